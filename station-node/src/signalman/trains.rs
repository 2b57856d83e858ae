//! The trains that call for the signal: which goes first, and the next command for it.

use super::task::Task;
use topology::rulebook::RuleBook;
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{Caller, Command, Means, NextStep, RouteState, Wait, WireState};

enum Turn {
    Do(Task),
    Wait(Wait),
}

pub fn next_task(callers: &[Caller], book: &RuleBook) -> Option<Task> {
    callers.iter().find_map(|caller| match turn_of(caller, callers, book)? {
        Turn::Do(task) => Some(task),
        Turn::Wait(_) => None,
    })
}

/// Why one of the `callers` must wait, if it must.
pub fn wait_of(caller: &Caller, callers: &[Caller], book: &RuleBook) -> Option<Wait> {
    match turn_of(caller, callers, book)? {
        Turn::Wait(wait) => Some(wait),
        Turn::Do(_) => None,
    }
}

/// What is to become of one train. None if it has been admitted already.
fn turn_of(caller: &Caller, callers: &[Caller], book: &RuleBook) -> Option<Turn> {
    let Caller { train, side, ref prospect, .. } = *caller;
    if caller.admitted {
        return None;
    }
    if let Some(wait) = &caller.hindrance {
        return Some(Turn::Wait(wait.clone()));
    }
    if !is_first_in_line(caller, callers) {
        let wait = Wait::new(book.block.cites.signal_at_stop, "another train goes first");
        return Some(Turn::Wait(wait));
    }
    let test = || {
        let why = "make sure that the wire is working";
        Task::new(Command::Test { toward: side.toward }, book.cites.dead_wire, why)
    };
    Some(match &prospect.next {
        NextStep::Wait(wait) if wait.on_the_wire && prospect.wire == WireState::Silent => {
            Turn::Do(test())
        }
        NextStep::Wait(wait) => Turn::Wait(wait.clone()),
        NextStep::TestWire if prospect.wire == WireState::Busy => {
            Turn::Wait(Wait::new(book.cites.dead_wire, "the next station has not answered"))
        }
        NextStep::TestWire => Turn::Do(test()),
        NextStep::Ask => {
            let why = "the record allows it: ask for the block";
            Turn::Do(Task::new(Command::Ask { train }, prospect.rule.clone(), why))
        }
        NextStep::GiveBack => {
            let why = "the block has changed since the answer: ask afresh";
            Turn::Do(Task::new(Command::GiveBack { train }, prospect.rule.clone(), why))
        }
        NextStep::WantTraffic => {
            let why = "traffic on that track must be turned first";
            Turn::Do(Task::new(Command::WantTraffic { side }, book.cites.against_current, why))
        }
        &NextStep::Admit(means) => match prospect.route {
            RouteState::Barred(ref wait) => Turn::Wait(wait.clone()),
            RouteState::Throw { switch, reversed } => {
                let (rule, why) = (book.block.cites.route_first, "set the route before the signal");
                Turn::Do(Task::new(Command::Switch { switch, reversed }, rule, why))
            }
            RouteState::Set => Turn::Do(admit(caller, means, book)),
        },
    })
}

/// Of the trains that call for one track, the first is the one that has been asked for; or else one
/// on the main track, where it is in the way; or else the superior.
fn is_first_in_line(caller: &Caller, callers: &[Caller]) -> bool {
    let rivals = callers.iter().filter(|each| each.side == caller.side && each.hindrance.is_none());
    let first =
        rivals.min_by_key(|each| (!each.claim.asked, !each.claim.on_main_track, each.claim.rank));
    first.is_some_and(|first| first.train == caller.train)
}

fn admit(caller: &Caller, means: Means, book: &RuleBook) -> Task {
    let (train, prospect, cites) = (caller.train, &caller.prospect, &book.block.cites);
    let (rule, why) = match means {
        Means::Signal(aspect) => {
            let why = "the block is the train's: show it the signal";
            return Task::new(Command::Signal { train, aspect }, prospect.rule.clone(), why);
        }
        Means::Card(Purpose::Hand { .. }) => {
            let rule = match (prospect.automatic_plant, prospect.signal_failed) {
                (true, _) => cites.automatic_plant,
                (false, true) => cites.tower_hand_signal,
                (false, false) => cites.hand_against_current,
            };
            let why = "the fixed signal will not serve: admit the train by hand signal";
            return Task::new(Command::HandSignal { train }, rule, why);
        }
        Means::Card(Purpose::WireFailed { .. } | Purpose::ByOrder { .. }) => {
            (book.cites.dead_wire, "the wire is dead: send the train on with caution")
        }
        Means::Card(Purpose::SignalFailed { .. }) => {
            (cites.failed_signal, "the signal will not clear: admit the train by card")
        }
        Means::Card(Purpose::BackOut { .. }) => {
            (book.cites.backing_out, "the station behind protects it: let it back out")
        }
        Means::Card(Purpose::TrackCar { .. }) => {
            (cites.track_car, "a track car goes only by permission")
        }
        Means::Card(_) if prospect.overran => {
            (cites.overran, "a train that has overrun the signal goes on a clearance")
        }
        Means::Card(Purpose::LeaveSiding { .. }) => {
            (cites.siding, "a train leaves a siding on a clearance")
        }
        Means::Card(_) => {
            (cites.clearance, "no signal governs this movement: admit the train by card")
        }
    };
    Task::new(Command::Clearance { train }, rule, why)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::Train;
    use wire_protocol::desk::{Claim, Prospect};
    use wire_protocol::sight::Aspect;

    fn caller(train: Train, on_main_track: bool, next: NextStep) -> Caller {
        let claim = Claim { asked: false, on_main_track, rank: single_track().rank(train) };
        let prospect = Prospect {
            next,
            rule: "317".into(),
            route: RouteState::Set,
            wire: WireState::Idle,
            signal_failed: false,
            overran: false,
            automatic_plant: false,
        };
        Caller {
            train: train.id,
            side: side("C", 1),
            admitted: false,
            hindrance: None,
            claim,
            prospect,
        }
    }

    fn command(callers: &[Caller]) -> Option<Command> {
        next_task(callers, single_track().book()).map(|task| task.command)
    }

    #[test]
    fn the_superior_train_goes_first_unless_another_is_in_its_way() {
        for (freight_on_main, first) in [(false, passenger()), (true, freight())] {
            let callers = [
                caller(freight(), freight_on_main, NextStep::Ask),
                caller(passenger(), false, NextStep::Ask),
            ];
            assert_eq!(command(&callers), Some(Command::Ask { train: first.id }));
        }
    }

    #[test]
    fn rule_613_the_route_is_set_before_the_signal() {
        let mut train = caller(freight(), true, NextStep::Admit(Means::Signal(Aspect::Clear)));
        train.prospect.route = RouteState::Throw { switch: 1, reversed: true };
        assert_eq!(command(&[train]), Some(Command::Switch { switch: 1, reversed: true }));
    }

    #[test]
    fn rule_332_a_wire_that_stays_silent_while_a_train_waits_on_it_is_tested() {
        let mut train = caller(freight(), true, NextStep::Wait(Wait::on_the_wire("317", "")));
        assert_eq!(command(&[train.clone()]), None);
        train.prospect.wire = WireState::Silent;
        assert_eq!(command(&[train]), Some(Command::Test { toward: call("C") }));
    }
}
