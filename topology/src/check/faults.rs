//! Faults that are well formed, and can do nothing on this railroad under this book.

use crate::scenario::{AffectedFrames, Effect, Fault, Scenario, WireDamage};
use crate::text::clock;
use crate::{Railroad, rulebook::SCHEDULE_LIFE};
use wire_protocol::wording::codes;
use wire_protocol::{Seconds, Trouble};

impl Scenario {
    /// One sentence for each fault that cannot fire.
    pub fn warnings(&self, railroad: &Railroad) -> Vec<String> {
        let idle = (1..).zip(&self.faults).filter_map(|(number, fault)| {
            let why = out_of_hours(fault, railroad).or_else(|| harmless(fault, railroad))?;
            Some(format!("fault {number} ({}) will do nothing: {why}", fault.kind()))
        });
        idle.collect()
    }
}

fn out_of_hours(fault: &Fault, railroad: &Railroad) -> Option<String> {
    let due_in = railroad.runs.iter().map(|run| run.points[run.last_point()].earliest).max();
    let train = match fault.effect {
        Effect::Trouble(trouble) => trouble.train(),
        _ => None,
    };
    let begins = match train {
        Some(train) => railroad[railroad.run_id(train)?].begins - Seconds::minutes(10),
        None => railroad.clock_starts(),
    };
    match fault.until {
        Some(until) if until == fault.at => Some("it ends as it begins".into()),
        Some(until) if until <= begins => {
            Some(format!("it is over before {}, when it could first matter", clock::write(begins)))
        }
        _ => due_in.filter(|&due_in| fault.at > due_in + SCHEDULE_LIFE).map(|due_in| {
            format!("the last train is due in at {}, long before it", clock::write(due_in))
        }),
    }
}

fn harmless(fault: &Fault, railroad: &Railroad) -> Option<String> {
    match &fault.effect {
        Effect::Wire { harm, .. } => match harm {
            WireDamage::Drop(affected)
            | WireDamage::Duplicate(affected)
            | WireDamage::Reorder(affected)
            | WireDamage::Garble(affected) => match affected {
                AffectedFrames::Probability(0.0) => Some("its probability is 0".into()),
                AffectedFrames::Next { code: Some(code), .. }
                    if !codes(railroad.book.name).contains(&code.as_str()) =>
                {
                    Some(format!("{} has no code {code}", railroad.book.name))
                }
                _ => None,
            },
            WireDamage::Delay { seconds: Seconds(0), jitter: Seconds(0) } => {
                Some("it delays by no time".into())
            }
            WireDamage::Delay { .. } | WireDamage::Cut => None,
        },
        Effect::Trouble(Trouble::ClockSkew { seconds: Seconds(0), .. }) => {
            Some("it leaves the clock right".into())
        }
        Effect::Trouble(Trouble::OverlookMeet { train }) => {
            let run = &railroad[railroad.run_id(*train)?];
            let meets =
                railroad.runs.iter().any(|other| other.train.direction != run.train.direction);
            (!meets).then(|| format!("no train runs against {train}"))
        }
        _ => None,
    }
}
