//! The rare situations in which faults hide, and what in a log shows each.

use std::collections::{BTreeMap, BTreeSet};
use topology::{Railroad, StationKind, System};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{
    Authority, CrewAction, Event, Happening, Movement, Spoken, SpokenId, Stage,
};
use wire_protocol::message::{Answer, AskNumber, Message, Room};
use wire_protocol::order::{Order, OrderNumber};
use wire_protocol::{Call, Circuit, Seconds, Track, TrainId};

macro_rules! situations {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(super) enum Situation { $($variant,)* }

        impl Situation {
            pub const NAMES: &[(Situation, &str)] = &[$((Situation::$variant, $name),)*];
        }
    };
}

situations! {
    AsksCrossed = "Asks that crossed on the wire",
    LateAnswer = "An answer that came after a newer ask",
    GivenBack = "A block given back unused",
    WireDiedWithTrain = "A wire given up for dead with a train in the block",
    DeadWireCard = "A card over a dead wire",
    BlockByOrder = "A train sent into a block by order",
    FailedSignalCard = "A card for a failed signal",
    RestartWithTrain = "A restart with a train in the block",
    RestartWithPromise = "A restart with the block promised to a train",
    RestartWithOrder = "A restart with an order half sent",
    OrderMisheard = "An order misheard",
    OrderVoid = "An order made void",
    TooLateToHold = "An order too late to hold its train",
    OrderAcrossMidnight = "An order delivered after the midnight that followed it",
    Relayed = "The dispatcher's words relayed by a station",
    Following = "A train following another into a manual block",
    Opposing = "Opposing trains on one track of a block",
    Standoff = "Two trains nose to nose",
    Backing = "A train backing",
    BackingIntoBlock = "A train backing into another block",
    UnderFlag = "A train entering a block under flag",
    AgainstCurrent = "A train against the current of traffic",
    TrafficAsked = "A request to turn the direction of traffic",
    AbsentSignalman = "A train passing a station with nobody there",
    ClosedStation = "A train passing a closed station",
    OpenedWithTrain = "A station opening with a train in the block",
    UnattendedSiding = "A train in an unattended siding",
    SidingFull = "A siding found full",
    SignalTakenBack = "A train stopped after it had its signal",
    Torpedoes = "A train exploding torpedoes",
    ScheduleLost = "A train twelve hours late",
}

/// How many times each came up.
pub(super) fn count(railroad: &Railroad, events: &[Event]) -> BTreeMap<Situation, u64> {
    let mut reader = LogReader {
        railroad,
        in_blocks: Vec::new(),
        asks: BTreeMap::new(),
        promises: BTreeMap::new(),
        orders_on_the_wire: BTreeMap::new(),
        unfinished_orders: BTreeSet::new(),
        times: BTreeMap::new(),
    };
    events.iter().for_each(|event| reader.read(event));
    reader.times
}

/// One track of a block, from one end to the other.
type Way = (Call, Call, Track);

#[derive(Clone, Copy)]
struct Ask {
    number: AskNumber,
    is_on_the_wire: bool,
}

struct LogReader<'a> {
    railroad: &'a Railroad,
    in_blocks: Vec<(TrainId, Way)>,
    /// The latest ask that each end has made.
    asks: BTreeMap<Way, Ask>,
    /// The trains that have been promised a block, and have not entered it.
    promises: BTreeMap<Way, TrainId>,
    orders_on_the_wire: BTreeMap<SpokenId, &'a Order>,
    /// The copies that have been sent to an office, and are neither complete nor void there.
    unfinished_orders: BTreeSet<(OrderNumber, Call)>,
    times: BTreeMap<Situation, u64>,
}

impl<'a> LogReader<'a> {
    fn note(&mut self, situation: Situation, came_up: bool) {
        if came_up {
            *self.times.entry(situation).or_default() += 1;
        }
    }

    fn read(&mut self, event: &'a Event) {
        use Situation::*;
        match event.what {
            Happening::Sent(ref spoken) if !spoken.read_back => self.sent(spoken),
            Happening::Heard(ref spoken) if !spoken.read_back => self.heard(spoken),
            Happening::Enter { train, from, to, track, authority, backing, .. } => {
                self.enter(train, (from, to, track), backing);
                self.note(UnderFlag, authority == Authority::Flag);
                self.note(AbsentSignalman, authority == Authority::Absent);
                self.note(ClosedStation, authority == Authority::Closed);
            }
            Happening::Leave { train, from, to, track } => {
                self.in_blocks.retain(|&each| each != (train, (from, to, track)));
            }
            Happening::Station { station, movement: Movement::InClear, .. } => {
                let kind = self.railroad.station_id(station).map(|id| self.railroad[id].kind);
                self.note(UnattendedSiding, kind == Some(StationKind::Siding));
            }
            Happening::Form(ref entry) => {
                let purpose = entry.clearance.purpose;
                self.note(DeadWireCard, matches!(purpose, Purpose::WireFailed { .. }));
                self.note(BlockByOrder, matches!(purpose, Purpose::ByOrder { .. }));
                self.note(FailedSignalCard, matches!(purpose, Purpose::SignalFailed { .. }));
            }
            Happening::Order(ref entry) => {
                let copy = (entry.number, entry.office);
                match entry.stage {
                    Stage::Sent => self.unfinished_orders.insert(copy),
                    Stage::Repeated | Stage::Signed => false,
                    _ => self.unfinished_orders.remove(&copy),
                };
                let is_next_day = event.t.0.div_euclid(Seconds::hours(24).0) > entry.number.day;
                self.note(OrderAcrossMidnight, entry.stage == Stage::Delivered && is_next_day);
                self.note(OrderVoid, entry.stage == Stage::Void);
            }
            Happening::Wire { office, to, circuit: Circuit::Block, working: false } => {
                let is_here = |way: &Way| [(office, to), (to, office)].contains(&(way.0, way.1));
                self.note(WireDiedWithTrain, self.in_blocks.iter().any(|each| is_here(&each.1)));
            }
            Happening::Restart { office } => self.restart(office),
            Happening::Office { office, open: true } => {
                self.note(OpenedWithTrain, self.has_train_beside(office));
            }
            Happening::Crew { did, .. } => {
                self.note(SignalTakenBack, did == CrewAction::TookStopSignal);
                self.note(Torpedoes, did == CrewAction::ExplodedTorpedoes);
            }
            Happening::Relay { .. } => self.note(Relayed, true),
            Happening::Standoff { .. } => self.note(Standoff, true),
            Happening::Backs { .. } => self.note(Backing, true),
            Happening::ScheduleLost { .. } => self.note(ScheduleLost, true),
            _ => {}
        }
    }

    fn sent(&mut self, spoken: &'a Spoken) {
        let SpokenId { from, to, .. } = spoken.id;
        match spoken.message {
            // An ask that is sent again, for want of an answer, is the same ask.
            Message::Ask { ask: number, track, .. }
                if self.asks.get(&(from, to, track)).is_none_or(|last| last.number != number) =>
            {
                let opposing = self.asks.get(&(to, from, track));
                self.note(Situation::AsksCrossed, opposing.is_some_and(|ask| ask.is_on_the_wire));
                self.asks.insert((from, to, track), Ask { number, is_on_the_wire: true });
            }
            Message::Answer { train, track, answer: Answer::Clear, .. } => {
                self.promises.insert((to, from, track), train.id);
            }
            Message::GiveBack { track, .. } => {
                let was_promised = self.promises.remove(&(from, to, track)).is_some();
                self.note(Situation::GivenBack, was_promised);
            }
            Message::Order { ref order, .. } => {
                self.orders_on_the_wire.insert(spoken.id, order);
            }
            Message::CannotHold { .. } => self.note(Situation::TooLateToHold, true),
            Message::WantTraffic { .. } => self.note(Situation::TrafficAsked, true),
            Message::Room { room: Room::Full { .. }, .. } => self.note(Situation::SidingFull, true),
            _ => {}
        }
    }

    fn heard(&mut self, spoken: &Spoken) {
        let SpokenId { from, to, .. } = spoken.id;
        match spoken.message {
            Message::Ask { ask: number, track, .. } => {
                if let Some(ask) = self.asks.get_mut(&(from, to, track)) {
                    ask.is_on_the_wire &= ask.number != number;
                }
            }
            Message::Answer { ask: number, track, .. } => {
                let latest = self.asks.get(&(to, from, track));
                self.note(Situation::LateAnswer, latest.is_some_and(|ask| ask.number > number));
            }
            Message::Order { ref order, .. } => {
                let sent = self.orders_on_the_wire.remove(&spoken.id);
                self.note(Situation::OrderMisheard, sent.is_some_and(|sent| sent != order));
            }
            _ => {}
        }
    }

    fn enter(&mut self, train: TrainId, way: Way, is_backing: bool) {
        let (railroad, (from, to, track)) = (self.railroad, way);
        let has_another =
            |way| self.in_blocks.iter().any(|each| each.1 == way && each.0 != train) && !is_backing;
        let (follows, opposes) = (has_another(way), has_another((to, from, track)));
        let ends = railroad.station_id(from).zip(railroad.station_id(to));
        let block = ends.and_then(|(from, to)| railroad.block_between(from, to));
        let is_manual = block.is_some_and(|block| {
            matches!(railroad[block].system, System::Manual | System::ControlledManual)
        });
        self.note(Situation::Following, follows && is_manual);
        self.note(Situation::Opposing, opposes);
        self.note(Situation::BackingIntoBlock, is_backing);
        self.note(Situation::AgainstCurrent, !is_backing && is_against_current(railroad, way));
        self.promises.remove(&way);
        self.in_blocks.push((train, way));
    }

    fn restart(&mut self, office: Call) {
        let railroad = self.railroad;
        let has_promised = self.promises.keys().any(|way| railroad.host(way.1) == office);
        let is_party = |at: Call| office == at || office == railroad.dispatcher.call;
        let has_order = self.unfinished_orders.iter().any(|copy| is_party(copy.1));
        self.note(Situation::RestartWithTrain, self.has_train_beside(office));
        self.note(Situation::RestartWithPromise, has_promised);
        self.note(Situation::RestartWithOrder, has_order);
    }

    /// Whether a train is in any block that this office works an end of.
    fn has_train_beside(&self, office: Call) -> bool {
        let ends = self.in_blocks.iter().flat_map(|(_, way)| [way.0, way.1]);
        ends.map(|end| self.railroad.host(end)).any(|host| host == office)
    }
}

/// Whether trains on that track, of two or more, normally run the other way.
pub(super) fn is_against_current(railroad: &Railroad, (from, to, track): Way) -> bool {
    let ends = railroad.station_id(from).zip(railroad.station_id(to));
    let block = ends.and_then(|(from, to)| Some((from, railroad.block_between(from, to)?)));
    block.is_some_and(|(from, block)| {
        let block = &railroad[block];
        block.tracks > 1 && block.usual_track(block.away_from(from), true).0 % 2 != track.0 % 2
    })
}
