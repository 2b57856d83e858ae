//! The Swarm stack, which pins each service to its machine, where its volume is.

use super::containers::{self, Network, PORT};
use super::files;
use super::layout::{Lab, Service};
use crate::failure::Failure;
use node_runtime::addresses::Address;
use serde_json::json;
use std::collections::BTreeSet;
use std::path::Path;

pub const FILE: &str = "stack.yaml";
/// Swarm's own `node.ip` will not do: for a manager it can be 0.0.0.0 or loopback.
const ADDRESS_LABEL: &str = "blockwire.address";

pub fn write(lab: &Lab, out: &Path, image: &str) -> Result<(), Failure> {
    let this_machine = nix::unistd::gethostname().map_err(Failure::could_not_run)?;
    let more_keys = |service| {
        let constraints =
            json!([constraint(lab.address(service), &this_machine.to_string_lossy())]);
        let placement = format!("placement: {{constraints: {constraints}}}");
        match network_of(lab, service) {
            Network::Host => {
                vec!["networks: [host]".to_owned(), format!("deploy: {{{placement}}}")]
            }
            // One container has each name, so Swarm's load balancer would only be in the way.
            Network::Private => vec![
                format!(
                    "ports: [{{target: {PORT}, published: {}, mode: host}}]",
                    lab.address(service).port
                ),
                format!("deploy: {{endpoint_mode: dnsrr, {placement}}}"),
            ],
        }
    };
    let definitions = containers::definitions(lab, |service| network_of(lab, service), more_keys);
    let image = json!(image);
    let text = format!(
        r#"# Written by `blockwire deploy`, for `docker stack deploy`. Compose takes compose.yaml.
version: "3.8"

x-common: &common
  image: {image}
  read_only: true
  cap_drop: [ALL]

networks:
  host: {{external: true, name: host}}

{definitions}"#
    );
    files::write(&out.join(FILE), &text)
}

/// The commands that the swarm needs first, to know which node has which address.
pub fn label_commands(lab: &Lab) -> Vec<String> {
    let addresses = lab.services().map(|service| lab.address(service));
    let ips: BTreeSet<_> =
        addresses.filter_map(Address::ip).filter(|ip| !ip.is_loopback()).collect();
    ips.iter()
        .map(|ip| format!("docker node update --label-add {ADDRESS_LABEL}={ip} NODE"))
        .collect()
}

/// Swarm can publish a port only on every interface. So a service on loopback shares its machine's
/// network and listens there itself, and so does every service that must reach one.
fn network_of(lab: &Lab, service: Service) -> Network {
    let mut needed = lab.calls().map(Service::Office).chain([service]);
    if needed.any(|each| lab.address(each).is_loopback()) {
        Network::Host
    } else {
        Network::Private
    }
}

fn constraint(address: &Address, this_machine: &str) -> String {
    match address.ip() {
        _ if address.is_loopback() => format!("node.hostname == {this_machine}"),
        Some(ip) => format!("node.labels.{ADDRESS_LABEL} == {ip}"),
        None => format!("node.hostname == {}", address.host),
    }
}
