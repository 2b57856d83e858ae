//! Any order that is printed is read back as itself, and no text upsets the reader.

use crate::{Line, name};
use blockwire_wire_protocol::order::{
    After, Clause, Date, Held, Lateness, Meeting, Named, Order, Waiting,
};
use blockwire_wire_protocol::wording::{order_text, parse_order};
use blockwire_wire_protocol::{Book, Call, Direction, Engine, Time, Track};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{collection::vec, option::of, sample::select};

fn station() -> impl Strategy<Value = Call> {
    select(Line::named(Book::Bo1917).stations).prop_map(|(call, _)| call)
}

fn figures() -> impl Strategy<Value = String> {
    let odd = select(&["007", "5203A", "GP-9", "A1", "0", "1000000", "99999999999"][..]);
    prop_oneof![(1..3000_u32).prop_map(|number| number.to_string()), odd.prop_map(str::to_owned)]
}

fn engine() -> impl Strategy<Value = Engine> {
    figures().prop_map(|figures| name(&figures))
}

fn direction() -> impl Strategy<Value = Direction> {
    select(&[Direction::Up, Direction::Down][..])
}

fn train() -> BoxedStrategy<Named> {
    let section = prop_oneof![3 => Just(None), 1 => (1..=255_u8).prop_map(Some)];
    let regular = (figures(), section, of(engine())).prop_map(|(number, section, engine)| {
        Named::Regular { number: name(&number), section, engine }
    });
    let extra =
        (engine(), direction()).prop_map(|(engine, direction)| Named::Extra { engine, direction });
    prop_oneof![2 => regular, 1 => extra].boxed()
}

fn time() -> impl Strategy<Value = Time> {
    (0..24, 0..60).prop_map(|(hours, minutes)| Time::at(hours, minutes))
}

fn clause() -> BoxedStrategy<Clause> {
    let trains = || vec(train(), 1..4);
    let after = || of((train(), station()).prop_map(|(train, at)| After { train, at }));
    let track = || (1..7_u8).prop_map(Track);
    let meeting = (trains(), station(), of(station()))
        .prop_map(|(trains, at, instead_of)| Meeting { trains, at, instead_of });
    let late = (any::<u16>(), station(), station()).prop_map(|(minutes, from, to)| Lateness {
        minutes,
        from,
        to,
    });
    let waiting = (station(), time()).prop_map(|(at, until)| Waiting { at, until });
    let held = || {
        prop_oneof![
            train().prop_map(Held::Train),
            direction().prop_map(Held::Direction),
            Just(Held::All)
        ]
    };
    let date = (1..=12_u8, 1..=29_u8).prop_map(|(month, day)| Date { month, day });
    /// A clause whose fields are each drawn from a strategy.
    macro_rules! drawn {
        ($form:ident { $($field:ident: $strategy:expr),+ }) => {
            ($($strategy,)+).prop_map(|($($field,)+)| Clause::$form { $($field),+ })
        };
    }
    prop_oneof![
        drawn!(Meet { trains: trains(), meetings: vec(meeting, 1..4) }),
        drawn!(TakeSiding { train: train(), at: station() }),
        drawn!(Pass {
            train: train(),
            other: train(),
            at: of(station()),
            instead_of: of(station())
        }),
        drawn!(RunAhead { train: train(), other: train(), from: station(), to: of(station()) }),
        drawn!(RightOver {
            train: train(),
            other: train(),
            from: station(),
            to: station(),
            instead_of: of(station())
        }),
        drawn!(RunLate { train: train(), stretches: vec(late, 1..4) }),
        drawn!(Wait { trains: trains(), waits: vec(waiting, 1..4), for_train: of(train()) }),
        drawn!(RunExtra {
            after: after(),
            engine: engine(),
            from: station(),
            to: station(),
            return_to: of(station())
        }),
        drawn!(Hold { held: held() }),
        drawn!(MayGo { held: held() }),
        drawn!(AnnulSchedule {
            train: train(),
            due_at: station(),
            date: of(date),
            from: station(),
            to: station()
        }),
        drawn!(AnnulOrder { number: any::<u32>() }),
        drawn!(AgainstCurrent {
            after: after(),
            train: train(),
            track: track(),
            from: station(),
            to: station()
        }),
        drawn!(SingleTrack {
            track: track(),
            from: station(),
            to: station(),
            times: of((time(), time()))
        }),
        drawn!(OccupiedBlock { ahead: of(train()) }),
        drawn!(GetsOrderAt { train: train(), at: station() }),
        drawn!(RunAsSection {
            engine: engine(),
            signals: any::<bool>(),
            number: figures().prop_map(|figures| name(&figures)),
            section: 1..=255_u8,
            from: station(),
            to: station()
        }),
        drawn!(WorkExtra {
            engine: engine(),
            track: of(track()),
            begins: time(),
            ends: time(),
            from: station(),
            to: station()
        }),
        drawn!(AgainstTraffic { train: train(), track: track(), from: station(), to: station() }),
        drawn!(ManualBlock { from: station(), to: station() }),
        drawn!(Slow { mph: any::<u16>(), from: station(), to: station() }),
        drawn!(CareOf { train: train(), at: station(), carrier: train() }),
    ]
    .boxed()
}

fn order() -> impl Strategy<Value = Order> {
    let part = (1..999_u32, clause())
        .prop_map(|(number, part)| Clause::AnnulPart { number, part: Box::new(part) });
    // Form U is combined with no other.
    let register = (station(), time(), vec(train(), 0..3))
        .prop_map(|(at, until, except)| vec![Clause::Register { at, until, except }]);
    prop_oneof![20 => vec(prop_oneof![15 => clause(), 1 => part], 1..4), 1 => register]
        .prop_map(Order::new)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1917),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_order_printed_in_any_book_is_read_back_as_itself(order in order()) {
        for book in Book::ALL {
            let text = order_text(&order, &Line::named(book));
            prop_assert_eq!(parse_order(&text, &Line::named(Book::Bo1917)), Ok(order.clone()), "{}", text);
        }
    }

    #[test]
    fn a_damaged_order_is_read_or_refused_with_a_place(
        order in order(),
        book in select(&Book::ALL[..]),
        damage in vec((any::<usize>(), any::<usize>(), of(vec(any::<char>(), 0..3))), 1..4),
    ) {
        let line = Line::named(book);
        let mut words: Vec<String> = order_text(&order, &line).split(' ').map(str::to_owned).collect();
        for (one, other, noise) in damage {
            let (one, other) = (one % words.len(), other % words.len());
            words[one] = noise.map_or(words[other].clone(), String::from_iter);
        }
        let text = words.join(" ");
        match parse_order(&text, &line) {
            Ok(read) => prop_assert!(!read.clauses().is_empty()),
            Err(error) => prop_assert!(text.get(error.span).is_some() && error.message.len() < 1000),
        }
    }
}
