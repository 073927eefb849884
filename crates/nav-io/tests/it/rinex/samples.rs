//! Small files with known values, and ways to read them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use nav_gnss::{Code, Epoch, GpsTime, Observation, Satellite, System};
use nav_io::{Error, ReadOptions, Reader, Record, Warning};

/// 2024-02-04 00:00:00 starts this GPS week.
pub(super) const WEEK: i32 = 2300;

/// The line that opens second 1 in [`version2`] and in [`version3`].
pub(super) const SECOND_EPOCH_2: &str = " 24  2  4  0  0  1.0000000  0  3G01G02G03\n";
pub(super) const SECOND_EPOCH_3: &str = "> 2024 02 04 00 00  1.0000000  0  3\n";

pub(super) fn at(seconds: f64) -> GpsTime {
    GpsTime::from_week_seconds(WEEK, seconds)
}

pub(super) fn strict() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.strict = true;
    options
}

pub(super) fn fixture(name: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures/rinex")
            .join(name),
    )
    .unwrap()
}

pub(super) fn fixture_text(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap()
}

pub(super) fn save(folder: &Path, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, content).unwrap();
    path
}

pub(super) fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[derive(Debug)]
pub(super) struct Outcome {
    pub(super) records: Vec<Record>,
    pub(super) warnings: Vec<Warning>,
}

impl Outcome {
    pub(super) fn epochs(&self) -> Vec<&Epoch> {
        self.records
            .iter()
            .filter_map(|record| {
                if let Record::Epoch(epoch) = record {
                    Some(epoch)
                } else {
                    None
                }
            })
            .collect()
    }

    pub(super) fn seconds(&self) -> Vec<f64> {
        self.epochs()
            .iter()
            .map(|epoch| epoch.time - at(0.0))
            .collect()
    }

    /// The records, which must have come without a warning.
    #[track_caller]
    pub(super) fn clean(self) -> Self {
        assert_eq!(self.warnings, []);
        assert!(!self.records.is_empty());
        self
    }

    #[track_caller]
    pub(super) fn warned(self, words: &str) -> Self {
        assert!(
            self.warnings
                .iter()
                .any(|warning| warning.to_string().contains(words)),
            "{:?}",
            self.warnings
        );
        self
    }
}

pub(super) fn try_read(content: impl AsRef<[u8]>, options: ReadOptions) -> Result<Outcome, Error> {
    let folder = tempfile::tempdir().unwrap();
    let mut reader = Reader::open(save(folder.path(), "input", content), options)?;
    let records = reader.by_ref().collect::<Result<_, _>>()?;
    Ok(Outcome {
        records,
        warnings: reader.warnings().iter().cloned().collect(),
    })
}

#[track_caller]
pub(super) fn read(content: impl AsRef<[u8]>) -> Outcome {
    try_read(content, ReadOptions::default()).unwrap()
}

#[track_caller]
pub(super) fn refusal(content: impl AsRef<[u8]>) -> Error {
    try_read(content, ReadOptions::default()).unwrap_err()
}

/// Replaces the first `from`, which must be there.
#[track_caller]
pub(super) fn edit(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from:?} is not in\n{text}");
    text.replacen(from, to, 1)
}

pub(super) fn line(content: &str, label: &str) -> String {
    format!("{content:60}{label}\n")
}

pub(super) fn header(version: &str, kind: &str, system: &str, lines: &str) -> String {
    line(
        &format!("{version:>9}{:11}{kind:20}{system}", ""),
        "RINEX VERSION / TYPE",
    ) + lines
        + &line("", "END OF HEADER")
}

pub(super) fn with_header_line(text: &str, content: &str, label: &str) -> String {
    let end = line("", "END OF HEADER");
    edit(text, &end, &(line(content, label) + &end))
}

/// Observation fields. Zero gives a blank one.
pub(super) fn fields(values: &[f64]) -> String {
    values
        .iter()
        .map(|&value| {
            if value == 0.0 {
                " ".repeat(16)
            } else {
                format!("{value:14.3}  ")
            }
        })
        .collect()
}

/// Three GPS satellites, `second` seconds into the week.
pub(super) fn epoch(second: u32) -> Epoch {
    let signal = |number: u8| {
        let mut signal = Observation::new(Satellite::new(System::Gps, number), Code::L1C);
        signal.pseudorange_m = Some(2e7 + 1e6 * f64::from(number) + f64::from(second) + 0.125);
        signal.carrier_cycles = Some(1e8 + f64::from(number));
        signal.doppler_hz = Some(-100.5 * f64::from(number));
        signal.cn0_dbhz = Some(40.0 + f64::from(number));
        signal
    };
    Epoch::new(at(f64::from(second)), (1..=3).map(signal).collect())
}

pub(super) fn epochs(seconds: impl IntoIterator<Item = u32>) -> Vec<Record> {
    seconds.into_iter().map(epoch).map(Record::Epoch).collect()
}

fn values(signal: &Observation) -> [f64; 4] {
    [
        signal.pseudorange_m,
        signal.carrier_cycles,
        signal.doppler_hz,
        signal.cn0_dbhz,
    ]
    .map(Option::unwrap)
}

pub(super) fn version3(seconds: impl IntoIterator<Item = u32>) -> String {
    let mut text = header(
        "3.04",
        "OBSERVATION DATA",
        "M",
        &line("G    4 C1C L1C D1C S1C", "SYS / # / OBS TYPES"),
    );
    for second in seconds {
        text += &format!(
            "> 2024 02 04 {:02} {:02}{:3}.0000000  0  3\n",
            second / 3600,
            second / 60 % 60,
            second % 60
        );
        for signal in epoch(second).observations {
            text += &format!("{}{}\n", signal.satellite, fields(&values(&signal)));
        }
    }
    text
}

/// With two lines a satellite, of which the second holds the strength.
pub(super) fn version2(seconds: impl IntoIterator<Item = u32>) -> String {
    let types = line(
        "     6    C1    L1    D1    P2    L2    S1",
        "# / TYPES OF OBSERV",
    );
    let mut text = header("2.11", "OBSERVATION DATA", "G", &types);
    for second in seconds {
        text += &format!(
            " 24  2  4  0{:3}{:3}.0000000  0  3G01G02G03\n",
            second / 60,
            second % 60
        );
        for values in epoch(second).observations.iter().map(values) {
            text += &format!("{}\n{}\n", fields(&values[..3]), fields(&values[3..]));
        }
    }
    text
}

/// The fields of a Keplerian record, each with a value of its own.
#[rustfmt::skip]
pub(super) const KEPLER: [f64; 29] = [
    1e-4, 2e-11, 3e-18,
    41.0, 5.5, 6e-9, 0.7,
    8e-6, 0.009, 1e-5, 5153.5,
    7200.0, 1.3e-7, 1.4, 1.5e-7,
    0.96, 170.0, -1.8, -8e-9,
    2e-10, 1.0, 2300.0, 0.0,
    2.4, 0.0, -2.5e-9, 297.0,
    18.0, 4.0,
];

#[rustfmt::skip]
pub(super) const GLONASS: [f64; 15] = [
    1e-5, 2e-12, 870.0,
    12_000.5, 1.25, 1e-9, 0.0,
    -16_000.25, 2.5, 2e-9, -4.0,
    15_000.0, -0.75, 3e-9, 0.0,
];

/// A navigation record that `opening`, the satellite and date, starts.
pub(super) fn record(opening: &str, values: &[f64]) -> String {
    let mut text = opening.to_owned();
    for (index, value) in values.iter().enumerate() {
        if index % 4 == 3 {
            text += &format!("\n{}", " ".repeat(opening.len() - 19));
        }
        let printed = format!("{value:.12E}");
        let (mantissa, exponent) = printed.split_once('E').unwrap();
        text += &format!("{mantissa:>15}E{:+03}", exponent.parse::<i32>().unwrap());
    }
    text + "\n"
}

pub(super) fn navigation(version: &str, body: &str) -> String {
    header(version, "N: GNSS NAV DATA", "M", "") + body
}

/// G01, R02 and G03.
pub(super) fn three_ephemerides() -> String {
    let records = [
        record("G01 2024 02 04 02 00 00", &KEPLER),
        record("R02 2024 02 04 00 15 00", &GLONASS),
        record("G03 2024 02 04 02 00 00", &KEPLER),
    ];
    navigation("3.04", &records.concat())
}

pub(super) fn with_ionosphere(text: &str, name: &str, first_alpha: &str) -> String {
    let text = with_header_line(
        text,
        &format!("{name}A   {first_alpha}  2.0000E-08 -3.0000E-08  4.0000E-08"),
        "IONOSPHERIC CORR",
    );
    with_header_line(
        &text,
        &format!("{name}B   5.0000E+04  6.0000E+04 -7.0000E+04  8.0000E+04"),
        "IONOSPHERIC CORR",
    )
}
