//! The fields of a `Raw` row, found by the names in the header.

use std::str::FromStr;

use memchr::memmem;

use crate::Error;
use crate::input::Excerpt;

#[derive(Clone, Copy)]
enum Column {
    Hardware,
    FullBias,
    Constellation,
    Svid,
    State,
    SatelliteTime,
    Bias,
    Drift,
    Discontinuities,
    TimeOffset,
    Uncertainty,
    Cn0,
    Rate,
    CarrierState,
    Carrier,
    Frequency,
    CodeType,
}

/// In the order of [`Column`].
const NAMES: [&str; 17] = [
    "TimeNanos",
    "FullBiasNanos",
    "ConstellationType",
    "Svid",
    "State",
    "ReceivedSvTimeNanos",
    "BiasNanos",
    "DriftNanosPerSecond",
    "HardwareClockDiscontinuityCount",
    "TimeOffsetNanos",
    "ReceivedSvTimeUncertaintyNanos",
    "Cn0DbHz",
    "PseudorangeRateMetersPerSecond",
    "AccumulatedDeltaRangeState",
    "AccumulatedDeltaRangeMeters",
    "CarrierFrequencyHz",
    "CodeType",
];
/// The first so many columns must be there.
const REQUIRED: usize = 6;

/// The fields of Android's `GnssClock` and `GnssMeasurement` that make an observation.
pub(super) struct Row {
    pub(super) hardware_ns: i64,
    /// The hardware clock less GPS time, by the phone's own estimate.
    pub(super) bias_ns: i64,
    pub(super) drift_ns_per_s: Option<f64>,
    pub(super) discontinuities: Option<i64>,
    pub(super) constellation: i64,
    pub(super) svid: i64,
    pub(super) state: i64,
    /// How long after the epoch this signal was measured.
    pub(super) offset_ns: f64,
    pub(super) satellite_time_ns: i64,
    pub(super) uncertainty_ns: Option<f64>,
    pub(super) cn0_dbhz: Option<f64>,
    pub(super) rate_mps: Option<f64>,
    pub(super) carrier_state: i64,
    pub(super) carrier_m: Option<f64>,
    pub(super) frequency_hz: Option<f64>,
    pub(super) attribute: Option<u8>,
}

pub(super) struct Columns {
    /// For each field of a row, its [`Column`] if it is used.
    fields: Vec<Option<usize>>,
}

impl Columns {
    pub(super) fn is_header(text: &[u8]) -> bool {
        // The second form is that of the Smartphone Decimeter Challenge's tables.
        let name = text.strip_prefix(b"#").unwrap_or(text).trim_ascii_start();
        (name.starts_with(b"Raw") || name.starts_with(b"MessageType"))
            && memmem::find(text, b"FullBiasNanos").is_some()
    }

    pub(super) fn new(header: &[u8]) -> Result<Self, Error> {
        let column = |name: &[u8]| {
            NAMES
                .iter()
                .position(|known| known.as_bytes() == name.trim_ascii())
        };
        let fields: Vec<_> = header.split(|&byte| byte == b',').map(column).collect();
        match (0..REQUIRED).find(|&column| !fields.contains(&Some(column))) {
            Some(missing) => Err(Error::malformed(format!(
                "the comma-separated header of the Raw rows has no column {}",
                NAMES[missing]
            ))),
            None => Ok(Self { fields }),
        }
    }

    /// The row, or `None` while the phone does not know GPS time.
    pub(super) fn parse(&self, text: &[u8], has_line_ending: bool) -> Result<Option<Row>, String> {
        let mut fields = Fields([&[]; NAMES.len()]);
        let mut count = 0;
        for (text, column) in text.split(|&byte| byte == b',').zip(&self.fields) {
            count += 1;
            if let Some(column) = *column {
                fields.0[column] = text.trim_ascii();
            }
        }
        if !has_line_ending && count < self.fields.len() {
            return Err("the file ends inside it".to_owned());
        }
        let hardware_ns = fields.required(Column::Hardware)?;
        let Some(full_bias_ns) = fields.whole(Column::FullBias)?.filter(|&bias| bias != 0) else {
            return Ok(None);
        };
        // GPS time is always ahead of the hardware clock, but some early phones had the sign wrong.
        let bias_ns = (-full_bias_ns.saturating_abs())
            .saturating_add(fields.real(Column::Bias)?.unwrap_or(0.0).round() as i64);
        Ok(Some(Row {
            hardware_ns,
            bias_ns,
            drift_ns_per_s: fields.real(Column::Drift)?,
            discontinuities: fields.whole(Column::Discontinuities)?,
            constellation: fields.required(Column::Constellation)?,
            svid: fields.required(Column::Svid)?,
            state: fields.required(Column::State)?,
            offset_ns: fields.real(Column::TimeOffset)?.unwrap_or(0.0),
            satellite_time_ns: fields.required(Column::SatelliteTime)?,
            uncertainty_ns: fields.real(Column::Uncertainty)?,
            cn0_dbhz: fields.real(Column::Cn0)?,
            rate_mps: fields.real(Column::Rate)?,
            carrier_state: fields.whole(Column::CarrierState)?.unwrap_or(0),
            carrier_m: fields.real(Column::Carrier)?,
            frequency_hz: fields.real(Column::Frequency)?,
            attribute: match fields.0[Column::CodeType as usize] {
                &[letter @ b'A'..=b'Z'] => Some(letter),
                _ => None,
            },
        }))
    }
}

/// One row's text, by [`Column`].
struct Fields<'a>([&'a [u8]; NAMES.len()]);

impl Fields<'_> {
    fn parse<T: FromStr>(&self, column: Column, expected: &str) -> Result<Option<T>, String> {
        let text = self.0[column as usize];
        if matches!(text, b"" | b"null" | b"NaN") {
            return Ok(None);
        }
        let digits = text.strip_suffix(b".0").unwrap_or(text);
        match str::from_utf8(digits)
            .ok()
            .and_then(|digits| digits.parse().ok())
        {
            Some(value) => Ok(Some(value)),
            None => Err(format!(
                "{} is {}, not {expected}",
                NAMES[column as usize],
                Excerpt(text)
            )),
        }
    }

    fn real(&self, column: Column) -> Result<Option<f64>, String> {
        // No field comes near the bound. Phones write the largest float for "unknown".
        Ok(self
            .parse(column, "a number")?
            .map(|value: f64| value.clamp(-1e30, 1e30))
            .filter(|value| !value.is_nan()))
    }

    fn whole(&self, column: Column) -> Result<Option<i64>, String> {
        self.parse(
            column,
            "a whole number (a spreadsheet rounds long ones: use the log as the phone wrote it)",
        )
    }

    fn required(&self, column: Column) -> Result<i64, String> {
        self.whole(column)?
            .ok_or_else(|| format!("it has no {}", NAMES[column as usize]))
    }
}
