//! Keeping room in sidings, so that no train is sent to a meet where it cannot get clear.
//!
//! A crew that may have to clear at a siding ahead asks for room there. The question goes from
//! office to office as far as the one that keeps that siding, and the answer comes back the same
//! way. None of this bears on safety: without it, trains come to a standoff and one backs.

use crate::admission::Comer;
use crate::office::Office;
use serde::{Deserialize, Serialize};
use wire_protocol::message::{Message, Room};
use wire_protocol::sight::{Act, Place, Seen};
use wire_protocol::{Call, Direction, Seconds, Step, Time, Train, TrainId};

/// How long an office waits for the answer from beyond.
const ANSWER_DUE: Seconds = Seconds::minutes(4);
/// How long an answer other than "held" stands before the question is put again.
const ASK_AGAIN: Seconds = Seconds::minutes(3);
/// How long opposing trains are held for one that is on its way to the siding.
const EXPECTED_FOR: Seconds = Seconds::hours(2);
/// How long room is kept, or a question remembered, with no further word of the train.
const KEPT_FOR: Seconds = Seconds::hours(3);
/// How long a train sent toward a siding over a dead wire is taken to be filling it.
const UNHEARD_FOR: Seconds = Seconds::hours(1);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Sidings {
    bookings: Vec<Booking>,
    questions: Vec<Question>,
    /// Trains that left here for a siding beyond, each with that siding and the time.
    sent: Vec<(Train, Call, Time)>,
}

/// A place kept in a siding that this office keeps.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Booking {
    train: Train,
    at: Call,
    for_crew: bool,
    for_dispatcher: bool,
    inbound: bool,
    since: Time,
}

/// A question about a siding, put here by a crew or passed on for an office in the rear.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Question {
    train: Train,
    at: Call,
    inbound: bool,
    /// The office that waits for the answer.
    asker: Option<Call>,
    answer: Option<Room>,
    since: Time,
}

impl Sidings {
    pub fn is_empty(&self) -> bool {
        self.bookings.is_empty() && self.questions.is_empty()
    }
}

impl Office {
    fn keeps(&self, siding: Call) -> bool {
        self.railroad.station_id(siding).is_some_and(|id| {
            let station = &self.railroad[id];
            let keeper =
                if station.ends_blocks() { id } else { self.railroad[station.blocks[0]].ends[0] };
            keeper == self.id
        })
    }

    /// Until when a train is held for an opposing, inferior one that is on its way to the
    /// siding here. Sent on, it could only meet that train nose to nose.
    pub fn expects_an_inferior_train(&self, comer: &Comer) -> Option<Time> {
        // Opposing extras always have a meeting point, which may lie beyond here.
        let single = self.block(comer.page).tracks == 1;
        if !single || comer.train.extra || self.wire(comer.page).channel.is_dead() {
            return None;
        }
        let toward = self.books.pages[comer.page].side.toward;
        let coming = self.books.sidings.bookings.iter().filter(|booking| {
            booking.for_crew
                && booking.at == self.call
                && !self.is_in_siding(booking.train.id)
                && self.rank(booking.train) > self.rank(comer.train)
                && self.neighbour_behind(booking.train) == Some(toward)
        });
        coming.map(|booking| booking.since + EXPECTED_FOR).filter(|&until| until > self.now).max()
    }

    fn is_in_siding(&self, train: TrainId) -> bool {
        self.in_sight(train).is_some_and(|known| known.seen.place == Place::Siding)
    }

    /// The block station from which a train comes to this one.
    pub fn neighbour_behind(&self, train: Train) -> Option<Call> {
        let run = &self.railroad[self.railroad.run_id(train.id)?];
        let leg = run.legs.iter().find(|leg| run.points[leg.to].station == self.id)?;
        Some(self.railroad[run.points[leg.from].station].call)
    }

    /// How many such trains can get clear at a station. There is no limit at the end of a train's run,
    /// or where it leaves single track.
    fn places_for(&self, train: Train, at: Call) -> usize {
        let Some(id) = self.railroad.station_id(at) else { return 0 };
        let run = self.railroad.run_id(train.id).map(|run| &self.railroad[run]);
        let onward = run
            .and_then(|run| run.legs.get(run.points[run.point_of(id)?].leg))
            .map(|leg| &self.railroad[leg.block]);
        let stays_on_single = onward.is_some_and(|block| block.tracks == 1);
        if stays_on_single { usize::from(self.railroad[id].sidings) } else { usize::MAX }
    }

    /// Keeps a place for a train if there is one.
    fn book(&mut self, train: Train, at: Call, inbound: Option<bool>) -> Room {
        let place = if at == self.call { Place::Siding } else { Place::Outlying(at) };
        let standing =
            self.scene.trains.iter().filter(|each| {
                each.seen.place == place || (each.seen.takes_siding && at == self.call)
            });
        let mut there: Vec<TrainId> = standing.map(|each| each.seen.train.id).collect();
        let mut takers = there.clone();
        let places = self.places_for(train, at);
        // A train caught short may have had to take the place that was kept for another.
        let taken = !there.contains(&train.id) && there.len() >= places;
        let needs_siding = |booking: &&Booking| {
            booking.at == at && self.places_for(booking.train, at) < usize::MAX
        };
        for booking in self.books.sidings.bookings.iter().filter(needs_siding) {
            if !takers.contains(&booking.train.id) {
                takers.push(booking.train.id);
                there.extend(booking.inbound.then_some(booking.train.id));
            }
        }
        let blind = !self.scene.sighted && places < usize::MAX;
        if taken || (!takers.contains(&train.id) && (blind || takers.len() >= places)) {
            return Room::Full { there };
        }
        let (since, bookings) = (self.now, &mut self.books.sidings.bookings);
        let known =
            bookings.iter().position(|booking| booking.train.id == train.id && booking.at == at);
        let index = known.unwrap_or_else(|| {
            bookings.push(Booking {
                train,
                at,
                for_crew: false,
                for_dispatcher: false,
                inbound: false,
                since,
            });
            bookings.len() - 1
        });
        let booking = &mut bookings[index];
        match inbound {
            Some(inbound) => {
                (booking.for_crew, booking.inbound, booking.since) = (true, inbound, since)
            }
            None => booking.for_dispatcher = true,
        }
        Room::Held
    }

    pub fn hear_of_room(&mut self, from: Call, message: Message) {
        let from_dispatcher = from == self.railroad.dispatcher.call;
        match message {
            Message::WantRoom { train, at, .. } if from_dispatcher => {
                let room = self.book(train, at, None);
                self.say(from, Message::Room { train, at, room });
            }
            Message::WantRoom { train, at, inbound } => {
                self.put_question(train, at, inbound, Some(from))
            }
            Message::Room { train, at, room } => self.settle_question(train.id, at, room),
            Message::FreeRoom { train, at } if from_dispatcher => {
                self.change_booking(train.id, at, |booking| booking.for_dispatcher = false);
            }
            // From the station beyond the siding, it means that the train has gone by.
            Message::FreeRoom { train, at }
                if self.keeps(at) && self.neighbour_behind(train) != Some(from) =>
            {
                self.books
                    .sidings
                    .bookings
                    .retain(|each| (each.train.id, each.at) != (train.id, at));
            }
            Message::FreeRoom { train, at } => self.withdraw_question(train, at),
            _ => {}
        }
    }

    fn change_booking(&mut self, train: TrainId, at: Call, change: impl Fn(&mut Booking)) {
        self.books.sidings.bookings.retain_mut(|booking| {
            if (booking.train.id, booking.at) == (train, at) {
                change(booking);
            }
            booking.for_crew || booking.for_dispatcher
        });
    }

    fn onward(&self, train: Train) -> Option<Call> {
        self.usual_side(train, None).map(|side| side.toward)
    }

    fn put_question(&mut self, train: Train, at: Call, inbound: bool, asker: Option<Call>) {
        let questions = &mut self.books.sidings.questions;
        questions.retain(|question| (question.train.id, question.at) != (train.id, at));
        questions.push(Question { train, at, inbound, asker, answer: None, since: self.now });
        if self.keeps(at) {
            let room = self.book(train, at, Some(inbound));
            return self.settle_question(train.id, at, room);
        }
        match self.onward(train).and_then(|onward| self.channel_to(onward)) {
            Some(channel) if !channel.is_dead() => {
                channel.say(Message::WantRoom { train, at, inbound })
            }
            _ => self.settle_question(train.id, at, self.guess_room(train, at)),
        }
    }

    /// With the wire dead, all that is known of a siding is which trains were sent there.
    fn guess_room(&self, train: Train, at: Call) -> Room {
        let sent = self.books.sidings.sent.iter().filter(|(other, siding, time)| {
            *siding == at && other.id != train.id && self.now - *time < UNHEARD_FOR
        });
        if sent.count() >= self.places_for(train, at) {
            Room::Full { there: Vec::new() }
        } else {
            Room::Unknown { beyond: self.call }
        }
    }

    fn settle_question(&mut self, train: TrainId, at: Call, room: Room) {
        let mut questions = self.books.sidings.questions.iter_mut();
        let Some(question) = questions.find(|each| (each.train.id, each.at) == (train, at)) else {
            return;
        };
        (question.answer, question.since) = (Some(room.clone()), self.now);
        if let (train, Some(asker)) = (question.train, question.asker.take()) {
            self.say(asker, Message::Room { train, at, room });
        }
    }

    fn withdraw_question(&mut self, train: Train, at: Call) {
        let questions = &mut self.books.sidings.questions;
        let place = questions.iter().position(|each| (each.train.id, each.at) == (train.id, at));
        let answer = place.and_then(|place| questions.remove(place).answer);
        if self.keeps(at) {
            self.change_booking(train.id, at, |booking| {
                (booking.for_crew, booking.inbound) = (false, false)
            });
        } else if !matches!(answer, Some(Room::Full { .. })) {
            self.free_onward(train, at);
        }
    }

    fn free_onward(&mut self, train: Train, at: Call) {
        let Some(channel) = self.onward(train).and_then(|onward| self.channel_to(onward)) else {
            return;
        };
        let freed = Message::FreeRoom { train, at };
        channel.retract(|said| {
            *said == freed
                || matches!(said, Message::WantRoom { train: other, at: siding, .. } if (*other, *siding) == (train, at))
        });
        channel.say(freed);
    }

    /// The train has gone on from here, or ended its run.
    pub fn forget_room(&mut self, train: TrainId) {
        let wanted =
            self.in_sight(train).and_then(|each| Some((each.seen.train, each.seen.wants_room?.0)));
        let (now, sidings) = (self.now, &mut self.books.sidings);
        sidings.sent.retain(|&(other, _, time)| other.id != train && now - time < KEPT_FOR);
        sidings.sent.extend(wanted.map(|(train, at)| (train, at, now)));
        sidings.questions.retain(|question| question.train.id != train);
        // A siding inside the block ahead is still to come.
        let ahead =
            |booking: &Booking| booking.at != self.call && booking.train.direction == Direction::Up;
        let left = self.place_of(train);
        let bookings = std::mem::take(&mut self.books.sidings.bookings).into_iter();
        let kept =
            bookings.filter(|each| each.train.id != train || (ahead(each) && each.at != left));
        self.books.sidings.bookings = kept.collect();
    }

    /// A train has come out of a block with a siding in it that the other end keeps.
    pub fn free_outlying_sidings(&mut self, seen: &Seen) {
        let Some(page) = seen.from.and_then(|side| self.page_of(side)) else { return };
        // Whatever was sent toward a siding that way has met this train, and gone on.
        self.books.sidings.sent.retain(|(sent, ..)| sent.direction == seen.train.direction);
        let block = self.block(page);
        if block.tracks > 1 || block.ends[0] == self.id || seen.place != Place::Approaching {
            return;
        }
        let sidings = block
            .between
            .iter()
            .map(|&(id, _)| &self.railroad[id])
            .filter(|station| station.sidings > 0);
        for at in sidings.map(|station| station.call).collect::<Vec<_>>() {
            self.wire_mut(page).channel.say(Message::FreeRoom { train: seen.train, at });
        }
    }

    /// Puts crews' questions, gives them the answers, and gives up on answers that do not come.
    pub fn keep_sidings(&mut self, step: &mut Step) {
        for index in 0..self.scene.trains.len() {
            self.serve_crew(index, step);
        }
        if self.books.sidings.is_empty() {
            return;
        }
        for question in self.books.sidings.questions.clone() {
            let (train, at) = (question.train, question.at);
            let dead =
                |to| self.books.wires.iter().any(|wire| wire.to == to && wire.channel.is_dead());
            if question.answer.is_some() {
                continue;
            } else if self.now - question.since >= ANSWER_DUE || self.onward(train).is_none_or(dead)
            {
                self.free_onward(train, at);
                self.settle_question(train.id, at, self.guess_room(train, at));
                self.wake_by(self.now + Seconds(1));
            } else {
                self.wake_by(question.since + ANSWER_DUE);
            }
        }
        let (now, scene, sidings) = (self.now, &self.scene, &mut self.books.sidings);
        let in_sight =
            |train: Train| scene.trains.iter().any(|each| each.seen.train.id == train.id);
        sidings.questions.retain(|each| now - each.since < KEPT_FOR || in_sight(each.train));
        // A train in a siding with no operator is out of sight, however long it stands there.
        let lasting = |booking: &Booking| booking.for_dispatcher || booking.at != self.call;
        sidings.bookings.retain(|each| lasting(each) || now - each.since < KEPT_FOR);
    }

    /// Tells a crew on the main track that the siding here is kept for others.
    fn warn_of_own_siding(&mut self, index: usize, step: &mut Step) {
        let known = &self.scene.trains[index];
        let train = known.seen.train.id;
        let bookings = self.books.sidings.bookings.iter().filter(|booking| booking.at == self.call);
        let bookings =
            bookings.filter(|booking| self.places_for(booking.train, self.call) < usize::MAX);
        let others = bookings.clone().filter(|booking| booking.train.id != train).count();
        let kept = others > 0
            && others == bookings.count()
            && others >= usize::from(self.station().sidings);
        if kept && known.seen.place == Place::Approaching && !known.warned {
            self.scene.trains[index].warned = true;
            self.act(
                Act::Room { train, at: self.call, room: Room::Full { there: Vec::new() } },
                step,
            );
        }
    }

    /// A train has backed to here, so the room that was kept for it ahead is not wanted.
    pub fn free_room_ahead(&mut self, train: Train) {
        let sent = self.books.sidings.sent.extract_if(.., |each| each.0.id == train.id);
        for (train, at, _) in sent.collect::<Vec<_>>() {
            self.withdraw_question(train, at);
        }
    }

    fn serve_crew(&mut self, index: usize, step: &mut Step) {
        let Seen { train, place, wants_room, .. } = self.scene.trains[index].seen;
        if matches!(place, Place::Passing(_)) {
            return;
        }
        let here = self.place_of(train.id);

        let unwanted = |question: &&Question| {
            question.train.id == train.id
                && question.at != here
                && Some(question.at) != wants_room.map(|(at, _)| at)
        };
        while let Some(at) =
            self.books.sidings.questions.iter().find(unwanted).map(|question| question.at)
        {
            self.withdraw_question(train, at);
        }
        self.warn_of_own_siding(index, step);
        let is_here = |each: &Question| {
            let refused = matches!(each.answer, Some(Room::Full { .. }))
                && self.now - each.since >= ASK_AGAIN;
            (each.train.id, each.at) == (train.id, here) && !refused
        };
        if here != self.call && !self.books.sidings.questions.iter().any(is_here) {
            // The office that keeps that siding must know of the train in it.
            self.put_question(train, here, true, None);
        }
        self.wake_by((here != self.call).then_some(self.now + ASK_AGAIN));
        let Some((at, inbound)) = wants_room else {
            return self.scene.trains[index].told_room = None;
        };
        let find = |office: &Office| {
            let mut questions = office.books.sidings.questions.iter();
            questions.find(|each| (each.train.id, each.at) == (train.id, at)).cloned()
        };
        let stale = find(self).is_none_or(|question| match &question.answer {
            None => false,
            Some(Room::Held) => question.inbound != inbound,
            Some(_) => self.now - question.since >= ASK_AGAIN,
        });
        if stale {
            self.scene.trains[index].told_room = None;
            self.put_question(train, at, inbound, None);
        }
        let Some(Question { answer: Some(room), since, .. }) = find(self) else { return };
        if room != Room::Held {
            self.wake_by(since + ASK_AGAIN);
        }
        let answer = Some((at, room.clone()));
        if std::mem::replace(&mut self.scene.trains[index].told_room, answer.clone()) != answer {
            self.act(Act::Room { train: train.id, at, room }, step);
        }
    }
}
