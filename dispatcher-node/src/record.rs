//! The form in which the dispatcher's state is stored. Journals on disk depend on these keys.

use crate::circuit::party_line::PartyLine;
use crate::desk::papers::Papers;
use crate::orders::addressing::MissedTrains;
use crate::orders::book::OrderBook;
use crate::orders::diversions::Diversions;
use crate::orders::siding_room::SidingRoom;
use crate::planner::Memory;
use crate::sheet::lines::{ShortLine, TrainSheet};
use crate::sheet::stations::{ClosedStations, Notices};
use serde::{Deserialize, Serialize};
use topology::Railroad;
use wire_protocol::Time;
use wire_protocol::desk::Operator;

/// What the dispatcher keeps in his journal.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Record {
    line: PartyLine,
    sheet: TrainSheet,
    /// The record is written at every step, so the lines of trains that are in are stored short.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    arrived: Vec<ShortLine>,
    book: OrderBook,
    plans: Plans,
    closed: ClosedStations,
    operator: Option<Operator>,
    #[serde(default, skip_serializing_if = "Notices::is_empty")]
    notices: Notices,
    time_sent: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Plans {
    sidings: SidingRoom,
    #[serde(rename = "detours")]
    diversions: Diversions,
    #[serde(rename = "cleared")]
    missed: MissedTrains,
    #[serde(flatten)]
    memory: Memory,
}

impl Record {
    pub(crate) fn pack(railroad: &Railroad, papers: Papers, memory: Memory) -> Record {
        let Papers {
            line,
            mut sheet,
            closed,
            notices,
            book,
            sidings,
            diversions,
            missed,
            operator,
            time_sent,
        } = papers;
        let arrived = sheet.take_short_lines(railroad);
        let plans = Plans { sidings, diversions, missed, memory };
        Record { line, sheet, arrived, book, plans, closed, operator, notices, time_sent }
    }

    pub(crate) fn unpack(self, railroad: &Railroad) -> (Papers, Memory) {
        let Record { line, mut sheet, arrived, book, plans, closed, operator, notices, time_sent } =
            self;
        let Plans { sidings, diversions, missed, memory } = plans;
        sheet.restore_short_lines(railroad, arrived);
        (
            Papers {
                line,
                sheet,
                closed,
                notices,
                book,
                sidings,
                diversions,
                missed,
                operator,
                time_sent,
            },
            memory,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_record_keeps_the_keys_that_stored_journals_have() {
        let stored = serde_json::json!({
            "line": {"channels": {}, "busy": [], "bids": [], "floor": null, "free_at": null},
            "sheet": {},
            "arrived": [[0, 3, 31000]],
            "book": {"last": {"day": 0, "number": 4}, "entries": []},
            "plans": {
                "sidings": [{"run": 1, "at": "B", "held": true, "since": 28800}],
                "legs": [{"run": 1, "over": {"start": 0, "end": 1}, "waits_at": null, "passage": 0}],
                "detours": [{"run": 1, "over": {"start": 0, "end": 3}, "track": 1}],
                "guards": [{"run": 1, "point": 0, "since": 28800, "told": 28800}],
                "cleared": [[1, "D", 28800]],
                "told": [[1, 0, {"run": {"track": 1}}], [1, 0, "hold"]],
                "helped": [[1, 30000]]
            },
            "closed": ["C"],
            "operator": null,
            "time_sent": 43200
        });
        let railroad = railroad(BO, SINGLE);
        let (papers, memory) =
            serde_json::from_value::<Record>(stored.clone()).unwrap().unpack(&railroad);
        assert!(papers.sheet.has_heard_of(run(&railroad, "1")));
        assert_eq!(serde_json::to_value(Record::pack(&railroad, papers, memory)).unwrap(), stored);
    }
}
