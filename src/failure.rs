//! Why a command did not do its job, and the exit status that says so.

use node_runtime::journal::JournalError;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

/// The exit status of a day that was unsafe or stuck.
pub const UNSAFE_OR_STUCK: u8 = 1;
/// The exit status for bad input, which includes a log that cannot be true.
pub const BAD_INPUT: u8 = 2;

#[derive(Debug)]
pub enum Failure {
    /// A wrong file, name or flag: exit status 2.
    BadInput(String),
    /// The input was good, and the machine or a process let us down: exit status 3.
    CouldNotRun(String),
    /// A process of a live day panicked: exit status 3, even if the day was already unsafe.
    Panic(String),
}

impl Failure {
    pub fn bad_input(cause: impl Display) -> Failure {
        Failure::BadInput(cause.to_string())
    }

    pub fn could_not_run(cause: impl Display) -> Failure {
        Failure::CouldNotRun(cause.to_string())
    }

    pub fn into_text(self) -> String {
        let (Failure::BadInput(text) | Failure::CouldNotRun(text) | Failure::Panic(text)) = self;
        text
    }

    /// Refuses a folder whose log cannot be a true record.
    pub fn unless_true(summary: &lab::Summary, folder: &Path) -> Result<(), Failure> {
        let log = folder.join(lab::RunFolder::EVENTS);
        let refusal = |event| Failure::bad_input(format_args!("{}: {event}", log.display()));
        summary.impossible.as_ref().map(refusal).map_or(Ok(()), Err)
    }

    /// Says it on standard error, if anyone is still there to read it.
    pub fn report(self) -> ExitCode {
        let (text, status) = match self {
            Failure::BadInput(text) => (text, BAD_INPUT),
            Failure::CouldNotRun(text) | Failure::Panic(text) => (text, 3),
        };
        let text = text.strip_prefix("error: ").unwrap_or(&text).trim_end();
        let _ = writeln!(io::stderr(), "error: {text}");
        ExitCode::from(status)
    }
}

impl From<lab::FolderError> for Failure {
    fn from(error: lab::FolderError) -> Failure {
        match error {
            lab::FolderError::Unfit(_) => Failure::bad_input(error),
            lab::FolderError::Disk { .. } => Failure::could_not_run(error),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::could_not_run(error)
    }
}

impl From<JournalError> for Failure {
    fn from(error: JournalError) -> Failure {
        match error {
            JournalError::Invalid { .. } | JournalError::Absent { .. } => Failure::bad_input(error),
            JournalError::Disk { .. } => Failure::could_not_run(error),
        }
    }
}
