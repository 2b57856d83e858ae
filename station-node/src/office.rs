//! One station's office: its books, what it can see, and the round of work after every input.

use crate::books::{Books, Page, Unsent, Visit, Wire};
use crate::hours::Status;
use crate::interlocking::Levers;
use crate::traffic::Traffic;
use std::sync::Arc;
use topology::rulebook::RuleBook;
use topology::{Block, BlockId, Railroad, Station, StationId, System};
use wire_protocol::channel::Channel;
use wire_protocol::desk::{Refusal, Report};
use wire_protocol::event::{Happening, RecordEntry};
use wire_protocol::message::{Cause, Message, Position, Room};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Act, Seen, Side, Sight};
use wire_protocol::{
    Book, Call, Circuit, Direction, Input, Output, Seconds, Step, Time, Track, Train, TrainId,
    Trouble,
};

/// A visit is forgotten a day after the last word of the train.
const VISIT_KEPT: Seconds = Seconds::hours(24);
const VISITS_BEFORE_PRUNING: usize = 64;

#[derive(Clone)]
pub(crate) struct Office {
    pub railroad: Arc<Railroad>,
    pub id: StationId,
    pub call: Call,
    /// For each page of the block record, its block and the place of its wire.
    layout: Vec<(BlockId, usize)>,
    pub books: Books,
    pub scene: Scene,
    pub now: Time,
    pub wake_at: Option<Time>,
}

/// What the signalman can see, or has only in his head. A crash loses it.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub(crate) struct Scene {
    /// He has looked out since his sight link came up. Until then he trusts nothing.
    pub sighted: bool,
    /// In the order that they came into sight.
    pub trains: Vec<InSight>,
    /// By page: the signal would not clear for the train now waiting.
    pub failed: Vec<bool>,
    /// By page: the track circuit. It is taken as occupied until it is seen.
    pub occupied: Vec<bool>,
    pub skew: Seconds,
    /// The mistakes that he is to make, each with its fault's number.
    pub false_clears: Vec<(usize, TrainId)>,
    pub skew_fault: Option<usize>,
    /// By page: the maintainer has said that the track circuit has failed.
    pub circuit_failed: Vec<bool>,
    /// The faults that keep him from his post.
    pub absences: Vec<usize>,
    /// The dispatcher was last heard by way of the relaying office.
    pub relayed: bool,
    /// Whether he has put the train order signal out, and whether he has seen it so.
    pub order_signal: Option<(bool, bool)>,
}

/// A train in sight, and what has been said to it or of it, so that nothing is said twice.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct InSight {
    pub seen: Seen,
    pub told_siding: bool,
    pub told_timetable: bool,
    /// It has been told why the signal is at Stop.
    pub told_why: bool,
    /// It has been told that the siding here is kept for another.
    pub warned: bool,
    pub told_room: Option<(Call, Room)>,
    pub reported: Option<(Cause, Position)>,
    /// Orders handed up, or put before the conductor, and not yet acknowledged.
    pub handed: Vec<OrderNumber>,
    pub has_clearance: bool,
}

impl Office {
    pub fn open(railroad: Arc<Railroad>, id: StationId, books: Option<Books>) -> Office {
        let station = &railroad[id];
        let tracks = station.blocks.iter().enumerate().flat_map(|(wire, &block)| {
            (1..=railroad[block].tracks).map(move |track| (block, wire, Track(track)))
        });
        let layout: Vec<_> = tracks.clone().map(|(block, wire, _)| (block, wire)).collect();
        let books = books.unwrap_or_else(|| {
            let far = |block: BlockId| railroad[railroad[block].other_end(id)].call;
            let wire = |&block: &BlockId| Wire {
                to: far(block),
                channel: Channel::new(station.call, far(block), Circuit::Block),
                last_ask: 0,
            };
            let page = |(block, _, track): (BlockId, usize, Track)| {
                let traffic = Traffic::at_start(&railroad, block, id, track);
                Page::new(Side { toward: far(block), track }, traffic)
            };
            Books {
                wires: station.blocks.iter().map(wire).collect(),
                dispatcher: Channel::new(
                    station.call,
                    railroad.dispatcher.call,
                    Circuit::Dispatcher,
                ),
                pages: tracks.map(page).collect(),
                visits: Default::default(),
                unsent: Vec::new(),
                pad: Vec::new(),
                sidings: Default::default(),
                levers: Levers::normal(station.plant.as_ref()),
                status: Status::Open,
                ordered_open: None,
                operator: None,
                notices: Vec::new(),
                clock_set: Vec::new(),
            }
        });
        let (failed, occupied) = (vec![false; layout.len()], vec![true; layout.len()]);
        let scene = Scene { circuit_failed: failed.clone(), failed, occupied, ..Scene::default() };
        let call = station.call;
        Office { railroad, id, call, layout, books, scene, now: Time::default(), wake_at: None }
    }

    pub fn state(&self) -> (&Books, &Scene) {
        (&self.books, &self.scene)
    }

    pub fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.now = now;
        if !self.scene.absences.is_empty() && !matches!(input, Input::Trouble { .. }) {
            return self.stand_empty(input, step);
        }
        let (overdue, mark) = (self.wake_at.is_some_and(|wake| wake <= now), step.mark());
        let news = match input {
            Input::Wire(frame) => self.hear(frame, step),
            Input::Sight { at, sight, .. } => {
                self.observe(at, sight, step);
                true
            }
            Input::Link { up: false, .. } => {
                self.lose_sight();
                true
            }
            Input::Desk { ticket, command } => {
                let outcome = self.obey(command, step);
                step.send(Output::Desk { ticket, outcome });
                true
            }
            Input::Trouble { fault, trouble, on } => {
                self.suffer(fault, trouble, on, step);
                if !self.scene.absences.is_empty() {
                    return self.wake_at = None;
                }
                true
            }
            Input::Tick => true,
            Input::Link { up: true, .. } | Input::Act { .. } => false,
        };
        if news || overdue {
            self.work(step);
        }
        // Speaking can show a wire to be dead, and that is news too.
        while self.speak(step) {
            self.work(step);
        }
        self.speak_by_relay(mark, step);
    }

    /// With the signalman away, nothing is heard, seen or done.
    fn stand_empty(&self, input: Input, step: &mut Step) {
        match input {
            Input::Sight { sight: Sight::Look { .. }, .. } => {
                self.act(Act::Present { present: false }, step)
            }
            Input::Desk { ticket, .. } => {
                let outcome = Err(Refusal::new("376", "the signalman is away from his post"));
                step.send(Output::Desk { ticket, outcome });
            }
            _ => {}
        }
    }

    /// Does everything that can be done now, and notes when there will be more.
    fn work(&mut self, step: &mut Step) {
        self.wake_at = None;
        self.keep_hours(step);
        if self.books.status == Status::Closed {
            return;
        }
        self.tidy_pad(step);
        self.show_order_signal(step);
        self.release_routes();
        self.make_mistakes(step);
        self.brief_crews(step);
        self.work_desk(step);
        self.keep_sidings(step);
    }

    /// Sends what is due on every wire, and says whether one was given up for dead.
    fn speak(&mut self, step: &mut Step) -> bool {
        let dead_before = self.dead_wire_count();
        for index in 0..self.books.wires.len() {
            let channel = &mut self.books.wires[index].channel;
            channel.pump(self.now, step);
            let wake = channel.wake_at();
            self.wake_by(wake);
        }
        self.bid_for_circuit(step);
        self.dead_wire_count() != dead_before
    }

    fn dead_wire_count(&self) -> usize {
        let channels = self.books.wires.iter().map(|wire| &wire.channel);
        channels.chain([&self.books.dispatcher]).filter(|channel| channel.is_dead()).count()
    }

    fn suffer(&mut self, fault: usize, trouble: Trouble, on: bool, step: &mut Step) {
        match trouble {
            Trouble::Absent { .. } => {
                self.scene.absences.retain(|&each| each != fault);
                self.scene.absences.extend(on.then_some(fault));
                on.then(|| step.log(self.now, Happening::Fault { fault, id: None }));
                self.lose_sight();
                self.act(Act::Present { present: self.scene.absences.is_empty() }, step);
            }
            Trouble::ClockSkew { .. } if self.books.clock_set.contains(&fault) => {}
            Trouble::ClockSkew { seconds, .. } if on => {
                (self.scene.skew, self.scene.skew_fault) = (seconds, Some(fault));
            }
            Trouble::ClockSkew { .. } if self.scene.skew_fault == Some(fault) => {
                (self.scene.skew, self.scene.skew_fault) = (Seconds(0), None);
            }
            Trouble::FalseClear { train, .. } if on => self.scene.false_clears.push((fault, train)),
            Trouble::FalseClear { .. } => self.scene.false_clears.retain(|each| each.0 != fault),
            _ => {}
        }
    }

    pub fn wake_by(&mut self, time: impl Into<Option<Time>>) {
        let future = time.into().filter(|&time| time > self.now);
        self.wake_at = self.wake_at.into_iter().chain(future).min();
    }

    /// What the office clock showed at a moment of standard time. Only records use it: intervals
    /// are measured in elapsed time.
    pub fn clock(&self, time: Time, step: &mut Step) -> Time {
        if let Some(fault) = self.scene.skew_fault {
            step.log(self.now, Happening::Fault { fault, id: None });
        }
        time + self.scene.skew
    }

    /// Sets the office clock by the time signal (1).
    pub fn set_clock(&mut self) {
        self.books.clock_set.extend(self.scene.skew_fault.take());
        self.scene.skew = Seconds(0);
    }

    pub fn station(&self) -> &Station {
        &self.railroad[self.id]
    }

    pub fn page_of(&self, side: Side) -> Option<usize> {
        self.books.pages.iter().position(|page| page.side == side)
    }

    pub fn block_id(&self, page: usize) -> BlockId {
        self.layout[page].0
    }

    pub fn block(&self, page: usize) -> &Block {
        &self.railroad[self.layout[page].0]
    }

    pub fn outward(&self, page: usize) -> Direction {
        self.block(page).away_from(self.id)
    }

    /// The system by which a block is worked just now.
    pub fn system(&self, page: usize) -> System {
        match self.block(page).system {
            System::Automatic if self.is_manual_by_order(page) => System::Manual,
            system => system,
        }
    }

    /// The book by which a block is worked. Controlled manual is the B&O's on every railroad.
    pub fn rules(&self, page: usize) -> &'static RuleBook {
        match self.block(page).system {
            System::ControlledManual => RuleBook::named(Book::Bo1917),
            _ => self.railroad.book,
        }
    }

    /// Whether the two ends report trains to each other, and keep a record of the block.
    pub fn keeps_record(&self, page: usize) -> bool {
        matches!(self.system(page), System::Manual | System::ControlledManual)
    }

    pub fn wire(&self, page: usize) -> &Wire {
        &self.books.wires[self.layout[page].1]
    }

    pub fn wire_mut(&mut self, page: usize) -> &mut Wire {
        &mut self.books.wires[self.layout[page].1]
    }

    pub fn channel_to(&mut self, to: Call) -> Option<&mut Channel> {
        self.books.wires.iter_mut().find(|wire| wire.to == to).map(|wire| &mut wire.channel)
    }

    /// Says something to a neighbour, or to the dispatcher.
    pub fn say(&mut self, to: Call, message: Message) {
        match self.channel_to(to) {
            Some(channel) => channel.say(message),
            None => self.books.dispatcher.say(message),
        }
    }

    pub fn act(&self, act: Act, step: &mut Step) {
        step.send(Output::Act { station: self.call, act });
    }

    pub fn in_sight(&self, train: TrainId) -> Option<&InSight> {
        self.scene.trains.iter().find(|each| each.seen.train.id == train)
    }

    pub fn in_sight_mut(&mut self, train: TrainId) -> Option<&mut InSight> {
        self.scene.trains.iter_mut().find(|each| each.seen.train.id == train)
    }

    pub fn visit(&self, train: TrainId) -> Visit {
        self.books.visits.get(&train).copied().unwrap_or_default()
    }

    pub fn visit_mut(&mut self, train: TrainId) -> &mut Visit {
        let (now, visits) = (self.now, &mut self.books.visits);
        if visits.len() % VISITS_BEFORE_PRUNING == VISITS_BEFORE_PRUNING - 1 {
            visits.retain(|&id, visit| id == train || now - visit.touched < VISIT_KEPT);
        }
        let visit = visits.entry(train).or_default();
        visit.touched = now;
        visit
    }

    /// Orders trains by time-table superiority, the superior least. A misheard train comes last.
    pub fn rank(&self, train: Train) -> (u8, bool) {
        let run = self.railroad.run_id(train.id);
        run.map_or((u8::MAX, true), |run| self.railroad.rank(run, train.extra))
    }

    /// Writes down a report, for the signalman to send.
    pub fn note_report(
        &mut self,
        train: TrainId,
        report: Report,
        to: Option<Call>,
        message: Message,
    ) {
        self.books.unsent.push(Unsent { train, report, to, message });
    }

    pub fn log_record(
        &self,
        page: usize,
        train: Train,
        entry: RecordEntry,
        time: Time,
        step: &mut Step,
    ) {
        let (office, side) = (self.call, self.books.pages[page].side);
        let (train, heading) = (train.id, train.direction);
        step.log(self.now, Happening::Record { office, side, train, heading, entry, time });
    }
}
