//! `--ppp` and precise products, on the simulator's.

use std::process::Command;

use nav_gnss::Quality;
use nav_io::track::Track;

use crate::support::{Scratch, pos_rows};

/// The `ppp` scenario with this `seed`, with some of its text replaced.
fn simulated(seed: u32, edits: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::empty();
    let text = scratch
        .ok("simulate ppp --print")
        .replace("interval_s = 15", "interval_s = 30");
    let edited = edits.iter().fold(text, |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    });
    scratch.write("scenario.toml", edited);
    scratch.ok(&format!("simulate scenario.toml --seed {seed} -o ."));
    scratch
}

/// The 3D error of each fix in a track, m.
fn errors_m(scratch: &Scratch, name: &str) -> Vec<f64> {
    let [track, truth] =
        [name, "truth.csv"].map(|name| scratch.read(name).parse::<Track>().unwrap());
    let error_m = |fix| truth.error_of(fix).unwrap().enu_m.norm();
    track.fixes().iter().map(error_m).collect()
}

fn last_error_m(scratch: &Scratch, name: &str) -> f64 {
    *errors_m(scratch, name).last().unwrap()
}

#[test]
fn an_hour_at_rest_gives_centimetres_with_no_broadcast_file() {
    let mut inside = 0.0;
    for seed in 1..=5 {
        let scratch = simulated(seed, &[]);
        let said = [
            "120 PPP",
            "static position (ppp): 47.0",
            "in WGS84, at epoch 2024.18",
            "National frames",
        ];
        scratch
            .run("solve rover.obs products --ppp --motion static -o ppp.pos")
            .ends(0, &said);
        assert!(
            pos_rows(&scratch.read("ppp.pos"))
                .iter()
                .all(|fix| fix[5] == "6")
        );
        assert!(last_error_m(&scratch, "ppp.pos") < 0.04, "{seed}");
        inside += scratch.json("compare ppp.pos truth.csv")[0]["inside95"]
            .as_f64()
            .unwrap()
            / 5.0;
    }
    assert!(inside > 0.88, "{inside}");
}

#[test]
fn a_drive_in_circles_is_smoothed_to_a_decimetre_in_half_an_hour() {
    let legs = "height_m = 400\nspeed_mps = 8\nlegs = [{ duration_s = 1800, turn_deg = 1500 }]";
    let edits = [
        ("height_m = 400", legs),
        ("duration_s = 3600", "duration_s = 1800"),
        ("interval_s = 30", "interval_s = 5"),
    ];
    let scratch = simulated(1, &edits);
    scratch.ok("solve rover.obs rover.nav -o code.pos");
    scratch.ok("solve rover.obs rover.nav products --ppp --smooth -o ppp.pos");
    scratch.ok("solve rover.obs rover.nav products --ppp -o forward.pos");
    let [code_m, forward_m, smoothed_m] =
        ["code.pos", "forward.pos", "ppp.pos"].map(|name| scratch.h_rms(name, "truth.csv"));
    assert!(
        smoothed_m < forward_m && forward_m < code_m,
        "{smoothed_m} {forward_m} {code_m}"
    );
    assert!(smoothed_m < 0.12, "{smoothed_m}");
}

#[test]
fn the_orbit_files_own_clocks_serve_with_an_honest_ellipse() {
    let scratch = simulated(2, &[("[products]", "[products]\nclock_file = false")]);
    assert_eq!(scratch.list("products"), ["simulated.atx", "simulated.sp3"]);
    scratch.ok("solve rover.obs rover.nav products --ppp --motion static -o ppp.pos");
    assert!(last_error_m(&scratch, "ppp.pos") < 0.15);
    assert!(
        scratch.json("compare ppp.pos truth.csv")[0]["inside95"]
            .as_f64()
            .unwrap()
            > 0.85
    );
}

#[test]
fn precise_orbits_improve_a_code_solution_too() {
    let scratch = simulated(1, &[("broadcast_sigma_m = 0.7", "broadcast_sigma_m = 2")]);
    scratch.ok("solve rover.obs rover.nav -o broadcast.pos");
    scratch.ok("solve rover.obs rover.nav products -o precise.pos");
    let [broadcast_m, precise_m] =
        ["broadcast.pos", "precise.pos"].map(|name| scratch.h_rms(name, "truth.csv"));
    assert!(precise_m < 0.5 * broadcast_m, "{precise_m} {broadcast_m}");
}

#[test]
fn what_the_products_lack_is_said_and_never_extrapolated() {
    let scratch = simulated(1, &[]);
    scratch
        .run("solve rover.obs rover.nav --ppp -o none.pos")
        .ends(1, &["PPP needs precise orbits"]);
    let orbits = scratch.read("products/simulated.sp3");
    let (early, _) = orbits.split_once("*  2024  3  6  5  0").unwrap();
    let kept: Vec<_> = early
        .lines()
        .filter(|line| !line.starts_with("PC"))
        .collect();
    scratch.write("products/simulated.sp3", kept.join("\n") + "\nEOF\n");
    let said = [
        "missing at 29 epochs within 2024-03-06 04:45:30",
        "lack or flag BeiDou",
    ];
    scratch
        .run("solve rover.obs rover.nav products --ppp -o ppp.csv")
        .ends(0, &said);
    let track: Track = scratch.read("ppp.csv").parse().unwrap();
    let qualities: Vec<_> = track.fixes().iter().map(|fix| fix.quality).collect();
    assert_eq!(
        qualities,
        [vec![Quality::Ppp; 91], vec![Quality::Single; 29]].concat()
    );
    assert!(last_error_m(&scratch, "ppp.csv") < 5.0);
    scratch.ok("solve rover.obs rover.nav products --ppp --motion static -o kept.pos");
    assert!(last_error_m(&scratch, "kept.pos") < 0.1);
}

#[test]
fn products_that_do_not_belong_together_and_unknown_antennas_are_named() {
    let (scratch, other) = (simulated(1, &[]), simulated(2, &[]));
    scratch.write(
        "products/simulated.clk",
        other.read("products/simulated.clk"),
    );
    let with_antenna = |scratch: &Scratch, name: &str| {
        scratch.write(
            "named.obs",
            scratch
                .read("rover.obs")
                .replace("SIMULATED       NONE", name),
        );
        let ran = scratch.run("solve named.obs products --ppp --motion static -o ppp.pos");
        let height_m: f64 = pos_rows(&scratch.read("ppp.pos")).last().unwrap()[4]
            .parse()
            .unwrap();
        (ran, height_m)
    };
    scratch.write(
        "products/simulated.atx",
        scratch
            .read("products/simulated.atx")
            .replace("D           G", "D           S"),
    );
    let said = ["do not belong together", "lacks the antennas of G"];
    scratch
        .run("solve rover.obs products --ppp -o ppp.pos")
        .ends(0, &said);
    let (unknown, centre_m) = with_antenna(&other, "UNHEARD OF      NONE");
    unknown.ends(0, &["antenna `UNHEARD OF NONE`"]);
    let (covered, reference_m) = with_antenna(&other, "SIMULATED       DOME");
    covered.ends(0, &["`SIMULATED NONE` stands in"]);
    assert!(
        (centre_m - reference_m - 0.08).abs() < 0.002,
        "{centre_m} {reference_m}"
    );
}

#[test]
fn one_band_is_told_what_to_expect() {
    let scratch = simulated(1, &[("second_band = true", "second_band = false")]);
    scratch
        .run("solve rover.obs rover.nav products --ppp --motion static -o ppp.pos")
        .ends(0, &["on two bands"]);
    assert!(last_error_m(&scratch, "ppp.pos") < 0.6);
}

#[test]
fn info_shows_products_and_batch_uses_them() {
    let scratch = Scratch::empty();
    let scenario = scratch
        .ok("simulate ppp --print")
        .replace("duration_s = 3600", "duration_s = 150");
    scratch.simulate(&scenario, "logs/with");
    scratch.simulate(crate::support::SCENARIO, "logs/without");
    let info = scratch.json("info logs/with/products");
    let kinds: Vec<_> = info
        .iter()
        .map(|file| {
            (
                file["kind"].as_str(),
                file["products"]["interval_s"].as_f64(),
            )
        })
        .collect();
    assert_eq!(
        kinds,
        [
            (Some("ANTEX"), None),
            (Some("RINEX clock"), Some(30.0)),
            (Some("SP3 orbits"), Some(900.0))
        ]
    );
    scratch.ok("batch logs --ppp -o out");
    let summary = scratch.read("out/summary.csv");
    let rows: Vec<_> = summary.lines().skip(1).collect();
    assert!(
        rows[0].starts_with("with,ok") && rows[0].ends_with(",10"),
        "{summary}"
    );
    assert!(
        rows[1].contains("from code alone") && rows[1].ends_with(",0"),
        "{summary}"
    );
}

/// The simulator shares the tide, wind-up and troposphere with the filter, so another program checks them.
#[test]
#[ignore = "needs rnx2rtkp"]
fn rtklib_solves_the_simulated_products_too() {
    let scratch = simulated(
        1,
        &[
            ("duration_s = 3600", "duration_s = 14400"),
            ("\"GEC\"", "\"G\""),
        ],
    );
    let settings = "pos1-posmode=ppp-static\npos1-frequency=l1+2\npos1-ionoopt=dual-freq\npos1-tropopt=est-ztd\n\
        pos1-sateph=precise\npos1-tidecorr=on\npos1-posopt3=on\n\
        pos1-posopt1=on\npos1-posopt2=on\nant1-anttype=*\nfile-satantfile=products/simulated.atx\n\
        file-rcvantfile=products/simulated.atx\npos1-elmask=10\npos2-armode=off\n";
    scratch.write("ppp.conf", settings);
    let arguments = "-k ppp.conf -o rtklib.pos rover.obs rover.nav products/simulated.sp3 products/simulated.clk";
    let ran = Command::new("rnx2rtkp")
        .args(arguments.split(' '))
        .current_dir(scratch.path("."))
        .output();
    assert!(ran.unwrap().status.success());
    assert!(
        last_error_m(&scratch, "rtklib.pos") < 0.03,
        "{}",
        last_error_m(&scratch, "rtklib.pos")
    );
}
