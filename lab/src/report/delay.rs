//! Where each train lost time, and to what.
//!
//! A train's lateness is taken each time that the field sees it at a station. What it has gained
//! since the last time is charged to the causes that the log shows for those seconds.

use crate::Day;
use std::collections::BTreeMap;
use std::ops::Range;
use topology::scenario::Effect;
use topology::{Run, RunId};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, CrewAction, Event, Happening, Movement, Stage};
use wire_protocol::message::{Cause as Detention, Message};
use wire_protocol::{Call, Circuit, Seconds, Time, Track, TrainId, Trouble};

/// Where several apply at once, the first is charged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Disabled,
    AtWork,
    Obstructed,
    OfficeDead,
    SignalFailed,
    Flagging,
    OtherTrain,
    NoRoom,
    WireFailed,
    Orders,
    BlockOccupied,
    Caution,
    WireTrouble,
    Ordinary,
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Cause::Disabled => "Train disabled",
            Cause::AtWork => "At work on the line",
            Cause::Obstructed => "Track obstructed",
            Cause::OfficeDead => "Office dead or unattended",
            Cause::SignalFailed => "Signal failure",
            Cause::Flagging => "Flagging or backing",
            Cause::OtherTrain => "Waiting for another train",
            Cause::NoRoom => "No siding to go to",
            Cause::WireFailed => "Wire failure",
            Cause::Orders => "Orders",
            Cause::BlockOccupied => "Block ahead occupied",
            Cause::Caution => "Running with caution",
            Cause::WireTrouble => "Messages lost or late",
            Cause::Ordinary => "Running and station stops",
        }
    }
}

#[derive(Debug, Default)]
pub struct Delay {
    pub lost_seconds: BTreeMap<Cause, i32>,
    pub made_up_seconds: i32,
    /// Where it was last seen: all that it lost, less what it made up.
    pub late_seconds: i32,
}

/// A time for which something would have held a train back. One with no end ends at `i32::MAX`.
type Period = (Cause, Range<Time>);
const EVER: Time = Time(i32::MAX);

/// By [`RunId`].
pub fn delays(day: &Day) -> Vec<Delay> {
    let evidence = Evidence::gather(day);
    let mut by_train: BTreeMap<TrainId, Vec<&Event>> = BTreeMap::new();
    for event in &day.events {
        let train = match event.what {
            Happening::Station { train, .. }
            | Happening::Arrive { train, .. }
            | Happening::Enter { train, .. } => train,
            Happening::Aspect { train, .. } | Happening::Standoff { trains: [train, _], .. } => {
                train
            }
            Happening::Form(ref entry) => entry.train,
            _ => continue,
        };
        by_train.entry(train).or_default().push(event);
    }
    let runs = day.railroad.runs.iter().enumerate();
    runs.map(|(id, run)| {
        evidence.follow(RunId(id), by_train.get(&run.train.id).map_or(&[], Vec::as_slice))
    })
    .collect()
}

/// When a train should be at a point. Between two times in the time-table, that goes by distance.
pub fn due(run: &Run, place: usize, leaving: bool) -> Time {
    let point = run.points[place];
    let before =
        run.points[..place].iter().rev().find_map(|point| Some((point.leave?, point.feet.0)));
    let after = run.points[place..]
        .iter()
        .find_map(|point| Some((point.arrive.or(point.leave)?, point.feet.0)));
    let between = before.zip(after).map(|(before, after)| {
        before.0
            + Seconds(
                (f64::from((after.0 - before.0).0) * (point.feet.0 - before.1)
                    / (after.1 - before.1)) as i32,
            )
    });
    point.arrive.filter(|_| !leaving).or(point.leave).or(between).unwrap_or(point.earliest)
}

#[derive(Default)]
struct DelayPeriods {
    /// What held a train at a station, by its own account or the dispatcher's.
    at_station: BTreeMap<(TrainId, Call), Vec<Period>>,
    /// When each crew had its flagman out, to put its train right or to work.
    mending: BTreeMap<TrainId, Vec<Period>>,
    /// What held any train at one station that wanted the block to another.
    wires: BTreeMap<(Call, Call), Vec<Period>>,
    /// The trains in each block, by its ends in order.
    blocks: BTreeMap<([Call; 2], Track), Vec<Stay>>,
}

type Stay = (TrainId, Range<Time>);

struct Evidence<'a> {
    day: &'a Day,
    periods: DelayPeriods,
}

impl DelayPeriods {
    fn note(&mut self, now: Time, what: &Happening) {
        let end = |periods: &mut Vec<Period>, ended: &dyn Fn(Cause) -> bool| {
            periods
                .iter_mut()
                .filter(|period| period.1.end == EVER && ended(period.0))
                .for_each(|period| period.1.end = now);
        };
        match *what {
            Happening::Sent(ref spoken) if !spoken.read_back => {
                let Message::Detained { train, at, cause, .. } = spoken.message else { return };
                let periods = self.at_station.entry((train.id, at)).or_default();
                end(periods, &|_| true);
                // The first report comes a little after the train has stopped.
                let since = if periods.is_empty() { now - Seconds::minutes(2) } else { now };
                periods.extend(reported(cause).map(|cause| (cause, since..EVER)));
            }
            Happening::Order(ref entry) if entry.stage == Stage::Delivered => {
                let Some(train) = entry.train else { return };
                self.at_station
                    .entry((train, entry.office))
                    .or_default()
                    .push((Cause::Orders, now - Seconds::minutes(1)..now + Seconds::minutes(1)));
            }
            Happening::Crew {
                train,
                did: did @ (CrewAction::BeganWork | CrewAction::SentFlagman),
                ..
            } => {
                let cause =
                    if did == CrewAction::BeganWork { Cause::AtWork } else { Cause::Disabled };
                let periods = self.mending.entry(train).or_default();
                if periods.last().is_none_or(|period| period.1.end != EVER) {
                    periods.push((cause, now..EVER));
                }
            }
            Happening::Crew { train, did: CrewAction::FlagmanReturned, .. } => {
                end(self.mending.entry(train).or_default(), &|_| true)
            }
            Happening::Wire { office, to, circuit: Circuit::Block, working } => {
                let periods = self.wires.entry((office, to)).or_default();
                end(periods, &|cause| cause == Cause::WireFailed);
                periods.extend((!working).then_some((Cause::WireFailed, now..EVER)));
            }
            Happening::Fault { id: Some(id), .. } => {
                for ends in [(id.from, id.to), (id.to, id.from)] {
                    self.wires
                        .entry(ends)
                        .or_default()
                        .push((Cause::WireTrouble, now..now + Seconds::minutes(1)));
                }
            }
            Happening::Enter { train, from, to, track, .. } => {
                self.blocks
                    .entry(([from.min(to), from.max(to)], track))
                    .or_default()
                    .push((train, now..EVER));
            }
            Happening::Leave { train, from, to, track } => {
                let stays = self.blocks.entry(([from.min(to), from.max(to)], track)).or_default();
                // The report of it has still to come, and the block to be asked for.
                stays
                    .iter_mut()
                    .rfind(|stay| stay.0 == train)
                    .into_iter()
                    .for_each(|stay| stay.1.end = now + Seconds(30));
            }
            _ => {}
        }
    }
}

fn reported(cause: Detention) -> Option<Cause> {
    Some(match cause {
        Detention::Train(_) => Cause::OtherTrain,
        Detention::Orders | Detention::Instructions | Detention::Section => Cause::Orders,
        Detention::NoRoom => Cause::NoRoom,
        Detention::WireFailed => Cause::WireFailed,
        Detention::SignalFailed | Detention::CircuitFailed => Cause::SignalFailed,
        Detention::Disabled => Cause::Disabled,
        Detention::Other => return None,
    })
}

impl<'a> Evidence<'a> {
    fn gather(day: &'a Day) -> Evidence<'a> {
        let mut periods = DelayPeriods::default();
        day.events.iter().for_each(|event| periods.note(event.t, &event.what));
        Evidence { day, periods }
    }

    fn follow(&self, id: RunId, events: &[&Event]) -> Delay {
        let (railroad, run) = (&self.day.railroad, &self.day.railroad[id]);
        let (mut delay, mut last_seen) = (Delay::default(), run.begins);
        // What slows the train in the block that it is in, and will in the next.
        let (mut slowed, mut slowed_next, mut card) = (None, None, None);
        for event in events {
            let (station, leaving) = match event.what {
                Happening::Station { station, movement, .. } => {
                    (station, movement == Movement::Departed)
                }
                Happening::Arrive { station, .. } => (station, false),
                ref what => {
                    slowed_next =
                        manner(what, &mut card).map(|cause| (event.t, cause)).or(slowed_next);
                    continue;
                }
            };
            slowed = slowed_next
                .take_if(|(since, _)| *since < event.t)
                .map_or(slowed, |(_, cause)| cause);
            let Some(point) =
                railroad.station_id(station).and_then(|station| run.point_of(station))
            else {
                continue;
            };
            let late = (event.t - due(run, point, leaving)).0.max(0);
            let gained = late - std::mem::replace(&mut delay.late_seconds, late);
            delay.made_up_seconds += (-gained).max(0);
            let stood = leaving
                && (point == 0
                    || events
                        .iter()
                        .any(|earlier| stops(earlier, station) && earlier.t <= event.t));
            let mut periods = self.faults_on(run, point, stood);
            if stood {
                periods.extend(self.holds(run, point, events));
            } else {
                periods.extend(slowed.map(|cause| (cause, Time(i32::MIN)..EVER)));
            }
            let mut gained = Seconds(gained.max(0));
            if !stood {
                // A stall may have come anywhere since the last station, so it is charged first.
                let is_stop = |cause| matches!(cause, Cause::Disabled | Cause::AtWork);
                let mut stops = Delay::default();
                stops.charge(
                    periods.extract_if(.., |period| is_stop(period.0)).collect(),
                    last_seen.min(event.t)..event.t,
                );
                for (cause, seconds) in
                    stops.lost_seconds.into_iter().filter(|each| is_stop(each.0))
                {
                    let seconds = seconds.min(gained.0);
                    delay.add(cause, seconds);
                    gained.0 -= seconds;
                }
            }
            delay.charge(periods, event.t - gained..event.t);
            last_seen = event.t;
        }
        delay
    }

    fn faults_on(&self, run: &Run, point: usize, stood: bool) -> Vec<Period> {
        let railroad = &self.day.railroad;
        let call = railroad[run.points[point].station].call;
        let office = railroad.host(call);
        let periods = self.day.scenario.faults.iter().filter_map(|fault| {
            let cause = match fault.effect {
                Effect::Trouble(Trouble::Stall { train } | Trouble::Derailment { train })
                    if train == run.train.id =>
                {
                    Cause::Disabled
                }
                Effect::Trouble(Trouble::Obstruction { between }) if between.contains(&call) => {
                    Cause::Obstructed
                }
                Effect::Crash { office: dead }
                | Effect::Pause { office: dead }
                | Effect::Trouble(Trouble::Absent { office: dead })
                    if stood && dead == office =>
                {
                    Cause::OfficeDead
                }
                Effect::Trouble(
                    Trouble::SwitchFailure { office: failed }
                    | Trouble::ControlFailure { office: failed },
                ) if stood && failed == call => Cause::SignalFailed,
                Effect::Trouble(Trouble::SignalFailure { office: failed })
                    if stood && failed == office =>
                {
                    Cause::SignalFailed
                }
                _ => return None,
            };
            Some((cause, fault.at..fault.until.unwrap_or(EVER)))
        });
        periods
            .chain(self.periods.mending.get(&run.train.id).into_iter().flatten().cloned())
            .collect()
    }

    /// Everything but a fault that would have held a train at a station.
    fn holds(&self, run: &Run, point: usize, events: &[&Event]) -> Vec<Period> {
        let (railroad, train) = (&self.day.railroad, run.train.id);
        let call = |point: usize| railroad[run.points[point].station].call;
        let mut periods =
            self.periods.at_station.get(&(train, call(point))).cloned().unwrap_or_default();
        let Some(leg) = run.legs.get(run.points[point].leg) else { return periods };
        let (here, ahead) = (call(leg.from), call(leg.to));
        let is_halt = leg.from != point && railroad[run.points[point].station].sidings == 0;
        let track = events.iter().find_map(|event| match event.what {
            Happening::Enter { from, to, track, .. } if (from, to) == (here, ahead) && !is_halt => {
                Some(track)
            }
            _ => None,
        });
        if let Some(track) = track {
            periods.extend(self.periods.wires.get(&(here, ahead)).into_iter().flatten().cloned());
            let stays = self.periods.blocks.get(&([here.min(ahead), here.max(ahead)], track));
            periods.extend(
                stays
                    .into_iter()
                    .flatten()
                    .filter(|stay| stay.0 != train)
                    .map(|stay| (Cause::BlockOccupied, stay.1.clone())),
            );
        }
        periods
    }
}

fn stops(event: &Event, at: Call) -> bool {
    matches!(event.what, Happening::Station { station, movement, .. } if station == at && movement != Movement::Departed)
}

/// If this changes how a train runs: why it now goes slowly, or that it does not. `card` is the
/// clearance in its hands.
fn manner(what: &Happening, card: &mut Option<Purpose>) -> Option<Option<Cause>> {
    match *what {
        Happening::Enter { authority, caution, .. } => {
            Some(caution.then_some(match (authority, card.take()) {
                (Authority::Flag, _) => Cause::Flagging,
                (Authority::Absent, _) => Cause::OfficeDead,
                (_, Some(Purpose::WireFailed { .. } | Purpose::ByOrder { .. })) => {
                    Cause::WireFailed
                }
                _ => Cause::Caution,
            }))
        }
        Happening::Standoff { .. } => Some(Some(Cause::Flagging)),
        Happening::Aspect { .. } => Some(Some(Cause::BlockOccupied)),
        Happening::Form(ref entry) if entry.clearance.purpose != Purpose::Orders => {
            *card = Some(entry.clearance.purpose);
            None
        }
        _ => None,
    }
}

impl Delay {
    fn add(&mut self, cause: Cause, seconds: i32) {
        if seconds > 0 {
            *self.lost_seconds.entry(cause).or_default() += seconds;
        }
    }

    fn charge(&mut self, mut periods: Vec<Period>, lost: Range<Time>) {
        periods.retain(|period| period.1.start < lost.end && lost.start < period.1.end);
        let edges = periods.iter().flat_map(|period| [period.1.start, period.1.end]);
        let mut edges: Vec<_> =
            edges.filter(|edge| lost.contains(edge)).chain([lost.start, lost.end]).collect();
        edges.sort();
        edges.dedup();
        for pair in edges.windows(2) {
            let cause = periods
                .iter()
                .filter(|period| period.1.contains(&pair[0]))
                .map(|period| period.0)
                .min();
            self.add(cause.unwrap_or(Cause::Ordinary), (pair[1] - pair[0]).0);
        }
    }
}
