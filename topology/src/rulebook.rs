//! The three rule books, as figures and a few named policies.

mod block;
mod movement;
mod orders;

pub use block::{BlockCitations, BlockRules};
pub use movement::{
    CAUTION_AFTER_WARNING, DEAD_CAB_SPEED, FLAG_SPEED, FUSEE_BURNS, Indication, MovementRules,
    SIDING_SPEED, TIME_RELEASE, WAIT_FOR_SIGNALMAN, YARD_ENGINE_MARGIN,
};
pub use orders::{OrderCitations, OrderRules, Restricting};

use crate::units::{Feet, Speed};
use wire_protocol::{Book, Seconds};

/// Our ruling for "with caution" and "restricted speed".
pub const CAUTION_SPEED: Speed = Speed::from_mph(15.0);
/// How long a schedule outlives its time (82).
pub const SCHEDULE_LIFE: Seconds = Seconds::hours(12);
/// What an inferior train leaves between itself and an opposing train of higher class (87, 89).
pub const OPPOSING_MARGIN: Seconds = Seconds::minutes(5);

#[derive(Debug, PartialEq)]
pub struct RuleBook {
    pub name: Book,
    pub title: &'static str,
    /// Whether its block wires are all telephones, since it has no code of block signals (PRR 705).
    pub blocks_by_telephone: bool,
    pub block: BlockRules,
    /// Whether a signalman on two or more tracks asks for the block, or goes by his own record (318).
    pub asks_on_double_track: bool,
    /// Whether a following train is asked for with 17, and answered 5 and 13 (317 B).
    pub has_following_code: bool,
    /// Whether a passenger train may follow a freight into a block on two or more tracks (318).
    pub passenger_may_follow_freight: bool,
    /// Between freights in a permissive block (317).
    pub permissive_spacing: Seconds,
    /// Behind any train, at a block station in automatic block (91 A).
    pub automatic_spacing: Seconds,
    /// How far the rear must be past the signal before the train is reported clear (319).
    pub clearing_feet: Feet,
    pub dead_wire_on_single_track: DeadWire,
    pub dead_wire_on_double_track: DeadWire,
    /// Behind a train over a dead wire.
    pub dead_wire_spacing: Spacing,
    /// Behind a train where there is no block system (91).
    pub unblocked_spacing: Spacing,
    /// Whether passing a failed signal needs the dispatcher's authority (331).
    pub failed_signal_needs_dispatcher: bool,
    /// Whether a train leaves a siding on a clearance, not on a signal (326 A).
    pub siding_needs_clearance: bool,
    /// Whether a train needs a clearance at its initial station (83 C).
    pub initial_clearance: bool,
    /// Whether opposing trains may share a block, to meet at a siding inside it (304, 317).
    pub meets_inside_block: bool,
    /// How long before a following superior train's time an inferior one must be clear (86).
    pub following_margin: Seconds,
    /// Whether a train must not arrive before its arriving time (92).
    pub never_arrives_early: bool,
    /// Whether extras need orders on two or more tracks (97).
    pub extras_need_orders_on_double_track: bool,
    pub has_block_limit_stations: bool,
    /// Whether a train may pass a block station whose signalman is absent (376).
    pub passes_absent_signalman: bool,
    /// Whether a towerman may pass a train by hand signal, where others need a card (628).
    pub hand_signals_at_towers: bool,
    /// Whether trains against the current are blocked by hand signal (335).
    pub hand_signals_against_current: bool,
    /// Classes up to this one keep their speed within yard limits (93).
    pub free_of_yard_limits: u8,
    pub movement: MovementRules,
    /// Whether a better cab signal lets a train speed up between fixed signals (PRR 556; Reading 517).
    pub cab_signal_releases: bool,
    /// Whether a train that did not expect a station to be open gets a card there (Reading 307), where
    /// under other books it gets a hand signal as well as the block signal (343).
    pub card_at_opened_station: bool,
    /// In automatic block, how long a hand switch stands open before the train moves (Reading 513).
    pub open_switch_wait: Seconds,
    /// Whether it then runs with caution (PRR 502).
    pub caution_from_hand_switch: bool,
    pub orders: OrderRules,
    pub cites: Citations,
}

/// What lets a train go when the block wire is dead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeadWire {
    Clearance,
    TrainOrder,
}

/// The least time between trains going the same way, by what the first one carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spacing {
    pub behind_freight: Seconds,
    pub behind_passenger: Seconds,
}

impl Spacing {
    const FIVE_AND_TEN: Spacing =
        Spacing { behind_freight: Seconds::minutes(5), behind_passenger: Seconds::minutes(10) };
    const TEN: Spacing =
        Spacing { behind_freight: Seconds::minutes(10), behind_passenger: Seconds::minutes(10) };

    pub fn behind(self, passenger: bool) -> Seconds {
        if passenger { self.behind_passenger } else { self.behind_freight }
    }
}

/// The book's numbers for rules that the books number differently.
#[derive(Debug, PartialEq)]
pub struct Citations {
    pub dead_wire: &'static str,
    pub stop_signal: &'static str,
    pub extras: &'static str,
    pub against_current: &'static str,
    pub hand_signals: &'static str,
    pub backing_out: &'static str,
    pub sections: &'static str,
}

impl RuleBook {
    pub fn named(book: Book) -> &'static RuleBook {
        match book {
            Book::Bo1917 => &BO_1917,
            Book::Reading1954 => &READING_1954,
            Book::Prr1956 => &PRR_1956,
        }
    }

    /// The book whose figures hold in controlled manual block. Only the B&O's has rules for it.
    pub fn for_controlled_manual() -> &'static RuleBook {
        &BO_1917
    }

    pub fn dead_wire(&self, single_track: bool) -> DeadWire {
        if single_track { self.dead_wire_on_single_track } else { self.dead_wire_on_double_track }
    }
}

static BO_1917: RuleBook = RuleBook {
    name: Book::Bo1917,
    title: "Baltimore & Ohio, 1917",
    blocks_by_telephone: false,
    block: block::BO_1917,
    asks_on_double_track: true,
    has_following_code: true,
    passenger_may_follow_freight: false,
    permissive_spacing: Seconds::minutes(5),
    automatic_spacing: Seconds::minutes(5),
    clearing_feet: Feet(200.0),
    dead_wire_on_single_track: DeadWire::Clearance,
    dead_wire_on_double_track: DeadWire::Clearance,
    dead_wire_spacing: Spacing::FIVE_AND_TEN,
    unblocked_spacing: Spacing::FIVE_AND_TEN,
    failed_signal_needs_dispatcher: false,
    siding_needs_clearance: true,
    initial_clearance: true,
    meets_inside_block: true,
    following_margin: Seconds::minutes(5),
    never_arrives_early: true,
    extras_need_orders_on_double_track: true,
    has_block_limit_stations: false,
    passes_absent_signalman: true,
    hand_signals_at_towers: true,
    hand_signals_against_current: false,
    free_of_yard_limits: 2,
    movement: movement::BO_1917,
    cab_signal_releases: false,
    card_at_opened_station: false,
    open_switch_wait: Seconds(0),
    caution_from_hand_switch: false,
    orders: orders::BO_1917,
    cites: Citations {
        sections: "95",
        dead_wire: "332",
        stop_signal: "362",
        extras: "97",
        against_current: "D-261",
        hand_signals: "333",
        backing_out: "307",
    },
};

static READING_1954: RuleBook = RuleBook {
    name: Book::Reading1954,
    title: "Reading Company, 1954",
    blocks_by_telephone: false,
    block: block::READING_1954,
    asks_on_double_track: false,
    has_following_code: false,
    passenger_may_follow_freight: true,
    permissive_spacing: Seconds(0),
    automatic_spacing: Seconds(0),
    clearing_feet: Feet(300.0),
    dead_wire_on_single_track: DeadWire::TrainOrder,
    dead_wire_on_double_track: DeadWire::Clearance,
    dead_wire_spacing: Spacing::TEN,
    unblocked_spacing: Spacing::TEN,
    failed_signal_needs_dispatcher: false,
    siding_needs_clearance: false,
    initial_clearance: false,
    meets_inside_block: false,
    following_margin: Seconds(0),
    never_arrives_early: false,
    extras_need_orders_on_double_track: false,
    has_block_limit_stations: false,
    passes_absent_signalman: false,
    hand_signals_at_towers: true,
    hand_signals_against_current: true,
    free_of_yard_limits: 1,
    movement: movement::READING_1954,
    cab_signal_releases: false,
    card_at_opened_station: true,
    open_switch_wait: Seconds::minutes(3),
    caution_from_hand_switch: false,
    orders: orders::READING_1954,
    cites: Citations {
        sections: "201",
        dead_wire: "D-333",
        stop_signal: "362",
        extras: "S-97",
        against_current: "261",
        hand_signals: "334",
        backing_out: "365",
    },
};

static PRR_1956: RuleBook = RuleBook {
    name: Book::Prr1956,
    title: "Pennsylvania Railroad, 1956",
    blocks_by_telephone: true,
    block: block::PRR_1956,
    asks_on_double_track: true,
    has_following_code: false,
    passenger_may_follow_freight: false,
    permissive_spacing: Seconds(0),
    automatic_spacing: Seconds(0),
    clearing_feet: Feet::ZERO,
    dead_wire_on_single_track: DeadWire::TrainOrder,
    dead_wire_on_double_track: DeadWire::TrainOrder,
    dead_wire_spacing: Spacing::TEN,
    unblocked_spacing: Spacing::TEN,
    failed_signal_needs_dispatcher: true,
    siding_needs_clearance: false,
    initial_clearance: false,
    meets_inside_block: false,
    following_margin: Seconds(0),
    never_arrives_early: false,
    extras_need_orders_on_double_track: false,
    has_block_limit_stations: true,
    passes_absent_signalman: false,
    hand_signals_at_towers: false,
    hand_signals_against_current: true,
    free_of_yard_limits: 9,
    movement: movement::PRR_1956,
    cab_signal_releases: true,
    card_at_opened_station: false,
    open_switch_wait: Seconds(0),
    caution_from_hand_switch: true,
    orders: orders::PRR_1956,
    cites: Citations {
        sections: "201",
        dead_wire: "333",
        stop_signal: "362",
        extras: "S-97",
        against_current: "261",
        hand_signals: "334",
        backing_out: "365",
    },
};
