//! One day under several rule books, side by side.

use crate::prose::{self, printable};
use crate::{Day, Summary};
use std::collections::BTreeSet;
use wire_protocol::event::{Authority, Happening, Stage};

/// A table with a column for each day. The days must share a time-table.
pub fn comparison_text(days: &[(Day, Summary)]) -> String {
    let Some((first, _)) = days.first() else { return String::new() };
    let row = |label: &str, cell: &dyn Fn(&Day, &Summary) -> String| {
        let cells: String =
            days.iter().map(|(day, summary)| format!("{:>14}", cell(day, summary))).collect();
        format!("{label:<26}{cells}\n")
    };
    let tally = |label: &str, counted: &dyn Fn(&Happening) -> bool| {
        row(label, &|day, _| {
            day.events.iter().filter(|event| counted(&event.what)).count().to_string()
        })
    };
    let mut text = printable(&first.railroad.name) + "\n";
    text.extend(
        first
            .scenario
            .faults
            .iter()
            .map(|fault| format!("Fault: {}\n", prose::fault(&first.railroad, fault))),
    );
    text += "\n";
    text += &row("", &|day, _| day.railroad.book.name.to_string());
    text += &row("Verdict", &|_, summary| summary.verdict.to_string());
    text += &row("Trains in", &|_, summary| format!("{} of {}", summary.arrived, summary.trains));
    text += &row("Violations", &|_, summary| summary.violations.len().to_string());
    text += &row("Standoffs", &|_, summary| summary.standoffs.to_string());
    text += &tally("Messages sent", &|what| matches!(what, Happening::Sent(_)));
    text += &row("Orders made complete", &|day, _| orders_completed(day).to_string());
    text += "\nBlocks entered\n";
    text += &tally("  in all", &|what| matches!(what, Happening::Enter { .. }));
    text += &tally("  on a clearance", &|what| {
        matches!(what, Happening::Enter { authority: Authority::Form, .. })
    });
    text += &tally("  on a train order", &|what| {
        matches!(what, Happening::Enter { authority: Authority::Order, .. })
    });
    text +=
        &tally("  with caution", &|what| matches!(what, Happening::Enter { caution: true, .. }));
    text += "\nMinutes late\n";
    text += &row("  in all", &|_, summary| summary.late_minutes.values().sum::<u32>().to_string());
    for train in first.railroad.runs.iter().map(|run| run.train).filter(|train| !train.extra) {
        if days.iter().any(|(_, summary)| summary.late_minutes.get(&train.id) != Some(&0)) {
            text += &row(&format!("  No {}", train.id), &|_, summary| {
                let missing =
                    if summary.annulled.contains(&train.id) { "annulled" } else { "not in" };
                summary.late_minutes.get(&train.id).map_or(missing.into(), u32::to_string)
            });
        }
    }
    text
}

fn orders_completed(day: &Day) -> usize {
    let numbers = day.events.iter().filter_map(|event| match &event.what {
        Happening::Order(entry) if entry.stage == Stage::Complete => Some(entry.number),
        _ => None,
    });
    numbers.collect::<BTreeSet<_>>().len()
}
