//! The records as CSV files that a spreadsheet opens as data, never as formulas.

use maud::{Markup, html};
use std::fmt::Write;
use wire_protocol::Time;

pub struct Csv {
    pub name: &'static str,
    pub text: String,
}

impl Csv {
    pub(super) fn new<const N: usize>(
        name: &'static str,
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Csv {
        // The byte-order mark is what makes Excel read UTF-8.
        let mut text = format!("\u{feff}{}\r\n", header.join(","));
        for row in rows {
            text += &row.map(|text| cell(&text)).join(",");
            text += "\r\n";
        }
        Csv { name, text }
    }

    /// A link that holds the whole file.
    pub(super) fn link(&self) -> Markup {
        let mut address = String::from("data:text/csv;charset=utf-8,");
        for byte in self.text.bytes() {
            if byte.is_ascii_alphanumeric() || b",.:-_ ".contains(&byte) {
                address.push(byte.into());
            } else {
                let _ = write!(address, "%{byte:02X}");
            }
        }
        html! { a.csv download=(self.name) href=(address) { (self.name) } }
    }
}

/// An apostrophe goes before whatever could begin a formula. Some spreadsheets split a line at
/// semicolons or tabs, whatever the quotes, so what follows one of those is guarded too.
fn cell(text: &str) -> String {
    let (mut guarded, mut at_start) = (String::new(), true);
    for letter in text.chars() {
        if at_start && "=+-@＝＋－＠".contains(letter) {
            guarded.push('\'');
        }
        at_start = letter == ';'
            || letter.is_control()
            || (at_start && (letter.is_whitespace() || letter == '"'));
        guarded.push(if letter.is_control() { ' ' } else { letter });
    }
    if guarded.contains([',', '"', ';']) {
        format!("\"{}\"", guarded.replace('"', "\"\""))
    } else {
        guarded
    }
}

/// Hours run on past 24, as in a time-table, so that times sort and subtract.
pub(super) fn time(time: impl Into<Option<Time>>) -> String {
    time.into().map_or_else(String::new, |Time(seconds)| {
        let (sign, seconds) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
        format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    })
}

#[cfg(test)]
mod tests {
    use super::cell;

    #[test]
    fn text_that_could_be_a_formula_stays_text() {
        assert_eq!(cell("=1+1"), "'=1+1");
        assert_eq!(cell("\t @SUM(A1)"), "  '@SUM(A1)");
        assert_eq!(cell("Ashby;-2+3"), "\"Ashby;'-2+3\"");
        assert_eq!(cell("Wilkes-Barre, \"the\" yard"), "\"Wilkes-Barre, \"\"the\"\" yard\"");
    }
}
