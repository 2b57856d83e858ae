//! The awkward feeds and sheets in `cases/`. Each is imported, and its day must run safely.

use crate::{Desk, Said};
use serde_json::Value;
use topology::{Railroad, Run};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/cases");
const GTFS: &str = "gtfs --route R --date 2025-03-05";
const UP: &str = "1: Alder 08:00, Birch 08:12, Cedar 08:24, Dogwood 08:36";
const DOWN: &str = "2: Dogwood 09:00, Cedar 09:12, Birch 09:24, Alder 09:36";

struct Case {
    railroad: Railroad,
    notes: String,
    summary: Value,
}

fn import(words: &str, path: &str) -> Said {
    Desk::new().run_on(&format!("import {words}"), &[&format!("{CASES}/{path}")])
}

impl Case {
    #[track_caller]
    fn run(words: &str, path: &str) -> Case {
        let (desk, Said { out, err, .. }) = (Desk::new(), import(words, path).succeeded());
        desk.write("day.toml", &out);
        let summary = desk.run("sim day.toml --json").succeeded().json();
        assert_eq!(summary["arrived"], summary["trains"]);
        Case { railroad: Railroad::parse(&out, path, None).unwrap(), notes: err, summary }
    }

    #[track_caller]
    fn feed(name: &str) -> Case {
        Case::run(GTFS, &format!("{name}/feed"))
    }

    /// These are all its trains, and they keep time.
    #[track_caller]
    fn has_trains(&self, wanted: &[&str]) -> &Case {
        let trains: Vec<String> = self.railroad.runs.iter().map(|run| self.schedule(run)).collect();
        assert_eq!(trains, wanted);
        assert_eq!(self.railroad.warnings(), []);
        let late = self.summary["late_minutes"].as_object().unwrap();
        assert!(late.values().all(|minutes| minutes.as_u64().unwrap() <= 5), "{late:?}");
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Case {
        assert!(self.notes.contains(words), "{}", self.notes);
        self
    }

    fn schedule(&self, run: &Run) -> String {
        let stops = run.points.iter().filter_map(|point| {
            let times = [point.arrive, point.leave].into_iter().flatten();
            let times: Vec<_> =
                times.map(|time| format!("{:02}:{:02}", time.0 / 3600, time.0 / 60 % 60)).collect();
            let name = &self.railroad[point.station].name;
            (!times.is_empty()).then(|| format!("{name} {}", times.join("-")))
        });
        format!("{}: {}", run.train.id, stops.collect::<Vec<_>>().join(", "))
    }

    fn milepost(&self, name: &str) -> f64 {
        self.railroad.stations.iter().find(|station| station.name == name).unwrap().milepost
    }
}

#[test]
fn a_trip_that_cannot_be_a_train_is_left_out_alone() {
    for (name, reason) in [
        ("bus-trip-as-train", "trip t3: its trip_route_type is 3 (bus)"),
        ("one-bad-trip", "left out: trip t3: it runs backwards"),
        ("over-72-hours", "left out: trip t3: it runs past 71:59"),
    ] {
        Case::feed(name).has_trains(&[UP, DOWN]).says(reason);
    }
}

#[test]
fn another_route_s_bad_row_and_an_outer_zip_stop_nothing() {
    Case::feed("other-route-type").has_trains(&[UP, DOWN]);
    Case::run(GTFS, "nested-zip/feed.zip").has_trains(&[UP, DOWN]);
}

#[test]
fn times_positions_and_names_are_mended() {
    let owl = "3: Alder 23:40, Birch 23:52, Cedar 24:04, Dogwood 24:16";
    Case::feed("midnight-wrap").has_trains(&[UP, DOWN, owl]).says("t3 runs on past midnight");
    let placed = Case::feed("no-position");
    placed.has_trains(&[UP, DOWN]).says("Birch has no position");
    assert_eq!(2.0 * placed.milepost("Birch"), placed.milepost("Cedar"));
    assert_eq!(Case::feed("unescaped-quotes").railroad.stations[1].name, "Birch \"Old Mill\"");
}

#[test]
fn coupled_portions_are_one_train_until_they_part() {
    Case::feed("coupled-portions")
        .has_trains(&[UP, "101: Cedar 08:28, Elm 08:42", DOWN])
        .says("t3 is coupled to trip t1 from Alder to Cedar");
}

#[test]
fn parallel_routes_keep_their_distances() {
    let case = Case::feed("parallel-routes");
    case.has_trains(&[
        "1: Alder 08:00, Birch 08:08, Cedar 08:14, Dogwood 08:20, Yew 08:28",
        "2: Alder 09:00, Elm 09:09, Fir 09:15, Gum 09:21, Yew via Gum 09:30",
    ]);
    assert!((case.milepost("Yew") - case.milepost("Dogwood") - 4.7).abs() < 0.05);
}

#[test]
fn a_trip_from_one_branch_to_another_is_two_trains() {
    Case::feed("wye-branch-dropped").has_trains(&[
        "1: Gum 07:30, Elm 07:45, Alder 08:00, Junction 08:12, Birch 08:26, Fir 08:40",
        "2: Gum 08:30, Elm 08:45, Alder 09:00, Junction 09:12, Cedar 09:26",
        "3: Birch 10:00, Junction 10:14",
        "3-2: Junction 10:14, Cedar 10:28, Dogwood 10:42",
    ]);
}

#[test]
fn a_day_between_two_calls_is_remarked_on_and_runs_safely() {
    let case = Case::run(&format!("{GTFS} --tracks 2"), "lost-schedule/feed");
    assert_eq!(case.says("No 1 takes 24.2 hours").summary["verdict"], "safe");
}

#[test]
fn columns_for_arriving_and_leaving_are_one_train() {
    Case::run("csv", "arr-dep-columns/in.csv").has_trains(&[
        "1: Ashby 08:00, Birch 08:12-08:15, Carver 08:30",
        "2: Carver 09:00, Birch 09:12-09:15, Ashby 09:30",
    ]);
    Case::run("csv", "arr-dep-columns/one-train.csv")
        .has_trains(&["1: Ashby 08:00, Birch 08:12-08:15, Carver 08:30-08:32, Dover 08:45"]);
}

#[test]
fn headings_give_classes_days_and_the_afternoon() {
    let runs = Case::run("csv", "class-headings/in.csv").railroad.runs;
    let classes: Vec<_> =
        runs.iter().map(|run| format!("{}/{}", run.train.id, run.class)).collect();
    assert_eq!(classes, ["1/1", "61/2", "2/1", "62/2"]);
    let weekday = Case::run("csv", "weekday-and-sunday/in.csv");
    weekday.has_trains(&["1: Ashby 08:00, Birch 08:12, Carver 08:27"]).says("--day");
    assert!(!weekday.notes.contains("no station"), "{}", weekday.notes);
    Case::run("csv", "twelve-hour-columns/in.csv").says("(5) starts at 13:00").has_trains(&[
        "1: Ashby 09:00, Birch 09:12, Carver 09:27",
        "3: Ashby 11:00, Birch 11:12, Carver 11:27",
        "5: Ashby 13:00, Birch 13:12, Carver 13:27",
    ]);
}

#[test]
fn what_is_no_railroad_is_refused_for_what_it_is() {
    import("csv", "distance-in-feet/in.csv").refused(&["only 65 feet long"]);
    import("jmri", "jmri-xml/in.xml").refused(&["layout X in this JMRI XML"]);
}

#[test]
fn trains_may_stand_down_the_side_or_have_a_row_for_each_stop() {
    Case::run("csv", "trains-down-the-side/in.csv").has_trains(&[
        "1: Ashby 08:00, Birch 08:12, Carver 08:27",
        "3: Ashby 09:00, Birch 09:12, Carver 09:27",
        "5: Ashby 10:00, Birch 10:12, Carver 10:27",
    ]);
    Case::run("csv", "trains-down-the-side/long.csv").has_trains(&[
        "1: Ashby 08:00, Birch 08:12-08:13, Carver 08:27",
        "2: Carver 09:00, Birch 09:12-09:13, Ashby 09:27",
    ]);
}

#[test]
fn the_leg_that_a_jmri_export_lacks_is_named() {
    let through = "1: Ashby 08:00, Birch 08:12-08:15, Carver 08:27";
    Case::run("csv", "jmri-export-turn/refused.csv")
        .has_trains(&[through, "7: Birch 10:28, Carver 10:40"])
        .says("left out: the run of column C (7) to Birch");
    Case::run("csv", "jmri-export-turn/half.csv")
        .has_trains(&[through, "7: Carver 10:28, Birch 10:40"])
        .says("left out: the run of column C (7) to Carver");
}

#[test]
fn names_in_letters_are_kept() {
    Case::run("jmri", "letter-train-names/in.csv").has_trains(&[
        "OVP: Carver 07:55, Birch 08:07-08:22, Ashby 08:34",
        "AMX: Ashby 08:00, Birch 08:12, Carver 08:24",
    ]);
}

#[test]
fn an_express_passes_a_local() {
    for words in ["csv --tracks 4", "csv"] {
        Case::run(words, "overtake-four-tracks/in.csv").has_trains(&[
            "1: Ashby 08:00, Birch 08:12, Carver 08:30, Dover 08:42",
            "3: Ashby 08:10, Birch 08:17, Carver 08:24, Dover 08:31",
        ]);
    }
}
