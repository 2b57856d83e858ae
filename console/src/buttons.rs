//! The buttons of a desk: what can be done there just now, each with its label. Nothing here judges
//! by the rules: a breach is offered like anything else, and the office has the last word.

use crate::{codes, words};
use serde::Serialize;
use topology::{Railroad, System};
use wire_protocol::desk::{
    Command, CopyStage, DispatcherView, Report, StationView, TrackView, View,
};
use wire_protocol::message::Asking;
use wire_protocol::sight::{Aspect, Place};
use wire_protocol::{Call, TrainId};

#[derive(Serialize)]
pub struct Button {
    pub command: Command,
    /// As it is typed.
    pub line: Option<String>,
    /// What it does, in plain words.
    pub label: String,
    /// The office to which it speaks, if it is a message.
    pub wire: Option<Call>,
}

pub struct Desk<'a> {
    pub railroad: &'a Railroad,
    pub view: &'a View,
}

fn at_a_station(railroad: &Railroad, view: &StationView) -> Vec<Command> {
    let mut commands = Vec::new();
    for &(train, report) in &view.reports {
        commands.push(Command::Report { train, report });
    }
    // Word to send and crews to warn head the advice, and are offered from there.
    commands.extend(codes::yard_engines_waiting(view).map(|train| Command::Permit { train }));
    for track in &view.tracks {
        commands.extend(on_a_track(railroad, view, track));
    }
    for order in &view.orders {
        let number = order.number.number;
        for copy in &order.copies {
            let trains = view.trains.iter().map(|seen| seen.train.id);
            let here =
                trains.filter(|&id| copy.address.train().is_some_and(|train| train.id == id));
            match copy.stage {
                CopyStage::Called => commands.push(Command::StopDisplayed { number }),
                CopyStage::Written => commands.push(Command::Repeat { number }),
                CopyStage::AwaitingSignature => {
                    commands.extend(here.map(|train| Command::Sign { number, train }));
                }
                CopyStage::Complete => {
                    commands.extend(here.map(|train| Command::Deliver { number, train }));
                }
                _ => {}
            }
        }
    }
    for (switch, lever) in (0..).zip(&view.switches) {
        commands.push(Command::Switch { switch, reversed: !lever.reversed });
    }
    commands.extend(view.tracks.iter().map(|track| Command::Test { toward: track.side.toward }));
    commands
}

pub fn system_toward(railroad: &Railroad, from: Call, to: Call) -> Option<System> {
    let block = railroad.block_between(railroad.station_id(from)?, railroad.station_id(to)?)?;
    Some(railroad[block].system)
}

fn on_a_track(railroad: &Railroad, view: &StationView, track: &TrackView) -> Vec<Command> {
    let (mut commands, side) = (Vec::new(), track.side);
    let system = system_toward(railroad, view.call, side.toward);
    if let Some((train, _)) = track.asked_of_us {
        if system == Some(System::ControlledManual) && track.unlocked_for.is_none() {
            commands.push(Command::Unlock { train: train.id });
        }
        commands.extend([true, false].map(|clear| Command::Answer { train: train.id, clear }));
    }
    if track.traffic_wanted_of_us {
        commands.extend([true, false].map(|give| Command::GiveTraffic { side, give }));
    }
    if track.traffic_outward == Some(false) {
        commands.push(Command::WantTraffic { side });
    }
    if let Some(train) = track.admitted {
        commands.push(Command::Signal { train: train.id, aspect: Aspect::Stop });
        return commands;
    }
    for coming in view.coming.iter().filter(|coming| coming.side == side) {
        let train = coming.train.id;
        let is_asked = track.asked.is_some_and(|ask| ask.0.id == train && ask.1 != Some(false));
        if matches!(system, Some(System::Manual | System::ControlledManual)) && !is_asked {
            commands.push(Command::Ask { train });
        }
        commands.extend(
            [Aspect::Clear, Aspect::Permissive].map(|aspect| Command::Signal { train, aspect }),
        );
        if view.trains.iter().any(|seen| seen.train.id == train) {
            commands.push(Command::Clearance { train });
            commands.extend(track.signal_failed.then_some(Command::HandSignal { train }));
        }
    }
    let asked = track.asked.filter(|ask| ask.1 != Some(false));
    commands.extend(asked.map(|ask| Command::GiveBack { train: ask.0.id }));
    commands
}

fn at_the_dispatchers(view: &DispatcherView) -> Vec<Command> {
    let mut commands = Vec::new();
    for order in &view.orders {
        let (number, stages) = (order.number.number, || order.copies.iter().map(|copy| copy.stage));
        if stages().all(|stage| stage <= CopyStage::StopDisplayed) {
            commands.push(Command::Transmit { number });
        } else if stages().any(|stage| stage < CopyStage::Complete) {
            commands.push(Command::Complete { number });
        }
        if stages().all(|stage| stage < CopyStage::Complete) {
            commands.push(Command::Void { number });
        }
    }
    commands.push(Command::TimeSignal);
    commands
}

impl Desk<'_> {
    pub fn buttons(&self) -> Vec<Button> {
        let (offered, advice) = match self.view {
            View::Station(view) if view.open => (at_a_station(self.railroad, view), &view.advice),
            View::Dispatcher(view) => (at_the_dispatchers(view), &view.advice),
            _ => return Vec::new(),
        };
        // Whatever the automatic operator would do, a person must be able to do too.
        let advised = advice.iter().filter_map(|advice| advice.command.clone());
        let mut buttons: Vec<Button> = Vec::new();
        for command in offered.into_iter().chain(advised) {
            if buttons.iter().all(|button| button.command != command) {
                buttons.push(self.button(command));
            }
        }
        buttons
    }

    pub fn button(&self, command: Command) -> Button {
        let wire = self.wire(&command);
        let label = self.label(&command, wire);
        Button { line: codes::write(self.railroad, self.view, &command), label, wire, command }
    }

    fn station(&self) -> Option<&StationView> {
        match self.view {
            View::Station(view) => Some(view),
            _ => None,
        }
    }

    fn wire(&self, command: &Command) -> Option<Call> {
        let view = self.station()?;
        let toward = |wanted: &dyn Fn(&TrackView) -> bool| {
            view.tracks.iter().find(|track| wanted(track)).map(|track| track.side.toward)
        };
        match *command {
            Command::Ask { train } => {
                view.coming.iter().find(|each| each.train.id == train).map(|each| each.side.toward)
            }
            Command::Answer { train, .. } | Command::Unlock { train } => {
                toward(&|track| track.asked_of_us.is_some_and(|ask| ask.0.id == train))
            }
            Command::GiveBack { train } => {
                toward(&|track| track.asked.is_some_and(|ask| ask.0.id == train))
            }
            Command::Report { train, report: Report::Entered } => self.neighbour(train, true),
            Command::Report { train, report: Report::Cleared } => self.neighbour(train, false),
            Command::Test { toward } => Some(toward),
            Command::WantTraffic { side } | Command::GiveTraffic { side, .. } => Some(side.toward),
            Command::Report { .. } | Command::StopDisplayed { .. } | Command::Repeat { .. } => {
                Some(self.railroad.dispatcher.call)
            }
            _ => None,
        }
    }

    /// The block station before this one on a train's run, or the one after it.
    fn neighbour(&self, train: TrainId, ahead: bool) -> Option<Call> {
        let (railroad, view) = (self.railroad, self.station()?);
        let run = &railroad[railroad.run_id(train)?];
        let here = railroad.station_id(view.call)?;
        let leg = run.points[run.point_of(here)?].leg;
        let (before, after) = (leg.checked_sub(1).map(|leg| &run.legs[leg]), run.legs.get(leg));
        // A train that backs out of a block leaves by the end at which it went in.
        let leg = if ahead { after.or(before) } else { before.or(after) }?;
        Some(railroad[railroad[leg.block].other_end(here)].call)
    }

    fn label(&self, command: &Command, wire: Option<Call>) -> String {
        let (name, far) = (TrainId::spoken, wire.map(|call| words::office(self.railroad, call)));
        let far = far.unwrap_or_default();
        match *command {
            Command::Ask { train } => format!("Ask {far} for the block for {}", name(train)),
            Command::Answer { train, clear: true } => {
                format!("Tell {far} the block is clear for {}", name(train))
            }
            Command::Answer { train, .. } => {
                format!("Tell {far} the block is not clear for {}", name(train))
            }
            Command::GiveBack { train } => format!("Give back the block asked for {}", name(train)),
            Command::Signal { aspect: Aspect::Stop, .. } => "Put the lever back to Stop".to_owned(),
            Command::Signal { train, aspect } => {
                format!("Pull the lever to {aspect:?} for {}", name(train))
            }
            Command::Clearance { train } => format!("Write a clearance for {}", name(train)),
            Command::HandSignal { train } => format!("Give {} a hand signal", name(train)),
            Command::Notify => "Pass the word on".to_owned(),
            Command::Warn { train } => format!("Tell the crew of {} what is wrong", name(train)),
            Command::Permit { train } => {
                format!("Let yard engine {} onto the main track", codes::engine_of(train))
            }
            Command::TimeSignal => "Send the time signal".to_owned(),
            Command::Report { train, report: Report::Entered } => {
                format!("Tell {far} that {} has entered the block", name(train))
            }
            Command::Report { train, report: Report::Cleared } => {
                format!("Tell {far} that {} is clear of the block", name(train))
            }
            Command::Report { train, .. } => format!("Report {} to the dispatcher", name(train)),
            Command::Test { .. } => format!("Test the wire to {far}"),
            Command::StopDisplayed { number } => {
                format!("Answer that Stop is displayed for order No {number}")
            }
            Command::Repeat { number } => format!("Repeat order No {number} to the dispatcher"),
            Command::Sign { number, train } => {
                format!("Have the conductor of {} sign order No {number}", name(train))
            }
            Command::Deliver { number, train } => {
                format!("Hand order No {number} up to {}", name(train))
            }
            Command::Unlock { train } => format!("Unlock the signal at {far} for {}", name(train)),
            Command::WantTraffic { side } => {
                format!("Ask {far} for traffic on track {}", side.track)
            }
            Command::GiveTraffic { side, give: true } => {
                format!("Give {far} the traffic on track {}", side.track)
            }
            Command::GiveTraffic { side, .. } => {
                format!("Hold the traffic on track {}", side.track)
            }
            Command::Switch { switch, reversed: true } => {
                format!("Reverse lever {}", u16::from(switch) + 1)
            }
            Command::Switch { switch, .. } => {
                format!("Put lever {} back to normal", u16::from(switch) + 1)
            }
            Command::Issue { .. } | Command::Consider { .. } => {
                "Write the order, and call the offices".to_owned()
            }
            Command::Transmit { number } => format!("Send order No {number}"),
            Command::Complete { number } => format!("Give \"complete\" to order No {number}"),
            Command::Void { number } => format!("Void order No {number}"),
            Command::Instruct { .. } | Command::Office { .. } => {
                "Instruct the signalman".to_owned()
            }
            Command::WantRoom { train, at } => {
                format!("Ask for room for {} in the siding at {at}", name(train))
            }
            Command::FreeRoom { train, at } => {
                format!("Give up the room kept for {} at {at}", name(train))
            }
            Command::Divert { train, track, from, to } => {
                format!("Send {} by track {track} from {from} to {to}", name(train))
            }
            Command::EndDiversion { train, from } => {
                format!("Strike out the diversion of {} from {from}", name(train))
            }
            Command::Take { .. } => "Take the desk".to_owned(),
            Command::Leave => "Leave the desk".to_owned(),
            Command::TurnTo { station } => format!("Turn to the levers of {station}"),
        }
    }

    fn signal_has_failed_for(&self, train: TrainId) -> bool {
        self.station().is_some_and(|view| {
            let side = view.coming.iter().find(|each| each.train.id == train).map(|each| each.side);
            view.tracks.iter().any(|track| track.signal_failed && Some(track.side) == side)
        })
    }

    /// What has happened to call for a command, for someone who cannot yet read the wire.
    pub fn prompt_for(&self, command: &Command) -> Option<String> {
        let (view, name) = (self.station()?, TrainId::spoken);
        let far = self.wire(command).map(|call| words::office(self.railroad, call));
        let far = far.unwrap_or_default();
        Some(match *command {
            Command::Answer { train, .. } | Command::Unlock { train } => {
                let mut asks = view.tracks.iter().filter_map(|track| track.asked_of_us);
                match asks.find(|ask| ask.0.id == train)?.1 {
                    Asking::Following => {
                        format!("{far} wants to send {} in behind another train.", name(train))
                    }
                    _ => format!("{far} wants to send {} your way.", name(train)),
                }
            }
            Command::HandSignal { train } if self.signal_has_failed_for(train) => {
                "The arm does not follow the lever.".to_owned()
            }
            Command::Ask { train }
            | Command::Clearance { train }
            | Command::HandSignal { train } => {
                let seen = view.trains.iter().find(|seen| seen.train.id == train)?;
                match seen.place {
                    Place::Siding if seen.backing => {
                        format!("{} must back out of the siding.", name(train))
                    }
                    Place::Approaching => {
                        format!("{} is coming, and whistles for your signal.", name(train))
                    }
                    Place::AtSignal => format!("{} stands at your signal.", name(train)),
                    _ => format!("{} is ready to leave.", name(train)),
                }
            }
            Command::Report { train, report: Report::Entered } => {
                format!("The engine of {} has passed your signal.", name(train))
            }
            Command::Report { train, report: Report::Cleared } => {
                format!("You have seen the markers on the rear of {}.", name(train))
            }
            Command::Signal { train, .. } => {
                let is_given = |track: &&TrackView| {
                    track.asked.is_some_and(|ask| ask.0.id == train && ask.1 == Some(true))
                };
                let far = view.tracks.iter().find(is_given)?.side.toward;
                format!("{} has answered.", words::office(self.railroad, far))
            }
            Command::Repeat { .. } => "The order is written on your pad.".to_owned(),
            Command::GiveTraffic { side, .. } => {
                format!("{far} wants to send a train your way on track {}.", side.track)
            }
            _ => return None,
        })
    }
}
