//! A deployed lab in containers and a network of its own, all removed when it is dropped.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

pub struct Containers {
    scratch: TempDir,
    project: String,
}

pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } =
        command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(status.success(), "{command:?}: {status}\n{stdout}\n{stderr}");
    stdout.trim().to_owned()
}

pub fn docker(arguments: &[&str]) -> String {
    succeed(Command::new("docker").args(arguments))
}

/// The first of ten free ports, below those that the system hands out.
fn free_ports() -> u16 {
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    let mut firsts = (30_000 + (std::process::id() % 200) as u16 * 10..32_700).step_by(10);
    firsts.find(|first| (*first..first + 10).all(is_free)).expect("ten free ports")
}

impl Containers {
    /// Writes the lab, and starts nothing.
    pub fn deploy(program: &Path, name: &str, arguments: &[&str]) -> Containers {
        let project = format!("blockwire-test-{name}-{}", std::process::id());
        let lab = Containers { scratch: TempDir::new().unwrap(), project };
        lab.write(program, arguments);
        lab
    }

    pub fn write(&self, program: &Path, arguments: &[&str]) {
        let mut deploy = Command::new(program);
        deploy.arg("deploy").args(arguments).arg("--out").arg(self.folder());
        succeed(deploy.args(["--image", &self.project, "--port", &free_ports().to_string()]));
    }

    pub fn folder(&self) -> PathBuf {
        self.scratch.path().join("lab")
    }

    pub fn compose(&self, arguments: &[&str]) -> Command {
        let plugin = Command::new("docker").args(["compose", "version"]).output();
        let has_plugin = plugin.is_ok_and(|plugin| plugin.status.success());
        let mut compose = Command::new(if has_plugin { "docker" } else { "docker-compose" });
        compose.args(has_plugin.then_some("compose")).args(["-p", &self.project, "-f"]);
        compose.arg(self.folder().join("compose.yaml")).args(arguments);
        compose
    }

    /// The files in the image's build context.
    pub fn image_files(&self) -> String {
        let root = self.folder().join("image/root");
        succeed(Command::new("find").args([".", "!", "-type", "d"]).current_dir(root))
    }

    pub fn id(&self, call: &str) -> String {
        let project = format!("--filter=label=com.docker.compose.project={}", self.project);
        let service = format!("--filter=label=com.docker.compose.service={}", service(call));
        docker(&["ps", "--all", "--quiet", &project, &service])
    }

    pub fn inspect(&self, call: &str, template: &str) -> String {
        docker(&["inspect", "--format", template, &self.id(call)])
    }

    fn pid(&self, call: &str) -> Pid {
        let pid = self.inspect(call, "{{.State.Pid}}").parse().unwrap();
        assert!(pid > 1, "{call} is not running");
        Pid::from_raw(pid)
    }

    /// From outside Docker, which takes it for a crash and so starts it again.
    pub fn crash(&self, call: &str) {
        kill(self.pid(call), Signal::SIGKILL).unwrap();
    }

    /// Has each lose every packet from the other without a word, or stop doing so.
    pub fn lose_packets(&self, [one, other]: [&str; 2], on: bool) {
        for (here, there) in [(one, other), (other, one)] {
            let from =
                self.inspect(there, "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}");
            let mut inside = Command::new("nsenter");
            inside.args(["--net", "--target", &self.pid(here).to_string(), "iptables"]);
            succeed(inside.args([
                if on { "-A" } else { "-D" },
                "INPUT",
                "-s",
                &from,
                "-j",
                "DROP",
            ]));
        }
    }

    pub fn unplug(&self, call: &str) {
        docker(&["network", "disconnect", &self.network(), &self.id(call)]);
    }

    pub fn plug_in(&self, call: &str) {
        docker(&["network", "connect", "--alias", &service(call), &self.network(), &self.id(call)]);
    }

    fn network(&self) -> String {
        format!("{}_default", self.project)
    }
}

fn service(call: &str) -> String {
    format!("office-{}", call.to_lowercase())
}

impl Drop for Containers {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.compose(&["logs", "--no-color", "--tail=30"]).status();
        }
        let _ = self.compose(&["unpause"]).output();
        let _ = self.compose(&["down", "--volumes", "--timeout=1"]).output();
        let _ = Command::new("docker").args(["image", "rm", &self.project]).output();
    }
}
