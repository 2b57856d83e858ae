//! What was heard was sent, or was garbled by a fault. An order that is delivered was first heard.

use super::Checked;
use crate::book::REACTION_TIME;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;
use topology::Railroad;
use topology::scenario::{Effect, Scenario, WireDamage};
use wire_protocol::event::{OrderEntry, Spoken, SpokenId};
use wire_protocol::message::Message;
use wire_protocol::order::{Order, OrderNumber};
use wire_protocol::{Call, Circuit, Time};

pub struct Wires<'a> {
    scenario: &'a Scenario,
    /// The offices that were killed or frozen and stayed so, and when.
    lost: Vec<(Call, Time)>,
    railroad: &'a Railroad,
    /// By speaker and hearer: what was said, and when.
    sent: FxHashMap<(Call, Call), Vec<(&'a Spoken, Time)>>,
    garbled: BTreeSet<SpokenId>,
    /// When a fault last garbled something that was being relayed. The log does not say what.
    relay_garbled: Option<Time>,
    /// Every wording in which each order has been heard.
    copied: BTreeMap<OrderNumber, Vec<&'a Order>>,
}

impl<'a> Wires<'a> {
    pub fn new(railroad: &'a Railroad, scenario: &'a Scenario, log_ends: Time) -> Wires<'a> {
        let in_force = scenario.faults.iter().filter(|fault| fault.is_in_force(log_ends));
        let lost = in_force.filter_map(|fault| match fault.effect {
            Effect::Crash { office } | Effect::Pause { office } => Some((office, fault.at)),
            _ => None,
        });
        let (sent, garbled, relay_garbled, copied) = Default::default();
        Wires { railroad, scenario, lost: lost.collect(), sent, garbled, relay_garbled, copied }
    }

    pub fn note_sent(&mut self, spoken: &'a Spoken, now: Time) {
        self.sent.entry((spoken.id.from, spoken.id.to)).or_default().push((spoken, now));
    }

    pub fn note_heard(&mut self, spoken: &'a Spoken) {
        if let Message::Order { number, order, .. } = &spoken.message {
            self.copied.entry(*number).or_default().push(order);
        }
    }

    pub fn note_fault(&mut self, fault: usize, id: Option<SpokenId>, now: Time) {
        let effect = self.scenario.faults.get(fault).map(|fault| &fault.effect);
        if let Some(Effect::Wire { harm: WireDamage::Garble(_), .. }) = effect {
            match id {
                Some(id) => drop(self.garbled.insert(id)),
                None => self.relay_garbled = Some(now),
            }
        }
    }

    pub fn check_heard(&self, heard: &Spoken, now: Time) -> Checked {
        let SpokenId { from, to, sending } = heard.id;
        let on_this_wire = self.sent.get(&(from, to)).into_iter().flatten();
        let Some(&(said, when)) = on_this_wire.rev().find(|(said, _)| said.id.sending == sending)
        else {
            if self.may_be_last_words(heard.id, now) {
                return Ok(());
            }
            return Err(format!("{to} hears message {sending} from {from}, which has not sent it"));
        };
        let outline = |each: &Spoken| (each.circuit, each.read_back, discriminant(&each.message));
        let may_be_garbled = || {
            self.garbled.contains(&heard.id)
                || (said.circuit == Circuit::Dispatcher && self.relay_garbled >= Some(when))
        };
        // A garble changes a name or a time, and never the kind of message.
        if outline(said) == outline(heard) && (said.message == heard.message || may_be_garbled()) {
            return Ok(());
        }
        Err(format!(
            "{to} hears message {sending} otherwise than {from} sent it, and no fault accounts for that"
        ))
    }

    /// An outside office's events are had only by asking it. One that is lost for the rest of the
    /// day may never hand over the last that it said.
    fn may_be_last_words(&self, id: SpokenId, now: Time) -> bool {
        let last_logged = self.sent.get(&(id.from, id.to)).and_then(|sent| sent.last());
        let host = self.railroad.host(id.from);
        last_logged.is_none_or(|(said, _)| said.id.sending < id.sending)
            && self.lost.iter().any(|&(office, at)| office == host && at <= now + REACTION_TIME)
    }

    pub fn check_copied(&self, delivery: &OrderEntry) -> Checked {
        let OrderEntry { number, ref order, office, .. } = *delivery;
        match self.copied.get(&number).is_some_and(|wordings| wordings.contains(&order)) {
            true => Ok(()),
            false => {
                Err(format!("{office} delivers order No {number} in words that no office heard"))
            }
        }
    }
}
