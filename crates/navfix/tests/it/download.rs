//! `--download-from`, against mirrors on loopback. No test gives `--download` alone.

use std::io::Write;
use std::process::Stdio;
use std::time::SystemTime;

use flate2::write::GzEncoder;
use nav_gnss::GpsTime;

use crate::loopback::{Client, Server};
use crate::support::{Ran, SCENARIO, Scratch, pos_rows};

const FILE: &str = "BRDC00IGS_R_20240660000_01D_MN.rnx.gz";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// Serves `files` whose key is in the request, and nothing else.
fn archive(files: Vec<(&'static str, Vec<u8>)>) -> impl Fn(&mut Client) + Send + Sync {
    move |client| {
        let request = client.request();
        match files.iter().find(|(key, _)| request.contains(key)) {
            Some((_, file)) => client.reply("200 OK", file),
            None => client.reply("404 Not Found", b"<html>no</html>"),
        }
    }
}

fn mirror_of(scratch: &Scratch, key: &'static str) -> Server {
    Server::start(archive(vec![(key, gzip(&scratch.read("rover.nav")))]))
}

fn solve_with(mirror: &Server) -> String {
    format!("solve rover.obs --download-from http://{}/brdc/", mirror.at)
}

#[test]
fn without_the_option_the_error_names_it_with_the_file_and_its_address() {
    let address = format!("https://igs.bkg.bund.de/root_ftp/IGS/BRDC/2024/066/{FILE}");
    let scratch = Scratch::with_drive();
    scratch
        .run("solve rover.obs")
        .ends(3, &["--download", &address]);
    assert!(!scratch.path("cache").exists());
}

#[test]
fn a_complete_day_is_fetched_once_even_by_parallel_runs_and_never_through_a_proxy() {
    let scratch = Scratch::with_drive();
    let expected = scratch.ok("solve rover.obs rover.nav");
    let mirror = mirror_of(
        &scratch,
        "GET /brdc/2024/066/BRDC00IGS_R_20240660000_01D_MN.rnx.gz ",
    );
    let proxy = Server::start(archive(Vec::new()));
    let start = |_| {
        let mut command = scratch.command(&solve_with(&mirror));
        command.env("ALL_PROXY", format!("http://{}", proxy.at));
        command.env_remove("NO_PROXY").env_remove("no_proxy");
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let runs = [0; 3]
        .map(start)
        .map(|run| Ran::from(run.wait_with_output().unwrap()).ends(0, &[FILE]));
    assert!(runs.iter().all(|run| run.stdout == expected));
    assert_eq!(
        runs.iter()
            .filter(|run| run.stderr.contains("downloaded"))
            .count(),
        1
    );
    scratch
        .run(&solve_with(&mirror))
        .ends(0, &["from the cache"]);
    assert_eq!((mirror.requests().len(), proxy.requests().len()), (1, 0));
    assert_eq!(scratch.list("cache"), [FILE]);

    scratch.write(&format!("cache/{FILE}"), "spoilt");
    assert_eq!(scratch.ok(&solve_with(&mirror)), expected);
}

#[test]
fn a_pipe_and_a_batch_download_too_and_other_names_are_tried() {
    let scratch = Scratch::with_drive();
    let expected = scratch.ok("solve rover.obs rover.nav");
    let mirror = mirror_of(&scratch, "/2024/066/BRDC00WRD_R_2024066");
    let mut command = scratch.command(&solve_with(&mirror).replace("rover.obs", "-"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(scratch.read("rover.obs").as_bytes())
        .unwrap();
    let piped = Ran::from(child.wait_with_output().unwrap()).ends(0, &["BRDC00WRD_R"]);
    assert_eq!(piped.stdout, expected);

    scratch.write("logs/one/rover.obs", scratch.read("rover.obs"));
    let batch = format!("batch logs -o out --download-from http://{}", mirror.at);
    scratch.run(&batch).ends(0, &["one: using ", "BRDC00WRD_R"]);
    assert_eq!(scratch.read("out/one.pos"), expected);
}

#[test]
fn a_log_across_midnight_gets_both_days_or_says_which_it_lacks() {
    let scratch = Scratch::empty();
    scratch.simulate(
        &SCENARIO.replace("2024-03-06 04:10:00", "2023-12-31 23:59:40"),
        ".",
    );
    let first_only = mirror_of(&scratch, "/2023/365/BRDC00IGS_R_2023365");
    let phrases = [
        "warning: cannot download the navigation data of 2024-01-01",
        "40 fixes",
    ];
    scratch.run(&solve_with(&first_only)).ends(0, &phrases);
    let second = mirror_of(&scratch, "/2024/001/BRDC00IGS_R_2024001");
    scratch
        .run(&solve_with(&second))
        .ends(0, &["_2023365", "_2024001"]);
    assert_eq!(second.requests().len(), 1);

    let mut live = scratch.command(&solve_with(&second).replace("rover.obs", "-"));
    live.stdin(std::fs::File::open(scratch.path("rover.obs")).unwrap());
    Ran::from(live.output().unwrap()).ends(0, &["_2023365", "_2024001"]);
}

#[test]
fn a_running_day_is_refreshed_and_its_last_copy_serves_when_that_fails() {
    const GPS_EPOCH_UNIX_S: f64 = 315_964_800.0;
    // An hour ahead, so that the day cannot end during the test.
    let unix_s = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64() + 3600.0;
    let today = GpsTime::default()
        .plus(unix_s - GPS_EPOCH_UNIX_S)
        .to_string();
    let scratch = Scratch::empty();
    scratch.simulate(&SCENARIO.replace("2024-03-06", &today[..10]), ".");
    let mirror = mirror_of(&scratch, "BRDC00WRD_S_");
    for requests in 1..=2 {
        scratch
            .run(&solve_with(&mirror))
            .ends(0, &["downloaded", "so far"]);
        assert_eq!(mirror.requests().len(), requests);
    }
    let empty = Server::start(archive(Vec::new()));
    scratch
        .run(&solve_with(&empty))
        .ends(0, &["incomplete copy", "40 fixes"]);
}

#[test]
fn what_is_not_the_days_whole_file_is_never_stored() {
    let scratch = Scratch::with_drive();
    let whole = gzip(&scratch.read("rover.nav"));
    let cut = &whole[..whole.len() - 4];
    scratch.simulate(&SCENARIO.replace("2024-03-06", "2024-03-09"), "later");
    let ok = |length: usize, body: &[u8]| {
        [
            format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\n\r\n").as_bytes(),
            body,
        ]
        .concat()
    };
    let unmeasured = |body: &[u8]| [b"HTTP/1.0 200 OK\r\n\r\n", body].concat();
    let elsewhere = Server::start(archive(vec![("GET", whole.clone())]));
    let redirect = format!(
        "HTTP/1.1 302 Found\r\nLocation: http://{}/\r\nContent-Length: 0\r\n\r\n",
        elsewhere.at
    );
    for (reply, why) in [
        (ok(whole.len(), cut), "cut short"),
        (unmeasured(cut), "cut short"),
        (
            unmeasured(b"<!DOCTYPE html><html>Log in</html>"),
            "HTML page",
        ),
        (ok(1 << 30, &whole), "larger than"),
        (unmeasured(&vec![0; 33 << 20]), "larger than"),
        (
            unmeasured(&gzip(&scratch.read("later/rover.nav"))),
            "no ephemerides of that day",
        ),
        (redirect.into_bytes(), "another one"),
        (b"HTTP/1.0 404 Not Found\r\n\r\n".to_vec(), "not found"),
    ] {
        let mirror = Server::start(move |client| {
            client.request();
            client.send(&reply);
        });
        let ran = scratch.run(&solve_with(&mirror).replace("://", "://me:secret@"));
        assert!(!ran.ends(1, &[FILE, why]).stderr.contains("secret"));
        assert!(mirror.requests().len() <= 6, "{why}");
        assert_eq!(scratch.list("cache"), [""; 0], "{why}");
    }
    assert_eq!(elsewhere.requests(), [""; 0]);
}

#[test]
fn a_passing_fault_is_retried_and_a_redirect_on_the_mirror_is_followed() {
    let scratch = Scratch::with_drive();
    let file = gzip(&scratch.read("rover.nav"));
    let mirror = Server::start(move |client| match (client.request(), client.number) {
        (_, 0) => client.reply("503 Service Unavailable", b""),
        (request, _) if request.starts_with("GET /moved ") => client.reply("200 OK", &file),
        _ => client.reply("301 Moved\r\nLocation: /moved", b""),
    });
    assert_eq!(pos_rows(&scratch.ok(&solve_with(&mirror))).len(), 40);
    scratch
        .run("solve rover.obs --download-from mirror")
        .ends(2, &["http://"]);
}

#[test]
#[ignore = "needs openssl"]
fn https_needs_a_certificate_that_is_trusted() {
    let (scratch, stranger) = (Scratch::with_drive(), Scratch::empty());
    let mirror = Server::with_tls(
        &scratch,
        archive(vec![(FILE, gzip(&scratch.read("rover.nav")))]),
    );
    Server::with_tls(&stranger, |_| {});
    for (trusted, code, phrase) in [
        (&stranger, 1, "certificate"),
        (&scratch, 0, "downloaded https"),
    ] {
        let mut command = scratch.command(&solve_with(&mirror).replace("http:", "https:"));
        command.env("SSL_CERT_FILE", trusted.path("cert.pem"));
        Ran::from(command.output().unwrap()).ends(code, &[phrase]);
    }
}
