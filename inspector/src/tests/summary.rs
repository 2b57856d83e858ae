use super::*;
use crate::Verdict;
use topology::scenario::{Effect, Fault};

/// `summary.json` as the first format wrote it.
const SAMPLE: &str = include_str!("summary-1.json");

fn no_1_in_at(minutes: i32, trains: &[&str]) -> Day {
    let at_b = Day::new(BO, MANUAL, trains).clear("1", "AB").at(8, 12).clear("1", "BC");
    at_b.leave("1", "AB").at(8, minutes).leave("1", "BC").arrive("1", "C")
}

#[test]
fn a_day_is_safe_when_every_train_is_in_and_lateness_is_never_negative() {
    for (minutes, late) in [(22, 0), (24, 0), (31, 7)] {
        let summary = no_1_in_at(minutes, &["1"]).summary();
        assert_eq!((summary.verdict, summary.arrived), (Verdict::Safe, 1));
        assert_eq!(summary.late_minutes[&name("1")], late);
    }
}

#[test]
fn a_train_that_is_not_in_leaves_the_day_stuck_unless_it_was_annulled() {
    let day = no_1_in_at(24, &["1", "71"]);
    assert_eq!((day.summary().verdict, day.summary().not_in), (Verdict::Stuck, vec![name("71")]));
    let in_part = day.clone().order(&["71"], (1, "No 71 due to leave B is annulled B to C"));
    assert_eq!(in_part.summary().verdict, Verdict::Stuck);
    let summary = day.order(&["71"], (1, "No 71 due to leave A is annulled A to C")).summary();
    assert_eq!((summary.verdict, summary.annulled), (Verdict::Safe, vec![name("71")]));
}

#[test]
fn a_collision_is_unsafe_and_a_standoff_is_only_counted() {
    let day = no_1_in_at(24, &["1", "2"]).arrive("2", "A");
    let (trains, from, to, feet) = ([name("2"), name("1")], name("A"), name("B"), 900);
    let standoff = day.clone().log(Happening::Standoff { trains, from, to, feet }).summary();
    assert_eq!(
        (standoff.verdict, standoff.standoffs, &*standoff.remarks[0].rule),
        (Verdict::Safe, 1, "87")
    );
    let wreck = day.log(Happening::Collision { trains, from, to, feet });
    assert_eq!((wreck.summary().verdict, wreck.summary().collisions), (Verdict::Unsafe, 1));
    wreck.breaks(Check::Collision, "87");
}

#[test]
fn a_rule_broken_at_a_desk_is_a_violation() {
    let breach = Happening::Breach {
        office: name("A"),
        train: None,
        rule: "311".into(),
        text: "Left Clear".into(),
    };
    no_1_in_at(24, &["1"]).log(breach).breaks(Check::Breach, "311");
}

#[test]
fn names_that_the_railroad_lacks_are_passed_over() {
    let day = no_1_in_at(24, &["1"]).go("9", "AB").go("1", "AZ").go("1", "AC").leave("9", "QQ");
    day.arrive("9", "Z").log(Happening::Fault { fault: 3, id: None }).is_lawful();
}

#[test]
fn the_summary_is_written_as_in_the_sample() {
    let fired = || Happening::Fault { fault: 1, id: None };
    let day = no_1_in_at(26, &["1", "71"]).log(fired()).log(fired());
    let day = day.enter("71", "AB", Authority::None, false);
    let effects = [Effect::Pause { office: name("A") }, Effect::Crash { office: name("B") }];
    let faults = effects.map(|effect| Fault { at: Time::at(8, 0), until: None, effect }).into();
    let summary =
        replay::judge(&day.railroad, &Scenario { faults, ..Default::default() }, &day.events);
    assert_eq!(serde_json::to_string(&summary).unwrap(), SAMPLE.trim_end());
    assert_eq!(serde_json::from_str::<Summary>(SAMPLE).unwrap(), summary);
}

#[test]
fn a_collision_names_both_trains_and_cites_flagging_if_they_went_the_same_way() {
    let (trains, from, to, feet) = ([name("3"), name("1")], name("A"), name("B"), 900);
    let day =
        Day::new(BO, MANUAL, &["1", "3"]).log(Happening::Collision { trains, from, to, feet });
    day.breaks(Check::Collision, "99").says("No 3 and No 1 collided, 900 feet from A toward B");
}

#[test]
fn a_train_that_has_run_is_not_counted_as_annulled_and_an_extra_is_never_late() {
    let annulled = (1, "No 1 due to leave A is annulled A to C");
    let summary = Day::new(BO, UNBLOCKED, &["1"]).go("1", "AB").order(&["1"], annulled).summary();
    assert_eq!((summary.not_in, summary.annulled), (vec![name("1")], vec![]));
    let summary = Day::new(BO, UNBLOCKED, &["X10"]).at(9, 0).arrive("X10", "C").summary();
    assert_eq!((summary.trains, summary.arrived, summary.late_minutes.len()), (1, 1, 0));
}

#[test]
fn trains_and_verdicts_are_named_in_plain_words() {
    let day =
        Day::new(BO, UNBLOCKED, &["X10", "1"]).edited("class = 1", "class = 1\nsections = ['500']");
    let names = ["X10", "1-2", "9"].map(|id| crate::train_name(&day.railroad, name(id)));
    assert_eq!(names, ["Extra 10", "No 1 (section 2)", "No 9"]);
    let verdicts = [Verdict::Safe, Verdict::Unsafe, Verdict::Stuck, Verdict::Impossible];
    assert_eq!(
        verdicts.map(|verdict| verdict.to_string()),
        ["safe", "unsafe", "stuck", "impossible"]
    );
}

#[test]
fn a_form_is_cited_as_a_form() {
    assert_eq!(["S-87", "Form J"].map(crate::citation), ["Rule S-87", "Form J"]);
}
