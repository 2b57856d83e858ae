//! Registers, yards, hand switches, relays, cab signals, and towers that nobody works.

use crate::*;
use blockwire_topology::{HandSwitch, Station, Working};
use wire_protocol::{Direction, Time, Track};

fn station<'r>(railroad: &'r Railroad, call: &str) -> &'r Station {
    &railroad[railroad.station_id(call.parse().unwrap()).unwrap()]
}

#[test]
fn a_station_has_the_fittings_that_it_is_given_and_no_others() {
    let railroad = good(parse(EVERY_KEY));
    let fittings = ["C", "F", "G"].map(|call| {
        let Station { register, yard_limit_feet, siding_switch, relay, .. } =
            *station(&railroad, call);
        (register, yard_limit_feet.0, siding_switch, relay)
    });
    assert_eq!(
        fittings,
        [
            (false, 0.0, None, None),
            (true, 0.0, Some(HandSwitch::ElectricLock), None),
            (false, 1.5 * 5280.0, None, "F".parse().ok()),
        ]
    );
    for (word, switch) in [("hand", HandSwitch::Plain), (" Spring", HandSwitch::Spring)] {
        let railroad = good(parse(&changed(EVERY_KEY, "electric-lock", word)));
        assert_eq!(station(&railroad, "F").siding_switch, Some(switch));
    }
}

#[test]
fn a_remote_tower_has_no_process_and_an_automatic_one_has() {
    let railroad = good(parse(EVERY_KEY));
    let worked = ["J", "D", "E"].map(|call| {
        let tower = station(&railroad, call);
        (tower.working, tower.is_office(), railroad[tower.worked_from].call.as_str())
    });
    assert_eq!(
        worked,
        [
            (Working::OnTheSpot, true, "J"),
            (Working::Automatic, true, "D"),
            (Working::Remote, false, "F")
        ]
    );
}

#[test]
fn cab_signals_cover_their_section_and_need_automatic_block() {
    let railroad = good(parse(EVERY_KEY));
    let equipped = railroad.blocks.iter().filter(|block| block.cab_signals);
    let begins: Vec<_> = equipped.map(|block| railroad[block.ends[0]].call.as_str()).collect();
    assert_eq!(begins, ["C", "D", "E", "F"]);
    let manual = changed(THREE_STATIONS, "= 40", "= 40\ncab_signals = true");
    assert_refused(parse(&manual), "r.toml:25", &["cab signals need automatic block"]);
}

#[test]
fn a_yard_engine_works_on_the_track_that_leads_away_from_its_yard() {
    let railroad = good(parse(EVERY_KEY));
    let [engine] = &railroad.yard_engines[..] else { panic!() };
    assert_eq!(
        (engine.train.id.as_str(), engine.train.direction, engine.track),
        ("X1251", Direction::Down, Track(2))
    );
    assert_eq!(railroad[engine.block].ends.map(|end| &*railroad[end].name), ["Forge", "Gate"]);
    assert_eq!(engine.hours, Time::at(8, 0)..Time::at(11, 30));
}

#[test]
fn a_call_that_is_all_digits_needs_no_quotes_in_relay_or_toward() {
    let railroad = good(parse(&EVERY_KEY.replace("\"F\"", "7")));
    assert_eq!(station(&railroad, "G").relay, "7".parse().ok());
    assert_eq!(
        railroad[railroad.yard_engines[0].block].ends.map(|end| railroad[end].call.as_str()),
        ["7", "G"]
    );
}

#[test]
fn a_fitting_is_refused_where_it_cannot_be() {
    let (pond, elm, diamond) = ("call = \"P\"", "call = \"E\"", "call = \"D\"");
    sample_refuses(&[
        (
            "\"electric-lock\"",
            "'sprung'",
            "siding_switch = 'sprung'",
            &["kind of switch", "`spring`"],
        ),
        (pond, "call = 'P'\nsiding_switch = 'hand'", "siding_switch = 'hand'", &["no siding here"]),
        (pond, "call = 'P'\nregister = true", "call = 'P'", &["needs a signalman"]),
        (elm, "call = 'E'\nyard_limit_miles = 1", "call = 'E'", &["needs a signalman"]),
        (diamond, "call = 'D'\nregister = true", "call = 'D'", &["needs a signalman"]),
        ("register = true", "register = 'yes'", "register = 'yes'", &["expected a boolean"]),
        ("miles = 1.5", "miles = 0", "yard_limit_miles = 0", &["cannot be 0", "0.2 to 20"]),
        ("miles = 1.5", "miles = nan", "yard_limit_miles = nan", &["cannot be NaN"]),
    ]);
}

#[test]
fn trains_back_out_only_where_a_signalman_can_arrange_it_and_there_is_room() {
    let line = |milepost, section| {
        parse(&format!(
            "format = 1\nname = 'Test'\nrulebook = 'bo-1917'\ndirections = ['east', 'west']\n\
             superior_direction = 'east'\ndispatcher = {{call = 'DS', at = 'A'}}\n\
             station = [{{call = 'A', name = 'A', milepost = 0}}, {{call = 'C', name = 'C', milepost = 9}},\n\
             {{call = 'B', name = 'B', milepost = {milepost}, sidings = 1, siding_switch = 'back-out'}}]\n\
             section = [{{from = 'A', to = 'C', speed_mph = 40, {section}}}]\n\
             extra = [{{engine = '9', from = 'A', to = 'C', ready = '08:00'}}]"
        ))
    };
    let manual = "tracks = 1, system = 'manual'";
    assert_eq!(station(&good(line(4.0, manual)), "B").siding_switch, Some(HandSwitch::BackOut));
    for (milepost, section, cause) in [
        (0.1, manual, "too long to back out between B and A"),
        (4.0, "tracks = 2, system = 'manual'", "only at a block station, on single track"),
        (4.0, "tracks = 1, system = 'automatic'", "under manual block"),
    ] {
        let error = line(milepost, section).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn only_a_neighbour_with_a_signalman_relays() {
    let (relay, words) = ("relay = \"F\"", &["only between neighbouring offices"][..]);
    sample_refuses(&[
        (relay, "relay = 'Q'", "relay = 'Q'", &["no station \"Q\""]),
        (relay, "relay = 'G'", "relay = 'G'", words),
        (relay, "relay = 'C'", "relay = 'C'", words),
        ("call = \"F\"", "call = 'F'\nrelay = 'E'", "relay = 'E'", words),
        ("call = \"D\"", "call = 'D'\nrelay = 'C'", "relay = 'C'", words),
    ]);
}

#[test]
fn a_tower_that_nobody_works_is_refused_where_somebody_is_needed() {
    let (elm, diamond, junction) = ("call = \"E\"", "call = \"D\"", "call = \"J\"");
    let (worked, automatic) = ("worked_from = \"F\"", "only a tower that nobody works");
    sample_refuses(&[
        ("call = \"C\"", "call = 'C'\nautomatic = true", "call = 'C'", &[automatic]),
        (elm, "call = 'E'\nautomatic = true", "call = 'E'", &[automatic]),
        (junction, "call = 'J'\nautomatic = true", "call = 'J'", &["must be in automatic block"]),
        (diamond, "call = 'D'\nsidings = 1", "call = 'D'", &["can have no siding"]),
        ("\"251\"", "\"261\"", diamond, &["cannot turn traffic"]),
        (diamond, "call = 'D'\noutside = 'desk'", "outside = 'desk'", &["D is automatic"]),
        (elm, "call = 'E'\noutside = 'desk'", "outside = 'desk'", &["E has no office"]),
        (worked, "worked_from = 'D'", elm, &["an office with a signalman"]),
        (worked, "worked_from = 'E'", elm, &["an office with a signalman"]),
        (worked, "worked_from = 'Q'", "worked_from = 'Q'", &["no station \"Q\""]),
        ("call = \"C\"", "call = 'C'\nworked_from = 'J'", "worked_from = 'J'", &["or a tower"]),
        ("from = \"G\"", "from = 'D'", "from = 'D'", &["begins at D, which has no signalman"]),
        ("from = \"G\"", "from = 'E'", "from = 'E'", &["begins at E, which has no signalman"]),
    ]);
}

#[test]
fn a_tower_may_close_unless_nobody_works_it_or_it_has_a_yard() {
    let hours = "hours = '06:00-14:00'";
    let railroad = good(parse(&changed(EVERY_KEY, "automatic = true", hours)));
    assert_eq!(station(&railroad, "D").hours, Some((Time::at(6, 0), Time::at(14, 0))));
    for other in ["automatic = true", "worked_from = 'C'", "yard_limit_miles = 1"] {
        let keys = format!("{other}\n{hours}");
        sample_refuses(&[("automatic = true", &keys, hours, &["D cannot be closed"])]);
    }
}

#[test]
fn a_wrong_yard_engine_is_refused() {
    let (hours, engine) = ("\"08:00-11:30\"", "\"1251\"");
    let again = format!(
        "{hours}\n[[yard_engine]]\nengine = 1251\nat = 'G'\ntoward = 'F'\nhours = '12:00-13:00'"
    );
    sample_refuses(&[
        ("at = \"G\"", "at = 'F'", "at = 'F'", &["F has no yard limits", "`yard_limit_miles`"]),
        ("toward = \"F\"", "toward = 'E'", "toward = 'E'", &["not the next block station"]),
        ("toward = \"F\"", "toward = 'G'", "toward = 'G'", &["not the next block station"]),
        ("toward = \"F\"", "", "[[yard_engine]]", &["`toward` is missing"]),
        (hours, "'08:00'", "hours = '08:00'", &["a first time and a later one"]),
        (hours, "'11:30-08:00'", "hours = '11:30-08:00'", &["a first time and a later one"]),
        (hours, &again, "engine = 1251", &["two yard engines are both 1251"]),
        (engine, "4020", "engine = 4020", &["a yard engine and an extra are both 4020"]),
    ]);
}
