//! From code 1 to code 2 between two processes, against the least that the exchange could cost.
//!
//! This program is station A, and asks a real B for the block. The floor is a second copy of this
//! program, which takes the same packet, makes the one durable commit that B needs, and answers.

use futures_util::{SinkExt, StreamExt};
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Packet, Role};
use serde_json::{Value, json};
use std::error::Error;
use std::path::Path;
use std::process::{ExitCode, Stdio};
use std::time::{Duration, Instant};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, Command};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async_with_config};
use wire_protocol::{Call, Time};

const RAILROAD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live/three-stations.toml");
const EXCHANGES: u32 = 1000;
const MOST_TIMES_THE_FLOOR: f64 = 1.5;
const NOW: Time = Time::at(7, 51);

type Outcome<T> = Result<T, Box<dyn Error>>;
type Socket = WebSocketStream<MaybeTlsStream<TcpStream>>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<ExitCode> {
    if let Some(folder) = std::env::var_os("BLOCKWIRE_FLOOR") {
        return be_the_floor(folder.as_ref()).await;
    }
    // On the disk that holds the build: a temporary folder may be in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let [floor, real] =
        tokio::time::timeout(Duration::from_secs(300), measure(folder.path())).await??;
    let ratio = real.as_secs_f64() / floor.as_secs_f64();
    println!("median of {EXCHANGES}: floor {floor:.0?}, from 1 to 2 {real:.0?}, ratio {ratio:.2}");
    Ok(if ratio <= MOST_TIMES_THE_FLOOR { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

async fn be_the_floor(folder: &Path) -> Outcome<ExitCode> {
    let journal = rusqlite::Connection::open(folder.join("floor.sqlite"))?;
    journal.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE heard (text)",
    )?;
    let mut insert = journal.prepare("INSERT INTO heard VALUES (?1)")?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("ws://{}", listener.local_addr()?);
    let (stream, _) = listener.accept().await?;
    stream.set_nodelay(true)?;
    let mut socket = tokio_tungstenite::accept_async(stream).await?;
    while let Some(Ok(Message::Text(text))) = socket.next().await {
        insert.execute([text.as_str()])?;
        socket.send(Message::Text(text)).await?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Returns with the URL that it prints.
async fn start(command: &mut Command) -> Outcome<(Child, String)> {
    let mut child = command.stdout(Stdio::piped()).kill_on_drop(true).spawn()?;
    let url = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines().next_line().await?;
    Ok((child, url.ok_or("it did not start")?))
}

async fn link_as_a(url: &str, role: &str) -> Outcome<Socket> {
    let (mut socket, _) = connect_async_with_config(url, None, true).await?;
    let hello = json!({"type": "hello", "protocol": 1, "role": role, "call": "A"});
    socket.send(Message::text(hello.to_string())).await?;
    Ok(socket)
}

/// Keeps the heartbeat of a link that is needed only for the day to begin.
fn hold(mut socket: Socket) {
    tokio::spawn(async move { while socket.next().await.is_some() {} });
}

async fn measure(folder: &Path) -> Outcome<[Duration; 2]> {
    let mut offices = Vec::new();
    let others: [&[&str]; 4] = [
        &["field", "--rate=0.0001"],
        &["dispatcher"],
        &["station", "--call=B"],
        &["station", "--call=C"],
    ];
    for arguments in others {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
        offices.push(start(command.args(arguments).arg(RAILROAD).arg("--out").arg(folder)).await?);
    }
    hold(link_as_a(&offices[0].1, "sight").await?);
    hold(link_as_a(&offices[1].1, "wire").await?);
    let mut wire = link_as_a(&offices[2].1, "wire").await?;
    let mut field = Client::connect_retrying(
        &Directory::in_folder(folder),
        Call::FIELD,
        Hello::new(Role::Control),
    )
    .await;
    field.control(Control::Skip { to: NOW }).await??;
    while !matches!(field.next().await?, Packet::Clock(clock) if clock.t >= NOW) {}
    drop(field);

    let (_floor, url) =
        start(Command::new(std::env::current_exe()?).env("BLOCKWIRE_FLOOR", folder)).await?;
    let (mut floor, _) = connect_async_with_config(url, None, true).await?;
    let mut times = [Vec::new(), Vec::new()];
    for ask in 1..=EXCHANGES {
        let train = json!({"id": "1", "engine": "2410", "direction": "up", "passenger": true, "extra": false});
        let message = |say| json!({"say": say, "ask": ask, "train": train, "track": 1, "asking": "hold-opposing"});
        let one = say(2 * ask - 1, &message("ask"));
        times[0].push(exchange(&mut floor, one.clone(), r#""say":"ask""#).await?.0);
        let (time, two) = exchange(&mut wire, one, r#""answer":"clear""#).await?;
        times[1].push(time);
        // Untimed: the block is given back, so that it can be asked for again.
        wire.send(frame(2 * ask - 1, json!({"frame": "heard", "serial": two["frame"]["serial"]})))
            .await?;
        exchange(&mut wire, say(2 * ask, &message("give-back")), r#""frame":"read-back""#).await?;
        wire.send(frame(2 * ask, json!({"frame": "correct"}))).await?;
        // So that the next ask does not wait behind B's commit of this.
        let inquire = Message::text(Packet::Inquire.encode());
        for _ in 0..2 {
            exchange(&mut wire, inquire.clone(), r#""type":"condition""#).await?;
        }
    }
    Ok(times.map(|mut times| {
        times.sort();
        times[times.len() / 2]
    }))
}

fn say(number: u32, message: &Value) -> Message {
    let serial = json!({"number": number, "revision": 0});
    frame(
        number - 1,
        json!({"frame": "say", "serial": serial, "sending": number, "message": message}),
    )
}

fn frame(confirmed: u32, mut frame: Value) -> Message {
    (frame["from"], frame["to"], frame["circuit"]) = ("A".into(), "B".into(), "block".into());
    frame["confirmed"] = confirmed.into();
    Message::text(json!({"type": "wire", "stamp": {"t": NOW}, "frame": frame}).to_string())
}

/// Times from sending a packet until one comes that has those words.
async fn exchange(socket: &mut Socket, packet: Message, words: &str) -> Outcome<(Duration, Value)> {
    let began = Instant::now();
    socket.send(packet).await?;
    loop {
        match socket.next().await.ok_or("the link was lost")?? {
            Message::Text(text) if text.contains(words) => {
                return Ok((began.elapsed(), serde_json::from_str(&text)?));
            }
            Message::Text(text) if text.contains("refused") => return Err(text.as_str().into()),
            _ => {}
        }
    }
}
