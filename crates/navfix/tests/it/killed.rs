//! Runs that end without being asked nicely.

use std::io::Write;
use std::process::{Child, ChildStdin, Command, Stdio};

use crate::live::wait_until;
use crate::support::{Scratch, pos_rows, split_epochs};

/// A live run under `env` or `nohup`, which has written 20 fixes to `t.pos`.
fn half_way(scratch: &Scratch, wrapper: &[&str]) -> (Child, ChildStdin) {
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]);
    command
        .arg(env!("CARGO_BIN_EXE_navfix"))
        .current_dir(scratch.path("."));
    command.args("solve - rover.nav -o t.pos --report r.html".split(' '));
    let piped = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let observations = scratch.read("rover.obs");
    let (header, epochs) = split_epochs(&observations);
    write!(stdin, "{header}{}", epochs[..20].concat()).unwrap();
    wait_until(|| has_fixes(scratch, 20));
    (child, stdin)
}

fn has_fixes(scratch: &Scratch, count: usize) -> bool {
    std::fs::read_to_string(scratch.path("t.pos")).is_ok_and(|text| pos_rows(&text).len() == count)
}

#[cfg(target_os = "linux")]
#[test]
fn a_hangup_completes_a_live_run_unless_it_is_under_nohup() {
    use rustix::process::{Pid, Signal, kill_process};

    use crate::live::finish;

    let scratch = Scratch::with_drive();
    let (child, mut stdin) = half_way(&scratch, &["nohup"]);
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    stdin
        .write_all(
            split_epochs(&scratch.read("rover.obs")).1[20..]
                .concat()
                .as_bytes(),
        )
        .unwrap();
    drop(stdin);
    finish(child).ends(0, &["40 fixes"]);

    // The tests themselves may be under nohup, which this option of GNU env undoes.
    let (child, _stdin) = half_way(&scratch, &["env", "--default-signal=HUP"]);
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    finish(child).ends(0, &["20 fixes", "wrote r.html"]);
}

#[test]
fn the_run_after_a_kill_puts_the_earlier_file_back_and_tidies_up() {
    let scratch = Scratch::with_drive();
    scratch.write("t.pos", "earlier");
    scratch.write("t.pos.partial", "of another run");
    let mut expected = scratch.list(".");
    let (mut child, _stdin) = half_way(&scratch, &["env"]);

    // While it lives, its files are left alone.
    let during = scratch.list(".");
    scratch.run("solve rover.obs -o other.pos").ends(3, &[]);
    assert!(scratch.list(".") == during && has_fixes(&scratch, 20));

    child.kill().and_then(|()| child.wait()).unwrap();
    scratch
        .run("solve rover.obs -o t.pos")
        .ends(3, &["put back", "t.pos.partial2"]);
    assert_eq!(scratch.read("t.pos"), "earlier");
    assert_eq!(scratch.read("t.pos.partial"), "of another run");
    assert_eq!(pos_rows(&scratch.read("t.pos.partial2")).len(), 20);
    expected.push("t.pos.partial2".to_owned());
    expected.sort();
    assert_eq!(scratch.list("."), expected);
}
