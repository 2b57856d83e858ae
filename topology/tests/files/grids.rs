//! `import csv`.

use crate::*;
use blockwire_topology::import::{Options, SheetChoice, spreadsheet};

const CLEAN: &str = "station,milepost,1,2\nAshby,0.0,08:05,20:40\nCafé Hill,6.5,08:20,20:20\nCarver,12.0,08:35,20:05\n";

fn import_part(
    bytes: &[u8],
    choice: &SheetChoice,
    options: &Options,
) -> Result<Imported, LoadError> {
    let file = tempfile::Builder::new().suffix("t.csv").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    spreadsheet(file.path(), choice, options)
}

pub fn import_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Imported, LoadError> {
    import_part(bytes.as_ref(), &SheetChoice::default(), options)
}

pub fn import_day(text: &str, day: &str) -> Result<Imported, LoadError> {
    let choice = SheetChoice { sheet: None, day: Some(day.parse().unwrap()) };
    import_part(text.as_bytes(), &choice, &Options::default())
}

pub fn import(bytes: impl AsRef<[u8]>) -> Result<Imported, LoadError> {
    import_with(bytes, &Options::default())
}

#[track_caller]
pub fn trains(text: &str) -> Vec<String> {
    schedules(&good(import(text)).railroad)
}

#[test]
fn trains_read_down_or_up_as_their_times_run() {
    let imported = good(import(CLEAN));
    assert_eq!(stations(&imported.railroad), "Ashby 0, Café Hill 6.5, Carver 12");
    assert_eq!(
        schedules(&imported.railroad),
        [
            "1: Ashby 08:05, Café Hill 08:20, Carver 08:35",
            "2: Carver 20:05, Café Hill 20:20, Ashby 20:40"
        ]
    );
    assert_left_out(&imported, &[]);
    assert!(imported.railroad.source.contains("tracks = 1  # assumed"));
}

#[test]
fn however_it_is_saved_the_file_is_the_same() {
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n,,,\n\n"),
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("6.5", "\"6,5\""),
        CLEAN.replace("station,milepost", "STATION,MilePost"),
        format!("Ashby & Carver, No. 12\n\n{CLEAN}Daily except Sunday\n"),
        CLEAN
            .replace("08:05", "8:05")
            .replace("08:20", "08:20:00")
            .replace("08:35", "8.35 AM")
            .replace("20:05", "805P"),
        CLEAN.replace(':', ""),
        CLEAN.replace(':', "."),
    ];
    let wide = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let windows = CLEAN.chars().map(|each| each as u8).collect();
    let clean = good(import(CLEAN)).railroad.source;
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide, windows]) {
        assert_eq!(
            good(import(&bytes)).railroad.source,
            clean,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_second_grid_may_stand_below_or_beside_and_count_from_its_own_end() {
    let below = "Southward\nStation,MP,No. 1\nAshby,0,8:05\nCafé Hill,6.5,8:20\nCarver,12,8:35\n\n\
                 Northward\nStation,MP,No. 2\nCARVER,0,8:05 PM\nCafe Hill,5.5,8:20 PM\nAshby,12,8:40 PM\n";
    let beside = "Station,MP,1,,Station,2\nAshby,0,8:05,,Carver,20:05\nCafé Hill,6.5,8:20,,Café Hill,20:20\nCarver,12,8:35,,Ashby,20:40\n";
    for text in [below, beside] {
        assert_eq!(trains(text), trains(CLEAN));
        assert_eq!(stations(&good(import(text)).railroad), "Ashby 0, Café Hill 6.5, Carver 12");
    }
    let imported = good(import(below));
    assert_eq!(imported.railroad.directions, ["south", "north"]);
    assert_left_out(&imported, &[]);
}

#[test]
fn arriving_and_leaving_may_share_a_cell_or_take_a_row_each() {
    for birch in [
        "Birch,,8:12-8:15,9:12/9:15",
        "Birch,ar,8:12,9:15\n,lv,8:15,9:12",
        "Ar Birch,,s8:12,9:15\nLv Birch,,8:15,f 9:12",
        "Birch,,\"08:12 (a)\n08:15 (d)\",\"09:15 (d)\n09:12 (a)\"",
    ] {
        let text = format!(",,1,2\nAshby,,8:00,9:30\n{birch}\nMill,,|,...\nCarver,,8:27,9:00\n");
        assert_eq!(
            trains(&text),
            [
                "1: Ashby 08:00, Birch 08:12-08:15, Carver 08:27",
                "2: Carver 09:00, Birch 09:12-09:15, Ashby 09:30"
            ]
        );
    }
}

#[test]
fn times_run_on_past_noon_and_midnight() {
    let text = "Train,1,3,5\nAshby,11:50 PM,11:50A,23:50\nBirch,12:05 AM,12:20,24:05\nCarver,12:20 AM,1:05,0:20\n";
    let night = "Ashby 23:50, Birch 24:05, Carver 24:20";
    assert_eq!(
        trains(text),
        [
            "3: Ashby 11:50, Birch 12:20, Carver 13:05".into(),
            format!("1: {night}"),
            format!("5: {night}")
        ]
    );
}

#[test]
fn a_time_out_of_step_is_refused_at_its_row() {
    let cases = [
        (["5:50P", "5:59A", "6:10P"], 3, "5:59A at Birch"),
        (["5:50A", "5:59P", "6:10P"], 2, "5:50A at Ashby"),
        (["5:50P", "5:59P", "6:10A"], 4, "6:10A at Carver"),
        (["13:40", "13:55", "2:05"], 4, "2:05 at Carver"),
        (["8:00", "8:20", "8:10"], 4, "8:10 at Carver"),
        (["8:00", "8:2O", "8:40"], 3, "\"8:2O\""),
        (["0.333", "0.347", "0.361"], 2, "\"0.333\""),
    ];
    for ([first, second, third], line, cell) in cases {
        let text = format!("station,7\nAshby,{first}\nBirch,{second}\nCarver,{third}\n");
        assert_refused(import(text), &format!("t.csv:{line}"), &[cell, "column B (7)"]);
    }
}

#[test]
fn wrong_stations_and_mileposts_are_refused_at_their_rows() {
    let cases = [
        ("12.0", "twelve", 4, "not a milepost"),
        ("0.0", "-1", 2, "not a milepost"),
        ("12.0", "", 4, "has no milepost"),
        ("6.5", "\"1,234\"", 3, "thousands or decimals"),
        ("12.0", "6.5", 4, "not beyond Café Hill"),
        ("Carver", "Ashby", 4, "listed twice"),
        ("station,milepost,1,2\n", "", 1, "no header"),
        ("20:05\n", "20:05\nstation,4\nCarver,9:00\nCafé Hil,9:10\n", 7, "may or may not be"),
    ];
    for (from, to, line, cause) in cases {
        assert_refused(import(changed(CLEAN, from, to)), &format!("t.csv:{line}"), &[cause]);
    }
    assert_refused(import(""), "t.csv", &["no time-table"]);
    assert_refused(import("station,milepost\nAshby,0\n"), "t.csv", &["two stations"]);
    assert_refused(import(b"PK\x03\x04\0\0"), "t.csv", &["workbook"]);
}

#[test]
fn a_bare_list_gives_a_line_with_no_trains() {
    for text in [
        "milepost,station\n0,Ashby\n5,Birch\n",
        "Ashby,0\nBirch,5\n",
        "Name,km\nBirch,8.047\nAshby,0\n",
    ] {
        let railroad = good(import(text)).railroad;
        assert_eq!((stations(&railroad), railroad.runs.len()), ("Ashby 0, Birch 5".into(), 0));
    }
}

#[test]
fn with_no_mileposts_the_running_times_give_them() {
    let imported = good(import("station,1\nAshby,8:00\nBirch,\nCarver,8:24\n"));
    assert_eq!(stations(&imported.railroad), "Ashby 0, Birch 7, Carver 14");
    assert!(imported.assumed[0].contains("35 mph"));
}

#[test]
fn calls_sidings_classes_and_engines_are_kept_and_the_rest_is_listed() {
    let text = "station,mp,call,sidings,elevation,71,73,75\nClass,,,,,3rd,,\nEngine,,,,,4020,,\nType,,,,,freight,,\n\
                Ashby,0,AY,,805,8:00,9:00,\nBirch,5,,2,910,8:30,,\n";
    let imported = good(import(text));
    let (railroad, train) = (&imported.railroad, imported.railroad.runs[0].train);
    assert_eq!(
        (stations(railroad), railroad.stations[0].call.as_str()),
        ("Ashby 0, Birch 5++".into(), "AY")
    );
    assert_eq!(
        (railroad.runs[0].class, train.engine.as_str(), train.passenger),
        (3, "4020", false)
    );
    assert_left_out(&imported, &["column E (elevation)", "column H (75)", "column G (73)"]);
}

#[test]
fn on_single_track_sidings_go_where_the_schedules_cross() {
    let text = "station,mp,1,2,3,4\nAshby,0,8:00,8:30,9:00,9:45\nBirch,6,8:15,8:15,9:15,9:30\nCarver,12,8:30,8:00,9:30,9:15\n";
    let railroad = good(import(text)).railroad;
    assert_eq!(stations(&railroad), "Ashby 0, Birch 6+, Birch Siding 9+, Carver 12");
    assert_eq!(railroad.warnings(), []);
    let double = good(import_with(text, &Options { tracks: Some(2), ..Options::default() }));
    assert_eq!(stations(&double.railroad), "Ashby 0, Birch 6, Carver 12");
}

#[test]
fn a_row_of_a_m_and_p_m_counts_at_the_head_in_the_middle_and_at_the_foot() {
    let text = "Station,1,3,2\n,AM,P.M.,\nAshby,11:50,1:00,9:30\n,PM,,\nBirch,12:15,1:15,9:15\nCarver,1:00,1:30,9:00\n,,,PM\n";
    assert_eq!(
        trains(text),
        [
            "1: Ashby 11:50, Birch 12:15, Carver 13:00",
            "3: Ashby 13:00, Birch 13:15, Carver 13:30",
            "2: Carver 21:00, Birch 21:15, Ashby 21:30",
        ]
    );
}

#[test]
fn a_direction_may_head_the_stations_above_a_second_row_of_heading() {
    let text =
        "Southbound,1\n,Daily\nAshby,8:00\nBirch,8:15\nNorthbound,2\nBirch,9:00\nAshby,9:15\n";
    let imported = good(import(text));
    assert_eq!(
        schedules(&imported.railroad),
        ["1: Ashby 08:00, Birch 08:15", "2: Birch 09:00, Ashby 09:15"]
    );
    assert_eq!(imported.railroad.directions, ["south", "north"]);
    assert_left_out(&imported, &[]);
}
