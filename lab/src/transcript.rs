//! A day as a terminal tells it: the wires as they are spoken, and the trains between the lines.

use crate::prose::{self, printable};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::{Effect, Scenario, WireDamage};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Event, Happening, Movement, Spoken, SpokenId, Stage};
use wire_protocol::message::Message;
use wire_protocol::{Call, Circuit, Time, TrainId};

/// How a line looks on a terminal that has colour.
#[derive(Clone, Copy)]
pub(crate) enum Style {
    Plain,
    Faint,
    Circuit,
    Train,
    Paper,
    Alarm,
}

impl Style {
    pub(crate) fn paint(self, text: &str, colour: bool) -> String {
        let code = match self {
            Style::Faint if colour => "2",
            Style::Circuit if colour => "36",
            Style::Train if colour => "32",
            Style::Paper if colour => "33",
            Style::Alarm if colour => "1;31",
            _ => return printable(text),
        };
        format!("\x1b[{code}m{}\x1b[0m", printable(text))
    }
}

pub struct Transcript {
    railroad: Arc<Railroad>,
    colour: bool,
    everything: bool,
    day: Option<i32>,
    /// The faults that have been announced.
    announced: BTreeSet<usize>,
    /// The wires that an office has given up. It goes on calling, which is not told.
    dead: BTreeSet<(Call, Call, Circuit)>,
    /// The latest transmissions that were told, so that what a fault does to them can be.
    told: BTreeMap<(Call, Call), Vec<(u32, String)>>,
}

/// More than an office says to one neighbour in one breath.
const REMEMBERED: usize = 8;
/// Enough of a message to tell which it was.
const NAMED_BY_COLUMNS: usize = 60;

impl Transcript {
    pub fn new(railroad: Arc<Railroad>, colour: bool) -> Transcript {
        let (announced, dead, told) = Default::default();
        Transcript { railroad, colour, everything: false, day: None, announced, dead, told }
    }

    /// Tells also what is heard and read back, the housekeeping, and every signal and switch.
    pub fn with_everything(self, everything: bool) -> Transcript {
        Transcript { everything, ..self }
    }

    /// The line for the day's next event, if it is worth one. The event need not be worded.
    pub fn line(&mut self, scenario: &Scenario, event: &Event) -> Option<String> {
        let mut event = event.clone();
        event.word(&*self.railroad);
        let (style, text) = match &event.what {
            Happening::Sent(spoken) => self.said(spoken)?,
            &Happening::Fault { fault, id } => {
                (Style::Alarm, format!("  ! {}", self.fault(scenario, fault, id)?))
            }
            what => {
                self.note(what);
                let told = self.movement(what).map(|text| (Style::Train, ' ', text));
                let (style, mark, text) = told
                    .or_else(|| self.paper(what).map(|text| (Style::Paper, '*', text)))
                    .or_else(|| self.alarm(what).map(|text| (Style::Alarm, '!', text)))
                    .or_else(|| self.detail(what).map(|text| (Style::Faint, ' ', text)))?;
                (style, format!("  {mark} {text}"))
            }
        };
        Some(format!(
            "{}{} {}",
            self.new_day(event.t),
            self.time(event.t),
            style.paint(&text, self.colour)
        ))
    }

    fn time(&self, time: Time) -> String {
        let seconds =
            if self.everything { format!(":{:02}", time.0.rem_euclid(60)) } else { String::new() };
        Style::Faint.paint(&format!("{time}{seconds}"), self.colour)
    }

    fn new_day(&mut self, time: Time) -> String {
        match self.day.replace(time.day()) {
            Some(day) if day < time.day() => {
                Style::Faint.paint(&format!("----- day {} -----", time.day() + 1), self.colour)
                    + "\n"
            }
            _ => String::new(),
        }
    }

    fn note(&mut self, what: &Happening) {
        match *what {
            Happening::Wire { office, to, circuit, working: true } => {
                self.dead.remove(&(office, to, circuit));
            }
            Happening::Wire { office, to, circuit, working: false } => {
                self.dead.insert((office, to, circuit));
            }
            Happening::Restart { office } => self.dead.retain(|wire| wire.0 != office),
            _ => {}
        }
    }

    fn said(&mut self, spoken: &Spoken) -> Option<(Style, String)> {
        let SpokenId { from, to, sending } = spoken.id;
        let in_vain = self.dead.contains(&(from, to, spoken.circuit));
        let style = match spoken.circuit {
            _ if in_vain || is_housekeeping(spoken) => self.everything.then_some(Style::Faint)?,
            Circuit::Block => Style::Plain,
            Circuit::Dispatcher => Style::Circuit,
        };
        let text = format!("{from}>{to} {}", spoken.words.as_ref()?.text);
        let told = self.told.entry((from, to)).or_default();
        told.drain(..told.len().saturating_sub(REMEMBERED));
        told.push((sending, prose::shortened(&text, NAMED_BY_COLUMNS)));
        Some((style, text))
    }

    /// A fault is announced at its first effect. One that picks its affected names each of them.
    fn fault(
        &mut self,
        scenario: &Scenario,
        number: usize,
        id: Option<SpokenId>,
    ) -> Option<String> {
        let fault = scenario.faults.get(number)?;
        let fate = match fault.effect {
            Effect::Wire { harm: WireDamage::Drop(_), .. } => Some("Lost"),
            Effect::Wire { harm: WireDamage::Duplicate(_), .. } => Some("Heard twice"),
            Effect::Wire { harm: WireDamage::Reorder(_), .. } => Some("Held back"),
            Effect::Wire { harm: WireDamage::Garble(_), .. } => Some("Misheard"),
            _ => None,
        };
        let victim = fate.zip(id).and_then(|(fate, id)| {
            let told =
                self.told.get(&(id.from, id.to))?.iter().rfind(|told| told.0 == id.sending)?;
            Some(format!("{fate}: {}", told.1))
        });
        victim.or_else(|| {
            self.announced
                .insert(number)
                .then(|| format!("Fault: {}", prose::fault(&self.railroad, fault)))
        })
    }

    fn train(&self, id: TrainId) -> String {
        prose::train(&self.railroad, id)
    }

    fn station(&self, call: Call) -> String {
        prose::station(&self.railroad, call)
    }

    fn movement(&self, what: &Happening) -> Option<String> {
        Some(match *what {
            Happening::Enter { train, from, to, authority, caution, at, backing, .. } => {
                let (train, from, to) =
                    (self.train(train), self.station(at.unwrap_or(from)), self.station(to));
                let (goes, manner) = (
                    if backing { "backs from" } else { "leaves" },
                    if caution { ", with caution" } else { "" },
                );
                format!("{train} {goes} {from} for {to} {}{manner}", went_on(authority))
            }
            Happening::Arrive { train, station } => {
                format!("{} is in at {}", self.train(train), self.station(station))
            }
            Happening::Station { train, station, movement: Movement::InClear } => {
                let run = &self.railroad[self.railroad.run_id(train)?];
                (self.railroad[run.points[run.last_point()].station].call != station).then(
                    || {
                        format!(
                            "{} is in the clear at {}",
                            self.train(train),
                            self.station(station)
                        )
                    },
                )?
            }
            Happening::Flag { train, front: true, on: true } => {
                format!("{} sends a flagman ahead", self.train(train))
            }
            Happening::Crew { train, near, did } => {
                format!("{} {}, near {}", self.train(train), did.words(), self.station(near))
            }
            Happening::Office { office, open } => format!(
                "The office at {} {}",
                self.station(office),
                if open { "opens" } else { "closes" }
            ),
            _ => return None,
        })
    }

    fn paper(&self, what: &Happening) -> Option<String> {
        Some(match what {
            // A card that only lists orders says no more than their delivery does.
            Happening::Form(entry)
                if self.everything || entry.clearance.purpose != Purpose::Orders =>
            {
                format!("Form {}: {}", entry.form, entry.text)
            }
            Happening::Order(entry) => {
                let holder = entry.train.map_or("the operator".into(), |train| self.train(train));
                let copy = format!(
                    "{} order {} for {holder} at {}",
                    entry.r#type.as_str(),
                    entry.number,
                    self.station(entry.office)
                );
                match entry.stage {
                    Stage::Delivered => format!("{copy} is delivered: {}", entry.text),
                    Stage::Annulled => format!("{copy} is annulled"),
                    Stage::Void => format!("{copy} is void"),
                    _ => return None,
                }
            }
            &Happening::Wire { office, to, circuit, working: true } => {
                format!("{office} hears {to} again on {}", prose::circuit(circuit))
            }
            Happening::Restart { office } => format!("{office} starts again from its journal"),
            &Happening::HandSignal { office, train, .. } => {
                format!("{office} gives {} a hand signal", self.train(train))
            }
            Happening::Held { office, train, rule, text } => {
                format!(
                    "{office} tells {} why it is held: {text} (Rule {rule})",
                    self.train(*train)
                )
            }
            &Happening::Notice { office, notice, heard: false, on } => {
                format!("{office} notes: {}", prose::notice(&self.railroad, notice, !on))
            }
            _ => return None,
        })
    }

    fn alarm(&self, what: &Happening) -> Option<String> {
        let place = |from, to, feet| prose::spot(&self.railroad, from, to, feet);
        Some(match *what {
            Happening::Collision { trains: [one, other], from, to, feet } => {
                format!(
                    "COLLISION of {} and {}, {}",
                    self.train(one),
                    self.train(other),
                    place(from, to, feet)
                )
            }
            Happening::Standoff { trains: [one, other], from, to, feet } => {
                format!(
                    "{} and {} stand nose to nose, {}",
                    self.train(one),
                    self.train(other),
                    place(from, to, feet)
                )
            }
            Happening::Backs { train } => format!("{} backs under flag", self.train(train)),
            Happening::ScheduleLost { train } => {
                format!("{} is twelve hours late, and has lost its schedule", self.train(train))
            }
            Happening::Wire { office, to, circuit, .. } => {
                format!("{office} cannot raise {to}, and gives up {}", prose::circuit(circuit))
            }
            Happening::Refused { office, ref rule, ref text } => {
                format!("{office} refuses: {text} (Rule {rule})")
            }
            Happening::Breach { office, ref rule, ref text, .. } => {
                format!("{office} breaks Rule {rule}: {text}")
            }
            _ => return None,
        })
    }

    fn detail(&self, what: &Happening) -> Option<String> {
        Some(match *self.everything.then_some(what)? {
            Happening::Heard(ref spoken) => format!(
                "{} hears {}: {}",
                spoken.id.to,
                spoken.id.from,
                spoken.words.as_ref()?.text
            ),
            Happening::Leave { train, from, to, .. } => {
                format!("{} is out of the block from {from} to {to}", self.train(train))
            }
            Happening::Station { train, station, movement } => {
                let does =
                    if movement == Movement::Stopped { "stops at" } else { "leaves or passes" };
                format!("{} {does} {}", self.train(train), self.station(station))
            }
            Happening::Flag { train, on, .. } => format!(
                "{} {} its flagman",
                self.train(train),
                if on { "sends back" } else { "calls in" }
            ),
            Happening::Signal { office, side, ref name, .. } => {
                format!("{office} shows {name} toward {} on track {}", side.toward, side.track)
            }
            Happening::Aspect { train, from, to, ref name, .. } => {
                format!("{} takes {name} between {from} and {to}", self.train(train))
            }
            Happening::Switch { office, switch, reversed } => format!(
                "{office} sets switch {switch} {}",
                if reversed { "reverse" } else { "normal" }
            ),
            Happening::Relay { office, from, to } => format!("{office} relays from {from} to {to}"),
            Happening::Traffic { office, side, outward } => {
                format!(
                    "{office} {} track {} toward {}",
                    if outward { "takes" } else { "gives up" },
                    side.track,
                    side.toward
                )
            }
            _ => return None,
        })
    }
}

/// Read-backs, wire tests, and the bargaining for room in sidings, which no book has codes for.
pub(crate) fn is_housekeeping(spoken: &Spoken) -> bool {
    use Message::{Delivered, FreeRoom, Room, Test, WantRoom};
    spoken.read_back
        || matches!(
            spoken.message,
            Test | WantRoom { .. } | Room { .. } | FreeRoom { .. } | Delivered { .. }
        )
}

pub(crate) fn went_on(authority: Authority) -> &'static str {
    match authority {
        Authority::Clear => "on a Clear signal",
        Authority::Permissive => "on a permissive signal",
        Authority::Signal => "by signal",
        Authority::Form => "on a clearance",
        Authority::Order => "on a train order",
        Authority::Flag => "under flag",
        Authority::Hand => "on a hand signal",
        Authority::Absent => "with the signalman absent",
        Authority::Closed => "past the closed office",
        Authority::Timetable => "by the time-table",
        Authority::None => "WITH NO AUTHORITY",
    }
}
