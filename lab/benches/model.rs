//! The models at their larger bounds: `cargo bench -p blockwire-lab --bench model [-- WORD]`.
//! It prints the table in `docs/model-checking.md`, and fails if any claim does not hold.

// The tests use the rest: the sabotage, and some of the claims.
#[allow(dead_code)]
#[path = "../tests/model/checker/mod.rs"]
mod checker;

use checker::cases::Kind::{Freight, Passenger};
use checker::cases::{Budget, Case, Working};
use checker::properties::{ALL_IN_DESPITE_FAULTS, CARDED, PASSES_UNSEEN};
use std::time::Instant;
use wire_protocol::Book;

const OPPOSING: [Working; 2] = [(Passenger, 'A', 'B'), (Freight, 'B', 'A')];
const FOLLOWING: [Working; 2] = [(Freight, 'A', 'B'), (Freight, 'A', 'B')];
const BOTH: [Working; 3] = [(Freight, 'A', 'B'), (Freight, 'B', 'A'), (Freight, 'B', 'A')];
const OPPOSING_OVER_THREE: [Working; 2] = [(Passenger, 'A', 'C'), (Freight, 'C', 'A')];
const FOLLOWING_OVER_THREE: [Working; 2] = [(Passenger, 'A', 'C'), (Freight, 'A', 'C')];

fn block_cases(model: fn(&[Working]) -> Case) -> Vec<Case> {
    let none = Budget::default();
    vec![
        model(&OPPOSING).within(none.faults(1).timers(1)).showing(&[ALL_IN_DESPITE_FAULTS]),
        model(&OPPOSING).within(none.faults(1).crashes(1)).showing(&[ALL_IN_DESPITE_FAULTS]),
        model(&FOLLOWING).within(none.faults(1).crashes(1)),
        model(&OPPOSING_OVER_THREE).within(none.crashes(1)).showing(&[PASSES_UNSEEN]),
        model(&FOLLOWING_OVER_THREE).within(none.crashes(1)).showing(&[PASSES_UNSEEN]),
    ]
}

fn models() -> [(&'static str, Vec<Case>); 4] {
    let none = Budget::default();
    let hard = none.faults(1).crashes(1).timers(1);
    let reversal = vec![
        Case::reversal(&OPPOSING).within(hard),
        // On the B&O the second freight would need a timer, to wait out Rule 91 (A).
        Case::reversal(&BOTH).under(Book::Reading1954).within(none.faults(1).crashes(1)),
        Case::reversal(&OPPOSING_OVER_THREE).on_double_track().within(none.faults(1)),
    ];
    let meet = vec![
        Case::meet('B').within(none.faults(1).timers(1)),
        Case::meet('C').within(none.faults(1).moves(2, 0)),
        Case::meet('C').under(Book::Prr1956).within(none.crashes(1).moves(1, 1)),
        Case::meet('C').within(none.moves(4, 2)),
    ];
    let mut manual = block_cases(Case::manual);
    manual.push(Case::manual(&OPPOSING).within(none.timers(3)).showing(&[CARDED]));
    [
        ("reversal", reversal),
        ("meet order", meet),
        ("controlled manual", block_cases(Case::controlled_manual)),
        ("manual block", manual),
    ]
}

fn describe(case: &Case) -> String {
    let trains = case.trains.iter().map(|&(kind, from, to)| {
        format!("{from}–{to}{}", if kind == Passenger { "*" } else { "" })
    });
    let mut line = trains.collect::<Vec<_>>().join(", ");
    if case.tracks > 1 {
        line += "; two tracks";
    }
    if case.book != Book::Bo1917 {
        line += &format!("; {}", case.book);
    }
    let Budget { faults, crashes, timers, second_thoughts, moves, interruptions } = case.budget;
    let others =
        [("second thoughts", second_thoughts), ("moves", moves), ("interruptions", interruptions)];
    let others =
        others.iter().filter(|each| each.1 > 0).map(|(what, count)| format!("{what} {count}"));
    format!("{line} | {faults} | {crashes} | {timers} | {}", others.collect::<Vec<_>>().join(", "))
}

fn main() {
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    println!("| Model | Trains | Faults | Crashes | Timers | Also | States |");
    println!("|---|---|--:|--:|--:|---|--:|");
    let (began, mut states) = (Instant::now(), 0);
    for (name, cases) in models() {
        for case in
            cases.into_iter().filter(|_| word.as_ref().is_none_or(|word| name.contains(word)))
        {
            let bounds = describe(&case);
            let verdict = checker::explore(case);
            println!("| {name} | {bounds} | {} |", verdict.states);
            verdict.assert_safe();
            states += verdict.states;
        }
    }
    println!("\n{states} states in {:.0?}", began.elapsed());
}
