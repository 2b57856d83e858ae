//! Switches, routes and conflicts, as they follow from a tower's description.

use crate::*;
use blockwire_topology::{Plant, Port};

/// Birch as a tower, with more tables.
fn tower(tracks: u8, more: &str) -> String {
    let text = changed(THREE_STATIONS, "milepost = 6.0", "milepost = 6.0\nkind = 'tower'");
    changed(&text, "tracks = 1", &format!("tracks = {tracks}")) + more
}

fn line(meets: &str, ends: &[(&str, u8)]) -> String {
    let stations = ends.iter().map(|(call, milepost)| {
        format!("[[station]]\ncall = '{call}'\nname = '{call}ton'\nline = 'Side'\nmilepost = {milepost}\n")
    });
    let (from, to) = (ends[0].0, ends.get(1).map_or("B", |end| end.0));
    format!(
        "[[line]]\nname = 'Side'\n{meets}\n{}[[section]]\nfrom = '{from}'\nto = '{to}'\ntracks = 1\nsystem = 'manual'\nspeed_mph = 30\n",
        stations.collect::<String>()
    )
}

fn extra(from: &str, to: &str) -> String {
    format!("[[extra]]\nengine = '7'\nfrom = '{from}'\nto = '{to}'\nready = '09:00'\n")
}

/// Birch's plant, with each route named for where it leads from and to, as `A1-C2`.
struct Birch(Plant, Vec<String>);

impl Birch {
    fn new(text: &str) -> Birch {
        let railroad = good(parse(text));
        let birch = railroad.station_id("B".parse().unwrap()).unwrap();
        let plant = railroad[birch].plant.clone().unwrap();
        let port = |port: Port| {
            format!("{}{}", railroad[railroad[port.block].other_end(birch)].call, port.track)
        };
        let names = plant.routes.iter().map(|route| route.ports.map(port).join("-")).collect();
        Birch(plant, names)
    }

    fn route(&self, name: &str) -> &blockwire_topology::Route {
        &self.0.routes[self.1.iter().position(|each| each == name).unwrap()]
    }

    fn reverses(&self, name: &str) -> Vec<&str> {
        let reversed = self.route(name).switches.iter().filter(|switch| switch.1);
        reversed.map(|switch| &*self.0.switches[usize::from(switch.0)].name).collect()
    }

    /// The routes that may be set at the same time.
    fn beside(&self, name: &str) -> Vec<&str> {
        let free = (0..self.1.len()).filter(|other| !self.route(name).conflicts.contains(other));
        free.map(|other| &*self.1[other]).collect()
    }
}

#[test]
fn a_standard_plant_crosses_over_both_ways_and_lets_only_straight_routes_run_together() {
    let birch = Birch::new(&tower(2, ""));
    assert_eq!(birch.1, ["A1-C1", "A1-C2", "A2-C1", "A2-C2"]);
    assert_eq!(birch.reverses("A1-C1"), [""; 0]);
    assert_eq!(birch.reverses("A2-C1"), ["crossover from track 2 to track 1"]);
    assert_eq!(birch.beside("A1-C1"), ["A2-C2"]);
    assert_eq!(birch.beside("A1-C2"), [""; 0]);
}

#[test]
fn a_described_plant_has_only_its_own_crossovers() {
    assert_eq!(
        Birch::new(&tower(2, "[[plant]]\nat = 'B'\ncrossovers = [[2, 1]]")).1,
        ["A1-C1", "A2-C1", "A2-C2"]
    );
}

#[test]
fn a_branch_off_the_far_track_fouls_the_near_one() {
    let branch = line("joins = 'B'", &[("M", 3)]);
    let near = Birch::new(&tower(2, &branch));
    assert_eq!(near.reverses("A1-M1"), ["turnout from track 1 to the Side"]);
    assert_eq!(near.beside("A1-M1"), ["A2-C2"]);
    let far = Birch::new(&tower(
        2,
        &(branch + "[[plant]]\nat = 'B'\nturnouts = [{ line = 'Side', track = 2 }]"),
    ));
    assert_eq!(far.beside("A2-M1"), [""; 0]);
}

#[test]
fn a_branch_may_trail_in_from_lower_mileposts() {
    let text = tower(1, &(line("joins = 'B'\nmilepost = 3", &[("M", 0)]) + &extra("M", "C")));
    assert_eq!(Birch::new(&text).1, ["A1-C1", "M1-C1"]);
    assert_eq!(good(parse(&text)).runs[1].points[2].feet.miles(), 9.0);
}

#[test]
fn a_crossing_at_grade_joins_nothing_and_fouls_every_track() {
    let birch = Birch::new(&tower(2, &line("crosses = 'B'\nmilepost = 2", &[("V", 0), ("W", 5)])));
    assert_eq!(birch.1, ["A1-C1", "A1-C2", "A2-C1", "A2-C2", "V1-W1"]);
    assert_eq!((birch.route("V1-W1").switches.len(), birch.beside("V1-W1").len()), (0, 0));
}

#[test]
fn routes_that_need_a_switch_both_ways_or_share_a_port_conflict_and_both_know_it() {
    for tracks in 1..=5 {
        let Birch(plant, names) = Birch::new(&tower(tracks, &line("joins = 'B'", &[("M", 3)])));
        for (one, route) in plant.routes.iter().enumerate() {
            for (other, theirs) in plant.routes.iter().enumerate() {
                let opposed = route
                    .switches
                    .iter()
                    .any(|&(switch, lies)| theirs.switches.contains(&(switch, !lies)));
                let shared = route.ports.iter().any(|port| theirs.ports.contains(port));
                let conflict = route.conflicts.contains(&other);
                assert!(conflict || !(opposed || shared), "{} and {}", names[one], names[other]);
                assert_eq!(conflict, theirs.conflicts.contains(&one));
            }
        }
    }
}

#[test]
fn a_route_that_leads_nowhere_is_refused() {
    let plant = |keys: &str| format!("[[plant]]\nat = 'B'\n{keys}");
    for crossover in ["[1, 3]", "[1, 1]", "[1, 2, 1]"] {
        assert_refused(
            parse(&tower(2, &plant(&format!("crossovers = [{crossover}]")))),
            "r.toml:36",
            &["leads nowhere"],
        );
    }
    assert_refused(
        parse(&tower(2, &plant("turnouts = [{ line = 'Side', track = 1 }]"))),
        "r.toml:36",
        &["leads nowhere"],
    );
    let twice = plant("turnouts = [{ line = 'Side', track = 1 }, { line = 'Side', track = 2 }]\n");
    assert_refused(
        parse(&tower(2, &(twice + &line("joins = 'B'", &[("M", 3)])))),
        "r.toml:36",
        &["two turnouts"],
    );
    let single =
        "\n[[section]]\nfrom = 'B'\nto = 'C'\ntracks = 1\nsystem = 'manual'\nspeed_mph = 30";
    let narrowing =
        changed(&tower(2, &(plant("crossovers = []") + single)), "to = \"C\"", "to = \"B\"");
    assert_refused(parse(&narrowing), "r.toml:35", &["track 2 toward A leads nowhere"]);
}

#[test]
fn a_train_with_no_path_is_refused() {
    let (branch, crossing) = (
        line("joins = 'B'", &[("M", 3)]),
        line("crosses = 'B'\nmilepost = 2", &[("V", 0), ("W", 5)]),
    );
    for (more, why) in [
        (extra("M", "C") + &branch, "reverse at B"),
        (extra("A", "W") + &crossing, "no route at B"),
        (extra("M", "A") + &branch + "[[plant]]\nat = 'B'\ncrossovers = []", "no route at B"),
        (extra("A", "A"), "ends where it begins"),
    ] {
        assert_refused(parse(&tower(2, &more)), "r.toml:37", &["X7 has no path", why]);
    }
}

#[test]
fn lines_meet_only_at_a_tower_and_cross_only_between_their_ends() {
    assert_refused(
        parse(&tower(1, &line("joins = 'A'", &[("M", 3)]))),
        "r.toml:36",
        &["only at a tower"],
    );
    assert_refused(
        parse(&tower(1, &line("crosses = 'B'", &[("M", 3)]))),
        "r.toml:35",
        &["both sides"],
    );
}
