//! Two hundred station processes on one machine. Linux only.
//!
//! It runs some hours at 60 times real time, and hurries through the rest of three days, which is
//! the longest time-table that a railroad file can hold. For a shorter trial, give the number of
//! stations, the minutes at 60 times, and the hours in all: `-- 50 30 12`.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Packet, Role};
use serde_json::Value;
use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;
use wire_protocol::{Call, Seconds, Time};

const RATE: f64 = 60.0;
/// The share of that rate that must be kept up.
const KEPT_UP: f64 = 0.95;
const MOST_MEGABYTES: f64 = 15.0;
/// Over the last third of the run. By then SQLite's cache, of half a megabyte, may still be filling.
const MOST_GROWTH_MEGABYTES: f64 = 0.75;
/// Each train runs this many blocks, and one starts on each such stretch every other hour.
const STRETCH: i32 = 20;
const BLOCK_MINUTES: i32 = 4;

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Size {
    stations: i32,
    paced_minutes: i32,
    hours: i32,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<ExitCode> {
    let given: Vec<i32> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    let size = |place, usual| given.get(place).copied().unwrap_or(usual);
    let size = Size { stations: size(0, 200), paced_minutes: size(1, 240), hours: size(2, 70) };
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let (file, out) = (scratch.path().join("line.toml"), scratch.path().join("day"));
    fs::write(&file, railroad(&size)?)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
    command.arg("run").arg(file).args(["--rate=0.001", "--json", "--out"]).arg(&out);
    let mut run = command.stdout(Stdio::null()).spawn()?;
    let within = measure(&size, &out).await;
    if within.is_err() {
        kill(Pid::from_raw(run.id().cast_signed()), Signal::SIGTERM)?;
    }
    let (is_safe, within) = (run.wait()?.success(), within?);
    let log = fs::read_to_string(out.join("events.jsonl"))?;
    let dead = log.lines().filter(|line| line.contains(r#""kind":"wire""#)).count();
    println!("{} events, {dead} of dead wires, safe: {is_safe}", log.lines().count());
    Ok(if within && is_safe && dead == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn railroad(&Size { stations, hours, .. }: &Size) -> Outcome<String> {
    let last = stations - 1;
    let mut text = format!(
        "format = 1\nname = 'Long Line'\nrulebook = 'bo-1917'\ndirections = ['east', 'west']\n\
         superior_direction = 'east'\ndispatcher = {{call = 'DS', at = 'S0'}}\n\
         [[section]]\nfrom = 'S0'\nto = 'S{last}'\ntracks = 2\nsystem = 'manual'\nspeed_mph = 50\n"
    );
    for at in 0..stations {
        writeln!(text, "[[station]]\ncall = 'S{at}'\nname = 'Mile {0}'\nmilepost = {0}.0", at * 2)?;
    }
    let firsts = (0..last).step_by(STRETCH as usize);
    let runs =
        (1..hours).step_by(2).flat_map(|hour| firsts.clone().map(move |first| (hour, first)));
    for (number, (hour, first)) in (1..).zip(runs) {
        let (end, leaves) = ((first + STRETCH).min(last), hour * 60 + first / STRETCH);
        let [from, to] = if hour % 4 == 1 { [first, end] } else { [end, first] };
        let [leaves, arrives] = [leaves, leaves + (end - first) * BLOCK_MINUTES]
            .map(|minutes| format!("'{:02}:{:02}'", minutes / 60, minutes % 60));
        writeln!(
            text,
            "[[train]]\nnumber = '{number}'\nengine = '{number}'\nclass = 1\npassenger = true"
        )?;
        writeln!(text, "times = {{S{from} = {leaves}, S{to} = {arrives}}}")?;
    }
    Ok(text)
}

/// Says whether the pace and the memory were within their limits, and leaves the day to finish.
async fn measure(size: &Size, out: &Path) -> Outcome<bool> {
    let (directory, hello) = (Directory::in_folder(out), Hello::new(Role::Control));
    let reaching = Client::reach(&directory, Call::FIELD, hello);
    let mut field = tokio::time::timeout(std::time::Duration::from_secs(300), reaching).await?;
    let first_train = Time::at(1, 0);
    skip_to(&mut field, first_train).await?;
    field.control(Control::Rate { rate: RATE }).await??;
    let (began, paced) = (Instant::now(), Seconds::minutes(size.paced_minutes));
    reach(&mut field, first_train + paced).await?;
    let rate = f64::from(paced.0) / began.elapsed().as_secs_f64();
    println!("{} stations kept up {rate:.1} times real time", size.stations);

    let mut largest = Vec::new();
    for third in 1..=3 {
        let time = Time(size.hours * 3600 * third / 3 - 3600);
        skip_to(&mut field, time).await?;
        largest.push(largest_station_megabytes(out)?);
        println!(
            "hour {:>2}: the largest station holds {:.2} MB",
            time.0 / 3600,
            largest[largest.len() - 1]
        );
    }
    field.control(Control::Rate { rate: 1e6 }).await??;
    let is_flat = largest[2] - largest[1] <= MOST_GROWTH_MEGABYTES;
    Ok(rate >= RATE * KEPT_UP && largest[2] <= MOST_MEGABYTES && is_flat)
}

async fn skip_to(field: &mut Client, to: Time) -> Outcome<()> {
    field.control(Control::Skip { to }).await??;
    reach(field, to).await
}

async fn reach(field: &mut Client, time: Time) -> Outcome<()> {
    while !matches!(field.next().await?, Packet::Clock(clock) if clock.t >= time) {}
    Ok(())
}

/// Peak resident memory.
fn largest_station_megabytes(out: &Path) -> Outcome<f64> {
    let roll: Value = serde_json::from_str(&fs::read_to_string(out.join("run.json"))?)?;
    let mut largest = 0.0_f64;
    // The field and the dispatcher come first.
    for office in roll["offices"].as_array().ok_or("run.json lists no offices")?.iter().skip(2) {
        let status = fs::read_to_string(format!("/proc/{}/status", office["pid"]))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
        largest = largest.max(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0 / 1e6);
    }
    Ok(largest)
}
