//! What is shown at the desk.

use crate::books::{Means, Outcome, VisitStage};
use crate::hours::Status;
use crate::office::Office;
use crate::signalman::Turn;

use wire_protocol::desk::{
    Advice, ComingView, Command, CopyView, PadView, StationView, SwitchView, TrackView,
};
use wire_protocol::sight::Aspect;

impl Office {
    pub fn view(&self) -> StationView {
        let books = &self.books;
        let dead_blocks =
            books.wires.iter().filter(|wire| wire.channel.is_dead()).map(|wire| wire.to);
        let dead_circuit = books.dispatcher.is_dead().then_some(self.railroad.dispatcher.call);
        let expected = books.visits.iter().filter(|(_, visit)| visit.stage != VisitStage::Gone);
        let orders = books.pad.iter().map(|sheet| PadView {
            number: sheet.number,
            order: sheet.order.clone(),
            copies: (sheet.copies.iter())
                .map(|copy| CopyView {
                    office: self.call,
                    address: copy.address,
                    r#type: copy.r#type,
                    stage: copy.stage,
                })
                .collect(),
        });
        StationView {
            call: self.call,
            open: books.status != Status::Closed,
            operator: books.operator.clone(),
            tracks: (0..books.pages.len()).map(|page| self.track_view(page)).collect(),
            dead_wires: dead_blocks.chain(dead_circuit).collect(),
            trains: self.scene.trains.iter().map(|known| known.seen.clone()).collect(),
            coming: self.coming(),
            reports: books.unsent.iter().map(|unsent| (unsent.train, unsent.report)).collect(),
            orders: orders.collect(),
            instructions: expected
                .filter_map(|(&train, visit)| Some((train, visit.instruction?)))
                .collect(),
            switches: self.switch_views(),
            notices: self.notices().map(|known| known.notice).collect(),
            advice: self.advice(),
        }
    }

    fn coming(&self) -> Vec<ComingView> {
        let in_sight = self.scene.trains.iter().map(|known| known.seen.train.id);
        let entries = self.books.pages.iter().flat_map(|page| &page.entries);
        let reported = entries.filter(|entry| entry.inward).map(|entry| entry.train.id);
        let unseen = reported.filter(|&train| self.in_sight(train).is_none());
        let view = |train| {
            let comer = self.comer(train)?;
            let objection = self.objection(&Command::Signal { train, aspect: Aspect::Clear });
            Some(ComingView {
                train: comer.train,
                side: self.books.pages[comer.page].side,
                asking: self.asking(&comer),
                lock: objection.filter(|each| each.impossible).map(|each| each.refusal),
            })
        };
        in_sight.chain(unseen).filter_map(view).collect()
    }

    fn track_view(&self, index: usize) -> TrackView {
        let page = &self.books.pages[index];
        let circuit = self.block(index).has_track_circuits();
        let given = |outcome| match outcome {
            Outcome::Waiting => None,
            Outcome::Granted(_) => Some(true),
            Outcome::Refused { .. } => Some(false),
        };
        TrackView {
            side: page.side,
            outward: self.outward(index),
            in_block: page.entries.iter().map(|entry| (entry.train, entry.inward)).collect(),
            signal: match page.admission.map(|admission| admission.means) {
                Some(Means::Signal(aspect)) => aspect,
                _ => Aspect::Stop,
            },
            signal_failed: self.scene.failed[index],
            admitted: page.admission.map(|admission| admission.train),
            asked: page.ask.map(|ask| (ask.train, given(ask.outcome))),
            asked_of_us: page.heard.map(|ask| (ask.train, ask.asking)),
            promised: page.promise.map(|ask| ask.train),
            unlocked_for: page
                .heard
                .or(page.promise)
                .filter(|ask| ask.unlocked)
                .map(|ask| ask.train.id),
            traffic_outward: page.traffic.map(|traffic| traffic.outward),
            traffic_wanted_of_us: page.traffic.is_some_and(|traffic| traffic.wanted),
            occupied: circuit.then_some(self.scene.occupied[index]),
        }
    }

    fn switch_views(&self) -> Vec<SwitchView> {
        let switches = self.station().plant.iter().flat_map(|plant| &plant.switches);
        let view = |(number, switch): (u8, &topology::Switch)| SwitchView {
            name: switch.name.clone(),
            reversed: self.books.levers.reversed[usize::from(number)],
            locked: self.switch_lock(number).map(|(train, releasing)| match releasing {
                true => format!("the time release, for {}", train.spoken()),
                false => format!("the route set for {}", train.spoken()),
            }),
        };
        (0..).zip(switches).map(view).collect()
    }

    fn advice(&self) -> Vec<Advice> {
        let next =
            self.next_task().filter(|_| self.books.status != Status::Closed).map(|task| Advice {
                train: train_of(&task.command),
                command: Some(task.command),
                rule: task.rule.to_owned(),
                why: task.why.to_owned(),
            });
        let waits = self.scene.trains.iter().filter_map(|known| match self.turn_of(known)? {
            (comer, Turn::Wait(wait)) => {
                let (rule, why) = (wait.rule.to_owned(), wait.why.to_owned());
                Some(Advice { command: None, train: Some(comer.train.id), rule, why })
            }
            _ => None,
        });
        next.into_iter().chain(waits).collect()
    }
}

fn train_of(command: &Command) -> Option<wire_protocol::TrainId> {
    use Command::*;
    match *command {
        Ask { train }
        | Answer { train, .. }
        | GiveBack { train }
        | Signal { train, .. }
        | Clearance { train }
        | HandSignal { train }
        | Warn { train }
        | Permit { train }
        | Report { train, .. }
        | Sign { train, .. }
        | Deliver { train, .. }
        | Unlock { train } => Some(train),
        _ => None,
    }
}
