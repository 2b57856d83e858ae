//! What the console stores: its access keys, and who has worked which desk.
//!
//! It is kept in the run's folder, so that a console that is started
//! again, today or another day, knows everyone.

use crate::access::{AccessKeys, secret};
use node_runtime::files;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};
use wire_protocol::desk::Operator;
use wire_protocol::{Call, Time, TrainId};

const FILE: &str = "console.json";
const FORMAT: u32 = 1;
const MAX_NAME_CHARS: usize = 24;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct ConsoleRecord {
    format: u32,
    pub keys: AccessKeys,
    /// The clock's rate follows the players' work. Otherwise someone has set it.
    pub paced: bool,
    pub shifts: Vec<Shift>,
}

/// One person's time at one desk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shift {
    /// Whoever shows it is that person.
    pub ticket: String,
    pub desk: Call,
    pub operator: Operator,
    #[serde(rename = "standing")]
    pub status: ShiftStatus,
    /// When he had the desk. The last has no end while he has it still.
    pub spells: Vec<(Time, Option<Time>)>,
    /// The written transfer with which his latest spell began (222).
    pub transfer: Vec<String>,
    /// He has read it. Until then the clock does not hurry for him.
    pub signed: bool,
    pub delay_seconds: BTreeMap<TrainId, i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ShiftStatus {
    Held,
    /// His browser went away. He has the desk again when he is back, if it is still free.
    Lapsed,
    Left,
    /// The instructor took it from him.
    Relieved,
}

/// Whether anyone has taken a desk of the day in that folder.
pub fn was_played(folder: &Path) -> bool {
    ConsoleRecord::load(folder)
        .is_ok_and(|record| record.is_some_and(|record| !record.shifts.is_empty()))
}

impl ConsoleRecord {
    pub fn new(paced: bool) -> ConsoleRecord {
        ConsoleRecord { format: FORMAT, keys: AccessKeys::new(), paced, shifts: Vec::new() }
    }

    pub fn load(folder: &Path) -> Result<Option<ConsoleRecord>, String> {
        let path = folder.join(FILE);
        match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            read => (read.map_err(|error| error.to_string()))
                .and_then(|text| ConsoleRecord::parse(&text).map(Some))
                .map_err(|cause| format!("cannot read {}: {cause}", path.display())),
        }
    }

    fn parse(text: &str) -> Result<ConsoleRecord, String> {
        let outline: serde_json::Value = serde_json::from_str(text).map_err(|e| e.to_string())?;
        if outline["format"] != FORMAT {
            return Err(format!("its format is {}, and this is {FORMAT}", outline["format"]));
        }
        serde_json::from_str(text).map_err(|error| error.to_string())
    }

    /// It holds the keys and the tickets, so only its owner may read it.
    pub fn store(&self, folder: &Path) -> io::Result<()> {
        files::replace_secret(&folder.join(FILE), &serde_json::to_string_pretty(self)?)
    }

    pub fn holder(&self, desk: Call) -> Option<&Shift> {
        self.held().find(|shift| shift.desk == desk)
    }

    pub fn held(&self) -> impl Iterator<Item = &Shift> {
        self.shifts.iter().filter(|shift| shift.status == ShiftStatus::Held)
    }

    /// Shifts are never removed, so the index stays good.
    pub fn index_of(&self, ticket: &str) -> Option<usize> {
        self.shifts.iter().position(|shift| crate::access::matches(&shift.ticket, ticket))
    }
}

impl Shift {
    /// One that has yet to begin.
    pub fn new(desk: Call, name: &str, guided: bool) -> Result<Shift, String> {
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        let fits = (1..=MAX_NAME_CHARS).contains(&name.chars().count());
        if !fits || name.chars().any(char::is_control) {
            return Err(format!("sign with a name of 1 to {MAX_NAME_CHARS} letters"));
        }
        let (spells, transfer, signed, delay_seconds) = Default::default();
        let (ticket, operator) = (secret(), Operator { name, guided });
        Ok(Shift {
            ticket,
            desk,
            operator,
            status: ShiftStatus::Left,
            spells,
            transfer,
            signed,
            delay_seconds,
        })
    }

    pub fn end(&mut self, status: ShiftStatus, now: Time) {
        self.status = status;
        if let Some((_, until)) = self.spells.last_mut() {
            until.get_or_insert(now);
        }
    }

    pub fn was_on_duty(&self, time: Time) -> bool {
        self.spells.iter().any(|&(from, until)| from <= time && until.is_none_or(|end| time <= end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = r#"{"format": 1, "keys": {"instructor": "aa", "join": "bb"}, "paced": true,
        "shifts": [{"ticket": "cc", "desk": "B", "operator": {"name": "Opr", "guided": true},
        "standing": "held", "spells": [[100, 200], [300, null]], "transfer": ["No orders."],
        "signed": true, "delay_seconds": {"71": 130}}]}"#;

    #[test]
    fn format_1_is_still_read_and_is_written_back_unchanged() {
        let (record, folder) =
            (ConsoleRecord::parse(SAMPLE).unwrap(), tempfile::tempdir().unwrap());
        let shift = record.holder("B".parse().unwrap()).unwrap();
        assert_eq!([150, 250, 900].map(|t| shift.was_on_duty(Time(t))), [true, false, true]);
        record.store(folder.path()).unwrap();
        assert_eq!(ConsoleRecord::load(folder.path()).unwrap(), Some(record));
    }

    #[test]
    fn a_later_format_is_named() {
        assert_eq!(
            ConsoleRecord::parse(r#"{"format": 2}"#).unwrap_err(),
            "its format is 2, and this is 1"
        );
    }

    #[test]
    fn a_name_is_short_and_printable() {
        let sign =
            |name: &str| Shift::new(Call::FIELD, name, true).map(|shift| shift.operator.name);
        assert_eq!(sign("  Night \n Opr ").unwrap(), "Night Opr");
        assert!(["", "  ", "a\u{1b}[2J", &"x".repeat(25)].iter().all(|name| sign(name).is_err()));
    }
}
