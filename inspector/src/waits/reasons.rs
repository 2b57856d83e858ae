//! The one reason for which a train stands, and its wording.
//!
//! What is physical comes first: a broken train, or another in its way. Then comes what its crew
//! reported, then what the signalmen said of it.

use super::last_known::{InBlock, LastKnown, TrainStatus};
use super::{Reason, Wait};
use crate::train_name;
use topology::scenario::{Effect, Scenario};
use topology::{Railroad, Run};
use wire_protocol::event::Movement;
use wire_protocol::message::{Answer, Cause, Room};
use wire_protocol::{Call, Time, TrainId, Trouble};

/// None for a train that the railroad lacks.
pub(super) fn wait_of(
    railroad: &Railroad,
    scenario: &Scenario,
    known: &LastKnown,
    not_in: &[TrainId],
    train: TrainId,
) -> Option<Wait> {
    let (run, status) = (&railroad[railroad.run_id(train)?], known.trains.get(&train)?);
    let stopped = StoppedTrain { railroad, scenario, known, not_in, run, status };
    let Why { reason, trains, words } = stopped.why();
    let text = format!("{} {}, and {words}", train_name(railroad, train), stopped.place());
    Some(Wait { train, at: status.at, since: status.since, reason, waits_for: trains, text })
}

struct Why {
    reason: Reason,
    trains: Vec<TrainId>,
    /// These go on from "The train is at such a place, and".
    words: String,
}

fn why(reason: Reason, trains: &[TrainId], words: impl Into<String>) -> Option<Why> {
    Some(Why { reason, trains: trains.to_vec(), words: words.into() })
}

struct StoppedTrain<'a> {
    railroad: &'a Railroad,
    scenario: &'a Scenario,
    known: &'a LastKnown,
    not_in: &'a [TrainId],
    run: &'a Run,
    status: &'a TrainStatus,
}

impl StoppedTrain<'_> {
    fn why(&self) -> Why {
        self.cannot_move()
            .or_else(|| self.blocked_on_the_road())
            .or_else(|| self.unrepaired_fault())
            .or_else(|| self.reported_by_crew())
            .or_else(|| self.refused_by_next_station())
            .or_else(|| self.held_by_signalman())
            .unwrap_or_else(|| self.with_those_in_its_way(Reason::Unknown, "was given no reason"))
    }

    fn place(&self) -> String {
        let (station, since) = (self.station(self.status.at), dated(self.status.since));
        match self.status.movement {
            None => format!("has not left {station}"),
            Some(Movement::Stopped) => format!("stopped on the main track at {station} at {since}"),
            Some(Movement::InClear) => format!("went in the clear at {station} at {since}"),
            Some(Movement::Departed) => format!("left {station} at {since}"),
        }
    }

    fn cannot_move(&self) -> Option<Why> {
        let id = self.run.train.id;
        let helped = self.run.helps.map(|run| self.railroad[run].train.id);
        let broken = self.faults_in_force().find_map(|effect| match *effect {
            Effect::Trouble(Trouble::Stall { train }) if train == id => {
                Some("is disabled by a stall")
            }
            Effect::Trouble(Trouble::Derailment { train }) if train == id => Some("is derailed"),
            _ => None,
        });
        if let Some(words) = self.status.is_wrecked.then_some("is wrecked").or(broken) {
            return why(Reason::Disabled, &[], words);
        }
        let helped = helped.filter(|train| !self.known.trains[train].has_cut_off_helper)?;
        let words = format!("waits for its engine, which is helping {}", self.names(&[helped]));
        why(Reason::Helping, &[helped], words)
    }

    /// It is between stations, and the nearest train on its track is ahead of it or facing it.
    fn blocked_on_the_road(&self) -> Option<Why> {
        let in_blocks = &self.known.in_blocks;
        let place = in_blocks.iter().rposition(|each| each.train == self.run.train.id)?;
        let own = in_blocks[place];
        let is_on = |from, to| {
            move |other: &&InBlock| {
                (other.from, other.to, other.track) == (from, to, own.track)
                    && other.train != own.train
            }
        };
        let following = |others: &[InBlock]| others.iter().find(is_on(own.from, own.to)).copied();
        let ahead = in_blocks[..place].iter().rfind(is_on(own.from, own.to));
        let facing = in_blocks.iter().find(is_on(own.to, own.from));
        let is_between_stations = self.status.movement == Some(Movement::Departed);
        let (other, words) = match (following(&in_blocks[place..]), ahead, facing) {
            (Some(behind), ..) if self.status.is_backing => (behind.train, "cannot back past"),
            _ if !is_between_stations => return None,
            (_, Some(ahead), _) => (ahead.train, "stands behind"),
            (_, None, Some(facing)) => (facing.train, "is on the same track as the opposing"),
            (_, None, None) => return None,
        };
        why(Reason::TrackOccupied, &[other], format!("{words} {}", self.names(&[other])))
    }

    fn unrepaired_fault(&self) -> Option<Why> {
        let [near, far] = self.block_ahead()?;
        let dispatcher = self.railroad.dispatcher.call;
        let needs_dispatcher = self.status.said.detained.is_some_and(|cause| {
            matches!(cause, Cause::Orders | Cause::Section | Cause::Instructions)
        });
        let is_needed = |office| {
            office == self.railroad.host(self.next_block_station())
                || (office == dispatcher && needs_dispatcher)
        };
        self.faults_in_force().find_map(|effect| match *effect {
            Effect::Trouble(Trouble::Obstruction { between })
                if between == [near, far] || between == [far, near] =>
            {
                let words = format!("the line to {} is obstructed", self.station(far));
                why(Reason::Obstruction, &[], words)
            }
            Effect::Crash { office }
            | Effect::Pause { office }
            | Effect::Trouble(Trouble::Absent { office })
                if is_needed(office) =>
            {
                why(Reason::OfficeDead, &[], format!("waits for {office}, where nobody answers"))
            }
            _ => None,
        })
    }

    fn reported_by_crew(&self) -> Option<Why> {
        let (reason, words) = match self.status.said.detained? {
            Cause::Train(other) => {
                let words = format!("waits for {}", self.names(&[other]));
                return why(Reason::OtherTrain, &[other], words);
            }
            Cause::NoRoom => return self.lacks_room(),
            Cause::Orders => (Reason::Orders, "waits for an order to run"),
            Cause::Section => (Reason::Orders, "waits for an order to run as a section"),
            Cause::Instructions => (Reason::Instructions, "waits for the dispatcher to send it on"),
            Cause::WireFailed => (Reason::WireFailed, "waits for an order, since the wire is dead"),
            Cause::SignalFailed => {
                (Reason::SignalFailed, "waits for leave to pass a failed signal")
            }
            Cause::CircuitFailed => {
                (Reason::SignalFailed, "waits for an order, since a track circuit has failed")
            }
            Cause::Disabled => return why(Reason::Disabled, &[], "is disabled"),
            Cause::Other => return None,
        };
        Some(self.with_those_in_its_way(reason, words))
    }

    fn lacks_room(&self) -> Option<Why> {
        let Some((siding, answer)) = &self.status.said.room else {
            let words = "has no siding ahead that it can be sure of";
            return Some(self.with_those_in_its_way(Reason::SidingRoom, words));
        };
        let wants = format!("waits for room in the siding at {}", self.station(*siding));
        let (there, words) = match answer {
            Some(Room::Full { there }) if !there.is_empty() => {
                (&there[..], format!("{wants}, which is kept for {}", self.names(there)))
            }
            Some(Room::Full { .. }) => (&[][..], format!("{wants}, which is said to be full")),
            Some(Room::Held) => {
                let words = "has no siding ahead that it can be sure of";
                return Some(self.with_those_in_its_way(Reason::SidingRoom, words));
            }
            Some(Room::Unknown { .. }) | None => (&[][..], format!("{wants}, and has no answer")),
        };
        why(Reason::SidingRoom, there, words)
    }

    fn refused_by_next_station(&self) -> Option<Why> {
        let here = self.next_block_station();
        let onward = self.block_from(here).map(|[_, far]| far);
        if let Some(far) = onward.filter(|&far| self.known.traffic_refused.contains(&(far, here))) {
            let words = format!("{} will not give up the direction of traffic", self.station(far));
            return Some(self.with_those_in_its_way(Reason::BlockRefused, &words));
        }
        let (far, answer) = self.status.said.asked?;
        let far = self.station(far);
        let words = match answer {
            Some(Answer::NotClear { of, follow: false }) => {
                let words = format!("{far} keeps the block for {}", self.names(&[of.id]));
                return why(Reason::BlockRefused, &[of.id], words);
            }
            Some(Answer::Wait) => format!("{far} will not give the block"),
            None => format!("{far} has not answered the ask for the block"),
            Some(_) => return None,
        };
        Some(self.with_those_in_its_way(Reason::BlockRefused, &words))
    }

    fn held_by_signalman(&self) -> Option<Why> {
        let (rule, text) = self.status.said.held.as_ref()?;
        let words = format!("is held because {text} (Rule {rule})");
        Some(self.with_those_in_its_way(Reason::HeldAtSignal, &words))
    }

    /// Where nobody has named a train, the log may still show which one has the track that this one
    /// needs: it is in the block, or has been told to run into it, or has a signal at this station.
    fn with_those_in_its_way(&self, reason: Reason, words: &str) -> Why {
        let (id, here) = (self.run.train.id, self.next_block_station());
        let mut words = words.to_owned();
        if let Some((number, office)) = self.status.orders_due.first() {
            words += &format!("; order No {number} for it lies at {}", self.station(*office));
        }
        let far = self.block_from(here).map(|[_, far]| far);
        let in_block = self.known.in_blocks.iter().filter(|each| {
            let is_opposing = (Some(each.from), each.to) == (far, here);
            (each.from, Some(each.to)) == (here, far) || (is_opposing && self.is_single_track(here))
        });
        let sent_this_way = self.railroad.runs.iter().filter(|run| {
            let status = &self.known.trains[&run.train.id];
            let is_opposing = run.train.direction != self.run.train.direction;
            is_opposing && status.said.is_told_to_run && Some(status.at) == far
        });
        let signalled = self.known.signals.iter().filter(|(signal, _)| signal.0 == here);
        let (mut trains, clauses) = [
            (in_block.map(|each| each.train).collect::<Vec<_>>(), "the block ahead holds"),
            (sent_this_way.map(|run| run.train.id).collect(), "the track ahead is given to"),
            (signalled.map(|(_, &train)| train).collect(), "a signal there is displayed for"),
        ]
        .into_iter()
        .find(|(trains, _)| trains.iter().any(|train| *train != id && self.not_in.contains(train)))
        .unwrap_or_default();
        trains.retain(|train| *train != id && self.not_in.contains(train));
        if !trains.is_empty() {
            words += &format!("; {clauses} {}", self.names(&trains));
        }
        Why { reason, trains, words }
    }

    fn faults_in_force(&self) -> impl Iterator<Item = &Effect> {
        let faults = self.scenario.faults.iter();
        faults.filter(|fault| fault.is_in_force(self.known.ends)).map(|fault| &fault.effect)
    }

    /// The ends of the block that it is in, or is to enter from where it stands.
    fn block_ahead(&self) -> Option<[Call; 2]> {
        self.block_from(self.status.at)
    }

    /// The ends of the block by which its run goes on from a station.
    fn block_from(&self, station: Call) -> Option<[Call; 2]> {
        let point = self.run.point_of(self.railroad.station_id(station)?)?;
        let leg = self.run.legs.get(self.run.points[point].leg)?;
        Some([leg.from, leg.to].map(|end| self.railroad[self.run.points[end].station].call))
    }

    fn is_single_track(&self, from: Call) -> bool {
        let point = self.railroad.station_id(from).and_then(|id| self.run.point_of(id));
        let leg = point.and_then(|point| self.run.legs.get(self.run.points[point].leg));
        leg.is_some_and(|leg| self.railroad[leg.block].tracks == 1)
    }

    /// The station whose signal it needs next: where it stands, or the end of its block.
    fn next_block_station(&self) -> Call {
        match self.block_ahead() {
            Some([_, far]) if self.status.movement == Some(Movement::Departed) => far,
            _ => self.status.at,
        }
    }

    fn station(&self, call: Call) -> String {
        let id = self.railroad.station_id(call);
        id.map_or_else(|| call.to_string(), |id| self.railroad[id].name.clone())
    }

    /// It is worth knowing when a train waits for one that will never come.
    fn names(&self, trains: &[TrainId]) -> String {
        let name = |train: &TrainId| {
            let note = match self.known.trains.get(train) {
                _ if self.not_in.contains(train) => "",
                Some(status) if status.is_in => " (which is already in)",
                Some(_) => " (which does not run)",
                None => "",
            };
            train_name(self.railroad, *train) + note
        };
        trains.iter().map(name).collect::<Vec<_>>().join(" and ")
    }
}

fn dated(time: Time) -> String {
    if time.day() > 0 { format!("{time} on day {}", time.day() + 1) } else { time.to_string() }
}
