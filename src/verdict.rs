//! `blockwire verdict`: judges a day, fetching a lab's journals over the network first.

use crate::failure::Failure;
use crate::output::{self, print};
use lab::{RunFolder, Verdict};
use node_runtime::LinkError;
use node_runtime::client::Client;
use node_runtime::directory::{Directory, is_deployed};
use node_runtime::protocol::{Clock, Entry, Hello, Packet, Role};
use node_runtime::roster;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Call;

const TRY_AGAIN: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Args {
    /// The --out folder of `deploy`, or one that `sim` or `run` left
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Wait until the lab's day is over and every office answers
    #[arg(long)]
    wait: bool,
    /// Print only the summary, as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Args { folder, wait, json }: Args) -> Result<ExitCode, Failure> {
    let mut records = RunFolder::open(&folder)?;
    refresh(&mut records, wait)?;
    let lab::Day { railroad, scenario, events, cut_short, .. } = records.read()?;
    let summary = lab::inspect(&railroad, &scenario, &events).with_partial(cut_short.is_some());
    if json {
        print(serde_json::to_string(&summary).map_err(Failure::could_not_run)?)?;
    }
    Failure::unless_true(&summary, &folder)?;
    if !json {
        print(lab::verdict_text(&railroad, &scenario, &summary, output::has_colour()))?;
    }
    if summary.partial && summary.verdict != Verdict::Unsafe {
        return Err(Failure::could_not_run("the log does not reach the end of the day"));
    }
    Ok(output::status(&summary))
}

/// Brings a lab's log, scenario and summary up to date. Any other folder is left as it is.
pub fn refresh(records: &mut RunFolder, wait: bool) -> Result<(), Failure> {
    if !is_deployed(records.path()) {
        return Ok(());
    }
    let (railroad, _) = records.inputs()?;
    let directory =
        Directory::for_run_or_lab(records.path(), &railroad).map_err(Failure::bad_input)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let mut last_cause = String::new();
    let (text, clock, entries) = loop {
        let (call, error) = match runtime.block_on(gather(&railroad, &directory, wait)) {
            Ok(gathered) => break gathered,
            Err(failed) => failed,
        };
        let cause = format!("cannot read the journal of {call}: {error}");
        if matches!(error, LinkError::MalformedEvents(_)) {
            return Err(crate::launcher::no_verdict(&cause));
        } else if wait && matches!(error, LinkError::Down(_)) {
            if cause != last_cause {
                tracing::warn!("{cause}; trying again");
                last_cause = cause;
            }
            std::thread::sleep(TRY_AGAIN);
        } else if records.path().join(RunFolder::EVENTS).exists() {
            tracing::warn!("{cause}; going by what was last fetched");
            return Ok(());
        } else {
            // A log that lacks one office could hide that office's mistakes.
            return Err(Failure::could_not_run(cause));
        }
    };
    let scenario = Scenario::parse(&text, RunFolder::SCENARIO, &railroad);
    let scenario = scenario.map_err(Failure::could_not_run)?;
    let mut events: Vec<_> = entries.into_iter().map(|entry| entry.event).collect();
    let summary = lab::inspect(&railroad, &scenario, &events).with_partial(!clock.over);
    records.write_text(RunFolder::SCENARIO, &text)?;
    Ok(records.finish(&railroad, &mut events, &summary)?)
}

/// The field's scenario and clock, and then every journal, merged.
async fn gather(
    railroad: &Railroad,
    directory: &Directory,
    wait: bool,
) -> Result<(String, Clock, Vec<Entry>), (Call, LinkError)> {
    let (scenario, clock) =
        read_clock(directory, wait).await.map_err(|error| (Call::FIELD, error))?;
    let mut entries = read_journals(railroad, directory, &clock).await?;
    // While the day goes on, an office may add to its journal after it is read, and the next one's
    // may then hold the reply. Two readings that agree have missed nothing of that kind.
    let mut settled = clock.over;
    while !settled {
        let again = read_journals(railroad, directory, &clock).await?;
        settled = std::mem::replace(&mut entries, again).len() == entries.len();
    }
    entries.sort_by_key(Entry::order);
    Ok((scenario, clock, entries))
}

/// Every office's entries, as far as the clock had got.
async fn read_journals(
    railroad: &Railroad,
    directory: &Directory,
    clock: &Clock,
) -> Result<Vec<Entry>, (Call, LinkError)> {
    let mut entries = Vec::new();
    for call in roster::processes(railroad) {
        entries
            .extend(Client::fetch_journal(directory, call).await.map_err(|error| (call, error))?);
    }
    entries.retain(|entry| clock.over || entry.event.t < clock.t);
    Ok(entries)
}

async fn read_clock(directory: &Directory, wait: bool) -> Result<(String, Clock), LinkError> {
    let mut field = Client::connect(directory, Call::FIELD, Hello::new(Role::Control)).await?;
    let mut scenario = None;
    loop {
        match (field.next().await?, &scenario) {
            (Packet::Scenario { text, .. }, _) => scenario = Some(text),
            (Packet::Clock(clock), Some(text)) if clock.over || !wait => {
                return Ok((text.clone(), clock));
            }
            _ => {}
        }
    }
}
