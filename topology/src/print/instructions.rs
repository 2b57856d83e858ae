//! The special instructions: all that the railroad file says which a table of times cannot show.

use super::line::Line;
use super::schedules::in_words;
use super::{capitalised, heading};
use crate::units::{Feet, Speed};
use crate::{
    Block, GovernedBy, HandSwitch, Railroad, Run, Station, StationId, StationKind, System, Working,
};
use maud::{Markup, html};
use wire_protocol::{Direction, Medium};

pub(super) fn superiority(railroad: &Railroad) -> String {
    let superior = usize::from(railroad.superior_direction == Direction::Down);
    let superior = heading(&railroad.directions[superior]);
    format!("{superior} trains are superior to trains of the same class in the opposite direction.")
}

pub(super) fn all(railroad: &Railroad, lines: &[Line]) -> Markup {
    let name = |id: StationId| &railroad[id].name;
    let each = |say: &dyn Fn(&Station) -> Option<String>| {
        let said =
            railroad.stations.iter().filter_map(|at| Some(format!("{}{}", at.name, say(at)?)));
        let said = said.collect::<Vec<_>>().join("; ");
        Vec::from_iter((!said.is_empty()).then(|| said + "."))
    };
    let hours = |station: &Station| {
        station
            .hours
            .map(|(opens, closes)| format!(", {} to {}", in_words(opens), in_words(closes)))
    };
    let yard = |Station { yard_limit_feet: feet, .. }: &Station| {
        (*feet > Feet::ZERO).then(|| format!(", {:.1} miles each way", feet.miles()))
    };
    let tower = |station: &Station| match station.working {
        _ if station.kind != StationKind::Tower => None,
        Working::OnTheSpot => Some(String::new()),
        Working::Remote => Some(format!(", worked from {}", name(station.worked_from))),
        Working::Automatic => Some(", automatic".into()),
    };
    let limit = |station: &Station| {
        (station.kind == StationKind::BlockLimit)
            .then(|| format!(", worked from {}", name(station.worked_from)))
    };
    let relay = |station: &Station| {
        Some(format!(", through {}", name(railroad.station_id(station.relay?)?)))
    };
    let yard_engines = railroad.yard_engines.iter().map(|engine| {
        let (from, until) = (in_words(engine.hours.start), in_words(engine.hours.end));
        let (at, toward) = (name(engine.at), name(railroad[engine.block].other_end(engine.at)));
        format!(
            "Engine {} works at {at}, toward {toward}, from {from} to {until}.",
            engine.train.engine
        )
    });
    let topics = [
        ("Superiority", vec![superiority(railroad)]),
        ("Dispatching", dispatching(railroad)),
        ("Tracks", tracks(railroad)),
        ("Interlockings (T)", each(&tower)),
        ("Block-limit stations (L)", each(&limit)),
        ("Train registers (R)", each(&|station| station.register.then(String::new))),
        ("Yard limits (Y)", each(&yard)),
        ("Offices open part of the day (H)", each(&hours)),
        ("Siding switches worked by crews", each(&siding_switch)),
        ("Relay when the dispatcher's wire fails", each(&relay)),
        ("Yard engines", yard_engines.collect()),
        (
            "Trains",
            railroad.schedules().filter_map(|id| regular(railroad, &railroad[id])).collect(),
        ),
        (
            "Extra trains expected",
            railroad.runs.iter().filter_map(|run| extra(railroad, run)).collect(),
        ),
        ("Reading the schedules", READING.iter().map(|&text| text.into()).collect()),
    ];
    html! {
        h2 { "Special instructions" }
        (sections(railroad, lines))
        ol.instructions {
            @for (topic, texts) in topics.iter().filter(|topic| !topic.1.is_empty()) {
                li { h3 { (topic) } @for text in texts { p { (text) } } }
            }
        }
    }
}

const READING: [&str; 4] = [
    "One time is the leaving time. Of two, the earlier is the arriving time. L: leave. A: arrive. s: regular stop.",
    "Heavy figures show a meeting or passing point, and the small figures the trains to be met or passed. \
     A time in brackets is only an estimate: the train has no time there.",
    "Dots show a station that a train passes with no time.",
    "Stations in small letters have no block office. The figure under Tracks holds as far as the next station down the page.",
];

/// How each stretch of each line is worked.
fn sections(railroad: &Railroad, lines: &[Line]) -> Markup {
    html! {
        table.sections {
            thead { tr {
                @for name in ["Line", "Between", "Tracks", "Block system", "Trains run by", "Miles an hour"] {
                    th scope="col" { (name) }
                }
            } }
            tbody {
                @for line in lines {
                    @let gaps: Vec<_> = line.rows.windows(2).filter_map(|rows| Some((rows, working(rows[0].onward?)))).collect();
                    @for (index, alike) in gaps.chunk_by(|one, other| one.1 == other.1).enumerate() {
                        @let ends = [&alike[0].0[0], &alike[alike.len() - 1].0[1]];
                        tr {
                            td { @if index == 0 { (line.name) } }
                            td { (railroad[ends[0].station].name) " and " (railroad[ends[1].station].name) }
                            @for cell in &alike[0].1 { td { (cell) } }
                        }
                    }
                }
            }
        }
    }
}

fn working(block: &Block) -> [String; 4] {
    let absolute = if block.permissive { "" } else { ", absolute" };
    let system = match block.system {
        System::Manual => format!("Manual{absolute}"),
        System::ControlledManual => format!("Controlled manual{absolute}"),
        System::Automatic if block.cab_signals => "Automatic, with cab signals".into(),
        System::Automatic => "Automatic".into(),
        System::None => "None".into(),
    };
    let authority = match block.governed {
        GovernedBy::Timetable => "Time-table and train orders",
        GovernedBy::WithCurrent => "Signals, with the current of traffic",
        GovernedBy::EitherWay => "Signals, in both directions",
    };
    [block.tracks.to_string(), system, authority.into(), format!("{:.0}", block.speed.mph())]
}

fn dispatching(railroad: &Railroad) -> Vec<String> {
    let dispatcher = &railroad.dispatcher;
    let medium = if dispatcher.medium == Medium::Telephone { "telephone" } else { "telegraph" };
    let mut texts = vec![format!(
        "The train dispatcher ({}) is at {}, and is reached by {medium}. Orders are signed {}.",
        dispatcher.call, railroad[dispatcher.at].name, dispatcher.initials
    )];
    let restricts = "A 19 order may be used to restrict the superiority of a train.";
    texts.extend(dispatcher.nineteen_restricts.then(|| restricts.into()));
    texts
}

fn tracks(railroad: &Railroad) -> Vec<String> {
    let most = railroad.blocks.iter().map(|block| block.tracks).max().unwrap_or(1);
    let [up, down] = [0, 1].map(|way| heading(&railroad.directions[way]).to_lowercase());
    let mut texts = Vec::new();
    if most > 1 {
        texts.push(format!("On two or more tracks, odd numbers are {up} and even numbers {down}."));
    }
    for track in 3..=most {
        let runs = railroad.schedules().map(|id| &railroad[id]).filter(|run| run.track.0 == track);
        let numbers: Vec<String> = runs.map(|run| run.train.id.to_string()).collect();
        if !numbers.is_empty() {
            let trains = if numbers.len() == 1 { "No." } else { "Nos." };
            texts.push(format!(
                "Track {track}, where there is one, is used by {trains} {}.",
                numbers.join(", ")
            ));
        }
    }
    texts
}

fn siding_switch(station: &Station) -> Option<String> {
    let kind = match station.siding_switch? {
        HandSwitch::Plain => "hand switch",
        HandSwitch::Spring => "spring switch",
        HandSwitch::ElectricLock => "electric lock",
        HandSwitch::BackOut => "trains back out",
    };
    Some(format!(", {kind}"))
}

/// What is unusual about a regular train, if anything.
fn regular(railroad: &Railroad, run: &Run) -> Option<String> {
    let limits = run.legs.iter().map(|leg| railroad[leg.block].speed);
    let is_slower = run.top_speed < limits.fold(Speed::ZERO, Speed::max);
    let helper = run.helper.map(|helper| &railroad[helper]);
    let facts = [
        run.train.section.map(|_| "runs in sections, by train order".to_owned()),
        run.coupled.map(|_| "has two engines".into()),
        helper.map(|helper| format!("has a helper to {}", railroad[helper.points[0].station].name)),
        (is_slower && !run.train.passenger)
            .then(|| format!("will not exceed {:.0} miles an hour", run.top_speed.mph())),
    ];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    (!facts.is_empty()).then(|| format!("No. {} {}.", run.train.id, facts.join(", and ")))
}

fn extra(railroad: &Railroad, run: &Run) -> Option<String> {
    let kind = match run {
        _ if !run.train.extra => return None,
        Run { track_car: true, .. } => "track car",
        Run { work: Some(_), .. } => "work extra",
        Run { helps: Some(_), .. } => "helper",
        _ if run.train.passenger => "passenger extra",
        _ => "extra",
    };
    let [from, to] = [0, run.last_point()].map(|end| &railroad[run.points[end].station].name);
    let (kind, ready) = (capitalised(kind), in_words(run.begins));
    Some(format!("{kind} {}, {from} to {to}, ready at {ready}.", run.train.engine))
}
