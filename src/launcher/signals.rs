//! The signals that end a live day.

use std::io;
use std::process::{Command, Stdio};
use tokio::signal::unix::{Signal, SignalKind, signal};

pub struct Signals {
    interrupt: Signal,
    terminate: Signal,
    quit: Signal,
    hangup: Option<Signal>,
}

impl Signals {
    /// From here on, these signals no longer end the process by themselves.
    pub fn catch() -> io::Result<Signals> {
        Ok(Signals {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
            quit: signal(SignalKind::quit())?,
            hangup: (!is_under_nohup()).then(|| signal(SignalKind::hangup())).transpose()?,
        })
    }

    /// Waits for one, and names it.
    pub async fn next(&mut self) -> &'static str {
        let hangup = async { self.hangup.as_mut()?.recv().await };
        tokio::select! {
            _ = self.interrupt.recv() => "Ctrl-C",
            _ = self.terminate.recv() => "SIGTERM",
            _ = self.quit.recv() => "SIGQUIT",
            Some(()) = hangup => "a hang-up",
        }
    }
}

/// Whether SIGHUP is being ignored, in which case catching it would undo `nohup`.
///
/// Asking the system needs `unsafe`. But a child inherits an ignored signal on every Unix, so a
/// shell that sends itself SIGHUP survives exactly when this process would.
fn is_under_nohup() -> bool {
    let mut probe = Command::new("/bin/sh");
    probe.args(["-c", "kill -HUP $$"]).env_clear();
    probe.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    probe.status().is_ok_and(|status| status.success())
}
