//! What travels on a wire: messages, and the small change that makes them reliable.

use crate::message::Message;
use crate::{Call, Circuit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One transmission. It may be lost, heard twice, heard late or misheard.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Frame {
    pub from: Call,
    pub to: Call,
    pub circuit: Circuit,
    /// The sender's messages up to this number were acknowledged, and any read-back was right.
    pub confirmed: u32,
    #[serde(flatten)]
    pub body: Body,
}

/// Which message of a sender's, and which wording of it. A message keeps its `number` however often
/// it is sent, and takes a new `revision` each time that it is read back wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Serial {
    pub number: u32,
    pub revision: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "frame", rename_all = "kebab-case")]
pub enum Body {
    /// A message. `sending` counts this sender's spoken frames, and makes the event log's `id`.
    Say { serial: Serial, sending: u32, message: Message },
    /// The acknowledgement of a report, with the report as it was heard.
    ReadBack { serial: Serial, sending: u32, message: Message },
    /// The acknowledgement of any other message.
    Heard { serial: Serial },
    /// Carries only `confirmed`: the read-back was right.
    Correct,
    /// On the dispatcher's circuit: an office wants the line.
    Bid { precedence: Precedence },
    /// The line is in use. The bid is noted.
    Wait,
    /// The office has the line for one message.
    GoAhead,
    /// A frame of the dispatcher's circuit, on its way through a relaying office (703, 704).
    Relay { relayed: Box<Frame> },
}

/// Who gets the dispatcher's circuit first (829). The least goes first.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Precedence {
    TimeSignal,
    ThirtyOne,
    Nineteen,
    WireTest,
    Ordinary,
}

impl Frame {
    /// This frame, wrapped for one wire of its way round by a relaying office.
    pub fn relayed(&self, from: Call, to: Call, circuit: Circuit) -> Frame {
        Frame {
            from,
            to,
            circuit,
            confirmed: 0,
            body: Body::Relay { relayed: Box::new(self.clone()) },
        }
    }

    /// Whether it is said on the dispatcher's circuit from one of these to the other.
    pub fn is_on_circuit(&self, from: Call, to: Call) -> bool {
        (self.from, self.to, self.circuit) == (from, to, Circuit::Dispatcher)
            && !matches!(self.body, Body::Relay { .. })
    }

    /// The message that it speaks or reads back, if any. Only these frames appear in the event log.
    pub fn message(&self) -> Option<&Message> {
        match &self.body {
            Body::Say { message, .. } | Body::ReadBack { message, .. } => Some(message),
            Body::Relay { relayed } => relayed.message(),
            _ => None,
        }
    }

    /// Changes a train, engine, station or time in it, chosen by `choice`, and says whether there
    /// was one to change. No sequence of garbles brings the original back.
    pub fn garble(&mut self, choice: u32) -> bool {
        match &mut self.body {
            Body::Say { message, .. } | Body::ReadBack { message, .. } => message.garble(choice),
            Body::Relay { relayed } => relayed.garble(choice),
            _ => false,
        }
    }
}
