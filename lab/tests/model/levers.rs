//! Arbitrary commands, from operators who are not guided, at real stations with the real field.
//!
//! Such an operator may break any rule that is only a rule, and may send trains into each other on
//! clearances. What he cannot do is defeat the locking. The event log is judged here from the field's
//! entries alone.

use blockwire_lab::Simulation;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use topology::scenario::{Effect, Fault, Scenario};
use topology::{Port, Railroad, System};
use wire_protocol::desk::{Command, Operator, Report, View};
use wire_protocol::event::{Authority, Event, Happening};
use wire_protocol::message::Instruction;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Seconds, Time, Track, TrainId};

const HEADING: &str = "format = 1
name = 'Levers'
rulebook = 'bo-1917'
directions = ['east', 'west']
superior_direction = 'east'
dispatcher = { call = 'DS', at = 'A' }
";

/// Double track signalled both ways, with crossovers and a branch at the tower B.
const JUNCTION: &str = "
line = [{ name = 'Branch', joins = 'B' }]
station = [
  { call = 'A', name = 'Ashby', milepost = 0.0 },
  { call = 'B', name = 'Brook', milepost = 2.0, kind = 'tower' },
  { call = 'C', name = 'Colby', milepost = 4.0 },
  { call = 'D', name = 'Dover', milepost = 2.0, line = 'Branch' },
]
section = [
  { from = 'A', to = 'C', tracks = 2, system = 'automatic', authority = '261', speed_mph = 40 },
  { from = 'B', to = 'D', tracks = 1, system = 'manual', speed_mph = 30 },
]
train = [
  { number = '1', engine = '11', class = 1, passenger = true, times = { A = '08:00', C = '08:10' } },
  { number = '2', engine = '12', class = 1, passenger = true, times = { C = '08:00', A = '08:10' } },
  { number = '3', engine = '13', class = 2, passenger = false, times = { A = '08:03', D = '08:18' } },
  { number = '4', engine = '14', class = 2, passenger = false, times = { C = '08:03', A = '08:18' } },
]";

const PAIR: &str = "
station = [
  { call = 'A', name = 'Ashby', milepost = 0.0 },
  { call = 'B', name = 'Brook', milepost = 3.0 },
]
section = [{ from = 'A', to = 'B', tracks = 1, system = 'controlled-manual', speed_mph = 40 }]
train = [
  { number = '1', engine = '11', class = 2, passenger = false, times = { A = '08:00', B = '08:10' } },
  { number = '2', engine = '12', class = 2, passenger = false, times = { B = '08:00', A = '08:10' } },
  { number = '3', engine = '13', class = 1, passenger = true, times = { A = '08:03', B = '08:13' } },
  { number = '4', engine = '14', class = 2, passenger = false, times = { B = '08:03', A = '08:13' } },
]";

#[derive(Clone, Debug)]
enum CrewAction {
    Command(Command),
    /// He does what the automatic signalman would, so that the day gets somewhere.
    TakeAdvice,
    /// He takes back his signal, asks, has the far end unlock and answer whatever its record shows,
    /// and pulls the lever. Single commands seldom fall into this order by chance.
    Connive(TrainId),
    Wait(Seconds),
    Crash(Seconds),
    /// The dispatcher tells him to send the train on by that track.
    BeTold(TrainId, Track),
}

fn deeds(railroad: &Railroad) -> impl Strategy<Value = CrewAction> + use<> {
    let ids: Vec<TrainId> = railroad.runs.iter().map(|run| run.train.id).collect();
    let calls: Vec<Call> = railroad.offices().map(|office| office.call).collect();
    let plants = railroad.stations.iter().filter_map(|station| station.plant.as_ref());
    let levers = plants.map(|plant| plant.switches.len() as u8).max().unwrap_or(0);
    let (train, track) = (|| select(ids.clone()), || (1..=2u8).prop_map(Track));
    let side =
        || (select(calls.clone()), track()).prop_map(|(toward, track)| Side { toward, track });
    let aspect = select(&[Aspect::Clear, Aspect::Clear, Aspect::Permissive, Aspect::Stop][..]);
    let report = select(&[Report::Entered, Report::Cleared, Report::Os][..]);
    let flag = any::<bool>;
    let command = prop_oneof![
        40 => (train(), aspect).prop_map(|(train, aspect)| Command::Signal { train, aspect }),
        20 => (0..=levers, flag()).prop_map(|(switch, reversed)| Command::Switch { switch, reversed }),
        15 => train().prop_map(|train| Command::Ask { train }),
        15 => train().prop_map(|train| Command::Unlock { train }),
        10 => (train(), flag()).prop_map(|(train, clear)| Command::Answer { train, clear }),
        4 => train().prop_map(|train| Command::GiveBack { train }),
        4 => (train(), report).prop_map(|(train, report)| Command::Report { train, report }),
        4 => side().prop_map(|side| Command::WantTraffic { side }),
        4 => (side(), flag()).prop_map(|(side, give)| Command::GiveTraffic { side, give }),
        1 => train().prop_map(|train| Command::Clearance { train }),
    ];
    prop_oneof![
        140 => command.prop_map(CrewAction::Command),
        20 => Just(CrewAction::TakeAdvice),
        10 => train().prop_map(CrewAction::Connive),
        35 => (1..30).prop_map(|seconds| CrewAction::Wait(Seconds(seconds))),
        4 => (train(), track()).prop_map(|(train, track)| CrewAction::BeTold(train, track)),
        1 => (1..40).prop_map(|seconds| CrewAction::Crash(Seconds(seconds))),
    ]
}

fn play(railroad: &Arc<Railroad>, desks: &[Call], deeds: Vec<(Call, CrewAction)>) -> Vec<Event> {
    let scenario = Scenario { faults: Vec::new(), orders: Vec::new() };
    let mut day = Simulation::new(railroad, &scenario, 1);
    for &office in desks {
        let operator = Operator { name: "Anyone".into(), guided: false };
        day.command(office, Command::Take { operator }).expect("the desk is free");
    }
    day.run_until(Time::at(7, 59));
    for (office, action) in deeds {
        // Most are refused, which is as it should be.
        match action {
            CrewAction::Command(command) => drop(day.command(office, command)),
            CrewAction::TakeAdvice => {
                let Some(View::Station(view)) = day.view(office) else { unreachable!() };
                let advised = view.advice.into_iter().find_map(|advice| advice.command);
                drop(advised.map(|command| day.command(office, command)));
            }
            CrewAction::Connive(train) => connive(&mut day, desks, office, train),
            CrewAction::Wait(length) => day.run_until(day.now() + length),
            CrewAction::Crash(length) => {
                let (at, effect) = (day.now(), Effect::Crash { office });
                day.add_fault(Fault { at, until: Some(at + length), effect });
            }
            CrewAction::BeTold(train, track) => {
                let instruction = Instruction::Run { track };
                let command = Command::Instruct { office, train, instruction };
                drop(day.command(railroad.dispatcher.call, command));
            }
        }
    }
    day.events().to_vec()
}

fn connive(day: &mut Simulation, desks: &[Call], office: Call, train: TrainId) {
    drop(day.command(office, Command::Signal { train, aspect: Aspect::Stop }));
    drop(day.command(office, Command::Ask { train }));
    day.run_until(day.now() + Seconds(8));
    for &far in desks {
        drop(day.command(far, Command::Unlock { train }));
        drop(day.command(far, Command::Answer { train, clear: true }));
    }
    day.run_until(day.now() + Seconds(8));
    drop(day.command(office, Command::Signal { train, aspect: Aspect::Clear }));
}

/// The signals that are shown and the track that is occupied, as the field has logged them.
struct Watch<'a> {
    railroad: &'a Railroad,
    shown: BTreeMap<(Call, Side), TrainId>,
    /// The stretches that each train is on, oldest first, each as its two ends and its track.
    trains: BTreeMap<TrainId, Vec<(Call, Call, Track)>>,
    reversed: BTreeSet<u8>,
}

impl Watch<'_> {
    /// The route through a tower from where a train came in to that side.
    fn route(&self, tower: Call, train: TrainId, to: Side) -> Option<usize> {
        let &(from, _, track) = self.trains.get(&train)?.iter().find(|on| on.1 == tower)?;
        let id = self.railroad.station_id(tower)?;
        let port = |toward, track| {
            let block = self.railroad.block_between(id, self.railroad.station_id(toward)?)?;
            Some(Port { block, track })
        };
        self.railroad[id].plant.as_ref()?.route(port(from, track)?, port(to.toward, to.track)?)
    }

    /// The routes of a tower for which a signal is shown, or that a train is on.
    fn routes_in_use(&self, tower: Call) -> Vec<(TrainId, usize)> {
        let signalled = self.shown.iter().filter(|((office, _), _)| *office == tower);
        let signalled = signalled.map(|(&(_, side), &train)| (train, side));
        let passing = self.trains.iter().filter_map(|(&train, on)| {
            let &(_, toward, track) = on.iter().find(|on| on.0 == tower)?;
            Some((train, Side { toward, track }))
        });
        let routes = signalled.chain(passing);
        routes.filter_map(|(train, side)| Some((train, self.route(tower, train, side)?))).collect()
    }

    fn judge_signal(&self, office: Call, side: Side, aspect: Aspect, train: TrainId) -> Judged {
        let id = |call| self.railroad.station_id(call).expect("the field names real stations");
        if let Some(plant) = &self.railroad[id(office)].plant {
            let route = self.route(office, train, side).map(|route| &plant.routes[route]);
            let route = route.ok_or(TestCaseError::fail("a signal is shown with no route"))?;
            for &(switch, reversed) in &route.switches {
                prop_assert_eq!(self.reversed.contains(&switch), reversed, "the route is not set");
            }
            for (other, used) in self.routes_in_use(office) {
                prop_assert!(other == train || !route.conflicts.contains(&used), "routes conflict");
            }
        }
        let facing = (side.toward, Side { toward: office, ..side });
        let block = self.railroad.block_between(id(office), id(side.toward));
        let system = self.railroad[block.expect("a signal leads into a block")].system;
        if system != System::Manual {
            prop_assert!(!self.shown.contains_key(&facing), "opposing signals are shown");
            let is_on =
                |from, to| self.trains.values().any(|on| on.contains(&(from, to, side.track)));
            prop_assert!(!is_on(side.toward, office), "a signal is shown against a train");
            let absolute = system == System::ControlledManual && aspect == Aspect::Clear;
            prop_assert!(!(absolute && is_on(office, side.toward)), "Clear into an occupied block");
        }
        Ok(())
    }

    fn see(&mut self, what: &Happening) -> Judged {
        match *what {
            Happening::Signal { office, side, aspect, train: Some(train), .. } => {
                self.judge_signal(office, side, aspect, train)?;
                self.shown.insert((office, side), train);
            }
            Happening::Signal { office, side, .. } => drop(self.shown.remove(&(office, side))),
            Happening::Enter { train, from, to, track, .. } => {
                self.trains.entry(train).or_default().push((from, to, track));
            }
            Happening::Leave { train, from, to, track } => {
                self.trains.entry(train).or_default().retain(|on| *on != (from, to, track));
            }
            Happening::Switch { office, switch, reversed } => {
                let tower = self.railroad.station_id(office).map(|id| &self.railroad[id]);
                let plant = tower.and_then(|tower| tower.plant.as_ref()).expect("it has switches");
                for (train, route) in self.routes_in_use(office) {
                    let over = plant.routes[route].switches.iter().any(|each| each.0 == switch);
                    prop_assert!(!over, "a switch moves under {train}, or under its signal");
                }
                self.reversed.retain(|&each| each != switch);
                self.reversed.extend(reversed.then_some(switch));
            }
            _ => {}
        }
        Ok(())
    }
}

type Judged = Result<(), TestCaseError>;

/// What happened on the ground, for the report of a failure.
fn movements(events: &[Event]) -> String {
    use Happening::*;
    let on_the_ground = events.iter().filter(|event| {
        matches!(
            event.what,
            Signal { .. } | Switch { .. } | Enter { .. } | Leave { .. } | Standoff { .. }
        )
    });
    on_the_ground.map(|event| format!("{} {:?}\n", event.t, event.what)).collect()
}

/// What an event shows of the day having been a real trial of the locking.
fn sign_of_life(what: &Happening, desks: &[Call]) -> Option<&'static str> {
    match what {
        Happening::Signal { office, train: Some(_), .. } if desks.contains(office) => {
            Some("signal")
        }
        Happening::Enter { from, authority, .. } if desks.contains(from) => {
            let by_signal = [Authority::Clear, Authority::Permissive, Authority::Signal];
            by_signal.contains(authority).then_some("train sent by signal")
        }
        Happening::Switch { .. } => Some("switch"),
        Happening::Breach { .. } => Some("breach"),
        Happening::Arrive { .. } => Some("arrival"),
        _ => None,
    }
}

fn railroad(tables: &str) -> Arc<Railroad> {
    let railroad = Railroad::parse(&format!("{HEADING}{tables}"), "the test", None);
    Arc::new(railroad.unwrap_or_else(|error| panic!("{error}")))
}

/// Plays many days at those desks. Each of `signs` must come up at least once a day on average.
fn never_conflicts(tables: &str, desks: &[&str], signs: &[&str]) {
    let railroad = railroad(tables);
    let desks: Vec<Call> = desks.iter().map(|call| call.parse().expect("it is a call")).collect();
    let config = Config {
        rng_seed: RngSeed::Fixed(1917),
        failure_persistence: None,
        cases: if std::env::var_os("PROPTEST_CASES").is_some() {
            Config::default().cases
        } else {
            96
        },
        ..Config::default()
    };
    let (days, seen) = (config.cases, RefCell::new(BTreeMap::new()));
    let day = prop::collection::vec((select(desks.clone()), deeds(&railroad)), 0..800);
    let outcome = TestRunner::new(config).run(&day, |deeds| {
        let (shown, trains, reversed) = Default::default();
        let mut watch = Watch { railroad: &railroad, shown, trains, reversed };
        let events = play(&railroad, &desks, deeds);
        for (index, event) in events.iter().enumerate() {
            watch.see(&event.what).map_err(|why| {
                TestCaseError::fail(format!("{why}\n{}", movements(&events[..=index])))
            })?;
            if let Some(sign) = sign_of_life(&event.what, &desks) {
                *seen.borrow_mut().entry(sign).or_insert(0) += 1;
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    let seen = seen.into_inner();
    println!("in {days} days: {seen:?}");
    for sign in signs {
        assert!(seen.get(sign).is_some_and(|&count| count >= days), "too few of {sign}: {seen:?}");
    }
}

#[test]
fn rules_615_and_616_hold_whatever_is_done_at_a_tower() {
    let signs = ["signal", "train sent by signal", "switch", "breach", "arrival"];
    never_conflicts(JUNCTION, &["B"], &signs);
}

#[test]
fn rule_417_holds_whatever_is_done_at_both_ends_of_a_controlled_manual_block() {
    never_conflicts(PAIR, &["A", "B"], &["signal", "train sent by signal", "breach", "arrival"]);
}

#[test]
fn rule_417_clears_only_one_signal_when_each_end_has_unlocked_the_other() {
    let railroad = railroad(PAIR);
    let desks = [0, 1].map(|index| railroad.stations[index].call);
    let both =
        [0, 1].map(|index| (desks[index], CrewAction::Connive(railroad.runs[index].train.id)));
    let events = play(&railroad, &desks, both.to_vec());
    let shown = |event: &&Event| matches!(event.what, Happening::Signal { train: Some(_), .. });
    assert_eq!(events.iter().filter(shown).count(), 1, "{}", movements(&events));
}
