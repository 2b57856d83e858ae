//! Everything on the desk that must outlive a crash.

use crate::circuit::party_line::PartyLine;
use crate::orders::addressing::MissedTrains;
use crate::orders::book::OrderBook;
use crate::orders::diversions::Diversions;
use crate::orders::siding_room::SidingRoom;
use crate::sheet::lines::TrainSheet;
use crate::sheet::stations::{ClosedStations, Notices};
use wire_protocol::Time;
use wire_protocol::desk::Operator;

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Papers {
    pub line: PartyLine,
    pub sheet: TrainSheet,
    pub closed: ClosedStations,
    pub notices: Notices,
    pub book: OrderBook,
    pub sidings: SidingRoom,
    pub diversions: Diversions,
    pub missed: MissedTrains,
    /// Who has taken the desk from the automatic dispatcher.
    pub operator: Option<Operator>,
    /// When the time signal was last sent.
    pub time_sent: Option<Time>,
}
