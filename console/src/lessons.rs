//! The lessons: each a small railroad, a scenario, and a goal that is checked against the journals.

use crate::day::State;
use serde_json::{Value, json};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::event::{Authority, Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::OrderType;
use wire_protocol::{Call, Track};

pub struct Lesson {
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    /// The paragraphs that the pupil reads first.
    brief: &'static [&'static str],
    desk: &'static str,
    railroad: &'static str,
    scenario: &'static str,
    /// All must be done, with no breach of the rules.
    goals: &'static [(&'static str, Goal)],
}

/// Something that the pupil's office, or the field, writes in its journal. Trains go by identity.
#[derive(Clone, Copy)]
enum Goal {
    /// His office sends that code about the train.
    Sends(&'static str, &'static str),
    ReportsClear(&'static str),
    /// The train leaves his station, on that authority and track.
    Admits(&'static str, Authority, u8),
    Delivers(OrderType),
    SendsAnOrder,
    FindsADeadWire,
    TurnsTraffic,
    ReversesASwitch,
    Arrives(&'static str),
}

impl Goal {
    fn is_met_by(self, desk: Call, what: &Happening) -> bool {
        match (self, what) {
            (_, Happening::Sent(spoken)) if spoken.read_back => false,
            (Goal::Sends(code, train), Happening::Sent(spoken)) => {
                let (said, about) = (spoken.words.as_ref(), spoken.message.train());
                said.is_some_and(|words| words.code.as_deref() == Some(code))
                    && about.is_some_and(|about| about.id.as_str() == train)
            }
            (Goal::ReportsClear(id), Happening::Sent(spoken)) => {
                matches!(spoken.message, Message::Cleared { train, .. } if train.id.as_str() == id)
            }
            (Goal::Admits(id, on, by), &Happening::Enter { train, from, authority, track, .. }) => {
                (train.as_str(), from, authority, track) == (id, desk, on, Track(by))
            }
            (Goal::Delivers(pad), Happening::Order(entry)) => {
                let is_his = entry.office == desk || desk.as_str() == DISPATCHER;
                is_his && (entry.r#type, entry.stage) == (pad, Stage::Delivered)
            }
            (Goal::SendsAnOrder, Happening::Order(entry)) => entry.stage == Stage::Sent,
            (Goal::FindsADeadWire, &Happening::Wire { working, .. }) => !working,
            (Goal::TurnsTraffic, &Happening::Traffic { outward, .. }) => outward,
            (Goal::ReversesASwitch, &Happening::Switch { office, reversed, .. }) => {
                office == desk && reversed
            }
            (Goal::Arrives(id), Happening::Arrive { train, .. }) => train.as_str() == id,
            _ => false,
        }
    }
}

impl Lesson {
    pub fn desk(&self) -> Call {
        self.desk.parse().expect("a lesson's desk is a call")
    }

    pub fn railroad(&self) -> Railroad {
        Railroad::parse(self.railroad, self.name, None).expect("the lessons' railroads are tested")
    }

    pub fn scenario(&self, railroad: &Railroad) -> Scenario {
        Scenario::parse(self.scenario, self.name, railroad)
            .expect("the lessons' scenarios are tested")
    }

    fn done<'a>(&self, log: impl Iterator<Item = &'a Happening>) -> Vec<bool> {
        let (desk, mut done) = (self.desk(), vec![false; self.goals.len()]);
        for what in log {
            for (done, (_, goal)) in done.iter_mut().zip(self.goals) {
                *done |= goal.is_met_by(desk, what);
            }
        }
        done
    }

    pub fn progress(&self, state: &State, breaches: usize) -> Value {
        let log = state.log(self.desk()).chain(state.log(Call::FIELD));
        let done = self.done(log.map(|event| &event.what));
        let outcome = match done.iter().all(|done| *done) {
            true if breaches == 0 => Some("passed"),
            true => Some("failed"),
            false => state.is_over().then_some("failed"),
        };
        let goals =
            self.goals.iter().zip(done).map(|(goal, done)| json!({ "text": goal.0, "done": done }));
        json!({
            "name": self.name,
            "title": self.title,
            "brief": self.brief,
            "goals": goals.collect::<Value>(),
            "outcome": outcome,
        })
    }
}

const DISPATCHER: &str = "DS";
const NO_FAULTS: &str = "format = 1\n";

macro_rules! single_track {
    ($file:literal) => {
        concat!(
            include_str!("../lessons/stations.toml"),
            "\n",
            include_str!(concat!("../lessons/", $file))
        )
    };
}

pub static ALL: [Lesson; 8] = [
    Lesson {
        name: "first-train",
        title: "Pass a train",
        summary: "One train and one signal. Start here.",
        brief: &[
            "You are the signalman at Belden. The track from you to the next station is a block, and only one train may be in it. Nothing enforces that but you, your neighbours and a telegraph wire.",
            "Before a train goes in, one end asks (code 1) and the other answers that the block is clear (code 2). Then you pull the signal, and report the train as it goes by. No 151 is about to leave Ashby.",
        ],
        desk: "BN",
        railroad: single_track!("first-train.toml"),
        scenario: NO_FAULTS,
        goals: &[
            ("Give Ashby the block", Goal::Sends("2", "151")),
            ("Ask Corwin for the next", Goal::Sends("1", "151")),
            ("Show No 151 Clear", Goal::Admits("151", Authority::Clear, 1)),
            ("Report it to Corwin", Goal::Sends("46", "151")),
            ("Report it to the dispatcher", Goal::Sends("OS", "151")),
            ("Free the block behind", Goal::ReportsClear("151")),
        ],
    },
    Lesson {
        name: "meet",
        title: "A meet",
        summary: "Two trains, one track, and your siding.",
        brief: &[
            "Freight No 72 is coming west, and passenger No 151 east, on the same track. The time-table has them meet here. No 72 is the inferior train, so its crew will take your siding.",
            "Its block is not free until the whole train is in the clear. When No 151 has gone by, let No 72 out: a train leaves a siding on a written clearance, not on the signal.",
        ],
        desk: "BN",
        railroad: single_track!("meet.toml"),
        scenario: NO_FAULTS,
        goals: &[
            ("Report No 72 in the clear", Goal::ReportsClear("72")),
            ("Pass No 151", Goal::Admits("151", Authority::Clear, 1)),
            ("Let No 72 out on a clearance", Goal::Admits("72", Authority::Form, 1)),
            ("Report No 72 to Ashby", Goal::Sends("4", "72")),
        ],
    },
    Lesson {
        name: "following",
        title: "A following freight",
        summary: "Code 17, and the Permissive signal.",
        brief: &[
            "No 71 is a slow freight, and No 73 is on its heels. One freight may follow another into a block, five minutes behind and prepared to stop short of it. A train with passengers never may.",
            "The ask is then 17. The answer is 5, not clear, and 13, understood. The signal is Permissive: the arm half-way up.",
        ],
        desk: "BN",
        railroad: single_track!("following.toml"),
        scenario: NO_FAULTS,
        goals: &[
            ("Pass No 71", Goal::Admits("71", Authority::Clear, 1)),
            ("Ask with 17 for No 73", Goal::Sends("17", "73")),
            ("Show No 73 Permissive", Goal::Admits("73", Authority::Permissive, 1)),
            ("Report No 73 clear", Goal::ReportsClear("73")),
        ],
    },
    Lesson {
        name: "dead-wire",
        title: "The wire goes dead",
        summary: "Rule 332: move trains when nobody answers.",
        brief: &[
            "There was a high wind in the night. You learn that a wire is down in only one way: you call, and nobody answers.",
            "Rule 332 then has you stop every train, and send it on with caution by part (Y) of Form A. The next must wait ten minutes behind a passenger train.",
        ],
        desk: "BN",
        railroad: single_track!("dead-wire.toml"),
        scenario: include_str!("../lessons/dead-wire.scenario.toml"),
        goals: &[
            ("Find the dead wire", Goal::FindsADeadWire),
            ("Send No 151 on Form A", Goal::Admits("151", Authority::Form, 1)),
            ("Send No 71 ten minutes after", Goal::Admits("71", Authority::Form, 1)),
        ],
    },
    Lesson {
        name: "orders",
        title: "Copy a 19 and a 31",
        summary: "Take down the dispatcher's orders, and hand them up.",
        brief: &[
            "You are at Ashby, where trains begin. The dispatcher changes the time-table by train order. He calls; you answer SD, Stop displayed; he sends; you repeat it back; he says \"complete\".",
            "A 19 is simply handed up. A 31 takes something from a train, so its conductor must sign before it is complete.",
        ],
        desk: "AY",
        railroad: single_track!("orders.toml"),
        scenario: include_str!("../lessons/orders.scenario.toml"),
        goals: &[
            ("Deliver the 19", Goal::Delivers(OrderType::Nineteen)),
            ("Start Extra 4020", Goal::Admits("X4020", Authority::Clear, 1)),
            ("Deliver the 31", Goal::Delivers(OrderType::ThirtyOne)),
            ("Start No 151", Goal::Admits("151", Authority::Clear, 1)),
        ],
    },
    Lesson {
        name: "d-261",
        title: "Against the current",
        summary: "Rule D-261: work a tower, and run round a breakdown.",
        brief: &[
            "Belden is now a tower on double track, signalled both ways. Eastward trains keep to track 1, but freight No 71 is not steaming well.",
            "If it stalls, the dispatcher will have you run No 151 round it. Get the direction of traffic on track 2 from Corwin, reverse the crossover, and only then will the signal lever move.",
        ],
        desk: "BN",
        railroad: include_str!("../lessons/d-261.toml"),
        scenario: include_str!("../lessons/d-261.scenario.toml"),
        goals: &[
            ("Pass No 71", Goal::Admits("71", Authority::Signal, 1)),
            ("Turn the traffic on track 2", Goal::TurnsTraffic),
            ("Reverse the crossover", Goal::ReversesASwitch),
            ("Send No 151 on track 2", Goal::Admits("151", Authority::Signal, 2)),
        ],
    },
    Lesson {
        name: "controlled-manual",
        title: "Controlled manual",
        summary: "It takes both ends to clear a signal.",
        brief: &[
            "Here a signal is locked electrically, and only the man at the far end of the block can unlock it. Unlock Ashby's signal before you answer him, and Corwin will do the same for you.",
        ],
        desk: "BN",
        railroad: single_track!("controlled-manual.toml"),
        scenario: NO_FAULTS,
        goals: &[
            ("Unlock, and answer Ashby", Goal::Sends("2", "151")),
            ("Ask Corwin with 36", Goal::Sends("36", "151")),
            ("Report No 151 clear", Goal::ReportsClear("151")),
        ],
    },
    Lesson {
        name: "dispatching",
        title: "Run an extra",
        summary: "Take the dispatcher's chair, and issue an order.",
        brief: &[
            "You see no trains from this desk. You have only the OS reports, which fill your train sheet.",
            "Engine 4020 is at Corwin with a freight for Ashby. It is on no schedule, and may not turn a wheel without your order. Write it and call the office; send it when he answers SD; and give \"complete\" once he has repeated it.",
        ],
        desk: DISPATCHER,
        railroad: single_track!("dispatching.toml"),
        scenario: NO_FAULTS,
        goals: &[
            ("Send the running order", Goal::SendsAnOrder),
            ("Make it complete", Goal::Delivers(OrderType::Nineteen)),
            ("Bring Extra 4020 in", Goal::Arrives("X4020")),
        ],
    },
];

#[cfg(test)]
pub mod tests {
    use super::*;
    use lab::{Simulation, Verdict};
    use std::sync::Arc;
    use wire_protocol::Seconds;
    use wire_protocol::desk::{Command, Operator, View};
    use wire_protocol::event::Event;

    /// A pupil who does as he is advised, looking up every so many seconds. With none, he does nothing.
    pub fn play(
        lesson: &Lesson,
        every: Option<i32>,
        look: impl FnMut(&Railroad, &View),
    ) -> (Vec<Event>, Verdict) {
        let railroad = Arc::new(lesson.railroad());
        work(&railroad, &lesson.scenario(&railroad), lesson.desk(), 90, every, look)
    }

    /// The same, at any desk, for the first so many minutes of a day.
    pub fn work(
        railroad: &Arc<Railroad>,
        scenario: &Scenario,
        desk: Call,
        minutes: i32,
        every: Option<i32>,
        mut look: impl FnMut(&Railroad, &View),
    ) -> (Vec<Event>, Verdict) {
        let mut day = Simulation::new(railroad, scenario, 1);
        day.command(
            desk,
            Command::Take { operator: Operator { name: "Pupil".into(), guided: true } },
        )
        .unwrap();
        while day.now() < railroad.clock_starts() + Seconds::minutes(minutes) {
            day.run_until(day.now() + Seconds(every.unwrap_or(600)));
            let view = day.view(desk).unwrap();
            look(railroad, &view);
            let advice = match view {
                View::Station(view) => view.advice,
                View::Dispatcher(view) => view.advice,
                View::Field(_) => unreachable!(),
            };
            if let Some(command) =
                advice.into_iter().find_map(|advice| advice.command).filter(|_| every.is_some())
            {
                day.command(desk, command).unwrap();
            }
        }
        let mut events = day.events().to_vec();
        events.iter_mut().for_each(|event| event.word(&**railroad));
        let verdict = lab::inspect(railroad, scenario, &events).verdict;
        (events, verdict)
    }

    fn goals_missed(lesson: &Lesson, events: &[Event]) -> Vec<&'static str> {
        let is_in_his_journals = |what: &&Happening| match what {
            Happening::Sent(spoken) => spoken.id.from == lesson.desk(),
            Happening::Wire { office, .. } | Happening::Traffic { office, .. } => {
                *office == lesson.desk()
            }
            _ => true,
        };
        let done = lesson.done(events.iter().map(|event| &event.what).filter(is_in_his_journals));
        lesson.goals.iter().zip(done).filter(|each| !each.1).map(|each| each.0.0).collect()
    }

    #[test]
    fn a_quick_pupil_and_a_slow_one_both_pass_every_lesson() {
        let mut failures = Vec::new();
        for (lesson, every) in ALL.iter().flat_map(|lesson| [4, 40].map(|every| (lesson, every))) {
            let (events, verdict) = play(lesson, Some(every), |_, _| {});
            let missed = goals_missed(lesson, &events);
            if verdict != Verdict::Safe || !missed.is_empty() {
                failures
                    .push(format!("{} every {every} s: {verdict}, missed {missed:?}", lesson.name));
            }
        }
        assert_eq!(failures, Vec::<String>::new());
    }

    #[test]
    fn a_pupil_who_does_nothing_reaches_no_goal() {
        for lesson in &ALL {
            let missed = goals_missed(lesson, &play(lesson, None, |_, _| {}).0);
            assert_eq!(missed.len(), lesson.goals.len(), "{}: missed only {missed:?}", lesson.name);
        }
    }
}
