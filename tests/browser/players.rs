//! People in browsers, on one railroad.

use crate::chromium::{Browser, ENTER};
use crate::game::{Game, Page, eventually};
use crate::{STALL, play, say, seated, work_until};
use serde_json::json;

/// Both do as they are advised until it is so.
fn work_on(one: &Browser, other: &Browser, is_done: impl Fn() -> bool) {
    let desks = || format!("the end, at:\n{}\n\n{}", one.text("body"), other.text("body"));
    eventually(desks, || {
        one.follow_advice_unless(None);
        other.follow_advice_unless(None);
        is_done().then_some(())
    });
}

#[test]
#[ignore = "needs a browser"]
fn neighbours_pass_a_train_and_then_work_through_a_cut_wire() {
    let (folder, game) = play(&[]);
    let (ashby, belden) =
        (seated(&game, "A", "<b>Day</b> Opr", true), seated(&game, "B", "Night Opr", true));
    belden.wait_for("dialog", "No orders in effect");
    belden.look_over("transfer");
    ashby.click("dialog .primary");
    belden.click("dialog .primary");

    ashby.wait_for(".coach", "Ask Belden for the block for No 1");
    ashby.click(".lever [data-id=clear]");
    ashby.wait_for("#notice", "Rule 317The station in advance has not given the block");
    ashby.type_in("[name=line]", &format!("1 for 99{ENTER}"));
    ashby.wait_for("#notice", "Expected a train of today's");
    say(&ashby, "1FOR1");
    belden.wait_for("[data-wire=A] .heard", "1 for No 1 Eng 2410");
    assert_eq!(
        belden.text("[data-wire=A] li").lines().count(),
        1,
        "only what was understood is sent"
    );

    belden.post("/refresh", json!({}));
    belden.wait_for("[data-wire=A] .heard", "1 for No 1 Eng 2410");
    belden.click("[data-id='2 for 1']");
    work_until(&belden, &[&ashby], "Tell Ashby that No 1 is clear");
    // The clock stands, so that the wire is cut between two trains however slow the host is.
    let instruct = |instruction| Page::instructor(&game).instruct(instruction).unwrap();
    instruct(json!({ "do": "pause" }));
    ashby.wait_for(".banner", "The instructor has stopped the clock");
    say(&belden, "1 clear");
    ashby.wait_for("[data-wire=B] .heard", "No 1 Eng 2410 clear of the block");
    let cut = json!({ "do": "cut", "between": ["A", "B"], "circuit": "block" });
    instruct(cut);
    instruct(json!({ "do": "resume" }));

    work_until(&ashby, &[&belden], "Write a clearance for No 71");
    assert!(ashby.text("[data-wire=B] h2").contains("dead"));
    ashby.click(".advised");
    ashby.wait_for(".card", "Electric circuits are inoperative");
    work_until(&belden, &[&ashby], "Ask Corwin for the block for No 71");
    instruct(json!({ "do": "mend", "fault": 0 }));
    work_on(&ashby, &belden, || ashby.has("dialog[data-id=score]"));
    assert!(ashby.text("dialog h2").starts_with("<b>Day</b> Opr"), "a name stays text");
    assert!(ashby.text(".figures").starts_with("3 trains"), "{}", ashby.text("dialog"));
    drop((ashby, belden));
    assert_eq!(game.end().0, Some(0));
    let log = std::fs::read_to_string(folder.path().join("events.jsonl")).unwrap();
    assert!(log.contains(
        r#""kind":"enter","train":"71","from":"A","to":"B","track":1,"authority":"form""#
    ));
}

#[test]
#[ignore = "needs a browser"]
fn rule_317_a_false_clear_is_on_the_scorecard() {
    let (_folder, game) = play(&["--scenario", STALL]);
    let ashby = seated(&game, "A", "Opr", false);
    ashby.click("dialog .primary");
    ashby.wait_for("figcaption", "No 1, eastward passenger, is made up in the yard, calling");
    assert!(!ashby.has(".advised"));
    say(&ashby, "1 for 1");
    ashby.wait_for("[data-wire=B] .heard", "2 for No 1");
    ashby.click(".lever [data-id=clear]");
    ashby.click("[data-id='46 1']");
    ashby.click("[data-id='os 1']");

    // No 1 has stalled in the block, and No 71 is shown Clear behind it.
    ashby.wait_for("figcaption", "No 71, eastward freight, is made up in the yard, calling");
    ashby.click(".lever [data-id=clear]");
    ashby.wait_for("#notice", "on your scorecard");
    assert!(ashby.has("#notice [data-rule='317']"));
    ashby.click("[data-id='4 71']");
    ashby.click("[data-id=score]");
    ashby.wait_for(".breaches", "Rule 317");
    assert!(ashby.text(".breaches").contains("a train carrying passengers is in the block"));
    assert!(ashby.text(".consequences").contains("No 71"), "{}", ashby.text("dialog"));
    ashby.look_over("scorecard");
    ashby.click(".breaches .rule");
    ashby.wait_for(".rule-page", "Who may enter a block");
    assert!(ashby.text(".rule-page .in-force").contains("B&O: Rule 317"));
    ashby.look_over("rule");
    ashby.click(".rule-page .buttons button");
    ashby.wait_for("dialog[data-id=score]", "Rule 317");
    drop(ashby);
    assert_eq!(game.stop().0, Some(1));
}

#[test]
#[ignore = "needs a browser"]
fn the_instructor_works_the_old_main_line_while_others_look_on() {
    let folder = tempfile::tempdir().unwrap();
    let game = Game::start(&[], folder.path());
    let browser = Browser::open(&game.instructor_url);
    browser.wait_for(".chief button:enabled", "Take desk");
    browser.look_over("lobby");
    browser.click("header a[href='#/line']");
    browser.click("[data-id='300×']");
    browser.wait_for(".panels table", "No 91");
    browser.click("[data-id=pause]");
    browser.wait_for(".banner", "stopped the clock");
    browser.click("[data-id^=stall]");
    browser.click("[data-id^=block]");
    browser.wait_for(".faults", "stall");
    browser.wait_for(".strand.cut", "block: cut");
    browser.look_over("instructor");
    browser.click(".strand.cut");
    eventually(|| "the wire to be mended".to_owned(), || (!browser.has(".cut")).then_some(()));

    browser.click("[data-id=report]");
    let windows = eventually(
        || "the report".to_owned(),
        || Some(browser.windows()).filter(|all| all.len() == 2),
    );
    browser.post("/window", json!({ "handle": windows[1] }));
    browser.wait_for("body", "The day is still going on");
    browser.post("/window", json!({ "handle": windows[0] }));

    let desks = browser.script(
        "return [...document.querySelectorAll('.seat a')].map((each) => each.href)",
        json!([]),
    );
    for (name, desk) in
        [("dispatcher", &desks[0]), ("first-station", &desks[1]), ("fourth-station", &desks[4])]
    {
        browser.go(desk.as_str().unwrap());
        browser.wait_for(".coach", "you are looking on");
        assert!(!browser.has(".key, .lever button:enabled"));
        browser.look_over(name);
    }
}

#[test]
#[ignore = "needs a browser"]
fn the_sounder_clicks_american_morse_and_the_space_bar_keys_it() {
    let (_folder, game) = play(&["--rate", "1"]);
    let ashby = seated(&game, "A", "Opr", true);
    ashby.click("dialog .primary");
    // At 20 words a minute: O, with its inner space; a letter's space; L; a word's space; zero.
    let script = "return (await import('./morse.js')).strokes('ol 0', 20).map((each) => each.map(Math.round))";
    assert_eq!(
        ashby.script(script, json!([])),
        json!([[0, 60], [240, 300], [530, 890], [1350, 1890]])
    );

    let count_clicks = "window.clicks = 0; const { start } = AudioBufferSourceNode.prototype;
        AudioBufferSourceNode.prototype.start = function (at) { window.clicks += 1; start.call(this, at); }";
    ashby.script(count_clicks, json!([]));
    // The strokes carry their own times, so that a busy host cannot spoil the hand.
    let script = "return (await import('./morse.js')).CODE";
    let (code, mut seconds) = (ashby.script(script, json!([])), 1.9e9);
    let mut stroke = |kind: &str, after_dots: f64| {
        seconds += after_dots * 0.15;
        let params = json!({ "type": kind, "key": " ", "code": "Space", "timestamp": seconds });
        json!({ "cmd": "Input.dispatchKeyEvent", "params": params })
    };
    // With its timers held, only the next stroke or Enter can end a letter.
    ashby.script("window.realTimeout = setTimeout; window.setTimeout = () => 0", json!([]));
    for letter in ["T", "E", "S", "T"] {
        for (place, sign) in code[letter].as_str().unwrap().chars().enumerate() {
            ashby.post("/goog/cdp/execute", stroke("keyDown", if place == 0 { 7.0 } else { 1.0 }));
            ashby.post("/goog/cdp/execute", stroke("keyUp", if sign == '.' { 1.0 } else { 3.0 }));
        }
    }
    ashby.script("window.setTimeout = window.realTimeout", json!([]));
    assert_eq!(ashby.script("return window.clicks", json!([])), 12, "the key clicks down and up");
    ashby.press(ENTER);
    ashby.wait_for("[data-wire=B] .sent", "Wire test");
    assert_eq!(
        ashby.script("return window.clicks", json!([])),
        12 + 2 * 15,
        "the sounder sends it"
    );

    ashby.click("[data-id=mute]");
    ashby.click("[data-id='test B']");
    eventually(
        || "a second test".to_owned(),
        || {
            // A repeat with nothing in between is shown as one line, with its count.
            let sent = ashby.text("[data-wire=B] .sent");
            (sent.matches("Wire test").count() > 1 || sent.contains(" times)")).then_some(())
        },
    );
    assert_eq!(ashby.script("return window.clicks", json!([])), 42, "a muted sounder is silent");
    ashby.click(".keyer button:last-child");
    ashby.look_over("morse");
}

#[test]
#[ignore = "needs a browser"]
fn a_telephone_rings_and_shows_the_spoken_form() {
    let folder = tempfile::tempdir().unwrap();
    let (railroad, text) =
        (folder.path().join("line.toml"), std::fs::read_to_string(crate::LINE).unwrap());
    std::fs::write(
        &railroad,
        text.replace("speed_mph = 40", "speed_mph = 40, medium = \"telephone\""),
    )
    .unwrap();
    let game = Game::start(
        &[railroad.to_str().unwrap(), "--rulebook", "prr-1956"],
        &folder.path().join("day"),
    );
    let belden = seated(&game, "B", "Opr", true);
    let watch = "new MutationObserver(() => window.rang = true).observe(document.querySelector('.telephone'), { attributes: true })";
    belden.script(watch, json!([]));
    belden.click("dialog .primary");
    belden.wait_for("[data-wire=A] .heard", "Block wanted for No 1");
    assert_eq!(belden.script("return window.rang", json!([])), true);
    belden.look_over("telephone");
    say(&belden, "block clear for no 1");
    belden.wait_for("[data-wire=A] .sent", "Block clear for No 1");
}
