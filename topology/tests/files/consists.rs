//! Sections, coupled engines, helpers, work extras and track cars.

use crate::*;
use blockwire_topology::units::{Feet, Speed};
use wire_protocol::{Seconds, Section};

fn run<'r>(railroad: &'r Railroad, train: &str) -> &'r Run {
    &railroad[railroad.run_id(train.parse().unwrap()).unwrap()]
}

#[test]
fn each_section_keeps_the_schedule_and_all_but_the_last_carry_green() {
    let railroad = good(parse(EVERY_KEY));
    for (place, (train, engine, green, ahead)) in (1..).zip([
        ("3", "2420", true, None),
        ("3-2", "2422", true, Some("3")),
        ("3-3", "2423", false, Some("3-2")),
    ]) {
        let section = run(&railroad, train);
        assert_eq!(schedule(&railroad, section), format!("{train}: Carver 10:00, Gate 10:40"));
        assert_eq!(section.train.engine.as_str(), engine);
        assert_eq!(section.train.section, Some(Section { place, green }));
        assert_eq!(section.section_ahead.map(|id| railroad[id].train.id.as_str()), ahead);
    }
    assert_eq!(run(&railroad, "1").train.section, None);
}

#[test]
fn a_coupled_engine_and_a_helper_go_with_the_first_section_alone() {
    let railroad = good(parse(EVERY_KEY));
    let [first, second, helper] = ["3", "3-2", "X3000"].map(|train| run(&railroad, train));
    assert_eq!(
        [first, second, helper].map(|run| run.coupled),
        ["2421".parse().ok(), None, "3001".parse().ok()]
    );
    assert!(first.acceleration > second.acceleration);
    assert_eq!(
        [first.helper, second.helper, helper.helps],
        [railroad.run_id(helper.train.id), None, railroad.run_id(first.train.id)]
    );
}

#[test]
fn a_work_extra_has_its_work_and_a_track_car_is_short_and_slow() {
    let railroad = good(parse(EVERY_KEY));
    let [work, car] = ["X1600", "X4410"].map(|train| run(&railroad, train));
    assert_eq!((work.work, work.track_car), (Some(Seconds::minutes(40)), false));
    assert_eq!((car.work, car.track_car), (None, true));
    assert_eq!((car.length_feet, car.top_speed), (Feet(30.0), Speed::from_mph(20.0)));
    let keys = "track_car = true\nlength_feet = 90\nspeed_mph = 12";
    let railroad = good(parse(&changed(EVERY_KEY, "track_car = true", keys)));
    let car = run(&railroad, "X4410");
    assert_eq!((car.length_feet, car.top_speed), (Feet(90.0), Speed::from_mph(12.0)));
}

#[test]
fn yard_limits_bind_all_but_the_classes_that_the_book_frees() {
    for (book, class, bound) in [
        ("bo-1917", 2, false),
        ("bo-1917", 3, true),
        ("reading-1954", 1, false),
        ("reading-1954", 2, true),
    ] {
        let text = changed(THREE_STATIONS, "6.0", "6.0\nyard_limit_miles = 1");
        let text = changed(&text, "class = 1", &format!("class = {class}"));
        let railroad = good(Railroad::parse(&text, "r.toml", book.parse().ok()));
        let limits = Vec::from_iter(bound.then_some(Feet::from_miles(5.0)..Feet::from_miles(7.0)));
        assert_eq!(railroad.runs[0].yard_limits, limits, "{book}, class {class}");
    }
}

#[test]
fn engines_and_trains_that_are_all_digits_need_no_quotes() {
    let names = ["2421", "2422", "2423", "3", "3001"];
    let bare = names
        .iter()
        .fold(EVERY_KEY.to_owned(), |text, name| text.replace(&format!("\"{name}\""), name));
    let runs = |text: &str| format!("{:?}", good(parse(text)).runs);
    assert_eq!(runs(&bare), runs(EVERY_KEY));
}

#[test]
fn wrong_sections_and_coupled_engines_are_refused() {
    let (sections, nine) = ("[\"2422\", \"2423\"]", "[1, 2, 3, 4, 5, 6, 7, 8, 9]");
    let as_given = format!("sections = {sections}");
    sample_refuses(&[
        (sections, "[2420]", "sections = [2420]", &["two sections have this engine"]),
        (sections, "[5, 5]", "sections = [5, 5]", &["two sections have this engine"]),
        (sections, "['2 b']", "sections = ['2 b']", &["no spaces"]),
        (sections, "'2422'", "sections = '2422'", &["expected a list"]),
        (sections, nine, &format!("sections = {nine}"), &["at most 9"]),
        ("number = \"1\"", "number = '3-2'", &as_given, &["3-2, which no other train may be"]),
        ("\"2421\"", "2420", "coupled = 2420", &["coupled to itself"]),
        ("\"3001\"", "3000", "coupled = 3000", &["coupled to itself"]),
    ]);
    let eight = changed(EVERY_KEY, sections, "[1, 2, 3, 4, 5, 6, 7, 8]");
    assert_eq!(run(&good(parse(&eight)), "3-9").train.engine.as_str(), "8");
}

#[test]
fn a_helper_is_cut_off_on_the_way_of_a_train_that_has_no_other() {
    let (helps, car) = ("helps = \"3\"", "track_car = true");
    sample_refuses(&[
        (helps, "helps = '33'", "helps = '33'", &["no train \"33\"", "`3`"]),
        (helps, "helps = '1'", "helps = '1'", &["cannot help 1 as far as F"]),
        (helps, "helps = 'X3000'", "helps = 'X3000'", &["cannot help X3000"]),
        ("work_minutes = 40", "helps = '3-2'", "helps = '3-2'", &["cannot help 3-2 as far as C"]),
        (car, "helps = '3'", "helps = '3'", &["a train has one at most"]),
    ]);
}

#[test]
fn an_extra_has_one_use_and_a_work_extra_some_work() {
    let (car, engine, words) = ("track_car = true", "engine = \"4410\"", &["only one of"][..]);
    for other in ["passenger = true", "work_minutes = 5", "helps = '3-2'"] {
        sample_refuses(&[(car, &format!("{car}\n{other}"), engine, words)]);
    }
    sample_refuses(&[
        ("minutes = 40", "minutes = 0", "work_minutes = 0", &["cannot be 0", "1 to 600"]),
        ("minutes = 40", "minutes = 1.5", "work_minutes = 1.5", &["a whole number"]),
    ]);
}
