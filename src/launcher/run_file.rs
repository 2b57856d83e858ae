//! What `run.json` says of a day beside its processes.

use super::plan::Plan;
use crate::failure::Failure;
use node_runtime::day_id::DayId;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::path::Path;
use std::{fs, io};
use wire_protocol::Call;

/// Lists the processes of a live run, with their ids and URLs.
pub const RUN_FILE: &str = "run.json";
const FORMAT: u32 = 1;

/// A file that an earlier version wrote has only `format` and `console`.
#[derive(Serialize, Deserialize)]
pub struct RunFile {
    format: u32,
    pub day: Option<DayId>,
    /// The offices that are other people's programs.
    pub outside: Option<Vec<Call>>,
    console: Option<String>,
    console_listen: Option<SocketAddr>,
}

impl RunFile {
    pub fn of(plan: &Plan) -> RunFile {
        RunFile {
            format: FORMAT,
            day: plan.day,
            outside: Some(plan.outside_offices().collect()),
            console: plan.console.as_ref().map(|console| console.url.clone()),
            console_listen: plan.console.as_ref().map(|console| console.listen),
        }
    }

    pub fn read(folder: &Path) -> Result<RunFile, Failure> {
        let path = folder.join(RUN_FILE);
        let invalid = |cause: String| Failure::bad_input(format!("{}: {cause}", path.display()));
        match fs::read(&path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|error| invalid(error.to_string())),
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                Err(Failure::bad_input(format!("{} holds no live run to resume", folder.display())))
            }
            Err(error) => Err(invalid(error.to_string())),
        }
    }

    /// Where the web desks were served, if they were.
    pub fn console_address(&self) -> Option<SocketAddr> {
        let from_url = || self.console.as_ref()?.strip_prefix("http://")?.strip_suffix('/');
        self.console_listen.or_else(|| from_url()?.parse().ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_with_no_day_is_read_and_its_console_is_found_from_the_url() {
        let text = r#"{"format": 1, "offices": [], "console": "http://127.0.0.1:4321/"}"#;
        let file: RunFile = serde_json::from_str(text).unwrap();
        assert_eq!(file.console_address(), "127.0.0.1:4321".parse().ok());
        assert_eq!((file.day, file.outside), (None, None));
    }
}
