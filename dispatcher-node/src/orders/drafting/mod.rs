//! Checking an order before a word of it is sent. It must name real trains and places, be in a form
//! that the book has, and conflict with nothing in force. Nothing here changes any record.
//!
//! Each clause is checked in turn, and adds what it provides to an outline. The outline as a whole
//! is then checked for laps, and addressed.
//!
//! | File | Checks |
//! |---|---|
//! | `naming.rs` | The trains and places named (82, 206, 218) |
//! | `meets.rs` | Meeting, passing and right over another train: Forms A, B, C and P (88) |
//! | `times.rs` | Running late and waiting: Form E |
//! | `extras.rs` | Sections, extras and work extras: Forms F, G and H (20, 95, 97) |
//! | `standing.rs` | Orders to operators: holds (Form J), registers (83), manual block and speed |
//! | `annulments.rs` | Taking back a schedule or an order: Forms K, L and M (220) |
//! | `other_track.rs` | Running against the current, and single track: Forms D-R, D-S and R (261) |
//! | `dead_wire.rs` | Moving a train when a block wire has failed: Form T (333) |
//! | `in_care.rs` | An order that one train carries to another (217) |
//! | `laps.rs` | That no two opposing extras hold the same track (87) |

mod annulments;
mod dead_wire;
mod extras;
mod in_care;
mod laps;
mod meets;
pub mod naming;
mod other_track;
mod outline;
mod standing;
mod times;

use super::addressing::Addressing;
use super::entry::Draft;
use super::siding_room::SidingRoom;
use super::term::Term;
use super::track_use::TrackUse;
use crate::checked::{Checked, require};
use crate::routes::Routes;
use annulments::{
    check_annulled_part, check_annulled_schedule, check_annulment, check_end_of_hold,
};
use dead_wire::check_dead_wire;
use extras::{check_running_order, check_section, check_work_extra};
use in_care::put_in_care;
use laps::check_for_laps;
use meets::{check_following, check_meets, check_right_over};
use naming::{extra_of, name_each_section, order_in_force, point_named, stretch, train_named};
use other_track::{check_against_current, check_against_traffic, check_single_track};
use outline::Outline;
use standing::{check_hold, check_manual_block, check_register, check_slow_order};
use times::{check_run_late, check_wait};
use wire_protocol::order::{Clause, Named, Order, OrderType};
use wire_protocol::wording::{book_has_form, order_form};
use wire_protocol::{Seconds, Time};

/// Checks an order, and works out its copies. With no `type`, each is a 31 or a 19 as the book directs.
pub fn draft(
    tracks: TrackUse,
    addressing: Addressing,
    sidings: &SidingRoom,
    now: Time,
    order: &Order,
    r#type: Option<OrderType>,
) -> Checked<Draft> {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    require(!order.clauses().is_empty(), railroad.cites().train_orders, || {
        "the order says nothing".into()
    })?;
    let (order, mut outline) = (&name_each_section(sheet, order), Outline::default());
    for clause in order.clauses() {
        let book_name = railroad.book.name;
        require(book_has_form(book_name, clause), railroad.cites().train_orders, || {
            let form = order_form(&Order::new([clause.clone()]));
            format!("the {book_name} book has no such order as this Form {form}")
        })?;
        check_clause(tracks, addressing, sidings, now, order, clause, &mut outline)?;
    }
    check_for_laps(tracks, &outline)?;
    put_in_care(sheet, order, &mut outline)?;
    let Outline { addressees, terms, ends, annuls, sidings } = outline;
    let (order, copies) = addressing.address(order, &addressees, r#type)?;
    Ok(Draft { order, copies, terms, ends, annuls, sidings })
}

fn check_clause(
    tracks: TrackUse,
    addressing: Addressing,
    sidings: &SidingRoom,
    now: Time,
    order: &Order,
    clause: &Clause,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book, reach) =
        (tracks.railroad(), tracks.sheet(), tracks.book(), addressing.reach());
    let stands_alone = |form: &str| {
        require(order.clauses().len() == 1, railroad.cites().train_orders, || {
            format!("Form {form} is not combined with any other")
        })
    };
    match *clause {
        Clause::Meet { ref trains, ref meetings } => {
            check_meets(tracks, sidings, order, trains, meetings, outline)
        }
        Clause::TakeSiding { train, at } | Clause::GetsOrderAt { train, at } => {
            point_named(railroad, train_named(sheet, train)?, at).map(drop)
        }
        Clause::Pass { train, other, at, .. } => {
            check_following(sheet, train, other, at, true, outline)
        }
        Clause::RunAhead { train, other, from, to } => {
            to.map(|to| stretch(railroad, train_named(sheet, train)?, from, to)).transpose()?;
            check_following(sheet, train, other, Some(from), false, outline)
        }
        Clause::RightOver { train, other, from, to, instead_of } => {
            check_right_over(tracks, [train, other], [from, to], instead_of, outline)
        }
        Clause::RunLate { train, ref stretches } => {
            check_run_late(tracks, addressing, now, train, stretches, outline)
        }
        Clause::Wait { ref trains, ref waits, for_train } => {
            check_wait(tracks, addressing, now, trains, waits, for_train, outline)
        }
        Clause::RunExtra { after, engine, from, to, return_to } => {
            check_running_order(sheet, engine, [from, to], after, return_to, outline)
        }
        Clause::Hold { held } => check_hold(sheet, addressing, held, outline),
        Clause::MayGo { held } => check_end_of_hold(tracks, held, outline),
        Clause::AnnulSchedule { train, from, to, .. } => {
            stands_alone("K")?;
            check_annulled_schedule(tracks, reach, train_named(sheet, train)?, from, to, outline)
        }
        Clause::AnnulOrder { number } => {
            check_annulment(sheet, order_in_force(railroad, book, number)?, outline)
        }
        Clause::AnnulPart { number, ref part } => {
            check_annulled_part(sheet, order_in_force(railroad, book, number)?, part, outline)
        }
        Clause::AgainstCurrent { after, train, track, from, to } => {
            let run = train_named(sheet, train)?;
            require(
                after.is_none_or(|after| after.at == from),
                railroad.cites().train_orders,
                || format!("the train must arrive at {from}, where the movement begins"),
            )?;
            let after = after.map(|after| train_named(sheet, after.train)).transpose()?;
            let over = stretch(railroad, run, from, to)?;
            check_against_current(tracks, run, over, track, after, outline)
        }
        Clause::SingleTrack { track, from, to, times } => {
            let ends = times
                .map(|(begins, ends)| ends.nearest_to(begins.nearest_to(now) + Seconds::hours(12)));
            outline.terms.push(Term::SingleTrack { from, to, ends });
            check_single_track(tracks, track, from, to, outline)
        }
        Clause::OccupiedBlock { ahead } => check_dead_wire(tracks, addressing, ahead, outline),
        Clause::RunAsSection { engine, signals, number, section, from, to } => {
            let named = Named::Regular { number, section: Some(section), engine: Some(engine) };
            check_section(railroad, train_named(sheet, named)?, signals, [from, to], outline)
        }
        Clause::WorkExtra { engine, track, from, to, .. } => {
            let run = extra_of(sheet, engine)?;
            check_work_extra(railroad, reach, run, track, [from, to], outline)
        }
        Clause::Register { at, until, ref except } => {
            stands_alone("U")?;
            check_register(sheet, now, at, until, except, outline)
        }
        Clause::AgainstTraffic { train, track, from, to } => {
            let run = train_named(sheet, train)?;
            let over = stretch(railroad, run, from, to)?;
            check_against_traffic(tracks, addressing, run, over, track, outline)
        }
        Clause::ManualBlock { from, to } => check_manual_block(railroad, from, to, outline),
        Clause::Slow { mph, from, to } => check_slow_order(railroad, reach, mph, from, to, outline),
        Clause::CareOf { .. } => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::*;

    /// The rule under which an order is refused.
    fn refusal(bench: &mut Bench, order: &str) -> String {
        bench.issue(order).unwrap_err().rule
    }

    #[test]
    fn rule_87_opposing_extras_share_single_track_only_with_a_meeting_point() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("Eng 10 run extra A to D");
        assert_eq!(refusal(&mut bench, "Eng 20 run extra D to A"), "87");
        bench.issue("Eng 20 run extra D to A. Extra 20 west meet Extra 10 east at B").unwrap();
    }

    #[test]
    fn rule_220_two_trains_have_one_meeting_point() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("No 1 meet No 2 at C");
        assert_eq!(refusal(&mut bench, "No 1 meet No 2 at B"), "220");
    }

    #[test]
    fn rule_82_a_train_that_has_lost_its_schedule_is_given_no_meet_by_its_number() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.detain("2", "D", IN_CLEAR, 0, wire_protocol::message::Cause::Orders);
        assert_eq!(refusal(&mut bench, "No 1 meet No 2 at C"), "82");
    }

    #[test]
    fn rule_220_an_order_is_not_annulled_under_a_train_that_is_running_on_it() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("Eng 10 run extra A to D");
        bench.report("X10", "A", GONE, 1);
        assert_eq!(refusal(&mut bench, "Order No 1 is annulled"), "220");
        bench.report("X10", "B", IN_CLEAR, 1);
        bench.issue("Order No 1 is annulled").unwrap();
    }
}
