//! The rules' data against the books, the code, the tests and the manual.

mod books;
mod citations;
mod index;
mod proof;
mod search;
mod table;

use blockwire_rulebook::{Rule, Version, rules};
use std::path::{Path, PathBuf};
use wire_protocol::Book;

use Book::{Bo1917 as BO, Prr1956 as PRR, Reading1954 as READING};

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Every Rust file under a folder of the workspace: its path from the top, and its text.
fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let (mut folders, mut files) = (vec![workspace().join(folder)], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_name().unwrap().to_string_lossy();
            if name.ends_with(".rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                files.push((path.strip_prefix(workspace()).unwrap().to_owned(), text));
            } else if path.is_dir() && name != "target" && !name.starts_with('.') {
                folders.push(path);
            }
        }
    }
    files
}

/// The rules that one book has.
fn rules_of(book: Book) -> impl Iterator<Item = (&'static Rule, &'static Version)> {
    rules().iter().map(move |rule| (rule, rule.under(book))).filter(|each| each.1.status.is_some())
}
