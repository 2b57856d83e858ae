//! One subject of the books, as it is shown to a reader.

use crate::number::Number;
use serde::{Deserialize, Serialize};
use std::fmt;
use wire_protocol::Book;

#[derive(Debug, Serialize)]
pub struct Rule {
    pub subject: String,
    pub title: String,
    /// What the books that have it agree on.
    pub text: String,
    /// What Blockwire decides where they leave it open, or does in its place.
    pub ruling: Option<String>,
    /// In the order of [`Book::ALL`].
    pub books: [Version; 3],
}

/// What one book makes of a subject.
#[derive(Debug, Serialize)]
pub struct Version {
    pub rulebook: Book,
    /// The railroad's short name.
    pub railroad: &'static str,
    /// As the book writes them: `321, 626`. None if it has no such rule.
    pub numbers: Option<String>,
    /// The same, to stand alone: `Rules 321, 626`.
    pub heading: String,
    /// What is peculiar to this book.
    pub says: Option<String>,
    pub status: Option<Status>,
    /// What is missing from a rule that partly works, or why one is out of scope.
    pub note: Option<String>,
    /// The status and the note, in sentences.
    pub standing: Option<String>,
    #[serde(skip)]
    pub(crate) each: Vec<(String, Number)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Works,
    Partly,
    /// An emulator could work it, and Blockwire does not.
    Unmodelled,
    /// It has no bearing on which train may move where.
    Outside,
}

impl Rule {
    pub fn under(&self, book: Book) -> &Version {
        self.books.iter().find(|version| version.rulebook == book).expect("every book is there")
    }

    /// The books, with that one first.
    pub fn books_from(&self, first: Option<Book>) -> [&Version; 3] {
        let mut books = self.books.each_ref();
        books.sort_by_key(|version| Some(version.rulebook) != first);
        books
    }
}

impl Version {
    /// Each of its numbers, with runs spelled out.
    pub fn each_number(&self) -> impl Iterator<Item = &str> {
        self.each.iter().map(|(written, _)| written.as_str())
    }
}

impl Status {
    pub(crate) fn sentence(self) -> &'static str {
        match self {
            Status::Works => "Works in Blockwire.",
            Status::Partly => "Partly works in Blockwire.",
            Status::Unmodelled => "Not modelled in Blockwire.",
            Status::Outside => "Outside an emulator's scope.",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Status::Works => "works",
            Status::Partly => "partly",
            Status::Unmodelled => "not modelled",
            Status::Outside => "out of scope",
        })
    }
}
