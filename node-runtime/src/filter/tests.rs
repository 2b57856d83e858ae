use super::*;
use topology::scenario::Scenario;
use wire_protocol::frame::Serial;
use wire_protocol::message::{Answer, Asking, Message};
use wire_protocol::{Direction, Track, Train};

const EIGHT: Time = Time::at(8, 0);

/// A, B, C and D in a row, with the stop S between B and C.
fn railroad(dispatcher_at: &str) -> Arc<Railroad> {
    let stations = [
        ("A", 0, "block"),
        ("B", 5, "block"),
        ("S", 7, "stop"),
        ("C", 10, "block"),
        ("D", 15, "block"),
    ];
    let stations = stations.map(|(call, mile, kind)| {
        format!(
            "{{ call = '{call}', name = 'Station {call}', milepost = {mile}.0, kind = '{kind}' }}"
        )
    });
    let text = format!(
        "format = 1\nname = 'Row'\nrulebook = 'bo-1917'\ndirections = ['east', 'west']\n\
         superior_direction = 'east'\ndispatcher = {{ call = 'DS', at = '{dispatcher_at}' }}\n\
         station = [{}]\n\
         section = [{{ from = 'A', to = 'D', tracks = 1, system = 'manual', speed_mph = 40 }}]\n\
         extra = [{{ engine = '9', from = 'A', to = 'D', ready = '08:00' }}]",
        stations.join(", ")
    );
    Arc::new(Railroad::parse(&text, "row", None).unwrap())
}

struct Bench {
    filter: Filter,
    faults: Vec<Fault>,
    log: Vec<Event>,
}

/// Each fault is the inside of an inline table, and is in force from eight o'clock.
fn bench(dispatcher_at: &str, faults: &[&str], seed: u64) -> Bench {
    let railroad = railroad(dispatcher_at);
    let tables: Vec<_> = faults.iter().map(|keys| format!("{{ at = '08:00', {keys} }}")).collect();
    let text = format!("format = 1\nfault = [{}]", tables.join(", "));
    let faults = Scenario::parse(&text, "faults", &railroad).unwrap().faults;
    Bench { filter: Filter::new(railroad, &faults, seed), faults, log: Vec::new() }
}

fn with(fault: &str) -> Bench {
    bench("B", &[fault], 1)
}

impl Bench {
    fn pass(&mut self, now: Time, frame: Frame) -> Vec<(i32, Frame)> {
        let mut copies = Vec::new();
        self.filter.pass(now, frame, &mut self.log, |late, frame| copies.push((late.0, frame)));
        copies
    }

    fn lateness(&mut self, frame: Frame) -> Vec<i32> {
        self.pass(EIGHT, frame).into_iter().map(|copy| copy.0).collect()
    }

    /// Tries every wire both ways, and names those on which nothing gets through.
    fn dead(&mut self, now: Time) -> String {
        let wires = [
            "A>B", "B>A", "B>C", "C>B", "C>D", "D>C", "A>DS", "DS>A", "B>DS", "DS>B", "C>DS",
            "DS>C", "D>DS", "DS>D",
        ];
        wires
            .into_iter()
            .filter(|wire| self.pass(now, ask(wire)).is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

fn frame(wire: &str, body: Body) -> Frame {
    let (from, to) = wire.split_once('>').unwrap();
    let circuit = if wire.contains("DS") { Circuit::Dispatcher } else { Circuit::Block };
    Frame { from: from.parse().unwrap(), to: to.parse().unwrap(), circuit, confirmed: 0, body }
}

fn say(wire: &str, message: impl Fn(Train) -> Message) -> Frame {
    let (id, engine) = ("1".parse().unwrap(), "2410".parse().unwrap());
    let train = Train {
        id,
        engine,
        direction: Direction::Up,
        passenger: true,
        extra: false,
        section: None,
    };
    frame(
        wire,
        Body::Say {
            serial: Serial { number: 1, revision: 0 },
            sending: 7,
            message: message(train),
        },
    )
}

fn ask(wire: &str) -> Frame {
    say(wire, |train| Message::Ask { ask: 1, train, track: Track(1), asking: Asking::HoldOpposing })
}

fn clear(wire: &str) -> Frame {
    say(wire, |train| Message::Answer { ask: 1, train, track: Track(1), answer: Answer::Clear })
}

#[test]
fn a_cut_kills_its_own_block_wire_both_ways_for_just_its_time() {
    let mut bench = with("kind = 'cut', between = ['A', 'B'], until = '09:00'");
    assert_eq!(bench.dead(EIGHT - Seconds(1)), "");
    assert_eq!(bench.dead(EIGHT), "A>B B>A");
    assert_eq!(bench.dead(Time::at(9, 0) - Seconds(1)), "A>B B>A");
    assert_eq!(bench.dead(Time::at(9, 0)), "");
    assert_eq!(bench.pass(EIGHT, ask("B>C")), [(0, ask("B>C"))]);
}

#[test]
fn a_cut_between_distant_stations_kills_every_block_wire_between() {
    assert_eq!(with("kind = 'cut', between = ['D', 'B']").dead(EIGHT), "B>C C>B C>D D>C");
}

#[test]
fn one_way_is_from_the_first_station_toward_the_second_on_either_circuit() {
    let dead = |between| {
        with(&format!("kind = 'cut', circuit = 'all', one_way = true, between = {between}"))
            .dead(EIGHT)
    };
    assert_eq!(dead("['B', 'C']"), "B>C DS>C DS>D");
    assert_eq!(dead("['C', 'B']"), "C>B C>DS D>DS");
    assert_eq!(dead("['A', 'C']"), "A>B B>C A>DS DS>C DS>D");
}

#[test]
fn a_break_in_the_dispatchers_circuit_cuts_off_every_office_beyond_it() {
    let dead = |between| {
        with(&format!("kind = 'cut', circuit = 'dispatcher', between = {between}")).dead(EIGHT)
    };
    assert_eq!(dead("['B', 'C']"), "C>DS DS>C D>DS DS>D");
    assert_eq!(dead("['A', 'B']"), "A>DS DS>A");
    assert_eq!(dead("['DS', 'B']"), "A>DS DS>A B>DS DS>B C>DS DS>C D>DS DS>D");
}

#[test]
fn a_block_wire_runs_past_a_dispatcher_who_sits_between_block_stations() {
    let mut bench = bench("S", &["kind = 'cut', circuit = 'all', between = ['B', 'C']"], 1);
    assert_eq!(bench.dead(EIGHT), "B>C C>B A>DS DS>A B>DS DS>B C>DS DS>C D>DS DS>D");
}

#[test]
fn a_storm_takes_every_wire_and_is_mended_a_block_at_a_time_from_its_first_station() {
    let mut bench = bench("A", &["kind = 'storm', between = ['A', 'D'], until = '11:00'"], 1);
    assert_eq!(
        bench.dead(Time::at(8, 59)),
        "A>B B>A B>C C>B C>D D>C B>DS DS>B C>DS DS>C D>DS DS>D"
    );
    assert_eq!(bench.dead(Time::at(9, 0)), "B>C C>B C>D D>C C>DS DS>C D>DS DS>D");
    assert_eq!(bench.dead(Time::at(10, 0)), "C>D D>C D>DS DS>D");
    assert_eq!(bench.dead(Time::at(11, 0)), "");
}

#[test]
fn an_office_hears_the_dispatcher_only_when_all_of_the_way_to_him_is_mended() {
    let mut bench = bench("A", &["kind = 'storm', between = ['D', 'A'], until = '11:00'"], 1);
    assert_eq!(bench.dead(Time::at(10, 0)), "A>B B>A B>DS DS>B C>DS DS>C D>DS DS>D");
}

#[test]
fn a_storm_is_mended_in_order_past_a_dispatcher_between_block_stations() {
    let mut bench = bench(
        "S",
        &["kind = 'storm', between = ['A', 'D'], circuit = 'block', until = '11:00'"],
        1,
    );
    assert_eq!(bench.dead(Time::at(9, 0)), "B>C C>B C>D D>C");
    assert_eq!(bench.dead(Time::at(10, 0)), "C>D D>C");
    assert_eq!(bench.dead(Time::at(10, 59)), "C>D D>C");
}

#[test]
fn a_storm_with_no_end_is_never_mended() {
    assert_eq!(
        with("kind = 'storm', between = ['C', 'D']").dead(Time::at(70, 0)),
        "C>D D>C D>DS DS>D"
    );
}

#[test]
fn a_drop_by_code_takes_the_next_few_of_that_code_and_logs_each() {
    let mut bench = with("kind = 'drop', between = ['A', 'B'], code = '2', count = 2");
    let frames =
        [ask("A>B"), clear("B>A"), frame("A>B", Body::Correct), clear("B>A"), clear("B>A")];
    assert_eq!(frames.map(|frame| bench.lateness(frame).len()), [1, 0, 1, 0, 1]);
    let id = SpokenId::try_from("B>A:7".to_owned()).ok();
    assert_eq!(bench.log, vec![Event { t: EIGHT, what: Happening::Fault { fault: 0, id } }; 2]);
}

#[test]
fn a_count_survives_the_adding_of_another_fault() {
    let mut bench = bench(
        "B",
        &["kind = 'drop', between = ['A', 'B'], count = 1", "kind = 'cut', between = ['C', 'D']"],
        1,
    );
    bench.filter.set_faults(&bench.faults[..1]);
    assert_eq!(bench.dead(EIGHT), "A>B");
    bench.filter.set_faults(&bench.faults);
    assert_eq!(bench.dead(EIGHT), "C>D D>C");
}

#[test]
fn a_probability_takes_its_share_and_the_seed_decides_which() {
    let losses = |probability: f64, seed| {
        let fault = format!("kind = 'drop', between = ['A', 'B'], probability = {probability:?}");
        let mut bench = bench("B", &[&fault], seed);
        (0..1000).filter(|_| bench.lateness(ask("A>B")).is_empty()).collect::<Vec<_>>()
    };
    assert_eq!((losses(0.0, 1).len(), losses(1.0, 1).len()), (0, 1000));
    assert!((200..300).contains(&losses(0.25, 1).len()));
    assert_eq!(losses(0.25, 1), losses(0.25, 1));
    assert_ne!(losses(0.25, 1), losses(0.25, 2));
}

#[test]
fn a_duplicate_is_the_same_frame_again_later() {
    let copies =
        with("kind = 'duplicate', between = ['A', 'B'], count = 1").pass(EIGHT, ask("A>B"));
    assert!(copies.iter().all(|copy| copy.1 == ask("A>B")));
    assert!(
        matches!(copies[..], [(late, _), (0, _)] if (1..=MAX_DUPLICATE_DELAY.0).contains(&late)),
        "{copies:?}"
    );
}

#[test]
fn a_reordered_frame_is_overtaken_by_the_next() {
    let mut bench = with("kind = 'reorder', between = ['A', 'B'], count = 1");
    assert!(
        matches!(bench.lateness(ask("A>B"))[..], [late] if (3..=MAX_REORDER_DELAY.0).contains(&late))
    );
    assert_eq!(bench.lateness(ask("A>B")), [0]);
}

#[test]
fn delays_add_up_and_jitter_fills_its_range() {
    let faults = [
        "kind = 'delay', between = ['A', 'B'], seconds = 30, jitter_seconds = 3",
        "kind = 'delay', between = ['A', 'C'], seconds = 100",
    ];
    let mut bench = bench("B", &faults, 1);
    let seen: std::collections::BTreeSet<_> =
        (0..100).flat_map(|_| bench.lateness(ask("A>B"))).collect();
    assert_eq!(seen, [130, 131, 132, 133].into());
    assert_eq!(bench.lateness(ask("C>B")), [100]);
}

#[test]
fn a_garble_changes_the_message_and_is_not_spent_on_one_with_nothing_to_change() {
    let mut bench = with("kind = 'garble', between = ['A', 'B'], count = 1");
    let test = say("A>B", |_| Message::Test);
    assert_eq!(bench.pass(EIGHT, test.clone()), [(0, test)]);
    assert!(bench.log.is_empty());
    assert_ne!(bench.pass(EIGHT, ask("A>B"))[0].1, ask("A>B"));
    assert_eq!(bench.pass(EIGHT, ask("A>B"))[0].1, ask("A>B"));
}

#[test]
fn a_fault_is_logged_by_its_place_in_the_whole_scenario() {
    let mut bench =
        bench("B", &["kind = 'crash', office = 'A'", "kind = 'cut', between = ['A', 'B']"], 1);
    assert!(bench.lateness(frame("A>B", Body::Correct)).is_empty());
    assert_eq!(bench.log, [Event { t: EIGHT, what: Happening::Fault { fault: 1, id: None } }]);
}

#[test]
fn two_duplicating_faults_make_two_echoes() {
    let fault = "kind = 'duplicate', between = ['A', 'B'], count = 1";
    assert_eq!(bench("B", &[fault, fault], 1).lateness(ask("A>B")).len(), 3);
}
