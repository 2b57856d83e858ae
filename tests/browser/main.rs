//! The web desks from outside: `blockwire play`, its console's socket, and a real browser.

mod chromium;
mod console;
mod game;
mod lessons;
mod players;

use chromium::Browser;
use game::Game;
use tempfile::TempDir;

const LINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/line.toml");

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
