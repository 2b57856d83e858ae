//! What faults do to wires. The live and the simulated drivers pass every frame through this.
//!
//! Live, each process has its own filter for what it sends, so a fault's `count` is counted for
//! each sender. A code that only one end speaks comes out the same as in the simulator.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::{AffectedFrames, Effect, Fault, Span, WireDamage};
use wire_protocol::event::{Event, Happening, SpokenId};
use wire_protocol::frame::{Body, Frame};
use wire_protocol::{Call, Circuit, Seconds, Time, wording};

/// A frame that is reordered is held back by up to this long, so that later ones overtake it.
const MAX_REORDER_DELAY: Seconds = Seconds(45);
/// A duplicate follows its original by up to this long.
const MAX_DUPLICATE_DELAY: Seconds = Seconds(90);

pub struct Filter {
    railroad: Arc<Railroad>,
    random: ChaCha8Rng,
    faults: Vec<WireFault>,
}

struct WireFault {
    /// Its place in the scenario.
    number: usize,
    fault: Fault,
    span: Span,
    harm: WireDamage,
    /// The pairs of neighbours that it lies between, from its first station toward its second,
    /// each with its place in that order.
    links: Vec<(usize, [Call; 2])>,
    /// For each office, the way from it to the dispatcher as far as it lies in the span: the last
    /// such link, and whether the office speaks along it from first to second.
    circuit: Vec<(Call, usize, bool)>,
    times_fired: u32,
}

/// The offices from one call to another. The dispatcher's hangs from the station where he sits.
fn offices_between(railroad: &Railroad, from: Call, to: Call) -> Vec<Call> {
    let dispatcher = &railroad.dispatcher;
    let station = |call| railroad.station_id(call).unwrap_or(dispatcher.at);
    let way = railroad.way(station(from), station(to)).into_iter();
    let way = way
        .filter(|&id| railroad[id].ends_blocks() || id == dispatcher.at)
        .map(|id| railroad[id].call);
    let own = |call: Call| (call == dispatcher.call).then_some(call);
    own(from).into_iter().chain(way).chain(own(to)).collect()
}

impl WireFault {
    fn new(railroad: &Railroad, number: usize, fault: &Fault) -> Option<WireFault> {
        let (span, harm) = match &fault.effect {
            Effect::Wire { span, harm } => (*span, harm.clone()),
            Effect::Storm { span } => (*span, WireDamage::Cut),
            _ => return None,
        };
        let links: Vec<_> = offices_between(railroad, span.between[0], span.between[1])
            .windows(2)
            .map(|pair| [pair[0], pair[1]])
            .collect();
        let on_circuit = railroad
            .stations
            .iter()
            .filter(|station| station.ends_blocks() && span.circuit != Some(Circuit::Block));
        let circuit = on_circuit.filter_map(|station| {
            let way =
                offices_between(railroad, railroad.host(station.call), railroad.dispatcher.call);
            let crossed = way.windows(2).filter_map(|pair| {
                let link = links
                    .iter()
                    .position(|link| link.contains(&pair[0]) && link.contains(&pair[1]))?;
                Some((station.call, link, links[link][0] == pair[0]))
            });
            crossed.max_by_key(|each| each.1)
        });
        let mut circuit: Vec<_> = circuit.collect();
        let dispatcher = railroad.dispatcher.at;
        let mut links: Vec<_> = links.into_iter().enumerate().collect();
        // A block wire runs straight past a dispatcher who sits between two block stations.
        if !railroad[dispatcher].ends_blocks() {
            let ends = railroad[railroad[dispatcher].blocks[0]].ends.map(|end| railroad[end].call);
            let through = links.windows(2).find_map(|pair| {
                let ((_, [from, _]), (place, [_, to])) = (pair[0], pair[1]);
                (ends.contains(&from) && ends.contains(&to)).then_some((place, [from, to]))
            });
            links.extend(through);
            // The two halves of that block are mended as one.
            let places = links.iter_mut().map(|link| &mut link.0);
            for place in places.chain(circuit.iter_mut().map(|office| &mut office.1)) {
                *place -=
                    usize::from(through.is_some_and(|(second_half, _)| *place >= second_half));
            }
        }
        Some(WireFault { number, fault: fault.clone(), span, harm, links, circuit, times_fired: 0 })
    }

    fn applies_to(&self, now: Time, frame: &Frame) -> bool {
        if !self.fault.is_in_force(now)
            || self.span.circuit.is_some_and(|circuit| circuit != frame.circuit)
        {
            return false;
        }
        let crossing = match frame.circuit {
            Circuit::Block => self.links.iter().find_map(|&(place, link)| {
                (link.contains(&frame.from) && link.contains(&frame.to))
                    .then_some((place, link[0] == frame.from))
            }),
            Circuit::Dispatcher => self.circuit.iter().find_map(|&(office, place, onward)| {
                [frame.from, frame.to]
                    .contains(&office)
                    .then_some((place, onward == (office == frame.from)))
            }),
        };
        crossing.is_some_and(|(link, onward)| {
            (onward || !self.span.one_way) && !self.is_repaired(link, now)
        })
    }

    /// A storm's damage is mended one block at a time.
    fn is_repaired(&self, link: usize, now: Time) -> bool {
        let (Effect::Storm { .. }, Some(until)) = (&self.fault.effect, self.fault.until) else {
            return false;
        };
        let places = self.links.iter().map(|&(place, _)| place + 1).max().unwrap_or(0);
        i64::from((now - self.fault.at).0) * places as i64
            >= i64::from((until - self.fault.at).0) * (link as i64 + 1)
    }
}

impl Filter {
    pub fn new(railroad: Arc<Railroad>, faults: &[Fault], seed: u64) -> Filter {
        let mut filter =
            Filter { railroad, random: ChaCha8Rng::seed_from_u64(seed), faults: Vec::new() };
        filter.set_faults(faults);
        filter
    }

    /// Takes the scenario's faults afresh, after some were added or healed. Each keeps its count.
    pub fn set_faults(&mut self, faults: &[Fault]) {
        let times_fired = |number: usize| {
            self.faults.iter().find(|old| old.number == number).map_or(0, |old| old.times_fired)
        };
        let fresh = faults.iter().enumerate().filter_map(|(number, fault)| {
            Some(WireFault {
                times_fired: times_fired(number),
                ..WireFault::new(&self.railroad, number, fault)?
            })
        });
        self.faults = fresh.collect();
    }

    /// Gives `deliver` each copy of the frame that gets through, with how late it is, and logs each
    /// effect of a fault.
    pub fn pass(
        &mut self,
        now: Time,
        mut frame: Frame,
        log: &mut Vec<Event>,
        mut deliver: impl FnMut(Seconds, Frame),
    ) {
        let (mut delay, mut duplicate_delays) = (0, Vec::new());
        for fault in self.faults.iter_mut().filter(|fault| fault.fault.is_in_force(now)) {
            if !fault.applies_to(now, &frame) {
                continue;
            }
            let chosen = match &fault.harm {
                WireDamage::Cut | WireDamage::Delay { .. } => true,
                WireDamage::Drop(affected)
                | WireDamage::Duplicate(affected)
                | WireDamage::Reorder(affected)
                | WireDamage::Garble(affected) => match affected {
                    AffectedFrames::Probability(probability) => {
                        self.random.random_bool(*probability)
                    }
                    AffectedFrames::Next { code, count } => {
                        fault.times_fired < *count
                            && has_code(&frame, code.as_deref(), &self.railroad)
                    }
                },
            };
            if !chosen
                || (matches!(fault.harm, WireDamage::Garble(_))
                    && !frame.garble(self.random.random()))
            {
                continue;
            }
            fault.times_fired += 1;
            log.push(Event {
                t: now,
                what: Happening::Fault { fault: fault.number, id: spoken_id(&frame) },
            });
            match fault.harm {
                WireDamage::Cut | WireDamage::Drop(_) => return,
                WireDamage::Delay { seconds, jitter } => {
                    delay += seconds.0 + self.random.random_range(0..=jitter.0)
                }
                WireDamage::Reorder(_) => {
                    delay += self.random.random_range(3..=MAX_REORDER_DELAY.0)
                }
                WireDamage::Duplicate(_) => {
                    duplicate_delays.push(self.random.random_range(1..=MAX_DUPLICATE_DELAY.0))
                }
                WireDamage::Garble(_) => {}
            }
        }
        for duplicate_delay in duplicate_delays {
            deliver(Seconds(delay + duplicate_delay), frame.clone());
        }
        deliver(Seconds(delay), frame);
    }
}

fn has_code(frame: &Frame, code: Option<&str>, railroad: &Railroad) -> bool {
    let read_back = matches!(frame.body, Body::ReadBack { .. });
    frame.message().is_some_and(|message| {
        code.is_none() || wording::code(message, read_back, railroad.book.name) == code
    })
}

fn spoken_id(frame: &Frame) -> Option<SpokenId> {
    match frame.body {
        Body::Say { sending, .. } | Body::ReadBack { sending, .. } => {
            Some(SpokenId { from: frame.from, to: frame.to, sending })
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests;
