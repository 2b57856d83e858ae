//! The report on a day: one HTML file, with no script and nothing fetched.

mod chart;
mod csv;
mod delay;
mod delay_sheet;
mod lines;
mod not_in;
mod orders;
mod records;
mod rules;
mod sequence;
mod train_sheet;

pub use csv::Csv;

use crate::inspector::Check;
use crate::{Day, Summary, TrainSheet, Verdict, Violation, inspect, prose, verdict};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sequence::Wires;
use wire_protocol::Time;

/// Each diagram is some kilobytes, and a bad day can have thousands of findings.
const MOST_DIAGRAMS: usize = 200;
/// Diagrams after these are folded away.
const DIAGRAMS_IN_VIEW: usize = 2;

pub struct Report {
    pub summary: Summary,
    pub html: String,
    pub tables: Vec<Csv>,
}

impl Report {
    /// Judges the day afresh from its log, which must be worded.
    pub fn new(day: &Day) -> Report {
        let summary = inspect(&day.railroad, &day.scenario, &day.events)
            .with_partial(day.cut_short.is_some());
        let mut findings: Vec<_> = summary.violations.iter().chain(&summary.remarks).collect();
        findings.sort_by_key(|finding| finding.t);
        let (sheet, wires) = (TrainSheet::new(&day.railroad, &day.events), Wires::new(day));
        let (records, book, delays) =
            (records::BlockRecords::new(day), orders::OrderBook::new(day), delay::delays(day));
        let sections = [
            (
                "chart",
                "Time and Distance",
                chart::Chart::new(day, &summary, &findings).render(),
                None,
            ),
            (
                "findings",
                "Findings",
                findings_section(day, &wires, &findings),
                Some(findings_csv(&findings)),
            ),
            ("faults", "Faults", faults_section(day, &summary, &wires, findings.is_empty()), None),
            (
                "delay",
                "Delay by Cause",
                delay_sheet::render(day, &summary, &delays),
                Some(delay_sheet::csv(day, &delays)),
            ),
            (
                "sheet",
                "Train Sheet",
                train_sheet::render(day, &sheet),
                Some(train_sheet::csv(day, &sheet)),
            ),
            ("orders", "Train Order Book", book.render(), Some(book.csv())),
            (
                "clearances",
                "Clearances",
                orders::clearances(day),
                Some(orders::clearances_csv(day)),
            ),
            ("records", "Block Records", records.render(), Some(records.csv())),
            ("rules", "Rules Cited", rules::appendix(day, &findings), None),
        ];
        let html = page(day, &summary, &sections).into_string();
        Report {
            html,
            tables: sections.into_iter().filter_map(|section| section.3).collect(),
            summary,
        }
    }
}

/// Its anchor, its title, its body, and the same as a file.
type Section = (&'static str, &'static str, Markup, Option<Csv>);

fn page(day: &Day, summary: &Summary, sections: &[Section]) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (day.railroad.name) ": " (stamp(summary)) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body { main {
                (cover(day, summary))
                nav { @for (id, title, ..) in sections { a href={ "#" (id) } { (title) } } }
                @for (id, title, body, table) in sections {
                    section id=(id) {
                        header { h2 { (title) } @if let Some(table) = table { (table.link()) } }
                        (body)
                    }
                }
                footer { "Blockwire " (env!("CARGO_PKG_VERSION")) ". Judged from the event log and the railroad file alone." }
            } }
        }
    }
}

/// A violation stands whatever came after it. Nothing else can be said of half a day.
fn stamp(summary: &Summary) -> String {
    match (summary.partial, summary.verdict) {
        (false, verdict) => verdict.to_string(),
        (true, _) if !summary.violations.is_empty() => "unsafe, partial".into(),
        (true, _) => "partial".into(),
    }
}

fn cover(day: &Day, summary: &Summary) -> Markup {
    let railroad = &day.railroad;
    let hours = day
        .events
        .first()
        .zip(day.events.last())
        .map_or("none".into(), |(first, last)| format!("{} to {}", first.t, dated(last.t)));
    let worked = day.seed.map_or("live".into(), |seed| format!("simulated, seed {seed}"));
    let ink = match summary.verdict {
        _ if !summary.violations.is_empty() => Verdict::Unsafe,
        Verdict::Safe if !summary.partial => Verdict::Safe,
        _ => Verdict::Stuck,
    };
    html! {
        header.cover {
            p.kicker { "Report of the Day's Working" }
            h1 { (railroad.name) }
            dl {
                div { dt { "Rules" } dd { (railroad.book.title) } }
                div { dt { "Worked" } dd { (worked) } }
                div { dt { "Hours" } dd { (hours) } }
            }
        }
        @if let Some(reason) = &day.cut_short {
            p.partial role="alert" { b { "Partial report." } " " (reason) " What follows covers only the hours above." }
        }
        .verdict {
            p class={ "stamp " (ink) } { (stamp(summary)) }
            div {
                p.tally { (verdict::tally(summary)) }
                @if let Some(first) = summary.violations.first() { p { "First violation: " a href="#findings" { (first) } } }
                @if let Some(text) = verdict::lateness(railroad, summary) { p { (text) } }
                @if !summary.annulled.is_empty() { p { "Annulled: " (verdict::list(railroad, &summary.annulled)) "." } }
            }
        }
        (not_in::render(day, summary))
    }
}

fn findings_section(day: &Day, wires: &Wires, findings: &[&Violation]) -> Markup {
    html! {
        @if findings.is_empty() { p.blank { "The inspector found nothing against anyone." } }
        @for (place, finding) in findings.iter().enumerate() {
            details.entry id={ "finding-" (place + 1) } open[place < DIAGRAMS_IN_VIEW] {
                summary {
                    span.number.remark[finding.check == Check::Standoff] { (place + 1) }
                    span.what { b { (dated(finding.t)) ", " (prose::station(&day.railroad, finding.office)) ". " } (finding.text) "." }
                    span.cite { @if finding.check == Check::Standoff { "Remark, " } (rules::link(day, &finding.rule)) }
                }
                @if place < MOST_DIAGRAMS { (wires.round_finding(finding)) } @else { p.note { "Only the first " (MOST_DIAGRAMS) " findings are drawn." } }
            }
        }
        @if findings.len() > 1 { p.note { "The first mistake of a day is the one to trust: later findings may follow from it." } }
    }
}

fn findings_csv(findings: &[&Violation]) -> Csv {
    let rows = findings.iter().map(|finding| {
        let kind = if finding.check == Check::Standoff { "remark" } else { "violation" };
        let [train, other] = [finding.train, finding.other]
            .map(|train| train.map_or_else(String::new, |train| train.to_string()));
        [
            csv::time(finding.t),
            kind.into(),
            finding.rule.clone(),
            finding.office.to_string(),
            train,
            other,
            finding.text.clone(),
        ]
    });
    Csv::new(
        "findings.csv",
        ["time", "kind", "rule", "office", "train", "other_train", "text"],
        rows,
    )
}

fn faults_section(day: &Day, summary: &Summary, wires: &Wires, in_view: bool) -> Markup {
    html! {
        @if day.scenario.faults.is_empty() { p.blank { "The day had no faults." } }
        @for (place, (fault, effects)) in day.scenario.faults.iter().zip(&summary.faults).enumerate() {
            @let diagram = (place < MOST_DIAGRAMS).then(|| wires.round_fault(place)).flatten();
            details.entry id={ "fault-" (place + 1) } open[in_view && place == 0] {
                summary {
                    span.what { b { (fault.kind()) ": " } (prose::fault(&day.railroad, fault)) "." }
                    span.cite { @if effects.fired == 0 { "Never fired" } @else { (prose::count(effects.fired as usize, "effect")) } }
                }
                @if let Some(diagram) = diagram { (diagram) } @else { p.note { "There is no diagram for it." } }
            }
        }
    }
}

fn dated(time: Time) -> String {
    if time.day() > 0 { format!("{time} on day {}", time.day() + 1) } else { time.to_string() }
}

/// A time in a column. A small figure counts the midnights before it.
fn clock(time: Time) -> Markup {
    html! { (time) @if time.day() > 0 { sup { "+" (time.day()) } } }
}

/// Keeps `7 46 a m` and `No 151` each on one line.
fn unbroken(text: &str) -> String {
    let words: Vec<_> = text.split(' ').collect();
    let is_figure = |word: &str| word.starts_with(|letter: char| letter.is_ascii_digit());
    let spaced = words.windows(2).flat_map(|pair| {
        let is_letter = pair[1].trim_end_matches(['.', ',']).len() == 1;
        let joined = is_letter
            || (is_figure(pair[1]) && (is_figure(pair[0]) || ["No", "Eng"].contains(&pair[0])));
        [if joined { "\u{a0}" } else { " " }, pair[1]]
    });
    words.iter().take(1).copied().chain(spaced).collect()
}
