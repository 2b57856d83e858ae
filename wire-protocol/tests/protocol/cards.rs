//! The clearance cards.

use crate::{Line, ORDER_5, extra, freight, name, passenger};
use blockwire_wire_protocol::clearance::{Clearance, Condition, Preceding, Purpose};
use blockwire_wire_protocol::order::OrderNumber;
use blockwire_wire_protocol::wording::{Card, card};
use blockwire_wire_protocol::{Book, Time};

fn filled(book: Book, purpose: Purpose, orders: &[OrderNumber]) -> Card {
    let (station, time, orders) = (name("AU"), Time::at(8, 10), orders.to_vec());
    card(&Clearance { station, train: freight(), time, orders, purpose }, &Line::named(book))
}

#[test]
fn each_purpose_has_its_form_and_part() {
    let block = Condition::Clear;
    for (purpose, parts) in [
        (Purpose::Orders, ["A A", "A 1", "C.T. 1250 "]),
        (Purpose::Proceed { block }, ["A A", "A 3", "C 1"]),
        (Purpose::Meet { other: extra(), at: name("PR"), order: ORDER_5 }, ["A B", "A 5", "C 1"]),
        (Purpose::LeaveSiding { to: name("PR"), block }, ["A U", "A 3", "C 1"]),
        (Purpose::BackOut { to: name("PR") }, ["A U", "A 5", "C 1"]),
        (Purpose::SignalFailed { block }, ["A R", "A 5", "C 1"]),
        (Purpose::WireFailed { preceding: None }, ["A Y", "A 5", "C 1"]),
        (Purpose::ByOrder { order: ORDER_5 }, ["A A", "A 2", "C.T. 1250 "]),
        (Purpose::BlockLimit { block }, ["A A", "A 3", "K "]),
    ] {
        let cards = Book::ALL.map(|book| filled(book, purpose, &[]));
        assert_eq!(cards.each_ref().map(|card| format!("{} {}", card.form, card.part)), parts);
        assert!(cards.iter().all(|card| card.lines.iter().any(|line| line.filled)));
    }
}

#[test]
fn rule_332_part_y_names_the_preceding_train() {
    let preceding = Some(Preceding { train: passenger(), departed: Time::at(8, 0) });
    let card = filled(Book::Bo1917, Purpose::WireFailed { preceding }, &[]);
    assert_eq!(
        card.text(),
        "Aurora Station, 8 10 A M. Conductor and Engineman No 71 Eng 4105. (Y) Electric circuits \
         are inoperative. Proceed with caution, expecting to find track obstructed. The preceding \
         train was No 2500 engine 306 and departed 8 00 A M."
    );
    assert_eq!(card.lines.len(), 11);
    assert_eq!(card.lines[2].text, "Proceed. Block is _____.");
}

#[test]
fn rule_331_says_whether_the_block_is_clear() {
    let purpose = Purpose::SignalFailed { block: Condition::Occupied };
    let endings = [
        "(R) Signal is inoperative. Proceed. Block is occupied.",
        "3. Proceed. Block is occupied. 5. Signal is at stop for signal inoperative.",
        "Proceed into the block as though Permissive-block signal were displayed.",
    ];
    for (book, ending) in Book::ALL.into_iter().zip(endings) {
        let text = filled(book, purpose, &[]).text();
        assert!(text.ends_with(ending), "{text}");
    }
}

#[test]
fn rule_221_lists_the_orders_delivered() {
    for book in Book::ALL {
        let text =
            filled(book, Purpose::Orders, &[ORDER_5, OrderNumber { day: 0, number: 12 }]).text();
        assert!(text.contains(" 5, 12") && !text.contains("no orders"), "{text}");
    }
}
