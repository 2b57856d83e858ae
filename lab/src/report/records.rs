//! Each office's block record (315): a page for each neighbour, and a line for each train.

use super::csv::{self, Csv};
use super::{clock, orders::form_name};
use crate::{Day, prose};
use maud::{Markup, html};
use std::collections::BTreeMap;
use wire_protocol::event::{Happening, RecordEntry};
use wire_protocol::{Call, Direction, Time, Track, TrainId, clearance::Purpose};

pub struct BlockRecords<'a> {
    day: &'a Day,
    /// By the office, and the station at the block's other end.
    pages: BTreeMap<(Call, Call), Vec<Line>>,
}

struct Line {
    train: TrainId,
    track: Track,
    heading: Direction,
    /// The station at which it entered, and when. None if that was never reported.
    entered: Option<(Call, Time)>,
    cleared: Option<(Call, Time)>,
    /// The clearance that admitted it.
    form: Option<String>,
}

impl<'a> BlockRecords<'a> {
    pub fn new(day: &'a Day) -> BlockRecords<'a> {
        let mut pages: BTreeMap<_, Vec<Line>> = BTreeMap::new();
        let mut forms = BTreeMap::new();
        for event in &day.events {
            if let Happening::Form(entry) = &event.what
                && entry.clearance.purpose != Purpose::Orders
            {
                forms.insert((entry.office, entry.train), form_name(entry));
            }
            let Happening::Record { office, side, train, heading, entry, time } = event.what else {
                continue;
            };
            let here = matches!(entry, RecordEntry::EnteredHere | RecordEntry::ClearedHere);
            let entering = matches!(entry, RecordEntry::EnteredHere | RecordEntry::EnteredThere);
            let written = Some((if here { office } else { side.toward }, time));
            let page = pages.entry((office, side.toward)).or_default();
            // After a wire failure, the two halves of a line can come in either order.
            let half = |line: &Line| if entering { line.entered } else { line.cleared };
            let last =
                page.iter().rposition(|line| (line.train, line.track) == (train, side.track));
            let place = last
                .filter(|&last| half(&page[last]).is_none() || half(&page[last]) == written)
                .unwrap_or_else(|| {
                    page.push(Line {
                        train,
                        track: side.track,
                        heading,
                        entered: None,
                        cleared: None,
                        form: None,
                    });
                    page.len() - 1
                });
            let line = &mut page[place];
            *(if entering { &mut line.entered } else { &mut line.cleared }) = written;
            if entry == RecordEntry::EnteredHere {
                line.form = forms.remove(&(office, train));
            }
        }
        pages.values_mut().for_each(|page| {
            page.sort_by_key(|line| line.entered.or(line.cleared).map(|(_, time)| time))
        });
        BlockRecords { day, pages }
    }

    pub fn render(&self) -> Markup {
        let railroad = &self.day.railroad;
        let books = railroad.stations.iter().map(|station| {
            (
                station,
                self.pages
                    .iter()
                    .filter(|((office, _), _)| *office == station.call)
                    .collect::<Vec<_>>(),
            )
        });
        html! {
            @if self.pages.is_empty() { p.blank { "No office entered a train in a block record." } }
            @for (number, (station, pages)) in books.filter(|(_, pages)| !pages.is_empty()).enumerate() {
                details.book open[number == 0 || self.pages.len() <= 4] {
                    summary { b { (station.call) } " " (station.name) small { (prose::count(pages.iter().map(|page| page.1.len()).sum(), "line")) } }
                    .pages { @for (&(office, toward), lines) in pages { (self.page(office, toward, lines)) } }
                }
            }
            @if !self.pages.is_empty() {
                p.note { "Black is what the signalman saw, by his own clock. Blue is what the other end told him." }
            }
        }
    }

    fn page(&self, office: Call, toward: Call, lines: &[Line]) -> Markup {
        let railroad = &self.day.railroad;
        let time = |written: Option<(Call, Time)>| {
            html! {
                @match written {
                    Some((at, time)) => td.told[at != office] { small { (at) } " " (clock(time)) },
                    None => td.missing { "no report" },
                }
            }
        };
        html! {
            table.ledger {
                caption { "Block to " span.typed { (prose::station(railroad, toward)) } }
                thead { tr { th { "Train" } th { "Engine" } th { "Bound" } th { "Track" } th { "Entered" } th { "Cleared" } th { "Form" } } }
                tbody {
                    @for line in lines {
                        tr {
                            td { b { (line.train) } } td { (self.engine(line.train)) } td { (self.bound(line.heading)) } td { (line.track) }
                            (time(line.entered)) (time(line.cleared))
                            td.red { (line.form.as_deref().unwrap_or("").trim_start_matches("Form ")) }
                        }
                    }
                }
            }
        }
    }

    fn engine(&self, train: TrainId) -> String {
        self.day
            .railroad
            .run_id(train)
            .map_or_else(String::new, |run| self.day.railroad[run].train.engine.to_string())
    }

    fn bound(&self, heading: Direction) -> &str {
        &self.day.railroad.directions[usize::from(heading == Direction::Down)]
    }

    pub fn csv(&self) -> Csv {
        let header = [
            "office",
            "office_name",
            "block_to",
            "track",
            "train",
            "engine",
            "direction",
            "entered_at",
            "entered",
            "cleared_at",
            "cleared",
            "form",
        ];
        let place = |written: Option<(Call, Time)>| {
            written.map_or_else(String::new, |(at, _)| at.to_string())
        };
        let time = |written: Option<(Call, Time)>| csv::time(written.map(|(_, time)| time));
        let lines =
            self.pages.iter().flat_map(|(&ends, lines)| lines.iter().map(move |line| (ends, line)));
        Csv::new(
            "block-records.csv",
            header,
            lines.map(|((office, toward), line)| {
                [
                    office.to_string(),
                    prose::station(&self.day.railroad, office),
                    toward.to_string(),
                    line.track.to_string(),
                    line.train.to_string(),
                    self.engine(line.train),
                    self.bound(line.heading).to_owned(),
                    place(line.entered),
                    time(line.entered),
                    place(line.cleared),
                    time(line.cleared),
                    line.form.clone().unwrap_or_default(),
                ]
            }),
        )
    }
}
