//! The books' own examples of the order forms, and what a person may type in their place.

use crate::{Line, name};
use blockwire_wire_protocol::order::{Clause, Meeting, Named, Order, Waiting};
use blockwire_wire_protocol::wording::{book_has_form, order_form, order_text, parse_order};
use blockwire_wire_protocol::{Book, Direction, Time};

/// The B&O book's examples, as printed there, less its "etc." and "(and so on)": all of them, but
/// of Forms F, H, D-H and U only those that we work. Form V needs a railroad with coupled engines.
/// Where it offers a choice in brackets, both readings are here or in `BO_IRREGULAR`.
#[rustfmt::skip]
const BO: &[(&str, &str)] = &[
    ("A", "No. One 1 Eng. 873 meet No. Two 2 Eng 888 at B."),
    ("A", "No Three 3 Eng 880 meet Second 2d Four 4 Eng 1313 at B."),
    ("A", "No Five 5 Eng 762 meet Extra 95 East at B."),
    ("A", "Extra 652 East meet Extra 231 West at B."),
    ("A", "No Two 2 Eng 1402 and Second 2d Four 4 Eng 1313 meet Nos One 1 Eng 1860 and Three 3 Eng 880 at C, and Extra 95 West at D."),
    ("A", "No One 1 Eng 873 meet No Two 2 Eng 888 at B, Second 2d Four 4 Eng 1313 and Extra 95 East at D."),
    ("B", "No One 1 Eng 1602 pass No Three 3 Eng 1702 at K."),
    ("B", "No Six 6 Eng 1810 pass No Four 4 Eng 1826 when overtaken."),
    ("B", "Extra 594 East run ahead of No Six 6 Eng 1828 M to B."),
    ("B", "Extra 95 West run ahead of No Three 3 Eng 2410 B until overtaken."),
    ("B", "No One 1 Eng 2412 pass No Three 3 Eng 2420 at K and run ahead of No Seven 7 Eng 2421 M to Z."),
    ("C", "No One 1 Eng 2410 has right over No Two 2 Eng 2428 G to X."),
    ("C", "Extra 37 East has right over No Three 3 Eng 2429 F to A."),
    ("E", "No One 1 Eng 2115 run fifty 50 mins late A to G."),
    ("E", "No Two 2 Eng 2112 wait at H until nine fifty-nine 9 59 A M for No One 1 Eng 2115."),
    ("E", "Nos One 1 Eng 2115 and Three 3 Eng 2116 wait at N until nine fifty-nine 9 59 A M.\nP until ten thirty 10 30 A M.\nR until ten fifty-five 10 55 A M."),
    ("F", "Eng 25 run as Second 2d One 1 A to Z."),
    ("G", "Eng 99 run extra A to F."),
    ("G", "Eng 99 run extra A to F and return to C."),
    ("G", "After Extra 101 East arrives at A, Eng 99 run extra A to F."),
    ("H", "Eng 292 works extra six forty-five 6 45 A M until five forty-five 5 45 P M between D and E."),
    ("J", "Hold No Two 2 Eng 2446."),
    ("J", "Hold all trains."),
    ("J", "Hold Eastward trains."),
    ("J", "No Two 2 Eng 2446 may go."),
    ("K", "No One 1 due to leave A Feb twenty-ninth 29th is annulled A to Z."),
    ("K", "Second 2d five 5 due to leave E Feb twenty-ninth 29th is annulled E to G."),
    ("L", "Order No ten 10 is annulled."),
    ("M", "That part of order No ten 10 reading No One 1 Eng 2448 meet No Two 2 Eng 2445 at S is annulled."),
    ("M", "That part of Order No twelve 12 reading No Three 3 Eng 2443 pass No One 1 Eng 2448 at S is annulled."),
    ("P", "No One 1 Eng 2448 meet No Two 2 Eng 2447 at C instead of B."),
    ("P", "No Three 3 Eng 2443 pass No One 1 Eng 2448 at D instead of C."),
    ("P", "No One 1 Eng 2448 has right over No Two 2 Eng 2447 G to R instead of X."),
    ("D-R", "No One 1 Eng 2448 has right over opposing trains on No Two 2 track C to F."),
    ("D-R", "After No Four 4 Eng 2476 arrives at C No One 1 Eng 2448 has right over opposing trains on No Two 2 track C to F."),
    ("D-S", "No One 1 track will be used as single track between F and G."),
    ("D-S", "No One 1 track will be used as single track between F and G from one one 1 01 P M to three one 3 01 P M."),
    ("T", "No Ten 10 Eng 1523 has not reported clear of the block. Proceed with caution."),
];

/// The examples that print back in other words: the book's, then ours. Some leave out the figures
/// that Rule 206 asks for, and some name a track by its current, where we give its number.
#[rustfmt::skip]
const BO_IRREGULAR: &[(&str, &str)] = &[
    ("No One 1 Eng 2115 run fifty 50 mins late A to G and twenty mins late G to K",
     "No One 1 Eng 2115 run fifty 50 mins late A to G and twenty 20 mins late G to K."),
    ("No One 1 Eng 2448 has right over opposing trains on Eastward track C to F.",
     "No One 1 Eng 2448 has right over opposing trains on No One 1 track C to F."),
    ("After No Four 4 Eng 2476 arrives at C No One 1 Eng 2448 has right over opposing trains on Eastward track C to F.",
     "After No Four 4 Eng 2476 arrives at C, No One 1 Eng 2448 has right over opposing trains on No One 1 track C to F."),
    ("Eng 20 display signals and run as First 1st One A to Z.",
     "Eng 20 display signals and run as First 1st One 1 A to Z."),
    ("Eng 292 works extra on Eastward track six forty-five 6 45 A M until five forty-five 5 45 P M between D and E.",
     "Eng 292 works extra on No One 1 track, six forty-five 6 45 A M until five forty-five 5 45 P M between D and E."),
    ("Trains due at C up to ten fifteen 10 15 A M have arrived (or left), except Nos 9 nine and fifteen 15.",
     "Trains due at C up to ten fifteen 10 15 A M have arrived, except Nos Nine 9 and Fifteen 15."),
    ("Westward track will be used as single track between F and G.",
     "No Two 2 track will be used as single track between F and G."),
];

#[rustfmt::skip]
const READING: &[&str] = &[
    "No 1 Eng 25 meet No 2 Eng 26 at B.",
    "Extra 652 west meet Extra 231 east at B.",
    "No 2 Eng 26 and No 4 Eng 28 meet No 1 Eng 25 and No 3 Eng 27 at C and Extra 95 west at D.",
    "No 1 Eng 25 meet No 2 Eng 26 at B, No 4 Eng 28 at C and Extra 95 east at D.",
    "Extra 594 west pass No 1 Eng 25 at J.",
    "Extra 594 east run ahead of No 6 Eng 27 M to B.",
    "Extra 37 east has right over No 3 Eng 27 F to A.",
    "No 1 Eng 25 run 50 mins late A to G and 20 mins late G to K.",
    "Eng 99 run extra A to F and return to C.",
    "Hold No 2 Eng 26.",
    "Hold westward trains.",
    "No 1 due to leave A Feb 29th is annulled A to Z.",
    "Order No 10 is annulled.",
    "That part of Order No 10 reading Extra 263 west pass No 1 Eng 25 at S is annulled.",
    "No 1 Eng 25 meet No 2 Eng 26 at C instead of B.",
    "After No 4 Eng 28 arrives at C, No 1 Eng 25 has right over opposing trains on No 2 track C to F.",
];

const PRR: &[&str] = &[
    "No 5 Eng 983 meet extra 984 east at B.",
    "No 1 Eng 981 meet No 2 Eng 982 at B No 4 Eng 984 at C and extra 95 east at D.",
    "No 2 Eng 592 may go.",
];

fn parse(text: &str, line: &Line) -> Order {
    parse_order(text, line).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// The B&O's printer is not consistent in his stops, commas and capitals ("No." and "No", "order"
/// and "Order", "Four" and "five"), so its examples are compared word for word without them.
fn words(text: &str) -> Vec<String> {
    text.replace(['.', ','], " ").split_whitespace().map(str::to_lowercase).collect()
}

#[test]
fn every_bo_example_parses_and_prints_back() {
    let line = Line::lettered(Book::Bo1917);
    for (form, example) in BO {
        let order = parse(example, &line);
        assert_eq!(words(&order_text(&order, &line)), words(example));
        assert_eq!(order_form(&order), *form, "{example}");
        assert!(order.clauses().iter().all(|clause| book_has_form(Book::Bo1917, clause)));
    }
    for (example, ours) in BO_IRREGULAR {
        assert_eq!(order_text(&parse(example, &line), &line), *ours);
    }
}

#[test]
fn the_other_books_examples_print_back_to_the_letter() {
    for (book, examples) in [(Book::Reading1954, READING), (Book::Prr1956, PRR)] {
        let line = Line::lettered(book);
        for example in examples {
            let order = parse(example, &line);
            assert_eq!(order_text(&order, &line), *example);
            assert!(order.clauses().iter().all(|clause| book_has_form(book, clause)), "{example}");
        }
    }
}

#[test]
fn rule_206_words_a_time_in_each_books_way() {
    let order = parse("No 105 wait at H until 14:05", &Line::lettered(Book::Bo1917));
    assert_eq!(
        Book::ALL.map(|book| order_text(&order, &Line::lettered(book))),
        [
            "No One hundred and five 105 wait at H until two five 2 05 P M.",
            "No 105 wait at H until 2 05 p m.",
            "No 105 wait at H until 2.05 two five p m.",
        ]
    );
}

#[test]
fn an_order_is_read_whatever_its_case_spacing_and_punctuation() {
    let line = Line::named(Book::Reading1954);
    let no_1 = Named::Regular { number: name("1"), section: None, engine: Some(name("25")) };
    let extra = Named::Extra { engine: name("95"), direction: Direction::Down };
    let meeting = Meeting { trains: vec![extra], at: name("SM"), instead_of: Some(name("AJ")) };
    let meet = Order::new([Clause::Meet { trains: vec![no_1], meetings: vec![meeting] }]);
    for text in [
        "No 1 Eng 25 meet Extra 95 west at St. Mary's instead of Aurora Junction.",
        "  NO. ONE (1), ENGINE 25\n\tMEET extra 95 westward AT st marys, instead of aj",
        "no.1 eng.25 meets Extra 95 Westbound at sm instead of AURORA-JUNCTION!",
    ] {
        assert_eq!(parse(text, &line), meet, "{text}");
    }
    let waits = vec![Waiting { at: name("AU"), until: Time::at(0, 5) }];
    let wait = Order::new([Clause::Wait { trains: vec![no_1], waits, for_train: None }]);
    for time in ["12:05am", "12.05 A.M.", "00:05", "twelve five 12 05 a m", "12.05 twelve five AM"]
    {
        assert_eq!(parse(&format!("No 1 Eng 25 wait at Aurora until {time}"), &line), wait);
    }
}

#[test]
fn an_address_in_care_of_a_train_is_not_one_more_meeting_point() {
    let order =
        parse("No 1 meet No 2 at B. No 2 at C, care of No 4", &Line::lettered(Book::Bo1917));
    assert!(
        matches!(order.clauses(), [Clause::Meet { meetings, .. }, Clause::CareOf { .. }] if meetings.len() == 1)
    );
}

#[test]
fn an_error_says_what_was_expected_and_where() {
    let mut line = Line::named(Book::Bo1917);
    line.stations.push((name("A2"), "Aurora".into()));
    let nested = "That part of order No 1 reading ".repeat(100);
    for (text, said) in [
        ("", "expected a train"),
        ("No 1 meet No 2 at Oz", "station after \"meet No 2 at\", but found \"Oz\""),
        ("No 1 meet No 2", "expected \"at\" after \"1 meet No 2\", but the order ends there"),
        ("No 1 greet No 2 at AU", "expected \"meet\", \"pass\""),
        ("No 1 meet No 2 at AU please", "found \"please\""),
        ("No 1 meet No 2 at AU and No 4", "the order ends there"),
        ("No 1 meet No 2 at Aurora", "both AU and A2"),
        ("Extra 95 north may go", "expected \"east\" or \"west\""),
        ("No Two 3 may go", "\"Two 3\" gives one number in words and another in figures"),
        ("No 1 wait at AU until nine ten 9 15 A M", "one time in words and another in figures"),
        ("No 1 wait at AU until 13 10 P M", "is not a time of day"),
        ("No 1 wait at AU until noon", "expected a time"),
        ("No 1 run 70000 mins late AU to PR", "is too large"),
        ("No 1 due to leave AU Feb 30th is annulled AU to PR", "is not a date"),
        ("No One 1 Eng 2448 displays signals for Eng 85 AU to PR instead of SM", "run as First 1"),
        (&nested, "found \"That\""),
        (&"No 1 and ".repeat(1000), "at most 4096"),
    ] {
        let error = parse_order(text, &line).expect_err(text);
        assert!(error.to_string().contains(said), "{text}: {error}");
        assert!(text.get(error.span).is_some());
    }
}

#[test]
fn each_book_lacks_the_forms_that_it_does_not_print() {
    let line = Line::lettered(Book::Bo1917);
    for (text, has) in [
        ("No 1 wait at B until 9:59", [true, false, true]),
        ("No 1 pass No 3 at B", [true, true, false]),
        ("No 1 pass No 3 when overtaken", [true, false, false]),
        ("No 1 run ahead of No 3 B until overtaken", [true, false, false]),
        ("No 1 track will be used as single track between F and G", [true, false, false]),
        ("That part of order 3 reading No 1 pass No 3 at B is annulled", [true, true, false]),
        ("Trains due at C up to 10:15 have arrived", [true, false, false]),
        ("No 1 run against the direction of traffic on No 2 track A to B", [false, false, true]),
        ("Manual block rules replace automatic block rules between A and B", [false, false, true]),
        ("Do not exceed 20 mph between A and B", [false, false, true]),
        ("Block has not been reported clear. Proceed with caution.", [true; 3]),
    ] {
        let order = parse(text, &line);
        assert_eq!(Book::ALL.map(|book| book_has_form(book, &order.clauses()[0])), has, "{text}");
    }
}
