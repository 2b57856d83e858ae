//! The printed forms on the dispatcher's pad. A page fills in each `{blank}` from a list.

use crate::words;
use serde::Serialize;
use topology::{Railroad, Run};
use wire_protocol::order::Order;
use wire_protocol::wording::{Names, OrderError, book_has_form, parse_order};

#[derive(Serialize)]
pub struct Form {
    name: &'static str,
    wording: &'static str,
}

/// Every book's.
#[rustfmt::skip]
const FORMS: &[(&str, &str)] = &[
    ("A: meet", "{train} meet {other} at {station}"),
    ("B: pass", "{train} pass {other} at {station}"),
    ("B: run ahead", "{train} run ahead of {other} {station} to {end}"),
    ("C: right over", "{train} has right over {other} {station} to {end}"),
    ("E: run late", "{train} run {minutes} mins late {station} to {end}"),
    ("E: wait", "{train} wait at {station} until {time}"),
    ("F: section, with signals", "Eng {hauler} display signals and run as {section} {station} to {end}"),
    ("F: last section", "Eng {hauler} run as {section} {station} to {end}"),
    ("G: run extra", "Eng {engine} run extra {station} to {end}"),
    ("H: work extra", "Eng {worker} works extra {time} until {until} between {station} and {end}"),
    ("J: hold", "Hold {train}"),
    ("J: may go", "{train} may go"),
    ("L: annul an order", "Order No {order} is annulled"),
    ("P: change a meet", "{train} meet {other} at {station} instead of {end}"),
    ("R: against traffic", "{train} run against the direction of traffic on No {track} track {station} to {end}"),
    ("U: all trains are in", "Trains due at {register} up to {past} have arrived"),
    ("U: all but one are in", "Trains due at {register} up to {past} have arrived except {train}"),
    ("U: manual block", "Manual block rules replace automatic block rules between {station} and {end}"),
    ("V: speed", "Do not exceed {mph} miles per hour between {station} and {end}"),
    ("D-H: work extra", "Eng {worker} works extra on No {track} track {time} until {until} between {station} and {end}"),
    ("D-R: against the current", "{train} has right over opposing trains on No {track} track {station} to {end}"),
];

/// The order that a form gives when its blanks are filled with anything of the right kind.
fn specimen(railroad: &Railroad, wording: &str) -> Result<Order, OrderError> {
    let fill = |(place, part)| match part {
        _ if place % 2 == 0 => part,
        "train" | "other" => "No 1",
        "section" => "First 1",
        "station" | "end" | "register" => railroad.stations[0].call.as_str(),
        "time" | "until" | "past" => "9:05 AM",
        _ => "1",
    };
    parse_order(&wording.split(['{', '}']).enumerate().map(fill).collect::<String>(), railroad)
}

/// Those that the book in force has.
pub fn offered(railroad: &Railroad) -> Vec<Form> {
    let is_in_the_book = |order: Order| {
        order.clauses().iter().all(|clause| book_has_form(railroad.book.name, clause))
    };
    let forms = FORMS.iter().filter(|form| specimen(railroad, form.1).is_ok_and(is_in_the_book));
    forms.map(|&(name, wording)| Form { name, wording }).collect()
}

/// A train as it is written in a blank. One with more than one engine has them all named (B&O
/// Form V).
pub fn named(railroad: &Railroad, Run { train, .. }: &Run) -> String {
    if train.extra {
        return format!("Extra {} {}", train.engine, railroad.direction_name(train.direction));
    }
    let (name, first) = (words::section(*train).unwrap_or(train.id.spoken()), train.engine);
    let [coupled, helper] = railroad.other_engines(train.id);
    let helping = helper.map(|helper| format!(", Eng {helper} assisting"));
    match (coupled, helping) {
        (None, None) => name,
        (None, Some(helping)) => format!("{name} Eng {first}{helping}"),
        (Some(second), helping) => {
            format!("{name} Engs {first} and {second} coupled{}", helping.unwrap_or_default())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use wire_protocol::Book;
    use wire_protocol::order::{Clause, Held};
    use wire_protocol::wording::{order_form, order_text};

    fn sampler(book: Book) -> Railroad {
        Railroad::load("sampler", Some(book)).unwrap()
    }

    #[test]
    fn every_form_reads_as_the_letter_that_it_bears() {
        let railroad = sampler(Book::Bo1917);
        for (name, wording) in FORMS {
            let letter = order_form(&specimen(&railroad, wording).unwrap());
            assert!(name.starts_with(&format!("{letter}: ")), "{name} is Form {letter}");
        }
    }

    #[test]
    fn a_book_is_offered_only_its_own_forms() {
        let lacked = |book| {
            let offered = offered(&sampler(book));
            let names = FORMS.iter().map(|form| form.0);
            names.filter(|&name| offered.iter().all(|form| form.name != name)).collect::<Vec<_>>()
        };
        let [r, u, v] = ["R: against traffic", "U: manual block", "V: speed"];
        let [all, but_one] = ["U: all trains are in", "U: all but one are in"];
        assert_eq!(lacked(Book::Bo1917), [r, u, v]);
        assert_eq!(lacked(Book::Reading1954), ["E: wait", r, all, but_one, u, v]);
        assert_eq!(lacked(Book::Prr1956), ["B: pass", all, but_one]);
    }

    #[test]
    fn every_train_is_known_by_the_name_in_its_blank() {
        let railroad = sampler(Book::Bo1917);
        let mut orders = String::new();
        for run in &railroad.runs {
            let order = parse_order(&format!("Hold {}", named(&railroad, run)), &railroad).unwrap();
            let [Clause::Hold { held: Held::Train(name) }] = order.clauses() else {
                panic!("{order:?}")
            };
            let meant = railroad.runs.iter().map(|run| run.train).filter(|&train| name.is(train));
            assert_eq!(meant.collect::<Vec<_>>(), [run.train]);
            orders += &order_text(&order, &railroad);
        }
        assert!(orders.contains("Engs 2101 and 2102 coupled Eng 3000 assisting"), "{orders}");
    }
}
