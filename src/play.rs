//! `blockwire play`: a live day, with the web desks.

use crate::console::{ANY_LOOPBACK_PORT, DAY_IS_OVER, Desks, links, runtime};
use crate::day::{Day, Prepared};
use crate::failure::Failure;
use crate::launcher::{self, Outcome, Plan, Signals};
use crate::output::{self, print};
use crate::process;
use console::Addresses;
use lab::{RunFolder, Summary, Verdict};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::process::{ExitCode, Stdio};
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, Command};
use wire_protocol::Book;

const DEFAULT_RAILROAD: &str = "old-main-line";
/// So that a console that cannot live is not started again without rest.
const RESTART_DELAY: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad [default: old-main-line]
    railroad: Option<String>,
    /// Railroad seconds to the second [default: slow while a player has work, quick between trains]
    #[arg(long, value_name = "N", value_parser = process::parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// Only print the address, and do not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    desks: Desks,
    #[command(flatten)]
    day: Day,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    // A port that is taken must not leave behind a folder that holds a day which never began.
    let is_new = !args.day.resume;
    let given = args.desks.listen.or(is_new.then_some(ANY_LOOPBACK_PORT));
    given.map_or(Ok(()), check_free)?;
    let name = is_new.then(|| args.railroad.as_deref().unwrap_or(DEFAULT_RAILROAD));
    let rate = args.rate.or(is_new.then_some(1.0));
    let Prepared { plan, records, mut scratch, console_address } =
        args.day.prepare(name, rate, &args.desks.grace)?;
    let listen = given.or(console_address.filter(is_still_free)).unwrap_or(ANY_LOOPBACK_PORT);
    let folder = plan.folder.clone();
    let ending = runtime()?.block_on(run_with_console(&args, listen, plan, records));

    let has_begun = folder.join(launcher::RUN_FILE).exists();
    let is_unfinished = has_begun && !matches!(ending, Ok(Summary { partial: false, .. }));
    if is_unfinished && (scratch.is_none() || console::was_played(&folder)) {
        scratch.iter_mut().for_each(|scratch| scratch.disable_cleanup(true));
        print(format!(
            "\nGo on with this day by: blockwire play --resume --out {}",
            folder.display()
        ))?;
    }
    // To stop is the usual way to end a day's play, and no failure.
    ending.map(|summary| match summary.verdict {
        Verdict::Stuck if summary.partial => ExitCode::SUCCESS,
        _ => output::status(&summary),
    })
}

fn check_free(listen: SocketAddr) -> Result<(), Failure> {
    let bound = TcpListener::bind(listen).map(drop);
    bound.map_err(|error| Failure::could_not_run(format!("cannot listen on {listen}: {error}")))
}

/// A browser keeps a player's desk and his passed lessons under the page's address, so a resumed
/// day is served at its old one if it can be.
fn is_still_free(address: &SocketAddr) -> bool {
    let warn = |failure: Failure| {
        let cause = failure.into_text();
        tracing::warn!("{cause}. The desks have a new address, where players must take them again");
    };
    check_free(*address).map_err(warn).is_ok()
}

async fn run_with_console(
    args: &Args,
    listen: SocketAddr,
    mut plan: Plan,
    records: RunFolder,
) -> Result<Summary, Failure> {
    let mut signals = Signals::catch()?;
    let (mut console, addresses) = ConsoleProcess::start(args, listen, &plan).await?;
    plan.console = Some(addresses.clone());
    let (name, links) = (&plan.railroad.name, links(&addresses));
    print(format!("{name} is open for play.\n\n{links}\n\nCtrl-C stops the day."))?;
    if !args.no_open {
        open_browser(&addresses.instructor);
    }
    let mut was_stopped = false;
    let stop = async {
        tokio::select! {
            _ = signals.next() => was_stopped = true,
            () = console.keep_alive() => {}
        }
        Failure::could_not_run("the day was stopped")
    };
    let railroad = plan.railroad.clone();
    let outcome = launcher::launch(plan, stop, |_, _| {}).await;
    let summary = outcome.and_then(|outcome| conclude(&railroad, outcome, records, was_stopped));
    if matches!(summary, Ok(Summary { partial: false, .. })) {
        tokio::select! {
            () = console.linger() => {}
            _ = signals.next() => {}
        }
    }
    console.end().await;
    summary
}

fn conclude(
    railroad: &topology::Railroad,
    outcome: Outcome,
    mut records: RunFolder,
    was_stopped: bool,
) -> Result<Summary, Failure> {
    let Outcome { scenario, mut events, cut_short } = outcome;
    let summary = lab::inspect(railroad, &scenario, &events).with_partial(cut_short.is_some());
    records.finish(railroad, &mut events, &summary)?;
    let verdict = match summary.verdict {
        Verdict::Stuck if was_stopped => {
            format!(
                "Stopped with {} of {} trains in, and no violation.",
                summary.arrived, summary.trains
            )
        }
        _ => lab::verdict_text(railroad, &scenario, &summary, output::has_colour()),
    };
    print(format!("\n{verdict}"))?;
    cut_short.filter(|_| !was_stopped).map_or(Ok(summary), Err)
}

/// The address has been printed, so a machine with no browser loses nothing.
fn open_browser(url: &str) {
    let opener = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
    let mut command = Command::new(opener);
    command.arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // In a group of its own, the browser outlives Ctrl-C.
    if let Err(error) = command.process_group(0).spawn() {
        tracing::info!("no browser was opened: {opener}: {error}");
    }
}

struct ConsoleProcess {
    /// Starts it again, at the same address.
    command: Command,
    child: Child,
    /// Once this is closed, the console ends when its last page does.
    input: Option<ChildStdin>,
}

fn console_command(
    folder: &Path,
    book: Book,
    desks: &Desks,
    listen: SocketAddr,
) -> Result<Command, Failure> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("console").arg(folder.join(RunFolder::RAILROAD)).arg("--out").arg(folder);
    command.args([format!("--rulebook={book}"), format!("--listen={listen}"), "--launched".into()]);
    command.arg(format!("--away-seconds={}", desks.away_seconds));
    command.arg(process::grace_flag(desks.grace.duration()));
    command.args(crate::logging::child_flags());
    command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(0);
    Ok(command)
}

impl ConsoleProcess {
    async fn start(
        args: &Args,
        listen: SocketAddr,
        plan: &Plan,
    ) -> Result<(ConsoleProcess, Addresses), Failure> {
        let command =
            |listen| console_command(&plan.folder, plan.railroad.book.name, &args.desks, listen);
        let fixed_rate = args.rate.map(|_| "--paced=false");
        let mut child = command(listen)?.args(fixed_rate).stdout(Stdio::piped()).spawn()?;
        let line =
            BufReader::new(child.stdout.take().expect("it was piped")).lines().next_line().await?;
        let addresses: Addresses = (line.and_then(|line| serde_json::from_str(&line).ok()))
            .ok_or_else(|| {
                Failure::could_not_run("the console cannot start, for the reason above")
            })?;
        let (command, input) = (command(addresses.listen)?, child.stdin.take());
        Ok((ConsoleProcess { command, child, input }, addresses))
    }

    /// Never ends. The railroad goes on without a console that cannot be kept alive.
    async fn keep_alive(&mut self) {
        while let Ok(status) = self.child.wait().await {
            if matches!(status.code(), Some(2 | 3)) {
                break;
            }
            tracing::warn!("the console died ({status}), and is started again");
            tokio::time::sleep(RESTART_DELAY).await;
            let Ok(mut child) = self.command.spawn() else { break };
            (self.input, self.child) = (child.stdin.take(), child);
        }
        tracing::warn!("the console cannot be started again, and the day goes on without it");
        std::future::pending().await
    }

    /// Lets it serve until the last page is closed.
    async fn linger(&mut self) {
        if let Some(mut input) = self.input.take() {
            // This fails only for a console that is dead already.
            let _ = input.write_all(DAY_IS_OVER.as_bytes()).await;
        }
        if tokio::time::timeout(Duration::from_secs(1), self.child.wait()).await.is_err() {
            let _ = print("\nThe desks stay up until the last page is closed, or Ctrl-C.");
            let _ = self.child.wait().await;
        }
    }

    /// It is asked and not killed, because it has the lessons' processes to end.
    async fn end(mut self) {
        if let Some(pid) = self.child.id().map(|pid| Pid::from_raw(pid.cast_signed())) {
            // The id is ours until the child is waited for.
            let _ = [Signal::SIGTERM, Signal::SIGCONT].map(|signal| kill(pid, signal));
            let _ = self.child.wait().await;
        }
    }
}
