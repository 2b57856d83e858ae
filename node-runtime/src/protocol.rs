//! The packets on a live link. Each is one WebSocket text message, holding one JSON object.

use crate::bad_entry;
use crate::health::Condition;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::{Command, Progress, Refusal, View};
use wire_protocol::event::Event;
use wire_protocol::frame::Frame;
use wire_protocol::sight::{Act, Sight};
use wire_protocol::{Call, Seconds, Time};

/// The version in every [`Hello`].
pub const PROTOCOL: u32 = 1;

/// What a link is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Between neighbouring offices, or an office and the dispatcher.
    Wire,
    /// From an office to the field. The dispatcher has one too, for the clock alone.
    Sight,
    /// Follows an office's events, and at the field the clock.
    Watch,
    Desk,
    /// Sets the field's clock and the faults.
    Control,
}

/// The first packet each way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Hello {
    pub protocol: u32,
    pub role: Role,
    /// Who is speaking. Only a wire or a sight link needs it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub call: Option<Call>,
    /// Whom the caller means to reach.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Call>,
    /// The railroad's fingerprint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub railroad: Option<String>,
    /// Tells apart runs that stand side by side, where one may be given a port that another left.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<String>,
    /// The speaker receipts every packet that has an `id`.
    #[serde(default)]
    pub receipts: bool,
    /// For a watcher: the `seq` of the last event that it has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<u64>,
}

impl Hello {
    pub fn new(role: Role) -> Hello {
        let (call, to, railroad, run, after) = Default::default();
        Hello { protocol: PROTOCOL, role, call, to, railroad, run, receipts: false, after }
    }
}

/// What a packet between two processes carries beside its contents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Stamp {
    /// The sender's reading of the standard clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub t: Option<Time>,
    /// A Lamport clock, which puts causes before effects within one second.
    #[serde(default)]
    pub beat: u64,
    /// Asks for a [`Packet::Receipt`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case")]
#[schemars(description = "One WebSocket text message on a Blockwire link, in protocol version 1.")]
pub enum Packet {
    Hello(Hello),
    /// The last packet was not acted on. This one is never answered.
    Refused {
        reason: String,
    },

    Wire {
        #[serde(default)]
        stamp: Stamp,
        frame: Frame,
    },
    /// From the field: the day's faults and orders, as a scenario file.
    Scenario {
        #[serde(default)]
        stamp: Stamp,
        text: String,
    },
    /// From the field: sights and acts flow from here on.
    Open {
        #[serde(default)]
        stamp: Stamp,
    },
    Tick {
        #[serde(default)]
        stamp: Stamp,
    },
    Sight {
        #[serde(default)]
        stamp: Stamp,
        station: Call,
        at: Time,
        sight: Sight,
    },
    Act {
        #[serde(default)]
        stamp: Stamp,
        station: Call,
        act: Act,
    },
    /// To the field: when the office next wants a tick, and the offices that it has links to.
    Status {
        #[serde(default)]
        stamp: Stamp,
        wake_at: Option<Time>,
        #[serde(default)]
        wires: Vec<Call>,
    },
    /// The packet with this `id` is committed, and all that it caused is receipted.
    Receipt {
        id: u64,
    },
    /// A receipt is on its way: the speaker is itself waiting for one.
    Working,

    Events {
        entries: Vec<Entry>,
    },
    Clock(Clock),
    Command {
        ticket: u64,
        command: Command,
    },
    Control {
        ticket: u64,
        control: Control,
    },
    /// Answers a command or a control. With no `refusal`, it was carried out and is committed.
    Outcome {
        ticket: u64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        refusal: Option<Refusal>,
    },
    View {
        view: Box<View>,
    },
    /// Asks for a `condition`.
    Inquire,
    Condition(Condition),
}

/// An event in an office's journal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Entry {
    /// Counts that office's events from 1.
    pub seq: u64,
    pub beat: u64,
    pub event: Event,
}

impl Entry {
    /// A stable sort by this merges the offices' journals into one log.
    pub fn order(&self) -> (Time, u64) {
        (self.event.t, self.beat)
    }
}

/// The standard clock, and how far the day has got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Clock {
    pub t: Time,
    /// Railroad seconds to the second.
    pub rate: f64,
    pub paused: bool,
    /// The day has ended, and the clock has stopped.
    pub over: bool,
    pub progress: Progress,
    /// The scenario's crashes and pauses that should be in force.
    pub outages: Vec<usize>,
    /// The clock waits for a launcher to say that those, and no others, are.
    pub holding: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum Control {
    Rate {
        rate: f64,
    },
    Pause,
    Resume,
    /// Runs as fast as the processes can until then.
    Skip {
        to: Time,
    },
    /// Adds the faults of a scenario file. One whose time has passed begins now. With `seconds`,
    /// each lasts that long.
    Inject {
        scenario: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        seconds: Option<Seconds>,
    },
    /// Ends a fault now. Faults are counted from 0.
    Heal {
        fault: usize,
    },
    /// The launcher's answer to [`Clock::holding`].
    CarriedOut {
        faults: Vec<usize>,
    },
}

impl Packet {
    pub fn encode(&self) -> String {
        serde_json::to_string(self).expect("a packet has no map keys that JSON cannot hold")
    }

    /// The error is a reason fit to send back.
    pub fn decode(text: &str) -> Result<Packet, String> {
        serde_json::from_str(text).map_err(|error| {
            let cause = bad_entry::describe::<Entry>(text).unwrap_or_else(|| error.to_string());
            // The parser quotes what it was given, which may be long.
            format!("malformed packet: {cause:.400}")
        })
    }

    pub(crate) fn stamp_mut(&mut self) -> Option<&mut Stamp> {
        match self {
            Packet::Wire { stamp, .. }
            | Packet::Scenario { stamp, .. }
            | Packet::Open { stamp }
            | Packet::Tick { stamp }
            | Packet::Sight { stamp, .. }
            | Packet::Act { stamp, .. }
            | Packet::Status { stamp, .. } => Some(stamp),
            _ => None,
        }
    }
}

/// Whether the clock can run at this rate.
pub fn check_rate(rate: f64) -> Result<f64, String> {
    if rate.is_finite() && rate > 0.0 {
        Ok(rate)
    } else {
        Err(format!("a rate is railroad seconds to the second, and must be above 0, not {rate}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_schema_is_that_of_the_types() {
        let schema = schemars::schema_for!(Packet).to_value();
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/schema/packet.schema.json");
        if std::env::var_os("BLOCKWIRE_BLESS").is_some() {
            std::fs::write(path, format!("{schema:#}\n")).unwrap();
        }
        let published = std::fs::read_to_string(path).unwrap();
        let published: serde_json::Value = serde_json::from_str(&published).unwrap();
        assert!(schema == published, "the types have changed: run this with BLOCKWIRE_BLESS=1");
    }

    const SAMPLES: [&str; 5] = [
        r#"{"type":"hello","protocol":1,"role":"wire","call":"A","to":"B","receipts":true}"#,
        r#"{"type":"wire","stamp":{"t":28800,"beat":4,"id":7},"frame":{"from":"A","to":"B",
            "circuit":"block","confirmed":3,"frame":"say","serial":{"number":4,"revision":0},
            "sending":5,"message":{"say":"ask","ask":1,"track":1,"asking":"wanted","train":
            {"id":"71","engine":"4501","direction":"up","passenger":false,"extra":false}}}}"#,
        r#"{"type":"command","ticket":2,"command":{"do":"answer","train":"71","clear":true}}"#,
        r#"{"type":"control","ticket":1,"control":{"do":"rate","rate":60.5}}"#,
        r#"{"type":"status","wake_at":30000,"wires":["A","DS"]}"#,
    ];

    #[test]
    fn a_mangled_packet_is_refused_briefly_or_else_survives_a_round_trip() {
        use rand::{RngExt, SeedableRng};
        let scraps = ["", "\"", "{", "]", "-", "null", "9", "99999999999", "1e999", "é", "\\u0000"];
        let cases = std::env::var("BLOCKWIRE_FUZZ_CASES").map_or(5000, |n| n.parse().unwrap());
        let (mut random, mut taken) = (rand_chacha::ChaCha8Rng::seed_from_u64(7), 0);
        for case in 0..cases {
            let mut text = SAMPLES[case % SAMPLES.len()].to_owned();
            for _ in 0..random.random_range(1..3) {
                let from = text.floor_char_boundary(random.random_range(0..text.len()));
                let to = text.floor_char_boundary(from + random.random_range(0..4));
                text.replace_range(from..to, scraps[random.random_range(0..scraps.len())]);
            }
            match Packet::decode(&text) {
                Ok(packet) => {
                    assert_eq!(Packet::decode(&packet.encode()), Ok(packet), "{text}");
                    taken += 1;
                }
                Err(reason) => assert!(reason.chars().count() < 450, "{reason}"),
            }
        }
        assert!(SAMPLES.iter().all(|sample| Packet::decode(sample).is_ok()));
        assert!((cases / 50..cases / 2).contains(&taken), "{taken} of {cases} were taken");
    }
}
