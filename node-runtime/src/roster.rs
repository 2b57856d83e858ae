//! The processes of a run: who they are, who links to whom, and who may come in.

use crate::keys::{self, Key};
use crate::protocol::{Hello, PROTOCOL, Role};
use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;
use tokio_rustls::rustls::pki_types::CertificateDer;
use topology::Railroad;
use wire_protocol::Call;

/// The field, the dispatcher, and then each office along the line.
pub fn processes(railroad: &Railroad) -> impl Iterator<Item = Call> + '_ {
    let offices = railroad.offices().map(|office| office.call);
    [Call::FIELD, railroad.dispatcher.call].into_iter().chain(offices)
}

/// The processes to which this one has a wire.
pub(crate) fn wired_to(railroad: &Railroad, call: Call) -> BTreeSet<Call> {
    let dispatcher = railroad.dispatcher.call;
    if call == Call::FIELD {
        return BTreeSet::new();
    }
    if call == dispatcher {
        return railroad.offices().map(|office| office.call).collect();
    }
    let hosts =
        railroad.blocks.iter().map(|block| block.ends.map(|end| railroad.host(railroad[end].call)));
    let neighbours = hosts.filter(|ends| ends.contains(&call)).flatten();
    neighbours.filter(|other| *other != call).chain([dispatcher]).collect()
}

/// The processes to which this one has a wire or a sight link.
pub fn linked_to(railroad: &Railroad, call: Call) -> BTreeSet<Call> {
    if call == Call::FIELD {
        return processes(railroad).skip(1).collect();
    }
    wired_to(railroad, call).into_iter().chain([Call::FIELD]).collect()
}

/// The links that this process opens. The others come to it.
pub(crate) fn dials(railroad: &Railroad, call: Call) -> Vec<(Call, Role)> {
    if call == Call::FIELD {
        return Vec::new();
    }
    let wires = wired_to(railroad, call).into_iter().filter(|to| dials_wire(railroad, call, *to));
    wires.map(|to| (to, Role::Wire)).chain([(Call::FIELD, Role::Sight)]).collect()
}

fn dials_wire(railroad: &Railroad, from: Call, to: Call) -> bool {
    let dispatcher = railroad.dispatcher.call;
    from != dispatcher && (to == dispatcher || from < to)
}

/// Tells railroads apart by book, stations, blocks and time-table. Journals hold it, so what goes
/// into it must not change.
pub fn fingerprint(railroad: &Railroad) -> String {
    let (book, dispatcher) = (railroad.book.name, railroad.dispatcher.call);
    let mut facts = format!("{book} {dispatcher} {}", railroad.superior_direction as u8);
    for station in &railroad.stations {
        let (kind, host) = (station.kind as u8, station.worked_from.0);
        let _ = write!(
            facts,
            ";{} {} {kind} {} {host}",
            station.call, station.milepost, station.sidings
        );
    }
    for block in &railroad.blocks {
        let ([lower, upper], tracks) = (block.ends, block.tracks);
        let rules = [block.system as u8, block.governed as u8, u8::from(block.permissive)];
        let _ = write!(facts, ";{} {} {tracks} {rules:?} {:.1}", lower.0, upper.0, block.speed.0);
    }
    for run in &railroad.runs {
        let train = run.train;
        let _ = write!(
            facts,
            ";{} {} {} {} {}",
            train.id, train.engine, train.passenger, run.class, run.begins.0
        );
        for point in &run.points {
            let times = [point.arrive, point.leave].map(|time| time.map_or(-1, |time| time.0));
            let _ = write!(facts, ",{} {times:?}", point.station.0);
        }
    }
    digest(facts.as_bytes())
}

/// FNV-1a, which unlike the standard hasher is the same in every release. It catches mistakes, and
/// is no defence against anyone.
pub(crate) fn digest(bytes: &[u8]) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

/// Who this process is, and so whom it lets in.
pub(crate) struct Identity {
    pub call: Call,
    pub railroad: Arc<Railroad>,
    pub fingerprint: String,
    pub run: Option<String>,
    /// With one, every caller must show its own.
    pub key: Option<Key>,
}

impl Identity {
    pub fn hello(&self, role: Role, to: Option<Call>) -> Hello {
        let (railroad, run) = (Some(self.fingerprint.clone()), self.run.clone());
        Hello { call: Some(self.call), to, railroad, run, receipts: true, ..Hello::new(role) }
    }

    /// Judges a caller's hello, and the certificate that it showed. The error is the reason that it is given.
    pub fn admit(&self, hello: &Hello, shown: Option<&CertificateDer>) -> Result<(), String> {
        let Identity { call: here, railroad, .. } = self;
        check_protocol(u64::from(hello.protocol))?;
        if matches!(hello.role, Role::Wire | Role::Sight) && hello.call.is_none() {
            return Err("this link needs the caller's `call`".into());
        }
        if self.key.is_some() {
            keys::entitles(shown, hello, *here)?;
        }
        if let Some(to) = hello.to.filter(|to| to != here) {
            return Err(format!("this is {here}, not {to}"));
        }
        if let Some(theirs) = hello.railroad.as_ref().filter(|theirs| **theirs != self.fingerprint)
        {
            return Err(format!(
                "the railroads differ: {here} works {} under {} (fingerprint {}), and the \
                 caller's fingerprint is {theirs:.16}",
                railroad.name, railroad.book.name, self.fingerprint
            ));
        }
        if hello.run.is_some() && self.run.is_some() && hello.run != self.run {
            return Err(format!("this {here} belongs to another run"));
        }
        match (hello.role, hello.call) {
            (Role::Sight | Role::Control, _) if *here != Call::FIELD => {
                Err(format!("only the field takes this link, and this is {here}"))
            }
            (Role::Wire, Some(call)) if !wired_to(railroad, *here).contains(&call) => {
                Err(format!("no wire runs between {call} and {here}"))
            }
            (Role::Sight, Some(call))
                if !processes(railroad).skip(1).any(|known| known == call) =>
            {
                Err(format!("{} has no office {call}", railroad.name))
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn check_protocol(version: u64) -> Result<(), String> {
    if version == u64::from(PROTOCOL) {
        return Ok(());
    }
    Err(format!("protocol version {version} is not spoken here: this is version {PROTOCOL}"))
}
