//! A rough run of the day with no faults, to find the trains that will be late.
//!
//! It knows only block lengths, speeds, stops, the spacing that each block system needs, and who
//! waits for whom on single track. It takes a moment where the simulator may take a minute. It is
//! least sure on single track, where the dispatcher may help a train that it holds.

use super::Passage;
use crate::rulebook::OPPOSING_MARGIN;
use crate::units::{Feet, Speed};
use crate::{Block, GovernedBy, Railroad, Run, RunId, System};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;
use wire_protocol::Track;

/// A stop at a station.
pub(crate) const DWELL_SECONDS: f64 = 20.0;
/// From one train's leaving a block until another can be given it by wire.
pub(crate) const WIRE_SECONDS: f64 = 45.0;
/// From one train's passing an automatic signal until another can be at it.
const SIGNAL_SECONDS: f64 = 45.0;
/// From one train's coming to a meeting point until the other can leave.
const MEET_SECONDS: f64 = 50.0;
/// A train that misses a superior's time by no more than this is taken to make it.
const GRACE_SECONDS: f64 = 30.0;
/// No train takes so long over a stretch that one due later than this could matter.
const LOOK_AHEAD_SECONDS: f64 = 2.0 * 3600.0;

/// What becomes of one train.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outlook {
    /// How many seconds late it is at each of its points. Zero where it has no time.
    pub late: Vec<f64>,
    pub delays: Vec<Delay>,
}

/// Time that a train loses, and could not spare, because of another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delay {
    pub leg: usize,
    pub other: RunId,
    pub seconds: f64,
}

impl Outlook {
    /// Its longest delay, unless most of its lateness is its own.
    pub fn chief_delay(&self) -> Option<Delay> {
        let total: f64 = self.delays.iter().map(|delay| delay.seconds).sum();
        let longest = self.delays.iter().max_by(|one, other| one.seconds.total_cmp(&other.seconds));
        longest.copied().filter(|_| total * 3.0 >= self.worst().1)
    }

    /// The point at which it is latest, and by how much.
    pub fn worst(&self) -> (usize, f64) {
        let late = self.late.iter().copied().enumerate();
        late.fold((0, 0.0), |worst, each| if each.1 > worst.1 { each } else { worst })
    }
}

/// A train at the entrance of a block.
#[derive(Clone, Copy)]
struct Progress {
    leg: usize,
    /// When it could go on.
    ready: f64,
    speed: Speed,
}

/// The last train over a track of a block.
#[derive(Clone, Copy)]
struct Occupant {
    run: RunId,
    entered: f64,
    arrived: f64,
    /// When it could go on from the far end.
    gone: f64,
    has_siding: bool,
}

/// When a schedule has its train in a block.
#[derive(Clone, Copy)]
struct Booking {
    run: RunId,
    leg: usize,
    /// The soonest that it may enter, which is the time that inferior trains clear.
    soonest: f64,
    enters: f64,
    leaves: f64,
}

/// When a train and an opposing one would each be in the blocks of a stretch that they share.
struct Claim {
    own: Range<f64>,
    theirs: Range<f64>,
    /// The other's time at the far end of those, by its schedule.
    soonest: f64,
    /// Whether the other has been sent into them.
    is_under_way: bool,
}

struct Day<'a> {
    railroad: &'a Railroad,
    passages: &'a [Vec<Passage>],
    /// For each block, in order of leaving it.
    bookings: Vec<Vec<Booking>>,
    occupants: BTreeMap<(usize, Track), Occupant>,
    progress: Vec<Progress>,
    outlooks: Vec<Outlook>,
}

impl Railroad {
    /// For each run. Extras and following sections, which have no times of their own, are left out
    /// of the day.
    pub(crate) fn forecast(&self, passages: &[Vec<Passage>]) -> Vec<Outlook> {
        let mut day = Day::new(self, passages);
        let turn = |day: &Day, id: RunId| Reverse(((day.progress[id.0].ready * 10.0) as i64, id));
        let mut waiting: BinaryHeap<_> = self.schedules().map(|id| turn(&day, id)).collect();
        while let Some(Reverse((_, id))) = waiting.pop() {
            day.advance(id);
            if day.progress[id.0].leg < self[id].legs.len() {
                waiting.push(turn(&day, id));
            }
        }
        day.outlooks
    }
}

impl<'a> Day<'a> {
    fn new(railroad: &'a Railroad, passages: &'a [Vec<Passage>]) -> Day<'a> {
        let mut bookings = vec![Vec::new(); railroad.blocks.len()];
        for id in railroad.schedules() {
            let (run, passages) = (&railroad[id], &passages[id.0]);
            for (index, leg) in run.legs.iter().enumerate() {
                bookings[leg.block.0].push(Booking {
                    run: id,
                    leg: index,
                    soonest: run.points[leg.from].earliest.0.into(),
                    enters: passages[leg.from].leaves,
                    leaves: passages[leg.to].arrives,
                });
            }
        }
        for bookings in &mut bookings {
            bookings.sort_by(|one, other| one.leaves.total_cmp(&other.leaves));
        }
        let start = |run: &Run| Progress { leg: 0, ready: run.begins.0.into(), speed: Speed::ZERO };
        let on_time = |run: &Run| Outlook { late: vec![0.0; run.points.len()], delays: Vec::new() };
        Day {
            railroad,
            passages,
            bookings,
            occupants: BTreeMap::new(),
            progress: railroad.runs.iter().map(start).collect(),
            outlooks: railroad.runs.iter().map(on_time).collect(),
        }
    }

    /// Takes a train as far as the next place where it could wait, or has it wait where it is.
    fn advance(&mut self, id: RunId) {
        let legs = self.stretch(id);
        if self.is_contested(&self.railroad[id], legs.start)
            && let Some((other, until)) = self.opposing_train(id, legs.clone())
        {
            return self.hold(id, other, until);
        }
        if let Some((other, until)) = self.superior_train_behind(id, legs.clone()) {
            return self.hold(id, other, until);
        }
        legs.for_each(|_| self.run_block(id));
    }

    /// The train of a higher class for which this one stays in a siding (86), and until when.
    fn superior_train_behind(&self, id: RunId, legs: Range<usize>) -> Option<(RunId, f64)> {
        let (run, start) = (&self.railroad[id], self.progress[id.0]);
        let (leg, due_out) = (run.legs[legs.start], run.legs[legs.end - 1].to);
        let has_siding = self.railroad[run.points[leg.from].station].sidings > 0;
        if !has_siding || self.railroad[leg.block].governed != GovernedBy::Timetable {
            return None;
        }
        let due = start.ready..self.passages[id.0][due_out].arrives;
        let bookings = &self.bookings[leg.block.0];
        let later = &bookings[bookings.partition_point(|each| each.leaves <= due.start)..];
        let mut soon = later.iter().take_while(|each| each.leaves < due.end + LOOK_AHEAD_SECONDS);
        let superior = soon.find(|each| {
            let other = &self.railroad[each.run];
            let follows = other.usual_track(&self.railroad[leg.block])
                == run.usual_track(&self.railroad[leg.block])
                && other.train.direction == run.train.direction;
            follows && other.class < run.class && due.contains(&each.enters)
        });
        superior.map(|each| (each.run, each.enters + WIRE_SECONDS))
    }

    /// Whether a leg is single track with no siding inside it at which trains could meet.
    fn is_contested(&self, run: &Run, leg: usize) -> bool {
        run.legs.get(leg).is_some_and(|leg| {
            let block = &self.railroad[leg.block];
            block.tracks == 1 && block.between.iter().all(|&(id, _)| self.railroad[id].sidings == 0)
        })
    }

    /// A train's next block, or on single track all those as far as the next siding.
    fn stretch(&self, id: RunId) -> Range<usize> {
        let (run, first) = (&self.railroad[id], self.progress[id.0].leg);
        let goes_on = |&leg: &usize| {
            self.is_contested(run, leg - 1)
                && self.is_contested(run, leg)
                && self.railroad[run.points[run.legs[leg].from].station].sidings == 0
        };
        first..first + 1 + (first + 1..).take_while(goes_on).count()
    }

    /// The opposing train that keeps this one out of a stretch, and until when.
    fn opposing_train(&self, id: RunId, legs: Range<usize>) -> Option<(RunId, f64)> {
        let (railroad, ready) = (self.railroad, self.progress[id.0].ready);
        let block = &railroad[railroad[id].legs[legs.start].block];
        let goes_first = |other: RunId, claim: &Claim| match self.margin(id, other, block) {
            _ if claim.is_under_way => claim.theirs.start < claim.own.end,
            Some(margin) => {
                railroad.rank(other, false) < railroad.rank(id, false)
                    && claim.own.end > claim.soonest - margin + GRACE_SECONDS
            }
            None => claim.theirs.start + claim.theirs.end < claim.own.start + claim.own.end,
        };
        let claims =
            self.claims(id, legs).into_iter().filter(|(other, claim)| goes_first(*other, claim));
        // Where the other leaves the stretch part of the way along, this one may run up to there.
        let waits =
            claims.map(|(other, claim)| (other, claim.theirs.end - (claim.own.start - ready)));
        waits.filter(|wait| wait.1 > ready + 1.0).min_by(|one, other| one.1.total_cmp(&other.1))
    }

    /// The opposing trains that are in some of a stretch, or will be about when this one would.
    fn claims(&self, id: RunId, legs: Range<usize>) -> BTreeMap<RunId, Claim> {
        let (run, mut progress) = (&self.railroad[id], self.progress[id.0]);
        let opposes = |other: RunId| self.railroad[other].train.direction != run.train.direction;
        let mut claims = BTreeMap::<RunId, Claim>::new();
        let ready = progress.ready;
        for leg in &run.legs[legs] {
            let (next, arrives) = self.cross(run, progress, 0.0, |_, _| {});
            let own = progress.ready..arrives;
            // The opposing train comes to these blocks in the other order.
            let mut add = |other: RunId, theirs: Range<f64>, soonest: f64, is_under_way: bool| {
                let new = Claim { own: own.clone(), theirs: theirs.clone(), soonest, is_under_way };
                let claim = claims.entry(other).or_insert(new);
                (claim.own.end, claim.theirs.start, claim.soonest) =
                    (own.end, theirs.start, soonest);
                claim.is_under_way |= is_under_way;
            };
            let bookings = &self.bookings[leg.block.0];
            let later = &bookings[bookings.partition_point(|each| each.leaves <= ready)..];
            for each in later.iter().take_while(|each| each.leaves < arrives + LOOK_AHEAD_SECONDS) {
                if opposes(each.run) && self.progress[each.run.0].leg <= each.leg {
                    add(each.run, each.enters..each.leaves, each.soonest, false);
                }
            }
            let last = self.occupants.get(&(leg.block.0, Track(1)));
            if let Some(last) = last.filter(|last| opposes(last.run)) {
                add(last.run, last.entered..last.arrived + MEET_SECONDS, last.entered, true);
            }
            progress = next;
        }
        claims
    }

    /// By how much the inferior of two opposing trains must clear the other's time (87 to 89). None
    /// if the dispatcher settles their meet, which he does so as to lose the least time.
    fn margin(&self, one: RunId, other: RunId, block: &Block) -> Option<f64> {
        let (railroad, runs) = (self.railroad, [one, other].map(|id| &self.railroad[id]));
        let by_order = railroad.book.orders.passenger_meets_by_order
            && railroad.dispatcher.helps
            && runs.iter().all(|run| run.train.passenger);
        let margin = if runs[0].class == runs[1].class { 0 } else { OPPOSING_MARGIN.0 };
        (block.governed == GovernedBy::Timetable && !by_order).then_some(margin.into())
    }

    fn hold(&mut self, id: RunId, other: RunId, until: f64) {
        let Progress { leg, ready, .. } = self.progress[id.0];
        let due = self.passages[id.0][self.railroad[id].legs[leg].from].leaves;
        self.blame(id, Delay { leg, other, seconds: until - ready.max(due) });
        self.progress[id.0] = Progress { leg, ready: until, speed: Speed::ZERO };
    }

    fn blame(&mut self, id: RunId, delay: Delay) {
        if delay.seconds > 0.0 {
            self.outlooks[id.0].delays.push(delay);
        }
    }

    fn run_block(&mut self, id: RunId) {
        let (run, index) = (&self.railroad[id], self.progress[id.0].leg);
        let (leg, block) = (run.legs[index], &self.railroad[run.legs[index].block]);
        let track = (leg.block.0, run.usual_track(block));
        let last = self.occupants.get(&track).copied();
        // A train that was sent on a whole stretch may not come to this block until after this one.
        let is_first = last.is_some_and(|last| {
            block.tracks == 1
                && self.cross(run, self.progress[id.0], 0.0, |_, _| {}).1 <= last.entered
        });
        let ahead = last.filter(|_| !is_first);
        let ahead =
            ahead.filter(|last| self.railroad[last.run].train.direction == run.train.direction);
        let (enters, soonest) = ahead.map_or((0.0, 0.0), |ahead| self.behind(run, ahead, block));
        if let Some(ahead) = ahead.filter(|_| enters > self.progress[id.0].ready) {
            self.hold(id, ahead.run, enters);
        }
        let (start, mut late) =
            (self.progress[id.0], std::mem::take(&mut self.outlooks[id.0].late));
        let (next, arrived) =
            self.cross(run, start, soonest, |point, seconds| late[point] = seconds);
        self.outlooks[id.0].late = late;
        if let Some(ahead) = ahead.filter(|_| arrived <= soonest) {
            let free = self.cross(run, start, 0.0, |_, _| {}).1;
            let seconds = arrived - free.max(self.passages[id.0][leg.to].arrives);
            self.blame(id, Delay { leg: index, other: ahead.run, seconds });
        }
        let has_siding = self.railroad[run.points[leg.to].station].sidings > 0;
        let occupant =
            Occupant { run: id, entered: start.ready, arrived, gone: next.ready, has_siding };
        if !is_first {
            self.occupants.insert(track, occupant);
        }
        self.progress[id.0] = next;
    }

    /// The soonest that a train may enter a block behind another, and reach its far end.
    fn behind(&self, run: &Run, ahead: Occupant, block: &Block) -> (f64, f64) {
        let (book, leader) = (self.railroad.book, &self.railroad[ahead.run]);
        // An inferior train takes the siding for one of a higher class (86).
        let clears = ahead.has_siding && leader.class > run.class;
        let gone = if clears { ahead.arrived } else { ahead.gone };
        let follows = block.permissive && !leader.train.passenger && !run.train.passenger;
        let enters = match block.system {
            System::Manual | System::ControlledManual if follows => {
                (ahead.entered + f64::from(book.permissive_spacing.0)).min(gone + WIRE_SECONDS)
            }
            System::Manual | System::ControlledManual => gone + WIRE_SECONDS,
            System::Automatic => {
                let first_length = match block.signal_lengths {
                    1 => gone - ahead.entered,
                    lengths => (ahead.arrived - ahead.entered) / f64::from(lengths),
                };
                ahead.entered + (first_length + DWELL_SECONDS).max(book.automatic_spacing.0.into())
            }
            System::None => {
                ahead.entered + f64::from(book.unblocked_spacing.behind(leader.train.passenger).0)
            }
        };
        (enters, gone + SIGNAL_SECONDS)
    }

    /// Runs a train through its next block, reaching the end no sooner than `soonest`, and gives
    /// where that leaves it and when it arrived. `note` is told how late it is at each time shown.
    fn cross(
        &self,
        run: &Run,
        start: Progress,
        soonest: f64,
        mut note: impl FnMut(usize, f64),
    ) -> (Progress, f64) {
        let (leg, Progress { mut ready, mut speed, .. }) = (run.legs[start.leg], start);
        let limit = self.railroad[leg.block].speed.min(run.top_speed);
        if let Some(leave) = run.points[leg.from].leave {
            note(leg.from, (ready - f64::from(leave.0)).max(0.0));
        }
        let mut arrived = ready;
        for at in leg.from + 1..=leg.to {
            let (point, feet) = (run.points[at], run.points[at].feet - run.points[at - 1].feet);
            let stops = point.leave.is_some() && (run.train.passenger || point.arrive.is_some());
            let (seconds, top) = running_time(run, feet, speed, limit, stops);
            arrived = (ready + seconds).max(if at == leg.to { soonest } else { 0.0 });
            let done = arrived + if stops { DWELL_SECONDS } else { 0.0 };
            ready = point.leave.map_or(done, |leave| done.max(leave.0.into()));
            speed = if ready > arrived { Speed::ZERO } else { top };
            if let Some(due) = point.arrive.or(point.leave) {
                note(at, (arrived - f64::from(due.0)).max(0.0));
            }
        }
        (Progress { leg: start.leg + 1, ready, speed }, arrived)
    }
}

/// The seconds that a train takes over some feet, and the highest speed that it comes to.
fn running_time(run: &Run, feet: Feet, speed: Speed, limit: Speed, stops: bool) -> (f64, Speed) {
    let (speed, starting) = (speed.min(limit).0, 0.5 / run.acceleration.0);
    let stopping = if stops { 0.5 / run.braking.0 } else { 0.0 };
    let reachable = ((feet.0 + speed * speed * starting) / (starting + stopping)).sqrt();
    let top = reachable.clamp(speed, limit.0);
    (feet.0 / top + (top - speed).powi(2) * starting / top + top * stopping, Speed(top))
}
