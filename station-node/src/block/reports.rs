//! Reports that are written down and wait for the signalman to send them (222, 319).

use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::Report;
use wire_protocol::message::Message;
use wire_protocol::{Call, TrainId};

/// Oldest first.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Reports {
    unsent: Vec<UnsentReport>,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct UnsentReport {
    train: TrainId,
    report: Report,
    /// None: to the dispatcher.
    to: Option<Call>,
    message: Message,
}

impl Reports {
    pub fn is_empty(&self) -> bool {
        self.unsent.is_empty()
    }

    pub fn waiting(&self) -> impl Iterator<Item = (TrainId, Report)> {
        self.unsent.iter().map(|each| (each.train, each.report))
    }

    pub fn has_any_for(&self, neighbour: Call) -> bool {
        self.unsent.iter().any(|each| each.to == Some(neighbour))
    }

    /// Writes a report down, for a neighbour or with none for the dispatcher.
    pub(super) fn note(
        &mut self,
        train: TrainId,
        report: Report,
        to: Option<Call>,
        message: Message,
    ) {
        self.unsent.push(UnsentReport { train, report, to, message });
    }

    /// Sends one report. Any earlier ones of that train for the same office go ahead of it.
    pub fn send(&mut self, train: TrainId, report: Report, wires: &mut Wires) {
        let Some(place) = self.waiting().position(|each| each == (train, report)) else { return };
        let to = self.unsent[place].to;
        let due = self.unsent.extract_if(..=place, |each| (each.train, each.to) == (train, to));
        due.for_each(|each| each.send(wires));
    }

    /// Sends all that are for a neighbour, or with none for the dispatcher.
    pub fn send_all_to(&mut self, to: Option<Call>, wires: &mut Wires) {
        self.unsent.extract_if(.., |each| each.to == to).for_each(|each| each.send(wires));
    }
}

impl UnsentReport {
    fn send(self, wires: &mut Wires) {
        match self.to {
            Some(neighbour) => wires.say(neighbour, self.message),
            None => wires.dispatcher_mut().say(self.message),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_319_one_trains_reports_to_one_office_go_in_the_order_written() {
        let (mut reports, mut wires) = (Reports::default(), Wires::new(&single_track()));
        let (train, east) = (freight().id, call("C"));
        reports.note(train, Report::Entered, Some(east), Message::Opening);
        reports.note(train, Report::Os, None, Message::Test);
        reports.note(train, Report::Cleared, Some(east), Message::Closing);
        reports.send(train, Report::Cleared, &mut wires);
        assert_eq!(said(wires.to(east)), [Message::Opening, Message::Closing]);
        assert_eq!(reports.waiting().collect::<Vec<_>>(), [(train, Report::Os)]);
    }
}
