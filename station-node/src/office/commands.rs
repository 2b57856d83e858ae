//! Carrying out what is done at the desk.

use super::Office;
use crate::block::{Departure, Systems, VisitStage, admission};
use crate::effects::Effects;
use crate::orders::hand_up_clearance;
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::desk::{Command, Means, NextStep, OrderStep, Refusal};
use wire_protocol::event::Happening;
use wire_protocol::message::Answer;
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Act, Aspect, Place};
use wire_protocol::{Train, TrainId};

impl Office {
    /// Takes a command from whoever works the desk. One that cannot be done is refused. One that breaks
    /// a rule is refused too, unless a person has chosen to work unguided: then it is done, and logged.
    pub(super) fn obey(&mut self, command: Command, effects: &mut Effects) -> Result<(), Refusal> {
        if let Err(objection) = self.desk().check(&command) {
            let guided = self.operator.as_ref().is_none_or(|operator| operator.guided);
            if guided || objection.breach_for.is_none() {
                return Err(objection.refusal);
            }
            let (train, Refusal { rule, text }) = (objection.breach_for, objection.refusal);
            effects.log(Happening::Breach { office: self.call(), train, rule, text });
        }
        self.carry_out(command, effects);
        Ok(())
    }

    /// Does a command that is at least possible.
    fn carry_out(&mut self, command: Command, effects: &mut Effects) -> Option<()> {
        let desk = self.desk();
        match command {
            Command::Take { operator } => self.operator = Some(operator),
            Command::Leave => self.operator = None,
            Command::Ask { train } => self.ask(&desk.departure(train)?),
            Command::Answer { train, clear } => self.answer(train, clear, effects)?,
            Command::Unlock { train } => {
                let track = desk.track_asked_of_us(train)?;
                self.blocks.record_mut(track).asks_mut().unlock(effects);
            }
            Command::GiveBack { train } => {
                let track = desk.track_asked_for(train)?;
                self.blocks.record_mut(track).asks_mut().give_back(&mut self.wires);
            }
            Command::Signal { train, aspect: Aspect::Stop } => {
                let track = desk.track_admitting(train)?;
                self.blocks.record_mut(track).withdraw();
                effects.act(Act::Restore { side: self.layout.side(track) });
            }
            Command::Signal { train, aspect } => {
                self.admit(&desk.departure(train)?, Means::Signal(aspect), effects)
            }
            Command::Clearance { train } => {
                let departure = desk.departure(train)?;
                let purpose = match desk.next_step(&departure) {
                    NextStep::Admit(Means::Card(Purpose::Hand { block })) => {
                        Purpose::Proceed { block }
                    }
                    NextStep::Admit(Means::Card(purpose)) => purpose,
                    _ => Purpose::WireFailed {
                        preceding: self.blocks.record(departure.track).preceding(train),
                    },
                };
                self.admit(&departure, Means::Card(purpose), effects);
            }
            Command::HandSignal { train } => {
                let departure = desk.departure(train)?;
                let block = match desk.next_step(&departure) {
                    NextStep::Admit(Means::Card(Purpose::Hand { block })) => block,
                    _ => Condition::Occupied,
                };
                self.admit(&departure, Means::Card(Purpose::Hand { block }), effects);
            }
            Command::Notify => self.notices.notify(&self.layout, &mut self.wires),
            Command::Warn { train } => {
                self.notices.note_crew_told(train);
                effects.act(Act::Warn { train });
            }
            Command::Permit { train } => {
                self.notices.note_crew_told(train);
                effects.act(Act::Permit { train });
            }
            Command::Report { train, report } => {
                self.blocks.reports_mut().send(train, report, &mut self.wires)
            }
            Command::Test { toward } => self.wires.to_mut(toward).test(),
            Command::StopDisplayed { number } => {
                self.work_order(number, OrderStep::AnswerCall, effects)?
            }
            Command::Repeat { number } => self.work_order(number, OrderStep::Repeat, effects)?,
            Command::Sign { number, train } => {
                self.work_order(number, OrderStep::Sign(train), effects)?
            }
            Command::Deliver { number, train } => {
                self.work_order(number, OrderStep::Deliver(train), effects)?
            }
            Command::WantTraffic { side } => {
                self.traffic.request(self.layout.track_at(side)?, side, &mut self.wires)
            }
            Command::GiveTraffic { side, give } => self.traffic.answer(
                self.layout.track_at(side)?,
                side,
                give,
                &mut self.wires,
                effects,
            ),
            Command::Switch { switch, reversed } => self.levers.throw(switch, reversed, effects),
            _ => {}
        }
        Some(())
    }

    fn ask(&mut self, departure: &Departure) {
        let track = departure.track;
        let asking = admission::asking(&self.desk().block(track), departure);
        self.blocks.record_mut(track).asks_mut().give_back(&mut self.wires);
        // The far end takes a new ask as the end of the last, so it must first hear what became of that.
        self.blocks
            .reports_mut()
            .send_all_to(Some(self.layout.side(track).toward), &mut self.wires);
        self.blocks.record_mut(track).asks_mut().ask(departure.train, asking, &mut self.wires);
    }

    fn answer(&mut self, train: TrainId, clear: bool, effects: &mut Effects) -> Option<()> {
        let track = self.desk().track_asked_of_us(train)?;
        let answer = match self.desk().lawful_answer(track)? {
            _ if clear => Answer::Clear,
            Answer::Clear => Answer::Wait,
            answer => answer,
        };
        let system = Systems::new(&self.layout, &self.pad).on(track);
        self.blocks.record_mut(track).asks_mut().answer(answer, system, &mut self.wires, effects);
        Some(())
    }

    pub(super) fn admit(&mut self, departure: &Departure, means: Means, effects: &mut Effects) {
        let (train, side) = (departure.train, self.layout.side(departure.track));
        let has_clearance = self.window.train(train.id).is_some_and(|each| each.has_clearance());
        if self.layout.book().initial_clearance
            && departure.place == Some(Place::Yard)
            && !has_clearance
        {
            self.hand_up_list_of_orders(train, Vec::new(), effects);
        }
        let record = self.blocks.record_mut(departure.track);
        if record.asks().own_for(train.id).is_none() {
            record.asks_mut().give_back(&mut self.wires);
        }
        record.admit(train, departure.passage, means);
        self.levers.lock(departure.route(&self.layout), &self.layout);
        match means {
            Means::Signal(aspect) => {
                // A crew that is not looking for this signal is given it by hand as well (343).
                if departure.visit.unwarned {
                    let block = if aspect == Aspect::Clear {
                        Condition::Clear
                    } else {
                        Condition::Occupied
                    };
                    effects.log(Happening::HandSignal {
                        office: self.call(),
                        train: train.id,
                        block,
                    });
                }
                effects.act(Act::Signal { side, aspect, train: train.id });
            }
            Means::Card(purpose) => {
                let orders = match purpose {
                    Purpose::ByOrder { order } => vec![order],
                    _ => Vec::new(),
                };
                hand_up_clearance(train, purpose, orders, Some(side), &self.clock, effects);
            }
        }
    }

    fn work_order(&mut self, number: u32, step: OrderStep, effects: &mut Effects) -> Option<()> {
        let sheet = self.desk().order(number, step)?;
        let number = sheet.number();
        match step {
            OrderStep::AnswerCall if !self.desk().can_hold_for(sheet)? => {
                self.pad.decline(number, self.wires.dispatcher_mut(), effects)
            }
            // The dispatcher must know of every train that has left here before he counts on the order.
            OrderStep::AnswerCall => {
                self.blocks.reports_mut().send_all_to(None, &mut self.wires);
                self.pad.display_stop(number, self.wires.dispatcher_mut());
            }
            OrderStep::Repeat => {
                self.blocks.reports_mut().send_all_to(None, &mut self.wires);
                let has_gone = |train| self.blocks.visits().of(train).stage == VisitStage::Gone;
                self.pad.repeat(number, has_gone, self.wires.dispatcher_mut(), effects);
            }
            OrderStep::Sign(train) => {
                self.window.train_mut(train)?.hand_order(number);
                effects.act(Act::Sign { train, number });
            }
            OrderStep::Deliver(train) => {
                let train = self.window.seen(train)?.train;
                effects.act(sheet.delivery_to(train)?);
                self.hand_up_list_of_orders(train, vec![number], effects);
                self.window.train_mut(train.id)?.hand_order(number);
            }
        }
        Some(())
    }

    fn hand_up_list_of_orders(
        &mut self,
        train: Train,
        orders: Vec<OrderNumber>,
        effects: &mut Effects,
    ) {
        hand_up_clearance(train, Purpose::Orders, orders, None, &self.clock, effects);
        if let Some(in_sight) = self.window.train_mut(train.id) {
            in_sight.hand_clearance();
        }
    }
}
