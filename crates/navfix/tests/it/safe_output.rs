use std::fs::{self, File};

use crate::support::{Ran, Scratch, damaged};

#[test]
fn a_failed_run_keeps_earlier_outputs_and_leaves_nothing_behind() {
    let scratch = Scratch::with_drive();
    scratch.write("bad.obs", damaged(&scratch.read("rover.obs")));
    let outputs = ["t.pos", "d.csv", "r.html"];
    outputs
        .iter()
        .for_each(|name| scratch.write(name, "earlier"));
    let before = scratch.list(".");
    for (inputs, code) in [
        ("rover.obs --report r.html", 3),
        ("bad.obs rover.nav --strict --report r.html", 1),
        ("rover.obs rover.nav --report absent/r.html", 1),
    ] {
        let arguments = format!("solve {inputs} -o t.pos --diagnostics d.csv");
        scratch.run(&arguments).ends(code, &[]);
        assert!(outputs.iter().all(|name| scratch.read(name) == "earlier"));
        assert_eq!(scratch.list("."), before);
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let scratch = Scratch::with_drive();
    scratch.write("c.toml", scratch.ok("config"));
    fs::hard_link(scratch.path("truth.csv"), scratch.path("link.csv")).unwrap();
    let inputs = ["rover.obs", "rover.nav", "truth.csv", "c.toml"];
    let before = inputs.map(|name| scratch.read(name));
    for arguments in [
        "rover.obs rover.nav -o ./rover.obs",
        ". --report rover.nav",
        "-o rover.obs rover.nav",
        ". --truth truth.csv --diagnostics link.csv",
        ". --config c.toml -o c.toml",
        ". --truth - -o truth.csv",
    ] {
        let mut command = scratch.command(&format!("solve {arguments}"));
        command.stdin(File::open(scratch.path("truth.csv")).unwrap());
        Ran::from(command.output().unwrap()).ends(2, &["will not be overwritten"]);
    }
    assert_eq!(inputs.map(|name| scratch.read(name)), before);
    for arguments in ["-o a.csv --diagnostics ./a.csv", "--report -"] {
        let ran = scratch.run(&format!("solve . {arguments}"));
        ran.ends(2, &["two outputs"]);
    }
}

#[test]
fn simulate_replaces_only_its_own_files() {
    let scratch = Scratch::with_drive();
    scratch.ok("simulate scenario.toml -o . --seed 2");
    let real = scratch
        .read("rover.obs")
        .replace("NAVFIX SIMULATION", "ROOF OF THE SHED ");
    scratch.write("rover.obs", &real);
    let ran = scratch.run("simulate scenario.toml -o .");
    ran.ends(2, &["not from a simulation"]);
    assert_eq!(scratch.read("rover.obs"), real);
}

#[cfg(unix)]
#[test]
fn links_permissions_descriptors_and_fifos_are_respected() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let scratch = Scratch::with_drive();
    let expected = scratch.ok("solve .");
    let mode = |name| {
        fs::metadata(scratch.path(name))
            .unwrap()
            .permissions()
            .mode()
    };

    scratch.write("real.pos", "earlier");
    scratch.ok("solve . -o new.pos");
    assert_eq!(mode("new.pos"), mode("real.pos"));
    fs::set_permissions(scratch.path("real.pos"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.pos", scratch.path("link.pos")).unwrap();
    scratch.ok("solve . -o link.pos");
    assert_eq!(scratch.read("real.pos"), expected);
    assert_eq!(mode("real.pos") & 0o777, 0o640);

    scratch.write("log", "earlier\n");
    let log = File::options().append(true).open(scratch.path("log"));
    let mut command = scratch.command("solve . -q -o /dev/stdout");
    assert!(command.stdout(log.unwrap()).status().unwrap().success());
    assert_eq!(scratch.read("log"), format!("earlier\n{expected}"));

    crate::live::make_fifo(&scratch.path("fifo"));
    let mut child = scratch.command("solve . -q -o fifo").spawn().unwrap();
    assert_eq!(scratch.read("fifo"), expected);
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn smoothing_without_enough_memory_says_so_and_leaves_nothing_behind() {
    let scratch = Scratch::empty();
    let long = crate::support::SCENARIO.replace("duration_s = 40", "duration_s = 8000");
    scratch.simulate(&long, ".");
    scratch.write("t.pos", "earlier");
    let before = scratch.list(".");
    let script = r#"ulimit -d 10000 && exec "$0" solve . --filter ekf --smooth -o t.pos"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_navfix")]);
    let ran = Ran::from(shell.current_dir(scratch.path(".")).output().unwrap());
    ran.ends(1, &["not enough memory to smooth"]);
    assert_eq!(
        (scratch.list("."), scratch.read("t.pos")),
        (before, "earlier".into())
    );
}
