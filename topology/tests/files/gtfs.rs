//! `import gtfs`, on a small feed of our own and changes to it.

use crate::*;
use blockwire_topology::import::{Options, gtfs};
use std::io::Write;
use std::path::Path;

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/samples/feed");
pub const WEDNESDAY: &str = "2024-07-03";
pub const LOCAL: &str = "101: Ashby 08:00, Birch 08:06-08:07, Dover 08:20, Elm 08:27";

/// A copy of the sample.
pub struct Feed(tempfile::TempDir);

impl Feed {
    pub fn new() -> Feed {
        let feed = Feed(tempfile::tempdir().unwrap());
        for (name, text) in files() {
            feed.write(&name, text);
        }
        feed
    }

    pub fn write(&self, file: &str, bytes: impl AsRef<[u8]>) -> &Feed {
        std::fs::write(self.0.path().join(file), bytes).unwrap();
        self
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    pub fn change(&self, file: &str, from: &str, to: &str) -> &Feed {
        self.write(file, changed(&self.read(file), from, to))
    }

    pub fn add(&self, file: &str, rows: &str) -> &Feed {
        self.write(file, self.read(file) + rows + "\n")
    }

    pub fn remove(&self, file: &str) -> &Feed {
        std::fs::remove_file(self.0.path().join(file)).unwrap();
        self
    }

    /// Adds a trip of the Valley Line that leaves at noon and calls every ten minutes.
    pub fn trip(&self, name: &str, stops: &[&str]) -> &Feed {
        for (index, stop) in stops.iter().enumerate() {
            self.add("stop_times.txt", &format!("{name},12:{index}0:00,,{stop},{index},"));
        }
        self.add("trips.txt", &format!("V,week,{name},{name},"))
    }

    pub fn import(&self, route: &str) -> Result<Imported, LoadError> {
        import(self.0.path(), route, WEDNESDAY, None)
    }
}

pub fn files() -> Vec<(String, String)> {
    let files = std::fs::read_dir(SAMPLE).unwrap().map(Result::unwrap);
    files
        .map(|file| {
            (file.file_name().into_string().unwrap(), std::fs::read_to_string(file.path()).unwrap())
        })
        .collect()
}

pub fn import(
    path: &Path,
    route: &str,
    date: &str,
    between: Option<[&str; 2]>,
) -> Result<Imported, LoadError> {
    let options = Options {
        tracks: Some(2),
        between: between.map(|ends| ends.map(String::from)),
        ..Options::default()
    };
    gtfs::import(path, &[route.into()], gtfs::parse_date(date).unwrap(), &options)
}

#[test]
fn platforms_become_stations_and_trips_become_trains() {
    let imported = good(Feed::new().import("Valley Line"));
    assert_eq!(
        stations(&imported.railroad),
        "Ashby 0, Birch 3.45, Café Hill 6.91, Dover 10.36, Elm 13.82"
    );
    let others =
        ["102: Elm 09:00, Birch 09:15, Ashby 09:20", "101-2: Ashby 23:55, Café Hill 24:10"];
    assert_eq!(schedules(&imported.railroad), [LOCAL, others[0], others[1]]);
    assert_eq!(imported.railroad.directions, ["north", "south"]);
    assert!(
        imported.railroad.source.contains("# Assumed: its number; the source has \"Train 101\".")
    );
    assert_left_out(&imported, &[]);
}

#[test]
fn calendar_dates_count_with_or_without_a_calendar() {
    let feed = Feed::new();
    let on =
        |date| import(feed.0.path(), "V", date, None).map(|imported| schedules(&imported.railroad));
    assert_eq!(good(on("2024-07-04")), ["900: Ashby 10:00, Elm 10:30"]);
    assert_eq!(good(on("20241231")).len(), 3);
    assert_refused(on("2024-07-06"), "", &["no train of V runs on Saturday 2024-07-06"]);
    assert_refused(on("2025-01-01"), "", &["no train"]);
    feed.remove("calendar.txt");
    assert_eq!(good(on("2024-07-04")).len(), 1);
    feed.remove("calendar_dates.txt");
    assert_refused(on("2024-07-04"), "", &["which days"]);
}

#[test]
fn a_branch_joins_at_a_tower_and_buses_are_listed() {
    let imported = good(Feed::new().import("all"));
    let railroad = &imported.railroad;
    assert_eq!(schedules(railroad)[2], "2: Mill 11:00, Café Hill 11:10, Ashby 11:25");
    assert_eq!(
        (railroad.stations[2].plant.is_some(), railroad.stations[5].line.as_deref()),
        (true, Some("Mill Branch"))
    );
    assert_left_out(&imported, &["B (bus)"]);
    assert_refused(Feed::new().import("B"), "routes.txt", &["no rail route", "B (bus)"]);
    assert_refused(Feed::new().import("Q"), "routes.txt", &["no route \"Q\"", "V, M, B"]);
}

#[test]
fn stations_that_no_one_train_serves_are_put_in_line_by_distance() {
    let feed = Feed::new();
    feed.add("stops.txt", "x,Exeter,40.17,-75.01,\ny,York,40.03,-75.00,");
    let imported = good(feed.trip("7", &["c", "x", "e"]).trip("9", &["a", "y"]).import("V"));
    let names: Vec<_> = imported
        .railroad
        .stations
        .iter()
        .map(|station| (&*station.name, station.line.is_none()))
        .collect();
    assert_eq!(
        names,
        ["Ashby", "York", "Birch", "Café Hill", "Dover", "Exeter", "Elm"].map(|name| (name, true))
    );
    assert!(imported.assumed.iter().any(|text| text.starts_with("Dover and Exeter")));
}

#[test]
fn a_trip_that_turns_back_is_two_trains_and_what_cannot_run_is_listed() {
    let feed = Feed::new();
    feed.add("stops.txt", "x,Exeter,45,-70,\ny,York,45.1,-70,");
    feed.trip("5", &["a", "bn", "a"]).trip("7", &["x", "y"]).trip("9", &["a", "bn", "c", "a"]);
    let imported = good(feed.add("trips.txt", "V,week,empty,11,\nV,never,lost,13,").import("V"));
    let trains = schedules(&imported.railroad);
    for train in [
        "5: Ashby 12:00, Birch 12:10",
        "5-2: Birch 12:10, Ashby 12:20",
        "9: Ashby 12:00, Birch 12:10, Café Hill 12:20",
    ] {
        assert!(trains.contains(&train.into()), "{trains:#?}");
    }
    assert_left_out(
        &imported,
        &["service never", "end of trip 9", "trip empty", "Exeter", "York", "trip 7"],
    );
}

#[test]
fn frequencies_give_a_train_for_each_start_before_the_end() {
    let feed = Feed::new();
    feed.write(
        "frequencies.txt",
        "trip_id,start_time,end_time,headway_secs\nmill,6:00:00,7:00:00,1800\n",
    );
    assert_eq!(
        schedules(&good(feed.import("M")).railroad),
        [
            "2: Mill 06:00, Café Hill 06:10, Ashby 06:25",
            "4: Mill 06:30, Café Hill 06:40, Ashby 06:55"
        ]
    );
    assert_left_out(
        &good(feed.change("frequencies.txt", "1800", "0").import("all")),
        &["B (bus)", "headway_secs", "trip mill"],
    );
    assert_refused(
        feed.change("frequencies.txt", "7:00:00,0", "70:00:00,1").import("M"),
        "frequencies.txt",
        &["limit of 20000"],
    );
}

#[test]
fn the_unit_of_distances_is_found_from_the_positions() {
    for (unit, in_a_mile) in
        [("miles", 1.0), ("kilometres", 1.609_344), ("metres", 1609.344), ("feet", 5280.0)]
    {
        let feed = Feed::new();
        for (call, miles) in [("m,1,", 0.0), ("11:10:00,c,2,", 6.0), ("11:25:00,a1,3,", 14.0)] {
            feed.change("stop_times.txt", call, &format!("{call}{}", miles * in_a_mile));
        }
        let imported = good(feed.import("M"));
        assert_eq!(stations(&imported.railroad), "Ashby 0, Café Hill 8, Mill 14");
        assert!(imported.assumed[0].ends_with(&format!("in {unit}")));
    }
}

#[test]
fn a_shape_gives_the_length_of_a_curve() {
    let shape = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\nline,40.2,-75,9\nline,40,-75,1\nline,40.025,-74.95,2\nline,40.05,-75,3\n";
    let imported = good(Feed::new().write("shapes.txt", shape).import("V"));
    assert!(
        stations(&imported.railroad).starts_with("Ashby 0, Birch 6.32, Café Hill 9.77"),
        "{}",
        stations(&imported.railroad)
    );
}

#[test]
fn two_stations_cut_the_line_and_its_trains() {
    let between = |ends| import(Path::new(SAMPLE), "V", WEDNESDAY, Some(ends));
    let imported = good(between(["dover", "BIR"]));
    assert_eq!(schedules(&imported.railroad), ["101: Birch 08:07, Dover 08:20"]);
    assert_left_out(&imported, &["Ashby, Elm", "trip express", "trip owl"]);
    assert_refused(between(["Dovre", "Elm"]), "feed", &["`Dover`"]);
    assert_refused(between(["e", "Ashby"]), "feed", &["could be any of"]);
}

#[test]
fn a_zip_and_any_way_of_saving_give_the_same_file() {
    let clean = good(Feed::new().import("all")).railroad.source;
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n\r\n").replace(',', ", ")).into(),
        |text| format!("Exported on Monday\n{}", text.replace(',', ";").replace('.', ",")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|each| each as u8).collect(),
        |text| text.replace("_id", "_ID").replace('\n', "\r").replace("23:55:00", "1155P").into(),
    ];
    for save in ways {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut archive = zip::ZipWriter::new(file.as_file());
        for (name, text) in files() {
            archive
                .start_file(
                    format!("Feed/{}", name.to_uppercase()),
                    zip::write::SimpleFileOptions::default(),
                )
                .unwrap();
            archive.write_all(&save(&text)).unwrap();
        }
        archive.finish().unwrap();
        assert_eq!(good(import(file.path(), "all", WEDNESDAY, None)).railroad.source, clean);
        file.as_file().set_len(300).unwrap();
        assert_refused(import(file.path(), "all", WEDNESDAY, None), "", &["cannot read this feed"]);
    }
}

#[test]
fn the_listing_has_routes_and_dates() {
    let listing = gtfs::listing(Path::new(SAMPLE), &[], gtfs::parse_date(WEDNESDAY)).unwrap();
    let listing = listing.split_whitespace().collect::<Vec<_>>().join(" ");
    for text in [
        "V rail 3 Valley Line",
        "B bus 1 Town Bus",
        "2024-01-01 to 2024-12-31",
        "1 of them, such as 2024-07-04",
    ] {
        assert!(listing.contains(text), "{listing}");
    }
}

#[test]
fn rows_that_name_no_known_trip_or_route_are_listed() {
    let feed = Feed::new();
    feed.change("stop_times.txt", "local,8:00", "locall,8:00").add("trips.txt", "W,week,lost,,");
    feed.write("frequencies.txt", "trip_id,start_time,end_time,headway_secs\nowel,6:00,7:00,600\n");
    assert_left_out(
        &good(feed.import("V")),
        &["\"W\" in row 8", "\"locall\" in row 2", "\"owel\""],
    );
}
