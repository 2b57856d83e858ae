//! How well the trains of a railroad keep time on a day with no faults.

use crate::Railroad;

/// Runs the day, and gives the minutes by which each run is late at its last station. None is for
/// one that does not get there safely. The simulator lies above this crate, so its caller lends it.
pub type Trial = fn(&Railroad) -> Vec<Option<u32>>;

/// A day is good if no more than one train in twenty is more than five minutes late.
const ON_TIME_MINUTES: u32 = 5;
const TRAINS_TO_ONE_LATE: usize = 20;
/// What a train that does not get in counts for.
const NOT_IN_MINUTES: u32 = 24 * 60;
/// A trial takes time, so a day is run only if its trains enter so few blocks in all: the first figure
/// whatever the forecast, and the second if the forecast is good.
const MOST_BLOCKS_ENTERED: [usize; 2] = [2_000, 20_000];

/// The lesser is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    is_bad: bool,
    /// In all, beyond the five that each train is allowed.
    minutes_late: u64,
}

impl Record {
    pub fn of(railroad: &Railroad, trial: Option<Trial>) -> Record {
        let forecast = Record::forecast(railroad);
        let entered: usize = railroad.runs.iter().map(|run| run.legs.len()).sum();
        let most = MOST_BLOCKS_ENTERED[usize::from(forecast.is_good())];
        match trial.filter(|_| (1..=most).contains(&entered)) {
            Some(trial) => Record::from_minutes(trial(railroad)),
            None => forecast,
        }
    }

    /// The forecast may find a quick way out of a conflict, where a real day would not. So a train
    /// whose schedule runs through another's is taken to be late.
    fn forecast(railroad: &Railroad) -> Record {
        let passages = railroad.all_passages();
        let outlooks = railroad.forecast(&passages);
        let at_the_end = outlooks.iter().map(|outlook| outlook.late.last().unwrap_or(&0.0));
        let mut minutes: Vec<u32> = at_the_end.map(|late| (late / 60.0).round() as u32).collect();
        for run in railroad.conflicts(&passages).iter().flat_map(|conflict| &conflict.trains) {
            minutes[run.0] = minutes[run.0].max(ON_TIME_MINUTES + 1);
        }
        Record::from_minutes(minutes.into_iter().map(Some).collect())
    }

    fn from_minutes(minutes: Vec<Option<u32>>) -> Record {
        let late = minutes.iter().map(|late| late.unwrap_or(NOT_IN_MINUTES));
        let late: Vec<u32> = late.filter(|&late| late > ON_TIME_MINUTES).collect();
        Record {
            is_bad: late.len() * TRAINS_TO_ONE_LATE > minutes.len() || minutes.contains(&None),
            minutes_late: late.iter().map(|late| u64::from(late - ON_TIME_MINUTES)).sum(),
        }
    }

    pub fn is_good(self) -> bool {
        !self.is_bad
    }
}
