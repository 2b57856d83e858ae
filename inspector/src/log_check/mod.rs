//! Whether a log can be a true record of a day.
//!
//! A broken rule is no concern of this module: a train can run past a signal at Stop. What it cannot
//! do is jump a block (`paths`), go on a signal that was never displayed (`authority`), or be told
//! something that nobody said (`wires`).

mod authority;
mod paths;
mod wires;

use crate::entry::Entry;
use crate::names::{block_named, train_name};
use crate::summary::ImpossibleEvent;
use authority::Permissions;
use paths::Path;
use topology::scenario::Scenario;
use topology::{Railroad, RunId, StationId};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{CrewAction, Event, Happening, OrderEntry, Stage};
use wire_protocol::order::Clause;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Time, TrainId};
use wires::Wires;

/// The error says why an event cannot be true.
type Checked<T = ()> = Result<T, String>;

pub fn first_impossible_event(
    railroad: &Railroad,
    scenario: &Scenario,
    events: &[Event],
) -> Option<ImpossibleEvent> {
    let log_ends = events.last()?.t;
    let mut check = LogCheck {
        railroad,
        now: Time(i32::MIN),
        paths: railroad.runs.iter().map(|run| Path::new(railroad, run)).collect(),
        permissions: Permissions::new(railroad, log_ends),
        wires: Wires::new(railroad, scenario, log_ends),
    };
    let mut line = 0;
    // The field's events are always in their true order. Those of different processes may not be,
    // within one second, so what an office did in a second is noted before any of it is checked.
    for second in events.chunk_by(|one, next| one.t == next.t) {
        second.iter().for_each(|event| check.note(event));
        for event in second {
            line += 1;
            if let Err(text) = check.check(event) {
                return Some(ImpossibleEvent { line, t: event.t, text });
            }
        }
    }
    None
}

struct LogCheck<'a> {
    railroad: &'a Railroad,
    now: Time,
    /// By run.
    paths: Vec<Path<'a>>,
    permissions: Permissions<'a>,
    wires: Wires<'a>,
}

impl<'a> LogCheck<'a> {
    /// Takes note of something that may bear out another event.
    fn note(&mut self, event: &'a Event) {
        let (railroad, now) = (self.railroad, event.t);
        let mut hand_up = |train, office, purpose| {
            if let Some((run, office)) = railroad.run_id(train).zip(railroad.station_id(office)) {
                self.permissions.hand_up(run, office, purpose);
            }
        };
        match event.what {
            Happening::Sent(ref spoken) => self.wires.note_sent(spoken, now),
            Happening::Heard(ref spoken) => self.wires.note_heard(spoken),
            Happening::Fault { fault, id } => self.wires.note_fault(fault, id, now),
            Happening::Form(ref form) => hand_up(form.train, form.office, form.clearance.purpose),
            Happening::HandSignal { office, train, block } => {
                hand_up(train, office, Purpose::Hand { block });
            }
            // The field logs this just after the entry that it allows.
            Happening::Crew { train, did: CrewAction::SecuredRoute, .. } => {
                if let Some(run) = railroad.run_id(train) {
                    self.permissions.secure_route(run, now);
                }
            }
            _ => {}
        }
    }

    fn check(&mut self, event: &Event) -> Checked {
        let now = event.t;
        if now < std::mem::replace(&mut self.now, now) {
            return Err("it is earlier than the line before it".into());
        }
        match event.what {
            Happening::Heard(ref spoken) => self.wires.check_heard(spoken, now),
            Happening::Enter { train, from, to, .. } => {
                let entry = Entry::of(self.railroad, event).ok_or_else(|| {
                    format!("this railroad has no way for a train {train} from {from} to {to}")
                })?;
                self.check_entry(train, &entry)
            }
            Happening::Leave { train, from, to, track } => {
                let ends = [self.station(from)?, self.station(to)?];
                self.follow(train, |path| path.leave(ends, track, now))
            }
            Happening::Station { train, station, movement } => {
                let station = self.station(station)?;
                self.follow(train, |path| path.reach(station, movement, now))
            }
            Happening::Arrive { train, station } => {
                let station = self.station(station)?;
                self.follow(train, |path| path.arrive(station, now))
            }
            Happening::Backs { train } => self.follow(train, |path| path.reverse(true)),
            Happening::Crew { train, did: CrewAction::EndedBacking, .. } => {
                self.follow(train, |path| path.reverse(false))
            }
            Happening::Flag { train, front: true, on } => {
                self.run(train).map(|run| self.permissions.set_flagman(run, on))
            }
            Happening::Signal { office, side, aspect, train, .. } => {
                self.check_signal(office, side, aspect, train)
            }
            Happening::Office { office, open } => {
                self.station(office).map(|station| self.permissions.set_open(station, open, now))
            }
            Happening::Order(ref entry) if entry.stage == Stage::Delivered => {
                self.check_delivery(entry)
            }
            _ => Ok(()),
        }
    }

    fn check_entry(&mut self, train: TrainId, entry: &Entry) -> Checked {
        let approach = self.paths[entry.at.run.0].approach();
        self.follow(train, |path| path.enter(entry))?;
        self.permissions.use_for(entry, approach).map_err(|text| self.said_of(train, &text))
    }

    fn check_signal(
        &mut self,
        office: Call,
        side: Side,
        aspect: Aspect,
        train: Option<TrainId>,
    ) -> Checked {
        let Side { toward, track } = side;
        let block = block_named(self.railroad, office, toward)
            .filter(|&block| (1..=self.railroad[block].tracks).contains(&track.0))
            .ok_or_else(|| format!("{office} has no signal for track {track} toward {toward}"))?;
        if train.is_none() != (aspect == Aspect::Stop) {
            return Err("a signal names a train when it is cleared, and none at Stop".into());
        }
        let run = train.map(|train| self.run(train)).transpose()?;
        let station = self.station(office)?;
        self.permissions.display((station, block, track), run.map(|run| (run, aspect)));
        Ok(())
    }

    fn check_delivery(&mut self, entry: &OrderEntry) -> Checked {
        self.wires.check_copied(entry)?;
        let run = self.run(entry.train.ok_or("an order is delivered to no train")?)?;
        let annuls_it = |clause: &Clause| match clause {
            Clause::AnnulSchedule { train, .. } => train.is(self.railroad[run].train),
            _ => false,
        };
        if entry.order.clauses().iter().any(annuls_it) {
            self.paths[run.0].allow_early_end();
        }
        Ok(())
    }

    /// Takes a train one step along its path.
    fn follow(&mut self, train: TrainId, step: impl FnOnce(&mut Path) -> Checked) -> Checked {
        let run = self.run(train)?;
        step(&mut self.paths[run.0]).map_err(|text| self.said_of(train, &text))
    }

    fn said_of(&self, train: TrainId, text: &str) -> String {
        format!("{} {text}", train_name(self.railroad, train))
    }

    fn run(&self, train: TrainId) -> Checked<RunId> {
        self.railroad.run_id(train).ok_or_else(|| format!("this railroad has no train {train}"))
    }

    fn station(&self, call: Call) -> Checked<StationId> {
        self.railroad.station_id(call).ok_or_else(|| format!("this railroad has no station {call}"))
    }
}
