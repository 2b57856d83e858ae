//! `sim`, `report`, `compare`, `list` and `chaos` from outside, and the scenarios that teach.

mod chaos;
mod folder;
mod report;
mod scenarios;
mod terminal;

use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// A user's working directory.
struct Desk(TempDir);

struct Outcome {
    status: i32,
    out: String,
    errors: String,
}

impl Desk {
    fn new() -> Desk {
        Desk(TempDir::new().unwrap())
    }

    /// With a copy of the kept folder of format 1, as `day`.
    fn with_sample() -> Desk {
        let desk = Desk::new();
        std::fs::create_dir(desk.path("day")).unwrap();
        let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/simulated/run-folder-1");
        for file in sample.read_dir().unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), desk.path("day").join(file.file_name())).unwrap();
        }
        desk
    }

    fn run(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
        command.args(arguments.split(' ')).current_dir(&self.0).env("COLUMNS", "72");
        let output = command.env_remove("BLOCKWIRE_LOG").output().unwrap();
        let [out, errors] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), out, errors }
    }

    /// What a command prints, which must end with this status.
    #[track_caller]
    fn expect(&self, status: i32, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, status, "{arguments}\n{}{}", outcome.out, outcome.errors);
        outcome.out
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let outcome = self.run(arguments);
        assert_eq!((outcome.status, outcome.out.as_str()), (2, ""), "{}", outcome.errors);
        assert!(outcome.errors.contains(cause), "{}", outcome.errors);
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Writes `faults.toml`. Each fault is the inside of an inline table.
    fn write_faults(&self, faults: &[&str]) {
        self.write(
            "faults.toml",
            &format!("format = 1\nfault = [{{ {} }}]", faults.join(" }, { ")),
        );
    }
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| match rest.split_once(part) {
        Some((_, after)) => after,
        None => panic!("{part:?} is missing, or out of its place, in:\n{text}"),
    });
}
