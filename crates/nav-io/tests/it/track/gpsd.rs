//! Our NMEA as gpsd passes it on, with the feed and gpsd both on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::time::Duration;

use nav_gnss::{Fix, Quality};
use nav_io::track::Format;
use serde_json::Value;

use super::{GEOID_M, assert_near, fix_at, sky, start, written};

struct Gpsd(Child);

impl Drop for Gpsd {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// What gpsd tells a client about `fixes`, up to its first position at the time `last`.
fn reports(fixes: &[Fix], last: &str) -> Vec<Value> {
    let listen = || TcpListener::bind("127.0.0.1:0").unwrap();
    let (feed, port) = (listen(), listen().local_addr().unwrap().port());
    // gpsd offers the time to NTP through shared memory, and fixes over D-Bus: it gets neither.
    let mut command = Command::new("unshare");
    command.env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:");
    command.args([
        "--user",
        "--ipc",
        "gpsd",
        "-N",
        "-b",
        "-S",
        &port.to_string(),
    ]);
    command.arg(format!("tcp://{}", feed.local_addr().unwrap()));
    let _gpsd = Gpsd(command.spawn().expect("unshare is installed"));
    let mut attempts = (0..600).map(|_| {
        std::thread::sleep(Duration::from_millis(50));
        TcpStream::connect(("127.0.0.1", port))
    });
    let mut client = attempts
        .find_map(Result::ok)
        .expect("gpsd is installed and listens");
    client
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    client
        .write_all(b"?WATCH={\"enable\":true,\"json\":true}\n")
        .unwrap();
    let text = written(fixes, Format::Nmea);
    let sender = std::thread::spawn(move || {
        let (mut stream, _) = feed.accept().unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    });
    let lines = BufReader::new(client).lines().map(Result::unwrap);
    let reports = lines
        .map(|line| serde_json::from_str::<Value>(&line).unwrap())
        .take_while(|report| report["class"] != "TPV" || report["time"] != last)
        .collect();
    sender.join().unwrap();
    reports
}

#[test]
#[ignore = "needs gpsd"]
fn gpsd_gives_both_heights_the_quality_and_the_sky() {
    let fixes: Vec<Fix> = (0..10)
        .map(|second| {
            let mut fix = fix_at(start().plus(f64::from(second + 2)), -33.5, -70.25, 520.5);
            fix.signals = sky();
            fix.quality = match second {
                ..4 => Quality::Single,
                4..6 => Quality::Float,
                _ => Quality::Fixed,
            };
            fix
        })
        .collect();
    let reports = reports(&fixes, "2024-03-01T00:00:08.000Z");
    let of_class = |class: &'static str| reports.iter().filter(move |one| one["class"] == class);
    // gpsd's status is 3 for fixed and 4 for float, and may be left out for a plain fix.
    for (second, status, tolerance_m) in [(3, 1, 0.06), (5, 4, 0.005), (7, 3, 0.005)] {
        let time = format!("2024-03-01T00:00:0{second}.000Z");
        let report = of_class("TPV")
            .rfind(|report| report["time"] == time)
            .unwrap();
        let value = |name: &str| report[name].as_f64().unwrap();
        assert_near(value("altHAE"), 520.5, 0.005);
        assert_near(value("altMSL"), 520.5 - GEOID_M, tolerance_m);
        assert_near(value("lat"), -33.5, 1e-8);
        assert_eq!(report["mode"], 3);
        assert_eq!(report["status"].as_u64().unwrap_or(1), status, "{report}");
    }
    let view = of_class("SKY")
        .rfind(|view| view["satellites"].is_array())
        .unwrap();
    let satellites = view["satellites"].as_array().unwrap();
    // Only later versions than 3.22 know QZSS's talker.
    let others = satellites.iter().filter(|one| one["gnssid"] != 5);
    assert_eq!(others.count(), 18, "{view}");
    // gpsd numbers the constellations as u-blox does.
    for (system, number, elevation_deg, is_used) in [
        (0, 7, 35.0, true),
        (0, 9, 36.0, false),
        (6, 3, 37.0, true),
        (2, 11, 38.0, true),
        (3, 19, 40.0, true),
        (3, 32, 53.0, true),
    ] {
        let is_it = |one: &&Value| one["gnssid"] == system && one["svid"] == number;
        let one = satellites
            .iter()
            .find(is_it)
            .unwrap_or_else(|| panic!("{view}"));
        assert_eq!(
            (one["el"].as_f64(), one["ss"].as_f64()),
            (Some(elevation_deg), Some(41.0))
        );
        assert_eq!(one["used"], is_used, "{view}");
    }
}
