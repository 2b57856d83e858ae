//! The services of a lab: their names, addresses, secrets and command lines.

use crate::join_links;
use crate::process::grace_flag;
use lab::RunFolder;
use node_runtime::addresses::{self, Address, Addresses, Endpoint};
use node_runtime::day_id::DayId;
use node_runtime::keys::Holder;
use node_runtime::roster;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;
use topology::{OutsideRole, Railroad};
use wire_protocol::Call;

/// A call may be `CONSOLE`, and some disks do not tell capitals from small letters.
pub const CONSOLE_KEY: &str = "keys/console.https.pem";

/// A lab, as each way of running it needs to know it.
pub struct Lab {
    pub railroad: Railroad,
    pub day: DayId,
    pub addresses: Addresses,
    pub console: Endpoint,
    pub rate: Option<f64>,
    pub grace: Duration,
}

/// Where one process finds its files.
pub struct Paths<'a> {
    /// The folder that holds the railroad, the scenario and the addresses.
    pub inputs: &'a str,
    /// The folder in which it is handed its [`Service::secrets`].
    pub secrets: &'a str,
    /// Each day has a folder of its own in this one, so a new deployment starts afresh.
    pub journals: &'a str,
}

/// One process that the lab starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Service {
    Office(Call),
    Console,
}

impl Service {
    /// The name of its service, volume and unit.
    pub fn name(self) -> String {
        match self {
            Service::Office(call) => format!("office-{}", call.as_str().to_lowercase()),
            Service::Console => "console".to_owned(),
        }
    }

    /// The name under which it is handed each, and the file in the lab's folder.
    pub fn secrets(self) -> Vec<(&'static str, PathBuf)> {
        match self {
            Service::Office(call) => vec![("key", Holder::Office(call).file())],
            Service::Console => vec![
                ("key", Holder::Instructor.file()),
                ("tls", CONSOLE_KEY.into()),
                ("links", join_links::FILE.into()),
            ],
        }
    }
}

impl Lab {
    pub fn calls(&self) -> impl Iterator<Item = Call> + '_ {
        roster::processes(&self.railroad)
    }

    /// Someone else starts an outside office, at its address and with its key.
    pub fn is_outside(&self, call: Call) -> bool {
        self.railroad.outside.get(&call) == Some(&OutsideRole::Office)
    }

    pub fn services(&self) -> impl Iterator<Item = Service> + '_ {
        let own = self.calls().filter(|call| !self.is_outside(*call));
        own.map(Service::Office).chain([Service::Console])
    }

    pub fn endpoint(&self, service: Service) -> &Endpoint {
        match service {
            Service::Office(call) => &self.addresses.offices[&call],
            Service::Console => &self.console,
        }
    }

    pub fn address(&self, service: Service) -> &Address {
        &self.endpoint(service).address
    }

    /// The arguments that start one process. An office finds where to listen in the addresses.
    pub fn arguments(
        &self,
        service: Service,
        paths: &Paths,
        console_listens: SocketAddr,
    ) -> Vec<String> {
        let Paths { inputs, secrets, journals } = paths;
        let mut arguments = match service {
            Service::Console => vec!["console".into(), format!("--listen={console_listens}")],
            Service::Office(call) if call == Call::FIELD => {
                let scenario = format!("--scenario={inputs}/{}", RunFolder::SCENARIO);
                let rate = self.rate.map(|rate| format!("--first-rate={rate}"));
                ["field".into(), scenario].into_iter().chain(rate).collect()
            }
            Service::Office(call) if call == self.railroad.dispatcher.call => {
                vec!["dispatcher".into()]
            }
            Service::Office(call) => vec!["station".into(), format!("--call={call}")],
        };
        arguments.extend([
            format!("{inputs}/{}", RunFolder::RAILROAD),
            format!("--rulebook={}", self.railroad.book.name),
            format!("--addresses={inputs}/{}", addresses::FILE),
            format!("--out={journals}/{}", self.day),
            grace_flag(self.grace),
        ]);
        // Each has the name of the flag that takes it.
        arguments
            .extend(service.secrets().iter().map(|(name, _)| format!("--{name}={secrets}/{name}")));
        arguments
    }
}
