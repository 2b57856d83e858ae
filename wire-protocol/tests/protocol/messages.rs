//! What is said on the wire, by book and by medium.

use crate::{Line, ORDER_5, extra, freight, name, passenger};
use blockwire_wire_protocol::message::{Answer, Asking, Message, Position};
use blockwire_wire_protocol::order::{Address, OrderType};
use blockwire_wire_protocol::wording::{code, message_text, parse_order};
use blockwire_wire_protocol::{Book, Medium, Time, Track, Train};

const FIVE_PAST: Time = Time::at(8, 5);

fn ask(train: Train, asking: Asking) -> Message {
    Message::Ask { ask: 1, train, track: Track(1), asking }
}

fn answer(answer: Answer) -> Message {
    Message::Answer { ask: 1, train: freight(), track: Track(1), answer }
}

fn entered(train: Train) -> Message {
    Message::Entered { train, track: Track(1), passage: 1, time: FIVE_PAST, ask: None }
}

fn cleared() -> Message {
    Message::Cleared { train: freight(), track: Track(1), passage: 1, time: FIVE_PAST }
}

fn os(train: Train) -> Message {
    let position = Position::Gone { track: Track(1) };
    Message::Os {
        train,
        at: name("AU"),
        arrived: None,
        departed: Some(FIVE_PAST),
        position,
        passage: 1,
    }
}

fn copy(r#type: OrderType) -> Message {
    Message::Copy { number: ORDER_5, r#type, address: Address::Train { train: passenger() } }
}

fn text(message: &Message, book: Book, medium: Medium) -> String {
    message_text(message, false, medium, &Line::named(book))
}

#[test]
fn rule_316_gives_each_book_only_its_own_codes() {
    let not_clear = |of| answer(Answer::NotClear { of, follow: false });
    for (message, codes) in [
        (ask(passenger(), Asking::HoldOpposing), ["1", "1", ""]),
        (ask(passenger(), Asking::Wanted), ["36", "", ""]),
        (ask(freight(), Asking::Wanted), ["3", "", ""]),
        (ask(freight(), Asking::Following), ["17", "1", ""]),
        (answer(Answer::Clear), ["2", "2", ""]),
        (not_clear(passenger()), ["56", "56", ""]),
        (not_clear(extra()), ["5", "5", ""]),
        (answer(Answer::Understood), ["13", "13", ""]),
        (entered(passenger()), ["46", "", ""]),
        (entered(freight()), ["4", "", ""]),
        (cleared(), ["", "", ""]),
        (Message::Opening, ["8", "8", ""]),
        (Message::Closing, ["10", "9", ""]),
        (Message::MayClose { clear: true }, ["13", "13", ""]),
        (os(freight()), ["OS", "OS", "OS"]),
        (copy(OrderType::Nineteen), ["19", "19", "19"]),
        (Message::StopDisplayed { number: ORDER_5 }, ["SD", "SD", ""]),
    ] {
        assert_eq!(Book::ALL.map(|book| code(&message, false, book).unwrap_or("")), codes);
        for (book, code) in Book::ALL.into_iter().zip(codes) {
            let text = text(&message, book, Medium::Telegraph);
            let coded = text.starts_with(|first: char| first.is_ascii_digit());
            assert!(text.starts_with(code) && !(coded && code.is_empty()), "{book}: {text}");
        }
    }
}

#[test]
fn the_bo_telegraph_reads_as_its_rules_give_it() {
    let on_track_3 =
        Message::Ask { ask: 1, train: freight(), track: Track(3), asking: Asking::Wanted };
    for (message, said) in [
        (ask(passenger(), Asking::HoldOpposing), "1 for No 2500 Eng 306"),
        (ask(extra(), Asking::Following), "17 for Extra 4020 West"),
        (on_track_3, "3 for No 71 Eng 4105 on No 3 track"),
        (answer(Answer::Clear), "2 for No 71 Eng 4105"),
        (answer(Answer::NotClear { of: passenger(), follow: false }), "56 of No 2500 Eng 306"),
        (entered(passenger()), "46 No 2500 Eng 306 at 8 05 A M"),
        (cleared(), "No 71 Eng 4105 clear of the block at 8 05 A M"),
        (os(passenger()), "OS AU No 2500 Eng 306 by 8 05 A M NS"),
        (os(extra()), "OS AU Extra 4020 West by 8 05 A M WS"),
        (copy(OrderType::ThirtyOne), "31 East copy 3, order No 5 to C & E No 2500 Eng 306"),
        (
            Message::Complete { number: ORDER_5, time: FIVE_PAST },
            "Order No 5 complete 8 05 A M JWK",
        ),
    ] {
        assert_eq!(text(&message, Book::Bo1917, Medium::Telegraph), said);
    }
}

#[test]
fn rule_318_c_acknowledges_a_block_report_by_13() {
    let back = |message: &Message, book| {
        (
            code(message, true, book),
            message_text(message, true, Medium::Telegraph, &Line::named(book)),
        )
    };
    assert_eq!(
        Book::ALL.map(|book| back(&entered(freight()), book)),
        [
            (Some("13"), "13, 4 No 71 Eng 4105 at 8 05 A M".into()),
            (Some("13"), "13, No 71 Eng 4105 entered the block at 8 05 a m".into()),
            (None, "Repeating: No 71 Eng 4105 entered the block at 8.05 a m".into()),
        ]
    );
    assert_eq!(back(&os(freight()), Book::Bo1917).0, None);
}

#[test]
fn rules_709_and_710_use_whole_words_on_the_telephone() {
    let said = text(&os(extra()), Book::Bo1917, Medium::Telephone);
    assert_eq!(said, "OS Aurora Extra 4020 West by 8 05 A M White Signals");
}

#[test]
fn rules_702_and_206_spell_an_order_on_the_telephone() {
    let order = parse_order("No 105 meet Extra 100 west at Aurora", &Line::named(Book::Bo1917));
    let message = Message::Order { number: ORDER_5, order: order.unwrap(), x: false };
    assert_eq!(
        Book::ALL.map(|book| text(&message, book, Medium::Telephone)),
        [
            "Order No 5: No o-n-e h-u-n-d-r-e-d and f-i-v-e one O five meet \
             Extra o-n-e h-u-n-d-r-e-d one double O West at Aurora, A-u-r-o-r-a.",
            "Order No 5: No One Naught Five, O-n-e N-a-u-g-h-t F-i-v-e, meet Extra One Naught \
             Naught, O-n-e N-a-u-g-h-t N-a-u-g-h-t, West, W-e-s-t, at Aurora, A-u-r-o-r-a.",
            "Order No 5: No 1-0-5, o-n-e n-a-u-g-h-t f-i-v-e, meet extra 1-0-0, \
             o-n-e n-a-u-g-h-t n-a-u-g-h-t, west at Aurora, A-u-r-o-r-a.",
        ]
    );
    let by_telegraph = text(&message, Book::Reading1954, Medium::Telegraph);
    assert_eq!(by_telegraph, "Order No 5: No 105 meet Extra 100 west at Aurora.");
}
