//! The field's process, which keeps the standard clock.
//!
//! The clock goes from one thing to be done to the next, no sooner than its rate allows. It leaves
//! a second only when the work of that second has been receipted. It also stands while a launcher
//! carries out a crash or a pause, and for a while when an office is missing. Every wait but the
//! one before the day begins has a limit.

use super::audience::Bulletin;
use super::links::LinkId;
use super::muster::Muster;
use super::node::{Occasion, Post, out_of_place};
use super::office::Office;
use super::pace::Pace;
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
const SHORT_HANDED_RATE: f64 = 600.0;
/// How often those who watch the clock are told the time.
const SHOW_EVERY: Duration = Duration::from_millis(200);
/// How long the day goes on after its launcher has died.
const LONGEST_ALONE: Duration = Duration::from_secs(600);
/// The inputs and receipts that may pile up while the clock stands.
const MOST_WAITING: usize = 4096;
/// In graces: the wait for a link that has come or gone, and for a process to be started or ended.
const LINK_GRACES: u32 = 2;
const PROCESS_GRACES: u32 = 10;

pub(crate) struct Timekeeper<M> {
    progress: fn(&M) -> Progress,
    grace: Duration,
    pace: Pace,
    muster: Muster,
    /// Whether a launcher is there to carry out crashes and pauses.
    launched: bool,
    /// The crashes and pauses that it has in force, and how long the clock will wait for others.
    carried_out: Option<Vec<usize>>,
    holds_until: Option<Duration>,
    ends_at: Time,
    all_in_at: Option<Time>,
    /// The scenario has changed, and the offices have yet to be told.
    scenario_is_new: bool,
    outcomes: Vec<(LinkId, Packet)>,
    clock_readers: Bulletin,
    shown: Option<(Duration, Clock)>,
    viewed_at: Option<Time>,
}

impl<M: Machine> Timekeeper<M> {
    pub fn new(
        office: &Office<M>,
        progress: fn(&M) -> Progress,
        grace: Duration,
        launched: bool,
    ) -> Self {
        let mut muster = Muster::new(&office.railroad);
        let day_has_begun = office.now > office.railroad.clock_starts();
        muster.call(if day_has_begun { grace * PROCESS_GRACES } else { Duration::MAX });
        let mut timekeeper = Timekeeper {
            progress,
            grace,
            pace: Pace::default(),
            muster,
            launched,
            carried_out: None,
            holds_until: None,
            ends_at: office.now,
            all_in_at: None,
            scenario_is_new: false,
            outcomes: Vec::new(),
            clock_readers: Bulletin::default(),
            shown: None,
            viewed_at: None,
        };
        timekeeper.survey(office);
        timekeeper
    }

    /// Works out when the day ends, and whether there are empty hours to skip.
    fn survey(&mut self, office: &Office<M>) {
        let progress = (self.progress)(&office.machine);
        self.ends_at = match progress.trains_out {
            0 => *self.all_in_at.get_or_insert(office.now) + LAST_REPORTS,
            _ => office.script.scenario.gives_up_at(&office.railroad, progress.last_advance),
        };
        if office.script.setting().rate.is_none()
            && let View::Field(view) = office.machine.view()
            && view.trains.is_empty()
        {
            self.pace.skip_to =
                self.pace.skip_to.max(view.next_train.map(|next| next - BEFORE_NEXT_TRAIN));
        }
    }

    fn next_due(&self, office: &Office<M>) -> Time {
        let offices = self.muster.present.values().filter_map(|standing| standing.wake_at);
        let others = [office.wake_at(), office.script.next_outage_change(office.now)];
        let times = offices.chain(others.into_iter().flatten()).filter(|time| *time > office.now);
        times.fold(self.ends_at, Time::min).max(office.now)
    }

    fn rate(&self, office: &Office<M>) -> f64 {
        let setting = office.script.setting();
        if setting.paused || office.now >= self.ends_at {
            0.0
        } else if setting.rate() <= SHORT_HANDED_RATE || self.muster.is_whole(office) {
            setting.rate()
        } else {
            SHORT_HANDED_RATE
        }
    }

    /// While the clock must stand for a launcher or a muster, when to look again.
    fn standing(&mut self, office: &Office<M>, wall: Duration) -> Option<Duration> {
        let outages = office.script.outages(office.now);
        if self.launched && self.carried_out.as_ref() != Some(&outages) {
            let until = *self.holds_until.get_or_insert(wall + self.grace * PROCESS_GRACES);
            if wall < until {
                return Some(until);
            }
            tracing::warn!("the launcher does not answer, and the clock goes on without it");
            self.carried_out = Some(outages);
        }
        if self.holds_until.take().is_some() {
            self.muster.call(wall + self.grace * PROCESS_GRACES);
        }
        self.muster.waiting(office, wall)
    }

    /// Moves the clock on, if it may go and there is a reason to.
    fn advance(&mut self, office: &mut Office<M>, wall: Duration) {
        let (due, rate) = (self.next_due(office), self.rate(office));
        self.pace.look(wall, rate, office.now, due);
        let time_is_asked = self
            .muster
            .present
            .values()
            .any(|standing| standing.wake_at.is_some_and(|at| at <= office.now));
        let is_wanted = time_is_asked
            || !office.inbox.is_empty()
            || self.show_due().is_some_and(|show| show <= wall);
        let to = self.pace.reach(office.now).min(due);
        if rate > 0.0
            && office.links.is_settled()
            && (to >= self.pace.next_stop(office.now, due) || is_wanted)
        {
            self.pace.spend(to - office.now);
            office.now = to;
        }
    }

    /// The field's view has the trains where they were at its last step, however long ago. So while
    /// anyone reads it, the field takes a step each time that the clock is shown.
    fn freshen_view(&mut self, office: &mut Office<M>, wall: Duration) {
        let is_due = office.desks.is_read() && self.show_due().is_none_or(|show| show <= wall);
        if is_due && self.viewed_at.replace(office.now) != Some(office.now) {
            office.inbox.push(Input::Tick);
        }
    }

    /// Does the work of the present second.
    fn work_the_second(&mut self, office: &mut Office<M>) {
        office.turn();
        let linked = self.muster.present.keys().copied();
        for call in linked.filter(|call| !office.in_sight.contains(call)).collect::<Vec<_>>() {
            // Each has a turn of its own, so that the first thing it sees is its own look round.
            office.send(call, Packet::Open { stamp: Stamp::default() });
            office.in_sight.insert(call);
            tell_of_link(office, call, true);
            office.turn();
        }
        for (call, standing) in &mut self.muster.present {
            if standing.wake_at.take_if(|time| *time <= office.now).is_some() {
                office.send(*call, Packet::Tick { stamp: Stamp::default() });
            }
        }
        self.survey(office);
    }

    fn control(&mut self, office: &mut Office<M>, control: Control) -> Result<(), String> {
        let mut setting = office.script.setting();
        match control {
            Control::Rate { rate } => setting.rate = Some(check_rate(rate)?),
            Control::Pause => setting.paused = true,
            Control::Resume => setting.paused = false,
            Control::Skip { to } => self.pace.skip_to = Some(to),
            Control::CarriedOut { faults } => {
                // The heartbeat would find a paused office too, but at a railroad time that depends on the rate.
                let down = self
                    .muster
                    .present
                    .keys()
                    .filter(|call| office.script.is_down(**call, office.now));
                down.for_each(|call| office.links.condemn(*call));
                self.carried_out = Some(faults);
            }
            Control::Inject { .. } | Control::Heal { .. } if office.now >= self.ends_at => {
                return Err("the day is over".into());
            }
            Control::Inject { scenario, seconds } => {
                office.script.inject(office.now, &scenario, seconds)?;
                self.scenario_is_new = true;
            }
            Control::Heal { fault } => {
                office.script.heal(office.now, fault)?;
                self.scenario_is_new = true;
            }
        }
        office.script.set(setting);
        Ok(())
    }

    /// Tells of what the controls have changed, once that is in the journal.
    fn announce(&mut self, office: &mut Office<M>) {
        if self.outcomes.is_empty() {
            return;
        }
        office.note();
        if std::mem::take(&mut self.scenario_is_new) {
            let packet = scenario_packet(office);
            self.muster.present.keys().for_each(|call| office.send(*call, packet.clone()));
            self.clock_readers.readers().for_each(|link| office.links.send(link, &packet));
            // The clock follows, although it may read the same, so that they know when this was.
            self.shown = None;
            self.clock_readers.take_down();
            self.survey(office);
        }
        for (link, outcome) in self.outcomes.drain(..) {
            office.links.send(link, &outcome);
        }
    }

    fn show_due(&self) -> Option<Duration> {
        let shown = self.shown.as_ref().filter(|_| self.clock_readers.is_read());
        shown.map(|(wall, _)| *wall + SHOW_EVERY)
    }

    /// Tells the clock's readers of a change at once, and of the mere time now and then.
    fn show(&mut self, office: &mut Office<M>, wall: Duration) -> Option<Duration> {
        let setting = office.script.setting();
        let clock = Clock {
            t: office.now,
            rate: setting.rate(),
            paused: setting.paused,
            over: office.now >= self.ends_at
                && office.links.is_settled()
                && self.holds_until.is_none(),
            progress: (self.progress)(&office.machine),
            outages: office.script.outages(office.now),
            holding: self.holds_until.is_some(),
        };
        let is_fresh = self.shown.as_ref().is_some_and(|(when, shown)| {
            wall < *when + SHOW_EVERY
                && clock == Clock { t: clock.t, progress: clock.progress, ..shown.clone() }
        });
        if !is_fresh {
            self.clock_readers.post(&Packet::Clock(clock.clone()));
            self.shown = Some((wall, clock));
        }
        self.clock_readers.serve(&mut office.links);
        self.show_due()
    }
}

fn scenario_packet<M>(office: &Office<M>) -> Packet {
    Packet::Scenario { stamp: Stamp::default(), text: office.script.text().to_owned() }
}

/// The dispatcher has no signals and sees no trains, so the field is not told of his link.
fn tell_of_link<M>(office: &mut Office<M>, call: Call, up: bool) {
    if call != office.railroad.dispatcher.call {
        office.inbox.push(Input::Link { office: call, up });
    }
}

impl<M: Machine> Post<M> for Timekeeper<M> {
    fn joined(&mut self, office: &mut Office<M>, occasion: &Occasion) {
        match (occasion.hello.role, occasion.hello.call) {
            (Role::Sight, Some(call)) => {
                self.muster.arrived(call, occasion.hello.receipts);
                self.muster.call(occasion.wall + self.grace * LINK_GRACES);
            }
            (Role::Watch | Role::Control, _) => self.clock_readers.add(occasion.link),
            _ => return,
        }
        // With no time in its stamp: an office must not begin before the others can hear it.
        office.note();
        office.links.send(occasion.link, &scenario_packet(office));
    }

    fn left(&mut self, office: &mut Office<M>, occasion: &Occasion) {
        self.clock_readers.remove(occasion.link);
        if let (Role::Sight, Some(call)) = (occasion.hello.role, occasion.hello.call) {
            self.muster.present.remove(&call);
            self.muster.call(occasion.wall + self.grace * LINK_GRACES);
            if office.in_sight.remove(&call) {
                tell_of_link(office, call, false);
            }
        }
    }

    fn heard(
        &mut self,
        office: &mut Office<M>,
        occasion: &Occasion,
        packet: Packet,
    ) -> Result<(), String> {
        match (occasion.hello.role, occasion.hello.call, packet) {
            (Role::Sight, Some(call), Packet::Status { wake_at, wires, .. }) => {
                self.muster.reported(call, wake_at, &wires);
            }
            (Role::Sight, Some(call), Packet::Act { station, act, .. }) => {
                if office.railroad.host(station) != call
                    || office.railroad.station_id(station).is_none()
                {
                    return Err(format!("{call} cannot act at {station}"));
                }
                if !office.in_sight.contains(&call) {
                    return Err("an act must wait for the `open` packet".into());
                }
                office.inbox.push(Input::Act { station, act });
            }
            (Role::Desk, _, Packet::Command { ticket, command }) => {
                let input = office.command(occasion.link, ticket, command);
                office.inbox.push(input);
            }
            (Role::Control, _, Packet::Control { ticket, control }) => {
                let refusal =
                    self.control(office, control).err().map(|text| Refusal::new("", text));
                self.outcomes.push((occasion.link, Packet::Outcome { ticket, refusal }));
            }
            (role, ..) => return Err(out_of_place(role)),
        }
        Ok(())
    }

    fn work(&mut self, office: &mut Office<M>, wall: Duration) -> Option<Duration> {
        self.announce(office);
        let was_standing = self.pace.is_standing();
        let mut standing = self.standing(office, wall);
        if standing.is_none() && !was_standing {
            self.advance(office, wall);
            standing = self.standing(office, wall);
        }
        let due = if standing.is_some() {
            self.pace.stand(wall);
            office.note();
            office.links.set_aside_sent();
            if office.inbox.len() + office.links.owed() > MOST_WAITING {
                office.turn();
                office.links.close_batch();
            }
            standing
        } else {
            self.freshen_view(office, wall);
            self.work_the_second(office);
            office.links.close_batch();
            let (due, rate) = (self.next_due(office), self.rate(office));
            self.pace.look(wall, rate, office.now, due);
            let next = self.pace.next_stop(office.now, due);
            (rate > 0.0 && office.links.is_settled()).then(|| self.pace.wall_at(office.now, next))
        };
        [due, self.show(office, wall)].into_iter().flatten().min()
    }

    fn is_done_alone(&mut self, office: &Office<M>, since: Duration) -> bool {
        self.launched = false;
        let never_began = office.now == office.railroad.clock_starts();
        never_began || self.rate(office) == 0.0 || since >= LONGEST_ALONE
    }
}
