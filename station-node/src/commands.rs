//! Carrying out what is done at the desk.

use crate::admission::{Comer, Next};
use crate::books::{Admission, Ask, Means, Outcome, Unsent};
use crate::office::Office;
use wire_protocol::clearance::{Clearance, Condition, Purpose};
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::event::Happening;
use wire_protocol::message::{Answer, Message};
use wire_protocol::sight::{Act, Aspect, Place};
use wire_protocol::{Step, TrainId};

impl Office {
    /// Takes a command from whoever has the desk. One that cannot be done is refused. One that
    /// breaks a rule is refused too if he is guided, and otherwise is done and logged.
    pub fn obey(&mut self, command: Command, step: &mut Step) -> Result<(), Refusal> {
        if let Some(objection) = self.objection(&command) {
            let guided = self.books.operator.as_ref().is_none_or(|operator| operator.guided);
            if objection.impossible || guided {
                return Err(objection.refusal);
            }
            let (office, train, Refusal { rule, text }) =
                (self.call, objection.train, objection.refusal);
            step.log(self.now, Happening::Breach { office, train, rule, text });
        }
        self.carry_out(command, step);
        Ok(())
    }

    /// Does a command that is at least possible.
    pub fn carry_out(&mut self, command: Command, step: &mut Step) -> Option<()> {
        match command {
            Command::Take { operator } => self.books.operator = Some(operator),
            Command::Leave => self.books.operator = None,
            Command::Ask { train } => self.ask(&self.comer(train)?),
            Command::Answer { train, clear } => {
                let page = self.page_asked_for(train)?;
                let answer = match self.lawful_answer(page, self.books.pages[page].heard?)? {
                    _ if clear => Answer::Clear,
                    Answer::Clear => Answer::Wait,
                    answer => answer,
                };
                self.answer(page, answer, step);
            }
            Command::GiveBack { train } => self.give_back(self.page_with_ask(train)?),
            Command::Signal { train, aspect: Aspect::Stop } => {
                let page = self.page_admitting(train)?;
                self.books.pages[page].admission.as_mut()?.withdrawing = true;
                self.act(Act::Restore { side: self.books.pages[page].side }, step);
            }
            Command::Signal { train, aspect } => {
                self.admit(&self.comer(train)?, Means::Signal(aspect), step)
            }
            Command::Clearance { train } => {
                let comer = self.comer(train)?;
                let means = match self.next_for(&comer) {
                    Next::Admit(Means::Card(Purpose::Hand { block })) => {
                        Means::Card(Purpose::Proceed { block })
                    }
                    Next::Admit(card @ Means::Card(_)) => card,
                    _ => Means::Card(Purpose::WireFailed {
                        preceding: self.books.pages[comer.page].last_out,
                    }),
                };
                self.admit(&comer, means, step);
            }
            Command::HandSignal { train } => {
                let comer = self.comer(train)?;
                let block = match self.next_for(&comer) {
                    Next::Admit(Means::Card(Purpose::Hand { block })) => block,
                    _ => Condition::Occupied,
                };
                self.admit(&comer, Means::Card(Purpose::Hand { block }), step);
            }
            Command::Notify => self.notify(),
            Command::Warn { train } => self.act_on_notice(train, Act::Warn { train }, step),
            Command::Permit { train } => self.act_on_notice(train, Act::Permit { train }, step),
            Command::Report { train, report } => {
                let last = self
                    .books
                    .unsent
                    .iter()
                    .find(|each| (each.train, each.report) == (train, report))?
                    .clone();
                // One train's reports to one office go in the order that they were written.
                let mut reached = false;
                self.send_reports(|each| {
                    let goes = !reached && (each.train, each.to) == (last.train, last.to);
                    reached |= *each == last;
                    goes
                });
            }
            Command::Test { toward } => self.channel_to(toward)?.test(),
            Command::StopDisplayed { number } => {
                let sheet = self.sheet_of(number, &command)?;
                self.answer_call(sheet, self.can_hold(&self.books.pad[sheet])?, step);
            }
            Command::Repeat { number } => self.repeat(self.sheet_of(number, &command)?, step),
            Command::Sign { number, train } => {
                let number = self.books.pad[self.sheet_of(number, &command)?].number;
                self.in_sight_mut(train)?.handed.push(number);
                self.act(Act::Sign { train, number }, step);
            }
            Command::Deliver { number, train } => {
                self.deliver(
                    self.sheet_of(number, &command)?,
                    self.in_sight(train)?.seen.train,
                    step,
                );
            }
            Command::Unlock { train } => self.unlock(self.page_asked_for(train)?, step),
            Command::WantTraffic { side } => self.want_traffic(self.page_of(side)?),
            Command::GiveTraffic { side, give } => {
                self.answer_traffic(self.page_of(side)?, give, step)
            }
            Command::Switch { switch, reversed } => self.throw(switch, reversed, step),
            _ => {}
        }
        Some(())
    }

    /// The page on which the far end has asked for that train, and is still waiting.
    pub fn page_asked_for(&self, train: TrainId) -> Option<usize> {
        self.books.pages.iter().position(|page| page.heard.is_some_and(|ask| ask.train.id == train))
    }

    pub fn page_with_ask(&self, train: TrainId) -> Option<usize> {
        self.books.pages.iter().position(|page| page.ask.is_some_and(|ask| ask.train.id == train))
    }

    pub fn page_admitting(&self, train: TrainId) -> Option<usize> {
        self.books
            .pages
            .iter()
            .position(|page| page.admission.is_some_and(|each| each.train.id == train))
    }

    pub fn send_reports(&mut self, mut which: impl FnMut(&Unsent) -> bool) {
        let mut unsent = std::mem::take(&mut self.books.unsent);
        for report in unsent.extract_if(.., |each| which(each)) {
            self.say(report.to.unwrap_or(self.railroad.dispatcher.call), report.message);
        }
        self.books.unsent = unsent;
    }

    fn ask(&mut self, comer: &Comer) {
        self.give_back(comer.page);
        let (train, asking) = (comer.train, self.asking(comer));
        let side = self.books.pages[comer.page].side;
        // The far end takes a new ask as the end of the last, so it must first hear what became of it.
        self.send_reports(|unsent| unsent.to == Some(side.toward));
        let wire = self.wire_mut(comer.page);
        wire.last_ask += 1;
        let number = wire.last_ask;
        wire.channel.say(Message::Ask { ask: number, train, track: side.track, asking });
        self.books.pages[comer.page].ask =
            Some(Ask { number, train, asking, outcome: Outcome::Waiting });
    }

    pub fn admit(&mut self, comer: &Comer, means: Means, step: &mut Step) {
        let (train, passage) = (comer.train, comer.passage);
        let cleared = self.in_sight(train.id).is_some_and(|known| known.has_clearance);
        if self.railroad.book.initial_clearance && comer.place == Some(Place::Yard) && !cleared {
            self.hand_up_order_clearance(train, Vec::new(), step);
        }
        if self.books.pages[comer.page].ask.is_some_and(|ask| ask.train.id != train.id) {
            self.give_back(comer.page);
        }
        self.lock_route(comer);
        let page = &mut self.books.pages[comer.page];
        page.admission =
            Some(Admission { train, passage, means, withdrawing: false, overtaken: false });
        let side = page.side;
        match means {
            Means::Signal(aspect) => {
                // A crew that is not looking for this signal is given it by hand as well (343).
                if self.visit(train.id).unwarned {
                    let block = if aspect == Aspect::Clear {
                        Condition::Clear
                    } else {
                        Condition::Occupied
                    };
                    step.log(
                        self.now,
                        Happening::HandSignal { office: self.call, train: train.id, block },
                    );
                }
                self.act(Act::Signal { side, aspect, train: train.id }, step);
            }
            Means::Card(purpose) => {
                let orders = match purpose {
                    Purpose::ByOrder { order } => vec![order],
                    _ => Vec::new(),
                };
                let clearance = Clearance {
                    station: self.call,
                    train,
                    time: self.clock(self.now, step),
                    orders,
                    purpose,
                };
                step.log(
                    self.now,
                    match purpose {
                        Purpose::Hand { block } => {
                            Happening::HandSignal { office: self.call, train: train.id, block }
                        }
                        _ => Happening::form(clearance.clone()),
                    },
                );
                self.act(Act::Clearance { side: Some(side), clearance }, step);
            }
        }
    }
}
