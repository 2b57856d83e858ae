//! A process's memory, as Linux counts it.

use std::error::Error;
use std::fmt::Display;
use std::fs;

/// In megabytes of a million bytes.
#[derive(Clone, Copy)]
pub struct Memory {
    /// The peak of its resident set, which counts in full the code that it shares with others.
    pub peak: f64,
    /// Its proportional set: what is resident now, with each shared page divided among its users.
    pub proportional: f64,
    /// Its heap and stacks, where any leak would be.
    pub anonymous: f64,
}

impl Memory {
    pub fn of(pid: impl Display) -> Result<Memory, Box<dyn Error>> {
        let read = |file| fs::read_to_string(format!("/proc/{pid}/{file}"));
        let text = read("status")? + &read("smaps_rollup")?;
        let megabytes = |key: &str| -> Result<f64, Box<dyn Error>> {
            let line = text.lines().find_map(|line| line.strip_prefix(key));
            let line = line.ok_or_else(|| format!("process {pid} has no {key}"))?;
            Ok(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0 / 1e6)
        };
        Ok(Memory {
            peak: megabytes("VmHWM:")?,
            proportional: megabytes("Pss:")?,
            anonymous: megabytes("Anonymous:")?,
        })
    }
}
