//! A station's resident memory after a day's work, and its CPU when idle. Linux only.

mod memory;

use memory::Memory;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Packet, Role};
use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;
use wire_protocol::{Call, Time};

const MOST_MEGABYTES: f64 = 15.0;
const MOST_IDLE_PERCENT: f64 = 1.0;
const IDLE: Duration = Duration::from_secs(10);
const EVENING: Time = Time::at(22, 0);

type Outcome<T> = Result<T, Box<dyn Error>>;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut run = Command::new(env!("CARGO_BIN_EXE_blockwire"))
        .args(["run", "doylestown", "--rate", "1", "--json", "--out"])
        .arg(folder.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let within = tokio::time::timeout(Duration::from_secs(600), measure(folder.path())).await;
    kill(Pid::from_raw(run.id().cast_signed()), Signal::SIGTERM)?;
    run.wait()?;
    Ok(if within?? { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Says whether every station is within both limits.
async fn measure(folder: &Path) -> Outcome<bool> {
    let mut field = Client::connect_retrying(
        &Directory::in_folder(folder),
        Call::FIELD,
        Hello::new(Role::Control),
    )
    .await;
    field.control(Control::Skip { to: EVENING }).await??;
    while !matches!(field.next().await?, Packet::Clock(clock) if clock.t >= EVENING) {}
    drop(field);

    let roll: serde_json::Value =
        serde_json::from_str(&fs::read_to_string(folder.join("run.json"))?)?;
    let offices = roll["offices"].as_array().ok_or("run.json lists no offices")?;
    let before =
        offices.iter().map(|office| cpu_seconds(&office["pid"])).collect::<Outcome<Vec<_>>>()?;
    tokio::time::sleep(IDLE).await;

    println!("process  peak RSS, MB     PSS    heap  idle, of a core");
    let mut within = true;
    for (place, (office, before)) in offices.iter().zip(before).enumerate() {
        let percent = 100.0 * (cpu_seconds(&office["pid"])? - before) / IDLE.as_secs_f64();
        let Memory { peak, proportional, anonymous } = Memory::of(&office["pid"])?;
        let call = office["call"].as_str().unwrap_or_default();
        println!("{call:<8} {peak:>12.1} {proportional:>7.1} {anonymous:>7.1} {percent:>15.3}%");
        // The field and the dispatcher come first, and are shown for comparison.
        within &= place < 2 || (peak <= MOST_MEGABYTES && percent <= MOST_IDLE_PERCENT);
    }
    Ok(within)
}

/// Of its main thread, which does all the work.
fn cpu_seconds(pid: &serde_json::Value) -> Outcome<f64> {
    let statistics = fs::read_to_string(format!("/proc/{pid}/schedstat"))?;
    Ok(statistics.split(' ').next().unwrap_or_default().parse::<f64>()? / 1e9)
}
