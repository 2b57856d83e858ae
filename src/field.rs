//! `blockwire field`: the track, the trains and the standard clock, as a process.

use crate::failure::Failure;
use crate::process;
use field_node::Field;
use node_runtime::live::{FieldSettings, serve_field};
use std::process::ExitCode;
use topology::scenario::Scenario;
use wire_protocol::Call;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    process: process::Args,
    /// The faults and orders of a new day. The field passes them on to every office
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// Railroad seconds to the second [default: 300, skipping hours when no train is out]
    #[arg(long, value_name = "N", value_parser = process::parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// The rate for a new day only, so that a restart does not undo a change made since
    #[arg(long, value_name = "N", value_parser = process::parse_rate, conflicts_with = "rate")]
    first_rate: Option<f64>,
}

pub fn run(Args { process, scenario, rate, first_rate }: Args) -> Result<ExitCode, Failure> {
    let railroad = process.railroad()?;
    let scenario = scenario.map(|name| Scenario::load(&name, &railroad)).transpose();
    let scenario = scenario.map_err(Failure::bad_input)?.unwrap_or_default();
    let settings = process.settings(&railroad, Call::FIELD)?;
    let day = FieldSettings { scenario, rate, first_rate, progress: Field::progress };
    let served = serve_field(&settings, day, |record| Field::open(railroad, record));
    process::exit_status(
        Call::FIELD,
        served,
        "The clock is stopped, and will go on from the journal.",
    )
}
