//! A small railroad for the unit tests, and trains placed on it by hand.
//!
//! Stations A, B and C are five miles apart, and B has a siding.

use crate::motion::{Condition, Crossing, Path, Position, Span, Status, TrainState};
use crate::track::Trains;
use std::sync::Arc;
use topology::units::Feet;
use topology::{Railroad, RunId};
use wire_protocol::sight::Side;
use wire_protocol::{Call, Track};

/// No 1, first class and superior by direction, leaves A at 8:00.
pub const UP: RunId = RunId(0);
/// No 2, first class, leaves C at 8:50.
pub const DOWN: RunId = RunId(1);
/// No 3, second class, leaves A at 8:20.
pub const FREIGHT: RunId = RunId(2);

pub fn railroad(system: &str, tracks: u8) -> Arc<Railroad> {
    let text = format!(
        r#"
        format = 1
        name = "Test"
        rulebook = "bo-1917"
        directions = ["east", "west"]
        superior_direction = "east"
        dispatcher = {{ call = "DS", at = "A" }}
        station = [
            {{ call = "A", name = "A", milepost = 0 }},
            {{ call = "B", name = "B", milepost = 5, sidings = 1 }},
            {{ call = "C", name = "C", milepost = 10 }},
        ]
        section = [{{ from = "A", to = "C", tracks = {tracks}, system = "{system}", speed_mph = 50 }}]
        train = [
            {{ number = "1", engine = "11", class = 1, passenger = true, times = {{ A = "08:00", B = "08:10", C = "08:20" }} }},
            {{ number = "2", engine = "12", class = 1, passenger = true, times = {{ C = "08:50", B = "09:00", A = "09:10" }} }},
            {{ number = "3", engine = "13", class = 2, passenger = false, times = {{ A = "08:20", C = "09:30" }} }},
        ]
        "#
    );
    Arc::new(Railroad::parse(&text, "test.toml", None).unwrap())
}

pub fn call(call: &str) -> Call {
    call.parse().unwrap()
}

pub fn side(toward: &str, track: u8) -> Side {
    Side { toward: call(toward), track: Track(track) }
}

/// In the yard where it begins, at its leaving time.
pub fn made_up(railroad: &Arc<Railroad>, run: RunId) -> TrainState {
    let begins = railroad[run].begins;
    let mut train = TrainState::new(run, Path::new(railroad.clone(), run), begins);
    train.make_up(begins.into());
    train
}

/// On its usual track, with its engine that far along its path. The station behind it has not yet
/// seen it clear.
pub fn standing_at(railroad: &Arc<Railroad>, run: RunId, feet: Feet) -> TrainState {
    let mut train = made_up(railroad, run);
    let path = train.path().clone();
    for leg in (0..path.legs.len()).filter(|&leg| path.feet(leg) < feet) {
        let (track, passage) = (path.usual_track(leg), train.passage + 1);
        let span =
            Span { leg, track, passage, entered_backing: false, caution: false, blocked: true };
        let to = path.side(leg, track, path.entrance(leg));
        train.enter(span, Crossing { point: leg, from: None, to, speed: None });
        train.pass_point(false, train.motion.time);
    }
    let mut position = Position::clone(&train);
    position.motion.feet = feet;
    train.restore(position, Status::default(), Condition::default());
    train.free_siding_behind();
    while train.has_left_a_span() {
        train.leave_trailing_span();
    }
    train
}

/// These trains stand at these places, and the others are not yet made up.
pub fn trains_at(railroad: &Arc<Railroad>, places: &[(RunId, Feet)]) -> Trains {
    let mut trains = Trains::unmade(railroad);
    for &(run, feet) in places {
        trains[run.0].0 = standing_at(railroad, run, feet);
    }
    Trains::new(railroad.clone(), trains)
}
