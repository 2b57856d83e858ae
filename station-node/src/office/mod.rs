//! One station's office. It owns the components, hands each input to those that it concerns, and then
//! does a round of work. The rules themselves are in the components.
//!
//! | File | Holds |
//! |---|---|
//! | `seeing.rs` | Where each thing that is seen from the window goes |
//! | `hearing.rs` | Where each thing that is heard on a wire goes |
//! | `commands.rs` | The one function that checks a desk command and carries it out |
//! | `round.rs` | The round of work: hours, the pad, the automatic signalman, and what is said to crews (371, 432) |

mod commands;
mod hearing;
mod round;
mod seeing;

use crate::block::{BlockSheet, Hours};
use crate::clock::OfficeClock;
use crate::desk::Desk;
use crate::effects::Effects;
use crate::interlocking::{Levers, TrafficDirections};
use crate::layout::Layout;
use crate::orders::{OrderPad, OrderSheet, OrderSignal};
use crate::record::{StationRecord, TrackRecord};
use crate::sidings::Sidings;
use crate::signalman::Signalman;
use crate::trouble::{Faults, Notices};
use crate::window::Window;
use crate::wires::{Relay, Wires};
use std::hash::Hash;
use wire_protocol::desk::{Operator, Refusal, StationView};
use wire_protocol::sight::{Act, Sight};
use wire_protocol::{Call, Input, Output, Step, Time};

#[derive(Clone)]
pub struct Office {
    layout: Layout,
    now: Time,
    wake_at: Option<Time>,
    /// Who has taken the desk from the automatic signalman.
    operator: Option<Operator>,
    window: Window,
    wires: Wires,
    relay: Relay,
    clock: OfficeClock,
    blocks: BlockSheet,
    hours: Hours,
    pad: OrderPad,
    order_signal: OrderSignal,
    levers: Levers,
    traffic: TrafficDirections,
    notices: Notices,
    sidings: Sidings,
    faults: Faults,
}

impl Office {
    pub fn new(layout: Layout) -> Office {
        Office {
            now: Time::default(),
            wake_at: None,
            operator: None,
            window: Window::new(&layout),
            wires: Wires::new(&layout),
            relay: Relay::default(),
            clock: OfficeClock::default(),
            blocks: BlockSheet::new(&layout),
            hours: Hours::default(),
            pad: OrderPad::default(),
            order_signal: OrderSignal::new(layout.railroad().may_be_passed_unattended(layout.id())),
            levers: Levers::normal(&layout),
            traffic: TrafficDirections::at_start(&layout),
            notices: Notices::default(),
            sidings: Sidings::default(),
            faults: Faults::default(),
            layout,
        }
    }

    pub fn restore(layout: Layout, record: StationRecord) -> Office {
        let traffic = record.tracks.iter().map(|track| track.traffic).collect();
        let records = record.tracks.into_iter().map(|track| track.block).collect();
        Office {
            operator: record.operator,
            wires: record.wires,
            clock: OfficeClock::new(record.clock_set),
            blocks: BlockSheet::from_parts(records, record.visits, record.reports),
            hours: record.hours,
            pad: record.pad,
            levers: record.levers,
            traffic,
            notices: record.notices,
            sidings: record.sidings,
            ..Office::new(layout)
        }
    }

    pub fn record(&self) -> StationRecord {
        let of_track = |track| TrackRecord {
            block: self.blocks.record(track).clone(),
            traffic: self.traffic.on(track),
        };
        StationRecord {
            wires: self.wires.clone(),
            tracks: self.layout.tracks().map(of_track).collect(),
            visits: self.blocks.visits().clone(),
            reports: self.blocks.reports().clone(),
            pad: self.pad.clone(),
            sidings: self.sidings.clone(),
            levers: self.levers.clone(),
            hours: self.hours.clone(),
            operator: self.operator.clone(),
            notices: self.notices.clone(),
            clock_set: self.clock.corrected().to_vec(),
        }
    }

    /// All that can differ between two offices of one station, apart from the time.
    pub fn state(&self) -> impl PartialEq + Hash {
        let Office {
            layout: _,
            now: _,
            wake_at: _,
            operator,
            window,
            wires,
            relay,
            clock,
            blocks,
            hours,
            pad,
            order_signal,
            levers,
            traffic,
            notices,
            sidings,
            faults,
        } = self;
        let rest = (pad, order_signal, levers, traffic, notices, sidings, faults);
        (operator, window, wires, relay, clock, blocks, hours, rest)
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn call(&self) -> Call {
        self.layout.call()
    }

    pub fn wake_at(&self) -> Option<Time> {
        self.wake_at
    }

    pub fn has_operator(&self) -> bool {
        self.operator.is_some()
    }

    /// Seats someone at the desk, or with none the automatic signalman. Returns whoever had it.
    pub fn seat(&mut self, operator: Option<Operator>) -> Option<Operator> {
        std::mem::replace(&mut self.operator, operator)
    }

    pub fn view(&self) -> StationView {
        self.desk().view(self.operator.clone(), |work| self.signalman().advice(work))
    }

    pub fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        let (overdue, mark) = (self.wake_at.is_some_and(|wake| wake <= now), step.mark());
        let effects = &mut Effects::new(now, self.call(), self.wake_at, step);
        self.now = now;
        if self.faults.is_signalman_absent() && !matches!(input, Input::Trouble { .. }) {
            return self.stand_empty(input, effects);
        }
        let news = self.take(input, effects);
        if self.faults.is_signalman_absent() {
            return self.wake_at = None;
        }
        if news || overdue {
            self.do_round(effects);
        }
        // Speaking can show a wire to be dead, and that is news too.
        while self
            .wires
            .speak(|number| self.pad.sheet(number).and_then(OrderSheet::order_type), effects)
        {
            self.do_round(effects);
        }
        self.relay.echo(mark, self.wires.dispatcher(), &self.layout, effects);
        self.wake_at = effects.wake_at();
    }

    /// Takes an input, and says whether it could give anyone anything to do.
    fn take(&mut self, input: Input, effects: &mut Effects) -> bool {
        match input {
            Input::Wire(frame) => return self.hear(frame, effects),
            Input::Link { up: true, .. } | Input::Act { .. } => return false,
            Input::Sight { at, sight, .. } => self.see(at, sight, effects),
            Input::Link { up: false, .. } => self.lose_sight(),
            Input::Desk { ticket, command } => {
                let outcome = self.obey(command, effects);
                effects.step().send(Output::Desk { ticket, outcome });
            }
            Input::Trouble { fault, trouble, on } => {
                if self.faults.apply(fault, trouble, on, &mut self.clock, effects) {
                    self.lose_sight();
                }
            }
            Input::Tick => {}
        }
        true
    }

    /// With the signalman away, nothing is heard, seen or done (376).
    fn stand_empty(&self, input: Input, effects: &mut Effects) {
        match input {
            Input::Sight { sight: Sight::Look { .. }, .. } => {
                effects.act(Act::Present { present: false })
            }
            Input::Desk { ticket, .. } => {
                let rule = self.layout.cites().absent_signalman;
                let outcome = Err(Refusal::new(rule, "the signalman is away from his post"));
                effects.step().send(Output::Desk { ticket, outcome });
            }
            _ => {}
        }
    }

    fn signalman(&self) -> Signalman {
        Signalman::new(self.layout.book(), self.has_operator())
    }

    fn desk(&self) -> Desk<'_> {
        Desk {
            now: self.now,
            layout: &self.layout,
            window: &self.window,
            wires: &self.wires,
            blocks: &self.blocks,
            hours: &self.hours,
            pad: &self.pad,
            order_signal: &self.order_signal,
            levers: &self.levers,
            traffic: &self.traffic,
            notices: &self.notices,
            sidings: &self.sidings,
        }
    }
}
