//! A day's faults, drawn from its seed.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::str::FromStr;
use topology::scenario::{Effect, Fault, Harm, Scenario, Span, Victims};
use topology::{Railroad, Run};
use wire_protocol::{Call, Circuit, Seconds, Time, Trouble};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Cut,
    Drop,
    Duplicate,
    Reorder,
    Garble,
    Delay,
    Storm,
    Crash,
    Pause,
    ClockSkew,
    SignalFailure,
    Stall,
    FalseClear,
    PassStop,
    OverlookMeet,
    Absent,
    NoMarkers,
    Parted,
    Defect,
    Derailment,
    Overrun,
    CabSignalFailure,
    Obstruction,
    CircuitFailure,
    SwitchFailure,
    ControlFailure,
}

const NAMES: [(Kind, &str); 26] = [
    (Kind::Cut, "cut"),
    (Kind::Drop, "drop"),
    (Kind::Duplicate, "duplicate"),
    (Kind::Reorder, "reorder"),
    (Kind::Garble, "garble"),
    (Kind::Delay, "delay"),
    (Kind::Storm, "storm"),
    (Kind::Crash, "crash"),
    (Kind::Pause, "pause"),
    (Kind::ClockSkew, "clock-skew"),
    (Kind::SignalFailure, "signal-failure"),
    (Kind::Stall, "stall"),
    (Kind::FalseClear, "false-clear"),
    (Kind::PassStop, "pass-stop"),
    (Kind::OverlookMeet, "overlook-meet"),
    (Kind::Absent, "absent"),
    (Kind::NoMarkers, "no-markers"),
    (Kind::Parted, "parted"),
    (Kind::Defect, "defect"),
    (Kind::Derailment, "derailment"),
    (Kind::Overrun, "overrun"),
    (Kind::CabSignalFailure, "cab-signal-failure"),
    (Kind::Obstruction, "obstruction"),
    (Kind::CircuitFailure, "circuit-failure"),
    (Kind::SwitchFailure, "switch-failure"),
    (Kind::ControlFailure, "control-failure"),
];

/// The last time that a scenario file can hold.
const LAST_TIME: Time = Time::at(71, 59);
const MOST_FAULTS: u32 = 12;

impl Kind {
    /// Every fault of wires, processes and equipment that can befall this railroad. Human mistakes
    /// must be asked for.
    pub fn usual(railroad: &Railroad) -> Vec<Kind> {
        let kinds = NAMES.iter().map(|each| each.0).filter(|kind| !kind.is_mistake());
        kinds.filter(|kind| kind.targets(railroad).next().is_some()).collect()
    }

    /// The trouble of this kind for a train's passage through one block, if it takes no figures.
    fn trouble(self, railroad: &Railroad, run: &Run, leg: usize) -> Option<Trouble> {
        let between = [run.legs[leg].from, run.legs[leg].to]
            .map(|point| railroad[run.points[point].station].call);
        let (train, office, station) = (run.train.id, railroad.host(between[0]), between[0]);
        Some(match self {
            Kind::SignalFailure => Trouble::SignalFailure { office },
            Kind::Stall => Trouble::Stall { train },
            Kind::FalseClear => Trouble::FalseClear { office, train },
            Kind::PassStop => Trouble::PassStop { train },
            Kind::OverlookMeet => Trouble::OverlookMeet { train },
            Kind::Absent => Trouble::Absent { office },
            Kind::NoMarkers => Trouble::NoMarkers { train },
            Kind::Parted => Trouble::Parted { train },
            Kind::Defect => Trouble::Defect { train },
            Kind::Derailment => Trouble::Derailment { train },
            Kind::Overrun => Trouble::Overrun { train },
            Kind::CabSignalFailure => Trouble::CabSignalFailure { train },
            Kind::Obstruction => Trouble::Obstruction { between },
            Kind::CircuitFailure => Trouble::CircuitFailure { between },
            Kind::SwitchFailure => Trouble::SwitchFailure { office: station },
            Kind::ControlFailure => Trouble::ControlFailure { office: station },
            _ => return None,
        })
    }

    /// Whether the railroad has what a fault of this kind needs, on that passage.
    fn suits(self, railroad: &Railroad, run: &Run, leg: usize) -> bool {
        self.trouble(railroad, run, leg).is_none_or(|trouble| railroad.lacks_for(trouble).is_none())
    }

    fn targets(self, railroad: &Railroad) -> impl Iterator<Item = (&Run, usize)> {
        let passages =
            railroad.runs.iter().flat_map(|run| (0..run.legs.len()).map(move |leg| (run, leg)));
        passages.filter(move |&(run, leg)| self.suits(railroad, run, leg))
    }

    pub(crate) fn is_mistake(self) -> bool {
        matches!(self, Kind::FalseClear | Kind::PassStop | Kind::OverlookMeet)
    }

    /// As in a scenario file.
    pub fn as_str(self) -> &'static str {
        NAMES.iter().find(|each| each.0 == self).expect("every kind has a name").1
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(text: &str) -> Result<Kind, String> {
        NAMES.iter().find(|each| each.1 == text.trim()).map(|each| each.0).ok_or_else(|| {
            format!("there is no such kind of fault: use {}", NAMES.map(|each| each.1).join(", "))
        })
    }
}

/// Every fault is repaired in the end, so a day that does not finish is the railroad's own doing.
pub(super) fn generate(railroad: &Railroad, kinds: &[Kind], seed: u64) -> Scenario {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // The simulator draws on the same seed, and the two must not move in step.
    random.set_stream(1);
    // Neither the order of the kinds nor a repeat among them changes the day.
    let kinds: Vec<_> =
        NAMES.iter().map(|each| each.0).filter(|kind| kinds.contains(kind)).collect();
    let mut faults = Vec::new();
    let mut target = None;
    for _ in 0..random.random_range(1..=MOST_FAULTS) {
        // Faults that fall together find more than faults that fall apart.
        if target.is_none() || random.random_bool(0.5) {
            let run = railroad.runs.choose(&mut random);
            target = run.map(|run| (run, random.random_range(0..run.legs.len())));
        }
        let (Some((run, leg)), Some(&kind)) = (target, kinds.choose(&mut random)) else { break };
        let aim = match kind.suits(railroad, run, leg) {
            true => Some((run, leg)),
            false => kind.targets(railroad).collect::<Vec<_>>().choose(&mut random).copied(),
        };
        faults.extend(
            aim.map(|(run, leg)| Aim { railroad, run, leg, random: &mut random }.fault(kind)),
        );
    }
    faults.sort_by_key(|fault| fault.at);
    Scenario { faults, orders: Vec::new() }
}

/// A fault is aimed at one train's passage through one block, since on an idle wire it does nothing.
struct Aim<'a> {
    railroad: &'a Railroad,
    run: &'a Run,
    leg: usize,
    random: &'a mut ChaCha8Rng,
}

impl Aim<'_> {
    fn fault(&mut self, kind: Kind) -> Fault {
        let due = self.run.points[self.run.legs[self.leg].from].earliest;
        let lead = if kind.is_mistake() { 600 } else { self.random.random_range(-300..=600) };
        let at = (due - Seconds(lead)).clamp(Time(0), LAST_TIME - Seconds(1));
        let longest = if kind.is_mistake() { 7200 } else { self.pick(&[120, 1200, 3600, 7200]) };
        let until = at + Seconds(self.random.random_range(longest / 8..=longest));
        Fault { at, until: Some(until.min(LAST_TIME)), effect: self.effect(kind) }
    }

    fn effect(&mut self, kind: Kind) -> Effect {
        let office = self.railroad.host(self.entrance(self.leg));
        let harm = match kind {
            Kind::Cut => Harm::Cut,
            Kind::Drop => Harm::Drop(self.victims()),
            Kind::Duplicate => Harm::Duplicate(self.victims()),
            Kind::Reorder => Harm::Reorder(self.victims()),
            Kind::Garble => Harm::Garble(self.victims()),
            Kind::Delay => Harm::Delay {
                seconds: Seconds(self.pick(&[3, 10, 30, 90, 300])),
                jitter: Seconds(self.pick(&[0, 10, 60])),
            },
            Kind::Storm => {
                let last = self.random.random_range(self.leg..self.run.legs.len());
                let between = [self.entrance(self.leg), self.exit(last)];
                return Effect::Storm { span: Span { between, circuit: None, one_way: false } };
            }
            Kind::Crash => return Effect::Crash { office: self.process() },
            Kind::Pause => return Effect::Pause { office: self.process() },
            Kind::ClockSkew => {
                let seconds = Seconds(self.pick(&[-1, 1]) * self.random.random_range(30..=900));
                return Effect::Trouble(Trouble::ClockSkew { office, seconds });
            }
            _ => {
                let trouble = kind.trouble(self.railroad, self.run, self.leg);
                return Effect::Trouble(trouble.expect("every other kind is a plain trouble"));
            }
        };
        let mut between = [self.entrance(self.leg), self.exit(self.leg)];
        between.rotate_left(self.pick(&[0, 1]));
        let circuit = self.pick(&[Some(Circuit::Block), Some(Circuit::Dispatcher), None]);
        let circuit = circuit_needed(&harm).or(circuit);
        let one_way = kind == Kind::Cut && self.random.random_bool(0.3);
        Effect::Wire { span: Span { between, circuit, one_way }, harm }
    }

    fn entrance(&self, leg: usize) -> Call {
        self.railroad[self.run.points[self.run.legs[leg].from].station].call
    }

    fn exit(&self, leg: usize) -> Call {
        self.railroad[self.run.points[self.run.legs[leg].to].station].call
    }

    fn process(&mut self) -> Call {
        let ends = [self.entrance(self.leg), self.exit(self.leg)];
        let [near, far] = ends.map(|call| self.railroad.host(call));
        self.pick(&[near, near, far, far, self.railroad.dispatcher.call, Call::FIELD])
    }

    fn victims(&mut self) -> Victims {
        if self.random.random_bool(0.7) {
            return Victims::Probability(self.pick(&[0.05, 0.2, 0.5, 0.9]));
        }
        let code = self.pick(&[None, None, None, Some("1"), Some("2"), Some("13"), Some("OS")]);
        Victims::Next { code: code.map(str::to_owned), count: self.random.random_range(1..=5) }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }
}

/// A fault that is aimed at one code must lie on the circuit where that code is spoken.
fn circuit_needed(harm: &Harm) -> Option<Circuit> {
    let (Harm::Drop(victims)
    | Harm::Duplicate(victims)
    | Harm::Reorder(victims)
    | Harm::Garble(victims)) = harm
    else {
        return None;
    };
    let Victims::Next { code: Some(code), .. } = victims else { return None };
    Some(topology::scenario::circuit_of_code(code))
}
