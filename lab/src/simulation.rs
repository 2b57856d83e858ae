//! The simulated driver: every office in one thread, on virtual time, from one seed.

use dispatcher_node::Dispatcher;
use field_node::Field;
use node_runtime::filter::Filter;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use station_node::Station;
use std::collections::{BTreeMap, VecDeque};
use std::{convert::Infallible, sync::Arc};
use topology::Railroad;
use topology::scenario::{Effect, Fault, Scenario};
use wire_protocol::desk::{Command, Refusal, View};
use wire_protocol::event::{Event, Happening};
use wire_protocol::{Call, Input, Machine, Output, Seconds, Step, Time};

/// After the last train is in, the offices have this long to send their last reports.
const LAST_REPORTS: Seconds = Seconds::minutes(5);
/// More inputs than this in one second means that two machines are answering each other for ever.
const MOST_INPUTS_A_SECOND: u32 = 1_000_000;
const FIELD: usize = 0;
const DISPATCHER: usize = 1;
/// The ticket of a command that a test or a person gave. Scripted orders count up from 0.
const BY_HAND: u64 = u64::MAX;

/// Runs a whole day, and gives its event log, not yet worded.
pub fn simulate(railroad: &Arc<Railroad>, scenario: &Scenario, seed: u64) -> Vec<Event> {
    let mut simulation = Simulation::new(railroad, scenario, seed);
    simulation.run_to_end();
    simulation.events
}

enum Office {
    Field(Box<Field>),
    Dispatcher(Box<Dispatcher>),
    Station(Station),
}

macro_rules! with_machine {
    ($office:expr, $machine:ident => $work:expr) => {
        match $office {
            Office::Field($machine) => $work,
            Office::Dispatcher($machine) => $work,
            Office::Station($machine) => $work,
        }
    };
}

struct Process {
    call: Call,
    office: Office,
    wakes_at: Option<Time>,
    /// How many faults hold it dead, and how many frozen.
    crashes: u32,
    pauses: u32,
    /// What came while it was frozen.
    unread: Vec<Input>,
}

enum Scheduled {
    Input(usize, Input),
    Wake(usize),
    Fault { number: usize, on: bool },
    Order(usize),
}

pub struct Simulation {
    railroad: Arc<Railroad>,
    scenario: Scenario,
    now: Time,
    processes: Vec<Process>,
    /// The process that answers for each call.
    hosts: FxHashMap<Call, usize>,
    this_second: VecDeque<Scheduled>,
    later: BTreeMap<Time, Vec<Scheduled>>,
    filter: Filter,
    random: ChaCha8Rng,
    step: Step,
    events: Vec<Event>,
    /// Scripted orders that wait for the dispatcher to come back.
    orders_waiting: Vec<usize>,
    outcome: Option<Result<(), Refusal>>,
}

impl Simulation {
    pub fn new(railroad: &Arc<Railroad>, scenario: &Scenario, seed: u64) -> Simulation {
        let process = |call, office| Process {
            call,
            office,
            wakes_at: None,
            crashes: 0,
            pauses: 0,
            unread: Vec::new(),
        };
        let mut processes = vec![
            process(Call::FIELD, Office::Field(Box::new(Field::open(railroad.clone(), None)))),
            process(
                railroad.dispatcher.call,
                Office::Dispatcher(Box::new(Dispatcher::open(railroad.clone(), None))),
            ),
        ];
        let station =
            |call| process(call, Office::Station(Station::open(railroad.clone(), call, None)));
        processes.extend(railroad.offices().map(|office| station(office.call)));
        let mut hosts: FxHashMap<Call, usize> =
            processes.iter().enumerate().map(|(index, process)| (process.call, index)).collect();
        for station in railroad.stations.iter().filter(|station| station.ends_blocks()) {
            hosts.insert(station.call, hosts[&railroad.host(station.call)]);
        }
        let mut simulation = Simulation {
            railroad: railroad.clone(),
            scenario: Scenario { faults: Vec::new(), orders: scenario.orders.clone() },
            now: railroad.clock_starts(),
            processes,
            hosts,
            this_second: VecDeque::new(),
            later: BTreeMap::new(),
            filter: Filter::new(railroad.clone(), &scenario.faults, seed),
            random: ChaCha8Rng::seed_from_u64(!seed),
            step: Step::default(),
            events: Vec::new(),
            orders_waiting: Vec::new(),
            outcome: None,
        };
        scenario.faults.iter().for_each(|fault| simulation.plan_fault(fault.clone()));
        (0..simulation.processes.len()).for_each(|index| simulation.start(index));
        (0..scenario.orders.len()).for_each(|index| {
            simulation.schedule(scenario.orders[index].at, Scheduled::Order(index))
        });
        simulation
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Adds a fault to the day as it runs.
    pub fn add_fault(&mut self, fault: Fault) {
        self.plan_fault(fault);
        self.filter.set_faults(&self.scenario.faults);
    }

    /// What can be seen at an office's desk. None if there is no such office.
    pub fn view(&self, office: Call) -> Option<View> {
        Some(
            with_machine!(&self.processes[*self.hosts.get(&office)?].office, machine => machine.view()),
        )
    }

    /// Gives a command at an office's desk, now.
    pub fn command(&mut self, office: Call, command: Command) -> Result<(), Refusal> {
        self.work_second();
        if let Some(&index) = self.hosts.get(&office).filter(|&&index| self.is_up(index)) {
            self.give(index, Input::Desk { ticket: BY_HAND, command });
            self.work_second();
        }
        self.outcome
            .take()
            .unwrap_or_else(|| Err(Refusal::new("376", format!("nobody answers at {office}"))))
    }

    /// Runs up to and including that second.
    pub fn run_until(&mut self, time: Time) {
        self.work_second();
        while self.advance(time) {}
        self.now = self.now.max(time);
    }

    /// Runs until every train is in, or the day is given up as stuck.
    pub fn run_to_end(&mut self) {
        self.work_second();
        let mut gives_up_at = self.now;
        loop {
            let Office::Field(field) = &self.processes[FIELD].office else {
                unreachable!("the field comes first")
            };
            let progress = field.progress();
            if progress.trains_out == 0 {
                return self.run_until(self.now + LAST_REPORTS);
            }
            if !self.advance(gives_up_at) {
                let later = self.scenario.gives_up_at(&self.railroad, progress.last_advance);
                if std::mem::replace(&mut gives_up_at, later) == later {
                    return;
                }
            }
        }
    }

    /// Works the next second in which anything happens, unless it is after `limit`.
    fn advance(&mut self, limit: Time) -> bool {
        let Some(next) = self.later.first_entry().filter(|next| *next.key() <= limit) else {
            return false;
        };
        self.now = *next.key();
        self.this_second.extend(next.remove());
        self.work_second();
        true
    }

    fn schedule(&mut self, time: Time, due: Scheduled) {
        if time <= self.now {
            self.this_second.push_back(due);
        } else {
            self.later.entry(time).or_default().push(due);
        }
    }

    fn plan_fault(&mut self, fault: Fault) {
        let number = self.scenario.faults.len();
        if fault.until.is_none_or(|until| until > self.now.max(fault.at)) {
            self.schedule(fault.at, Scheduled::Fault { number, on: true });
            fault
                .until
                .into_iter()
                .for_each(|until| self.schedule(until, Scheduled::Fault { number, on: false }));
        }
        self.scenario.faults.push(fault);
    }

    fn work_second(&mut self) {
        let mut inputs = 0;
        while let Some(due) = self.this_second.pop_front() {
            inputs += 1;
            assert!(inputs < MOST_INPUTS_A_SECOND, "the offices never fall quiet at {}", self.now);
            match due {
                Scheduled::Input(index, input) => self.give(index, input),
                Scheduled::Wake(index)
                    if self.processes[index].wakes_at.is_some_and(|time| time <= self.now) =>
                {
                    self.processes[index].wakes_at = None;
                    self.give(index, Input::Tick);
                }
                Scheduled::Wake(_) => {}
                Scheduled::Fault { number, on } => self.apply_fault(number, on),
                Scheduled::Order(index) if !self.is_up(DISPATCHER) => {
                    self.orders_waiting.push(index)
                }
                Scheduled::Order(index) => {
                    let scripted = self.scenario.orders[index].clone();
                    let command = Command::Issue { order: scripted.order, r#type: scripted.r#type };
                    self.give(DISPATCHER, Input::Desk { ticket: index as u64, command });
                }
            }
        }
    }

    fn is_up(&self, index: usize) -> bool {
        self.processes[index].crashes == 0 && self.processes[index].pauses == 0
    }

    fn give(&mut self, index: usize, input: Input) {
        let (now, process) = (self.now, &mut self.processes[index]);
        if process.crashes > 0 || process.pauses > 0 {
            return process.unread.extend((process.crashes == 0).then_some(input));
        }
        let mut step = std::mem::take(&mut self.step);
        with_machine!(&mut process.office, machine => machine.step(now, input, &mut step));
        let wake = with_machine!(&process.office, machine => machine.wake_at())
            .map(|time| time.max(now + Seconds(1)));
        // A wake-up that comes too soon does no harm, so one already planned is left alone.
        if let Some(wake) =
            wake.filter(|&wake| process.wakes_at.is_none_or(|planned| wake < planned))
        {
            process.wakes_at = Some(wake);
            self.schedule(wake, Scheduled::Wake(index));
        }
        let Ok(outputs) = step.commit(|events| {
            self.events.append(events);
            Ok::<(), Infallible>(())
        });
        outputs.for_each(|output| self.route(index, output));
        self.step = step;
    }

    fn route(&mut self, from: usize, output: Output) {
        match output {
            Output::Wire(frame) => {
                let Some(&to) = self.hosts.get(&frame.to) else { return };
                // Speaking takes a moment, and the small change of the line none.
                let spoken = Seconds(if frame.message().is_some() {
                    self.random.random_range(1..=2)
                } else {
                    0
                });
                let (now, this_second, later) = (self.now, &mut self.this_second, &mut self.later);
                self.filter.pass(now, frame, &mut self.events, |late, frame| match late + spoken {
                    Seconds(0) => this_second.push_back(Scheduled::Input(to, Input::Wire(frame))),
                    delay => later
                        .entry(now + delay)
                        .or_default()
                        .push(Scheduled::Input(to, Input::Wire(frame))),
                });
            }
            Output::Sight { station, at, sight } => {
                self.this_second.push_back(Scheduled::Input(
                    self.hosts[&station],
                    Input::Sight { station, at, sight },
                ));
            }
            Output::Act { station, act } => {
                self.this_second.push_back(Scheduled::Input(FIELD, Input::Act { station, act }))
            }
            Output::Desk { ticket: BY_HAND, outcome } => self.outcome = Some(outcome),
            Output::Desk { outcome: Err(Refusal { rule, text }), .. } => {
                let what = Happening::Refused { office: self.processes[from].call, rule, text };
                self.events.push(Event { t: self.now, what });
            }
            Output::Desk { .. } => {}
        }
    }

    fn apply_fault(&mut self, number: usize, on: bool) {
        let (office, crash) = match self.scenario.faults[number].effect {
            Effect::Trouble(trouble) => {
                return self.give(
                    self.hosts[&trouble.concerns()],
                    Input::Trouble { fault: number, trouble, on },
                );
            }
            Effect::Crash { office } => (office, true),
            Effect::Pause { office } => (office, false),
            Effect::Wire { .. } | Effect::Storm { .. } => return,
        };
        let index = self.hosts[&office];
        if on {
            self.events
                .push(Event { t: self.now, what: Happening::Fault { fault: number, id: None } });
        }
        // The clock stops with the field, so it is back within the same second.
        if index == FIELD {
            if on {
                self.restart_field();
            }
            return;
        }
        let (was_up, process) = (self.is_up(index), &mut self.processes[index]);
        let count = if crash { &mut process.crashes } else { &mut process.pauses };
        *count = if on { *count + 1 } else { *count - 1 };
        if crash && process.crashes == 0 {
            process.unread.clear();
            self.reopen(index);
        }
        match (was_up, self.is_up(index)) {
            (true, false) => self.link(index, false),
            (false, true) => {
                let unread = std::mem::take(&mut self.processes[index].unread);
                unread.into_iter().for_each(|input| self.give(index, input));
                self.start(index);
            }
            _ => {}
        }
    }

    fn restart_field(&mut self) {
        let stations = DISPATCHER + 1..self.processes.len();
        stations.clone().for_each(|index| self.link(index, false));
        self.reopen(FIELD);
        self.start(FIELD);
        stations
            .filter(|&index| self.is_up(index))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|index| self.link(index, true));
    }

    /// Makes a machine afresh from its record alone, and tells it of the troubles in force.
    fn reopen(&mut self, index: usize) {
        let (railroad, process) = (self.railroad.clone(), &mut self.processes[index]);
        process.office = match &process.office {
            Office::Field(field) => {
                Office::Field(Box::new(Field::open(railroad, Some(field.record()))))
            }
            Office::Dispatcher(dispatcher) => {
                Office::Dispatcher(Box::new(Dispatcher::open(railroad, Some(dispatcher.record()))))
            }
            Office::Station(station) => {
                Office::Station(Station::open(railroad, process.call, Some(station.record())))
            }
        };
        for number in 0..self.scenario.faults.len() {
            let fault = &self.scenario.faults[number];
            if let Effect::Trouble(trouble) = fault.effect
                && fault.is_in_force(self.now)
                && self.hosts[&trouble.concerns()] == index
            {
                self.give(index, Input::Trouble { fault: number, trouble, on: true });
            }
        }
    }

    fn start(&mut self, index: usize) {
        self.processes[index].wakes_at = None;
        self.this_second.push_back(Scheduled::Input(index, Input::Tick));
        self.link(index, true);
        if index == DISPATCHER {
            self.this_second.extend(self.orders_waiting.drain(..).map(Scheduled::Order));
        }
    }

    /// A station's sight link comes up or goes down. What was in flight on it is lost.
    fn link(&mut self, index: usize, up: bool) {
        let (office, hosts) = (self.processes[index].call, &self.hosts);
        if index <= DISPATCHER {
            return;
        }
        self.this_second.retain(|due| match due {
            Scheduled::Input(to, Input::Sight { .. }) => *to != index,
            Scheduled::Input(_, Input::Act { station, .. }) => hosts[station] != index,
            _ => true,
        });
        self.this_second
            .extend([index, FIELD].map(|to| Scheduled::Input(to, Input::Link { office, up })));
    }
}
