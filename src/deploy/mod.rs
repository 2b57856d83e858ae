//! `blockwire deploy`: writes what several machines need to run one day.
//!
//! It starts nothing. Compose, Swarm or systemd places the processes and restarts them.

mod compose;
mod image;
mod keys;
mod systemd;

use crate::failure::Failure;
use crate::join;
use crate::output::print;
use crate::process::{self, Grace};
use lab::RunFolder;
use node_runtime::addresses::{self, Address, Addresses, Place};
use node_runtime::keys::Holder;
use node_runtime::roster;
use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use topology::scenario::{Effect, Scenario};
use topology::{Part, Railroad};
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

/// A lab, as each way of running it needs to know it.
struct Lab {
    railroad: Railroad,
    addresses: Addresses,
    console: Place,
    rate: Option<f64>,
    grace_ms: u64,
}

/// Where one process finds its files.
struct Paths<'a> {
    /// The folder that holds the railroad, the scenario and the addresses.
    inputs: &'a str,
    /// The folder in which it is handed its [`Service::secrets`].
    secrets: &'a str,
    journal: &'a str,
}

/// One process that the lab starts.
#[derive(Clone, Copy, PartialEq)]
enum Service {
    Office(Call),
    Console,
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
    let console = place_console(args.console, &addresses).map_err(Failure::bad_input)?;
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
    let lab = Lab { railroad, addresses, console, rate: args.rate, grace_ms: args.grace.grace_ms };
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

fn place_console(given: Option<Address>, Addresses(offices): &Addresses) -> Result<Place, String> {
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
        None => Ok(Place { address, listen: None }),
    }
}

impl Service {
    /// The name of its service, volume and unit.
    fn name(self) -> String {
        match self {
            Service::Office(call) => format!("office-{}", call.as_str().to_lowercase()),
            Service::Console => "console".to_owned(),
        }
    }

    /// The name under which it is handed each, and the file in the lab's folder.
    fn secrets(self) -> Vec<(&'static str, PathBuf)> {
        match self {
            Service::Office(call) => vec![("key", Holder::Office(call).file())],
            Service::Console => vec![
                ("key", Holder::Instructor.file()),
                ("tls", CONSOLE_KEY.into()),
                ("links", join::FILE.into()),
            ],
        }
    }
}

impl Lab {
    fn calls(&self) -> impl Iterator<Item = Call> + '_ {
        roster::processes(&self.railroad)
    }

    /// Someone else starts an outside office, at its address and with its key.
    fn is_outside(&self, call: Call) -> bool {
        self.railroad.outside.get(&call) == Some(&Part::Office)
    }

    fn services(&self) -> impl Iterator<Item = Service> + '_ {
        let ours = self.calls().filter(|call| !self.is_outside(*call));
        ours.map(Service::Office).chain([Service::Console])
    }

    fn address(&self, service: Service) -> &Address {
        match service {
            Service::Office(call) => &self.addresses.0[&call].address,
            Service::Console => &self.console.address,
        }
    }

    /// The arguments that start one process. An office finds where to listen in the addresses.
    fn arguments(
        &self,
        service: Service,
        paths: &Paths,
        console_listens: SocketAddr,
    ) -> Vec<String> {
        let Paths { inputs, secrets, journal } = paths;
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
            format!("--out={journal}"),
            format!("--grace-ms={}", self.grace_ms),
        ]);
        // Each has the name of the flag that takes it.
        arguments
            .extend(service.secrets().iter().map(|(name, _)| format!("--{name}={secrets}/{name}")));
        arguments
    }

    fn next_steps(&self, out: &Path, image: &str) -> String {
        let place = |call| {
            let with = |holder: Holder| holder.file().display().to_string();
            let note = match self.railroad.outside.get(&call) {
                Some(Part::Office) => {
                    format!("  start yours there, with {}", with(Holder::Office(call)))
                }
                Some(Part::Desk) => format!("  take its desk, with {}", with(Holder::Desk(call))),
                None => String::new(),
            };
            format!("  {call:<8} {}{note}\n", self.address(Service::Office(call)))
        };
        let (out, links) = (out.display(), join::FILE);
        format!(
            "{} is ready in {out}:\n{}  console  {}\n\n{image}\n\n\
             Start it on this machine:  docker compose -f {out}/compose.yaml up -d --build\n\
             Or across a swarm:         docker stack deploy -c {out}/compose.yaml blockwire\n\
             Or without containers:     the units in {out}/systemd\n\
             Then:                      blockwire status {out}\n\
             For the join links:        cat {out}/{links}",
            self.railroad.name,
            self.calls().map(place).collect::<String>(),
            self.console.address,
        )
    }
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(path, text)).map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &std::io::Error) -> Failure {
    Failure::could_not_run(format!("cannot write {}: {error}", path.display()))
}
