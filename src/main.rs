//! The `blockwire` command. Each subcommand is a module with its own `Args` and `run`.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod check;
mod failure;
mod output;
mod report;
mod sim;

use clap::{Parser, Subcommand, ValueEnum};
use std::io;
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

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a day: deterministic, and as fast as it can be worked
    Sim(sim::Args),
    Check(check::Args),
    /// Write DIR/report.html: the verdict, the chart and all the paperwork of a day
    Report(report::Args),
    // One variant for each module, as `Check(check::Args)`.
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.log, cli.log_format);
    dispatch(cli.command).unwrap_or_else(failure::Failure::report)
}

fn dispatch(command: Command) -> Result<ExitCode, failure::Failure> {
    match command {
        Command::Sim(args) => sim::run(args),
        Command::Check(args) => check::run(args),
        Command::Report(args) => report::run(args),
        // One arm for each variant, as `Command::Check(args) => check::run(args),`.
    }
}

fn start_logging(level: LevelFilter, format: LogFormat) {
    // The subscriber's own complaint about a closed standard error would panic.
    let logs = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .with_max_level(level)
        .with_target(false);
    match format {
        LogFormat::Text => logs.init(),
        LogFormat::Json => logs.json().init(),
    }
}
