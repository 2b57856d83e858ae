//! Flag protection: the flagman, his torpedoes and fusees, and the next track after an accident.

use crate::books::EACH_BOOK;
use crate::day::*;
use blockwire_lab::Simulation;
use wire_protocol::desk::View;
use wire_protocol::event::CrewAction;
use wire_protocol::{Book, Call};

/// No 71 stalls in mid-block, where no block system keeps No 73 back.
fn stalled(book: Book, follower: &str) -> Plan {
    Plan::line(book, &["A 0.0", "B 12.0"], "tracks = 2; system = 'none'")
        .freight("71", "A 08:00, B 08:25")
        .stall("71", "08:06-08:30")
        .freight("73", &format!("A {follower}, B 10:00"))
}

#[test]
fn rule_99_each_book_the_flagman_places_torpedoes_and_the_train_waits_for_him_when_he_is_recalled()
{
    for book in EACH_BOOK {
        let day = stalled(book, "09:20").safe();
        let deeds = [
            CrewAction::SentFlagman,
            CrewAction::PlacedTorpedoes,
            CrewAction::RecalledFlagman,
            CrewAction::FlagmanReturned,
        ];
        let [sent, placed, recalled, back] = deeds.map(|action| day.did("71", action).unwrap());
        assert!(
            sent < at("08:08") && placed > sent + minutes(2) && recalled == at("08:30"),
            "{book}"
        );
        assert!(back > recalled + minutes(2) && day.arrived("71") > back + minutes(10), "{book}");
    }
}

#[test]
fn rule_15_each_book_two_torpedoes_slow_the_next_train_and_that_one_only() {
    for book in EACH_BOOK {
        let day = stalled(book, "09:00").freight("75", "A 09:35, B 10:35").safe();
        assert!(day.did("73", CrewAction::ExplodedTorpedoes).is_some(), "{book}");
        assert!(day.did("73", CrewAction::PutOutFusee).is_none(), "{book}: it has burnt out");
        assert!(day.did("75", CrewAction::ExplodedTorpedoes).is_none(), "{book}");
    }
    let took = |plan: Plan| plan.safe().took("73", "A");
    let unwarned = Plan::line(PRR, &["A 0.0", "B 12.0"], "tracks = 2; system = 'none'")
        .freight("73", "A 09:00, B 10:00");
    assert!(took(stalled(PRR, "09:00")) > took(unwarned) + minutes(2));
}

#[test]
fn rule_11_each_book_a_train_stops_for_a_burning_fusee_and_puts_it_out() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 12.0"], "tracks = 2; system = 'none'");
        let plan = plan.freight("71", "A 08:00, B 08:20").freight("73", "A 08:27, B 08:47");
        let plan = plan.stall("71", "08:06-08:30");
        let day = plan.safe();
        let put_out = day.did("73", CrewAction::PutOutFusee).unwrap_or_else(|| panic!("{book}"));
        assert!((at("08:30")..at("08:40")).contains(&put_out), "{book}");
        let (railroad, scenario) = plan.load();
        let mut simulation = Simulation::new(&railroad, &scenario, 1);
        simulation.run_until(put_out);
        let Some(View::Field(view)) = simulation.view(Call::FIELD) else { panic!("no field") };
        let follower = view.trains.iter().find(|each| each.train.id.as_str() == "73").unwrap();
        assert!(follower.speed_mph < 2.0, "{book}: {} mph", follower.speed_mph);
    }
}

#[test]
fn rule_102_each_book_a_derailed_train_flags_the_next_track_and_a_train_on_it_stops_short() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 12.0"], "tracks = 2")
            .freight("71", "A 08:00, B 08:25")
            .passenger("2", "B 08:00, A 08:20");
        let day = plan.befall("derailment", "71", "08:04-09:00").safe();
        assert!(day.did("71", CrewAction::FlaggedOtherTracks).unwrap() < at("08:06"), "{book}");
        assert!(day.entry("2", "B").t < at("08:04") && day.arrived("2") > at("09:00"), "{book}");
    }
}

#[test]
fn a_train_that_stalls_as_it_leaves_a_station_does_not_run_over_its_own_torpedoes() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0"], "").passenger("1", "A 08:00, B 08:12");
    let day = plan.stall("1", "08:00:01-08:20").safe();
    assert!(day.did("1", CrewAction::PlacedTorpedoes).is_some());
    assert_eq!(
        [CrewAction::ExplodedTorpedoes, CrewAction::PutOutFusee].map(|action| day.did("1", action)),
        [None; 2]
    );
}
