//! `blockwire list`: the built-in railroads and scenarios, and the file of any one of them.

use crate::failure::Failure;
use crate::output::print;
use std::process::ExitCode;
use topology::{RAILROADS, SCENARIOS};

#[derive(clap::Args)]
pub struct Args {
    /// Print this built-in railroad's file, to read or to copy
    #[arg(long, value_name = "NAME")]
    railroad: Option<String>,
    /// Print this built-in scenario's file, which says what to watch for
    #[arg(long, value_name = "NAME", conflicts_with = "railroad")]
    scenario: Option<String>,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    match (args.railroad, args.scenario) {
        (Some(name), _) => print(file("railroad", RAILROADS, &name)?)?,
        (_, Some(name)) => print(file("scenario", SCENARIOS, &name)?)?,
        (None, None) => print(format_args!(
            "Railroads\n{}\nScenarios\n{}\nTo read one: blockwire list --railroad NAME, or --scenario NAME",
            entries(RAILROADS),
            entries(SCENARIOS)
        ))?,
    }
    Ok(ExitCode::SUCCESS)
}

fn file(
    what: &str,
    built_ins: &[(&str, &'static str)],
    name: &str,
) -> Result<&'static str, Failure> {
    let found = built_ins.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|(_, text)| *text).ok_or_else(|| {
        let names: Vec<_> = built_ins.iter().map(|(name, _)| *name).collect();
        Failure::bad_input(format!(
            "there is no built-in {what} {name:?}\nhint: use one of: {}",
            names.join(", ")
        ))
    })
}

/// Each with the first sentence of its opening comment, and the first command that it suggests.
fn entries(built_ins: &[(&str, &str)]) -> String {
    let margin = built_ins.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (name, file) in built_ins {
        let comment: Vec<_> =
            file.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
        let opening = comment.join(" ");
        text += &format!(
            "  {name:margin$}  {}\n",
            opening.split(". ").next().unwrap_or_default().trim_end_matches('.')
        );
        if let Some(command) = comment.iter().find(|line| line.starts_with("blockwire ")) {
            text += &format!("  {:margin$}    {command}\n", "");
        }
    }
    text
}
