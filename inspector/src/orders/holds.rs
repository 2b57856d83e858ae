//! Form J: an order to an operator to hold trains at his station.

use crate::book::REACTION_TIME;
use crate::entry::Entry;
use crate::finding::Finding;
use crate::summary::Check;
use topology::{Railroad, StationId};
use wire_protocol::event::{OrderEntry, Stage};
use wire_protocol::order::{Clause, Held, OrderNumber};
use wire_protocol::{Time, Train};

#[derive(Default)]
pub struct Holds {
    in_force: Vec<Hold>,
}

struct Hold {
    office: StationId,
    number: OrderNumber,
    held: Held,
    since: Time,
    /// Whom later orders have let go.
    released: Vec<Held>,
}

impl Holds {
    /// An operator's own copy of an order reaches a stage.
    pub fn read(&mut self, copy: &OrderEntry, now: Time, railroad: &Railroad) {
        let Some(office) = railroad.station_id(copy.office).filter(|_| copy.train.is_none()) else {
            return;
        };
        let number = copy.number;
        for clause in copy.order.clauses() {
            match (copy.stage, clause) {
                // It holds from the repeat, even if the line then fails (214).
                (Stage::Repeated, &Clause::Hold { held }) => {
                    let released = Vec::new();
                    self.in_force.push(Hold { office, number, held, since: now, released });
                }
                (Stage::Annulled | Stage::Void, _) => {
                    self.in_force.retain(|hold| (hold.office, hold.number) != (office, number));
                }
                (Stage::Complete, &Clause::MayGo { held }) => {
                    let here = self.in_force.iter_mut().filter(|hold| hold.office == office);
                    here.for_each(|hold| hold.released.push(held));
                }
                _ => {}
            }
        }
    }

    /// `train` is the train as it now runs, and `admitted` when it was given its signal or its card.
    pub fn judge_entry(&self, entry: &Entry, train: Train, admitted: Time) -> Option<Finding> {
        let hold = self.in_force.iter().find(|hold| {
            hold.office == entry.from
                && hold.held.covers(train)
                && !hold.released.iter().any(|released| released.covers(train))
                && admitted > hold.since + REACTION_TIME
        })?;
        let text = format!("was let go while order No {} held it", hold.number);
        (!entry.backing).then(|| Finding::new(Check::HoldIgnored, "Form J", entry.at, text))
    }
}
