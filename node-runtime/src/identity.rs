//! Who this process is, and the checks that a caller's hello must pass.

use crate::keys::{self, Key};
use crate::protocol::{Hello, PROTOCOL, Role};
use crate::roster::{processes, wired_to};
use std::sync::Arc;
use tokio_rustls::rustls::pki_types::CertificateDer;
use topology::Railroad;
use wire_protocol::Call;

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

    /// Checks a caller's hello and certificate. The error is the reason to send back.
    pub fn check_hello(
        &self,
        hello: &Hello,
        certificate: Option<&CertificateDer>,
    ) -> Result<(), String> {
        let Identity { call: here, railroad, .. } = self;
        check_protocol(u64::from(hello.protocol))?;
        if matches!(hello.role, Role::Wire | Role::Sight) && hello.call.is_none() {
            return Err("this link needs the caller's `call`".into());
        }
        if self.key.is_some() {
            keys::authorize(certificate, hello, *here)?;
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
