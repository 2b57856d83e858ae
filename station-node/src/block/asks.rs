//! Asking for one track of a block, from both ends. Each ask has a number, and an answer is good for
//! that ask alone, so a late or repeated answer clears nothing. Nor does one that disagrees with
//! this end's own record (318 C).

use crate::effects::Effects;
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use topology::System;
use wire_protocol::clearance::Condition;
use wire_protocol::message::{Answer, AskNumber, Asking, Message};
use wire_protocol::sight::{Act, Side};
use wire_protocol::{Seconds, Time, Train, TrainId};

/// How long a signalman leaves it before asking again, if he has heard nothing new.
const ASK_AGAIN: Seconds = Seconds::minutes(2);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Asks {
    side: Side,
    #[serde(rename = "ask")]
    own: Option<OwnAsk>,
    heard: Option<FarAsk>,
    promise: Option<FarAsk>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct OwnAsk {
    number: AskNumber,
    pub train: Train,
    pub asking: Asking,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Waiting,
    Granted(Condition),
    Refused { again_at: Time },
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct FarAsk {
    number: AskNumber,
    pub train: Train,
    pub asking: Asking,
    /// The far end's signal has been unlocked for it (417 B).
    pub unlocked: bool,
}

impl OwnAsk {
    pub fn is_granted(self) -> bool {
        matches!(self.outcome, Outcome::Granted(_))
    }

    pub fn is_refused(self) -> bool {
        matches!(self.outcome, Outcome::Refused { .. })
    }
}

impl FarAsk {
    /// The train that this one is to meet inside the block (304).
    pub fn partner(self) -> Option<TrainId> {
        match self.asking {
            Asking::ToMeet { other, .. } => Some(other),
            Asking::HoldOpposing | Asking::Wanted | Asking::Following => None,
        }
    }
}

impl Asks {
    pub fn new(side: Side) -> Asks {
        Asks { side, own: None, heard: None, promise: None }
    }

    pub fn side(&self) -> Side {
        self.side
    }

    /// This end's ask, until it is used or given back.
    pub fn own(&self) -> Option<OwnAsk> {
        self.own
    }

    pub fn own_for(&self, train: TrainId) -> Option<OwnAsk> {
        self.own.filter(|ask| ask.train.id == train)
    }

    /// The far end's ask, until it is answered.
    pub fn heard(&self) -> Option<FarAsk> {
        self.heard
    }

    /// The far end's ask, from when it is granted until it is used or given back.
    pub fn promise(&self) -> Option<FarAsk> {
        self.promise
    }

    pub fn is_empty(&self) -> bool {
        self.own.is_none() && self.heard.is_none() && self.promise.is_none()
    }

    pub fn ask(&mut self, train: Train, asking: Asking, wires: &mut Wires) {
        let Side { toward, track } = self.side;
        let number = wires.next_ask_number(toward);
        wires.say(toward, Message::Ask { ask: number, train, track, asking });
        self.own = Some(OwnAsk { number, train, asking, outcome: Outcome::Waiting });
    }

    pub fn hear_answer(
        &mut self,
        number: AskNumber,
        train: Train,
        answer: Answer,
        system: System,
        wires: &mut Wires,
        now: Time,
    ) {
        let Some(ask) = &mut self.own else { return };
        if ask.number != number || ask.outcome != Outcome::Waiting {
            return;
        }
        if ask.train != train {
            // One end misheard, so the answer does not agree with the record (318 C).
            return self.give_back(wires);
        }
        ask.outcome = match answer {
            Answer::Clear => Outcome::Granted(Condition::Clear),
            Answer::NotClear { follow: true, .. } if understood_follows(ask.asking, system) => {
                Outcome::Waiting
            }
            Answer::Understood | Answer::NotClear { follow: true, .. } => {
                Outcome::Granted(Condition::Occupied)
            }
            Answer::NotClear { follow: false, .. } | Answer::Wait => {
                Outcome::Refused { again_at: now + ASK_AGAIN }
            }
        };
    }

    /// Gives up this end's ask. The far end is told, unless it refused or never heard it.
    pub fn give_back(&mut self, wires: &mut Wires) {
        let Some(own) = self.own.take() else { return };
        let wire = wires.to_mut(self.side.toward);
        let unspoken =
            wire.retract(|said| matches!(said, Message::Ask { ask, .. } if *ask == own.number));
        if !unspoken && !own.is_refused() {
            wire.say(Message::GiveBack {
                ask: own.number,
                train: own.train,
                track: self.side.track,
            });
        }
    }

    /// Ends the ask for a train that has entered, and returns its number if the far end may hold it.
    pub fn use_for(&mut self, train: TrainId) -> Option<AskNumber> {
        let used = self.own.take_if(|ask| ask.train.id == train);
        used.filter(|ask| !ask.is_refused()).map(|ask| ask.number)
    }

    /// Something has changed at the far end, so a refused ask is worth making again at once.
    pub fn forget_refusal(&mut self) {
        self.own.take_if(|ask| ask.is_refused());
    }

    /// A station has opened in the block, and whatever is not settled must be asked of it afresh.
    pub fn start_afresh(&mut self, effects: &mut Effects) {
        self.end_far_ask(None, effects);
        self.own.take_if(|ask| !ask.is_granted());
    }

    /// Takes the far end's ask, which ends any that it made before.
    pub fn hear_ask(
        &mut self,
        number: AskNumber,
        train: Train,
        asking: Asking,
        effects: &mut Effects,
    ) {
        self.end_far_ask(None, effects);
        self.heard = Some(FarAsk { number, train, asking, unlocked: false });
    }

    pub fn answer(
        &mut self,
        answer: Answer,
        system: System,
        wires: &mut Wires,
        effects: &mut Effects,
    ) {
        let Some(far) = self.heard else { return };
        let Side { toward, track } = self.side;
        let word = |answer| Message::Answer { ask: far.number, train: far.train, track, answer };
        wires.say(toward, word(answer));
        if !answer.grants() {
            return self.end_far_ask(Some(far.number), effects);
        }
        if answer != Answer::Clear && understood_follows(far.asking, system) {
            wires.say(toward, word(Answer::Understood));
        }
        self.promise = self.heard.take();
        let gives_way =
            |own: OwnAsk| own.outcome == Outcome::Waiting && far.partner() != Some(own.train.id);
        if self.own.is_some_and(gives_way) {
            self.give_back(wires);
        }
    }

    /// Ends the far end's ask of that number, or with none whichever it last made.
    pub fn end_far_ask(&mut self, number: Option<AskNumber>, effects: &mut Effects) {
        let is_it = |ask: &mut FarAsk| number.is_none_or(|number| number == ask.number);
        let ended = [self.heard.take_if(is_it), self.promise.take_if(is_it)];
        if ended.iter().flatten().any(|ask| ask.unlocked) {
            effects.act(Act::Unlock { side: self.side, train: None });
        }
    }

    /// A train has come out of the block, so a promise made for it has been kept.
    pub fn end_promise_to(&mut self, train: TrainId) {
        self.promise.take_if(|promise| promise.train.id == train);
    }

    /// Unlocks the far end's signal for the train that it has asked for (417 B).
    pub fn unlock(&mut self, effects: &mut Effects) {
        let Some(ask) = self.heard.as_mut().or(self.promise.as_mut()) else { return };
        ask.unlocked = true;
        effects.act(Act::Unlock { side: self.side, train: Some(ask.train.id) });
    }

    /// An unlock may have been written down just before a crash, and never made. One for a promise is
    /// made again now; one for an unanswered ask is left for the signalman to make.
    pub fn renew_unlock(&mut self, effects: &mut Effects) {
        self.heard.iter_mut().for_each(|heard| heard.unlocked = false);
        if let Some(promise) = self.promise.filter(|promise| promise.unlocked) {
            effects.act(Act::Unlock { side: self.side, train: Some(promise.train.id) });
        }
    }
}

/// Whether leave to follow is given in two words: 5 (not clear), and then 13 (understood) (317 B).
fn understood_follows(asking: Asking, system: System) -> bool {
    asking == Asking::Following && system == System::Manual
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn asked(train: Train, asking: Asking) -> (Asks, Wires) {
        let (mut asks, mut wires) = (Asks::new(side("C", 1)), Wires::new(&single_track()));
        asks.ask(train, asking, &mut wires);
        (asks, wires)
    }

    #[test]
    fn rule_317_an_answer_to_an_earlier_ask_clears_nothing() {
        let (mut asks, mut wires) = asked(passenger(), Asking::HoldOpposing);
        asks.give_back(&mut wires);
        asks.ask(passenger(), Asking::HoldOpposing, &mut wires);
        asks.hear_answer(1, passenger(), Answer::Clear, System::Manual, &mut wires, NOW);
        assert_eq!(asks.own().unwrap().outcome, Outcome::Waiting);
        asks.hear_answer(2, passenger(), Answer::Clear, System::Manual, &mut wires, NOW);
        assert!(asks.own().unwrap().is_granted());
    }

    #[test]
    fn rule_318_an_answer_that_names_another_train_is_given_back() {
        let (mut asks, mut wires) = asked(passenger(), Asking::Wanted);
        asks.hear_answer(1, freight(), Answer::Clear, System::Manual, &mut wires, NOW);
        assert!(asks.is_empty());
    }

    #[test]
    fn rule_317_a_following_train_waits_for_the_13_after_the_5() {
        let (mut asks, mut wires) = asked(second_freight(), Asking::Following);
        let five = Answer::NotClear { of: freight(), follow: true };
        let outcomes = [five, Answer::Understood].map(|answer| {
            asks.hear_answer(1, second_freight(), answer, System::Manual, &mut wires, NOW);
            asks.own().unwrap().outcome
        });
        assert_eq!(outcomes, [Outcome::Waiting, Outcome::Granted(Condition::Occupied)]);
    }

    #[test]
    fn rule_417_the_far_signal_is_locked_again_when_the_block_is_given_back() {
        let (mut asks, mut wires) = (Asks::new(side("C", 1)), Wires::new(&single_track()));
        let done = capture(|effects| {
            asks.hear_ask(4, opposing(), Asking::Wanted, effects);
            asks.unlock(effects);
            asks.answer(Answer::Clear, System::ControlledManual, &mut wires, effects);
            asks.end_far_ask(Some(4), effects);
        });
        let unlocks = [Some(opposing().id), None];
        assert_eq!(done.acts, unlocks.map(|train| Act::Unlock { side: side("C", 1), train }));
    }
}
