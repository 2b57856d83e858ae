//! Whether a feed ten times the size takes about ten times as long to import.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;
use topology::import::{Options, gtfs};

const STOPS: usize = 25;
const MOST_RATIO: f64 = 13.0;
const REPEATS: usize = 5;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Routes with their own stops, each with trips both ways, four minutes apart.
fn write_feed(folder: &Path, routes: usize, trips: usize) -> Outcome<()> {
    let file = |name: &str, header: &str| -> Outcome<BufWriter<File>> {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        writeln!(file, "{header}")?;
        Ok(file)
    };
    file("calendar_dates.txt", "service_id,date,exception_type\nday,20240703,1")?.flush()?;
    let mut route_file = file("routes.txt", "route_id,route_type")?;
    let mut stop_file = file("stops.txt", "stop_id,stop_name,stop_lat,stop_lon")?;
    let mut trip_file = file("trips.txt", "route_id,service_id,trip_id,trip_short_name")?;
    let mut time_file =
        file("stop_times.txt", "trip_id,arrival_time,departure_time,stop_id,stop_sequence")?;
    for route in 0..routes {
        writeln!(route_file, "R{route},2")?;
        for stop in 0..STOPS {
            let (latitude, longitude) = (40.0 + stop as f64 * 0.02, route as f64 * 0.01);
            writeln!(stop_file, "S{route}-{stop},Stop {route} {stop},{latitude},{longitude}")?;
        }
        for trip in 0..trips {
            writeln!(trip_file, "R{route},day,T{route}-{trip},{}", trip + 1)?;
            for call in 0..STOPS {
                let (minutes, stop) =
                    (trip * 4 + call * 3, if trip % 2 == 0 { call } else { STOPS - 1 - call });
                let time = format!("{}:{:02}:00", minutes / 60, minutes % 60);
                writeln!(time_file, "T{route}-{trip},{time},{time},S{route}-{stop},{call}")?;
            }
        }
    }
    Ok([route_file, stop_file, trip_file, time_file].iter_mut().try_for_each(Write::flush)?)
}

/// The best time to import one route, in seconds.
fn seconds(routes: usize, trips: usize) -> Outcome<f64> {
    let folder = tempfile::tempdir()?;
    write_feed(folder.path(), routes, trips)?;
    let date = gtfs::parse_date("2024-07-03").ok_or("not a date")?;
    let options = Options { tracks: Some(2), ..Options::default() };
    let mut best = f64::INFINITY;
    for _ in 0..REPEATS {
        let start = Instant::now();
        let imported = gtfs::import(folder.path(), &["R0".into()], date, &options)?;
        best = best.min(start.elapsed().as_secs_f64());
        assert_eq!(imported.railroad.runs.len(), trips);
    }
    Ok(best)
}

fn main() -> Outcome<ExitCode> {
    let mut is_linear = true;
    for (what, sizes) in [
        ("routes in the feed", [(100, 100), (1000, 100)]),
        ("trips on the route", [(100, 100), (100, 1000)]),
    ] {
        let [small, large] = sizes.map(|(routes, trips)| seconds(routes, trips));
        let (small, large, rows) = (small?, large?, sizes[0].0 * sizes[0].1 * STOPS);
        let ratio = large / small;
        println!(
            "ten times the {what}: {rows} calls in {small:.3} s, {} in {large:.3} s, {ratio:.1} times as long",
            rows * 10
        );
        is_linear &= ratio <= MOST_RATIO;
    }
    Ok(if is_linear { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
