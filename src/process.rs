//! What the `station`, `dispatcher` and `field` commands share: each is one process of a run.

use crate::failure::Failure;
use node_runtime::directory::Directory;
use node_runtime::live::{LiveError, Settings};
use node_runtime::roster;
use std::net::SocketAddr;
use std::path::PathBuf;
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
    /// Where to listen. With port 0 the system chooses
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
    /// Where a process that does not share the folder listens, as FIELD=ws://host:7000
    #[arg(long, value_name = "CALL=URL", value_parser = parse_peer)]
    peer: Vec<(Call, String)>,
    #[command(flatten)]
    grace: Grace,
    /// A launcher started it, and holds its standard input
    #[arg(long, hide = true)]
    launched: bool,
}

#[derive(clap::Args)]
pub struct Grace {
    /// How long the clock waits for a process that has gone silent
    #[arg(long, value_name = "MILLISECONDS", env = "BLOCKWIRE_GRACE_MS", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u64).range(20..=600_000))]
    pub grace_ms: u64,
}

pub fn parse_peer(text: &str) -> Result<(Call, String), String> {
    let (call, url) = text.split_once('=').ok_or("write it as CALL=ws://host:port")?;
    node_runtime::host_and_port(url)?;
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
        if let Some((stranger, _)) =
            self.peer.iter().find(|(peer, _)| roster::processes(railroad).all(|call| call != *peer))
        {
            return Err(Failure::bad_input(format!(
                "--peer: {} has no office {stranger}",
                railroad.name
            )));
        }
        std::fs::create_dir_all(&self.out).map_err(|error| {
            Failure::could_not_run(format!("cannot make {}: {error}", self.out.display()))
        })?;
        Ok(Settings {
            railroad: railroad.clone(),
            call,
            directory: Directory { folder: self.out, given: self.peer.into_iter().collect() },
            listen: self.listen,
            grace: Duration::from_millis(self.grace.grace_ms),
            launched: self.launched,
        })
    }
}

/// How a process's life ended. `meaning` is what a failed journal means for the railroad.
pub fn ending(
    call: Call,
    served: Result<(), LiveError>,
    meaning: &str,
) -> Result<ExitCode, Failure> {
    match served {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(LiveError::Journal(error)) => Err(match Failure::from(error) {
            Failure::CouldNotRun(cause) => {
                Failure::CouldNotRun(format!("{call}: {cause}\n{meaning}"))
            }
            bad_input => bad_input,
        }),
        Err(error) => Err(Failure::could_not_run(format!("{call}: {error}"))),
    }
}
