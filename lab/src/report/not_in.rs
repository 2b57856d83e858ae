//! The trains that never got in: where each was left, and what it waits for.

use crate::{Day, Summary, prose, verdict};
use inspector::Waiting;
use maud::{Markup, html};

pub fn render(day: &Day, summary: &Summary) -> Markup {
    let railroad = &day.railroad;
    // The summary explains only a stuck day, and trains are left out on other days too.
    let waiting = Waiting::explain(railroad, &day.scenario, &day.events, &summary.not_in);
    html! {
        @for circle in summary.waiting.circles_in_words(railroad) {
            p { b { "Waiting in a circle: " } (circle) "." }
        }
        @if !waiting.waits.is_empty() {
            table.ledger.not-in {
                thead { tr { th { "Not in" } th { "Waits for" } th { "When the log ends" } } }
                tbody {
                    @for wait in &waiting.waits {
                        tr {
                            td { b { (prose::train(railroad, wait.train)) } }
                            td { (verdict::list(railroad, &wait.waits_for)) }
                            td { (wait.text) "." }
                        }
                    }
                }
            }
        }
    }
}
