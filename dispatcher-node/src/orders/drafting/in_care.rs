//! An order that one train carries to another, which no office can reach (217).

use super::naming::{point_named, train_named};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use wire_protocol::desk::Refusal;
use wire_protocol::message::Position;
use wire_protocol::order::{Clause, Order};

/// Addresses a train's copy to the one that is to carry it.
pub fn put_in_care(sheet: SheetReader, order: &Order, outline: &mut Outline) -> Checked {
    let railroad = sheet.railroad();
    for clause in order.clauses() {
        let Clause::CareOf { train, at, carrier } = *clause else { continue };
        let (run, carrier) = (train_named(sheet, train)?, train_named(sheet, carrier)?);
        let (id, line, there) =
            (railroad.train_id(run), sheet.line(run), point_named(railroad, carrier, at)?);
        let place = outline.addressees.trains.iter().position(|each| each.run == run);
        let place = place.ok_or_else(|| {
            Refusal::new(railroad.cites().in_care_of, format!("the order says nothing to {id}"))
        })?;
        require(
            !outline.addressees.trains.remove(place).restricted,
            railroad.cites().in_care_of,
            || format!("the order restricts {id}, so an operator must hold that train for it"),
        )?;
        require(
            line.position == Position::InClear && railroad.call_at(run, line.point) == at,
            railroad.cites().in_care_of,
            || format!("{id} is not known to be in the clear at {at}"),
        )?;
        require(there > 0 && carrier != run, railroad.cites().in_care_of, || {
            format!("{} does not come to {at} from elsewhere", railroad.train_id(carrier))
        })?;
        outline.addressees.train(carrier, there - 1, false);
        outline.terms.push(Term::Carried { run });
    }
    Ok(())
}
