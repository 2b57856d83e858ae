//! A small railroad and a few trains for the unit tests. They look at it from the station B, which
//! lies between A to the west and C to the east.

use crate::block::{BlockRecord, BlockState, Departure};
use crate::effects::Effects;
use crate::layout::{Layout, TrackId};
use crate::window::{Indication, Window};
use std::convert::Infallible;
use std::sync::Arc;
use topology::Railroad;
use wire_protocol::channel::Channel;
use wire_protocol::desk::NextStep;
use wire_protocol::event::Happening;
use wire_protocol::frame::Frame;
use wire_protocol::message::Message;
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Act, Place, Seen, Side};
use wire_protocol::{Book, Call, Direction, Output, Step, Time, Track, Train};

pub const NOW: Time = Time::at(8, 10);
pub const ORDER: OrderNumber = OrderNumber { day: 0, number: 7 };
/// The keys of a section on which signals govern in both directions.
pub const EITHER_WAY: &str = "system = 'automatic'; authority = '261'";

/// `section` and `station` are further keys for the line and for B, separated by semicolons.
pub fn layout_under(book: Book, section: &str, station: &str) -> Layout {
    let mut section = section.replace("; ", "\n");
    for (key, default) in [("tracks", "tracks = 1"), ("system", "system = 'manual'")] {
        if !section.contains(key) {
            section = format!("{section}\n{default}");
        }
    }
    let station = station.replace("; ", "\n");
    let text = format!(
        "format = 1
         name = 'Test'
         rulebook = '{book}'
         directions = ['east', 'west']
         superior_direction = 'east'
         dispatcher = {{ call = 'DS', at = 'A' }}
         train = [
           {{ number = '1', engine = '91', class = 1, passenger = true, times = {{ A = '08:00', C = '08:30' }} }},
           {{ number = '2', engine = '92', class = 1, passenger = true, times = {{ C = '09:00', A = '09:30' }} }},
           {{ number = '71', engine = '971', class = 2, passenger = false, times = {{ A = '10:00', C = '10:40' }} }},
           {{ number = '73', engine = '973', class = 2, passenger = false, times = {{ A = '11:00', C = '11:40' }} }},
         ]
         [[station]]\ncall = 'A'\nname = 'Ashby'\nmilepost = 0.0
         [[station]]\ncall = 'B'\nname = 'Berwyn'\nmilepost = 6.0\n{station}
         [[station]]\ncall = 'C'\nname = 'Corbin'\nmilepost = 12.0
         [[section]]\nfrom = 'A'\nto = 'C'\nspeed_mph = 40\n{section}"
    );
    let railroad = Railroad::parse(&text, "test", None).unwrap_or_else(|error| panic!("{error}"));
    let id = railroad.station_id(call("B")).unwrap();
    Layout::new(Arc::new(railroad), id)
}

pub fn layout(section: &str, station: &str) -> Layout {
    layout_under(Book::Bo1917, section, station)
}

pub fn single_track() -> Layout {
    layout("", "sidings = 1")
}

pub fn call(text: &str) -> Call {
    text.parse().unwrap()
}

pub fn side(toward: &str, track: u8) -> Side {
    Side { toward: call(toward), track: Track(track) }
}

pub fn track(layout: &Layout, toward: &str, track: u8) -> TrackId {
    layout.track_at(side(toward, track)).unwrap()
}

fn train(number: u8, direction: Direction, passenger: bool) -> Train {
    let (id, engine) = (number.to_string().parse().unwrap(), format!("9{number}").parse().unwrap());
    Train { id, engine, direction, passenger, extra: false, section: None }
}

/// No 1, first class, eastward.
pub fn passenger() -> Train {
    train(1, Direction::Up, true)
}

/// No 2, first class, westward.
pub fn opposing() -> Train {
    train(2, Direction::Down, true)
}

/// No 71, second class, eastward.
pub fn freight() -> Train {
    train(71, Direction::Up, false)
}

/// No 73, second class, eastward.
pub fn second_freight() -> Train {
    train(73, Direction::Up, false)
}

/// A train that has come through its first block, and calls for the signal into its second.
pub fn seen(train: Train, place: Place) -> Seen {
    let (from, to) = if train.direction == Direction::Up { ("A", "C") } else { ("C", "A") };
    Seen {
        train,
        place,
        from: Some(side(from, 1)),
        passage: 1,
        wants: Some(side(to, 1)),
        wants_room: None,
        takes_siding: false,
        detained: None,
        backing: false,
        by_timetable: false,
        meets: None,
    }
}

/// A window that shows those trains, and every track circuit clear.
pub fn window(layout: &Layout, trains: impl IntoIterator<Item = Seen>) -> Window {
    let mut window = Window::new(layout);
    window.begin_look();
    layout.tracks().for_each(|track| window.see_circuit(track, false, false));
    trains.into_iter().for_each(|seen| window.see(seen));
    window
}

/// The block of that record, with nothing out of the ordinary and the far end just heard.
pub fn state<'a>(layout: &'a Layout, record: &'a BlockRecord) -> BlockState<'a> {
    let track = layout.track_at(record.side()).unwrap();
    BlockState {
        layout,
        track,
        now: NOW,
        opened: None,
        system: layout.block(track).system,
        record,
        traffic: None,
        indication: Indication::default(),
        opening: false,
        cannot_communicate: false,
        last_heard: Some(NOW),
        owes_reports: false,
        has_yard_engine: false,
        has_train_facing: false,
    }
}

/// An eastward train that stands at the signal.
pub fn departure(layout: &Layout, train: Train) -> Departure {
    Departure {
        train,
        from: Some(side("A", 1)),
        track: track(layout, "C", 1),
        place: Some(Place::AtSignal),
        passage: 1,
        backing: false,
        by_timetable: false,
        meets: None,
        other_is_clear: false,
        overran: false,
        admitting_order: None,
        visit: Default::default(),
    }
}

pub fn rule_waited_for(next: NextStep) -> String {
    let NextStep::Wait(wait) = next else { panic!("the train need not wait: {next:?}") };
    wait.rule.into_owned()
}

pub fn said(wire: &Channel) -> Vec<Message> {
    wire.unsent().cloned().collect()
}

/// What a component returned, and all that it made happen.
pub struct Captured<T> {
    pub result: T,
    pub events: Vec<Happening>,
    pub acts: Vec<Act>,
    pub frames: Vec<Frame>,
}

pub fn capture<T>(work: impl FnOnce(&mut Effects) -> T) -> Captured<T> {
    capture_at(NOW, work)
}

pub fn capture_at<T>(now: Time, work: impl FnOnce(&mut Effects) -> T) -> Captured<T> {
    let mut step = Step::default();
    let result = work(&mut Effects::new(now, call("B"), None, &mut step));
    let (mut events, mut acts, mut frames) = (Vec::new(), Vec::new(), Vec::new());
    let Ok(outputs) = step.commit(|logged| {
        events.extend(logged.drain(..).map(|event| event.what));
        Ok::<(), Infallible>(())
    });
    for output in outputs {
        match output {
            Output::Act { act, .. } => acts.push(act),
            Output::Wire(frame) => frames.push(frame),
            Output::Sight { .. } | Output::Desk { .. } => {}
        }
    }
    Captured { result, events, acts, frames }
}
