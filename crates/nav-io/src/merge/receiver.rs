//! Whether two files come from one receiver.

use nav_gnss::Epoch;

use crate::{Error, ErrorKind, FileInfo};

/// Two conversions of one measurement agree to this, m.
const SAME_RANGE_M: f64 = 0.05;
/// No range changes faster, m/s.
const FASTEST_RANGE_RATE_MPS: f64 = 1500.0;

pub(super) enum Kinship {
    Same,
    Unknown,
    /// With the evidence.
    Different(String),
}

pub(super) fn mixed_receivers(file: &str, other: &str, evidence: String) -> Error {
    Error::new(ErrorKind::MixedReceivers {
        other: other.to_owned(),
        evidence,
    })
    .in_file(file)
}

/// Whether a header field holds more than a placeholder.
fn is_stated(text: &str) -> bool {
    let word = text.trim_matches(|character: char| {
        !character.is_alphanumeric() || matches!(character, '0' | 'x' | 'X')
    });
    !["", "unknown", "none", "n/a", "na", "null"]
        .iter()
        .any(|blank| word.eq_ignore_ascii_case(blank))
}

/// Goes by the receiver's serial number and, failing that, by its model and the marker.
pub(super) fn compare_headers(one: &FileInfo, other: &FileInfo) -> Kinship {
    let both = |field: fn(&FileInfo) -> &str| {
        let (one, other) = (field(one), field(other));
        (one != other && is_stated(one) && is_stated(other)).then_some((one, other))
    };
    // A station's long name starts with its short one, and some loggers append the day or session.
    let station = |name: &str| name.chars().take(4).collect::<String>().to_uppercase();
    let markers = both(|info| &info.marker).filter(|&(one, other)| station(one) != station(other));
    if let Some((one, other)) = both(|info| &info.receiver_serial) {
        return Kinship::Different(format!("serial number `{one}` against `{other}`"));
    }
    let same_serial =
        one.receiver_serial == other.receiver_serial && is_stated(&one.receiver_serial);
    // Formats differ in how they spell a model.
    let models = both(|info| &info.receiver)
        .filter(|(own, theirs)| one.format == other.format && !own.eq_ignore_ascii_case(theirs));
    if let Some((one, other)) = models.filter(|_| !same_serial) {
        return Kinship::Different(format!("model `{one}` against `{other}`"));
    }
    match markers {
        Some((one, other)) if !same_serial => {
            Kinship::Different(format!("marker `{one}` against `{other}`"))
        }
        None if same_serial && one.marker == other.marker => Kinship::Same,
        _ => Kinship::Unknown,
    }
}

/// Compares the ranges that two epochs of the same instant share, allowing for a clock offset.
pub(super) fn compare_epochs(one: &Epoch, other: &Epoch) -> Kinship {
    let differences = one.observations.iter().filter_map(|own| {
        let twin = other
            .observations
            .iter()
            .find(|twin| (twin.satellite, twin.code) == (own.satellite, own.code))?;
        Some(own.pseudorange_m? - twin.pseudorange_m?)
    });
    let mut differences_m: Vec<f64> = differences.collect();
    if differences_m.len() < 3 {
        return Kinship::Unknown;
    }
    differences_m.sort_by(f64::total_cmp);
    let median_m = differences_m[differences_m.len() / 2];
    let tolerance_m = SAME_RANGE_M + FASTEST_RANGE_RATE_MPS * (one.time - other.time).abs();
    let agreeing = differences_m
        .iter()
        .filter(|&&difference_m| (difference_m - median_m).abs() <= tolerance_m);
    if 2 * agreeing.count() > differences_m.len() {
        Kinship::Same
    } else {
        Kinship::Different(format!("their ranges differ at {}", one.time))
    }
}
