//! What a process leaves behind when it panics, so that whoever started it can give the cause.

use std::fs;
use std::path::{Path, PathBuf};
use wire_protocol::Call;

/// As for any Rust program.
const EXIT_STATUS: i32 = 101;

fn path(folder: &Path, call: Call) -> PathBuf {
    folder.join(format!("{call}.panic"))
}

/// From here on, a panic on any thread writes its cause to the folder and ends the process. Actix
/// would let the process live on with a dead actor, answering heartbeats and nothing else.
pub(crate) fn end_process_on_panic(folder: &Path, call: Call) {
    let (path, print) = (path(folder, call), std::panic::take_hook());
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or("no cause was given");
        let place = panic.location().map(|place| format!(" ({place})")).unwrap_or_default();
        // If this fails, standard error still has the cause.
        let _ = fs::write(&path, format!("{message}{place}\n"));
        print(panic);
        std::process::exit(EXIT_STATUS);
    }));
}

/// The cause of that process's panic, if it has had one since [`clear`].
pub fn read(folder: &Path, call: Call) -> Option<String> {
    Some(fs::read_to_string(path(folder, call)).ok()?.trim_end().to_owned())
}

/// Removes the report of an earlier panic.
pub fn clear(folder: &Path, call: Call) {
    // Nearly always there is none.
    let _ = fs::remove_file(path(folder, call));
}
