//! `blockwire check`: reads a railroad and a scenario, and says what is wrong or doubtful in them.

use crate::failure::Failure;
use crate::output;
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use topology::scenario::Scenario;
use topology::units::Feet;
use topology::{Railroad, Warning};
use wire_protocol::Book;

/// Check a railroad file, and a scenario against it. Warnings still exit 0
#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// A scenario file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// Use this rule book in place of the file's: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// Draw the line, with conflicts marked
    #[arg(long, conflicts_with = "json")]
    draw: bool,
    /// Write the time–distance chart as SVG, with conflicts marked
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let railroad = Railroad::load(&args.railroad, args.rulebook).map_err(Failure::bad_input)?;
    let scenario = args.scenario.as_ref().map(|name| Scenario::load_quietly(name, &railroad));
    let scenario = scenario.transpose().map_err(Failure::bad_input)?;
    let warnings = railroad.warnings();
    let idle = scenario.as_ref().map_or_else(Vec::new, |scenario| scenario.warnings(&railroad));
    if let Some(path) = &args.chart {
        write_drawing(path, "svg", &railroad.draw_chart(&warnings))?;
    }
    if args.json {
        output::print(as_json(&args, &railroad, &warnings, &idle))?;
        return Ok(ExitCode::SUCCESS);
    }
    let scenario_name = args.scenario.as_deref().unwrap_or_default();
    let mut lines = Vec::from_iter(args.draw.then(|| railroad.draw_line(&warnings)));
    for Warning { line, text, hint, .. } in &warnings {
        lines.push(format!("warning: {}:{line}: {text}\n   hint: {hint}", args.railroad));
    }
    lines.extend(idle.iter().map(|text| format!("warning: {scenario_name}: {text}")));
    lines.push(describe(&railroad));
    lines.extend(scenario.map(|Scenario { faults, orders }| {
        let (faults, orders) = (count(faults.len(), "fault"), count(orders.len(), "order"));
        format!("{scenario_name}: {faults}, {orders}")
    }));
    lines.push(match warnings.len() + idle.len() {
        0 => "ok".into(),
        some => format!("ok, with {}", count(some, "warning")),
    });
    output::print(lines.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

pub fn write_drawing(path: &Path, extension: &str, text: &str) -> Result<(), Failure> {
    let name = path.display();
    // A slip of the hand must not put a drawing in place of the railroad.
    if path.is_file() && !path.extension().is_some_and(|end| end.eq_ignore_ascii_case(extension)) {
        let hint = format!("give it a name that ends in .{extension}");
        return Err(Failure::bad_input(format!("{name} is already there\nhint: {hint}")));
    }
    std::fs::write(path, text)
        .map_err(|error| Failure::could_not_run(format!("cannot write {name}: {error}")))
}

pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

/// What a railroad holds, in one line.
pub fn describe(railroad: &Railroad) -> String {
    let extras = railroad.runs.iter().filter(|run| run.train.extra).count();
    let feet: Feet = railroad.blocks.iter().map(|block| block.length_feet).sum();
    format!(
        "{} ({}): {:.1} miles, {}, {}, {}, {}",
        railroad.name,
        railroad.book.name,
        feet.miles(),
        count(railroad.stations.len(), "station"),
        count(railroad.offices().count(), "office"),
        count(railroad.runs.len() - extras, "train"),
        count(extras, "extra"),
    )
}

fn as_json(args: &Args, railroad: &Railroad, warnings: &[Warning], idle: &[String]) -> String {
    let of_schedules = warnings.iter().map(|warning| {
        let trains: Vec<_> = warning.trains.iter().map(|&id| railroad[id].train.id).collect();
        json!({
            "kind": warning.kind.as_str(), "file": args.railroad, "line": warning.line,
            "trains": trains, "t": warning.time, "text": warning.text,
        })
    });
    let of_faults =
        idle.iter().map(|text| json!({"kind": "idle-fault", "file": args.scenario, "text": text}));
    let result = json!({
        "format": 1, "name": railroad.name, "rulebook": railroad.book.name,
        "stations": railroad.stations.len(), "offices": railroad.offices().count(),
        "trains": railroad.runs.len(),
        "warnings": of_schedules.chain(of_faults).collect::<Vec<_>>(),
    });
    result.to_string()
}
