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
    for file in ["jmri.csv", "jmri.xml"] {
        let said = desk.run_on("import jmri", &[&format!("{SAMPLES}/{file}")]).succeeded();
        assert_eq!(desk.trains_run_safely(&said.out), 3);
    }
}

/// Local trains each way every ten minutes, and an express that passes one of them.
#[test]
fn a_busy_line_is_given_what_it_needs_and_keeps_time() {
    let mut sheet = String::from("train,station,time,miles\n");
    let locals = (0..12).map(|index| (index + 1, 5 * index, index % 2 == 1, 8));
    for (number, leaves, is_down, minutes) in locals.chain([(101, 26, false, 3)]) {
        let mut stations: Vec<_> = "Ashby Birch Carver Dover Elm".split(' ').zip(0..).collect();
        if is_down {
            stations.reverse();
        }
        for (gone, (name, place)) in (0..).zip(stations) {
            let minute = 480 + leaves + minutes * gone;
            sheet += &format!("{number},{name},{}:{:02},{}\n", minute / 60, minute % 60, 2 * place);
        }
    }
    let desk = Desk::new();
    desk.write("t.csv", &sheet);
    for flags in ["", " --tracks 4"] {
        desk.write("day.toml", &desk.run(&format!("import csv t.csv{flags}")).succeeded().out);
        assert!(desk.run("check day.toml").succeeded().out.ends_with("\nok\n"));
        assert_eq!(on_time(&desk), (13, 13), "{}", desk.read("day.toml"));
    }
}

/// How many trains of `day.toml` end within five minutes of time, and how many there are.
#[track_caller]
fn on_time(desk: &Desk) -> (usize, usize) {
    let summary = desk.run("sim day.toml --json").succeeded().json();
    let late = summary["late_minutes"].as_object().unwrap();
    (late.values().filter(|minutes| minutes.as_u64() <= Some(5)).count(), late.len())
}

#[test]
#[ignore = "needs ../shared"]
fn whole_networks_keep_time_with_nothing_chosen() {
    for (feed, date, trains) in
        [("caltrain-2017", "2017-07-26", 92), ("septa-rail-2023", "2023-02-15", 592)]
    {
        let (desk, words) = (Desk::new(), format!("import gtfs --route all --date {date}"));
        let said = desk.run_on(&words, &[&format!("{SHARED}/gtfs/{feed}")]).succeeded();
        desk.write("day.toml", &said.out);
        let (on_time, all) = on_time(&desk);
        assert!(all == trains && on_time * 100 >= all * 95, "{feed}: {on_time} of {all}");
    }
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
