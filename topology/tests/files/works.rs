//! The tracks, sidings and signals that an import is given, so that its schedules can be kept.

use crate::grids::import_with;
use crate::*;
use blockwire_topology::import::Options;
use blockwire_topology::{GovernedBy, System};
use wire_protocol::Book;

/// Seven stations three miles apart. Each train is its number, the minute at which it leaves, its
/// first and last stations, and the minutes that it takes from each to the next.
fn sheet(trains: &[(u32, i32, usize, usize, i32)]) -> String {
    let numbers: String = trains.iter().map(|train| format!(",{}", train.0)).collect();
    let rows =
        "Ashby Birch Carver Dover Elm Forge Gate".split(' ').enumerate().map(|(row, name)| {
            let times = trains.iter().map(|&(_, leaves, from, to, each)| {
                let minute = 480 + leaves + each * row.abs_diff(from) as i32;
                match (from.min(to)..=from.max(to)).contains(&row) {
                    true => format!(",{:02}:{:02}", minute / 60, minute % 60),
                    false => ",".into(),
                }
            });
            format!("{name},{}{}\n", 3 * row, times.collect::<String>())
        });
    format!("Station,Miles{numbers}\n{}", rows.collect::<String>())
}

/// Trains each way over the first three gaps, so many minutes apart, and one to the end and back.
fn suburban(headway: i32) -> String {
    let each_way = (0..8).flat_map(|index| {
        [
            (2 * index as u32 + 1, index * headway, 0, 3, 5),
            (2 * index as u32 + 2, index * headway + 2, 3, 0, 5),
        ]
    });
    sheet(&each_way.chain([(91, 180, 0, 6, 5), (92, 240, 6, 0, 5)]).collect::<Vec<_>>())
}

fn tracks(railroad: &Railroad) -> Vec<u8> {
    railroad.blocks.iter().map(|block| block.tracks).collect()
}

fn automatic(railroad: &Railroad) -> Vec<bool> {
    railroad.blocks.iter().map(|block| block.system == System::Automatic).collect()
}

#[test]
fn a_quiet_line_keeps_one_track_and_manual_block() {
    let railroad = good(import_with(suburban(20), &Options::default())).railroad;
    assert!(tracks(&railroad).iter().all(|&tracks| tracks == 1), "{}", railroad.source);
    assert!(!automatic(&railroad).contains(&true) && railroad.book.name == Book::Bo1917);
}

#[test]
fn only_the_busy_sections_get_a_second_track_and_signals() {
    let imported = good(import_with(suburban(3), &Options::default()));
    let railroad = &imported.railroad;
    assert_eq!(tracks(railroad), [2, 2, 2, 1, 1, 1]);
    assert_eq!(automatic(railroad), [true, true, true, false, false, false]);
    assert_eq!(
        (railroad.blocks[0].governed, railroad.book.name),
        (GovernedBy::WithCurrent, Book::Reading1954)
    );
    assert!(railroad.stations[3].plant.is_some());
    assert_eq!(railroad.warnings(), []);
    let notes = imported.assumed.join("\n");
    assert!(notes.contains("two tracks") && notes.contains("Ashby to Dover"), "{notes}");
    for key in ["rulebook", "tracks", "system", "authority", "signal_spacing_miles", "kind"] {
        let lines: Vec<&str> =
            railroad.source.lines().filter(|line| line.starts_with(key)).collect();
        assert!(!lines.is_empty() && lines.iter().all(|line| line.contains("# assumed")), "{key}");
    }
}

#[test]
fn what_the_user_chose_stands_and_check_says_what_it_costs() {
    let choices = [
        Options { tracks: Some(1), ..Options::default() },
        Options { tracks: Some(2), system: Some("manual".into()), ..Options::default() },
        Options { tracks: Some(2), book: Some(Book::Bo1917), ..Options::default() },
    ];
    for options in choices {
        let railroad = good(import_with(suburban(3), &options)).railroad;
        assert!(tracks(&railroad).iter().all(|&tracks| Some(tracks) == options.tracks));
        assert!(options.system.is_none() || !automatic(&railroad).contains(&true));
        assert!(railroad.book.name == Book::Bo1917 && !railroad.warnings().is_empty());
    }
}

#[test]
fn an_overtaken_train_gets_a_track_of_its_own_where_it_is_passed() {
    let text = sheet(&[(1, 0, 0, 6, 9), (3, 15, 0, 6, 4)]);
    let railroad = good(import_with(&text, &Options::default())).railroad;
    assert_eq!([0, 1].map(|run| railroad.runs[run].track.0), [3, 1]);
    let widths = tracks(&railroad);
    assert!(widths[0] < 4 && widths[2..4] == [4, 4] && widths[5] < 4, "{widths:?}");
    assert_eq!(railroad.warnings(), []);
    let four =
        good(import_with(&text, &Options { tracks: Some(4), ..Options::default() })).railroad;
    assert_eq!((four.runs[0].track.0, four.warnings()), (3, Vec::new()));
}

#[test]
fn a_train_can_always_stop_between_two_signals() {
    for minutes in [3, 4, 5] {
        let trains: Vec<_> =
            (0..9).map(|index| (2 * index as u32 + 1, 2 * index, 0, 6, minutes)).collect();
        let railroad = good(import_with(sheet(&trains), &Options::default())).railroad;
        for block in &railroad.blocks {
            let stopping_feet = block.speed * (block.speed / railroad.runs[0].braking) / 2.0;
            assert!(block.signal_lengths > 1, "{}", railroad.source);
            assert!(block.length_feet / f64::from(block.signal_lengths) >= stopping_feet);
        }
    }
}

#[test]
fn a_trial_of_the_day_overrules_the_forecast() {
    let late_on_one_track = |railroad: &Railroad| {
        let minutes = if tracks(railroad).contains(&1) { 30 } else { 0 };
        vec![Some(minutes); railroad.runs.len()]
    };
    let options = Options { trial: Some(late_on_one_track), ..Options::default() };
    assert_eq!(tracks(&good(import_with(suburban(20), &options)).railroad), [2; 6]);
    let options = Options { trial: Some(|railroad| vec![Some(0); railroad.runs.len()]), ..options };
    assert!(!tracks(&good(import_with(suburban(3), &options)).railroad).contains(&2));
}
