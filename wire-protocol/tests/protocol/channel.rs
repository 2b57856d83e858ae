//! Two ends of one wire, over a line that loses, repeats, delays and garbles.

use crate::{freight, name};
use blockwire_wire_protocol::channel::Channel;
use blockwire_wire_protocol::event::Happening;
use blockwire_wire_protocol::frame::Frame;
use blockwire_wire_protocol::message::Message;
use blockwire_wire_protocol::{Circuit, Output, Seconds, Step, Time, Track};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// What the line does to one frame.
#[derive(Clone, Copy, Debug)]
enum Fate {
    Lost,
    /// Heard after so many seconds, perhaps garbled.
    Heard(i32, Option<u32>),
    /// Heard at once, and again after so many seconds, perhaps garbled.
    Echoed(i32, Option<u32>),
}

struct Wire {
    now: Time,
    ends: [Channel; 2],
    /// When each frame is heard, and by which end.
    in_flight: Vec<(Time, usize, Frame)>,
    /// The fates of the next frames, last first. After them the line is sound.
    fates: Vec<Fate>,
    cut: bool,
    accepted: [Vec<Message>; 2],
    /// Each time that an end gave the wire up, or heard on it again.
    verdicts: Vec<(Time, bool)>,
}

impl Wire {
    fn new(fates: Vec<Fate>) -> Wire {
        let end = |here, there| Channel::new(name(here), name(there), Circuit::Block);
        let (now, in_flight, cut, accepted, verdicts) = Default::default();
        Wire {
            now,
            ends: [end("A", "B"), end("B", "A")],
            in_flight,
            fates,
            cut,
            accepted,
            verdicts,
        }
    }

    fn step(&mut self, end: usize, frame: Option<Frame>) {
        let mut step = Step::default();
        if let Some(frame) = frame {
            let accepted = self.ends[end].hear(self.now, frame, &mut step);
            self.accepted[end].extend(accepted.filter(|message| *message != Message::Test));
        }
        self.ends[end].pump(self.now, &mut step);
        let outputs = step.commit(|events| {
            self.verdicts.extend(events.iter().filter_map(|event| match event.what {
                Happening::Wire { working, .. } => Some((event.t, working)),
                _ => None,
            }));
            Ok::<(), ()>(())
        });
        for output in outputs.unwrap() {
            let Output::Wire(mut frame) = output else { panic!("a channel sends only frames") };
            let fate = self.fates.pop().unwrap_or(Fate::Heard(1, None));
            let (Fate::Heard(delay, garble) | Fate::Echoed(delay, garble)) = fate else { continue };
            if let Fate::Echoed(..) = fate {
                self.in_flight.push((self.now, 1 - end, frame.clone()));
            }
            garble.into_iter().for_each(|choice| _ = frame.garble(choice));
            self.in_flight.push((self.now + Seconds(delay), 1 - end, frame));
        }
        self.in_flight.retain(|_| !self.cut);
    }

    /// Goes from event to event, and says whether the wire fell quiet before `end`.
    fn run_until(&mut self, end: Time) -> bool {
        loop {
            (0..2).for_each(|each| self.step(each, None));
            while let Some(due) = self.in_flight.iter().position(|(at, ..)| *at <= self.now) {
                let (_, to, frame) = self.in_flight.remove(due);
                self.step(to, Some(frame));
            }
            let wakes = self.ends.iter().filter_map(Channel::wake_at);
            let Some(next) = self.in_flight.iter().map(|(at, ..)| *at).chain(wakes).min() else {
                return true;
            };
            assert!(next > self.now, "an end asks to be woken at a time that has come");
            self.now = next.min(end);
            if next > end {
                return false;
            }
        }
    }
}

fn report(passage: u32) -> Message {
    Message::Cleared { train: freight(), track: Track(1), passage, time: Time::at(8, 0) }
}

/// Reports, mixed with messages that are not read back and have nothing to mishear.
fn conversation(reports: &[bool]) -> Vec<Message> {
    let message = |(place, &is_report): (usize, &bool)| match is_report {
        true => report(place as u32),
        false => Message::WantTraffic { track: Track(place as u8) },
    };
    reports.iter().enumerate().map(message).collect()
}

fn fate() -> impl Strategy<Value = Fate> {
    let harm = || (prop_oneof![0..3, 0..400], proptest::option::of(any::<u32>()));
    prop_oneof![
        Just(Fate::Lost),
        Just(Fate::Heard(1, None)),
        harm().prop_map(|(delay, garble)| Fate::Heard(delay, garble)),
        harm().prop_map(|(delay, garble)| Fate::Echoed(delay, garble)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(318),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_message_arrives_once_in_order_and_as_it_was_said(
        said in proptest::array::uniform2(proptest::collection::vec(any::<bool>(), 0..8)),
        fates in proptest::collection::vec(fate(), 0..150),
    ) {
        let said = said.map(|reports| conversation(&reports));
        let mut wire = Wire::new(fates);
        for (end, messages) in wire.ends.iter_mut().zip(&said) {
            messages.iter().for_each(|message| end.say(message.clone()));
        }
        prop_assert!(wire.run_until(Time::at(24, 0)), "the wire never fell quiet");
        prop_assert_eq!([&wire.accepted[1], &wire.accepted[0]], [&said[0], &said[1]]);
        prop_assert!(wire.ends.iter().all(|end| end.is_idle() && !end.is_dead()));
    }
}

#[test]
fn rule_332_a_dead_wire_is_noticed_by_silence_and_nothing_is_lost_by_it() {
    let mut wire = Wire::new(Vec::new());
    wire.cut = true;
    (1..=2).for_each(|passage| wire.ends[0].say(report(passage)));
    assert!(!wire.run_until(Time::at(1, 0)));
    assert_eq!(wire.verdicts, [(Time::at(0, 1), false)]);
    assert!(wire.ends[0].is_dead() && wire.accepted[1].is_empty());

    wire.cut = false;
    assert!(wire.run_until(Time::at(1, 3)));
    assert!(!wire.ends[0].is_dead() && wire.verdicts[1].1);
    assert_eq!(wire.accepted[1], [report(1), report(2)]);
}

#[test]
fn a_report_whose_confirmation_is_lost_still_reaches_the_record() {
    let mut wire = Wire::new(vec![Fate::Lost, Fate::Heard(1, None), Fate::Heard(1, None)]);
    wire.ends[0].say(report(1));
    assert!(!wire.run_until(Time(10)));
    assert!(wire.ends[0].is_idle() && wire.accepted[1].is_empty());
    assert!(wire.run_until(Time::at(0, 2)));
    assert_eq!(wire.accepted[1], [report(1)]);
}

#[test]
fn a_wire_that_garbles_everything_is_given_up_and_delivers_nothing() {
    let mut wire = Wire::new(vec![Fate::Heard(1, Some(0)); 1000]);
    wire.ends[0].say(report(1));
    assert!(!wire.run_until(Time::at(0, 10)));
    assert!(wire.ends[0].is_dead() && wire.accepted[1].is_empty());
}
