//! The one way into an office, and the one way out.

use crate::desk::{Command, Refusal, View};
use crate::event::{Event, Happening};
use crate::frame::Frame;
use crate::sight::{Act, Sight};
use crate::{Call, Seconds, Time, TrainId};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// A station, the dispatcher or the field, with no socket, clock, thread or randomness of its own.
pub trait Machine {
    /// What outlives a crash. A machine is started again from the last record that was stored.
    type Record: Clone + Serialize + DeserializeOwned;

    /// Takes one input at `now`, which never runs backwards and never leads the standard clock.
    fn step(&mut self, now: Time, input: Input, step: &mut Step);

    /// When it next needs an [`Input::Tick`], if nothing else happens first. A machine that has
    /// just been made or recovered gets one at once without asking.
    fn wake_at(&self) -> Option<Time>;

    fn record(&self) -> Self::Record;

    /// What someone at its desk can see.
    fn view(&self) -> View;
}

/// Something that happens to a machine. One that is not meant for it is ignored.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    /// Only time has passed.
    Tick,
    /// A frame came off a wire.
    Wire(Frame),
    /// For a station: what was seen at `station`, which is its own or one that it works, at `at`.
    /// Sight is ordered and loses nothing while its link is up.
    Sight { station: Call, at: Time, sight: Sight },
    /// For the field: what was done at `station`.
    Act { station: Call, act: Act },
    /// For the field: an office's sight link came up, or was lost. For a station: its own was.
    Link { office: Call, up: bool },
    /// A command from the desk. It is answered by an [`Output::Desk`] with the same `ticket`.
    Desk { ticket: u64, command: Command },
    /// Fault number `fault` of the scenario begins or ends. A driver tells a recovered machine
    /// again of those still in force.
    Trouble { fault: usize, trouble: Trouble, on: bool },
}

/// A fault in equipment or in a person. Faults in wires and processes never reach a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Trouble {
    /// For that office: its clock is wrong by this much.
    ClockSkew { office: Call, seconds: Seconds },
    /// For that office: its signalman shows the train Clear without asking.
    FalseClear { office: Call, train: TrainId },
    /// For the field: the office's signals will not leave Stop.
    SignalFailure { office: Call },
    /// For the field: the train stands where it is.
    Stall { train: TrainId },
    /// For the field: the crew runs past the next signal at Stop.
    PassStop { train: TrainId },
    /// For the field: the crew forgets the last train that it has to meet.
    OverlookMeet { train: TrainId },
    /// For that office: its signalman is away, and nobody answers or works the signals.
    Absent { office: Call },
    /// For the field: the train has lost its markers.
    NoMarkers { train: TrainId },
    /// For the field: the train breaks in two.
    Parted { train: TrainId },
    /// For the field: the train has a defect that can be seen as it passes.
    Defect { train: TrainId },
    /// For the field: the train leaves the rails, and fouls the tracks beside it.
    Derailment { train: TrainId },
    /// For the field: the train slides past the next signal that it stops for.
    Overrun { train: TrainId },
    /// For the field: the engine's cab signal is dead.
    CabSignalFailure { train: TrainId },
    /// For the field: something lies across the tracks, midway between two block stations.
    Obstruction { between: [Call; 2] },
    /// For the field: a track circuit of that block shows a train where there is none.
    CircuitFailure { between: [Call; 2] },
    /// For the field: the tower's switches do not answer their levers.
    SwitchFailure { office: Call },
    /// For the field: the wire by which a remote tower is worked is dead.
    ControlFailure { office: Call },
}

impl Trouble {
    /// The machine that must be told: an office, or [`Call::FIELD`].
    pub fn concerns(self) -> Call {
        match self {
            Trouble::ClockSkew { office, .. }
            | Trouble::FalseClear { office, .. }
            | Trouble::Absent { office } => office,
            _ => Call::FIELD,
        }
    }

    /// The train that it befalls.
    pub fn train(self) -> Option<TrainId> {
        use Trouble::*;
        match self {
            FalseClear { train, .. }
            | Stall { train }
            | PassStop { train }
            | OverlookMeet { train }
            | NoMarkers { train }
            | Parted { train }
            | Defect { train }
            | Derailment { train }
            | Overrun { train }
            | CabSignalFailure { train } => Some(train),
            _ => None,
        }
    }

    /// The station at which it lies.
    pub fn office(self) -> Option<Call> {
        use Trouble::*;
        match self {
            ClockSkew { office, .. }
            | FalseClear { office, .. }
            | SignalFailure { office }
            | Absent { office }
            | SwitchFailure { office }
            | ControlFailure { office } => Some(office),
            _ => None,
        }
    }

    /// The two ends of the block in which it lies.
    pub fn between(self) -> Option<[Call; 2]> {
        match self {
            Trouble::Obstruction { between } | Trouble::CircuitFailure { between } => Some(between),
            _ => None,
        }
    }
}

/// Something that leaves a machine.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    /// Goes through the fault filter to the office that works `frame.to`.
    Wire(Frame),
    /// From the field, to the office that works `station`.
    Sight { station: Call, at: Time, sight: Sight },
    /// From an office, to the field.
    Act { station: Call, act: Act },
    /// The answer to an [`Input::Desk`].
    Desk { ticket: u64, outcome: Result<(), Refusal> },
}

/// What one or more inputs led to. The outputs can be had only by committing the entries, so no
/// driver can speak before it writes.
#[derive(Debug, Default)]
pub struct Step {
    events: Vec<Event>,
    outputs: Vec<Output>,
}

impl Step {
    /// Enters something in the journal.
    pub fn log(&mut self, t: Time, what: Happening) {
        self.events.push(Event { t, what });
    }

    /// Holds an output until the step is committed.
    pub fn send(&mut self, output: Output) {
        self.outputs.push(output);
    }

    /// How many outputs it holds, for [`Step::echo`].
    pub fn mark(&self) -> usize {
        self.outputs.len()
    }

    /// Sends a second frame for each one since `mark` that `echo` gives one for.
    pub fn echo(&mut self, mark: usize, echo: impl Fn(&Frame) -> Option<Frame>) {
        for index in mark..self.outputs.len() {
            if let Output::Wire(frame) = &self.outputs[index] {
                self.outputs.extend(echo(frame).map(Output::Wire));
            }
        }
    }

    /// Has `write` store the events, with the machine's record, and then gives up the outputs. If
    /// it fails they are thrown away, and the machine must be started again from what was stored.
    pub fn commit<E>(
        &mut self,
        write: impl FnOnce(&mut Vec<Event>) -> Result<(), E>,
    ) -> Result<std::vec::Drain<'_, Output>, E> {
        let written = write(&mut self.events);
        self.events.clear();
        let outputs = self.outputs.drain(..);
        written.map(|()| outputs)
    }
}
