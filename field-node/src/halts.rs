//! Stops that a crew makes to do something: to examine or recouple its train, to work on the line
//! (Form H), to close a switch behind it, or to learn why it was stopped.

use crate::Field;
use crate::crew::PATIENCE_SECONDS;
use crate::papers::Term;
use crate::train::Crew;
use serde::{Deserialize, Serialize};
use topology::{RunId, StationId};
use wire_protocol::Step;
use wire_protocol::event::{Deed, Happening};
use wire_protocol::notice::Matter;

/// What a work extra keeps in hand of a superior train's time, to call in its flagmen and get going.
const PACKING_UP_SECONDS: f64 = 20.0 * 60.0;
/// Less work than this is not worth the stop.
const LEAST_WORK_SECONDS: f64 = 120.0;
/// For the conductor to walk back to the office, and return.
const INQUIRY_SECONDS: f64 = 240.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Job {
    Examine,
    Recouple,
    Work,
    CloseSwitch,
    /// To learn why it was given a hand signal to stop (329, 371).
    Inquire,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Halt {
    pub job: Job,
    /// Where on its path. None: as soon as it can stop.
    pub at_feet: Option<f64>,
    seconds: f64,
    /// When it will be done, once it has stopped.
    until: Option<f64>,
}

impl Halt {
    pub fn new(job: Job, at_feet: Option<f64>, seconds: f64) -> Halt {
        Halt { job, at_feet, seconds, until: None }
    }
}

impl Crew {
    /// Whether it is stopping, or has stopped, for that job.
    pub fn is_doing(&self, job: Job) -> bool {
        self.halt.is_some_and(|halt| halt.job == job && halt.at_feet.is_none())
    }

    /// Whether it will not move, whatever leave it has.
    pub fn is_tied_up(&self) -> bool {
        self.stalled
            || self.flagman.is_some()
            || self.halt.is_some_and(|halt| halt.at_feet.is_none())
    }
}

impl Field {
    pub(crate) fn log_deed(&self, id: RunId, did: Deed, step: &mut Step) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let off = |point: &&topology::Point| (point.feet.0 - train.motion.feet).abs() as u64;
        let near =
            self.railroad[run.points.iter().min_by_key(off).unwrap_or(&run.points[0]).station].call;
        step.log(self.now(), Happening::Crew { train: train.train.id, near, did });
    }

    pub(crate) fn set_halt(&mut self, id: RunId, halt: Halt, step: &mut Step) {
        self.drop_chore(id, step);
        self.trains[id.0].crew.halt = Some(halt);
    }

    /// A signalman who takes away a signal that a train is too near to stop at uses his hands as
    /// well (329).
    pub(crate) fn stop_by_hand(&mut self, id: RunId, station: StationId, step: &mut Step) {
        let train = &self.trains[id.0];
        if self.is_upon(train, station)
            && self.railroad[station].has_signalman()
            && !train.is_backing()
            && !train.crew.is_tied_up()
        {
            self.log_deed(id, Deed::TookStopSignal, step);
            self.set_halt(id, Halt::new(Job::Inquire, None, INQUIRY_SECONDS), step);
            self.rouse(id);
        }
    }

    /// Gives up a stop for work or for a switch, because the train has other things to do. A
    /// brakeman who is left behind closes the switch.
    pub(crate) fn drop_chore(&mut self, id: RunId, step: &mut Step) {
        let chore = self.trains[id.0]
            .crew
            .halt
            .take_if(|halt| matches!(halt.job, Job::Work | Job::CloseSwitch));
        if let Some(halt) =
            chore.filter(|halt| halt.job == Job::CloseSwitch || halt.until.is_some())
        {
            self.finish_job(id, halt.job, step);
        }
    }

    /// Takes a halt as far as it has got, and gives the time at which it will be over.
    pub(crate) fn mind_halt(&mut self, id: RunId, step: &mut Step) -> Option<f64> {
        let train = &mut self.trains[id.0];
        let halt = train.crew.halt.as_mut()?;
        halt.at_feet.take_if(|feet| train.motion.feet >= *feet - 1.0);
        if halt.at_feet.is_some() || train.motion.speed > 0.0 {
            return None;
        }
        let (job, begins) = (halt.job, halt.until.is_none());
        let until = *halt.until.get_or_insert(self.clock + halt.seconds);
        if begins && job == Job::Work {
            self.log_deed(id, Deed::BeganWork, step);
        }
        if until > self.clock + 1e-5 {
            return Some(until);
        }
        if job == Job::Inquire && self.has_trouble_in_its_block(&self.trains[id.0]) {
            return Some(self.clock + PATIENCE_SECONDS);
        }
        self.trains[id.0].crew.halt = None;
        self.finish_job(id, job, step);
        None
    }

    pub(crate) fn finish_job(&mut self, id: RunId, job: Job, step: &mut Step) {
        let (deed, mends): (_, &[Matter]) = match job {
            Job::Examine => (Deed::Examined, &[Matter::Defect, Matter::NoMarkers]),
            Job::Recouple => {
                (Deed::Recoupled, &[Matter::Parted, Matter::Defect, Matter::NoMarkers])
            }
            Job::Work => (Deed::EndedWork, &[]),
            Job::CloseSwitch => (Deed::ClosedSwitch, &[]),
            Job::Inquire => (Deed::LearnedCause, &[]),
        };
        self.log_deed(id, deed, step);
        if job == Job::Inquire {
            self.go_on_after_inquiry(id);
        }
        mends.iter().for_each(|&matter| self.mend(id, matter, step));
    }

    /// It runs the rest of the block with caution, and a work extra still has its work to do there.
    fn go_on_after_inquiry(&mut self, id: RunId) {
        let work = self.work_ahead(id, self.trains[id.0].next.saturating_sub(1));
        let train = &mut self.trains[id.0];
        train.crew.halt = work.filter(|work| work.at_feet > Some(train.motion.feet));
        train.spans.last_mut().into_iter().for_each(|span| span.caution = true);
    }

    /// The stop that a work extra will make on leaving that point: its share of the day's work, as
    /// far as its order and the time of regular trains allow.
    pub(crate) fn work_ahead(&self, id: RunId, point: usize) -> Option<Halt> {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let share = f64::from(run.work?.0) / run.legs.len() as f64;
        let ends = train.crew.papers.terms().find_map(|term| match term {
            Term::Work { over, hours } if over.contains(&point) && hours.start <= self.now() => {
                Some(hours.end)
            }
            _ => None,
        })?;
        let in_hand = self.time_in_hand(train, point).min(f64::from(ends.0) - self.clock);
        let (seconds, site) = (
            share.min(in_hand - PACKING_UP_SECONDS),
            run.points[point].feet.0.midpoint(run.points[point + 1].feet.0),
        );
        let begins_block = run.legs[run.points[point].leg].from == point;
        (begins_block && seconds >= LEAST_WORK_SECONDS.min(share))
            .then(|| Halt::new(Job::Work, Some(site), seconds))
    }
}
