//! Judges a day from its event log and the railroad alone.
//!
//! The inspector shares no rule logic with the offices or the crews. It believes the field about
//! where trains were, and the offices only about what they said, heard and handed up. It reads the
//! log once, in order. The first mistake of a day is the one to trust: later findings may follow
//! from it.

mod agreement;
mod block;
mod book;
mod duties;
mod interlocking;
mod movement;
mod names;
mod orders;
mod speed;
mod summary;
mod terms;
#[cfg(test)]
mod tests;
mod trains;
mod waits;

pub use names::train_name;
pub use summary::{Check, FaultCount, Summary, Verdict, Violation};
pub use waits::{Reason, Wait, Waiting};

use topology::scenario::Scenario;
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Event, Happening, RecordEntry, Spoken, Stage};
use wire_protocol::message::Message;
use wire_protocol::notice::Matter;
use wire_protocol::{Call, Time, TrainId};

/// Gives the verdict on a day. The events need not have been worded. One that names a train or a
/// station that the railroad lacks is passed over, as a misheard message must be.
pub fn inspect(railroad: &Railroad, scenario: &Scenario, events: &[Event]) -> Summary {
    let mut inspector = Inspector::new(railroad, scenario);
    // The offices of a live run keep separate journals, so the order of their entries within one
    // second means nothing. What allows a move is therefore read before the move.
    for second in events.chunk_by(|one, next| one.t == next.t) {
        inspector.now = second[0].t;
        second.iter().for_each(|event| inspector.note(&event.what));
        second.iter().for_each(|event| inspector.judge(&event.what));
    }
    let mut summary = inspector.summary();
    if summary.verdict == Verdict::Stuck {
        summary.waiting = Waiting::explain(railroad, scenario, events, &summary.not_in);
    }
    summary
}

struct Inspector<'a> {
    railroad: &'a Railroad,
    scenario: &'a Scenario,
    rules: book::Rules,
    now: Time,
    /// By [`RunId`].
    trains: Vec<trains::TrainState>,
    /// By [`BlockId`].
    blocks: Vec<block::BlockState>,
    /// By [`StationId`].
    stations: Vec<StationState>,
    grants: agreement::Grants,
    /// The extras that hold running orders, and are not yet in.
    running_extras: Vec<RunId>,
    /// The orders that an operator has repeated for himself.
    repeated_by_operator: Vec<wire_protocol::order::OrderNumber>,
    faults: Vec<FaultCount>,
    findings: Vec<Violation>,
}

#[derive(Default)]
struct StationState {
    closed: bool,
    last_opened: Option<Time>,
    plant: interlocking::PlantState,
    known: Vec<duties::KnownTrouble>,
    /// When it heard the time signal.
    clock_set: Option<Time>,
}

/// The train that a finding is about, and the station at which it went wrong.
#[derive(Clone, Copy)]
struct TrainAt {
    run: RunId,
    station: StationId,
}

impl<'a> Inspector<'a> {
    fn new(railroad: &'a Railroad, scenario: &'a Scenario) -> Inspector<'a> {
        let kinds = scenario.faults.iter().map(|fault| fault.kind().to_owned());
        let mut inspector = Inspector {
            railroad,
            scenario,
            rules: book::rules(railroad.book.name),
            now: Time(i32::MIN),
            trains: railroad.runs.iter().map(trains::TrainState::new).collect(),
            blocks: railroad.blocks.iter().map(|_| Default::default()).collect(),
            stations: railroad.stations.iter().map(|_| Default::default()).collect(),
            grants: Default::default(),
            running_extras: Vec::new(),
            repeated_by_operator: Vec::new(),
            faults: kinds.map(|kind| FaultCount { kind, fired: 0 }).collect(),
            findings: Vec::new(),
        };
        inspector.list_schedules();
        inspector
    }

    /// Takes note of something that may allow a move.
    fn note(&mut self, what: &Happening) {
        match what {
            Happening::Sent(spoken) => self.note_spoken(spoken, false),
            Happening::Heard(spoken) => self.note_spoken(spoken, true),
            Happening::Order(entry) if entry.stage == Stage::Repeated => self.read_order(entry),
            Happening::Form(entry) if entry.clearance.purpose != Purpose::Orders => {
                self.admit(entry.train, Some(entry.clearance.purpose));
            }
            &Happening::HandSignal { train, block, .. } => {
                self.admit(train, Some(Purpose::Hand { block }))
            }
            &Happening::Notice { office, notice, heard, on: false }
                if notice.matter != Matter::Overran =>
            {
                self.note_notice(office, notice, heard, false);
            }
            &Happening::Flag { train, front: true, on: true } => self.set_flag(train, true),
            _ => {}
        }
    }

    fn judge(&mut self, what: &Happening) {
        match *what {
            Happening::Enter { .. } => {
                if let Some(entry) = self.entry(what) {
                    self.judge_block(&entry);
                    self.judge_known_trouble(&entry);
                    self.judge_kind_of_train(&entry);
                    self.judge_entry(&entry);
                    self.enter_plant(&entry);
                    self.occupy(&entry);
                }
            }
            Happening::Leave { train, from, to, .. } => {
                if let Some((run, block)) = self.railroad.run_id(train).zip(self.block(from, to)) {
                    self.vacate(run, block);
                    self.leave_plants(run, block);
                }
            }
            Happening::Station { train, station, movement } => {
                self.train_at(train, station).into_iter().for_each(|at| self.reach(at, movement));
            }
            Happening::Arrive { train, station } => {
                self.train_at(train, station).into_iter().for_each(|at| self.arrive(at));
            }
            Happening::Order(ref entry) if entry.stage != Stage::Repeated => self.read_order(entry),
            Happening::Flag { train, front: true, on } => self.set_flag(train, on),
            Happening::Backs { train } => {
                let run = self.railroad.run_id(train);
                run.into_iter().for_each(|run| self.trains[run.0].orders.give_up_running_orders());
            }
            Happening::ScheduleLost { train } => {
                self.railroad.run_id(train).into_iter().for_each(|run| self.lose_schedule(run));
            }
            Happening::Signal { office, side, aspect, train, .. } => {
                train.into_iter().for_each(|train| self.admit(train, None));
                self.see_signal(office, side, aspect, train);
            }
            Happening::Switch { office, switch, reversed } => {
                self.see_switch(office, switch, reversed);
            }
            Happening::Office { office, open } => {
                if let Some(id) = self.railroad.station_id(office) {
                    self.stations[id.0].closed = !open;
                    self.stations[id.0].last_opened = Some(self.now).filter(|_| open);
                }
            }
            Happening::Collision { trains, from, to, feet } => {
                self.report_encounter(Check::Collision, trains, [from, to], feet);
            }
            Happening::Standoff { trains, from, to, feet } => {
                self.report_encounter(Check::Standoff, trains, [from, to], feet);
            }
            Happening::Breach { office, train, ref rule, ref text } => {
                let (rule, text, check, t) = (rule.clone(), text.clone(), Check::Breach, self.now);
                self.findings.push(Violation { rule, t, office, train, text, check, other: None });
            }
            Happening::Fault { fault, .. } => {
                self.faults.get_mut(fault).into_iter().for_each(|count| count.fired += 1);
                self.note_dead_cab(fault);
            }
            Happening::Notice { office, notice, heard, on } => {
                self.note_notice(office, notice, heard, on)
            }
            Happening::Record { office, train, entry: RecordEntry::ClearedHere, .. } => {
                self.judge_report_clear(office, train)
            }
            Happening::Crew { train, near, did } => {
                self.train_at(train, near).into_iter().for_each(|at| self.judge_deed(at, did))
            }
            Happening::Heard(Spoken { id, message: Message::TimeSignal { .. }, .. }) => {
                self.hear_time_signal(id.to)
            }
            Happening::Form(ref entry) => self.judge_clock(&entry.clearance),
            _ => {}
        }
    }

    /// A train is shown a signal, or given a card or a hand signal.
    fn admit(&mut self, train: TrainId, card: Option<Purpose>) {
        if let Some(run) = self.railroad.run_id(train) {
            let state = &mut self.trains[run.0];
            (state.admitted, state.card) = (Some(self.now), card.or(state.card));
        }
    }

    fn train_at(&self, train: TrainId, station: Call) -> Option<TrainAt> {
        Some(TrainAt {
            run: self.railroad.run_id(train)?,
            station: self.railroad.station_id(station)?,
        })
    }

    fn block(&self, one: Call, other: Call) -> Option<BlockId> {
        self.railroad
            .block_between(self.railroad.station_id(one)?, self.railroad.station_id(other)?)
    }

    /// Records a finding. `text` goes on from the train's name.
    fn report(&mut self, check: Check, rule: &str, at: TrainAt, other: Option<RunId>, text: &str) {
        self.findings.push(Violation {
            rule: rule.to_owned(),
            t: self.now,
            office: self.railroad[at.station].call,
            train: Some(self.railroad[at.run].train.id),
            text: format!("{} {text}", self.name(at.run)),
            check,
            other: other.map(|other| self.railroad[other].train.id),
        });
    }

    /// A collision or a standoff. It counts even if the railroad does not know the names in it.
    fn report_encounter(
        &mut self,
        check: Check,
        trains: [TrainId; 2],
        [from, to]: [Call; 2],
        feet: u32,
    ) {
        let runs = trains.map(|train| self.railroad.run_id(train));
        let [one, other] =
            [0, 1].map(|at| runs[at].map_or(trains[at].to_string(), |run| self.name(run)));
        let directions = runs.map(|run| run.map(|run| self.railroad[run].train.direction));
        let rule = if directions[0] == directions[1] { "99" } else { self.rules.superiority };
        let what = if check == Check::Collision { "collided" } else { "stopped nose to nose" };
        if let Some(run) = runs[0].filter(|_| check == Check::Standoff) {
            self.trains[run.0].giving_way = true;
        }
        self.findings.push(Violation {
            rule: rule.to_owned(),
            t: self.now,
            office: from,
            train: Some(trains[0]),
            text: format!("{one} and {other} {what}, {feet} feet from {from} toward {to}"),
            check,
            other: Some(trains[1]),
        });
    }

    fn summary(self) -> Summary {
        let states = || self.railroad.runs.iter().zip(&self.trains);
        let ids = |wanted: fn(&trains::TrainState) -> bool| -> Vec<TrainId> {
            states().filter(|(_, state)| wanted(state)).map(|(run, _)| run.train.id).collect()
        };
        let not_in = ids(|state| !state.arrived && !state.never_runs());
        let (remarks, violations): (Vec<_>, Vec<_>) =
            self.findings.into_iter().partition(|finding| finding.check == Check::Standoff);
        Summary {
            format: Summary::FORMAT,
            verdict: match (violations.is_empty(), not_in.is_empty()) {
                (false, _) => Verdict::Unsafe,
                (true, false) => Verdict::Stuck,
                (true, true) => Verdict::Safe,
            },
            trains: self.trains.len(),
            arrived: self.trains.iter().filter(|state| state.arrived).count(),
            collisions: violations.iter().filter(|found| found.check == Check::Collision).count(),
            standoffs: remarks.len(),
            violations,
            faults: self.faults,
            late_minutes: states()
                .filter_map(|(run, state)| Some((run.train.id, state.late_minutes?)))
                .collect(),
            remarks,
            not_in,
            annulled: ids(|state| !state.arrived && state.never_runs()),
            partial: false,
            waiting: Waiting::default(),
        }
    }
}
