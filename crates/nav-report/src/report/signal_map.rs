//! How each satellite fared over time, on a grid of bounded size.

use std::collections::BTreeMap;

use nav_gnss::{Exclusion, Fix, GpsTime, LookAngles, Satellite, SignalReport};

use super::moments::Moments;

const MOST_CELLS: usize = 130_000;
const MOST_COLUMNS: usize = 4096;

type Choice = fn(f64, f64) -> f64;

/// All signals of one satellite over one column's fixes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    /// Pseudoranges that the filter judged: those used and those rejected as outliers.
    judged: u32,
    weight_sum: f64,
    pub(crate) lowest_weight: Option<f64>,
    pub(crate) sigma_m: Option<f64>,
    /// Of the strongest signal.
    pub(crate) cn0_dbhz: Option<f64>,
    /// The one furthest from zero.
    pub(crate) residual_m: Option<f64>,
    /// A reason why a pseudorange never reached the filter.
    pub(crate) exclusion: Option<Exclusion>,
    pub(crate) look_angles: Option<LookAngles>,
}

impl Cell {
    fn new(signal: &SignalReport) -> Self {
        let unjudged = Self {
            look_angles: signal.look_angles,
            cn0_dbhz: signal.cn0_dbhz.filter(|cn0_dbhz| cn0_dbhz.is_finite()),
            ..Self::default()
        };
        let weight = match signal.exclusion {
            None if signal.weight > 0.0 => signal.weight.min(1.0),
            None | Some(Exclusion::Outlier) => 0.0,
            Some(Exclusion::OtherSignal) => return unjudged,
            exclusion => {
                return Self {
                    exclusion,
                    ..unjudged
                };
            }
        };
        Self {
            judged: 1,
            weight_sum: weight,
            lowest_weight: Some(weight),
            sigma_m: signal.sigma_m.filter(|sigma_m| sigma_m.is_finite()),
            residual_m: signal
                .residual_m
                .filter(|residual_m| residual_m.is_finite()),
            ..unjudged
        }
    }

    /// One satellite in one fix. Its noise is that of its quietest signal, which counts most.
    fn of_satellite(signals: &[&SignalReport]) -> Self {
        let mut cell = Self::default();
        for signal in signals {
            cell.combine(&Self::new(signal), f64::min, f64::max);
        }
        cell
    }

    /// Over time the largest noise and the lowest C/N0 are kept, so that a burst stays visible.
    fn merge(&mut self, later: &Self) {
        self.combine(later, f64::max, f64::min);
    }

    fn combine(&mut self, later: &Self, choose_sigma: Choice, choose_cn0: Choice) {
        let pick = |a: Option<f64>, b, choose: Choice| a.into_iter().chain(b).reduce(choose);
        self.judged = self.judged.saturating_add(later.judged);
        self.weight_sum += later.weight_sum;
        self.lowest_weight = pick(self.lowest_weight, later.lowest_weight, f64::min);
        self.sigma_m = pick(self.sigma_m, later.sigma_m, choose_sigma);
        self.cn0_dbhz = pick(self.cn0_dbhz, later.cn0_dbhz, choose_cn0);
        let further = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        self.residual_m = pick(self.residual_m, later.residual_m, further);
        self.exclusion = self.exclusion.or(later.exclusion);
        self.look_angles = self.look_angles.or(later.look_angles);
    }

    pub(crate) fn mean_weight(&self) -> Option<f64> {
        (self.judged > 0).then(|| self.weight_sum / f64::from(self.judged))
    }
}

/// One satellite. The moments cover every fix.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// They end where the satellite was last seen.
    pub(crate) cells: Vec<Cell>,
    /// Of the strongest signal.
    pub(crate) cn0_dbhz: Moments,
    /// Of every pseudorange that the filter judged.
    pub(crate) residuals_m: Moments,
}

/// A row for each satellite and a column for each run of fixes. When the grid is full, columns
/// merge in pairs.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignalMap {
    /// The times of each column's first and last fix.
    pub(crate) columns: Vec<[GpsTime; 2]>,
    pub(crate) rows: BTreeMap<Satellite, Row>,
    fixes: u64,
    /// A column holds 2 to this power fixes.
    column_bits: u32,
}

impl SignalMap {
    pub(super) fn push(&mut self, fix: &Fix) {
        let column = (self.fixes >> self.column_bits) as usize;
        self.fixes += 1;
        match self.columns.get_mut(column) {
            Some([_, last]) => *last = fix.time,
            None => self.columns.push([fix.time; 2]),
        }
        let mut signals: Vec<_> = fix.signals.iter().collect();
        signals.retain(|signal| signal.exclusion != Some(Exclusion::SystemOff));
        signals.sort_by_key(|signal| signal.satellite);
        for signals in signals.chunk_by(|a, b| a.satellite == b.satellite) {
            let row = self.rows.entry(signals[0].satellite).or_default();
            let cell = Cell::of_satellite(signals);
            row.cells.resize(column + 1, Cell::default());
            row.cells[column].merge(&cell);
            row.cn0_dbhz.add(cell.cn0_dbhz);
            for signal in signals {
                row.residuals_m.add(Cell::new(signal).residual_m);
            }
        }
        while self.columns.len() > MOST_COLUMNS.min(MOST_CELLS / self.rows.len().max(1)) {
            self.column_bits += 1;
            merge_pairs(&mut self.columns, |span, later| span[1] = later[1]);
            for row in self.rows.values_mut() {
                merge_pairs(&mut row.cells, Cell::merge);
            }
        }
    }

    pub(crate) fn fixes_per_column(&self) -> u64 {
        1 << self.column_bits
    }
}

fn merge_pairs<T: Copy>(items: &mut Vec<T>, merge: impl Fn(&mut T, &T)) {
    let merged = items.chunks(2).map(|pair| {
        let mut first = pair[0];
        pair[1..].iter().for_each(|later| merge(&mut first, later));
        first
    });
    *items = merged.collect();
}
