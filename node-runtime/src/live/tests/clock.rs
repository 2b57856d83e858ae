use super::bench::*;
use crate::live::links::LinkId;
use crate::protocol::{Clock, Control, Packet, Role, Stamp};
use std::time::Duration;
use wire_protocol::sight::{Act, Sight};
use wire_protocol::{Input, Seconds, Time};

const SECOND: Duration = Duration::from_secs(1);
const MOMENT: Duration = Duration::from_millis(100);
const FLAT_OUT: f64 = 1e9;
const MIDNIGHT: Time = Time::at(24, 0);

fn status(wake_at: Option<Time>) -> Packet {
    Packet::Status { stamp: Stamp::default(), wake_at, wires: ["A", "B", "DS"].map(call).to_vec() }
}

fn report(bench: &mut Bench, name: &str) -> LinkId {
    let link = bench.link(Role::Sight, name);
    bench.hear(link, status(None));
    link
}

/// Brings all the offices in, and returns A's link.
fn muster(bench: &mut Bench) -> LinkId {
    let [link, ..] = ["A", "B", "DS"].map(|name| report(bench, name));
    let done = bench.work();
    bench.receipt(done);
    bench.inputs();
    link
}

fn control(bench: &mut Bench, link: LinkId, control: Control) -> Vec<Done> {
    bench.hear(link, Packet::Control { ticket: 1, control });
    bench.work()
}

fn last_clock(done: &[Done], link: LinkId) -> Clock {
    let clock = |packet| if let Packet::Clock(clock) = packet { Some(clock) } else { None };
    sent(done, link).into_iter().rev().find_map(clock).expect("the clock was shown")
}

fn act() -> Packet {
    Packet::Act { stamp: Stamp::default(), station: call("A"), act: Act::Office { open: true } }
}

#[test]
fn the_day_does_not_begin_until_every_office_is_linked() {
    let mut bench = Bench::field("", FLAT_OUT, false);
    report(&mut bench, "A");
    report(&mut bench, "DS");
    let late = bench.link(Role::Sight, "B");
    bench.hear(
        late,
        Packet::Status { stamp: Stamp::default(), wake_at: None, wires: vec![call("DS")] },
    );
    bench.wait(SECOND * 60);
    assert_eq!((bench.now(), bench.inputs()), (START, vec![]));
    bench.hear(late, status(None));
    assert!(matches!(sent(&bench.work(), late)[0], Packet::Open { .. }));
}

#[test]
fn an_office_is_woken_across_midnight_at_the_rate_given_and_only_after_the_time_is_written() {
    let mut bench = Bench::field("", 600.0, false);
    let link = muster(&mut bench);
    bench.hear(link, status(Some(MIDNIGHT + Seconds(15))));
    assert_eq!(bench.wait(SECOND * 2), []);
    let done = bench.wait(MOMENT);
    let [Done::Committed(commit), Done::Sent(_, Packet::Tick { stamp })] = &done[..] else {
        panic!("{done:?}")
    };
    assert_eq!((commit.now, stamp.t), (MIDNIGHT + Seconds(15), Some(commit.now)));
}

#[test]
fn the_clock_waits_for_receipts_however_high_its_rate() {
    let mut bench = Bench::field("", FLAT_OUT, false);
    let link = muster(&mut bench);
    bench.hear(link, status(Some(MIDNIGHT)));
    let tick = bench.wait(MOMENT);
    for _ in 0..10 {
        bench.wait(GRACE / 2);
        bench.hear(link, Packet::Working);
    }
    assert_eq!(bench.now(), MIDNIGHT);
    bench.hear(link, status(Some(MIDNIGHT + Seconds(1))));
    bench.hear(link, Packet::Receipt { id: sent(&tick, link)[0].stamp_mut().unwrap().id.unwrap() });
    bench.work();
    assert_eq!(bench.now(), MIDNIGHT + Seconds(1));
}

#[test]
fn the_clock_goes_on_without_a_frozen_office_but_does_not_race() {
    let mut bench = Bench::field("", 100_000.0, false);
    let link = muster(&mut bench);
    let watch = bench.link(Role::Control, "");
    bench.hear(link, status(Some(MIDNIGHT)));
    bench.wait(GRACE);
    assert_eq!(bench.now(), MIDNIGHT);
    let shown = last_clock(&bench.wait(SECOND * 2), watch).t;
    assert!((MIDNIGHT + Seconds(900)..MIDNIGHT + Seconds(1500)).contains(&shown), "{shown}");
}

#[test]
fn the_clock_can_be_paused_and_its_rate_changed() {
    let mut bench = Bench::field("", 60.0, false);
    muster(&mut bench);
    let link = bench.link(Role::Control, "");
    assert!(last_clock(&control(&mut bench, link, Control::Pause), link).paused);
    bench.wait(SECOND * 5);
    assert_eq!(bench.now(), START);
    let refused = control(&mut bench, link, Control::Rate { rate: -1.0 });
    assert!(matches!(sent(&refused, link)[0], Packet::Outcome { refusal: Some(_), .. }));
    control(&mut bench, link, Control::Rate { rate: 20.0 });
    control(&mut bench, link, Control::Resume);
    bench.wait(SECOND * 3);
    assert_eq!(bench.now(), START + Seconds(60));
    control(&mut bench, link, Control::Skip { to: MIDNIGHT });
    assert_eq!(bench.now(), MIDNIGHT);
}

#[test]
fn the_clock_holds_at_a_crash_for_the_launcher_but_not_for_ever() {
    let crash = "[[fault]]\nkind = 'crash'\noffice = 'A'\nat = '24:00'\nuntil = '24:30'";
    let mut bench = Bench::field(crash, FLAT_OUT, true);
    let launcher = bench.link(Role::Control, "");
    control(&mut bench, launcher, Control::CarriedOut { faults: vec![] });
    let victim = muster(&mut bench);
    let clock = last_clock(&bench.wait(SECOND * 5), launcher);
    assert_eq!((clock.t, clock.holding, clock.outages), (MIDNIGHT, true, vec![0]));

    bench.node.left(victim);
    let done = control(&mut bench, launcher, Control::CarriedOut { faults: vec![0] });
    let done = [bench.receipt(done), bench.wait(SECOND * 5)].concat();
    let clock = last_clock(&done, launcher);
    assert_eq!((clock.t, clock.holding, clock.outages), (Time::at(24, 30), true, vec![]));
    assert!(!last_clock(&bench.wait(SECOND * 6), launcher).holding);
}

#[test]
fn nothing_from_or_for_an_old_sight_link_crosses_to_the_new_one() {
    let mut bench = Bench::field("", 1.0, false);
    let old = muster(&mut bench);
    bench.hear(old, act());
    let new = report(&mut bench, "A");
    bench.hear(old, act());
    let packets = sent(&bench.work(), new);
    assert!(matches!(
        packets[..],
        [
            Packet::Scenario { .. },
            Packet::Open { .. },
            Packet::Sight { sight: Sight::Look { .. }, .. }
        ]
    ));
    let inputs: Vec<_> = bench.inputs().into_iter().map(|(_, input)| input).collect();
    assert!(matches!(
        inputs[..],
        [Input::Act { .. }, Input::Link { up: false, .. }, Input::Link { up: true, .. }]
    ));
}

#[test]
fn a_sight_link_that_would_lose_a_packet_is_dropped() {
    let mut bench = Bench::field("", 1.0, false);
    let link = muster(&mut bench);
    bench.world().full = Some(link);
    bench.hear(link, act());
    bench.wait(GRACE * 3);
    assert_eq!(bench.inputs().pop().unwrap().1, Input::Link { office: call("A"), up: false });
}

#[test]
fn an_injected_fault_is_written_before_anyone_is_told_and_can_be_healed() {
    let mut bench = Bench::field("", 60.0, false);
    let office = muster(&mut bench);
    let link = bench.link(Role::Control, "");
    bench.wait(SECOND);
    let scenario = "format = 1\n[[fault]]\nkind = 'cut'\nbetween = ['A', 'B']\nat = '00:00'".into();
    let done = control(&mut bench, link, Control::Inject { scenario, seconds: Some(Seconds(600)) });
    assert!(matches!(&done[0], Done::Committed(commit) if commit.driver.is_some()));
    assert!(
        matches!(&sent(&done, office)[0], Packet::Scenario { text, .. } if text.contains("cut"))
    );
    let injected_at = bench.node.office.script.scenario.faults[0].at;
    assert!(injected_at > START);
    bench.receipt(done);

    bench.wait(SECOND);
    let healed_at = bench.now();
    control(&mut bench, link, Control::Heal { fault: 0 });
    let fault = &bench.node.office.script.scenario.faults[0];
    assert_eq!((fault.at, fault.until), (injected_at, Some(healed_at)));
    let again = control(&mut bench, link, Control::Heal { fault: 0 });
    assert!(matches!(sent(&again, link)[0], Packet::Outcome { refusal: Some(_), .. }));
}
