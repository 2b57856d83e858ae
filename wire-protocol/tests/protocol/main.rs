//! The wire protocol from outside: its wording, its JSON, and a wire's two ends.

mod cards;
mod channel;
mod events;
mod forms;
mod manual;
mod messages;
mod round_trip;

use blockwire_wire_protocol::order::OrderNumber;
use blockwire_wire_protocol::wording::Names;
use blockwire_wire_protocol::{Book, Call, Circuit, Direction, Medium, Train};

/// A railroad's names, with no railroad behind them.
struct Line {
    book: Book,
    stations: Vec<(Call, String)>,
}

impl Line {
    /// The stations of the books' examples: A to Z.
    fn lettered(book: Book) -> Line {
        let stations = ('A'..='Z').map(|letter| (name(&letter.to_string()), letter.to_string()));
        Line { book, stations: stations.collect() }
    }

    /// Names chosen to be awkward: one begins another, and some hold the forms' own words.
    fn named(book: Book) -> Line {
        let stations = [
            ("AU", "Aurora"),
            ("AJ", "Aurora Junction"),
            ("PR", "Point of Rocks"),
            ("N-9", "9th Street"),
            ("SM", "St. Mary's"),
            ("JK", "Jenkintown-Wyncote"),
            ("FM", "Four Mile Run"),
            ("EE", "East End"),
            ("MA", "May"),
            ("BO", "B and O Crossing"),
            ("SJ", "San José"),
        ];
        Line { book, stations: stations.map(|(call, full)| (name(call), full.into())).into() }
    }
}

impl Names for Line {
    fn book(&self) -> Book {
        self.book
    }

    fn station_name(&self, call: Call) -> Option<&str> {
        self.stations.iter().find(|(each, _)| *each == call).map(|(_, name)| name.as_str())
    }

    fn station_names(&self) -> Vec<(Call, &str)> {
        self.stations.iter().map(|(call, name)| (*call, name.as_str())).collect()
    }

    fn direction_name(&self, direction: Direction) -> &str {
        if direction == Direction::Up { "east" } else { "west" }
    }

    fn dispatcher_initials(&self) -> &str {
        "JWK"
    }

    fn medium(&self, _: Circuit, _: Call, _: Call) -> Medium {
        Medium::Telegraph
    }
}

fn name<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn passenger() -> Train {
    let (id, engine) = (name("2500"), name("306"));
    Train { id, engine, direction: Direction::Up, passenger: true, extra: false, section: None }
}

fn freight() -> Train {
    Train { id: name("71"), engine: name("4105"), passenger: false, ..passenger() }
}

fn extra() -> Train {
    let (id, engine) = (name("X4020"), name("4020"));
    Train { id, engine, direction: Direction::Down, passenger: false, extra: true, section: None }
}

const ORDER_5: OrderNumber = OrderNumber { day: 0, number: 5 };
