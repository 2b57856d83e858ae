//! Closing a block station and opening it again (340–342). While it is closed its two blocks are
//! worked as one *extended block*, and its wires are connected through.

use crate::effects::Effects;
use crate::layout::Layout;
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use wire_protocol::message::Message;
use wire_protocol::sight::Act;
use wire_protocol::{Seconds, Time};

/// How long after a closing is put off the signalman tries again.
const TRY_AGAIN: Seconds = Seconds::minutes(5);
const DAY: Seconds = Seconds::hours(24);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Hours {
    status: Status,
    /// The dispatcher's word to be open or closed, which stands until the hours next change.
    ordered_open: Option<(bool, Time)>,
    /// When it last opened. Until then trains went by unseen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    opened: Option<Time>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Status {
    #[default]
    Open,
    /// Open, and not to try closing again before this time.
    Staying {
        until: Time,
    },
    /// Code 10 has gone to both neighbours.
    Closing {
        answers: u8,
        refused: bool,
    },
    Closed,
    /// The signals are going to Stop. Nothing is said until they are seen there.
    Lighting,
    /// Code 8 has gone to both neighbours.
    Opening {
        answers: u8,
    },
}

impl Hours {
    pub fn is_closed(&self) -> bool {
        self.status == Status::Closed
    }

    /// Whether it has opened, and does not yet know which trains are in the extended block.
    pub fn is_opening(&self) -> bool {
        matches!(self.status, Status::Lighting | Status::Opening { .. })
    }

    pub fn opened(&self) -> Option<Time> {
        self.opened
    }

    /// Whether a neighbour may close. Two that closed at once would each cut the other's answer through.
    pub fn lets_neighbour_close(&self) -> bool {
        matches!(self.status, Status::Open | Status::Staying { .. })
    }

    /// Takes the dispatcher's word to open or to close (341).
    pub fn order(&mut self, open: bool, now: Time) {
        self.ordered_open = Some((open, now));
    }

    /// Whether the station should be open now, and when its hours next change. None if it never closes.
    pub fn due_open(&self, layout: &Layout, now: Time) -> Option<(bool, Option<Time>)> {
        let Some((opens, closes)) = layout.station().hours else {
            return self.ordered_open.map(|(open, _)| (open, None));
        };
        let last = |time: Time| now - Seconds((now - time).0.rem_euclid(DAY.0));
        let (opened, closed) = (last(opens), last(closes));
        let ordered = self.ordered_open.filter(|&(_, when)| when >= opened.max(closed));
        Some((ordered.map_or(opened > closed, |(open, _)| open), Some(opened.min(closed) + DAY)))
    }

    /// Takes the next step toward being open or closed. `idle` says that the office has nothing in
    /// hand. Returns true when both neighbours have agreed, and it must now [`Hours::close`].
    pub fn advance(
        &mut self,
        due_open: bool,
        idle: bool,
        wires: &mut Wires,
        effects: &mut Effects,
    ) -> bool {
        let now = effects.now();
        match self.status {
            Status::Closed if due_open && wires.are_block_wires_idle() => {
                self.status = Status::Lighting;
                effects.act(Act::Office { open: true });
            }
            Status::Closed if due_open => effects.wake_by(now + Seconds::minutes(1)),
            Status::Staying { until } if until > now => effects.wake_by(until),
            Status::Open | Status::Staying { .. } if !due_open && idle => {
                self.status = Status::Closing { answers: 0, refused: false };
                wires.say_to_neighbours(&Message::Closing);
            }
            Status::Open | Status::Staying { .. } if !due_open => effects.wake_by(now + TRY_AGAIN),
            Status::Closing { answers: 2, refused } if refused || due_open || !idle => {
                self.status = Status::Staying { until: now + TRY_AGAIN };
                effects.wake_by(now + TRY_AGAIN);
            }
            Status::Closing { answers: 2, .. } => return true,
            _ => {}
        }
        false
    }

    pub fn close(&mut self, wires: &mut Wires, effects: &mut Effects) {
        self.status = Status::Closed;
        effects.act(Act::Office { open: false });
        wires.dispatcher_mut().say(Message::OfficeIs { open: false });
    }

    /// Carries on after a look out of the window. After a crash, this may be the first that the field
    /// has heard of a closing or an opening.
    pub fn resume(&mut self, wires: &mut Wires, effects: &mut Effects) {
        match self.status {
            Status::Closed => effects.act(Act::Office { open: false }),
            Status::Lighting => {
                effects.act(Act::Office { open: true });
                (self.status, self.opened) = (Status::Opening { answers: 0 }, Some(effects.now()));
                wires.say_to_neighbours(&Message::Opening);
                wires.dispatcher_mut().say(Message::OfficeIs { open: true });
            }
            _ => {}
        }
    }

    /// Takes one neighbour's answer to code 10.
    pub fn hear_may_close(&mut self, clear: bool) {
        if let Status::Closing { answers, refused } = &mut self.status {
            (*answers, *refused) = (*answers + 1, *refused || !clear);
        }
    }

    /// One neighbour has named all its trains in the extended block.
    pub fn hear_end_of_list(&mut self) {
        match self.status {
            Status::Opening { answers: 0 } => self.status = Status::Opening { answers: 1 },
            Status::Opening { .. } => self.status = Status::Open,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn may_close_after(answers: [bool; 2]) -> bool {
        let (mut hours, mut wires) = (Hours::default(), Wires::new(&single_track()));
        assert!(!capture(|effects| hours.advance(false, true, &mut wires, effects)).result);
        assert_eq!(said(wires.to(call("A"))), [Message::Closing]);
        answers.into_iter().for_each(|clear| hours.hear_may_close(clear));
        capture(|effects| hours.advance(false, true, &mut wires, effects)).result
    }

    #[test]
    fn rule_342_a_station_closes_only_when_both_blocks_are_clear() {
        assert!(may_close_after([true, true]));
        assert!(!may_close_after([false, true]));
    }

    #[test]
    fn rule_340_a_station_is_not_open_until_both_neighbours_have_named_their_trains() {
        let (mut hours, mut wires) = (Hours::default(), Wires::new(&single_track()));
        capture(|effects| {
            hours.close(&mut wires, effects);
            hours.advance(true, true, &mut wires, effects);
            hours.resume(&mut wires, effects);
        });
        hours.hear_end_of_list();
        assert!(hours.is_opening());
        hours.hear_end_of_list();
        assert!(!hours.is_opening() && !hours.is_closed());
    }
}
