//! Crews' questions about room in sidings: putting them, passing them on, and giving the answers.

use super::bookings::{Booker, Bookings, KEPT_FOR, keeps, places_for};
use crate::effects::Effects;
use crate::layout::Layout;
use crate::window::Window;
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use wire_protocol::message::{Message, Room};
use wire_protocol::sight::{Act, Place, Seen};
use wire_protocol::{Call, Seconds, Time, Train, TrainId};

/// How long an office waits for the answer from beyond.
const ANSWER_DUE: Seconds = Seconds::minutes(4);
/// How long an answer other than "held" stands before the question is put again.
const ASK_AGAIN: Seconds = Seconds::minutes(3);
/// How long a train sent toward a siding over a dead wire is taken to be filling it.
const UNHEARD_FOR: Seconds = Seconds::hours(1);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Sidings {
    bookings: Bookings,
    questions: Vec<Question>,
    /// Trains that left here for a siding beyond, each with that siding and the time.
    sent: Vec<(Train, Call, Time)>,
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

impl Question {
    fn new(train: Train, at: Call, inbound: bool, since: Time) -> Question {
        Question { train, at, inbound, asker: None, answer: None, since }
    }

    fn is(&self, train: TrainId, at: Call) -> bool {
        (self.train.id, self.at) == (train, at)
    }
}

impl Sidings {
    pub fn is_empty(&self) -> bool {
        self.bookings.is_empty() && self.questions.is_empty()
    }

    pub fn bookings(&self) -> &Bookings {
        &self.bookings
    }

    pub fn hear(
        &mut self,
        from: Call,
        message: Message,
        window: &Window,
        layout: &Layout,
        wires: &mut Wires,
        now: Time,
    ) {
        let from_dispatcher = from == layout.dispatcher();
        match message {
            Message::WantRoom { train, at, .. } if from_dispatcher => {
                let room = self.bookings.book(train, at, Booker::Dispatcher, window, layout, now);
                wires.say(from, Message::Room { train, at, room });
            }
            Message::WantRoom { train, at, inbound } => {
                let question =
                    Question { asker: Some(from), ..Question::new(train, at, inbound, now) };
                self.put(question, window, layout, wires)
            }
            Message::Room { train, at, room } => self.settle(train.id, at, room, wires, now),
            Message::FreeRoom { train, at } if from_dispatcher => {
                self.bookings.cancel_for_dispatcher(train.id, at)
            }
            // From the station beyond the siding, it means that the train has gone by.
            Message::FreeRoom { train, at }
                if keeps(at, layout) && layout.neighbour_behind(train) != Some(from) =>
            {
                self.bookings.cancel(train.id, at)
            }
            Message::FreeRoom { train, at } => self.withdraw(train, at, layout, wires),
            _ => {}
        }
    }

    /// The train has gone on from here, or ended its run.
    pub fn see_leave(&mut self, train: TrainId, window: &Window, here: Call, now: Time) {
        let bound_for =
            window.seen(train).and_then(|seen| Some((seen.train, seen.wants_room?.0, now)));
        self.sent.retain(|&(other, _, time)| other.id != train && now - time < KEPT_FOR);
        self.sent.extend(bound_for);
        self.questions.retain(|question| question.train.id != train);
        self.bookings.see_leave(train, here);
    }

    /// A train has come into sight, and so is past any siding in the block behind it.
    pub fn see_come(&mut self, seen: &Seen, layout: &Layout, wires: &mut Wires) {
        let Some(track) = seen.from.and_then(|side| layout.track_at(side)) else { return };
        // Whatever was sent toward a siding that way has met this train, and gone on.
        self.sent.retain(|(sent, ..)| sent.direction == seen.train.direction);
        let block = layout.block(track);
        if block.tracks > 1 || block.ends[0] == layout.id() || seen.place != Place::Approaching {
            return;
        }
        let between = block.between.iter().map(|&(id, _)| &layout.railroad()[id]);
        for station in between.filter(|station| station.sidings > 0) {
            let freed = Message::FreeRoom { train: seen.train, at: station.call };
            wires.say(layout.side(track).toward, freed);
        }
    }

    /// A train has backed to here, so the room that was kept for it ahead is not wanted.
    pub fn see_back(&mut self, train: TrainId, layout: &Layout, wires: &mut Wires) {
        let sent: Vec<_> = self.sent.extract_if(.., |each| each.0.id == train).collect();
        sent.into_iter().for_each(|(train, at, _)| self.withdraw(train, at, layout, wires));
    }

    /// Puts the question of the crew of a train in sight, and gives it the answer. The train stands
    /// at the station `here`, which may be a siding inside the block ahead.
    pub fn serve_crew(
        &mut self,
        train: TrainId,
        here: Call,
        window: &mut Window,
        layout: &Layout,
        wires: &mut Wires,
        effects: &mut Effects,
    ) -> Option<()> {
        let &Seen { train, place, wants_room, .. } = window.seen(train)?;
        let (now, office) = (effects.now(), layout.call());
        if matches!(place, Place::Passing(_)) {
            return None;
        }
        let unwanted = |each: &&Question| {
            each.train.id == train.id
                && each.at != here
                && Some(each.at) != wants_room.map(|(at, _)| at)
        };
        while let Some(at) = self.questions.iter().find(unwanted).map(|question| question.at) {
            self.withdraw(train, at, layout, wires);
        }
        if place == Place::Approaching
            && self.bookings.are_all_for_others(train.id, layout)
            && window.train_mut(train.id)?.tell_siding_is_kept()
        {
            let room = Room::Full { there: Vec::new() };
            effects.act(Act::Room { train: train.id, at: office, room });
        }
        if here != office {
            // The office that keeps that siding must know of the train in it.
            let was_refused = |each: &Question| {
                matches!(each.answer, Some(Room::Full { .. })) && now - each.since >= ASK_AGAIN
            };
            if self.question(train.id, here).is_none_or(was_refused) {
                self.put(Question::new(train, here, true, now), window, layout, wires);
            }
            effects.wake_by(now + ASK_AGAIN);
        }
        let Some((at, inbound)) = wants_room else {
            window.train_mut(train.id)?.forget_room();
            return None;
        };
        let is_stale = self.question(train.id, at).is_none_or(|question| match &question.answer {
            None => false,
            Some(Room::Held) => question.inbound != inbound,
            Some(_) => now - question.since >= ASK_AGAIN,
        });
        if is_stale {
            window.train_mut(train.id)?.forget_room();
            self.put(Question::new(train, at, inbound, now), window, layout, wires);
        }
        let question = self.question(train.id, at)?;
        let room = question.answer.as_ref()?;
        if *room != Room::Held {
            effects.wake_by(question.since + ASK_AGAIN);
        }
        let is_news = window.train_mut(train.id)?.tell_room(at, room);
        is_news.then(|| effects.act(Act::Room { train: train.id, at, room: room.clone() }))
    }

    /// Gives up on answers that do not come, and forgets what is too old to matter.
    pub fn expire(
        &mut self,
        window: &Window,
        layout: &Layout,
        wires: &mut Wires,
        effects: &mut Effects,
    ) {
        let now = effects.now();
        for index in 0..self.questions.len() {
            let Question { train, at, since, answer: None, .. } = self.questions[index] else {
                continue;
            };
            let is_cut_off = onward(train, layout).is_none_or(|next| wires.to(next).is_dead());
            if now - since >= ANSWER_DUE || is_cut_off {
                free_onward(train, at, layout, wires);
                self.settle(train.id, at, self.guess_room(train, at, layout, now), wires, now);
                effects.wake_by(now + Seconds(1));
            } else {
                effects.wake_by(since + ANSWER_DUE);
            }
        }
        self.questions
            .retain(|each| now - each.since < KEPT_FOR || window.seen(each.train.id).is_some());
        self.bookings.expire(layout.call(), now);
    }

    fn question(&self, train: TrainId, at: Call) -> Option<&Question> {
        self.questions.iter().find(|question| question.is(train, at))
    }

    fn put(&mut self, question: Question, window: &Window, layout: &Layout, wires: &mut Wires) {
        let Question { train, at, inbound, since: now, .. } = question;
        self.questions.retain(|each| !each.is(train.id, at));
        self.questions.push(question);
        let room = if keeps(at, layout) {
            self.bookings.book(train, at, Booker::Crew { inbound }, window, layout, now)
        } else if let Some(next) = onward(train, layout).filter(|&next| !wires.to(next).is_dead()) {
            return wires.say(next, Message::WantRoom { train, at, inbound });
        } else {
            self.guess_room(train, at, layout, now)
        };
        self.settle(train.id, at, room, wires, now);
    }

    /// With the wire dead, all that is known of a siding is which trains were sent there.
    fn guess_room(&self, train: Train, at: Call, layout: &Layout, now: Time) -> Room {
        let sent = self.sent.iter().filter(|&&(other, siding, time)| {
            siding == at && other.id != train.id && now - time < UNHEARD_FOR
        });
        if sent.count() >= places_for(train, at, layout) {
            Room::Full { there: Vec::new() }
        } else {
            Room::Unknown { beyond: layout.call() }
        }
    }

    fn settle(&mut self, train: TrainId, at: Call, room: Room, wires: &mut Wires, now: Time) {
        let Some(question) = self.questions.iter_mut().find(|each| each.is(train, at)) else {
            return;
        };
        (question.answer, question.since) = (Some(room.clone()), now);
        if let Some(asker) = question.asker.take() {
            wires.say(asker, Message::Room { train: question.train, at, room });
        }
    }

    fn withdraw(&mut self, train: Train, at: Call, layout: &Layout, wires: &mut Wires) {
        let place = self.questions.iter().position(|each| each.is(train.id, at));
        let answer = place.and_then(|place| self.questions.remove(place).answer);
        if keeps(at, layout) {
            self.bookings.cancel_for_crew(train.id, at);
        } else if !matches!(answer, Some(Room::Full { .. })) {
            free_onward(train, at, layout, wires);
        }
    }
}

/// The next block station on a train's way.
fn onward(train: Train, layout: &Layout) -> Option<Call> {
    layout.usual_side(train, None).map(|side| side.toward)
}

fn free_onward(train: Train, at: Call, layout: &Layout, wires: &mut Wires) {
    let Some(next) = onward(train, layout) else { return };
    wires.to_mut(next).retract(|said| {
        matches!(said, Message::FreeRoom { train: other, at: siding }
            | Message::WantRoom { train: other, at: siding, .. } if (*other, *siding) == (train, at))
    });
    wires.say(next, Message::FreeRoom { train, at });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn passed_on(layout: &Layout, wires: &mut Wires) -> Sidings {
        let question = Message::WantRoom { train: freight(), at: call("C"), inbound: false };
        let mut sidings = Sidings::default();
        sidings.hear(call("A"), question.clone(), &window(layout, []), layout, wires, NOW);
        assert_eq!(said(wires.to(call("C"))), [question]);
        sidings
    }

    #[test]
    fn a_question_goes_on_toward_the_siding_and_its_answer_comes_back() {
        let layout = single_track();
        let mut wires = Wires::new(&layout);
        let answer = Message::Room { train: freight(), at: call("C"), room: Room::Held };
        let mut sidings = passed_on(&layout, &mut wires);
        sidings.hear(call("C"), answer.clone(), &window(&layout, []), &layout, &mut wires, NOW);
        assert_eq!(said(wires.to(call("A"))), [answer]);
    }

    #[test]
    fn a_question_that_gets_no_answer_is_answered_unknown() {
        let layout = single_track();
        let (mut wires, window) = (Wires::new(&layout), window(&layout, []));
        let mut sidings = passed_on(&layout, &mut wires);
        capture_at(NOW + ANSWER_DUE, |effects| {
            sidings.expire(&window, &layout, &mut wires, effects)
        });
        let room = Room::Unknown { beyond: call("B") };
        assert_eq!(
            said(wires.to(call("A"))),
            [Message::Room { train: freight(), at: call("C"), room }]
        );
    }
}
