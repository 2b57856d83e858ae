//! Format 1 files keep their meaning, however they are saved.

use crate::*;
use blockwire_topology::scenario::Scenario;
use blockwire_topology::units::{Feet, Speed};
use blockwire_topology::{GovernedBy, OutsideRole, RAILROADS, Signals, StationKind};
use wire_protocol::{Direction, Medium, Time};

#[test]
fn the_format_1_railroad_means_what_it_did() {
    let railroad = good(parse(EVERY_KEY));
    let station = |call: &str| &railroad[railroad.station_id(call.parse().unwrap()).unwrap()];
    assert_eq!((railroad.signals, railroad.superior_direction), (Signals::Pr1922, Direction::Down));
    let desk = &railroad.dispatcher;
    assert_eq!(
        (&*desk.initials, desk.medium, desk.nineteen_restricts, desk.helps),
        ("J.A.A.", Medium::Telegraph, true, false)
    );
    assert_eq!(
        stations(&railroad),
        "Ashby 0, Birch 4, Junction 8, Carver 14, Diamond 18, Elm 22, Forge 26+, Gate 30, \
         Kiln 2, Spur 3++, Pond 4, Mill 6, Vale 0, Weir 9"
    );
    let outside = railroad.outside.iter().map(|(call, part)| (call.as_str(), *part));
    assert_eq!(
        outside.collect::<Vec<_>>(),
        [("DS", OutsideRole::Desk), ("J", OutsideRole::Office)]
    );
    assert_eq!(station("B").hours, Some((Time::at(6, 0), Time::at(22, 0))));
    assert_eq!(
        (station("K").kind, &*railroad[station("K").worked_from].name),
        (StationKind::BlockLimit, "Mill")
    );
    let [manual, _, automatic, _, _, _, _, branch, .., crossing] = &railroad.blocks[..] else {
        panic!()
    };
    assert_eq!(
        (manual.permissive, manual.vision_feet, manual.medium),
        (false, Feet(800.0), Medium::Telephone)
    );
    assert_eq!(
        (branch.permissive, branch.vision_feet, branch.medium),
        (true, Feet(1000.0), Medium::Telephone)
    );
    assert_eq!((automatic.governed, automatic.signal_lengths), (GovernedBy::EitherWay, 3));
    assert_eq!(
        (crossing.governed, crossing.length_feet),
        (GovernedBy::EitherWay, Feet::from_miles(4.0))
    );
    let [train, _, extra, ..] = &railroad.runs[..] else { panic!() };
    assert_eq!(schedule(&railroad, train), "1: Ashby 23:40, Junction 23:55-23:58, Mill 24:15");
    assert_eq!(
        (train.class, train.length_feet, train.top_speed),
        (2, Feet(300.0), Speed::from_mph(55.0))
    );
    assert_eq!(
        (extra.train.id.as_str(), extra.begins, extra.train.direction),
        ("X4020", Time::at(9, 5), Direction::Down)
    );
}

#[test]
fn every_built_in_railroad_loads() {
    for (name, _) in RAILROADS {
        assert!(!good(Railroad::load(name, None)).runs.is_empty(), "{name}");
    }
}

#[test]
fn capitals_bare_numbers_and_other_spellings_of_times_mean_the_same() {
    let loose = [
        ("rulebook = \"bo-1917\"", "RuleBook = \" BO-1917 \""),
        ("[[section]]", "[[Section]]"),
        ("\"manual\"", "\"Manual\""),
        ("number = \"1\"", "number = 1"),
        ("A = \"08:00\"", "a = 08:00:00"),
        ("08:12-08:15", "8.12 AM – 815A"),
    ];
    let text =
        loose.iter().fold(THREE_STATIONS.to_owned(), |text, (from, to)| changed(&text, from, to));
    assert_eq!(schedules(&good(parse(&text))), ["1: Ashby 08:00, Birch 08:12-08:15, Carver 08:27"]);
}

#[test]
fn railroads_and_scenarios_are_read_as_windows_saves_them() {
    let folder = tempfile::tempdir().unwrap();
    let saved = |name: &str, text: &str| {
        let wide = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let path = folder.path().join(name);
        std::fs::write(&path, wide.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
            .unwrap();
        path.to_str().unwrap().to_owned()
    };
    let railroad = good(Railroad::load(&saved("r.toml", EVERY_KEY), None));
    assert_eq!(&*railroad.source, EVERY_KEY);
    let scenario = Scenario::load(&saved("s.toml", EVERY_FAULT), &railroad);
    assert_eq!(good(scenario), good(Scenario::parse(EVERY_FAULT, "s", &railroad)));
}
