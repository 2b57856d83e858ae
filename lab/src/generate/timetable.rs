//! Fitting schedules among one another, so that every one of them can be kept.
//!
//! Trains are fitted in order of superiority, so that the one which waits at a meet is the one that
//! the rules would have wait. Each keeps clear of those before it by starting later, by waiting in a
//! siding, or by waiting on its own track where two tracks end.

use super::path::{Path, Step};
use std::ops::Range;
use topology::rulebook::CAUTION_SPEED;
use topology::units::{Feet, Interval, Speed};
use topology::{BlockId, Railroad, StationId, System};
use wire_protocol::{Direction, Seconds, Time, Track};

/// A train is out of a stretch this long before a superior one is due to enter it.
const CLEARS_BY: Seconds = Seconds::minutes(6);
/// It enters this long after the other is out, which gives the signalmen time to speak.
const FOLLOWS_BY: Seconds = Seconds::minutes(2);
/// Between trains going the same way, where more than one may be in a block.
const HEADWAY: Seconds = Seconds::minutes(10);
const LONGEST_WAIT_MINUTES: i32 = 40;
const LAST_START: Time = Time::at(48, 0);
/// What a stop and a start add to a run at full speed, for a passenger train and for a freight.
const STOPPING_SECONDS: [f64; 2] = [45.0, 90.0];
const REGISTER_SECONDS: f64 = 120.0;

/// A train that wants a schedule.
pub(super) struct Request {
    pub path: Path,
    pub passenger: bool,
    /// Whether it keeps to the track that passenger trains usually take.
    pub on_passenger_track: bool,
    pub length_feet: Feet,
    pub top_speed: Speed,
    pub not_before: Time,
    /// What its running times are multiplied by, to give it time in hand.
    pub padding: f64,
    /// For the station at the end of each step of the path.
    pub calls: Vec<CallAt>,
}

#[derive(Clone, Copy)]
pub(super) struct CallAt {
    /// How long it stands there for its own business.
    pub stands: Seconds,
    /// Whether the schedule shows a time there even if the train does not stop.
    pub is_shown: bool,
}

/// One line of a schedule.
pub(super) struct Stop {
    pub station: StationId,
    pub arrives: Time,
    pub leaves: Time,
}

/// The time for which a schedule has one track of a stretch, which runs from a block station or a
/// siding to the next.
#[derive(Clone)]
struct Occupation {
    block: BlockId,
    /// The stretch's lower end.
    lower: StationId,
    track: Track,
    direction: Direction,
    during: Range<Time>,
}

/// A schedule as far as it has been fitted.
#[derive(Default)]
struct Draft {
    stops: Vec<Stop>,
    occupations: Vec<Occupation>,
    waits: Vec<(StationId, Range<Time>)>,
}

/// One stretch of a path, as a train would run it. The times count from when it enters.
struct Crossing {
    steps: Range<usize>,
    /// When it arrives at the end of each step.
    arrivals: Vec<Seconds>,
    /// How much sooner it could be through, running flat out.
    in_hand: Seconds,
    /// How long its rear takes to follow its engine out.
    rear: Seconds,
}

pub(super) struct Timetable<'a> {
    railroad: &'a Railroad,
    occupations: Vec<Occupation>,
    /// The times for which trains are in sidings.
    waits: Vec<(StationId, Range<Time>)>,
}

impl<'a> Timetable<'a> {
    pub fn new(railroad: &'a Railroad) -> Timetable<'a> {
        Timetable { railroad, occupations: Vec::new(), waits: Vec::new() }
    }

    /// Enters the first schedule that keeps clear of all the others. None if the day has no room.
    pub fn add(&mut self, request: &Request) -> Option<Vec<Stop>> {
        let crossings = self.crossings(request);
        let mut starts = (request.not_before.0..LAST_START.0).step_by(180).map(Time);
        let draft = starts.find_map(|start| self.fit(request, &crossings, start))?;
        self.occupations.extend(draft.occupations);
        self.waits.extend(draft.waits);
        Some(draft.stops)
    }

    fn crossings(&self, request: &Request) -> Vec<Crossing> {
        let mut crossings = Vec::new();
        let mut first = 0;
        for stretch in request.path.steps.split_inclusive(|step| self.ends_stretch(step)) {
            let steps = first..first + stretch.len();
            let (mut arrivals, mut gone, mut flat_out) = (Vec::new(), Seconds(0), Interval::ZERO);
            let speed = self.railroad[stretch[0].block].speed.min(request.top_speed);
            for (step, call) in stretch.iter().zip(&request.calls[steps.clone()]) {
                arrivals.push(gone + self.running_time(request, step, speed));
                gone = arrivals[arrivals.len() - 1] + call.stands;
                flat_out += step.feet / speed;
            }
            let in_hand = Seconds(arrivals[arrivals.len() - 1].0 - flat_out.0 as i32);
            let rear = Seconds((request.length_feet / speed.min(CAUTION_SPEED)).0 as i32);
            first = steps.end;
            crossings.push(Crossing { steps, arrivals, in_hand, rear });
        }
        crossings
    }

    fn ends_stretch(&self, step: &Step) -> bool {
        let station = &self.railroad[step.to];
        let may_meet_inside = !self.is_manual(step.block) || self.railroad.book.meets_inside_block;
        station.ends_blocks() || (station.sidings > 0 && may_meet_inside)
    }

    fn is_manual(&self, block: BlockId) -> bool {
        matches!(self.railroad[block].system, System::Manual | System::ControlledManual)
    }

    /// In whole minutes, with time to stop, to creep through yards and to sign a register.
    fn running_time(&self, request: &Request, step: &Step, speed: Speed) -> Seconds {
        let [from, to] = [step.from, step.to].map(|station| &self.railroad[station]);
        let in_yards = (from.yard_limit_feet + to.yard_limit_feet).min(step.feet);
        let seconds = (step.feet - in_yards) / speed
            + in_yards / speed.min(CAUTION_SPEED)
            + Interval(STOPPING_SECONDS[usize::from(!request.passenger)])
            + Interval(if from.register { REGISTER_SECONDS } else { 0.0 });
        Seconds::minutes((seconds.0 * request.padding / 60.0).ceil() as i32)
    }

    fn fit(&self, request: &Request, crossings: &[Crossing], start: Time) -> Option<Draft> {
        let mut draft = Draft::default();
        // Where the schedule shows no time, the train may be this much ahead of itself.
        let (mut arrives, mut early) = (start, Seconds(0));
        for crossing in crossings {
            let station = request.path.steps[crossing.steps.start].from;
            let call = crossing.steps.start.checked_sub(1).map(|behind| request.calls[behind]);
            let ready = arrives + call.map_or(Seconds(0), |call| call.stands);
            let is_shown = |leaves| leaves > arrives || call.is_none_or(|call| call.is_shown);
            let lead = |leaves| if is_shown(leaves) { Seconds(0) } else { early };
            let ahead = |leaves| self.occupation(request, crossing, leaves, lead(leaves));
            let patience = call.map_or(0, |_| LONGEST_WAIT_MINUTES);
            let mut times = (0..=patience).map(|minutes| ready + Seconds::minutes(minutes));
            let leaves = times.find(|&leaves| self.is_free(&ahead(leaves)))?;
            self.stand(&mut draft, station, arrives..leaves, leaves > ready)?;
            draft.occupations.push(ahead(leaves));
            draft.stops.extend(is_shown(leaves).then_some(Stop { station, arrives, leaves }));
            early = lead(leaves) + crossing.in_hand;
            for (step, &after) in crossing.steps.clone().zip(&crossing.arrivals) {
                arrives = leaves + after;
                let (station, call) = (request.path.steps[step].to, request.calls[step]);
                if step + 1 < crossing.steps.end && (call.is_shown || call.stands > Seconds(0)) {
                    draft.stops.push(Stop { station, arrives, leaves: arrives + call.stands });
                }
            }
        }
        draft.stops.push(Stop { station: request.path.destination(), arrives, leaves: arrives });
        Some(draft)
    }

    /// Finds the train a place to be at a station: a siding if it is waiting for another and one is
    /// free, and otherwise the track that it came in on.
    fn stand(
        &self,
        draft: &mut Draft,
        station: StationId,
        during: Range<Time>,
        is_waiting: bool,
    ) -> Option<()> {
        let Some(behind) = draft.occupations.last_mut() else { return Some(()) };
        let overlaps = |other: &Range<Time>| {
            other.start < during.end + CLEARS_BY && during.start < other.end + CLEARS_BY
        };
        let taken = self.waits.iter().filter(|wait| wait.0 == station && overlaps(&wait.1)).count();
        let has_room = taken < usize::from(self.railroad[station].sidings);
        // A train already waiting here is superior, and so would leave the siding to this one.
        if has_room && (is_waiting || taken > 0) {
            draft.waits.push((station, during));
            return Some(());
        }
        behind.during.end = behind.during.end + (during.end - during.start);
        (taken == 0 && self.is_free(behind)).then_some(())
    }

    fn occupation(
        &self,
        request: &Request,
        crossing: &Crossing,
        leaves: Time,
        early: Seconds,
    ) -> Occupation {
        let (steps, direction) =
            (&request.path.steps[crossing.steps.clone()], request.path.direction);
        let (block, through) = (steps[0].block, crossing.arrivals[steps.len() - 1]);
        Occupation {
            block,
            lower: if direction == Direction::Up {
                steps[0].from
            } else {
                steps[steps.len() - 1].to
            },
            track: self.railroad[block].usual_track(direction, request.on_passenger_track),
            direction,
            during: leaves - early..leaves + through + crossing.rear,
        }
    }

    fn is_free(&self, new: &Occupation) -> bool {
        let on_its_track = |old: &&Occupation| (old.block, old.track) == (new.block, new.track);
        self.occupations.iter().filter(on_its_track).all(|old| {
            let (ours, theirs) = (&new.during, &old.during);
            let is_apart =
                ours.end + CLEARS_BY <= theirs.start || theirs.end + FOLLOWS_BY <= ours.start;
            let is_spaced =
                theirs.start + HEADWAY <= ours.start && theirs.end + HEADWAY <= ours.end;
            match (old.direction == new.direction, self.is_manual(new.block)) {
                (false, _) => is_apart || old.lower != new.lower,
                (true, true) => is_apart,
                (true, false) => {
                    old.lower != new.lower || is_spaced || ours.end + HEADWAY <= theirs.start
                }
            }
        })
    }
}
