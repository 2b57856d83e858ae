//! What is shown at the desk.

use super::situation::Desk;
use crate::block::{BlockRecord, Outcome, admission};
use crate::layout::TrackId;
use wire_protocol::TrainId;
use wire_protocol::desk::{
    Advice, ComingView, Command, Means, Operator, StationView, TrackView, WorkView,
};
use wire_protocol::sight::Aspect;

impl Desk<'_> {
    /// `advise` gives the automatic signalman's advice on the work in hand.
    pub fn view(
        &self,
        operator: Option<Operator>,
        advise: impl Fn(&WorkView) -> Vec<Advice>,
    ) -> StationView {
        let (call, work) = (self.layout.call(), Box::new(self.work()));
        let dead_circuit = self.wires.dispatcher().is_dead().then_some(self.layout.dispatcher());
        let in_sight = self.window.sightings().map(|seen| seen.train.id);
        let reported = self.blocks.records().iter().flat_map(BlockRecord::inward);
        let unseen =
            reported.map(|entry| entry.train.id).filter(|&id| self.window.seen(id).is_none());
        StationView {
            call,
            open: !self.hours.is_closed(),
            operator,
            tracks: self.layout.tracks().map(|track| self.track_view(track)).collect(),
            dead_wires: self.wires.dead_neighbours().chain(dead_circuit).collect(),
            trains: self.window.sightings().cloned().collect(),
            coming: in_sight.chain(unseen).filter_map(|train| self.coming_view(train)).collect(),
            reports: self.blocks.reports().waiting().collect(),
            orders: self.pad.sheets().iter().map(|sheet| sheet.view(call)).collect(),
            instructions: self.blocks.visits().instructions().collect(),
            switches: self.levers.view(self.layout),
            notices: self.notices.in_force().map(|known| known.notice()).collect(),
            advice: advise(&work),
            work,
        }
    }

    fn coming_view(&self, train: TrainId) -> Option<ComingView> {
        let departure = self.departure(train)?;
        let objection = self.check(&Command::Signal { train, aspect: Aspect::Clear }).err();
        Some(ComingView {
            train: departure.train,
            side: self.layout.side(departure.track),
            asking: admission::asking(&self.block(departure.track), &departure),
            lock: objection.filter(|each| each.breach_for.is_none()).map(|each| each.refusal),
        })
    }

    fn track_view(&self, track: TrackId) -> TrackView {
        let (record, indication) = (self.blocks.record(track), self.window.indication(track));
        let (asks, traffic) = (record.asks(), self.traffic.on(track));
        let given = |outcome| match outcome {
            Outcome::Waiting => None,
            Outcome::Granted(_) => Some(true),
            Outcome::Refused { .. } => Some(false),
        };
        let unlocked = asks.heard().or(asks.promise()).filter(|ask| ask.unlocked);
        TrackView {
            side: record.side(),
            outward: self.layout.outward(track),
            in_block: record.entries().iter().map(|entry| (entry.train, entry.inward)).collect(),
            signal: match record.admission().map(|admission| admission.means) {
                Some(Means::Signal(aspect)) => aspect,
                _ => Aspect::Stop,
            },
            signal_failed: indication.signal_failed,
            admitted: record.admission().map(|admission| admission.train),
            asked: asks.own().map(|ask| (ask.train, given(ask.outcome))),
            asked_of_us: asks.heard().map(|ask| (ask.train, ask.asking)),
            promised: asks.promise().map(|ask| ask.train),
            unlocked_for: unlocked.map(|ask| ask.train.id),
            traffic_outward: traffic.map(|traffic| traffic.is_outward()),
            traffic_wanted_of_us: traffic.is_some_and(|traffic| traffic.is_wanted()),
            occupied: self.layout.block(track).has_track_circuits().then_some(indication.occupied),
        }
    }
}
