//! What an office writes down, and so still knows after a crash.

use crate::hours::Status;
use crate::interlocking::Levers;
use crate::notices::Known;
use crate::pad::Sheet;
use crate::sidings::Sidings;
use crate::traffic::Traffic;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use wire_protocol::channel::Channel;
use wire_protocol::clearance::{Condition, Preceding, Purpose};
use wire_protocol::desk::{Operator, Report};
use wire_protocol::message::{AskNumber, Asking, Instruction, Message, Passage};
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Time, Train, TrainId};

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Books {
    pub wires: Vec<Wire>,
    pub dispatcher: Channel,
    /// The block record: one page for each main track on each side.
    pub pages: Vec<Page>,
    pub visits: BTreeMap<TrainId, Visit>,
    /// Reports written down and not yet sent, oldest first.
    pub unsent: Vec<Unsent>,
    pub pad: Vec<Sheet>,
    pub sidings: Sidings,
    pub levers: Levers,
    pub status: Status,
    /// The dispatcher's word to be open or closed, which stands until the hours next change.
    pub ordered_open: Option<(bool, Time)>,
    pub operator: Option<Operator>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<Known>,
    /// The faults in the office clock that a time signal has put right.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clock_set: Vec<usize>,
}

/// The block wire to one neighbour.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Wire {
    pub to: Call,
    pub channel: Channel,
    pub last_ask: AskNumber,
}

/// The state of one block, as this end knows it.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Page {
    pub side: Side,
    pub entries: Vec<Entry>,
    pub ask: Option<Ask>,
    /// The far end's ask, until it is answered.
    pub heard: Option<FarAsk>,
    /// The far end's ask, from when it is granted until it is used or given back.
    pub promise: Option<FarAsk>,
    pub admission: Option<Admission>,
    pub last_out: Option<Preceding>,
    pub traffic: Option<Traffic>,
}

/// A train in a block.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub train: Train,
    pub passage: Passage,
    /// It entered at the far end.
    pub inward: bool,
    /// It was not seen to enter, but may have gone by while the office was dead or closed. Its
    /// `passage` is then the last one known, in the block behind.
    pub doubtful: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Ask {
    pub number: AskNumber,
    pub train: Train,
    pub asking: Asking,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Waiting,
    Granted(Condition),
    Refused { again_at: Time },
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct FarAsk {
    pub number: AskNumber,
    pub train: Train,
    pub asking: Asking,
    pub unlocked: bool,
}

/// A signal cleared or a clearance handed up. It ends only when the train is seen to enter, or the
/// signal is seen at Stop: a lever moved is not a signal displayed.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Admission {
    pub train: Train,
    /// The train's passage when it was admitted.
    pub passage: Passage,
    pub means: Means,
    pub withdrawing: bool,
    /// An opposing train has been reported into the block since (329).
    pub overtaken: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Means {
    Signal(Aspect),
    Card(Purpose),
}

/// What is known of one train's call at this station.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Visit {
    pub stage: VisitStage,
    pub arrived: Option<Time>,
    /// Its passages up to this one are known to be over.
    pub over: Passage,
    /// The last passage that this office has reported clear.
    pub reported: Passage,
    /// The office on that side wants word of it, once it is past that passage.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sought: Option<(Side, Passage)>,
    pub instruction: Option<Instruction>,
    /// It entered the extended block while the station was closed, and does not expect a signal here.
    pub unwarned: bool,
    /// The dispatcher has authorised it to pass a failed signal.
    pub may_pass_signal: bool,
    pub touched: Time,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum VisitStage {
    #[default]
    Expected,
    InClear,
    /// In the siding at that station inside the block ahead.
    Outlying(Call),
    Gone,
    Ended,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Unsent {
    pub train: TrainId,
    pub report: Report,
    /// None: to the dispatcher.
    pub to: Option<Call>,
    pub message: Message,
}

impl Page {
    pub fn new(side: Side, traffic: Option<Traffic>) -> Page {
        let (ask, heard, promise, admission, last_out) = Default::default();
        Page { side, entries: Vec::new(), ask, heard, promise, admission, last_out, traffic }
    }

    /// Whether nothing is in the block, and nothing is asked, promised or admitted.
    pub fn is_quiet(&self) -> bool {
        let unasked = self.ask.is_none() && self.heard.is_none() && self.promise.is_none();
        self.entries.is_empty() && unasked && self.admission.is_none()
    }

    /// Something has changed at the far end, so a refused ask is worth making again at once.
    pub fn forget_refusal(&mut self) {
        self.ask.take_if(|ask| matches!(ask.outcome, Outcome::Refused { .. }));
    }
}
