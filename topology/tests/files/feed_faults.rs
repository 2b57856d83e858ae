//! `import gtfs`: a bad row, trip or stop is mended or left out alone, and named.

use crate::gtfs::{Feed, LOCAL, WEDNESDAY, files, import};
use crate::*;

#[test]
fn a_wrong_row_is_left_out_alone_with_its_reason() {
    for (file, from, to, trains, reason) in [
        (
            "stop_times.txt",
            "8:06:00,",
            "8:6:00,",
            3,
            "row 3 of stop_times.txt: a call of trip local: arrival_time",
        ),
        (
            "stop_times.txt",
            "8:20:00,8:20:00",
            "8:01:00,8:01:00",
            2,
            "backwards in time, from 08:07 to 08:01",
        ),
        (
            "stop_times.txt",
            "24:10:00,24:10:00",
            "102:00:00,102:00:00",
            2,
            "trip owl: it runs past 71:59",
        ),
        ("stop_times.txt", "d,20", "q,20", 3, "\"q\", as in row 4"),
        ("stops.txt", "40.15", "140.15", 3, "the position of Dover: stop_lat"),
        ("stops.txt", "Dover", "\"Dover", 3, "never closed"),
        ("trips.txt", "Train 101", "Train, 101", 2, "trip local: it has more values"),
        ("calendar_dates.txt", ",2\n", ",3\n", 3, "exception_type"),
    ] {
        let imported = good(Feed::new().change(file, from, to).import("V"));
        assert_left_out(&imported, &[reason]);
        assert_eq!(imported.railroad.runs.len(), trains, "{reason}");
    }
}

#[test]
fn what_can_be_mended_is_mended_and_said() {
    let clean = good(Feed::new().import("V")).railroad;
    for (file, from, to, note) in [
        (
            "stop_times.txt",
            "24:10:00,24:10:00",
            "00:10:00,00:10:00",
            "trip owl runs on past midnight",
        ),
        ("stop_times.txt", "e,21", "e,20", "trip local has one stop_sequence twice"),
        ("stops.txt", "40.15,-75.00", ",", "Dover has no position"),
        ("stops.txt", "40.15,-75.00", "0,0", "Dover has no position"),
        ("stops.txt", "40.15,-75.00", "40.15,75.00", "Dover has an impossible position"),
        ("routes.txt", "Valley Line,2", "Valley Line,train", "route V (in row 2"),
    ] {
        let imported = good(Feed::new().change(file, from, to).import("V"));
        assert_eq!(schedules(&imported.railroad), schedules(&clean), "{note}");
        assert!((imported.railroad.stations[3].milepost - 10.4).abs() < 0.5, "{note}");
        assert!(imported.assumed.iter().any(|said| said.contains(note)), "{:?}", imported.assumed);
        assert_left_out(&imported, &[]);
    }
}

#[test]
fn what_is_not_chosen_never_stops_an_import() {
    let (feed, clean) = (Feed::new(), good(Feed::new().import("V")).railroad.source);
    feed.change("routes.txt", "Town Bus,3", "\"Town Bus,coach").change(
        "stops.txt",
        "-74.90",
        "west",
    );
    feed.change("stop_times.txt", "bus,08:40:00", "bus,soon").change(
        "stop_times.txt",
        "special,10:30",
        "special,9:30",
    );
    feed.add("trips.txt", "B,week,bus,,").add("calendar.txt", "other,2,2,2,2,2,2,2,May,June");
    let imported = good(feed.import("V"));
    assert_eq!(imported.railroad.source, clean);
    assert_left_out(&imported, &[]);
}

#[test]
fn a_feed_that_cannot_be_read_at_all_is_refused() {
    let unordered = Feed::new().change("stop_times.txt", "stop_sequence", "order").import("V");
    assert_refused(unordered, "stop_times.txt:1", &["no column stop_sequence"]);
    let undated = Feed::new().change("calendar.txt", "20240101", "01/02/2024").import("V");
    assert_refused(undated, "", &["row 2 of calendar.txt", "year first"]);
    assert_refused(Feed::new().remove("stops.txt").import("V"), "", &["no stops.txt"]);
}

#[test]
fn a_bus_on_a_rail_route_is_left_out() {
    let feed = Feed::new();
    feed.change("trips.txt", "shape_id", "shape_id,trip_route_type").change(
        "trips.txt",
        "102,line",
        "102,line,714",
    );
    let imported = good(feed.import("V"));
    assert_left_out(&imported, &["trip express: its trip_route_type is 714 (bus)"]);
    assert_eq!(imported.railroad.runs.len(), 2);
}

#[test]
fn quotes_that_are_not_doubled_stay_in_a_name() {
    let imported =
        good(Feed::new().change("stops.txt", "Dover", "\"Dover \"Old Mill\"\"").import("V"));
    assert_eq!(imported.railroad.stations[3].name, "Dover \"Old Mill\"");
}

#[test]
fn a_day_lost_between_two_calls_is_remarked_on() {
    let imported = good(
        Feed::new().change("stop_times.txt", "8:27:00,8:27:00", "32:27:00,32:27:00").import("V"),
    );
    assert!(imported.assumed.iter().any(|note| note.contains("No 101 takes 24.1 hours")));
    assert!(imported.railroad.source.contains("absurd speed"));
}

#[test]
fn the_archive_with_trains_is_found_inside_another() {
    let buses = files()
        .into_iter()
        .map(|(name, text)| (name, text.replace("Line,2", "Line,3").replace(",106", ",3")));
    let (rail, buses) = (zipped(&files()), zipped(&buses.collect::<Vec<_>>()));
    let folder = tempfile::tempdir().unwrap();
    let outer = folder.path().join("all.zip");
    std::fs::write(&outer, zipped(&[("bus.zip".into(), &buses), ("rail.zip".into(), &rail)]))
        .unwrap();
    let imported = good(import(&outer, "V", WEDNESDAY, None));
    assert_eq!(schedules(&imported.railroad)[0], LOCAL);
    assert_left_out(&imported, &["bus.zip: it has no rail route"]);
    std::fs::write(&outer, zipped(&[("new.zip".into(), &rail), ("old.zip".into(), &rail)]))
        .unwrap();
    assert_refused(
        import(&outer, "V", WEDNESDAY, None),
        "all.zip",
        &["several", "all.zip/new.zip"],
    );
    assert_left_out(&good(import(&outer.join("old.zip"), "V", WEDNESDAY, None)), &[]);
}
