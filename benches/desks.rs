//! How soon a message is on the neighbour's desk, with two desks connected and with fifty.
//!
//! Every station is its own process, and every desk its own socket to the console. A wire test is
//! passed from desk to desk, up the line and back. Each is timed from when one desk's socket is given
//! the typed line until the next desk's has the event, so it includes both offices' commits.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/browser/game.rs"]
mod game;

use game::{Game, Page};
use serde_json::json;
use std::fmt::Write;
use std::process::ExitCode;
use std::sync::Mutex;
use std::time::{Duration, Instant};

const MANY_DESKS: usize = 50;
const MESSAGES: usize = 980;
const TARGET: Duration = Duration::from_millis(50);

fn railroad(stations: usize) -> String {
    let last = stations - 1;
    let mut text = format!(
        "format = 1\nname = \"Bench\"\nrulebook = \"bo-1917\"\ndirections = [\"east\", \"west\"]\n\
         superior_direction = \"east\"\ndispatcher = {{ call = \"DS\", at = \"S0\" }}\n\
         section = [{{ from = \"S0\", to = \"S{last}\", tracks = 1, system = \"manual\", speed_mph = 60 }}]\n\
         train = [{{ number = \"1\", engine = \"1\", class = 1, passenger = true, \
         times = {{ S0 = \"08:00\", S{last} = \"10:00\" }} }}]\n"
    );
    for place in 0..stations {
        let _ = writeln!(
            text,
            "[[station]]\ncall = \"S{place}\"\nname = \"Mile {place}\"\nmilepost = {place}.0"
        );
    }
    text
}

/// The desk that has message number `hop` to send.
fn sender(hop: usize, desks: usize) -> usize {
    let along = hop % (2 * (desks - 1));
    along.min(2 * (desks - 1) - along)
}

/// Works one desk, and gives the time that each message to it took.
fn relay(page: &mut Page, place: usize, desks: usize, sent_at: &Mutex<Instant>) -> Vec<Duration> {
    let mut times = Vec::new();
    for hop in (0..=MESSAGES).filter(|&hop| sender(hop, desks) == place) {
        if hop > 0 {
            while !page
                .events
                .drain(..)
                .any(|event| event["kind"] == "heard" && event["circuit"] == "block")
            {
                page.hear();
            }
            times.push(sent_at.lock().unwrap().elapsed());
        }
        if hop < MESSAGES {
            let line = json!({ "do": "line", "text": format!("test S{}", sender(hop + 1, desks)) });
            *sent_at.lock().unwrap() = Instant::now();
            page.send(&json!({ "ask": "work", "work": line }));
        }
    }
    times
}

/// The median, the 99th percentile and the longest.
fn measure(desks: usize) -> [Duration; 3] {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("bench.toml");
    std::fs::write(&file, railroad(desks)).unwrap();
    let game = Game::start(
        &[file.to_str().unwrap(), "--rate", "2", "--away-seconds", "600"],
        &folder.path().join("day"),
    );
    let hellos: Vec<_> =
        (0..desks).map(|place| Page::take(&game, &format!("S{place}"), false)).collect();
    let mut pages: Vec<_> = hellos.into_iter().map(|hello| Page::open(&game, hello)).collect();
    for page in &mut pages {
        page.until("desk", |desk| !desk["view"]["operator"].is_null());
    }
    let sent_at = &Mutex::new(Instant::now());
    let mut times: Vec<Duration> = std::thread::scope(|scope| {
        let start = |(place, page)| scope.spawn(move || relay(page, place, desks, sent_at));
        let threads: Vec<_> = pages.iter_mut().enumerate().map(start).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!(times.len(), MESSAGES);
    times.sort();
    [50, 99, 100].map(|percent| times[(MESSAGES * percent).div_ceil(100) - 1])
}

fn main() -> ExitCode {
    println!(
        "From one desk to its neighbour's, {MESSAGES} messages\ndesks     median       99th    longest"
    );
    let [few, many] = [2, MANY_DESKS].map(|desks| {
        let times @ [median, high, longest] = measure(desks);
        println!("{desks:>5} {median:>10.2?} {high:>10.2?} {longest:>10.2?}");
        times
    });
    let [median, high] = [0, 1].map(|place| many[place].div_duration_f64(few[place]));
    println!("ratio {median:>10.2} {high:>10.2}");
    let is_met = many[1] <= TARGET;
    println!(
        "The 99th percentile with {MANY_DESKS} desks is {} {TARGET:?}.",
        if is_met { "within" } else { "OVER" }
    );
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
