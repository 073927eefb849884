//! A serial port and TCP as inputs, and TCP as the output.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;
use std::thread;

use nav_io::track::Track;

use crate::live::{finish, spawn};
use crate::loopback::{Server, TO_THE_END};
use crate::support::{SCENARIO, Scratch, shared, split_epochs};

/// The rest of the first line on standard error that begins with `start`. Nothing later is consumed.
pub(crate) fn await_message(child: &mut Child, start: &str) -> String {
    let stderr = BufReader::with_capacity(1, child.stderr.as_mut().unwrap());
    let mut lines = stderr.lines().map(Result::unwrap);
    lines
        .find_map(|line| Some(line.strip_prefix(start)?.to_owned()))
        .expect(start)
}

// On macOS a pseudo-terminal refuses a baud rate.
#[cfg(target_os = "linux")]
#[test]
fn a_serial_port_gives_the_track_of_the_file() {
    let scratch = Scratch::with_drive();
    let (mut receiver, device) = crate::live::pseudo_terminal();
    let (mut child, _) = spawn(
        &scratch,
        &format!("solve serial://{device}:115200 rover.nav {TO_THE_END}"),
    );
    await_message(&mut child, "connected to");
    receiver
        .write_all(scratch.read("rover.obs").as_bytes())
        .unwrap();
    assert_eq!(
        finish(child).ends(0, &[]).stdout,
        scratch.ok("solve rover.obs rover.nav")
    );

    scratch
        .run("solve serial://./absent:9600")
        .ends(1, &["cannot open ./absent"]);
    scratch
        .run("solve serial://./a:9600 serial://./b:9600")
        .ends(2, &["--base"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_device_that_is_unplugged_is_opened_again() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    let [(mut first, one), (mut second, other)] = [0; 2].map(|_| crate::live::pseudo_terminal());
    std::os::unix::fs::symlink(one, scratch.path("gps")).unwrap();
    let (mut child, _) = spawn(
        &scratch,
        &format!("solve serial://./gps:9600 rover.nav {TO_THE_END}"),
    );
    let lines = crate::live::lines_of(&mut child);
    await_message(&mut child, "connected to");
    write!(first, "{header}{}", epochs[0]).unwrap();
    crate::live::next_fix(&lines);

    std::fs::remove_file(scratch.path("gps")).unwrap();
    drop(first);
    await_message(&mut child, "warning: serial://./gps:9600: cannot open");
    std::os::unix::fs::symlink(other, scratch.path("gps")).unwrap();
    await_message(&mut child, "connected to");
    second.write_all(epochs[1..].concat().as_bytes()).unwrap();
    finish(child).ends(0, &["40 fixes"]);
}

#[test]
fn a_receiver_that_sends_no_measurements_is_pointed_out() {
    let scratch = Scratch::empty();
    // MON-VER's poll: sound UBX, with nothing in it.
    let receiver = Server::streaming(b"\xb5\x62\x0a\x04\x00\x00\x0e\x34".repeat(3));
    let (mut child, _) = spawn(&scratch, &format!("solve tcp://{}", receiver.at));
    let advice = await_message(&mut child, "warning: data is arriving");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(advice.contains("RXM-RAWX"), "{advice}");
}

#[test]
fn each_client_of_the_output_gets_a_whole_document_from_when_it_came() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    let expected = scratch.ok("solve . -f csv");
    let expected: Vec<_> = expected.lines().collect();
    let (mut child, mut stdin) = spawn(&scratch, "solve - rover.nav -f csv -o tcp://:0");
    let address = await_message(&mut child, "serving the track at tcp://");
    assert!(address.starts_with("127.0.0.1:"));
    scratch
        .run(&format!("solve . -o tcp://{address}"))
        .ends(1, &["cannot write tcp://"]);
    let connect = || {
        BufReader::new(TcpStream::connect(&address).unwrap())
            .lines()
            .map(Result::unwrap)
    };

    let (mut early, gone) = (connect(), connect());
    stdin
        .write_all((header.to_owned() + &epochs[..10].concat()).as_bytes())
        .unwrap();
    assert_eq!(early.by_ref().take(11).collect::<Vec<_>>(), expected[..11]);
    drop(gone);
    let late = connect();
    stdin.write_all(epochs[10..].concat().as_bytes()).unwrap();
    drop(stdin);
    assert_eq!(early.collect::<Vec<_>>(), expected[11..]);
    assert_eq!(
        late.collect::<Vec<_>>(),
        [&expected[..1], &expected[11..]].concat()
    );
    finish(child).ends(0, &["40 fixes"]);
}

#[test]
#[ignore = "slow: it has to fill the system's buffers"]
fn a_client_that_never_reads_holds_up_nobody() {
    let scratch = Scratch::empty();
    scratch.simulate(
        &SCENARIO.replace("duration_s = 40", "duration_s = 30000"),
        ".",
    );
    let (mut child, mut stdin) = spawn(
        &scratch,
        "solve - rover.nav --filter ekf -f nmea -o tcp://:0",
    );
    let address = await_message(&mut child, "serving the track at tcp://");
    let [_stuck, mut reading] = [0; 2].map(|_| TcpStream::connect(&address).unwrap());
    let observations = scratch.read("rover.obs");
    thread::spawn(move || stdin.write_all(observations.as_bytes()));
    let mut track = String::new();
    reading.read_to_string(&mut track).unwrap();
    assert_eq!(track.matches("GGA,").count(), 30_000);
    finish(child).ends(0, &["dropped 1 client that did not keep up"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_shanghai_streams_give_the_rtk_track_of_their_files() {
    let scratch = Scratch::empty();
    let [rover, base] = ["rover", "base"].map(|name| {
        let log = std::fs::read(shared(&format!("field/logs/shanghai-{name}.rtcm3"))).unwrap();
        scratch.write(name, &log);
        log
    });
    let navigation = shared("recordings/shanghai-2023-walk-lg69t/nav/rover.nav");
    scratch.write("nav", std::fs::read(navigation).unwrap());
    // Live, the base would not be used in the seconds before it sends its position.
    let position = shared("recordings/shanghai-2023-walk-lg69t/base_position.txt");
    scratch.write("position", std::fs::read(position).unwrap());
    let options = "nav --rtk --date 2023-05-19 --base-position position";
    let expected = scratch.ok(&format!("solve rover --base base {options}"));
    let fixes = crate::support::pos_rows(&expected);
    assert!(fixes.iter().filter(|fix| fix[5] == "1").count() > 200);

    let receiver = Server::streaming(rover);
    let caster = Server::start(move |client| {
        client.request();
        client.send("ICY 200 OK\r\n");
        assert!(client.line().starts_with("$GPGGA"));
        client.send(&base);
        client.hold();
    });
    let end = fixes.last().unwrap()[..2].join(",");
    let sources = format!("tcp://{} --base ntrip://{}/VRS", receiver.at, caster.at);
    let live = scratch.ok(&format!("solve {sources} {options} --end {end}"));
    let [live, expected] = [live, expected].map(|text| text.parse::<Track>().unwrap());
    assert_eq!(live.fixes().len(), expected.fixes().len());
    // A file's ephemerides are known from its start, and are rounded otherwise than RINEX's.
    for (live, expected) in live.fixes().iter().zip(expected.fixes()) {
        assert_eq!(live.quality, expected.quality, "{}", live.time);
        let distance_m = (live.position_m - expected.position_m).norm();
        assert!(distance_m < 0.005, "{}: {distance_m}", live.time);
    }
}
