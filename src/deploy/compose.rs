//! One file that is both a Compose project and a Swarm stack.

use super::files;
use super::layout::{Lab, Paths, Service};
use crate::failure::Failure;
use lab::RunFolder;
use node_runtime::addresses::{self, Address, Addresses, Endpoint};
use serde_json::json;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use wire_protocol::Call;

pub const FILE: &str = "compose.yaml";
/// Where the containers find each other, on their own network.
pub const ADDRESSES: &str = "compose-addresses.toml";
const PORT: u16 = 7000;
const PATHS: Paths = Paths { inputs: "/run/secrets", secrets: "/run/secrets", journal: "/journal" };

pub fn write(lab: &Lab, out: &Path, image: &str) -> Result<(), Failure> {
    let inside = |call| match lab.is_outside(call) {
        true => lab.addresses.0[&call].clone(),
        false => {
            let address = Address { host: Service::Office(call).name(), port: PORT };
            Endpoint { address, listen: None }
        }
    };
    let addresses = Addresses(lab.calls().map(|call| (call, inside(call))).collect());
    files::write(&out.join(ADDRESSES), &addresses.to_toml())?;
    files::write(&out.join(FILE), &text(lab, image))
}

/// JSON is YAML too, so whatever a user named is written as JSON.
fn text(lab: &Lab, image: &str) -> String {
    let each = |lines: &dyn Fn(Service) -> String| lab.services().map(lines).collect::<String>();
    let services = each(&|service| service_definition(lab, service));
    let volumes = each(&|service| format!("  {}:\n", service.name()));
    let keys = each(&|service| {
        let line = |(secret, file): (_, PathBuf)| {
            format!("  {}.{secret}: {{file: ./{}}}\n", service.name(), file.display())
        };
        service.secrets().into_iter().map(line).collect()
    });
    let (railroad, scenario, image) = (RunFolder::RAILROAD, RunFolder::SCENARIO, json!(image));
    format!(
        r#"# Written by `blockwire deploy`, for `docker compose up` or `docker stack deploy`.
version: "3.8"

x-common: &common
  image: {image}
  read_only: true
  cap_drop: [ALL]
  # Compose leaves a key readable only by the user who made it.
  cap_add: [DAC_OVERRIDE]
  restart: unless-stopped

x-health: &health
  test: [CMD, /blockwire, health, "127.0.0.1:{PORT}"]
  interval: 5s
  timeout: 10s
  retries: 6

services:
{services}volumes:
{volumes}
# Only the keys are secret. The rest are here because both Compose and Swarm deliver secrets.
secrets:
  railroad: {{file: ./{railroad}}}
  scenario: {{file: ./{scenario}}}
  addresses: {{file: ./{ADDRESSES}}}
{keys}"#
    )
}

fn service_definition(lab: &Lab, service: Service) -> String {
    let (name, field) = (service.name(), Service::Office(Call::FIELD));
    let arguments = lab.arguments(service, &PATHS, (Ipv4Addr::UNSPECIFIED, PORT).into());
    let mut lines = vec![
        "<<: *common".to_owned(),
        format!("command: {}", json!(arguments)),
        format!("volumes: [\"{name}:{}\"]", PATHS.journal),
        "secrets:".to_owned(),
        format!("  - {{source: railroad, target: {}}}", RunFolder::RAILROAD),
        format!("  - {{source: addresses, target: {}}}", addresses::FILE),
    ];
    for (secret, _) in service.secrets() {
        lines.push(format!("  - {{source: {name}.{secret}, target: {secret}}}"));
    }
    if service == field {
        lines.push(format!("  - {{source: scenario, target: {}}}", RunFolder::SCENARIO));
        lines.push("build: ./image".to_owned());
    } else {
        // Only so that the image is built first: the offices can start in any order.
        lines.push(format!("depends_on: [{}]", field.name()));
    }
    if service != Service::Console {
        lines.push("healthcheck: *health".to_owned());
    }
    lines.extend(ports_and_placement(lab.address(service), PORT));
    format!("  {name}:\n    {}\n\n", lines.join("\n    "))
}

/// Publishes a port at that address, and pins the service there, where its volume is.
fn ports_and_placement(address: &Address, inside: u16) -> [String; 2] {
    let Address { host, port } = address;
    let (ports, constraint) = if address.is_loopback() {
        let host = address.ip().map_or("127.0.0.1".to_owned(), |_| host.clone());
        let published = Address { host, port: *port };
        (json!([format!("{published}:{inside}")]), "node.role == manager".to_owned())
    } else {
        let node = if address.ip().is_some() { "node.ip" } else { "node.hostname" };
        (
            json!([{"target": inside, "published": port, "mode": "host"}]),
            format!("{node} == {host}"),
        )
    };
    [
        format!("ports: {ports}"),
        format!("deploy: {{placement: {{constraints: {}}}}}", json!([constraint])),
    ]
}
