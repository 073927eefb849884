//! All that a user's files hold is used, or the summary says what was not.

use std::fs;
use std::path::Path;
use std::process::Command;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Code, Ephemeris, Satellite, System};
use nav_io::{ReadOptions, Reader, Record};

use crate::support::{EPOCHS, Scratch, pos_rows, shared};

const NAGOYA: &str = "recordings/nagoya-2024-static-dgps";

/// The drive's navigation file, without the records that start with one of `names`.
fn navigation_without(scratch: &Scratch, names: &[&str]) -> String {
    let text = scratch.read("rover.nav");
    let (header, body) = text.split_once("END OF HEADER").unwrap();
    let mut is_kept = true;
    let kept = body.split_inclusive('\n').filter(|line| {
        if line.starts_with(char::is_alphabetic) {
            is_kept = !names.iter().any(|name| line.starts_with(name));
        }
        is_kept
    });
    format!("{header}END OF HEADER{}", kept.collect::<String>())
}

#[test]
fn a_constellation_without_ephemerides_is_a_warning_and_a_few_satellites_a_line() {
    let scratch = Scratch::with_drive();
    let whole = scratch.run("solve rover.obs rover.nav").ends(0, &[]);
    assert!(!whole.stderr.contains("ephemeri"), "{}", whole.stderr);

    scratch.write("gps.nav", navigation_without(&scratch, &["E"]));
    let advice = "Add a navigation file of 2024-03-06 that has Galileo";
    let phrases = [
        "warning: Galileo is observed but has no ephemerides",
        advice,
    ];
    let ran = scratch.run("solve rover.obs gps.nav").ends(0, &phrases);
    assert!(!ran.stderr.contains("no ephemeris."), "{}", ran.stderr);

    let observations = scratch.read("rover.obs");
    let (_, body) = observations.split_once("\n>").unwrap();
    let first = &body.lines().nth(1).unwrap()[..3];
    scratch.write("most.nav", navigation_without(&scratch, &[first]));
    let count = format!("unused: {} measurements", body.matches(first).count());
    let ran = scratch.run("solve rover.obs most.nav");
    assert!(
        !ran.ends(0, &[&count, "no ephemeris. Add"])
            .stderr
            .contains("warning")
    );
}

#[test]
fn the_summary_names_the_setting_that_left_measurements_out() {
    let scratch = Scratch::with_drive();
    let solve = |options| scratch.run(&format!("solve rover.obs rover.nav {options}"));
    solve("--systems G").ends(
        0,
        &["with all of Galileo: switched off. Add it to --systems"],
    );
    solve("--elevation-mask 40").ends(0, &["below 40°. A lower --elevation-mask"]);
}

#[test]
fn navigation_data_behind_the_observations_serves_from_the_first_epoch() {
    let scratch = Scratch::with_drive();
    scratch.write(
        "joined",
        scratch.read("rover.obs") + &scratch.read("rover.nav"),
    );
    let (joined, apart) = (
        scratch.ok("solve joined"),
        scratch.ok("solve rover.obs rover.nav"),
    );
    assert_eq!(pos_rows(&joined).len(), EPOCHS);
    assert_eq!(pos_rows(&joined), pos_rows(&apart));
}

#[test]
fn a_signals_own_delay_from_rinex_4_is_taken_off_its_range() {
    const DELAY_S: f64 = 1.5e-8;
    let scratch = Scratch::with_drive();
    let read = |name| {
        Reader::open(scratch.path(name), ReadOptions::default())
            .unwrap()
            .flatten()
    };
    let as_epoch = |record| {
        if let Record::Epoch(epoch) = record {
            Some(epoch)
        } else {
            None
        }
    };
    let mut epochs: Vec<_> = read("rover.obs").filter_map(as_epoch).collect();
    let signals = epochs.iter_mut().flat_map(|epoch| &mut epoch.observations);
    let is_late =
        |satellite: Satellite| satellite.system == System::Gps && satellite.number % 2 == 1;
    for signal in signals.filter(|signal| is_late(signal.satellite)) {
        signal.pseudorange_m = signal
            .pseudorange_m
            .map(|range_m| range_m + DELAY_S * SPEED_OF_LIGHT);
    }
    let file = fs::File::create(scratch.path("late.obs")).unwrap();
    nav_io::write_observations(file, &epochs, "", None).unwrap();

    let mut text = format!(
        "{:20}{:40}RINEX VERSION / TYPE\n{:60}END OF HEADER\n",
        "     4.00", "N: GNSS NAV DATA    M", ""
    );
    for record in read("rover.nav") {
        if let Record::Ephemeris(Ephemeris::Kepler(orbit)) = record
            && is_late(orbit.satellite)
        {
            let mut fields = [0.0; 36];
            (fields[26], fields[28]) = (orbit.group_delays_s[0], -DELAY_S);
            let lines = fields
                .chunks(4)
                .map(|line| line.iter().map(|value| format!("{value:19.9E}")).collect());
            let lines = lines.collect::<Vec<String>>().join("\n    ");
            text += &format!(
                "> EPH {0} CNAV\n{0} 2024 03 06 04 00 00{1}\n",
                orbit.satellite,
                &lines[19..]
            );
        }
    }
    scratch.write("cnav.rnx", text);
    scratch.ok("solve rover.nav rover.obs -o sound.pos");
    let [late_m, mended_m] = ["late.obs", "late.obs cnav.rnx --strict"].map(|inputs| {
        score(
            &scratch,
            &format!("rover.nav {inputs}"),
            "sound.pos",
            "h_rms",
        )
    });
    assert!(mended_m < 0.02 && late_m > 0.2, "{late_m} {mended_m}");
}

#[test]
fn an_nmea_log_is_told_from_a_raw_one() {
    let scratch = Scratch::with_drive();
    scratch.ok("solve rover.obs rover.nav -o track.nmea");
    let ran = scratch.run("solve track.nmea rover.nav");
    assert_ne!(ran.code, Some(0));
    for phrase in [
        "track.nmea: this is an NMEA log",
        "finished positions",
        "RXM-RAWX",
    ] {
        assert!(ran.stderr.contains(phrase), "{}", ran.stderr);
    }
    scratch.write("trip/log", scratch.read("track.nmea"));
    for command in ["solve trip", "info trip"] {
        let stderr = scratch.run(command).stderr;
        assert!(stderr.contains("log: this is an NMEA log"), "{stderr}");
    }
}

/// A folder with a copy of a shared log, named `log`.
fn with_log(name: &str) -> Scratch {
    let scratch = Scratch::empty();
    scratch.write("log", fs::read(shared("field/logs").join(name)).unwrap());
    scratch
}

/// Copies a shared file into `scratch`.
fn copy(scratch: &Scratch, name: &str, source: impl AsRef<Path>) {
    scratch.write(name, fs::read(shared("").join(source)).unwrap());
}

fn score(scratch: &Scratch, arguments: &str, truth: &str, figure: &str) -> f64 {
    scratch.ok(&format!("solve {arguments} -o t.pos"));
    let score = &scratch.json(&format!("compare t.pos {truth}"))[0];
    score[figure].as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn a_ublox_log_alone_gives_five_constellations_from_its_first_epoch() {
    let scratch = with_log("five-systems.ubx");
    let ran = scratch
        .run("solve log")
        .ends(0, &["36 fixes from 36", "all of SBAS"]);
    for fix in pos_rows(&ran.stdout) {
        assert!(fix[6].parse::<u8>().unwrap() >= 30, "{fix:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn ephemerides_late_in_an_rtcm_file_serve_its_first_epoch() {
    let scratch = with_log("beidou-station.rtcm3");
    let position = &scratch.json("info log")[0]["position"];
    let stated = format!("{},{},{}", position[0], position[1], position[2]);
    let rms_m = score(&scratch, "log", &stated, "h_rms");
    assert!(rms_m < 3.0, "{rms_m}");
    assert_eq!(pos_rows(&scratch.read("t.pos")).len(), 93);
}

#[test]
#[ignore = "needs ../shared"]
fn odd_times_in_rtcm_are_read_without_a_warning() {
    let cases = [
        ("beidou-week-start.rtcm3", "2018-07-14", 22),
        ("sbas-time-of-day.rtcm3", "2018-01-03", 5),
    ];
    for (name, date, epochs) in cases {
        let info = &with_log(name).json(&format!("info log --strict --date {date}"))[0];
        assert!(info["epochs"] == epochs && info["gaps"] == 0, "{info}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_log_of_another_format_is_named_with_the_command_that_converts_it() {
    for (name, format, option) in [
        ("septentrio.sbf", "Septentrio SBF", "sbf"),
        ("novatel.gps", "NovAtel", "nov"),
        ("javad.jps", "Javad", "javad"),
        ("old.rtcm2", "RTCM 2", "rtcm2"),
        ("rxm-raw.ubx", "RXM-RAW ", "ubx"),
    ] {
        let (scratch, command) = (with_log(name), format!("convbin -r {option} "));
        for ran in ["solve log", "solve ."].map(|arguments| scratch.run(arguments)) {
            let is_told = ran.stderr.contains(format) && ran.stderr.contains(&command);
            assert!(is_told && ran.code != Some(0), "{ran:?}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_gps_navigation_file_alone_gets_a_warning_that_names_beidou() {
    let (scratch, drive) = (
        Scratch::empty(),
        Path::new("recordings/hk-whampoa-2021-m8t"),
    );
    copy(&scratch, "obs", drive.join("rover.obs"));
    copy(&scratch, "nav", drive.join("nav/hksc141g.21n"));
    let ran = scratch.run("solve obs nav");
    ran.ends(0, &["warning: BeiDou is observed but has no ephemerides"]);
}

/// A folder for each of the cases that the shared data derives from its recordings.
fn field_cases() -> Scratch {
    let scratch = Scratch::empty();
    let mut make = Command::new("python3");
    let made = make
        .arg(shared("field/make.py"))
        .arg(scratch.path("."))
        .status();
    assert!(made.expect("python3 is installed").success());
    scratch
}

#[test]
#[ignore = "needs ../shared and python3"]
fn the_ionosphere_of_another_day_changes_nothing_in_any_order() {
    let scratch = field_cases();
    let tracks = [
        "rover.obs base.nav",
        "zz-other-day.rnx base.nav rover.obs",
        "rover.obs base.nav zz-other-day.rnx",
    ]
    .map(|names| {
        scratch.ok(&format!(
            "solve two-days/{}",
            names.replace(' ', " two-days/")
        ))
    });
    assert!(
        tracks
            .iter()
            .all(|track| pos_rows(track) == pos_rows(&tracks[0]))
    );
    copy(&scratch, "nagoya.csv", format!("{NAGOYA}/truth.csv"));
    let height_m = score(&scratch, "two-days", "nagoya.csv", "v_rms");
    assert!(height_m < 1.5, "{height_m}");
}

#[test]
#[ignore = "needs ../shared and python3"]
fn records_of_poor_accuracy_change_nothing() {
    let scratch = field_cases();
    copy(
        &scratch,
        "pixel5.csv",
        "recordings/gsdc-mtv-2021-pixel5/truth.csv",
    );
    let rms_m = score(&scratch, "stray-ephemerides", "pixel5.csv", "h_rms");
    assert_eq!(pos_rows(&scratch.read("t.pos")).len(), 300);
    copy(
        &scratch,
        "sound.nav",
        "recordings/gsdc-mtv-2021-pixel5/nav/hour1180.21n",
    );
    let sound = scratch.ok("solve stray-ephemerides/rover.obs sound.nav");
    assert_eq!(pos_rows(&scratch.read("t.pos")), pos_rows(&sound));
    // One run is a draw about 2 m, so this has the 15 % of room that the accuracy targets have.
    assert!(rms_m < 2.3, "{rms_m}");
}

#[test]
#[ignore = "needs ../shared and python3"]
fn a_base_stands_at_its_antenna() {
    let scratch = field_cases();
    copy(
        &scratch,
        "geonet.csv",
        "recordings/geonet-2005-static-dgps/truth.csv",
    );
    let arguments = "antenna-height --base antenna-height/base.obs";
    let height_m = score(&scratch, arguments, "geonet.csv", "v_rms");
    assert!(height_m < 0.3, "{height_m}");
    for (height_m, is_marker) in [(73.803, true), (75.803, false)] {
        let position = format!("--base-position 35.132066140,139.624302130,{height_m}");
        let ran = scratch
            .run(&format!("solve {arguments} {position}"))
            .ends(0, &[]);
        assert_eq!(ran.stderr.contains("stands 2.000 m from it"), is_marker);
    }
}

#[test]
#[ignore = "needs ../shared and python3"]
fn glonass_rows_without_a_slot_are_all_read() {
    let scratch = field_cases();
    let info = &scratch.json("info glonass-channels/gnss_log.txt")[0];
    assert_eq!(info["satellite_records_by_system"]["GLONASS"], 186);
}

/// Nagoya's first GPS and GLONASS ranges on L1 as a phone's log, with one row that has no lock.
fn phone_log(knows_slots: bool) -> String {
    const DAY_NS: i64 = 86_400_000_000_000;
    let mut text = "# Raw,TimeNanos,FullBiasNanos,ConstellationType,Svid,State,ReceivedSvTimeNanos,CarrierFrequencyHz\n".to_owned();
    let reader = Reader::open(shared(NAGOYA).join("rover.obs"), ReadOptions::default()).unwrap();
    for record in reader.take(20) {
        let Ok(Record::Epoch(epoch)) = record else {
            panic!("{record:?}")
        };
        let now_ns = epoch.time.as_nanos();
        let clock = format!("Raw,{},-1000", now_ns - 1_000);
        for signal in epoch
            .observations
            .iter()
            .filter(|signal| signal.code == Code::L1C)
        {
            let (system, slot) = (signal.satellite.system, i16::from(signal.satellite.number));
            let sent_ns = now_ns - (signal.pseudorange_m.unwrap() / SPEED_OF_LIGHT * 1e9) as i64;
            let hz = signal
                .code
                .frequency_hz(system, signal.glonass_channel)
                .unwrap();
            if system == System::Gps {
                text += &format!("{clock},1,{slot},15,{},{hz}\n", sent_ns % (7 * DAY_NS));
            } else if let Some(channel) = signal.glonass_channel {
                let svid = if knows_slots {
                    slot
                } else {
                    100 + i16::from(channel)
                };
                let moscow_ns = (sent_ns + 10_782_000_000_000) % DAY_NS;
                text += &format!("{clock},3,{svid},129,{moscow_ns},{hz}\n");
            }
        }
        text += &format!("{clock},6,9,0,0,\n");
    }
    text
}

#[test]
#[ignore = "needs ../shared"]
fn a_phone_that_knows_only_glonass_channels_gets_the_same_track() {
    let scratch = Scratch::empty();
    copy(&scratch, "nav", format!("{NAGOYA}/nav/base.nav"));
    let unlocked = "unused: 20 measurements in the log (Galileo 20): the phone had no lock";
    let [slots, channels] = [true, false].map(|knows_slots| {
        scratch.write("log", phone_log(knows_slots));
        scratch.run("solve log nav").ends(0, &[unlocked]).stdout
    });
    assert_eq!(pos_rows(&channels), pos_rows(&slots));
    assert_ne!(
        pos_rows(&channels),
        pos_rows(&scratch.ok("solve log nav --systems G"))
    );
    assert!(
        scratch
            .ok("info log")
            .contains("20 measurements in the log")
    );
}
