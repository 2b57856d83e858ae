//! The fixed line on which the simulator is timed.

use crate::document::{Document, Keys, clock};
use toml::Table;
use wire_protocol::{Book, Seconds, Time};

/// Stations five miles apart, and a passenger train each way every half hour.
pub fn double_track(stations: usize, trains: u32, system: &str) -> String {
    let calls: Vec<String> = (1..=stations).map(|number| format!("S{number}")).collect();
    let station = |(miles, call): (i32, &String)| {
        Table::new()
            .with("call", call.as_str())
            .with("name", format!("Mile {miles}"))
            .with("milepost", miles)
    };
    let section = Table::new()
        .with("from", "S1")
        .with("to", format!("S{stations}"))
        .with("tracks", 2)
        .with("system", system)
        .with("authority", "251")
        .with("speed_mph", 60);
    let document = Document {
        top: Table::new()
            .with("format", 1)
            .with("name", "Speed Benchmark")
            .with("rulebook", Book::Bo1917.as_str())
            .with("directions", vec!["east", "west"])
            .with("superior_direction", "east"),
        dispatcher: Table::new().with("call", "DS").with("at", "S1"),
        stations: (0..).step_by(5).zip(&calls).map(station).collect(),
        sections: vec![section],
        trains: (1..=trains).map(|number| train(number, &calls)).collect(),
        ..Document::default()
    };
    document.to_string()
}

fn train(number: u32, calls: &[String]) -> Table {
    let start = Time::at(5, 0) + Seconds::minutes(30 * ((number - 1) / 2) as i32);
    let mut way: Vec<&String> = calls.iter().collect();
    if number.is_multiple_of(2) {
        way.reverse();
    }
    let times = (0..).step_by(7).zip(way).fold(Table::new(), |times, (minutes, call)| {
        times.with(call, clock(start + Seconds::minutes(minutes)))
    });
    Table::new()
        .with("number", number.to_string())
        .with("engine", (1000 + number).to_string())
        .with("class", 1)
        .with("passenger", true)
        .with("times", times)
}
