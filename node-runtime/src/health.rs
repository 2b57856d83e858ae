//! How a process is doing, for `status`, `/health` and `/metrics`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;
use wire_protocol::{Call, Time};

/// How a process is doing. It holds nothing that needs a key to be seen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Condition {
    pub call: Call,
    /// Its last reading of the standard clock.
    pub t: Time,
    /// The `seq` of the last event in its journal.
    pub events: u64,
    /// Each process to which it should have a link, and whether it has.
    pub links: BTreeMap<Call, bool>,
    /// The offices whose wires it has given up for dead.
    #[serde(default)]
    pub dead_wires: Vec<Call>,
    /// Someone has relieved the automatic operator.
    #[serde(default)]
    pub manned: bool,
    /// At the field: the trains that are not yet in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trains_out: Option<usize>,
    #[serde(default)]
    pub counts: Counts,
}

/// Since the process began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Counts {
    #[serde(rename = "seconds_up", with = "as_seconds")]
    #[schemars(with = "f64")]
    pub uptime: Duration,
    pub packets: u64,
    /// Callers turned away, packets not acted on, and links dropped for passing a limit.
    pub refusals: u64,
    pub commits: u64,
    #[serde(rename = "commit_seconds", with = "as_seconds")]
    #[schemars(with = "f64")]
    pub commit_time: Duration,
}

impl Condition {
    /// In the Prometheus text format.
    pub fn metrics(&self) -> String {
        let Counts { uptime, packets, refusals, commits, commit_time } = self.counts;
        let one = |value: f64| vec![(String::new(), value)];
        let peer = |call: &Call, is_so: bool| (format!(",peer=\"{call}\""), f64::from(is_so));
        let links = self.links.iter().map(|(call, up)| peer(call, *up)).collect();
        let wires = self.links.keys().filter(|call| ![self.call, **call].contains(&Call::FIELD));
        let wires = wires.map(|call| peer(call, self.dead_wires.contains(call))).collect();
        let trains = self.trains_out.map(|trains| one(trains as f64)).unwrap_or_default();
        let families = [
            ("uptime_seconds", "Time since the process began", one(uptime.as_secs_f64())),
            ("clock_seconds", "Its reading of the standard clock", one(self.t.0.into())),
            ("link_up", "Whether the link to a peer is up", links),
            ("wire_dead", "Whether a wire has been given up for dead", wires),
            ("desk_manned", "Whether someone has the desk", one(self.manned.into())),
            ("trains_out", "Trains that are not yet in", trains),
            ("events_total", "Events in the journal", one(self.events as f64)),
            ("packets_total", "Packets received", one(packets as f64)),
            ("refusals_total", "Callers, packets and links refused", one(refusals as f64)),
            ("commits_total", "Commits to the journal", one(commits as f64)),
            ("commit_seconds_total", "Time spent in those commits", one(commit_time.as_secs_f64())),
        ];
        let mut text = String::new();
        for (name, help, samples) in families.into_iter().filter(|family| !family.2.is_empty()) {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            let _ =
                writeln!(text, "# HELP blockwire_{name} {help}.\n# TYPE blockwire_{name} {kind}");
            for (labels, value) in samples {
                let _ =
                    writeln!(text, "blockwire_{name}{{office=\"{}\"{labels}}} {value}", self.call);
            }
        }
        text
    }
}

/// A `Duration` in JSON, as a number of seconds.
mod as_seconds {
    use serde::{Deserialize, Deserializer, Serializer, de};
    use std::time::Duration;

    pub fn serialize<S: Serializer>(duration: &Duration, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_f64(duration.as_secs_f64())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Duration, D::Error> {
        // An outside office's clock may have been set back, and its other figures are still wanted.
        Duration::try_from_secs_f64(f64::deserialize(input)?.max(0.0)).map_err(de::Error::custom)
    }
}
