//! Each rule of the three books in our own words, and how far Blockwire works it.
//!
//! This is text for people: no office reads it. It is kept in `rules/*.toml`, and parsed when it is
//! first asked for. One [`Rule`] is one subject, under whatever number each book gives it:
//!
//! ```toml
//! [[rule]]
//! title = "A dead block wire"
//! status = "works"              # or partly, unmodelled, outside
//! text = "What the books agree on."
//! lacks = "What is missing."    # needed for partly, and shown only then
//! why = "Why it is not ours."   # needed for outside, and shown only then
//! instead = "What happens."     # shown only while it is unmodelled
//! ruling = "What Blockwire decides where the books leave it open."
//! bo.rule = "332"               # or a list: "321, 626", "830 to 838", "Form A"
//! bo.says = "What is peculiar to this book."
//! prr.rule = "333"
//! prr.status = "partly"         # `status`, `lacks` and `why` may be given for one book
//! reading.says = "A book with no such rule may still have a remark."
//! ```
//!
//! A rule that works must have a test named for it: see `tests/data/proof.rs`.
//!
//! This crate is internal. What `blockwire rule --json` prints is public; its Rust names are not.

mod load;
mod number;
mod rule;
mod search;

pub use load::rules;
pub use rule::{Rule, Status, Version};
pub use search::{Mention, cited, find, namesakes, nearest};
