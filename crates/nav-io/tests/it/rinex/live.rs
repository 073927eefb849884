//! Streams that arrive a little at a time.

use std::io::{self, Cursor, Read};

use nav_io::Reader;

use super::samples::*;

/// Gives one byte a call, and fails where a pipe would make the reader wait.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(&mut out[..1])? {
            0 => Err(io::Error::other("waited for more")),
            count => Ok(count),
        }
    }
}

#[test]
fn each_record_comes_as_soon_as_its_last_line_has() {
    let utf16 = version3(0..3)
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let five_lines = record(
        "R02 2024 02 04 00 15 00",
        &[&GLONASS[..], &[0.0; 4]].concat(),
    );
    let joined = navigation("3.05", &five_lines) + &version3(0..2);
    for content in [
        version2(0..3).into(),
        version3(0..3).into(),
        utf16,
        fixture("moving-v3.crx"),
        three_ephemerides().into(),
        joined.into(),
        gzip(version3(0..3)),
    ] {
        let expected = read(&content).clean().records;
        let mut reader = Reader::new(Trickle(Cursor::new(content)), "pipe", strict()).unwrap();
        assert_eq!(
            reader
                .by_ref()
                .take(expected.len())
                .map(Result::unwrap)
                .collect::<Vec<_>>(),
            expected
        );
        assert_eq!(
            reader.next().unwrap().unwrap_err().to_string(),
            "pipe: waited for more"
        );
        assert!(reader.next().is_none());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_among_files_is_not_held_back_and_survives_a_wild_time() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    use nav_io::{Inputs, ReadOptions};

    let folder = tempfile::tempdir().unwrap();
    let (source, mut sink) = io::pipe().unwrap();
    let paths = [
        format!("/dev/fd/{}", source.as_raw_fd()).into(),
        save(folder.path(), "orbits", three_ephemerides()),
    ];
    let mut inputs = Inputs::open(paths, ReadOptions::default()).unwrap();
    assert!(inputs.is_live() && inputs.progress().is_none());
    assert_eq!(inputs.by_ref().take(3).count(), 3);
    sink.write_all(version3([0, 1, 1, 9000, 2, 3]).as_bytes())
        .unwrap();
    let reading =
        std::thread::spawn(move || inputs.take(5).map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(reading.join().unwrap(), epochs([0, 1, 9000, 2, 3]));
}
