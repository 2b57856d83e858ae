//! Schedules that load, and cannot be kept.

use crate::*;
use blockwire_topology::WarningKind;

/// No 1 leaves Ashby at 08:00, stands at Birch from 08:12 to 08:15, and is at Carver at 08:27.
fn with(times: &str, changes: &[(&str, &str)]) -> Railroad {
    let text = format!(
        "{THREE_STATIONS}[[train]]\nnumber = 2\nengine = 7\nclass = 1\npassenger = true\ntimes = {{ {times} }}\n"
    );
    good(parse(&changes.iter().fold(text, |text, (from, to)| changed(&text, from, to))))
}

fn said(railroad: &Railroad) -> String {
    railroad.warnings().iter().map(|warning| &*warning.text).collect::<Vec<_>>().join("\n")
}

const SIDING: (&str, &str) = ("6.0", "6.0\nsidings = 1");
const MEETS_AT_BIRCH: &str = "C = '08:00', B = '08:11-08:16', A = '08:28'";

#[test]
fn a_meet_needs_a_siding_or_a_second_track() {
    assert!(
        said(&with(MEETS_AT_BIRCH, &[]))
            .contains("No 1 and No 2 cross at Birch (B) at about 08:15")
    );
    assert_eq!(said(&with(MEETS_AT_BIRCH, &[SIDING])), "");
    assert_eq!(said(&with(MEETS_AT_BIRCH, &[("tracks = 1", "tracks = 2")])), "");
}

#[test]
fn a_siding_is_no_help_to_schedules_that_cross_beyond_it() {
    let railroad = with("C = '08:15', B = '08:27', A = '08:39'", &[SIDING]);
    let [warning] = &railroad.warnings()[..] else { panic!("{}", said(&railroad)) };
    assert!(warning.text.contains("between Birch (B) and Carver (C) at about 08:21"));
    assert_eq!((warning.kind, warning.line, warning.place.share), (WarningKind::Crossing, 33, 0.5));
}

#[test]
fn a_train_may_leave_a_terminal_as_the_other_arrives() {
    assert_eq!(said(&with("C = '08:27', A = '08:50'", &[])), "");
    assert!(said(&with("C = '08:26', A = '08:50'", &[])).contains("cross"));
}

#[test]
fn a_train_may_wait_at_a_siding_where_it_has_no_time() {
    assert_eq!(said(&with("C = '07:40', A = '08:25'", &[SIDING])), "");
}

#[test]
fn a_siding_inside_a_manual_block_serves_only_under_the_b_and_o() {
    let siding = ("6.0", "6.0\nkind = 'siding'");
    assert_eq!(said(&with(MEETS_AT_BIRCH, &[siding])), "");
    assert!(said(&with(MEETS_AT_BIRCH, &[siding, ("bo-1917", "reading-1954")])).contains("cross"));
}

#[test]
fn overtaking_needs_a_siding_and_a_lower_class() {
    let (express, waits) =
        ("A = '08:05', B = '08:15', C = '08:25'", ("08:15\", C = \"08:27", "08:20\", C = \"08:32"));
    assert!(said(&with(express, &[waits])).contains("No 2 overtakes that of No 1 at Birch"));
    assert!(said(&with(express, &[waits, SIDING])).contains("overtakes"));
    assert!(
        !said(&with(express, &[waits, SIDING, ("class = 1", "class = 2")])).contains("overtakes")
    );
    assert!(!said(&with("A = '08:05', C = '08:28'", &[])).contains("overtakes"));
}

#[test]
fn a_run_faster_than_the_limit_is_impossible_and_rounding_is_not() {
    let text = said(&with("C = '10:00', B = '10:04', A = '10:12'", &[]));
    assert!(text.contains("No 2 has 4 min for the 6.0 miles from Carver (C) to Birch (B), which take 9.0 min at 40 mph"), "{text}");
    assert_eq!(said(&with("C = '10:00', B = '10:08:30', A = '10:18'", &[])), "");
}

#[test]
fn a_schedule_is_warned_of_once_however_many_sections_it_has() {
    let times = "C = '08:15', B = '08:19', A = '08:39'";
    let (alone, in_sections) =
        (with(times, &[]), with(times, &[("= 7", "= 7\nsections = [8, 9]")]));
    assert_eq!((alone.warnings().len(), in_sections.runs.len()), (2, 4));
    assert_eq!(said(&in_sections), said(&alone));
}

#[test]
fn the_sampler_has_no_warnings_under_any_book() {
    for book in wire_protocol::Book::ALL {
        assert_eq!(said(&good(Railroad::load("sampler", Some(book)))), "", "{book}");
    }
}

#[test]
fn the_drawing_shows_cab_signals_and_who_works_each_tower() {
    let line = good(parse(EVERY_KEY)).draw_line(&[]);
    for words in ["Junction, tower", "Diamond, automatic tower", "Elm, remote tower"] {
        assert!(line.contains(words), "{words}:\n{line}");
    }
    let order = ["Carver", "with cab signals", "Diamond"].map(|words| line.find(words).unwrap());
    assert!(order.is_sorted(), "{line}");
}

#[test]
fn both_drawings_mark_the_conflict_and_names_stay_text() {
    let railroad = with("C = '08:15', B = '08:27', A = '08:39'", &[("Birch", "<b>&")]);
    let (line, chart) =
        (railroad.draw_line(&railroad.warnings()), railroad.draw_chart(&railroad.warnings()));
    let order =
        ["<b>&", "✗ 08:21 crossing: No 1 and No 2", "Carver"].map(|text| line.find(text).unwrap());
    assert!(order.is_sorted(), "{line}");
    assert_eq!(
        (chart.matches("<circle class='conflict'").count(), chart.matches("class='run").count()),
        (1, 2)
    );
    assert!(chart.contains("&lt;b&gt;&amp;") && !chart.contains("<b>"));
}

#[test]
fn four_tracks_help_only_a_train_that_is_given_one_of_its_own() {
    let (express, four) = ("A = '08:02', C = '08:21'", ("tracks = 1", "tracks = 4"));
    assert!(said(&with(express, &[four])).contains("No 2 overtakes that of No 1"));
    assert_eq!(said(&with(express, &[four, ("class = 1", "class = 1\ntrack = 3")])), "");
    let against = changed(THREE_STATIONS, "class = 1", "class = 1\ntrack = 2");
    assert_refused(parse(&against), "r.toml:31", &["runs the other way"]);
}

#[test]
fn a_train_that_follows_too_closely_will_be_late() {
    let close = "A = '08:03', B = '08:17', C = '08:30'";
    let railroad = with(close, &[]);
    let [warning] = &railroad.warnings()[..] else { panic!("{}", said(&railroad)) };
    assert_eq!(warning.kind, WarningKind::Late);
    assert!(warning.text.contains("No 2 will be about") && warning.text.contains("follows No 1"));
    assert_eq!(said(&with(close, &[("\"manual\"", "'automatic'")])), "");
    assert_eq!(said(&with("A = '08:16', B = '08:28', C = '08:40'", &[])), "");
}

#[test]
fn an_inferior_train_that_cannot_clear_in_time_will_be_late() {
    let (tight, reading) = ("C = '08:03', B = '08:15', A = '08:27'", ("bo-1917", "reading-1954"));
    let second_class = ("= 7\nclass = 1", "= 7\nclass = 2");
    let waits = "it waits at Carver (C) for No 1, unless an order helps it";
    assert!(said(&with(tight, &[SIDING, reading, second_class])).contains(waits));
    // One of the same class need not clear by five minutes.
    assert_eq!(said(&with(tight, &[SIDING, reading])), "");
    // On the B&O the dispatcher fixes every meet of two passenger trains by order.
    assert_eq!(said(&with(tight, &[SIDING, second_class])), "");
}

#[test]
fn an_absurd_speed_is_warned_of_whatever_the_limit() {
    let fast = [("speed_mph = 40", "speed_mph = 250"), ("= 7", "= 7\nspeed_mph = 250")];
    for (times, words) in [
        ("C = '10:00', A = '10:04'", "which is 180 mph"),
        ("C = '10:00', A = '34:20'", "takes 24.3 hours"),
        ("C = '10:00', B = '10:10-22:11', A = '22:20'", "stands for 12.0 hours"),
    ] {
        let warnings = with(times, &fast).warnings();
        assert!(
            warnings
                .iter()
                .any(|each| each.kind == WarningKind::Speed && each.text.contains(words))
        );
    }
    assert_eq!(said(&with("C = '10:00', A = '10:08'", &fast)), "");
}
