//! The figures and rule numbers that block stations and towers take from each book.

use wire_protocol::Seconds;
use wire_protocol::notice::Matter;

/// What a station needs of a book, beyond the policies that it shares with crews.
#[derive(Debug, PartialEq)]
pub struct BlockRules {
    /// How long a route stays locked after its signal is taken away from a train that is still moving.
    pub route_time_release: Seconds,
    pub cites: BlockCitations,
}

/// The number that a station cites for each rule. Where a book has no such rule, or its number is not
/// entered here, the number is that of the book from which the rule is taken.
#[derive(Debug, PartialEq)]
pub struct BlockCitations {
    /// A track car goes only by permission.
    pub track_car: &'static str,
    /// An inferior train gets clear of an opposing superior one.
    pub clearing_superior: &'static str,
    /// Trains are spaced by time where there is no block system.
    pub no_block_system: &'static str,
    /// Trains are spaced by time at a block station in automatic block.
    pub automatic_spacing: &'static str,
    /// A yard engine's use of the main track.
    pub yard_engine: &'static str,
    /// The dispatcher directs trains where signals alone govern.
    pub run_by_signal: &'static str,
    /// What only the dispatcher may order.
    pub dispatcher_authority: &'static str,
    /// To whom an order is addressed.
    pub order_address: &'static str,
    /// The dispatcher's call, and the operator's answer.
    pub order_call: &'static str,
    /// Writing an order down.
    pub order_copy: &'static str,
    /// Repeating an order, and signing for a 31.
    pub order_repeat: &'static str,
    /// Handing an order up.
    pub order_delivery: &'static str,
    /// When an order begins to hold a train.
    pub order_holds: &'static str,
    /// No order is repeated for a train that has been cleared.
    pub order_too_late: &'static str,
    /// An order stands until it is fulfilled or annulled.
    pub order_in_force: &'static str,
    /// The operator's duty to keep his desk and to report trains.
    pub operator_duty: &'static str,
    /// Signals are locked by the direction of traffic.
    pub traffic_lock: &'static str,
    /// Traffic is turned only on the dispatcher's word.
    pub traffic_by_dispatcher: &'static str,
    /// A tower that is worked from another office.
    pub remote_control: &'static str,
    /// A block signal stays at Stop unless it is cleared for one train.
    pub signal_at_stop: &'static str,
    /// The signalman must see that his signals follow their levers.
    pub signals_seen: &'static str,
    /// Admitting a train to a manual block on one track.
    pub single_track: &'static str,
    /// The same on two or more tracks, where the answer and the record must agree.
    pub multiple_track: &'static str,
    /// Reporting a train into a block, and out of it.
    pub reports: &'static str,
    /// The block is asked for only once the train is known to be coming.
    pub train_announced: &'static str,
    /// A train that passes with something wrong.
    pub defect: &'static str,
    /// A train that passes without the markers that show its rear.
    pub no_markers: &'static str,
    /// A train that has broken in two.
    pub parted: &'static str,
    /// An obstructed track.
    pub obstruction: &'static str,
    /// Entering and leaving a siding.
    pub siding: &'static str,
    /// Crossing from one main track to another.
    pub crossing_over: &'static str,
    /// A train is held at the signal while there are orders for it.
    pub orders_waiting: &'static str,
    /// Passing a signal that will not clear.
    pub failed_signal: &'static str,
    /// Hand signals for trains that run against the current of traffic.
    pub hand_against_current: &'static str,
    /// A train that stops with its engine past the signal.
    pub overran: &'static str,
    /// A train that runs on past a signal at Stop.
    pub disregarded: &'static str,
    /// Opening a block station.
    pub opening: &'static str,
    /// Closing a block station.
    pub closing: &'static str,
    /// A train passes a signal at Stop only on a clearance or an order.
    pub clearance: &'static str,
    /// A hand signal does not take the place of a clearance.
    pub hand_signal_limits: &'static str,
    /// A block station with nobody at it.
    pub absent_signalman: &'static str,
    /// Admitting a train under controlled manual block.
    pub controlled_manual: &'static str,
    /// The far signal is unlocked only when it is asked for.
    pub unlock_on_request: &'static str,
    /// A failed wire or signal under controlled manual block.
    pub controlled_failure: &'static str,
    /// Entering an automatic block.
    pub automatic_block: &'static str,
    /// A track circuit that shows a train.
    pub occupied_circuit: &'static str,
    /// A failed cab signal.
    pub cab_signal: &'static str,
    /// Working the levers of an interlocking.
    pub levers: &'static str,
    /// The route is set before the signal is cleared.
    pub route_first: &'static str,
    /// No two conflicting routes are given at once.
    pub conflicting_routes: &'static str,
    /// No switch is moved under a train, or ahead of one that has had the signal.
    pub switch_locking: &'static str,
    /// Passing a tower by hand signal.
    pub tower_hand_signal: &'static str,
    /// An interlocking that trains work for themselves.
    pub automatic_plant: &'static str,
}

impl BlockCitations {
    /// The rule that covers a kind of trouble on the road.
    pub fn for_matter(&self, matter: Matter) -> &'static str {
        match matter {
            Matter::Defect => self.defect,
            Matter::NoMarkers => self.no_markers,
            Matter::Parted => self.parted,
            Matter::Obstruction | Matter::Derailment => self.obstruction,
            Matter::Overran => self.overran,
            Matter::Disregarded => self.disregarded,
            Matter::CabSignalFailed => self.cab_signal,
            Matter::TrackCar => self.track_car,
            Matter::YardEngineReady | Matter::YardEngine => self.yard_engine,
        }
    }
}

pub(super) const BO_1917: BlockRules = BlockRules {
    route_time_release: Seconds::minutes(2),
    cites: BlockCitations {
        track_car: "80",
        clearing_superior: "87",
        no_block_system: "91",
        automatic_spacing: "91 (A)",
        yard_engine: "93",
        run_by_signal: "131",
        dispatcher_authority: "201",
        order_address: "204",
        order_call: "207",
        order_copy: "209",
        order_repeat: "210",
        order_delivery: "211",
        order_holds: "214",
        order_too_late: "219",
        order_in_force: "220",
        operator_duty: "222",
        traffic_lock: "D-261",
        traffic_by_dispatcher: "D-262",
        remote_control: "271",
        signal_at_stop: "311",
        signals_seen: "313",
        single_track: "317",
        multiple_track: "318",
        reports: "319",
        train_announced: "320",
        defect: "322",
        no_markers: "323",
        parted: "324",
        obstruction: "325",
        siding: "326",
        crossing_over: "327",
        orders_waiting: "330",
        failed_signal: "331",
        hand_against_current: "335",
        overran: "338",
        disregarded: "339",
        opening: "340",
        closing: "342",
        clearance: "362",
        hand_signal_limits: "363",
        absent_signalman: "376",
        controlled_manual: "417",
        unlock_on_request: "420",
        controlled_failure: "432",
        automatic_block: "509",
        occupied_circuit: "509",
        cab_signal: "563",
        levers: "612",
        route_first: "613",
        conflicting_routes: "615",
        switch_locking: "616",
        tower_hand_signal: "628",
        automatic_plant: "672",
    },
};

pub(super) const READING_1954: BlockRules = BO_1917;

pub(super) const PRR_1956: BlockRules =
    BlockRules { cites: BlockCitations { automatic_block: "291", ..BO_1917.cites }, ..BO_1917 };
