//! What the `station`, `dispatcher` and `field` commands share: each is one process of a run.

use crate::failure::Failure;
use node_runtime::addresses::{Address, Addresses};
use node_runtime::day_id::DayId;
use node_runtime::directory::Directory;
use node_runtime::keys::{Holder, Key};
use node_runtime::live::{LiveError, Settings};
use node_runtime::roster;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;
use topology::Railroad;
use wire_protocol::{Book, Call};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The folder for its journal. Processes that share one find each other
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Where to listen [default: as --addresses has it, or else a free port on loopback]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    grace: Grace,
    /// Take the time only from the field, as it does with a key
    #[arg(long, hide = true)]
    doubt_stamps: bool,
    /// The id of the day that the launcher runs
    #[arg(long, hide = true)]
    day: Option<DayId>,
    /// A launcher started it, and holds its standard input
    #[arg(long, hide = true)]
    launched: bool,
}

/// How to reach processes that do not share the folder.
#[derive(clap::Args)]
pub struct Network {
    /// The file that says where every process of the lab is
    #[arg(long, value_name = "FILE")]
    addresses: Option<PathBuf>,
    /// Where one process is, as FIELD=wss://host:7000, whatever that file says
    #[arg(long, value_name = "CALL=URL", value_parser = parse_peer)]
    peer: Vec<(Call, String)>,
    /// Its own key, as `deploy` makes it. Needed beyond loopback
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
}

const NEEDS_KEY: &str = "is beyond loopback, where every link needs a key\n\
    hint: give --key. `blockwire deploy` makes one for each office";

impl Network {
    pub fn is_empty(&self) -> bool {
        self.addresses.is_none() && self.peer.is_empty() && self.key.is_none()
    }

    /// Returns also the addresses file, if one was given.
    pub fn directory(
        self,
        railroad: &Railroad,
        folder: &Path,
        holder: Holder,
    ) -> Result<(Directory, Option<Addresses>), String> {
        let key = self.key.as_deref().map(Key::load).transpose()?;
        if let Some(path) =
            self.key.filter(|_| key.as_ref().is_some_and(|key| !key.is_held_by(holder)))
        {
            return Err(format!("{} is not {holder}", path.display()));
        }
        let addresses = self.addresses.map(|path| Addresses::load(&path, railroad)).transpose()?;
        let endpoints = addresses.iter().flat_map(|addresses| &addresses.offices);
        let listed = endpoints.map(|(call, endpoint)| (*call, endpoint.address.url(key.is_some())));
        let fixed_urls = listed.chain(self.peer).collect();
        let day = addresses.as_ref().and_then(|addresses| addresses.day);
        let directory = Directory { folder: folder.to_owned(), fixed_urls, key, day };
        for (peer, url) in &directory.fixed_urls {
            if roster::processes(railroad).all(|call| call != *peer) {
                return Err(format!("--peer: {} has no office {peer}", railroad.name));
            }
            let (address, is_secure) = Address::from_url(url)?;
            if directory.key.is_none() && !address.is_loopback() {
                return Err(format!("{peer}, at {address}, {NEEDS_KEY}"));
            }
            if is_secure != directory.key.is_some() {
                return Err(format!(
                    "--peer {peer}={url}: use wss:// with --key, and ws:// without"
                ));
            }
        }
        Ok((directory, addresses))
    }
}

#[derive(clap::Args)]
pub struct Grace {
    /// How long the clock waits for a process that has gone silent
    #[arg(long, value_name = "MILLISECONDS", env = "BLOCKWIRE_GRACE_MS", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u64).range(20..=600_000))]
    grace_ms: u64,
}

impl Grace {
    pub fn duration(&self) -> Duration {
        Duration::from_millis(self.grace_ms)
    }
}

/// The flag that passes a grace period on to another process.
pub fn grace_flag(grace: Duration) -> String {
    format!("--grace-ms={}", grace.as_millis())
}

/// Makes a process's own folder, if it is not there.
pub fn make_folder(path: &Path) -> Result<(), Failure> {
    let made = std::fs::create_dir_all(path).and_then(|()| node_runtime::files::sync_name(path));
    made.map_err(|error| Failure::could_not_run(format!("cannot make {}: {error}", path.display())))
}

fn parse_peer(text: &str) -> Result<(Call, String), String> {
    let (call, url) = text.split_once('=').ok_or("write it as CALL=ws://host:port")?;
    Address::from_url(url)?;
    Ok((call.parse().map_err(|error| format!("{error}"))?, url.to_owned()))
}

pub fn parse_rate(text: &str) -> Result<f64, String> {
    node_runtime::protocol::check_rate(text.parse().map_err(|_| "it is not a number")?)
}

impl Args {
    pub fn railroad(&self) -> Result<Arc<Railroad>, Failure> {
        Ok(Arc::new(Railroad::load(&self.railroad, self.rulebook).map_err(Failure::bad_input)?))
    }

    pub fn settings(self, railroad: &Arc<Railroad>, call: Call) -> Result<Settings, Failure> {
        let found = self.network.directory(railroad, &self.out, Holder::Office(call));
        let (mut directory, addresses) = found.map_err(Failure::bad_input)?;
        directory.day = directory.day.or(self.day);
        let listen =
            self.listen.or(addresses.map(|addresses| addresses.offices[&call].listen_address()));
        let listen = listen.unwrap_or((Ipv4Addr::LOCALHOST, 0).into());
        if directory.key.is_none() && !listen.ip().is_loopback() {
            return Err(Failure::bad_input(format!("{listen} {NEEDS_KEY}")));
        }
        make_folder(&self.out)?;
        Ok(Settings {
            railroad: railroad.clone(),
            call,
            distrusts_peer_time: self.doubt_stamps || directory.key.is_some(),
            directory,
            listen,
            grace: self.grace.duration(),
            launched: self.launched,
        })
    }
}

/// The exit status of a process that has stopped serving. `consequence` is what a failed journal means for the railroad.
pub fn exit_status(
    call: Call,
    served: Result<(), LiveError>,
    consequence: &str,
) -> Result<ExitCode, Failure> {
    match served {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(LiveError::Journal(error)) => Err(match Failure::from(error) {
            Failure::CouldNotRun(cause) => {
                Failure::CouldNotRun(format!("{call}: {cause}\n{consequence}"))
            }
            bad_input => bad_input,
        }),
        Err(error) => Err(Failure::could_not_run(format!("{call}: {error}"))),
    }
}
