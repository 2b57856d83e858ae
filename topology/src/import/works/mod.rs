//! The tracks, sidings and block system that the schedules need. A time-table says nothing of these.
//!
//! The plainest railroad is tried first: manual block, and one track with sidings where the
//! schedules cross. Only if trains would be late on that is each section given what its
//! traffic needs; and if they would still be late, two tracks or more throughout.
//!
//! | File | Its job |
//! |---|---|
//! | `sidings` | Places the sidings of the plain railroad |
//! | `plan` | What each section of a busier railroad has, and the notes that say so |
//! | `record` | Judges how well the trains keep time on each of those |
//! | `traffic` | Compares the schedules block by block, to find what they need |

mod plan;
mod record;
mod sidings;
mod traffic;

pub(super) use plan::{Fitting, Plan};
pub use record::Trial;

use super::draft::Draft;
use super::{Options, naming, write};
use crate::load::Loaded;
use crate::{Railroad, WarningKind};
use record::Record;
use traffic::Traffic;

/// Each round mends what the last one left, and few railroads need more than five.
const MOST_ROUNDS: usize = 10;
/// A time-table of more trains than this is not tried on one track if each has so many crossings.
const FEW_TRAINS: usize = 50;
const MOST_CROSSINGS_A_TRAIN: usize = 6;

/// A draft as it is fitted out, and how its day goes.
struct Candidate {
    draft: Draft,
    railroad: Railroad,
    record: Record,
}

/// Fits out the draft, and gives the railroad that it then is.
pub(super) fn build(draft: &mut Draft, options: &Options) -> Loaded<Railroad> {
    naming::give_calls(&mut draft.stations);
    let bare = load(draft, options)?;
    let conflicts = bare.conflicts(&bare.all_passages());
    let crossings =
        conflicts.iter().filter(|warning| warning.kind == WarningKind::Crossing).count();
    if options.tracks == Some(1) {
        return if crossings == 0 { Ok(bare) } else { sidings::place(draft, options) };
    }
    let trains = draft.schedules.len();
    let is_crowded = trains > FEW_TRAINS && 2 * crossings > trains * MOST_CROSSINGS_A_TRAIN;
    let fit_out = |plan: Option<Plan>| -> Loaded<Candidate> {
        let mut draft = draft.clone();
        let railroad = match plan {
            Some(plan) => improve(&mut draft, plan, &bare, options)?,
            None if crossings == 0 => bare.clone(),
            None => sidings::place(&mut draft, options)?,
        };
        Ok(Candidate { record: Record::of(&railroad, options.trial), draft, railroad })
    };
    let ample = options.tracks.is_none().then(|| Plan::ample(draft, options));
    let mut plans = std::iter::once(Plan::new(draft, options)).chain(ample);
    let mut best = fit_out(if is_crowded { plans.next() } else { None })?;
    while !best.record.is_good()
        && let Some(plan) = plans.next()
    {
        best = std::cmp::min_by_key(best, fit_out(Some(plan))?, |candidate| candidate.record);
    }
    *draft = best.draft;
    Ok(best.railroad)
}

/// Writes the draft and reads it back, so that it is judged as its user will have it.
pub(super) fn load(draft: &Draft, options: &Options) -> Loaded<Railroad> {
    let origin = format!("the railroad made from {}", draft.origin);
    Railroad::parse(&write::file(draft, options), &origin, None)
}

fn improve(
    draft: &mut Draft,
    mut plan: Plan,
    bare: &Railroad,
    options: &Options,
) -> Loaded<Railroad> {
    let mut railroad = bare.clone();
    for _ in 0..MOST_ROUNDS {
        Traffic::new(draft, &railroad).provide(&mut plan);
        plan.join_up(draft);
        if draft.plan.replace(plan.clone()).as_ref() == Some(&plan) {
            break;
        }
        railroad = load(draft, options)?;
    }
    draft.assumed.extend(plan.notes(draft));
    load(draft, options)
}
