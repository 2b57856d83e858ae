//! Where the log leaves each train, and the last things that offices said of it.

use std::collections::{BTreeMap, BTreeSet};
use topology::Railroad;
use wire_protocol::event::{CrewAction, Event, Happening, Movement, Spoken, Stage};
use wire_protocol::message::{Answer, Cause, Instruction, Message, Room};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Time, Track, TrainId};

pub(super) struct LastKnown {
    pub trains: BTreeMap<TrainId, TrainStatus>,
    /// In the order in which the trains entered.
    pub in_blocks: Vec<InBlock>,
    /// The train for which each home signal is off Stop.
    pub signals: BTreeMap<(Call, Side), TrainId>,
    /// The first station has refused the second the direction of traffic, and not given it since.
    pub traffic_refused: BTreeSet<(Call, Call)>,
    pub ends: Time,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct InBlock {
    pub train: TrainId,
    pub from: Call,
    pub to: Call,
    pub track: Track,
}

pub(super) struct TrainStatus {
    pub at: Call,
    /// What it last did there. None until it has left its first station.
    pub movement: Option<Movement>,
    pub since: Time,
    pub is_in: bool,
    pub is_wrecked: bool,
    pub is_backing: bool,
    pub has_cut_off_helper: bool,
    /// Orders that were sent for it, and neither delivered nor withdrawn.
    pub orders_due: BTreeSet<(OrderNumber, Call)>,
    /// What has been said of it since it last went on.
    pub said: Said,
}

#[derive(Default)]
pub(super) struct Said {
    /// The cause last reported to the dispatcher, whether or not he heard.
    pub detained: Option<Cause>,
    /// The rule and the reason that the signalman gave the crew.
    pub held: Option<(String, String)>,
    /// The station that was last asked for the block, and its answer if one was heard.
    pub asked: Option<(Call, Option<Answer>)>,
    /// The siding in which it last wanted room, and the answer if one was given.
    pub room: Option<(Call, Option<Room>)>,
    /// The dispatcher has said to send it on.
    pub is_told_to_run: bool,
}

impl LastKnown {
    pub fn read(railroad: &Railroad, events: &[Event]) -> LastKnown {
        let trains = railroad.runs.iter().map(|run| {
            let status = TrainStatus {
                at: railroad[run.points[0].station].call,
                movement: None,
                since: run.begins,
                is_in: false,
                is_wrecked: false,
                is_backing: false,
                has_cut_off_helper: false,
                orders_due: BTreeSet::new(),
                said: Said::default(),
            };
            (run.train.id, status)
        });
        let mut known = LastKnown {
            trains: trains.collect(),
            in_blocks: Vec::new(),
            signals: BTreeMap::new(),
            traffic_refused: BTreeSet::new(),
            ends: events.last().map_or(railroad.clock_starts(), |event| event.t),
        };
        events.iter().for_each(|event| known.note(event));
        known
    }

    /// A train that the railroad lacks is passed over.
    fn update(&mut self, train: TrainId, change: impl FnOnce(&mut TrainStatus)) {
        if let Some(status) = self.trains.get_mut(&train) {
            change(status);
        }
    }

    fn note(&mut self, event: &Event) {
        match event.what {
            Happening::Station { train, station, movement } => self.update(train, |status| {
                (status.at, status.movement, status.since) = (station, Some(movement), event.t);
                status.is_backing &= movement != Movement::InClear;
            }),
            Happening::Enter { train, from, to, track, .. } => {
                self.in_blocks.push(InBlock { train, from, to, track });
                self.update(train, |status| status.said = Said::default());
            }
            Happening::Leave { train, from, to, track } => {
                self.in_blocks.retain(|&each| each != InBlock { train, from, to, track });
            }
            Happening::Arrive { train, .. } => self.update(train, |status| status.is_in = true),
            Happening::Collision { trains, .. } => {
                trains.into_iter().for_each(|each| self.update(each, |it| it.is_wrecked = true));
            }
            Happening::Backs { train } => self.update(train, |status| status.is_backing = true),
            Happening::Crew { train, did, .. } => self.update(train, |status| {
                status.is_backing &= did != CrewAction::EndedBacking;
                status.has_cut_off_helper |= did == CrewAction::CutOffHelper;
            }),
            Happening::Signal { office, side, aspect, train, .. } => {
                match train.filter(|_| aspect != Aspect::Stop) {
                    Some(train) => self.signals.insert((office, side), train),
                    None => self.signals.remove(&(office, side)),
                };
            }
            Happening::Held { train, ref rule, ref text, .. } => {
                self.update(train, |status| status.said.held = Some((rule.clone(), text.clone())));
            }
            Happening::Order(ref entry) => entry.train.into_iter().for_each(|train| {
                self.update(train, |status| match entry.stage {
                    Stage::Sent => drop(status.orders_due.insert((entry.number, entry.office))),
                    Stage::Delivered | Stage::Annulled | Stage::Void => {
                        status.orders_due.retain(|due| due.0 != entry.number);
                    }
                    Stage::Repeated | Stage::Signed | Stage::Complete => {}
                });
            }),
            Happening::Sent(ref spoken) if !spoken.read_back => self.note_sent(spoken),
            Happening::Heard(Spoken {
                message: Message::Answer { train, answer, .. }, id, ..
            }) => {
                self.update(train.id, |status| status.said.asked = Some((id.from, Some(answer))));
            }
            _ => {}
        }
    }

    fn note_sent(&mut self, Spoken { id, message, .. }: &Spoken) {
        match *message {
            Message::Detained { train, cause, .. } => self.update(train.id, |status| {
                status.said.detained = Some(cause).filter(|&cause| cause != Cause::Other);
            }),
            // An ask that is made again leaves the last answer standing until the next comes.
            Message::Ask { train, .. } => self.update(train.id, |status| {
                let same_station = status.said.asked.filter(|asked| asked.0 == id.to);
                status.said.asked = same_station.or(Some((id.to, None)));
            }),
            Message::WantRoom { train, at, .. } => self.update(train.id, |status| {
                let same_siding = status.said.room.take().filter(|room| room.0 == at);
                status.said.room = same_siding.or(Some((at, None)));
            }),
            Message::Room { train, at, ref room } => {
                self.update(train.id, |status| status.said.room = Some((at, Some(room.clone()))));
            }
            Message::Instruct { train, instruction } => self.update(train.id, |status| {
                status.said.is_told_to_run = matches!(instruction, Instruction::Run { .. });
            }),
            Message::Traffic { given: true, .. } => {
                self.traffic_refused.remove(&(id.from, id.to));
            }
            Message::Traffic { given: false, .. } => {
                self.traffic_refused.insert((id.from, id.to));
            }
            _ => {}
        }
    }
}
