//! What in a log shows that a rule was worked.
//!
//! A rule comes up when an event cites its number, as a signal or a signalman's reason for holding a
//! train does, or when something happens that the tables here put down to it. They name each rule by
//! its title in the `rulebook` crate, which is the same under every book.

use super::situations::is_against_current;
use std::collections::BTreeMap;
use topology::units::Feet;
use topology::{Block, GovernedBy, Railroad, Run, System};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, CrewAction, Event, Happening, OrderEntry, Stage};
use wire_protocol::message::{Answer, Asking, Cause, Instruction, Message};
use wire_protocol::notice::Matter;
use wire_protocol::order::{Clause, OrderType};

/// Rules, each with the test of whether one thing that happened is an instance of it.
type Signs<T> = &'static [(&'static str, fn(&T) -> bool)];

/// Each entry is a title, and a pattern that the thing must match.
macro_rules! signs {
    ($($title:literal => $pattern:pat,)*) => {
        &[$(($title, |thing| matches!(thing, $pattern)),)*]
    };
}

/// The log cites these whenever a signal shows them.
const ASPECTS: &[&str] = &[
    "Stop",
    "Clear block",
    "Clear",
    "Permissive",
    "Approach",
    "Stop and proceed",
    "Clear over a crossover",
];

const EVENTS: Signs<Happening> = signs! {
    "The block record" => Happening::Record { .. },
    "No switch moves under a train" => Happening::Switch { .. },
    "Flag protection" => Happening::Flag { on: true, .. },
    "A schedule lasts twelve hours" => Happening::ScheduleLost { .. },
    "Closing a block station" => Happening::Office { open: false, .. },
    "Opening a block station" => Happening::Office { open: true, .. },
    "Hand signals at a block station" => Happening::HandSignal { .. },
    "Ask why the signal is at Stop" => Happening::Held { .. },
    "Relaying an order" => Happening::Relay { .. },
    "Trouble on the wire" => Happening::Wire { working: false, .. },
    "An absent signalman" => Happening::Enter { authority: Authority::Absent, .. },
    "A siding between block stations" => Happening::Enter { at: Some(_), .. },
};

/// What an office sends.
const MESSAGES: Signs<Message> = signs! {
    "The block code" => Message::Ask { .. },
    "Asking for the block on one track" => Message::Ask { asking: Asking::HoldOpposing, .. },
    "Who may enter a block" => Message::Answer { answer: Answer::NotClear { .. }, .. },
    "Reporting a train in and out" => Message::Entered { .. } | Message::Cleared { .. },
    "Reporting trains" => Message::Os { .. },
    "Reporting delay" => Message::Detained { .. },
    "Extras need orders" => Message::Detained { cause: Cause::Orders, .. },
    "Reporting trouble" => Message::Notice { over: false, .. },
    "Calling an office for an order" => Message::Copy { .. },
    "The train order signal" => Message::StopDisplayed { .. },
    "Too late to take an order" => Message::CannotHold { .. },
    "The X response" => Message::X { .. },
    "Authority to close" => Message::Office { open: false },
    "A station that opens ahead of a train" => Message::InBlock { entry: Some(_) },
    "Standard time" => Message::TimeSignal { .. },
    "Failure in controlled manual block" =>
        Message::Instruct { instruction: Instruction::ByTimetable, .. },
};

/// A stage that a copy of an order reaches.
const COPIES: Signs<OrderEntry> = signs! {
    "The 31 order" => OrderEntry { stage: Stage::Complete, r#type: OrderType::ThirtyOne, .. },
    "The 19 order" => OrderEntry { stage: Stage::Complete, r#type: OrderType::Nineteen, .. },
    "An order not yet complete" => OrderEntry { stage: Stage::Void, .. },
};

/// The clauses of a copy that is made complete.
const CLAUSES: Signs<Clause> = signs! {
    "Meet" => Clause::Meet { .. },
    "Pass, or run ahead" => Clause::Pass { .. } | Clause::RunAhead { .. },
    "Right over an opposing train" => Clause::RightOver { .. },
    "Run late, or wait" => Clause::RunLate { .. } | Clause::Wait { .. },
    "Run in sections" => Clause::RunAsSection { .. },
    "Green signals for a following section" => Clause::RunAsSection { signals: true, .. },
    "Run extra" => Clause::RunExtra { .. },
    "Work extra" => Clause::WorkExtra { track: None, .. },
    "Work extra on double track" => Clause::WorkExtra { track: Some(_), .. },
    "Hold" => Clause::Hold { .. },
    "Annul a schedule" => Clause::AnnulSchedule { .. },
    "Annul an order" => Clause::AnnulOrder { .. },
    "Annul part of an order" => Clause::AnnulPart { .. },
    "Against the current" => Clause::AgainstCurrent { .. },
    "Against the direction of traffic" => Clause::AgainstTraffic { .. },
    "Double track as single" => Clause::SingleTrack { .. },
    "Into an occupied block" => Clause::OccupiedBlock { .. },
    "Register check by order" => Clause::Register { .. },
    "Manual block in place of automatic" => Clause::ManualBlock { .. },
    "Speed order" => Clause::Slow { .. },
    "Superior train first" => Clause::GetsOrderAt { .. },
    "Orders for a train away from an office" => Clause::CareOf { .. },
};

const SUPERSEDING: Signs<Clause> = &[("Supersede", |clause| match clause {
    Clause::Meet { meetings, .. } => meetings.iter().any(|meeting| meeting.instead_of.is_some()),
    Clause::Pass { instead_of, .. } | Clause::RightOver { instead_of, .. } => instead_of.is_some(),
    _ => false,
})];

/// What a clearance card is handed up for.
const CARDS: Signs<Purpose> = signs! {
    "The clearance" => _,
    "A clearance with every order" => Purpose::Orders,
    "A meet inside a block" => Purpose::Meet { .. },
    "Leaving a siding on a clearance" => Purpose::LeaveSiding { .. },
    "Backing out of a siding" => Purpose::BackOut { .. },
    "A failed block signal" => Purpose::SignalFailed { .. },
    "The card for a failed signal" => Purpose::SignalFailed { .. },
    "A dead block wire" => Purpose::WireFailed { .. },
    "The card for block-limit stations" => Purpose::BlockLimit { .. },
};

const DEEDS: Signs<CrewAction> = signs! {
    "Torpedoes" => CrewAction::PlacedTorpedoes | CrewAction::ExplodedTorpedoes,
    "A burning fusee" => CrewAction::PutOutFusee,
    "Protecting the next track" => CrewAction::FlaggedOtherTracks,
    "A parted train" => CrewAction::Recoupled,
    "Train registers" => CrewAction::Registered,
    "Coupled trains" => CrewAction::CutOffHelper,
    "Electrically locked switches" => CrewAction::UnlockedSwitch,
    "Hand switches" => CrewAction::OpenedSwitch,
    "Spring switches" => CrewAction::SetSpringSwitch,
    "Automatic interlockings" => CrewAction::SecuredRoute,
    "Cab signal against fixed signal" => CrewAction::CabSignalFell,
    "A cab signal that improves" => CrewAction::CabSignalRose,
    "Taking a signal back" => CrewAction::TookStopSignal,
};

/// Trouble that an office sees for itself.
const NOTICES: Signs<Matter> = signs! {
    "A train without markers" => Matter::NoMarkers,
    "A parted train at a block station" => Matter::Parted,
    "A defect seen in passing" => Matter::Defect,
    "An obstruction in the block" => Matter::Obstruction | Matter::Derailment,
    "Overrunning a Stop" => Matter::Overran,
    "A Stop disregarded" => Matter::Disregarded,
    "A failed cab signal" => Matter::CabSignalFailed,
    "Yard engines in a block" => Matter::YardEngine,
};

/// A train going forward into a block.
struct Entry {
    system: System,
    governed: GovernedBy,
    tracks: u8,
    authority: Authority,
    is_against_current: bool,
    is_extra: bool,
    is_following_section: bool,
    is_track_car: bool,
    has_two_engines: bool,
    is_in_yard_limits: bool,
}

const ENTRIES: Signs<Entry> = signs! {
    "The block on multiple track" => Entry { system: System::Manual, tracks: 2.., .. },
    "Blocking against the current" =>
        Entry { system: System::Manual, is_against_current: true, .. },
    "After a Permissive" => Entry { authority: Authority::Permissive, .. },
    "Controlled signals give the right" => Entry { system: System::ControlledManual, .. },
    "Asking and unlocking on one track" =>
        Entry { system: System::ControlledManual, tracks: 1, .. },
    "Asking and unlocking on multiple track" =>
        Entry { system: System::ControlledManual, tracks: 2.., .. },
    "An automatic signal gives no right" =>
        Entry { system: System::Automatic, governed: GovernedBy::Timetable, .. },
    "Right, class and direction" => Entry { governed: GovernedBy::Timetable, .. },
    "Single track by signal" => Entry { governed: GovernedBy::EitherWay, tracks: 1, .. },
    "Either way by signal" => Entry { governed: GovernedBy::EitherWay, .. },
    "With the current by signal" => Entry { governed: GovernedBy::WithCurrent, .. },
    "The dispatcher directs moves against the current" =>
        Entry { governed: GovernedBy::EitherWay, is_against_current: true, .. },
    "Keep to the right" => Entry { tracks: 2.., is_against_current: false, .. },
    "Three or more tracks" => Entry { tracks: 3.., .. },
    "Extras on multiple track" => Entry { is_extra: true, tracks: 2.., .. },
    "Sections" => Entry { is_following_section: true, .. },
    "Track cars" => Entry { is_track_car: true, .. },
    "More than one engine" => Entry { has_two_engines: true, .. },
    "Yard limits" => Entry { is_in_yard_limits: true, .. },
};

/// The rules that a log would have shown, had they come up.
pub(super) fn titles() -> impl Iterator<Item = &'static str> {
    fn of<T>(signs: Signs<T>) -> impl Iterator<Item = &'static str> {
        signs.iter().map(|sign| sign.0)
    }
    let orders = of(COPIES).chain(of(CLAUSES)).chain(of(SUPERSEDING));
    let offices = of(EVENTS).chain(of(MESSAGES)).chain(of(CARDS)).chain(of(NOTICES));
    ASPECTS.iter().copied().chain(orders).chain(offices).chain(of(DEEDS)).chain(of(ENTRIES))
}

/// How many times each rule came up, by its title.
pub(super) fn count(railroad: &Railroad, events: &[Event]) -> BTreeMap<&'static str, u64> {
    let (mut shown, mut cited) = (Shown::default(), BTreeMap::<&str, u64>::new());
    for Event { what, .. } in events {
        shown.add(EVENTS, what);
        match what {
            Happening::Sent(spoken) if !spoken.read_back => shown.add(MESSAGES, &spoken.message),
            Happening::Order(entry) => {
                shown.add(COPIES, entry);
                for clause in
                    entry.order.clauses().iter().filter(|_| entry.stage == Stage::Complete)
                {
                    shown.add(CLAUSES, clause);
                    shown.add(SUPERSEDING, clause);
                }
            }
            Happening::Form(entry) => shown.add(CARDS, &entry.clearance.purpose),
            Happening::Crew { did, .. } => shown.add(DEEDS, did),
            Happening::Notice { notice, heard: false, on: true, .. } => {
                shown.add(NOTICES, &notice.matter);
            }
            Happening::Enter { .. } => {
                Entry::of(railroad, what).iter().for_each(|entry| shown.add(ENTRIES, entry));
            }
            Happening::Signal { rule, .. }
            | Happening::Aspect { rule, .. }
            | Happening::Held { rule, .. }
            | Happening::Refused { rule, .. }
            | Happening::Breach { rule, .. } => *cited.entry(rule).or_default() += 1,
            _ => {}
        }
    }
    for (number, times) in cited {
        if let Some(rule) = rulebook::cited(number, railroad.book.name) {
            *shown.0.entry(&rule.title).or_default() += times;
        }
    }
    shown.0
}

#[derive(Default)]
struct Shown(BTreeMap<&'static str, u64>);

impl Shown {
    fn add<T>(&mut self, signs: Signs<T>, thing: &T) {
        for (title, _) in signs.iter().filter(|(_, shows)| shows(thing)) {
            *self.0.entry(title).or_default() += 1;
        }
    }
}

impl Entry {
    fn of(railroad: &Railroad, what: &Happening) -> Option<Entry> {
        let Happening::Enter { train, from, to, track, authority, backing: false, .. } = *what
        else {
            return None;
        };
        let run: &Run = &railroad[railroad.run_id(train)?];
        let ends = [railroad.station_id(from)?, railroad.station_id(to)?];
        let block: &Block = &railroad[railroad.block_between(ends[0], ends[1])?];
        Some(Entry {
            system: block.system,
            governed: block.governed,
            tracks: block.tracks,
            authority,
            is_against_current: is_against_current(railroad, (from, to, track)),
            is_extra: run.train.extra,
            is_following_section: run.section_ahead.is_some(),
            is_track_car: run.track_car,
            has_two_engines: run.coupled.is_some() || run.helper.is_some(),
            is_in_yard_limits: ends.iter().any(|&end| railroad[end].yard_limit_feet > Feet::ZERO),
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_title_is_that_of_one_rule() {
        for title in super::titles() {
            let named = rulebook::rules().iter().filter(|rule| rule.title == title);
            assert_eq!(named.count(), 1, "{title}");
        }
    }
}
