//! A bug in a machine ends the run, with its cause.
//!
//! Each test has the run start this very test program again to be station B, with a bug planted in
//! it, on the runtime that every machine has.

use crate::lab::*;
use node_runtime::directory::Directory;
use node_runtime::live::{Settings, serve_office};
use station_node::Station;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use topology::Railroad;
use wire_protocol::desk::View;
use wire_protocol::sight::Act;
use wire_protocol::{Input, Machine, Output, Step, Time};

type Bug = fn(&Input, &mut Step);

/// A station whose bug strikes from 08:10. A restart would cure it, and so would hide it.
struct Buggy {
    station: Station,
    bug: Option<Bug>,
}

impl Machine for Buggy {
    type Record = <Station as Machine>::Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        if let Some(bug) = self.bug.filter(|_| now >= Time::at(8, 10)) {
            bug(&input, step);
        }
        self.station.step(now, input, step);
    }

    fn wake_at(&self) -> Option<Time> {
        self.station.wake_at()
    }

    fn record(&self) -> Self::Record {
        self.station.record()
    }

    fn view(&self) -> View {
        self.station.view()
    }
}

fn serve_station(folder: &Path, bug: Bug) {
    let railroad = Arc::new(Railroad::load(THREE_STATIONS, None).unwrap());
    let settings = Settings {
        railroad: railroad.clone(),
        call: call("B"),
        directory: Directory::in_folder(folder),
        listen: "127.0.0.1:0".parse().unwrap(),
        grace: Duration::from_secs(20),
        distrusts_peer_time: true,
        launched: true,
    };
    let open = |record: Option<_>| Buggy {
        bug: record.is_none().then_some(bug),
        station: Station::open(railroad, call("B"), record),
    };
    serve_office(&settings, open).unwrap();
}

/// Runs a day with that bug at B, and returns the last line of its standard error.
fn error_of_a_day_with(bug: Bug, test: &str) -> String {
    if let Some(folder) = std::env::var_os("BLOCKWIRE_OUT") {
        serve_station(folder.as_ref(), bug);
        std::process::exit(0);
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let (lab, program) = (Lab::new(), std::env::current_exe().unwrap());
        // The URL must be the first line, and the test harness prints before it.
        let office = format!(
            "--office=B='{}' --exact panics::{test} | grep --line-buffered -o 'ws://.*'",
            program.display()
        );
        let run = lab.start(&["run", THREE_STATIONS, "--rate", FULL_SPEED, &office]);
        let ended = run.end_even_in_panic().await;
        assert_eq!(ended.status, Some(3), "{}", ended.stderr);
        assert_eq!(lab.read("summary.json").unwrap()["partial"], true);
        lab.assert_no_process_is_left();
        ended.stderr.lines().rfind(|line| line.starts_with("error")).unwrap().to_owned()
    })
}

#[test]
fn a_panic_ends_the_run() {
    let error = error_of_a_day_with(|_, _| panic!("the planted bug"), "a_panic_ends_the_run");
    assert!(error.contains("B has crashed on a bug: the planted bug"), "{error}");
    assert!(error.contains("panics.rs"), "{error}");
}

#[test]
fn an_endless_exchange_ends_the_run() {
    // The field answers this act with a sight.
    let act_on_every_sight: Bug = |input, step| {
        if let Input::Sight { station, .. } = *input {
            step.send(Output::Act { station, act: Act::OrderSignal { out: false } });
        }
    };
    let error = error_of_a_day_with(act_on_every_sight, "an_endless_exchange_ends_the_run");
    assert!(error.contains("answer each other for ever at 08:1"), "{error}");
}
