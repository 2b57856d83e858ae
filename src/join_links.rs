//! A lab's join links. `deploy` makes them, so that its console need not print them to a log.

use crate::failure::Failure;
use node_runtime::addresses::Address;
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::Path;
use std::{fs, io};

/// Its place in a lab's folder.
pub const FILE: &str = "keys/links.toml";
/// Where the console keeps its keys, with who has which desk.
const RECORD_FILE: &str = "console.json";
const BEFORE_KEY: &str = "#key=";
const KEY_BYTES: usize = 16;

#[derive(Deserialize)]
struct Links {
    players: String,
    instructor: String,
}

/// The text of a file of new links to the console at that address.
pub fn new_links(console: &Address) -> Result<String, Failure> {
    let line = |name| {
        let mut key = [0; KEY_BYTES];
        getrandom::fill(&mut key).map_err(Failure::could_not_run)?;
        let key = u128::from_be_bytes(key);
        Ok(format!("{name} = \"https://{console}/{BEFORE_KEY}{key:032x}\"\n"))
    };
    ["players", "instructor"].into_iter().map(line).collect()
}

/// Has the console that keeps its record in `folder` honour these links, and no earlier ones.
pub fn adopt(links: &Path, folder: &Path) -> Result<(), Failure> {
    let invalid = |path: &Path, cause: &dyn ToString| {
        Failure::bad_input(format!("{}: {}", path.display(), cause.to_string()))
    };
    let text = fs::read_to_string(links).map_err(|error| invalid(links, &error))?;
    // The parser's own complaint would quote a key.
    let keys =
        keys_in(&text).ok_or_else(|| invalid(links, &"these are not links made by `deploy`"))?;
    let path = folder.join(RECORD_FILE);
    let mut record: Value = match fs::read(&path) {
        // A lab's clock keeps the rate that it was deployed with, until the instructor says.
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            json!({"format": 1, "paced": false, "shifts": []})
        }
        read => serde_json::from_slice(&read?).map_err(|error| invalid(&path, &error))?,
    };
    let fields =
        record.as_object_mut().ok_or_else(|| invalid(&path, &"it is not a JSON object"))?;
    fields.insert("keys".into(), keys);
    Ok(node_runtime::files::replace_secret(&path, &record.to_string())?)
}

fn keys_in(text: &str) -> Option<Value> {
    let Links { players, instructor } = toml::from_str(text).ok()?;
    let [join, instructor] = [&players, &instructor]
        .map(|link| Some(link.split_once(BEFORE_KEY)?.1).filter(|key| key.len() >= 2 * KEY_BYTES));
    (join != instructor).then_some(json!({"join": join?, "instructor": instructor?}))
}
