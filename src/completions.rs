//! `blockwire completions`: a script that teaches a shell the commands and flags.

use crate::failure::Failure;
use crate::output::print;
use clap::CommandFactory;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Example: source <(blockwire completions bash)")]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(Args { shell }: Args) -> Result<ExitCode, Failure> {
    // Written straight to a pipe that has closed, it would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut crate::Cli::command(), "blockwire", &mut script);
    print(String::from_utf8_lossy(&script))?;
    Ok(ExitCode::SUCCESS)
}
