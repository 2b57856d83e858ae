//! A systemd unit for each process, for labs without containers.

use super::files;
use super::layout::{Lab, Paths, Service};
use crate::failure::Failure;
use std::path::Path;

const INPUTS: &str = "/etc/blockwire";
const PATHS: Paths =
    Paths { inputs: INPUTS, secrets: "${CREDENTIALS_DIRECTORY}", journals: "${STATE_DIRECTORY}" };

pub fn write(lab: &Lab, out: &Path) -> Result<(), Failure> {
    lab.services().try_for_each(|service| {
        let path = out.join(format!("systemd/blockwire-{}.service", service.name()));
        files::write(&path, &unit(lab, service))
    })
}

fn unit(lab: &Lab, service: Service) -> String {
    let (name, host) = (service.name(), &lab.address(service).host);
    let arguments = lab.arguments(service, &PATHS, lab.console.listen_address()).join(" ");
    let (mut key_files, mut credentials) = (String::new(), String::new());
    for (secret, file) in service.secrets() {
        key_files += &format!(", {}", file.display());
        credentials += &format!("\nLoadCredential={secret}:{INPUTS}/{}", file.display());
    }
    format!(
        "# Written by `blockwire deploy`, for {host}. It needs `blockwire` in /usr/local/bin, and in
# {INPUTS} the lab's .toml files{key_files}.
[Unit]
Description=Blockwire {name}
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
ExecStart=/usr/local/bin/blockwire {arguments}{credentials}
DynamicUser=yes
StateDirectory=blockwire-{name}
Restart=always
RestartSec=1
# Bad input does not mend by being tried again.
RestartPreventExitStatus=2

[Install]
WantedBy=multi-user.target
"
    )
}
