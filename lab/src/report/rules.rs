//! The appendix: each rule that the report cites, in our own words.

use crate::{Day, Violation};
use inspector::citation;
use maud::{Markup, html};
use rulebook::Rule;
use wire_protocol::Book;
use wire_protocol::event::Happening;

/// A citation, which leads to the appendix. A log may cite anything, and what no book has is left
/// as plain words.
pub fn link(day: &Day, number: &str) -> Markup {
    html! {
        @if rulebook::cited(number, day.railroad.book.name).is_some() {
            a href={ "#" (anchor(number)) } { (citation(number)) }
        } @else { (citation(number)) }
    }
}

fn anchor(number: &str) -> String {
    format!("rule-{}", number.replace(|each: char| !each.is_ascii_alphanumeric(), ""))
}

/// The rules of the findings and then of the refusals, each where it is first cited.
pub fn appendix(day: &Day, findings: &[&Violation]) -> Markup {
    let book = day.railroad.book.name;
    let refused = day.events.iter().filter_map(|event| match &event.what {
        Happening::Refused { rule, .. } => Some(rule),
        _ => None,
    });
    let mut cited: Vec<(&str, &Rule)> = Vec::new();
    for number in findings.iter().map(|finding| &finding.rule).chain(refused) {
        if cited.iter().all(|known| anchor(known.0) != anchor(number)) {
            cited.extend(rulebook::cited(number, book).map(|rule| (number.as_str(), rule)));
        }
    }
    html! {
        @if cited.is_empty() { p.blank { "No rule was cited." } }
        @for (number, rule) in cited { (explanation(number, rule, book)) }
    }
}

fn explanation(number: &str, rule: &Rule, book: Book) -> Markup {
    html! {
        article.explained id=(anchor(number)) {
            h3 { (citation(number)) ". " (rule.title) }
            p { (rule.text) }
            table {
                @for version in rule.books_from(Some(book)) {
                    tr.in-force[version.rulebook == book] {
                        th scope="row" { (version.railroad) ": " (version.heading) }
                        td {
                            @if let Some(says) = &version.says { (says) " " }
                            @if let Some(standing) = &version.standing { i { (standing) } }
                        }
                    }
                }
                @if let Some(ruling) = &rule.ruling { tr { th scope="row" { "Our ruling" } td { (ruling) } } }
            }
        }
    }
}
