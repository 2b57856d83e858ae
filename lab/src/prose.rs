//! Trains, places and faults in plain words, for the transcript and the report.

pub use inspector::train_name as train;
use topology::Railroad;
use topology::scenario::{AffectedFrames, Effect, Fault, Span, WireDamage};
use topology::units::Feet;
use wire_protocol::notice::Notice;
use wire_protocol::{Call, Circuit, Seconds, Trouble};

/// A station's name, or the call of anything else.
pub fn station(railroad: &Railroad, call: Call) -> String {
    railroad.station_id(call).map_or_else(|| call.to_string(), |id| railroad[id].name.clone())
}

/// A spot in a block, by the station nearest to it: `near Woodmont`.
pub fn spot(railroad: &Railroad, from: Call, to: Call, feet: u32) -> String {
    let ends = railroad.station_id(from).zip(railroad.station_id(to));
    let feet = Feet(feet.into());
    let nearest = ends.and_then(|(from, to)| {
        let block = &railroad[railroad.block_between(from, to)?];
        let feet = if from == block.ends[0] { feet } else { block.length_feet - feet };
        let ends = [(block.ends[0], Feet::ZERO), (block.ends[1], block.length_feet)];
        let stations = ends
            .iter()
            .chain(&block.between)
            .map(|&(id, at)| (railroad[id].call, (at - feet).abs()));
        stations.min_by(|one, other| one.1.total_cmp(&other.1))
    });
    let (call, feet) = nearest.unwrap_or((from, feet));
    match feet.miles() {
        ..0.5 => format!("near {}", station(railroad, call)),
        miles => format!("{miles:.1} miles from {}", station(railroad, call)),
    }
}

/// `1 train`, `2 trains`.
pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

pub fn shortened(text: &str, letters: usize) -> String {
    match text.char_indices().nth(letters) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// Names come from the user's files, and must not move a terminal's cursor.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// What a fault does, and when.
pub fn fault(railroad: &Railroad, fault: &Fault) -> String {
    let until = fault.until.map_or("on".into(), |until| format!("to {until}"));
    format!("{}, from {} {until}", effect(railroad, &fault.effect), fault.at)
}

pub fn effect(railroad: &Railroad, effect: &Effect) -> String {
    match *effect {
        Effect::Wire { span, ref harm } => {
            let wire = wire(span);
            let some = |affected, fate| format!("{} {fate} on {wire}", chosen(affected));
            match harm {
                WireDamage::Cut => format!("a break in {wire}"),
                WireDamage::Drop(affected) => some(affected, "lost"),
                WireDamage::Duplicate(affected) => some(affected, "heard twice"),
                WireDamage::Reorder(affected) => some(affected, "out of order"),
                WireDamage::Garble(affected) => some(affected, "misheard"),
                WireDamage::Delay { seconds, jitter } if jitter.0 == 0 => {
                    format!("{} s of delay on {wire}", seconds.0)
                }
                WireDamage::Delay { seconds, jitter } => {
                    format!("{} to {} s of delay on {wire}", seconds.0, (*seconds + *jitter).0)
                }
            }
        }
        Effect::Storm { span } => format!("a storm takes down {}", wire(span)),
        Effect::Crash { office } => format!("{office} is dead"),
        Effect::Pause { office } => format!("{office} is frozen"),
        Effect::Trouble(each) => trouble(railroad, each),
    }
}

/// The wording of its kind, with the blanks filled in.
fn trouble(railroad: &Railroad, trouble: Trouble) -> String {
    let keys = trouble.keys();
    let clock_error = |Seconds(seconds)| {
        format!("{} s {}", seconds.abs(), if seconds < 0 { "slow" } else { "fast" })
    };
    let blanks = [
        ("{office}", keys.office.map(|office| office.to_string())),
        ("{between}", keys.between.map(|[one, other]| format!("{one} and {other}"))),
        ("{train}", keys.train.map(|id| train(railroad, id))),
        ("{seconds}", keys.seconds.map(clock_error)),
    ];
    let wording = trouble.kind().definition().wording.to_owned();
    blanks
        .into_iter()
        .fold(wording, |text, (blank, words)| text.replace(blank, &words.unwrap_or_default()))
}

fn wire(Span { between: [one, other], circuit, one_way }: Span) -> String {
    let wire = circuit.map_or("every wire", self::circuit);
    if one_way {
        format!("{wire} from {one} toward {other}")
    } else {
        format!("{wire} between {one} and {other}")
    }
}

pub fn circuit(circuit: Circuit) -> &'static str {
    match circuit {
        Circuit::Block => "the block wire",
        Circuit::Dispatcher => "the dispatcher's circuit",
    }
}

fn chosen(affected: &AffectedFrames) -> String {
    match affected {
        AffectedFrames::Probability(share) => {
            format!("{}% of messages", (share * 1000.0).round() / 10.0)
        }
        AffectedFrames::Next { code: Some(code), count: 1 } => format!("the next \"{code}\""),
        AffectedFrames::Next { code: Some(code), count } => {
            format!("the next {count} of code \"{code}\"")
        }
        AffectedFrames::Next { code: None, count: 1 } => "the next message".into(),
        AffectedFrames::Next { code: None, count } => format!("the next {count} messages"),
    }
}

/// Trouble on the road, or that it is over.
pub fn notice(railroad: &Railroad, notice: Notice, over: bool) -> String {
    let subject = match notice.train {
        Some(engine) if notice.matter.is_of_a_yard_engine() => {
            format!("yard engine {} ", engine.engine)
        }
        Some(each) => train(railroad, each.id) + " ",
        None => String::new(),
    };
    format!(
        "{subject}{}, toward {}",
        notice.matter.words(over),
        station(railroad, notice.side.toward)
    )
}
