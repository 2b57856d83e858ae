//! The container image: this very program, on nothing, so that no registry is needed.

use super::files::{self, cannot_write};
use crate::failure::Failure;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const DOCKERFILE: &str = "FROM scratch\nCOPY root /\nENTRYPOINT [\"/blockwire\"]\n";
const STATIC_BUILD: &str = "cargo rustc --release --bin blockwire -- -C target-feature=+crt-static";

/// Writes the build context, and says what it holds.
pub fn write(out: &Path) -> Result<String, Failure> {
    files::write(&out.join("image/Dockerfile"), DOCKERFILE)?;
    let root = out.join("image/root");
    fs::create_dir(&root).map_err(|error| cannot_write(&root, &error))?;
    if !cfg!(target_os = "linux") {
        let place = root.join("blockwire");
        return Ok(format!("For containers, put a static Linux build at {}.", place.display()));
    }
    let program = std::env::current_exe()?;
    copy(&program, &root.join("blockwire"))?;
    let libraries = libraries()?;
    for library in &libraries {
        copy(library, &root.join(library.strip_prefix("/").unwrap_or(library)))?;
    }
    Ok(match libraries.len() {
        0 => "The image is one static program.".to_owned(),
        count => format!(
            "This build is not static, so the image also holds the {count} shared libraries that it \
             needs.\nFor an image of one file, deploy with this build:\n  {STATIC_BUILD}"
        ),
    })
}

/// The shared libraries that this program needs, and their loader.
fn libraries() -> Result<Vec<PathBuf>, Failure> {
    if cfg!(target_feature = "crt-static") {
        return Ok(Vec::new());
    }
    let listed = Command::new("ldd").arg(std::env::current_exe()?).output();
    let listed = listed.ok().filter(|listed| listed.status.success()).ok_or_else(|| {
        Failure::could_not_run("this build is not static, and `ldd` cannot list its libraries")
    })?;
    let listed = String::from_utf8_lossy(&listed.stdout);
    Ok(listed.split_whitespace().filter(|word| word.starts_with('/')).map(PathBuf::from).collect())
}

fn copy(from: &Path, to: &Path) -> Result<(), Failure> {
    let folder = to.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::copy(from, to)).map(drop).map_err(|error| cannot_write(to, &error))
}
