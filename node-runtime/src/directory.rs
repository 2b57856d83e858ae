//! Where the other processes are.

use crate::addresses::{self, Addresses};
use crate::day_id::DayId;
use crate::files;
use crate::keys::{Holder, Key};
use crate::roster::digest;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};
use topology::Railroad;
use wire_protocol::Call;

/// Addresses that were given, and otherwise those that the processes publish in a shared folder. It
/// is asked at every attempt to connect, so an office that comes back on a new port is found.
#[derive(Clone, Debug)]
pub struct Directory {
    pub folder: PathBuf,
    pub fixed_urls: BTreeMap<Call, String>,
    /// The key that this end presents on every link. With one, all links are TLS.
    pub key: Option<Key>,
    /// The day that this end belongs to, if it was told.
    pub day: Option<DayId>,
}

impl Directory {
    pub fn in_folder(folder: &Path) -> Directory {
        Directory { folder: folder.to_owned(), fixed_urls: BTreeMap::new(), key: None, day: None }
    }

    /// Reaches the processes of a run's folder, or as the instructor those of a deployed lab's.
    pub fn for_run_or_lab(folder: &Path, railroad: &Railroad) -> Result<Directory, String> {
        if !is_deployed(folder) {
            return Ok(Directory::in_folder(folder));
        }
        let addresses = Addresses::load(&folder.join(addresses::FILE), railroad)?;
        let key = Key::load(&folder.join(Holder::Instructor.file()))?;
        let fixed_urls =
            addresses.offices.iter().map(|(call, endpoint)| (*call, endpoint.address.url(true)));
        Ok(Directory {
            folder: folder.to_owned(),
            fixed_urls: fixed_urls.collect(),
            key: Some(key),
            day: addresses.day,
        })
    }

    /// The URL at which that process last listened.
    pub fn url_of(&self, call: Call) -> Option<String> {
        let published = || Some(fs::read_to_string(self.path(call)).ok()?.trim().to_owned());
        self.fixed_urls.get(&call).cloned().or_else(published)
    }

    /// Removes the address of a process that has ended, before its port goes to someone else.
    pub fn unpublish(&self, call: Call) {
        // One that cannot be removed is only stale, and the hello catches that.
        let _ = fs::remove_file(self.path(call));
    }

    /// Names the run: by its folder if that is how its processes find each other, or else by its day.
    pub fn run_id(&self) -> Option<String> {
        if !self.fixed_urls.is_empty() {
            return self.day.map(String::from);
        }
        Some(digest(self.folder.canonicalize().ok()?.as_os_str().as_encoded_bytes()))
    }

    pub fn publish(&self, call: Call, url: &str) -> io::Result<()> {
        files::replace_unsynced(&self.path(call), &format!("{url}\n"))
    }

    fn path(&self, call: Call) -> PathBuf {
        self.folder.join(format!("{call}.address"))
    }
}

/// Whether the folder is a lab's, whose processes are elsewhere.
pub fn is_deployed(folder: &Path) -> bool {
    folder.join(addresses::FILE).exists()
}
