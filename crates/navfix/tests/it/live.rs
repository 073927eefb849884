//! Pipes, signals and terminals.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty;

use crate::support::{EPOCHS, Ran, START, Scratch, damaged, split_epochs};

/// Only keeps a broken build from hanging the tests.
pub(crate) const GIVE_UP: Duration = Duration::from_secs(120);

pub(crate) fn make_fifo(path: &Path) {
    // POSIX has this command everywhere, while rustix lacks the call on macOS.
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

pub(crate) fn spawn(scratch: &Scratch, arguments: &str) -> (Child, ChildStdin) {
    let mut command = scratch.command(arguments);
    command.stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let stdin = child.stdin.take().unwrap();
    (child, stdin)
}

pub(crate) fn lines_of(child: &mut Child) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    let stdout = BufReader::new(child.stdout.take().unwrap());
    thread::spawn(move || {
        stdout
            .lines()
            .try_for_each(|line| sender.send(line.unwrap()))
    });
    lines
}

pub(crate) fn next_fix(lines: &Receiver<String>) -> String {
    let mut lines = std::iter::repeat_with(|| lines.recv_timeout(GIVE_UP).unwrap());
    lines.find(|line| !line.starts_with('%')).unwrap()
}

pub(crate) fn wait_until(condition: impl Fn() -> bool) {
    let step = Duration::from_millis(20);
    for _ in 0..GIVE_UP.as_millis() / step.as_millis() {
        if condition() {
            return;
        }
        thread::sleep(step);
    }
    panic!("it never happened");
}

pub(crate) fn finish(child: Child) -> Ran {
    child.wait_with_output().unwrap().into()
}

#[test]
fn each_fix_comes_before_the_next_epoch_is_sent() {
    let scratch = Scratch::with_drive();
    let from_file = scratch.ok("solve rover.obs rover.nav");
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    let (mut child, mut stdin) = spawn(&scratch, "solve - rover.nav");
    let lines = lines_of(&mut child);
    stdin.write_all(header.as_bytes()).unwrap();
    let expected = from_file.lines().filter(|line| !line.starts_with('%'));
    for (epoch, expected) in epochs.iter().zip(expected) {
        for piece in epoch.as_bytes().chunks(7) {
            stdin.write_all(piece).unwrap();
        }
        assert_eq!(next_fix(&lines), expected);
    }
    drop(stdin);
    finish(child).ends(0, &["40 fixes"]);
}

#[test]
fn ephemerides_that_arrive_mid_stream_are_used_from_then_on() {
    let scratch = Scratch::with_drive();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    let (early, late) = (epochs[..15].concat(), epochs[15..].concat());
    let stream = [header, &early, &scratch.read("rover.nav"), header, &late].concat();
    let (child, mut stdin) = spawn(&scratch, "solve -");
    stdin.write_all(stream.as_bytes()).unwrap();
    drop(stdin);
    finish(child).ends(0, &["25 fixes from 40 epochs", "15 epochs without a fix"]);
}

#[test]
fn a_live_file_grows_in_place_and_a_signal_completes_it() {
    for signal in [Signal::INT, Signal::TERM] {
        let scratch = Scratch::with_drive();
        let expected = scratch.ok("solve . --format gpx");
        scratch.write("t.gpx", "earlier");
        let before = scratch.list(".");
        let (child, mut stdin) = spawn(&scratch, "solve - rover.nav -o t.gpx");
        stdin
            .write_all(scratch.read("rover.obs").as_bytes())
            .unwrap();
        wait_until(|| {
            let so_far = std::fs::read_to_string(scratch.path("t.gpx")).unwrap_or_default();
            so_far.matches("</trkpt>").count() == EPOCHS
        });
        kill_process(Pid::from_child(&child), signal).unwrap();
        finish(child).ends(0, &["40 fixes"]);
        assert_eq!(scratch.read("t.gpx"), expected);
        assert_eq!(scratch.list("."), before);
    }
}

#[test]
fn an_interrupted_run_on_files_keeps_the_earlier_output() {
    let scratch = Scratch::with_drive();
    scratch.write("t.pos", "earlier");
    make_fifo(&scratch.path("base"));
    let before = scratch.list(".");
    let arguments = format!("solve . -o t.pos --base base --base-position {START}");
    let (child, _stdin) = spawn(&scratch, &arguments);
    // This opens once the run is under way, and the run then waits for a base that stays silent.
    let _base = File::create(scratch.path("base")).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    finish(child).ends(130, &["interrupted"]);
    assert_eq!(scratch.read("t.pos"), "earlier");
    assert_eq!(scratch.list("."), before);
}

#[test]
fn a_silent_live_base_does_not_stop_a_live_rover() {
    let scratch = Scratch::with_drive();
    make_fifo(&scratch.path("base"));
    let arguments = format!("solve - rover.nav --base base --base-position {START}");
    let (child, mut stdin) = spawn(&scratch, &arguments);
    stdin
        .write_all(scratch.read("rover.obs").as_bytes())
        .unwrap();
    drop(stdin);
    finish(child).ends(0, &["40 fixes", "no fix used the base"]);
}

#[test]
fn a_live_run_that_fails_keeps_its_fixes_and_the_earlier_file() {
    let scratch = Scratch::with_drive();
    scratch.write("t.gpx", "earlier");
    let (child, mut stdin) = spawn(&scratch, "solve - rover.nav --strict -o t.gpx");
    // The run may end before all of it is sent.
    let _ = stdin.write_all(damaged(&scratch.read("rover.obs")).as_bytes());
    finish(child).ends(1, &["standard input, line"]);
    assert_eq!(scratch.read("t.gpx"), "earlier");
    let partial = scratch.read("t.gpx.partial");
    assert_eq!(partial.matches("</trkpt>").count(), 30);
    assert!(partial.ends_with("</gpx>\n"));
}

#[test]
fn a_closed_pipe_ends_a_live_run_quietly() {
    let scratch = Scratch::with_drive();
    let (mut child, mut stdin) = spawn(&scratch, "solve - rover.nav");
    drop(child.stdout.take());
    let _ = stdin.write_all(scratch.read("rover.obs").as_bytes());
    assert_eq!(finish(child).ends(0, &[]).stderr, "");
}

#[test]
fn a_closed_pipe_is_no_error_and_leaves_other_outputs_complete() {
    let scratch = Scratch::with_drive();
    scratch.ok("solve . --diagnostics expected.csv");
    for arguments in [
        "solve . -q --diagnostics d.csv",
        "info .",
        "config",
        "completions zsh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(arguments).stdout(writer).output();
        assert_eq!(Ran::from(output.unwrap()).ends(0, &[]).stderr, "");
    }
    assert_eq!(scratch.read("d.csv"), scratch.read("expected.csv"));
}

/// The controlling side of a new pseudo-terminal, and the path of its device.
pub(crate) fn pseudo_terminal() -> (File, String) {
    let control = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
    // A child that inherited it would keep the terminal from ever closing.
    rustix::io::fcntl_setfd(&control, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&control)
        .and_then(|()| pty::unlockpt(&control))
        .unwrap();
    let name = pty::ptsname(&control, Vec::new()).unwrap();
    (control.into(), name.into_string().unwrap())
}

#[test]
fn a_progress_bar_is_drawn_only_on_a_terminal() {
    let scratch = Scratch::with_drive();
    let on_terminal = |arguments: &str| {
        let (mut screen, name) = pseudo_terminal();
        let terminal = File::options().write(true).open(name);
        let mut command = scratch.command(arguments);
        let child = command
            .env("TERM", "xterm")
            .stdin(File::open(scratch.path("rover.obs")).unwrap())
            .stderr(terminal.unwrap())
            .spawn();
        drop(command);
        let mut shown = Vec::new();
        // A terminal reports its end as an error.
        let _ = screen.read_to_end(&mut shown);
        finish(child.unwrap()).ends(0, &[]);
        String::from_utf8(shown).unwrap()
    };
    assert!(on_terminal("solve . -o t.pos").contains('%'));
    assert_eq!(on_terminal("solve . -o t.pos --quiet"), "");
    let live = on_terminal("solve - rover.nav -o t.pos");
    assert!(
        live.contains("04:10:00  -33.4") && !live.contains('%'),
        "{live}"
    );
    assert!(!scratch.run("solve . -o t.pos").stderr.contains('%'));
}
