use super::harness::*;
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

fn report(harness: &mut Harness, name: &str) -> LinkId {
    let link = harness.link(Role::Sight, name);
    harness.receive(link, status(None));
    link
}

/// Brings all the offices in, and returns A's link.
fn connect_all(harness: &mut Harness) -> LinkId {
    let [link, ..] = ["A", "B", "DS"].map(|name| report(harness, name));
    let actions = harness.work();
    harness.receipt(actions);
    harness.inputs();
    link
}

fn control(harness: &mut Harness, link: LinkId, control: Control) -> Vec<Action> {
    harness.receive(link, Packet::Control { ticket: 1, control });
    harness.work()
}

fn last_clock(actions: &[Action], link: LinkId) -> Clock {
    let clock = |packet| if let Packet::Clock(clock) = packet { Some(clock) } else { None };
    sent(actions, link).into_iter().rev().find_map(clock).expect("the clock was shown")
}

fn act() -> Packet {
    Packet::Act { stamp: Stamp::default(), station: call("A"), act: Act::Office { open: true } }
}

#[test]
fn the_day_does_not_begin_until_every_office_is_linked() {
    let mut harness = Harness::field("", FLAT_OUT, false);
    report(&mut harness, "A");
    report(&mut harness, "DS");
    let late = harness.link(Role::Sight, "B");
    harness.receive(
        late,
        Packet::Status { stamp: Stamp::default(), wake_at: None, wires: vec![call("DS")] },
    );
    harness.wait(SECOND * 60);
    assert_eq!((harness.now(), harness.inputs()), (START, vec![]));
    harness.receive(late, status(None));
    assert!(matches!(sent(&harness.work(), late)[0], Packet::Open { .. }));
}

#[test]
fn an_office_is_woken_across_midnight_at_the_rate_given_and_only_after_the_time_is_written() {
    let mut harness = Harness::field("", 600.0, false);
    let link = connect_all(&mut harness);
    harness.receive(link, status(Some(MIDNIGHT + Seconds(15))));
    assert_eq!(harness.wait(SECOND * 2), []);
    let actions = harness.wait(MOMENT);
    let [Action::Committed(commit), Action::Sent(_, Packet::Tick { stamp })] = &actions[..] else {
        panic!("{actions:?}")
    };
    assert_eq!((commit.now, stamp.t), (MIDNIGHT + Seconds(15), Some(commit.now)));
}

#[test]
fn the_clock_waits_for_receipts_however_high_its_rate() {
    let mut harness = Harness::field("", FLAT_OUT, false);
    let link = connect_all(&mut harness);
    harness.receive(link, status(Some(MIDNIGHT)));
    let tick = harness.wait(MOMENT);
    for _ in 0..10 {
        harness.wait(GRACE / 2);
        harness.receive(link, Packet::Working);
    }
    assert_eq!(harness.now(), MIDNIGHT);
    harness.receive(link, status(Some(MIDNIGHT + Seconds(1))));
    harness.receive(
        link,
        Packet::Receipt { id: sent(&tick, link)[0].stamp_mut().unwrap().id.unwrap() },
    );
    harness.work();
    assert_eq!(harness.now(), MIDNIGHT + Seconds(1));
}

#[test]
fn the_clock_goes_on_without_a_frozen_office_but_does_not_race() {
    let mut harness = Harness::field("", 100_000.0, false);
    let link = connect_all(&mut harness);
    let watch = harness.link(Role::Control, "");
    harness.receive(link, status(Some(MIDNIGHT)));
    harness.wait(GRACE);
    assert_eq!(harness.now(), MIDNIGHT);
    let shown = last_clock(&harness.wait(SECOND * 2), watch).t;
    assert!((MIDNIGHT + Seconds(900)..MIDNIGHT + Seconds(1500)).contains(&shown), "{shown}");
}

#[test]
fn the_clock_can_be_paused_and_its_rate_changed() {
    let mut harness = Harness::field("", 60.0, false);
    connect_all(&mut harness);
    let link = harness.link(Role::Control, "");
    assert!(last_clock(&control(&mut harness, link, Control::Pause), link).paused);
    harness.wait(SECOND * 5);
    assert_eq!(harness.now(), START);
    let refused = control(&mut harness, link, Control::Rate { rate: -1.0 });
    assert!(matches!(sent(&refused, link)[0], Packet::Outcome { refusal: Some(_), .. }));
    control(&mut harness, link, Control::Rate { rate: 20.0 });
    control(&mut harness, link, Control::Resume);
    harness.wait(SECOND * 3);
    assert_eq!(harness.now(), START + Seconds(60));
    control(&mut harness, link, Control::Skip { to: MIDNIGHT });
    assert_eq!(harness.now(), MIDNIGHT);
}

#[test]
fn the_clock_holds_at_a_crash_for_the_launcher_but_not_for_ever() {
    let crash = "[[fault]]\nkind = 'crash'\noffice = 'A'\nat = '24:00'\nuntil = '24:30'";
    let mut harness = Harness::field(crash, FLAT_OUT, true);
    let launcher = harness.link(Role::Control, "");
    control(&mut harness, launcher, Control::CarriedOut { faults: vec![] });
    let victim = connect_all(&mut harness);
    let clock = last_clock(&harness.wait(SECOND * 5), launcher);
    assert_eq!((clock.t, clock.holding, clock.outages), (MIDNIGHT, true, vec![0]));

    harness.node.on_disconnect(victim);
    let actions = control(&mut harness, launcher, Control::CarriedOut { faults: vec![0] });
    let actions = [harness.receipt(actions), harness.wait(SECOND * 5)].concat();
    let clock = last_clock(&actions, launcher);
    assert_eq!((clock.t, clock.holding, clock.outages), (Time::at(24, 30), true, vec![]));
    assert!(!last_clock(&harness.wait(SECOND * 6), launcher).holding);
}

#[test]
fn nothing_from_or_for_an_old_sight_link_crosses_to_the_new_one() {
    let mut harness = Harness::field("", 1.0, false);
    let old = connect_all(&mut harness);
    harness.receive(old, act());
    let new = report(&mut harness, "A");
    harness.receive(old, act());
    let packets = sent(&harness.work(), new);
    assert!(matches!(
        packets[..],
        [
            Packet::Scenario { .. },
            Packet::Open { .. },
            Packet::Sight { sight: Sight::Look { .. }, .. }
        ]
    ));
    let inputs: Vec<_> = harness.inputs().into_iter().map(|(_, input)| input).collect();
    assert!(matches!(
        inputs[..],
        [Input::Act { .. }, Input::Link { up: false, .. }, Input::Link { up: true, .. }]
    ));
}

#[test]
fn a_sight_link_that_would_lose_a_packet_is_dropped() {
    let mut harness = Harness::field("", 1.0, false);
    let link = connect_all(&mut harness);
    harness.environment().full = Some(link);
    harness.receive(link, act());
    harness.wait(GRACE * 3);
    assert_eq!(harness.inputs().pop().unwrap().1, Input::Link { office: call("A"), up: false });
}

#[test]
fn an_injected_fault_is_written_before_anyone_is_told_and_can_be_healed() {
    let mut harness = Harness::field("", 60.0, false);
    let station = connect_all(&mut harness);
    let link = harness.link(Role::Control, "");
    harness.wait(SECOND);
    let scenario = "format = 1\n[[fault]]\nkind = 'cut'\nbetween = ['A', 'B']\nat = '00:00'".into();
    let actions =
        control(&mut harness, link, Control::Inject { scenario, seconds: Some(Seconds(600)) });
    assert!(matches!(&actions[0], Action::Committed(commit) if commit.driver.is_some()));
    assert!(
        matches!(&sent(&actions, station)[0], Packet::Scenario { text, .. } if text.contains("cut"))
    );
    let injected_at = harness.node.runner.scenario_state.scenario.faults[0].at;
    assert!(injected_at > START);
    harness.receipt(actions);

    harness.wait(SECOND);
    let healed_at = harness.now();
    control(&mut harness, link, Control::Heal { fault: 0 });
    let fault = &harness.node.runner.scenario_state.scenario.faults[0];
    assert_eq!((fault.at, fault.until), (injected_at, Some(healed_at)));
    let again = control(&mut harness, link, Control::Heal { fault: 0 });
    assert!(matches!(sent(&again, link)[0], Packet::Outcome { refusal: Some(_), .. }));
}
