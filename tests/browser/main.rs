//! The web desks from outside: `blockwire play`, its console's socket, and a real browser.

mod chromium;
mod console;
mod game;
mod lessons;
mod players;
mod trouble;

use chromium::{Browser, ENTER};
use game::{Game, eventually};
use serde_json::json;
use tempfile::TempDir;

const LINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/line.toml");
const STALL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/stall.toml");

/// A game on the test line. The folder must outlive it.
fn play(flags: &[&str]) -> (TempDir, Game) {
    let folder = TempDir::new().unwrap();
    let game = Game::start(&[&[LINE], flags].concat(), folder.path());
    (folder, game)
}

/// Fills in the sheet that asks for a name, and waits for the one that hands the desk over.
fn sign_on(browser: &Browser, name: &str, guided: bool) {
    browser.type_in("[name=signature]", name);
    browser.click(&format!("[name=guided][value={guided}]"));
    browser.click("dialog .primary");
    browser.wait_for("dialog[data-id=transfer]", "");
}

/// A browser at that desk, with the transfer before it.
fn seated(game: &Game, desk: &str, name: &str, guided: bool) -> Browser {
    let browser = Browser::open(&game.url);
    browser.click(&format!("[data-id='take {desk}']"));
    sign_on(&browser, name, guided);
    browser
}

/// Types a line, and waits for the desk to take it.
fn say(browser: &Browser, line: &str) {
    browser.type_in("[name=line]", &format!("{line}{ENTER}"));
    let is_sent =
        || browser.script("return document.querySelector('[name=line]').value", json!([])) == "";
    eventually(
        || format!("{line:?} to go: {}", browser.text("#notice")),
        || is_sent().then_some(()),
    );
}

/// All do as they are advised until the first is told `words`.
fn work_until(first: &Browser, others: &[&Browser], words: &str) {
    let desks = || [first].into_iter().chain(others.iter().copied()).map(|desk| desk.text("body"));
    let what = || format!("{words:?}, at:\n{}", desks().collect::<Vec<_>>().join("\n\n"));
    eventually(what, || {
        for other in others {
            other.follow_advice_unless(None);
        }
        first.follow_advice_unless(Some(words)).then_some(())
    });
}

/// The same for one player, who then looks the desk over.
fn reach(browser: &Browser, name: &str, sight: &str) {
    work_until(browser, &[], sight);
    browser.look_over(name);
}
