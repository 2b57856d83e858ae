//! Trouble on the road: whom the signalman tells of it, and which trains he holds for it (322–325,
//! 338, 339, 377).

use crate::admission::{Comer, Wait};
use crate::office::Office;
use crate::pad::is_standing;
use crate::signalman::Task;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::Command;
use wire_protocol::event::Happening;
use wire_protocol::message::Message;
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::{Act, Side};
use wire_protocol::{Call, Step, TrainId};

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Known {
    pub notice: Notice,
    /// It was heard from the next station, which will say when it is over.
    heard: bool,
    /// He has passed it on.
    sent: bool,
    /// It is over, and he has yet to say so.
    over: bool,
    /// He has told the crew, or given the yard engine its leave.
    acted: bool,
}

/// The rule that covers a matter.
fn rule(matter: Matter) -> &'static str {
    match matter {
        Matter::Defect => "322",
        Matter::NoMarkers => "323",
        Matter::Parted => "324",
        Matter::Obstruction | Matter::Derailment => "325",
        Matter::Overran => "338",
        Matter::Disregarded => "339",
        Matter::CabSignalFailed => "563",
        Matter::TrackCar => "80",
        Matter::YardEngineReady | Matter::YardEngine => "93",
    }
}

impl Office {
    pub fn notices(&self) -> impl Iterator<Item = &Known> {
        self.books.notices.iter().filter(|known| !known.over)
    }

    /// Brings what he has written down into line with what he sees, and is told by crews.
    pub fn see_notices(&mut self, seen: &[Notice], step: &mut Step) {
        let (now, office, known) = (self.now, self.call, &mut self.books.notices);
        let mut log =
            |notice, on| step.log(now, Happening::Notice { office, notice, heard: false, on });
        known.retain_mut(|known| {
            let over = !known.heard && !seen.contains(&known.notice);
            if std::mem::replace(&mut known.over, over) != over {
                log(known.notice, !over);
            }
            known.acted &= known.heard;
            !known.over || known.sent
        });
        for &notice in seen {
            if known.iter().all(|known| known.heard || known.notice != notice) {
                known.push(Known { notice, heard: false, sent: false, over: false, acted: false });
                log(notice, true);
            }
        }
    }

    pub fn hear_notice(&mut self, from: Call, notice: Notice, over: bool, step: &mut Step) {
        let notice = Notice { side: Side { toward: from, ..notice.side }, ..notice };
        self.forget_heard(|known| *known == notice, step);
        if !over {
            self.books.notices.push(Known { notice, heard: true, sent: true, over, acted: false });
            step.log(
                self.now,
                Happening::Notice { office: self.call, notice, heard: true, on: true },
            );
        }
    }

    pub fn forget_heard(&mut self, is_over: impl Fn(&Notice) -> bool, step: &mut Step) {
        for known in
            self.books.notices.extract_if(.., |known| known.heard && is_over(&known.notice))
        {
            step.log(
                self.now,
                Happening::Notice {
                    office: self.call,
                    notice: known.notice,
                    heard: true,
                    on: false,
                },
            );
        }
    }

    /// A station has opened between this one and its neighbour. It will hear what that one has to
    /// say, and must be told what this one knows.
    pub fn renew_notices(&mut self, opened: Call, step: &mut Step) {
        self.forget_heard(|notice| notice.side.toward == opened, step);
        for notice in self
            .notices()
            .filter(|known| known.sent && !known.heard)
            .map(|known| known.notice)
            .collect::<Vec<_>>()
        {
            if self.to_be_told(notice).contains(&opened) {
                self.say(opened, Message::Notice { notice, over: false });
            }
        }
    }

    /// Who must hear of it, in the order that the rules give.
    fn to_be_told(&self, notice: Notice) -> Vec<Call> {
        let (next, dispatcher) = (notice.side.toward, self.railroad.dispatcher.call);
        match notice.matter {
            Matter::NoMarkers => {
                let rear = notice.train.and_then(|train| self.neighbour_behind(train));
                [next]
                    .into_iter()
                    .chain(rear.filter(|&rear| rear != next))
                    .chain([dispatcher])
                    .collect()
            }
            Matter::Parted
            | Matter::Defect
            | Matter::Obstruction
            | Matter::Derailment
            | Matter::Disregarded => vec![next, dispatcher],
            Matter::Overran | Matter::CabSignalFailed => vec![dispatcher],
            Matter::YardEngine => vec![next],
            Matter::TrackCar | Matter::YardEngineReady => Vec::new(),
        }
    }

    fn is_unsent(&self, known: &Known) -> bool {
        (!known.sent || known.over) && !self.to_be_told(known.notice).is_empty()
    }

    pub fn has_word_to_send(&self) -> bool {
        self.books.notices.iter().any(|known| self.is_unsent(known))
    }

    pub fn notify(&mut self) {
        for index in 0..self.books.notices.len() {
            let known = self.books.notices[index];
            if self.is_unsent(&known) {
                let message = Message::Notice { notice: known.notice, over: known.over };
                self.to_be_told(known.notice)
                    .into_iter()
                    .for_each(|to| self.say(to, message.clone()));
                self.books.notices[index].sent = true;
            }
        }
        self.books.notices.retain(|known| !known.over);
    }

    /// Why a train must be held for something that he knows of.
    pub fn held_by_notice(&self, comer: &Comer) -> Option<Wait> {
        let side = self.books.pages[comer.page].side;
        self.notices().find_map(|&Known { notice, heard, acted, .. }| {
            let why = match notice.matter {
                Matter::NoMarkers | Matter::Defect
                    if notice.is_about(comer.train.id) && heard && !acted =>
                {
                    "it must be stopped, and its crew told what was seen"
                }
                _ if notice.is_about(comer.train.id) || notice.side.toward != side.toward => {
                    return None;
                }
                matter if matter.closes_the_block() => "its track is not known to be unobstructed",
                Matter::TrackCar if notice.side == side => "a track car is in the block",
                Matter::YardEngine
                    if notice.side == side
                        && (self.rank(comer.train).0 == 1 || comer.train.passenger) =>
                {
                    "a yard engine is on the main track"
                }
                _ => return None,
            };
            Some(Wait::new(rule(notice.matter), why))
        })
    }

    pub fn has_seen(&self, matter: Matter, train: TrainId) -> bool {
        self.notices().any(|known| known.notice.matter == matter && known.notice.is_about(train))
    }

    pub fn has_overrun(&self, train: TrainId) -> bool {
        self.has_seen(Matter::Overran, train)
    }

    pub fn has_yard_engine(&self, page: usize) -> bool {
        let side = self.books.pages[page].side;
        self.notices()
            .any(|known| known.notice.matter == Matter::YardEngine && known.notice.side == side)
    }

    /// What he has to tell the crew of a train in sight, and can tell it now.
    pub fn warning_for(&self, train: TrainId) -> Option<Matter> {
        let place = self.in_sight(train)?.seen.place;
        let due = self.notices().find(|known| {
            let can_tell = match known.notice.matter {
                Matter::Parted => true,
                Matter::NoMarkers | Matter::Defect => known.heard && is_standing(place),
                _ => false,
            };
            can_tell && !known.acted && known.notice.is_about(train)
        });
        due.map(|known| known.notice.matter)
    }

    /// The page of the track for which a yard engine is waiting.
    pub fn yard_engine_waiting(&self, train: TrainId) -> Option<usize> {
        let waits = |known: &&Known| {
            known.notice.matter == Matter::YardEngineReady
                && !known.acted
                && known.notice.is_about(train)
        };
        self.page_of(self.notices().find(waits)?.notice.side)
    }

    /// Whether no train is in that block or has been given it, and the far end can be told (377).
    pub fn is_free_for_yard_engine(&self, page: usize) -> bool {
        let occupied = self.block(page).has_track_circuits() && self.scene.occupied[page];
        self.scene.sighted
            && self.books.pages[page].is_quiet()
            && !occupied
            && !self.cannot_communicate(page)
    }

    pub fn act_on_notice(&mut self, train: TrainId, act: Act, step: &mut Step) {
        self.books
            .notices
            .iter_mut()
            .filter(|known| known.notice.is_about(train))
            .for_each(|known| known.acted = true);
        self.act(act, step);
    }

    pub fn attend_to_a_notice(&self) -> Option<Task> {
        self.books.notices.iter().find_map(|known| {
            let (rule, train) =
                (rule(known.notice.matter), known.notice.train.map(|train| train.id));
            let (command, why) = match train {
                _ if self.is_unsent(known) && known.over => {
                    (Command::Notify, "the trouble is over: say so to those who were told of it")
                }
                _ if self.is_unsent(known) => (Command::Notify, "others must hear of this at once"),
                Some(train) if self.warning_for(train) == Some(known.notice.matter) => {
                    (Command::Warn { train }, "the crew does not know what is wrong with its train")
                }
                Some(train)
                    if self
                        .yard_engine_waiting(train)
                        .is_some_and(|page| self.is_free_for_yard_engine(page)) =>
                {
                    (
                        Command::Permit { train },
                        "no train has the block, so the yard engine may use it",
                    )
                }
                _ => return None,
            };
            Some(Task { command, rule, why })
        })
    }
}
