//! The work in hand: everything that waits for the signalman, and what the rules allow for each piece.

use super::situation::Desk;
use crate::block::{Departure, answering};
use crate::layout::TrackId;
use crate::window::is_before_signal;
use crate::wires::wire_state;
use topology::{System, Working};
use wire_protocol::TrainId;
use wire_protocol::desk::{
    AskWork, Caller, Claim, Commitment, CommitmentStage, Means, NoticeWork, OrderWork, Prospect,
    TrafficWork, WorkView,
};
use wire_protocol::notice::Matter;

impl Desk<'_> {
    pub fn work(&self) -> WorkView {
        let mut work = WorkView::default();
        if self.hours.is_closed() {
            return work;
        }
        work.report = self.blocks.reports().waiting().next();
        for known in self.notices.all() {
            let (notice, train) = (known.notice(), known.notice().train.map(|train| train.id));
            work.notices.push(NoticeWork {
                notice,
                over: known.is_over(),
                unsent: known.is_unsent(self.layout),
                can_warn: train.and_then(|train| self.warning_for(train)) == Some(notice.matter),
                can_permit: train.and_then(|engine| self.is_free_for(engine)) == Some(true),
            });
        }
        for sheet in self.pad.sheets() {
            let number = sheet.number().number;
            work.orders.extend(self.order_step(sheet).map(|step| OrderWork { number, step }));
        }
        for seen in self.window.sightings().filter(|seen| seen.wants.is_some()) {
            work.callers.extend(self.caller(seen).map(|departure| self.caller_work(&departure)));
        }
        for track in self.layout.tracks() {
            if self.window.has_looked() && !self.blocks.record(track).is_quiet() {
                work.commitments.extend(self.commitment(track, &work.callers));
                work.asks.extend(self.ask_work(track));
            }
            if self.traffic.on(track).is_some_and(|traffic| traffic.is_wanted()) {
                work.traffic.push(self.traffic_work(track));
            }
        }
        work
    }

    fn caller_work(&self, departure: &Departure) -> Caller {
        let (train, block) = (departure.train, self.block(departure.track));
        let side = block.record.side();
        Caller {
            train: train.id,
            side,
            admitted: self.blocks.admission_of(train.id).is_some(),
            hindrance: self.hindrance(departure),
            claim: Claim {
                asked: block.record.asks().own_for(train.id).is_some_and(|ask| !ask.is_refused()),
                on_main_track: departure.place.is_some_and(is_before_signal),
                rank: self.layout.rank(train),
            },
            prospect: Prospect {
                next: self.next_step_into(&block, departure),
                rule: block.rule().into(),
                route: self.route_state(departure),
                wire: wire_state(self.wires.to(side.toward), self.now),
                signal_failed: block.indication.signal_failed,
                overran: departure.overran,
                automatic_plant: self.layout.station().working == Working::Automatic,
            },
        }
    }

    fn commitment(&self, track: TrackId, callers: &[Caller]) -> Option<Commitment> {
        let record = self.blocks.record(track);
        let (side, ask) = (record.side(), record.asks().own());
        let caller =
            |train: TrainId| callers.iter().find(|each| (each.train, each.side) == (train, side));
        let (train, stage) = if let Some(admission) = record.admission() {
            let train = admission.train.id;
            // Without the far end's unlock the arm will never follow the lever.
            let locked = self.layout.block(track).system == System::ControlledManual
                && !ask.is_some_and(|ask| ask.is_granted());
            let by_signal = matches!(admission.means, Means::Signal(_));
            let departure = self.departure(train);
            let withheld = (departure.filter(|departure| departure.track == track))
                .and_then(|departure| self.route_withheld(&departure, admission.means));
            let stage = CommitmentStage::Admitted {
                called_for: caller(train).is_some(),
                withdrawing: admission.withdrawing,
                unusable: withheld.is_some()
                    || (by_signal && (locked || self.notices.has(Matter::Overran, train))),
                endangered: departure
                    .is_some_and(|departure| self.trouble_ahead(&departure, side).is_some()),
                opposed: admission.opposed
                    || (by_signal && self.block(track).is_locked_by_facing_train()),
            };
            (train, stage)
        } else {
            let train = ask?.train.id;
            let ready = caller(train).is_some_and(|caller| caller.hindrance.is_none());
            (train, CommitmentStage::Asked { ready, may_have_passed: record.doubts(train) })
        };
        let expected = self.window.seen(train).is_none() && self.departure(train).is_some();
        Some(Commitment { train, side, expected, stage })
    }

    fn ask_work(&self, track: TrackId) -> Option<AskWork> {
        let ask = self.blocks.record(track).asks().heard()?;
        let block = self.block(track);
        Some(AskWork {
            train: ask.train.id,
            side: block.record.side(),
            answer: self.lawful_answer(track)?,
            locked: answering::must_unlock(&block, ask),
            rule: block.rule().into(),
        })
    }

    fn traffic_work(&self, track: TrackId) -> TrafficWork {
        let in_use = self.block(track).traffic_lock(self.window.has_looked()).is_some();
        let state = self.traffic.state(track, in_use, self.layout, self.wires, self.now);
        TrafficWork { side: self.layout.side(track), state }
    }
}
