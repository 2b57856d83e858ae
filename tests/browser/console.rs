//! What needs no browser: the seating, the guards, and the console's own death.

use crate::game::{Game, Page, eventually};
use crate::{STALL, play};
use nix::sys::signal::{Signal, kill};
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Hello, Packet, Role};
use serde_json::{Value, json};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;
use wire_protocol::desk::{Command, Operator, View};

fn http(game: &Game, request: &str, headers: &str, body: &str) -> String {
    let mut stream = TcpStream::connect(game.address()).unwrap();
    let (host, length) = (game.address(), body.len());
    write!(
        stream,
        "{request} HTTP/1.0\r\nHost: {host}\r\n{headers}Content-Length: {length}\r\n\r\n{body}"
    )
    .unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

/// Works an office's own desk link, as a script would.
fn by_script<T>(folder: &Path, call: &str, work: impl AsyncFnOnce(&mut Client) -> T) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let working = async {
        let (directory, hello) = (Directory::in_folder(folder), Hello::new(Role::Desk));
        work(&mut Client::connect_retrying(&directory, call.parse().unwrap(), hello).await).await
    };
    let patience = std::time::Duration::from_secs(240);
    runtime.block_on(async { tokio::time::timeout(patience, working).await.unwrap() })
}

fn seated(game: &Game, desk: &str, guided: bool) -> (Page, Value) {
    let hello = Page::take(game, desk, guided);
    let mut page = Page::open(game, hello.clone());
    page.work(json!({ "do": "sign" })).unwrap();
    (page, hello)
}

fn is_advised(line: &str) -> impl Fn(&Value) -> bool {
    move |desk| desk["coach"][0]["key"]["line"] == line
}

#[test]
fn no_arguments_at_all_plays_the_old_main_line_and_opens_a_browser() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    for opener in ["xdg-open", "open"].map(|name| folder.path().join(name)) {
        std::fs::write(&opener, "#!/bin/sh\necho \"$1\" > \"$TMPDIR/opened\"\n").unwrap();
        std::fs::set_permissions(opener, PermissionsExt::from_mode(0o755)).unwrap();
    }
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_blockwire"));
    command.env("PATH", folder.path()).env("TMPDIR", folder.path());
    let game = Game::of(command);
    assert!(http(&game, "GET /", "", "").contains("<title>Blockwire</title>"));
    let railroad = Page::open(&game, json!({ "page": "lobby" })).until("railroad", |_| true);
    assert!(railroad["name"].as_str().unwrap().contains("Old Main Line"));
    let opened =
        || std::fs::read_to_string(folder.path().join("opened")).ok().filter(|url| !url.is_empty());
    assert_eq!(eventually(|| "the browser".to_owned(), opened).trim(), game.instructor_url);
    assert_eq!(game.stop().0, Some(0));
    assert_eq!(
        std::fs::read_dir(folder.path()).unwrap().count(),
        3,
        "an unplayed day leaves no folder"
    );
}

#[test]
fn two_people_cannot_hold_one_desk_and_nobody_acts_for_another() {
    let (folder, game) = play(&["--rate", "1"]);
    let (mut ashby, hello) = seated(&game, "A", true);
    let take = |desk| json!({ "ask": "take", "desk": desk, "name": "Second", "guided": true });
    assert_eq!(ashby.ask(take("A")), Err("Opr A has that desk".into()));
    assert_eq!(ashby.ask(take("FIELD")), Err("Test Line has no desk FIELD".into()));
    let operator = Operator { name: "Script".into(), guided: false };
    for command in [Command::Take { operator }, Command::Leave] {
        let outcome =
            by_script(folder.path(), "A", async |desk| desk.command(command).await.unwrap());
        assert_eq!(outcome.unwrap_err().text, "someone else has this desk");
    }

    let mut belden =
        Page::open(&game, json!({ "page": "desk", "desk": "B", "ticket": hello["ticket"] }));
    assert_eq!(belden.say("test A"), Err("you have not taken this desk".into()));
    let order = json!({ "do": "order", "text": "Hold all trains", "issue": true });
    assert_eq!(ashby.work(order), Err("only the dispatcher issues orders".into()));
    assert_eq!(
        ashby.instruct(json!({ "do": "pause" })),
        Err("only the instructor may do that".into())
    );
    assert!(ashby.ask(json!({ "ask": "nonsense" })).unwrap_err().starts_with("malformed message"));
    assert!(http(&game, "POST /report", "", "key=00").contains("403 Forbidden"));
    assert!(http(&game, "POST /report", "", &format!("key={}", game.key())).contains("200 OK"));
    let timetable = http(&game, "POST /timetable", "", &format!("key={}", game.key()));
    assert!(timetable.contains("Special instructions"), "{timetable}");
    let foreign = http(&game, "GET /socket", "Origin: http://elsewhere.example\r\n", "");
    assert!(foreign.ends_with("that page is from another origin"), "{foreign}");

    Page::instructor(&game).instruct(json!({ "do": "free", "desk": "A" })).unwrap();
    assert_eq!(ashby.say("test B"), Err("this desk is no longer yours".into()));
    ashby.until("desk", |desk| desk["view"]["operator"].is_null());
    assert!(ashby.ask(take("A")).is_ok());
}

#[test]
fn rule_222_a_desk_goes_back_to_the_automatic_operator_and_is_handed_over_again() {
    let (_folder, game) = play(&["--away-seconds", "5", "--scenario", STALL]);
    let (mut belden, hello) = seated(&game, "B", true);
    belden.until("desk", is_advised("2 for 1"));
    drop(belden);
    let mut line = Page::instructor(&game);
    line.until("line", |line| line["trains"][0]["detained"] == "disabled");
    let shift = Page::open(&game, hello).until("shift", |shift| shift["standing"] == "held");
    assert_eq!(
        shift["transfer"],
        json!(["No 1 is in the block from Ashby.", "No orders in effect."])
    );
}

#[test]
fn the_scorecard_charges_the_minutes_that_a_train_waits_on_the_player_and_no_others() {
    let (_folder, game) = play(&[]);
    let (mut belden, _) = seated(&game, "B", true);
    let (mut corwin, _) = seated(&game, "C", true);
    belden.until("desk", is_advised("2 for 1"));
    belden.instruct(json!({ "do": "pause" })).unwrap_err();
    let mut instructor = Page::instructor(&game);
    instructor.instruct(json!({ "do": "rate", "rate": 60 })).unwrap();
    belden.until("shift", |shift| shift["delay_minutes"].as_i64() >= Some(2));
    instructor.instruct(json!({ "do": "pause" })).unwrap();
    let now = belden.until("clock", |clock| clock["paused"] == true)["t"].as_i64().unwrap();
    let score = belden.work(json!({ "do": "score" })).unwrap();
    assert_eq!(score["delays"][0], json!({ "train": "1", "minutes": (now - 8 * 3600) / 60 }));
    assert_eq!(corwin.work(json!({ "do": "score" })).unwrap()["delays"], json!([]));
}

#[test]
fn block_working_goes_on_without_the_console_and_the_player_comes_back_to_his_desk() {
    let (folder, game) = play(&[]);
    let (mut belden, hello) = seated(&game, "B", true);
    belden.until("desk", is_advised("2 for 1"));
    // Frozen, it is neither there nor started again.
    let console = game.console();
    kill(console, Signal::SIGSTOP).unwrap();
    by_script(folder.path(), "B", async |desk| {
        loop {
            if let Packet::View { view } = desk.next().await.unwrap()
                && let View::Station(view) = *view
                && view.operator.is_none()
                && view.tracks[0].asked_of_us.is_none()
            {
                break;
            }
        }
    });
    kill(console, Signal::SIGKILL).unwrap();
    let is_back = || {
        TcpStream::connect(game.address()).and_then(|mut stream| {
            stream.write_all(b"GET / HTTP/1.0\r\n\r\n")?;
            stream.read_exact(&mut [0])
        })
    };
    eventually(|| "a new console".to_owned(), || is_back().ok());
    let mut belden = Page::open(&game, hello);
    belden.until("desk", is_advised("1 for 1"));
    belden.say("1 for 1").unwrap();
}

#[test]
fn a_stopped_day_is_resumed_with_its_trains_and_its_players_where_they_were() {
    let (folder, game) = play(&[]);
    let (mut belden, hello) = seated(&game, "B", true);
    belden.until("desk", is_advised("2 for 1"));
    belden.say("2 for 1").unwrap();
    let mut instructor = Page::instructor(&game);
    instructor.until("line", |line| line["trains"][0]["feet"].as_f64() > Some(3000.0));
    instructor.instruct(json!({ "do": "pause" })).unwrap();
    instructor.until("clock", |clock| clock["paused"] == true);
    let place = |game: &Game| {
        let mut page = Page::instructor(game);
        let now = page.until("clock", |clock| clock["running"] == true && clock["paused"] == true)
            ["t"]
            .clone();
        let line = page.until("line", |line| line["trains"][0]["at"] == now);
        (now, line["trains"][0]["from"].clone(), line["trains"][0]["feet"].clone())
    };
    let (before, links) = (place(&game), (game.url.clone(), game.instructor_url.clone()));
    let (status, said) = game.stop();
    assert!(status == Some(0) && said.contains("blockwire play --resume --out"), "{said}");

    let game = Game::start(&["--resume"], folder.path());
    assert_eq!((game.url.clone(), game.instructor_url.clone()), links);
    assert_eq!(place(&game), before);
    let mut belden = Page::open(&game, hello);
    Page::instructor(&game).instruct(json!({ "do": "resume" })).unwrap();
    belden.until("desk", is_advised("1 for 1"));
    assert!(belden.events.iter().any(|event| event["text"] == "2 for No 1 Eng 2410"));

    // With its old port taken, the day still goes on, at another.
    let address = game.address().to_owned();
    game.stop();
    let _squatter = std::net::TcpListener::bind(&address).unwrap();
    let game = Game::start(&["--resume"], folder.path());
    assert_ne!(game.address(), address);
    Page::instructor(&game).until("clock", |clock| clock["running"] == true);
}

#[test]
fn the_instructor_skips_to_the_next_train() {
    let (_folder, game) = play(&["--rate", "0.0001"]);
    let mut instructor = Page::instructor(&game);
    instructor.until("seats", |seats| seats["A"]["up"] == true);
    assert!(
        instructor.instruct(json!({ "do": "rate", "rate": -1 })).unwrap_err().contains("above 0")
    );
    for minutes in [7 * 60 + 57, 8 * 60, 9 * 60 + 57] {
        instructor.instruct(json!({ "do": "skip" })).unwrap();
        instructor.until("clock", |clock| clock["t"] == minutes * 60);
    }
    assert_eq!(
        instructor.instruct(json!({ "do": "skip" })),
        Err("no more trains begin today".into())
    );
}

#[test]
fn pages_that_never_read_do_not_hold_up_the_day() {
    let (folder, game) = play(&["--rate", "1"]);
    let mut instructor = Page::instructor(&game);
    instructor.until("seats", |seats| seats["A"]["up"] == true);
    let stalled = ["A", "B", "C", "DS"]
        .map(|desk| Page::open(&game, json!({ "page": "desk", "desk": desk })));
    instructor.instruct(json!({ "do": "rate", "rate": 100_000 })).unwrap();
    instructor.until("clock", |clock| clock["over"] == true);
    let roll = std::fs::read_to_string(folder.path().join("run.json")).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&roll).unwrap()["console"], game.url);
    drop((stalled, instructor));
    assert_eq!(game.end().0, Some(0));
}

#[test]
fn a_lesson_that_is_broken_is_not_passed_and_leaves_nothing_behind() {
    let (folder, game) = play(&[]);
    let mut lobby = Page::open(&game, json!({ "page": "lobby" }));
    let mut seat = lobby
        .ask(json!({ "ask": "lesson", "lesson": "first-train", "name": "Pupil", "guided": false }))
        .unwrap();
    seat["page"] = json!("desk");
    let mut pupil = Page::open(&game, seat);
    pupil.work(json!({ "do": "sign" })).unwrap();
    let offers = |line: &'static str| {
        move |desk: &Value| {
            desk["keys"].as_array().is_some_and(|keys| keys.iter().any(|key| key["line"] == line))
        }
    };
    // He asks for the block, but only after he has once shown Clear without it.
    let lines = ["2 for 151", "show clear 151", "show stop 151", "1 for 151"];
    for line in lines {
        pupil.until("desk", offers(line));
        pupil.say(line).unwrap();
    }
    pupil.until("desk", |desk| desk["view"]["tracks"][1]["asked"][1] == true);
    for line in ["show clear 151", "46 151", "os 151", "151 clear"] {
        pupil.until("desk", offers(line));
        pupil.say(line).unwrap();
    }
    let shift = pupil.until("shift", |shift| !shift["lesson"]["outcome"].is_null());
    assert_eq!((&shift["lesson"]["outcome"], &shift["breaches"]), (&json!("failed"), &json!(1)));

    let lessons = || {
        let names = std::fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with("lesson-")).count()
    };
    assert_eq!(lessons(), 1);
    pupil.work(json!({ "do": "leave" })).unwrap();
    eventually(|| "the lesson's folder to go".to_owned(), || (lessons() == 0).then_some(()));
}

#[test]
fn a_cited_rule_is_served_by_the_book_in_force() {
    let (_folder, game) = play(&[]);
    let get = |path: &str| http(&game, &format!("GET /rule/{path}"), "", "");
    assert!(get("prr-1956/333").contains(r#""title":"A dead block wire""#));
    assert!(get("bo-1917/333").contains(r#""title":"Hand signals at a block station""#));
    assert!(get("bo-1917/91%20(A)").contains(r#""numbers":"91 (A)""#));
    for unknown in ["bo-1917/399", "nyc/99"] {
        assert!(get(unknown).starts_with("HTTP/1.0 404"), "{unknown}");
    }
}
