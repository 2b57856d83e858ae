//! `blockwire deploy`: writes what several machines need to run one day.
//!
//! It starts nothing. Compose, Swarm or systemd places the processes and restarts them.

mod compose;
mod image;
mod keys;
mod systemd;

use crate::failure::Failure;
use crate::output::print;
use crate::process::{self, Grace};
use lab::RunFolder;
use node_runtime::addresses::{self, Address, Addresses, Place};
use node_runtime::roster;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use topology::Railroad;
use topology::scenario::{Effect, Scenario};
use wire_protocol::{Book, Call};

pub use keys::CONSOLE_KEY;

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
    /// The name to give the container image
    #[arg(long, value_name = "NAME", default_value = concat!("blockwire:", env!("CARGO_PKG_VERSION")))]
    image: String,
    #[command(flatten)]
    grace: Grace,
}

/// Why a lab takes no `crash` or `pause` fault.
pub const NO_OUTAGES: &str = "a lab has no launcher to carry out a crash or a pause\n\
    hint: use `docker kill`, `docker pause` or `systemctl kill` on the office itself";

/// A lab, as each way of running it needs to know it.
struct Lab {
    railroad: Railroad,
    addresses: Addresses,
    rate: Option<f64>,
    grace_ms: u64,
}

/// Where one process finds its files.
struct Paths<'a> {
    /// The folder that holds the railroad, the scenario and the addresses.
    inputs: &'a str,
    key: &'a str,
    journal: &'a str,
}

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
        None => spread(&railroad, &args.hosts, args.port),
    };
    let addresses = addresses.map_err(Failure::bad_input)?;
    let out = &args.out;
    let ours = [
        addresses::FILE,
        compose::FILE,
        compose::ADDRESSES,
        keys::AUTHORITY,
        "keys",
        "image",
        "systemd",
    ];
    if let Some(taken) = ours.iter().map(|name| out.join(name)).find(|path| path.exists()) {
        let hint = "give --out another folder";
        return Err(Failure::bad_input(format!(
            "{} would be overwritten\nhint: {hint}",
            taken.display()
        )));
    }

    RunFolder::create(out, &railroad, &scenario, None)?;
    let lab = Lab { railroad, addresses, rate: args.rate, grace_ms: args.grace.grace_ms };
    write(&out.join(addresses::FILE), &lab.addresses.to_toml())?;
    keys::write(&lab, out)?;
    compose::write(&lab, out, &args.image)?;
    systemd::write(&lab, out)?;
    let image = image::write(out)?;
    print(lab.next_steps(out, &image))?;
    Ok(ExitCode::SUCCESS)
}

/// Gives each host an equal stretch of the line.
fn spread(railroad: &Railroad, hosts: &[String], first_port: u16) -> Result<Addresses, String> {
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
        Ok((*call, Place { address, listen: None }))
    };
    let addresses = Addresses(calls.iter().enumerate().map(place).collect::<Result<_, String>>()?);
    Addresses::parse(&addresses.to_toml(), railroad)
}

impl Lab {
    fn calls(&self) -> impl Iterator<Item = Call> + '_ {
        roster::processes(&self.railroad)
    }

    /// The arguments that start one process.
    fn arguments(&self, call: Call, Paths { inputs, key, journal }: &Paths) -> Vec<String> {
        let mut arguments = if call == Call::FIELD {
            vec!["field".into(), format!("--scenario={inputs}/{}", RunFolder::SCENARIO)]
        } else if call == self.railroad.dispatcher.call {
            vec!["dispatcher".into()]
        } else {
            vec!["station".into(), format!("--call={call}")]
        };
        let rate = self.rate.filter(|_| call == Call::FIELD);
        arguments.extend(rate.map(|rate| format!("--first-rate={rate}")));
        arguments.extend([
            format!("{inputs}/{}", RunFolder::RAILROAD),
            format!("--rulebook={}", self.railroad.book.name),
            format!("--addresses={inputs}/{}", addresses::FILE),
            format!("--key={key}"),
            format!("--out={journal}"),
            format!("--grace-ms={}", self.grace_ms),
        ]);
        arguments
    }

    fn next_steps(&self, out: &Path, image: &str) -> String {
        let (out, book) = (out.display(), self.railroad.book.name);
        let places =
            self.calls().map(|call| format!("  {call:<8} {}\n", self.addresses.0[&call].address));
        format!(
            "{} is ready in {out}:\n{}\n{image}\n\n\
             Start it on this machine:  docker compose -f {out}/compose.yaml up -d --build\n\
             Or across a swarm:         docker stack deploy -c {out}/compose.yaml blockwire\n\
             Or without containers:     the units in {out}/systemd\n\
             Then:                      blockwire status {out}\n\
             And for the web desks:     blockwire console {out}/railroad.toml --rulebook {book} --out {out}",
            self.railroad.name,
            places.collect::<String>(),
        )
    }
}

/// The name of a process's service, volume and unit.
fn service(call: Call) -> String {
    format!("office-{}", call.as_str().to_lowercase())
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(path, text)).map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &std::io::Error) -> Failure {
    Failure::could_not_run(format!("cannot write {}: {error}", path.display()))
}
