//! Stops that a crew makes to do something: to examine or recouple its train (338, 339), to work on
//! the line (Form H), to close a switch behind it (104), or to learn why it was stopped (329, 371).

use super::authority::Rights;
use super::knowledge::Term;
use super::planning::THINK_AGAIN_AFTER;
use super::surroundings::{Action, Surroundings};
use super::switches::{CLOSING, OPENING};
use crate::motion::{INSTANT, TrainState};
use serde::{Deserialize, Serialize};
use topology::HandSwitch;
use topology::units::{Feet, Interval, Moment, Speed};
use wire_protocol::event::CrewAction;
use wire_protocol::notice::Matter;

/// What a work extra keeps in hand of a superior train's time, to call in its flagmen and get going.
const PACKING_UP: Interval = Interval::minutes(20.0);
/// Less work than this is not worth the stop.
const LEAST_WORK: Interval = Interval::minutes(2.0);
/// For the conductor to walk back to the office, and return.
const INQUIRY: Interval = Interval::minutes(4.0);
/// A crew that nobody signals finds out for itself that its train has parted, after this long.
const NOTICES_PARTING: Interval = Interval::minutes(4.0);
/// A crew that stands this long walks its train, and finds what is wrong with it.
const WALKS_TRAIN: Interval = Interval::minutes(10.0);
/// What puts each matter right and how long that takes, the most pressing first.
const REPAIRS: [(Matter, Job, Interval); 3] = [
    (Matter::Parted, Job::Recouple, Interval::minutes(12.0)),
    (Matter::Defect, Job::Examine, Interval::minutes(8.0)),
    (Matter::NoMarkers, Job::Examine, Interval::minutes(3.0)),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    Examine,
    Recouple,
    Work,
    CloseSwitch,
    Inquire,
}

impl Job {
    /// What comes of finishing it.
    fn outcome(self) -> impl Iterator<Item = Action> {
        let (action, mends): (_, &[Matter]) = match self {
            Job::Examine => (CrewAction::Examined, &[Matter::Defect, Matter::NoMarkers]),
            Job::Recouple => {
                (CrewAction::Recoupled, &[Matter::Parted, Matter::Defect, Matter::NoMarkers])
            }
            Job::Work => (CrewAction::EndedWork, &[]),
            Job::CloseSwitch => (CrewAction::ClosedSwitch, &[]),
            Job::Inquire => (CrewAction::LearnedCause, &[]),
        };
        [Action::Did(action)].into_iter().chain(mends.iter().copied().map(Action::Mend))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Halt {
    job: Job,
    /// Where on its path. None: as soon as it can stop.
    at_feet: Option<Feet>,
    #[serde(rename = "seconds")]
    takes: Interval,
    /// When it will be done, once it has stopped.
    until: Option<Moment>,
    /// When it must be done, however late the train gets there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    deadline: Option<Moment>,
}

impl Halt {
    fn new(job: Job, at_feet: Option<Feet>, takes: Interval) -> Halt {
        Halt { job, at_feet, takes, until: None, deadline: None }
    }

    /// The stop that a work extra will make on leaving that point: its share of the day's work, as
    /// far as its order and the time that it has in hand allow.
    pub fn for_work(
        rights: &Rights,
        point: usize,
        time_in_hand: impl FnOnce() -> Interval,
    ) -> Option<Halt> {
        let path = rights.train().path();
        let share = Interval::from(path.work?) / path.legs.len() as f64;
        let ends = rights.papers().terms().find_map(|term| match term {
            Term::Work { over, hours } if over.contains(&point) && hours.start <= rights.now() => {
                Some(hours.end)
            }
            _ => None,
        })?;
        let in_hand = time_in_hand().min(Moment::from(ends) - rights.world().now());
        let takes = share.min(in_hand - PACKING_UP);
        let site = Feet(path.feet(point).0.midpoint(path.feet(point + 1).0));
        let begins_block = path.legs[path.points[point].leg].from == point;
        let deadline = Some(Moment::from(ends) - LEAST_WORK);
        (begins_block && takes >= LEAST_WORK.min(share))
            .then(|| Halt { deadline, ..Halt::new(Job::Work, Some(site), takes) })
    }

    pub fn lies_ahead_of(&self, train: &TrainState) -> bool {
        self.at_feet > Some(train.motion.feet)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// There is no halt, or the train has not yet stopped for it.
    Waiting,
    Until(Moment),
    Finished(Job),
}

/// The one halt that a crew has in hand.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Duties {
    #[serde(skip_serializing_if = "Option::is_none")]
    halt: Option<Halt>,
}

impl Duties {
    pub fn is_idle(&self) -> bool {
        self.halt.is_none()
    }

    /// The place ahead at which the train is to stop.
    pub fn site(&self) -> Option<Feet> {
        self.halt?.at_feet
    }

    /// The job for which it is stopping, or has stopped.
    pub fn job(&self) -> Option<Job> {
        self.halt.filter(|halt| halt.at_feet.is_none()).map(|halt| halt.job)
    }

    fn begin(&mut self, halt: Halt, actions: &mut Vec<Action>) {
        self.drop_chore(actions);
        self.halt = Some(halt);
    }

    /// Plans that halt, if it has no other.
    pub fn plan(&mut self, halt: Option<Halt>) {
        self.halt = self.halt.or(halt);
    }

    /// Gives up a stop for work or for a switch, because the train has other things to do. A
    /// brakeman who is left behind closes the switch.
    pub fn drop_chore(&mut self, actions: &mut Vec<Action>) {
        let chore = self.halt.take_if(|halt| matches!(halt.job, Job::Work | Job::CloseSwitch));
        let begun = chore.filter(|halt| halt.job == Job::CloseSwitch || halt.until.is_some());
        actions.extend(begun.into_iter().flat_map(|halt| halt.job.outcome()));
    }

    /// Stops to close a switch: with the engine at that place, or at once.
    pub fn close_switch(&mut self, at_feet: Option<Feet>, actions: &mut Vec<Action>) {
        self.begin(Halt::new(Job::CloseSwitch, at_feet, CLOSING), actions);
    }

    /// A train that stands on a spring switch may not back until the switch is set by hand.
    pub fn set_spring_switch(&mut self, train: &TrainState, actions: &mut Vec<Action>) {
        if train.path().siding_switch(train.next) == Some(HandSwitch::Spring) {
            actions.push(Action::Did(CrewAction::SetSpringSwitch));
            self.begin(Halt::new(Job::CloseSwitch, None, OPENING + CLOSING), actions);
        }
    }

    pub fn take_stop_signal(&mut self, actions: &mut Vec<Action>) {
        actions.extend([Action::Did(CrewAction::TookStopSignal), Action::ThinkAgain]);
        self.begin(Halt::new(Job::Inquire, None, INQUIRY), actions);
    }

    /// The crew learns what is wrong with its train, and stops to put it right.
    pub fn take_warning(&mut self, train: &TrainState, actions: &mut Vec<Action>) {
        if let Some(&(_, job, takes)) = REPAIRS.iter().find(|each| train.condition().has(each.0))
            && self.job() != Some(job)
        {
            self.begin(Halt::new(job, None, takes), actions);
            actions.push(Action::ThinkAgain);
        }
    }

    /// Has the crew find for itself what is wrong with its train, and gives the time to look again.
    pub fn look_over_train(
        &mut self,
        train: &TrainState,
        now: Moment,
        actions: &mut Vec<Action>,
    ) -> Option<Moment> {
        let unseen =
            train.condition().has(Matter::Defect) || train.condition().has(Matter::NoMarkers);
        if unseen && train.has_stood(WALKS_TRAIN, now) {
            actions.extend(Job::Examine.outcome());
        }
        let notices_at = train.condition().since(Matter::Parted)? + NOTICES_PARTING;
        if notices_at <= now {
            self.take_warning(train, actions);
        }
        Some(notices_at).filter(|&then| then > now)
    }

    /// Takes the halt as far as it has got.
    pub fn advance(&mut self, world: &dyn Surroundings, actions: &mut Vec<Action>) -> Progress {
        let (train, now) = (world.own_train(), world.now());
        self.halt.take_if(|halt| halt.until.is_none() && halt.deadline.is_some_and(|by| by <= now));
        let Some(halt) = self.halt.as_mut() else { return Progress::Waiting };
        halt.at_feet.take_if(|feet| train.motion.feet >= *feet - Feet(1.0));
        if halt.at_feet.is_some() || train.motion.speed > Speed::ZERO {
            return Progress::Waiting;
        }
        let job = halt.job;
        if halt.until.is_none() && job == Job::Work {
            actions.push(Action::Did(CrewAction::BeganWork));
        }
        let until =
            *halt.until.get_or_insert((now + halt.takes).min(halt.deadline.unwrap_or(Moment::MAX)));
        if until > now + INSTANT {
            return Progress::Until(until);
        }
        if job == Job::Inquire && world.has_trouble_in_block() {
            return Progress::Until(now + THINK_AGAIN_AFTER);
        }
        self.halt = None;
        actions.extend(job.outcome());
        Progress::Finished(job)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::testing::Scene;
    use crate::testing::UP;

    #[test]
    fn a_warned_crew_recouples_first_and_that_puts_the_rest_right_too() {
        let scene = Scene::on_main(UP, Feet(5000.0)).at(8, 0).with(|train| {
            train.condition_mut().begin(0, Matter::Defect, Moment(0.0));
            train.condition_mut().begin(1, Matter::Parted, Moment(0.0));
        });
        let (mut duties, mut actions) = (Duties::default(), Vec::new());
        duties.take_warning(scene.own_train(), &mut actions);
        let done = scene.now() + Interval::minutes(12.0);
        assert_eq!(duties.advance(&scene, &mut actions), Progress::Until(done));
        assert_eq!(
            duties.advance(&scene.at(8, 12), &mut actions),
            Progress::Finished(Job::Recouple)
        );
        assert!(actions.contains(&Action::Mend(Matter::Defect)) && duties.is_idle());
    }
}
