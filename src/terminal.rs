//! Standard output on a thread of its own, so that a slow reader never holds up a live day.

use std::io::{self, Write};
use std::sync::mpsc;
use tokio::sync::oneshot;

/// Its queue has no bound but the length of the day's transcript.
pub struct Terminal(mpsc::Sender<String>);

impl Terminal {
    /// The second part is ready when the terminal has been dropped and all is written, or when
    /// writing has failed.
    pub fn open() -> (Terminal, impl Future<Output = io::Result<()>> + Unpin) {
        let (lines, to_write) = mpsc::channel::<String>();
        let (finished, written) = oneshot::channel();
        std::thread::spawn(move || {
            let outcome =
                to_write.iter().try_for_each(|line| writeln!(io::stdout(), "{}", line.trim_end()));
            // Nobody is waiting if the user has interrupted the wait.
            let _ = finished.send(outcome);
        });
        (Terminal(lines), Box::pin(async { written.await.unwrap_or(Ok(())) }))
    }

    pub fn print(&self, line: String) {
        // A failure to write is told once, by the other part.
        let _ = self.0.send(line);
    }
}
