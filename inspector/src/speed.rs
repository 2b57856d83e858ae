//! The checks on speed. The log gives only when a train passed each station, so a train is too fast
//! if it got through a block sooner than its limits allow.

use super::terms::Term;
use super::{Check, Inspector, TrainAt};
use topology::scenario::Effect;
use wire_protocol::{Seconds, Time, Trouble};

const FEET_A_SECOND_PER_MPH: f64 = 22.0 / 15.0;
const YARD_MPH: f64 = 15.0;
const DEAD_CAB_MPH: f64 = 40.0;
/// For a train that was already slowing, and for times that are whole seconds.
const SLACK_SECONDS: f64 = 15.0;

impl Inspector<'_> {
    /// A fault has begun to tell on a train, if it is one of its cab signal.
    pub(super) fn note_dead_cab(&mut self, fault: usize) {
        if let Some(fault) = self.scenario.faults.get(fault)
            && let Effect::Trouble(Trouble::CabSignalFailure { train }) = fault.effect
            && let Some(run) = self.railroad.run_id(train)
        {
            self.trains[run.0].dead_cab =
                self.now + Seconds::minutes(1)..fault.until.unwrap_or(Time(i32::MAX));
        }
    }

    /// Judges a train that has come to `point`, if that ends a block that it has run right through.
    pub(super) fn judge_speed(&mut self, at: TrainAt, point: usize) {
        let (path, state) = (&self.railroad[at.run], &self.trains[at.run.0]);
        let Some(&leg) = point
            .checked_sub(1)
            .map(|behind| &path.legs[path.points[behind].leg])
            .filter(|leg| leg.to == point)
        else {
            return;
        };
        let Some((_, _, entered)) =
            state.on_main.filter(|&(block, ..)| block == leg.block && state.entered_at_block_end)
        else {
            return;
        };
        let (block, ends) = (
            &self.railroad[leg.block],
            [leg.from, leg.to].map(|end| &self.railroad[path.points[end].station]),
        );
        let seconds = |feet: f64, mph: f64| feet / (mph * FEET_A_SECOND_PER_MPH);
        let ordered = state.orders.terms().filter_map(|term| match *term {
            Term::Slow { ref span, mph, since } if span.contains(&leg.from) && since <= entered => {
                Some(mph)
            }
            _ => None,
        });
        let cab_is_dead = block.cab_signals
            && state.dead_cab.contains(&entered)
            && state.dead_cab.contains(&self.now);
        let in_yards = (ends[0].yard_limit_feet + ends[1].yard_limit_feet).min(block.length_feet).0;
        let limits = [
            ordered
                .min()
                .map(|mph| (seconds(block.length_feet.0, mph.into()), "38", "its speed order")),
            cab_is_dead.then(|| {
                (
                    seconds(block.length_feet.0, DEAD_CAB_MPH),
                    self.rules.dead_cab,
                    "a failed cab signal",
                )
            }),
            (path.class > self.rules.free_of_yard_limits && in_yards > 0.0).then(|| {
                (
                    seconds(in_yards, YARD_MPH)
                        + (block.length_feet.0 - in_yards) / block.speed.min(path.top_speed).0,
                    "93",
                    "yard limits",
                )
            }),
        ];
        let took = (self.now - entered).0;
        if let Some((least, rule, what)) =
            limits.into_iter().flatten().find(|limit| f64::from(took) + SLACK_SECONDS < limit.0)
        {
            let text = format!(
                "came from {} in {took} s, where under {what} it needed {least:.0}",
                ends[0].name
            );
            self.report(Check::TooFast, rule, at, None, &text);
        }
    }
}
