//! What the tests that go book by book have in common.

use crate::day::*;
use blockwire_lab::Simulation;
use wire_protocol::desk::{Command, Operator, View};
use wire_protocol::event::Happening;
use wire_protocol::{Book, Seconds, Time};

pub const EACH_BOOK: [Book; 3] = Book::ALL;

/// A day run up to `when`, with a guided person at one office's desk from its start.
pub fn at_a_desk(plan: &Plan, office: &str, when: &str) -> Simulation {
    let (railroad, scenario) = plan.load();
    let mut simulation = Simulation::new(&railroad, &scenario, 1);
    let operator = Operator { name: "Opr".into(), guided: true };
    simulation.command(office.parse().unwrap(), Command::Take { operator }).unwrap();
    simulation.run_until(at(when));
    simulation
}

/// Runs a day safely, with a person at one desk who does as he is advised. Gives his commands too.
pub fn worked_by_advice(plan: &Plan, office: &str) -> (Day, Vec<Command>) {
    let (mut simulation, mut given) = (at_a_desk(plan, office, "07:00"), Vec::new());
    let office = office.parse().unwrap();
    while simulation.now() < at("12:00") {
        let Some(View::Station(view)) = simulation.view(office) else { panic!("no such desk") };
        match view.advice.into_iter().find_map(|advice| advice.command) {
            Some(command) => {
                simulation.command(office, command.clone()).unwrap();
                given.push(command);
            }
            None => simulation.run_until(simulation.now() + Seconds(10)),
        }
    }
    let (railroad, scenario) = plan.load();
    let day = Day::of(&railroad, &scenario, simulation.events().to_vec());
    day.assert_safe("");
    (day, given)
}

/// Runs a day safely, with one command given to the dispatcher at each of some times.
pub fn directed(plan: &Plan, commands: Vec<(&str, Command)>) -> Day {
    let (railroad, scenario) = plan.load();
    let mut simulation = Simulation::new(&railroad, &scenario, 1);
    for (when, command) in commands {
        simulation.run_until(at(when));
        simulation.command(railroad.dispatcher.call, command).unwrap();
    }
    simulation.run_to_end();
    let day = Day::of(&railroad, &scenario, simulation.events().to_vec());
    day.assert_safe("");
    day
}

/// Each change of an office's home signals: when, the train if it is for one, and the aspect's rule.
pub fn signals<'a>(day: &'a Day, call: &'a str) -> Vec<(Time, Option<&'a str>, &'a str)> {
    let changes = day.find(move |what| match what {
        Happening::Signal { office, train, rule, .. } if office.as_str() == call => {
            Some((train.as_ref().map(|train| train.as_str()), rule.as_str()))
        }
        _ => None,
    });
    changes.map(|(time, (train, rule))| (time, train, rule)).collect()
}

/// When an office's signal was first cleared for a train, and the rule of the aspect.
pub fn shown<'a>(day: &'a Day, call: &'a str, id: &str) -> Option<(Time, &'a str)> {
    signals(day, call).into_iter().find(|each| each.1 == Some(id)).map(|each| (each.0, each.2))
}
