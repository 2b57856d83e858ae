//! A real Chromium, worked through chromedriver by as much of WebDriver as these tests need.

use crate::game::eventually;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

pub const DESKTOP: (u32, u32) = (1366, 800);
/// The elements that reach the right edge of a page that is too wide.
const OVERHANG: &str = "const edge = document.documentElement.scrollWidth;
    const all = [...document.querySelectorAll('body *')];
    const out = all.filter((each) => Math.abs(each.getBoundingClientRect().right - edge) <= 1);
    return out.slice(0, 8).map((each) => each.outerHTML.slice(0, 160))";
pub const PHONE: (u32, u32) = (390, 780);
pub const ENTER: &str = "\u{e007}";
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub struct Browser {
    driver: Child,
    port: u16,
    session: String,
}

/// Gives chromedriver and its port, or all that it said before it exited.
fn start_driver() -> Result<(Child, u16), String> {
    let mut command = Command::new("chromedriver");
    command.arg("--port=0").stdout(Stdio::piped()).stderr(Stdio::null());
    let mut driver = command.spawn().expect("chromedriver is installed");
    let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
    let mut said = String::new();
    let port = lines.find_map(|line| {
        said += &line;
        line.split_once("started successfully on port ")?.1.trim_end_matches('.').parse().ok()
    });
    let Some(port) = port else { return Err(format!("{:?} {said}", driver.wait())) };
    std::thread::spawn(move || lines.count());
    Ok((driver, port))
}

impl Browser {
    pub fn open(url: &str) -> Browser {
        // It picks a free port for one of IPv4 and IPv6, and exits if the other has that port in use.
        let started = start_driver().or_else(|_| start_driver()).or_else(|_| start_driver());
        let (driver, port) = started.unwrap_or_else(|said| panic!("chromedriver exited: {said}"));
        let mut browser = Browser { driver, port, session: "/session".to_owned() };
        // It has no business anywhere but loopback, and smoke drawn in software is costly.
        let flags = [
            "--headless=new",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--no-proxy-server",
            "--force-prefers-reduced-motion",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        let wanted = json!({ "goog:chromeOptions": { "args": flags }, "timeouts": { "script": null }, "goog:loggingPrefs": { "browser": "SEVERE" } });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session = format!("/session/{}", session["sessionId"].as_str().unwrap());
        browser.resize(DESKTOP);
        browser.go(url);
        browser
    }

    fn request(&self, method: &str, path: &str, body: &Value) -> Result<Value, String> {
        let exchange = || -> std::io::Result<Vec<u8>> {
            let (mut stream, body) =
                (TcpStream::connect(("127.0.0.1", self.port))?, body.to_string());
            let (session, length) = (&self.session, body.len());
            let head = format!(
                "{method} {session}{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {length}"
            );
            stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
            let mut reader = BufReader::new(stream);
            let headers =
                reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            let length_in = |line: String| {
                line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok()
            };
            let mut answer = vec![0; headers.filter_map(length_in).last().unwrap_or(0)];
            reader.read_exact(&mut answer).map(|()| answer)
        };
        let answer = exchange().map_err(|error| error.to_string())?;
        let mut answer: Value =
            serde_json::from_slice(&answer).map_err(|error| error.to_string())?;
        match answer["value"].take() {
            value if value["error"].is_string() => Err(value["message"].to_string()),
            value => Ok(value),
        }
    }

    pub fn post(&self, path: &str, body: Value) -> Value {
        self.request("POST", path, &body).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn go(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    pub fn resize(&self, (width, height): (u32, u32)) {
        let params =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.post(
            "/goog/cdp/execute",
            json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": params }),
        );
    }

    /// The script may `await`, and has its arguments as `arguments`.
    pub fn script(&self, script: &str, arguments: Value) -> Value {
        self.post("/execute/sync", json!({ "script": script, "args": arguments }))
    }

    /// The text of all that the selector finds.
    pub fn text(&self, selector: &str) -> String {
        let script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent).join('\\n')";
        self.script(script, json!([selector])).as_str().unwrap().to_owned()
    }

    pub fn has(&self, selector: &str) -> bool {
        self.element(selector).is_some()
    }

    pub fn wait_for(&self, selector: &str, words: &str) {
        let what =
            || format!("{words:?} in {selector}, on a page that says:\n{}", self.text("body"));
        eventually(what, || {
            (self.has(selector) && self.text(selector).contains(words)).then_some(())
        });
    }

    fn element(&self, selector: &str) -> Option<String> {
        let found = self.request(
            "POST",
            "/element",
            &json!({ "using": "css selector", "value": selector }),
        );
        Some(format!("/element/{}", found.ok()?[ELEMENT].as_str()?))
    }

    /// Clicks as a person would, so it fails for something that is hidden or covered.
    fn try_click(&self, selector: &str) -> Option<()> {
        self.request("POST", &format!("{}/click", self.element(selector)?), &json!({}))
            .ok()
            .map(drop)
    }

    pub fn click(&self, selector: &str) {
        let what = || format!("{selector} to click, on a page that says:\n{}", self.text("body"));
        eventually(what, || self.try_click(&format!(":is({selector}):not(:disabled)")));
    }

    /// In each list of that name, picks the choice with that `data-id`.
    pub fn choose(&self, choices: &[(&str, &str)]) {
        for (list, choice) in choices {
            self.click(&format!("select[name={list}] [data-id='{choice}']"));
        }
    }

    /// Presses the control that is lit, unless the coach says `words`. Says whether he does.
    pub fn follow_advice_unless(&self, words: Option<&str>) -> bool {
        let script = "const advice = document.querySelector('.coach').textContent;
            return (arguments[0] && advice.includes(arguments[0])) || document.querySelector('.advised')";
        let found = self.script(script, json!([words]));
        if let Some(control) = found[ELEMENT].as_str() {
            // It may have gone since it was found.
            let _ = self.request("POST", &format!("/element/{control}/click"), &json!({}));
        }
        found == true
    }

    pub fn type_in(&self, selector: &str, text: &str) {
        let element = eventually(|| selector.to_owned(), || self.element(selector));
        self.post(&format!("{element}/clear"), json!({}));
        self.post(&format!("{element}/value"), json!({ "text": text }));
    }

    /// Presses each key, wherever the focus is.
    pub fn press(&self, keys: &str) {
        let strokes = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key })));
        let keyboard =
            json!({ "type": "key", "id": "keyboard", "actions": strokes.collect::<Value>() });
        self.post("/actions", json!({ "actions": [keyboard] }));
    }

    /// The tabs and windows that are open.
    pub fn windows(&self) -> Vec<Value> {
        serde_json::from_value(self.request("GET", "/window/handles", &json!({})).unwrap()).unwrap()
    }

    /// Checks that the page fits a phone. With `BLOCKWIRE_SCREENSHOTS` naming a folder, also keeps a
    /// picture of it there at each size.
    pub fn look_over(&self, name: &str) {
        for (size, device) in [(PHONE, "phone"), (DESKTOP, "desktop")] {
            self.resize(size);
            let settle = "await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));";
            let measure = "const page = document.documentElement; return [page.scrollWidth, page.scrollHeight]";
            let extent = self.script(&format!("{settle} {measure}"), json!([]));
            if let Some(folder) = std::env::var_os("BLOCKWIRE_SCREENSHOTS") {
                let clip =
                    json!({ "x": 0, "y": 0, "width": size.0, "height": extent[1], "scale": 1 });
                let params = json!({ "clip": clip, "captureBeyondViewport": true });
                let shot = self.post(
                    "/goog/cdp/execute",
                    json!({ "cmd": "Page.captureScreenshot", "params": params }),
                );
                let png = data_encoding::BASE64
                    .decode(shot["data"].as_str().unwrap().as_bytes())
                    .unwrap();
                std::fs::write(
                    std::path::Path::new(&folder).join(format!("{name}-{device}.png")),
                    png,
                )
                .unwrap();
            }
            assert!(
                extent[0].as_u64().unwrap() <= size.0.into(),
                "{name} is too wide for a {device}: {extent}, with {}",
                self.script(OVERHANG, json!([]))
            );
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let log =
            self.request("POST", "/se/log", &json!({ "type": "browser" })).unwrap_or_default();
        let _ = self.request("DELETE", "", &json!({}));
        let _ = (self.driver.kill(), self.driver.wait());
        // A socket that fails is how the page learns that the console has gone.
        let errors =
            log.as_array().into_iter().flatten().filter(|entry| entry["source"] != "network");
        let errors: Vec<_> = errors.collect();
        if !errors.is_empty() {
            eprintln!("{errors:#?}");
            assert!(std::thread::panicking(), "the page's scripts failed");
        }
    }
}
