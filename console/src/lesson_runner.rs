//! Lessons in progress. Each is a railroad of its own, with its own processes, for one pupil.

use crate::access::secret;
use crate::day::{Day, Outcome, refusal};
use crate::lessons::{self, Lesson};
use crate::record::{ConsoleRecord, Shift};
use node_runtime::directory::Directory;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tokio::sync::{Semaphore, oneshot, watch};
use tokio::time::timeout;
use topology::Railroad;
use topology::scenario::Scenario;

/// A classroom's worth.
const MAX_LESSONS: u32 = 40;
const STARTUP_TIMEOUT: Duration = Duration::from_secs(30);

/// A lesson's railroad, to be run until it is over or told to stop. Its clock is to begin at rate 1.
pub struct LessonDay<'a> {
    pub folder: &'a Path,
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    pub stop: oneshot::Receiver<()>,
}

/// Starts processes, which is the command's work and not the console's. It may block.
pub type LaunchLesson = Arc<dyn Fn(LessonDay) -> Result<(), String> + Send + Sync>;

pub struct LessonRunner {
    folder: PathBuf,
    run: LaunchLesson,
    away_timeout: Duration,
    days: Arc<Mutex<BTreeMap<String, Arc<Day>>>>,
    permits: Arc<Semaphore>,
    closing: watch::Sender<bool>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl LessonRunner {
    pub fn new(folder: &Path, run: LaunchLesson, away_timeout: Duration) -> LessonRunner {
        let permits = Arc::new(Semaphore::new(MAX_LESSONS as usize));
        let (days, closing) = Default::default();
        LessonRunner { folder: folder.to_owned(), run, away_timeout, days, permits, closing }
    }

    pub fn day(&self, id: &str) -> Option<Arc<Day>> {
        lock(&self.days).get(id).cloned()
    }

    /// Starts a lesson's railroad, and seats the pupil.
    pub async fn begin(&self, lesson: &str, name: &str, guided: bool) -> Outcome<Value> {
        let found = lessons::ALL.iter().find(|each| each.name == lesson);
        let lesson = found.ok_or_else(|| refusal(format!("there is no lesson {lesson:.40}")))?;
        let shift = Shift::new(lesson.desk(), name, guided).map_err(refusal)?;
        let (day, ending) = self.open(lesson).map_err(refusal)?;
        let mut changed = day.changed.subscribe();
        let is_settled = || {
            let state = day.state();
            state.failure.is_some() || state.views.len() == day.offices.len()
        };
        while !is_settled() {
            let slow = |_| refusal("the lesson's railroad did not start");
            let _ = timeout(STARTUP_TIMEOUT, changed.changed()).await.map_err(slow)?;
        }
        if let Some(failure) = day.state().failure.clone() {
            return Err(refusal(failure));
        }
        let (ticket, id) = (day.take(shift).await?, secret()[..12].to_owned());
        let reply = json!({ "day": id, "desk": lesson.desk(), "ticket": ticket });
        lock(&self.days).insert(id.clone(), day.clone());
        let (days, mut closing) = (self.days.clone(), self.closing.subscribe());
        tokio::spawn(async move {
            while day.state().record.held().next().is_some() && !*closing.borrow() {
                tokio::select! {
                    _ = changed.changed() => {}
                    _ = closing.changed() => {}
                }
            }
            lock(&days).remove(&id);
            drop(ending);
        });
        Ok(reply)
    }

    /// Dropping the second of the pair ends the lesson's processes, and removes its folder.
    fn open(&self, lesson: &'static Lesson) -> Result<(Arc<Day>, impl Send + use<>), String> {
        let permit = self.permits.clone().try_acquire_owned();
        let permit =
            permit.map_err(|_| format!("{MAX_LESSONS} lessons are in progress: try again soon"))?;
        let folder = tempfile::Builder::new().prefix("lesson-").tempdir_in(&self.folder);
        let folder = folder.map_err(|error| format!("cannot make the lesson's folder: {error}"))?;
        let (railroad, directory) =
            (Arc::new(lesson.railroad()), Directory::in_folder(folder.path()));
        // A pupil who is called away has nobody waiting for his desk, but does hold processes.
        let (day, links) = Day::follow(
            railroad,
            directory,
            ConsoleRecord::new(true),
            self.away_timeout * 10,
            Some(lesson),
        );
        let ((stopping, stop), (leaving, left)) = (oneshot::channel(), oneshot::channel::<()>());
        let (run, shown) = (self.run.clone(), day.clone());
        tokio::task::spawn_blocking(move || {
            let (railroad, scenario) = (shown.railroad.clone(), lesson.scenario(&shown.railroad));
            match run(LessonDay { folder: folder.path(), railroad, scenario, stop }) {
                Ok(()) => shown.end(),
                Err(failure) => shown.update_record(|state| state.failure = Some(failure)),
            }
            // The record is kept in the folder for as long as the pupil stays.
            let _ = left.blocking_recv();
            drop((folder, permit));
        });
        Ok((day, (links, stopping, leaving)))
    }

    /// Ends every lesson, and waits until its processes have gone.
    pub async fn close(&self) {
        self.closing.send_replace(true);
        let _ = timeout(STARTUP_TIMEOUT, self.permits.acquire_many(MAX_LESSONS)).await;
    }
}
