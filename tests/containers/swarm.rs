//! A swarm of one node, on a Docker engine of its own.
//!
//! The engine runs in new network, mount and process namespaces. So the machine's own engine joins
//! no swarm, no port is opened on the machine, and nothing outlives the test.

use crate::docker::succeed;
use crate::{BLOCKWIRE, until};
use serde_json::Value;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use tempfile::TempDir;

/// From the range kept for examples. It exists only inside the namespace.
const NODE_ADDRESS: &str = "192.0.2.1";
const IMAGE: &str = "blockwire:test";

struct Swarm {
    engine: Child,
    scratch: TempDir,
}

impl Swarm {
    async fn start() -> Swarm {
        let scratch = TempDir::new().unwrap();
        let script = format!(
            "mount -t tmpfs none /run && ip link set lo up &&
             ip link add node type veth peer name peer && ip address add {NODE_ADDRESS}/24 dev node &&
             ip link set node up && ip link set peer up && echo {{}} > daemon.json &&
             exec dockerd --config-file daemon.json --data-root \"$PWD/data\" --storage-driver vfs \
                 --host \"unix://$PWD/socket\""
        );
        let log = File::create(scratch.path().join("engine.log")).unwrap();
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "--pid", "--mount-proc", "--kill-child", "sh", "-c", &script]);
        unshare.current_dir(&scratch).stdout(log.try_clone().unwrap()).stderr(log);
        let swarm = Swarm { engine: unshare.spawn().unwrap(), scratch };
        until("the engine", || swarm.docker(&["info"]).output().unwrap().status.success()).await;
        // A manager like this one is not found by `node.ip`.
        succeed(&mut swarm.docker(&["swarm", "init", "--advertise-addr", "127.0.0.1"]));
        swarm
    }

    fn docker(&self, arguments: &[&str]) -> Command {
        let mut docker = Command::new("docker");
        let socket = self.scratch.path().join("socket");
        docker.arg(format!("--host=unix://{}", socket.display())).args(arguments);
        docker
    }

    /// A program that runs on the node's network.
    fn on_the_node(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--net", "--target", &self.engine.id().to_string(), program]);
        command
    }

    /// Deploys a day, and does what `deploy` and the manual say to start it.
    fn deploy(&self, folder: &str, arguments: &[&str]) -> PathBuf {
        let lab = self.scratch.path().join(folder);
        let mut deploy = Command::new(BLOCKWIRE);
        deploy.args(["deploy", crate::THREE_STATIONS, "--image", IMAGE, "--grace-ms=20000"]);
        let steps = succeed(deploy.args(arguments).arg("--out").arg(&lab));
        let node = succeed(&mut self.docker(&["node", "ls", "--quiet"]));
        for (_, label) in steps.lines().filter_map(|line| line.split_once("--label-add ")) {
            let label = label.trim_end_matches(" NODE");
            succeed(&mut self.docker(&["node", "update", "--label-add", label, &node]));
        }
        let mut build = self.docker(&["build", "--quiet", "--tag", IMAGE]);
        succeed(build.arg(lab.join("image")));
        let mut stack =
            self.docker(&["stack", "deploy", "--resolve-image=never", "blockwire", "-c"]);
        succeed(stack.arg(lab.join("stack.yaml")));
        lab
    }

    async fn wait_for_every_link(&self, lab: &Path) {
        let status = || self.on_the_node(BLOCKWIRE).arg("status").arg(lab).output().unwrap();
        until("every link", || status().status.success()).await;
    }

    fn verdict(&self, lab: &Path, flags: &[&str]) -> Value {
        let mut verdict = self.on_the_node(BLOCKWIRE);
        let ended = verdict.arg("verdict").arg(lab).arg("--json").args(flags).output().unwrap();
        serde_json::from_slice(&ended.stdout).unwrap_or_else(|_| panic!("{ended:?}"))
    }

    /// The addresses on which the node listens for the lab, whose ports begin at 7000.
    fn listeners(&self) -> Vec<String> {
        let sockets = succeed(self.on_the_node("ss").args(["-Hltn"]));
        let addresses = sockets.lines().filter_map(|line| line.split_whitespace().nth(3));
        let mut ours: Vec<_> =
            addresses.filter(|at| at.contains(":700")).map(String::from).collect();
        ours.sort();
        ours
    }
}

impl Drop for Swarm {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.docker(&["stack", "ps", "--no-trunc", "blockwire"]).status();
            let log =
                fs::read_to_string(self.scratch.path().join("engine.log")).unwrap_or_default();
            log.lines().rev().take(20).for_each(|line| eprintln!("{line}"));
        }
        // Every process in the namespace ends with the first.
        let _ = self.engine.kill();
        let _ = self.engine.wait();
    }
}

#[tokio::test]
#[ignore = "needs Docker and root"]
async fn a_swarm_works_a_day_and_then_a_second_deployment_starts_afresh() {
    let swarm = Swarm::start().await;
    let first = swarm.deploy("first", &["--hosts", NODE_ADDRESS, "--rate=100000"]);
    swarm.wait_for_every_link(&first).await;
    let summary = swarm.verdict(&first, &["--wait"]);
    assert_eq!((&summary["verdict"], &summary["arrived"]), (&"safe".into(), &2.into()));

    let second = swarm.deploy("second", &["--hosts", NODE_ADDRESS, "--rate=0.001"]);
    swarm.wait_for_every_link(&second).await;
    let summary = swarm.verdict(&second, &[]);
    assert_eq!((&summary["partial"], &summary["arrived"]), (&true.into(), &0.into()));
}

#[tokio::test]
#[ignore = "needs Docker and root"]
async fn a_swarm_keeps_a_loopback_lab_on_loopback() {
    let swarm = Swarm::start().await;
    let lab = swarm.deploy("lab", &["--rate=100000"]);
    swarm.wait_for_every_link(&lab).await;
    assert_eq!(swarm.verdict(&lab, &["--wait"])["verdict"], "safe");
    until("the console", || swarm.listeners().len() >= 6).await;
    let loopback: Vec<_> = (7000..7006).map(|port| format!("127.0.0.1:{port}")).collect();
    assert_eq!(swarm.listeners(), loopback);
}
