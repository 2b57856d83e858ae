//! Offices and desks that are left to other people's programs.

use crate::failure::Failure;
use lab::RunFolder;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Role};
use node_runtime::roster;
use std::convert::Infallible;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use tokio::process::Command;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use topology::Railroad;
use wire_protocol::Call;

/// How long a program has to listen, or to take its desk.
pub const TIME_TO_START: Duration = Duration::from_secs(60);
const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Outside programs")]
pub struct Outside {
    /// Have this shell command be the whole office, in place of Blockwire's own
    #[arg(long, value_name = "CALL=COMMAND", value_parser = parse_program, env = "BLOCKWIRE_OFFICE")]
    office: Vec<(Call, String)>,
    /// Have this shell command work that office's desk
    #[arg(long, value_name = "CALL=COMMAND", value_parser = parse_program, env = "BLOCKWIRE_DESK")]
    desk: Vec<(Call, String)>,
}

fn parse_program(text: &str) -> Result<(Call, String), String> {
    let parts = text.split_once('=').filter(|(_, command)| !command.trim().is_empty());
    let (call, command) = parts.ok_or("write it as CALL=COMMAND, as B='python3 signalman.py'")?;
    Ok((call.parse().map_err(|error| format!("{error}"))?, command.to_owned()))
}

impl Outside {
    pub fn check(&self, railroad: &Railroad) -> Result<(), Failure> {
        for (flag, programs) in [("--office", &self.office), ("--desk", &self.desk)] {
            for (place, (call, _)) in programs.iter().enumerate() {
                if roster::processes(railroad).skip(1).all(|office| office != *call) {
                    let name = &railroad.name;
                    return Err(Failure::bad_input(format!("{flag}: {name} has no office {call}")));
                }
                if programs[..place].iter().any(|(earlier, _)| earlier == call) {
                    return Err(Failure::bad_input(format!("{flag}: {call} is given twice")));
                }
            }
        }
        Ok(())
    }

    pub fn office(&self, call: Call) -> Option<&str> {
        self.office.iter().find(|(office, _)| *office == call).map(|(_, command)| command.as_str())
    }

    pub fn has_desks(&self) -> bool {
        !self.desk.is_empty()
    }

    /// Runs the desks' programs, and starts the paused clock when each has its desk. It ends only
    /// if one of them does: the automatic operator would finish the day, and be judged in its place.
    pub async fn attend_desks(
        self,
        railroad: &Railroad,
        folder: &Path,
    ) -> Result<Infallible, Failure> {
        let (directory, mut programs) = (Directory::in_folder(folder), JoinSet::new());
        for (call, command) in self.desk.clone() {
            // So that the program finds an address at its first look.
            drop(Client::reach(&directory, call, Hello::new(Role::Watch)).await);
            let mut program = shell(&command, call, railroad, folder);
            // Standard output is for the day's results.
            program.stdin(Stdio::piped()).stdout(std::io::stderr()).process_group(0);
            let mut child = program.kill_on_drop(true).spawn()?;
            programs.spawn(async move {
                // Waiting would close it, and its closing is how a program knows that we are gone.
                let _input = child.stdin.take();
                (call, child.wait().await)
            });
        }
        let begin = async {
            for (call, _) in &self.desk {
                timeout(TIME_TO_START, until_taken(&directory, *call)).await.map_err(|_| {
                    let seconds = TIME_TO_START.as_secs();
                    Failure::could_not_run(format!(
                        "{call}'s desk was not taken in {seconds} seconds"
                    ))
                })?;
            }
            while self.has_desks() && !resume(&directory).await {}
            std::future::pending().await
        };
        tokio::select! {
            failed = begin => failed,
            Some(Ok((call, status))) = programs.join_next() => Err(Failure::could_not_run(format!(
                "the program at {call}'s desk ended before the day did ({})", status?
            ))),
        }
    }
}

async fn until_taken(directory: &Directory, call: Call) {
    loop {
        let hello = Hello { after: Some(u64::MAX), ..Hello::new(Role::Watch) };
        let mut office = Client::reach(directory, call, hello).await;
        while let Ok(condition) = office.inquire().await {
            if condition.manned {
                return;
            }
            sleep(LOOK_EVERY).await;
        }
    }
}

/// Says whether the field heard.
async fn resume(directory: &Directory) -> bool {
    let mut field = Client::reach(directory, Call::FIELD, Hello::new(Role::Control)).await;
    field.control(Control::Resume).await.is_ok()
}

/// The program takes the shell's place, so that a crash or a pause befalls the program itself.
pub fn shell(command: &str, call: Call, railroad: &Railroad, folder: &Path) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("exec {command}"));
    shell.env("BLOCKWIRE_CALL", call.as_str()).env("BLOCKWIRE_OUT", folder);
    shell.env("BLOCKWIRE_RAILROAD", folder.join(RunFolder::RAILROAD));
    shell.env("BLOCKWIRE_RULEBOOK", railroad.book.name.as_str());
    shell
}
