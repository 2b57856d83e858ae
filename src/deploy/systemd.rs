//! A systemd unit for each process, for labs without containers.

use super::{Lab, Paths, service};
use crate::failure::Failure;
use node_runtime::keys::Holder;
use std::path::Path;

const INPUTS: &str = "/etc/blockwire";

pub fn write(lab: &Lab, out: &Path) -> Result<(), Failure> {
    let paths = Paths {
        inputs: INPUTS,
        key: "${CREDENTIALS_DIRECTORY}/key",
        journal: "${STATE_DIRECTORY}",
    };
    for call in lab.calls() {
        let (name, host) = (service(call), &lab.addresses.0[&call].address.host);
        let unit = unit(host, &name, &Holder::Office(call).file(), &lab.arguments(call, &paths));
        super::write(&out.join(format!("systemd/blockwire-{name}.service")), &unit)?;
    }
    Ok(())
}

fn unit(host: &str, name: &str, key: &Path, arguments: &[String]) -> String {
    let (key, arguments) = (key.display(), arguments.join(" "));
    format!(
        "# Written by `blockwire deploy`, for {host}. It needs `blockwire` in /usr/local/bin, and in
# {INPUTS} the lab's .toml files and {key}.
[Unit]
Description=Blockwire {name}
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
ExecStart=/usr/local/bin/blockwire {arguments}
LoadCredential=key:{INPUTS}/{key}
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
