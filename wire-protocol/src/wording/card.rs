//! The clearance cards, laid out as each book prints them.

use super::Names;
use super::text_writer::{TextStyle, TextWriter};
use crate::clearance::{Clearance, Condition, Purpose};
use crate::{Book, Call, Time, Track, Train};
use serde::Serialize;

/// What stands in a blank that is not filled in.
const BLANK: &str = "_____";

/// A clearance as a sheet of paper.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Card {
    /// `A`, `C`, `K`, `C.T. 1250`, `D-TC-1`, or `verbal` for leave that is only spoken.
    pub form: &'static str,
    /// The part, line or paragraph that the card is given for. Empty where the form has only one.
    pub part: &'static str,
    pub title: &'static str,
    /// The station, the time and the address.
    pub heading: String,
    /// Every line of the printed form, used or not.
    pub lines: Vec<CardLine>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CardLine {
    /// As printed in the margin: `(A) 1.`, `(Y)`, `5.`, or nothing.
    pub label: &'static str,
    pub text: String,
    /// An unused line keeps its blanks, and the signalman crosses it out.
    pub filled: bool,
}

impl Card {
    /// The heading and the lines that are filled in.
    pub fn text(&self) -> String {
        let filled = self.lines.iter().filter(|line| line.filled);
        let parts =
            filled.flat_map(|line| [line.label, &line.text]).filter(|part| !part.is_empty());
        parts.fold(self.heading.clone(), |text, part| text + " " + part)
    }
}

/// Fills in the card that the book prescribes for a clearance.
pub fn card(clearance: &Clearance, names: &dyn Names) -> Card {
    let card_writer = CardWriter { clearance, names };
    match (names.book(), clearance.purpose) {
        (Book::Bo1917, _) => card_writer.bo_form_a(),
        (_, Purpose::TrackCar { to, track, clear_by, .. }) => {
            card_writer.track_car(to, track, clear_by)
        }
        (Book::Reading1954, _) => card_writer.reading_form_a(),
        (Book::Prr1956, Purpose::Orders | Purpose::ByOrder { .. }) => card_writer.prr_message(),
        (Book::Prr1956, Purpose::BlockLimit { .. }) => card_writer.prr_form_k(),
        (Book::Prr1956, _) => card_writer.prr_form_c(),
    }
}

/// A printed line, with `entries` in its blanks (`{}`) if it is used.
fn line<const N: usize>(
    label: &'static str,
    printed: &str,
    entries: Option<[&str; N]>,
) -> CardLine {
    let mut blanks = entries.unwrap_or([BLANK; N]).into_iter();
    let text = printed.split("{}").flat_map(|words| [words, blanks.next().unwrap_or("")]).collect();
    CardLine { label, text, filled: entries.is_some() }
}

/// A printed line that Blockwire's signalmen never have cause to fill in.
fn unused(label: &'static str, printed: &str) -> CardLine {
    CardLine { label, text: printed.replace("{}", BLANK), filled: false }
}

/// Part (Y) of the B&O's card. When it is used, there may have been no preceding train to name.
fn part_y(preceding: Option<Option<[String; 3]>>) -> CardLine {
    let warning = "Electric circuits are inoperative. Proceed with caution, expecting to find \
        track obstructed. The preceding train was {}";
    let whole = format!("{warning} engine {{}} and departed {{}}.");
    match preceding {
        Some(Some([train, engine, time])) => line("(Y)", &whole, Some([&train, &engine, &time])),
        Some(None) => line("(Y)", warning, Some(["none."])),
        None => unused("(Y)", &whole),
    }
}

fn condition(block: Condition) -> &'static str {
    match block {
        Condition::Clear => "clear",
        Condition::Occupied => "occupied",
    }
}

struct CardWriter<'a> {
    clearance: &'a Clearance,
    names: &'a dyn Names,
}

impl CardWriter<'_> {
    fn train(&self, train: Train) -> String {
        let mut writer = TextWriter::new(self.names, TextStyle::Plain);
        writer.capital().train(train);
        writer.finish()
    }

    fn time(&self, time: Time) -> String {
        let mut writer = TextWriter::new(self.names, TextStyle::Plain);
        writer.time(time);
        writer.finish()
    }

    fn station(&self, call: Call) -> String {
        self.names.station_name(call).unwrap_or(call.as_str()).to_owned()
    }

    fn heading(&self, address: &str) -> String {
        let Clearance { station, time, train, .. } = *self.clearance;
        let (station, time, train) = (self.station(station), self.time(time), self.train(train));
        format!("{station} Station, {time}. {address} {train}.")
    }

    /// The numbers of the orders that go with the card, if any do.
    fn orders(&self) -> Option<String> {
        let mut numbers = self.clearance.orders.clone();
        if let Purpose::ByOrder { order } = self.clearance.purpose
            && !numbers.contains(&order)
        {
            numbers.push(order);
        }
        let numbers: Vec<String> = numbers.iter().map(ToString::to_string).collect();
        (!numbers.is_empty()).then(|| numbers.join(", "))
    }

    fn bo_form_a(&self) -> Card {
        let (train, orders) = (&*self.train(self.clearance.train), self.orders());
        let (mut proceed, mut meet, mut siding, mut signal, mut wire) =
            (None, None, None, None, None);
        let mut part = "A";
        match self.clearance.purpose {
            Purpose::Orders => {}
            Purpose::Proceed { block }
            | Purpose::BlockLimit { block }
            | Purpose::Hand { block }
            | Purpose::TrackCar { block, .. } => proceed = Some(block),
            Purpose::ByOrder { .. } => proceed = Some(Condition::Occupied),
            Purpose::Meet { other, at, order } => {
                (part, meet) =
                    ("B", Some([self.train(other), self.station(at), order.to_string()]));
            }
            Purpose::LeaveSiding { to, block } => {
                (part, siding) = ("U", Some(("head", self.station(to), block)))
            }
            Purpose::BackOut { to } => {
                (part, siding) = ("U", Some(("back", self.station(to), Condition::Clear)))
            }
            Purpose::SignalFailed { block } => (part, signal) = ("R", Some(block)),
            Purpose::WireFailed { preceding } => {
                let entries = preceding.map(|last| {
                    let name = if last.train.extra {
                        "Extra".into()
                    } else {
                        format!("No {}", last.train.id)
                    };
                    [name, last.train.engine.to_string(), self.time(last.departed)]
                });
                (part, wire) = ("Y", Some(entries));
            }
        }
        let no_orders = self.clearance.purpose == Purpose::Orders && orders.is_none();
        let lines = vec![
            line("(A) 1.", "I have no orders for {}.", no_orders.then_some([train])),
            line(
                "(A) 2.",
                "Orders Nos. {} have been delivered and there are no further orders for {}.",
                orders.as_deref().map(|orders| [orders, train]),
            ),
            line("(A) 3.", "Proceed. Block is {}.", proceed.map(|block| [condition(block)])),
            unused("(A) 4.", "Preceding train {} departed {} M."),
            unused("(A) 5.", "All trains due at {} M. have arrived and departed except {}."),
            line(
                "(B)",
                "Signal is at stop for trains {} and {} to meet at {} per train order No. {}. Proceed.",
                meet.as_ref().map(|[other, at, order]| [train, other, at, order]),
            ),
            line(
                "(U)",
                "{} may {} out with caution, then proceed; block to {} is {}.",
                siding.as_ref().map(|(way, to, block)| [train, way, to, condition(*block)]),
            ),
            line(
                "(R)",
                "Signal is inoperative. Proceed. Block is {}.",
                signal.map(|block| [condition(block)]),
            ),
            part_y(wire),
            unused(
                "(Q)",
                "Unable to ascertain the arrival of preceding train. Proceed with caution.",
            ),
            unused("(Z)", "Train {} has arrived at {}. Correctly repeated. Proceed."),
        ];
        let heading = self.heading("Conductor and Engineman");
        Card { form: "A", part, title: "Form A", heading, lines }
    }

    fn reading_form_a(&self) -> Card {
        let (train, orders) = (&*self.train(self.clearance.train), self.orders());
        let (part, block, stopped_for) = match self.clearance.purpose {
            Purpose::Orders => (if orders.is_some() { "2" } else { "1" }, None, None),
            Purpose::ByOrder { .. } => ("2", Some(Condition::Occupied), None),
            Purpose::Proceed { block }
            | Purpose::LeaveSiding { block, .. }
            | Purpose::Hand { block }
            | Purpose::TrackCar { block, .. }
            | Purpose::BlockLimit { block } => ("3", Some(block), None),
            Purpose::BackOut { to } => {
                let backing = format!("backing out of the siding toward {}", self.station(to));
                ("5", Some(Condition::Clear), Some(backing))
            }
            Purpose::Meet { other, at, .. } => {
                let meet = format!("meet with {} at {}", self.train(other), self.station(at));
                ("5", Some(Condition::Occupied), Some(meet))
            }
            Purpose::SignalFailed { block } => {
                ("5", Some(block), Some("signal inoperative".into()))
            }
            Purpose::WireFailed { .. } => {
                ("5", None, Some("unable to communicate, proceed at restricted speed".into()))
            }
        };
        let lines = vec![
            line("1.", "I have no orders for {}.", (part == "1").then_some([train])),
            line(
                "2.",
                "Train Orders Nos. {} have been delivered and there are no further orders.",
                orders.as_deref().map(|orders| [orders]),
            ),
            line("3.", "Proceed. Block is {}.", block.map(|block| [condition(block)])),
            unused("4.", "All trains due at {} M. have arrived and departed except {}."),
            line("5.", "Signal is at stop for {}.", stopped_for.as_deref().map(|cause| [cause])),
        ];
        Card {
            form: "A",
            part,
            title: "Clearance Form \"A\"",
            heading: self.heading("C & E"),
            lines,
        }
    }

    /// The Reading writes a track car's permission down. On the PRR it is spoken (80).
    fn track_car(&self, to: Call, track: Track, clear_by: Time) -> Card {
        let Clearance { station, train, time, .. } = *self.clearance;
        let (from, to) = (self.station(station), self.station(to));
        let lines = vec![
            line(
                "",
                "You may use No {} track from {} to {}.",
                Some([&track.to_string(), &from, &to]),
            ),
            line(
                "",
                "Be clear of the main track, and report so, by {}.",
                Some([&self.time(clear_by)]),
            ),
        ];
        let (form, title) = match self.names.book() {
            Book::Reading1954 => ("D-TC-1", "Form D-TC-1"),
            _ => ("verbal", "Track Car Permission"),
        };
        let heading = format!("{from} Station, {}. Track car {}.", self.time(time), train.engine);
        Card { form, part: "", title, heading, lines }
    }

    /// The block signal that a PRR card stands in for.
    fn as_though(&self) -> &'static str {
        if self.clearance.purpose.with_caution() { "Permissive" } else { "Clear" }
    }

    fn prr_form_c(&self) -> Card {
        let restricting =
            "Proceed from {} track to {} track, as though Restricting signal were displayed.";
        let lines = vec![
            line(
                "1. (For block signal)",
                "Proceed into the block as though {}-block signal were displayed.",
                Some([self.as_though()]),
            ),
            unused("2. (For interlocking signal)", restricting),
            unused("3. (For Stop-signal, non-interlocked)", restricting),
            unused(
                "4. (For Stop-signal referred to in Rule 509)",
                "Proceed at {}, as though Stop-and-proceed signal were displayed.",
            ),
        ];
        let (title, heading) = ("Clearance Card (Form C)", self.heading("Train"));
        Card { form: "C", part: "1", title, heading, lines }
    }

    fn prr_form_k(&self) -> Card {
        let station = self.station(self.clearance.station);
        let lines = vec![
            line(
                "",
                "Proceed at {} as though {} block signal were displayed.",
                Some([&station, self.as_though()]),
            ),
            unused("", "Do not report clear at {}."),
        ];
        let (title, heading) = ("Clearance Card (Form K)", self.heading("Train"));
        Card { form: "K", part: "", title, heading, lines }
    }

    fn prr_message(&self) -> Card {
        let orders = self.orders();
        let count = orders.as_ref().map(|orders| orders.split(',').count().to_string());
        let lines = vec![
            line("", "You should receive {} orders.", Some([count.as_deref().unwrap_or("no")])),
            line("", "Orders numbers {}.", orders.as_deref().map(|orders| [orders])),
        ];
        let (title, heading) = ("Message Form to Accompany Train Orders", self.heading("To"));
        Card { form: "C.T. 1250", part: "", title, heading, lines }
    }
}
