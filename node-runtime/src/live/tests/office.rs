use super::harness::*;
use crate::live::links::LinkId;
use crate::live::scenario_state::DriverRecord;
use crate::protocol::{Packet, Role, Stamp};
use wire_protocol::desk::Command;
use wire_protocol::event::Happening;
use wire_protocol::{Input, Seconds, Time};

const LATER: Time = Time::at(24, 5);

/// An office that has had its scenario and the time, and the link that they came by.
fn opened(
    name: &str,
    scenario: &str,
    record: DriverRecord,
    now: Time,
) -> (Harness, LinkId, Vec<Action>) {
    let mut harness = Harness::office(name, record);
    let field = harness.link(Role::Sight, "FIELD");
    let text = format!("format = 1\n{scenario}");
    harness.receive(field, Packet::Scenario { stamp: Stamp::default(), text });
    harness.receive(field, Packet::Open { stamp: stamp(now, 1) });
    let actions = harness.work();
    let actions = harness.receipt(actions);
    (harness, field, actions)
}

/// Station A, with its links to the field and to B.
fn station(scenario: &str) -> (Harness, LinkId, LinkId) {
    let (mut harness, field, _) = opened("A", scenario, DriverRecord::default(), START);
    let wire = harness.link(Role::Wire, "B");
    let actions = harness.work();
    harness.receipt(actions);
    harness.inputs();
    (harness, field, wire)
}

fn wire_packet(t: Time, id: u64) -> Packet {
    Packet::Wire { stamp: stamp(t, id), frame: frame("B", "A") }
}

fn record_after(actions: &[Action]) -> DriverRecord {
    serde_json::from_str(
        &commits(actions).into_iter().rev().find_map(|commit| commit.driver).unwrap(),
    )
    .unwrap()
}

#[test]
fn all_that_is_waiting_is_committed_at_once_and_before_anything_is_said() {
    let (mut harness, _, wire) = station("");
    harness.receive(wire, wire_packet(START, 1));
    harness.receive(wire, wire_packet(START, 2));
    let actions = harness.work();
    let [Action::Committed(commit), Action::Sent(..), Action::Sent(..)] = &actions[..] else {
        panic!("{actions:?}")
    };
    assert_eq!((commit.record.as_deref(), commit.events.len()), (Some("2"), 2));
}

#[test]
fn nothing_is_written_when_nothing_changed() {
    let (mut harness, field, _) = station("");
    harness.node.runner.machine.wake_at = Some(LATER);
    harness.receive(field, Packet::Tick { stamp: stamp(LATER, 2) });
    assert_eq!(commits(&harness.work()), []);
    assert_eq!(harness.inputs(), [(LATER, Input::Tick)]);
}

#[test]
fn an_office_whose_disk_fails_says_nothing_more_and_hangs_up() {
    let (mut harness, field, wire) = station("");
    harness.environment().disk_is_full = true;
    harness.receive(wire, wire_packet(START, 1));
    assert!(harness.node.work().unwrap_err().to_string().contains("the disk is full"));
    assert_eq!(harness.environment().actions, []);
    assert!(harness.node.runner.links.hello(field).is_none());
}

#[test]
fn a_packet_is_receipted_only_when_all_that_it_caused_has_been() {
    let (mut harness, _, wire) = station("");
    harness.receive(wire, wire_packet(START, 7));
    let actions = harness.work();
    assert!(matches!(sent(&actions, wire)[..], [Packet::Wire { .. }]));
    assert_eq!(sent(&harness.receipt(actions), wire).last(), Some(&Packet::Receipt { id: 7 }));
}

#[test]
fn only_the_office_next_to_a_silent_one_gives_up_and_only_once() {
    let (mut harness, _, wire) = station("");
    harness.receive(wire, wire_packet(START, 7));
    harness.work();
    let meanwhile = sent(&harness.wait(GRACE * 3 / 4), wire);
    assert_eq!(meanwhile, vec![Packet::Working; 3]);
    assert!(sent(&harness.wait(GRACE / 4), wire).contains(&Packet::Receipt { id: 7 }));
    harness.receive(wire, wire_packet(START, 8));
    assert!(sent(&harness.work(), wire).contains(&Packet::Receipt { id: 8 }));
}

#[test]
fn nothing_is_awaited_for_a_frame_that_a_fault_took() {
    let (mut harness, _, wire) =
        station("[[fault]]\nkind = 'cut'\nbetween = ['A', 'B']\nat = '23:00'");
    harness.receive(wire, wire_packet(START, 7));
    assert_eq!(sent(&harness.work(), wire), [Packet::Receipt { id: 7 }]);
}

#[test]
fn a_delayed_frame_leaves_when_its_time_comes() {
    let delay = "[[fault]]\nkind = 'delay'\nbetween = ['A', 'B']\nat = '23:00'\nseconds = 30";
    let (mut harness, field, wire) = station(delay);
    harness.receive(wire, wire_packet(START, 7));
    let (actions, due) = (harness.work(), START + Seconds(30));
    assert_eq!(sent(&actions, wire), []);
    assert!(
        matches!(sent(&actions, field)[..], [Packet::Status { wake_at, .. }] if wake_at == Some(due))
    );
    harness.receive(field, Packet::Tick { stamp: stamp(due, 2) });
    assert!(matches!(sent(&harness.work(), wire)[..], [Packet::Wire { .. }]));
}

#[test]
fn a_fault_that_takes_the_next_few_keeps_its_count_across_a_restart() {
    use wire_protocol::frame::{Body, Frame, Serial};
    let drop = "[[fault]]\nkind = 'drop'\nbetween = ['A', 'B']\nat = '23:00'\ncount = 2";
    let serial = Serial { number: 1, revision: 0 };
    let body = Body::Say { serial, sending: 1, message: wire_protocol::message::Message::Test };
    let mut record = DriverRecord::default();
    for gets_through in [false, false, true] {
        let (mut harness, ..) = opened("A", drop, record.clone(), START);
        let wire = harness.link(Role::Wire, "B");
        let frame = Frame { body: body.clone(), ..frame("B", "A") };
        harness.receive(wire, Packet::Wire { stamp: stamp(START, 1), frame });
        let actions = harness.work();
        assert_eq!(matches!(sent(&actions, wire).first(), Some(Packet::Wire { .. })), gets_through);
        if !gets_through {
            record = record_after(&actions);
        }
    }
}

#[test]
fn time_comes_from_stamps_and_never_runs_backwards() {
    let (mut harness, _, wire) = station("");
    harness.wait(GRACE * 5);
    assert_eq!(harness.now(), START);
    for t in [LATER, START] {
        harness.receive(wire, wire_packet(t, 1));
        harness.work();
        assert_eq!(harness.inputs(), [(LATER, Input::Wire(frame("B", "A")))]);
    }
}

#[test]
fn a_restarted_office_does_nothing_until_it_is_told_the_time() {
    let (.., actions) = opened("A", "", DriverRecord::default(), START);
    let mut harness = Harness::office("A", record_after(&actions));
    let desk = harness.link(Role::Desk, "");
    harness.receive(desk, Packet::Command { ticket: 4, command: Command::Leave });
    let actions = harness.work();
    assert!(matches!(sent(&actions, desk)[0], Packet::Outcome { ticket: 4, refusal: Some(_) }));
    assert_eq!(harness.inputs(), []);
}

#[test]
fn a_command_waits_for_the_time_and_is_answered_under_its_own_ticket() {
    let (mut harness, field, _) = station("");
    let desk = harness.link(Role::Desk, "");
    harness.receive(desk, Packet::Command { ticket: 40, command: Command::Leave });
    assert!(matches!(
        sent(&harness.work(), field)[..],
        [Packet::Status { wake_at: Some(START), .. }]
    ));
    harness.receive(field, Packet::Tick { stamp: stamp(LATER, 2) });
    let actions = harness.work();
    assert!(matches!(sent(&actions, desk)[..], [Packet::Outcome { ticket: 40, .. }]));
    assert!(matches!(harness.inputs()[..], [(LATER, Input::Desk { .. })]));
    assert_eq!(commits(&actions), []);
}

#[test]
fn rule_222_one_link_has_a_desk_until_a_while_after_it_is_lost() {
    let (mut harness, field, _) = station("");
    let [first, second] = [(); 2].map(|()| harness.link(Role::Desk, ""));
    let operator = wire_protocol::desk::Operator { name: "Opr".into(), guided: true };
    harness.receive(first, Packet::Command { ticket: 1, command: Command::Take { operator } });
    harness.receive(second, Packet::Command { ticket: 2, command: Command::Leave });
    harness.receive(field, Packet::Tick { stamp: stamp(LATER, 2) });
    let actions = harness.work();
    assert!(matches!(sent(&actions, second)[0], Packet::Outcome { ticket: 2, refusal: Some(_) }));
    assert!(matches!(
        harness.inputs()[..],
        [(_, Input::Desk { command: Command::Take { .. }, .. })]
    ));

    harness.node.on_disconnect(first);
    let mut leaves_after = |seconds, id| {
        harness.environment().uptime += std::time::Duration::from_secs(seconds);
        harness.work();
        harness.receive(field, Packet::Tick { stamp: stamp(LATER, id) });
        harness.work();
        matches!(harness.inputs()[..], [(_, Input::Desk { command: Command::Leave, .. })])
    };
    assert_eq!([leaves_after(4, 3), leaves_after(1, 4), leaves_after(9, 5)], [false, true, false]);
}

#[test]
fn a_slow_desk_gets_only_the_latest_view() {
    let (mut harness, _, wire) = station("");
    let desk = harness.link(Role::Desk, "");
    harness.environment().slow = Some(desk);
    for id in 1..4 {
        harness.receive(wire, wire_packet(START, id));
        assert_eq!(sent(&harness.work(), desk), []);
    }
    harness.environment().slow = None;
    let view = Box::new(wire_protocol::Machine::view(&harness.node.runner.machine));
    assert_eq!(sent(&harness.work(), desk), [Packet::View { view }]);
}

#[test]
fn a_frame_in_another_office_s_name_is_refused() {
    let (mut harness, _, wire) = station("");
    for (from, to, reason) in
        [("DS", "A", "cannot speak for DS"), ("B", "DS", "does not answer for DS")]
    {
        harness.receive(wire, Packet::Wire { stamp: Stamp::default(), frame: frame(from, to) });
        let answers = sent(&harness.work(), wire);
        assert!(
            matches!(&answers[..], [Packet::Refused { reason: given }] if given.contains(reason))
        );
    }
    assert_eq!(harness.inputs(), []);
}

#[test]
fn a_trouble_is_told_when_it_begins_after_a_restart_and_when_it_ends() {
    let skew =
        "[[fault]]\nkind = 'clock-skew'\noffice = 'A'\nseconds = 90\nat = '24:00'\nuntil = '24:10'";
    let troubles = |harness: &mut Harness| -> Vec<_> {
        let trouble =
            |(t, input)| if let Input::Trouble { on, .. } = input { Some((t, on)) } else { None };
        harness.inputs().into_iter().filter_map(trouble).collect()
    };
    let (mut harness, field, actions) = opened("A", skew, DriverRecord::default(), START);
    assert_eq!(harness.node.runner.wake_at(), Some(Time::at(24, 0)));
    harness.receive(field, Packet::Tick { stamp: stamp(Time::at(24, 0), 2) });
    harness.work();
    assert_eq!(troubles(&mut harness), [(Time::at(24, 0), true)]);

    let (mut harness, field, _) = opened("A", skew, record_after(&actions), LATER);
    harness.receive(field, Packet::Tick { stamp: stamp(Time::at(24, 10), 2) });
    harness.work();
    assert_eq!(troubles(&mut harness), [(LATER, true), (Time::at(24, 10), false)]);
    assert_eq!(troubles(&mut opened("B", skew, DriverRecord::default(), LATER).0), []);
}

#[test]
fn a_scripted_order_is_given_once_even_across_a_restart_and_its_refusal_is_logged() {
    let order = "[[order]]\nat = '24:00'\ntext = 'No 1 wait at Ashby until 12 20 A M'";
    let orders = |harness: &mut Harness| {
        harness.inputs().iter().filter(|(_, input)| matches!(input, Input::Desk { .. })).count()
    };
    let (mut harness, _, actions) = opened("DS", order, DriverRecord::default(), LATER);
    assert_eq!(orders(&mut harness), 1);
    let logged = commits(&actions).pop().unwrap().events;
    assert!(matches!(
        logged[..],
        [wire_protocol::event::Event { what: Happening::Refused { .. }, .. }]
    ));
    assert_eq!(orders(&mut opened("DS", order, record_after(&actions), LATER).0), 0);
}
