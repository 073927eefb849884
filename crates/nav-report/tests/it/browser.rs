//! The page as a user meets it. Zoom, pan and the scale bar are judged from the painted pixels.

use nav_gnss::nalgebra::Vector3;
use nav_report::Report;
use serde_json::json;

use crate::chromium::Chromium;
use crate::fixes::{LAP_RADIUS_M, MARKUP, fill_text, fix_at, frame, lap, scatter, signal};

const DESKTOP_PX: u32 = 1280;
const PHONE_PX: u32 = 360;

/// The left and right ends of the blue track on the map, and the scale bar's metres to the pixel.
const MEASURE_MAP: &str = "(() => {
    const canvas = $('#map canvas');
    const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let [left, right] = [Infinity, -Infinity];
    for (let at = 0; at < data.length; at += 4) {
        if (data[at + 2] - data[at] < 80 || data[at + 3] < 200) continue;
        [left, right] = [Math.min(left, at / 4 % width), Math.max(right, at / 4 % width)];
    }
    const [length, unit] = $('.scale').textContent.split(' ');
    return [left, right, length * { m: 1, km: 1000 }[unit] / $('.scale').getBoundingClientRect().width];
})()";

/// The lap's middle and diameter in pixels, after checking that the scale bar measures it rightly.
fn measure_lap(browser: &mut Chromium) -> (f64, f64) {
    let [left, right, metres_per_pixel]: [f64; 3] =
        serde_json::from_value(browser.evaluate(MEASURE_MAP)).unwrap();
    let by_scale_bar = 2.0 * LAP_RADIUS_M / metres_per_pixel;
    assert_near(right - left, by_scale_bar);
    (left.midpoint(right), by_scale_bar)
}

#[track_caller]
fn assert_near(pixels: f64, expected: f64) {
    assert!(
        (pixels - expected).abs() < 5.0,
        "{pixels} is not {expected}"
    );
}

/// Scrolls to an element and returns its middle on the screen.
fn middle(browser: &mut Chromium, selector: &str) -> (f64, f64) {
    let script = format!(
        "($('{selector}').scrollIntoView({{ block: 'center' }}), $('{selector}').getBoundingClientRect().toJSON())"
    );
    let edges = browser.evaluate(&script);
    let between = |a, b| {
        edges[a]
            .as_f64()
            .unwrap()
            .midpoint(edges[b].as_f64().unwrap())
    };
    (between("left", "right"), between("top", "bottom"))
}

fn mouse(browser: &mut Chromium, kind: &str, (x, y): (f64, f64)) {
    let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
    browser.call("Input.dispatchMouseEvent", event);
}

fn click(browser: &mut Chromium, selector: &str) {
    let at = middle(browser, selector);
    mouse(browser, "mousePressed", at);
    mouse(browser, "mouseReleased", at);
}

fn press(browser: &mut Chromium, key: &str) {
    browser.call(
        "Input.dispatchKeyEvent",
        json!({ "type": "keyDown", "key": key }),
    );
}

/// Puts fingers down at the first x positions and slides them to the second.
fn swipe(browser: &mut Chromium, y: f64, from: &[f64], to: &[f64]) {
    for (kind, fingers) in [("touchStart", from), ("touchMove", to), ("touchEnd", &[])] {
        let point = |(id, x)| json!({ "id": id, "x": x, "y": y });
        let points: Vec<_> = fingers.iter().enumerate().map(point).collect();
        browser.call(
            "Input.dispatchTouchEvent",
            json!({ "type": kind, "touchPoints": points }),
        );
    }
}

fn text(browser: &mut Chromium, selector: &str) -> String {
    serde_json::from_value(browser.evaluate(&format!("$('{selector}').innerText"))).unwrap()
}

/// The titles of the visible plots that have something painted on them.
fn painted_plots(browser: &mut Chromium) -> Vec<String> {
    let script = "[...document.querySelectorAll('canvas')]
        .filter((canvas) => canvas.clientWidth && canvas.getContext('2d')
            .getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))
        .map((canvas) => canvas.closest('.strip, .card').querySelector('h2, h3').textContent)";
    serde_json::from_value(browser.evaluate(script)).unwrap()
}

#[test]
#[ignore = "needs chromium on PATH"]
fn mouse_and_keyboard_move_the_map_and_the_timeline() {
    let browser = &mut Chromium::start(DESKTOP_PX, false);
    browser.open(&lap("Lap"));
    let (centre, diameter) = measure_lap(browser);
    let (x, y) = middle(browser, "#map canvas");

    let wheel = json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": 120 });
    browser.call("Input.dispatchMouseEvent", wheel);
    assert_near(measure_lap(browser).1, diameter / 2_f64.sqrt());
    mouse(browser, "mousePressed", (x, y));
    mouse(browser, "mouseMoved", (x + 80.0, y));
    mouse(browser, "mouseReleased", (x + 80.0, y));
    assert_near(measure_lap(browser).0, centre + 80.0);
    press(browser, "ArrowRight");
    assert_near(measure_lap(browser).0, centre + 20.0);
    press(browser, "0");
    press(browser, "-");
    assert_near(measure_lap(browser).1, diameter / 1.6);
    click(browser, "#map [data-key=\"+\"]");
    assert_near(measure_lap(browser).1, diameter);

    // The lap starts due east at 10:00:00 and is due west after five minutes.
    let (x, y) = middle(browser, "#map canvas");
    mouse(browser, "mouseMoved", (x - diameter / 2.0, y));
    // Fixes are two pixels apart, and scatter moves the map's centre by about as much.
    let readout = text(browser, "#map .readout");
    assert!(
        ("10:04:59"..="10:05:01").contains(&&readout[..8]),
        "{readout}"
    );
    assert!(text(browser, "#timeline").contains("Over the ground5.20"));

    // The middle of the time span is the west side of the lap, and only that stays blue.
    click(browser, ".strip canvas");
    press(browser, "+");
    press(browser, "+");
    assert!(browser.evaluate(MEASURE_MAP)[1].as_f64().unwrap() < centre);
}

#[test]
#[ignore = "needs chromium on PATH"]
fn a_phone_shows_every_part_within_its_width_and_takes_touch() {
    let long_text = MARKUP.to_owned() + &"w".repeat(50);
    let mut report = lap(&long_text);
    fill_text(&mut report, &long_text);
    report.mark_simulated();
    let browser = &mut Chromium::start(PHONE_PX, true);
    browser.open(&report);
    let parts = [
        "Track",
        "Sky",
        "Error distribution",
        "Horizontal error (m)",
        "Learnt noise and down-weighting, by satellite",
        "Uncertainty, 95 % (m)",
        "Speed (m/s)",
        "Mode probabilities",
        "Satellites",
        "Height (m)",
        "Vertical error (m)",
    ];
    assert_eq!(painted_plots(browser), parts);
    assert_eq!(
        browser.evaluate("document.documentElement.scrollWidth"),
        PHONE_PX
    );
    assert!(text(browser, "header").contains("Simulated data"));
    for place in [
        "h1",
        ".figures",
        "#map .legend",
        "#warnings",
        "#inputs",
        "#settings",
    ] {
        assert!(text(browser, place).contains(&long_text), "{place}");
    }

    let (centre, diameter) = measure_lap(browser);
    let (x, y) = middle(browser, "#map canvas");
    swipe(browser, y, &[x - 100.0, x + 100.0], &[x - 50.0, x + 50.0]);
    assert_near(measure_lap(browser).1, diameter / 2.0);
    swipe(browser, y, &[x], &[x - 40.0]);
    assert_near(measure_lap(browser).0, centre - 40.0);
}

#[test]
#[ignore = "needs chromium on PATH"]
fn sparse_reports_show_only_what_they_have() {
    let browser = &mut Chromium::start(DESKTOP_PX, false);
    let mut report = Report::new("Sparse");
    browser.open(&report);
    assert!(text(browser, "main").contains("no fixes"));
    assert!(!text(browser, "header").contains("Simulated"));

    report.push(&fix_at(0.0, Vector3::zeros()), None);
    browser.open(&report);
    let basics = [
        "Track",
        "Uncertainty, 95 % (m)",
        "Speed (m/s)",
        "Satellites",
        "Height (m)",
    ];
    assert_eq!(painted_plots(browser), basics);
    click(browser, ".strip canvas");
    press(browser, "+");
    assert!(text(browser, "#map .readout").contains("33.9000000° S, 70.6000000° W"));

    // A parked receiver over a day, with one satellite that never changes. Its second signal is
    // noisier, so the first is the one shown.
    let mut steady = signal(0, 0.0);
    (steady.sigma_m, steady.weight) = (Some(4.0), 0.5);
    let mut second = steady;
    second.sigma_m = Some(20.0);
    for step in 1..2880 {
        let seconds = 30.0 * f64::from(step);
        let mut fix = fix_at(
            seconds,
            Vector3::new(scatter(seconds), scatter(-seconds - 1.0), 0.0),
        );
        fix.signals = vec![steady, second];
        report.push(&fix, Some(frame().to_ecef(&Vector3::zeros())));
    }
    browser.open(&report);
    let cell = middle(browser, ".strip:has(.readout) canvas");
    mouse(browser, "mouseMoved", (cell.0, cell.1 - 5.0));
    let readout = text(browser, ".strip .readout");
    assert_eq!(
        readout,
        "G01: noise about 4.2 m, weight 0.50, elevation 45°"
    );
}
