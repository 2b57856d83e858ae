//! `blockwire import`: makes a railroad file from a time-table in someone else's format.

use crate::check::{count, describe};
use crate::failure::Failure;
use crate::output;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use topology::import::{self, Imported, Options, gtfs};
use wire_protocol::Book;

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
    /// A spreadsheet: stations down the side and trains across the top, or stations and mileposts
    Csv {
        file: PathBuf,
        #[command(flatten)]
        choices: Choices,
    },
    /// The CSV file that JMRI's Timetable tool imports
    Jmri {
        file: PathBuf,
        /// Which of its schedules to take [default: the first]
        #[arg(long, value_name = "NAME")]
        schedule: Option<String>,
        #[command(flatten)]
        choices: Choices,
    },
}

#[derive(clap::Args)]
struct Choices {
    /// How many main tracks the line has [default: 1, with sidings where the schedules cross]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    tracks: Option<u8>,
    /// Keep only the line from the station of this name
    #[arg(long, value_name = "STATION", requires = "to")]
    from: Option<String>,
    /// Keep only the line as far as the station of this name
    #[arg(long, value_name = "STATION", requires = "from")]
    to: Option<String>,
    /// The block system [default: manual]
    #[arg(long, value_parser = ["manual", "controlled-manual", "automatic", "none"])]
    system: Option<String>,
    /// bo-1917, reading-1954 or prr-1956 [default: bo-1917]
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
        Options { name, book: rulebook, tracks, system, between: from.zip(to).map(Into::into) }
    }
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let imported = match args.source {
        Source::Gtfs { feed, route, date: Some(date), choices } if !route.is_empty() => {
            gtfs::import(&feed, &route, date, &choices.into())
        }
        Source::Gtfs { feed, route, date, .. } => {
            output::print(gtfs::offer(&feed, &route, date).map_err(Failure::bad_input)?)?;
            let _ =
                writeln!(io::stderr(), "To import, give both --route ID and --date YYYY-MM-DD.");
            return Ok(ExitCode::SUCCESS);
        }
        Source::Csv { file, choices } => import::csv(&file, &choices.into()),
        Source::Jmri { file, schedule, choices } => {
            import::jmri(&file, schedule.as_deref(), &choices.into())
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
