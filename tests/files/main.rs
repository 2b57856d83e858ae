//! `check`, `new`, `schema`, `import` and `rule`, as a user runs them.

mod checking;
mod import_cases;
mod importing;
mod rules;

use serde_json::Value;
use std::process::Command;

/// A folder to work in.
struct Desk(tempfile::TempDir);

struct Said {
    status: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    fn write(&self, file: &str, text: &str) {
        std::fs::write(self.0.path().join(file), text).unwrap();
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    /// Runs some words, and then any paths, which may hold spaces.
    fn run_on(&self, words: &str, paths: &[&str]) -> Said {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
        let output =
            command.args(words.split(' ')).args(paths).current_dir(&self.0).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Said { status: output.status.code().unwrap(), out, err }
    }

    fn run(&self, words: &str) -> Said {
        self.run_on(words, &[])
    }

    /// Checks and simulates a railroad, which must end safe with every train in. Gives their count.
    #[track_caller]
    fn trains_run_safely(&self, railroad: &str) -> u64 {
        self.write("day.toml", railroad);
        self.run("check day.toml").succeeded();
        let summary = self.run("sim day.toml --json").succeeded().json();
        assert_eq!(
            (&summary["verdict"], &summary["arrived"]),
            (&"safe".into(), &summary["trains"])
        );
        summary["trains"].as_u64().unwrap()
    }
}

impl Said {
    #[track_caller]
    fn succeeded(self) -> Said {
        assert_eq!(self.status, 0, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    fn refused(self, words: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (2, ""), "{}", self.err);
        assert!(words.iter().all(|word| self.err.contains(word)), "{}", self.err);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
