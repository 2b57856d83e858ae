//! The dispatcher's order book, and the clearances that were handed up.

use super::csv::{self, Csv};
use super::{clock, rules, unbroken};
use crate::{Day, prose};
use maud::{Markup, html};
use std::collections::BTreeMap;
use wire_protocol::event::{FormEntry, Happening, OrderEntry, Stage};
use wire_protocol::{Time, clearance::Purpose, order::OrderNumber, wording};

const STAGES: [(Stage, &str); 7] = [
    (Stage::Sent, "Sent"),
    (Stage::Repeated, "Repeated"),
    (Stage::Signed, "Signed"),
    (Stage::Complete, "Complete"),
    (Stage::Delivered, "Delivered"),
    (Stage::Annulled, "Annulled"),
    (Stage::Void, "Void"),
];
/// Clearances beyond this many are folded away.
const CARDS_IN_VIEW: usize = 6;

pub struct OrderBook<'a> {
    day: &'a Day,
    orders: BTreeMap<OrderNumber, Vec<Copy<'a>>>,
}

/// One office's copy for one address.
struct Copy<'a> {
    /// Its first entry, which is the dispatcher's own wording.
    entry: &'a OrderEntry,
    /// When it reached each of [`STAGES`].
    times: [Option<Time>; 7],
}

impl<'a> OrderBook<'a> {
    pub fn new(day: &'a Day) -> OrderBook<'a> {
        let mut orders: BTreeMap<_, Vec<Copy>> = BTreeMap::new();
        for event in &day.events {
            let Happening::Order(entry) = &event.what else { continue };
            let copies = orders.entry(entry.number).or_default();
            let place = copies.iter().position(|copy| {
                (copy.entry.office, copy.entry.train) == (entry.office, entry.train)
            });
            let place = place.unwrap_or_else(|| {
                copies.push(Copy { entry, times: [None; 7] });
                copies.len() - 1
            });
            for (time, _) in copies[place]
                .times
                .iter_mut()
                .zip(STAGES)
                .filter(|(_, stage)| stage.0 == entry.stage)
            {
                time.get_or_insert(event.t);
            }
        }
        OrderBook { day, orders }
    }

    pub fn render(&self) -> Markup {
        let refusals = self.day.events.iter().filter_map(|event| match &event.what {
            Happening::Refused { office, rule, text } => Some((event.t, office, rule, text)),
            _ => None,
        });
        html! {
            @if self.orders.is_empty() { p.blank { "No train orders were issued." } }
            .orders { @for (number, copies) in &self.orders { (self.order(*number, copies)) } }
            @for (time, office, rule, text) in refusals {
                p.refused { b { "Refused" } " at " (clock(time)) " by " (office) ": " (text) " (" (rules::link(self.day, rule)) ")" }
            }
        }
    }

    fn order(&self, number: OrderNumber, copies: &[Copy]) -> Markup {
        let (railroad, first) = (&self.day.railroad, copies[0].entry);
        let used = |stage: usize| copies.iter().any(|copy| copy.times[stage].is_some());
        let stages: Vec<_> = (0..STAGES.len()).filter(|&stage| used(stage)).collect();
        let pad = copies.iter().map(|copy| copy.entry.r#type.as_str()).max().unwrap_or_default();
        let void = copies.iter().all(|copy| copy.times[6].is_some());
        html! {
            article class={ "order pad-" (pad) @if void { " void" } } {
                header { span.pad { small { "Pad" } (pad) } h3 { "Train Order No. " span.typed { (number) } } span.pad { small { "Form" } (first.form) } }
                p.body { (first.text) span.initials { (railroad.dispatcher.initials) } }
                table {
                    thead { tr { th { "To" } th { "At" } th { "Pad" } @for &stage in &stages { th { (STAGES[stage].1) } } } }
                    tbody {
                        @for copy in copies {
                            tr {
                                td { (self.address(copy.entry)) }
                                td title=(prose::station(railroad, copy.entry.office)) { (copy.entry.office) }
                                td { (copy.entry.r#type.as_str()) }
                                @for &stage in &stages { td { @if let Some(time) = copy.times[stage] { (clock(time)) } } }
                            }
                        }
                    }
                }
            }
        }
    }

    fn address(&self, entry: &OrderEntry) -> String {
        entry.train.map_or("Operator".into(), |train| prose::train(&self.day.railroad, train))
    }

    pub fn csv(&self) -> Csv {
        let header = [
            "day",
            "number",
            "type",
            "form",
            "office",
            "train",
            "sent",
            "repeated",
            "signed",
            "complete",
            "delivered",
            "annulled",
            "void",
            "text",
        ];
        Csv::new(
            "orders.csv",
            header,
            self.orders.values().flatten().map(|Copy { entry, times }| {
                let [sent, repeated, signed, complete, delivered, annulled, void] =
                    times.map(csv::time);
                [
                    entry.number.day.to_string(),
                    entry.number.to_string(),
                    entry.r#type.as_str().into(),
                    entry.form.clone(),
                    entry.office.to_string(),
                    entry.train.map_or_else(String::new, |train| train.to_string()),
                    sent,
                    repeated,
                    signed,
                    complete,
                    delivered,
                    annulled,
                    void,
                    entry.text.clone(),
                ]
            }),
        )
    }
}

/// `Form A (Y)`.
pub fn form_name(entry: &FormEntry) -> String {
    match entry.part.as_str() {
        "" => format!("Form {}", entry.form),
        part => format!("Form {} ({part})", entry.form),
    }
}

fn forms(day: &Day) -> impl Iterator<Item = (Time, &FormEntry)> {
    day.events.iter().filter_map(|event| match &event.what {
        Happening::Form(entry) => Some((event.t, &**entry)),
        _ => None,
    })
}

/// Those that admitted a train to a block come first: they are the ones that a fault brings out.
pub fn clearances(day: &Day) -> Markup {
    let (routine, admitting): (Vec<_>, Vec<_>) = forms(day)
        .map(|(_, entry)| entry)
        .partition(|entry| entry.clearance.purpose == Purpose::Orders);
    let (in_view, folded) = admitting.split_at(admitting.len().min(CARDS_IN_VIEW));
    let cards =
        |entries: &[&FormEntry]| html! { .cards { @for entry in entries { (card(day, entry)) } } };
    html! {
        @if admitting.is_empty() { p.blank { "No train was admitted to a block on a clearance." } } @else { (cards(in_view)) }
        @for (entries, what) in [(folded, "More that admitted a train"), (&routine, "Those that only list a train's orders")] {
            @if !entries.is_empty() { details.book { summary { (what) small { (prose::count(entries.len(), "card")) } } (cards(entries)) } }
        }
    }
}

fn card(day: &Day, entry: &FormEntry) -> Markup {
    let card = wording::card(&entry.clearance, &day.railroad);
    html! {
        article.card {
            header { h3 { (card.title) } span { (entry.office) ", " (prose::train(&day.railroad, entry.train)) } }
            p.typed { (unbroken(&card.heading)) }
            @for line in card.lines.iter().filter(|line| line.filled) { p { b { (line.label) } " " (unbroken(&line.text)) } }
        }
    }
}

pub fn clearances_csv(day: &Day) -> Csv {
    Csv::new(
        "clearances.csv",
        ["time", "office", "train", "form", "part", "text"],
        forms(day).map(|(time, entry)| {
            [
                csv::time(time),
                entry.office.to_string(),
                entry.train.to_string(),
                entry.form.clone(),
                entry.part.clone(),
                entry.text.clone(),
            ]
        }),
    )
}
