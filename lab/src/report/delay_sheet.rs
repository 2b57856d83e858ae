//! Delay by cause: the day's totals, then the trains that lost a minute or more.

use super::csv::Csv;
use super::delay::{Cause, Delay};
use crate::{Day, Summary, prose};
use maud::{Markup, html};
use std::cmp::Reverse;
use std::collections::BTreeMap;

fn minutes(seconds: impl Into<f64>) -> String {
    format!("{:.1}", seconds.into() / 60.0)
}

pub fn render(day: &Day, summary: &Summary, delays: &[Delay]) -> Markup {
    let mut totals: BTreeMap<Cause, (f64, usize)> = BTreeMap::new();
    for (&cause, &seconds) in delays.iter().flat_map(|delay| &delay.lost_seconds) {
        let total = totals.entry(cause).or_default();
        *total = (total.0 + f64::from(seconds), total.1 + 1);
    }
    let mut totals: Vec<_> = totals.into_iter().collect();
    totals.sort_by(|one, other| other.1.0.total_cmp(&one.1.0));
    let lost = |delay: &Delay| delay.late_seconds.saturating_add(delay.made_up_seconds);
    let mut trains: Vec<_> = day
        .railroad
        .runs
        .iter()
        .map(|run| run.train.id)
        .zip(delays)
        .filter(|(_, delay)| lost(delay) >= 60)
        .collect();
    trains.sort_by_key(|(_, delay)| Reverse(lost(delay)));
    let Some(&(_, (most, _))) = totals.first() else {
        return html! { p.blank { "No train lost any time." } };
    };
    html! {
        table.ledger.causes {
            thead { tr { th { "Cause" } th { "Trains" } th { "Minutes" } th {} } }
            tbody {
                @for (cause, (seconds, trains)) in &totals {
                    tr { th scope="row" { (cause.name()) } td { (trains) } td { (minutes(*seconds)) } td.bar { div style={ "width:" (format!("{:.1}", seconds * 100.0 / most)) "%" } {} } }
                }
            }
        }
        @if !trains.is_empty() {
            details.book open[trains.len() <= 12] {
                summary { "Train by train" small { (prose::count(trains.len(), "train")) " lost a minute or more" } }
                .scrolls { table.ledger {
                    thead { tr { th { "Train" } @for (cause, _) in &totals { th { (cause.name()) } } th { "Made up" } th { "Late at the end" } } }
                    tbody {
                        @for (train, delay) in trains {
                            tr {
                                td { b { (prose::train(&day.railroad, train)) } }
                                @for (cause, _) in &totals { td { @if let Some(&seconds) = delay.lost_seconds.get(cause) { (minutes(seconds)) } } }
                                td { @if delay.made_up_seconds > 0 { (minutes(delay.made_up_seconds)) } }
                                @if summary.not_in.contains(&train) { td.red { "not in" } } @else { td { b { (minutes(delay.late_seconds)) } } }
                            }
                        }
                    }
                } }
            }
        }
        p.note { "Minutes lost against the time-table, or for an extra against a clear run from when it was ready. A train that is not in is counted as far as the last station that it reached." }
    }
}

pub fn csv(day: &Day, delays: &[Delay]) -> Csv {
    let rows = day.railroad.runs.iter().zip(delays).flat_map(|(run, delay)| {
        delay.lost_seconds.iter().map(|(cause, seconds)| {
            [run.train.id.to_string(), cause.name().to_owned(), seconds.to_string()]
        })
    });
    Csv::new("delays.csv", ["train", "cause", "seconds"], rows)
}
