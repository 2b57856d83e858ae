//! Railroad and scenario files, and the importers that write them.

mod bad_railroads;
mod consists;
mod feed_faults;
mod fittings;
mod grids;
mod gtfs;
mod jmri;
mod loading;
mod networks;
mod plants;
mod printing;
mod samples;
mod scenarios;
mod schemas;
mod sheets;
mod warnings;
mod workbooks;
mod works;

use blockwire_topology::import::Imported;
use blockwire_topology::{LoadError, Railroad, Run};
use std::io::Write;

const EVERY_KEY: &str = include_str!("samples/railroad-1.toml");
const EVERY_FAULT: &str = include_str!("samples/scenario-1.toml");
const THREE_STATIONS: &str = r#"format = 1
name = "Three Stations"
rulebook = "bo-1917"
directions = ["east", "west"]
superior_direction = "east"
[dispatcher]
call = "DS"
at = "A"
[[station]]
call = "A"
name = "Ashby"
milepost = 0.0
[[station]]
call = "B"
name = "Birch"
milepost = 6.0
[[station]]
call = "C"
name = "Carver"
milepost = 12.0
[[section]]
from = "A"
to = "C"
tracks = 1
system = "manual"
speed_mph = 40
[[train]]
number = "1"
engine = "2410"
class = 1
passenger = true
times = { A = "08:00", B = "08:12-08:15", C = "08:27" }
"#;

fn parse(text: &str) -> Result<Railroad, LoadError> {
    Railroad::parse(text, "r.toml", None)
}

#[track_caller]
fn good<T>(result: Result<T, LoadError>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// The text with the first of something replaced, which must be there.
#[track_caller]
fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from:?} is not in the text");
    text.replacen(from, to, 1)
}

/// `place` is the file and the line. `words` are looked for in the cause and the hint, and not in
/// the line that is quoted between them.
#[track_caller]
fn assert_refused<T>(result: Result<T, LoadError>, place: &str, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, in place of {place} {words:?}") };
    let message = error.to_string();
    let (cause, hint) = (message.lines().next().unwrap(), message.lines().last().unwrap());
    assert!(cause.contains(&format!("{place}: ")), "not at {place}:\n{message}");
    assert!(hint.starts_with("hint: ") && hint.len() > 10, "no hint:\n{message}");
    for word in words {
        assert!(cause.contains(word) || hint.contains(word), "no {word:?} in:\n{message}");
    }
}

/// Each case is what to replace in the sample railroad, with what, the line to be blamed as it then
/// reads, and words of the message.
#[track_caller]
fn sample_refuses(cases: &[(&str, &str, &str, &[&str])]) {
    for (from, to, blamed, words) in cases {
        let text = changed(EVERY_KEY, from, to);
        let lines = (1..).zip(text.lines()).filter(|line| line.1 == *blamed);
        let [(line, _)] = lines.collect::<Vec<_>>()[..] else { panic!("{blamed} is not one line") };
        assert_refused(parse(&text), &format!("r.toml:{line}"), words);
    }
}

/// A zip archive of some files, each with its path.
fn zipped(files: &[(String, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (path, bytes) in files {
        let quick = zip::write::SimpleFileOptions::default().compression_level(Some(1));
        archive.start_file(path, quick).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// `Ashby 0, Birch 6`, with a `+` for each siding.
fn stations(railroad: &Railroad) -> String {
    let each = railroad.stations.iter().map(|station| {
        format!("{} {}{}", station.name, station.milepost, "+".repeat(station.sidings.into()))
    });
    each.collect::<Vec<_>>().join(", ")
}

/// `1: Ashby 08:00, Birch 08:12-08:15`, with hours that go on past 24.
fn schedule(railroad: &Railroad, run: &Run) -> String {
    let stops = run.points.iter().filter_map(|point| {
        let times = [point.arrive, point.leave].into_iter().flatten();
        let times: Vec<_> =
            times.map(|time| format!("{:02}:{:02}", time.0 / 3600, time.0 / 60 % 60)).collect();
        (!times.is_empty()).then(|| format!("{} {}", railroad[point.station].name, times.join("-")))
    });
    format!("{}: {}", run.train.id, stops.collect::<Vec<_>>().join(", "))
}

fn schedules(railroad: &Railroad) -> Vec<String> {
    railroad.runs.iter().map(|run| schedule(railroad, run)).collect()
}

#[track_caller]
fn assert_left_out(imported: &Imported, words: &[&str]) {
    assert_eq!(imported.left_out.len(), words.len(), "{:#?}", imported.left_out);
    for (said, word) in imported.left_out.iter().zip(words) {
        assert!(said.contains(word), "no {word:?} in {said:?}");
    }
}
