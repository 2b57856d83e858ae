//! What the Compose file and the Swarm stack file have in common.
//!
//! JSON is YAML too, so whatever a user named is written as JSON.

use super::files;
use super::layout::{Lab, Paths, Service};
use crate::failure::Failure;
use lab::RunFolder;
use node_runtime::addresses::{self, Address, Addresses, Endpoint};
use serde_json::json;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use wire_protocol::Call;

/// Where the containers find each other on a network of their own.
pub const ADDRESSES: &str = "compose-addresses.toml";
/// Every container's port on that network.
pub const PORT: u16 = 7000;
const VOLUME: &str = "/journal";
const PATHS: Paths = Paths { inputs: "/run/secrets", secrets: "/run/secrets", journals: VOLUME };

#[derive(Clone, Copy, PartialEq)]
pub enum Network {
    /// The lab's own, where each service is found by its name.
    Private,
    /// The machine's, where each listens as it would with no container.
    Host,
}

pub fn write_addresses(lab: &Lab, out: &Path) -> Result<(), Failure> {
    let inside = |call| match lab.is_outside(call) {
        true => lab.addresses.offices[&call].clone(),
        false => {
            let address = Address { host: Service::Office(call).name(), port: PORT };
            Endpoint { address, listen: None }
        }
    };
    let offices = lab.calls().map(|call| (call, inside(call))).collect();
    files::write(&out.join(ADDRESSES), &Addresses { day: Some(lab.day), offices }.to_toml())
}

/// The `services`, `volumes` and `secrets` of a file. `network_of` and `more_keys` are what differs.
pub fn definitions(
    lab: &Lab,
    network_of: impl Fn(Service) -> Network,
    more_keys: impl Fn(Service) -> Vec<String>,
) -> String {
    let (mut services, mut volumes, mut secrets) = (String::new(), String::new(), Vec::new());
    for service in lab.services() {
        let (name, network) = (service.name(), network_of(service));
        let mut lines = service_keys(lab, service, network);
        lines.extend(more_keys(service));
        lines.push("secrets:".to_owned());
        for Secret { name, target, file } in secrets_of(lab, service, network) {
            lines.push(format!("  - {{source: {name}, target: {target}}}"));
            let definition = format!("  {name}: {{file: ./{}}}\n", file.display());
            secrets.extend((!secrets.contains(&definition)).then_some(definition));
        }
        services += &format!("  {name}:\n    {}\n\n", lines.join("\n    "));
        volumes += &format!("  {name}:\n");
    }
    format!(
        "services:\n{services}volumes:\n{volumes}\n\
         # Only the keys are secret. The rest are here because both Compose and Swarm deliver secrets.\n\
         secrets:\n{}",
        secrets.concat()
    )
}

fn service_keys(lab: &Lab, service: Service, network: Network) -> Vec<String> {
    let listens = match network {
        Network::Private => (Ipv4Addr::UNSPECIFIED, PORT).into(),
        Network::Host => lab.endpoint(service).listen_address(),
    };
    let mut lines = vec![
        "<<: *common".to_owned(),
        format!("command: {}", json!(lab.arguments(service, &PATHS, listens))),
        format!("volumes: [\"{}:{VOLUME}\"]", service.name()),
    ];
    if service != Service::Console {
        let test = json!(["CMD", "/blockwire", "health", from_itself(listens).to_string()]);
        lines
            .push(format!("healthcheck: {{test: {test}, interval: 5s, timeout: 10s, retries: 6}}"));
    }
    lines
}

/// Where a process that listens there is reached from its own container.
fn from_itself(listens: SocketAddr) -> SocketAddr {
    match listens {
        _ if !listens.ip().is_unspecified() => listens,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, listens.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, listens.port()).into(),
    }
}

struct Secret {
    name: String,
    /// Its name in the container.
    target: &'static str,
    /// Its place in the lab's folder.
    file: PathBuf,
}

fn secrets_of(lab: &Lab, service: Service, network: Network) -> Vec<Secret> {
    // A swarm never changes a secret, so each day's must have names of their own.
    let secret =
        |name: &str, target, file| Secret { name: format!("{name}.{}", lab.day), target, file };
    let mut secrets = vec![
        secret("railroad", RunFolder::RAILROAD, RunFolder::RAILROAD.into()),
        match network {
            Network::Private => secret("addresses", addresses::FILE, ADDRESSES.into()),
            Network::Host => secret("host-addresses", addresses::FILE, addresses::FILE.into()),
        },
    ];
    if service == Service::Office(Call::FIELD) {
        secrets.push(secret("scenario", RunFolder::SCENARIO, RunFolder::SCENARIO.into()));
    }
    let key = |(target, file)| secret(&format!("{}.{target}", service.name()), target, file);
    secrets.extend(service.secrets().into_iter().map(key));
    secrets
}
