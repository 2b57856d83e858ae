//! Two hundred station processes on one machine, and a railroad week. Linux only.
//!
//! A week at 60 times real time takes 168 minutes, so by default only its last five hours are held to
//! that rate, when the records are at their longest. The rest goes as fast as it can, and must not
//! be slower. `-- whole` holds all of it to the rate. `-- 50 48` hurries 50 stations through 48 hours.

mod memory;

use memory::Memory;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::{Control, Hello, Packet, Role};
use serde_json::Value;
use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};
use wire_protocol::{Call, Seconds, Time};

const STATIONS: i32 = 200;
const WEEK_HOURS: i32 = 7 * 24;
const RATE: f64 = 60.0;
/// The share of that rate that must be kept up.
const KEPT_UP: f64 = 0.95;
const MOST_MEGABYTES: f64 = 15.0;
/// Of any one station's heap, from the end of the second day, when its caches are full.
const MOST_GROWTH_MEGABYTES: f64 = 0.2;
const WARM_DAYS: usize = 2;
/// Each train runs this many blocks, which takes it about an hour. One starts on each such stretch
/// every hour, east and west by turns.
const STRETCH: i32 = 20;
/// The first trains are out by then.
const BEGINS: Time = Time::at(1, 15);

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Trial {
    stations: i32,
    hours: i32,
    /// The last hours, which are held to [`RATE`]. The others are hurried.
    paced_hours: i32,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<ExitCode> {
    let given: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let (stations, hours, paced_hours) = match &given[..] {
        [] => (STATIONS, WEEK_HOURS, 5),
        [word] if word == "whole" => (STATIONS, WEEK_HOURS, WEEK_HOURS),
        [stations, hours] => (stations.parse()?, hours.parse()?, 0),
        _ => return Err("give nothing, `whole`, or a number of stations and of hours".into()),
    };
    let misses = Trial { stations, hours, paced_hours }.run().await?;
    misses.iter().for_each(|miss| println!("FAILED: {miss}"));
    Ok(if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Trial {
    /// Returns the limits that were not kept.
    async fn run(&self) -> Outcome<Vec<String>> {
        let Trial { stations, hours, paced_hours } = self;
        println!("{stations} stations, {hours} hours, the last {paced_hours} at {RATE} times");
        let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let (file, out) = (scratch.path().join("line.toml"), scratch.path().join("day"));
        fs::write(&file, self.railroad()?)?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_blockwire"));
        command.arg("run").arg(file).args(["--rate=0.001", "--quiet", "--out"]).arg(&out);
        let mut run = command.stdin(Stdio::null()).spawn()?;
        let misses = self.measure(&out).await;
        if misses.is_err() {
            kill(Pid::from_raw(run.id().cast_signed()), Signal::SIGTERM)?;
        }
        let (is_safe, mut misses) = (run.wait()?.success(), misses?);

        let (mut events, mut dead, mut restarts) = (0, 0, 0);
        for line in BufReader::new(File::open(out.join("events.jsonl"))?).lines() {
            let event: Value = serde_json::from_str(&line?)?;
            events += 1;
            dead += usize::from(event["kind"] == "wire" && event["working"] == false);
            restarts += usize::from(event["kind"] == "restart");
        }
        println!("{events} events, {dead} wires given up for dead, {restarts} restarts");
        misses.extend((dead > 0).then(|| "a wire was given up for dead".into()));
        misses.extend((restarts > 0).then(|| "a process died".into()));
        misses.extend((!is_safe).then(|| "the verdict is not `safe`".into()));
        Ok(misses)
    }

    /// The trains are extras, because a time-table ends at 71:59.
    fn railroad(&self) -> Outcome<String> {
        let last = self.stations - 1;
        let mut text = format!(
            "format = 1\nname = 'Long Line'\nrulebook = 'bo-1917'\ndirections = ['east', 'west']\n\
             superior_direction = 'east'\ndispatcher = {{call = 'DS', at = 'S0'}}\n\
             [[section]]\nfrom = 'S0'\nto = 'S{last}'\ntracks = 2\nsystem = 'manual'\nspeed_mph = 50\n"
        );
        for at in 0..self.stations {
            let mile = at * 2;
            writeln!(
                text,
                "[[station]]\ncall = 'S{at}'\nname = 'Mile {mile}'\nmilepost = {mile}.0"
            )?;
        }
        let firsts = (0..last).step_by(STRETCH as usize);
        // One round more than the hours, so that the day is not over at the last reading.
        let runs = (1..=self.hours + 1).flat_map(|hour| firsts.clone().map(move |at| (hour, at)));
        for (engine, (hour, first)) in (1..).zip(runs) {
            let (end, minute) = ((first + STRETCH).min(last), first / STRETCH % 60);
            let [from, to] = if hour % 2 == 1 { [first, end] } else { [end, first] };
            writeln!(text, "[[extra]]\nengine = '{engine}'\nfrom = 'S{from}'\nto = 'S{to}'")?;
            writeln!(text, "ready = '{hour:02}:{minute:02}'")?;
        }
        Ok(text)
    }

    /// Reads every process's memory at the end of each day, and then leaves the run to finish.
    async fn measure(&self, out: &Path) -> Outcome<Vec<String>> {
        let (directory, hello) = (Directory::in_folder(out), Hello::new(Role::Control));
        let reaching = Client::connect_retrying(&directory, Call::FIELD, hello);
        let mut field = tokio::time::timeout(Duration::from_secs(300), reaching).await?;
        field.control(Control::Skip { to: BEGINS }).await??;
        reach(&mut field, BEGINS).await?;

        println!("                   largest station, MB        heap, MB");
        println!("hour     rate   peak RSS    PSS   heap   field  dispatcher   load");
        let (mut misses, mut readings) = (Vec::new(), Vec::new());
        let paced_from = self.hours - self.paced_hours;
        let marks: BTreeSet<_> =
            (0..self.hours).step_by(24).chain([paced_from, self.hours]).collect();
        for (&from, &hour) in marks.iter().zip(marks.iter().skip(1)) {
            let (began, to) = (Instant::now(), BEGINS + Seconds::hours(hour));
            let control =
                if from < paced_from { Control::Skip { to } } else { Control::Rate { rate: RATE } };
            field.control(control).await??;
            reach(&mut field, to).await?;
            let rate = f64::from(Seconds::hours(hour - from).0) / began.elapsed().as_secs_f64();
            if rate < RATE * KEPT_UP {
                misses.push(format!("up to hour {hour}, the clock kept only {rate:.1} times"));
            }
            let reading = Reading::take(out)?;
            println!("{hour:>4} {rate:>8.1} {}", reading.row()?);
            readings.push(reading);
        }
        field.control(Control::Rate { rate: 1e6 }).await??;
        misses.extend(judge_memory(&readings)?);
        Ok(misses)
    }
}

async fn reach(field: &mut Client, time: Time) -> Outcome<()> {
    while !matches!(field.next().await?, Packet::Clock(clock) if clock.t >= time) {}
    Ok(())
}

fn judge_memory(days: &[Reading]) -> Outcome<Vec<String>> {
    let last = days.last().ok_or("there must be an hour at least")?;
    let (mut misses, peak) = (Vec::new(), last.largest(|memory| memory.peak));
    if peak > MOST_MEGABYTES {
        misses.push(format!("a station held {peak:.2} MB"));
    }
    if days.len() > WARM_DAYS {
        let pairs = days[WARM_DAYS - 1].stations.iter().zip(&last.stations);
        let growth = pairs.map(|(then, now)| now.anonymous - then.anonymous).fold(0.0, f64::max);
        println!("after day {WARM_DAYS}, no station's heap grew by more than {growth:.3} MB");
        if growth > MOST_GROWTH_MEGABYTES {
            misses.push(format!("a station grew by {growth:.3} MB"));
        }
    }
    Ok(misses)
}

/// The field and the dispatcher are shown for comparison.
struct Reading {
    field: Memory,
    dispatcher: Memory,
    stations: Vec<Memory>,
}

impl Reading {
    fn take(out: &Path) -> Outcome<Reading> {
        let roll: Value = serde_json::from_str(&fs::read_to_string(out.join("run.json"))?)?;
        let offices = roll["offices"].as_array().ok_or("run.json lists no offices")?;
        let all = offices.iter().map(|office| Memory::of(&office["pid"]));
        let [field, dispatcher, ref stations @ ..] = all.collect::<Outcome<Vec<_>>>()?[..] else {
            return Err("run.json lists too few offices".into());
        };
        Ok(Reading { field, dispatcher, stations: stations.to_vec() })
    }

    fn largest(&self, figure: fn(&Memory) -> f64) -> f64 {
        self.stations.iter().map(figure).fold(0.0, f64::max)
    }

    fn row(&self) -> Outcome<String> {
        Ok(format!(
            "{:>10.2} {:>6.2} {:>6.2} {:>7.2} {:>11.2} {:>6}",
            self.largest(|memory| memory.peak),
            self.largest(|memory| memory.proportional),
            self.largest(|memory| memory.anonymous),
            self.field.anonymous,
            self.dispatcher.anonymous,
            fs::read_to_string("/proc/loadavg")?.split(' ').next().unwrap_or_default(),
        ))
    }
}
