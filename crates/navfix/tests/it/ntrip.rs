//! The ways in which NTRIP casters answer, and fail to.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::loopback::{Client, Server, TO_THE_END};
use crate::support::{Ran, SCENARIO, START, Scratch, pos_rows, split_epochs};

const ICY: &str = "ICY 200 OK\r\n";
const TABLE: &str = "STR;FAR;x;RTCM 3;;2;GPS;n;CHL;-53.1;-70.9;0;0;x;none;B;N;0;\r\n\
    STR;ROOF1;x;RTCM 3;;2;GPS;n;CHL;-20.2;-70.1;0;0;x;none;B;N;0;\r\n\
    STR;NEXT_DOOR;x;RTCM 3;;2;GPS;n;CHL;-33.46;-70.66;0;0;x;none;B;N;0;\r\nENDSOURCETABLE\r\n";

/// The drive, with a still receiver at its start as `base.obs`.
fn drive_with_base() -> Scratch {
    let (scratch, station) = (Scratch::with_drive(), Scratch::empty());
    station.simulate(&SCENARIO.replace(", end_speed_mps = 10", ""), ".");
    scratch.write("base.obs", station.read("rover.obs"));
    scratch
}

fn against(base: &str) -> String {
    format!("solve rover.obs rover.nav --base-position {START} --base {base}")
}

fn answering(reply: String) -> impl Fn(&mut Client) + Send + Sync {
    move |client| {
        client.request();
        client.send(&reply);
        client.hold();
    }
}

fn chunked(text: &str) -> String {
    let frame = |piece: &[u8]| {
        format!(
            "{:x}\r\n{}\r\n",
            piece.len(),
            str::from_utf8(piece).unwrap()
        )
    };
    text.as_bytes().chunks(301).map(frame).collect()
}

#[test]
fn every_kind_of_answer_gives_the_track_of_the_file() {
    let scratch = Scratch::with_drive();
    let (data, expected) = (
        scratch.read("rover.obs"),
        scratch.ok("solve rover.obs rover.nav"),
    );
    for reply in [
        format!("{ICY}{data}"),
        format!("{ICY}\r\n{data}"),
        format!("{ICY}Server: a caster\r\nDate: today\r\n\r\n{data}"),
        format!("HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n\r\n{data}"),
        format!(
            "HTTP/1.1 200 OK\r\ncontent-type: text/plain\r\nTransfer-Encoding: Chunked\r\n\r\n{}",
            chunked(&data)
        ),
    ] {
        let caster = Server::start(answering(reply));
        let arguments = format!(
            "solve ntrip://{}/ROOF rover.nav --strict {TO_THE_END}",
            caster.at
        );
        assert_eq!(scratch.ok(&arguments), expected);
        let request = &caster.requests()[0];
        assert!(
            request.starts_with("GET /ROOF HTTP/1.1\r\n") && request.contains("User-Agent: NTRIP ")
        );
    }
}

#[test]
fn a_virtual_station_gets_a_gpgga_and_serves_from_the_first_epoch() {
    let scratch = drive_with_base();
    let (data, heard) = (
        scratch.read("base.obs"),
        Arc::new(Mutex::new(String::new())),
    );
    let sentence = Arc::clone(&heard);
    let caster = Server::start(move |client| {
        client.request();
        client.send(ICY);
        *sentence.lock().unwrap() = client.line();
        client.send(&data);
        client.hold();
    });
    let track = scratch.ok(&against(&format!("ntrip://{}/VRS", caster.at)));
    assert_eq!(track, scratch.ok(&against("base.obs")));

    let sentence = heard.lock().unwrap();
    assert!(
        sentence.starts_with("$GPGGA,") && sentence.ends_with("\r\n"),
        "{sentence}"
    );
    // The reader refuses a wrong checksum.
    scratch.write("sent.nmea", &*sentence);
    assert!(scratch.h_rms("sent.nmea", START) < 10.0);
}

#[test]
fn a_wrong_mountpoint_gets_the_nearest_ones() {
    let scratch = drive_with_base();
    let http = "HTTP/1.1 200 OK\r\nContent-Type";
    let version_2 = format!(
        "{http}: gnss/sourcetable\r\nTransfer-Encoding: chunked\r\n\r\n{}0\r\n\r\n",
        chunked(TABLE)
    );
    for (table, has_404) in [
        (
            format!("SOURCETABLE 200 OK\r\nServer: x\r\n\r\n{TABLE}"),
            false,
        ),
        (format!("{http}: text/plain\r\n\r\n{TABLE}"), false),
        (version_2.clone(), false),
        (version_2, true),
    ] {
        let caster = Server::start(move |client| match client.request() {
            request if has_404 && !request.starts_with("GET / ") => {
                client.reply("404 Not Found", b"")
            }
            _ => client.send(&table),
        });
        let phrases = [
            "no mountpoint roof",
            "by name: ROOF1, ",
            "to the rover: NEXT_DOOR (1 km), ROOF1",
        ];
        scratch
            .run(&against(&format!("ntrip://{}/roof", caster.at)))
            .ends(1, &phrases);
        assert_eq!(caster.requests().len(), 1 + usize::from(has_404));
    }
}

#[test]
fn a_refusal_is_not_retried_and_the_password_is_shown_nowhere() {
    // `printf 'me:s3@c/ret' | base64`
    const LOGIN: &str = "Authorization: Basic bWU6czNAYy9yZXQ=\r\n";
    let scratch = drive_with_base();
    let data = scratch.read("rover.obs");
    let caster = Server::start(move |client| match client.request() {
        request if request.contains(LOGIN) => client.send(format!("{ICY}{data}")),
        _ => client.reply("401 Unauthorized", b"s3@c/ret"),
    });
    let at = &caster.at;
    let refused = scratch.run(&against(&format!("ntrip://me:s3@c/ret2@{at}/A")));
    let mut shown = refused.ends(1, &["401", &format!("ntrip://{at}/A")]).stderr;
    assert_eq!(caster.requests().len(), 1);
    scratch
        .run(&format!("solve ntrip://{at}/A"))
        .ends(1, &["NAVFIX_NTRIP_PASSWORD"]);

    for (login, variable) in [
        ("me:s3@c/ret", "other"),
        ("me:s3%40c%2Fret", ""),
        ("me", "s3@c/ret"),
    ] {
        let outputs = format!("{TO_THE_END} -f gpx --report r.html");
        let mut command =
            scratch.command(&format!("solve ntrip://{login}@{at}/A rover.nav {outputs}"));
        let ran = Ran::from(
            command
                .env("NAVFIX_NTRIP_PASSWORD", variable)
                .output()
                .unwrap(),
        );
        let ran = ran.ends(0, &["40 fixes"]);
        shown += &[ran.stderr, ran.stdout, scratch.read("r.html")].concat();
    }
    for slip in [
        "info",
        "config",
        "solve . --date",
        "solve . --truth",
        "solve . -o",
        "solve . -c",
        "batch -o out",
    ] {
        let ran = scratch.run(&format!("{slip} ntrip://me:s3@c/ret@{at}/A"));
        assert_ne!(ran.code, Some(0), "{slip}");
        shown += &ran.stderr;
    }
    for part in ["s3@c", "c/ret", "s3%40", "bWU6czNAYy9yZXQ"] {
        let leaks: Vec<_> = shown.lines().filter(|line| line.contains(part)).collect();
        assert_eq!(leaks, [""; 0]);
    }
}

#[test]
fn a_dropped_connection_is_retried_with_growing_pauses() {
    let scratch = Scratch::with_drive();
    let (data, arrivals) = (scratch.read("rover.obs"), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&arrivals);
    let caster = Server::start(move |client| {
        log.lock().unwrap().push(Instant::now());
        let (header, epochs) = split_epochs(&data);
        client.request();
        match client.number {
            0 => client.send(format!("{ICY}{header}{}", epochs[..20].concat())),
            1 => client.reply("503 Service Unavailable", b""),
            _ => client.send(format!("{ICY}{}", epochs[20..].concat())),
        }
    });
    let ran = scratch.run(&format!(
        "solve ntrip://{}/A rover.nav {TO_THE_END}",
        caster.at
    ));
    let ran = ran.ends(
        0,
        &["closed; trying again in 1 s", "(503); trying again in 2 s"],
    );
    assert_eq!(ran.stdout, scratch.ok("solve rover.obs rover.nav"));
    let arrivals = arrivals.lock().unwrap();
    let pause_s = |index: usize| (arrivals[index + 1] - arrivals[index]).as_secs_f64();
    assert!(pause_s(0) >= 1.0 && pause_s(1) >= 2.0);
}

#[test]
fn a_silent_connection_is_given_up_for_a_new_one() {
    let scratch = Scratch::with_drive();
    let data = scratch.read("rover.obs");
    let receiver = Server::start(move |client| match client.number {
        0 => client.hold(),
        _ => client.send(&data),
    });
    let ran = scratch.run(&format!(
        "solve tcp://{} rover.nav {TO_THE_END}",
        receiver.at
    ));
    ran.ends(0, &["nothing came for 10 s", "40 fixes"]);
}

#[test]
fn a_login_that_has_worked_is_tried_again_slowly_and_the_track_goes_on() {
    let scratch = drive_with_base();
    let data = scratch.read("base.obs");
    let caster = Server::start(move |client| {
        let (header, epochs) = split_epochs(&data);
        client.request();
        match client.number {
            0 => client.send(format!("{ICY}{header}{}", epochs[..2].concat())),
            _ => return client.reply("401 Unauthorized", b""),
        }
        client.line();
    });
    let ran = scratch.run(&against(&format!("ntrip://me:x@{}/A", caster.at)));
    let phrases = [
        "(401); trying again in 5 s",
        "(401); trying again in 20 s",
        "40 fixes",
    ];
    let track = ran.ends(0, &phrases).stdout;
    assert_eq!((pos_rows(&track)[1][5], caster.requests().len()), ("4", 3));
}

#[test]
fn a_listed_mountpoint_that_is_offline_is_waited_for() {
    let scratch = drive_with_base();
    let data = scratch.read("base.obs");
    let caster = Server::start(move |client| match client.number {
        0 => answering(format!("SOURCETABLE 200 OK\r\n\r\n{TABLE}"))(client),
        1 => answering("HTTP/1.1 404 Not Found\r\n\r\n".to_owned())(client),
        _ => answering(format!("{ICY}{data}"))(client),
    });
    let ran = scratch.run(&against(&format!("ntrip://{}/ROOF1", caster.at)));
    ran.ends(0, &["lists the mountpoint ROOF1, but", "40 DGPS"]);
    assert_eq!(caster.requests().len(), 3);
}

fn versions(caster: &Server) -> Vec<u8> {
    let version = |request: &String| 1 + u8::from(request.contains("Ntrip/2.0"));
    caster.requests().iter().map(version).collect()
}

#[test]
fn a_caster_that_hangs_up_gets_one_connection_for_each_attempt() {
    let scratch = Scratch::with_drive();
    let data = scratch.read("rover.obs");
    let solve = |caster: &Server| {
        scratch.run(&format!(
            "solve ntrip://{}/A rover.nav {TO_THE_END}",
            caster.at
        ))
    };
    let rude = Server::start(|client| drop(client.request()));
    solve(&rude).ends(1, &["hung up"]);
    assert_eq!(versions(&rude), [2, 1, 1, 2]);

    let old = Server::start(move |client| {
        let (header, epochs) = split_epochs(&data);
        client.request();
        match client.number {
            1 => client.send(format!("{ICY}{header}{}", epochs[..20].concat())),
            3 => client.send(format!("{ICY}{}", epochs[20..].concat())),
            _ => {}
        }
    });
    solve(&old).ends(0, &["40 fixes"]);
    assert_eq!(versions(&old)[..4], [2, 1, 1, 1]);
}

#[test]
fn a_malformed_answer_is_followed_by_version_1() {
    let scratch = Scratch::with_drive();
    for head in [
        "HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n",
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
    ] {
        // The second caster knows no better answer in version 1.
        for second_head in [ICY, head] {
            let data = scratch.read("rover.obs");
            let caster = Server::start(move |client| {
                let head = if client.number == 0 {
                    head
                } else {
                    second_head
                };
                answering(format!("{head}{data}"))(client);
            });
            let arguments = format!("solve ntrip://{}/A rover.nav {TO_THE_END}", caster.at);
            scratch.run(&arguments).ends(0, &["40 fixes"]);
            assert_eq!(versions(&caster), [2, 1]);
        }
    }
}

#[test]
fn a_live_base_of_no_use_is_explained_and_costs_no_fix() {
    // The example of message 1005 in RTCM 10403.
    let position = b"\xd3\x00\x13\x3e\xd7\xd3\x02\x02\x98\x0e\xde\xef\x34\xb4\xbd\x62\xac\x09\x41\x98\x6f\x33\x36\x0b\x98";
    let scratch = drive_with_base();
    let earlier = Scratch::empty();
    earlier.simulate(&SCENARIO.replace("04:10:00", "04:05:00"), ".");
    let late = earlier.read("rover.obs");
    let whole = scratch.read("base.obs");
    let (header, epochs) = split_epochs(&whole);
    let cut = |epoch: &String| {
        let (opening, satellites) = epoch.split_once('\n').unwrap();
        format!(
            "{}  1\n{}\n",
            &opening[..32],
            satellites.lines().next().unwrap()
        )
    };
    let sparse = header.to_owned() + &epochs.iter().map(cut).collect::<String>();
    std::thread::scope(|scope| {
        for (sent, why) in [
            (&position[..], "its position but no observations"),
            (&[0xaa; 900], "unknown bytes"),
            (
                sparse.as_bytes(),
                "not used while it shares too few satellites",
            ),
            (late.as_bytes(), "too late to be used"),
        ] {
            let (scratch, source) = (&scratch, Server::streaming(sent));
            scope.spawn(move || {
                let ran = scratch.run(&against(&format!("tcp://{}", source.at)));
                ran.ends(0, &[why, "40 fixes", "no fix used the base"]);
            });
        }
    });
}

#[test]
fn a_base_of_another_time_is_told_with_its_span() {
    let scratch = Scratch::with_drive();
    scratch.simulate(&SCENARIO.replace("04:10:00", "03:10:00"), "base");
    let phrases = ["and the base's 2024-03-06 03:10:00 to", "time tags"];
    scratch.run(&against("base/rover.obs")).ends(0, &phrases);
}

#[test]
#[ignore = "needs openssl"]
fn ntrips_sends_the_password_only_to_a_trusted_caster() {
    let (scratch, stranger) = (drive_with_base(), Scratch::empty());
    let caster = Server::with_tls(
        &scratch,
        answering(format!("{ICY}{}", scratch.read("base.obs"))),
    );
    Server::with_tls(&stranger, |_| {});
    for (trusted, code, phrase) in [(&stranger, 1, "certificate"), (&scratch, 0, "40 DGPS")] {
        assert!(caster.requests().concat().is_empty());
        let mut command = scratch.command(&against(&format!("ntrips://me:x@{}/A", caster.at)));
        command.env("SSL_CERT_FILE", trusted.path("cert.pem"));
        Ran::from(command.output().unwrap()).ends(code, &[phrase]);
    }
}
