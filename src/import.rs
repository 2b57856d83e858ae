//! `blockwire import`: makes a railroad file from a time-table in someone else's format.

use crate::check::{count, describe};
use crate::failure::Failure;
use crate::output;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use topology::Railroad;
use topology::import::{self, Day, Imported, JmriChoice, Options, SheetChoice, gtfs};
use topology::scenario::Scenario;
use wire_protocol::{Book, Seconds};

const TRIAL_OVERTIME: Seconds = Seconds::minutes(30);
/// A trial of this many trains may take long enough to need explaining.
const MANY_TRAINS: usize = 200;

/// Print a railroad file made from a GTFS feed, a spreadsheet or a JMRI time-table
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    source: Source,
}

#[derive(clap::Subcommand)]
enum Source {
    /// A GTFS feed. With no route or no date, lists those on offer
    Gtfs {
        /// A folder or a zip archive
        feed: PathBuf,
        /// A route's id or name, or `all`. Give several with commas, or repeat the flag
        #[arg(long, value_name = "ID", value_delimiter = ',')]
        route: Vec<String>,
        /// The service day
        #[arg(long, value_name = "YYYY-MM-DD", value_parser = date)]
        date: Option<gtfs::Date>,
        #[command(flatten)]
        choices: Choices,
    },
    /// A spreadsheet of times, or of stations and mileposts: CSV, .xlsx or .ods
    #[command(visible_aliases = ["xlsx", "ods"])]
    Csv {
        file: PathBuf,
        /// Which sheet of a workbook to take [default: all that are not hidden]
        #[arg(long, value_name = "NAME")]
        sheet: Option<String>,
        /// Which day of the week to take [default: the one with most trains]
        #[arg(long)]
        day: Option<Day>,
        #[command(flatten)]
        choices: Choices,
    },
    /// The TimeTableData.xml that JMRI's Timetable tool saves, or the CSV file that it imports
    Jmri {
        file: PathBuf,
        /// Which layout of the XML to take [default: the first that has trains]
        #[arg(long, value_name = "NAME")]
        layout: Option<String>,
        /// Which of its schedules to take [default: the first]
        #[arg(long, value_name = "NAME")]
        schedule: Option<String>,
        #[command(flatten)]
        choices: Choices,
    },
}

#[derive(clap::Args)]
struct Choices {
    /// How many main tracks the line has [default: what the schedules need, section by section]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    tracks: Option<u8>,
    /// Keep only the line from the station of this name
    #[arg(long, value_name = "STATION", requires = "to")]
    from: Option<String>,
    /// Keep only the line as far as the station of this name
    #[arg(long, value_name = "STATION", requires = "from")]
    to: Option<String>,
    /// The block system [default: manual, or automatic where trains follow closely]
    #[arg(long, value_parser = ["manual", "controlled-manual", "automatic", "none"])]
    system: Option<String>,
    /// bo-1917, reading-1954 or prr-1956 [default: bo-1917, or reading-1954 if trains follow closely]
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The railroad's name
    #[arg(long)]
    name: Option<String>,
}

fn date(text: &str) -> Result<gtfs::Date, &'static str> {
    gtfs::parse_date(text).ok_or("give a date with the year first, as 2023-02-15")
}

impl From<Choices> for Options {
    fn from(choices: Choices) -> Options {
        let Choices { tracks, from, to, system, rulebook, name } = choices;
        Options {
            name,
            book: rulebook,
            tracks,
            system,
            between: from.zip(to).map(Into::into),
            trial: Some(trial),
        }
    }
}

/// Simulates the day with no faults, until every train should long have been in.
fn trial(railroad: &Railroad) -> Vec<Option<u32>> {
    if railroad.runs.len() >= MANY_TRAINS {
        let trains = railroad.runs.len();
        let _ = writeln!(io::stderr(), "simulating the day, to see if {trains} trains keep time");
    }
    let (railroad, scenario) = (Arc::new(railroad.clone()), Scenario::default());
    let last_due = railroad.runs.iter().map(|run| run.points[run.last_point()].earliest).max();
    let mut simulation = lab::Simulation::new(&railroad, &scenario, 1);
    simulation.run_until(last_due.unwrap_or_default() + TRIAL_OVERTIME);
    let summary = lab::inspect(&railroad, &scenario, simulation.events());
    let minutes = railroad.runs.iter().map(|run| summary.late_minutes.get(&run.train.id).copied());
    minutes.map(|late| late.filter(|_| summary.violations.is_empty())).collect()
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let imported = match args.source {
        Source::Gtfs { feed, route, date: Some(date), choices } if !route.is_empty() => {
            gtfs::import(&feed, &route, date, &choices.into())
        }
        Source::Gtfs { feed, route, date, .. } => {
            output::print(gtfs::listing(&feed, &route, date).map_err(Failure::bad_input)?)?;
            let _ =
                writeln!(io::stderr(), "To import, give both --route ID and --date YYYY-MM-DD.");
            return Ok(ExitCode::SUCCESS);
        }
        Source::Csv { file, sheet, day, choices } => {
            import::spreadsheet(&file, &SheetChoice { sheet, day }, &choices.into())
        }
        Source::Jmri { file, layout, schedule, choices } => {
            import::jmri(&file, &JmriChoice { layout, schedule }, &choices.into())
        }
    };
    let Imported { railroad, left_out, assumed } = imported.map_err(Failure::bad_input)?;
    output::print(&railroad.source)?;
    let mut notes: Vec<String> = left_out.iter().map(|text| format!("left out: {text}")).collect();
    notes.extend(assumed.iter().map(|text| format!("assumed: {text}")));
    notes.push(format!("imported {}", describe(&railroad)));
    let warnings = railroad.warnings().len();
    notes.extend((warnings > 0).then(|| {
        format!("`blockwire check` has {} about its schedules", count(warnings, "warning"))
    }));
    let _ = writeln!(io::stderr(), "{}", notes.join("\n"));
    Ok(ExitCode::SUCCESS)
}
