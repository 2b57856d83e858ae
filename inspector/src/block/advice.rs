//! What a crew's authority tells it about the block ahead.

use crate::book::Rules;
use crate::entry::Entry;
use topology::{Railroad, StationKind, System};
use wire_protocol::TrainId;
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::event::Authority;

#[derive(Clone, Copy, PartialEq)]
pub enum Advice {
    Clear,
    /// It may hold a freight going the same way.
    Occupied,
    /// It may hold this opposing train (304).
    Meet(TrainId),
    /// The wire is dead, and it may hold anything. `by_order` is Form T, and otherwise a card.
    Unknown {
        by_order: bool,
    },
    /// Nothing: the crew protects itself.
    Nothing,
}

/// What a crew holds for one block.
#[derive(Clone, Copy)]
pub struct Papers {
    pub card: Option<Purpose>,
    pub has_form_t: bool,
}

/// `closed` says that the station was closed as the train came up to it. The error says what the
/// train did, if it had no authority that the book allows.
pub fn of(
    entry: &Entry,
    papers: Papers,
    closed: bool,
    railroad: &Railroad,
    rules: &Rules,
) -> Result<Advice, &'static str> {
    let by_caution = if entry.caution { Advice::Occupied } else { Advice::Clear };
    let unblocked = railroad[entry.block].system == System::None;
    // At an interlocking (628), or against the current where the book blocks that by hand (335).
    let may_go_by_hand = railroad[entry.from].kind == StationKind::Tower
        || (entry.is_against_current(railroad) && rules.hand_signals_against_current);
    match entry.authority {
        Authority::None => Err("passed a signal at Stop"),
        _ if entry.backing => Ok(Advice::Nothing),
        Authority::Flag => Ok(Advice::Nothing),
        Authority::Clear => Ok(Advice::Clear),
        Authority::Permissive | Authority::Signal => Ok(by_caution),
        Authority::Hand if may_go_by_hand => Ok(by_caution),
        Authority::Hand => Err("went on a hand signal where the fixed signal governs"),
        Authority::Absent if rules.may_pass_absent_signalman => Ok(Advice::Nothing),
        Authority::Absent => Err("passed a station whose signalman was absent"),
        Authority::Closed if !closed => Err("passed an open station as if it were closed"),
        Authority::Closed => Ok(if entry.caution { Advice::Nothing } else { Advice::Clear }),
        Authority::Timetable | Authority::Order if unblocked => Ok(Advice::Clear),
        Authority::Timetable => Err("entered a block on its time-table authority alone"),
        Authority::Order if !papers.has_form_t => Err("passed a signal at Stop with no order"),
        Authority::Order => Ok(Advice::Unknown { by_order: true }),
        Authority::Form => on_card(papers).ok_or("passed a signal at Stop with no clearance"),
    }
}

fn on_card(papers: Papers) -> Option<Advice> {
    Some(match papers.card? {
        Purpose::Orders | Purpose::BackOut { .. } => return None,
        Purpose::Meet { other, .. } => Advice::Meet(other.id),
        Purpose::WireFailed { .. } => Advice::Unknown { by_order: false },
        Purpose::ByOrder { .. } => Advice::Unknown { by_order: papers.has_form_t },
        Purpose::Proceed { block }
        | Purpose::LeaveSiding { block, .. }
        | Purpose::SignalFailed { block }
        | Purpose::Hand { block }
        | Purpose::TrackCar { block, .. }
        | Purpose::BlockLimit { block } => match block {
            Condition::Clear => Advice::Clear,
            Condition::Occupied => Advice::Occupied,
        },
    })
}
