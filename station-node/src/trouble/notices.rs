//! Trouble on the road: whom the signalman tells of it, and which trains he holds for it (322–325,
//! 338, 339, 377, 423, 633).

use crate::effects::Effects;
use crate::layout::Layout;
use crate::window::is_standing;
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::Wait;
use wire_protocol::event::Happening;
use wire_protocol::message::Message;
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::{Place, Side};
use wire_protocol::{Call, Train, TrainId};

const MAY_BE_OBSTRUCTED: &str = "its track is not known to be unobstructed";

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Notices {
    known: Vec<KnownNotice>,
}

/// One notice, and what has been done about it.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct KnownNotice {
    notice: Notice,
    /// It was heard from the next station, which will say when it is over.
    heard: bool,
    /// He has passed it on.
    sent: bool,
    over: bool,
    /// He has told the crew, or given the yard engine its leave.
    acted: bool,
}

impl KnownNotice {
    pub fn notice(&self) -> Notice {
        self.notice
    }

    /// Whether it has ended. It is kept until he has said so to those who were told of it.
    pub fn is_over(&self) -> bool {
        self.over
    }

    /// Whether anyone has yet to be told of it, or of its end.
    pub fn is_unsent(&self, layout: &Layout) -> bool {
        (!self.sent || self.over) && !to_be_told(self.notice, layout).is_empty()
    }
}

impl Notices {
    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    pub fn all(&self) -> &[KnownNotice] {
        &self.known
    }

    pub fn in_force(&self) -> impl Iterator<Item = &KnownNotice> {
        self.known.iter().filter(|known| !known.over)
    }

    /// Brings what he has written down into line with all that he now sees, or is told by crews.
    pub fn see(&mut self, seen: &[Notice], effects: &mut Effects) {
        self.known.retain_mut(|known| {
            let over = !known.heard && !seen.contains(&known.notice);
            if std::mem::replace(&mut known.over, over) != over {
                log(known, !over, effects);
            }
            known.acted &= known.heard;
            !known.over || known.sent
        });
        for &notice in seen {
            if self.known.iter().all(|known| known.heard || known.notice != notice) {
                self.add(notice, false, effects);
            }
        }
    }

    /// Takes a neighbour's word of trouble in the block between them, or that it is over.
    pub fn hear(&mut self, from: Call, notice: Notice, over: bool, effects: &mut Effects) {
        let notice = Notice { side: Side { toward: from, ..notice.side }, ..notice };
        self.forget_heard(|known| *known == notice, effects);
        if !over {
            self.add(notice, true, effects);
        }
    }

    fn add(&mut self, notice: Notice, heard: bool, effects: &mut Effects) {
        let known = KnownNotice { notice, heard, sent: heard, over: false, acted: false };
        log(&known, true, effects);
        self.known.push(known);
    }

    /// A train has come whole out of the block toward that neighbour, which ends what he said of it.
    pub fn see_clear(&mut self, train: TrainId, neighbour: Call, effects: &mut Effects) {
        self.forget_heard(|each| each.is_about(train) && each.side.toward == neighbour, effects);
    }

    fn forget_heard(&mut self, is_over: impl Fn(&Notice) -> bool, effects: &mut Effects) {
        for known in self.known.extract_if(.., |known| known.heard && is_over(&known.notice)) {
            log(&known, false, effects);
        }
    }

    /// A station has opened between this one and its neighbour. It will hear what that one has to
    /// say, and must be told what this one knows.
    pub fn renew(
        &mut self,
        opened: Call,
        layout: &Layout,
        wires: &mut Wires,
        effects: &mut Effects,
    ) {
        self.forget_heard(|notice| notice.side.toward == opened, effects);
        for known in self.in_force().filter(|known| known.sent && !known.heard) {
            if to_be_told(known.notice, layout).contains(&opened) {
                wires.say(opened, Message::Notice { notice: known.notice, over: false });
            }
        }
    }

    /// Passes on all word of trouble, or of its end, that is waiting to go.
    pub fn notify(&mut self, layout: &Layout, wires: &mut Wires) {
        for known in self.known.iter_mut().filter(|known| known.is_unsent(layout)) {
            for office in to_be_told(known.notice, layout) {
                wires.say(office, Message::Notice { notice: known.notice, over: known.over });
            }
            known.sent = true;
        }
        self.known.retain(|known| !known.over);
    }

    /// Why a train that backs under flag must not leave by `side`. Its flagman can deal with a track
    /// car or a yard engine, but no train goes toward a track that may be obstructed (325).
    pub fn hold_backing(&self, train: Train, side: Side, layout: &Layout) -> Option<Wait> {
        let closes = |each: &Notice| {
            each.matter.closes_the_block()
                && each.side.toward == side.toward
                && !each.is_about(train.id)
        };
        let notice = self.in_force().map(KnownNotice::notice).find(closes)?;
        Some(Wait::new(layout.cites().for_matter(notice.matter), MAY_BE_OBSTRUCTED))
    }

    /// Why a train must not leave by `side`, for something that he knows of.
    pub fn hold(&self, train: Train, side: Side, layout: &Layout) -> Option<Wait> {
        self.in_force().find_map(|&KnownNotice { notice, heard, acted, .. }| {
            let why = match notice.matter {
                Matter::NoMarkers | Matter::Defect
                    if notice.is_about(train.id) && heard && !acted =>
                {
                    "it must be stopped, and its crew told what was seen"
                }
                _ if notice.is_about(train.id) || notice.side.toward != side.toward => return None,
                matter if matter.closes_the_block() => MAY_BE_OBSTRUCTED,
                Matter::TrackCar if notice.side == side => "a track car is in the block",
                Matter::YardEngine
                    if notice.side == side && (layout.rank(train).0 == 1 || train.passenger) =>
                {
                    "a yard engine is on the main track"
                }
                _ => return None,
            };
            Some(Wait::new(layout.cites().for_matter(notice.matter), why))
        })
    }

    /// Whether that is known to be the matter with that train.
    pub fn has(&self, matter: Matter, train: TrainId) -> bool {
        self.in_force().any(|known| known.notice.matter == matter && known.notice.is_about(train))
    }

    pub fn has_yard_engine_on(&self, side: Side) -> bool {
        self.in_force()
            .any(|known| known.notice.matter == Matter::YardEngine && known.notice.side == side)
    }

    /// What he has to tell the crew of a train in that place, and can tell it now. A parted train is
    /// signalled as it goes by; any other must have stopped.
    pub fn warning_for(&self, train: TrainId, place: Place) -> Option<Matter> {
        let due = self.in_force().find(|known| {
            let can_tell = match known.notice.matter {
                Matter::Parted => true,
                Matter::NoMarkers | Matter::Defect => known.heard && is_standing(place),
                _ => false,
            };
            can_tell && !known.acted && known.notice.is_about(train)
        });
        due.map(|known| known.notice.matter)
    }

    /// The track for which that yard engine is waiting (377).
    pub fn track_wanted_by(&self, engine: TrainId) -> Option<Side> {
        let waiting = self.in_force().find(|known| {
            let wants = known.notice.matter == Matter::YardEngineReady;
            wants && !known.acted && known.notice.is_about(engine)
        });
        waiting.map(|known| known.notice.side)
    }

    /// Notes that a crew has been warned, or a yard engine given its leave.
    pub fn note_crew_told(&mut self, train: TrainId) {
        let about_it = self.known.iter_mut().filter(|known| known.notice.is_about(train));
        about_it.for_each(|known| known.acted = true);
    }
}

/// Who must hear of it, in the order that the rules give.
fn to_be_told(notice: Notice, layout: &Layout) -> Vec<Call> {
    let (next, dispatcher) = (notice.side.toward, layout.dispatcher());
    match notice.matter {
        Matter::NoMarkers => {
            let rear = notice.train.and_then(|train| layout.neighbour_behind(train));
            let rear = rear.filter(|&rear| rear != next);
            [next].into_iter().chain(rear).chain([dispatcher]).collect()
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

fn log(known: &KnownNotice, on: bool, effects: &mut Effects) {
    let (office, notice, heard) = (effects.station(), known.notice, known.heard);
    effects.log(Happening::Notice { office, notice, heard, on });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn notice(matter: Matter) -> Notice {
        Notice { matter, train: Some(freight()), side: side("C", 1) }
    }

    #[test]
    fn rule_323_missing_markers_are_reported_both_ways_and_so_is_the_end_of_it() {
        let (layout, notice) = (single_track(), notice(Matter::NoMarkers));
        let (mut notices, mut wires) = (Notices::default(), Wires::new(&layout));
        for seen in [&[notice][..], &[]] {
            capture(|effects| notices.see(seen, effects));
            notices.notify(&layout, &mut wires);
        }
        let words = [false, true].map(|over| Message::Notice { notice, over });
        for office in ["A", "C", "DS"] {
            assert_eq!(said(wires.to(call(office))), words);
        }
        assert!(notices.is_empty());
    }

    #[test]
    fn rule_324_a_parted_train_closes_every_track_of_its_own_block() {
        let (layout, mut notices) = (layout("tracks = 2", ""), Notices::default());
        capture(|effects| notices.see(&[notice(Matter::Parted)], effects));
        assert_eq!(notices.hold(passenger(), side("C", 2), &layout).unwrap().rule, "324");
        assert_eq!(notices.hold(opposing(), side("A", 2), &layout), None);
    }

    #[test]
    fn rule_322_a_train_reported_with_a_defect_is_held_until_its_crew_is_told() {
        let (layout, mut notices, train) = (single_track(), Notices::default(), freight());
        capture(|effects| notices.hear(call("A"), notice(Matter::Defect), false, effects));
        assert!(notices.hold(train, side("C", 1), &layout).is_some());
        assert_eq!(notices.warning_for(train.id, Place::Approaching), None);
        assert_eq!(notices.warning_for(train.id, Place::AtSignal), Some(Matter::Defect));
        notices.note_crew_told(train.id);
        assert_eq!(notices.hold(train, side("C", 1), &layout), None);
    }
}
