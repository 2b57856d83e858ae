//! `blockwire station`: one block station or tower, as a process.

use crate::failure::Failure;
use crate::process;
use node_runtime::live::serve_office;
use station_node::Station;
use std::process::ExitCode;
use wire_protocol::Call;

#[derive(clap::Args)]
pub struct Args {
    /// The station's call
    #[arg(long)]
    call: Call,
    #[command(flatten)]
    process: process::Args,
}

pub fn run(Args { call, process }: Args) -> Result<ExitCode, Failure> {
    let railroad = process.railroad()?;
    if railroad.offices().all(|office| office.call != call) {
        let offices: Vec<_> = railroad.offices().map(|office| office.call.as_str()).collect();
        return Err(Failure::bad_input(format!(
            "{} has no block station or tower {call}: it has {}",
            railroad.name,
            offices.join(", ")
        )));
    }
    let settings = process.settings(&railroad, call)?;
    let served = serve_office(&settings, |record| Station::open(railroad, call, record));
    process::exit_status(
        call,
        served,
        "This process says nothing more, and leaves its signals at Stop.",
    )
}
