use super::bench::*;
use crate::live::links::LinkId;
use crate::live::script::Memory;
use crate::protocol::{Packet, Role, Stamp};
use wire_protocol::desk::Command;
use wire_protocol::event::Happening;
use wire_protocol::{Input, Seconds, Time};

const LATER: Time = Time::at(24, 5);

/// An office that has had its scenario and the time, and the link that they came by.
fn opened(name: &str, scenario: &str, memory: Memory, now: Time) -> (Bench, LinkId, Vec<Done>) {
    let mut bench = Bench::office(name, memory);
    let field = bench.link(Role::Sight, "FIELD");
    let text = format!("format = 1\n{scenario}");
    bench.hear(field, Packet::Scenario { stamp: Stamp::default(), text });
    bench.hear(field, Packet::Open { stamp: stamp(now, 1) });
    let done = bench.work();
    let done = bench.receipt(done);
    (bench, field, done)
}

/// Station A, with its links to the field and to B.
fn station(scenario: &str) -> (Bench, LinkId, LinkId) {
    let (mut bench, field, _) = opened("A", scenario, Memory::default(), START);
    let wire = bench.link(Role::Wire, "B");
    let done = bench.work();
    bench.receipt(done);
    bench.inputs();
    (bench, field, wire)
}

fn wire_packet(t: Time, id: u64) -> Packet {
    Packet::Wire { stamp: stamp(t, id), frame: frame("B", "A") }
}

fn memory_after(done: &[Done]) -> Memory {
    serde_json::from_str(&commits(done).into_iter().rev().find_map(|commit| commit.driver).unwrap())
        .unwrap()
}

#[test]
fn all_that_is_waiting_is_committed_at_once_and_before_anything_is_said() {
    let (mut bench, _, wire) = station("");
    bench.hear(wire, wire_packet(START, 1));
    bench.hear(wire, wire_packet(START, 2));
    let done = bench.work();
    let [Done::Committed(commit), Done::Sent(..), Done::Sent(..)] = &done[..] else {
        panic!("{done:?}")
    };
    assert_eq!((commit.record.as_deref(), commit.events.len()), (Some("2"), 2));
}

#[test]
fn nothing_is_written_when_nothing_changed() {
    let (mut bench, field, _) = station("");
    bench.node.office.machine.wake_at = Some(LATER);
    bench.hear(field, Packet::Tick { stamp: stamp(LATER, 2) });
    assert_eq!(commits(&bench.work()), []);
    assert_eq!(bench.inputs(), [(LATER, Input::Tick)]);
}

#[test]
fn an_office_whose_disk_fails_says_nothing_more_and_hangs_up() {
    let (mut bench, field, wire) = station("");
    bench.world().disk_is_full = true;
    bench.hear(wire, wire_packet(START, 1));
    assert!(bench.node.work().unwrap_err().to_string().contains("the disk is full"));
    assert_eq!(bench.world().done, []);
    assert!(bench.node.office.links.hello(field).is_none());
}

#[test]
fn a_packet_is_receipted_only_when_all_that_it_caused_has_been() {
    let (mut bench, _, wire) = station("");
    bench.hear(wire, wire_packet(START, 7));
    let done = bench.work();
    assert!(matches!(sent(&done, wire)[..], [Packet::Wire { .. }]));
    assert_eq!(sent(&bench.receipt(done), wire).last(), Some(&Packet::Receipt { id: 7 }));
}

#[test]
fn only_the_office_next_to_a_silent_one_gives_up_and_only_once() {
    let (mut bench, _, wire) = station("");
    bench.hear(wire, wire_packet(START, 7));
    bench.work();
    let meanwhile = sent(&bench.wait(GRACE * 3 / 4), wire);
    assert_eq!(meanwhile, vec![Packet::Working; 3]);
    assert!(sent(&bench.wait(GRACE / 4), wire).contains(&Packet::Receipt { id: 7 }));
    bench.hear(wire, wire_packet(START, 8));
    assert!(sent(&bench.work(), wire).contains(&Packet::Receipt { id: 8 }));
}

#[test]
fn nothing_is_awaited_for_a_frame_that_a_fault_took() {
    let (mut bench, _, wire) =
        station("[[fault]]\nkind = 'cut'\nbetween = ['A', 'B']\nat = '23:00'");
    bench.hear(wire, wire_packet(START, 7));
    assert_eq!(sent(&bench.work(), wire), [Packet::Receipt { id: 7 }]);
}

#[test]
fn a_delayed_frame_leaves_when_its_time_comes() {
    let delay = "[[fault]]\nkind = 'delay'\nbetween = ['A', 'B']\nat = '23:00'\nseconds = 30";
    let (mut bench, field, wire) = station(delay);
    bench.hear(wire, wire_packet(START, 7));
    let (done, due) = (bench.work(), START + Seconds(30));
    assert_eq!(sent(&done, wire), []);
    assert!(
        matches!(sent(&done, field)[..], [Packet::Status { wake_at, .. }] if wake_at == Some(due))
    );
    bench.hear(field, Packet::Tick { stamp: stamp(due, 2) });
    assert!(matches!(sent(&bench.work(), wire)[..], [Packet::Wire { .. }]));
}

#[test]
fn a_fault_that_takes_the_next_few_keeps_its_count_across_a_restart() {
    use wire_protocol::frame::{Body, Frame, Serial};
    let drop = "[[fault]]\nkind = 'drop'\nbetween = ['A', 'B']\nat = '23:00'\ncount = 2";
    let serial = Serial { number: 1, revision: 0 };
    let body = Body::Say { serial, sending: 1, message: wire_protocol::message::Message::Test };
    let mut memory = Memory::default();
    for gets_through in [false, false, true] {
        let (mut bench, ..) = opened("A", drop, memory.clone(), START);
        let wire = bench.link(Role::Wire, "B");
        let frame = Frame { body: body.clone(), ..frame("B", "A") };
        bench.hear(wire, Packet::Wire { stamp: stamp(START, 1), frame });
        let done = bench.work();
        assert_eq!(matches!(sent(&done, wire).first(), Some(Packet::Wire { .. })), gets_through);
        if !gets_through {
            memory = memory_after(&done);
        }
    }
}

#[test]
fn time_comes_from_stamps_and_never_runs_backwards() {
    let (mut bench, _, wire) = station("");
    bench.wait(GRACE * 5);
    assert_eq!(bench.now(), START);
    for t in [LATER, START] {
        bench.hear(wire, wire_packet(t, 1));
        bench.work();
        assert_eq!(bench.inputs(), [(LATER, Input::Wire(frame("B", "A")))]);
    }
}

#[test]
fn a_restarted_office_does_nothing_until_it_is_told_the_time() {
    let (.., done) = opened("A", "", Memory::default(), START);
    let mut bench = Bench::office("A", memory_after(&done));
    let desk = bench.link(Role::Desk, "");
    bench.hear(desk, Packet::Command { ticket: 4, command: Command::Leave });
    let done = bench.work();
    assert!(matches!(sent(&done, desk)[0], Packet::Outcome { ticket: 4, refusal: Some(_) }));
    assert_eq!(bench.inputs(), []);
}

#[test]
fn a_command_waits_for_the_time_and_is_answered_under_its_own_ticket() {
    let (mut bench, field, _) = station("");
    let desk = bench.link(Role::Desk, "");
    bench.hear(desk, Packet::Command { ticket: 40, command: Command::Leave });
    assert!(matches!(
        sent(&bench.work(), field)[..],
        [Packet::Status { wake_at: Some(START), .. }]
    ));
    bench.hear(field, Packet::Tick { stamp: stamp(LATER, 2) });
    let done = bench.work();
    assert!(matches!(sent(&done, desk)[..], [Packet::Outcome { ticket: 40, .. }]));
    assert!(matches!(bench.inputs()[..], [(LATER, Input::Desk { .. })]));
    assert_eq!(commits(&done), []);
}

#[test]
fn rule_222_one_link_has_a_desk_until_a_while_after_it_is_lost() {
    let (mut bench, field, _) = station("");
    let [first, second] = [(); 2].map(|()| bench.link(Role::Desk, ""));
    let operator = wire_protocol::desk::Operator { name: "Opr".into(), guided: true };
    bench.hear(first, Packet::Command { ticket: 1, command: Command::Take { operator } });
    bench.hear(second, Packet::Command { ticket: 2, command: Command::Leave });
    bench.hear(field, Packet::Tick { stamp: stamp(LATER, 2) });
    let done = bench.work();
    assert!(matches!(sent(&done, second)[0], Packet::Outcome { ticket: 2, refusal: Some(_) }));
    assert!(matches!(bench.inputs()[..], [(_, Input::Desk { command: Command::Take { .. }, .. })]));

    bench.node.left(first);
    let mut leaves_after = |seconds, id| {
        bench.world().wall += std::time::Duration::from_secs(seconds);
        bench.work();
        bench.hear(field, Packet::Tick { stamp: stamp(LATER, id) });
        bench.work();
        matches!(bench.inputs()[..], [(_, Input::Desk { command: Command::Leave, .. })])
    };
    assert_eq!([leaves_after(4, 3), leaves_after(1, 4), leaves_after(9, 5)], [false, true, false]);
}

#[test]
fn a_slow_desk_gets_only_the_latest_view() {
    let (mut bench, _, wire) = station("");
    let desk = bench.link(Role::Desk, "");
    bench.world().slow = Some(desk);
    for id in 1..4 {
        bench.hear(wire, wire_packet(START, id));
        assert_eq!(sent(&bench.work(), desk), []);
    }
    bench.world().slow = None;
    let view = Box::new(wire_protocol::Machine::view(&bench.node.office.machine));
    assert_eq!(sent(&bench.work(), desk), [Packet::View { view }]);
}

#[test]
fn a_frame_in_another_office_s_name_is_refused() {
    let (mut bench, _, wire) = station("");
    for (from, to, reason) in
        [("DS", "A", "cannot speak for DS"), ("B", "DS", "does not answer for DS")]
    {
        bench.hear(wire, Packet::Wire { stamp: Stamp::default(), frame: frame(from, to) });
        let answers = sent(&bench.work(), wire);
        assert!(
            matches!(&answers[..], [Packet::Refused { reason: given }] if given.contains(reason))
        );
    }
    assert_eq!(bench.inputs(), []);
}

#[test]
fn a_trouble_is_told_when_it_begins_after_a_restart_and_when_it_ends() {
    let skew =
        "[[fault]]\nkind = 'clock-skew'\noffice = 'A'\nseconds = 90\nat = '24:00'\nuntil = '24:10'";
    let troubles = |bench: &mut Bench| -> Vec<_> {
        let trouble =
            |(t, input)| if let Input::Trouble { on, .. } = input { Some((t, on)) } else { None };
        bench.inputs().into_iter().filter_map(trouble).collect()
    };
    let (mut bench, field, done) = opened("A", skew, Memory::default(), START);
    assert_eq!(bench.node.office.wake_at(), Some(Time::at(24, 0)));
    bench.hear(field, Packet::Tick { stamp: stamp(Time::at(24, 0), 2) });
    bench.work();
    assert_eq!(troubles(&mut bench), [(Time::at(24, 0), true)]);

    let (mut bench, field, _) = opened("A", skew, memory_after(&done), LATER);
    bench.hear(field, Packet::Tick { stamp: stamp(Time::at(24, 10), 2) });
    bench.work();
    assert_eq!(troubles(&mut bench), [(LATER, true), (Time::at(24, 10), false)]);
    assert_eq!(troubles(&mut opened("B", skew, Memory::default(), LATER).0), []);
}

#[test]
fn a_scripted_order_is_given_once_even_across_a_restart_and_its_refusal_is_logged() {
    let order = "[[order]]\nat = '24:00'\ntext = 'No 1 wait at Ashby until 12 20 A M'";
    let orders = |bench: &mut Bench| {
        bench.inputs().iter().filter(|(_, input)| matches!(input, Input::Desk { .. })).count()
    };
    let (mut bench, _, done) = opened("DS", order, Memory::default(), LATER);
    assert_eq!(orders(&mut bench), 1);
    let logged = commits(&done).pop().unwrap().events;
    assert!(matches!(
        logged[..],
        [wire_protocol::event::Event { what: Happening::Refused { .. }, .. }]
    ));
    assert_eq!(orders(&mut opened("DS", order, memory_after(&done), LATER).0), 0);
}
