//! The models at their small bounds. The `model` benchmark has the larger ones.

use crate::checker::cases::Kind::{Freight, Passenger};
use crate::checker::cases::{Budget, Case, Sabotage, Working};
use crate::checker::explore;
use crate::checker::properties::*;
use wire_protocol::Book;

const OPPOSING: [Working; 2] = [(Passenger, 'A', 'B'), (Freight, 'B', 'A')];
const OPPOSING_OVER_THREE: [Working; 2] = [(Passenger, 'A', 'C'), (Freight, 'C', 'A')];
const FOLLOWING: [Working; 2] = [(Freight, 'A', 'B'), (Freight, 'A', 'B')];
const BEHIND_A_PASSENGER: [Working; 2] = [(Passenger, 'A', 'B'), (Freight, 'A', 'B')];
const THROUGH: [Working; 1] = [(Passenger, 'A', 'C')];

fn budget() -> Budget {
    Budget::default()
}

fn is_safe(case: Case) {
    let verdict = explore(case);
    println!("{} states", verdict.states);
    verdict.assert_safe();
}

/// The case is safe as it stands, and the sabotage alone breaks that claim.
fn needs_its_safeguard(case: Case, sabotage: Sabotage, claim: Claim) {
    is_safe(case.clone());
    let verdict = explore(Case { sabotage: Some(sabotage), always: vec![claim], ..case });
    let (_, story) = verdict.broken.expect("there is a counterexample");
    println!("{story}");
}

#[test]
fn rule_317_keeps_opposing_trains_apart_whatever_befalls_a_frame() {
    let case = Case::manual(&OPPOSING).within(budget().faults(1));
    is_safe(case.showing(&[ASKS_CROSS, ALL_IN_DESPITE_FAULTS]));
}

#[test]
fn rule_317_lets_opposing_trains_meet_at_the_middle_station() {
    is_safe(Case::manual(&OPPOSING_OVER_THREE).showing(&[ASKS_CROSS]));
}

#[test]
fn rule_317_lets_a_freight_follow_a_freight_only_with_caution() {
    is_safe(Case::manual(&FOLLOWING).within(budget().timers(1)).showing(&[FOLLOWS]));
    for book in [Book::Reading1954, Book::Prr1956] {
        is_safe(
            Case::manual(&FOLLOWING).under(book).within(budget().crashes(1)).showing(&[FOLLOWS]),
        );
    }
}

#[test]
fn rule_317_lets_nothing_follow_a_passenger_train() {
    is_safe(Case::manual(&BEHIND_A_PASSENGER).within(budget().faults(1)));
}

#[test]
fn rule_332_sends_a_train_on_a_card_when_the_wire_is_given_up() {
    is_safe(Case::manual(&OPPOSING[..1]).within(budget().timers(3)).showing(&[CARDED]));
}

/// A train took B's signal just as B died. When B started again it gave the block back, and C's
/// record showed it clear with the train in it.
#[test]
fn a_block_is_not_given_back_while_its_train_may_have_gone_by_unseen() {
    for case in [Case::manual(&THROUGH), Case::controlled_manual(&THROUGH)] {
        is_safe(case.within(budget().crashes(1)).showing(&[PASSES_UNSEEN]));
    }
}

#[test]
fn rule_417_keeps_opposing_trains_apart_whatever_befalls_a_frame_or_an_office() {
    for budget in [budget().faults(1), budget().crashes(1)] {
        let case = Case::controlled_manual(&OPPOSING).within(budget);
        is_safe(case.showing(&[ASKS_CROSS, ALL_IN_DESPITE_FAULTS]));
    }
}

#[test]
fn rule_417_lets_a_freight_follow_a_freight_only_with_caution() {
    is_safe(Case::controlled_manual(&FOLLOWING).within(budget().timers(1)).showing(&[FOLLOWS]));
}

#[test]
fn rule_417_lets_opposing_trains_meet_at_the_middle_station() {
    is_safe(Case::controlled_manual(&OPPOSING_OVER_THREE).showing(&[ASKS_CROSS]));
}

#[test]
fn rule_261_turns_traffic_safely_whatever_befalls_a_frame() {
    let case = Case::reversal(&OPPOSING).within(budget().faults(1).timers(1));
    is_safe(case.showing(&[ALL_IN_DESPITE_FAULTS]));
}

#[test]
fn rule_d_261_turns_a_track_past_a_station_with_no_crossover() {
    is_safe(Case::reversal(&OPPOSING_OVER_THREE).on_double_track().within(budget().crashes(1)));
}

#[test]
fn rule_213_holds_both_trains_whatever_befalls_a_frame_or_an_office() {
    is_safe(Case::meet('B').within(budget().faults(1).moves(1, 0)));
    is_safe(Case::meet('C').within(budget().crashes(1)));
}

#[test]
fn rule_219_gives_no_order_against_a_train_that_has_been_let_go() {
    for book in Book::ALL {
        is_safe(Case::meet('C').under(book).within(budget().moves(4, 1)));
    }
}

#[test]
fn manual_block_forgets_a_promise_if_an_office_speaks_before_it_writes() {
    let case = Case::manual(&OPPOSING).within(budget().crashes(1));
    needs_its_safeguard(case, Sabotage::SpeakBeforeWriting, AGREED);
}

#[test]
fn controlled_manual_admits_an_unexpected_train_if_a_late_2_counts_for_a_later_ask() {
    let case = Case::controlled_manual(&OPPOSING).within(budget().second_thoughts(1));
    needs_its_safeguard(case, Sabotage::RenumberAnswers, AGREED);
}

#[test]
fn a_reversal_admits_opposing_trains_if_an_office_speaks_before_it_writes() {
    let case = Case::reversal(&OPPOSING).within(budget().crashes(1));
    needs_its_safeguard(case, Sabotage::SpeakBeforeWriting, NEVER_OPPOSED);
}

#[test]
fn a_meet_order_binds_one_train_alone_if_complete_comes_before_the_repeat() {
    let case = Case::meet('B').within(budget().faults(1).moves(0, 1));
    needs_its_safeguard(case, Sabotage::ForgeComplete, NO_ONE_SIDED_ORDER);
}
