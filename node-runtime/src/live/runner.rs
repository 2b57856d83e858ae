//! A machine and its journal: inputs go in, are committed together, and only then is anything said.

use super::links::{LinkId, Links};
use super::scenario_state::ScenarioState;
use super::subscribers::{LatestValue, Watchers};
use crate::health::Counts;
use crate::journal::{Commit, Journal, JournalError, StoredState};
use crate::protocol::{Packet, Stamp};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};
use topology::Railroad;
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::event::{Event, Happening};
use wire_protocol::{Call, Input, Machine, Output, Seconds, Step, Time};

/// A machine that still wants a tick after this many in one second gets it in the next.
const MAX_TICKS_PER_SECOND: usize = 8;

pub(crate) struct Runner<M> {
    pub call: Call,
    pub railroad: Arc<Railroad>,
    pub machine: M,
    pub now: Time,
    pub links: Links,
    pub scenario_state: ScenarioState,
    /// What waits for the next [`Runner::turn`].
    pub inbox: Vec<Input>,
    /// The processes with which sights and acts may pass.
    pub open_sight_links: BTreeSet<Call>,
    pub watchers: Watchers,
    pub desks: LatestValue,
    /// A desk has its first view only once the office can take its commands.
    pub shows_view: bool,
    /// Once the journal has failed, the machine is ahead of it and nothing more may be said.
    pub failure: Option<JournalError>,
    pub counts: Counts,
    journal: Box<dyn Journal>,
    stored: StoredState,
    beat: u64,
    step: Step,
    first_tick_due: bool,
    view_is_stale: bool,
    /// Who gave each command that is not yet answered, and under what ticket of his own.
    pending_commands: BTreeMap<u64, (LinkId, u64)>,
    last_ticket: u64,
}

impl<M: Machine> Runner<M> {
    pub fn new(
        machine: M,
        scenario_state: ScenarioState,
        journal: Box<dyn Journal>,
        stored: StoredState,
        grace: Duration,
    ) -> Runner<M> {
        Runner {
            call: scenario_state.call,
            railroad: scenario_state.railroad.clone(),
            machine,
            now: stored.now.unwrap_or(scenario_state.railroad.clock_starts()),
            links: Links::new(grace),
            scenario_state,
            inbox: Vec::new(),
            open_sight_links: BTreeSet::new(),
            watchers: Watchers::default(),
            desks: LatestValue::default(),
            shows_view: true,
            failure: None,
            counts: Counts::default(),
            journal,
            beat: stored.beat,
            stored,
            step: Step::default(),
            first_tick_due: true,
            view_is_stale: true,
            pending_commands: BTreeMap::new(),
            last_ticket: 0,
        }
    }

    pub fn last_seq(&self) -> u64 {
        self.stored.last_seq
    }

    /// Notes a packet's stamp, and owes its receipt.
    pub fn observe_stamp(&mut self, link: LinkId, stamp: Stamp) {
        self.beat = self.beat.max(stamp.beat.min(MAX_BEAT));
        if let Some(id) = stamp.id {
            self.links.owe_receipt(link, id);
        }
    }

    /// The input for a command from a desk, whose outcome will go back to that desk.
    pub fn command_input(&mut self, link: LinkId, client_ticket: u64, command: Command) -> Input {
        self.last_ticket += 1;
        self.pending_commands.insert(self.last_ticket, (link, client_ticket));
        Input::Desk { ticket: self.last_ticket, command }
    }

    /// The input for a command that comes from no link.
    pub fn internal_command_input(&mut self, command: Command) -> Input {
        self.last_ticket += 1;
        Input::Desk { ticket: self.last_ticket, command }
    }

    pub fn attach_desk(&mut self, link: LinkId) {
        self.desks.add(link);
        self.view_is_stale = true;
    }

    /// When the office next has something to do, if nothing comes first.
    pub fn wake_at(&self) -> Option<Time> {
        let wake_at = [self.machine.wake_at(), self.scenario_state.wake_at(self.now)]
            .into_iter()
            .flatten()
            .min();
        wake_at.map(|time| time.max(self.now + Seconds(1)))
    }

    /// Steps the machine through all that is waiting or due, commits, and then sends.
    pub fn turn(&mut self) {
        if self.failure.is_some() {
            return;
        }
        let stepped = self.step_all();
        if let Err(error) = self.commit_and_send(stepped) {
            self.fail(error);
        }
    }

    /// Makes the clock and the scenario durable, without stepping the machine.
    pub fn persist(&mut self) {
        if self.failure.is_none()
            && let Err(error) = self.commit_and_send(false)
        {
            self.fail(error);
        }
    }

    fn fail(&mut self, error: JournalError) {
        // The field puts an office's signals to Stop when it loses sight of it.
        self.links.close_all();
        self.failure = Some(error);
    }

    /// Says whether there was anything to step.
    fn step_all(&mut self) -> bool {
        let mut inputs = self.scenario_state.troubles_due(self.now);
        if std::mem::take(&mut self.first_tick_due) || self.is_tick_due() {
            inputs.push(Input::Tick);
        }
        for command in self.scenario_state.orders_due(self.now) {
            inputs.push(self.internal_command_input(command));
        }
        inputs.append(&mut self.inbox);
        let stepped = !inputs.is_empty();
        for input in inputs {
            self.machine.step(self.now, input, &mut self.step);
        }
        for _ in 0..MAX_TICKS_PER_SECOND {
            if self.is_tick_due() {
                self.machine.step(self.now, Input::Tick, &mut self.step);
            }
        }
        stepped
    }

    fn is_tick_due(&self) -> bool {
        self.machine.wake_at().is_some_and(|time| time <= self.now)
    }

    fn commit_and_send(&mut self, stepped: bool) -> Result<(), JournalError> {
        self.beat += 1;
        self.view_is_stale |= stepped;
        let record = stepped.then(|| serde_json::to_string(&self.machine.record()));
        let record = record.map(|json| json.expect("a machine's record is written as JSON"));
        let mut step = std::mem::take(&mut self.step);
        let outputs: Vec<_> =
            step.commit(|events| self.commit(record, std::mem::take(events)))?.collect();
        self.step = step;

        // What the filter does to a frame is itself written before the frame leaves.
        let mut events = Vec::new();
        let outputs = self.scenario_state.filter(self.now, outputs, &mut events);
        events.extend(outputs.iter().filter_map(|output| self.scripted_refusal(output)));
        if !events.is_empty() {
            self.commit(None, events)?;
        }
        outputs.into_iter().for_each(|output| self.send_output(output));
        Ok(())
    }

    fn commit(
        &mut self,
        record: Option<String>,
        mut events: Vec<Event>,
    ) -> Result<(), JournalError> {
        let record = record.filter(|record| Some(record) != self.stored.record.as_ref());
        let driver = self.scenario_state.take_changed_record();
        // The field may tell nobody a time from which it would not resume.
        let clock_moved = self.call == Call::FIELD && self.stored.now != Some(self.now);
        if record.is_none() && driver.is_none() && events.is_empty() && !clock_moved {
            return Ok(());
        }
        events.iter_mut().for_each(|event| event.word(&*self.railroad));
        let commit = Commit { now: self.now, beat: self.beat, record, driver, events };
        let began = Instant::now();
        self.journal.commit(&commit)?;
        self.counts.commits += 1;
        self.counts.commit_time += began.elapsed();
        commit.events.iter().for_each(trace);
        self.stored.now = Some(self.now);
        self.stored.last_seq += commit.events.len() as u64;
        self.stored.record = commit.record.or(self.stored.record.take());
        Ok(())
    }

    /// A scenario's order has no desk to be answered at, so its refusal goes in the log.
    fn scripted_refusal(&self, output: &Output) -> Option<Event> {
        match output {
            Output::Desk { ticket, outcome: Err(refusal) }
                if !self.pending_commands.contains_key(ticket) =>
            {
                let Refusal { rule, text } = refusal.clone();
                Some(Event {
                    t: self.now,
                    what: Happening::Refused { office: self.call, rule, text },
                })
            }
            _ => None,
        }
    }

    pub fn send_output(&mut self, output: Output) {
        let stamp = Stamp::default();
        match output {
            Output::Wire(frame) => {
                self.send(self.railroad.host(frame.to), Packet::Wire { stamp, frame })
            }
            Output::Sight { station, at, sight } => {
                self.send_on_sight_link(
                    self.railroad.host(station),
                    Packet::Sight { stamp, station, at, sight },
                );
            }
            Output::Act { station, act } => {
                self.send_on_sight_link(Call::FIELD, Packet::Act { stamp, station, act })
            }
            Output::Desk { ticket, outcome } => {
                if let Some((link, ticket)) = self.pending_commands.remove(&ticket) {
                    self.links.send(link, &Packet::Outcome { ticket, refusal: outcome.err() });
                }
            }
        }
    }

    fn send_on_sight_link(&mut self, to: Call, packet: Packet) {
        if self.open_sight_links.contains(&to) {
            self.send(to, packet);
        }
    }

    pub fn send(&mut self, to: Call, packet: Packet) {
        let stamp = Stamp { t: Some(self.now), beat: self.beat, id: None };
        let wait = !self.scenario_state.is_scheduled_down(to, self.now);
        self.links.send_stamped(to, packet, stamp, wait);
    }

    /// Sends watchers and desks what they lack, and says whether any is still behind.
    pub fn flush_subscribers(&mut self) -> bool {
        if self.shows_view
            && self.desks.has_subscribers()
            && std::mem::take(&mut self.view_is_stale)
        {
            self.desks.publish(&Packet::View { view: Box::new(self.machine.view()) });
        }
        let desks_behind = self.desks.flush(&mut self.links);
        match self.watchers.flush(&*self.journal, self.stored.last_seq, &mut self.links) {
            Ok(watchers_behind) => desks_behind || watchers_behind,
            Err(error) => {
                self.fail(error);
                false
            }
        }
    }
}

/// Logs a committed event, with its train if it has one.
fn trace(event: &Event) {
    if tracing::enabled!(tracing::Level::DEBUG)
        && let Ok(fields) = serde_json::to_value(event)
    {
        let [kind, train, text] = ["kind", "train", "text"].map(|key| fields[key].as_str());
        tracing::debug!(t = %event.t, train, text, "{}", kind.unwrap_or_default());
    }
}

/// A beat comes off a link, and must leave room to count on, in JSON's numbers too.
const MAX_BEAT: u64 = 1 << 52;
