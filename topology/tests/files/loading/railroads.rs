use super::{SAMPLE, assert_refused, edited, loaded};
use blockwire_topology::Railroad;
use wire_protocol::{Book, Direction, Medium, Time};

#[test]
fn a_train_that_shows_no_time_is_due_as_soon_as_it_could_be_there() {
    let railroad = loaded(SAMPLE);
    let earliest: Vec<_> =
        railroad.runs[0].points.iter().map(|it| it.earliest.to_string()).collect();
    assert_eq!(earliest, ["08:00", "08:03", "08:06", "08:17", "08:23", "08:32"]);
}

#[test]
fn a_train_runs_through_from_a_branch() {
    let railroad = loaded(SAMPLE);
    let run = &railroad.runs[1];
    let place =
        |it: &blockwire_topology::Point| (railroad[it.station].call.as_str(), it.feet.miles());
    let path: Vec<_> = run.points.iter().map(place).collect();
    assert_eq!(path, [("M", 0.0), ("J", 3.0), ("B", 7.0), ("P", 9.0), ("A", 11.0)]);
    assert_eq!(run.train.direction, Direction::Down);
}

#[test]
fn times_may_be_listed_in_any_order() {
    let sorted = edited(&[(r#"M = "09:00", A = "09:30""#, r#"A = "09:30", M = "09:00""#)]);
    let run = &loaded(&sorted).runs[1];
    assert_eq!((run.train.direction, run.begins), (Direction::Down, Time::at(9, 0)));
}

#[test]
fn a_time_past_midnight_written_as_00_10_does_not_turn_the_train_round() {
    let text = edited(&[(r#"M = "09:00", A = "09:30""#, r#"M = "23:40", A = "00:10""#)]);
    assert_refused(Railroad::parse(&text, "test.toml", None), &text, "00:10", "24:10");
}

#[test]
fn a_wrong_file_is_refused_with_its_line_its_cause_and_a_hint() {
    // The text replaced, what replaces it, and words of the error.
    let cases = [
        ("format = 1", "format = 2", "newer"),
        ("speed_mph = 40", "speed_mhp = 40", "`speed_mph`"),
        ("speed_mph = 40", "speed_mph = 0", "cannot be 0"),
        ("speed_mph = 40", "speed_mph = -4", "cannot be -4"),
        ("speed_mph = 40", "speed_mph = nan", "NaN"),
        ("milepost = 2.0", "milepost = inf", "inf"),
        ("milepost = 2.0", "milepost = 4.0", "same milepost"),
        ("tracks = 2", "tracks = 0", "cannot be 0"),
        (r#""manual""#, r#""manuel""#, "`manual`"),
        (r#"at = "A""#, r#"at = "Ashby""#, "`A`"),
        (r#"call = "P""#, r#"call = "A""#, "two stations"),
        (r#"call = "P""#, r#"call = "FIELD""#, "FIELD"),
        (r#"call = "DS""#, r#"call = "B""#, "taken"),
        (r#"number = "2""#, r#"number = "1""#, "two trains"),
        (r#"A = "08:00""#, r#"A = "08:61""#, "not a time"),
        (r#"C = "08:32""#, r#"C = "08:16""#, "backwards"),
        ("08:15-08:17", "08:17-08:15", "backwards"),
        (r#"C = "08:32""#, r#"Z = "08:32""#, "no station"),
        (r#"A = "09:30""#, r#"P = "09:30""#, "not a block station"),
        (r#"kind = "stop""#, r#"kind = "block-limit""#, "no block-limit"),
        (r#"joins = "J""#, r#"joins = "B""#, "tower"),
        ("system = \"none\"", "authority = \"261\"\nsystem = \"none\"", "no block system"),
        ("system = \"automatic\"", "authority = \"251\"\nsystem = \"automatic\"", "251"),
    ];
    for (old, new, cause) in cases {
        let text = edited(&[(old, new)]);
        let place = new.lines().next().unwrap();
        assert_refused(Railroad::parse(&text, "test.toml", None), &text, place, cause);
    }
}

#[test]
fn a_fault_that_shows_elsewhere_is_reported_where_it_shows() {
    let cases = [
        (r#"to = "C""#, r#"to = "G""#, r#"call = "C""#, "gap"),
        (r#"A = "09:30""#, r#"C = "09:30""#, r#"number = "2""#, "reverse at J"),
        (r#"to = "V""#, r#"to = "A""#, r#"to = "A""#, "no route at G"),
        (r#"A = "09:30""#, r#"B = "09:30""#, "hours", "cannot be closed"),
    ];
    for (old, new, place, cause) in cases {
        let text = edited(&[(old, new)]);
        assert_refused(Railroad::parse(&text, "test.toml", None), &text, place, cause);
    }
}

#[test]
fn a_block_limit_station_is_worked_from_the_office_below_it_and_no_train_ends_there() {
    let limit = (r#"hours = "06:00-22:00""#, r#"kind = "block-limit""#);
    let under_prr = |text: &str| Railroad::parse(text, "test.toml", Some(Book::Prr1956));
    let railroad = under_prr(&edited(&[limit])).unwrap();
    assert_eq!(railroad.host("B".parse().unwrap()).as_str(), "A");
    for (old, new) in [(r#"A = "09:30""#, r#"B = "09:30""#), (r#"to = "V""#, r#"to = "B""#)] {
        let text = edited(&[limit, (old, new)]);
        assert_refused(under_prr(&text), &text, new, "no signalman");
    }
}

#[test]
fn the_prr_works_its_blocks_by_telephone_whatever_the_section_says() {
    let text = edited(&[("tracks = 2", "tracks = 2\nmedium = \"telegraph\"")]);
    let medium = |book| Railroad::parse(&text, "test.toml", Some(book)).unwrap().blocks[0].medium;
    assert_eq!([Book::Bo1917, Book::Prr1956].map(medium), [Medium::Telegraph, Medium::Telephone]);
}

#[test]
fn a_file_with_any_one_line_lost_loads_or_is_refused_with_a_hint() {
    let lines: Vec<_> = SAMPLE.lines().collect();
    for lost in 0..lines.len() {
        let text = [&lines[..lost], &lines[lost + 1..]].concat().join("\n");
        if let Err(error) = Railroad::parse(&text, "test.toml", None) {
            assert!(error.to_string().contains("hint: "), "{error}");
        }
    }
}

#[test]
fn the_built_ins_load_under_every_book() {
    for name in ["doylestown", "newtown", "old-main-line", "three-stations"] {
        for book in Book::ALL {
            let railroad =
                Railroad::load(name, Some(book)).unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(railroad.book.name, book);
        }
    }
}
