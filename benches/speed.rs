//! A whole `sim` process against SUMO on the same line, and against itself on one ten times as long.
//!
//! It needs Debian's `sumo` and `time`. SUMO steps every second, and models no wires.
//! `BLOCKWIRE_BASELINE` may name another build of `blockwire`, which is then timed on the same days.

use lab::generate::double_track;
use std::{env, error::Error, fs, path::Path, process::Command, time::Instant};

const STATIONS: usize = 20;
const TRAINS: u32 = 60;
const FIVE_MILES_METRES: f64 = 8046.72;
const SIXTY_MPH_METRES_A_SECOND: f64 = 26.82;
const REPEATS: usize = 15;
const SYSTEMS: [&str; 2] = ["automatic", "manual"];

type Fallible<T> = Result<T, Box<dyn Error>>;

/// A command to be timed.
struct TimedCommand {
    name: String,
    words: Vec<String>,
    seconds: Vec<f64>,
}

impl TimedCommand {
    fn new(name: String, words: &[&str]) -> TimedCommand {
        TimedCommand {
            name,
            words: words.iter().map(|&word| word.to_owned()).collect(),
            seconds: Vec::new(),
        }
    }

    fn words(&self) -> Vec<&str> {
        self.words.iter().map(String::as_str).collect()
    }

    /// Its median seconds, and the peak megabytes of one more run.
    fn cost(mut self, folder: &Path) -> Fallible<[f64; 2]> {
        self.seconds.sort_by(f64::total_cmp);
        output(folder, &[&["time", "-f", "%M", "-o", "kilobytes"], &self.words()[..]].concat())?;
        let kilobytes: f64 = fs::read_to_string(folder.join("kilobytes"))?.trim().parse()?;
        let (seconds, megabytes) = (self.seconds[REPEATS / 2], kilobytes / 1024.0);
        println!("{:40} {:8.1} ms {megabytes:6.1} MB", self.name, seconds * 1e3);
        Ok([seconds, megabytes])
    }
}

fn main() -> Fallible<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let mut commands = vec![sumo(folder)?];
    let mut builds = vec![("sim", env!("CARGO_BIN_EXE_blockwire").to_owned())];
    if let Some(baseline) = env::var_os("BLOCKWIRE_BASELINE") {
        builds.push(("baseline", fs::canonicalize(baseline)?.display().to_string()));
    }
    for (name, program) in &builds {
        for system in SYSTEMS {
            for stations in [STATIONS, STATIONS * 10] {
                commands.push(sim(folder, name, program, stations, system)?);
            }
        }
    }
    // They take turns, so that a slow spell of the machine's falls on all alike.
    for _ in 0..REPEATS {
        for command in &mut commands {
            let began = Instant::now();
            output(folder, &command.words())?;
            command.seconds.push(began.elapsed().as_secs_f64());
        }
    }
    let costs = commands.into_iter().map(|each| each.cost(folder)).collect::<Fallible<Vec<_>>>()?;
    let (ours, baseline) = costs[1..].split_at(SYSTEMS.len() * 2);
    for (system, pair) in SYSTEMS.iter().zip(ours.chunks(2)) {
        let (short, long) = (pair[0], pair[1]);
        println!(
            "{system}: {:.1} times as fast as SUMO; ten times the stations costs {:.1} times the \
             time and {:.1} times the memory",
            costs[0][0] / short[0],
            long[0] / short[0],
            long[1] / short[1],
        );
    }
    for (system, (ours, theirs)) in SYSTEMS.iter().zip(ours.chunks(2).zip(baseline.chunks(2))) {
        let [short, long] = [0, 1].map(|day| ours[day][0] / theirs[day][0]);
        println!("{system}: {short:.2} times the baseline's time, and {long:.2} on the long line");
    }
    Ok(())
}

fn sim(
    folder: &Path,
    name: &str,
    program: &str,
    stations: usize,
    system: &str,
) -> Fallible<TimedCommand> {
    let file = format!("{system}-{stations}.toml");
    fs::write(folder.join(&file), double_track(stations, TRAINS, system))?;
    let words = [program, "sim", &file, "--json"];
    let summary: lab::Summary = serde_json::from_slice(&output(folder, &words)?)?;
    assert_eq!(summary.arrived, TRAINS as usize, "every train must get in");
    Ok(TimedCommand::new(format!("{name}, {system} block, {stations} stations"), &words))
}

/// Two tracks, with a rail signal and a half-minute stop at each station.
fn sumo(folder: &Path) -> Fallible<TimedCommand> {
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
    Ok(TimedCommand::new(format!("SUMO, {STATIONS} stations"), &words))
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
