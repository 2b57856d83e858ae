//! `import csv`, on sheets of other shapes than the plain grid, and on what their headings say.

use crate::grids::{import, import_day, trains};
use crate::*;

const ONE: &str = "1: Ashby 08:00, Birch 08:12-08:15, Carver 08:30";
const TWO: &str = "2: Carver 09:00, Birch 09:12-09:15, Ashby 09:30";

#[test]
fn columns_for_arriving_and_leaving_are_one_train() {
    let body = "Ashby,0,,8:00,9:30,\nBirch,6,8:12,8:15,9:12,9:15\nCarver,12,8:30,,,9:00\n";
    for header in [
        "Station,Miles,1 Arr,1 Dep,2 Arr,2 Dep",
        "Station,Miles,Ar 1,Lv 1,Ar 2,Lv 2",
        "Station,Miles,1_arrival,1_departure,2_arrival,2_departure",
        ",,1,,2,\nStation,Miles,Arrive,Leave,Arrive,Leave",
        "Station,Miles,1,,2,\n,,Arr.,Dep.,Arr.,Dep.",
        "Station,Miles,No. 1,No. 1,No. 2,No. 2\n,,Arr,Dep,Arr,Dep",
        "Station,Miles,Arrive,Depart,Arrive,Depart",
    ] {
        assert_eq!(trains(&format!("{header}\n{body}")), [ONE, TWO], "{header}");
    }
}

#[test]
fn trains_may_stand_down_the_side() {
    for text in [
        "Train,Ashby,Birch,Carver\n1,8:00,8:12-8:15,8:30\n2,9:30,9:12-9:15,9:00\n",
        "Vale Line\n,Ashby,Birch,Carver\nNo. 1,8:00,8:12-8:15,8:30\nNo. 2,9:30,9:12-9:15,9:00\n",
        "Ashby,Birch,Carver,Train\n-,,,\n8:00,8:12-8:15,8:30,1\n9:30,9:12-9:15,9:00,2\n",
        "Ashby,Birch,Carver\n8:00,8:12-8:15,8:30\n9:30,9:12-9:15,9:00\n",
        "Train,Ashby,Birch Arr,Birch Dep,Carver\n1,8:00,8:12,8:15,8:30\n2,9:30,9:12,9:15,9:00\n",
        "Train,Ashby,Birch,Carver\n1,8:00,8:12-8:15,8:30\n\nTrain,Carver,Birch,Ashby\n2,9:00,9:12-9:15,9:30\n",
    ] {
        assert_eq!(trains(text), [ONE, TWO], "{text}");
    }
    let measured = "Train,Ashby,Birch,Carver\nMiles,0,6,12\n1,8:00,8:12,8:30\n3,9:00,9:7,9:30\n";
    let imported = good(import(measured));
    assert_eq!(stations(&imported.railroad), "Ashby 0, Birch 6, Carver 12");
    assert_left_out(&imported, &["row 4 (3): \"9:7\" is not a time"]);
}

#[test]
fn each_stop_may_have_a_row_in_any_order() {
    let rows = [
        "1,Ashby,,8:00,0",
        "1,Birch,8:12,8:15,6",
        "1,Carver,8:30,,12",
        "2,Carver,,9:00,12",
        "2,Birch,9:12,9:15,6",
        "2,Ashby,9:30,,0",
    ];
    for order in [[0, 1, 2, 3, 4, 5], [0, 5, 1, 4, 2, 3], [1, 4, 0, 5, 2, 3]] {
        let rows = order.map(|row| rows[row]).join("\n");
        let railroad =
            good(import(format!("train,station,arrival,departure,miles\n{rows}"))).railroad;
        assert_eq!(schedules(&railroad), [ONE, TWO], "{rows}");
        assert_eq!(stations(&railroad), "Ashby 0, Birch 6, Carver 12");
    }
}

#[test]
fn a_list_of_stops_may_have_a_branch_and_a_bad_train() {
    let text = "Train,Stop,Time,Class\n1,Ashby,8:00,1\n,Birch,8:12\n,Carver,8:24\n\
                61,Ashby,9:00,2\n,Birch,9:12\n,Mill,9:30\n5,Ashby,10:00\n,Birch,noon\n";
    let imported = good(import(text));
    let railroad = &imported.railroad;
    assert_eq!(schedules(railroad)[1], "61: Ashby 09:00, Birch 09:12, Mill 09:30");
    assert_eq!(
        (railroad.runs[1].class, railroad.stations[3].line.as_deref()),
        (2, Some("Mill Branch"))
    );
    assert_left_out(&imported, &["train 5 (row 8): \"noon\" is not a time"]);
}

#[test]
fn an_employee_time_table_keeps_its_classes_and_directions() {
    let text = "WESTWARD,,,,,,EASTWARD,\nSecond Class,First Class,,,,,First Class,Third Class\n\
                61,3,1,Miles,STATIONS,Siding Capacity,2,62\nDaily,Daily,Daily,,,,Daily,Ex. Sun.\n\
                9:00 AM,7:00 AM,6:00 AM,0,Ashby,,11:27 AM,1:45 PM\n9:20,s 7:12,6:12,6,Birch,40,s 11:12,1:20\n\
                9:45 AM,7:27 AM,6:27 AM,12,Carver,,11:00 AM,1:00 PM\n";
    let railroad = good(import(text)).railroad;
    let classes = railroad.runs.iter().map(|run| format!("{}/{}", run.train.id, run.class));
    assert_eq!(classes.collect::<Vec<_>>(), ["1/1", "3/1", "61/2", "2/1", "62/3"]);
    assert_eq!(stations(&railroad), "Ashby 0, Birch 6+, Carver 12");
    assert_eq!(railroad.directions, ["west", "east"]);
    assert_eq!(good(import_day(text, "sunday")).railroad.runs.len(), 4);
}

#[test]
fn the_trains_of_different_days_do_not_run_together() {
    let grid =
        |trains: &str, hour: u8| format!("Station,{trains}\nAshby,{hour}:00\nBirch,{hour}:12\n");
    for text in [
        format!("Weekdays\n{}\nSundays\n{}", grid("1", 8), grid("1", 9)),
        format!("Vale Line, Monday to Saturday\n{}\nSundays and holidays\n{}", grid("1", 8), grid("1", 9)),
        "Station,1 (Mon-Fri),1 (Sun. only)\nAshby,8:00,9:00\nBirch,8:12,9:12\n".into(),
        "Train,Ashby,Birch\nWeekdays\n1,8:00,8:12\nSundays\n1,9:00,9:12\n".into(),
        "Train,Days,Ashby,Birch\n1,Mon-Sat,8:00,8:12\n1,Sun,9:00,9:12\n".into(),
        "Station,1,1\nDays,Ex. Sun.,Su\nAshby,8:00,9:00\nBirch,8:12,9:12\n".into(),
        "train,days,station,time\n1,M-F,Ashby,8:00\n1,M-F,Birch,8:12\n1,Sun,Ashby,9:00\n1,Sun,Birch,9:12\n".into(),
    ] {
        let imported = good(import(&text));
        assert_eq!(schedules(&imported.railroad), ["1: Ashby 08:00, Birch 08:12"], "{text}");
        assert!(imported.assumed.iter().any(|note| note.contains("--day")), "{text}");
        let sunday = good(import_day(&text, "sun")).railroad;
        assert_eq!(schedules(&sunday), ["1: Ashby 09:00, Birch 09:12"], "{text}");
    }
    let weekdays = format!("Weekdays\n{}", grid("1", 8));
    assert_refused(import_day(&weekdays, "sunday"), "t.csv", &["no train runs on Sunday"]);
}

#[test]
fn a_distance_is_read_in_its_own_unit_or_refused() {
    let sheet = |heading: &str, figure: &str| {
        format!("Station,{heading},1\nAshby,0,8:00\nBirch,{figure},8:12\n")
    };
    for (heading, figure) in [
        ("Distance (ft)", "26400"),
        ("Feet", "\"26,400\""),
        ("Distance (m)", "8047"),
        ("Kilometres", "8.047"),
        ("Distance", "8.047 km"),
        ("Distance in chains", "400"),
    ] {
        assert_eq!(stations(&good(import(sheet(heading, figure))).railroad), "Ashby 0, Birch 5");
    }
    assert_refused(import(sheet("Distance (versts)", "5")), "t.csv:1", &["unit", "versts"]);
    assert_refused(import(sheet("Distance (ft)", "35")), "t.csv", &["only 35 feet"]);
    let doubted = good(import(sheet("Distance", "65"))).assumed.join("\n");
    assert!(doubted.contains("are miles") && doubted.contains("325 mph"), "{doubted}");
}

#[test]
fn a_train_with_no_p_m_is_in_the_afternoon_by_its_place() {
    let text = "Station,1,3,5,7\nAshby,9:00,12:50,1:30,6:00\nBirch,9:12,1:02,1:42,6:12\n";
    let imported = good(import(text));
    assert_eq!(
        schedules(&imported.railroad)[1..],
        [
            "3: Ashby 12:50, Birch 13:02",
            "5: Ashby 13:30, Birch 13:42",
            "7: Ashby 18:00, Birch 18:12"
        ]
    );
    assert!(imported.assumed.iter().any(|note| note.contains("(5) starts at 13:30")));
    // Zeros before the hours show a 24-hour clock, so the train stays where it is, with a note.
    let padded = good(import("Station,1,3,5\nAshby,09:00,11:00,01:00\nBirch,09:12,11:12,01:12\n"));
    assert_eq!(schedules(&padded.railroad)[0], "5: Ashby 01:00, Birch 01:12");
    assert!(padded.assumed.iter().any(|note| note.contains("01:00 in the morning")));
}

#[test]
fn a_bad_train_or_milepost_is_left_out_alone() {
    let text = "Station,MP,1,3,5\nAshby,0,8:00,9:00,10:00\nBirch,six,8:12,9:1O,10:20\nCarver,12,8:24,9:24,10:10\n";
    let imported = good(import(text));
    assert_eq!(stations(&imported.railroad), "Ashby 0, Birch 6, Carver 12");
    assert_eq!(imported.railroad.runs.len(), 1);
    assert_left_out(
        &imported,
        &["(3): \"9:1O\" is not a time (row 3)", "(5): 10:10 at Carver", "\"six\""],
    );
}

#[test]
fn the_leg_that_a_jmri_export_loses_is_named() {
    let text = "Club,Main,Day\n,1,7\nAshby,08:00 (d),_\nBirch,\"08:12 (a)\n08:15 (d)\",10:40 (a)\n\
                Carver,08:30 (a),\"09:12 (a)\n10:28 (d)\"\n";
    let imported = good(import(text));
    assert_eq!(schedules(&imported.railroad), [ONE, "7: Carver 10:28, Birch 10:40"]);
    assert_left_out(&imported, &["Club", "the run of column C (7) to Carver"]);
}

#[test]
fn a_name_in_letters_is_kept_unless_several_trains_have_it() {
    let text =
        "Station,AMX,Owl,Local,Local\nAshby,8:00,9:00,10:00,11:00\nBirch,8:12,9:12,10:12,11:12\n";
    let railroad = good(import(text)).railroad;
    let numbers: Vec<_> = railroad.runs.iter().map(|run| run.train.id.to_string()).collect();
    assert_eq!(numbers, ["AMX", "OWL", "1", "3"]);
}
