//! What the protocol page says of the messages is what the code does.

use crate::{Line, ORDER_5, freight};
use blockwire_wire_protocol::message::Message;
use blockwire_wire_protocol::order::{Address, OrderType};
use blockwire_wire_protocol::wording::parse_order;
use blockwire_wire_protocol::{Book, Time};
use serde_json::json;
use std::collections::BTreeSet;

const PAGE: &str = include_str!("../../../docs/wire-protocol.md");

/// A message takes the keys that it needs and ignores the rest, so one object serves for them all.
fn sample(say: &str) -> Message {
    let order = parse_order("No 105 meet Extra 100 west at A", &Line::lettered(Book::Bo1917));
    let keys = json!({
        "say": say, "train": freight(), "track": 1, "passage": 1, "at": "A", "time": Time::at(8, 0),
        "ask": 1, "asking": "wanted", "answer": "clear", "room": "held", "position": "in-clear",
        "cause": "other", "instruction": "hold", "number": ORDER_5, "order": order.unwrap(),
        "type": OrderType::ThirtyOne, "address": Address::Train { train: freight() },
        "notice": {"matter": "parted", "side": {"toward": "A", "track": 1}},
        "inbound": true, "given": true, "clear": true, "x": true, "open": true, "over": true,
    });
    serde_json::from_value(keys).unwrap_or_else(|error| panic!("`{say}` needs a sample: {error}"))
}

fn listed_after(row_start: &str) -> BTreeSet<&'static str> {
    let row = PAGE.lines().find(|line| line.starts_with(row_start)).expect(row_start);
    row.split('|').nth(2).unwrap().split('`').skip(1).step_by(2).collect()
}

#[test]
fn the_page_lists_which_messages_are_read_back() {
    let schema = schemars::schema_for!(Message).to_value();
    let kinds = schema["oneOf"].as_array().unwrap().iter();
    let names = kinds.map(|kind| kind["properties"]["say"]["const"].as_str().unwrap());
    let (read_back, heard): (BTreeSet<_>, _) = names.partition(|say| sample(say).is_read_back());
    assert_eq!(listed_after("| `read-back`, and"), read_back);
    assert_eq!(listed_after("| `heard`, and"), heard);
}
