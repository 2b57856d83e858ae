use crate::journal::{Commit, JournalError, MockJournal, StoredState};
use crate::live::follower::ClockFollower;
use crate::live::links::{LinkId, MockLink};
use crate::live::node::{ClockRole, MockWallClock, Node};
use crate::live::runner::Runner;
use crate::live::scenario_state::{DriverRecord, ScenarioState};
use crate::live::timekeeper::Timekeeper;
use crate::protocol::{Hello, Packet, Role, Stamp};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::desk::{FieldView, Progress, Refusal, View};
use wire_protocol::event::Happening;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::sight::Sight;
use wire_protocol::{Call, Circuit, Input, Machine, Output, Step, Time};

pub const GRACE: Duration = Duration::from_secs(1);
/// Ten minutes before the only train.
pub const START: Time = Time::at(23, 40);

const RAILROAD: &str = r#"
format = 1
name = "Bench"
rulebook = "bo-1917"
directions = ["east", "west"]
superior_direction = "east"
dispatcher = { call = "DS", at = "A" }
station = [{ call = "A", name = "Ashby", milepost = 0.0 }, { call = "B", name = "Bolton", milepost = 5.0 }]
section = [{ from = "A", to = "B", tracks = 1, system = "manual", speed_mph = 40 }]
train = [{ number = "1", engine = "2410", class = 1, passenger = true, times = { A = "23:50", B = "24:10" } }]
"#;

pub fn railroad() -> Arc<Railroad> {
    Arc::new(Railroad::parse(RAILROAD, "bench", None).unwrap())
}

pub fn call(text: &str) -> Call {
    text.parse().unwrap()
}

pub fn frame(from: &str, to: &str) -> Frame {
    Frame {
        from: call(from),
        to: call(to),
        circuit: Circuit::Block,
        confirmed: 0,
        body: Body::Correct,
    }
}

pub fn stamp(t: Time, id: u64) -> Stamp {
    Stamp { t: Some(t), beat: 0, id: Some(id) }
}

/// Keeps its inputs, answers every frame, shows a sight for every act or link, and refuses every
/// command. Its record is the count of frames.
#[derive(Default)]
pub struct ToyMachine {
    pub inputs: Vec<(Time, Input)>,
    pub frames: u32,
    pub wake_at: Option<Time>,
}

impl Machine for ToyMachine {
    type Record = u32;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.inputs.push((now, input.clone()));
        let sight = |station, sight| Output::Sight { station, at: now, sight };
        match input {
            Input::Tick => drop(self.wake_at.take_if(|time| *time <= now)),
            Input::Wire(frame) => {
                self.frames += 1;
                step.log(now, Happening::Restart { office: frame.to });
                step.send(Output::Wire(Frame { from: frame.to, to: frame.from, ..frame }));
            }
            Input::Act { station, .. } => {
                step.send(sight(station, Sight::Gone { train: "1".parse().unwrap() }))
            }
            Input::Link { office, up: true } => step.send(sight(
                office,
                Sight::Look {
                    trains: Vec::new(),
                    register: Vec::new(),
                    slips: Vec::new(),
                    notices: Vec::new(),
                },
            )),
            Input::Desk { ticket, .. } => {
                step.send(Output::Desk { ticket, outcome: Err(Refusal::new("0", "no")) })
            }
            _ => {}
        }
    }

    fn wake_at(&self) -> Option<Time> {
        self.wake_at
    }

    fn record(&self) -> u32 {
        self.frames
    }

    fn view(&self) -> View {
        let progress = Progress { trains_out: self.frames as usize, last_advance: START };
        View::Field(FieldView { progress, trains: Vec::new(), next_train: None })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Committed(Commit),
    Sent(LinkId, Packet),
}

#[derive(Default)]
pub struct Environment {
    /// What the driver did, in order.
    pub actions: Vec<Action>,
    pub uptime: Duration,
    pub disk_is_full: bool,
    /// A link with a long queue, and one with a full one.
    pub slow: Option<LinkId>,
    pub full: Option<LinkId>,
}

pub struct Harness {
    pub node: Node<ToyMachine>,
    environment: Arc<Mutex<Environment>>,
    links: u64,
}

impl Harness {
    pub fn office(name: &str, record: DriverRecord) -> Harness {
        Harness::new(call(name), record, |_| Box::new(ClockFollower::default()))
    }

    pub fn field(scenario: &str, rate: f64, launched: bool) -> Harness {
        Harness::new(Call::FIELD, DriverRecord::default(), |runner| {
            let scenario =
                Scenario::parse(&format!("format = 1\n{scenario}"), "bench", &runner.railroad);
            runner.scenario_state.begin_day(scenario.unwrap(), Some(rate));
            let progress = |_: &ToyMachine| Progress { trains_out: 1, last_advance: START };
            Box::new(Timekeeper::new(runner, progress, GRACE, launched))
        })
    }

    fn new(
        call: Call,
        record: DriverRecord,
        role: impl FnOnce(&mut Runner<ToyMachine>) -> Box<dyn ClockRole<ToyMachine>>,
    ) -> Harness {
        let environment = Arc::new(Mutex::new(Environment::default()));
        let (mut journal, disk) = (MockJournal::new(), environment.clone());
        journal.expect_commit().returning(move |commit| {
            let mut environment = disk.lock().unwrap();
            if environment.disk_is_full {
                return Err(JournalError::Disk {
                    path: "A".into(),
                    cause: "the disk is full".into(),
                });
            }
            environment.actions.push(Action::Committed(commit.clone()));
            Ok(())
        });
        let (mut clock, timing) = (MockWallClock::new(), environment.clone());
        clock.expect_elapsed().returning(move || timing.lock().unwrap().uptime);
        let scenario_state = ScenarioState::new(railroad(), call, record).unwrap();
        let mut runner = Runner::new(
            ToyMachine::default(),
            scenario_state,
            Box::new(journal),
            StoredState::default(),
            GRACE,
        );
        let role = role(&mut runner);
        Harness { node: Node { runner, role, clock: Box::new(clock) }, environment, links: 0 }
    }

    pub fn environment(&self) -> std::sync::MutexGuard<'_, Environment> {
        self.environment.lock().unwrap()
    }

    pub fn link(&mut self, role: Role, from: &str) -> LinkId {
        self.links += 1;
        let (id, mut link) = (LinkId(self.links), MockLink::new());
        let (sending, queue) = (self.environment.clone(), self.environment.clone());
        link.expect_send().returning(move |text| {
            let mut environment = sending.lock().unwrap();
            let has_room = environment.full != Some(id);
            if has_room {
                environment.actions.push(Action::Sent(id, Packet::decode(&text).unwrap()));
            }
            has_room
        });
        link.expect_backlog()
            .returning(move || if queue.lock().unwrap().slow == Some(id) { 100 } else { 0 });
        let hello = Hello { call: from.parse().ok(), receipts: true, ..Hello::new(role) };
        self.node.on_connect(id, hello, Box::new(link));
        id
    }

    pub fn receive(&mut self, link: LinkId, packet: Packet) {
        self.node.on_packet(link, Ok(packet));
    }

    /// Lets the driver work until it would sleep, and returns what it did.
    pub fn work(&mut self) -> Vec<Action> {
        while self.node.work().unwrap() == Some(Duration::ZERO) {}
        std::mem::take(&mut self.environment().actions)
    }

    /// Lets time pass on the wall, a little at a time.
    pub fn wait(&mut self, length: Duration) -> Vec<Action> {
        const LITTLE: Duration = Duration::from_millis(50);
        let mut actions = Vec::new();
        for _ in 0..length.as_millis() / LITTLE.as_millis() {
            self.environment().uptime += LITTLE;
            actions.extend(self.work());
        }
        actions
    }

    /// Receipts all that asked for it, and all that follows from that. Returns the whole story.
    pub fn receipt(&mut self, mut actions: Vec<Action>) -> Vec<Action> {
        let mut place = 0;
        while let Some(next) = actions.get(place).cloned() {
            if let Action::Sent(link, mut packet) = next
                && let Some(id) = packet.stamp_mut().and_then(|stamp| stamp.id)
            {
                self.receive(link, Packet::Receipt { id });
                actions.extend(self.work());
            }
            place += 1;
        }
        actions
    }

    pub fn inputs(&mut self) -> Vec<(Time, Input)> {
        std::mem::take(&mut self.node.runner.machine.inputs)
    }

    pub fn now(&self) -> Time {
        self.node.runner.now
    }
}

pub fn sent(actions: &[Action], link: LinkId) -> Vec<Packet> {
    let on_link = |actions: &Action| match actions {
        Action::Sent(to, packet) if *to == link => Some(packet.clone()),
        _ => None,
    };
    actions.iter().filter_map(on_link).collect()
}

pub fn commits(actions: &[Action]) -> Vec<Commit> {
    let commit = |actions: &Action| {
        if let Action::Committed(commit) = actions { Some(commit.clone()) } else { None }
    };
    actions.iter().filter_map(commit).collect()
}
