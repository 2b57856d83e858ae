//! The inspector's own reading of the three books. It is kept apart from the offices' on purpose:
//! a figure misread there must not be misread here too.

use topology::units::Speed;
use topology::{Block, GovernedBy, System};
use wire_protocol::{Book, Seconds};

/// How long a schedule stays in effect after its time (82).
pub const SCHEDULE_LIFE: Seconds = Seconds::hours(12);
/// How long before it is due out a train stands ready at its first station.
pub const MADE_UP: Seconds = Seconds::minutes(10);
/// By how much a train must clear the time of an opposing train of higher class (87, 89).
pub const OPPOSING_MARGIN: Seconds = Seconds::minutes(5);
/// How long a train waits for a signalman who is absent (376).
pub const WAIT_FOR_SIGNALMAN: Seconds = Seconds::minutes(10);
/// A signal that was on its way to Clear as word came is not held against the signalman.
pub const REACTION_TIME: Seconds = Seconds(60);
/// With caution, within yard limits, and into a siding.
pub const RESTRICTED_SPEED: Speed = Speed::from_mph(15.0);
pub const DEAD_CAB_SPEED: Speed = Speed::from_mph(40.0);

/// The least minutes behind a train going the same way.
#[derive(Clone, Copy)]
pub struct Spacing {
    pub behind_freight: i32,
    pub behind_passenger: i32,
}

const FIVE_OR_TEN: Spacing = Spacing { behind_freight: 5, behind_passenger: 10 };
const TEN: Spacing = Spacing { behind_freight: 10, behind_passenger: 10 };
const FIVE: Spacing = Spacing { behind_freight: 5, behind_passenger: 5 };
const NONE: Spacing = Spacing { behind_freight: 0, behind_passenger: 0 };

/// The rules of one block, under one book.
pub struct BlockRules {
    /// Says what may share the block.
    pub occupancy: &'static str,
    /// Says that the far end must agree. None: the signalman goes by his own record.
    pub agreement: Option<&'static str>,
    pub permissive_spacing: Spacing,
    pub passenger_may_follow: bool,
    pub dead_wire: &'static str,
    /// Whether a clearance will do when the wire is dead, or only a train order.
    pub dead_wire_card: bool,
    pub dead_wire_spacing: Spacing,
}

/// `one_way` says that the track is one of several, and that no opposing train is looked for on it.
pub fn block_rules(book: Book, block: &Block, one_way: bool) -> BlockRules {
    let bo = BlockRules {
        occupancy: "317",
        agreement: Some(if block.tracks > 1 { "318" } else { "317" }),
        permissive_spacing: FIVE,
        passenger_may_follow: false,
        dead_wire: "332",
        dead_wire_card: true,
        dead_wire_spacing: FIVE_OR_TEN,
    };
    match book {
        // Controlled manual is worked by the B&O's rules under every book.
        _ if block.system == System::ControlledManual => BlockRules {
            occupancy: "417",
            agreement: Some(if block.tracks > 1 { "418" } else { "417" }),
            dead_wire: "432",
            ..bo
        },
        Book::Bo1917 => bo,
        Book::Reading1954 => BlockRules {
            occupancy: if block.tracks > 1 { "318" } else { "317" },
            agreement: (!one_way).then_some("317"),
            permissive_spacing: NONE,
            passenger_may_follow: block.tracks > 1,
            dead_wire: "D-333",
            dead_wire_card: one_way,
            dead_wire_spacing: TEN,
        },
        Book::Prr1956 => {
            let rule = if block.permissive { "317" } else { "316" };
            BlockRules {
                occupancy: rule,
                agreement: Some(rule),
                permissive_spacing: NONE,
                passenger_may_follow: false,
                dead_wire: "333",
                dead_wire_card: false,
                dead_wire_spacing: TEN,
            }
        }
    }
}

/// The rules that do not depend on the block system.
#[derive(Clone, Copy)]
pub struct Rules {
    pub superiority: &'static str,
    /// Who takes the siding: between extras or trains of one class, and between classes.
    pub taking_siding: [&'static str; 2],
    /// How long before a following superior train's time an inferior one must be clear (86). Where
    /// there is a margin, the time at the station in the rear binds only for a first-class train.
    pub following_margin: Option<Seconds>,
    /// An extra may run ahead of a regular train of this class, or a lower one (85).
    pub extras_run_ahead_of_class: Option<u8>,
    /// Makes the crew answer for keeping to the line's speed.
    pub line_speed: &'static str,
    pub extras: &'static str,
    pub extras_need_orders_on_double_track: bool,
    /// Rule 91, which the PRR lacks. By our ruling it keeps the Reading's.
    pub unblocked_spacing: Spacing,
    pub may_leave_early_by_signal: bool,
    /// Whether a train may pass a station whose signalman is absent (376).
    pub may_pass_absent_signalman: bool,
    /// Whether opposing trains may be sent into one block, to meet inside it (304).
    pub meets_inside_block: bool,
    pub keep_right: &'static str,
    pub automatic_block: &'static str,
    /// Running both ways by signal: on one track, and on more.
    pub by_signal: [&'static str; 2],
    pub interlocking_stop: &'static str,
    /// Holding trains for a defect, for a parted train, and for an obstruction.
    pub trouble: [&'static str; 3],
    pub overrun: &'static str,
    pub backing_out: &'static str,
    pub track_car: &'static str,
    pub separation: &'static str,
    pub sections: &'static str,
    pub register: &'static str,
    pub dead_cab: &'static str,
    /// Classes up to this one need not slow within yard limits (93).
    pub free_of_yard_limits: u8,
    pub hand_signals_against_current: bool,
}

pub fn rules(book: Book) -> Rules {
    let reading = Rules {
        superiority: "S-87",
        taking_siding: ["S-88", "S-89"],
        following_margin: None,
        extras_run_ahead_of_class: Some(4),
        line_speed: "106",
        extras: "S-97",
        extras_need_orders_on_double_track: false,
        unblocked_spacing: TEN,
        may_leave_early_by_signal: false,
        may_pass_absent_signalman: false,
        meets_inside_block: false,
        keep_right: "D-160",
        automatic_block: "505",
        by_signal: ["261", "261"],
        interlocking_stop: "663",
        trouble: ["322", "325", "325"],
        overrun: "362",
        backing_out: "365",
        track_car: "80",
        separation: "364",
        sections: "201",
        register: "S-83",
        dead_cab: "516",
        free_of_yard_limits: 1,
        hand_signals_against_current: true,
    };
    match book {
        Book::Bo1917 => Rules {
            superiority: "87",
            taking_siding: ["88", "89"],
            following_margin: Some(Seconds::minutes(5)),
            extras_run_ahead_of_class: Some(3),
            line_speed: "105",
            extras: "97",
            extras_need_orders_on_double_track: true,
            unblocked_spacing: FIVE_OR_TEN,
            may_leave_early_by_signal: false,
            may_pass_absent_signalman: true,
            meets_inside_block: true,
            keep_right: "D-151",
            automatic_block: "505",
            by_signal: ["130", "D-261"],
            interlocking_stop: "662",
            trouble: ["322", "324", "325"],
            overrun: "338",
            backing_out: "307",
            track_car: "362",
            separation: "364",
            sections: "95",
            register: "83",
            dead_cab: "505",
            free_of_yard_limits: 2,
            hand_signals_against_current: false,
        },
        Book::Reading1954 => reading,
        Book::Prr1956 => Rules {
            extras_run_ahead_of_class: None,
            may_leave_early_by_signal: true,
            keep_right: "D-151",
            automatic_block: "501",
            dead_cab: "563",
            free_of_yard_limits: 9,
            ..reading
        },
    }
}

impl Rules {
    /// What forbids passing the signal at the entrance of a block.
    pub fn stop_signal(&self, block: &Block, at_tower: bool) -> &'static str {
        match block.system {
            System::Manual | System::ControlledManual => "362",
            _ if at_tower => self.interlocking_stop,
            System::Automatic => "509",
            System::None => "221",
        }
    }

    /// What keeps opposing trains out of an automatic block.
    pub fn automatic_opposing(&self, block: &Block) -> &'static str {
        match block.governed {
            GovernedBy::EitherWay => self.by_signal[usize::from(block.tracks > 1)],
            _ => self.automatic_block,
        }
    }
}
