//! True logs, each damaged in one way that makes it impossible. None may then be judged safe.
//!
//! A damage decides for itself, from the plain facts of the log, where it is sure to make the log
//! impossible. It shares no code with the inspector.

use blockwire_lab::chaos::{Plan, Railroads, Trial};
use blockwire_lab::{Verdict, inspect, simulate};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::LazyLock;
use topology::Railroad;
use wire_protocol::event::{Authority, CrewAction, Event, Happening, Movement};
use wire_protocol::message::Message;
use wire_protocol::sight::Aspect;
use wire_protocol::{Call, Seconds, TrainId};

const DAYS: usize = 12;
const TRIES_A_DAY: u64 = 10;

/// Safe days on generated railroads, with their logs.
static TRUE_DAYS: LazyLock<Vec<(Trial, Vec<Event>)>> = LazyLock::new(|| {
    let plan = Plan::new(Railroads::Generated(None), &[], 12);
    let days = (1..=DAYS as u64 * 4).map(|seed| plan.day(seed).unwrap());
    let logged = days.filter(|day| day.railroad.runs.len() <= 12).map(|day| {
        let events = simulate(&day.railroad, &day.scenario, day.seed);
        (day, events)
    });
    let is_safe = |(day, events): &(Trial, Vec<Event>)| {
        inspect(&day.railroad, &day.scenario, events).verdict == Verdict::Safe
    };
    logged.filter(is_safe).take(DAYS).collect()
});

/// A log that is being damaged.
struct Log<'a> {
    railroad: &'a Railroad,
    events: Vec<Event>,
    random: ChaCha8Rng,
}

impl Log<'_> {
    /// The place of one of the events that `pick` gives something for, and that something.
    fn any<T: Clone>(&mut self, pick: impl Fn(&Happening) -> Option<T>) -> Option<(usize, T)> {
        let picked = self.events.iter().enumerate();
        let picked: Vec<_> =
            picked.filter_map(|(at, each)| Some((at, pick(&each.what)?))).collect();
        picked.choose(&mut self.random).cloned()
    }

    fn any_entry(
        &mut self,
        wanted: impl Fn(Authority) -> bool,
    ) -> Option<(usize, (TrainId, Call))> {
        self.any(|what| match *what {
            Happening::Enter { train, from, authority, .. } if wanted(authority) => {
                Some((train, from))
            }
            _ => None,
        })
    }

    /// Whether anything in the whole log might let that train go from there on that authority.
    fn might_bear_out(&self, authority: Authority, run: TrainId, from: Call) -> bool {
        use Authority::*;
        self.events.iter().any(|event| match (&event.what, authority) {
            (&Happening::Signal { office, train, aspect, .. }, Clear | Permissive) => {
                let wanted = if authority == Clear { Aspect::Clear } else { Aspect::Permissive };
                (office, train, aspect) == (from, Some(run), wanted)
            }
            (Happening::Form(form), Form | Order | Hand) => {
                (form.office, form.train) == (from, run)
            }
            (&Happening::HandSignal { train, .. }, Hand)
            | (&Happening::Crew { train, did: CrewAction::SecuredRoute, .. }, Hand)
            | (&Happening::Flag { train, front: true, .. } | &Happening::Backs { train }, Flag) => {
                train == run
            }
            (&Happening::Office { office, .. }, Closed | Flag) => office == from,
            (&Happening::Station { train, station, movement }, Absent) => {
                (train, station) == (run, from) && movement != Movement::Departed
            }
            _ => false,
        })
    }

    /// Gives an event another time, and puts it in its place.
    fn shift(&mut self, at: usize, by: Seconds) {
        self.events[at].t = self.events[at].t + by;
        self.events.sort_by_key(|event| event.t);
    }
}

/// `damage` gives None if the log has nothing that it can damage.
#[track_caller]
fn never_safe(damage: fn(&mut Log) -> Option<()>) {
    let mut damaged = 0;
    for (day, events) in TRUE_DAYS.iter() {
        for attempt in 0..TRIES_A_DAY {
            let random = ChaCha8Rng::seed_from_u64(day.seed * TRIES_A_DAY + attempt);
            let mut log = Log { railroad: &day.railroad, events: events.clone(), random };
            if damage(&mut log).is_some() {
                let verdict = inspect(&day.railroad, &day.scenario, &log.events).verdict;
                assert_eq!(verdict, Verdict::Impossible, "seed {}, attempt {attempt}", day.seed);
                damaged += 1;
            }
        }
    }
    assert!(damaged >= 40, "only {damaged} logs were damaged");
}

fn mover(what: &Happening) -> Option<TrainId> {
    match *what {
        Happening::Enter { train, .. }
        | Happening::Leave { train, .. }
        | Happening::Station { train, .. } => Some(train),
        _ => None,
    }
}

fn is_by_signal(authority: Authority) -> bool {
    matches!(authority, Authority::Clear | Authority::Permissive | Authority::Signal)
}

#[test]
fn a_true_log_is_believed_wherever_it_is_cut_short() {
    assert_eq!(TRUE_DAYS.len(), DAYS);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (day, events) in TRUE_DAYS.iter() {
        for _ in 0..TRIES_A_DAY {
            let lines = random.random_range(0..events.len());
            let found = inspect(&day.railroad, &day.scenario, &events[..lines]).impossible;
            assert_eq!(found, None, "seed {}, {lines} lines", day.seed);
        }
    }
}

#[test]
fn a_train_that_arrives_without_having_moved() {
    never_safe(|log| {
        let (_, train) = log.any(mover)?;
        log.events.retain(|event| mover(&event.what) != Some(train));
        Some(())
    });
}

#[test]
fn a_train_that_lacks_one_entry_or_exit() {
    never_safe(|log| {
        let crosses = |what: &_| matches!(what, Happening::Enter { .. } | Happening::Leave { .. });
        let (at, ()) = log.any(|what| crosses(what).then_some(()))?;
        log.events.remove(at);
        Some(())
    });
}

#[test]
fn an_authority_that_nothing_bears_out() {
    use Authority::*;
    never_safe(|log| {
        let (at, (train, from)) = log.any_entry(|_| true)?;
        let mut others = vec![Clear, Permissive, Form, Order, Hand, Flag, Closed, Absent];
        others.retain(|&other| !log.might_bear_out(other, train, from));
        let Happening::Enter { authority, .. } = &mut log.events[at].what else { unreachable!() };
        others.retain(|other| other != authority);
        *authority = *others.choose(&mut log.random)?;
        Some(())
    });
}

#[test]
fn a_signal_that_showed_another_aspect_than_the_train_took() {
    never_safe(|log| {
        let (entered, (run, from)) = log.any_entry(is_by_signal)?;
        if log.might_bear_out(Authority::Closed, run, from) {
            return None;
        }
        let by_hand = !matches!(
            log.events[entered].what,
            Happening::Enter { authority: Authority::Signal, .. }
        );
        let to_stop = log.random.random_bool(0.5) || !by_hand;
        let (aspect, train) = log.events[..entered].iter_mut().rev().find_map(|event| {
            let Happening::Signal { office, aspect, train, .. } = &mut event.what else {
                return None;
            };
            ((*office, *train) == (from, Some(run))).then_some((aspect, train))
        })?;
        (*aspect, *train) = match *aspect {
            _ if to_stop => (Aspect::Stop, None),
            Aspect::Clear => (Aspect::Permissive, *train),
            _ => (Aspect::Clear, *train),
        };
        Some(())
    });
}

#[test]
fn one_movement_at_another_time_than_those_that_go_with_it() {
    never_safe(|log| {
        let goes_with_another = |what: &_| match *what {
            Happening::Enter { backing, .. } => !backing,
            Happening::Station { movement, .. } => movement == Movement::InClear,
            _ => false,
        };
        let (at, ()) = log.any(|what| goes_with_another(what).then_some(()))?;
        let by = log.random.random_range(1..=600) * [1, -1].choose(&mut log.random)?;
        log.shift(at, Seconds(by));
        Some(())
    });
}

#[test]
fn a_whole_day_at_a_pace_that_some_train_cannot_make() {
    never_safe(|log| {
        let (arrived, train) = log.any(|what| match *what {
            Happening::Arrive { train, .. } => Some(train),
            _ => None,
        })?;
        let run = &log.railroad[log.railroad.run_id(train)?];
        let left = log.events.iter().find(|event| mover(&event.what) == Some(train))?.t;
        let took = log.events[arrived].t - left;
        let way = run.points[run.last_point()].feet - run.points[0].feet;
        let least = (way / run.top_speed).whole_seconds();
        // Every event keeps its place in the log, and only the clock is wrong.
        let share = f64::from(least.0) / f64::from(took.0) * log.random.random_range(0.3..0.7);
        for event in &mut log.events {
            event.t = left + Seconds((f64::from((event.t - left).0) * share).floor() as i32);
        }
        Some(())
    });
}

#[test]
fn a_message_that_is_heard_before_it_is_sent() {
    never_safe(|log| {
        let (heard, id) = log.any(|what| match what {
            Happening::Heard(spoken) => Some(spoken.id),
            _ => None,
        })?;
        let is_its_sending =
            |event: &&Event| matches!(&event.what, Happening::Sent(it) if it.id == id);
        let on_the_wire = log.events[heard].t - log.events.iter().find(is_its_sending)?.t;
        let sooner = on_the_wire.0 + log.random.random_range(1..=600);
        log.shift(heard, Seconds(-sooner));
        Some(())
    });
}

#[test]
fn a_message_that_is_heard_as_another_kind() {
    never_safe(|log| {
        let (at, ()) = log.any(|what| {
            matches!(what, Happening::Heard(spoken) if spoken.message != Message::Test)
                .then_some(())
        })?;
        let Happening::Heard(spoken) = &mut log.events[at].what else { unreachable!() };
        spoken.message = Message::Test;
        Some(())
    });
}
