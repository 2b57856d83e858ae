//! The one way into an office, and the one way out.

use crate::desk::{Command, Refusal, View};
use crate::event::{Event, Happening};
use crate::frame::Frame;
use crate::sight::{Act, Sight};
use crate::trouble::Trouble;
use crate::{Call, Time};
use serde::{Serialize, de::DeserializeOwned};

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
