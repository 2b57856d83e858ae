//! An interlocking plant: its switches, and the routes that follow from them.

use crate::BlockId;
use wire_protocol::Track;

/// Where a main track meets the plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    pub block: BlockId,
    pub track: Track,
}

/// One lever's worth of switch: a turnout, or both ends of a crossover.
#[derive(Clone, Debug)]
pub struct Switch {
    /// What it does, for the lever's plate: `crossover 1 to 2`.
    pub name: String,
}

/// A way through the plant. It serves both directions.
#[derive(Clone, Debug)]
pub struct Route {
    /// The port on the lower side, then the one on the upper.
    pub ports: [Port; 2],
    /// The switches that it runs over, by their place in [`Plant::switches`], and whether each must
    /// be reversed.
    pub switches: Vec<(u8, bool)>,
    /// The routes that share track with it, cross it at grade or need one of its switches the other
    /// way, by their place in [`Plant::routes`]. It conflicts with itself.
    pub conflicts: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Plant {
    pub switches: Vec<Switch>,
    /// At most one for each pair of ports: the one that reverses the fewest switches.
    pub routes: Vec<Route>,
}

impl Plant {
    /// The route that a train takes from a siding or a yard to that port: the straightest.
    pub fn route_from_siding(&self, to: Port) -> Option<usize> {
        let leading_there =
            (0..self.routes.len()).filter(|&route| self.routes[route].ports.contains(&to));
        leading_there.min_by_key(|&route| {
            self.routes[route].switches.iter().filter(|switch| switch.1).count()
        })
    }

    /// The route that joins two ports, in either order.
    pub fn route(&self, one: Port, other: Port) -> Option<usize> {
        self.routes
            .iter()
            .position(|route| route.ports == [one, other] || route.ports == [other, one])
    }
}
