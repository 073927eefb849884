//! What a base station's own signals say of its place and its time tags.

use nav_gnss::nalgebra::{Matrix5, Vector3, Vector5};
use nav_gnss::{Code, Satellite, System};

use crate::observe::signal::Signal;

/// The places of the ionosphere model's relative error and the tags' error among the unknowns.
const IONOSPHERE: usize = 3;
const TAG: usize = 4;
/// The broadcast model takes out about half of the delay (IS-GPS-200, 20.3.3.5.2.5).
const IONOSPHERE_SIGMA: f64 = 0.5;
/// Leaves an unknown free, in metres or seconds.
const FREE_SIGMA: f64 = 1e5;

/// Signals with the same of these have the same receiver clock and bias.
type Group = (System, bool, [u8; 2]);

/// One measurement less its model: −direction · offset + ionosphere + rate × tag error + clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) satellite: Satellite,
    codes: [Code; 2],
    direction: Vector3<f64>,
    pub(super) value_m: f64,
    pub(super) sigma_m: f64,
    ionosphere_m: f64,
    rate_mps: f64,
}

impl Row {
    /// Of one signal, whose `value_m` is −direction · position + clock.
    pub(super) fn new(signal: &Signal, value_m: f64, at_m: &Vector3<f64>, zenith_m: f64) -> Self {
        Self {
            satellite: signal.satellite,
            codes: [signal.code; 2],
            direction: signal.direction,
            value_m: value_m + signal.direction.dot(at_m),
            sigma_m: zenith_m / signal.direction_enu.z.sqrt(),
            ionosphere_m: 0.0,
            rate_mps: signal.satellite_rate_mps,
        }
    }

    /// Of one satellite's `bands`: free of the ionosphere if two of them are far enough apart.
    pub(super) fn combining(
        bands: &[Signal],
        value_m: impl Fn(&Signal) -> Option<f64>,
        at_m: &Vector3<f64>,
        zenith_m: f64,
    ) -> Option<Self> {
        let mut measured = bands.iter().filter_map(|band| Some((band, value_m(band)?)));
        let (first, first_m) = measured.next()?;
        let mut row = Self::new(first, first_m, at_m, zenith_m);
        let factor = first.ionosphere_factor;
        match measured.find(|(band, _)| band.ionosphere_factor > 1.3 * factor) {
            Some((second, second_m)) => {
                row.value_m += (first_m - second_m) * factor / (second.ionosphere_factor - factor);
                row.codes[1] = second.code;
            }
            None => row.ionosphere_m = factor * first.ionosphere_m,
        }
        Some(row)
    }

    fn group(&self) -> Group {
        let Satellite { system, number, .. } = self.satellite;
        let is_older_beidou = system == System::BeiDou && number <= 18;
        (system, is_older_beidou, self.codes.map(Code::band))
    }

    fn design(&self) -> Vector5<f64> {
        (-self.direction)
            .push(self.ionosphere_m)
            .push(self.rate_mps)
    }
}

/// Least squares, with a clock for each group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    mean: Vector5<f64>,
    /// Widened if the residuals are larger than the rows say.
    covariance: Matrix5<f64>,
    /// The rows beyond the unknowns.
    pub(super) spare: usize,
    /// Whether the rows that are left agree.
    pub(super) is_sound: bool,
}

impl Fit {
    /// Drops the worst of `rows` while it misses by over `limit` standard deviations, as long as
    /// most are left and can check each other.
    pub(super) fn new(mut rows: Vec<Row>, finds_tag: bool, limit: f64) -> Option<Self> {
        rows.sort_by_key(Row::group);
        let fewest = rows.len() / 2 + 1;
        loop {
            let (mut fit, worst, misfit) = Self::of_all(&rows, finds_tag)?;
            fit.is_sound = misfit < limit;
            if fit.is_sound || rows.len() <= fewest || fit.spare <= 2 {
                return Some(fit);
            }
            rows.remove(worst);
        }
    }

    /// Also gives the place of the worst row, and its residual in standard deviations.
    fn of_all(rows: &[Row], finds_tag: bool) -> Option<(Self, usize, f64)> {
        // Taking out a group's weighted mean takes out its clock.
        let (mut centred, mut unknowns) =
            (Vec::with_capacity(rows.len()), 3 + usize::from(finds_tag));
        for group in rows.chunk_by(|a, b| a.group() == b.group()) {
            let whole = |row: &Row| row.design().push(row.value_m - group[0].value_m);
            let weight = |row: &Row| row.sigma_m.powi(-2);
            let sum = group
                .iter()
                .map(|row| whole(row) * weight(row))
                .reduce(|a, b| a + b)?;
            let mean = sum / group.iter().map(weight).sum::<f64>();
            centred.extend(group.iter().map(|row| {
                let row = (whole(row) - mean) / row.sigma_m;
                (
                    row.xyz()
                        .push(row[IONOSPHERE])
                        .push(row[TAG] * f64::from(finds_tag)),
                    row[5],
                )
            }));
            unknowns += 1;
        }
        let spare = rows.len().checked_sub(unknowns)?;
        let mut information = Matrix5::identity() / FREE_SIGMA.powi(2);
        information[(IONOSPHERE, IONOSPHERE)] = IONOSPHERE_SIGMA.powi(-2);
        let mut weighted = Vector5::zeros();
        for (design, value) in &centred {
            information += design * design.transpose();
            weighted += design * *value;
        }
        let covariance = information.cholesky()?.inverse();
        let mean = covariance * weighted;
        let misfits = centred
            .iter()
            .map(|(design, value)| (value - design.dot(&mean)).abs());
        let scale =
            misfits.clone().map(|misfit| misfit * misfit).sum::<f64>() / spare.max(1) as f64;
        let (worst, misfit) = misfits.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let fit = Self {
            mean,
            covariance: covariance * scale.max(1.0),
            spare,
            is_sound: false,
        };
        Some((fit, worst, misfit))
    }

    /// From the place of the models to that of the antenna, ECEF.
    pub(super) fn offset_m(&self) -> Vector3<f64> {
        self.mean.xyz()
    }

    /// The length of `offset_m` in this fit's standard deviations.
    pub(super) fn significance(&self, offset_m: &Vector3<f64>) -> f64 {
        let factor = self.covariance.fixed_view::<3, 3>(0, 0).cholesky();
        factor.map_or(0.0, |factor| offset_m.dot(&factor.solve(offset_m)).sqrt())
    }

    /// The offset's standard deviation, in all directions together.
    pub(super) fn sigma_m(&self) -> f64 {
        self.covariance.diagonal().xyz().sum().sqrt()
    }

    /// What is to be added to the tags, and its standard deviation.
    pub(super) fn tag_s(&self) -> (f64, f64) {
        (self.mean[TAG], self.covariance[(TAG, TAG)].sqrt())
    }
}
