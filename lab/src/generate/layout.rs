//! The lines of a drawn railroad: where its stations stand, and how each stretch is worked.

use super::dice::{Dice, Feature};
use crate::document::Keys;
use toml::Table;

/// A place for a station. What kind it is, and what it has, are drawn later.
pub(super) struct Site {
    /// The name of its line. None on the main line.
    pub line: Option<String>,
    pub tenths_of_a_mile: i32,
    /// The blocks that end here, each with the site at its far end. A site inside a block has none.
    pub blocks: Vec<(usize, Working)>,
    /// The most main tracks that its own line has here.
    pub tracks: i32,
    /// Whether another line joins or crosses here.
    pub is_junction: bool,
    /// The names of the lines that join here.
    pub branches: Vec<String>,
}

/// The keys of a section that decide what its stations may be.
#[derive(Clone, Copy)]
pub(super) struct Working {
    pub tracks: i32,
    pub system: &'static str,
    pub authority: Option<&'static str>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub sites: Vec<Site>,
    pub lines: Vec<Table>,
    pub sections: Vec<Table>,
}

/// Where a line meets an earlier one.
#[derive(Clone, Copy)]
struct Junction {
    site: usize,
    /// Its place among the new line's block stations.
    place: usize,
}

/// The call of a site: `A` to `Z`, then `A2` and so on.
pub(super) fn call(site: usize) -> String {
    let letter = char::from(b'A' + (site % 26) as u8);
    if site < 26 { letter.to_string() } else { format!("{letter}{}", site / 26 + 1) }
}

impl Layout {
    pub fn draw(dice: &mut Dice) -> Layout {
        let mut layout = Layout::default();
        // Most faults show on a short line, and a short line is quick to run.
        let blocks = if dice.chance(0.1) { dice.count(6..=11) } else { dice.count(1..=5) };
        layout.lay_line(dice, None, blocks, None);
        for name in ["Mill Branch", "Quarry Branch"] {
            if dice.uses(Feature::Branches, 0.5) {
                let blocks = dice.count(1..=3);
                let place = dice.pick(&[0, blocks]);
                let site = layout.add_line(dice, name, "joins", blocks, place);
                layout.sites[site].branches.push(name.to_owned());
            }
        }
        if dice.uses(Feature::Crossings, 0.4) {
            let blocks = dice.count(2..=3);
            layout.add_line(dice, "Valley Line", "crosses", blocks, 1);
        }
        layout
    }

    /// Adds a line that meets an earlier one at its block station number `place`, and gives that site.
    fn add_line(
        &mut self,
        dice: &mut Dice,
        name: &str,
        meets: &str,
        blocks: usize,
        place: usize,
    ) -> usize {
        let ends = (0..self.sites.len()).filter(|&site| !self.sites[site].blocks.is_empty());
        let site = dice.pick_any(ends).expect("the main line has two ends");
        self.sites[site].is_junction = true;
        let tenths = self.lay_line(dice, Some(name), blocks, Some(Junction { site, place }));
        let milepost = (tenths > 0).then(|| f64::from(tenths) / 10.0);
        let line = Table::new().with("name", name).with(meets, call(site));
        self.lines.push(line.with_some("milepost", milepost));
        site
    }

    /// Gives where the junction stands on the new line, in tenths of a mile.
    fn lay_line(
        &mut self,
        dice: &mut Dice,
        line: Option<&str>,
        blocks: usize,
        junction: Option<Junction>,
    ) -> i32 {
        let junction_at = |place| junction.filter(|at| at.place == place).map(|at| at.site);
        let mut tenths = dice.pick(&[0, 0, 0, 125]);
        let mut junction_tenths = tenths;
        let mut near = junction_at(0).unwrap_or_else(|| self.add_site(line, tenths));
        let mut working = self.begin_section(dice, near);
        for place in 1..=blocks {
            // No switches join the two sides of a crossing, so they must have the same tracks.
            let may_change = place > 1 && junction_at(place - 1).is_none();
            if may_change && dice.uses(Feature::ChangesOfSection, 0.6) {
                working = self.begin_section(dice, near);
            }
            let length = block_length(dice);
            for along in inner_places(dice, length) {
                self.add_site(line, tenths + along);
            }
            tenths += length;
            junction_tenths = junction_at(place).map_or(junction_tenths, |_| tenths);
            let far = junction_at(place).unwrap_or_else(|| self.add_site(line, tenths));
            for (end, other) in [(near, far), (far, near)] {
                let site = &mut self.sites[end];
                site.blocks.push((other, working));
                if site.line.as_deref() == line {
                    site.tracks = site.tracks.max(working.tracks);
                }
            }
            self.sections.last_mut().expect("a section was begun").set("to", call(far));
            near = far;
        }
        junction_tenths
    }

    fn add_site(&mut self, line: Option<&str>, tenths_of_a_mile: i32) -> usize {
        self.sites.push(Site {
            line: line.map(str::to_owned),
            tenths_of_a_mile,
            blocks: Vec::new(),
            tracks: 1,
            is_junction: false,
            branches: Vec::new(),
        });
        self.sites.len() - 1
    }

    fn begin_section(&mut self, dice: &mut Dice, from: usize) -> Working {
        let working = Working::draw(dice);
        let practice = Feature::LocalPractice;
        let mut section = Table::new()
            .with("from", call(from))
            .with("tracks", working.tracks)
            .with("system", working.system)
            .with_some("authority", working.authority)
            .with("speed_mph", dice.pick(&[15, 25, 30, 40, 40, 45, 50, 60, 79]))
            .with_some("permissive", dice.option(practice, 0.5, &[false, false, true]))
            .with_some("vision_feet", dice.option(practice, 0.4, &[200, 500, 2000, 5280]))
            .with_some("medium", dice.option(practice, 0.4, &["telegraph", "telephone"]));
        if working.system == "automatic" {
            section = section
                .with_some("signal_spacing_miles", dice.option(practice, 0.7, &[0.5, 1.0, 3.0]))
                .with_some("cab_signals", dice.option(Feature::CabSignals, 0.7, &[true]));
        }
        self.sections.push(section);
        working
    }
}

impl Working {
    fn draw(dice: &mut Dice) -> Working {
        let tracks = match dice.among(&[(Feature::SingleTrack, 1), (Feature::DoubleTrack, 2)]) {
            2 if dice.chance(0.2) => dice.pick(&[3, 3, 4, 4, 4, 5, 6, 8]),
            // Single track is where most of the rules are, so it has the larger share.
            2 if dice.chance(0.25) => 1,
            tracks => tracks,
        };
        let system = dice.among(&[
            (Feature::ManualBlock, "manual"),
            (Feature::ManualBlock, "manual"),
            (Feature::ManualBlock, "manual"),
            (Feature::ControlledManual, "controlled-manual"),
            (Feature::AutomaticBlock, "automatic"),
            (Feature::AutomaticBlock, "automatic"),
            (Feature::NoBlock, "none"),
        ]);
        let authority = match system {
            "none" => None,
            _ if tracks > 1 && dice.uses(Feature::Rule251, 0.6) => Some("251"),
            _ if dice.uses(Feature::Rule261, 0.5) => Some("261"),
            _ => dice.pick(&[None, None, None, Some("timetable")]),
        };
        Working { tracks, system, authority }
    }

    /// Whether signals let trains run both ways on a track, as they always do on a single track
    /// under controlled manual block.
    pub fn runs_either_way(self) -> bool {
        self.authority == Some("261") || (self.system == "controlled-manual" && self.tracks == 1)
    }
}

/// In tenths of a mile. A short block may be shorter than a train.
fn block_length(dice: &mut Dice) -> i32 {
    if dice.uses(Feature::ShortBlocks, 0.4) {
        dice.number(3..=15)
    } else if dice.uses(Feature::LongBlocks, 0.25) {
        dice.number(90..=220)
    } else {
        dice.number(20..=70)
    }
}

/// Where sidings and stops stand inside a block of this length, in order.
fn inner_places(dice: &mut Dice, length: i32) -> Vec<i32> {
    let wanted = dice.has(Feature::UnattendedSidings) || dice.has(Feature::Stops);
    let count = if wanted && length >= 6 { dice.pick(&[0, 0, 0, 0, 1, 1, 2]) } else { 0 };
    let share = length / count.max(1);
    (0..count).map(|part| part * share + dice.number(1..=share - 1)).collect()
}
