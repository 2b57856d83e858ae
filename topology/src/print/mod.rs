//! The employee time-table: one page of HTML, made to be printed.
//!
//! | File | Its job |
//! |---|---|
//! | `line` | One line's stations, and the part of each schedule that lies on it |
//! | `schedules` | The tables of times, in the form that Rules 5 and 6 describe |
//! | `instructions` | The special instructions, from what the railroad file says |
//! | `chart` | The string charts |

mod chart;
mod instructions;
mod line;
mod schedules;

use crate::Railroad;
use line::Line;
use maud::{DOCTYPE, PreEscaped, html};

const STYLE: &str = include_str!("style.css");
/// The page needs nothing but itself, so it is allowed nothing else.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// A line of more stations than this does not fit on a sheet that lies on its side.
const MOST_LANDSCAPE_ROWS: usize = 32;

/// What stands at the head of one issue of a time-table.
#[derive(Clone, Debug)]
pub struct Edition {
    pub number: u32,
    /// When it takes effect, in the user's own words.
    pub effective: Option<String>,
}

impl Default for Edition {
    fn default() -> Edition {
        Edition { number: 1, effective: None }
    }
}

/// What fits on a sheet of either Letter or A4 paper.
#[derive(Clone, Copy)]
struct Paper {
    orientation: &'static str,
    trains_a_side: usize,
    /// In points.
    chart_size: [f64; 2],
}

const LANDSCAPE: Paper =
    Paper { orientation: "landscape", trains_a_side: 7, chart_size: [730.0, 490.0] };
const PORTRAIT: Paper =
    Paper { orientation: "portrait", trains_a_side: 4, chart_size: [535.0, 680.0] };

impl Railroad {
    pub fn printed_timetable(&self, edition: &Edition) -> String {
        let (lines, meets) = (Line::all(self), self.meets());
        let is_long = lines.iter().any(|line| line.rows.len() > MOST_LANDSCAPE_ROWS);
        let paper = if is_long { PORTRAIT } else { LANDSCAPE };
        let title = format!("Time-table No. {}", edition.number);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.name) ": " (title) }
                    style { (PreEscaped(STYLE)) "@page{size:" (paper.orientation) "}" }
                }
                body class=(paper.orientation) {
                    section.sheet.cover {
                        header {
                            h1 { (self.name) }
                            p.number { (title) }
                            @if let Some(when) = &edition.effective { p { "Takes effect " (when) } }
                            p.notice { "For the government and information of employes only" }
                            p { "Rules of the " (self.book.title) }
                        }
                        (instructions::all(self, &lines))
                    }
                    @for line in &lines { (schedules::sheets(self, line, &meets, &title, paper)) }
                    @for line in &lines { (chart::sheets(self, line, &meets, paper)) }
                }
            }
        };
        page.into_string()
    }
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// `Eastward`, from `east`. A word that names no point of the compass is left as it is.
fn heading(direction: &str) -> String {
    let is_compass = ["east", "west", "north", "south"]
        .iter()
        .any(|end| direction.to_lowercase().ends_with(end));
    capitalised(direction) + if is_compass { "ward" } else { "" }
}
