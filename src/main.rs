//! The `blockwire` command. Each subcommand is a module with its own `Args` and `run`.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod chaos;
mod check;
mod compare;
mod completions;
mod console;
mod day;
mod deploy;
mod dispatcher;
mod failure;
mod fault;
mod field;
mod import;
mod join_links;
mod launcher;
mod list;
mod logging;
mod new;
mod output;
mod play;
mod process;
mod report;
mod rule;
mod run;
mod sim;
mod station;
mod status;
mod terminal;
mod timetable;
mod verdict;

use clap::{Parser, Subcommand};
use logging::LogFormat;
use std::process::ExitCode;
use tracing::level_filters::LevelFilter;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How much to log on standard error: off, error, warn, info, debug or trace
    #[arg(long, global = true, env = "BLOCKWIRE_LOG", default_value = "warn")]
    #[arg(value_name = "LEVEL", help_heading = "Logging")]
    log: LevelFilter,
    /// The form of each line of that log
    #[arg(long, global = true, env = "BLOCKWIRE_LOG_FORMAT", default_value = "text")]
    #[arg(value_name = "FORMAT", help_heading = "Logging")]
    log_format: LogFormat,
}

#[derive(Subcommand)]
enum Command {
    /// Run a day with desks in a browser. With no arguments at all, this is what is done
    Play(play::Args),
    /// Simulate a day: deterministic, and as fast as it can be worked
    Sim(sim::Args),
    Check(check::Args),
    Import(import::Args),
    Timetable(timetable::Args),
    New(new::Args),
    Schema(new::SchemaArgs),
    /// Write DIR/report.html: the verdict, the chart and all the paperwork of a day
    Report(report::Args),
    /// Run a day with every office as its own process
    Run(run::Args),
    /// Inject, list and heal faults in a live run
    Fault(fault::Args),
    /// Write what several machines need: keys, addresses, a Compose file and systemd units
    Deploy(deploy::Args),
    /// Show every office and wire of a lab or a live run
    Status(status::Args),
    /// Judge a day. A lab's journals are fetched from its machines
    Verdict(verdict::Args),
    /// Ask one process whether it is at work
    Health(status::HealthArgs),
    /// Print the completions for a shell
    Completions(completions::Args),
    /// Be one block station or tower of a run
    Station(station::Args),
    /// Be the dispatcher of a run
    Dispatcher(dispatcher::Args),
    /// Be the field of a run: the track, the trains and the standard clock
    Field(field::Args),
    /// Be the console of a run: the web desks
    Console(console::Args),
    /// Simulate the same day under each rule book, side by side
    Compare(compare::Args),
    /// List the built-in railroads and scenarios, or print one
    List(list::Args),
    Rule(rule::Args),
    /// Run many days under generated faults, and shrink those that fail
    Chaos(chaos::Args),
}

fn main() -> ExitCode {
    let default_command = (std::env::args_os().len() == 1).then(|| "play".into());
    let cli = Cli::parse_from(std::env::args_os().chain(default_command));
    logging::start(cli.log, cli.log_format);
    dispatch(cli.command).unwrap_or_else(failure::Failure::report)
}

fn dispatch(command: Command) -> Result<ExitCode, failure::Failure> {
    match command {
        Command::Play(args) => play::run(args),
        Command::Sim(args) => sim::run(args),
        Command::Check(args) => check::run(args),
        Command::Import(args) => import::run(args),
        Command::Timetable(args) => timetable::run(args),
        Command::New(args) => new::run(args),
        Command::Schema(args) => new::schema(args),
        Command::Report(args) => report::run(args),
        Command::Run(args) => run::run(args),
        Command::Fault(args) => fault::run(args),
        Command::Deploy(args) => deploy::run(args),
        Command::Status(args) => status::run(args),
        Command::Verdict(args) => verdict::run(args),
        Command::Health(args) => status::health(args),
        Command::Completions(args) => completions::run(args),
        Command::Station(args) => station::run(args),
        Command::Dispatcher(args) => dispatcher::run(args),
        Command::Field(args) => field::run(args),
        Command::Console(args) => console::run(args),
        Command::Compare(args) => compare::run(args),
        Command::List(args) => list::run(args),
        Command::Rule(args) => rule::run(args),
        Command::Chaos(args) => chaos::run(args),
    }
}
