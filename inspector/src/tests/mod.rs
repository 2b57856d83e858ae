//! Each check is shown to pass a lawful log, and to trip on the same log with one mistake planted.

mod block;
mod duties;
mod interlocking;
mod movement;
mod orders;
mod summary;

use super::{Check, Summary, inspect};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::clearance::{Clearance, Purpose};
use wire_protocol::event::{Authority, Event, Happening, Movement, Spoken, SpokenId, Stage};
use wire_protocol::message::{Answer, Message};
use wire_protocol::order::{OrderNumber, OrderType};
use wire_protocol::wording::parse_order;
use wire_protocol::{Book, Call, Circuit, Time, Track, Train};

const BO: Book = Book::Bo1917;
const READING: Book = Book::Reading1954;
const PRR: Book = Book::Prr1956;

const MANUAL: &str = "tracks = 1\nsystem = 'manual'";
const DOUBLE: &str = "tracks = 2\nsystem = 'manual'";
const UNBLOCKED: &str = "tracks = 1\nsystem = 'none'";

/// Number, class, whether it carries passengers, and times. East, from A to C, is superior.
const SCHEDULES: [(&str, u8, bool, &str); 5] = [
    ("1", 1, true, "A = '08:00', B = '08:12', C = '08:24'"),
    ("3", 1, true, "A = '08:02', B = '08:14', C = '08:26'"),
    ("2", 1, true, "C = '07:30', B = '07:42', A = '07:54'"),
    ("71", 2, false, "A = '08:00', B = '08:15', C = '08:30'"),
    ("73", 2, false, "A = '08:02', B = '08:17', C = '08:32'"),
];

fn name<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

/// A log written by hand, on a line of three stations six miles apart with a siding at B.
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
                     passenger = {passenger}\ntimes = {{ {times} }}\n"
                );
            }
        }
        for (engine, from, to) in [("10", "A", "C"), ("20", "C", "A")] {
            if trains.contains(&&*format!("X{engine}")) {
                text += &format!(
                    "[[extra]]\nengine = '{engine}'\nfrom = '{from}'\nto = '{to}'\n\
                     ready = '07:00'\npassenger = false\n"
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
        self.log(Happening::Enter {
            train,
            from,
            to,
            track,
            authority,
            caution,
            at: None,
            backing: false,
        })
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
        let (station, time) = (calls(way)[0], self.now);
        let clearance =
            Clearance { station, train: self.train(train), time, orders: vec![], purpose };
        self.log(Happening::form(clearance)).enter(
            train,
            way,
            Authority::Form,
            purpose.with_caution(),
        )
    }

    /// With no block system.
    fn go(self, train: &str, way: &str) -> Day {
        self.enter(train, way, Authority::Timetable, false)
    }

    /// The train comes to the far end, and into the clear.
    fn leave(self, train: &str, way: &str) -> Day {
        let (train, [from, to], track) = (name(train), calls(way), self.track);
        self.log(Happening::Station { train, station: to, movement: Movement::InClear })
            .log(Happening::Leave { train, from, to, track })
    }

    fn arrive(self, train: &str, station: &str) -> Day {
        self.log(Happening::Arrive { train: name(train), station: name(station) })
    }

    /// One train's copy of an order reaches a stage.
    fn copy(self, stage: Stage, train: &str, (number, text): (u32, &str)) -> Day {
        let order = parse_order(text, &self.railroad).unwrap();
        let heading = (OrderNumber { day: 0, number }, OrderType::Nineteen);
        self.log(Happening::order(heading, &order, name("A"), Some(name(train)), stage))
    }

    /// An order is repeated for each of the trains, and then completed and delivered.
    fn order(self, trains: &[&str], order: (u32, &str)) -> Day {
        [Stage::Repeated, Stage::Complete, Stage::Delivered].into_iter().fold(self, |day, stage| {
            trains.iter().fold(day, |day, train| day.copy(stage, train, order))
        })
    }

    fn summary(&self) -> Summary {
        inspect(&self.railroad, &self.scenario, &self.events)
    }

    #[track_caller]
    fn is_lawful(&self) {
        assert_eq!(self.summary().violations, []);
    }

    /// Asserts that there is exactly one finding, and that it is this one.
    #[track_caller]
    fn breaks(&self, check: Check, rule: &str) {
        let violations = self.summary().violations;
        let found: Vec<_> = violations.iter().map(|found| (found.check, &*found.rule)).collect();
        assert_eq!(found, [(check, rule)], "{violations:#?}");
    }
}

fn calls(way: &str) -> [Call; 2] {
    [name(&way[..1]), name(&way[1..])]
}
