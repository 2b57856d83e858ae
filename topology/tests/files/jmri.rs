//! `import jmri`. In HO at 4:1, a mile of the time-table is 5280 / 87.1 / 4 = 15.155 feet of track.

use crate::*;
use blockwire_topology::import::{JmriChoice, Options, jmri};

const SAVED: &str = include_str!("samples/jmri.xml");
const LAYOUT: &str = include_str!("samples/jmri.csv");

fn import(text: &str, schedule: Option<&str>) -> Result<Imported, LoadError> {
    let file = tempfile::Builder::new().suffix("j.csv").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    let choice = JmriChoice { layout: None, schedule: schedule.map(String::from) };
    jmri(file.path(), &choice, &Options::default())
}

#[test]
fn times_follow_from_distance_speed_and_the_fast_clock() {
    let imported = good(import(LAYOUT, None));
    let railroad = &imported.railroad;
    assert_eq!(stations(railroad), "Ashby 0, Birch 2+, Junction 4, Carver 7, Mill 1");
    assert_eq!(
        schedules(railroad),
        [
            "1: Ashby 08:00, Birch 08:04-08:06, Junction 08:14, Carver 08:20",
            "71: Ashby 10:05, Junction 10:17, Mill 10:20",
            "71-2: Mill 10:50, Junction 10:53, Ashby 11:05",
        ]
    );
    assert_eq!(
        railroad.runs.iter().map(|run| run.train.passenger).collect::<Vec<_>>(),
        [true, false, false]
    );
    assert_eq!(railroad.blocks.iter().map(|block| block.tracks).collect::<Vec<_>>(), [2, 1, 1, 1]);
    assert_left_out(&imported, &["schedule Night"]);
}

#[test]
fn a_schedule_that_begins_in_the_evening_runs_on_past_midnight() {
    let railroad = good(import(LAYOUT, Some("night"))).railroad;
    assert_eq!(
        schedules(&railroad),
        ["2: Carver 23:55, Ashby 24:09", "4: Carver 24:30, Ashby 24:44"]
    );
    assert_refused(import(LAYOUT, Some("Nite")), "j.csv", &["no schedule", "Day, Night"]);
}

#[test]
fn empty_fields_take_the_defaults_of_jmri() {
    let text = "\"Layout\"\n\"Segment\"\n\"Station\", \"Top, East\", 0.0\n\"Station\", \"Foot\", 25.0\n\"Schedule\"\n\"Train\"\n\"Stop\", 1\n\"Stop\", 2\n";
    assert_eq!(schedules(&good(import(text, None)).railroad), ["1: Top, East 00:00, Foot 01:39"]);
}

#[test]
fn a_metric_layout_is_in_metres_and_kilometres_an_hour() {
    let text = "Layout;M;N;5;0;Yes\nSegment\nStation;A;0\nStation;B;12,5\nSchedule\nTrain;1;;1;60;60\nStop;1\nStop;2\n";
    let railroad = good(import(text, None)).railroad;
    assert_eq!(
        (stations(&railroad), schedules(&railroad)),
        ("A 0, B 6.21".into(), vec!["1: A 01:00, B 01:10".into()])
    );
}

#[test]
fn a_wrong_record_is_refused_at_its_row() {
    for (from, to, line, cause) in [
        (",HO,", ",HP,", 1, "no scale"),
        (",HO,4", ",HO,0", 1, "fast clock"),
        ("Segment,Main\n", "", 4, "before any Segment"),
        ("Station,Birch", "Staton,Birch", 6, "`Station`"),
        ("Station,Birch", "Station,Ashby", 6, "twice"),
        ("Station,Birch", "Station,UseSegmentStations", 6, "not in this file"),
        ("30.31", "far", 6, "distance"),
    ] {
        assert_refused(
            import(&changed(LAYOUT, from, to), None),
            &format!("j.csv:{line}"),
            &[cause],
        );
    }
}

#[test]
fn a_train_with_a_wrong_record_is_left_out_alone() {
    for (from, to, line, cause) in [
        (",30,480", ",30,1440", 13, "start time"),
        (",30,480", ",0,480", 15, "no speed"),
        ("Stop,4", "Stop,9", 17, "station cannot be \"9\""),
        ("Stop,3\nStop,6", "Stop,6", 20, "has no Ashby"),
    ] {
        let imported = good(import(&changed(LAYOUT, from, to), None));
        assert_left_out(&imported, &["schedule Night", cause]);
        assert!(
            imported.left_out[1].ends_with(&format!("(row {line})")),
            "{:?}",
            imported.left_out
        );
        assert!(!imported.railroad.runs.is_empty());
    }
}

#[test]
fn the_saved_xml_gives_its_times_and_reckons_those_that_it_lacks() {
    let imported = good(import(SAVED, None));
    let railroad = &imported.railroad;
    assert_eq!(
        (&*railroad.name, stations(railroad)),
        ("Ashby & Carver", "Ashby 0, Café Hill 2+, Carver 7".into())
    );
    assert_eq!(
        schedules(railroad),
        [
            "71: Ashby 10:00, Café Hill 10:06",
            "71-2: Café Hill 10:36, Ashby 10:42",
            "AMX: Ashby 23:55, Carver 24:10"
        ]
    );
    assert_eq!([0, 2].map(|run| railroad.runs[run].train.passenger), [false, true]);
    assert_left_out(&imported, &["layout Sample"]);
}

#[test]
fn a_bad_record_of_the_xml_is_left_out_alone() {
    let unknown = changed(SAVED, "21</train_id><station_id>13", "21</train_id><station_id>99");
    assert_left_out(
        &good(import(&unknown, None)),
        &["Sample", "train AMX (row 22): the station cannot be \"id 99\""],
    );
    let orphan =
        changed(SAVED, "22</train_id><station_id>11</station_id><seq>3", "9</train_id><seq>3");
    assert_left_out(&good(import(&orphan, None)), &["Sample", "stop in row 30: it has no train"]);
}

#[test]
fn xml_that_is_damaged_or_of_another_kind_is_refused() {
    for (text, line, cause) in [
        (changed(SAVED, "</segments>", "</segment>"), 12, "damaged"),
        (SAVED.replace("</timetable-data>\n", ""), 32, "cut short"),
        (SAVED.replace("timetable-data", "layout-config"), 2, "<layout-config>"),
        (changed(SAVED, "&amp;", "&road;"), 5, "&road;"),
    ] {
        assert_refused(import(&text, None), &format!("j.csv:{line}"), &[cause]);
    }
    assert_refused(crate::grids::import(SAVED), "t.csv", &["import jmri"]);
}
