//! The dispatcher's desk: what can be done at it, and what is shown. An order that would be unsafe
//! is refused whoever asks for it, guided or not.

use crate::Dispatcher;
use crate::drafting::{Checked, require};
use wire_protocol::desk::{Advice, Command, CopyView, DispatcherView, PadView, Refusal, SheetView};
use wire_protocol::message::Message;
use wire_protocol::{Call, Step};

impl Dispatcher {
    pub(crate) fn obey(&mut self, command: Command, step: &mut Step) -> Checked {
        match command {
            Command::Take { operator } => self.books.operator = Some(operator),
            Command::Leave => self.books.operator = None,
            Command::Consider { order, r#type } => drop(self.draft(&order, r#type)?),
            Command::Issue { order, r#type } => {
                self.begin_order(self.draft(&order, r#type)?, Some((order, r#type)))
            }
            Command::Transmit { number } => {
                let index = self.order_in_hand(number)?;
                require(self.can_transmit(index), "207", || {
                    "not every office has answered SD, or it is already sent".into()
                })?;
                self.transmit(index);
            }
            Command::Complete { number } => {
                let index = self.order_in_hand(number)?;
                self.cannot_complete(index)
                    .map_or(Ok(()), |(rule, why)| Err(Refusal::new(rule, why)))?;
                self.complete(index, step);
            }
            Command::Void { number } => {
                let index = self.order_in_hand(number)?;
                let in_force = self.books.book.entries[index].in_force;
                require(!in_force, "220", || {
                    format!("order No {number} is complete, and can only be annulled")
                })?;
                self.void(index);
            }
            Command::Instruct { office, train, instruction } => {
                let run =
                    self.railroad.run_id(train).filter(|&run| self.point_of(run, office).is_some());
                let run = run.ok_or_else(|| {
                    Refusal::new("131", format!("no train {train} runs by {office}"))
                })?;
                self.say(
                    self.block_station(office)?,
                    Message::Instruct { train: self.line(run).train, instruction },
                );
            }
            Command::TimeSignal => self.send_time_signal(),
            Command::Office { office, open } => {
                self.say(self.block_station(office)?, Message::Office { open })
            }
            _ => {
                return Err(Refusal::new(
                    "201",
                    "that is a signalman's work, not the dispatcher's",
                ));
            }
        }
        Ok(())
    }

    fn order_in_hand(&self, number: u32) -> Checked<usize> {
        self.books
            .book
            .latest(number)
            .ok_or_else(|| Refusal::new("205", format!("there is no order No {number} in hand")))
    }

    fn block_station(&self, call: Call) -> Checked<Call> {
        let known =
            self.railroad.station_id(call).is_some_and(|id| self.railroad[id].ends_blocks());
        require(known, "341", || format!("there is no block station {call}")).map(|()| call)
    }

    pub(crate) fn desk_view(&self) -> DispatcherView {
        let trains = self.on_the_road().map(|(run, line)| SheetView {
            train: line.train,
            at: self.call_at(run, line.point),
            position: line.position,
            time: line.time,
            detained: line.cause(),
        });
        let orders = self.books.book.entries.iter().map(|entry| PadView {
            number: entry.number,
            order: Some(entry.order.clone()),
            copies: (entry.copies.iter())
                .map(|copy| CopyView {
                    office: copy.office,
                    address: copy.address,
                    r#type: copy.r#type,
                    stage: copy.stage,
                })
                .collect(),
        });
        DispatcherView {
            operator: self.books.operator.clone(),
            trains: trains.collect(),
            orders: orders.collect(),
            dead_wires: self.books.line.dead_offices(),
            closed: self.books.closed.clone(),
            notices: self.books.notices.clone(),
            advice: self.steps_due().chain(self.suggestion.clone()).collect(),
        }
    }

    fn steps_due(&self) -> impl Iterator<Item = Advice> {
        self.books.book.entries.iter().enumerate().filter_map(|(index, entry)| {
            let number = entry.number.number;
            let (command, rule, why) = if self.can_transmit(index) {
                (
                    Command::Transmit { number },
                    "208",
                    "every office has its signal at Stop: send the order",
                )
            } else if self.cannot_complete(index).is_none() {
                (
                    Command::Complete { number },
                    "213",
                    "the order is repeated, and every train that it restricts is held",
                )
            } else {
                return None;
            };
            Some(Advice {
                command: Some(command),
                train: None,
                rule: rule.to_owned(),
                why: why.to_owned(),
            })
        })
    }
}
