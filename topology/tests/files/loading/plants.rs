use super::{SAMPLE, assert_refused, edited, loaded};
use blockwire_topology::{Port, Railroad};
use wire_protocol::Track;

/// A route, as the station beyond each of its ends and the track toward that station.
type Ends = [(&'static str, u8); 2];

fn conflict(railroad: &Railroad, tower: &str, routes: [Ends; 2]) -> bool {
    let id = |call: &str| railroad.station_id(call.parse().unwrap()).unwrap();
    let plant = railroad[id(tower)].plant.as_ref().unwrap();
    let port = |(toward, track)| Port {
        block: railroad.block_between(id(tower), id(toward)).unwrap(),
        track: Track(track),
    };
    let [one, other] = routes.map(|[from, to]| plant.route(port(from), port(to)).unwrap());
    plant.routes[one].conflicts.contains(&other)
}

#[test]
fn at_a_junction_routes_conflict_only_where_they_share_or_cross_a_track() {
    let railroad = loaded(SAMPLE);
    let (east, west) = ([("B", 1), ("G", 1)], [("B", 2), ("G", 2)]);
    let (to_branch, from_branch) = ([("B", 1), ("M", 1)], [("B", 2), ("M", 1)]);
    assert!(!conflict(&railroad, "J", [east, west]));
    assert!(!conflict(&railroad, "J", [to_branch, west]));
    assert!(conflict(&railroad, "J", [to_branch, east]));
    assert!(conflict(&railroad, "J", [from_branch, east]));
    assert!(conflict(&railroad, "J", [[("B", 1), ("G", 2)], [("B", 2), ("G", 1)]]));
}

#[test]
fn a_crossing_at_grade_conflicts_with_both_main_tracks() {
    let railroad = loaded(SAMPLE);
    for track in [1, 2] {
        assert!(conflict(&railroad, "G", [[("V", 1), ("W", 1)], [("J", track), ("C", track)]]));
    }
}

#[test]
fn routes_that_do_not_conflict_share_no_port_and_agree_on_every_switch() {
    let mut pairs = 0;
    for (main, branch) in (1..=4).flat_map(|main| (1..=2).map(move |branch| (main, branch))) {
        let railroad = loaded(&edited(&[
            ("to = \"C\"\ntracks = 2", &format!("to = \"C\"\ntracks = {main}")),
            ("to = \"M\"\ntracks = 1", &format!("to = \"M\"\ntracks = {branch}")),
        ]));
        for plant in railroad.stations.iter().filter_map(|station| station.plant.as_ref()) {
            for (place, one) in plant.routes.iter().enumerate() {
                let others = plant.routes.iter().enumerate();
                for (_, other) in others.filter(|(other, _)| !one.conflicts.contains(other)) {
                    assert!(!other.conflicts.contains(&place));
                    assert!(one.ports.iter().all(|port| !other.ports.contains(port)));
                    let opposed =
                        |&(lever, set): &(u8, bool)| other.switches.contains(&(lever, !set));
                    assert!(!one.switches.iter().any(opposed), "{one:?} and {other:?}");
                    pairs += 1;
                }
            }
        }
    }
    assert!(pairs > 0);
}

#[test]
fn a_plant_that_leads_nowhere_or_strands_a_train_is_refused() {
    let cases = [
        ("crossovers = [[1, 3]]", "crossovers", "leads nowhere"),
        (r#"turnouts = [{ line = "Valley Road", track = 1 }]"#, "turnouts", "leads nowhere"),
        ("crossovers = []", r#"number = "2""#, "no route at J"),
    ];
    for (keys, place, cause) in cases {
        let text = format!("{SAMPLE}\n[[plant]]\nat = \"J\"\n{keys}\n");
        assert_refused(Railroad::parse(&text, "test.toml", None), &text, place, cause);
    }
}
