//! When to ask for room in a siding, and when to give it up.

use crate::desk::seat::Seat;
use crate::desk::view::DeskView;
use crate::orders::siding_room::Booking;
use crate::orders::term::Term;
use crate::routes::Routes;
use topology::RunId;
use wire_protocol::desk::Command;
use wire_protocol::{Call, Seconds};

/// How long he keeps a place for an order that he has not issued, or believes that one is full.
const KEPT_FOR: Seconds = Seconds::minutes(5);

/// Whether it is worth asking for a place.
pub fn may_have_room(view: &DeskView, run: RunId, at: Call) -> bool {
    let refused = view.sidings.booking(run, at).is_some_and(|booking| booking.held == Some(false));
    view.sidings.has_place(view.sheet, run, at)
        || (!refused
            && view.reach.can_reach(view.railroad.siding_keeper(at))
            && view.sidings.has_siding_unspoken_for(view.sheet, run, at))
}

/// Whether all these places are kept. Any that are not are asked for.
pub fn secure_room(seat: &mut Seat, needs: &[(RunId, Call)]) -> bool {
    let mut all_kept = true;
    for &(run, at) in needs {
        let view = seat.view();
        if !view.sidings.has_place(view.sheet, run, at) {
            all_kept = false;
            seat.give(Command::WantRoom { train: view.railroad.train_id(run), at });
        }
    }
    all_kept
}

/// Gives up each place that no order needs.
pub fn free_unused_sidings(seat: &mut Seat) {
    let view = seat.view();
    let unused = view.sidings.bookings().iter().filter(|booking| is_unused(&view, booking));
    let free =
        |&Booking { run, at, .. }| Command::FreeRoom { train: view.railroad.train_id(run), at };
    for command in unused.map(free).collect::<Vec<_>>() {
        seat.give(command);
    }
}

fn is_unused(view: &DeskView, &Booking { run, at, held, since }: &Booking) -> bool {
    let gone =
        view.railroad.point_of(run, at).is_none_or(|point| view.sheet.first_not_left(run) > point);
    let needed = view.book.terms().any(|(_, term)| match term {
        Term::Meet { trains, at: there } => *there == at && trains.contains(&run),
        Term::Authority { run: holder, over } => {
            *holder == run && view.railroad.call_at(run, over.end) == at
        }
        _ => false,
    });
    gone || ((!needed || held == Some(false)) && view.now - since >= KEPT_FOR)
}
