//! A whole `sim` process against SUMO on the same line, and against itself on one ten times as long.
//!
//! It needs Debian's `sumo` and `time`. SUMO steps every second, and models no wires.

use lab::generate::double_track;
use std::{error::Error, fs, path::Path, process::Command, time::Instant};

const STATIONS: usize = 20;
const TRAINS: u32 = 60;
const FIVE_MILES_METRES: f64 = 8046.72;
const SIXTY_MPH_METRES_A_SECOND: f64 = 26.82;
const REPEATS: usize = 7;

type Fallible<T> = Result<T, Box<dyn Error>>;

struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn main() -> Fallible<()> {
    let folder = tempfile::tempdir()?;
    let sumo = sumo(folder.path())?;
    println!("{:36} {:8.1} ms {:6.1} MB", "SUMO, 20 stations", sumo.seconds * 1e3, sumo.megabytes);
    for system in ["automatic", "manual"] {
        let short = sim(folder.path(), STATIONS, system)?;
        let long = sim(folder.path(), STATIONS * 10, system)?;
        println!(
            "  {:.1} times as fast as SUMO; ten times the stations costs {:.1} times the time and \
             {:.1} times the memory",
            sumo.seconds / short.seconds,
            long.seconds / short.seconds,
            long.megabytes / short.megabytes,
        );
    }
    Ok(())
}

fn sim(folder: &Path, stations: usize, system: &str) -> Fallible<Cost> {
    fs::write(folder.join("line.toml"), double_track(stations, TRAINS, system))?;
    let words = [env!("CARGO_BIN_EXE_blockwire"), "sim", "line.toml", "--json"];
    let summary: lab::Summary = serde_json::from_slice(&output(folder, &words)?)?;
    assert_eq!(summary.arrived, TRAINS as usize, "every train must get in");
    let cost = measure(folder, &words)?;
    let name = format!("sim, {system} block, {stations} stations");
    println!("{name:36} {:8.1} ms {:6.1} MB", cost.seconds * 1e3, cost.megabytes);
    Ok(cost)
}

/// Two tracks, with a rail signal and a half-minute stop at each station.
fn sumo(folder: &Path) -> Fallible<Cost> {
    let (mut nodes, mut edges, mut routes) = (String::new(), String::new(), String::new());
    for (track, sign) in [("e", 1.0), ("w", -1.0)] {
        let (mut path, mut stops) = (Vec::new(), String::new());
        for index in 0..STATIONS {
            let (x, y) = (sign * index as f64 * FIVE_MILES_METRES, sign * 10.0);
            let is_end = index == 0 || index == STATIONS - 1;
            let kind = if is_end { "dead_end" } else { "rail_signal" };
            nodes += &format!("<node id='{track}{index}' x='{x}' y='{y}' type='{kind}'/>");
            let Some(last) = index.checked_sub(1) else { continue };
            edges += &format!(
                "<edge id='{track}-{index}' from='{track}{last}' to='{track}{index}' allow='rail' \
                 speed='{SIXTY_MPH_METRES_A_SECOND}'/>"
            );
            stops += &format!("<stop lane='{track}-{index}_0' endPos='-20' duration='30'/>");
            path.push(format!("{track}-{index}"));
        }
        routes += &format!(
            "<flow id='{track}' type='train' begin='0' period='1800' number='{}'>\
             <route edges='{}'/>{stops}</flow>",
            TRAINS / 2,
            path.join(" ")
        );
    }
    let train = "<vType id='train' vClass='rail' length='200'/>";
    fs::write(folder.join("line.nod.xml"), format!("<nodes>{nodes}</nodes>"))?;
    fs::write(folder.join("line.edg.xml"), format!("<edges>{edges}</edges>"))?;
    fs::write(folder.join("line.rou.xml"), format!("<routes>{train}{routes}</routes>"))?;
    // Validation is off, or SUMO may look for its schemas on the web.
    let build = "netconvert -X never -n line.nod.xml -e line.edg.xml -o line.net.xml";
    output(folder, &build.split(' ').collect::<Vec<_>>())?;
    let run = "sumo -X never --xml-validation.net never --xml-validation.routes never \
               -n line.net.xml -r line.rou.xml --no-step-log";
    let words: Vec<_> = run.split(' ').collect();
    output(folder, &[&words[..], &["--tripinfo-output", "trips.xml"]].concat())?;
    let arrived = fs::read_to_string(folder.join("trips.xml"))?.matches("<tripinfo ").count();
    assert_eq!(arrived, TRAINS as usize, "every train must get in");
    measure(folder, &words)
}

/// The median time of several runs, and the peak resident memory of one more.
fn measure(folder: &Path, words: &[&str]) -> Fallible<Cost> {
    let mut times = Vec::new();
    for _ in 0..REPEATS {
        let began = Instant::now();
        output(folder, words)?;
        times.push(began.elapsed());
    }
    times.sort();
    output(folder, &[&["time", "-f", "%M", "-o", "kilobytes"], words].concat())?;
    let kilobytes: f64 = fs::read_to_string(folder.join("kilobytes"))?.trim().parse()?;
    Ok(Cost { seconds: times[REPEATS / 2].as_secs_f64(), megabytes: kilobytes / 1024.0 })
}

fn output(folder: &Path, words: &[&str]) -> Fallible<Vec<u8>> {
    let ran = Command::new(words[0]).args(&words[1..]).current_dir(folder).output();
    let ran = ran.map_err(|error| format!("cannot run {}: {error}", words[0]))?;
    if !ran.status.success() {
        let said = String::from_utf8_lossy(&ran.stderr);
        return Err(format!("{} ended with {}: {said}", words[0], ran.status).into());
    }
    Ok(ran.stdout)
}
