//! The field's process, which keeps the standard clock.
//!
//! The clock goes from one thing to be done to the next, no sooner than its rate allows. It leaves
//! a second only when the work of that second has been receipted. It also stands while a launcher
//! carries out a crash or a pause, and for a while when an office is missing. Every wait but the
//! one before the day begins has a limit.

use super::links::LinkId;
use super::node::{ClockRole, LinkContext, wrong_link_error};
use super::pacer::Pacer;
use super::readiness::Readiness;
use super::runner::Runner;
use super::subscribers::LatestValue;
use crate::protocol::{Clock, Control, Packet, Role, Stamp, check_rate};
use std::time::Duration;
use wire_protocol::desk::{Progress, Refusal, View};
use wire_protocol::{Call, Input, Machine, Seconds, Time};

/// How long the day goes on after the last train is in, for the last reports.
const LAST_REPORTS: Seconds = Seconds::minutes(5);
/// Skipping stops this long before the next train is made up.
const BEFORE_NEXT_TRAIN: Seconds = Seconds::minutes(2);
/// The fastest that the clock runs while an office is missing and the scenario does not say why,
/// so that a hiccup of the host does not cost the railroad hours.
const DEGRADED_RATE: f64 = 600.0;
/// How often those who watch the clock are told the time.
const PUBLISH_INTERVAL: Duration = Duration::from_millis(200);
/// How long the day goes on after its launcher has died.
const ORPHAN_TIMEOUT: Duration = Duration::from_secs(600);
/// The inputs and receipts that may pile up while the clock stands.
const MAX_WAITING: usize = 4096;
/// In graces: the wait for a link that has come or gone, and for a process to be started or ended.
const LINK_GRACES: u32 = 2;
const PROCESS_GRACES: u32 = 10;

pub(crate) struct Timekeeper<M> {
    progress: fn(&M) -> Progress,
    grace: Duration,
    pacer: Pacer,
    readiness: Readiness,
    /// Whether a launcher is there to carry out crashes and pauses.
    launched: bool,
    /// The crashes and pauses that it has in force, and how long the clock will wait for others.
    applied_outages: Option<Vec<usize>>,
    holds_until: Option<Duration>,
    ends_at: Time,
    all_in_at: Option<Time>,
    /// The scenario has changed, and the offices have yet to be told.
    scenario_is_new: bool,
    outcomes: Vec<(LinkId, Packet)>,
    clock_subscribers: LatestValue,
    published: Option<(Duration, Clock)>,
    viewed_at: Option<Time>,
}

impl<M: Machine> Timekeeper<M> {
    pub fn new(
        runner: &Runner<M>,
        progress: fn(&M) -> Progress,
        grace: Duration,
        launched: bool,
    ) -> Self {
        let mut readiness = Readiness::new(&runner.railroad);
        let day_has_begun = runner.now > runner.railroad.clock_starts();
        readiness.wait_for_all(if day_has_begun { grace * PROCESS_GRACES } else { Duration::MAX });
        let mut timekeeper = Timekeeper {
            progress,
            grace,
            pacer: Pacer::default(),
            readiness,
            launched,
            applied_outages: None,
            holds_until: None,
            ends_at: runner.now,
            all_in_at: None,
            scenario_is_new: false,
            outcomes: Vec::new(),
            clock_subscribers: LatestValue::default(),
            published: None,
            viewed_at: None,
        };
        timekeeper.update_day_bounds(runner);
        timekeeper
    }

    /// Works out when the day ends, and whether there are empty hours to skip.
    fn update_day_bounds(&mut self, runner: &Runner<M>) {
        let progress = (self.progress)(&runner.machine);
        self.ends_at = match progress.trains_out {
            0 => *self.all_in_at.get_or_insert(runner.now) + LAST_REPORTS,
            _ => {
                runner.scenario_state.scenario.gives_up_at(&runner.railroad, progress.last_advance)
            }
        };
        if runner.scenario_state.clock_setting().rate.is_none()
            && let View::Field(view) = runner.machine.view()
            && view.trains.is_empty()
        {
            self.pacer.skip_to =
                self.pacer.skip_to.max(view.next_train.map(|next| next - BEFORE_NEXT_TRAIN));
        }
    }

    fn next_due(&self, runner: &Runner<M>) -> Time {
        let offices = self.readiness.connected.values().filter_map(|status| status.wake_at);
        let others = [runner.wake_at(), runner.scenario_state.next_outage_change(runner.now)];
        let times = offices.chain(others.into_iter().flatten()).filter(|time| *time > runner.now);
        times.fold(self.ends_at, Time::min).max(runner.now)
    }

    fn rate(&self, runner: &Runner<M>) -> f64 {
        let setting = runner.scenario_state.clock_setting();
        if setting.paused || runner.now >= self.ends_at {
            0.0
        } else if setting.rate() <= DEGRADED_RATE || self.readiness.all_answering(runner) {
            setting.rate()
        } else {
            DEGRADED_RATE
        }
    }

    /// While the clock must stand for the launcher or for missing offices, when to look again.
    fn stopped_until(&mut self, runner: &Runner<M>, uptime: Duration) -> Option<Duration> {
        let outages = runner.scenario_state.outages(runner.now);
        if self.launched && self.applied_outages.as_ref() != Some(&outages) {
            let until = *self.holds_until.get_or_insert(uptime + self.grace * PROCESS_GRACES);
            if uptime < until {
                return Some(until);
            }
            tracing::warn!("the launcher does not answer, and the clock goes on without it");
            self.applied_outages = Some(outages);
        }
        if self.holds_until.take().is_some() {
            self.readiness.wait_for_all(uptime + self.grace * PROCESS_GRACES);
        }
        self.readiness.wait_deadline(runner, uptime)
    }

    /// Moves the clock on, if it may go and there is a reason to.
    fn advance(&mut self, runner: &mut Runner<M>, uptime: Duration) {
        let (due, rate) = (self.next_due(runner), self.rate(runner));
        self.pacer.update(uptime, rate, runner.now, due);
        let time_is_asked = self
            .readiness
            .connected
            .values()
            .any(|status| status.wake_at.is_some_and(|at| at <= runner.now));
        let is_wanted = time_is_asked
            || !runner.inbox.is_empty()
            || self.publish_due().is_some_and(|due| due <= uptime);
        let to = self.pacer.latest_allowed(runner.now).min(due);
        if rate > 0.0
            && runner.links.is_settled()
            && (to >= self.pacer.next_stop(runner.now, due) || is_wanted)
        {
            self.pacer.spend(to - runner.now);
            runner.now = to;
        }
    }

    /// The field's view has the trains where they were at its last step, however long ago. So while
    /// anyone reads it, the field takes a step each time that the clock is shown.
    fn refresh_view(&mut self, runner: &mut Runner<M>, uptime: Duration) {
        let is_due =
            runner.desks.has_subscribers() && self.publish_due().is_none_or(|due| due <= uptime);
        if is_due && self.viewed_at.replace(runner.now) != Some(runner.now) {
            runner.inbox.push(Input::Tick);
        }
    }

    /// Does the work of the present second.
    fn run_current_second(&mut self, runner: &mut Runner<M>) {
        runner.turn();
        let linked = self.readiness.connected.keys().copied();
        for call in
            linked.filter(|call| !runner.open_sight_links.contains(call)).collect::<Vec<_>>()
        {
            // Each has a turn of its own, so that the first thing it sees is its own look round.
            runner.send(call, Packet::Open { stamp: Stamp::default() });
            runner.open_sight_links.insert(call);
            queue_link_change(runner, call, true);
            runner.turn();
        }
        for (call, status) in &mut self.readiness.connected {
            if status.wake_at.take_if(|time| *time <= runner.now).is_some() {
                runner.send(*call, Packet::Tick { stamp: Stamp::default() });
            }
        }
        self.update_day_bounds(runner);
    }

    fn control(&mut self, runner: &mut Runner<M>, control: Control) -> Result<(), String> {
        let mut setting = runner.scenario_state.clock_setting();
        match control {
            Control::Rate { rate } => setting.rate = Some(check_rate(rate)?),
            Control::Pause => setting.paused = true,
            Control::Resume => setting.paused = false,
            Control::Skip { to } => self.pacer.skip_to = Some(to),
            Control::CarriedOut { faults } => {
                // The heartbeat would find a paused office too, but at a railroad time that depends on the rate.
                let down = self
                    .readiness
                    .connected
                    .keys()
                    .filter(|call| runner.scenario_state.is_scheduled_down(**call, runner.now));
                down.for_each(|call| runner.links.mark_for_drop(*call));
                self.applied_outages = Some(faults);
            }
            Control::Inject { .. } | Control::Heal { .. } if runner.now >= self.ends_at => {
                return Err("the day is over".into());
            }
            Control::Inject { scenario, seconds } => {
                runner.scenario_state.inject(runner.now, &scenario, seconds)?;
                self.scenario_is_new = true;
            }
            Control::Heal { fault } => {
                runner.scenario_state.heal(runner.now, fault)?;
                self.scenario_is_new = true;
            }
        }
        runner.scenario_state.set_clock(setting);
        Ok(())
    }

    /// Tells of what the controls have changed, once that is in the journal.
    fn publish_changes(&mut self, runner: &mut Runner<M>) {
        if self.outcomes.is_empty() {
            return;
        }
        runner.persist();
        if std::mem::take(&mut self.scenario_is_new) {
            let packet = scenario_packet(runner);
            self.readiness.connected.keys().for_each(|call| runner.send(*call, packet.clone()));
            self.clock_subscribers.subscribers().for_each(|link| runner.links.send(link, &packet));
            // The clock follows, although it may read the same, so that they know when this was.
            self.published = None;
            self.clock_subscribers.invalidate();
            self.update_day_bounds(runner);
        }
        for (link, outcome) in self.outcomes.drain(..) {
            runner.links.send(link, &outcome);
        }
    }

    fn publish_due(&self) -> Option<Duration> {
        let published =
            self.published.as_ref().filter(|_| self.clock_subscribers.has_subscribers());
        published.map(|(uptime, _)| *uptime + PUBLISH_INTERVAL)
    }

    /// Tells the clock's subscribers of a change at once, and of the mere time now and then.
    fn publish_clock(&mut self, runner: &mut Runner<M>, uptime: Duration) -> Option<Duration> {
        let setting = runner.scenario_state.clock_setting();
        let clock = Clock {
            t: runner.now,
            rate: setting.rate(),
            paused: setting.paused,
            over: runner.now >= self.ends_at
                && runner.links.is_settled()
                && self.holds_until.is_none(),
            progress: (self.progress)(&runner.machine),
            outages: runner.scenario_state.outages(runner.now),
            holding: self.holds_until.is_some(),
        };
        let is_fresh = self.published.as_ref().is_some_and(|(when, published)| {
            uptime < *when + PUBLISH_INTERVAL
                && clock == Clock { t: clock.t, progress: clock.progress, ..published.clone() }
        });
        if !is_fresh {
            self.clock_subscribers.publish(&Packet::Clock(clock.clone()));
            self.published = Some((uptime, clock));
        }
        self.clock_subscribers.flush(&mut runner.links);
        self.publish_due()
    }
}

fn scenario_packet<M>(runner: &Runner<M>) -> Packet {
    Packet::Scenario { stamp: Stamp::default(), text: runner.scenario_state.text().to_owned() }
}

/// The dispatcher has no signals and sees no trains, so the field is not told of his link.
fn queue_link_change<M>(runner: &mut Runner<M>, call: Call, up: bool) {
    if call != runner.railroad.dispatcher.call {
        runner.inbox.push(Input::Link { office: call, up });
    }
}

impl<M: Machine> ClockRole<M> for Timekeeper<M> {
    fn on_connect(&mut self, runner: &mut Runner<M>, context: &LinkContext) {
        match (context.hello.role, context.hello.call) {
            (Role::Sight, Some(call)) => {
                self.readiness.on_connect(call, context.hello.receipts);
                self.readiness.wait_for_all(context.uptime + self.grace * LINK_GRACES);
            }
            (Role::Watch | Role::Control, _) => self.clock_subscribers.add(context.link),
            _ => return,
        }
        // With no time in its stamp: an office must not begin before the others can hear it.
        runner.persist();
        runner.links.send(context.link, &scenario_packet(runner));
    }

    fn on_disconnect(&mut self, runner: &mut Runner<M>, context: &LinkContext) {
        self.clock_subscribers.remove(context.link);
        if let (Role::Sight, Some(call)) = (context.hello.role, context.hello.call) {
            self.readiness.connected.remove(&call);
            self.readiness.wait_for_all(context.uptime + self.grace * LINK_GRACES);
            if runner.open_sight_links.remove(&call) {
                queue_link_change(runner, call, false);
            }
        }
    }

    fn on_packet(
        &mut self,
        runner: &mut Runner<M>,
        context: &LinkContext,
        packet: Packet,
    ) -> Result<(), String> {
        match (context.hello.role, context.hello.call, packet) {
            (Role::Sight, Some(call), Packet::Status { wake_at, wires, .. }) => {
                self.readiness.on_status(call, wake_at, &wires);
            }
            (Role::Sight, Some(call), Packet::Act { station, act, .. }) => {
                if runner.railroad.host(station) != call
                    || runner.railroad.station_id(station).is_none()
                {
                    return Err(format!("{call} cannot act at {station}"));
                }
                if !runner.open_sight_links.contains(&call) {
                    return Err("an act must wait for the `open` packet".into());
                }
                runner.inbox.push(Input::Act { station, act });
            }
            (Role::Desk, _, Packet::Command { ticket, command }) => {
                let input = runner.command_input(context.link, ticket, command);
                runner.inbox.push(input);
            }
            (Role::Control, _, Packet::Control { ticket, control }) => {
                let refusal =
                    self.control(runner, control).err().map(|text| Refusal::new("", text));
                self.outcomes.push((context.link, Packet::Outcome { ticket, refusal }));
            }
            (role, ..) => return Err(wrong_link_error(role)),
        }
        Ok(())
    }

    fn work(&mut self, runner: &mut Runner<M>, uptime: Duration) -> Option<Duration> {
        self.publish_changes(runner);
        let was_stopped = self.pacer.is_stopped();
        let mut stopped_until = self.stopped_until(runner, uptime);
        if stopped_until.is_none() && !was_stopped {
            self.advance(runner, uptime);
            stopped_until = self.stopped_until(runner, uptime);
        }
        let due = if stopped_until.is_some() {
            self.pacer.stop(uptime);
            runner.persist();
            runner.links.detach_awaited();
            if runner.inbox.len() + runner.links.owed_receipts() > MAX_WAITING {
                runner.turn();
                runner.links.close_batch();
            }
            stopped_until
        } else {
            self.refresh_view(runner, uptime);
            self.run_current_second(runner);
            runner.links.close_batch();
            let (due, rate) = (self.next_due(runner), self.rate(runner));
            self.pacer.update(uptime, rate, runner.now, due);
            let next = self.pacer.next_stop(runner.now, due);
            (rate > 0.0 && runner.links.is_settled())
                .then(|| self.pacer.uptime_at(runner.now, next))
        };
        [due, self.publish_clock(runner, uptime)].into_iter().flatten().min()
    }

    fn should_exit_orphaned(&mut self, runner: &Runner<M>, since: Duration) -> bool {
        self.launched = false;
        let never_began = runner.now == runner.railroad.clock_starts();
        never_began || self.rate(runner) == 0.0 || since >= ORPHAN_TIMEOUT
    }
}
