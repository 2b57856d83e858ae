//! The checks before a stopped day goes on. An office that began again with no record would give
//! away blocks that it had promised, and the day would be blamed for it.

use super::plan::Plan;
use crate::failure::Failure;
use node_runtime::journal::{self, JournalError, SqliteJournal};
use node_runtime::roster;
use topology::scenario::Effect;
use wire_protocol::Call;

/// Refuses a day that lacks a journal, or whose offices would be other programs than before.
/// `were_outside` is None if the day did not record which they were.
pub fn check(plan: &Plan, were_outside: Option<&[Call]>) -> Result<(), Failure> {
    were_outside.map_or(Ok(()), |were_outside| check_same_programs(plan, were_outside))?;
    let (mut lost, mut has_begun) = (Vec::new(), false);
    if let Err(absent) = absent_or_open(plan.reopen_launcher_journal())? {
        lost.push(absent);
    }
    // The field comes first, and its clock says whether the others have had anything to record.
    for call in roster::processes(&plan.railroad).filter(|call| !plan.is_outside(*call)) {
        let journal = match absent_or_open(plan.reopen_journal(call))? {
            Ok(journal) => journal,
            Err(absent) => {
                lost.push(absent);
                continue;
            }
        };
        let last_commit = journal.stored()?.now;
        journal.close();
        if call == Call::FIELD {
            has_begun = last_commit > Some(plan.railroad.clock_starts());
        }
        let must_have_written = call == Call::FIELD || (has_begun && !begins_out(plan, call));
        if must_have_written && last_commit.is_none() {
            lost.push(format!("{} is empty", journal::path_in(&plan.folder, call).display()));
        }
    }
    if lost.is_empty() {
        return Ok(());
    }
    let or_flag = match were_outside {
        Some(_) => "",
        None => ". If an outside program was that office, give the same --office again",
    };
    Err(Failure::bad_input(format!(
        "this day cannot go on without all its journals: {}\n\
         hint: put back each journal, with its -wal file if it had one{or_flag}",
        lost.join(", and ")
    )))
}

/// The inner error says that the journal is missing or empty.
fn absent_or_open(
    opened: Result<SqliteJournal, JournalError>,
) -> Result<Result<SqliteJournal, String>, JournalError> {
    match opened {
        Err(absent @ JournalError::Absent { .. }) => Ok(Err(absent.to_string())),
        opened => opened.map(Ok),
    }
}

/// Whether the scenario has the office out of action from the first second.
fn begins_out(plan: &Plan, call: Call) -> bool {
    plan.scenario.faults.iter().any(|fault| {
        matches!(fault.effect, Effect::Crash { office } | Effect::Pause { office } if office == call)
            && fault.is_in_force(plan.railroad.clock_starts())
    })
}

fn check_same_programs(plan: &Plan, were_outside: &[Call]) -> Result<(), Failure> {
    let has_changed = |call: &Call| plan.is_outside(*call) != were_outside.contains(call);
    match roster::processes(&plan.railroad).find(has_changed) {
        None => Ok(()),
        Some(call) if were_outside.contains(&call) => Err(Failure::bad_input(format!(
            "{call} was an outside program on this day, and only that program has its record\n\
             hint: give --office {call}=COMMAND again"
        ))),
        Some(call) => Err(Failure::bad_input(format!(
            "{call} was Blockwire's own office on this day, and no other program has its record\n\
             hint: leave out --office {call}"
        ))),
    }
}
