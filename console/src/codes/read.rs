//! The grammar of a typed line.

use super::scanner::{Read, Scanner};
use super::{ask_code, entered_code, yard_engines_waiting};
use topology::Railroad;
use wire_protocol::desk::{Command, CopyStage, DispatcherView, PadView, Report, StationView, View};
use wire_protocol::message::Instruction;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Track, TrainId};

const MAX_LINE_BYTES: usize = 200;

#[derive(Clone, Copy)]
enum Verb {
    Ask(Option<&'static str>),
    Answer(bool),
    GiveBack,
    Show(Aspect),
    Card,
    Hand,
    Notify,
    Warn,
    Permit,
    Entered(Option<&'static str>),
    Cleared,
    Os,
    Understood,
    Test,
    StopDisplayed,
    Repeat,
    Sign,
    Deliver,
    Unlock,
    WantTraffic,
    GiveTraffic(bool),
    Switch(bool),
}

#[rustfmt::skip]
const VERBS: &[(&str, Verb)] = &[
    ("1", Verb::Ask(Some("1"))), ("3", Verb::Ask(Some("3"))), ("36", Verb::Ask(Some("36"))),
    ("17", Verb::Ask(Some("17"))), ("block wanted", Verb::Ask(None)), ("ask", Verb::Ask(None)),
    ("2", Verb::Answer(true)), ("block clear", Verb::Answer(true)),
    ("5", Verb::Answer(false)), ("56", Verb::Answer(false)),
    ("not clear", Verb::Answer(false)), ("block not clear", Verb::Answer(false)),
    ("give back", Verb::GiveBack), ("block no longer wanted", Verb::GiveBack),
    ("show clear", Verb::Show(Aspect::Clear)), ("show permissive", Verb::Show(Aspect::Permissive)),
    ("show stop", Verb::Show(Aspect::Stop)),
    ("card", Verb::Card), ("clearance", Verb::Card), ("form a", Verb::Card),
    ("hand signal", Verb::Hand), ("notify", Verb::Notify), ("warn", Verb::Warn),
    ("permit", Verb::Permit),
    ("4", Verb::Entered(Some("4"))), ("46", Verb::Entered(Some("46"))),
    ("entered", Verb::Entered(None)), ("cleared", Verb::Cleared), ("clear of", Verb::Cleared),
    ("os", Verb::Os), ("13", Verb::Understood), ("test", Verb::Test), ("wire test", Verb::Test),
    ("sd", Verb::StopDisplayed), ("stop displayed", Verb::StopDisplayed),
    ("repeat", Verb::Repeat), ("x", Verb::Repeat), ("sign", Verb::Sign),
    ("deliver", Verb::Deliver), ("hand up", Verb::Deliver), ("unlock", Verb::Unlock),
    ("want traffic", Verb::WantTraffic), ("traffic wanted", Verb::WantTraffic),
    ("give traffic", Verb::GiveTraffic(true)), ("traffic given", Verb::GiveTraffic(true)),
    ("hold traffic", Verb::GiveTraffic(false)), ("traffic held", Verb::GiveTraffic(false)),
    ("reverse", Verb::Switch(true)), ("normal", Verb::Switch(false)),
];

/// The classification signals with which an OS may end (347).
#[rustfmt::skip]
const SIGNALS: [(&str, &str); 6] = [
    ("gs", "GS"), ("green signals", "GS"), ("ns", "NS"), ("no signals", "NS"),
    ("ws", "WS"), ("white signals", "WS"),
];

const SIGNALMANS_WORDS: &str = "a code (1, 2, 3, 36, 4, 46, 5, 56, 17, OS, SD), a train and \
    \"clear\", or show, card, hand signal, notify, warn, permit, test, repeat, sign, deliver, \
    unlock, give back, want traffic, give traffic, hold traffic, reverse or normal";
const DISPATCHERS_WORDS: &str = "send, complete, void, run, hold, siding, pass, timetable, \
    want room, free room, divert, end diversion, time, open or close";

/// The command that a line means at that desk. The error says what was expected. Whether the
/// command is lawful, or even possible, is the office's to say.
pub fn read(railroad: &Railroad, view: &View, line: &str) -> Read<Command> {
    if line.len() > MAX_LINE_BYTES {
        return Err(format!("expected at most {MAX_LINE_BYTES} letters"));
    }
    let scanner = &mut Scanner::new(line, railroad);
    let command = match view {
        View::Station(view) => at_a_station(scanner, view)?,
        View::Dispatcher(view) => at_the_dispatchers(scanner, view)?,
        View::Field(_) => return Err("the field has no key".to_owned()),
    };
    if scanner.is_done() { Ok(command) } else { Err(scanner.expected("the end of the message")) }
}

/// `151 clear` and `151 entered the block`. These come first, since a train's number may be a code.
fn report_by_train(scanner: &mut Scanner) -> Option<Command> {
    let train = scanner.train()?;
    let report = scanner.choose([
        ("clear", Report::Cleared),
        ("cleared", Report::Cleared),
        ("is clear", Report::Cleared),
        ("entered", Report::Entered),
    ])?;
    scanner.choose([("of the block", ()), ("the block", ())]);
    scanner.is_done().then_some(Command::Report { train, report })
}

fn train(scanner: &mut Scanner, likely: impl IntoIterator<Item = TrainId>) -> Read<TrainId> {
    let mut likely: Vec<_> = likely.into_iter().collect();
    likely.dedup();
    let found = scanner.train();
    scanner.or_only(found, "a train of today's", &likely)
}

fn order(scanner: &mut Scanner, pad: &[PadView], stage: impl Fn(CopyStage) -> bool) -> Read<u32> {
    let at_stage = pad.iter().filter(|order| order.copies.iter().any(|copy| stage(copy.stage)));
    let likely: Vec<_> = at_stage.map(|order| order.number.number).collect();
    let found = scanner.number();
    scanner.or_only(found, "an order's number", &likely)
}

fn station(scanner: &mut Scanner, likely: &[Call]) -> Read<Call> {
    let found = scanner.station();
    scanner.or_only(found, "a station", likely)
}

fn track(scanner: &mut Scanner, likely: &[Track]) -> Read<Track> {
    let found = scanner.number().and_then(|number| u8::try_from(number).ok()).map(Track);
    scanner.or_only(found, "a track's number", likely)
}

fn side(scanner: &mut Scanner, likely: &[Side]) -> Read<Side> {
    let mut stations: Vec<_> = likely.iter().map(|side| side.toward).collect();
    stations.dedup();
    let toward = station(scanner, &stations)?;
    let tracks = likely.iter().filter(|side| side.toward == toward).map(|side| side.track);
    Ok(Side { toward, track: track(scanner, &tracks.collect::<Vec<_>>())? })
}

/// A code that means something else would be heard as something else, so it is not sent.
fn check_code(typed: Option<&str>, right: Option<&str>, train: TrainId) -> Read<()> {
    match typed.zip(right) {
        Some((typed, right)) if typed != right => {
            Err(format!("expected {right} for {}, not {typed}", train.spoken()))
        }
        _ => Ok(()),
    }
}

fn at_a_station(scanner: &mut Scanner, view: &StationView) -> Read<Command> {
    if let Some(report) = report_by_train(scanner) {
        return Ok(report);
    }
    scanner.next = 0;
    let verb = scanner.choose(VERBS.iter().copied());
    let verb = verb.ok_or_else(|| scanner.expected(SIGNALMANS_WORDS))?;
    let coming = view.coming.iter().map(|coming| coming.train.id);
    let askers = view.tracks.iter().filter_map(|track| Some(track.asked_of_us?.0.id));
    Ok(match verb {
        Verb::Ask(code) => {
            let train = train(scanner, coming)?;
            check_code(code, ask_code(scanner.railroad, view, train), train)?;
            Command::Ask { train }
        }
        Verb::Answer(true) => Command::Answer { train: train(scanner, askers)?, clear: true },
        Verb::Answer(false) => {
            Command::Answer { train: refused(view, train(scanner, askers)?), clear: false }
        }
        Verb::Unlock => Command::Unlock { train: train(scanner, askers)? },
        Verb::GiveBack => {
            let asked = view.tracks.iter().filter_map(|track| Some(track.asked?.0.id));
            Command::GiveBack { train: train(scanner, asked)? }
        }
        Verb::Show(aspect) => Command::Signal { train: train(scanner, coming)?, aspect },
        Verb::Card => Command::Clearance { train: train(scanner, coming)? },
        Verb::Hand => Command::HandSignal { train: train(scanner, coming)? },
        Verb::Notify => Command::Notify,
        Verb::Warn => {
            let in_sight = view.trains.iter().map(|seen| seen.train.id);
            let ailing = in_sight.filter(|&id| view.notices.iter().any(|each| each.is_about(id)));
            Command::Warn { train: train(scanner, ailing)? }
        }
        Verb::Permit => {
            let (found, waiting) = (scanner.yard_engine(), yard_engines_waiting(view));
            let waiting: Vec<_> = waiting.collect();
            Command::Permit { train: scanner.or_only(found, "a yard engine's number", &waiting)? }
        }
        Verb::Entered(code) => report(scanner, view, Report::Entered, code)?,
        Verb::Cleared => report(scanner, view, Report::Cleared, None)?,
        Verb::Os => report(scanner, view, Report::Os, None)?,
        Verb::Understood => return Err("13 is sent for you, as each report is taken down".into()),
        _ => other_work(scanner, view, verb)?,
    })
}

/// `56 of No 1` names the train in the block, and answers the one that was asked for behind it.
fn refused(view: &StationView, named: TrainId) -> TrainId {
    let asks = || view.tracks.iter().filter_map(|track| Some((track, track.asked_of_us?.0.id)));
    let behind = asks().find(|(track, _)| track.in_block.iter().any(|entry| entry.0.id == named));
    asks().find(|ask| ask.1 == named).or(behind).map_or(named, |ask| ask.1)
}

fn report(
    scanner: &mut Scanner,
    view: &StationView,
    report: Report,
    code: Option<&str>,
) -> Read<Command> {
    let signals = (report == Report::Os).then(|| scanner.choose_last(SIGNALS)).flatten();
    // An OS opens with the call of the office that sends it.
    let start = scanner.next;
    if report != Report::Os || scanner.station() != Some(view.call) || scanner.is_done() {
        scanner.next = start;
    }
    let due = view.reports.iter().filter(|each| each.1 == report).map(|each| each.0);
    let train = train(scanner, due)?;
    check_code(code, entered_code(scanner.railroad, train), train)?;
    check_code(signals, signals_of(scanner.railroad, view, train), train)?;
    Ok(Command::Report { train, report })
}

/// What a train displays. One that has lost its schedule is not as the time-table has it.
fn signals_of(railroad: &Railroad, view: &StationView, id: TrainId) -> Option<&'static str> {
    let recorded = view.tracks.iter().flat_map(|track| &track.in_block).map(|entry| entry.0);
    let known = view.trains.iter().map(|seen| seen.train).chain(recorded);
    let train =
        known.chain(railroad.runs.iter().map(|run| run.train)).find(|each| each.id == id)?;
    Some(match train.section {
        _ if train.extra => "WS",
        Some(section) if section.green => "GS",
        _ => "NS",
    })
}

/// Orders, wires and the plant.
fn other_work(scanner: &mut Scanner, view: &StationView, verb: Verb) -> Read<Command> {
    let order_at = |scanner: &mut Scanner, at| order(scanner, &view.orders, |stage| stage == at);
    let in_sight = view.trains.iter().map(|seen| seen.train.id);
    let sides = |wanted: fn(&wire_protocol::desk::TrackView) -> bool| -> Vec<Side> {
        view.tracks.iter().filter(|track| wanted(track)).map(|track| track.side).collect()
    };
    Ok(match verb {
        Verb::StopDisplayed => {
            Command::StopDisplayed { number: order_at(scanner, CopyStage::Called)? }
        }
        Verb::Repeat => Command::Repeat { number: order_at(scanner, CopyStage::Written)? },
        Verb::Sign => {
            let number = order_at(scanner, CopyStage::AwaitingSignature)?;
            Command::Sign { number, train: train(scanner, in_sight)? }
        }
        Verb::Deliver => {
            let number = order_at(scanner, CopyStage::Complete)?;
            Command::Deliver { number, train: train(scanner, in_sight)? }
        }
        Verb::WantTraffic => Command::WantTraffic {
            side: side(scanner, &sides(|track| track.traffic_outward == Some(false)))?,
        },
        Verb::GiveTraffic(give) => Command::GiveTraffic {
            side: side(scanner, &sides(|track| track.traffic_wanted_of_us))?,
            give,
        },
        Verb::Switch(reversed) => {
            let lever = scanner.number().and_then(|lever| u8::try_from(lever.checked_sub(1)?).ok());
            let switch = lever.ok_or_else(|| scanner.expected("a lever's number"))?;
            Command::Switch { switch, reversed }
        }
        _ => {
            let mut neighbours: Vec<_> = sides(|_| true).iter().map(|side| side.toward).collect();
            neighbours.dedup();
            Command::Test { toward: station(scanner, &neighbours)? }
        }
    })
}

fn at_the_dispatchers(scanner: &mut Scanner, view: &DispatcherView) -> Read<Command> {
    let unfinished = |stage| stage < CopyStage::Complete;
    if scanner.choose(["time", "send time", "send the time"].map(|words| (words, ()))).is_some() {
        scanner.take("signal");
        return Ok(Command::TimeSignal);
    }
    if scanner.take("send") {
        let ready = |stage| stage == CopyStage::StopDisplayed;
        return Ok(Command::Transmit { number: order(scanner, &view.orders, ready)? });
    }
    if scanner.take("complete") {
        return Ok(Command::Complete { number: order(scanner, &view.orders, unfinished)? });
    }
    if scanner.take("void") {
        return Ok(Command::Void { number: order(scanner, &view.orders, unfinished)? });
    }
    if let Some(open) = scanner.choose([("open", true), ("close", false)]) {
        return Ok(Command::Office { office: station(scanner, &[])?, open });
    }
    let on_the_road = || view.trains.iter().map(|line| line.train.id);
    if let Some(wanted) = scanner.choose([("want room", true), ("free room", false)]) {
        let (train, at) = (train(scanner, on_the_road())?, station(scanner, &[])?);
        return Ok(match wanted {
            true => Command::WantRoom { train, at },
            false => Command::FreeRoom { train, at },
        });
    }
    if scanner.take("divert") {
        let (train, track) = (train(scanner, on_the_road())?, track(scanner, &[])?);
        let (from, to) = (station(scanner, &[])?, station(scanner, &[])?);
        return Ok(Command::Divert { train, track, from, to });
    }
    if scanner.take("end diversion") {
        let train = train(scanner, on_the_road())?;
        return Ok(Command::EndDiversion { train, from: station(scanner, &[])? });
    }
    let instruction = scanner.choose([
        ("run", None),
        ("hold", Some(Instruction::Hold)),
        ("siding", Some(Instruction::TakeSiding)),
        ("pass", Some(Instruction::PassSignal)),
        ("timetable", Some(Instruction::ByTimetable)),
    ]);
    let instruction = instruction.ok_or_else(|| scanner.expected(DISPATCHERS_WORDS))?;
    let train = train(scanner, on_the_road())?;
    let instruction = match instruction {
        Some(instruction) => instruction,
        None => Instruction::Run { track: track(scanner, &[])? },
    };
    Ok(Command::Instruct { office: station(scanner, &[])?, train, instruction })
}
