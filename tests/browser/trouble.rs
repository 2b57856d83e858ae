//! Trouble on the road, and the less common work of each desk.

use crate::chromium::Browser;
use crate::game::{Game, Page, eventually};
use crate::{reach, say, seated, sign_on, work_until};
use serde_json::json;

const TOWERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/towers.toml");
const TROUBLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/trouble.toml");

#[test]
#[ignore = "needs a browser"]
fn rules_322_323_and_628_a_towerman_deals_with_trouble_and_a_failed_signal() {
    let folder = tempfile::tempdir().unwrap();
    let game = Game::start(&[TOWERS, "--scenario", TROUBLE], folder.path());
    let corwin = seated(&game, "C", "Opr", true);
    corwin.click("dialog .primary");
    let instruct = |what: &str| Page::instructor(&game).instruct(json!({ "do": what })).unwrap();

    reach(&corwin, "warn", "Tell the crew of No 1 what is wrong");
    corwin.wait_for(".notices li", "Belden reports: No 1 passed with a defect");
    corwin.wait_for("figcaption", "stands at the signal, with green flags");
    assert!(corwin.has(".train.defect .class-flag.green"));
    corwin.click(".notices .advised[data-id='warn 1']");

    reach(&corwin, "hand-signal", "Give No 1 a hand signal");
    corwin.click(".lever .advised[data-id='hand signal 1']");
    reach(&corwin, "green-signals", "Report No 1 to the dispatcher");
    say(&corwin, "os first 1 gs");
    corwin.wait_for("[data-wire=DS] .sent", " GS");
    reach(&corwin, "second-section", "Give No 1-2 a hand signal");
    say(&corwin, "hand signal second 1");

    // Word is due only until the train is out of the block, so the clock stands while he reads.
    // The notice's button appears and moves the others, so a pointer aimed a moment before could hit
    // it. Here the look and the press are one step.
    let words = "No 2 passed without markers (toward Belden). Pass the word on";
    let step = "if (document.querySelector('.coach').textContent.includes(arguments[0])) return true;
        document.querySelector('.advised')?.dispatchEvent(new MouseEvent('click', { bubbles: true }))";
    eventually(|| corwin.text("body"), || corwin.script(step, json!([words])).as_bool());
    instruct("pause");
    corwin.look_over("no-markers");
    assert!(corwin.has(".train.unmarked"));
    corwin.click(".notices .advised[data-id=notify]");
    for wire in ["B", "D", "DS"] {
        corwin.wait_for(&format!("[data-wire={wire}] .sent"), "passed without markers");
    }
    instruct("resume");

    reach(&corwin, "yard-engine", "Let yard engine 1251 onto the main track");
    say(&corwin, "permit 1251");
    corwin.wait_for(".notices li", "Yard engine 1251 is on the main track");
    say(&corwin, "notify");
    corwin.wait_for("[data-wire=D] .sent", "1251 is on the main track");
    drop(corwin);
    assert_eq!(game.stop().0, Some(0));
}

#[test]
#[ignore = "needs a browser"]
fn the_sampler_has_its_own_desks_faults_and_order_forms() {
    let folder = tempfile::tempdir().unwrap();
    let game = Game::start(&["sampler", "--rulebook", "bo-1917", "--rate", "1"], folder.path());
    let browser = Browser::open(&game.instructor_url);
    browser.wait_for("[data-id='take WF']:enabled", "Take desk");
    browser.wait_for(".cell[data-id=DX]", "automatic tower");
    browser.wait_for(".cell[data-id=RM]", "tower worked from Foot");
    assert!(!browser.has(".cell[data-id=DX] .seat, .cell[data-id=RM] .seat"));
    browser.look_over("sampler-lobby");
    let take = json!({ "ask": "take", "desk": "DX", "name": "Opr", "guided": true });
    assert_eq!(Page::instructor(&game).ask(take), Err("Sampler Division has no desk DX".into()));

    browser.click("header a[href='#/line']");
    browser.choose(&[("kind", "Track obstructed"), ("target", "GR,SU")]);
    browser.click(".new-fault button");
    browser.wait_for(".faults", "obstruction, GR–SU");
    browser.look_over("sampler-instructor");

    browser.click(".cell[data-id=FT] .seat a");
    browser.wait_for(".coach", "you are looking on");
    browser.look_over("sampler-foot");

    browser.click("header a[href='#/']");
    browser.click("[data-id='take DS']");
    sign_on(&browser, "Opr", true);
    browser.click("dialog .primary");
    browser.wait_for(".notices li", "reports: track obstructed");
    browser.click(".wire [data-id=time]");
    browser.wait_for(".wire .sent", "Standard time is");

    assert!(
        browser.has("[data-id='U: all trains are in']") && !browser.has("[data-id='V: speed']")
    );
    browser.choose(&[("form", "F: last section"), ("hauler", "214"), ("section", "Second 1")]);
    browser.choose(&[("station", "Port"), ("end", "Terminal")]);
    browser.wait_for(".checked", "No conflict");
    browser.look_over("sampler-dispatcher");
    browser.choose(&[("form", "Send it in care of"), ("train", "Second 1")]);
    browser.choose(&[("station", "Port"), ("other", "No 2")]);
    browser.wait_for(".checked .written", "care of No Two 2. Eng 214 run as Second");
    browser.look_over("sampler-care-of");
}

#[test]
#[ignore = "needs a browser"]
fn rule_271_reading_a_remote_tower_is_worked_from_the_desk_of_its_office() {
    let folder = tempfile::tempdir().unwrap();
    let game = Game::start(&["sampler"], folder.path());
    let foot = seated(&game, "FT", "Opr", true);
    foot.click("dialog .primary");
    foot.click("[data-id='turn to RM']");
    foot.wait_for("header", "RM Tower, worked from Foot");
    work_until(&foot, &[], "Report No 1 to the dispatcher");
    foot.look_over("remote-tower");
    foot.click("[data-id='turn to FT']");
    foot.wait_for("[data-id='turn to RM']", "Reach's levers");
}
