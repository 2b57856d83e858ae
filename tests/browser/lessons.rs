//! Every lesson, played to its end by someone who presses whatever is lit.

use crate::chromium::{Browser, ENTER};
use crate::game::eventually;
use crate::{play, reach, sign_on};

fn begin(browser: &Browser, lesson: &str, guided: bool) {
    browser.click(&format!(".lesson[data-id={lesson}]"));
    sign_on(browser, "Pupil", guided);
    browser.look_over(&format!("{lesson}-brief"));
    browser.click("dialog .primary");
}

/// `step` does what is advised.
fn finish(browser: &Browser, step: impl Fn() -> bool) {
    let what = || format!("the lesson's end, at a desk that says:\n{}", browser.text("body"));
    eventually(what, || (!step() && browser.has(".verdict")).then_some(()));
    assert_eq!(browser.text(".verdict"), "Passed", "{}", browser.text("body"));
}

fn pass(lesson: &str, sight: &str) {
    let (_folder, game) = play(&[]);
    let browser = Browser::open(&game.url);
    begin(&browser, lesson, true);
    reach(&browser, lesson, sight);
    finish(&browser, || browser.follow_advice_unless(None));
}

#[test]
#[ignore = "needs a browser"]
fn a_first_train_is_passed_by_keyboard_alone_and_leads_to_the_next_lesson() {
    let (_folder, game) = play(&[]);
    let browser = Browser::open(&game.url);
    browser.wait_for(".welcome", "Pass your first train");
    // Past the link in the header, to the first button of the page.
    browser.press(&format!("\u{e004}\u{e004}{ENTER}"));
    browser.wait_for("dialog", "Your name");
    browser.look_over("sign-on");
    browser.press(&format!("Pupil{ENTER}"));
    browser.wait_for("dialog", "You are the signalman at Belden");
    browser.press(ENTER);
    finish(&browser, || {
        browser.press("n");
        let is_lit = browser.has(".advised:focus");
        if is_lit {
            browser.press(ENTER);
        }
        is_lit
    });
    browser.look_over("first-train-passed");
    browser.press(ENTER);
    browser.wait_for("dialog[data-id=transfer]", "A meet");
}

#[test]
#[ignore = "needs a browser"]
fn a_meet() {
    pass("meet", "Pull the lever to Clear for No 151");
}

#[test]
#[ignore = "needs a browser"]
fn rule_317_a_following_freight() {
    pass("following", "Permissive for No 73");
}

#[test]
#[ignore = "needs a browser"]
fn rule_332_the_wire_goes_dead() {
    pass("dead-wire", "Write a clearance for No 71");
}

#[test]
#[ignore = "needs a browser"]
fn rules_210_and_211_a_19_and_a_31() {
    pass("orders", "conductor of No 151 sign");
}

#[test]
#[ignore = "needs a browser"]
fn rule_d_261_against_the_current() {
    pass("d-261", "Pull the lever to Clear for No 151");
}

#[test]
#[ignore = "needs a browser"]
fn rule_417_controlled_manual() {
    pass("controlled-manual", "Ask Corwin");
}

#[test]
#[ignore = "needs a browser"]
fn the_dispatcher_is_warned_of_a_bad_order_and_then_runs_an_extra() {
    let (_folder, game) = play(&[]);
    let browser = Browser::open(&game.url);
    begin(&browser, "dispatching", true);
    browser.wait_for(".coach", "Eng 4020 run extra Corwin to Ashby");
    browser.wait_for(".train-sheet .written", "8:00");
    browser.type_in("[name=order]", "No 151 meat Extra 4020 west");
    browser.wait_for(".conflict", "\"meet\"");
    browser.type_in("[name=order]", "No 151 meet Extra 4020 west at Ashby");
    browser.wait_for(".conflict .rule", "Rule");
    browser.look_over("dispatching-conflict");
    browser.click(".coach .rule");
    browser.wait_for(".rule-page", "Extras need orders");
    browser.click(".rule-page .buttons button");
    browser.choose(&[
        ("form", "G: run extra"),
        ("engine", "4020"),
        ("station", "Corwin"),
        ("end", "Ashby"),
    ]);
    browser.wait_for(".checked", "No conflict");
    reach(&browser, "dispatching", "complete");
    finish(&browser, || browser.follow_advice_unless(None));
}
