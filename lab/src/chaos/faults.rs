//! A day's faults, drawn from its seed.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use topology::scenario::{AffectedFrames, Effect, Fault, Scenario, Span, WireDamage};
use topology::{FaultKind, Railroad, Run};
use wire_protocol::{Call, Circuit, Seconds, Time};

/// The last time that a scenario file can hold.
const LAST_TIME: Time = Time::at(71, 59);

/// Every fault is repaired in the end, so a day that does not finish is the railroad's own doing.
pub(super) fn draw(railroad: &Railroad, kinds: &[FaultKind], most: u32, seed: u64) -> Scenario {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // The simulator draws on the same seed, and the two must not move in step.
    random.set_stream(1);
    // Neither the order of the kinds nor a repeat among them changes the day.
    let kinds: Vec<_> = FaultKind::all().filter(|kind| kinds.contains(kind)).collect();
    let mut faults = Vec::new();
    let mut target = None;
    for _ in 0..random.random_range(most.min(1)..=most) {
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
            aim.map(|(run, leg)| Target { railroad, run, leg, random: &mut random }.fault(kind)),
        );
    }
    faults.sort_by_key(|fault| fault.at);
    Scenario { faults, orders: Vec::new() }
}

/// The kinds that a generated day uses: some of those in `wanted` that its railroad can have. With
/// only a few kinds in play, each comes often enough to meet the others.
pub(super) fn some_kinds(railroad: &Railroad, wanted: &[FaultKind], seed: u64) -> Vec<FaultKind> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(3);
    let is_possible = |kind: &FaultKind| kind.targets(railroad).next().is_some();
    let possible: Vec<_> =
        FaultKind::all().filter(|kind| wanted.contains(kind)).filter(is_possible).collect();
    let share = [0.15, 0.3, 0.5, 0.5, 1.0][random.random_range(0..5)];
    let some: Vec<_> = possible.iter().copied().filter(|_| random.random_bool(share)).collect();
    if some.is_empty() { possible } else { some }
}

/// A fault is aimed at one train's passage through one block, since on an idle wire it does nothing.
struct Target<'a> {
    railroad: &'a Railroad,
    run: &'a Run,
    leg: usize,
    random: &'a mut ChaCha8Rng,
}

impl Target<'_> {
    fn fault(&mut self, kind: FaultKind) -> Fault {
        let due = self.run.points[self.run.legs[self.leg].from].earliest;
        let lead = if kind.is_mistake() { 600 } else { self.random.random_range(-300..=600) };
        let at = (due - Seconds(lead)).clamp(Time(0), LAST_TIME - Seconds(1));
        let longest = if kind.is_mistake() { 7200 } else { self.pick(&[120, 1200, 3600, 7200]) };
        let until = at + Seconds(self.random.random_range(longest / 8..=longest));
        Fault { at, until: Some(until.min(LAST_TIME)), effect: self.effect(kind) }
    }

    fn effect(&mut self, kind: FaultKind) -> Effect {
        let harm = match kind {
            FaultKind::Cut => WireDamage::Cut,
            FaultKind::Drop => WireDamage::Drop(self.affected()),
            FaultKind::Duplicate => WireDamage::Duplicate(self.affected()),
            FaultKind::Reorder => WireDamage::Reorder(self.affected()),
            FaultKind::Garble => WireDamage::Garble(self.affected()),
            FaultKind::Delay => WireDamage::Delay {
                seconds: Seconds(self.pick(&[3, 10, 30, 90, 300])),
                jitter: Seconds(self.pick(&[0, 10, 60])),
            },
            FaultKind::Storm => {
                let last = self.random.random_range(self.leg..self.run.legs.len());
                let between = [self.entrance(self.leg), self.exit(last)];
                return Effect::Storm { span: Span { between, circuit: None, one_way: false } };
            }
            FaultKind::Crash => return Effect::Crash { office: self.process() },
            FaultKind::Pause => return Effect::Pause { office: self.process() },
            FaultKind::Trouble(kind) => {
                let error = || self.pick(&[-1, 1]) * self.random.random_range(30..=900);
                let seconds = Seconds(kind.has_key("seconds").then(error).unwrap_or(0));
                return Effect::Trouble(
                    self.railroad.trouble_on(kind, self.run, self.leg, seconds),
                );
            }
        };
        let mut between = [self.entrance(self.leg), self.exit(self.leg)];
        between.rotate_left(self.pick(&[0, 1]));
        let circuit = self.pick(&[Some(Circuit::Block), Some(Circuit::Dispatcher), None]);
        let circuit = circuit_needed(&harm).or(circuit);
        let one_way = kind == FaultKind::Cut && self.random.random_bool(0.3);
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

    fn affected(&mut self) -> AffectedFrames {
        if self.random.random_bool(0.7) {
            return AffectedFrames::Probability(self.pick(&[0.05, 0.2, 0.5, 0.9]));
        }
        let code = self.pick(&[None, None, None, Some("1"), Some("2"), Some("13"), Some("OS")]);
        AffectedFrames::Next {
            code: code.map(str::to_owned),
            count: self.random.random_range(1..=5),
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }
}

/// A fault that is aimed at one code must lie on the circuit where that code is spoken.
fn circuit_needed(harm: &WireDamage) -> Option<Circuit> {
    let (WireDamage::Drop(affected)
    | WireDamage::Duplicate(affected)
    | WireDamage::Reorder(affected)
    | WireDamage::Garble(affected)) = harm
    else {
        return None;
    };
    let AffectedFrames::Next { code: Some(code), .. } = affected else { return None };
    Some(topology::scenario::circuit_of_code(code))
}
