use super::*;
use topology::Port;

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
        self.on_track(track).shows(aspect, train, &format!("B{toward}"))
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

#[test]
fn rule_615_no_signal_is_cleared_for_a_conflicting_route() {
    let day = Day::with_b(
        BO,
        "tracks = 2\nsystem = 'automatic'\nauthority = '261'",
        &["1", "3"],
        "kind = 'tower'",
    );
    let day = day.at(8, 2).by_signal("1", "AB", 1).by_signal("3", "AB", 2).at(8, 14);
    let first = day.signal(Aspect::Clear, "3", "C", 2);
    first.clone().signal(Aspect::Stop, "3", "C", 2).signal(Aspect::Clear, "1", "C", 2).is_lawful();
    let crossing = first.signal(Aspect::Stop, "3", "C", 2).signal(Aspect::Clear, "3", "C", 1);
    let crossing = crossing.signal(Aspect::Clear, "1", "C", 2);
    (crossing.breaks(Check::ConflictingRoutes, "615")).says(
        "No 1 was given the signal for a route while No 3 had the signal for one that conflicts",
    );
    // It is one mistake, and is not found again when the signal is shown again or taken.
    let taken =
        crossing.signal(Aspect::Clear, "1", "C", 2).by_signal("1", "BC", 2).summary().violations;
    assert_eq!(taken.iter().filter(|found| found.check == Check::ConflictingRoutes).count(), 1);
}

#[test]
fn rule_616_a_route_is_held_until_its_own_train_is_through_or_has_backed_out() {
    let inside = both_near_the_tower().signal(Aspect::Clear, "2", "A", 2).by_signal("2", "BA", 2);
    let inside = inside.signal(Aspect::Stop, "2", "A", 2);
    inside.clone().cross_over().breaks(Check::SwitchMoved, "616");
    inside
        .clone()
        .signal(Aspect::Clear, "2", "A", 2)
        .cross_over()
        .breaks(Check::SwitchMoved, "616");
    inside.clone().vacates("1", "AB").cross_over().breaks(Check::SwitchMoved, "616");
    inside.vacates("2", "BA").cross_over().is_lawful();
}

#[test]
fn a_signal_at_stop_frees_its_own_route_and_no_other() {
    let cleared = both_near_the_tower().signal(Aspect::Clear, "2", "A", 2);
    cleared.signal(Aspect::Stop, "1", "C", 1).cross_over().breaks(Check::SwitchMoved, "615");
}

#[test]
fn a_switch_that_stays_as_it_lies_or_is_on_no_route_in_use_harms_nobody() {
    both_near_the_tower()
        .vacates("2", "CB")
        .cross_over()
        .by_signal("1", "BC", 2)
        .cross_over()
        .is_lawful();
    let four = Day::with_b(BO, "tracks = 4\nsystem = 'automatic'", &["2"], "kind = 'tower'");
    four.by_signal("2", "CB", 4).at(8, 12).by_signal("2", "BA", 4).cross_over().is_lawful();
}

#[test]
fn switches_are_not_judged_for_a_train_under_flag_or_at_a_closed_tower() {
    let set_against = both_near_the_tower().cross_over().on_track(1);
    set_against.clone().enter("1", "BC", Authority::Flag, true).is_lawful();
    set_against.office("B", false).by_signal("1", "BC", 1).is_lawful();
}
