//! The form in which an office is stored in the journal, and so all that it still knows after a crash.
//! Its names are those of journals already written, and must not change.

use crate::block::{BlockRecord, Hours, Reports, Visits};
use crate::interlocking::{Levers, Traffic};
use crate::orders::OrderPad;
use crate::sidings::Sidings;
use crate::trouble::Notices;
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::Operator;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StationRecord {
    #[serde(flatten)]
    pub wires: Wires,
    #[serde(rename = "pages")]
    pub tracks: Vec<TrackRecord>,
    pub visits: Visits,
    #[serde(rename = "unsent")]
    pub reports: Reports,
    pub pad: OrderPad,
    pub sidings: Sidings,
    pub levers: Levers,
    #[serde(flatten)]
    pub hours: Hours,
    pub operator: Option<Operator>,
    #[serde(default, skip_serializing_if = "Notices::is_empty")]
    pub notices: Notices,
    /// The faults in the office clock that a time signal has put right.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clock_set: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrackRecord {
    #[serde(flatten)]
    pub block: BlockRecord,
    pub traffic: Option<Traffic>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_record_of_the_first_release_is_read_whole_and_written_the_same() {
        let train = json!({"id": "1", "engine": "91", "direction": "up", "passenger": true, "extra": false});
        let side = json!({"toward": "C", "track": 1});
        let channel = json!({
            "here": "B", "there": "C", "circuit": "block", "outbox": [], "confirmed": 4, "revision": 0,
            "spoken": false, "sendings": 9, "unanswered": 0, "due": null, "dead": false, "accepted": 7,
            "unconfirmed": null, "last_heard": 28737
        });
        let far_ask = json!({"number": 3, "train": train, "asking": "wanted", "unlocked": true});
        let stored = json!({
            "wires": [{"to": "C", "channel": channel, "last_ask": 2}],
            "dispatcher": channel,
            "pages": [{
                "side": side,
                "entries": [{"train": train, "passage": 2, "inward": false, "doubtful": true}],
                "ask": {"number": 2, "train": train, "asking": "wanted",
                        "outcome": {"refused": {"again_at": 29000}}},
                "heard": far_ask,
                "promise": far_ask,
                "admission": {"train": train, "passage": 1, "means": {"signal": "clear"},
                              "withdrawing": true, "overtaken": true},
                "last_out": {"train": train, "departed": 28697},
                "traffic": {"outward": true, "asked": false, "refused_at": 28000, "wanted": true}
            }],
            "visits": {"1": {"stage": {"outlying": "S"}, "arrived": 28600, "over": 1, "reported": 1,
                             "sought": [side, 1], "instruction": "hold", "unwarned": true,
                             "may_pass_signal": true, "touched": 28725}},
            "unsent": [{"train": "1", "report": "os", "to": null, "message": {"say": "test"}}],
            "pad": [{"number": {"day": 0, "number": 7}, "order": null, "x": true, "spoken": true,
                     "since": 28000, "copies": [], "handed": ["1"]}],
            "sidings": {
                "bookings": [{"train": train, "at": "B", "for_crew": true, "for_dispatcher": false,
                              "inbound": true, "since": 28648}],
                "questions": [{"train": train, "at": "C", "inbound": true, "asker": "A",
                               "answer": "held", "since": 28648}],
                "sent": [[train, "C", 28000]]
            },
            "levers": {"reversed": [true], "locks": [{"route": 0, "train": "1", "releases_at": 29100}]},
            "status": {"closing": {"answers": 1, "refused": true}},
            "ordered_open": [false, 27000],
            "operator": {"name": "Script", "guided": true},
            "notices": [{"notice": {"matter": "defect", "train": train, "side": side},
                         "heard": true, "sent": true, "over": false, "acted": true}],
            "clock_set": [2]
        });
        let record: StationRecord = serde_json::from_str(&stored.to_string()).unwrap();
        assert_eq!(serde_json::to_value(record).unwrap(), stored);
    }
}
