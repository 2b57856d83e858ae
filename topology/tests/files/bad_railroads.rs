//! A wrong railroad file gets its line, the cause and a hint, and never a panic.

use crate::*;
use blockwire_topology::scenario::Scenario;

/// Each case is what to replace, with what, the line to be blamed, and words of the message.
#[track_caller]
fn refuses(cases: &[(&str, &str, usize, &[&str])]) {
    for (from, to, line, words) in cases {
        assert_refused(parse(&changed(THREE_STATIONS, from, to)), &format!("r.toml:{line}"), words);
    }
}

#[test]
fn an_unknown_key_or_word_suggests_the_nearest() {
    refuses(&[
        ("milepost = 6", "milpost = 6", 16, &["unknown key `milpost`", "`milepost`"]),
        ("[[train]]", "[[trains]]", 27, &["unknown key `trains`", "`train`"]),
        ("\"manual\"", "\"manuel\"", 25, &["no block system", "`manual`"]),
        ("bo-1917", "bo-1971", 3, &["no rule book", "`bo-1917`"]),
        ("n = \"east\"", "n = \"up\"", 5, &["no direction", "east, west"]),
        ("class = 1", "class\u{a0}= 1", 30, &["no-break space"]),
        ("class = 1\n", "", 27, &["`class` is missing"]),
    ]);
}

#[test]
fn an_unknown_station_is_refused_wherever_it_is_named() {
    refuses(&[
        ("at = \"A\"", "at = \"Q\"", 8, &["no station \"Q\""]),
        ("to = \"C\"", "to = \"Carver\"", 23, &["no station", "its call, `C`"]),
        ("B = \"08", "Q = \"08", 32, &["no station \"Q\""]),
    ]);
}

#[test]
fn nothing_may_share_a_call_a_number_or_a_milepost() {
    let train = &THREE_STATIONS[THREE_STATIONS.find("[[train]]").unwrap()..];
    refuses(&[
        ("call = \"C\"", "call = \"a\"", 18, &["two stations have the call A"]),
        ("call = \"DS\"", "call = \"B\"", 7, &["already taken"]),
        ("12.0", "6.0", 20, &["same milepost"]),
        (train, &train.repeat(2), 34, &["two trains are both 1"]),
        ("B = \"08:12-08:15\"", "a = \"08:12\"", 32, &["twice"]),
        ("class = 1", "class = 1\nclass = 2", 31, &["`class` is given twice"]),
    ]);
}

#[test]
fn times_must_be_well_formed_and_run_forwards() {
    for time in ["8", "8:5", "08:61", "72:00", "-8:00", "8.00", "noon", "", "08:00-", "13:00 PM"] {
        refuses(&[("08:00", time, 32, &["is not a time", "08:05"])]);
    }
    refuses(&[
        ("08:12-08:15", "08:15-08:12", 32, &["backwards at B"]),
        ("08:27", "08:14", 32, &["backwards from B to C"]),
        ("08:12-08:15", "07:50", 32, &["backwards from A to B"]),
        (
            "\"08:00\", B = \"08:12-08:15\", C = \"08:27\"",
            "\"23:50\", C = \"00:10\"",
            32,
            &["backwards from A to C", "24:10"],
        ),
        (", B = \"08:12-08:15\", C = \"08:27\"", "", 32, &["two stations or more"]),
    ]);
}

#[test]
fn an_extra_may_be_ready_up_to_the_end_of_a_fortnight() {
    let with = |ready: &str| {
        parse(&format!(
            "{THREE_STATIONS}[[extra]]\nengine = '9'\nfrom = 'A'\nto = 'C'\nready = '{ready}'"
        ))
    };
    assert_eq!(good(with("335:59")).runs[1].begins, wire_protocol::Time::at(335, 59));
    assert_refused(with("336:00"), "r.toml:37", &["is not a time", "335:59"]);
}

#[test]
fn only_an_office_is_left_outside_and_no_program_is_named() {
    refuses(&[
        ("6.0", "6.0\noutside = \"./mine\"", 17, &["outside program", "desk, office"]),
        ("6.0", "6.0\noutside = \"desk\"\nkind = \"stop\"", 17, &["B has no office"]),
    ]);
}

#[test]
fn sections_must_cover_the_line_once() {
    let again = "[[section]]\nfrom = \"B\"\nto = \"C\"\ntracks = 1\nsystem = \"none\"\nspeed_mph = 9\n[[train]]";
    refuses(&[
        ("to = \"C\"", "to = \"B\"", 18, &["gap", "B to C"]),
        ("to = \"C\"", "to = \"A\"", 23, &["two different stations"]),
        ("[[train]]", again, 28, &["overlap"]),
    ]);
}

#[test]
fn zero_negative_and_nan_figures_are_refused() {
    for figure in ["0", "-5", "nan", "inf", "1e300"] {
        refuses(&[("= 40", &format!("= {figure}"), 26, &["`speed_mph` cannot be", "1 to 250"])]);
    }
    refuses(&[
        ("6.0", "nan", 16, &["`milepost` cannot be NaN"]),
        ("6.0", "-1", 16, &["`milepost` cannot be -1"]),
        ("6.0", "\"six\"", 16, &["expected a number"]),
        ("tracks = 1", "tracks = 0", 24, &["`tracks` cannot be 0"]),
        ("tracks = 1", "tracks = 1.5", 24, &["a whole number"]),
        ("class = 1", "class = -1", 30, &["`class` cannot be -1"]),
        ("6.0", "6.0\nsidings = -1", 17, &["`sidings` cannot be -1"]),
    ]);
}

#[test]
fn a_newer_format_is_named_before_any_key_that_it_brings() {
    refuses(&[
        ("format = 1", "gauge = 3\nformat = 2", 2, &["format 2 is newer"]),
        ("format = 1", "format = 0", 1, &["no such format"]),
        ("format = 1", "", 1, &["no `format`"]),
    ]);
}

#[test]
fn a_system_that_the_book_or_the_track_lacks_is_refused() {
    refuses(&[
        ("6.0", "6.0\nkind = \"block-limit\"", 17, &["bo-1917 has no block-limit", "prr-1956"]),
        ("= 40", "= 40\nauthority = \"251\"", 27, &["two or more tracks"]),
        ("\"manual\"", "\"none\"\nauthority = \"261\"", 26, &["no block system"]),
        ("12.0", "12.0\nhours = \"06:00-22:00\"", 21, &["C cannot be closed"]),
        ("12.0", "12.0\nkind = \"stop\"", 18, &["ends at C"]),
    ]);
    let under_reading = Railroad::parse(EVERY_KEY, "r.toml", "reading-1954".parse().ok());
    assert_refused(under_reading, "r.toml:58", &["reading-1954 has no block-limit"]);
}

#[test]
fn a_file_that_cannot_be_read_is_named_with_the_built_ins() {
    assert_refused(Railroad::load("doylestwn", None), "doylestwn", &["cannot read", "doylestown"]);
    assert_refused(Railroad::load(".", None), ".", &["cannot read"]);
}

/// Every line left out, and every value replaced by each of some awkward ones.
fn mutations(text: &str) -> Vec<String> {
    const VALUES: [&str; 9] =
        ["0", "1", "nan", "\"\"", "\"A\"", "\"J\"", "\"é\"", "[]", "99999999999"];
    let lines: Vec<&str> = text.lines().collect();
    let with = |at: usize, new: &str| [&lines[..at], &[new], &lines[at + 1..]].concat().join("\n");
    let each = lines.iter().enumerate().filter(|line| !line.1.is_empty()).flat_map(|(at, line)| {
        let values = line
            .split_once('=')
            .into_iter()
            .flat_map(|(key, _)| VALUES.map(|value| format!("{key}= {value}")));
        values.chain([String::new()]).map(move |new| with(at, &new))
    });
    each.collect()
}

#[test]
fn no_mutation_of_the_samples_panics_or_loses_its_line() {
    let railroad = good(parse(EVERY_KEY));
    let railroads = mutations(EVERY_KEY)
        .into_iter()
        .map(|text| parse(&text).map(|railroad| railroad.draw_chart(&railroad.warnings()).len()));
    let scenarios = mutations(EVERY_FAULT).into_iter().map(|text| {
        Scenario::parse(&text, "r.toml", &railroad)
            .map(|scenario| scenario.warnings(&railroad).len())
    });
    let errors: Vec<String> =
        railroads.chain(scenarios).filter_map(Result::err).map(|error| error.to_string()).collect();
    assert!(errors.len() > 1000);
    for error in errors {
        assert!(
            error.starts_with("r.toml:") && error.contains(" | ") && error.contains("\nhint: "),
            "{error}"
        );
    }
}
