//! A `blockwire play`, and a client of its console that is not a browser.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use tokio_tungstenite::tungstenite::{self, Message, WebSocket};

/// Only a hung test meets it.
const PATIENCE: Duration = Duration::from_secs(240);

pub fn eventually<T>(what: impl FnOnce() -> String, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    while began.elapsed() < PATIENCE {
        if let Some(found) = look() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(60));
    }
    panic!("waited in vain for {}", what());
}

pub struct Game {
    child: Child,
    output: BufReader<ChildStdout>,
    pub url: String,
    pub instructor_url: String,
}

impl Game {
    pub fn start(arguments: &[&str], out: &Path) -> Game {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
        command.arg("play").args(arguments).arg("--no-open").arg("--out").arg(out);
        Game::of(command)
    }

    pub fn of(mut command: Command) -> Game {
        // Tests run side by side, and a host that is merely busy must not look like a frozen office.
        let mut child =
            command.env("BLOCKWIRE_GRACE_MS", "20000").stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let lines = output.by_ref().lines().map_while(Result::ok);
        let mut links = lines.filter_map(|line| Some(line[line.find("http://")?..].to_owned()));
        let (url, instructor_url) = links.next().zip(links.next()).expect("play prints two links");
        Game { child, output, url, instructor_url }
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://").trim_end_matches('/')
    }

    pub fn key(&self) -> &str {
        self.instructor_url.split_once("#key=").unwrap().1
    }

    /// The console, which is one of this game's own children.
    pub fn console(&self) -> Pid {
        let found = Command::new("pgrep")
            .args(["-P", &self.child.id().to_string(), "-f", " console "])
            .output();
        Pid::from_raw(String::from_utf8(found.unwrap().stdout).unwrap().trim().parse().unwrap())
    }

    fn interrupt(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            kill(Pid::from_raw(self.child.id().cast_signed()), Signal::SIGTERM).unwrap();
        }
    }

    pub fn stop(mut self) -> (Option<i32>, String) {
        self.interrupt();
        self.end()
    }

    /// Waits for it, and gives its exit status and the rest of what it printed.
    pub fn end(mut self) -> (Option<i32>, String) {
        let status = eventually(|| "play to end".to_owned(), || self.child.try_wait().unwrap());
        let mut rest = String::new();
        self.output.read_to_string(&mut rest).unwrap();
        (status.code(), rest)
    }
}

impl Drop for Game {
    fn drop(&mut self) {
        self.interrupt();
        let _ = self.child.wait();
    }
}

/// Speaks to the console as a page does.
pub struct Page {
    socket: WebSocket<TcpStream>,
    /// The latest message of each type.
    latest: BTreeMap<String, Value>,
    pub events: Vec<Value>,
}

impl Page {
    pub fn open(game: &Game, hello: Value) -> Page {
        let stream = TcpStream::connect(game.address()).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (socket, _) =
            tungstenite::client(format!("ws://{}/socket", game.address()), stream).unwrap();
        let mut page = Page { socket, latest: BTreeMap::new(), events: Vec::new() };
        page.send(&hello);
        page
    }

    pub fn instructor(game: &Game) -> Page {
        Page::open(game, json!({ "page": "line", "key": game.key() }))
    }

    /// Takes a desk, and gives the hello that opens it.
    pub fn take(game: &Game, desk: &str, guided: bool) -> Value {
        let mut lobby = Page::open(game, json!({ "page": "lobby" }));
        lobby.until("seats", |seats| seats[desk]["up"] == true);
        let reply = lobby.ask(
            json!({ "ask": "take", "desk": desk, "name": format!("Opr {desk}"), "guided": guided }),
        );
        json!({ "page": "desk", "desk": desk, "ticket": reply.unwrap()["ticket"] })
    }

    pub fn send(&mut self, message: &Value) {
        self.socket.send(Message::text(message.to_string())).unwrap();
    }

    /// Takes in one message, and gives its type.
    pub fn hear(&mut self) -> String {
        let Message::Text(text) = self.socket.read().unwrap() else { return String::new() };
        let mut message: Value = serde_json::from_str(&text).unwrap();
        self.events.extend(message["events"].as_array().into_iter().flatten().cloned());
        let kind = message["type"].as_str().unwrap().to_owned();
        let is_part = kind != "reply" && message.get("value").is_some();
        self.latest.insert(kind.clone(), if is_part { message["value"].take() } else { message });
        kind
    }

    /// Waits until that part of the page is as wanted.
    pub fn until(&mut self, part: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let began = Instant::now();
        loop {
            let latest = self.latest.get(part);
            if let Some(found) = latest.filter(|latest| wanted(latest)) {
                return found.clone();
            }
            assert!(began.elapsed() < PATIENCE, "waited in vain: the {part} is {latest:?}");
            self.hear();
        }
    }

    /// The error is the text of the refusal.
    pub fn ask(&mut self, request: Value) -> Result<Value, String> {
        self.send(&request);
        while self.hear() != "reply" {}
        let reply = &self.latest["reply"];
        reply["refusal"]["text"]
            .as_str()
            .map_or(Ok(reply["value"].clone()), |text| Err(text.to_owned()))
    }

    pub fn work(&mut self, work: Value) -> Result<Value, String> {
        self.ask(json!({ "ask": "work", "work": work }))
    }

    pub fn say(&mut self, line: &str) -> Result<Value, String> {
        self.work(json!({ "do": "line", "text": line }))
    }

    pub fn instruct(&mut self, instruction: Value) -> Result<Value, String> {
        self.ask(json!({ "ask": "instruct", "instruction": instruction }))
    }
}
