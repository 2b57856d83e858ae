//! `import gtfs`, on networks that are more than a line with plain branches.

use crate::gtfs::Feed;
use crate::*;

#[track_caller]
fn assert_runs(imported: &Imported, wanted: &[&str]) {
    let trains = schedules(&imported.railroad);
    for train in wanted {
        assert!(trains.iter().any(|each| each == train), "no {train} in {trains:#?}");
    }
}

#[test]
fn a_second_route_between_two_stations_keeps_its_own_distances() {
    let feed = Feed::new();
    feed.add("stops.txt", "x,Exeter,40.06,-74.88,\ny,York,40.12,-74.86,");
    let imported =
        good(feed.trip("7", &["a", "x", "y", "d", "e"]).trip("8", &["d", "y", "a"]).import("V"));
    let stations = stations(&imported.railroad);
    assert!(stations.starts_with("Ashby 0, Birch 3.45, Café Hill 6.91, Dover 10.36"), "{stations}");
    assert_runs(
        &imported,
        &[
            "7: Ashby 12:00, Exeter 12:10, York 12:20, Dover via York 12:30",
            "7-2: Dover 12:30, Elm 12:40",
            "8: Dover via York 12:00, York 12:10, Ashby 12:20",
        ],
    );
    assert_left_out(&imported, &[]);
}

#[test]
fn a_trip_from_one_branch_to_another_turns_at_the_junction_whether_or_not_it_calls() {
    let feed = Feed::new();
    feed.add("stops.txt", "x,Exeter,40.12,-74.93,\ny,York,40.18,-74.78,")
        .trip("3", &["a", "bn", "c", "x"]);
    feed.trip("5", &["d", "c", "x", "y"]).trip("7", &["x", "d"]);
    assert_runs(
        &good(feed.import("V")),
        &[
            "5: Dover 12:00, Café Hill 12:10",
            "5-2: Café Hill 12:10, Exeter 12:20, York 12:30",
            "7: Exeter 12:00, Café Hill 12:05",
            "7-2: Café Hill 12:05, Dover 12:10",
        ],
    );
}

#[test]
fn portions_of_one_train_run_apart_only_where_they_are_apart() {
    let feed = Feed::new();
    feed.trip("5", &["a", "bn", "c", "d", "e"])
        .trip("7", &["a", "bn", "c", "m"])
        .trip("9", &["a", "bn", "c"]);
    let imported = good(feed.import("V"));
    assert_runs(&imported, &["7: Café Hill 12:20, Mill 12:30"]);
    assert_eq!(imported.railroad.runs.len(), 5);
    let notes = imported.assumed.join("\n");
    assert!(notes.contains("trip 7 is coupled to trip 5 from Ashby to Café Hill"), "{notes}");
    assert!(notes.contains("trip 9 is coupled to trip 5"), "{notes}");
}

#[test]
fn two_networks_in_one_city_both_run() {
    let feed = Feed::new();
    feed.add("stops.txt", "x,Exeter,39.99,-75.00,\ny,York,39.92,-75.00,");
    let imported = good(feed.trip("7", &["x", "y"]).import("V"));
    assert_runs(&imported, &["7: Exeter 12:00, York 12:10"]);
    assert!(imported.assumed.iter().any(|note| note.contains("from Ashby to Exeter")));
    assert_left_out(&imported, &[]);
}
