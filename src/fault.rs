//! `blockwire fault`: injects, lists and heals faults in a live run.

use crate::failure::Failure;
use crate::output::print;
use lab::RunFolder;
use node_runtime::LinkError;
use node_runtime::client::Client;
use node_runtime::directory::{Directory, is_deployed};
use node_runtime::protocol::{Control, Hello, Packet, Role};
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use topology::scenario::{Effect, Fault, Scenario};
use topology::{FaultKind, Railroad};
use wire_protocol::{Call, Seconds, Time};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Begin a fault
    #[command(after_help = "Example: blockwire fault inject day cut --between LA,NS --minutes 60")]
    Inject {
        /// The run's --out folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        #[command(flatten)]
        keys: Box<Keys>,
        /// End it after this many railroad minutes
        #[arg(long, conflicts_with = "until", value_parser = clap::value_parser!(i32).range(1..=4319))]
        minutes: Option<i32>,
    },
    /// Show the day's faults, and their numbers
    List {
        /// The run's --out folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// End a fault now
    Heal {
        /// The run's --out folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The fault's number, as `list` shows it
        #[arg(required_unless_present = "all", conflicts_with = "all")]
        number: Option<usize>,
        /// End every fault that is in force
        #[arg(long)]
        all: bool,
    },
}

/// The keys of a fault in a scenario file. The field checks them as it would the file's.
#[derive(clap::Args, Serialize)]
#[group(skip)]
struct Keys {
    #[arg(help = format!("One of: {}", FaultKind::names()))]
    kind: String,
    /// When it begins [default: now]
    #[arg(long, value_name = "HH:MM", default_value = "00:00", hide_default_value = true)]
    at: String,
    /// When it ends [default: when it is healed]
    #[arg(long, value_name = "HH:MM")]
    until: Option<String>,
    /// The two ends of the wires, or of the block
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    between: Option<Vec<String>>,
    /// block (the default), dispatcher or all
    #[arg(long)]
    circuit: Option<String>,
    /// Only from the first end to the second
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    one_way: bool,
    /// The chance that it takes each transmission, from 0 to 1
    #[arg(long, allow_negative_numbers = true)]
    probability: Option<f64>,
    /// Take only messages with this code
    #[arg(long)]
    code: Option<String>,
    /// Take only the next so many
    #[arg(long)]
    count: Option<u32>,
    /// The delay, or the error of the clock, in railroad seconds
    #[arg(long, allow_negative_numbers = true)]
    seconds: Option<i32>,
    /// How much the delay varies
    #[arg(long)]
    jitter_seconds: Option<i32>,
    /// The office that it befalls
    #[arg(long, value_name = "CALL")]
    office: Option<String>,
    /// The train that it befalls
    #[arg(long)]
    train: Option<String>,
}

pub fn run(Args { action, json }: Args) -> Result<ExitCode, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let (lab, numbers) = runtime.block_on(act(action))?;
    let shown = numbers.into_iter().map(|number| lab.describe(number)).collect::<Vec<_>>();
    if json {
        print(serde_json::json!({ "format": 1, "t": lab.now, "faults": shown }))?;
    } else if shown.is_empty() {
        print(format!("{} no faults", lab.now))?;
    } else {
        shown.iter().try_for_each(print)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Returns the numbers of the faults that it touched.
async fn act(action: Action) -> Result<(Lab, Vec<usize>), Failure> {
    let (Action::Inject { folder, .. } | Action::List { folder } | Action::Heal { folder, .. }) =
        &action;
    if let Action::Inject { keys, .. } = &action
        && matches!(keys.kind.as_str(), "crash" | "pause")
        && is_deployed(folder)
    {
        return Err(Failure::bad_input(crate::deploy::NO_OUTAGES));
    }
    let mut lab = Lab::join(folder).await?;
    let numbers = match action {
        Action::List { .. } => (0..lab.faults.len()).collect(),
        Action::Inject { keys, minutes, .. } => {
            let keys = toml::to_string(&keys).map_err(Failure::bad_input)?;
            let scenario = format!("format = 1\n[[fault]]\n{keys}");
            lab.control(Control::Inject { scenario, seconds: minutes.map(Seconds::minutes) })
                .await?;
            vec![lab.faults.len() - 1]
        }
        Action::Heal { number, .. } => {
            let in_force = (0..lab.faults.len()).filter(|number| lab.is_in_force(*number));
            let numbers = number.map_or_else(|| in_force.collect(), |number| vec![number]);
            for fault in &numbers {
                lab.control(Control::Heal { fault: *fault }).await?;
            }
            numbers
        }
    };
    Ok((lab, numbers))
}

/// A control link to a live run's field, and what it has said.
struct Lab {
    field: Client,
    railroad: Railroad,
    faults: Vec<Fault>,
    now: Time,
}

impl Lab {
    async fn join(folder: &Path) -> Result<Lab, Failure> {
        let (railroad, _) = RunFolder::open(folder)?.inputs()?;
        let name = folder.display();
        let directory = Directory::for_run_or_lab(folder, &railroad).map_err(Failure::bad_input)?;
        let field = Client::connect(&directory, Call::FIELD, Hello::new(Role::Control)).await;
        let field = field.map_err(|error| {
            Failure::could_not_run(format!("no day is running in {name}: {error}"))
        })?;
        let mut lab = Lab { field, railroad, faults: Vec::new(), now: Time::default() };
        lab.catch_up().await?;
        Ok(lab)
    }

    async fn control(&mut self, control: Control) -> Result<(), Failure> {
        let outcome = self.field.control(control).await.map_err(lost)?;
        outcome.map_err(|refusal| Failure::bad_input(refusal.text))?;
        self.catch_up().await
    }

    /// Reads the scenario, and the next word of the clock.
    async fn catch_up(&mut self) -> Result<(), Failure> {
        let mut has_scenario = false;
        loop {
            match self.field.next().await.map_err(lost)? {
                Packet::Scenario { text, .. } => {
                    let scenario = Scenario::parse(&text, RunFolder::SCENARIO, &self.railroad);
                    self.faults = scenario.map_err(Failure::could_not_run)?.faults;
                    has_scenario = true;
                }
                Packet::Clock(clock) if has_scenario => {
                    self.now = clock.t;
                    return Ok(());
                }
                _ => {}
            }
        }
    }

    fn is_in_force(&self, number: usize) -> bool {
        self.faults[number].is_in_force(self.now)
    }

    fn describe(&self, number: usize) -> Listed {
        let fault = &self.faults[number];
        let state = if fault.is_in_force(self.now) {
            "in-force"
        } else if self.now < fault.at && fault.until != Some(fault.at) {
            "to-come"
        } else {
            "over"
        };
        let Fault { at, until, .. } = *fault;
        Listed { number, kind: fault.kind(), on: target(&fault.effect), at, until, state }
    }
}

fn lost(error: LinkError) -> Failure {
    Failure::could_not_run(format!("the field does not answer: {error}"))
}

/// The wires, office or train that a fault befalls.
fn target(effect: &Effect) -> String {
    match effect {
        Effect::Wire { span, .. } | Effect::Storm { span } => {
            let [from, to] = span.between;
            format!("{from}{}{to}", if span.one_way { ">" } else { "-" })
        }
        Effect::Crash { office } | Effect::Pause { office } => office.to_string(),
        Effect::Trouble(trouble) => {
            let block = trouble.between().map(|[one, other]| format!("{one}-{other}"));
            let office = trouble.office().map(|office| office.to_string());
            office.or(block).or(trouble.train().map(|train| train.to_string())).unwrap_or_default()
        }
    }
}

#[derive(Serialize)]
struct Listed {
    number: usize,
    kind: &'static str,
    on: String,
    at: Time,
    until: Option<Time>,
    state: &'static str,
}

impl fmt::Display for Listed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Listed { number, kind, on, at, until, state } = self;
        let until = until.map_or("until healed".to_owned(), |until| format!("to {until}"));
        write!(
            formatter,
            "{number:>3}  {kind:<18} {on:<9} {at} {until:<13} {}",
            state.replace('-', " ")
        )
    }
}
