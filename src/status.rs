//! `blockwire status` and `blockwire health`: how the offices and their wires are doing.

use crate::failure::Failure;
use crate::output::print;
use lab::RunFolder;
use node_runtime::LinkError;
use node_runtime::addresses::Address;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::health::Condition;
use node_runtime::protocol::{Clock, Hello, Packet, Role};
use node_runtime::roster;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::task::JoinSet;
use tokio::time::timeout;
use topology::Railroad;
use wire_protocol::Call;

const ANSWER_TIMEOUT: Duration = Duration::from_secs(6);
/// The exit status when an office or a link is down.
const SOMETHING_IS_DOWN: u8 = 3;

#[derive(clap::Args)]
pub struct Args {
    /// The --out folder of `deploy`, `run` or `play`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct HealthArgs {
    /// Where the process listens
    #[arg(value_name = "HOST:PORT")]
    address: Address,
}

#[derive(Serialize)]
struct Status {
    format: u32,
    clock: Option<Clock>,
    offices: Vec<Office>,
    wires: Vec<Wire>,
}

#[derive(Serialize)]
struct Office {
    call: Call,
    url: Option<String>,
    up: bool,
    /// Why it is not.
    cause: Option<String>,
    condition: Option<Condition>,
}

#[derive(Serialize)]
struct Wire {
    between: [Call; 2],
    /// Both ends answer, and have the link.
    linked: bool,
    /// The ends that have given it up for dead, as they do after a fault too.
    dead_at: Vec<Call>,
}

pub fn run(Args { folder, json }: Args) -> Result<ExitCode, Failure> {
    let (railroad, _) = RunFolder::open(&folder)?.inputs()?;
    let directory = Directory::for_run_or_lab(&folder, &railroad).map_err(Failure::bad_input)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let status = runtime.block_on(collect_status(&railroad, &directory));
    print(if json { serde_json::json!(status).to_string() } else { status.text(&railroad) })?;
    let is_linked = |condition: &Condition| condition.links.values().all(|up| *up);
    let is_whole =
        status.offices.iter().all(|office| office.condition.as_ref().is_some_and(is_linked));
    Ok(if is_whole { ExitCode::SUCCESS } else { ExitCode::from(SOMETHING_IS_DOWN) })
}

async fn collect_status(railroad: &Railroad, directory: &Directory) -> Status {
    let mut asking = JoinSet::new();
    for call in roster::processes(railroad) {
        let directory = directory.clone();
        asking.spawn(async move {
            let answer = timeout(ANSWER_TIMEOUT, ask(&directory, call)).await;
            (call, answer.unwrap_or(Err(LinkError::Down("it does not answer".into()))))
        });
    }
    let answers: BTreeMap<_, _> = asking.join_all().await.into_iter().collect();
    let condition = |call: Call| answers[&call].as_ref().ok().map(|(condition, _)| condition);
    let office = |call| Office {
        call,
        url: directory.url_of(call),
        up: condition(call).is_some(),
        cause: answers[&call].as_ref().err().map(LinkError::to_string),
        condition: condition(call).cloned(),
    };
    let wire = |between @ [one, other]: [Call; 2]| {
        let ends = [(one, other), (other, one)].map(|(here, there)| (condition(here), there));
        let linked = ends
            .iter()
            .all(|(end, there)| end.is_some_and(|end| end.links.get(there) == Some(&true)));
        let dead_at =
            ends.iter().filter_map(|(end, there)| end.filter(|end| end.dead_wires.contains(there)));
        Wire { between, linked, dead_at: dead_at.map(|end| end.call).collect() }
    };
    let calls: Vec<_> = roster::processes(railroad).collect();
    let wired = calls.iter().enumerate().skip(1).flat_map(|(place, &call)| {
        let peers = roster::linked_to(railroad, call);
        calls[place..]
            .iter()
            .filter(move |other| peers.contains(other))
            .map(move |other| [call, *other])
    });
    Status {
        format: 1,
        clock: answers[&Call::FIELD].as_ref().ok().and_then(|(_, clock)| clock.clone()),
        offices: calls.iter().copied().map(office).collect(),
        wires: wired.map(wire).collect(),
    }
}

async fn ask(directory: &Directory, call: Call) -> Result<(Condition, Option<Clock>), LinkError> {
    // None of its events are wanted.
    let hello = Hello { after: Some(u64::MAX), ..Hello::new(Role::Watch) };
    let mut client = Client::connect(directory, call, hello).await?;
    let condition = client.inquire().await?;
    if call != Call::FIELD {
        return Ok((condition, None));
    }
    loop {
        if let Packet::Clock(clock) = client.next().await? {
            return Ok((condition, Some(clock)));
        }
    }
}

impl Status {
    fn text(&self, railroad: &Railroad) -> String {
        let clock = match &self.clock {
            None => "the clock is stopped, or cannot be seen from here".to_owned(),
            Some(Clock { t, over: true, .. }) => format!("the day ended at {t}"),
            Some(Clock { t, paused: true, .. }) => format!("paused at {t}"),
            Some(Clock { t, rate, progress, .. }) => {
                format!("{t} at {rate} times real time, trains to come in: {}", progress.trains_out)
            }
        };
        let mut text = format!("{}: {clock}\n\n", railroad.name);
        let width = self.offices.iter().flat_map(|office| &office.url).map(String::len).max();
        for Office { call, url, cause, condition, .. } in &self.offices {
            let state = match condition {
                Some(condition) => describe(condition),
                None => format!("DOWN  {}", cause.as_deref().unwrap_or_default()),
            };
            let (url, width) = (url.as_deref().unwrap_or_default(), width.unwrap_or(0));
            let _ = writeln!(text, "{call:<8} {url:<width$}  {state}");
        }
        for Wire { between: [one, other], linked, dead_at } in &self.wires {
            let state = if *linked { "linked" } else { "NO LINK" };
            let _ = write!(text, "\n{:<17} {state}", format!("{one}-{other}"));
            if !dead_at.is_empty() {
                let ends: Vec<_> = dead_at.iter().map(Call::as_str).collect();
                let _ = write!(text, ", given up for dead at {}", ends.join(" and "));
            }
        }
        text
    }
}

fn describe(Condition { events, links, manned, .. }: &Condition) -> String {
    let missing: Vec<_> =
        links.iter().filter(|(_, up)| !**up).map(|(call, _)| call.as_str()).collect();
    let mut text = format!("up    {events} events{}", if *manned { ", desk taken" } else { "" });
    if !missing.is_empty() {
        let _ = write!(text, ", no link to {}", missing.join(", "));
    }
    text
}

/// Fetches `/health`, for an image that has nothing else to fetch it with.
pub fn health(HealthArgs { address }: HealthArgs) -> Result<ExitCode, Failure> {
    let fetch = async {
        let mut stream =
            tokio::net::TcpStream::connect((address.host.as_str(), address.port)).await?;
        stream
            .write_all(format!("GET /health HTTP/1.1\r\nHost: {address}\r\n\r\n").as_bytes())
            .await?;
        let mut answer = String::new();
        stream.take(1 << 20).read_to_string(&mut answer).await?;
        match answer.split_once("\r\n\r\n") {
            Some((head, body)) if head.starts_with("HTTP/1.1 200 ") => Ok(body.to_owned()),
            _ => Err(io::Error::other(format!(
                "it answers {:.80}",
                answer.lines().next().unwrap_or_default()
            ))),
        }
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let body = runtime.block_on(async { timeout(ANSWER_TIMEOUT, fetch).await? });
    print(body.map_err(|error: io::Error| {
        Failure::could_not_run(format!("{address} is not healthy: {error}"))
    })?)?;
    Ok(ExitCode::SUCCESS)
}
