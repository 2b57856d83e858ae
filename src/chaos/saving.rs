//! The folder in which a campaign keeps its failing days.

use crate::failure::Failure;
use lab::chaos::Trial;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

pub struct OutFolder {
    /// With no `--out`, a temporary folder is made when the first day needs it.
    path: Mutex<Option<PathBuf>>,
    is_temporary: bool,
}

impl OutFolder {
    /// Refuses a folder that holds anything.
    pub fn claim(out: Option<&Path>) -> Result<OutFolder, Failure> {
        if let Some(folder) = out {
            if folder.is_file() || folder.read_dir().is_ok_and(|mut held| held.next().is_some()) {
                return Err(Failure::bad_input(format!(
                    "{} is already in use\nhint: give --out a new or empty folder",
                    folder.display()
                )));
            }
            make_folder(folder)?;
        }
        Ok(OutFolder { path: Mutex::new(out.map(Path::to_owned)), is_temporary: out.is_none() })
    }

    /// Where one day's files belong.
    pub fn of_seed(&self, seed: u64) -> Result<PathBuf, Failure> {
        let mut path = self.path.lock().expect("making a folder does not panic");
        let folder = match &mut *path {
            Some(folder) => folder,
            none => none.insert(tempfile::TempDir::with_prefix("blockwire-chaos-")?.keep()),
        };
        Ok(folder.join(format!("seed-{seed}")))
    }
}

impl Drop for OutFolder {
    /// A temporary folder is kept only if it holds a failing day. `remove_dir` leaves one that does.
    fn drop(&mut self) {
        if let (true, Ok(Some(folder))) = (self.is_temporary, self.path.get_mut()) {
            let _ = fs::remove_dir(folder);
        }
    }
}

/// Gives the paths of the railroad and the scenario.
pub fn write_inputs(trial: &Trial, folder: &Path) -> Result<[String; 2], Failure> {
    make_folder(folder)?;
    let paths = ["railroad.toml", "scenario.toml"].map(|name| folder.join(name));
    write(&paths[0], &trial.railroad.source)?;
    write(&paths[1], &trial.scenario.to_toml(&trial.railroad))?;
    Ok(paths.map(|path| path.display().to_string()))
}

pub fn make_folder(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(cannot_write(folder))
}

pub fn write(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(cannot_write(path))
}

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::could_not_run(format!("cannot write {}: {error}", path.display()))
}
