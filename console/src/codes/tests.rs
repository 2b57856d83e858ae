use super::{read, write};
use crate::buttons::Desk;
use crate::lessons;
use crate::lessons::tests::{play, work};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::sync::{Arc, LazyLock};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::desk::{Command, Report, View};
use wire_protocol::message::Instruction;
use wire_protocol::{Book, Track};

const TROUBLE: &str = "format = 1
    fault = [
        { kind = 'signal-failure', office = 'NT', at = '07:00', until = '08:00' },
        { kind = 'no-markers', train = '71', at = '10:00' },
    ]";

/// Every state of the pupil's desk in every lesson, and then of three desks on a troubled morning.
static DESKS: LazyLock<Vec<(Railroad, View)>> = LazyLock::new(|| {
    let mut desks: Vec<(Railroad, View)> = Vec::new();
    let mut keep = |railroad: &Railroad, view: &View| {
        if desks.last().is_none_or(|last| last.1 != *view) {
            desks.push((railroad.clone(), view.clone()));
        }
    };
    for lesson in &lessons::ALL {
        play(lesson, Some(10), &mut keep);
    }
    let sampler = Arc::new(Railroad::load("sampler", None).unwrap());
    let scenario = Scenario::parse(TROUBLE, "trouble", &sampler).unwrap();
    for desk in ["NT", "FT", "TM"] {
        work(&sampler, &scenario, desk.parse().unwrap(), 270, Some(10), &mut keep);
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
        Desk { railroad, view }
            .buttons()
            .iter()
            .any(|button| button.line.as_deref() == Some(offering))
    };
    let (railroad, view) = DESKS.iter().find(offers).expect(offering);
    read(railroad, view, line)
}

#[test]
fn every_key_reads_back_from_its_line_in_every_book() {
    let mut lines = 0;
    for ((railroad, view), book) in DESKS.iter().flat_map(|desk| Book::ALL.map(|book| (desk, book)))
    {
        let mut railroad = railroad.clone();
        railroad.book = topology::rulebook::RuleBook::named(book);
        for button in (Desk { railroad: &railroad, view }).buttons() {
            let Some(line) = button.line else { continue };
            assert_eq!(read(&railroad, view, &line), Ok(button.command), "{line}");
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
fn trouble_on_the_road_is_dealt_with_by_typing() {
    let id = |name: &str| name.parse().unwrap();
    assert_eq!(typed("notify", "Notify"), Ok(Command::Notify));
    for line in ["warn 71", "warn No 71 Eng 2101", "warn"] {
        assert_eq!(typed("warn 71", line), Ok(Command::Warn { train: id("71") }), "{line}");
    }
    for line in ["hand signal 1-2", "hand signal to Second 1"] {
        let signal = Command::HandSignal { train: id("1-2") };
        assert_eq!(typed("hand signal 1-2", line), Ok(signal), "{line}");
    }
    for line in ["permit 1251", "permit yard engine 1251", "permit x1251", "permit"] {
        let leave = Command::Permit { train: id("X1251") };
        assert_eq!(typed("permit 1251", line), Ok(leave), "{line}");
    }
    let error = typed("permit 1251", "permit 71").unwrap_err();
    assert_eq!(error, "expected a yard engine's number (X1251), not \"71\"");
    assert_eq!(typed("os 151", "permit").unwrap_err(), "expected a yard engine's number");
}

#[test]
fn a_section_goes_by_its_figures_or_its_place() {
    let [first, second] = ["1", "1-2"].map(|name| name.parse().unwrap());
    for line in ["1 for 1-2", "1 1-2", "1 for second 1", "1 for 2nd No 1", "1 Second 2d 1 Eng 214"]
    {
        assert_eq!(typed("os 1-2", line), Ok(Command::Ask { train: second }), "{line}");
    }
    for (line, train) in
        [("1-2 clear", second), ("2nd 1 clear", second), ("1st 1 clear", first), ("1 clear", first)]
    {
        let report = Command::Report { train, report: Report::Cleared };
        assert_eq!(typed("os 1-2", line), Ok(report), "{line}");
    }
}

#[test]
fn rule_347_an_os_may_give_the_signals_displayed_and_no_others() {
    for (offering, line, train) in [
        ("os 1", "os 1 gs", "1"),
        ("os 1", "OS NT First 1 Eng 210 Green Signals", "1"),
        ("os 1", "os gs", "1"),
        ("os 1-2", "os 1-2 NS", "1-2"),
        ("os 1-2", "os no signals", "1-2"),
        ("os X4020", "os extra 4020 ws", "X4020"),
    ] {
        let report = Command::Report { train: train.parse().unwrap(), report: Report::Os };
        assert_eq!(typed(offering, line), Ok(report), "{line}");
    }
    assert_eq!(typed("os 1", "os 1 ns").unwrap_err(), "expected GS for No 1, not NS");
    assert_eq!(typed("os 1-2", "os 1-2 ws").unwrap_err(), "expected NS for No 1-2, not WS");
    assert_eq!(typed("os X4020", "os gs").unwrap_err(), "expected WS for Extra 4020, not GS");
}

#[test]
fn rule_1_the_dispatcher_sends_the_time() {
    for line in ["time", "time signal", "send the time"] {
        assert_eq!(typed("time", line), Ok(Command::TimeSignal), "{line}");
    }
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
    let others = [
        Command::Office { office, open: true },
        Command::Office { office, open: false },
        Command::WantRoom { train, at: office },
        Command::FreeRoom { train, at: office },
        Command::Divert { train, track: Track(1), from: office, to: "AY".parse().unwrap() },
        Command::EndDiversion { train, from: office },
    ];
    for command in instructing.into_iter().chain(others) {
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
    let outcome = seeded().run(&cases, |(desk, button, gaps, capitals)| {
        let (railroad, view) = desk.get(&DESKS);
        let buttons = Desk { railroad, view }.buttons();
        let Some(button) = (!buttons.is_empty()).then(|| button.get(&buttons)) else {
            return Ok(());
        };
        let Some(line) = &button.line else { return Ok(()) };
        let spaced: String =
            line.split(' ').zip(&gaps).flat_map(|(word, gap)| [gap, word]).collect();
        let recase = |(place, letter): (usize, char)| match capitals >> (place % 64) & 1 {
            0 => letter.to_ascii_lowercase(),
            _ => letter.to_ascii_uppercase(),
        };
        let line: String = spaced.chars().enumerate().map(recase).collect();
        prop_assert_eq!(read(railroad, view, &line), Ok(button.command.clone()), "{}", line);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn any_text_is_read_or_refused_in_a_short_sentence() {
    let word = "1|2|5|46|os|sd|for|no|151|x|4020|clear|show|at|BN|traffic|give|run|send|permit|warn|gs|2nd|9{1,30}|\\PC{0,6}";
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
