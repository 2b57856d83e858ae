//! The railroad file, laid out as a person would write it, with a comment on all that is assumed.

use super::Options;
use super::draft::{Draft, Line, Schedule};
use super::naming::{DISPATCHER, key};
use super::sections::{self, Section};
use super::speeds::{self, USUAL_MPH};
use super::tree::Tree;
use crate::run::Performance;
use crate::text::clock;
use crate::units::Speed;
use std::collections::BTreeSet;
use wire_protocol::Book;

const COMMENT_WIDTH: usize = 98;
const ASSUMED: &str = "  # assumed";

struct Writer<'a> {
    draft: &'a Draft,
    options: &'a Options,
    tree: Tree,
    lines: Vec<String>,
}

pub(super) fn file(draft: &Draft, options: &Options) -> String {
    let mut writer = Writer { draft, options, tree: draft.tree(), lines: Vec::new() };
    writer.head();
    let mut names = BTreeSet::new();
    for (line, sections) in draft.lines.iter().zip(sections::of(draft, &writer.tree, options)) {
        writer.line(line, &sections, &mut names);
        sections.iter().for_each(|section| writer.section(line, section));
    }
    draft.schedules.iter().enumerate().for_each(|(index, schedule)| writer.train(index, schedule));
    writer.lines.join("\n") + "\n"
}

fn quoted(text: &str) -> String {
    let words: Vec<&str> = words(text).collect();
    format!("\"{}\"", words.join(" ").replace('\\', "\\\\").replace('"', "\\\""))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|each: char| each.is_whitespace() || each.is_control())
        .filter(|word| !word.is_empty())
}

fn assumed_unless(given: bool) -> &'static str {
    if given { "" } else { ASSUMED }
}

impl Writer<'_> {
    fn comment(&mut self, text: &str) {
        let mut line = String::from("#");
        for word in words(text) {
            if line.len() + word.len() > COMMENT_WIDTH {
                self.lines.push(std::mem::replace(&mut line, "#  ".into()));
            }
            line.extend([" ", word]);
        }
        self.lines.push(line);
    }

    fn call(&self, station: usize) -> &str {
        &self.draft.stations[station].call
    }

    fn head(&mut self) {
        let (draft, options) = (self.draft, self.options);
        self.comment(&format!("Imported from {}.", draft.source));
        self.comment(
            "Assumed: every station is a block station. Office calls, engine numbers and classes \
             are made up where the source has none, and trains carry passengers unless it says not.",
        );
        draft.assumed.iter().for_each(|text| self.comment(&format!("Assumed: {text}.")));
        let [up, down] = draft.directions.unwrap_or(["east", "west"]);
        let superior = if ["east", "south"].contains(&up) { up } else { down };
        let book = options
            .book
            .or(draft.plan.as_ref().and_then(|plan| plan.book()))
            .unwrap_or(Book::Bo1917);
        let at = self.call(draft.lines[0].stations[0].0).to_owned();
        self.lines.extend([
            "\nformat = 1".into(),
            format!("name = {}", quoted(options.name.as_ref().unwrap_or(&draft.name))),
            format!("rulebook = \"{book}\"{}", assumed_unless(options.book.is_some())),
            format!(
                "directions = [\"{up}\", \"{down}\"]{}",
                assumed_unless(draft.directions.is_some())
            ),
            format!("superior_direction = \"{superior}\"{ASSUMED}"),
            format!("\n[dispatcher]{ASSUMED}\ncall = \"{DISPATCHER}\"\nat = \"{at}\""),
        ]);
    }

    fn line(&mut self, line: &Line, sections: &[Section], names: &mut BTreeSet<String>) {
        let (stations, last) = (&self.draft.stations, line.stations.len() - 1);
        let name = line.junction.map(|junction| {
            let at_start = line.stations[0].0 == junction;
            let (near, far) = if at_start { (0, last) } else { (last, 0) };
            let end = &stations[line.stations[far].0];
            let name = match names.insert(key(&end.name)) {
                true => quoted(&format!("{} Branch", end.name)),
                false => quoted(&format!("{} ({}) Branch", end.name, end.call)),
            };
            let (joins, milepost) = (self.call(junction), line.stations[near].1);
            self.lines.push(format!(
                "\n[[line]]\nname = {name}{ASSUMED}\njoins = \"{joins}\"\nmilepost = {milepost:.2}"
            ));
            name
        });
        for (place, &(index, milepost)) in line.stations.iter().enumerate() {
            if line.junction == Some(index) {
                continue;
            }
            let station = &stations[index];
            self.lines.push("\n[[station]]".into());
            station.remark.iter().for_each(|text| self.comment(&format!("Assumed: {text}.")));
            self.lines.push(format!(
                "call = \"{}\"\nname = {}",
                station.call,
                quoted(&station.name)
            ));
            self.lines.extend(name.iter().map(|name| format!("line = {name}")));
            self.lines.push(format!("milepost = {milepost:.2}"));
            if self.draft.lines.iter().any(|line| line.junction == Some(index)) {
                self.lines.push(format!("kind = \"tower\"{ASSUMED}: a branch joins here"));
            } else if let Some(pair) = sections.windows(2).find(|pair| pair[1].gaps.start == place)
                && pair[0].tracks != pair[1].tracks
            {
                let ending = if pair[0].tracks.max(pair[1].tracks) == 2 {
                    "double track ends"
                } else {
                    "some tracks end"
                };
                self.lines.push(format!("kind = \"tower\"{ASSUMED}: {ending} here"));
            }
            if station.sidings > 0 {
                self.lines.push(format!("sidings = {}", station.sidings));
            } else if self.draft.plan.as_ref().is_some_and(|plan| plan.has_siding(index)) {
                self.lines.push(format!("sidings = 1{ASSUMED}: schedules meet here"));
            }
        }
    }

    fn section(&mut self, line: &Line, section: &Section) {
        let (options, &Section { tracks, speed_mph, .. }) = (self.options, section);
        let [from, to] =
            [section.gaps.start, section.gaps.end].map(|at| self.call(line.stations[at].0));
        let system = if section.automatic { "automatic" } else { "manual" };
        let system = quoted(options.system.as_deref().unwrap_or(system));
        self.lines.extend([
            format!("\n[[section]]\nfrom = \"{from}\"\nto = \"{to}\""),
            format!("tracks = {tracks}{}", assumed_unless(options.tracks.is_some())),
            format!("system = {system}{}", assumed_unless(options.system.is_some())),
        ]);
        if section.by_signal {
            self.lines.push(format!("authority = \"251\"{ASSUMED}: trains run by signal"));
        }
        if section.absolute {
            let reason = "waiting for a freight is quicker than following it with caution";
            self.lines.push(format!("permissive = false{ASSUMED}: {reason}"));
        }
        if let Some(miles) = section.signal_spacing_miles {
            let reason = "as close as lets a train stop between two";
            self.lines.push(format!("signal_spacing_miles = {miles}{ASSUMED}: {reason}"));
        }
        let reason = if speed_mph > USUAL_MPH { ": enough for the fastest schedule" } else { "" };
        self.lines.push(format!("speed_mph = {speed_mph}{ASSUMED}{reason}"));
    }

    fn train(&mut self, index: usize, schedule: &Schedule) {
        self.lines.push("\n[[train]]".into());
        schedule.remarks.iter().for_each(|text| self.comment(&format!("Assumed: {text}.")));
        let last = schedule.stops.len() - 1;
        let times = schedule.stops.iter().enumerate().map(|(index, stop)| {
            let [arrive, leave] = [stop.arrive, stop.leave].map(clock::write);
            let shown = match index {
                _ if index == last => arrive,
                _ if index == 0 || arrive == leave => leave,
                _ => format!("{arrive}-{leave}"),
            };
            format!("{} = \"{shown}\"", self.call(stop.station))
        });
        let times = times.collect::<Vec<_>>().join(", ");
        self.lines.extend([
            format!("number = \"{}\"", schedule.number),
            format!("engine = \"{}\"", schedule.engine.as_deref().unwrap_or_default()),
            format!("class = {}", schedule.class.unwrap_or(1 + u8::from(schedule.freight))),
            format!("passenger = {}", !schedule.freight),
        ]);
        if let Some(lane) = self.draft.plan.as_ref().map(|plan| plan.lane(index))
            && lane != u8::from(schedule.freight)
        {
            let is_down =
                self.tree.miles(schedule.stops[0].station, schedule.stops[1].station) < Some(0.0);
            let track = 2 * lane + 1 + u8::from(is_down);
            self.lines.push(format!("track = {track}{ASSUMED}: to keep out of another's way"));
        }
        let needs = speeds::needed_mph(self.draft, &self.tree, schedule);
        let speed_mph = needs.fold(0.0, f64::max);
        if Speed::from_mph(speed_mph) > Performance::usual(!schedule.freight).top_speed {
            self.lines.push(format!("speed_mph = {speed_mph}{ASSUMED}: enough for its schedule"));
        }
        self.lines.push(format!("times = {{ {times} }}"));
    }
}
