//! Other people's NTRIP casters, started on this machine.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc;

use crate::live::{finish, spawn, wait_until};
use crate::loopback::Server;
use crate::streams::await_message;
use crate::support::{Scratch, pos_rows, shared};

const LOG: &str = "formats/rtcm3/testglo.rtcm3";

/// Stopped when dropped.
struct Program(Child);

impl Drop for Program {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Starts the caster that `command_line` gives for its input address and its port, and checks it as
/// the source of a rover.
fn check(mount: &str, command_line: impl Fn(&str, u16) -> String) {
    let (scratch, log) = (Scratch::empty(), std::fs::read(shared(LOG)).unwrap());
    let (child, mut stdin) = spawn(&scratch, "solve - --date 2009-12-18");
    stdin.write_all(&log).unwrap();
    drop(stdin);
    let expected = finish(child).ends(0, &[]).stdout;

    let (go, start) = mpsc::channel();
    let start = Mutex::new(start);
    let station = Server::start(move |client| {
        // gnssserver does not listen until its input has begun.
        client.send("$GPTXT,01,01,02,*4D\r\n");
        if start.lock().unwrap().recv().is_ok() {
            client.send(&log);
            client.hold();
        }
    });
    let port = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let command_line = command_line(&station.at, port);
    let mut words = command_line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command
        .args(words)
        .current_dir(scratch.path("."))
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let _caster = Program(command.spawn().expect("the caster is installed"));
    wait_until(|| TcpStream::connect(("127.0.0.1", port)).is_ok());

    let solve = |password, mount| {
        format!("solve ntrip://me:{password}@127.0.0.1:{port}/{mount} --date 2009-12-18")
    };
    scratch.run(&solve("wrong", mount)).ends(1, &["401"]);
    scratch
        .run(&solve("right", "other"))
        .ends(1, &["no mountpoint other"]);
    let end = pos_rows(&expected).last().unwrap()[..2].join(",");
    let (mut child, _) = spawn(&scratch, &format!("{} --end {end}", solve("right", mount)));
    await_message(&mut child, "connected to");
    go.send(()).unwrap();
    assert_eq!(finish(child).ends(0, &[]).stdout, expected);
}

#[test]
#[ignore = "needs ../shared and str2str"]
fn str2str_as_the_caster() {
    check("ROOF", |station, port| {
        format!("str2str -s 0 -in tcpcli://{station} -out ntripc://me:right@:{port}/ROOF")
    });
}

#[test]
#[ignore = "needs ../shared, and gnssserver from pygnssutils"]
fn pygnssutils_as_the_caster() {
    for version in ["1.0", "2.0"] {
        check("pygnssutils", |station, port| {
            format!(
                "gnssserver --socket {station} --timeout 120 --hostip 127.0.0.1 --outport {port} \
                 --ntripmode 1 --ntripversion {version} --ntripuser me --ntrippassword right --format 2 --protfilter 4"
            )
        });
    }
}
