//! `docs/rule-table.md` is written from the data.

use crate::*;
use blockwire_rulebook::Status;

const STATUSES: [(Status, &str); 4] = [
    (Status::Works, "Offices and crews keep it, and a test is named for it"),
    (Status::Partly, "The last column says what is missing"),
    (Status::Unmodelled, "An emulator could work it, and Blockwire does not"),
    (Status::Outside, "It has no bearing on which train may move where"),
];

const OPENING: &str = "\
# Which rules work

Blockwire follows three real rule books: the Baltimore & Ohio's (B&O), the Reading's and the
Pennsylvania's (PRR). This page lists every numbered rule and every form of train order in them, and
says whether Blockwire keeps it. The [glossary](glossary.md) explains the railroad's words.

A row is one subject. Each book has its own number for that subject, so the same number may mean
something else in the next column.

```sh
blockwire rule 332                          # what it says, and how the books differ
blockwire rule 333 --rulebook prr-1956      # by one book's numbers
blockwire rule form a --json
blockwire rule                              # list them all
```

Case and spacing do not count, and `S-` or `D-` may be left off. An unknown number exits 2, and names
the nearest. [Rulings](rulings.md) says how the books' open points are settled.

The counts are of rows. A run of duty rules is one row.
";

const CLOSING: &str = "
## Changing this page

The page, `blockwire rule`, the desks and the report all take their text from `rulebook/rules/`. Edit
that, and run `BLOCKWIRE_BLESS=1 cargo test -p blockwire-rulebook`.

A rule may be marked as working only if a test is named for it in that book. `rule_332_…` is for the
B&O, `rule_333_prr_…` for the PRR, and `rule_332_each_book_…` for the B&O's 332 and its counterparts.
[`proof.rs`](../rulebook/tests/data/proof.rs) has the other forms of name.
";

fn row(cells: impl IntoIterator<Item = String>) -> String {
    format!("| {} |\n", cells.into_iter().collect::<Vec<_>>().join(" | "))
}

fn counts() -> String {
    let mut text = "| Status | Means | B&O | Reading | PRR |\n|---|---|--:|--:|--:|\n".to_owned();
    for (status, means) in STATUSES {
        let count = |book| rules_of(book).filter(|each| each.1.status == Some(status)).count();
        let counts = Book::ALL.map(|book| count(book).to_string());
        text += &row([status.to_string(), means.to_owned()].into_iter().chain(counts));
    }
    text
}

fn cell(version: &Version) -> String {
    match (&version.numbers, version.status) {
        (Some(numbers), Some(Status::Works)) => format!("{numbers}: **works**"),
        (Some(numbers), Some(status)) => format!("{numbers}: {status}"),
        _ => String::new(),
    }
}

/// Each note once, with its books unless it is for all that have the rule.
fn notes(rule: &Rule) -> String {
    let having: Vec<_> = rule.books.iter().filter(|version| version.status.is_some()).collect();
    let mut notes = Vec::new();
    for note in having.iter().filter_map(|version| version.note.as_ref()) {
        let sharing = having.iter().filter(|version| version.note.as_ref() == Some(note));
        let names: Vec<_> = sharing.map(|version| version.railroad).collect();
        let is_for_all = names.len() == having.len();
        let note = if is_for_all { note.clone() } else { format!("{}: {note}", names.join(", ")) };
        notes.extend((!notes.contains(&note)).then_some(note));
    }
    notes.join(" ")
}

fn page() -> String {
    let mut text = format!("{OPENING}\n{}", counts());
    for subject in rules().chunk_by(|one, other| one.subject == other.subject) {
        text += &format!("\n## {}\n\n", subject[0].subject);
        text += "| Rule | B&O | Reading | PRR | What is missing, or why it is out of scope |\n";
        text += "|---|---|---|---|---|\n";
        for rule in subject {
            let cells = rule.books.iter().map(cell);
            text += &row([rule.title.clone()].into_iter().chain(cells).chain([notes(rule)]));
        }
    }
    text + CLOSING
}

#[test]
fn the_table_in_the_manual_is_that_of_the_data() {
    let path = workspace().join("docs/rule-table.md");
    if std::env::var_os("BLOCKWIRE_BLESS").is_some() {
        std::fs::write(&path, page()).unwrap();
    }
    let published = std::fs::read_to_string(path).unwrap();
    assert!(published == page(), "the rules have changed: run this with BLOCKWIRE_BLESS=1");
}
