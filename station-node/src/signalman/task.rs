//! A command, with the rule and the reason for it.

use std::borrow::Cow;
use wire_protocol::desk::{Advice, Command};

#[derive(Debug, PartialEq)]
pub struct Task {
    pub command: Command,
    rule: Cow<'static, str>,
    why: &'static str,
}

impl Task {
    pub fn new(command: Command, rule: impl Into<Cow<'static, str>>, why: &'static str) -> Task {
        Task { command, rule: rule.into(), why }
    }

    pub fn advice(self) -> Advice {
        use Command::*;
        let train = match self.command {
            Ask { train }
            | Answer { train, .. }
            | GiveBack { train }
            | Signal { train, .. }
            | Clearance { train }
            | HandSignal { train }
            | Warn { train }
            | Permit { train }
            | Report { train, .. }
            | Sign { train, .. }
            | Deliver { train, .. }
            | Unlock { train } => Some(train),
            _ => None,
        };
        Advice { command: Some(self.command), train, rule: self.rule.into(), why: self.why.into() }
    }
}
