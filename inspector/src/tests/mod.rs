//! Each check is shown to pass a lawful log, and to trip on the same log with one mistake planted.
//!
//! The logs are written here, and not by the simulator. Those for the rules leave out whatever does
//! not bear on the rule, and are judged without the check of the log, which `log_check` tests.

mod block;
mod duties;
mod false_clear;
mod interlocking;
mod log_check;
mod movement;
mod order_forms;
mod orders;
mod speed;
mod summary;
mod superiority;
mod waits;

use crate::{Check, Summary, Violation, replay};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::clearance::{Clearance, Condition, Purpose};
use wire_protocol::event::{
    Authority, CrewAction, Event, Happening, Movement, Spoken, SpokenId, Stage,
};
use wire_protocol::message::{Answer, Message};
use wire_protocol::order::{OrderNumber, OrderType};
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::wording::parse_order;
use wire_protocol::{Book, Call, Circuit, Seconds, Time, Track, Train};

const BO: Book = Book::Bo1917;
const READING: Book = Book::Reading1954;
const PRR: Book = Book::Prr1956;

const MANUAL: &str = "tracks = 1\nsystem = 'manual'";
const DOUBLE: &str = "tracks = 2\nsystem = 'manual'";
const UNBLOCKED: &str = "tracks = 1\nsystem = 'none'";
const AUTOMATIC: &str = "tracks = 1\nsystem = 'automatic'";
const INNER_SIDING: &str = "kind = 'siding'\nsidings = 1";

const CLEAR: Condition = Condition::Clear;
const WIRE_FAILED: Purpose = Purpose::WireFailed { preceding: None };
const FORM_T: (u32, &str) = (1, "Block has not been reported clear. Proceed with caution.");

/// At its top speed a train takes 360 s over a block and 10 s to pass a place. At the line's 40 mph a
/// block takes 540 s. At 15 mph it takes 1,440 s, and passing a place takes 40 s.
const EVERY_TRAIN: &str = "length_feet = 880\nspeed_mph = 60";

/// Number, class, whether it carries passengers, and times. East, from A to C, is superior.
const SCHEDULES: [(&str, u8, bool, &str); 8] = [
    ("1", 1, true, "A = '08:00', B = '08:12', C = '08:24'"),
    ("3", 1, true, "A = '08:02', B = '08:14', C = '08:26'"),
    ("2", 1, true, "C = '07:30', B = '07:42', A = '07:54'"),
    ("71", 2, false, "A = '08:00', B = '08:15', C = '08:30'"),
    ("73", 2, false, "A = '08:02', B = '08:17', C = '08:32'"),
    ("72", 2, false, "C = '07:30', B = '07:45', A = '08:00'"),
    ("91", 3, false, "A = '08:00', B = '08:15', C = '08:30'"),
    ("93", 4, false, "A = '08:00', B = '08:15', C = '08:30'"),
];

fn name<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

/// A made-up log, on a line of three stations six miles apart with a siding at B.
#[derive(Clone)]
struct Day {
    railroad: Railroad,
    scenario: Scenario,
    events: Vec<Event>,
    now: Time,
    track: Track,
}

impl Day {
    /// `trains` picks from [`SCHEDULES`], and from the extras X10 (east) and X20 (west).
    fn new(book: Book, section: &str, trains: &[&str]) -> Day {
        Day::with_b(book, section, trains, "sidings = 1")
    }

    fn with_b(book: Book, section: &str, trains: &[&str], station_b: &str) -> Day {
        let mut text = format!(
            "format = 1\nname = 'Test'\nrulebook = '{book}'\ndirections = ['east', 'west']\n\
             superior_direction = 'east'\n[dispatcher]\ncall = 'DS'\nat = 'A'\n\
             [[station]]\ncall = 'A'\nname = 'Ashby'\nmilepost = 0.0\n\
             [[station]]\ncall = 'B'\nname = 'Bell'\nmilepost = 6.0\n{station_b}\n\
             [[station]]\ncall = 'C'\nname = 'Cole'\nmilepost = 12.0\n\
             [[section]]\nfrom = 'A'\nto = 'C'\nspeed_mph = 40\n{section}\n"
        );
        for (number, class, passenger, times) in SCHEDULES {
            if trains.contains(&number) {
                text += &format!(
                    "[[train]]\nnumber = '{number}'\nengine = '{number}00'\nclass = {class}\n\
                     passenger = {passenger}\n{EVERY_TRAIN}\ntimes = {{ {times} }}\n"
                );
            }
        }
        for (engine, from, to) in [("10", "A", "C"), ("20", "C", "A")] {
            if trains.contains(&&*format!("X{engine}")) {
                text += &format!(
                    "[[extra]]\nengine = '{engine}'\nfrom = '{from}'\nto = '{to}'\n\
                     ready = '07:00'\npassenger = false\n{EVERY_TRAIN}\n"
                );
            }
        }
        let railroad =
            Railroad::parse(&text, "test", None).unwrap_or_else(|error| panic!("{error}"));
        Day {
            railroad,
            scenario: Scenario::default(),
            events: Vec::new(),
            now: Time::at(8, 0),
            track: Track(1),
        }
    }

    fn train(&self, train: &str) -> Train {
        self.railroad[self.railroad.run_id(name(train)).unwrap()].train
    }

    fn at(mut self, hours: i32, minutes: i32) -> Day {
        self.now = Time::at(hours, minutes);
        self
    }

    fn after(self, seconds: i32) -> Day {
        Day { now: self.now + Seconds(seconds), ..self }
    }

    /// The railroad with more keys in its last table.
    fn amended(self, keys: &str) -> Day {
        let text = format!("{}\n{keys}", self.railroad.source);
        Day { railroad: Railroad::parse(&text, "test", None).unwrap(), ..self }
    }

    /// The railroad with one piece of its file rewritten.
    fn edited(self, old: &str, new: &str) -> Day {
        assert!(self.railroad.source.contains(old), "{old}");
        let text = self.railroad.source.replace(old, new);
        Day { railroad: Railroad::parse(&text, "test", None).unwrap(), ..self }
    }

    /// The scenario with one more fault, which begins at that time.
    fn under(mut self, at: &str, fault: &str) -> Day {
        let text = format!("format = 1\n[[fault]]\nat = '{at}'\n{fault}");
        self.scenario.faults.extend(Scenario::parse(&text, "test", &self.railroad).unwrap().faults);
        self
    }

    fn on_track(self, track: u8) -> Day {
        Day { track: Track(track), ..self }
    }

    fn log(mut self, what: Happening) -> Day {
        self.events.push(Event { t: self.now, what });
        self
    }

    /// `way` is two calls, as `AB`.
    fn spoken(way: &str, message: Message) -> Spoken {
        let [from, to] = calls(way);
        let id = SpokenId { from, to, sending: 1 };
        Spoken { id, circuit: Circuit::Block, message, read_back: false, words: None }
    }

    fn answer(&self, train: &str, way: &str, answer: Answer) -> Spoken {
        Day::spoken(
            way,
            Message::Answer { ask: 1, train: self.train(train), track: self.track, answer },
        )
    }

    fn answered(self, train: &str, way: &str, answer: Answer) -> Day {
        let spoken = self.answer(train, way, answer);
        self.log(Happening::Sent(spoken.clone())).log(Happening::Heard(spoken))
    }

    fn enter(self, train: &str, way: &str, authority: Authority, caution: bool) -> Day {
        let (train, [from, to], track) = (name(train), calls(way), self.track);
        let (at, backing) = (None, false);
        self.log(Happening::Enter { train, from, to, track, authority, caution, at, backing })
    }

    /// Makes the last entry one from the siding at B, inside the block.
    fn out_of_b(mut self) -> Day {
        let Happening::Enter { at, .. } = &mut self.events.last_mut().unwrap().what else {
            panic!()
        };
        *at = Some(name("B"));
        self
    }

    /// Makes the last entry one that is made backward.
    fn backward(mut self) -> Day {
        let last = &mut self.events.last_mut().unwrap().what;
        let Happening::Enter { backing, .. } = last else { panic!() };
        *backing = true;
        self
    }

    fn moves(self, train: &str, station: &str, movement: Movement) -> Day {
        self.log(Happening::Station { train: name(train), station: name(station), movement })
    }

    fn did(self, train: &str, near: &str, did: CrewAction) -> Day {
        self.log(Happening::Crew { train: name(train), near: name(near), did })
    }

    fn backs(self, train: &str) -> Day {
        self.log(Happening::Backs { train: name(train) })
    }

    /// A flagman goes ahead of the train, or comes in.
    fn flag(self, train: &str, on: bool) -> Day {
        self.log(Happening::Flag { train: name(train), front: true, on })
    }

    fn office(self, office: &str, open: bool) -> Day {
        self.log(Happening::Office { office: name(office), open })
    }

    /// The signal at the first station of `way` is cleared for the train, or goes to Stop.
    fn shows(self, aspect: Aspect, train: &str, way: &str) -> Day {
        let [office, toward] = calls(way);
        let side = Side { toward, track: self.track };
        let train = (aspect != Aspect::Stop).then(|| name(train));
        let (name, rule) = Default::default();
        self.log(Happening::Signal { office, side, aspect, train, name, rule })
    }

    fn hands_up(self, station: &str, train: &str, purpose: Purpose) -> Day {
        let (station, train, time) = (name(station), self.train(train), self.now);
        self.log(Happening::form(Clearance { station, train, time, orders: vec![], purpose }))
    }

    /// The far end says 2, and the train goes on a Clear signal.
    fn clear(self, train: &str, way: &str) -> Day {
        let back: String = way.chars().rev().collect();
        self.answered(train, &back, Answer::Clear).enter(train, way, Authority::Clear, false)
    }

    /// The far end says 13, and the train goes on a Permissive signal.
    fn follow(self, train: &str) -> Day {
        self.answered(train, "BA", Answer::Understood).enter(
            train,
            "AB",
            Authority::Permissive,
            true,
        )
    }

    fn on_card(self, train: &str, way: &str, purpose: Purpose) -> Day {
        let day = self.hands_up(&way[..1], train, purpose);
        day.enter(train, way, Authority::Form, purpose.with_caution())
    }

    /// With no block system.
    fn go(self, train: &str, way: &str) -> Day {
        self.enter(train, way, Authority::Timetable, false)
    }

    /// The whole train is out of the block.
    fn vacates(self, train: &str, way: &str) -> Day {
        let (train, [from, to], track) = (name(train), calls(way), self.track);
        self.log(Happening::Leave { train, from, to, track })
    }

    /// The train comes to the far end, and into the clear.
    fn leave(self, train: &str, way: &str) -> Day {
        self.vacates(train, way).moves(train, &way[1..], Movement::InClear)
    }

    fn arrive(self, train: &str, station: &str) -> Day {
        self.log(Happening::Arrive { train: name(train), station: name(station) })
    }

    /// One train's copy of an order, at A, reaches a stage.
    fn copy(self, stage: Stage, train: &str, order: (u32, &str)) -> Day {
        self.copy_at("A", stage, Some(train), order)
    }

    /// With no train, the operator's own copy.
    fn copy_at(self, office: &str, stage: Stage, train: Option<&str>, order: (u32, &str)) -> Day {
        let heading = (OrderNumber { day: 0, number: order.0 }, OrderType::Nineteen);
        let order = parse_order(order.1, &self.railroad).unwrap();
        self.log(Happening::order(heading, &order, name(office), train.map(name), stage))
    }

    /// An order is repeated for each of the trains, and then completed and delivered.
    fn order(self, trains: &[&str], order: (u32, &str)) -> Day {
        [Stage::Repeated, Stage::Complete, Stage::Delivered].into_iter().fold(self, |day, stage| {
            trains.iter().fold(day, |day, train| day.copy(stage, train, order))
        })
    }

    fn summary(&self) -> Summary {
        replay::judge(&self.railroad, &self.scenario, &self.events)
    }

    #[track_caller]
    fn is_lawful(&self) {
        assert_eq!(self.summary().violations, []);
    }

    /// Asserts that there is exactly one finding, and that it is this one.
    #[track_caller]
    fn breaks(&self, check: Check, rule: &str) -> Violation {
        let mut violations = self.summary().violations;
        let found: Vec<_> = violations.iter().map(|found| (found.check, &*found.rule)).collect();
        assert_eq!(found, [(check, rule)], "{violations:#?}");
        violations.remove(0)
    }
}

impl Violation {
    #[track_caller]
    fn says(&self, text: &str) {
        assert_eq!(self.text, text);
    }
}

fn calls(way: &str) -> [Call; 2] {
    [name(&way[..1]), name(&way[1..])]
}
