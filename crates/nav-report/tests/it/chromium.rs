//! Drives headless Chromium through its DevTools pipe, so that input is real and no port is opened.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use nav_report::Report;
use serde_json::{Value, json};
use tempfile::TempDir;

/// Chromium reads descriptor 3 and writes 4. It will not start as root with its sandbox on. No name
/// resolves, so that no test can reach the network.
const LAUNCH: &str = r#"[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox
exec chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
  --disable-background-networking --disable-component-update --remote-debugging-pipe \
  --no-proxy-server --host-resolver-rules='MAP * ~NOTFOUND' "$@" 3<&0 4>&1 >/dev/null 2>&1"#;
/// Only so that a hung browser cannot hang the tests.
const PATIENCE: Duration = Duration::from_secs(180);

pub(crate) struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    loaded: bool,
    folder: TempDir,
    /// The id and address of each request to a server, held in the browser until it is answered.
    pub(crate) requests: Vec<(Value, String)>,
}

impl Chromium {
    pub(crate) fn start(width: u32, touch: bool) -> Self {
        let folder = TempDir::new().unwrap();
        let profile = format!("--user-data-dir={}", folder.path().display());
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh", &profile])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut texts = output.split(0).map_while(Result::ok);
            texts.try_for_each(|text| sender.send(serde_json::from_slice(&text).unwrap()))
        });
        let mut browser = Self {
            process,
            messages,
            session: None,
            last_id: 0,
            loaded: false,
            folder,
            requests: Vec::new(),
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call(
            "Fetch.enable",
            json!({ "patterns": [{ "urlPattern": "http*" }] }),
        );
        let screen =
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": touch });
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        browser.call(
            "Emulation.setTouchEmulationEnabled",
            json!({ "enabled": touch }),
        );
        browser
    }

    pub(crate) fn open(&mut self, report: &Report) {
        let path = self.folder.path().join(format!("{}.html", self.last_id));
        std::fs::write(&path, report.to_html()).unwrap();
        self.loaded = false;
        self.call(
            "Page.navigate",
            json!({ "url": format!("file://{}", path.display()) }),
        );
        while !self.loaded {
            self.receive();
        }
    }

    pub(crate) fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut request = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        let input = self.process.stdin.as_mut().unwrap();
        input
            .write_all(format!("{request}\0").as_bytes())
            .expect("chromium is on PATH");
        loop {
            let mut message = self.receive();
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
        }
    }

    /// The value of a JavaScript expression, once the page has repainted. `$` finds an element.
    pub(crate) fn evaluate(&mut self, expression: &str) -> Value {
        let expression = format!(
            "(async ($) => {{
                for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
                return {expression};
            }})((selector) => document.querySelector(selector))"
        );
        let request =
            json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let mut reply = self.call("Runtime.evaluate", request);
        assert!(reply["exceptionDetails"].is_null(), "{reply}");
        reply["result"]["value"].take()
    }

    /// Fails on a script error, and on a complaint such as a refused request.
    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE);
        let message = message.expect("chromium is on PATH and answers");
        self.loaded |= message["method"] == "Page.loadEventFired";
        if message["method"] == "Fetch.requestPaused" {
            let paused = &message["params"];
            let address = paused["request"]["url"].as_str().unwrap().to_owned();
            self.requests.push((paused["requestId"].clone(), address));
        }
        let failed = message["method"] == "Runtime.exceptionThrown"
            || message["params"]["entry"]["level"] == "error";
        assert!(!failed, "the page failed: {message}");
        message
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        // Closing the pipe asks the browser to quit, after which its folder can be removed.
        drop(self.process.stdin.take());
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
