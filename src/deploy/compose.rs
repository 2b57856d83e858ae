//! The Compose project, which runs the whole lab on one machine.

use super::containers::{self, Network, PORT};
use super::files;
use super::layout::{Lab, Service};
use crate::failure::Failure;
use node_runtime::addresses::Address;
use serde_json::json;
use std::path::Path;
use wire_protocol::Call;

pub const FILE: &str = "compose.yaml";

pub fn write(lab: &Lab, out: &Path, image: &str) -> Result<(), Failure> {
    let more_keys = |service| vec![build_order(service), ports(lab.address(service))];
    let definitions = containers::definitions(lab, |_| Network::Private, more_keys);
    let image = json!(image);
    let text = format!(
        r#"# Written by `blockwire deploy`, for `docker compose up`. A swarm takes stack.yaml.
version: "3.8"

x-common: &common
  image: {image}
  read_only: true
  cap_drop: [ALL]
  # Compose leaves a key readable only by the user who made it.
  cap_add: [DAC_OVERRIDE]
  restart: unless-stopped

{definitions}"#
    );
    files::write(&out.join(FILE), &text)
}

/// Only so that the image is built first: the offices can start in any order.
fn build_order(service: Service) -> String {
    match Service::Office(Call::FIELD) {
        field if field == service => "build: ./image".to_owned(),
        field => format!("depends_on: [{}]", field.name()),
    }
}

fn ports(address: &Address) -> String {
    let Address { host, port } = address;
    let published = match address.is_loopback() {
        true => {
            let host = address.ip().map_or("127.0.0.1".to_owned(), |_| host.clone());
            Address { host, port: *port }.to_string()
        }
        false => port.to_string(),
    };
    format!("ports: {}", json!([format!("{published}:{PORT}")]))
}
