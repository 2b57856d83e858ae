//! Whether a crew may go on from a station: can it reach a place where it can get clear, in time,
//! at the speed that it will be allowed?

use crate::Field;
use crate::driving::{DWELL_SECONDS, SIDING_SPEED};
use crate::papers::Term;
use crate::superiority::Threat;
use crate::train::{Mover, State, performance};
use topology::rulebook::{CAUTION_SPEED, OPPOSING_MARGIN};
use topology::{RunId, StationId, System};
use wire_protocol::message::{Cause, Room};

/// With this much to spare all the way, a train goes without first getting room in a siding.
const AMPLE_SECONDS: f64 = 40.0 * 60.0;
/// What it must have to spare before it counts on running past one siding to another, since
/// trains ahead may slow it on the way.
const SECOND_SIDING_SECONDS: f64 = 12.0 * 60.0;
/// Allowed for getting the signal and for opening the siding switch.
const ALLOWANCE_SECONDS: f64 = 15.0;
/// How long a crew believes that a siding is full, or a wire dead, before it asks again.
pub(crate) const NEWS_KEEPS_SECONDS: f64 = 4.0 * 60.0;
pub(crate) const CAUTION_KEEPS_SECONDS: f64 = 5.0 * 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// With room kept, if any is needed, at that point.
    Go(Option<usize>),
    /// It can go if there is room at that point.
    Ask(usize),
    Stay(Stay),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stay {
    pub cause: Cause,
    pub other: Option<RunId>,
    pub stand: Stand,
}

/// Where a train that cannot go on should wait.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stand {
    /// On the main track: the other train takes the siding.
    Main,
    /// In the siding, and on the main track only if it cannot.
    Siding,
    /// In the siding. If it cannot, it is in the way here, and must go on.
    SidingOrGoOn,
}

/// What lies ahead of a train, as far as it could go in time.
#[derive(Default)]
struct Outlook {
    /// Sidings that it can be clear in.
    sidings: Vec<usize>,
    /// It can reach a place where it needs no siding: the end of its run, or of single track.
    way_out: bool,
    /// The last point that it has looked as far as.
    end: usize,
    /// The least that it has to spare on the way there.
    spare: f64,
    /// The train that keeps it from going farther.
    blocker: Option<Threat>,
}

impl Field {
    /// Whether the crew holds something that forbids it to leave that point, and what.
    pub(crate) fn limit_at(&self, train: &Mover, here: usize, point: usize) -> Option<Stay> {
        let stay = |other: RunId, stand| Stay {
            cause: Cause::Train(self.trains[other.0].train.id),
            other: Some(other),
            stand,
        };
        let awaited = |other: RunId| {
            train.crew.forgotten != Some(other) && !self.has_come(train.run, other, here)
        };
        let by_order = train.crew.papers.terms().filter_map(|term| match *term {
            Term::Meet { other, at } if at == point && awaited(other) => Some(stay(
                other,
                if self.takes_siding(train, other, at) { Stand::Siding } else { Stand::Main },
            )),
            Term::After { other, at } | Term::LetPass { other, at: Some(at) }
                if at == point && awaited(other) =>
            {
                Some(stay(other, Stand::Siding))
            }
            Term::LetPass { other, at: None }
                if point == here && awaited(other) && self.is_overtaken(train, other, here) =>
            {
                Some(stay(other, Stand::Siding))
            }
            // It could not be off the other direction's track by the time that the order ends.
            Term::SingleTrack { track, ref over, times: Some((begins, ends)) }
                if over.start == point && track.current() != train.train.direction =>
            {
                let too_late = (ends - self.time_to_cross(train, over)).max(begins)..ends;
                too_late.contains(&self.now()).then_some(Stay {
                    cause: Cause::Other,
                    other: None,
                    stand: Stand::Siding,
                })
            }
            _ => None,
        });
        let by_order = by_order.min_by_key(|stay| stay.stand == Stand::Main);
        if !self.lacks_running_order(train, point) {
            return by_order.or_else(|| self.section_stay(train).filter(|_| point == 0));
        }
        let stand = if train.train.extra { Stand::Siding } else { Stand::SidingOrGoOn };
        by_order.or(Some(Stay { cause: Cause::Orders, other: None, stand }))
    }

    /// A section needs its order, and goes after the one ahead (95).
    fn section_stay(&self, train: &Mover) -> Option<Stay> {
        train.train.section.filter(|_| !train.train.extra)?;
        let ahead = self.railroad[train.run]
            .section_ahead
            .filter(|&ahead| !self.has_come(train.run, ahead, 0));
        let cause = match train.crew.papers.terms().any(|term| *term == Term::Section) {
            true => Cause::Train(self.trains[ahead?.0].train.id),
            false => Cause::Section,
        };
        Some(Stay { cause, other: None, stand: Stand::Siding })
    }

    /// Whether a train can get out of the way here, of one that has come up to the block behind it.
    fn is_overtaken(&self, train: &Mover, other: RunId, here: usize) -> bool {
        let (run, follower) = (&self.railroad[train.run], &self.trains[other.0]);
        let can_clear =
            train.state == State::InClear || self.has_free_siding(run.points[here].station);
        let rear = here
            .checked_sub(1)
            .map(|behind| run.points[run.legs[run.points[behind].leg].from].station);
        let held_there = rear.and_then(|station| self.railroad[other].point_of(station));
        let calls = |there| {
            follower.next > there
                || (follower.crew.intent.wants.is_some()
                    && follower.deciding_point(&self.railroad) == there)
        };
        can_clear && follower.is_out() && held_there.is_some_and(calls)
    }

    /// Rules 82 and 97.
    fn lacks_running_order(&self, train: &Mover, point: usize) -> bool {
        let book = self.railroad.book;
        let needs_order = (train.train.extra || train.crew.lost_schedule)
            && self.goes_by_timetable(train, point)
            && (book.extras_need_orders_on_double_track
                || self.is_one_track(train, point)
                || !train.train.extra);
        let covers = |term: &Term| matches!(term, Term::RunExtra { over } if over.contains(&point));
        (needs_order || self.railroad[train.run].work.is_some())
            && !train.crew.papers.terms().any(covers)
    }

    fn is_one_track(&self, train: &Mover, point: usize) -> bool {
        let run = &self.railroad[train.run];
        self.railroad[run.legs[run.points[point].leg].block].tracks == 1
    }

    /// At a meet the inferior train takes the siding, unless the order says otherwise (88, 89).
    pub(crate) fn takes_siding(&self, train: &Mover, other: RunId, at: usize) -> bool {
        let named = train.crew.papers.terms().filter_map(|term| match *term {
            Term::TakeSiding { train: taker, at: point }
                if point == at && [train.run, other].contains(&taker) =>
            {
                Some(taker)
            }
            _ => None,
        });
        named.last().map_or(self.rank(train.run) > self.rank(other), |taker| taker == train.run)
    }

    /// Decides whether to go on from the point `here`, leaving at `leaves` at that speed.
    pub(crate) fn plan(&self, train: &Mover, here: usize, leaves: f64, speed: f64) -> Verdict {
        if let Some(stay) = self.limit_at(train, here, here) {
            return Verdict::Stay(stay);
        }
        if let Some((other, until)) = train.crew.yielding
            && self.clock < until
            && self.railroad[other]
                .point_of(self.railroad[train.run].points[here].station)
                .is_some()
            && !self.has_come(train.run, other, here)
        {
            let cause = Cause::Train(self.trains[other.0].train.id);
            return Verdict::Stay(Stay { cause, other: Some(other), stand: Stand::Siding });
        }
        if let Some(other) = train.crew.pushed_by.filter(|other| self.trains[other.0].is_backing())
        {
            let cause = Cause::Train(self.trains[other.0].train.id);
            return Verdict::Stay(Stay { cause, other: Some(other), stand: Stand::Siding });
        }
        if !self.goes_by_timetable(train, here) {
            return Verdict::Go(train.crew.wants_room.map(|(at, _)| at).filter(|&at| at > here));
        }
        let outlook = self.look_ahead(train, here, leaves, speed);
        let free = outlook.way_out && outlook.spare >= AMPLE_SECONDS;
        let meets_ahead =
            outlook.sidings.iter().any(|&point| self.limit_at(train, here, point).is_some());
        if free && !(train.train.extra && meets_ahead) {
            return Verdict::Go(None);
        }
        if self.single_track(train, here).is_none()
            && (outlook.way_out || !outlook.sidings.is_empty())
        {
            return Verdict::Go(None);
        }
        self.choose_siding(train, here, &outlook).unwrap_or_else(|| {
            let blocker = outlook.blocker.filter(|_| outlook.sidings.is_empty());
            let cause = blocker
                .map_or(Cause::NoRoom, |threat| Cause::Train(self.trains[threat.run.0].train.id));
            let harmless = blocker.is_some_and(|threat| {
                threat.opposing && !self.needs_track_behind(train, threat, here)
            });
            let stand = if harmless { Stand::Siding } else { Stand::SidingOrGoOn };
            Verdict::Stay(Stay { cause, other: blocker.map(|threat| threat.run), stand })
        })
    }

    /// Whether an opposing train goes on over the track on which this one stands at `here`.
    fn needs_track_behind(&self, train: &Mover, threat: Threat, here: usize) -> bool {
        let behind =
            here.checked_sub(1).filter(|&behind| self.single_track(train, behind).is_some());
        behind.is_some_and(|behind| {
            self.railroad[threat.run]
                .point_of(self.railroad[train.run].points[behind].station)
                .is_some()
        })
    }

    /// Whether the crew has been told that the other train is in the siding at that point, or is on
    /// its last stretch to it. Then it is the other that takes the siding, whoever was to.
    fn is_told_of(&self, train: &Mover, other: Option<RunId>, point: usize) -> bool {
        let other = other.map(|other| self.trains[other.0].train.id);
        let says_so = |room: &Room| matches!(room, Room::Full { there } if other.is_some_and(|id| there.contains(&id)));
        train.crew.rooms.iter().any(|(at, room, _)| *at == point && says_so(room))
    }

    fn choose_siding(&self, train: &Mover, here: usize, outlook: &Outlook) -> Option<Verdict> {
        let (run, crew) = (&self.railroad[train.run], &train.crew);
        let told =
            |point: usize| crew.rooms.iter().find(|each| each.0 == point).map(|each| &each.1);
        let has_room =
            |point: usize| matches!(told(point), Some(Room::Held | Room::Unknown { .. }));
        let (mut sidings, mut way_out) = (&outlook.sidings[..], outlook.way_out);
        // It holds the main at a meet only if the other train is sure to be out of the way, so that
        // it will not be left standing there on a superior train's time.
        for (place, &point) in outlook.sidings.iter().enumerate() {
            let Some(other) = self.limit_at(train, here, point).and_then(|stay| stay.other) else {
                continue;
            };
            if !self.is_told_of(train, Some(other), point) {
                (sidings, way_out) = (&outlook.sidings[..=place], false);
                break;
            }
        }
        // It asks at the way out as well, so that a superior train is held there if it is late.
        let exit = Some(outlook.end)
            .filter(|&end| way_out && self.railroad[run.points[end].station].ends_blocks());
        if let Some(kept) = sidings.iter().copied().chain(exit).find(|&point| has_room(point)) {
            return Some(Verdict::Go(Some(kept)));
        }
        // A siding with no operator costs a stop to telephone, so it is the last choice.
        let unasked = || sidings.iter().copied().filter(|&point| told(point).is_none());
        let attended =
            unasked().find(|&point| self.railroad[run.points[point].station].ends_blocks());
        match attended {
            Some(point) => Some(Verdict::Ask(point)),
            None if way_out => Some(
                exit.filter(|&end| told(end).is_none()).map_or(Verdict::Go(None), Verdict::Ask),
            ),
            None => unasked().next().map(Verdict::Ask),
        }
    }

    /// The seconds that a train leaving that point now has to spare, as far as it can get clear.
    pub(crate) fn time_in_hand(&self, train: &Mover, here: usize) -> f64 {
        let outlook = self.look_ahead(train, here, self.clock, 0.0);
        if outlook.way_out || !outlook.sidings.is_empty() { outlook.spare } else { 0.0 }
    }

    fn look_ahead(&self, train: &Mover, here: usize, leaves: f64, speed: f64) -> Outlook {
        let (railroad, run) = (&*self.railroad, &self.railroad[train.run]);
        let mut threats = self.threats(train, here);
        let mut outlook = Outlook { spare: f64::INFINITY, ..Outlook::default() };
        let (mut time, mut speed) = (leaves, speed);
        for point in here..train.last {
            // A train whose path joins farther on is taken to have gone by there if it is due to.
            threats.retain(|threat| {
                threat.certain
                    || threat.joins.0 != point
                    || f64::from(self.time_of(train, threat.run, threat.joins.1).0) >= time
            });
            let (next, limit) = (point + 1, self.expected_speed(train, here, point));
            let feet = run.points[next].feet.0 - run.points[point].feet.0;
            let paced = run.points[next]
                .arrive
                .filter(|_| railroad.book.never_arrives_early && !train.train.extra);
            let reach = |stops| {
                (time + performance(run).running_time(feet, speed, limit, stops))
                    .max(paced.map_or(f64::MIN, |due| f64::from(due.0)))
            };
            let has_siding = railroad[run.points[next].station].sidings > 0;
            let stay = if next < train.last { self.limit_at(train, here, next) } else { None };
            let leaves_single = self.single_track(train, point).is_some()
                && next < train.last
                && self.single_track(train, next).is_none();
            let ends = next == train.last || leaves_single || !self.goes_by_timetable(train, next);
            let clearing = if has_siding || ends {
                run.length_feet.0 / SIDING_SPEED + ALLOWANCE_SECONDS
            } else {
                0.0
            };
            let is_clear_at = reach(clearing > 0.0) + clearing;
            // Time to spare beyond what is ample matters only to a train that has work to fill it.
            let matters = |threat: &&Threat| {
                let soonest = railroad[threat.run].begins
                    - OPPOSING_MARGIN.max(railroad.book.following_margin);
                run.work.is_some() || f64::from(soonest.0) < is_clear_at + AMPLE_SECONDS
            };
            for &threat in threats.iter().filter(matters) {
                let Some((by, _)) = self.clear_by(train, threat, point) else { continue };
                let spare = f64::from(by.0) - is_clear_at;
                if spare < 0.0 {
                    outlook.blocker = Some(threat);
                    return outlook;
                }
                outlook.spare = outlook.spare.min(spare);
            }
            let clear_at = reach(true) + clearing;
            let sure = self.is_sure_of_siding(train, &threats, here, next, clear_at)
                && (outlook.sidings.is_empty() || outlook.spare >= SECOND_SIDING_SECONDS);
            // A train met in the yard where it is made up is no reason to stop, and no shelter.
            let in_yard = |other: RunId| {
                !has_siding && railroad[other].points[0].station == run.points[next].station
            };
            let must_stop = stay.is_some_and(|stay| {
                stay.stand != Stand::Main
                    && !self.is_told_of(train, stay.other, next)
                    && !stay.other.is_some_and(in_yard)
            });
            let on_double = self.single_track(train, point).is_none();
            outlook.sidings.extend(
                (has_siding && next < train.last && (sure || stay.is_some())).then_some(next),
            );
            if ends || must_stop || (on_double && has_siding) {
                outlook.end = next;
                let no_siding_needed =
                    if must_stop { leaves_single || on_double || !has_siding } else { ends };
                let passes_a_siding = outlook.sidings.first().is_some_and(|&first| first < next);
                outlook.way_out = no_siding_needed
                    && (!passes_a_siding || outlook.spare >= SECOND_SIDING_SECONDS);
                return outlook;
            }
            let stops = self.stops_at(train, next);
            let leave = self.leaving_time(train, next).unwrap_or(f64::MIN);
            let ready = reach(stops) + if stops { DWELL_SECONDS } else { 0.0 };
            (time, speed) = (ready.max(leave), if stops || leave > ready { 0.0 } else { limit });
        }
        outlook
    }

    /// Nobody can hold an opposing train at a siding with no operator, so a crew counts on one only
    /// if its schedule waits there or the line has no other. Even then it must be in it before the
    /// opposing train is given the block, unless it can wait where the block begins.
    fn is_sure_of_siding(
        &self,
        train: &Mover,
        threats: &[Threat],
        here: usize,
        siding: usize,
        clear_at: f64,
    ) -> bool {
        let run = &self.railroad[train.run];
        let Some(leg) = run.legs.get(run.points[siding].leg).filter(|leg| leg.from < siding) else {
            return true;
        };
        let attended = |point: &topology::Point| {
            self.railroad[point.station].ends_blocks() && self.railroad[point.station].sidings > 0
        };
        let scheduled = run.points[siding].arrive.is_some();
        if !scheduled && run.points[1..train.last].iter().any(attended) {
            return false;
        }
        let mut limits = threats
            .iter()
            .filter(|threat| threat.opposing)
            .filter_map(|&threat| self.clear_by(train, threat, leg.to - 1));
        leg.from == here
            || self.railroad[leg.block].system == System::None
            || limits.all(|(by, _)| clear_at <= f64::from(by.0))
    }

    /// The speed that the crew expects to be allowed from `point` to the next.
    fn expected_speed(&self, train: &Mover, here: usize, point: usize) -> f64 {
        let run = &self.railroad[train.run];
        let leg = run.points[point].leg;
        let stretch = run.points[point].feet.0..run.points[point + 1].feet.0;
        let line =
            self.mean_speed(train, stretch, self.line_speed(train, leg).min(run.top_speed.0));
        let siding_between = |from: usize| {
            (from + 1..=point).any(|each| self.railroad[run.points[each].station].sidings > 0)
        };
        let told = train.crew.caution_from.is_some_and(|(from, _)| {
            from <= point && (run.points[from].leg == leg || !siding_between(from.max(here)))
        });
        let holds = train.spans.last().is_some_and(|span| span.leg == leg && span.caution);
        if told || holds { line.min(CAUTION_SPEED.0) } else { line }
    }

    /// Whether it must stop there: by its schedule, for the register (83), or for its helper (364).
    pub(crate) fn stops_at(&self, train: &Mover, point: usize) -> bool {
        let there = &self.railroad[train.run].points[point];
        let scheduled = there.leave.is_some_and(|leave| {
            train.train.passenger || there.arrive.is_some_and(|arrive| arrive < leave)
        });
        let excused = |term: &Term| matches!(*term, Term::Register { at, until } if at == point && self.now() <= until);
        let registers =
            self.railroad[there.station].register && !train.crew.papers.terms().any(excused);
        scheduled || registers || self.cuts_off_helper(train, there.station)
    }

    pub(crate) fn cuts_off_helper(&self, train: &Mover, station: StationId) -> bool {
        self.railroad[train.run]
            .helper
            .is_some_and(|helper| self.railroad[helper].points[0].station == station)
    }

    /// The time before which it must not leave that point (92, Form E).
    pub(crate) fn leaving_time(&self, train: &Mover, point: usize) -> Option<f64> {
        let there = &self.railroad[train.run].points[point];
        let time = self.time_of(train, train.run, point);
        (there.leave.is_some() || point == 0 || time > there.earliest).then_some(f64::from(time.0))
    }
}
