//! `blockwire console`: the web desks of a run, as a process.

use crate::failure::Failure;
use crate::launcher::{self, Plan, Signals};
use crate::output::print;
use crate::process::{Grace, Network};
use console::{Addresses, Console, LessonDay, Settings};
use lab::RunFolder;
use node_runtime::directory::{Directory, is_deployed};
use node_runtime::keys::{Holder, HttpsKey};
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;
use topology::Railroad;
use wire_protocol::Book;

/// What `play` writes to its console at the end of the day, before it hangs up.
pub const DAY_IS_OVER: &str = "over\n";
pub const ANY_LOOPBACK_PORT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The run's folder. The console finds the offices there, and keeps who has which desk
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    network: Network,
    /// Serve HTTPS, with this PEM private key and certificate [default: a lab's own]
    #[arg(long, value_name = "FILE")]
    tls: Option<PathBuf>,
    /// Honour the join links in this file, as `deploy` makes it, and print none
    #[arg(long, value_name = "FILE")]
    links: Option<PathBuf>,
    /// Whether the clock's rate follows the players' work [default: as it was, or else true]
    #[arg(long, value_name = "BOOL")]
    paced: Option<bool>,
    #[command(flatten)]
    desks: Desks,
    /// `play` started it, and holds its standard input
    #[arg(long, hide = true)]
    launched: bool,
}

/// The flags that `play` passes on.
#[derive(clap::Args)]
pub struct Desks {
    /// Where to serve the desks. With port 0 the system chooses. Beyond loopback, players need the
    /// join link [default: 127.0.0.1:0, or for `play --resume` as before]
    #[arg(long, value_name = "ADDRESS")]
    pub listen: Option<SocketAddr>,
    /// How long a desk is kept for someone whose browser has gone
    #[arg(long, value_name = "SECONDS", default_value_t = 45)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=86_400))]
    pub away_seconds: u64,
    #[command(flatten)]
    pub grace: Grace,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let railroad = Railroad::load(&args.railroad, args.rulebook).map_err(Failure::bad_input)?;
    // Such a console finds the offices by their addresses, so the folder is its own.
    if !args.network.is_empty() {
        crate::process::make_folder(&args.out)?;
    }
    if !args.out.is_dir() {
        let (folder, hint) =
            (args.out.display(), "give the --out of the run whose desks these are");
        return Err(Failure::bad_input(format!("there is no folder {folder}\nhint: {hint}")));
    }
    let grace = args.desks.grace.duration();
    let is_lab = is_deployed(&args.out);
    let directory = if is_lab && args.network.is_empty() {
        Directory::for_run_or_lab(&args.out, &railroad)
    } else {
        args.network.directory(&railroad, &args.out, Holder::Instructor).map(|found| found.0)
    };
    let tls = args.tls.or(is_lab.then(|| args.out.join(crate::deploy::CONSOLE_KEY)));
    let settings = Settings {
        railroad: Arc::new(railroad),
        directory: directory.map_err(Failure::bad_input)?,
        tls: tls.map(|path| HttpsKey::load(&path)).transpose().map_err(Failure::bad_input)?,
        listen: args.desks.listen.unwrap_or(ANY_LOOPBACK_PORT),
        paced: args.paced,
        away_timeout: Duration::from_secs(args.desks.away_seconds),
        launch_lesson: Arc::new(move |lesson| {
            launch_lesson(lesson, grace).map_err(Failure::into_text)
        }),
    };
    if let Some(links) = &args.links {
        crate::join_links::adopt(links, &args.out)?;
    }
    runtime()?.block_on(serve(settings, args.launched, args.links.is_some()))
}

pub fn runtime() -> io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

pub fn links(addresses: &Addresses) -> String {
    format!("  Desks:       {}\n  Instructor:  {}", addresses.players, addresses.instructor)
}

async fn serve(
    settings: Settings,
    launched: bool,
    was_given_links: bool,
) -> Result<ExitCode, Failure> {
    let mut signals = Signals::catch()?;
    let console = Console::open(settings).await.map_err(Failure::could_not_run)?;
    match launched {
        true => print(serde_json::json!(console.addresses))?,
        false if was_given_links => {
            print(format!("Serving the desks on {}", console.addresses.listen))?
        }
        false => print(links(&console.addresses))?,
    }
    // When the day is over, people may still be reading their scorecards, or taking a lesson.
    let done = async {
        if read_stdin_to_end().await == DAY_IS_OVER {
            console.end_the_day();
        }
        console.wait_until_no_page_is_open().await;
    };
    tokio::select! {
        _ = signals.next() => {}
        () = done, if launched => {}
    }
    console.close().await;
    Ok(ExitCode::SUCCESS)
}

/// On a thread of its own, because the runtime would wait at exit for a read of its own.
async fn read_stdin_to_end() -> String {
    let (ended, end) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || ended.send(io::read_to_string(io::stdin()).unwrap_or_default()));
    end.await.unwrap_or_default()
}

fn launch_lesson(lesson: LessonDay, grace: Duration) -> Result<(), Failure> {
    let LessonDay { folder, railroad, scenario, stop } = lesson;
    RunFolder::create(folder, &railroad, &scenario, None)?;
    let folder = folder.to_owned();
    let plan = Plan {
        railroad,
        scenario,
        day: Some(crate::day::new_id()?),
        folder,
        rate: Some(1.0),
        console: None,
        grace,
        outside: Default::default(),
    };
    let stop = async {
        let _ = stop.await;
        Failure::could_not_run("the lesson was ended")
    };
    let outcome = runtime()?.block_on(launcher::launch(plan, stop, |_, _| {}))?;
    outcome.cut_short.map_or(Ok(()), Err)
}
