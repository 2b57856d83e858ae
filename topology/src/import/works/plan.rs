//! What a busy railroad is given, section by section. It only ever grows, and never overrides what
//! the user chose.

use crate::import::Options;
use crate::import::draft::Draft;
use std::collections::BTreeSet;
use wire_protocol::Book;

const MOST_TRACKS: u8 = 8;
/// A stretch shorter than this, between two that have more, is given as much as they have.
const LEAST_STRETCH_MILES: f64 = 3.0;
/// It keeps no fixed time between trains in automatic block, where the B&O keeps five minutes.
const BOOK_FOR_CLOSE_TRAINS: Book = Book::Reading1954;

/// The track between two neighbouring stations: its line, and its place along that line.
pub(in crate::import) type Gap = (usize, usize);

/// What one gap has.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) struct Fitting {
    pub tracks: u8,
    pub automatic: bool,
}

#[derive(Clone, PartialEq)]
pub(in crate::import) struct Plan {
    /// For each line, from each of its stations to the next.
    fittings: Vec<Vec<Fitting>>,
    /// For each schedule, which of its direction's tracks it takes where there are several, from 0.
    lanes: Vec<u8>,
    /// The schedules that must not share a lane, each pair both ways round.
    apart: BTreeSet<[usize; 2]>,
    /// The stations that are given a siding.
    sidings: BTreeSet<usize>,
    book: Option<Book>,
    /// Which of these the user left open.
    may_add_tracks: bool,
    may_choose_system: bool,
    may_choose_book: bool,
}

impl Plan {
    pub(super) fn new(draft: &Draft, options: &Options) -> Plan {
        let fittings = draft.lines.iter().map(|line| {
            let gaps = line.stations.windows(2).map(|ends| Fitting {
                tracks: draft.plain_tracks([ends[0].0, ends[1].0], options),
                automatic: options.system.as_deref() == Some("automatic"),
            });
            gaps.collect()
        });
        Plan {
            fittings: fittings.collect(),
            lanes: draft.schedules.iter().map(|schedule| u8::from(schedule.freight)).collect(),
            apart: BTreeSet::new(),
            sidings: BTreeSet::new(),
            book: None,
            may_add_tracks: options.tracks.is_none(),
            may_choose_system: options.system.is_none(),
            may_choose_book: options.book.is_none(),
        }
    }

    /// With no single track, on which one late train makes others late.
    pub(super) fn ample(draft: &Draft, options: &Options) -> Plan {
        let mut plan = Plan::new(draft, options);
        for line in 0..plan.fittings.len() {
            (0..plan.fittings[line].len()).for_each(|gap| plan.widen((line, gap), 2));
        }
        plan
    }

    pub fn fitting(&self, (line, gap): Gap) -> Fitting {
        self.fittings[line][gap]
    }

    pub fn lane(&self, schedule: usize) -> u8 {
        self.lanes[schedule]
    }

    /// The lane that a schedule takes in a gap, which may have too few tracks for its own.
    pub(super) fn lane_in(&self, gap: Gap, schedule: usize) -> u8 {
        self.lanes[schedule].min((self.fitting(gap).tracks / 2).saturating_sub(1))
    }

    pub(super) fn may_signal(&self, gap: Gap) -> bool {
        self.may_choose_system || self.fitting(gap).automatic
    }

    pub fn has_siding(&self, station: usize) -> bool {
        self.sidings.contains(&station)
    }

    pub fn book(&self) -> Option<Book> {
        self.book
    }

    pub(super) fn may_choose_book(&self) -> bool {
        self.may_choose_book
    }

    pub(super) fn widen(&mut self, (line, gap): Gap, tracks: u8) {
        let fitting = &mut self.fittings[line][gap];
        if self.may_add_tracks {
            fitting.tracks = fitting.tracks.max(tracks.min(MOST_TRACKS));
        }
    }

    /// Automatic block comes with a track for each direction, so that signals alone can govern.
    pub(super) fn signal(&mut self, gap: Gap) {
        if self.may_choose_system {
            self.fittings[gap.0][gap.1].automatic = true;
            self.widen(gap, 2);
        }
    }

    pub(super) fn let_trains_follow_closely(&mut self) {
        self.book = self.may_choose_book.then_some(BOOK_FOR_CLOSE_TRAINS);
    }

    pub(super) fn add_siding(&mut self, station: usize) {
        self.sidings.insert(station);
    }

    /// Gives two schedules different tracks over some gaps. The first is the one to move, unless the
    /// second can do with a lower lane.
    pub(super) fn separate(&mut self, [one, other]: [usize; 2], gaps: &[Gap]) {
        let tracks = gaps.iter().map(|&gap| self.fitting(gap).tracks).max().unwrap_or(0);
        let lanes = if self.may_add_tracks { MOST_TRACKS } else { tracks } / 2;
        self.apart.extend([[one, other], [other, one]]);
        if self.lanes[one] == self.lanes[other] {
            let free_lane = |schedule: usize| {
                let rivals = self.apart.range([schedule, 0]..=[schedule, usize::MAX]);
                let is_free = |&lane: &u8| rivals.clone().all(|pair| self.lanes[pair[1]] != lane);
                Some(((0..lanes).find(is_free)?, schedule))
            };
            let moves = [one, other].into_iter().filter_map(free_lane);
            let Some((lane, schedule)) = moves.min_by_key(|each| each.0) else { return };
            self.lanes[schedule] = lane;
        }
        let needed = 2 * (self.lanes[one].min(self.lanes[other]) + 2);
        gaps.iter().for_each(|&gap| self.widen(gap, needed));
    }

    /// Fills in short stretches, each of which would cost two towers and save little, and forgets
    /// the sidings that a second track has replaced.
    pub(super) fn join_up(&mut self, draft: &Draft) {
        for (index, line) in draft.lines.iter().enumerate() {
            let mileposts: Vec<f64> = line.stations.iter().map(|station| station.1).collect();
            for tracks in (2..=MOST_TRACKS).step_by(2) {
                let lacking =
                    short_lacks(&self.fittings[index], &mileposts, |has| has.tracks >= tracks);
                lacking.into_iter().for_each(|gap| self.widen((index, gap), tracks));
            }
            let lacking = short_lacks(&self.fittings[index], &mileposts, |has| has.automatic);
            lacking.into_iter().for_each(|gap| self.signal((index, gap)));
        }
        let lines = draft.lines.iter().zip(&self.fittings);
        let gaps = lines.flat_map(|(line, fittings)| line.stations.windows(2).zip(fittings));
        let single = gaps.filter(|gap| gap.1.tracks == 1).flat_map(|gap| [gap.0[0].0, gap.0[1].0]);
        let single: Vec<usize> = single.collect();
        self.sidings.retain(|&station| single.iter().filter(|&&end| end == station).count() > 1);
    }

    pub(super) fn notes(&self, draft: &Draft) -> Vec<String> {
        let stretches = |has: &dyn Fn(Fitting) -> bool| {
            let mut stretches = Vec::new();
            for (line, fittings) in draft.lines.iter().zip(&self.fittings) {
                let name = |place: usize| &draft.stations[line.stations[place].0].name;
                let gaps: Vec<usize> =
                    (0..fittings.len()).filter(|&gap| has(fittings[gap])).collect();
                let together = gaps.chunk_by(|one, other| one + 1 == *other);
                stretches
                    .extend(together.map(|gaps| {
                        format!("{} to {}", name(gaps[0]), name(gaps[0] + gaps.len()))
                    }));
            }
            stretches.join("; ")
        };
        let numbers = draft
            .schedules
            .iter()
            .zip(&self.lanes)
            .filter(|each| *each.1 > u8::from(each.0.freight));
        let numbers: Vec<&str> = numbers.map(|each| each.0.number.as_str()).collect();
        let sidings: Vec<&str> = self.sidings.iter().map(|&at| &*draft.stations[at].name).collect();
        let notes = [
            (
                "two tracks, so that trains need not wait to meet, and can run by signal",
                stretches(&|has| self.may_add_tracks && has.tracks == 2),
            ),
            (
                "four or more tracks, where trains pass or run abreast",
                stretches(&|has| self.may_add_tracks && has.tracks > 2),
            ),
            ("trains that keep to the outer tracks", numbers.join(", ")),
            ("sidings, where the schedules meet", sidings.join(", ")),
            (
                "automatic block, where trains follow closely",
                stretches(&|has| self.may_choose_system && has.automatic),
            ),
            (
                "a rule book that lets trains follow within five minutes",
                self.book.map(|book| book.to_string()).unwrap_or_default(),
            ),
        ];
        let notes = notes.into_iter().filter(|note| !note.1.is_empty());
        notes.map(|(what, list)| format!("{what}: {list}")).collect()
    }
}

/// The gaps of a line in each short stretch that lacks something which both its neighbours have.
fn short_lacks(
    fittings: &[Fitting],
    mileposts: &[f64],
    has: impl Fn(Fitting) -> bool,
) -> Vec<usize> {
    let having: Vec<usize> = (0..fittings.len()).filter(|&gap| has(fittings[gap])).collect();
    let lacks = having.windows(2).map(|pair| pair[0] + 1..pair[1]);
    lacks
        .filter(|gaps| mileposts[gaps.end] - mileposts[gaps.start] < LEAST_STRETCH_MILES)
        .flatten()
        .collect()
}
