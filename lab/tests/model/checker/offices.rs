//! The real offices, as the checker holds them.
//!
//! An office is pure, so the same input in the same state always has the same result. Each distinct
//! state is kept once and each step is worked out once, and a state of the whole line is only a few
//! numbers.

use dispatcher_node::Dispatcher;
use station_node::Station;
use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use topology::Railroad;
use wire_protocol::desk::{Command, View};
use wire_protocol::frame::{Body, Frame};
use wire_protocol::sight::{Act, Sight};
use wire_protocol::{Call, Circuit, Input, Machine, Output, Step, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OfficeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FrameId(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Stimulus {
    /// The first step of a machine that has just been opened.
    Start,
    /// Its clock jumps to the time that it asked to be woken.
    Timer,
    Frame(FrameId),
    Sights(Vec<Sight>),
    Desk(Command),
    /// Everything but its record is lost.
    Crash,
}

pub struct Reaction {
    pub office: OfficeId,
    pub frames: Vec<FrameId>,
    pub acts: Vec<Act>,
    pub refused: bool,
}

#[derive(Clone, PartialEq, Hash)]
enum Worker {
    Station(Station),
    Dispatcher(Box<Dispatcher>),
}

/// Each office has its own clock, which stands still until one of its timers fires.
#[derive(Clone, PartialEq, Hash)]
pub struct Office {
    call: Call,
    worker: Worker,
    pub now: Time,
    pub wake_at: Option<Time>,
}

impl Eq for Office {}

impl Office {
    fn step(&mut self, input: Input) -> Vec<Output> {
        let mut step = Step::default();
        self.wake_at = match &mut self.worker {
            Worker::Station(station) => {
                station.step(self.now, input, &mut step);
                station.wake_at()
            }
            Worker::Dispatcher(dispatcher) => {
                dispatcher.step(self.now, input, &mut step);
                dispatcher.wake_at()
            }
        };
        let Ok(outputs) = step.commit(|_| Ok::<(), Infallible>(()));
        outputs.collect()
    }

    fn crash(&mut self, railroad: Arc<Railroad>) {
        self.wake_at = None;
        match &mut self.worker {
            Worker::Station(old) => *old = Station::open(railroad, self.call, Some(old.record())),
            Worker::Dispatcher(old) => **old = Dispatcher::open(railroad, Some(old.record())),
        }
    }

    fn view(&self) -> View {
        match &self.worker {
            Worker::Station(station) => station.view(),
            Worker::Dispatcher(dispatcher) => dispatcher.view(),
        }
    }
}

/// Every state of an office, every frame and every step that has come up so far.
pub struct Offices {
    railroad: Arc<Railroad>,
    /// There is no dispatcher, and whatever is said on his circuit is acknowledged and forgotten.
    unattended: bool,
    states: Vec<(Arc<Office>, View)>,
    state_ids: HashMap<Arc<Office>, OfficeId>,
    frames: Vec<Frame>,
    frame_ids: HashMap<Frame, FrameId>,
    steps: HashMap<(OfficeId, Stimulus), Arc<Reaction>>,
}

impl Offices {
    pub fn new(railroad: Arc<Railroad>, unattended: bool) -> Offices {
        let (states, state_ids, frames, frame_ids, steps) = Default::default();
        Offices { railroad, unattended, states, state_ids, frames, frame_ids, steps }
    }

    pub fn open(&mut self, call: Call) -> OfficeId {
        let railroad = self.railroad.clone();
        let now = railroad.clock_starts();
        let worker = match call == railroad.dispatcher.call {
            true => Worker::Dispatcher(Box::new(Dispatcher::open(railroad, None))),
            false => Worker::Station(Station::open(railroad, call, None)),
        };
        self.keep(Office { call, worker, now, wake_at: None })
    }

    pub fn office(&self, id: OfficeId) -> &Office {
        &self.states[id.0 as usize].0
    }

    pub fn view(&self, id: OfficeId) -> &View {
        &self.states[id.0 as usize].1
    }

    pub fn frame(&self, id: FrameId) -> &Frame {
        &self.frames[id.0 as usize]
    }

    pub fn frame_id(&mut self, frame: Frame) -> FrameId {
        *self.frame_ids.entry(frame).or_insert_with_key(|frame| {
            self.frames.push(frame.clone());
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    fn keep(&mut self, office: Office) -> OfficeId {
        *self.state_ids.entry(Arc::new(office)).or_insert_with_key(|office| {
            self.states.push((office.clone(), office.view()));
            OfficeId(self.states.len() as u32 - 1)
        })
    }

    pub fn react(&mut self, id: OfficeId, stimulus: Stimulus) -> Arc<Reaction> {
        let key = (id, stimulus);
        if let Some(known) = self.steps.get(&key) {
            return known.clone();
        }
        let mut office = self.office(id).clone();
        let mut inputs = self.inputs(&mut office, &key.1);
        let (mut frames, mut acts, mut refused) = (Vec::new(), Vec::new(), false);
        while !inputs.is_empty() {
            for output in office.step(inputs.remove(0)) {
                match output {
                    Output::Wire(frame)
                        if self.unattended && frame.circuit == Circuit::Dispatcher =>
                    {
                        inputs.extend(acknowledge(frame).map(Input::Wire));
                    }
                    Output::Wire(frame) => frames.push(self.frame_id(frame)),
                    Output::Act { act, .. } => acts.push(act),
                    Output::Desk { outcome, .. } => refused = outcome.is_err(),
                    Output::Sight { .. } => unreachable!("only the field gives sights"),
                }
            }
        }
        let reaction = Arc::new(Reaction { office: self.keep(office), frames, acts, refused });
        self.steps.insert(key, reaction.clone());
        reaction
    }

    fn inputs(&self, office: &mut Office, stimulus: &Stimulus) -> Vec<Input> {
        let (station, at) = (office.call, office.now);
        match stimulus {
            Stimulus::Start => vec![Input::Tick],
            Stimulus::Timer => {
                office.now = office.wake_at.map_or(at, |wake| wake.max(at));
                vec![Input::Tick]
            }
            Stimulus::Frame(frame) => vec![Input::Wire(self.frame(*frame).clone())],
            Stimulus::Sights(sights) => {
                sights.iter().cloned().map(|sight| Input::Sight { station, at, sight }).collect()
            }
            Stimulus::Desk(command) => vec![Input::Desk { ticket: 0, command: command.clone() }],
            Stimulus::Crash => {
                office.crash(self.railroad.clone());
                Vec::new()
            }
        }
    }
}

/// What a listener who agrees with everything sends back.
fn acknowledge(frame: Frame) -> Option<Frame> {
    let body = match frame.body {
        Body::Bid { .. } => Body::GoAhead,
        Body::Say { serial, message, .. } if message.is_read_back() => {
            Body::ReadBack { serial, sending: 0, message }
        }
        Body::Say { serial, .. } => Body::Heard { serial },
        _ => return None,
    };
    Some(Frame { from: frame.to, to: frame.from, circuit: frame.circuit, confirmed: 0, body })
}
