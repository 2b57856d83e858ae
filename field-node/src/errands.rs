//! Handing an order to a crew, from an operator or from another train that has carried it (217).

use crate::Field;
use serde::{Deserialize, Serialize};
use topology::{RunId, StationId};
use wire_protocol::Step;
use wire_protocol::event::{Happening, Stage};
use wire_protocol::order::{Clause, Order, OrderNumber, OrderType};

/// An order that one conductor has in his care for another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Errand {
    to: RunId,
    identity: (OrderNumber, OrderType),
    order: Order,
}

impl Field {
    /// Says whether the order was new to the crew.
    pub(crate) fn hand_order(
        &mut self,
        id: RunId,
        station: StationId,
        identity: (OrderNumber, OrderType),
        order: &Order,
        step: &mut Step,
    ) -> bool {
        if !self.receive_order(id, identity.0, order) {
            return false;
        }
        let (office, train) = (self.railroad[station].call, self.trains[id.0].train.id);
        step.log(
            self.now(),
            Happening::order(identity, order, office, Some(train), Stage::Delivered),
        );
        self.reckon_exposure(id);
        for clause in order.clauses() {
            if let Clause::CareOf { train, carrier, .. } = *clause
                && let Some(to) =
                    self.run_named(train).filter(|_| self.run_named(carrier) == Some(id))
            {
                self.trains[id.0].crew.papers.errands.push(Errand {
                    to,
                    identity,
                    order: order.clone(),
                });
            }
        }
        true
    }

    /// A train that has come to a station hands over what it carries for any that stands there.
    pub(crate) fn run_errands(&mut self, id: RunId, station: StationId, step: &mut Step) {
        for errand in std::mem::take(&mut self.trains[id.0].crew.papers.errands) {
            let (other, run) = (&self.trains[errand.to.0], &self.railroad[errand.to]);
            if other.is_out()
                && run.points[other.next].station == station
                && other.is_at(run, other.next)
            {
                self.hand_order(errand.to, station, errand.identity, &errand.order, step);
                self.rouse(errand.to);
            } else {
                self.trains[id.0].crew.papers.errands.push(errand);
            }
        }
    }
}
