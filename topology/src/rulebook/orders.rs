//! The policies and rule numbers that the dispatcher takes from each book.

use wire_protocol::Seconds;

/// How a book has train orders issued.
#[derive(Debug, PartialEq)]
pub struct OrderRules {
    /// Whether meets between passenger trains are fixed by order (218 A).
    pub passenger_meets_by_order: bool,
    pub restricting_order: Restricting,
    /// Whether an order can be acknowledged before it is repeated (212).
    pub has_x_response: bool,
    /// The time signal is sent at noon, and this often (1).
    pub time_signal_every: Seconds,
    pub cites: OrderCitations,
}

/// When a 19 may restrict a train's superiority (211).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restricting {
    BySpecialInstruction,
    InBlockTerritory,
    /// The book has no 31.
    Always,
}

/// The number that the dispatcher cites for each rule. Where a book has no such rule, the number is
/// that of the book from which the rule is taken.
#[derive(Debug, PartialEq)]
pub struct OrderCitations {
    /// Every section but the last displays green signals.
    pub green_signals: &'static str,
    /// A train that is twelve hours late loses its schedule.
    pub lost_schedule: &'static str,
    /// What a train must learn from a register.
    pub register: &'static str,
    /// Opposing trains must have a place to meet.
    pub opposing_trains: &'static str,
    /// One train takes the siding at a meeting point.
    pub meeting_siding: &'static str,
    /// The dispatcher directs trains where signals alone govern.
    pub run_by_signal: &'static str,
    /// What an order is for, who issues it, and in which forms.
    pub train_orders: &'static str,
    /// To whom an order is addressed, and where.
    pub addressing: &'static str,
    /// Each order is written in a book.
    pub order_book: &'static str,
    /// How an order names trains and engines.
    pub naming: &'static str,
    /// The call to copy an order, and its answer.
    pub calling: &'static str,
    /// An order is sent to all its offices at once.
    pub sending: &'static str,
    /// A 31 is repeated and signed before it is complete.
    pub signature: &'static str,
    /// What a 19 may be used for.
    pub nineteen: &'static str,
    /// No inferior train has "complete" before the superior is held.
    pub superior_first: &'static str,
    /// An order cannot go to an office whose line has failed.
    pub line_failure: &'static str,
    /// An order that one train carries to another.
    pub in_care_of: &'static str,
    /// A schedule's number means all its sections.
    pub all_sections: &'static str,
    /// Passenger trains meet by order.
    pub passenger_meets: &'static str,
    /// No order is taken for a train that has been cleared or has gone.
    pub too_late: &'static str,
    /// An order stands until it is fulfilled, superseded or annulled.
    pub in_force: &'static str,
    /// Tracks that are signalled in both directions.
    pub both_ways: &'static str,
    /// A train that runs against the current is blocked from station to station.
    pub crossing_over: &'static str,
    /// A block station opens and closes on the dispatcher's authority.
    pub office_hours: &'static str,
}

/// These are cited alike under all three books.
const COMMON: OrderCitations = OrderCitations {
    green_signals: "20",
    lost_schedule: "82",
    register: "83",
    opposing_trains: "87",
    meeting_siding: "88",
    run_by_signal: "131",
    train_orders: "201",
    addressing: "204",
    order_book: "205",
    naming: "206",
    calling: "207",
    sending: "208",
    signature: "210",
    nineteen: "211",
    superior_first: "213",
    line_failure: "214",
    in_care_of: "217",
    all_sections: "218",
    passenger_meets: "218 (A)",
    too_late: "219",
    in_force: "220",
    both_ways: "261",
    crossing_over: "334",
    office_hours: "341",
};

pub(super) const BO_1917: OrderRules = OrderRules {
    passenger_meets_by_order: true,
    restricting_order: Restricting::BySpecialInstruction,
    has_x_response: true,
    time_signal_every: Seconds::hours(24),
    cites: COMMON,
};

pub(super) const READING_1954: OrderRules = OrderRules {
    passenger_meets_by_order: false,
    restricting_order: Restricting::InBlockTerritory,
    has_x_response: true,
    time_signal_every: Seconds::hours(24),
    cites: COMMON,
};

pub(super) const PRR_1956: OrderRules = OrderRules {
    passenger_meets_by_order: false,
    restricting_order: Restricting::Always,
    has_x_response: false,
    time_signal_every: Seconds::hours(12),
    cites: COMMON,
};
