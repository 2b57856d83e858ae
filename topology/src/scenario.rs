//! A scenario, checked against its railroad: the faults of a day, and orders to be tried.

use crate::{Railroad, Working, rulebook::SCHEDULE_LIFE};
use wire_protocol::order::{Order, OrderType};
use wire_protocol::{Call, Circuit, Seconds, Time, Trouble};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scenario {
    /// In the file's order. A `storm` stays one fault.
    pub faults: Vec<Fault>,
    pub orders: Vec<ScriptedOrder>,
}

/// An order given to the dispatcher's desk at a set time, as a person there would give it.
#[derive(Clone, Debug, PartialEq)]
pub struct ScriptedOrder {
    pub at: Time,
    pub order: Order,
    /// The pad for the trains that it restricts. None: as the book directs.
    pub r#type: Option<OrderType>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub at: Time,
    /// None: never repaired.
    pub until: Option<Time>,
    pub effect: Effect,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Wire {
        span: Span,
        harm: Harm,
    },
    /// Cuts every wire of the span at `at`, and mends them one block at a time, from the first
    /// station, the last at `until`.
    Storm {
        span: Span,
    },
    /// Any process: a station, the dispatcher or [`Call::FIELD`].
    Crash {
        office: Call,
    },
    Pause {
        office: Call,
    },
    Trouble(Trouble),
}

/// The wires between two stations, which need not be neighbours. A fault on the dispatcher's circuit
/// touches all that passes through the span. Either end may be the dispatcher's own call: his office
/// hangs by a short wire from the station where he sits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub between: [Call; 2],
    /// None: all circuits.
    pub circuit: Option<Circuit>,
    /// Only what travels from the first toward the second.
    pub one_way: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Harm {
    Cut,
    Drop(Victims),
    Duplicate(Victims),
    Reorder(Victims),
    Garble(Victims),
    Delay { seconds: Seconds, jitter: Seconds },
}

/// Which transmissions a fault picks.
#[derive(Clone, Debug, PartialEq)]
pub enum Victims {
    Probability(f64),
    /// The next `count` that carry this code, or with no code the next that are spoken.
    Next {
        code: Option<String>,
        count: u32,
    },
}

/// The only circuit on which a code is spoken.
pub fn circuit_of_code(code: &str) -> Circuit {
    match code.trim().to_ascii_uppercase().as_str() {
        "OS" | "31" | "19" | "X" | "SD" => Circuit::Dispatcher,
        _ => Circuit::Block,
    }
}

impl Railroad {
    /// What the place or the train that a trouble names would need, and does not have.
    pub fn lacks_for(&self, trouble: Trouble) -> Option<&'static str> {
        let station = trouble.office().and_then(|call| self.station_id(call)).map(|id| &self[id]);
        let ends = trouble.between().map(|ends| ends.map(|call| self.station_id(call)));
        let block =
            ends.and_then(|[one, other]| self.block_between(one?, other?)).map(|id| &self[id]);
        let (has, what) = match trouble {
            Trouble::Obstruction { .. } | Trouble::CircuitFailure { .. } if block.is_none() => {
                (false, "two neighbouring block stations")
            }
            Trouble::CircuitFailure { .. } => {
                (block?.has_track_circuits(), "a block with track circuits")
            }
            Trouble::SwitchFailure { .. } => (
                station?.plant.as_ref().is_some_and(|plant| !plant.switches.is_empty()),
                "a tower with switches",
            ),
            Trouble::ControlFailure { .. } => {
                (station?.working == Working::Remote, "a remote tower")
            }
            Trouble::Absent { .. } => {
                (station?.working == Working::OnTheSpot, "a station with a signalman")
            }
            Trouble::CabSignalFailure { train } => {
                let legs = &self[self.run_id(train)?].legs;
                (
                    legs.iter().any(|leg| self[leg.block].cab_signals),
                    "a train that runs under cab signals",
                )
            }
            _ => return None,
        };
        (!has).then_some(what)
    }
}

impl Scenario {
    /// When a day with trains still out is given up as stuck: long enough after the last advance,
    /// repair and departure for a schedule to die (82) and the dispatcher to act on that.
    pub fn gives_up_at(&self, railroad: &Railroad, last_advance: Time) -> Time {
        let faults = self.faults.iter().map(|fault| fault.until.unwrap_or(fault.at));
        let orders = self.orders.iter().map(|order| order.at);
        let trains = railroad.runs.iter().map(|run| run.points[run.last_point()].earliest);
        let last = faults.chain(orders).chain(trains).fold(last_advance, Time::max);
        last + SCHEDULE_LIFE + Seconds::hours(2)
    }
}

impl Fault {
    pub fn is_in_force(&self, now: Time) -> bool {
        self.at <= now && self.until.is_none_or(|until| now < until)
    }

    /// Its `kind` in the scenario file.
    pub fn kind(&self) -> &'static str {
        match &self.effect {
            Effect::Wire { harm: Harm::Cut, .. } => "cut",
            Effect::Wire { harm: Harm::Drop(_), .. } => "drop",
            Effect::Wire { harm: Harm::Duplicate(_), .. } => "duplicate",
            Effect::Wire { harm: Harm::Reorder(_), .. } => "reorder",
            Effect::Wire { harm: Harm::Garble(_), .. } => "garble",
            Effect::Wire { harm: Harm::Delay { .. }, .. } => "delay",
            Effect::Storm { .. } => "storm",
            Effect::Crash { .. } => "crash",
            Effect::Pause { .. } => "pause",
            Effect::Trouble(Trouble::ClockSkew { .. }) => "clock-skew",
            Effect::Trouble(Trouble::FalseClear { .. }) => "false-clear",
            Effect::Trouble(Trouble::SignalFailure { .. }) => "signal-failure",
            Effect::Trouble(Trouble::Stall { .. }) => "stall",
            Effect::Trouble(Trouble::PassStop { .. }) => "pass-stop",
            Effect::Trouble(Trouble::OverlookMeet { .. }) => "overlook-meet",
            Effect::Trouble(Trouble::Absent { .. }) => "absent",
            Effect::Trouble(Trouble::NoMarkers { .. }) => "no-markers",
            Effect::Trouble(Trouble::Parted { .. }) => "parted",
            Effect::Trouble(Trouble::Defect { .. }) => "defect",
            Effect::Trouble(Trouble::Derailment { .. }) => "derailment",
            Effect::Trouble(Trouble::Overrun { .. }) => "overrun",
            Effect::Trouble(Trouble::CabSignalFailure { .. }) => "cab-signal-failure",
            Effect::Trouble(Trouble::Obstruction { .. }) => "obstruction",
            Effect::Trouble(Trouble::CircuitFailure { .. }) => "circuit-failure",
            Effect::Trouble(Trouble::SwitchFailure { .. }) => "switch-failure",
            Effect::Trouble(Trouble::ControlFailure { .. }) => "control-failure",
        }
    }
}
