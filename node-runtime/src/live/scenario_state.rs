//! The day's scenario as one process applies it: which faults are in force, and what has been done.

use super::pacer::ClockSetting;
use crate::filter::Filter;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::{AffectedFrames, Effect, Fault, Scenario, WireDamage};
use wire_protocol::desk::Command;
use wire_protocol::event::{Event, Happening};
use wire_protocol::frame::Frame;
use wire_protocol::{Call, Input, Output, Seconds, Time};

/// What the driver keeps in the journal, beside the machine's record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DriverRecord {
    /// As a scenario file. None until the field has sent it.
    pub scenario: Option<String>,
    /// The scenario's orders that the dispatcher has been given.
    orders_given: BTreeSet<usize>,
    /// How often each wire fault has acted here, so that "the next three" are three in all.
    fired: BTreeMap<usize, u32>,
    clock: ClockSetting,
}

pub(crate) struct ScenarioState {
    pub call: Call,
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    record: DriverRecord,
    stored_record: DriverRecord,
    /// The troubles that the machine has been told of since the process started.
    active_troubles: BTreeSet<usize>,
    filter: Filter,
    fired_before_restart: BTreeMap<usize, u32>,
    /// Frames that a fault is keeping back, in the order that they are to leave.
    delayed: Vec<(Time, Frame)>,
}

impl ScenarioState {
    pub fn new(
        railroad: Arc<Railroad>,
        call: Call,
        record: DriverRecord,
    ) -> Result<ScenarioState, String> {
        let scenario = record.scenario.as_deref().map(|text| parse(text, &railroad)).transpose()?;
        let scenario = scenario.unwrap_or_default();
        let filter = Filter::new(railroad.clone(), &[], u64::from(std::process::id()));
        let (active_troubles, delayed) = Default::default();
        let (stored_record, fired_before_restart) = (record.clone(), record.fired.clone());
        let mut scenario_state = ScenarioState {
            call,
            railroad,
            scenario,
            record,
            stored_record,
            active_troubles,
            filter,
            fired_before_restart,
            delayed,
        };
        scenario_state.rebuild_filter();
        Ok(scenario_state)
    }

    /// Gives the field its scenario, unless its journal had one.
    pub fn begin_day(&mut self, scenario: Scenario, rate: Option<f64>) {
        if !self.has_scenario() {
            self.record.scenario = Some(scenario.to_toml(&self.railroad));
            self.scenario = scenario;
        }
        self.record.clock.rate = rate.or(self.record.clock.rate);
    }

    pub fn has_scenario(&self) -> bool {
        self.record.scenario.is_some()
    }

    pub fn text(&self) -> &str {
        self.record.scenario.as_deref().unwrap_or_default()
    }

    pub fn replace(&mut self, text: &str) -> Result<(), String> {
        if self.record.scenario.as_deref() != Some(text) {
            self.scenario = parse(text, &self.railroad)?;
            self.record.scenario = Some(text.to_owned());
            self.rebuild_filter();
        }
        Ok(())
    }

    pub fn clock_setting(&self) -> ClockSetting {
        self.record.clock
    }

    pub fn set_clock(&mut self, setting: ClockSetting) {
        self.record.clock = setting;
    }

    /// The record as JSON, if it has changed since this was last asked.
    pub fn take_changed_record(&mut self) -> Option<String> {
        (self.record != self.stored_record).then(|| {
            self.stored_record = self.record.clone();
            serde_json::to_string(&self.record).expect("the record is plain data")
        })
    }

    pub fn inject(
        &mut self,
        now: Time,
        text: &str,
        duration: Option<Seconds>,
    ) -> Result<(), String> {
        let added = parse(text, &self.railroad)?;
        if added.faults.is_empty() || !added.orders.is_empty() {
            return Err("give one or more faults, and no orders".into());
        }
        let mut scenario = self.scenario.clone();
        for fault in added.faults {
            let at = fault.at.max(now);
            let until = duration.map(|length| at + length).or(fault.until);
            if let Some(until) = until.filter(|until| *until <= at) {
                return Err(format!("it would end at {until}, and it cannot begin before {at}"));
            }
            scenario.faults.push(Fault { at, until, ..fault });
        }
        self.replace(&scenario.to_toml(&self.railroad))
    }

    /// The fault stays in the scenario, because the log knows faults by their places in it.
    pub fn heal(&mut self, now: Time, number: usize) -> Result<(), String> {
        let mut scenario = self.scenario.clone();
        let fault = scenario.faults.get_mut(number).ok_or(format!("there is no fault {number}"))?;
        if let Some(until) = fault.until.filter(|until| *until <= now) {
            return Err(format!("fault {number} ended at {until}"));
        }
        fault.until = Some(now.max(fault.at));
        self.replace(&scenario.to_toml(&self.railroad))
    }

    /// The troubles that have begun or ended since the machine was last told.
    pub fn troubles_due(&mut self, now: Time) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (number, fault) in self.scenario.faults.iter().enumerate() {
            let Effect::Trouble(trouble) = fault.effect else { continue };
            let on = fault.is_in_force(now) && self.is_local_trouble(fault);
            if if on {
                self.active_troubles.insert(number)
            } else {
                self.active_troubles.remove(&number)
            } {
                inputs.push(Input::Trouble { fault: number, trouble, on });
            }
        }
        inputs
    }

    fn is_local_trouble(&self, fault: &Fault) -> bool {
        matches!(fault.effect, Effect::Trouble(trouble) if self.railroad.host(trouble.concerns()) == self.call)
    }

    /// That they were given is committed with what came of them, so each is given exactly once.
    pub fn orders_due(&mut self, now: Time) -> Vec<Command> {
        if self.call != self.railroad.dispatcher.call {
            return Vec::new();
        }
        let orders = self.scenario.orders.iter().enumerate();
        let due = orders
            .filter(|(number, order)| order.at <= now && self.record.orders_given.insert(*number));
        due.map(|(_, order)| Command::Issue { order: order.order.clone(), r#type: order.r#type })
            .collect()
    }

    pub fn wake_at(&self, now: Time) -> Option<Time> {
        let troubles = self.scenario.faults.iter().filter(|fault| self.is_local_trouble(fault));
        let orders =
            self.scenario.orders.iter().filter(|_| self.call == self.railroad.dispatcher.call);
        let times = troubles.flat_map(start_and_end).chain(orders.map(|order| order.at));
        times.chain(self.delayed.first().map(|(due, _)| *due)).filter(|time| *time > now).min()
    }

    /// The crashes and pauses in force.
    pub fn outages(&self, now: Time) -> Vec<usize> {
        let in_force =
            |(_, fault): &(usize, &Fault)| outage_target(fault).is_some() && fault.is_in_force(now);
        self.scenario.faults.iter().enumerate().filter(in_force).map(|(number, _)| number).collect()
    }

    pub fn next_outage_change(&self, now: Time) -> Option<Time> {
        let outages = self.scenario.faults.iter().filter(|fault| outage_target(fault).is_some());
        outages.flat_map(start_and_end).filter(|time| *time > now).min()
    }

    /// Whether the scenario has that process out of action. The field never is while time passes.
    pub fn is_scheduled_down(&self, call: Call, now: Time) -> bool {
        let downs = |fault: &Fault| outage_target(fault) == Some(call) && fault.is_in_force(now);
        call != Call::FIELD && self.scenario.faults.iter().any(downs)
    }

    fn rebuild_filter(&mut self) {
        let mut faults = self.scenario.faults.clone();
        for (number, fired) in &self.fired_before_restart {
            if let Some(count) = faults.get_mut(*number).and_then(count_of) {
                *count = count.saturating_sub(*fired);
            }
        }
        self.filter.set_faults(&faults);
    }

    /// Passes the frames through the wire faults, and returns all that is to leave now.
    pub fn filter(&mut self, now: Time, outputs: Vec<Output>, log: &mut Vec<Event>) -> Vec<Output> {
        let due = self.delayed.partition_point(|(due, _)| *due <= now);
        let mut to_send: Vec<_> =
            self.delayed.drain(..due).map(|(_, frame)| Output::Wire(frame)).collect();
        for output in outputs {
            match output {
                Output::Wire(frame) => {
                    self.filter.pass(now, frame, log, |delay, frame| match delay {
                        Seconds(0) => to_send.push(Output::Wire(frame)),
                        delay => self.delayed.push((now + delay, frame)),
                    })
                }
                other => to_send.push(other),
            }
        }
        self.delayed.sort_by_key(|(due, _)| *due);
        for event in log {
            if let Happening::Fault { fault, .. } = event.what
                && count_of(&mut self.scenario.faults[fault]).is_some()
            {
                *self.record.fired.entry(fault).or_default() += 1;
            }
        }
        to_send
    }
}

/// How many transmissions a fault takes, if it takes only the next few.
fn count_of(fault: &mut Fault) -> Option<&mut u32> {
    let Effect::Wire { harm, .. } = &mut fault.effect else { return None };
    let (WireDamage::Drop(affected)
    | WireDamage::Duplicate(affected)
    | WireDamage::Reorder(affected)
    | WireDamage::Garble(affected)) = harm
    else {
        return None;
    };
    if let AffectedFrames::Next { count, .. } = affected { Some(count) } else { None }
}

fn outage_target(fault: &Fault) -> Option<Call> {
    match fault.effect {
        Effect::Crash { office } | Effect::Pause { office } => Some(office),
        _ => None,
    }
}

fn start_and_end(fault: &Fault) -> impl Iterator<Item = Time> {
    [fault.at].into_iter().chain(fault.until)
}

fn parse(text: &str, railroad: &Railroad) -> Result<Scenario, String> {
    Scenario::parse(text, "the scenario", railroad).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_from_a_journal_of_format_1_is_read() {
        let stored = r#"{"scenario":"format = 1\n","orders_given":[0],"fired":{"2":1},
            "clock":{"rate":60.0,"paused":false}}"#;
        let record: DriverRecord = serde_json::from_str(stored).unwrap();
        assert_eq!(record.scenario.as_deref(), Some("format = 1\n"));
        assert_eq!((record.fired[&2], record.clock.rate), (1, Some(60.0)));
    }
}
