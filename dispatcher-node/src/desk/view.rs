//! What can be seen from the desk.

use super::papers::Papers;
use crate::checked::Checked;
use crate::circuit::reach::Reach;
use crate::orders::addressing::Addressing;
use crate::orders::book::OrderBook;
use crate::orders::diversions::{Diversion, Diversions};
use crate::orders::drafting::draft;
use crate::orders::entry::{Draft, Entry, OrderCopy};
use crate::orders::siding_room::{Booking, SidingRoom};
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use crate::sheet::forecast::Forecast;
use crate::sheet::reader::SheetReader;
use topology::Railroad;
use wire_protocol::Time;
use wire_protocol::desk::{
    Advice, CopyView, DispatcherView, DiversionView, OrderStatus, PadView, RoomView, SheetView,
};
use wire_protocol::message::Position;
use wire_protocol::order::{Order, OrderType};

/// The view, borrowed from the desk's papers so that it costs nothing to take. The automatic
/// dispatcher reads this, and [`DeskView::to_wire`] copies the same facts out for anyone else.
#[derive(Clone, Copy)]
pub struct DeskView<'a> {
    pub railroad: &'a Railroad,
    pub now: Time,
    pub sheet: SheetReader<'a>,
    pub forecast: Forecast<'a>,
    pub reach: Reach<'a>,
    pub book: &'a OrderBook,
    pub tracks: TrackUse<'a>,
    pub addressing: Addressing<'a>,
    pub sidings: &'a SidingRoom,
    pub diversions: &'a Diversions,
    papers: &'a Papers,
}

impl<'a> DeskView<'a> {
    #[inline]
    pub fn new(railroad: &'a Railroad, papers: &'a Papers, now: Time) -> Self {
        let Papers { book, sidings, diversions, .. } = papers;
        let sheet = SheetReader::new(railroad, &papers.sheet, papers.closed.calls());
        let reach = Reach::new(railroad, &papers.line, papers.closed.calls());
        DeskView {
            railroad,
            now,
            sheet,
            forecast: Forecast::new(sheet, now),
            reach,
            book,
            tracks: TrackUse::new(sheet, book, diversions),
            addressing: Addressing::new(sheet, book, reach, &papers.missed),
            sidings,
            diversions,
            papers,
        }
    }

    /// Whether a person or a program has taken the desk.
    pub fn is_taken(&self) -> bool {
        self.papers.operator.is_some()
    }

    /// Whether it falls to the automatic dispatcher to carry an order through.
    pub fn is_unattended(&self, entry: &Entry) -> bool {
        entry.as_given().is_none() || !self.is_taken()
    }

    pub fn time_sent(&self) -> Option<Time> {
        self.papers.time_sent
    }

    /// Whether an order would be accepted, as the command `consider` tells.
    pub fn would_accept(&self, order: &Order) -> bool {
        self.draft(order, None).is_ok()
    }

    pub(super) fn draft(&self, order: &Order, r#type: Option<OrderType>) -> Checked<Draft> {
        draft(self.tracks, self.addressing, self.sidings, self.now, order, r#type)
    }

    pub fn to_wire(self, advice: Vec<Advice>) -> DispatcherView {
        let DeskView { railroad, papers, .. } = self;
        let id = |run| railroad.train_id(run);
        let trains = self.sheet.on_the_road().map(|(run, line)| SheetView {
            train: line.train,
            at: railroad.call_at(run, line.point),
            position: line.position,
            passage: line.passage,
            time: line.time,
            detained: line.cause(),
            detained_since: line.detained.map(|(_, since)| since),
        });
        let arrived = papers.sheet.lines().filter(|(_, line)| line.position == Position::Arrived);
        let status = self.book.entries().iter().map(|entry| OrderStatus {
            number: entry.number(),
            begun: entry.begun(),
            in_force: entry.is_in_force(),
            by_hand: entry.as_given().is_some(),
            outstanding: entry.terms().iter().map(|term| term.provision(railroad)).collect(),
        });
        let room = |&Booking { run, at, held, since }| RoomView { train: id(run), at, held, since };
        let diversion = |&Diversion { run, ref over, track, by_hand }| {
            let (from, to) = (railroad.call_at(run, over.start), railroad.call_at(run, over.end));
            DiversionView { train: id(run), track, from, to, by_hand }
        };
        DispatcherView {
            operator: papers.operator.clone(),
            trains: trains.collect(),
            arrived: arrived.map(|(run, _)| id(run)).collect(),
            orders: self.book.entries().iter().map(pad_view).collect(),
            order_status: status.collect(),
            room: self.sidings.bookings().iter().map(room).collect(),
            diversions: self.diversions.all().iter().map(diversion).collect(),
            cannot_hold: papers.missed.all().map(|(run, office)| (id(run), office)).collect(),
            dead_wires: papers.line.dead_offices(),
            closed: papers.closed.calls().to_vec(),
            notices: papers.notices.all().to_vec(),
            time_sent: papers.time_sent,
            advice,
        }
    }
}

fn pad_view(entry: &Entry) -> PadView {
    let copy = |&OrderCopy { office, address, r#type, stage, .. }| CopyView {
        office,
        address,
        r#type,
        stage,
    };
    let copies = entry.copies().iter().map(copy).collect();
    PadView { number: entry.number(), order: Some(entry.order().clone()), copies }
}
