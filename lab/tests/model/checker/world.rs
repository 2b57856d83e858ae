//! One state of the whole line, and how one action leads to the next.

use super::cases::{Budget, Case, Sabotage};
use super::ground::{Ground, Move, Sights};
use super::offices::{FrameId, OfficeId, Offices, Reaction, Stimulus};
use topology::{Railroad, RunId, StationId};
use wire_protocol::desk::{Command, CopyStage, View};
use wire_protocol::frame::{Body, Frame, Serial};
use wire_protocol::message::{Instruction, Message};
use wire_protocol::{Call, Circuit, Track};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct World {
    /// The stations in the railroad's order, then the dispatcher if there is one.
    pub offices: Vec<OfficeId>,
    pub dead: Vec<usize>,
    /// Frames on their way, each with its speaker and its hearer. Each wire keeps its own in order.
    pub flying: Vec<(usize, usize, FrameId)>,
    /// Late frames and second copies, which may be heard at any time or never.
    pub strays: Vec<(usize, FrameId)>,
    pub ground: Ground,
    /// What is left of the budget.
    pub left: Budget,
    /// How many of the dispatcher's commands have been given.
    pub commands: usize,
}

/// What becomes of the frame at the head of a wire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Heard,
    Lost,
    /// Heard now, and perhaps again later.
    Duplicated,
    /// Overtaken by any number of later frames.
    Late,
    /// Its hearer dies between writing and speaking.
    Fatal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Frame(usize, Fate),
    Stray(usize),
    Timer(usize),
    Crash(usize),
    Restart(usize),
    Train(RunId, Move),
    /// The dispatcher gives his next command.
    Command,
    /// A "complete" that the dispatcher never gave reaches that office.
    Forgery(usize),
}

/// A world that is being changed.
pub struct Turn<'a> {
    pub case: &'a Case,
    pub railroad: &'a Railroad,
    pub offices: &'a mut Offices,
    pub world: World,
}

impl Turn<'_> {
    pub fn start(&mut self) {
        let attended = !self.case.commands.is_empty();
        let stations = self.railroad.stations.iter().map(|station| station.call);
        for call in stations.chain(attended.then_some(self.railroad.dispatcher.call)) {
            self.world.offices.push(self.offices.open(call));
        }
        for office in 0..self.world.offices.len() {
            self.restart(office);
            if !attended {
                self.send_every_train(office);
            }
        }
    }

    /// The worst that a dispatcher could do to a line: he sends every train at once, all by track 1.
    fn send_every_train(&mut self, office: usize) {
        for (number, run) in (1..).zip(&self.railroad.runs) {
            let instruction = Instruction::Run { track: Track(1) };
            self.dictate(office, number, Message::Instruct { train: run.train, instruction });
        }
    }

    /// Says something in the dispatcher's name, as his message `number`, and confirms the read-back.
    fn dictate(&mut self, office: usize, number: u32, message: Message) {
        let say = Body::Say { serial: Serial { number, revision: 0 }, sending: 0, message };
        let (from, to) = (self.railroad.dispatcher.call, self.railroad.stations[office].call);
        for (confirmed, body) in [(number - 1, say), (number, Body::Correct)] {
            let frame = Frame { from, to, circuit: Circuit::Dispatcher, confirmed, body };
            let frame = self.offices.frame_id(frame);
            self.stir(office, Stimulus::Frame(frame));
        }
    }

    /// None for a command that is refused, which changes nothing.
    pub fn take(&mut self, action: Action) -> Option<()> {
        match action {
            Action::Frame(index, fate) => {
                let (_, hearer, frame) = self.world.flying.remove(index);
                self.meet_fate(hearer, frame, fate);
            }
            Action::Stray(index) => {
                let (hearer, frame) = self.world.strays.remove(index);
                self.hear(hearer, frame);
            }
            Action::Timer(office) => self.stir(office, Stimulus::Timer),
            Action::Crash(office) => self.crash(office),
            Action::Restart(office) => self.restart(office),
            Action::Train(run, what) => {
                let sights = self.world.ground.make(self.railroad, run, what);
                self.show(sights);
            }
            Action::Command => self.command(self.case.commands[self.world.commands].clone())?,
            Action::Forgery(office) => self.forge_complete(office)?,
        }
        if !self.case.is_prompt() {
            // The order of frames on different wires means nothing, so it must not tell states apart.
            self.world.flying.sort_by_key(|&(speaker, hearer, _)| (speaker, hearer));
        }
        self.world.strays.sort();
        Some(())
    }

    fn command(&mut self, command: Command) -> Option<()> {
        let dispatcher = self.railroad.stations.len();
        let reaction = self.offices.react(self.world.offices[dispatcher], Stimulus::Desk(command));
        self.world.offices[dispatcher] = reaction.office;
        self.world.commands += 1;
        self.speak(dispatcher, &reaction);
        (!reaction.refused).then_some(())
    }

    fn meet_fate(&mut self, hearer: usize, frame: FrameId, fate: Fate) {
        if matches!(fate, Fate::Duplicated | Fate::Late) {
            self.world.strays.push((hearer, frame));
        }
        match fate {
            Fate::Heard | Fate::Duplicated => self.hear(hearer, frame),
            Fate::Lost | Fate::Late => {}
            Fate::Fatal => {
                let reaction =
                    self.offices.react(self.world.offices[hearer], Stimulus::Frame(frame));
                if self.case.sabotage == Some(Sabotage::SpeakBeforeWriting) {
                    self.world.dead.push(hearer);
                    self.speak(hearer, &reaction);
                } else {
                    self.world.offices[hearer] = reaction.office;
                }
                self.crash(hearer);
            }
        }
    }

    fn hear(&mut self, hearer: usize, mut frame: FrameId) {
        if self.case.sabotage == Some(Sabotage::RenumberAnswers) {
            let mut forged = self.offices.frame(frame).clone();
            if let Body::Say { message: Message::Answer { ask, .. }, .. } = &mut forged.body {
                *ask = 2;
            }
            frame = self.offices.frame_id(forged);
        }
        self.stir(hearer, Stimulus::Frame(frame));
    }

    /// The forgery must bear the number that the office expects next, which is the one that it
    /// reads back.
    fn forge_complete(&mut self, office: usize) -> Option<()> {
        let View::Dispatcher(book) = self.offices.view(*self.world.offices.last()?) else {
            return None;
        };
        let superior = book.orders.first()?.copies.first()?;
        if superior.stage >= CopyStage::Acknowledged {
            return None;
        }
        let id = self.world.offices[office];
        let View::Station(view) = self.offices.view(id) else { return None };
        let time = self.offices.office(id).now;
        let message = Message::Complete { number: view.orders.first()?.number, time };
        let (from, to) = (self.railroad.dispatcher.call, view.call);
        let number = (1..10).find(|&number| {
            let serial = Serial { number, revision: 0 };
            let body = Body::Say { serial, sending: 0, message: message.clone() };
            let frame = Frame { from, to, circuit: Circuit::Dispatcher, confirmed: 0, body };
            let frame = self.offices.frame_id(frame);
            let replies = &self.offices.react(id, Stimulus::Frame(frame)).frames;
            replies.iter().any(|&reply| self.offices.frame(reply).message() == Some(&message))
        })?;
        self.dictate(office, number, message);
        Some(())
    }

    fn crash(&mut self, office: usize) {
        let id = &mut self.world.offices[office];
        *id = self.offices.react(*id, Stimulus::Crash).office;
        self.world.dead.push(office);
        self.world.dead.sort();
        self.world.dead.dedup();
        self.world.ground.lose_office(self.railroad, StationId(office));
    }

    fn restart(&mut self, office: usize) {
        self.world.dead.retain(|&dead| dead != office);
        self.stir(office, Stimulus::Start);
        if office < self.railroad.stations.len() {
            let sights = self.world.ground.look(self.railroad, StationId(office));
            self.show(sights);
        }
    }

    /// Each office takes in all that it is shown before anything that it does comes to pass.
    fn show(&mut self, mut sights: Sights) {
        while let Some(&(station, _)) = sights.first() {
            let own = sights.extract_if(.., |sight| sight.0 == station).map(|sight| sight.1);
            let own = own.collect();
            self.stir(station.0, Stimulus::Sights(own));
        }
    }

    fn stir(&mut self, office: usize, stimulus: Stimulus) {
        if !self.world.dead.contains(&office) {
            let reaction = self.offices.react(self.world.offices[office], stimulus);
            self.world.offices[office] = reaction.office;
            self.speak(office, &reaction);
        }
    }

    fn speak(&mut self, office: usize, reaction: &Reaction) {
        for &frame in &reaction.frames {
            let hearer = self.place_of(self.offices.frame(frame).to);
            self.world.flying.push((office, hearer, frame));
        }
        let (railroad, station) = (self.railroad, StationId(office));
        let seen =
            reaction.acts.iter().filter_map(|act| self.world.ground.act(railroad, station, act));
        let sights = seen.map(|sight| (station, sight)).collect();
        self.show(sights);
    }

    fn place_of(&self, call: Call) -> usize {
        let stations = &self.railroad.stations;
        stations.iter().position(|station| station.call == call).unwrap_or(stations.len())
    }
}
