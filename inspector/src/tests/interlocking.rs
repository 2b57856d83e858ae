use super::*;
use topology::Port;
use wire_protocol::sight::{Aspect, Side};

/// Double track worked both ways, with a tower at B. No 1 comes east on track 1, and No 2 west on
/// track 2.
fn both_near_the_tower() -> Day {
    let section = "tracks = 2\nsystem = 'automatic'\nauthority = '261'";
    let day = Day::with_b(BO, section, &["1", "2"], "kind = 'tower'");
    day.by_signal("1", "AB", 1).by_signal("2", "CB", 2).at(8, 12)
}

impl Day {
    fn by_signal(self, train: &str, way: &str, track: u8) -> Day {
        self.on_track(track).enter(train, way, Authority::Signal, false)
    }

    fn signal(self, aspect: Aspect, train: &str, toward: &str, track: u8) -> Day {
        let side = Side { toward: name(toward), track: Track(track) };
        let (train, name, rule) = (Some(name(train)), String::new(), String::new());
        self.log(Happening::Signal { office: super::name("B"), side, aspect, train, name, rule })
    }

    /// Throws the switches that take No 1 from track 1 to track 2.
    fn cross_over(self) -> Day {
        let tower = &self.railroad.stations[1];
        let [west, east] =
            [0, 1].map(|side| Port { block: tower.blocks[side], track: Track(1 + side as u8) });
        let plant = tower.plant.as_ref().unwrap();
        let switches = plant.routes[plant.route(west, east).unwrap()].switches.clone();
        switches.into_iter().fold(self, |day, (switch, reversed)| {
            day.log(Happening::Switch { office: name("B"), switch, reversed })
        })
    }
}

#[test]
fn rule_615_parallel_routes_may_be_used_at_once() {
    let day =
        both_near_the_tower().signal(Aspect::Clear, "1", "C", 1).signal(Aspect::Clear, "2", "A", 2);
    day.by_signal("1", "BC", 1).by_signal("2", "BA", 2).is_lawful();
}

#[test]
fn rule_615_no_signal_is_cleared_for_a_conflicting_route() {
    let day = both_near_the_tower().signal(Aspect::Clear, "2", "A", 2);
    day.clone().signal(Aspect::Stop, "2", "A", 2).signal(Aspect::Clear, "1", "C", 2).is_lawful();
    day.signal(Aspect::Clear, "1", "C", 2).breaks(Check::ConflictingRoutes, "615");
}

#[test]
fn rule_615_two_trains_are_never_in_conflicting_routes() {
    let day = both_near_the_tower().by_signal("2", "BA", 2);
    day.clone().leave("2", "CB").cross_over().by_signal("1", "BC", 2).is_lawful();
    let found = day.by_signal("1", "BC", 2).summary().violations;
    assert!(found.iter().any(|found| found.check == Check::ConflictingRoutes), "{found:#?}");
}

#[test]
fn rule_616_no_switch_moves_under_a_train_or_ahead_of_its_signal() {
    both_near_the_tower().by_signal("2", "BA", 2).cross_over().breaks(Check::SwitchMoved, "616");
    let cleared = both_near_the_tower().signal(Aspect::Clear, "2", "A", 2);
    cleared.cross_over().breaks(Check::SwitchMoved, "615");
}

#[test]
fn rule_613_a_train_goes_only_where_the_switches_lead() {
    both_near_the_tower().cross_over().by_signal("1", "BC", 1).breaks(Check::RouteNotSet, "613");
}
