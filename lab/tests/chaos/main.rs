//! Generated days, generated faults, campaigns and shrinking.

mod coverage;
mod damaged_logs;
mod generated;
mod shrinking;

use blockwire_lab::chaos::{
    Outcome, Plan, Railroads, Tally, Trial, USUAL_MOST_FAULTS, each_seed, junit,
};
use blockwire_lab::generate::{SingleTrack, double_track};
use std::num::NonZeroUsize;
use topology::FaultKind;
use topology::{Railroad, scenario::Scenario};
use wire_protocol::Book;

fn built_in(name: &str) -> Trial {
    Trial::parse(&Railroad::text(name).unwrap(), name, None).unwrap()
}

fn campaign(plain: &Trial, days: u64, threads: usize) -> Vec<(u64, Outcome)> {
    let mut outcomes = Vec::new();
    let work = |seed| plain.with_faults(&FaultKind::usual(&plain.railroad), seed).simulate();
    let Ok(()) = each_seed(1..=days, NonZeroUsize::new(threads).unwrap(), work, |seed, outcome| {
        outcomes.push((seed, outcome));
        Ok::<(), std::convert::Infallible>(())
    });
    outcomes
}

#[test]
fn generated_faults_all_end_and_read_back_from_their_file() {
    let mistakes = FaultKind::all().filter(|kind| kind.is_mistake()).collect::<Vec<_>>();
    for (name, _) in topology::RAILROADS {
        let plain = built_in(name);
        let kinds = [&FaultKind::usual(&plain.railroad)[..], &mistakes].concat();
        for seed in 1..=40 {
            let scenario = plain.with_faults(&kinds, seed).scenario;
            assert!(scenario.faults.iter().all(|fault| fault.until > Some(fault.at)));
            let text = scenario.to_toml(&plain.railroad);
            assert_eq!(Scenario::parse(&text, name, &plain.railroad), Ok(scenario));
        }
    }
}

#[test]
fn every_usual_kind_fires_and_no_mistake_is_made_unasked() {
    let plain = built_in("sampler");
    let mut tally = Tally::new(&FaultKind::usual(&plain.railroad));
    assert_eq!(tally.never_fired().count(), 23);
    campaign(&plain, 60, 2).iter().for_each(|day| tally.add(&day.1));
    assert_eq!(tally.never_fired().collect::<Vec<_>>(), [""; 0]);
    assert_eq!((tally.runs, tally.fired.len()), (60, 23));
}

#[test]
fn a_campaign_is_the_same_on_any_number_of_threads() {
    let plain = built_in("three-stations");
    assert_eq!(campaign(&plain, 16, 1), campaign(&plain, 16, 5));
}

#[test]
fn an_endless_campaign_stops_at_an_error() {
    let take = |seed, ()| if seed == 9 { Err(seed) } else { Ok(()) };
    assert_eq!(each_seed(0.., NonZeroUsize::new(3).unwrap(), |_| (), take), Err(9));
}

#[test]
fn a_panic_fails_its_day_with_its_message() {
    let outcome = Outcome::of(|| panic!("the lever is stuck"));
    assert_eq!((outcome.is_safe(), &*outcome.cause()), (false, "panic: the lever is stuck"));
}

#[test]
fn a_seed_draws_the_faults_that_it_always_has_on_a_built_in_railroad() {
    let kinds = "pass-stop cut drop delay storm crash clock-skew switch-failure stall false-clear";
    let kinds: Vec<FaultKind> = kinds.split(' ').map(|kind| kind.parse().unwrap()).collect();
    let plan = Plan::new(Railroads::One(built_in("sampler")), &kinds, USUAL_MOST_FAULTS);
    let faults = plan.day(6).unwrap().scenario.faults;
    let faults: Vec<_> =
        faults.iter().map(|fault| format!("{} {}", fault.kind(), fault.at)).collect();
    assert_eq!(
        faults.join(", "),
        "false-clear 09:20, switch-failure 10:43, pass-stop 11:22, clock-skew 11:26"
    );
}

#[test]
fn junit_counts_failures_and_keeps_text_as_text() {
    let failure = ["unsafe", "A>B <&>", "sim \"x\""].map(String::from);
    let xml = junit("B&O", [(1, None), (2, Some(failure))].into_iter());
    assert!(xml.contains(r#"<testsuite name="B&amp;O" tests="2" failures="1""#), "{xml}");
    assert!(xml.contains(r#"message="A&gt;B &lt;&amp;&gt;">sim &quot;x&quot;<"#), "{xml}");
}

#[test]
fn generated_single_track_days_load_and_have_the_promised_traffic() {
    let mut unmanned = 0;
    for seed in 0..60 {
        let sidings_scarce = seed % 2 == 1;
        let (book, system, authority) = (Book::Bo1917, "manual", "timetable");
        let text = SingleTrack { book, system, authority, sidings_scarce }.day(seed);
        let railroad = Railroad::parse(&text, "generated", None).unwrap();
        assert!((5..=12).contains(&railroad.stations.len()));
        assert!(railroad.runs.iter().filter(|run| run.train.extra).count() >= 10);
        assert!(railroad.runs.iter().any(|run| run.class == 2));
        unmanned += railroad.stations.len() - railroad.offices().count();
    }
    assert!(unmanned > 0);
}

#[test]
fn the_speed_benchmarks_railroad_runs_safely() {
    let trial = Trial::parse(&double_track(5, 6, "manual"), "benchmark", None).unwrap();
    let Outcome::Judged(summary) = trial.simulate() else { panic!("it broke") };
    assert_eq!((summary.arrived, summary.violations), (6, Vec::new()));
}
