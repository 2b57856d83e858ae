//! One end of a wire: it delivers messages once and in order over a line that does neither.
//!
//! One message is on the wire at a time, and is sent again until it is acknowledged. A report is
//! acknowledged by reading it back, and the hearer acts on it only when the speaker has confirmed
//! the read-back, so a misheard report never reaches a record. Silence is the only sign of a failed
//! wire, and it is counted in unanswered calls, so a paused office does not misjudge it.

use crate::event::{Happening, Spoken, SpokenId};
use crate::frame::{Body, Frame, Serial};
use crate::message::Message;
use crate::{Call, Circuit, Output, Seconds, Step, Time};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// How long a speaker waits for an answer before he calls again.
const CALL_AGAIN: Seconds = Seconds(20);
/// How often he tries a wire that he has given up for dead.
const TRY_DEAD_WIRE: Seconds = Seconds(120);
/// The calls that go unanswered, or are misheard, before he gives it up.
const CALLS_BEFORE_DEAD: u8 = 3;
/// A noisy wire is given up too, but later: it has proved that someone is there.
const MISHEARINGS_BEFORE_DEAD: u32 = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Channel {
    here: Call,
    there: Call,
    circuit: Circuit,
    /// Messages not yet acknowledged. The first has the number `confirmed + 1`.
    outbox: VecDeque<Message>,
    confirmed: u32,
    revision: u32,
    /// Whether the first message has been on the wire.
    spoken: bool,
    sendings: u32,
    unanswered: u8,
    /// When the first message is next sent. None: as soon as possible.
    due: Option<Time>,
    dead: bool,
    /// The other end's messages up to this number have been acted on.
    accepted: u32,
    /// A report that was read back, and waits for confirmation.
    unconfirmed: Option<(u32, Message)>,
    last_heard: Option<Time>,
}

/// The messages that a frame made good, in order: a confirmed report, then the frame's own.
pub type Accepted = std::iter::Flatten<std::array::IntoIter<Option<Message>, 2>>;

impl Channel {
    pub fn new(here: Call, there: Call, circuit: Circuit) -> Channel {
        Channel {
            here,
            there,
            circuit,
            outbox: VecDeque::new(),
            confirmed: 0,
            revision: 0,
            spoken: false,
            sendings: 0,
            unanswered: 0,
            due: None,
            dead: false,
            accepted: 0,
            unconfirmed: None,
            last_heard: None,
        }
    }

    /// Queues a message behind all earlier ones.
    pub fn say(&mut self, message: Message) {
        self.outbox.push_back(message);
    }

    /// Whether the wire has been given up for dead.
    pub fn is_dead(&self) -> bool {
        self.dead
    }

    /// Whether a call has had to be made again.
    pub fn is_in_doubt(&self) -> bool {
        self.unanswered > 1 || self.dead
    }

    /// The messages that the other end is not yet known to have, oldest first.
    pub fn unsent(&self) -> impl Iterator<Item = &Message> {
        self.outbox.iter()
    }

    pub fn is_idle(&self) -> bool {
        self.outbox.is_empty()
    }

    pub fn last_heard(&self) -> Option<Time> {
        self.last_heard
    }

    /// Takes back messages that have never been on the wire, and says whether there were any.
    pub fn retract(&mut self, unwanted: impl Fn(&Message) -> bool) -> bool {
        let (before, mut keep_first) = (self.outbox.len(), self.spoken);
        self.outbox.retain(|message| std::mem::take(&mut keep_first) || !unwanted(message));
        let retracted = self.outbox.len() < before;
        // Only an answer shows that a wire is back, so one that is in doubt keeps a call going.
        if self.outbox.is_empty() && self.due.is_some() {
            self.outbox.push_back(Message::Test);
        }
        retracted
    }

    /// Makes sure that something is on its way that needs an answer.
    pub fn test(&mut self) {
        if self.outbox.is_empty() {
            self.say(Message::Test);
        }
    }

    /// When [`Channel::is_due`] will next be true, unless it is already.
    pub fn wake_at(&self) -> Option<Time> {
        self.due.or_else(|| self.confirmation_overdue_at())
    }

    /// Any later frame confirms a read-back, so when the confirmation is lost a wire test gets it.
    fn confirmation_overdue_at(&self) -> Option<Time> {
        self.unconfirmed.as_ref().and(self.last_heard).map(|heard| heard + CALL_AGAIN + CALL_AGAIN)
    }

    /// Whether there is a message to send, or to send again.
    pub fn is_due(&mut self, now: Time) -> bool {
        if self.confirmation_overdue_at().is_some_and(|overdue| overdue <= now) {
            self.test();
        }
        !self.outbox.is_empty() && self.due.is_none_or(|due| due <= now)
    }

    /// Sends the first message if it is due.
    pub fn pump(&mut self, now: Time, step: &mut Step) {
        if self.is_due(now) {
            self.count_call(now, step);
            self.speak(now, step);
        }
    }

    /// Notes a call that will want an answer: a message, or a bid for a party line.
    pub fn count_call(&mut self, now: Time, step: &mut Step) {
        if self.unanswered >= CALLS_BEFORE_DEAD {
            self.set_dead(true, now, step);
        }
        self.unanswered = self.unanswered.saturating_add(1);
        self.due = Some(now + if self.dead { TRY_DEAD_WIRE } else { CALL_AGAIN });
    }

    /// The other end has answered a bid, and will call on this one in its turn.
    pub fn stand_by(&mut self, now: Time, step: &mut Step) {
        if !self.outbox.is_empty() {
            self.unanswered = 0;
            self.set_dead(false, now, step);
            self.due = Some(now + TRY_DEAD_WIRE);
        }
    }

    /// Puts the first message on the wire, due or not.
    pub fn speak(&mut self, now: Time, step: &mut Step) {
        let Some(message) = self.outbox.front().cloned() else { return };
        let serial = Serial { number: self.confirmed + 1, revision: self.revision };
        self.spoken = true;
        let sending = self.log_sent(now, &message, false, step);
        self.send(Body::Say { serial, sending, message }, step);
        self.due = Some(now + if self.dead { TRY_DEAD_WIRE } else { CALL_AGAIN });
    }

    /// Sends a frame that carries no message.
    pub fn send(&self, body: Body, step: &mut Step) {
        let Channel { here: from, there: to, circuit, confirmed, .. } = *self;
        step.send(Output::Wire(Frame { from, to, circuit, confirmed, body }));
    }

    /// Takes a frame from the other end, and acknowledges it.
    pub fn hear(&mut self, now: Time, frame: Frame, step: &mut Step) -> Accepted {
        self.last_heard = Some(now);
        let mut accepted = [None, None];
        if frame.confirmed > self.accepted
            && let Some((_, report)) = self.unconfirmed.take()
        {
            self.accepted += 1;
            accepted[0] = Some(report);
        }
        match frame.body {
            Body::Say { serial, sending, message } => {
                self.log_heard(now, sending, &message, false, step);
                accepted[1] = self.hear_message(now, serial, message, step);
                // Someone is there: do not sit out the long wait before trying a dead wire again.
                if self.dead {
                    self.due = self.due.map(|due| due.min(now + CALL_AGAIN));
                }
            }
            Body::ReadBack { serial, sending, message } => {
                self.log_heard(now, sending, &message, true, step);
                self.hear_acknowledgement(now, serial, Some(&message), step);
            }
            Body::Heard { serial } => self.hear_acknowledgement(now, serial, None, step),
            Body::Correct | Body::Bid { .. } | Body::Wait | Body::GoAhead | Body::Relay { .. } => {}
        }
        accepted.into_iter().flatten()
    }

    fn hear_message(
        &mut self,
        now: Time,
        serial: Serial,
        message: Message,
        step: &mut Step,
    ) -> Option<Message> {
        let next = serial.number == self.accepted + 1;
        if next && message.is_read_back() {
            // The first hearing of a revision stands, so that every read-back of it is the same.
            let held = self.unconfirmed.take().filter(|(held, _)| *held >= serial.revision);
            let (revision, message) = held.unwrap_or((serial.revision, message));
            self.unconfirmed = Some((revision, message.clone()));
            let sending = self.log_sent(now, &message, true, step);
            self.send(
                Body::ReadBack { serial: Serial { revision, ..serial }, sending, message },
                step,
            );
            return None;
        }
        if next {
            self.accepted += 1;
        }
        if serial.number <= self.accepted {
            self.send(Body::Heard { serial }, step);
        }
        next.then_some(message)
    }

    fn hear_acknowledgement(
        &mut self,
        now: Time,
        serial: Serial,
        read_back: Option<&Message>,
        step: &mut Step,
    ) {
        let Some(said) = self.outbox.front() else { return };
        if serial != (Serial { number: self.confirmed + 1, revision: self.revision }) {
            return;
        }
        self.unanswered = 0;
        if read_back.is_some_and(|heard| heard != said) {
            self.revision += 1;
            let hopeless = self.revision >= MISHEARINGS_BEFORE_DEAD;
            self.set_dead(self.dead || hopeless, now, step);
            self.due = hopeless.then_some(now + CALL_AGAIN);
            return;
        }
        self.outbox.pop_front();
        self.spoken = false;
        (self.confirmed, self.revision, self.due) = (self.confirmed + 1, 0, None);
        self.set_dead(false, now, step);
        if read_back.is_some() {
            self.send(Body::Correct, step);
        }
    }

    fn set_dead(&mut self, dead: bool, now: Time, step: &mut Step) {
        if std::mem::replace(&mut self.dead, dead) != dead {
            let Channel { here: office, there: to, circuit, .. } = *self;
            step.log(now, Happening::Wire { office, to, circuit, working: !dead });
        }
    }

    fn log_sent(&mut self, now: Time, message: &Message, read_back: bool, step: &mut Step) -> u32 {
        self.sendings += 1;
        let id = SpokenId { from: self.here, to: self.there, sending: self.sendings };
        step.log(now, Happening::Sent(self.spoken(id, message, read_back)));
        self.sendings
    }

    fn log_heard(&self, now: Time, sending: u32, message: &Message, back: bool, step: &mut Step) {
        let id = SpokenId { from: self.there, to: self.here, sending };
        step.log(now, Happening::Heard(self.spoken(id, message, back)));
    }

    fn spoken(&self, id: SpokenId, message: &Message, read_back: bool) -> Spoken {
        Spoken { id, circuit: self.circuit, message: message.clone(), read_back, words: None }
    }
}
