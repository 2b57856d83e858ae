//! Handing up a clearance: the card that lists a train's orders, or that lets it pass a signal.

use crate::clock::OfficeClock;
use crate::effects::Effects;
use wire_protocol::Train;
use wire_protocol::clearance::{Clearance, Purpose};
use wire_protocol::event::Happening;
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Act, Side};

/// Fills in a clearance and hands it up. With a `side` it admits the train to that track. Without one
/// it only lists the orders delivered, or says that there are none (83 C, 221 B).
pub fn hand_up_clearance(
    train: Train,
    purpose: Purpose,
    orders: Vec<OrderNumber>,
    side: Option<Side>,
    clock: &OfficeClock,
    effects: &mut Effects,
) {
    let (station, time) = (effects.station(), clock.read(effects.now(), effects));
    let clearance = Clearance { station, train, time, orders, purpose };
    effects.log(match purpose {
        Purpose::Hand { block } => {
            Happening::HandSignal { office: station, train: train.id, block }
        }
        _ => Happening::form(clearance.clone()),
    });
    effects.act(Act::Clearance { side, clearance });
}
