//! `blockwire new` and `blockwire schema`: what someone needs to write a railroad by hand.

use crate::failure::Failure;
use crate::output;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

const STARTER: &str = include_str!("new.toml");

/// Write a small commented railroad to start from
#[derive(clap::Args)]
pub struct Args {
    /// Where to write it. Nothing is overwritten [default: standard output]
    file: Option<PathBuf>,
}

/// Print the JSON Schema of a kind of file, for completion in an editor
#[derive(clap::Args)]
pub struct SchemaArgs {
    #[arg(default_value = "railroad")]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Railroad,
    Scenario,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let Some(path) = args.file else {
        return output::print(STARTER).map(|()| ExitCode::SUCCESS);
    };
    let name = path.display();
    let mut file = std::fs::File::create_new(&path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Failure::bad_input(format!("{name} is already there\nhint: give another name"))
        }
        _ => Failure::bad_input(format!("cannot make {name}: {error}")),
    })?;
    let text = STARTER.replace("THIS-FILE", &name.to_string().replace(char::is_control, "?"));
    file.write_all(text.as_bytes())
        .map_err(|error| Failure::could_not_run(format!("cannot write {name}: {error}")))?;
    let _ = writeln!(io::stderr(), "wrote {name}; try `blockwire sim {name}`");
    Ok(ExitCode::SUCCESS)
}

pub fn schema(args: SchemaArgs) -> Result<ExitCode, Failure> {
    output::print(match args.kind {
        Kind::Railroad => topology::RAILROAD_SCHEMA.into(),
        Kind::Scenario => topology::scenario_schema(),
    })?;
    Ok(ExitCode::SUCCESS)
}
