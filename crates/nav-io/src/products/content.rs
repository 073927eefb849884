//! What a file of products holds.

use std::collections::BTreeSet;

use nav_gnss::{GpsTime, Origin, Product, Satellite};

/// The precise products in one file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProductContent {
    /// What its first header says, or the set that its first antenna belongs to.
    pub origin: Origin,
    /// The satellites that have an orbit, a clock, a bias or an antenna.
    pub satellites: BTreeSet<Satellite>,
    /// Positions, clocks of a clock file, biases, antennas or stations.
    pub records: u64,
    /// From the earliest instant to the latest.
    pub span: Option<(GpsTime, GpsTime)>,
    /// The shortest step between epochs, s.
    pub interval_s: Option<f64>,
}

impl ProductContent {
    pub(crate) fn add(&mut self, product: &Product) {
        match product {
            Product::Origin(origin) if self.records == 0 => self.origin = Origin::clone(origin),
            Product::Orbits(epoch) => self.add_epoch(epoch.time, &epoch.positions_m),
            Product::Clocks(time, clocks) => self.add_epoch(*time, clocks),
            Product::Bias(bias) => {
                self.satellites.insert(bias.satellite);
                self.cover(bias.span.0);
                self.cover(bias.span.1);
                self.records += 1;
            }
            Product::Antenna(antenna) => {
                if self.records == 0 {
                    self.origin.antenna_model.clone_from(&antenna.model);
                }
                self.satellites.extend(antenna.satellite);
                self.records += 1;
            }
            Product::Loading(_) => self.records += 1,
            _ => {}
        }
    }

    fn add_epoch<T>(&mut self, time: GpsTime, entries: &[(Satellite, T)]) {
        if let Some((_, last)) = self.span.filter(|span| span.1 < time) {
            self.interval_s = Some((time - last).min(self.interval_s.unwrap_or(f64::INFINITY)));
        }
        self.cover(time);
        self.satellites.extend(entries.iter().map(|entry| entry.0));
        self.records += entries.len() as u64;
    }

    fn cover(&mut self, time: GpsTime) {
        let (first, last) = self.span.unwrap_or((time, time));
        self.span = Some((first.min(time), last.max(time)));
    }
}
