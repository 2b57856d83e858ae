//! The lines of `events.jsonl`, which users' scripts read.

use crate::{Line, ORDER_5, name, passenger};
use blockwire_wire_protocol::clearance::{Clearance, Purpose};
use blockwire_wire_protocol::event::{Event, Happening, Spoken, SpokenId, Stage};
use blockwire_wire_protocol::message::{Asking, Message};
use blockwire_wire_protocol::order::OrderType;
use blockwire_wire_protocol::wording::parse_order;
use blockwire_wire_protocol::{Book, Circuit, Time, Track};
use serde_json::Value;

/// One line of each kind, as the first format wrote it.
const SAMPLE: &str = include_str!("events-1.jsonl");

fn spoken(message: Message) -> Spoken {
    let id = SpokenId { from: name("A"), to: name("B"), sending: 12 };
    Spoken { id, circuit: Circuit::Block, message, read_back: false, words: None }
}

/// The events that have something to be worded.
fn unworded() -> Vec<Event> {
    let (train, time) = (passenger(), Time::at(8, 0));
    let ask = Message::Ask { ask: 1, train, track: Track(1), asking: Asking::HoldOpposing };
    let purpose = Purpose::WireFailed { preceding: None };
    let order = parse_order("No 1 meet No 2 at B", &Line::lettered(Book::Bo1917)).unwrap();
    let happenings = [
        Happening::Sent(spoken(ask)),
        Happening::Heard(spoken(Message::Test)),
        Happening::form(Clearance { station: name("A"), train, time, orders: vec![], purpose }),
        Happening::order(
            (ORDER_5, OrderType::ThirtyOne),
            &order,
            name("A"),
            Some(train.id),
            Stage::Complete,
        ),
    ];
    happenings.map(|what| Event { t: time, what }).into()
}

#[test]
fn worded_events_are_written_as_in_the_sample() {
    for (mut event, line) in unworded().into_iter().zip(SAMPLE.lines()) {
        event.word(&Line::lettered(Book::Bo1917));
        assert_eq!(serde_json::to_string(&event).unwrap(), line);
    }
}

#[test]
fn every_kind_of_event_is_read_and_written_back_with_no_key_twice() {
    for line in SAMPLE.lines() {
        let event: Event =
            serde_json::from_str(line).unwrap_or_else(|error| panic!("{line}: {error}"));
        let written = serde_json::to_string(&event).unwrap();
        assert_eq!(written, line);
        // A value keeps one of each key, so it is shorter if any was written twice.
        assert_eq!(serde_json::from_str::<Value>(line).unwrap().to_string().len(), written.len());
    }
}

#[test]
fn unworded_events_come_back_unworded() {
    for event in unworded() {
        let line = serde_json::to_string(&event).unwrap();
        assert_eq!(serde_json::from_str::<Event>(&line).unwrap(), event);
    }
}
