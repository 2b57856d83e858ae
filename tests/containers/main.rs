//! What `deploy` writes, in the hands of the tools that it is written for.

mod docker;
mod swarm;

use docker::{Containers, docker, succeed};
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Entry, Hello, Packet, Role};
use node_runtime::roster;
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use topology::Railroad;
use wire_protocol::{Call, Seconds, Time};

const BLOCKWIRE: &str = env!("CARGO_BIN_EXE_blockwire");
const THREE_STATIONS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live/three-stations.toml");
/// Only a hung test meets it.
const HANG_TIMEOUT: Duration = Duration::from_secs(180);
const POLL_INTERVAL: Duration = Duration::from_millis(300);

/// The instructor's view of a lab, and all that he has seen its offices commit.
struct Instructor<'a> {
    lab: &'a Containers,
    railroad: Railroad,
    directory: Directory,
    seen: Vec<(Call, Vec<Entry>)>,
}

async fn with_timeout<T>(what: &str, future: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(HANG_TIMEOUT, future).await;
    outcome.unwrap_or_else(|_| panic!("waited in vain for {what}"))
}

impl Instructor<'_> {
    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(BLOCKWIRE);
        command.arg(name).arg(self.lab.folder());
        command
    }

    async fn control(&self, control: Control) -> Client {
        let reaching =
            Client::connect_retrying(&self.directory, Call::FIELD, Hello::new(Role::Control));
        let mut field = with_timeout("the field", reaching).await;
        field.control(control).await.unwrap().unwrap();
        field
    }

    /// Lets that many railroad minutes go by.
    async fn pass(&self, minutes: i32) {
        let now = self.control(Control::Resume).await.inquire().await.unwrap().t;
        let to = now + Seconds::minutes(minutes);
        let mut field = self.control(Control::Skip { to }).await;
        let is_there = |packet| matches!(packet, Packet::Clock(clock) if clock.t >= to);
        with_timeout("the clock", async { while !is_there(field.next().await.unwrap()) {} }).await;
    }

    fn all_links_are_up(&self) -> bool {
        self.command("status").output().unwrap().status.success()
    }

    /// Waits until every office and link is up, and checks that no journal has lost anything.
    async fn wait_for_all_links(&mut self) {
        until("every link", || self.all_links_are_up()).await;
        let mut journals = Vec::new();
        for call in roster::processes(&self.railroad) {
            journals.push((call, Client::fetch_journal(&self.directory, call).await.unwrap()));
        }
        for ((call, before), (_, now)) in self.seen.iter().zip(&journals) {
            assert!(now.starts_with(before), "{call} has lost entries");
        }
        self.seen = journals;
    }

    async fn assert_trains_are_running(&self) {
        let trains_out = self.control(Control::Resume).await.inquire().await.unwrap().trains_out;
        assert!(trains_out > Some(0), "the day ended before the faults did");
    }
}

/// Builds as the manual says, but without `--release`. `tests/install.sh` shares the folder.
fn static_build() -> PathBuf {
    let builds = Path::new(env!("CARGO_TARGET_TMPDIR")).join("install");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["rustc", "--locked", "--bin", "blockwire", "--target-dir"]).arg(&builds);
    succeed(cargo.args(["--", "-C", "target-feature=+crt-static"]));
    builds.join("debug/blockwire")
}

/// Asks the lab's console for the day's report, with the key in one of the join links.
fn report(lab: &Containers, whose: &str) -> String {
    let links = fs::read_to_string(lab.folder().join("keys/links.toml")).unwrap();
    let links: toml::Table = links.parse().unwrap();
    let (url, key) = links[whose].as_str().unwrap().split_once('#').unwrap();
    let mut curl = Command::new("curl");
    curl.args(["--silent", "--noproxy", "*", "--data", key, &format!("{url}report"), "--cacert"]);
    let page = curl.arg(lab.folder().join("authority.crt")).output().unwrap().stdout;
    String::from_utf8(page).unwrap()
}

async fn until(what: &str, is_so: impl Fn() -> bool) {
    with_timeout(what, async {
        while !is_so() {
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    })
    .await;
}

/// The offices know each other only by their services' names, so each link is a name resolved.
#[tokio::test]
#[ignore = "needs Docker, Compose and root"]
async fn a_lab_of_containers_stays_safe_through_real_failures() {
    let lab = Containers::deploy(&static_build(), "day", &["three-stations", "--rate=0.001"]);
    assert_eq!(lab.image_files(), "./blockwire");
    succeed(&mut lab.compose(&["up", "--detach", "--build"]));
    let railroad = Railroad::load("three-stations", None).unwrap();
    let directory = Directory::for_run_or_lab(&lab.folder(), &railroad).unwrap();
    let mut instructor = Instructor { lab: &lab, railroad, directory, seen: Vec::new() };
    instructor.wait_for_all_links().await;
    instructor.pass(4).await;

    // No 1 is due out of A at 08:00. From here the clock runs while each blow is struck.
    lab.lose_packets(["A", "B"], true);
    instructor.control(Control::Rate { rate: 10.0 }).await;
    instructor.pass(10).await;
    lab.lose_packets(["A", "B"], false);
    instructor.wait_for_all_links().await;

    lab.unplug("C");
    instructor.pass(5).await;
    assert!(!instructor.all_links_are_up());
    lab.plug_in("C");
    instructor.wait_for_all_links().await;

    docker(&["pause", &lab.id("B")]);
    instructor.pass(5).await;
    docker(&["unpause", &lab.id("B")]);
    instructor.wait_for_all_links().await;

    for call in ["B", "DS"] {
        docker(&["kill", &lab.id(call)]);
        instructor.pass(8).await;
        docker(&["start", &lab.id(call)]);
        instructor.wait_for_all_links().await;
    }
    lab.crash("FIELD");
    instructor.wait_for_all_links().await;
    assert_eq!(lab.inspect("FIELD", "{{.RestartCount}}"), "1");
    instructor.assert_trains_are_running().await;

    instructor.pass(1).await;
    let mut field = instructor.control(Control::Rate { rate: 1e5 }).await;
    let is_over = |packet| matches!(packet, Packet::Clock(clock) if clock.over);
    with_timeout("the day to end", async { while !is_over(field.next().await.unwrap()) {} }).await;
    instructor.wait_for_all_links().await;
    let summary: Value =
        serde_json::from_str(&succeed(instructor.command("verdict").arg("--json"))).unwrap();
    assert_eq!((&summary["verdict"], &summary["arrived"]), (&json!("safe"), &json!(5)));
    assert_log_is_whole(&fs::read_to_string(lab.folder().join("events.jsonl")).unwrap());
    assert_eq!(lab.inspect("A", "{{.State.Health.Status}}"), "healthy");

    until("the console's report", || report(&lab, "instructor").contains("5 of 5 trains in")).await;
    assert_eq!(report(&lab, "players"), "only the instructor may open the report");
    let logs = succeed(&mut lab.compose(&["logs", "--no-color", "console"]));
    assert!(logs.contains("Serving the desks") && !logs.contains("key="), "{logs}");
}

#[tokio::test]
#[ignore = "needs Docker and Compose"]
async fn a_build_that_is_not_static_takes_its_libraries_into_the_image() {
    let lab = Containers::deploy(BLOCKWIRE.as_ref(), "shared", &["three-stations", "--rate=0.001"]);
    assert!(cfg!(target_feature = "crt-static") || lab.image_files().contains("libc.so"));
    succeed(&mut lab.compose(&["up", "--detach", "--build"]));
    let status = || Command::new(BLOCKWIRE).arg("status").arg(lab.folder()).output().unwrap();
    until("every link", || status().status.success()).await;
}

#[tokio::test]
#[ignore = "needs Docker and Compose"]
async fn a_second_deployment_over_the_first_day_s_volumes_starts_afresh() {
    let lab = Containers::deploy(BLOCKWIRE.as_ref(), "again", &[THREE_STATIONS, "--rate=100000"]);
    let blockwire = |arguments: &[&str]| {
        Command::new(BLOCKWIRE).args(arguments).arg(lab.folder()).output().unwrap()
    };
    succeed(&mut lab.compose(&["up", "--detach", "--build"]));
    until("every link", || blockwire(&["status"]).status.success()).await;
    assert!(blockwire(&["verdict", "--wait"]).status.success());

    let faults = lab.folder().with_file_name("faults.toml");
    fs::write(&faults, "format = 1\nfault = [{kind = 'stall', train = '1', at = '08:05'}]")
        .unwrap();
    fs::remove_dir_all(lab.folder()).unwrap();
    let arguments = [THREE_STATIONS, "--rate=0.001", "--scenario", faults.to_str().unwrap()];
    lab.write(BLOCKWIRE.as_ref(), &arguments);
    succeed(&mut lab.compose(&["up", "--detach", "--build"]));
    until("every link", || blockwire(&["status"]).status.success()).await;
    let summary: Value = serde_json::from_slice(&blockwire(&["verdict", "--json"]).stdout).unwrap();
    assert_eq!((&summary["partial"], &summary["arrived"]), (&json!(true), &json!(0)));
    assert!(fs::read_to_string(lab.folder().join("scenario.toml")).unwrap().contains("stall"));
}

fn assert_log_is_whole(log: &str) {
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let find = |fields: Value| {
        let has_them = |event: &&Value| {
            fields.as_object().unwrap().iter().all(|(key, value)| &event[key] == value)
        };
        events.iter().find(has_them).unwrap_or_else(|| panic!("the log has no {fields}"))
    };
    // Rule 332: with the wire dead, No 1 went on a Form A with its part Y.
    let form = find(json!({"kind": "form", "office": "A", "train": "1", "form": "A", "part": "Y"}));
    assert!(form["t"].as_i64() < Some(Time::at(8, 5).0.into()));
    find(json!({"kind": "enter", "train": "1", "from": "A", "authority": "form"}));
    find(json!({"kind": "wire", "office": "A", "to": "B", "working": true}));
    find(json!({"kind": "restart", "office": "B"}));
    find(json!({"kind": "restart", "office": "DS"}));
    // Whatever one office heard, the other still has a record of saying.
    for heard in events.iter().filter(|event| event["kind"] == "heard") {
        find(json!({"kind": "sent", "id": heard["id"]}));
    }
}

#[test]
#[ignore = "needs Docker and systemd-analyze"]
fn swarm_reads_the_stack_and_systemd_the_units() {
    let arguments = ["three-stations", "--hosts=one.invalid,two.invalid"];
    let lab = Containers::deploy(BLOCKWIRE.as_ref(), "files", &arguments);
    let compose = lab.folder().join("stack.yaml");
    let stack = docker(&["stack", "config", "--compose-file", compose.to_str().unwrap()]);
    assert_eq!(stack.matches("node.hostname == one.invalid").count(), 4, "{stack}");

    let units = fs::read_dir(lab.folder().join("systemd")).unwrap();
    let units: Vec<_> = units.map(|unit| unit.unwrap().path()).collect();
    assert_eq!(units.len(), 6);
    for unit in &units {
        // It checks that the program is there.
        let text = fs::read_to_string(unit).unwrap().replace("/usr/local/bin/blockwire", BLOCKWIRE);
        fs::write(unit, text).unwrap();
    }
    let verified = Command::new("systemd-analyze").arg("verify").args(&units).output().unwrap();
    let complaints = String::from_utf8_lossy(&verified.stderr);
    assert!(verified.status.success() && !complaints.contains("blockwire-"), "{complaints}");
}
