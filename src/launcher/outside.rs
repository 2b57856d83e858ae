//! Offices and desks that are left to other people's programs.

use crate::failure::Failure;
use crate::output::quoted;
use lab::RunFolder;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Role};
use node_runtime::roster;
use std::collections::BTreeSet;
use std::convert::Infallible;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use tokio::process::Command;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use topology::scenario::{Effect, Scenario};
use topology::{OutsideRole, Railroad};
use wire_protocol::Call;

/// How long a program has to listen, or to take its desk.
pub const STARTUP_TIMEOUT: Duration = Duration::from_secs(60);
pub const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The commands for outside programs. What a railroad leaves outside, and is given no command here,
/// is started by hand.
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
    pub fn check(&self, railroad: &Railroad, scenario: &Scenario) -> Result<(), Failure> {
        for (flag, programs) in self.by_flag() {
            for (index, (call, _)) in programs.iter().enumerate() {
                if roster::processes(railroad).skip(1).all(|office| office != *call) {
                    let name = &railroad.name;
                    return Err(Failure::bad_input(format!("{flag}: {name} has no office {call}")));
                }
                if programs[..index].iter().any(|(earlier, _)| earlier == call) {
                    return Err(Failure::bad_input(format!("{flag}: {call} is given twice")));
                }
            }
        }
        for fault in &scenario.faults {
            if let Effect::Crash { office } | Effect::Pause { office } = fault.effect
                && self.is_started_by_hand(railroad, office)
            {
                return Err(Failure::bad_input(format!(
                    "{office} is started by hand, so it cannot be crashed or paused\n\
                     hint: give --office {office}=COMMAND"
                )));
            }
        }
        Ok(())
    }

    fn by_flag(&self) -> [(&'static str, &[(Call, String)]); 2] {
        [("--office", &self.office), ("--desk", &self.desk)]
    }

    /// The arguments that give another `blockwire` the same programs.
    pub fn arguments(&self) -> impl Iterator<Item = String> + '_ {
        self.by_flag().into_iter().flat_map(|(flag, programs)| {
            programs
                .iter()
                .flat_map(move |(call, command)| [flag.into(), format!("{call}={command}")])
        })
    }

    /// What the railroad leaves outside, and no command is given for.
    pub fn by_hand(&self, railroad: &Railroad) -> Vec<(Call, OutsideRole)> {
        let has_no_command = |(call, part): &(Call, OutsideRole)| {
            let programs = if *part == OutsideRole::Desk { &self.desk } else { &self.office };
            programs.iter().all(|(given, _)| given != call)
        };
        railroad.outside.clone().into_iter().filter(has_no_command).collect()
    }

    pub fn is_started_by_hand(&self, railroad: &Railroad, office: Call) -> bool {
        self.by_hand(railroad).contains(&(office, OutsideRole::Office))
    }

    /// Whether the whole office is another's program, however it is started.
    pub fn has_office(&self, railroad: &Railroad, call: Call) -> bool {
        self.office(call).is_some() || self.is_started_by_hand(railroad, call)
    }

    pub fn office(&self, call: Call) -> Option<&str> {
        self.office.iter().find(|(office, _)| *office == call).map(|(_, command)| command.as_str())
    }

    /// The desks that must be taken before the clock starts.
    pub fn desks(&self, railroad: &Railroad) -> BTreeSet<Call> {
        let left = railroad.outside.iter().filter(|(_, part)| **part == OutsideRole::Desk);
        left.map(|(call, _)| *call).chain(self.desk.iter().map(|(call, _)| *call)).collect()
    }

    /// Runs the desks' programs, and starts the paused clock when each has its desk. It ends only
    /// if one of them does: the automatic operator would finish the day, and be judged in its place.
    pub async fn run_desk_programs(
        self,
        railroad: &Railroad,
        folder: &Path,
    ) -> Result<Infallible, Failure> {
        let (directory, mut programs) = (Directory::in_folder(folder), JoinSet::new());
        let (desks, by_hand) = (self.desks(railroad), self.by_hand(railroad));
        for (call, part) in &by_hand {
            let flag = flag_for(*part);
            let variables = variables(*call, railroad, folder)
                .map(|(name, value)| format!("{name}={}", quoted(&value.to_string_lossy())));
            // Not a line of the log, which may be turned off: without it the day would only hang.
            let _ = writeln!(
                io::stderr(),
                "The day waits for an outside program at {call}. Give {flag} {call}=COMMAND, or \
                 start it now with:\n  {}",
                variables.join(" ")
            );
        }
        // A person takes as long as he likes, and until he is done the others may have to wait.
        let limit = if by_hand.is_empty() { STARTUP_TIMEOUT } else { Duration::MAX };
        for (call, command) in self.desk.clone() {
            // So that the program finds an address at its first look.
            drop(Client::connect_retrying(&directory, call, Hello::new(Role::Watch)).await);
            let mut program = shell(&command, call, railroad, folder);
            // Standard output is for the day's results.
            program.stdin(Stdio::piped()).stdout(io::stderr()).process_group(0);
            let mut child = program.kill_on_drop(true).spawn()?;
            programs.spawn(async move {
                // Waiting would close it, and its closing is how a program knows that we are gone.
                let _input = child.stdin.take();
                (call, child.wait().await)
            });
        }
        let begin = async {
            for call in &desks {
                timeout(limit, until_taken(&directory, *call)).await.map_err(|_| {
                    let seconds = STARTUP_TIMEOUT.as_secs();
                    Failure::could_not_run(format!(
                        "{call}'s desk was not taken in {seconds} seconds"
                    ))
                })?;
            }
            while !desks.is_empty() && !resume(&directory).await {}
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
        let mut office = Client::connect_retrying(directory, call, hello).await;
        while let Ok(condition) = office.inquire().await {
            if condition.manned {
                return;
            }
            sleep(POLL_INTERVAL).await;
        }
    }
}

/// Says whether the field heard.
async fn resume(directory: &Directory) -> bool {
    let mut field =
        Client::connect_retrying(directory, Call::FIELD, Hello::new(Role::Control)).await;
    field.control(Control::Resume).await.is_ok()
}

pub fn shell(command: &str, call: Call, railroad: &Railroad, folder: &Path) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(super::shell::script(command));
    shell.envs(variables(call, railroad, folder));
    shell
}

fn variables(call: Call, railroad: &Railroad, folder: &Path) -> [(&'static str, OsString); 4] {
    // A program may be started in another folder, or move to one.
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    [
        ("BLOCKWIRE_CALL", call.as_str().into()),
        ("BLOCKWIRE_RULEBOOK", railroad.book.name.as_str().into()),
        ("BLOCKWIRE_RAILROAD", folder.join(RunFolder::RAILROAD).into()),
        ("BLOCKWIRE_OUT", folder.into()),
    ]
}

/// The flag that gives the command for that part.
pub fn flag_for(part: OutsideRole) -> &'static str {
    match part {
        OutsideRole::Desk => "--desk",
        OutsideRole::Office => "--office",
    }
}
