//! Observations to and from columns.

use std::collections::BTreeMap;

use nav_job::nav_gnss::{Code, Epoch, GpsTime, Observation};
use nav_job::nav_io::Record;
use nav_job::tools::read_records;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::call::{self, invalid};
use crate::options::{Input, Options, sources};
use crate::table::Column;

#[pyfunction]
pub(crate) fn read(
    py: Python<'_>,
    inputs: Vec<Input>,
    options: Options,
    warnings: &Bound<'_, PyList>,
) -> PyResult<Vec<Column>> {
    let (sources, options) = (sources(&inputs), options.checked()?);
    let (columns, told) = call::run(py, &options.cancel, || {
        let mut epochs = Vec::new();
        let told = read_records(&sources, &options, |record| {
            if let Record::Epoch(epoch) = record {
                epochs.push(epoch);
            }
        })?;
        Ok((columns(&epochs), told))
    })?;
    told.iter().try_for_each(|text| warnings.append(text))?;
    Ok(columns)
}

fn columns(epochs: &[Epoch]) -> Vec<Column> {
    let times = || {
        epochs
            .iter()
            .flat_map(|epoch| std::iter::repeat_n(epoch.time, epoch.observations.len()))
    };
    let signals = || epochs.iter().flat_map(|epoch| &epoch.observations);
    // Satellites repeat, and formatting each row anew would take as long as reading it.
    let (mut names, mut codes) = (BTreeMap::new(), BTreeMap::new());
    for signal in signals() {
        names
            .entry(signal.satellite)
            .or_insert_with(|| signal.satellite.to_string());
        codes
            .entry(signal.code)
            .or_insert_with(|| signal.code.to_string());
    }
    vec![
        Column::integers("gps_week", times().map(|time| time.week().into())),
        Column::reals("tow_s", times().map(|time| Some(time.seconds_of_week()))),
        Column::texts("satellite", signals().map(|one| &names[&one.satellite])),
        Column::texts("signal", signals().map(|one| &codes[&one.code])),
        Column::reals("pseudorange_m", signals().map(|one| one.pseudorange_m)),
        Column::reals("carrier_cycles", signals().map(|one| one.carrier_cycles)),
        Column::reals("doppler_hz", signals().map(|one| one.doppler_hz)),
        Column::reals("cn0_dbhz", signals().map(|one| one.cn0_dbhz)),
        Column::flags("lost_lock", signals().map(|one| one.lost_lock)),
        Column::flags("half_cycle", signals().map(|one| one.half_cycle)),
        Column::reals(
            "glonass_channel",
            signals().map(|one| one.glonass_channel.map(f64::from)),
        ),
    ]
}

/// One epoch, with the columns that [`read`] gives and one more. `_navigator.py` has made them of one length.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct EpochColumns {
    gps_week: i32,
    tow_s: f64,
    satellite: Vec<String>,
    signal: Vec<String>,
    pseudorange_m: Vec<f64>,
    carrier_cycles: Vec<f64>,
    doppler_hz: Vec<f64>,
    cn0_dbhz: Vec<f64>,
    lost_lock: Vec<bool>,
    half_cycle: Vec<bool>,
    glonass_channel: Vec<f64>,
    extra_sigma_m: Vec<f64>,
}

impl EpochColumns {
    pub(crate) fn epoch(&self) -> PyResult<Epoch> {
        let observations = (0..self.satellite.len()).map(|row| self.observation(row));
        let time = GpsTime::from_week_seconds(self.gps_week, self.tow_s);
        Ok(Epoch::new(time, observations.collect::<PyResult<_>>()?))
    }

    fn observation(&self, row: usize) -> PyResult<Observation> {
        let code = match self.signal[row].as_bytes() {
            &[band @ b'1'..=b'9', attribute @ b'A'..=b'Z'] => Code::new(band - b'0', attribute),
            _ => {
                return Err(invalid(format_args!(
                    "`{}` is not a signal such as 1C",
                    self.signal[row]
                )));
            }
        };
        let known = |column: &[f64]| Some(column[row]).filter(|value| value.is_finite());
        let mut signal = Observation::new(self.satellite[row].parse().map_err(invalid)?, code);
        signal.pseudorange_m = known(&self.pseudorange_m);
        signal.carrier_cycles = known(&self.carrier_cycles);
        signal.doppler_hz = known(&self.doppler_hz);
        signal.cn0_dbhz = known(&self.cn0_dbhz);
        (signal.lost_lock, signal.half_cycle) = (self.lost_lock[row], self.half_cycle[row]);
        signal.glonass_channel = known(&self.glonass_channel).map(|channel| channel as i8);
        signal.extra_sigma_m = known(&self.extra_sigma_m);
        Ok(signal)
    }
}
