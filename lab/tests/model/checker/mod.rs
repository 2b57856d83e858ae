//! `stateright` over the real stations and the real dispatcher. See `docs/model-checking.md`.

pub mod cases;
mod ground;
mod offices;
pub mod properties;
mod world;

use cases::{Budget, Case, Sabotage};
use ground::{Ground, Move};
use offices::Offices;
use stateright::{Checker, Expectation, HasDiscoveries, Model, Path, Property};
use std::sync::{Arc, Mutex, MutexGuard};
use topology::Railroad;
use wire_protocol::Seconds;
use world::{Action, Fate, Turn, World};

/// The dispatcher's waits up to this long are the ordinary working of his circuit, and are not
/// counted against the budget.
const LINE_WORK: Seconds = Seconds(20);
/// Nor does he go on for longer than this, which keeps the runs finite.
const HORIZON: Seconds = Seconds::minutes(10);

/// What came of exploring a case.
pub struct Verdict {
    pub states: usize,
    /// The property that was broken, if one was, with the story of how.
    pub broken: Option<(&'static str, String)>,
    /// What should have been possible and was never seen.
    pub unseen: Vec<&'static str>,
}

impl Verdict {
    pub fn assert_safe(&self) {
        if let Some((property, story)) = &self.broken {
            panic!("it is not so that {property}:\n{story}");
        }
        assert!(self.unseen.is_empty(), "never seen in {} states: {:?}", self.states, self.unseen);
    }
}

/// Visits every state within the case's bounds, or stops soon after the first that is unsafe.
pub fn explore(case: Case) -> Verdict {
    let railroad = Arc::new(case.railroad());
    let offices = Mutex::new(Offices::new(railroad.clone(), case.commands.is_empty()));
    let builder = Line { case, railroad, offices }.checker();
    let checker = builder.finish_when(HasDiscoveries::AnyFailures).spawn_bfs().join();
    let (line, mut found) = (checker.model(), checker.discoveries());
    let mut verdict =
        Verdict { states: checker.unique_state_count(), broken: None, unseen: Vec::new() };
    for Property { expectation, name, condition } in line.properties() {
        match (expectation, found.remove(name)) {
            (Expectation::Sometimes, None) => verdict.unseen.push(name),
            (Expectation::Always, Some(path)) => {
                verdict.broken = Some((name, line.story(path, condition)))
            }
            _ => {}
        }
    }
    verdict
}

pub struct Line {
    case: Case,
    railroad: Arc<Railroad>,
    offices: Mutex<Offices>,
}

impl Line {
    fn offices(&self) -> MutexGuard<'_, Offices> {
        self.offices.lock().expect("no office has panicked")
    }

    /// Whether the dispatcher is only waiting for his circuit to be free, or for an answer on it.
    fn is_line_work(&self, world: &World, office: usize) -> bool {
        let offices = self.offices();
        let own = offices.office(world.offices[office]);
        office == self.railroad.stations.len()
            && world.flying.is_empty()
            && own.now - self.railroad.clock_starts() < HORIZON
            && own.wake_at.is_some_and(|wake| wake - own.now <= LINE_WORK)
    }

    /// What is left of the budget after an action. None: it cannot be afforded.
    fn pay(&self, world: &World, action: Action) -> Option<Budget> {
        let spend = |purse: &mut u8| purse.checked_sub(1).map(|rest| *purse = rest);
        let mut left = world.left;
        match action {
            Action::Frame(_, Fate::Heard) | Action::Stray(_) | Action::Restart(_) => {}
            Action::Frame(_, Fate::Fatal) | Action::Crash(_) => spend(&mut left.crashes)?,
            Action::Frame(..) | Action::Forgery(_) => spend(&mut left.faults)?,
            Action::Timer(office) if self.is_line_work(world, office) => {}
            Action::Timer(_) => spend(&mut left.timers)?,
            Action::Train(_, Move::StopCalling) => spend(&mut left.second_thoughts)?,
            Action::Train(..) | Action::Command => {}
        }
        if self.case.is_prompt() && matches!(action, Action::Train(..) | Action::Command) {
            if !world.flying.is_empty() || self.is_line_work(world, world.offices.len() - 1) {
                spend(&mut left.interruptions)?;
            }
            if action != Action::Command {
                spend(&mut left.moves)?;
            }
        }
        Some(left)
    }

    fn frame_actions(&self, world: &World, actions: &mut Vec<Action>) {
        for (index, &(speaker, hearer, _)) in world.flying.iter().enumerate() {
            let mut earlier = world.flying[..index].iter();
            let prompt = self.case.is_prompt();
            if earlier.any(|other| prompt || (other.0, other.1) == (speaker, hearer)) {
                continue;
            }
            let fates = [Fate::Heard, Fate::Late, Fate::Lost, Fate::Duplicated, Fate::Fatal];
            // A dead office hears nothing, so the rest are all the same to it.
            let count = if world.dead.contains(&hearer) { 2 } else { fates.len() };
            actions.extend(fates[..count].iter().map(|&fate| Action::Frame(index, fate)));
        }
        let audible = |&index: &usize| !world.dead.contains(&world.strays[index].0);
        actions.extend((0..world.strays.len()).filter(audible).map(Action::Stray));
    }

    fn office_actions(&self, world: &World, actions: &mut Vec<Action>) {
        if self.case.is_prompt() && !world.flying.is_empty() {
            return;
        }
        let forging = self.case.sabotage == Some(Sabotage::ForgeComplete);
        for (office, &id) in world.offices.iter().enumerate() {
            if world.dead.contains(&office) {
                actions.push(Action::Restart(office));
                continue;
            }
            if self.offices().office(id).wake_at.is_some() {
                actions.push(Action::Timer(office));
            }
            actions.push(Action::Crash(office));
            if office == self.railroad.stations.len() && world.commands < self.case.commands.len() {
                actions.push(Action::Command);
            }
            actions.extend(forging.then_some(Action::Forgery(office)));
        }
    }

    /// The steps of a path, as far as the first state in which `holds` does not.
    fn story(&self, path: Path<World, Action>, holds: fn(&Line, &World) -> bool) -> String {
        let steps = path.into_vec().into_iter().take_while(|(world, _)| holds(self, world));
        steps.filter_map(|(world, action)| Some(self.tell(&world, action?) + "\n")).collect()
    }

    fn tell(&self, world: &World, action: Action) -> String {
        let call = |office: usize| {
            let station = self.railroad.stations.get(office);
            station.map_or(self.railroad.dispatcher.call, |station| station.call)
        };
        let frame = |id| {
            let frame = self.offices().frame(id).clone();
            format!("{} to {}, {:?}", frame.from, frame.to, frame.body)
        };
        match action {
            Action::Frame(index, fate) => format!("{fate:?}: {}", frame(world.flying[index].2)),
            Action::Stray(index) => format!("Heard late: {}", frame(world.strays[index].1)),
            Action::Timer(office) => format!("{}'s timer fires", call(office)),
            Action::Crash(office) => format!("{} dies", call(office)),
            Action::Restart(office) => format!("{} starts again", call(office)),
            Action::Train(run, what) => format!("No {}: {what:?}", self.railroad[run].train.id),
            Action::Command => format!("{:?}", self.case.commands[world.commands]),
            Action::Forgery(office) => format!("{} hears a forged complete", call(office)),
        }
    }
}

impl Model for Line {
    type State = World;
    type Action = Action;

    fn init_states(&self) -> Vec<World> {
        let (offices, dead, flying, strays) = Default::default();
        let (ground, left) = (Ground::new(&self.railroad), self.case.budget);
        let world = World { offices, dead, flying, strays, ground, left, commands: 0 };
        let offices = &mut self.offices();
        let mut turn = Turn { case: &self.case, railroad: &self.railroad, offices, world };
        turn.start();
        vec![turn.world]
    }

    fn actions(&self, world: &World, actions: &mut Vec<Action>) {
        self.frame_actions(world, actions);
        self.office_actions(world, actions);
        for trip in world.ground.trips(&self.railroad) {
            let moves = world.ground.moves(trip).iter();
            actions.extend(moves.map(|&what| Action::Train(trip.run, what)));
        }
    }

    fn next_state(&self, world: &World, action: Action) -> Option<World> {
        let left = self.pay(world, action)?;
        let (world, offices) = (World { left, ..world.clone() }, &mut self.offices());
        let mut turn = Turn { case: &self.case, railroad: &self.railroad, offices, world };
        turn.take(action)?;
        Some(turn.world)
    }

    fn properties(&self) -> Vec<Property<Line>> {
        let always = self.case.always.iter().map(|claim| Property::always(claim.0, claim.1));
        let seen = self.case.sometimes.iter().map(|claim| Property::sometimes(claim.0, claim.1));
        always.chain(seen).collect()
    }
}
