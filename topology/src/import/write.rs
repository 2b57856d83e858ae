//! The railroad file, laid out as a person would write it, with a comment on all that is assumed.

use super::Options;
use super::draft::{Draft, Line, Schedule, Tree};
use super::naming::{DISPATCHER, key};
use crate::text::clock;
use std::collections::BTreeSet;
use wire_protocol::Book;

const COMMENT_WIDTH: usize = 98;
const USUAL_MPH: f64 = 50.0;
const FASTEST_MPH: f64 = 200.0;
/// What the loader gives a train that states no speed.
const PASSENGER_MPH: f64 = 80.0;
const FREIGHT_MPH: f64 = 45.0;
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
    let fastest = draft.schedules.iter().map(|schedule| writer.needed_mph(schedule));
    let speed_mph = fastest.fold(USUAL_MPH, f64::max);
    let mut names = BTreeSet::new();
    for line in &draft.lines {
        writer.line(line, &mut names);
        writer.sections(line, speed_mph);
    }
    draft.schedules.iter().for_each(|schedule| writer.train(schedule));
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
        let book = options.book.unwrap_or(Book::Bo1917);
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

    /// Between a line's station and the next.
    fn tracks(&self, line: &Line, gap: usize) -> u8 {
        let ends = &line.stations[gap..=gap + 1];
        let double = ends.iter().all(|end| self.draft.stations[end.0].double_track);
        self.options.tracks.unwrap_or(1 + u8::from(double))
    }

    fn line(&mut self, line: &Line, names: &mut BTreeSet<String>) {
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
            } else if (1..last).contains(&place)
                && self.tracks(line, place - 1) != self.tracks(line, place)
            {
                self.lines.push(format!("kind = \"tower\"{ASSUMED}: double track ends here"));
            }
            if station.sidings > 0 {
                self.lines.push(format!("sidings = {}", station.sidings));
            }
        }
    }

    fn sections(&mut self, line: &Line, speed_mph: f64) {
        let gaps: Vec<(usize, u8)> =
            (0..line.stations.len() - 1).map(|gap| (gap, self.tracks(line, gap))).collect();
        let system = self.options.system.as_deref();
        let reason = if speed_mph > USUAL_MPH { ": enough for the fastest schedule" } else { "" };
        for section in gaps.chunk_by(|one, other| one.1 == other.1) {
            let (first, tracks) = section[0];
            let [from, to] =
                [first, first + section.len()].map(|at| self.call(line.stations[at].0));
            self.lines.extend([
                format!("\n[[section]]\nfrom = \"{from}\"\nto = \"{to}\""),
                format!("tracks = {tracks}{}", assumed_unless(self.options.tracks.is_some())),
                format!(
                    "system = {}{}",
                    quoted(system.unwrap_or("manual")),
                    assumed_unless(system.is_some())
                ),
                format!("speed_mph = {speed_mph}{ASSUMED}{reason}"),
            ]);
        }
    }

    /// A speed at which the schedule can be kept, with something over for starting and stopping.
    /// Half a minute is added to each run, since times are rounded.
    fn needed_mph(&self, schedule: &Schedule) -> f64 {
        let speeds = schedule.stops.windows(2).filter_map(|pair| {
            let miles = self.tree.miles(pair[0].station, pair[1].station)?.abs();
            let seconds = (pair[1].arrive - pair[0].leave).0;
            Some(miles * 3600.0 / f64::from(if seconds < 60 { 60 } else { seconds + 30 }))
        });
        ((speeds.fold(0.0, f64::max) * 1.2 / 5.0).ceil() * 5.0).min(FASTEST_MPH)
    }

    fn train(&mut self, schedule: &Schedule) {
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
        let speed_mph = self.needed_mph(schedule);
        if speed_mph > if schedule.freight { FREIGHT_MPH } else { PASSENGER_MPH } {
            self.lines.push(format!("speed_mph = {speed_mph}{ASSUMED}: enough for its schedule"));
        }
        self.lines.push(format!("times = {{ {times} }}"));
    }
}
