//! The log on standard error.

use clap::ValueEnum;
use std::io;
use std::sync::OnceLock;
use tracing::level_filters::LevelFilter;

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

static LOG_FLAGS: OnceLock<[String; 2]> = OnceLock::new();

/// The flags that have a child process log as this one does.
pub fn child_flags() -> impl Iterator<Item = &'static String> {
    LOG_FLAGS.get().into_iter().flatten()
}

pub fn start(level: LevelFilter, format: LogFormat) {
    let name = format.to_possible_value().expect("every format has a name");
    LOG_FLAGS
        .get_or_init(|| [format!("--log={level}"), format!("--log-format={}", name.get_name())]);
    // The subscriber's own complaint about a closed standard error would panic.
    let logs = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .with_max_level(level)
        .with_target(false);
    match format {
        LogFormat::Text => logs.init(),
        LogFormat::Json => logs.json().init(),
    }
}
