//! What each book says to an engineman: the names of its signal aspects, and the speeds they allow.
//!
//! An *aspect* is what a signal looks like, and its *indication* is what it tells the train to do.

use crate::units::{Feet, Interval, Speed};
use wire_protocol::Seconds;

/// Through the switch of a siding.
pub const SIDING_SPEED: Speed = Speed::from_mph(15.0);
/// Behind a flagman on foot (B&O 509 A).
pub const FLAG_SPEED: Speed = Speed::from_mph(6.0);
/// The most that a train may make by the fixed signals alone, where it should have cab signals.
pub const DEAD_CAB_SPEED: Speed = Speed::from_mph(40.0);
/// How long a train waits for a signalman (376), or spends in securing a remote tower's switches.
pub const WAIT_FOR_SIGNALMAN: Interval = Interval::minutes(10.0);
/// How long a train waits at a signal that should have cleared by itself (Reading 671, 672).
pub const TIME_RELEASE: Interval = Interval::minutes(3.0);

/// How long a fusee, which is a flare, burns (11). This is our ruling.
pub const FUSEE_BURNS: Interval = Interval::minutes(10.0);
/// How far a train runs with caution after torpedoes or a fusee (11, 15). This is our ruling.
pub const CAUTION_AFTER_WARNING: Feet = Feet::from_miles(1.0);
/// How long before a first-class train is due a yard engine is off the main track (B&O 93).
pub const YARD_ENGINE_MARGIN: Seconds = Seconds::minutes(10);

/// What a signal means, whatever a book calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indication {
    BlockStop,
    BlockPermissive,
    BlockClear,
    StopAndProceed,
    Approach,
    Clear,
    /// Clear over a crossover or a turnout.
    DivergingClear,
    DivergingApproach,
}

/// An aspect's name, and the number of the rule that shows it.
type NameAndRule = (&'static str, &'static str);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MovementRules {
    block: BlockAspects,
    automatic: AutomaticSignals,
    /// The best class of regular train that an extra may run ahead of, without clearing its time (85).
    extras_run_ahead_of: Option<u8>,
}

/// The aspects of a manual block signal.
#[derive(Clone, Copy, Debug, PartialEq)]
struct BlockAspects {
    stop: NameAndRule,
    permissive: NameAndRule,
    clear: NameAndRule,
}

/// The aspects of automatic and interlocking signals, and how a train runs past them.
#[derive(Clone, Copy, Debug, PartialEq)]
struct AutomaticSignals {
    stop_and_proceed: NameAndRule,
    approach: NameAndRule,
    clear: NameAndRule,
    diverging_clear: NameAndRule,
    diverging_approach: NameAndRule,
    /// The most that "medium speed" can be. The older rules have no such speed.
    medium_speed: Option<Speed>,
    flags_past_stop_and_proceed: bool,
}

/// The older rules leave the speed through a turnout to the time-table. This is our ruling.
const TURNOUT_SPEED: Speed = Speed::from_mph(15.0);

impl MovementRules {
    /// The same book, with the Philadelphia & Reading's automatic and interlocking signals of 1922.
    /// Their names, numbers and speeds are the same as the B&O's of 1917.
    pub fn with_signals_of_1922(self) -> MovementRules {
        MovementRules { automatic: BO_1917.automatic, ..self }
    }

    /// The name of the aspect that gives this indication, and its rule number.
    pub fn aspect(&self, indication: Indication) -> NameAndRule {
        match indication {
            Indication::BlockStop => self.block.stop,
            Indication::BlockPermissive => self.block.permissive,
            Indication::BlockClear => self.block.clear,
            Indication::StopAndProceed => self.automatic.stop_and_proceed,
            Indication::Approach => self.automatic.approach,
            Indication::Clear => self.automatic.clear,
            Indication::DivergingClear => self.automatic.diverging_clear,
            Indication::DivergingApproach => self.automatic.diverging_approach,
        }
    }

    /// Half the line's speed, up to the book's figure.
    fn medium_speed(&self, line_speed: Speed) -> Option<Speed> {
        self.automatic.medium_speed.map(|most| most.min(line_speed / 2.0))
    }

    /// The speed past an Approach. Where the book has no medium speed, a train need only be ready to
    /// stop at the next signal.
    pub fn approach_speed(&self, line_speed: Speed) -> Speed {
        self.medium_speed(line_speed).unwrap_or(line_speed)
    }

    /// The speed through a crossover or a turnout.
    pub fn diverging_speed(&self, line_speed: Speed) -> Speed {
        self.medium_speed(line_speed).unwrap_or(TURNOUT_SPEED)
    }

    /// Whether an extra may run ahead of a regular train of that class, and on its time (85).
    pub fn extra_may_run_ahead_of(&self, class: u8) -> bool {
        self.extras_run_ahead_of.is_some_and(|best| class >= best)
    }

    /// Whether a train passes a Stop and Proceed on single track only behind a flagman (509).
    pub fn flags_past_stop_and_proceed(&self) -> bool {
        self.automatic.flags_past_stop_and_proceed
    }
}

pub(super) const BO_1917: MovementRules = MovementRules {
    block: BlockAspects {
        stop: ("Stop-signal", "301 A"),
        permissive: ("Permissive-signal", "301 G"),
        clear: ("Clear-signal", "301 C"),
    },
    automatic: AutomaticSignals {
        stop_and_proceed: ("Stop and proceed-signal", "501 AA"),
        approach: ("Approach-signal", "501 B"),
        clear: ("Clear-signal", "501 C"),
        diverging_clear: ("Clear restricting-signal", "601 F"),
        diverging_approach: ("Restricting-signal", "601 D"),
        medium_speed: None,
        flags_past_stop_and_proceed: true,
    },
    extras_run_ahead_of: Some(3),
};

pub(super) const READING_1954: MovementRules = MovementRules {
    block: BlockAspects {
        stop: ("Stop", "292"),
        permissive: ("Permissive", "289"),
        clear: ("Clear", "281"),
    },
    automatic: AutomaticSignals {
        stop_and_proceed: ("Stop and proceed", "291"),
        approach: ("Approach", "285"),
        clear: ("Clear", "281"),
        diverging_clear: ("Medium-clear", "283"),
        diverging_approach: ("Medium-approach", "286"),
        medium_speed: Some(Speed::from_mph(35.0)),
        flags_past_stop_and_proceed: true,
    },
    extras_run_ahead_of: Some(4),
};

pub(super) const PRR_1956: MovementRules = MovementRules {
    block: BlockAspects {
        stop: ("Stop-signal", "292"),
        permissive: ("Permissive-block", "289"),
        clear: ("Clear-block", "280"),
    },
    automatic: AutomaticSignals {
        stop_and_proceed: ("Stop-and-proceed", "291"),
        approach: ("Approach", "285"),
        clear: ("Clear", "281"),
        diverging_clear: ("Medium-clear", "283"),
        diverging_approach: ("Medium-approach", "283A"),
        medium_speed: Some(Speed::from_mph(30.0)),
        flags_past_stop_and_proceed: false,
    },
    extras_run_ahead_of: None,
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn medium_speed_is_half_the_lines_up_to_the_books_figure() {
        let approach = |line_mph| PRR_1956.approach_speed(Speed::from_mph(line_mph));
        assert_eq!(approach(40.0), Speed::from_mph(20.0));
        assert_eq!(approach(80.0), Speed::from_mph(30.0));
    }

    #[test]
    fn the_signals_of_1922_replace_all_but_the_manual_block_aspects() {
        let rules = READING_1954.with_signals_of_1922();
        assert_eq!(rules.aspect(Indication::BlockStop), ("Stop", "292"));
        assert_eq!(rules.aspect(Indication::Approach), ("Approach-signal", "501 B"));
        assert_eq!(rules.diverging_speed(Speed::from_mph(80.0)), TURNOUT_SPEED);
    }
}
