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

/// The date `back_s` before an hour from now, so that the day cannot end during a test.
fn date_before(back_s: f64) -> String {
    const GPS_EPOCH_UNIX_S: f64 = 315_964_800.0;
    let unix_s = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64() + 3600.0 - back_s;
    GpsTime::default()
        .plus(unix_s - GPS_EPOCH_UNIX_S)
        .to_string()[..10]
        .to_owned()
}

#[test]
fn a_running_day_is_refreshed_and_its_last_copy_serves_when_that_fails() {
    let scratch = Scratch::empty();
    scratch.simulate(&SCENARIO.replace("2024-03-06", &date_before(0.0)), ".");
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
fn a_running_day_takes_its_ionosphere_from_the_last_day_that_has_one() {
    let scratch = Scratch::empty();
    for (folder, back_s) in [(".", 0.0), ("before", 86_400.0)] {
        scratch.simulate(
            &SCENARIO.replace("2024-03-06", &date_before(back_s)),
            folder,
        );
    }
    let whole = scratch.read("rover.nav");
    let bare: String = whole
        .split_inclusive('\n')
        .filter(|line| !line.contains("IONOSPHERIC CORR"))
        .collect();
    scratch.write("bare.nav", &bare);
    let lack = "no ionosphere coefficients";
    scratch.run("solve rover.obs bare.nav").ends(0, &[lack]);
    let files = vec![
        ("BRDC00WRD_S_", gzip(&bare)),
        ("BRDC00IGS_R_", gzip(&scratch.read("before/rover.nav"))),
    ];
    let ran = scratch.run(&solve_with(&Server::start(archive(files))));
    assert!(
        !ran.ends(0, &["for its ionosphere coefficients"])
            .stderr
            .contains(lack)
    );
}

#[test]
fn a_mirrors_login_is_decoded_and_follows_a_redirect_on_it() {
    // `printf 'me:s3@c/ret' | base64`
    const LOGIN: &str = "Basic bWU6czNAYy9yZXQ=\r\n";
    let scratch = Scratch::with_drive();
    let file = gzip(&scratch.read("rover.nav"));
    let mirror = Server::start(move |client| {
        let request = client.request();
        let host = request
            .lines()
            .find_map(|line| line.strip_prefix("host: "))
            .unwrap();
        match request.starts_with("GET /moved ") {
            _ if !request.contains(LOGIN) => client.reply("401 Unauthorized", b""),
            true => client.reply("200 OK", &file),
            false => client.reply(&format!("301 Moved\r\nLocation: http://{host}/moved"), b""),
        }
    });
    let ran = scratch.run(&solve_with(&mirror).replace("://", "://me:s3%40c%2Fret@"));
    assert!(!ran.ends(0, &["40 fixes"]).stderr.contains("s3%40"));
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

const SOLVE_PPP: &str = "solve rover.obs --ppp --download-from http://";

/// Five minutes of the `ppp` scenario from `start`, and its products by the ends of their names.
fn with_products(start: &str) -> (Scratch, Vec<(&'static str, Vec<u8>)>) {
    const BIASES: &str = "%=BIA 1.00 XYZ 2024:070:00000 XYZ 2024:066:00000 2024:067:00000 A 00000001\n\
        +BIAS/SOLUTION\n \
        OSB  G080 G01           C1C       2024:066:00000 2024:067:00000 ns                  0.0000\n\
        -BIAS/SOLUTION\n%=ENDBIA\n";
    let scratch = Scratch::empty();
    let scenario = scratch
        .ok("simulate ppp --print")
        .replace("04:00:00", start);
    scratch.simulate(
        &scenario.replace("duration_s = 3600", "duration_s = 300"),
        ".",
    );
    scratch.write("products/biases", BIASES);
    let files = vec![
        (
            "_ORB.SP3.gz ",
            gzip(&scratch.read("products/simulated.sp3")),
        ),
        (
            "_CLK.CLK.gz ",
            gzip(&scratch.read("products/simulated.clk")),
        ),
        ("_OSB.BIA.gz ", gzip(BIASES)),
        (
            "GET /igs20.atx ",
            scratch.read("products/simulated.atx").into_bytes(),
        ),
        (FILE, gzip(&scratch.read("rover.nav"))),
    ];
    (scratch, files)
}

/// Has `files`, but of precise products only those whose address holds one of `wanted`.
fn centre(wanted: &'static [&str], files: &[(&'static str, Vec<u8>)]) -> Server {
    let files = files.to_vec();
    Server::start(move |client| {
        let request = client.request();
        let is_kept = ["BRDC", ".atx"]
            .iter()
            .chain(wanted)
            .any(|part| request.contains(part));
        match files
            .iter()
            .find(|(key, _)| is_kept && request.contains(key))
        {
            Some((_, file)) => client.reply("200 OK", file),
            None => client.reply("404 Not Found", b""),
        }
    })
}

#[test]
fn ppp_gets_the_best_whole_series_and_keeps_a_final_one() {
    let (scratch, files) = with_products("04:00:00");
    let solve = |mirror: &Server| scratch.run(&format!("{SOLVE_PPP}{}", mirror.at));
    // Orbits without their clocks are passed over.
    let early = centre(
        &[
            "/2024/066/COD0OPSRAP_2024066",
            "COD0MGXFIN_20240660000_01D_05M",
        ],
        &files,
    );
    let ran = solve(&early).ends(0, &["rapid products COD0OPSRAP", "OSB.BIA.gz", "igs20.atx"]);
    assert_eq!(
        ran.stdout,
        scratch.ok("solve rover.obs rover.nav products --ppp")
    );
    let ran = solve(&centre(&[], &[])).ends(0, &["rapid products"]);
    assert!(!ran.stderr.contains("downloaded"));

    let late = centre(&["COD0OPSRAP", "ESA0MGNFIN", "IGS0OPSFIN"], &files);
    solve(&late).ends(0, &["final products ESA0MGNFIN"]);
    let requests = late.requests().len();
    solve(&late).ends(0, &["final products ESA0MGNFIN"]);
    assert_eq!(late.requests().len(), requests);
}

#[test]
fn ppp_asks_only_for_what_it_lacks_and_for_the_orbits_across_midnight() {
    let (scratch, files) = with_products("00:30:00");
    let mirror = centre(&["COD0MGXFIN"], &files);
    scratch.ok(&format!("{SOLVE_PPP}{} products", mirror.at));
    assert_eq!(scratch.list("cache"), [FILE]);
    scratch.ok(&format!("{SOLVE_PPP}{}", mirror.at));
    let before = "GET /2024/065/COD0MGXFIN_20240650000_01D_05M_ORB.SP3.gz ";
    assert!(
        mirror
            .requests()
            .iter()
            .any(|request| request.starts_with(before))
    );
}

#[test]
fn a_product_that_is_cut_or_of_another_kind_is_never_stored() {
    let (scratch, mut files) = with_products("04:00:00");
    let solve = |files: &[_]| scratch.run(&format!("{SOLVE_PPP}{}", centre(&["FIN"], files).at));
    solve(&[]).ends(
        1,
        &[
            "cannot download precise products of 2024-03-06",
            "not found",
        ],
    );
    solve(&[(files[0].0, files[1].1.clone())]).ends(1, &["not what its name says"]);
    assert_eq!(scratch.list("cache"), [""; 0]);
    files[3].1.truncate(700);
    solve(&files).ends(0, &["warning: cannot download igs20.atx", "cut short"]);
    assert!(!scratch.path("cache/igs20.atx").exists());
}
