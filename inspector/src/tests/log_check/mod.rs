//! Each test writes a log that can be true, and then the same log with one event that cannot.

mod authority;
mod paths;
mod wires;

use super::*;
use crate::{Verdict, inspect};

impl Day {
    /// The train leaves a block station on a Clear signal.
    fn sets_out(self, train: &str, way: &str) -> Day {
        let back: String = way.chars().rev().collect();
        let shown = self.answered(train, &back, Answer::Clear).shows(Aspect::Clear, train, way);
        shown.departs(train, &way[..1]).enter(train, way, Authority::Clear, false)
    }

    fn departs(self, train: &str, station: &str) -> Day {
        self.moves(train, station, Movement::Departed)
    }

    #[track_caller]
    fn can_be_true(&self) {
        assert_eq!(inspect(&self.railroad, &self.scenario, &self.events).impossible, None);
    }

    /// Asserts that the last event is the first that cannot be true, and why.
    #[track_caller]
    fn cannot_be_true(&self, why: &str) {
        let summary = inspect(&self.railroad, &self.scenario, &self.events);
        let found = summary.impossible.expect("the log was believed");
        assert_eq!((&*found.text, found.line, found.t), (why, self.events.len(), self.now));
        assert_eq!(summary.verdict, Verdict::Impossible);
    }
}

/// No 1 runs from A to C.
fn whole_day() -> Day {
    let at_b = Day::new(BO, MANUAL, &["1"]).sets_out("1", "AB").at(8, 12).sets_out("1", "BC");
    at_b.after(20).vacates("1", "AB").at(8, 24).vacates("1", "BC").arrive("1", "C")
}

#[test]
fn a_true_log_is_judged_and_one_that_is_cut_short_anywhere_is_still_true() {
    let mut day = whole_day();
    assert_eq!(inspect(&day.railroad, &day.scenario, &day.events).verdict, Verdict::Safe);
    while day.events.pop().is_some() {
        assert_eq!(inspect(&day.railroad, &day.scenario, &day.events).verdict, Verdict::Stuck);
    }
}

#[test]
fn a_log_that_lacks_any_one_event_is_not_safe() {
    let day = whole_day();
    for lacking in 0..day.events.len() {
        let mut events = day.events.clone();
        events.remove(lacking);
        assert_ne!(
            inspect(&day.railroad, &day.scenario, &events).verdict,
            Verdict::Safe,
            "{lacking}"
        );
    }
}

#[test]
fn the_first_event_that_cannot_be_true_is_named_by_its_line() {
    let mut day = whole_day();
    day.events.retain(|event| matches!(event.what, Happening::Sent(_) | Happening::Arrive { .. }));
    let day = day.arrive("1", "A");
    let found = inspect(&day.railroad, &day.scenario, &day.events).impossible.unwrap();
    assert_eq!(
        found.to_string(),
        "line 3 of the log, at 08:24, cannot be true: \
         No 1 cannot be off the main track at Cole: it is off the main track at Ashby"
    );
}

#[test]
fn time_does_not_run_backward() {
    let day = Day::new(BO, MANUAL, &["1"]).flag("1", true);
    day.clone().flag("1", false).can_be_true();
    day.after(-1).flag("1", false).cannot_be_true("it is earlier than the line before it");
}

#[test]
fn the_field_names_only_what_the_railroad_has() {
    let day = || Day::new(BO, MANUAL, &["1"]);
    day().flag("9", true).cannot_be_true("this railroad has no train 9");
    day().office("Z", false).cannot_be_true("this railroad has no station Z");
    day().go("1", "AC").cannot_be_true("this railroad has no way for a train 1 from A to C");
    day().shows(Aspect::Clear, "9", "AB").cannot_be_true("this railroad has no train 9");
    day().shows(Aspect::Stop, "1", "AC").cannot_be_true("A has no signal for track 1 toward C");
    day()
        .on_track(2)
        .shows(Aspect::Stop, "1", "AB")
        .cannot_be_true("A has no signal for track 2 toward B");
}

#[test]
fn a_signal_at_stop_is_for_no_train() {
    let mut day = Day::new(BO, MANUAL, &["1"]).shows(Aspect::Clear, "1", "AB");
    let Happening::Signal { aspect, .. } = &mut day.events[0].what else { panic!() };
    *aspect = Aspect::Stop;
    day.cannot_be_true("a signal names a train when it is cleared, and none at Stop");
}
