//! A folder, the processes started in it, and ways to watch and steer them.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use node_runtime::client::{Client, Watcher};
use node_runtime::directory::Directory;
use node_runtime::protocol::{Clock, Control, Hello, Packet, Role};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;
use tempfile::TempDir;
use tokio::process::{Child, Command};
use wire_protocol::{Call, Time};

pub const THREE_STATIONS: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live/three-stations.toml");
/// As fast as the processes can go.
pub const FULL_SPEED: &str = "100000";
/// So slow that the clock moves only when a test skips it on.
pub const ALMOST_STOPPED: &str = "0.0001";
/// Only a hung test meets it.
const HANG_TIMEOUT: Duration = Duration::from_secs(300);

pub struct Lab(TempDir);

/// A `blockwire` process. It is told to end if the test does first.
pub struct Running(Option<Child>);

pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn call(text: &str) -> Call {
    text.parse().unwrap()
}

pub async fn with_timeout<T>(what: &str, future: impl Future<Output = T>) -> T {
    tokio::time::timeout(HANG_TIMEOUT, future)
        .await
        .unwrap_or_else(|_| panic!("waited in vain for {what}"))
}

/// For conditions that nothing announces.
pub async fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let polling = async {
        loop {
            match probe() {
                Some(found) => return found,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    };
    with_timeout(what, polling).await
}

pub fn send(pid: Pid, signal: Signal) {
    kill(pid, signal).unwrap();
}

/// The letter that `ps` gives for a process's state, if it is alive.
pub fn state_of(pid: Pid) -> Option<char> {
    let ps =
        std::process::Command::new("ps").args(["-o", "stat=", "-p", &pid.to_string()]).output();
    String::from_utf8_lossy(&ps.unwrap().stdout).trim().chars().next().filter(|state| *state != 'Z')
}

pub fn blockwire(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
    command.args(arguments);
    command
}

impl Running {
    pub fn start(command: &mut Command) -> Running {
        // Tests run side by side, and a host that is merely busy must not look like a frozen office.
        if command.as_std().get_envs().count() == 0 {
            command.env("BLOCKWIRE_GRACE_MS", "20000");
        }
        let piped = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Running(Some(piped.spawn().unwrap()))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.0.as_ref().and_then(Child::id).unwrap().cast_signed())
    }

    /// Waits for it, and for every process that shares its standard error.
    pub async fn end(self) -> Ended {
        let ended = self.end_even_in_panic().await;
        assert!(!ended.stderr.contains("panicked"), "{}", ended.stderr);
        ended
    }

    pub async fn end_even_in_panic(mut self) -> Ended {
        let output = with_timeout("a process to end", self.0.take().unwrap().wait_with_output())
            .await
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { status: output.status.code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.0.as_ref().and_then(Child::id).is_some() {
            let _ = [Signal::SIGTERM, Signal::SIGCONT].map(|signal| kill(self.pid(), signal));
        }
    }
}

impl Lab {
    pub fn new() -> Lab {
        Lab(TempDir::new().unwrap())
    }

    pub fn out(&self) -> PathBuf {
        self.0.path().join("day")
    }

    /// `blockwire` with these arguments and this lab's `--out`.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = blockwire(arguments);
        command.arg("--out").arg(self.out());
        command
    }

    pub fn start(&self, arguments: &[&str]) -> Running {
        Running::start(&mut self.command(arguments))
    }

    /// Writes a scenario with these inline tables for its faults, and returns its path.
    pub fn scenario(&self, faults: &[&str]) -> String {
        let path = self.0.path().join("faults.toml");
        fs::write(&path, format!("format = 1\nfault = [{}]\n", faults.join(", "))).unwrap();
        path.to_str().unwrap().to_owned()
    }

    /// Runs the three stations, and skips on to that time.
    pub async fn run_to(&self, time: Time, faults: &[&str]) -> Running {
        let run = self.start(&[
            "run",
            THREE_STATIONS,
            "--rate",
            ALMOST_STOPPED,
            "--scenario",
            &self.scenario(faults),
        ]);
        self.skip_to(time).await;
        run
    }

    pub async fn fault(&self, action: &str, arguments: &[&str]) -> Ended {
        Running::start(blockwire(&["fault", action]).arg(self.out()).args(arguments)).end().await
    }

    pub fn directory(&self) -> Directory {
        Directory::in_folder(&self.out())
    }

    pub async fn client(&self, name: &str, role: Role) -> Client {
        with_timeout(
            name,
            Client::connect_retrying(&self.directory(), call(name), Hello::new(role)),
        )
        .await
    }

    pub async fn control(&self, control: Control) {
        let mut field = self.client("FIELD", Role::Control).await;
        with_timeout("a control", field.control(control)).await.unwrap().unwrap();
    }

    pub async fn clock_when(&self, wanted: impl Fn(&Clock) -> bool) -> Clock {
        let mut field = self.client("FIELD", Role::Control).await;
        loop {
            match with_timeout("the clock", field.next()).await.unwrap() {
                Packet::Clock(clock) if wanted(&clock) => return clock,
                _ => {}
            }
        }
    }

    /// Waits while the clock keeps moving, however slow the host, until the field hangs up.
    pub async fn follow_the_clock(&self) {
        let (mut field, mut last) = (self.client("FIELD", Role::Control).await, None);
        let mut moves = async || loop {
            match field.next().await {
                Ok(Packet::Clock(clock)) if last.replace(clock.t) != Some(clock.t) => return true,
                Ok(_) => {}
                Err(_) => return false,
            }
        };
        while with_timeout("the clock to move", moves()).await {}
    }

    pub async fn skip_to(&self, to: Time) {
        self.control(Control::Skip { to }).await;
        with_timeout("the skip", self.clock_when(|clock| clock.t >= to && !clock.holding)).await;
    }

    pub async fn set_full_speed(&self) {
        self.control(Control::Rate { rate: FULL_SPEED.parse().unwrap() }).await;
    }

    /// Waits until an office's journal has an event with these fields, and returns it.
    pub async fn event_at(&self, name: &str, fields: Value) -> Value {
        let mut watcher = Watcher::new(self.directory(), call(name), 0);
        loop {
            let entries = with_timeout(&fields.to_string(), watcher.next()).await;
            let mut events =
                entries.iter().map(|entry| serde_json::to_value(&entry.event).unwrap());
            if let Some(event) = events.find(|event| has(event, &fields)) {
                return event;
            }
        }
    }

    pub fn read(&self, file: &str) -> Option<Value> {
        Some(serde_json::from_str(&fs::read_to_string(self.out().join(file)).ok()?).unwrap())
    }

    /// The processes in `run.json`.
    pub fn pids(&self) -> Vec<(String, Pid)> {
        let run_file = self.read("run.json").unwrap();
        let entry = |office: &Value| {
            (
                office["call"].as_str().unwrap().to_owned(),
                Pid::from_raw(office["pid"].as_i64().unwrap() as i32),
            )
        };
        run_file["offices"].as_array().unwrap().iter().map(entry).collect()
    }

    pub fn pid(&self, name: &str) -> Pid {
        self.pids().into_iter().find(|(call, _)| call == name).unwrap().1
    }

    /// The events of `events.jsonl` that have these fields.
    pub fn events(&self, fields: Value) -> Vec<Value> {
        let log = fs::read_to_string(self.out().join("events.jsonl")).unwrap();
        log.lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .filter(|event| has(event, &fields))
            .collect()
    }

    /// Waits for the end of a run, which must be safe with every train in. Returns its summary.
    pub async fn ends_safe(&self, run: Running) -> Value {
        let ended = run.end().await;
        let summary = self.read("summary.json").unwrap_or_default();
        assert_eq!(ended.status, Some(0), "{summary}\n{}", ended.stderr);
        assert_eq!(
            (&summary["verdict"], &summary["arrived"]),
            (&"safe".into(), &summary["trains"])
        );
        self.assert_no_process_is_left();
        summary
    }

    pub fn assert_no_process_is_left(&self) {
        for (call, pid) in self.pids() {
            assert_eq!(state_of(pid), None, "{call} was left behind");
        }
    }
}

fn has(event: &Value, fields: &Value) -> bool {
    fields.as_object().unwrap().iter().all(|(key, value)| &event[key] == value)
}
