//! Files as Windows and editors save them.

use nav_io::{ReadOptions, Reader, read_text};

use super::samples::*;

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\r\r\n").into(),
        format!("{text}\x1a").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        gzip(utf16(&marked, u16::to_le_bytes)),
        marked.into(),
    ]
}

#[test]
fn encodings_and_line_endings_change_nothing() {
    for text in [
        version2(0..3),
        version3(0..3),
        fixture_text("moving-v2.crx"),
        fixture_text("moving-v3.crx"),
        three_ephemerides(),
    ] {
        let text = with_header_line(&text, "Besançon, Zürich, Málaga", "COMMENT");
        for (index, form) in saved_forms(&text).iter().enumerate() {
            assert_eq!(
                read(form).clean().records,
                read(&text).records,
                "form {index}"
            );
        }
    }
}

#[test]
fn blanks_and_blank_lines_change_nothing() {
    for text in [version2(0..3), version3(0..3), three_ephemerides()] {
        let forms = [
            text.lines()
                .map(|line| line.trim_end().to_owned() + "\n")
                .collect(),
            text.replace('\n', " \t \n"),
            text.replace('\n', "\n\n"),
            text.replace("\n> 2024", "\n\n\n> 2024")
                .replace("\n 24 ", "\n\n\n 24 "),
            text.split_inclusive('\n')
                .enumerate()
                .flat_map(|(index, line)| [line, if index == 5 { "\n" } else { "" }])
                .collect(),
            format!("\n\n{text}\n\n"),
            text.trim_end().to_owned(),
        ];
        for form in forms {
            assert_eq!(read(&form).clean().records, read(&text).records, "{form}");
        }
    }
}

#[test]
fn accented_header_text_is_kept_whether_padded_by_characters_or_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let text = with_header_line(&version3([0]), "Zürich Höngg", "MARKER NAME");
    for form in saved_forms(&text)
        .into_iter()
        .chain([edit(&text, "  MARKER", "MARKER").into()])
    {
        let reader =
            Reader::open(save(folder.path(), "site", form), ReadOptions::default()).unwrap();
        assert_eq!(reader.info().marker, "Zürich Höngg");
    }
}

#[test]
fn a_text_file_loads_the_same_in_every_form() {
    let folder = tempfile::tempdir().unwrap();
    let text = "name = \"Zürich\"\n\nheight_m = 408\n";
    for form in saved_forms(text) {
        assert_eq!(
            read_text(save(folder.path(), "settings", form)).unwrap(),
            text
        );
    }
    assert!(
        read_text(save(folder.path(), "binary", b"\x01\0\0\x02"))
            .unwrap_err()
            .to_string()
            .contains("binary: not a text file")
    );
}
