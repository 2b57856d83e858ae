use super::{read, write};
use crate::keys::Desk;
use crate::lessons::{self, tests::play};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::sync::LazyLock;
use topology::Railroad;
use wire_protocol::desk::{Command, Report, View};
use wire_protocol::message::Instruction;
use wire_protocol::{Book, Track};

/// Every state of the pupil's desk in every lesson.
static DESKS: LazyLock<Vec<(Railroad, View)>> = LazyLock::new(|| {
    let mut desks: Vec<(Railroad, View)> = Vec::new();
    for lesson in &lessons::ALL {
        play(lesson, Some(10), |railroad, view| {
            if desks.last().is_none_or(|last| last.1 != *view) {
                desks.push((railroad.clone(), view.clone()));
            }
        });
    }
    desks
});

fn seeded() -> TestRunner {
    let config = Config { cases: 600, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

/// What a line means at the first desk that offers the key `offering`.
fn typed(offering: &str, line: &str) -> Result<Command, String> {
    let offers = |(railroad, view): &&(Railroad, View)| {
        Desk { railroad, view }.keys().iter().any(|key| key.line.as_deref() == Some(offering))
    };
    let (railroad, view) = DESKS.iter().find(offers).unwrap();
    read(railroad, view, line)
}

#[test]
fn every_key_reads_back_from_its_line_in_every_book() {
    let mut lines = 0;
    for ((railroad, view), book) in DESKS.iter().flat_map(|desk| Book::ALL.map(|book| (desk, book)))
    {
        let mut railroad = railroad.clone();
        railroad.book = topology::rulebook::RuleBook::named(book);
        for key in (Desk { railroad: &railroad, view }).keys() {
            let Some(line) = key.line else { continue };
            assert_eq!(read(&railroad, view, &line), Ok(key.command), "{line}");
            lines += 1;
        }
    }
    assert!(lines > 1000, "{lines}");
}

#[test]
fn an_operators_own_ways_of_saying_it_are_understood() {
    let train = "151".parse().unwrap();
    for line in ["1 for 151", "1FOR151", " 1  for No. 151 Eng 2410 east ", "1 151", "1", "ask 151"]
    {
        assert_eq!(typed("1 for 151", line), Ok(Command::Ask { train }), "{line}");
    }
    for line in ["os 151", "OS151", "os BN no 151", "os"] {
        assert_eq!(
            typed("os 151", line),
            Ok(Command::Report { train, report: Report::Os }),
            "{line}"
        );
    }
    for line in ["151 clear", "No 151 clear of the block", "cleared 151"] {
        assert_eq!(
            typed("151 clear", line),
            Ok(Command::Report { train, report: Report::Cleared })
        );
    }
    let behind = Command::Answer { train: "73".parse().unwrap(), clear: false };
    assert_eq!(typed("5 for 73", "5 of No 71"), Ok(behind));
}

#[test]
fn the_dispatchers_instructions_read_back() {
    let (railroad, view) = DESKS.iter().find(|desk| matches!(desk.1, View::Dispatcher(_))).unwrap();
    let (office, train) = ("BN".parse().unwrap(), "X4020".parse().unwrap());
    let run = Instruction::Run { track: Track(2) };
    let instructions = [
        run,
        Instruction::Hold,
        Instruction::TakeSiding,
        Instruction::PassSignal,
        Instruction::ByTimetable,
    ];
    let instructing =
        instructions.map(|instruction| Command::Instruct { office, train, instruction });
    for command in
        instructing.into_iter().chain([true, false].map(|open| Command::Office { office, open }))
    {
        assert_eq!(read(railroad, view, &write(railroad, view, &command).unwrap()), Ok(command));
    }
    let spoken = read(railroad, view, "Run Extra 4020 West on track 2 at Belden");
    assert_eq!(spoken, Ok(Command::Instruct { office, train, instruction: run }));
}

#[test]
fn a_line_that_is_not_understood_says_what_was_expected() {
    let error = |line: &str| typed("1 for 151", line).unwrap_err();
    assert_eq!(error("1 for 999"), "expected a train of today's (151), not \"for 999\"");
    assert_eq!(error("17 for 151"), "expected 1 for No 151, not 17");
    assert_eq!(error("1 for 151 please"), "expected the end of the message, not \"please\"");
    assert_eq!(error("test"), "expected a station (AY or CW)");
    assert_eq!(error("reverse 0"), "expected a lever's number");
    assert!(error("good morning").starts_with("expected a code (1, 2, 3"));
    assert_eq!(error(&"1 ".repeat(200)), "expected at most 200 letters");
}

#[test]
fn case_and_spacing_never_change_the_meaning() {
    let gaps = prop::collection::vec("[ \t,.]{1,3}", 8);
    let cases = (any::<prop::sample::Index>(), any::<prop::sample::Index>(), gaps, any::<u64>());
    let outcome = seeded().run(&cases, |(desk, key, gaps, capitals)| {
        let (railroad, view) = desk.get(&DESKS);
        let keys = Desk { railroad, view }.keys();
        let Some(key) = (!keys.is_empty()).then(|| key.get(&keys)) else { return Ok(()) };
        let Some(line) = &key.line else { return Ok(()) };
        let spaced: String =
            line.split(' ').zip(&gaps).flat_map(|(word, gap)| [gap, word]).collect();
        let recase = |(place, letter): (usize, char)| match capitals >> (place % 64) & 1 {
            0 => letter.to_ascii_lowercase(),
            _ => letter.to_ascii_uppercase(),
        };
        let line: String = spaced.chars().enumerate().map(recase).collect();
        prop_assert_eq!(read(railroad, view, &line), Ok(key.command.clone()), "{}", line);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn any_text_is_read_or_refused_in_a_short_sentence() {
    let word =
        "1|2|5|46|os|sd|for|no|151|x|4020|clear|show|at|BN|traffic|give|run|send|9{1,30}|\\PC{0,6}";
    let cases = (any::<prop::sample::Index>(), prop::collection::vec(word, 0..7));
    let outcome = seeded().run(&cases, |(desk, words)| {
        let (railroad, view) = desk.get(&DESKS);
        if let Err(error) = read(railroad, view, &words.join(" ")) {
            prop_assert!(error.starts_with("expected ") && error.len() < 400, "{}", error);
        }
        Ok(())
    });
    outcome.unwrap();
}
