//! `blockwire rule`: a rule in our own words, or the list of them all.

use crate::failure::Failure;
use crate::output::{self, print};
use rulebook::{Mention, Rule, Version};
use serde_json::json;
use std::process::ExitCode;
use wire_protocol::Book;

/// Prose is hard to read in lines longer than this, however wide the terminal.
const WIDEST: usize = 100;
const NARROWEST: usize = 40;
/// For a book's numbers in the list. A longer run of them is cut short.
const NUMBERS_WIDTH: usize = 13;

/// Explain a rule, how the books differ on it, and whether Blockwire works it
#[derive(clap::Args)]
pub struct Args {
    /// Such as 332, D-261, 317B or Form A. With none, every rule is listed
    number: Vec<String>,
    /// The book that the number is from: bo-1917, reading-1954 or prr-1956. By default, any
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let (number, book) = (args.number.join(" "), args.rulebook);
    let listing = args.number.is_empty();
    let rules: Vec<_> = if listing {
        let is_in_book = |rule: &&Rule| book.is_none_or(|book| rule.under(book).status.is_some());
        rulebook::rules().iter().filter(is_in_book).collect()
    } else {
        rulebook::find(&number, book)
    };
    if rules.is_empty() {
        return Err(unknown(&number, book));
    }
    let see_also = rulebook::namesakes(&number, &rules);
    if args.json {
        print(json!({ "format": 1, "rulebook": book, "rules": rules, "see_also": see_also }))?;
    } else if listing {
        print(list(&rules, book))?;
    } else {
        let mut parts: Vec<_> = rules.iter().map(|rule| explain(rule, book)).collect();
        parts.extend((!see_also.is_empty()).then(|| format!("See also\n{}", mentions(&see_also))));
        print(parts.join("\n"))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn unknown(number: &str, book: Option<Book>) -> Failure {
    let mut text = match book {
        Some(book) => format!("{book} has no rule {number:?}\n"),
        None => format!("no book has a rule {number:?}\n"),
    };
    for rule in rulebook::find(number, None) {
        let own = book.map(|book| rule.under(book)).filter(|own| own.status.is_some());
        let here = own.map_or(String::new(), |own| format!(", which here is {}", own.heading));
        text += &format!("hint: in another book that is {:?}{here}\n", rule.title);
    }
    let nearest = rulebook::nearest(number, book);
    if !nearest.is_empty() {
        text += &format!("hint: the nearest are\n{}", mentions(&nearest));
    }
    Failure::bad_input(text + "hint: `blockwire rule` lists them all")
}

fn mentions(mentions: &[Mention]) -> String {
    let line = |each: &Mention| format!("  {} {}: {}\n", each.railroad, each.heading, each.title);
    mentions.iter().map(line).collect()
}

fn explain(rule: &Rule, book: Option<Book>) -> String {
    let mut text = format!("{}\n\n{}\n", rule.title.to_uppercase(), wrapped(&rule.text, 0));
    let mut standings = rule.books.iter().filter_map(|version| version.standing.as_ref());
    let shared = standings.next().filter(|first| standings.all(|other| other == *first));
    for version in rule.books_from(book) {
        text += &wrapped(&format!("{}: {}", version.railroad, version.heading), 0);
        for words in
            version.says.iter().chain(version.standing.as_ref().filter(|_| shared.is_none()))
        {
            text += &wrapped(words, 4);
        }
    }
    let ruling = rule.ruling.as_ref().map(|ruling| format!("Our ruling: {ruling}"));
    for words in shared.into_iter().chain(&ruling) {
        text += &format!("\n{}", wrapped(words, 0));
    }
    text
}

fn wrapped(text: &str, indent: usize) -> String {
    let room = output::width().clamp(NARROWEST, WIDEST) - indent;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.len() + 1 + word.len() <= room) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| format!("{:indent$}{line}\n", "")).collect()
}

/// Under one book, each rule has its status. Under all three, it has each book's number.
fn list(rules: &[&Rule], book: Option<Book>) -> String {
    let column = |text: &str| format!("{text:NUMBERS_WIDTH$}  ");
    let mut text = String::new();
    for subject in rules.chunk_by(|one, other| one.subject == other.subject) {
        text += &format!("{}\n", subject[0].subject);
        if book.is_none() {
            let names = subject[0].books.each_ref().map(|version| column(version.railroad));
            text += &format!("  {}\n", names.concat().trim_end());
        }
        for rule in subject {
            let columns = match book.map(|book| rule.under(book)) {
                Some(own) => {
                    let status = own.status.map(|status| status.to_string()).unwrap_or_default();
                    column(&shortened(own)) + &column(&status)
                }
                None => rule.books.iter().map(|version| column(&shortened(version))).collect(),
            };
            text += &format!("  {columns}{}\n", rule.title);
        }
        text.push('\n');
    }
    text + "To read one: blockwire rule NUMBER [--rulebook BOOK]"
}

fn shortened(version: &Version) -> String {
    let numbers = version.numbers.as_deref().unwrap_or("-").replace("Clearance Form", "Clearance");
    match version.each_number().next() {
        Some(first) if numbers.len() > NUMBERS_WIDTH => format!("{first} ..."),
        _ => numbers,
    }
}
