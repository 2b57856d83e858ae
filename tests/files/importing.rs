use crate::Desk;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/topology/tests/files/samples");
const SHARED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data");

#[test]
fn a_feed_with_a_branch_runs_safely_on_one_track_and_on_two() {
    let (desk, feed) = (Desk::new(), format!("{SAMPLES}/feed"));
    for tracks in [1, 2] {
        let words =
            format!("import gtfs --route V,M --route B --date 2024-07-03 --tracks {tracks}");
        let said = desk.run_on(&words, &[&feed]).succeeded();
        assert!(said.err.contains("left out: routes that are not rail: B (bus)"), "{}", said.err);
        assert_eq!(desk.trains_run_safely(&said.out), 4);
    }
    assert!(desk.run_on("import gtfs", &[&feed]).succeeded().out.contains("Mill Line"));
    desk.run_on("import gtfs --route V --date 07/03/2024", &[&feed]).refused(&["year first"]);
    desk.run_on("import gtfs --route V --date 2024-07-03 --tracks 0", &[&feed])
        .refused(&["--tracks"]);
}

#[test]
fn a_spreadsheet_runs_safely_under_each_book() {
    let desk = Desk::new();
    desk.write("t.csv", "station,mp,1,2,3,4\nAshby,0,8:00,8:30,9:00,9:45\nBirch,6,8:15,8:15,9:15,9:30\nCarver,12,8:30,8:00,9:30,9:15\n");
    for book in ["bo-1917", "reading-1954", "prr-1956"] {
        let said = desk.run(&format!("import csv t.csv --rulebook {book}")).succeeded();
        assert_eq!(desk.trains_run_safely(&said.out), 4);
    }
    desk.write("t.csv", "station,7\nAshby,5:50P\nBirch,5:59A\nCarver,6:10P\n");
    desk.run("import csv t.csv").refused(&["t.csv:3: 5:59A at Birch"]);
}

#[test]
fn a_jmri_layout_runs_safely() {
    let desk = Desk::new();
    let said = desk.run_on("import jmri", &[&format!("{SAMPLES}/jmri.csv")]).succeeded();
    assert_eq!(desk.trains_run_safely(&said.out), 3);
}

fn real_trains(feed: &str, routes: &str, date: &str) -> u64 {
    let (desk, words) =
        (Desk::new(), format!("import gtfs --route {routes} --date {date} --tracks 2"));
    let said = desk.run_on(&words, &[&format!("{SHARED}/gtfs/{feed}")]).succeeded();
    assert!(!said.err.contains("left out"), "{}", said.err);
    desk.trains_run_safely(&said.out)
}

#[test]
#[ignore = "needs ../shared"]
fn caltrain_runs_safely() {
    assert_eq!(real_trains("caltrain-2017", "Bu-129,Li-129,Lo-129", "2017-07-26"), 92);
    assert_eq!(real_trains("caltrain-2017", "Lo-129", "2017-07-26"), 28);
}

/// The feed's other route, CC, has no trips.
#[test]
#[ignore = "needs ../shared"]
fn every_septa_route_runs_safely() {
    let routes = "AIR CHE CHW CYN FOX LAN MED NOR PAO TRE WAR WIL WTR".split(' ');
    let trains = routes.map(|route| real_trains("septa-rail-2023", route, "2023-02-15"));
    assert_eq!(trains.collect::<Vec<_>>(), [78, 39, 37, 12, 39, 48, 52, 44, 60, 48, 57, 36, 42]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_lists_of_stations_import() {
    let desk = Desk::new();
    for (file, stations) in [("bo-old-main-line-1917", 33), ("reading-newtown-branch", 13)] {
        let said = desk.run_on("import csv", &[&format!("{SHARED}/lines/{file}.csv")]).succeeded();
        desk.write("line.toml", &said.out);
        assert_eq!(desk.run("check line.toml --json").succeeded().json()["stations"], stations);
    }
}
