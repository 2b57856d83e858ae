//! The inspector's verdict, for a terminal.

use crate::prose::{self, count};
use crate::transcript::Style;
use crate::{Summary, Verdict};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::TrainId;

/// The faults, the findings and the delay, and on the last line the verdict.
pub fn verdict_text(
    railroad: &Railroad,
    scenario: &Scenario,
    summary: &Summary,
    colour: bool,
) -> String {
    if let Some(event) = &summary.impossible {
        return Style::Alarm.paint(&format!("Verdict: {}; {event}.", summary.verdict), colour)
            + "\n";
    }
    let mut lines = Vec::new();
    for (fault, effects) in scenario.faults.iter().zip(&summary.faults) {
        let fired = match effects.fired {
            0 => "never fired".into(),
            fired => count(fired as usize, "effect"),
        };
        lines.push((Style::Plain, format!("Fault: {} ({fired})", prose::fault(railroad, fault))));
    }
    lines.extend(summary.remarks.iter().map(|remark| (Style::Paper, format!("Remark: {remark}"))));
    lines.extend(
        summary.violations.iter().map(|finding| (Style::Alarm, format!("Violation: {finding}"))),
    );
    for (label, trains) in [("Annulled", &summary.annulled), ("Not in", &summary.not_in)] {
        lines.extend(
            (!trains.is_empty())
                .then(|| (Style::Paper, format!("{label}: {}", list(railroad, trains)))),
        );
    }
    let waiting = &summary.waiting;
    lines.extend(waiting.waits.iter().map(|wait| (Style::Plain, format!("  {}.", wait.text))));
    for circle in waiting.circles_in_words(railroad) {
        lines.push((Style::Alarm, format!("Waiting in a circle: {circle}.")));
    }
    lines.extend(lateness(railroad, summary).map(|text| (Style::Plain, text)));
    let style = if summary.verdict == Verdict::Safe { Style::Train } else { Style::Alarm };
    let partial = if summary.partial { " (partial: the day was cut short)" } else { "" };
    lines.push((style, format!("Verdict: {}{partial}. {}", summary.verdict, tally(summary))));
    lines.iter().map(|(style, text)| style.paint(text, colour) + "\n").collect()
}

pub(crate) fn list(railroad: &Railroad, trains: &[TrainId]) -> String {
    trains.iter().map(|&id| prose::train(railroad, id)).collect::<Vec<_>>().join(", ")
}

pub(crate) fn tally(summary: &Summary) -> String {
    let counts = [
        (summary.collisions, "collision"),
        (summary.standoffs, "standoff"),
        (summary.violations.len(), "violation"),
    ];
    let counts = counts.map(|(number, thing)| count(number, thing)).join(", ");
    format!("{} of {} in, {counts}.", summary.arrived, count(summary.trains, "train"))
}

pub(crate) fn lateness(railroad: &Railroad, summary: &Summary) -> Option<String> {
    let mut late: Vec<_> =
        summary.late_minutes.iter().map(|(&train, &minutes)| (minutes, train)).collect();
    late.sort();
    let (&(worst, train), median) = (late.last()?, late[late.len() / 2].0);
    Some(match worst {
        0 => "Every regular train that arrived was on time.".into(),
        _ => format!(
            "Minutes late: median {median}, worst {worst} ({}).",
            prose::train(railroad, train)
        ),
    })
}
