//! Each limit is a clear refusal. The streams here never end, so one that was missed would hang.

use std::io::{Cursor, Read};

use nav_io::limits::*;
use nav_io::{ErrorKind, ReadOptions, Reader};

use super::samples::*;

struct Endless(Cursor<Vec<u8>>);

impl Read for Endless {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0.set_position(0);
        }
        self.0.read(out)
    }
}

#[track_caller]
fn assert_limit(start: impl Into<Vec<u8>>, repeated: impl Into<Vec<u8>>, expected: usize) {
    let stream = Cursor::new(start.into()).chain(Endless(Cursor::new(repeated.into())));
    let error = Reader::new(stream, "endless", ReadOptions::default())
        .and_then(|mut reader| reader.try_for_each(|record| record.map(drop)))
        .unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Limit { limit, .. } if *limit == expected as u64),
        "{error}"
    );
    assert!(error.to_string().starts_with("endless"));
}

#[test]
fn a_line_has_a_limit() {
    assert_limit(version3([0]), "x".repeat(1000), MAX_LINE_BYTES);
}

#[test]
fn a_header_and_its_types_have_limits() {
    assert_limit(&version3([0])[..81], line("", "COMMENT"), MAX_HEADER_BYTES);
    let start = edit(&version3([]), &line("", "END OF HEADER"), "");
    assert_limit(
        start,
        line("       C1C L1C", "SYS / # / OBS TYPES"),
        MAX_OBSERVATION_TYPES,
    );
}

#[test]
fn an_epoch_has_a_limit() {
    assert_limit(
        version3([]) + "> 2024 02 04 00 00  0.0000000  0999\n",
        "G01  20000000.000\n",
        MAX_SATELLITES_PER_EPOCH,
    );
    assert_limit(
        version2([]) + " 24  2  4  0  0  0.0000000  0999",
        format!("{}\n{:32}", "G01".repeat(12), ""),
        MAX_SATELLITES_PER_EPOCH,
    );
    assert_limit(
        edit(&fixture_text("moving-v3.crx"), "0  3 ", "0999 "),
        "\n",
        MAX_SATELLITES_PER_EPOCH,
    );
}

#[test]
fn decompression_has_limits() {
    assert_limit(
        gzip(version3([0])),
        gzip(" ".repeat(500_000) + "\n"),
        MAX_EXPANSION as usize,
    );
    let wrapped = |layers| (0..layers).fold(version3([0]).into_bytes(), |content, _| gzip(content));
    assert_eq!(read(wrapped(MAX_COMPRESSION_LAYERS)).records, epochs([0]));
    assert!(
        refusal(wrapped(MAX_COMPRESSION_LAYERS + 1))
            .to_string()
            .contains("limit of 4 layers")
    );
}

#[test]
fn a_huge_text_file_is_refused_by_its_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file()
        .set_len(nav_io::limits::MAX_TEXT_BYTES as u64 + 1)
        .unwrap();
    let error = nav_io::read_text(file.path()).unwrap_err();
    assert!(
        error.to_string().contains("limit of 1073741824 bytes"),
        "{error}"
    );
}
