//! Real receivers' and phones' logs, from files and through a pipe.

use std::fs;
use std::io::Write;
use std::process::Command;

use crate::live::{finish, lines_of, next_fix, spawn};
use crate::support::{Ran, Scratch, pos_rows, shared};

const UBX: &str = "formats/ubx/16dBatt_no_interference_coldstart.ubx.gz";
const RTCM: &str = "formats/rtcm3/testglo.rtcm3";
/// The position in that recording's message 1005.
const RTCM_STATION: &str = "35.87298885,138.38966547,1003.860";

/// A folder with copies of shared files, under names that say nothing of their formats.
fn scratch_with(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::empty();
    for (name, source) in files {
        scratch.write(name, fs::read(shared(source)).unwrap());
    }
    scratch
}

/// The whole UBX or RTCM 3 frames of an undamaged log.
fn frames(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut frames = Vec::new();
    loop {
        let length = match *bytes {
            [0xb5, 0x62, _, _, low, high, ..] => usize::from(u16::from_le_bytes([low, high])) + 8,
            [0xd3, high, low, ..] => usize::from(u16::from_be_bytes([high, low])) + 6,
            _ => 1,
        };
        let Some((frame, rest)) = bytes.split_at_checked(length) else {
            return frames;
        };
        frames.extend((length > 1).then_some(frame));
        bytes = rest;
    }
}

fn rtcm_number(frame: &[u8]) -> u16 {
    u16::from_be_bytes([frame[3], frame[4]]) >> 4
}

/// Sends `bytes` in small pieces, and demands each of the `fixes` of the last epochs before
/// sending anything after the frame that ends its epoch.
fn assert_live(
    scratch: &Scratch,
    arguments: &str,
    bytes: &[u8],
    ends_epoch: fn(&[u8]) -> bool,
    fixes: &[Vec<&str>],
) {
    let frames = frames(bytes);
    let epochs = frames.iter().filter(|frame| ends_epoch(frame)).count();
    let mut expected =
        std::iter::repeat_n(None, epochs - fixes.len()).chain(fixes.iter().map(Some));
    let (mut child, mut stdin) = spawn(scratch, arguments);
    let lines = lines_of(&mut child);
    for frame in frames {
        frame
            .chunks(61)
            .for_each(|piece| stdin.write_all(piece).unwrap());
        if ends_epoch(frame)
            && let Some(fix) = expected.next().unwrap()
        {
            assert_eq!(&pos_rows(&next_fix(&lines))[0], fix);
        }
    }
    drop(stdin);
    finish(child).ends(0, &[&format!("{} fixes", fixes.len())]);
}

#[test]
#[ignore = "needs ../shared and gzip"]
fn a_ubx_log_alone_is_solved_from_a_file_and_live() {
    let scratch = scratch_with(&[("log", UBX)]);
    let from_file = pos_rows(&scratch.ok("solve log")).len();

    let (child, mut stdin) = spawn(&scratch, "solve - -o piped.pos");
    stdin.write_all(&fs::read(shared(UBX)).unwrap()).unwrap();
    drop(stdin);
    finish(child).ends(0, &[]);
    let track = scratch.read("piped.pos");
    let fixes = pos_rows(&track);
    // Only a file can be searched for the ephemerides of its first epochs.
    assert!((380..from_file).contains(&fixes.len()), "{}", fixes.len());

    let plain = Command::new("gzip")
        .arg("-dc")
        .arg(shared(UBX))
        .output()
        .unwrap()
        .stdout;
    assert_live(
        &scratch,
        "solve -",
        &plain,
        |frame| frame[2..4] == [0x02, 0x15],
        &fixes,
    );
}

#[test]
#[ignore = "needs ../shared"]
fn an_rtcm_log_alone_is_solved_from_a_file_and_live() {
    let scratch = scratch_with(&[("log", RTCM)]);
    scratch.ok("solve log --date 2009-12-18 --strict -o t.pos");
    assert_eq!(pos_rows(&scratch.read("t.pos")).len(), 186);
    assert!(scratch.h_rms("t.pos", RTCM_STATION) < 5.0);

    let mut piped = scratch.command("solve - --date 2009-12-18 --strict");
    let log = fs::File::open(shared(RTCM)).unwrap();
    let track = Ran::from(piped.stdin(log).output().unwrap()).stdout;
    let fixes = pos_rows(&track);
    assert!((100..186).contains(&fixes.len()), "{}", fixes.len());
    let bytes = fs::read(shared(RTCM)).unwrap();
    assert_live(
        &scratch,
        "solve - --date 2009-12-18",
        &bytes,
        |frame| rtcm_number(frame) == 1012,
        &fixes,
    );
    scratch.run("solve log").ends(0, &["was assumed", "--date"]);
}

#[test]
#[ignore = "needs ../shared"]
fn an_rtcm_base_gives_its_own_position() {
    let scratch = scratch_with(&[("rover", RTCM), ("base", RTCM)]);
    scratch.ok("solve rover --base base --date 2009-12-18 -o t.pos");
    // Over a baseline of zero every error cancels, once the base has enough ephemerides too.
    let rms_m = scratch.differential_h_rms("t.pos", RTCM_STATION);
    assert!(rms_m < 0.1, "{rms_m}");
}

#[test]
#[ignore = "needs ../shared and convbin"]
fn a_navigation_file_dates_an_rtcm_stream() {
    let scratch = scratch_with(&[("log", RTCM)]);
    let mut convbin = Command::new("convbin");
    convbin.args("-r rtcm3 -tr 2009/12/18 23:00:00 -n nav log".split(' '));
    assert!(
        convbin
            .current_dir(scratch.path("."))
            .output()
            .unwrap()
            .status
            .success()
    );
    let mut observations = Vec::new();
    for frame in frames(&fs::read(shared(RTCM)).unwrap()) {
        observations.extend(if rtcm_number(frame) < 1019 {
            frame
        } else {
            &[]
        });
    }
    scratch.write("observations", &observations);
    let track = scratch.ok("solve observations nav --strict");
    let fixes = pos_rows(&track);
    assert_eq!((fixes.len(), fixes[0][0]), (186, "1562"));
    assert_live(
        &scratch,
        "solve - nav --strict",
        &observations,
        |frame| rtcm_number(frame) == 1012,
        &fixes,
    );
}

#[test]
#[ignore = "needs ../shared"]
fn a_duty_cycled_phone_is_within_five_metres() {
    let scratch = scratch_with(&[
        (
            "log",
            "recordings/android-2016-static-gnsslogger/gnss_log.txt",
        ),
        (
            "nav",
            "recordings/android-2016-static-gnsslogger/nav/hour1820.16n",
        ),
        (
            "truth.csv",
            "recordings/android-2016-static-gnsslogger/truth.csv",
        ),
    ]);
    scratch.ok("solve log nav -o t.pos");
    let score = &scratch.json("compare t.pos truth.csv")[0];
    assert!(score["fixes"].as_u64().unwrap() >= 215, "{score}");
    assert!(score["h_50"].as_f64().unwrap() < 5.0, "{score}");
}
