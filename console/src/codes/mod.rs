//! Commands as an operator types or keys them: `1 for 151`, `os 151`.

mod read;
mod scanner;
#[cfg(test)]
mod tests;

pub use read::read;

use topology::Railroad;
use wire_protocol::desk::{Command, Report, StationView, View};
use wire_protocol::message::{Answer, Instruction, Message};
use wire_protocol::notice::Matter;
use wire_protocol::sight::Aspect;
use wire_protocol::{Time, Track, TrainId, wording};

/// The code with which this desk would ask for the block for that train, if its book has one.
fn ask_code(railroad: &Railroad, view: &StationView, train: TrainId) -> Option<&'static str> {
    let coming = view.coming.iter().find(|coming| coming.train.id == train)?;
    let (train, track, asking) = (coming.train, coming.side.track, coming.asking);
    wording::code(&Message::Ask { ask: 0, train, track, asking }, false, railroad.book.name)
}

fn entered_code(railroad: &Railroad, train: TrainId) -> Option<&'static str> {
    let train = railroad[railroad.run_id(train)?].train;
    let message = Message::Entered { train, track: Track(1), passage: 0, time: Time(0), ask: None };
    wording::code(&message, false, railroad.book.name)
}

fn answer_code(
    railroad: &Railroad,
    view: &StationView,
    id: TrainId,
    clear: bool,
) -> Option<&'static str> {
    let (track, train) = view.tracks.iter().find_map(|track| {
        track.asked_of_us.filter(|ask| ask.0.id == id).map(|ask| (track, ask.0))
    })?;
    let inside = track.in_block.iter().map(|entry| entry.0);
    let of = inside.chain(track.admitted).max_by_key(|train| train.passenger);
    let answer = match of {
        _ if clear => Answer::Clear,
        Some(of) => Answer::NotClear { of, follow: false },
        None => Answer::Wait,
    };
    let message = Message::Answer { ask: 0, train, track: track.side.track, answer };
    wording::code(&message, false, railroad.book.name)
}

pub fn yard_engines_waiting(view: &StationView) -> impl Iterator<Item = TrainId> {
    let ready = view.notices.iter().filter(|notice| notice.matter == Matter::YardEngineReady);
    ready.filter_map(|notice| Some(notice.train?.id))
}

/// A yard engine's number, from the identity that it has in commands.
pub fn engine_of(yard_engine: TrainId) -> String {
    let id = yard_engine.as_str();
    id.strip_prefix('X').unwrap_or(id).to_owned()
}

/// The shortest line that [`read`] takes for a command. None for one that is not typed as a line.
pub fn write(railroad: &Railroad, view: &View, command: &Command) -> Option<String> {
    let station = match view {
        View::Station(station) => Some(station),
        _ => None,
    };
    Some(match *command {
        Command::Ask { train } => {
            format!("{} for {train}", ask_code(railroad, station?, train).unwrap_or("block wanted"))
        }
        Command::Answer { train, clear } => {
            let words = if clear { "block clear" } else { "not clear" };
            let code = answer_code(railroad, station?, train, clear);
            format!("{} for {train}", code.unwrap_or(words))
        }
        Command::GiveBack { train } => format!("give back {train}"),
        Command::Signal { train, aspect: Aspect::Stop } => format!("show stop {train}"),
        Command::Signal { train, aspect: Aspect::Permissive } => format!("show permissive {train}"),
        Command::Signal { train, aspect: Aspect::Clear } => format!("show clear {train}"),
        Command::Clearance { train } => format!("card {train}"),
        Command::HandSignal { train } => format!("hand signal {train}"),
        Command::Notify => "notify".to_owned(),
        Command::Warn { train } => format!("warn {train}"),
        Command::Permit { train } => format!("permit {}", engine_of(train)),
        Command::TimeSignal => "time".to_owned(),
        Command::Report { train, report: Report::Entered } => {
            format!("{} {train}", entered_code(railroad, train).unwrap_or("entered"))
        }
        Command::Report { train, report: Report::Cleared } => format!("{train} clear"),
        Command::Report { train, report: Report::Os } => format!("os {train}"),
        Command::Test { toward } => format!("test {toward}"),
        Command::StopDisplayed { number } => format!("sd {number}"),
        Command::Repeat { number } => format!("repeat {number}"),
        Command::Sign { number, train } => format!("sign {number} for {train}"),
        Command::Deliver { number, train } => format!("deliver {number} to {train}"),
        Command::Unlock { train } => format!("unlock {train}"),
        Command::WantTraffic { side } => format!("want traffic {} {}", side.toward, side.track),
        Command::GiveTraffic { side, give } => {
            format!("{} traffic {} {}", if give { "give" } else { "hold" }, side.toward, side.track)
        }
        Command::Switch { switch, reversed } => {
            format!("{} {}", if reversed { "reverse" } else { "normal" }, u16::from(switch) + 1)
        }
        Command::Transmit { number } => format!("send {number}"),
        Command::Complete { number } => format!("complete {number}"),
        Command::Void { number } => format!("void {number}"),
        Command::Instruct { office, train, instruction } => match instruction {
            Instruction::Run { track } => format!("run {train} on {track} at {office}"),
            Instruction::Hold => format!("hold {train} at {office}"),
            Instruction::TakeSiding => format!("siding {train} at {office}"),
            Instruction::PassSignal => format!("pass {train} at {office}"),
            Instruction::ByTimetable => format!("timetable {train} at {office}"),
        },
        Command::WantRoom { train, at } => format!("want room {train} at {at}"),
        Command::FreeRoom { train, at } => format!("free room {train} at {at}"),
        Command::Divert { train, track, from, to } => {
            format!("divert {train} on {track} from {from} to {to}")
        }
        Command::EndDiversion { train, from } => format!("end diversion {train} from {from}"),
        Command::Office { office, open } => {
            format!("{} {office}", if open { "open" } else { "close" })
        }
        Command::Take { .. }
        | Command::Leave
        | Command::TurnTo { .. }
        | Command::Issue { .. }
        | Command::Consider { .. } => {
            return None;
        }
    })
}
