//! What can be done at the desk. An order that would be unsafe is refused whoever asks for it, guided
//! or not.

use super::{Desk, Worker};
use crate::checked::{Checked, require};
use crate::orders::diversions::Diversion;
use crate::orders::drafting::naming::stretch;
use crate::orders::entry::Entry;
use crate::orders::procedure::{cannot_complete, wants_x_response};
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use topology::RunId;
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::message::{Instruction, Message};
use wire_protocol::{Call, Step, Time, TrainId};

impl Desk {
    /// Checks a command and carries it out. One that is refused changes nothing.
    pub fn apply(
        &mut self,
        command: Command,
        worker: Worker,
        now: Time,
        step: &mut Step,
    ) -> Checked {
        let cites = self.railroad.cites();
        match command {
            Command::Take { operator } => self.papers.operator = Some(operator),
            Command::Leave => self.papers.operator = None,
            Command::Consider { order, r#type } => drop(self.view(now).draft(&order, r#type)?),
            Command::Issue { order, r#type } => self.issue(&order, r#type, worker, now)?,
            Command::Transmit { number } => self.transmit(number, now)?,
            Command::Complete { number } => self.complete(number, now, step)?,
            Command::Void { number } => {
                let index = self.order_in_hand(number, |entry| !entry.is_in_force())?;
                require(!self.papers.book.entries()[index].is_in_force(), cites.in_force, || {
                    format!("order No {number} is complete, and can only be annulled")
                })?;
                self.void(index);
            }
            Command::Instruct { office, train, instruction } => {
                let (run, _) = self.train_at(train, office)?;
                self.instruct(self.block_station(office)?, run, instruction);
            }
            Command::WantRoom { train, at } => {
                let (run, point) = self.train_at(train, at)?;
                let sidings = self.railroad[self.railroad.station_at(run, point)].sidings;
                require(sidings > 0, cites.meeting_siding, || {
                    format!("there is no siding at {at}")
                })?;
                self.ask_for_room(run, at, now);
            }
            Command::FreeRoom { train, at } => {
                let (run, _) = self.train_at(train, at)?;
                require(
                    self.papers.sidings.booking(run, at).is_some(),
                    cites.meeting_siding,
                    || format!("no room has been asked for {train} at {at}"),
                )?;
                let sheet = SheetReader::new(
                    &self.railroad,
                    &self.papers.sheet,
                    self.papers.closed.calls(),
                );
                let word = self.papers.sidings.free(sheet, run, at);
                self.say(word);
            }
            Command::Divert { train, track, from, to } => {
                let (run, _) = self.train_at(train, from)?;
                let (over, by_hand) =
                    (stretch(&self.railroad, run, from, to)?, worker == Worker::Outside);
                self.papers
                    .diversions
                    .add(&self.railroad, Diversion { run, over, track, by_hand })?;
                self.instruct(from, run, Instruction::Run { track });
            }
            Command::EndDiversion { train, from } => {
                let (run, point) = self.train_at(train, from)?;
                require(self.papers.diversions.remove(run, point), cites.both_ways, || {
                    format!("{train} is not diverted from {from}")
                })?;
            }
            Command::TimeSignal => self.send_time_signal(now),
            Command::Office { office, open } => {
                self.say([(self.block_station(office)?, Message::Office { open })])
            }
            _ => {
                let text = "that is a signalman's work, not the dispatcher's";
                return Err(Refusal::new(cites.train_orders, text));
            }
        }
        Ok(())
    }

    fn transmit(&mut self, number: u32, now: Time) -> Checked {
        let index = self.order_in_hand(number, Entry::can_transmit)?;
        let entry = &self.papers.book.entries()[index];
        require(entry.can_transmit(), self.railroad.cites().calling, || {
            "not every office has answered SD, or it is already sent".into()
        })?;
        let x = wants_x_response(self.view(now).sheet, entry);
        let words = self.papers.book.entry_mut(index).transmit(x);
        self.say(words);
        Ok(())
    }

    fn complete(&mut self, number: u32, now: Time, step: &mut Step) -> Checked {
        let tracks = self.view(now).tracks;
        let index = self.order_in_hand(number, |entry| cannot_complete(tracks, entry).is_none())?;
        let entry = &self.papers.book.entries()[index];
        if let Some((rule, why)) = cannot_complete(tracks, entry) {
            return Err(Refusal::new(rule, why));
        }
        for term in entry.terms().iter().filter(|_| !entry.is_in_force()) {
            if let Term::Authority { run, .. } = *term {
                self.papers.sheet.mark_as_extra(&self.railroad, run);
            }
        }
        let completes = self.papers.book.complete(index, now, step);
        self.say(completes);
        Ok(())
    }

    fn instruct(&mut self, office: Call, run: RunId, instruction: Instruction) {
        let train = self.papers.sheet.line(&self.railroad, run).train;
        self.say([(office, Message::Instruct { train, instruction })]);
    }

    /// Sends the time to every office that can be reached (1).
    fn send_time_signal(&mut self, now: Time) {
        self.papers.time_sent = Some(now);
        let reach = self.view(now).reach;
        let offices = self.railroad.offices().map(|station| station.call);
        let offices: Vec<Call> = offices.filter(|&office| reach.can_reach(office)).collect();
        self.say(offices.into_iter().map(|office| (office, Message::TimeSignal { time: now })));
    }

    /// The order of that number. Of two days' orders with one number, the one that is `ready` is meant.
    fn order_in_hand(&self, number: u32, ready: impl Fn(&Entry) -> bool) -> Checked<usize> {
        let book = &self.papers.book;
        book.latest(number, ready).or_else(|| book.latest(number, |_| true)).ok_or_else(|| {
            Refusal::new(
                self.railroad.cites().order_book,
                format!("there is no order No {number} in hand"),
            )
        })
    }

    /// A train's run, and the point on it of a station that it runs by.
    fn train_at(&self, train: TrainId, station: Call) -> Checked<(RunId, usize)> {
        let run = self.railroad.run_id(train);
        run.and_then(|run| Some((run, self.railroad.point_of(run, station)?))).ok_or_else(|| {
            Refusal::new(
                self.railroad.cites().run_by_signal,
                format!("no train {train} runs by {station}"),
            )
        })
    }

    fn block_station(&self, call: Call) -> Checked<Call> {
        let known =
            self.railroad.station_id(call).is_some_and(|id| self.railroad[id].ends_blocks());
        require(known, self.railroad.cites().office_hours, || {
            format!("there is no block station {call}")
        })?;
        Ok(call)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn room_is_asked_for_only_where_there_is_a_siding_and_shows_in_the_view() {
        let (mut bench, train) = (Bench::new(BO, SINGLE), "1".parse().unwrap());
        assert_eq!(bench.give(Command::WantRoom { train, at: call("D") }).unwrap_err().rule, "88");
        bench.give(Command::WantRoom { train, at: call("B") }).unwrap();
        let room = bench.view().to_wire(vec![]).room;
        assert_eq!((room[0].train, room[0].at, room[0].held), (train, call("B"), None));
        bench.give(Command::FreeRoom { train, at: call("B") }).unwrap();
        assert_eq!(bench.give(Command::FreeRoom { train, at: call("B") }).unwrap_err().rule, "88");
    }

    #[test]
    fn rule_220_an_order_that_is_complete_cannot_be_made_void() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("Eng 10 run extra A to C");
        assert_eq!(bench.give(Command::Void { number: 1 }).unwrap_err().rule, "220");
        let status = bench.view().to_wire(vec![]).order_status.remove(0);
        assert!(status.in_force && status.by_hand);
        assert_eq!(status.outstanding[0].stations, [call("A"), call("C")]);
    }
}
