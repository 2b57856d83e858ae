//! A lab that `deploy` wrote, run on loopback with keys, TLS and no shared folder.

use crate::lab::*;
use nix::sys::signal::Signal;
use node_runtime::LinkError;
use node_runtime::addresses::Addresses;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::keys::Key;
use node_runtime::protocol::{Control, Hello, Packet, Role};
use serde_json::{Value, json};
use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU16, Ordering};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use topology::Railroad;
use wire_protocol::Time;

const ALL: [&str; 5] = ["FIELD", "DS", "A", "B", "C"];

/// Below the ports that the system hands out, so that nobody is given it before an office listens.
fn free_port() -> u16 {
    static TRIED: AtomicU16 = AtomicU16::new(0);
    let first = 10_000 + (std::process::id() % 200) as u16 * 100;
    let ports = std::iter::repeat_with(|| first + TRIED.fetch_add(1, Ordering::Relaxed));
    ports.take(1000).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}

pub struct Deployed(Lab);

impl Deployed {
    pub async fn new() -> Deployed {
        Deployed::on(|name| if name == "A" { "localhost" } else { "127.0.0.1" }).await
    }

    async fn on(host: fn(&str) -> &str) -> Deployed {
        let lab = Lab::new();
        let places = ALL.map(|name| format!("{name}.address = '{}:{}'\n", host(name), free_port()));
        let file = lab.out().with_file_name("given.toml");
        fs::write(&file, format!("format = 1\n[offices]\n{}", places.concat())).unwrap();
        let ended = lab.start(&["deploy", THREE_STATIONS, "--addresses", file.to_str().unwrap()]);
        let ended = ended.end().await;
        assert_eq!(ended.status, Some(0), "{}", ended.stderr);
        Deployed(lab)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.out().join(name)
    }

    /// Each has a journal folder of its own, as on a machine of its own.
    fn office(&self, name: &str, key: &Path) -> Running {
        let mut command = blockwire(&crate::by_hand::arguments(name, ALMOST_STOPPED));
        command.arg("--addresses").arg(self.file("addresses.toml")).arg("--key").arg(key);
        Running::start(
            command.arg("--log=debug").arg("--out").arg(self.0.out().with_file_name(name)),
        )
    }

    /// Returns when all are listening.
    pub async fn start(&self, names: &[&str]) -> Vec<Running> {
        let office = |name: &&str| self.office(name, &self.file(&format!("keys/{name}.pem")));
        let mut started: Vec<_> = names.iter().map(office).collect();
        for office in &mut started {
            let mut lines = BufReader::new(office.child().stdout.as_mut().unwrap()).lines();
            let url = with_timeout("a URL", lines.next_line())
                .await
                .unwrap()
                .expect("it could not start");
            assert!(url.starts_with("wss://"));
        }
        started
    }

    /// Shows that key, and with none speaks no TLS.
    pub fn directory(&self, key: Option<PathBuf>) -> Directory {
        let railroad = Railroad::load(THREE_STATIONS, None).unwrap();
        let Addresses { day, offices } =
            Addresses::load(&self.file("addresses.toml"), &railroad).unwrap();
        let given = offices.iter().map(|(call, place)| (*call, place.address.url(key.is_some())));
        Directory {
            day,
            folder: self.0.out(),
            fixed_urls: given.collect(),
            key: key.map(|path| Key::load(&path).unwrap()),
        }
    }

    pub async fn instructor(&self, name: &str, role: Role) -> Client {
        let directory = self.directory(Some(self.file("keys/instructor.pem")));
        with_timeout(name, Client::connect_retrying(&directory, call(name), Hello::new(role))).await
    }

    pub async fn skip_to(&self, to: Time) {
        let mut field = self.instructor("FIELD", Role::Control).await;
        field.control(Control::Skip { to }).await.unwrap().unwrap();
        let is_there = |packet| matches!(packet, Packet::Clock(clock) if clock.t >= to);
        with_timeout("the skip", async { while !is_there(field.next().await.unwrap()) {} }).await;
    }

    pub async fn command(&self, before: &[&str], after: &[&str]) -> Ended {
        Running::start(blockwire(before).arg(self.0.out()).args(after)).end().await
    }
}

/// The reason why `to` will not take that link, if it will not.
async fn refusal(
    directory: &Directory,
    to: &str,
    role: Role,
    speaker: Option<&str>,
) -> Option<String> {
    let hello = Hello { call: speaker.map(call), ..Hello::new(role) };
    match Client::connect(directory, call(to), hello).await {
        Ok(_) => None,
        Err(LinkError::Refused(reason)) => Some(reason),
        Err(error) => panic!("no reason was given: {error}"),
    }
}

fn assert_contains(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in {text:?}");
}

#[tokio::test]
async fn each_key_opens_its_own_links_and_no_others() {
    let lab = Deployed::new().await;
    let _offices = lab.start(&["B", "FIELD"]).await;
    for (key, to, role, speaker, needed) in [
        ("A", "B", Role::Wire, Some("A"), None),
        ("A", "FIELD", Role::Sight, Some("A"), None),
        ("B.desk", "B", Role::Desk, None, None),
        ("B.desk", "B", Role::Watch, None, None),
        ("instructor", "B", Role::Desk, None, None),
        ("instructor", "FIELD", Role::Control, None, None),
        ("C", "B", Role::Wire, Some("A"), Some("A's key")),
        ("C", "FIELD", Role::Sight, Some("A"), Some("A's key")),
        ("A.desk", "B", Role::Wire, Some("A"), Some("A's key")),
        ("instructor", "B", Role::Wire, Some("A"), Some("A's key")),
        ("A", "B", Role::Desk, Some("A"), Some("the key to B's desk")),
        ("A.desk", "B", Role::Desk, None, Some("the key to B's desk")),
        ("A", "FIELD", Role::Control, None, Some("the instructor's key")),
        ("B.desk", "FIELD", Role::Control, None, Some("the instructor's key")),
    ] {
        let directory = lab.directory(Some(lab.file(&format!("keys/{key}.pem"))));
        match (refusal(&directory, to, role, speaker).await, needed) {
            (None, None) => {}
            (Some(reason), Some(needed)) => assert_contains(&reason, &format!("needs {needed}")),
            (reason, _) => panic!("{key} on a {role:?} link to {to}: {reason:?}"),
        }
    }
}

#[tokio::test]
async fn a_wrong_key_or_none_is_refused_at_either_end() {
    let (lab, other) = (Deployed::new().await, Deployed::new().await);
    let _office = lab.start(&["B"]).await;
    let as_a =
        async |directory: Directory| refusal(&directory, "B", Role::Wire, Some("A")).await.unwrap();
    assert_contains(&as_a(lab.directory(None)).await, "showed none");
    assert_contains(&as_a(lab.directory(Some(other.file("keys/A.pem")))).await, "different labs");

    // This caller trusts B, so the refusal is B's own.
    let [ours, theirs] =
        [&lab, &other].map(|lab| fs::read_to_string(lab.file("keys/A.pem")).unwrap());
    let authority = |pem: &str| pem.rfind("-----BEGIN").unwrap();
    let mixed = [&theirs[..authority(&theirs)], &ours[authority(&ours)..]].concat();
    fs::write(lab.file("mixed.pem"), mixed).unwrap();
    assert_contains(&as_a(lab.directory(Some(lab.file("mixed.pem")))).await, "different labs");

    let mut misled = lab.directory(Some(lab.file("keys/instructor.pem")));
    misled.fixed_urls.insert(call("C"), misled.fixed_urls[&call("B")].clone());
    assert_contains(
        &refusal(&misled, "C", Role::Watch, None).await.unwrap(),
        "another office answers",
    );

    for (key, cause) in [("keys/A.pem", "is not C's key"), ("railroad.toml", "must hold, as PEM")] {
        let ended = lab.office("C", &lab.file(key)).end().await;
        assert_eq!(ended.status, Some(2));
        assert_contains(&ended.stderr, cause);
    }
}

#[tokio::test]
async fn beyond_loopback_nothing_starts_without_a_key() {
    // The refusal comes before anything is bound or dialled.
    for flag in ["--listen=0.0.0.0:0", "--listen=[::]:0", "--peer=FIELD=ws://0.0.0.0:1"] {
        let lab = Lab::new();
        let ended = lab.start(&["station", THREE_STATIONS, "--call=B", flag]).end().await;
        assert_eq!((ended.status, lab.out().exists()), (Some(2), false));
        assert_contains(&ended.stderr, "needs a key");
    }
}

#[tokio::test]
async fn a_lab_is_faulted_watched_and_judged_with_no_shared_disk() {
    let lab = Deployed::new().await;
    let mut offices = lab.start(&ALL[..4]).await;
    let incomplete = lab.command(&["status"], &[]).await;
    assert_eq!(incomplete.status, Some(3));
    assert_contains(&incomplete.stdout, "DOWN");
    assert_contains(&lab.command(&["verdict"], &[]).await.stderr, "the journal of C");

    offices.extend(lab.start(&["C"]).await);
    let cut = lab.command(&["fault", "inject"], &["cut", "--between=A,B", "--until=08:40"]).await;
    assert_eq!(cut.status, Some(0), "{}", cut.stderr);
    assert_contains(
        &lab.command(&["fault", "inject"], &["crash", "--office=B"]).await.stderr,
        "docker kill",
    );
    lab.skip_to(Time::at(8, 10)).await;
    let status = lab.command(&["status"], &["--json"]).await;
    let wires = serde_json::from_str::<Value>(&status.stdout).unwrap()["wires"].take();
    let dead = json!({"between": ["A", "B"], "linked": true, "dead_at": ["A"]});
    assert!(status.status == Some(0) && wires.as_array().unwrap().contains(&dead), "{wires}");
    assert_eq!(wires.as_array().unwrap().len(), 5);
    assert_eq!(lab.command(&["verdict"], &[]).await.status, Some(3), "the day is not over");

    let address = lab.directory(None).fixed_urls[&call("A")].replace("ws://", "");
    let mut page = tokio::net::TcpStream::connect(&address).await.unwrap();
    page.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").await.unwrap();
    let mut metrics = String::new();
    page.read_to_string(&mut metrics).await.unwrap();
    assert_contains(&metrics, "\nblockwire_wire_dead{office=\"A\",peer=\"B\"} 1\n");
    assert_contains(&metrics, "\nblockwire_link_up{office=\"A\",peer=\"FIELD\"} 1\n");
    assert_contains(
        &Running::start(&mut blockwire(&["health", &address])).end().await.stdout,
        "\"call\":\"A\"",
    );

    let mut field = lab.instructor("FIELD", Role::Control).await;
    field.control(Control::Rate { rate: 1e5 }).await.unwrap().unwrap();
    let verdict = lab.command(&["verdict"], &["--wait", "--json"]).await;
    let summary: Value = serde_json::from_str(&verdict.stdout).expect(&verdict.stderr);
    assert_eq!(
        (verdict.status, &summary["verdict"], &summary["arrived"]),
        (Some(0), &json!("safe"), &json!(2))
    );
    assert!(summary["faults"][0]["fired"].as_u64() > Some(0), "{summary}");
    assert_eq!(lab.0.events(json!({"kind": "form", "office": "A", "part": "Y"})).len(), 1);
    assert_eq!(lab.command(&["report"], &[]).await.status, Some(0));

    let mut written =
        fs::read_to_string(lab.file("report.html")).unwrap() + &metrics + &status.stdout;
    for office in offices {
        send(office.pid(), Signal::SIGTERM);
        written += &office.end().await.stderr;
    }
    assert_contains(&written, "office{call=A}: sent t=");
    assert_contains(&written, "train=\"1\"");
    for key in fs::read_dir(lab.file("keys")).unwrap().map(|entry| entry.unwrap().path()) {
        assert_eq!(key.metadata().unwrap().permissions().mode() & 0o077, 0);
        let pem = fs::read_to_string(key).unwrap();
        assert!(
            pem.lines().all(|line| !written.contains(line) || line.len() < 16),
            "a key was logged"
        );
    }
}

#[tokio::test]
async fn a_second_deployment_never_takes_up_the_first_day_s_journals() {
    let (first, second) = (Deployed::new().await, Deployed::new().await);
    let office = first.start(&["B"]).await.remove(0);
    send(office.pid(), Signal::SIGTERM);
    office.end().await;
    let [old, new] = [&first, &second].map(|lab| lab.0.out().with_file_name("B"));
    fs::rename(old, new).unwrap();
    let ended = second.office("B", &second.file("keys/B.pem")).end().await;
    assert_eq!(ended.status, Some(2));
    assert_contains(&ended.stderr, "B.sqlite: this journal is from another day");

    // What `deploy` writes never meets that refusal, because each day has its own folder.
    for lab in [first, second] {
        let day = lab.directory(None).day.unwrap();
        for (file, folder) in [
            ("compose.yaml", "/journal"),
            ("stack.yaml", "/journal"),
            ("systemd/blockwire-office-b.service", "${STATE_DIRECTORY}"),
        ] {
            assert_contains(
                &fs::read_to_string(lab.file(file)).unwrap(),
                &format!("--out={folder}/{day}"),
            );
        }
    }
}

#[tokio::test]
async fn a_lab_whose_addresses_name_no_day_is_still_worked_and_judged() {
    let lab = Deployed::new().await;
    let addresses = fs::read_to_string(lab.file("addresses.toml")).unwrap();
    fs::write(lab.file("addresses.toml"), addresses.replace("#:day ", "# ")).unwrap();
    assert_eq!(lab.directory(None).day, None);
    let _offices = lab.start(&ALL).await;
    let mut field = lab.instructor("FIELD", Role::Control).await;
    field.control(Control::Rate { rate: 1e5 }).await.unwrap().unwrap();
    assert_eq!(lab.command(&["verdict"], &["--wait"]).await.status, Some(0));
}

#[tokio::test]
async fn a_day_is_worked_over_ipv6() {
    if let Err(error) = TcpListener::bind("[::1]:0") {
        return eprintln!("skipped, because this host has no IPv6 loopback: {error}");
    }
    // C is on IPv4, so that B has a wire of each kind.
    let lab = Deployed::on(|name| if name == "C" { "127.0.0.1" } else { "[::1]" }).await;
    let _offices = lab.start(&ALL).await;
    let mut field = lab.instructor("FIELD", Role::Control).await;
    field.control(Control::Rate { rate: 1e5 }).await.unwrap().unwrap();
    let verdict = lab.command(&["verdict"], &["--wait"]).await;
    assert_eq!(verdict.status, Some(0), "{}", verdict.stderr);
    assert_eq!(lab.0.events(json!({"kind": "enter", "authority": "clear"})).len(), 4);
    assert_contains(&lab.command(&["status"], &[]).await.stdout, "[::1]:");
}

#[tokio::test]
async fn a_console_honours_the_latest_links_that_it_is_given_and_prints_none() {
    let (first, second) = (Deployed::new().await, Deployed::new().await);
    let start = |links: PathBuf| {
        first.0.start(&["console", THREE_STATIONS, "--links", links.to_str().unwrap()])
    };
    for links in [&first, &second].map(|lab| lab.file("keys/links.toml")) {
        let mut console = start(links.clone());
        let mut lines = BufReader::new(console.child().stdout.as_mut().unwrap()).lines();
        let line =
            with_timeout("a line", lines.next_line()).await.unwrap().expect("it could not start");
        assert!(line.starts_with("Serving") && !line.contains("key"), "{line}");
        send(console.pid(), Signal::SIGTERM);
        assert_eq!(console.end().await.stdout, "");
        let (links, run_file) = (fs::read_to_string(links).unwrap(), first.0.read("console.json"));
        for (line, name) in links.lines().zip(["join", "instructor"]) {
            assert_contains(line, run_file.as_ref().unwrap()["keys"][name].as_str().unwrap());
        }
    }
    let ended = start(first.file("keys/A.pem")).end().await;
    assert!(ended.status == Some(2) && !ended.stderr.contains("BEGIN"), "{}", ended.stderr);
}

#[tokio::test]
async fn a_neighbour_cannot_set_an_office_s_clock() {
    let lab = Deployed::new().await;
    let offices = lab.start(&ALL).await;
    lab.skip_to(Time::at(7, 55)).await;
    let (directory, hello) = (
        lab.directory(Some(lab.file("keys/A.pem"))),
        Hello { call: Some(call("A")), receipts: true, ..Hello::new(Role::Wire) },
    );
    let frame =
        json!({"from": "A", "to": "B", "circuit": "block", "confirmed": 0, "frame": "correct"});
    let packet = json!({"type": "wire", "stamp": {"t": Time::at(12, 0), "id": 1}, "frame": frame});
    let packet = Packet::decode(&packet.to_string()).unwrap();
    // Or A would call again, and its link would replace this one.
    send(offices[2].pid(), Signal::SIGSTOP);
    let mut wire = Client::connect(&directory, call("B"), hello).await.unwrap();
    wire.send(&packet).await.unwrap();
    while with_timeout("a receipt", wire.next()).await.unwrap() != (Packet::Receipt { id: 1 }) {}
    assert_eq!(lab.instructor("B", Role::Watch).await.inquire().await.unwrap().t, Time::at(7, 55));
}

#[tokio::test]
async fn deploy_pins_offices_to_hosts_and_overwrites_nothing() {
    let lab = Lab::new();
    let arguments = ["deploy", THREE_STATIONS, "--hosts=one.invalid,2001:db8::2", "--port=9000"];
    assert_contains(
        &lab.start(&arguments).end().await.stdout,
        "--label-add blockwire.address=2001:db8::2 NODE",
    );
    let read = |name| fs::read_to_string(lab.out().join(name)).unwrap();
    assert_contains(
        &read("addresses.toml"),
        "A = { address = \"one.invalid:9002\" }\nB = { address = \"[2001:db8::2]:9003\" }",
    );
    assert_eq!(read("stack.yaml").matches("node.hostname == one.invalid").count(), 4);
    assert_eq!(
        read("stack.yaml").matches("node.labels.blockwire.address == 2001:db8::2").count(),
        2
    );

    let key = read("keys/A.pem");
    let again = lab.start(&arguments).end().await;
    assert!(again.status == Some(2) && read("keys/A.pem") == key, "{}", again.stderr);
    for (flag, cause) in [
        ("--hosts=two words", "--hosts"),
        ("--port=65535", "do not fit"),
        ("--port=65531", "give --console"),
        ("--console=127.0.0.1:7002", "A is at"),
        ("--console=0.0.0.0:8443", "no browser can reach"),
    ] {
        let lab = Lab::new();
        let ended = lab.start(&["deploy", THREE_STATIONS, flag]).end().await;
        assert_eq!((ended.status, lab.out().exists()), (Some(2), false));
        assert_contains(&ended.stderr, cause);
    }
}

#[tokio::test]
#[ignore = "needs Python with websockets"]
async fn a_lab_s_console_is_served_over_tls_to_a_browser_that_trusts_the_authority() {
    let lab = Deployed::new().await;
    let mut console = lab.0.start(&["console", THREE_STATIONS]);
    let mut lines = BufReader::new(console.child().stdout.as_mut().unwrap()).lines();
    let desks =
        with_timeout("the links", lines.next_line()).await.unwrap().expect("it could not start");
    let url = desks.split_whitespace().last().unwrap();
    assert!(url.starts_with("https://127.0.0.1:"), "{url}");
    let script = "import ssl, sys; from websockets.sync.client import connect
connect(sys.argv[1], ssl=ssl.create_default_context(cafile=sys.argv[2]), proxy=None).close()";
    let mut python = tokio::process::Command::new("python3");
    python.args(["-c", script, &format!("{}socket", url.replace("https", "wss"))]);
    let ended = Running::start(python.arg(lab.file("authority.crt"))).end().await;
    assert_eq!(ended.status, Some(0), "{}", ended.stderr);
}
