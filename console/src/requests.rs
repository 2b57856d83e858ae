//! What a page may ask for, and who may ask it.

use crate::access::AccessLevel;
use crate::day::{Day, Outcome, refusal};
use crate::record::{Shift, ShiftStatus};
use crate::{codes, score};
use node_runtime::protocol::Control;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Instant;
use topology::scenario::{Effect, Fault, Scenario, Span, WireDamage};
use wire_protocol::desk::Command;
use wire_protocol::order::OrderType;
use wire_protocol::wording::{order_form, order_text, parse_order};
use wire_protocol::{Call, Circuit, Seconds, Trouble};

/// A skip stops this long before the train is due to leave.
const BEFORE_THE_TRAIN: Seconds = Seconds::minutes(3);

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "kebab-case")]
pub enum Request {
    Take {
        desk: Call,
        name: String,
        guided: bool,
    },
    Lesson {
        lesson: String,
        name: String,
        guided: bool,
    },
    /// These act at the desk for which the page showed a ticket, and name no other.
    Work {
        work: DeskRequest,
    },
    Instruct {
        instruction: InstructorRequest,
    },
}

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum DeskRequest {
    Command {
        command: Command,
    },
    Line {
        text: String,
    },
    /// Words an order and has it checked. With `issue`, it is also begun.
    Order {
        text: String,
        pad: Option<OrderType>,
        issue: bool,
    },
    Guide {
        guided: bool,
    },
    /// Signs for the written transfer.
    Sign,
    Score,
    Leave,
}

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum InstructorRequest {
    Pause,
    Resume,
    /// With none, the rate follows the players' work.
    Rate {
        rate: Option<f64>,
    },
    Skip,
    Cut {
        between: [Call; 2],
        circuit: Circuit,
    },
    Trouble {
        trouble: Trouble,
    },
    Mend {
        fault: usize,
    },
    Free {
        desk: Call,
    },
}

pub async fn handle_desk_request(
    day: &Day,
    shift_index: Option<usize>,
    work: DeskRequest,
) -> Outcome<Value> {
    let shift_index = shift_index.ok_or_else(|| refusal("you have not taken this desk"))?;
    let shift = day.state().record.shifts[shift_index].clone();
    let command = match work {
        DeskRequest::Score => return scorecard(day, shift).await,
        DeskRequest::Sign => {
            day.update_record(|state| state.record.shifts[shift_index].signed = true);
            return Ok(Value::Null);
        }
        DeskRequest::Leave => {
            day.unseat(shift_index, ShiftStatus::Left).await;
            return Ok(Value::Null);
        }
        _ if shift.status != ShiftStatus::Held => {
            return Err(refusal("this desk is no longer yours"));
        }
        _ if day.state().is_over() => return Err(refusal("the day is over")),
        DeskRequest::Command { command: Command::Take { .. } | Command::Leave } => {
            return Err(refusal("a desk is taken and left through the console, not by a command"));
        }
        DeskRequest::Command { command } => command,
        DeskRequest::Line { text } => {
            let state = day.state();
            let view =
                state.views.get(&shift.desk).ok_or(refusal("the office is not answering"))?;
            codes::read(&day.railroad, view, &text).map_err(refusal)?
        }
        DeskRequest::Order { text, pad, issue } => {
            return order(day, shift.desk, &text, pad, issue).await;
        }
        DeskRequest::Guide { guided } => {
            let operator = wire_protocol::desk::Operator { guided, ..shift.operator };
            day.command(shift.desk, Command::Take { operator }).await?;
            day.update_record(|state| state.record.shifts[shift_index].operator.guided = guided);
            return Ok(Value::Null);
        }
    };
    day.command(shift.desk, command).await.map(|()| Value::Null)
}

async fn scorecard(day: &Day, shift: Shift) -> Outcome<Value> {
    let (railroad, scenario, events) = {
        let state = day.state();
        (day.railroad.clone(), state.scenario.clone(), state.merged_log())
    };
    let card =
        tokio::task::spawn_blocking(move || score::card(&railroad, &scenario, &events, &shift));
    card.await.map_err(|error| refusal(format!("the scorecard could not be made: {error}")))
}

async fn order(
    day: &Day,
    desk: Call,
    text: &str,
    pad: Option<OrderType>,
    issue: bool,
) -> Outcome<Value> {
    if desk != day.railroad.dispatcher.call {
        return Err(wire_protocol::desk::Refusal::new("201", "only the dispatcher issues orders"));
    }
    day.state().last_composed_at = (!issue).then(Instant::now);
    day.workload_changed.notify_one();
    let order = parse_order(text, &*day.railroad).map_err(|error| refusal(error.message))?;
    let mut worded =
        json!({ "text": order_text(&order, &*day.railroad), "form": order_form(&order) });
    if issue {
        day.command(desk, Command::Issue { order, r#type: pad }).await?;
    } else {
        worded["conflict"] =
            json!(day.command(desk, Command::Consider { order, r#type: pad }).await.err());
    }
    Ok(worded)
}

pub async fn handle_instructor_request(
    day: &Day,
    access_level: AccessLevel,
    instruction: InstructorRequest,
) -> Outcome {
    if access_level != AccessLevel::Instructor {
        return Err(refusal("only the instructor may do that"));
    }
    let now = day.now(&day.state());
    let inject = |effect| {
        // A scenario file has no times before its first midnight.
        let faults = vec![Fault { at: wire_protocol::Time(0), until: None, effect }];
        let scenario = Scenario { faults, ..Scenario::default() }.to_toml(&day.railroad);
        Control::Inject { scenario, seconds: None }
    };
    let control = match instruction {
        InstructorRequest::Pause => Control::Pause,
        InstructorRequest::Resume => Control::Resume,
        InstructorRequest::Rate { rate } => {
            rate.map(node_runtime::protocol::check_rate).transpose().map_err(refusal)?;
            day.update_record(|state| state.record.paced = rate.is_none());
            let Some(rate) = rate else { return Ok(()) };
            Control::Rate { rate }
        }
        InstructorRequest::Skip => {
            let times = day.railroad.runs.iter().map(|run| run.begins - BEFORE_THE_TRAIN);
            let to = times.filter(|&time| time > now).min();
            Control::Skip { to: to.ok_or_else(|| refusal("no more trains begin today"))? }
        }
        InstructorRequest::Cut { between, circuit } => {
            let span = Span { between, circuit: Some(circuit), one_way: false };
            inject(Effect::Wire { span, harm: WireDamage::Cut })
        }
        InstructorRequest::Trouble { trouble } => inject(Effect::Trouble(trouble)),
        InstructorRequest::Mend { fault } => Control::Heal { fault },
        InstructorRequest::Free { desk } => {
            let shift_index = {
                let state = day.state();
                state.record.holder(desk).and_then(|shift| state.record.index_of(&shift.ticket))
            };
            let shift_index = shift_index
                .ok_or_else(|| refusal(format!("nobody has {desk} through this console")))?;
            day.unseat(shift_index, ShiftStatus::Relieved).await;
            return Ok(());
        }
    };
    day.control(control).await
}
