//! A scenario, checked against its railroad: the faults of a day, and orders to be tried.

use crate::{FaultKind, Railroad, rulebook::SCHEDULE_LIFE};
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
        harm: WireDamage,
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
pub enum WireDamage {
    Cut,
    Drop(AffectedFrames),
    Duplicate(AffectedFrames),
    Reorder(AffectedFrames),
    Garble(AffectedFrames),
    Delay { seconds: Seconds, jitter: Seconds },
}

/// Which transmissions a fault picks.
#[derive(Clone, Debug, PartialEq)]
pub enum AffectedFrames {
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
        self.effect.kind().as_str()
    }
}

impl Effect {
    pub fn kind(&self) -> FaultKind {
        match self {
            Effect::Wire { harm: WireDamage::Cut, .. } => FaultKind::Cut,
            Effect::Wire { harm: WireDamage::Drop(_), .. } => FaultKind::Drop,
            Effect::Wire { harm: WireDamage::Duplicate(_), .. } => FaultKind::Duplicate,
            Effect::Wire { harm: WireDamage::Reorder(_), .. } => FaultKind::Reorder,
            Effect::Wire { harm: WireDamage::Garble(_), .. } => FaultKind::Garble,
            Effect::Wire { harm: WireDamage::Delay { .. }, .. } => FaultKind::Delay,
            Effect::Storm { .. } => FaultKind::Storm,
            Effect::Crash { .. } => FaultKind::Crash,
            Effect::Pause { .. } => FaultKind::Pause,
            Effect::Trouble(trouble) => FaultKind::Trouble(trouble.kind()),
        }
    }
}
