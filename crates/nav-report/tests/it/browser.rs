//! The page as a user meets it. Zoom, pan and the scale bar are judged from the painted pixels.

use base64::prelude::{BASE64_STANDARD, Engine};
use nav_gnss::Quality;
use nav_gnss::nalgebra::{Matrix3, Vector3};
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
        "East and north error (m)",
        "Vertical error (m)",
        "Learnt noise and down-weighting, by satellite",
        "Uncertainty, 95 % (m)",
        "Speed (m/s)",
        "Mode probabilities",
        "Satellites",
        "Height (m)",
        "C/N0 by satellite",
        "Residuals by satellite",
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
    (steady.cn0_dbhz, steady.residual_m) = (Some(41.0), Some(-3.0));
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
        "G01: noise about 4.2 m, weight 0.50, residual about -3.2 m, 41 dB-Hz, elevation 45°"
    );
    assert_eq!(
        text(browser, "#residuals .readout"),
        "G01: mean -3.00 m, RMS 3.00 m"
    );
    let mut pictures = Vec::new();
    for title in ["C/N0 over time", "Residuals over time"] {
        browser.evaluate("$('.strip select').focus()");
        browser.call(
            "Input.dispatchKeyEvent",
            json!({ "type": "keyDown", "key": "ArrowDown", "windowsVirtualKeyCode": 40 }),
        );
        assert!(text(browser, ".strip:has(select) h3").starts_with(title));
        pictures.push(browser.evaluate("$('.strip:has(select) canvas').toDataURL()"));
    }
    assert_ne!(pictures[0], pictures[1]);
}

/// The mean x and y of the pixels of `canvas` whose `r`, `g`, `b` and `a` pass `test`, and the top y.
fn find_pixels(browser: &mut Chromium, canvas: &str, test: &str) -> [f64; 3] {
    let script = format!(
        "(() => {{
            const canvas = $('{canvas}');
            const {{ data, width }} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
            let [x, y, top, count] = [0, 0, Infinity, 0];
            for (let at = 0; at < data.length / 4; at++) {{
                const [r, g, b, a] = data.subarray(4 * at, 4 * at + 4);
                if (!({test})) continue;
                [x, y, top, count] = [x + at % width, y + Math.floor(at / width), Math.min(top, Math.floor(at / width)), count + 1];
            }}
            return [x / count, y / count, top];
        }})()"
    );
    serde_json::from_value(browser.evaluate(&script)).expect("some pixels pass")
}

/// Answers a request for a tile with a picture that is white but for a red dot on the lap's centre.
fn serve_tile(browser: &mut Chromium, id: &serde_json::Value, address: &str) {
    let path = address
        .strip_prefix("https://tile.openstreetmap.org/")
        .unwrap();
    let numbers = path
        .strip_suffix(".png")
        .unwrap()
        .split('/')
        .map(|n| n.parse().unwrap());
    let [zoom, x, y]: [f64; 3] = numbers.collect::<Vec<_>>().try_into().unwrap();
    let (centre, pi) = (*frame().origin(), std::f64::consts::PI);
    let mercator = (pi / 4.0 + centre.latitude_rad / 2.0).tan().ln();
    let dot_x = 256.0 * (zoom.exp2() * (pi + centre.longitude_rad) / (2.0 * pi) - x);
    let dot_y = 256.0 * (zoom.exp2() * (pi - mercator) / (2.0 * pi) - y);
    let picture = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='256' height='256'>\
         <path d='M0 0H256V256H0' fill='white'/><circle cx='{dot_x}' cy='{dot_y}' r='9' fill='red'/></svg>"
    );
    let headers = json!([
        { "name": "Content-Type", "value": "image/svg+xml" },
        { "name": "Access-Control-Allow-Origin", "value": "*" },
    ]);
    let body = BASE64_STANDARD.encode(picture);
    browser.call(
        "Fetch.fulfillRequest",
        json!({ "requestId": id, "responseCode": 200, "responseHeaders": headers, "body": body }),
    );
}

#[test]
#[ignore = "needs chromium on PATH"]
fn the_map_is_fetched_only_on_request_and_lies_under_the_track() {
    let browser = &mut Chromium::start(DESKTOP_PX, false);
    browser.open(&lap("Lap"));
    click(browser, "#map [data-key=\"0\"]");
    let (centre_x, _) = measure_lap(browser);
    assert!(!text(browser, "#map").contains("OpenStreetMap"));
    assert_eq!(browser.requests, []);

    click(browser, "#map .tiles");
    assert!(text(browser, "#map").contains("© OpenStreetMap contributors"));
    // Requests are reported a moment after they are made, so the rounds go on until the dot shows.
    let is_red = "r > 240 && g < 100 && b < 100";
    let has_dot = "$('#map canvas').getContext('2d').getImageData($('#map canvas').width / 2, $('#map canvas').height / 2, 1, 1).data[0] > 240";
    let mut served = 0;
    for _ in 0..2000 {
        let requests = std::mem::take(&mut browser.requests);
        for (id, address) in &requests {
            serve_tile(browser, id, address);
        }
        served += requests.len();
        let is_drawn = browser.evaluate(&format!(
            "{has_dot} && {}",
            has_dot.replace("[0] > 240", "[1] < 100")
        ));
        if requests.is_empty() && is_drawn == true {
            break;
        }
    }
    assert!((4..=40).contains(&served), "{served} tiles");
    let [x, y, _] = find_pixels(browser, "#map canvas", is_red);
    assert_near(x, centre_x);
    assert_near(
        y,
        browser
            .evaluate("$('#map canvas').height / 2")
            .as_f64()
            .unwrap(),
    );
    measure_lap(browser);

    click(browser, "#map .tiles");
    click(browser, "#map [data-key=\"+\"]");
    assert!(!text(browser, "#map").contains("OpenStreetMap"));
    assert_eq!(browser.requests, []);
}

#[test]
#[ignore = "needs chromium on PATH"]
fn an_rtk_report_marks_quality_and_shows_the_whole_band() {
    let mut report = Report::new("RTK");
    for second in 0..100 {
        let seconds = f64::from(second);
        let mut fix = fix_at(seconds, Vector3::new(seconds, 0.0, 0.0));
        let is_float = second < 10;
        fix.quality = if is_float {
            Quality::Float
        } else {
            Quality::Fixed
        };
        fix.position_covariance = Matrix3::identity() * if is_float { 1.0 } else { 1e-4 };
        fix.ambiguity_ratio = Some(1.0 + seconds);
        report.push(
            &fix,
            Some(frame().to_ecef(&Vector3::new(seconds, 0.004, 0.0))),
        );
    }
    report.omit_vertical_error();
    let browser = &mut Chromium::start(DESKTOP_PX, false);
    browser.open(&report);
    let plots = painted_plots(browser);
    assert_eq!(
        plots[3..6],
        ["East and north error (m)", "Quality", "Ambiguity ratio"]
    );
    let [float_x, ..] = find_pixels(
        browser,
        "#map canvas",
        "r > 200 && g > 150 && b < 50 && a > 200",
    );
    let [fixed_x, ..] = find_pixels(
        browser,
        "#map canvas",
        "r < 50 && g > 130 && b < 100 && a > 200",
    );
    assert!(float_x + 100.0 < fixed_x);
    // A clipped band would reach the plot's top edge, 7 pixels down.
    let [.., top] = find_pixels(browser, ".strip canvas", "b > r + 100 && a > 30 && a < 60");
    assert!((9.0..20.0).contains(&top), "{top}");
    let at = middle(browser, ".strip canvas");
    mouse(browser, "mouseMoved", at);
    assert!(text(browser, "#map .readout").ends_with("error 0.004 m · fixed"));
}

#[test]
#[ignore = "needs chromium on PATH"]
fn a_mark_is_on_the_map_and_gives_its_name_under_the_pointer() {
    let mut report = lap("Lap");
    report.add_mark("<b>peg</b>", &fix_at(0.0, Vector3::zeros()));
    let browser = &mut Chromium::start(DESKTOP_PX, false);
    browser.open(&report);
    assert!(text(browser, "#map .legend").contains("Marks"));
    let centre = middle(browser, "#map canvas");
    mouse(browser, "mouseMoved", centre);
    let readout = text(browser, "#map .readout");
    assert!(readout.starts_with("Mark <b>peg</b>"), "{readout}");
}
