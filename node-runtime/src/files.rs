//! Replacing a file so that neither a reader nor a power cut ever meets a part of it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

/// Returns only when the disk has the new text under that name. The error names the file.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    replace_with(path, |file| file.write_all(text.as_bytes())).map_err(|error| named(path, &error))
}

/// The same, for a file that only its owner may read.
pub fn replace_secret(path: &Path, text: &str) -> io::Result<()> {
    write_and_rename(path, 0o600, |file| file.write_all(text.as_bytes()))
        .map_err(|error| named(path, &error))
}

/// The same, for contents too long to hold as one text. The error is the system's own.
pub fn replace_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    write_and_rename(path, 0o666, fill)
}

/// Does not wait for the disk: for a file that means nothing once its process has gone.
pub(crate) fn replace_unsynced(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_added_extension("draft");
    (fs::write(&draft, text).and_then(|()| fs::rename(&draft, path)))
        .map_err(|error| named(path, &error))
}

/// Makes a file's or a folder's name durable. The name is kept by the folder that holds it.
pub fn sync_name(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    match File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot sync a folder, and one that may be written need not be readable.
        Err(error) if is_unsupported(&error) => Ok(()),
        outcome => outcome,
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported)
}

fn write_and_rename(
    path: &Path,
    mode: u32,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let draft = path.with_added_extension("draft");
    let opened = File::options().write(true).create(true).truncate(true).mode(mode).open(&draft);
    let written = opened.and_then(|file| {
        let mut file = BufWriter::new(file);
        fill(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(&draft, path)?;
        sync_name(path)
    });
    // The failure that matters is the one already in hand.
    written.inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}
