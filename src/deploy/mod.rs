//! `blockwire deploy`: writes what several machines need to run one day.
//!
//! It starts nothing. Compose, Swarm or systemd places the processes and restarts them.

mod compose;
mod containers;
mod files;
mod image;
mod keys;
mod layout;
mod swarm;
mod systemd;

use crate::failure::Failure;
use crate::join_links;
use crate::output::print;
use crate::process::{self, Grace};
use lab::RunFolder;
use layout::{Lab, Service};
use node_runtime::addresses::{self, Address, Addresses, Endpoint};
use node_runtime::keys::Holder;
use node_runtime::roster;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use topology::scenario::{Effect, Scenario};
use topology::{OutsideRole, Railroad};
use wire_protocol::{Book, Call};

pub use layout::CONSOLE_KEY;

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// The lab's folder, which is made. It will hold every key
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The day's faults and orders: a file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// Railroad seconds to the second [default: 300, skipping hours when no train is out]
    #[arg(long, value_name = "N", value_parser = process::parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// The machines to share the offices among
    #[arg(long, value_name = "HOST,...", value_delimiter = ',', default_value = "127.0.0.1")]
    hosts: Vec<String>,
    /// The field's port. The others follow it
    #[arg(long, value_name = "N", default_value_t = 7000)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    port: u16,
    /// Take each office's host and port from this file instead
    #[arg(long, value_name = "FILE", conflicts_with_all = ["hosts", "port"])]
    addresses: Option<PathBuf>,
    /// Where the web desks are served [default: the field's host, on the port after the last]
    #[arg(long, value_name = "HOST:PORT")]
    console: Option<Address>,
    /// The name to give the container image
    #[arg(long, value_name = "NAME", default_value = concat!("blockwire:", env!("CARGO_PKG_VERSION")))]
    image: String,
    #[command(flatten)]
    grace: Grace,
}

/// Why a lab takes no `crash` or `pause` fault.
pub const NO_OUTAGES: &str = "a lab has no launcher to carry out a crash or a pause\n\
    hint: use `docker kill`, `docker pause` or `systemctl kill` on the office itself";

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let railroad = Railroad::load(&args.railroad, args.rulebook).map_err(Failure::bad_input)?;
    let scenario = args.scenario.as_deref().map(|name| Scenario::load(name, &railroad));
    let scenario = scenario.transpose().map_err(Failure::bad_input)?.unwrap_or_default();
    let is_outage = |effect: &Effect| matches!(effect, Effect::Crash { .. } | Effect::Pause { .. });
    if scenario.faults.iter().any(|fault| is_outage(&fault.effect)) {
        return Err(Failure::bad_input(NO_OUTAGES));
    }
    let addresses = match &args.addresses {
        Some(path) => Addresses::load(path, &railroad),
        None => assign_hosts(&railroad, &args.hosts, args.port),
    };
    let day = crate::day::new_id()?;
    let addresses = Addresses { day: Some(day), ..addresses.map_err(Failure::bad_input)? };
    let console = console_endpoint(args.console, &addresses).map_err(Failure::bad_input)?;
    let out = &args.out;
    let outputs = [
        addresses::FILE,
        compose::FILE,
        swarm::FILE,
        containers::ADDRESSES,
        keys::AUTHORITY,
        "keys",
        "image",
        "systemd",
    ];
    if let Some(taken) = outputs.iter().map(|name| out.join(name)).find(|path| path.exists()) {
        let hint = "give --out another folder";
        return Err(Failure::bad_input(format!(
            "{} would be overwritten\nhint: {hint}",
            taken.display()
        )));
    }

    RunFolder::create(out, &railroad, &scenario, None)?;
    let lab =
        Lab { railroad, day, addresses, console, rate: args.rate, grace: args.grace.duration() };
    files::write(&out.join(addresses::FILE), &lab.addresses.to_toml())?;
    keys::write(&lab, out)?;
    containers::write_addresses(&lab, out)?;
    compose::write(&lab, out, &args.image)?;
    swarm::write(&lab, out, &args.image)?;
    systemd::write(&lab, out)?;
    let image = image::write(out)?;
    print(next_steps(&lab, out, &image))?;
    Ok(ExitCode::SUCCESS)
}

/// Gives each host an equal stretch of the line.
fn assign_hosts(
    railroad: &Railroad,
    hosts: &[String],
    first_port: u16,
) -> Result<Addresses, String> {
    let calls: Vec<_> = roster::processes(railroad).collect();
    let place = |(index, call): (usize, &Call)| {
        let port = u16::try_from(usize::from(first_port) + index).map_err(|_| {
            format!("--port: {} ports do not fit from {first_port} up", calls.len())
        })?;
        let given = &hosts[index * hosts.len().min(calls.len()) / calls.len()];
        let address = Address { host: given.trim_matches(['[', ']']).to_owned(), port };
        let address = address.to_string().parse();
        let address =
            address.map_err(|_| format!("--hosts: {given:?} is not a name or an address"))?;
        Ok((*call, Endpoint { address, listen: None }))
    };
    let offices = calls.iter().enumerate().map(place).collect::<Result<_, String>>()?;
    Addresses::parse(&Addresses { day: None, offices }.to_toml(), railroad)
}

fn console_endpoint(
    given: Option<Address>,
    Addresses { offices, .. }: &Addresses,
) -> Result<Endpoint, String> {
    let after_the_last = || {
        let port = offices.values().map(|place| place.address.port).max()?.checked_add(1)?;
        Some(Address { port, ..offices[&Call::FIELD].address.clone() })
    };
    let address = given.or_else(after_the_last).ok_or("no port is left: give --console")?;
    if address.ip().is_some_and(|ip| ip.is_unspecified()) {
        return Err(format!("--console: no browser can reach {address}"));
    }
    match offices.iter().find(|(_, place)| place.address == address) {
        Some((call, _)) => Err(format!("--console: {call} is at {address}")),
        None => Ok(Endpoint { address, listen: None }),
    }
}

fn next_steps(lab: &Lab, out: &Path, image: &str) -> String {
    let place = |call| {
        let with = |holder: Holder| holder.file().display().to_string();
        let note = match lab.railroad.outside.get(&call) {
            Some(OutsideRole::Office) => {
                format!("  start yours there, with {}", with(Holder::Office(call)))
            }
            Some(OutsideRole::Desk) => {
                format!("  take its desk, with {}", with(Holder::Desk(call)))
            }
            None => String::new(),
        };
        format!("  {call:<8} {}{note}\n", lab.address(Service::Office(call)))
    };
    let labels = swarm::label_commands(lab).into_iter().map(|line| format!("{line}\n{:27}", ""));
    let labels: String = labels.collect();
    let (out, links) = (out.display(), join_links::FILE);
    format!(
        "{} is ready in {out}:\n{}  console  {}\n\n{image}\n\n\
         Start it on this machine:  docker compose -f {out}/compose.yaml up -d --build\n\
         Or across a swarm:         {labels}docker stack deploy -c {out}/stack.yaml blockwire\n\
         Or without containers:     the units in {out}/systemd\n\
         Then:                      blockwire status {out}\n\
         For the join links:        cat {out}/{links}",
        lab.railroad.name,
        lab.calls().map(place).collect::<String>(),
        lab.console.address,
    )
}
