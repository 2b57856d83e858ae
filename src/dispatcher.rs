//! `blockwire dispatcher`: the dispatcher's office, as a process.

use crate::failure::Failure;
use crate::process;
use dispatcher_node::Dispatcher;
use node_runtime::live::serve_office;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    process: process::Args,
}

pub fn run(Args { process }: Args) -> Result<ExitCode, Failure> {
    let railroad = process.railroad()?;
    let call = railroad.dispatcher.call;
    let settings = process.settings(&railroad, call)?;
    let served = serve_office(&settings, |record| Dispatcher::open(railroad, record));
    process::exit_status(
        call,
        served,
        "This process says nothing more. Block working goes on without it.",
    )
}
