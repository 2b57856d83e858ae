//! The line in text, and its time–distance chart in SVG, each with the conflicts marked.

use super::{Warning, WarningKind};
use crate::text::clock;
use crate::units::Feet;
use crate::{Block, GovernedBy, Railroad, Run, StationId, StationKind, System, Working};
use std::collections::BTreeMap;
use wire_protocol::{Direction, Time};

const LEFT: f64 = 290.0;
const TOP: f64 = 84.0;
const HOUR_WIDTH: f64 = 120.0;
const LEAST_WIDTH: f64 = 720.0;
const LEAST_GAP: f64 = 14.0;
const USUAL_GAP: f64 = 32.0;
const STYLE: &str = "text{font:11px sans-serif;fill:#222}.title{font:bold 16px sans-serif}\
    .line{font-weight:bold}.end{text-anchor:end}.middle{text-anchor:middle}.rule{stroke:#ddd}\
    .siding{stroke:#999}.track{stroke:#222;stroke-width:1.5;fill:none}\
    .run{fill:none;stroke-width:1.3}.run:hover{stroke-width:4}.extra{stroke-dasharray:5 3}\
    .up{stroke:#0b62a4}.down{stroke:#9a6200}.number{font-size:9px;text-anchor:middle}\
    .conflict{fill:#d0021b;fill-opacity:.2;stroke:#d0021b;stroke-width:2}";

/// One station of a line, with the stretch that leads on to the next.
pub(crate) struct Stretch<'a> {
    pub ends: [StationId; 2],
    pub miles: f64,
    pub block: &'a Block,
}

impl Railroad {
    /// The main line, then each branch, from its lowest milepost.
    pub(crate) fn stretches(&self) -> Vec<(&str, Vec<Stretch<'_>>)> {
        let mut lines: Vec<(&str, Vec<Stretch>)> = Vec::new();
        for block in &self.blocks {
            // A junction belongs to the earlier line, so a block belongs to that of its later end.
            let name =
                self[block.ends[0].max(block.ends[1])].line.as_deref().unwrap_or("Main line");
            let inside = block.between.iter().copied();
            let points: Vec<_> = [(block.ends[0], Feet::ZERO)]
                .into_iter()
                .chain(inside)
                .chain([(block.ends[1], block.length_feet)])
                .collect();
            let stretches = points.windows(2).map(|pair| Stretch {
                ends: [pair[0].0, pair[1].0],
                miles: (pair[1].1 - pair[0].1).miles(),
                block,
            });
            match lines.last_mut() {
                Some((last, own)) if *last == name => own.extend(stretches),
                _ => lines.push((name, stretches.collect())),
            }
        }
        lines
    }

    pub fn draw_line(&self, warnings: &[Warning]) -> String {
        let mut rows = Vec::new();
        for (name, stretches) in self.stretches() {
            rows.push(format!("{name}, {}ward down the page", self.directions[0]));
            rows.push(self.station_row(stretches[0].ends[0], stretches[0].block, name));
            let mut said = String::new();
            for Stretch { ends, block, .. } in &stretches {
                let (working, rails) = (working(block), "│".repeat(block.tracks.into()));
                let news = if working == said { "" } else { &working };
                rows.push(format!("{:9}{rails:10}{news}", ""));
                said = working;
                let is_here =
                    |warning: &&Warning| ends.iter().all(|end| warning.place.between.contains(end));
                for warning in warnings.iter().filter(is_here) {
                    let trains: Vec<String> = warning
                        .trains
                        .iter()
                        .map(|&id| format!("No {}", self[id].train.id))
                        .collect();
                    let (time, kind) = (clock::write(warning.time), warning.kind.as_str());
                    rows.push(format!(
                        "{:9}{rails:10}✗ {time} {kind}: {}",
                        "",
                        trains.join(" and ")
                    ));
                }
                rows.push(self.station_row(ends[1], block, name));
            }
            rows.push(String::new());
        }
        rows.iter().map(|row| format!("{}\n", row.trim_end())).collect()
    }

    fn station_row(&self, id: StationId, block: &Block, line: &str) -> String {
        let station = &self[id];
        let (mark, kind) = match station.kind {
            StationKind::Block => ("●", ""),
            StationKind::Tower => match station.working {
                Working::OnTheSpot => ("■", ", tower"),
                Working::Remote => ("■", ", remote tower"),
                Working::Automatic => ("■", ", automatic tower"),
            },
            StationKind::BlockLimit => ("◆", ", block limit"),
            StationKind::Siding => ("○", ", no operator"),
            StationKind::Stop => ("┼", ", stop"),
        };
        let (loops, sidings) = match station.sidings {
            0 => ("", String::new()),
            1 => (")", ", siding".into()),
            many => ("))", format!(", {many} sidings")),
        };
        let is_own = station.line.as_deref().unwrap_or("Main line") == line;
        let milepost = if is_own { format!("{:.2}", station.milepost) } else { "junction".into() };
        let marks = mark.repeat(block.tracks.into()) + loops;
        format!("{milepost:>8} {marks:10}{:4} {}{kind}{sidings}", station.call, station.name)
    }

    pub fn draw_chart(&self, warnings: &[Warning]) -> String {
        let ends = self.runs.iter().map(|run| run.points[run.last_point()].earliest.0);
        let first_hour = self.runs.iter().map(|run| run.begins.0 / 3600).min().unwrap_or(0);
        let last_hour = ends.max().map_or(0, |last| last / 3600).min(first_hour + 96) + 1;
        let hour_width = HOUR_WIDTH.max(LEAST_WIDTH / f64::from(last_hour - first_hour));
        let mut chart = Chart {
            railroad: self,
            first_hour,
            hour_width,
            heights: BTreeMap::new(),
            parts: Vec::new(),
        };
        let right = chart.across(f64::from(last_hour) * 3600.0);
        let bottom = self
            .stretches()
            .iter()
            .fold(TOP, |top, (name, stretches)| chart.line(name, stretches, top, right));
        for hour in first_hour..=last_hour {
            let (x, label) =
                (chart.across(f64::from(hour) * 3600.0), clock::write(Time::at(hour, 0)));
            chart.parts.push(format!("<path class='rule' d='M{x:.1} {}V{:.1}'/><text class='middle' x='{x:.1}' y='{}'>{label}</text>", TOP - 16.0, bottom - 40.0, TOP - 22.0));
        }
        self.runs.iter().for_each(|run| chart.run(run));
        warnings.iter().for_each(|warning| chart.conflict(warning));
        let (width, name, [up, down]) = (right + 30.0, escaped(&self.name), &self.directions);
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width:.0}' height='{bottom:.0}' viewBox='0 0 {width:.0} {bottom:.0}'>\n\
             <title>{name}</title><style>{STYLE}</style><rect width='100%' height='100%' fill='#fff'/>\n\
             <text class='title' x='16' y='26'>{name}</text><text x='16' y='44'>Blue runs {up}, and brown {down}; \
             extras are dashed. Red circles are schedules that conflict, and red squares times that cannot be kept.</text>\n{}\n</svg>\n",
            chart.parts.join("\n")
        )
    }
}

fn working(block: &Block) -> String {
    let system = match block.system {
        System::Manual => "manual block",
        System::ControlledManual => "controlled manual block",
        System::Automatic if block.cab_signals => "automatic block with cab signals",
        System::Automatic => "automatic block",
        System::None => "no block system",
    };
    let governed = match block.governed {
        GovernedBy::Timetable => "by time-table",
        GovernedBy::WithCurrent => "by signal with the current",
        GovernedBy::EitherWay => "by signal both ways",
    };
    format!("     ({system}, {governed}, {:.0} mph)", block.speed.mph())
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(char::is_control, " ")
}

struct Chart<'a> {
    railroad: &'a Railroad,
    first_hour: i32,
    hour_width: f64,
    /// How far down the page two neighbouring stations are. A junction is on each of its lines.
    heights: BTreeMap<[StationId; 2], [f64; 2]>,
    parts: Vec<String>,
}

impl Chart<'_> {
    fn across(&self, seconds: f64) -> f64 {
        LEFT + (seconds / 3600.0 - f64::from(self.first_hour)) * self.hour_width
    }

    /// Draws a line down the side, and gives where the next may begin.
    fn line(&mut self, name: &str, stretches: &[Stretch], top: f64, right: f64) -> f64 {
        let miles: f64 = stretches.iter().map(|stretch| stretch.miles).sum();
        let scale = (USUAL_GAP * stretches.len() as f64).max(160.0) / miles;
        self.parts.push(format!(
            "<text class='line' x='16' y='{:.1}'>{}</text>",
            top - 14.0,
            escaped(name)
        ));
        self.station(stretches[0].ends[0], top, right);
        let bottom = stretches.iter().fold(top, |above, Stretch { ends, miles, block }| {
            let below = above + (miles * scale).max(LEAST_GAP);
            self.heights.extend([(*ends, [above, below]), ([ends[1], ends[0]], [below, above])]);
            for track in 0..block.tracks {
                let x = LEFT - 24.0 - 3.0 * f64::from(track);
                self.parts.push(format!("<path class='track' d='M{x} {above:.1}V{below:.1}'/>"));
            }
            self.station(ends[1], below, right);
            below
        });
        bottom + 60.0
    }

    fn station(&mut self, id: StationId, y: f64, right: f64) {
        let (station, x) = (&self.railroad[id], LEFT - 24.0);
        let (name, rule) =
            (escaped(&station.name), if station.sidings > 0 { "siding" } else { "rule" });
        self.parts.push(format!("<path class='{rule}' d='M{x} {y:.1}H{right:.1}'/><text class='end' x='{}' y='{:.1}'>{name} {}</text>", x - 16.0, y + 4.0, station.call));
        if station.sidings > 0 {
            self.parts.push(format!("<path class='track' d='M{x} {:.1}l7 3v8l-7 3'/>", y - 7.0));
        }
        if station.ends_blocks() {
            self.parts.push(format!("<circle cx='{x}' cy='{y:.1}' r='3'/>"));
        }
    }

    fn run(&mut self, run: &Run) {
        let (passages, id) = (self.railroad.passages(run), run.train.id);
        let (mut path, mut last) = (String::new(), None);
        for (points, times) in run.points.windows(2).zip(passages.windows(2)) {
            let [from, to] = self.heights[&[points[0].station, points[1].station]];
            let [stands, leaves, arrives] =
                [times[0].arrives, times[0].leaves, times[1].arrives].map(|time| self.across(time));
            if last != Some(from) {
                path += &format!("M{stands:.1} {from:.1}");
                let y = if to > from { from - 4.0 } else { from + 11.0 };
                self.parts
                    .push(format!("<text class='number' x='{leaves:.1}' y='{y:.1}'>{id}</text>"));
            }
            path += &format!("H{leaves:.1}L{arrives:.1} {to:.1}");
            last = Some(to);
        }
        let way = if run.train.direction == Direction::Up { "up" } else { "down" };
        let extra = if run.train.extra { " extra" } else { "" };
        self.parts
            .push(format!("<path class='run {way}{extra}' d='{path}'><title>{id}</title></path>"));
    }

    fn conflict(&mut self, warning: &Warning) {
        let [from, to] = self.heights[&warning.place.between];
        let (x, y) = (self.across(warning.time.0.into()), from + (to - from) * warning.place.share);
        let title = format!("<title>{}</title>", escaped(&warning.text));
        self.parts.push(match warning.kind {
            WarningKind::RunningTime | WarningKind::Speed | WarningKind::Late => format!(
                "<rect class='conflict' x='{:.1}' y='{:.1}' width='12' height='12'>{title}</rect>",
                x - 6.0,
                y - 6.0
            ),
            _ => format!("<circle class='conflict' cx='{x:.1}' cy='{y:.1}' r='7'>{title}</circle>"),
        });
    }
}
