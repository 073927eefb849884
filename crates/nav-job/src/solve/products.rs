//! What the precise products did not cover, and whether they belong together.

use std::collections::BTreeSet;
use std::fmt::Display;

use nav_gnss::{Ephemeris, Epoch, GpsTime, Navigation, Products, Satellite, System, SystemSet};
use nav_pvt::Config;

use super::antennas;
use crate::wording::describe_span;

/// The clocks of one solution agree to a millimetre, and those of two to centimetres at best, m.
const SAME_CLOCKS_M: f64 = 0.01;
pub(super) const NO_ORBITS: &str =
    "PPP needs precise orbits: give an SP3 file of the day, or --download";

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let texts: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(", ")
}

/// The frame that a set of calibrations belongs to, such as `IGS20` for `IGS20_2239`.
fn family(model: &str) -> Option<&str> {
    model.get(..5).filter(|family| family.starts_with("IGS"))
}

/// How the products served a run.
#[derive(Default)]
pub(super) struct Coverage {
    /// As the rover's files name it.
    pub(super) rover_antenna: String,
    /// Whether there were precise orbits at the first epoch.
    has_orbits: Option<bool>,
    /// What was wrong with the products then.
    flaws: Vec<String>,
    /// The first and the last epoch at which no satellite had a precise orbit, and how many there were.
    uncovered: Option<((GpsTime, GpsTime), u64)>,
    /// Satellites that had none while others had.
    lacking: BTreeSet<Satellite>,
    /// Satellites with a precise orbit, and those of them with no calibration.
    served: BTreeSet<Satellite>,
    uncalibrated: BTreeSet<Satellite>,
    families: BTreeSet<String>,
    has_two_bands: bool,
}

impl Coverage {
    pub(super) fn lacks_orbits(&self) -> bool {
        self.has_orbits == Some(false)
    }

    pub(super) fn add(&mut self, epoch: &Epoch, navigation: &Navigation, config: &Config) {
        let products = navigation.products();
        let has_orbits = self.has_orbits.get_or_insert_with(|| {
            self.flaws = flaws(products);
            products.orbit_span().is_some()
        });
        if !*has_orbits {
            return;
        }
        let (mut lacking, mut is_covered) = (Vec::new(), false);
        for signals in epoch
            .observations
            .chunk_by(|a, b| a.satellite == b.satellite)
        {
            let satellite = signals[0].satellite;
            if !SystemSet::SUPPORTED.contains(satellite.system)
                || !config.systems.contains(satellite.system)
            {
                continue;
            }
            match navigation.select(satellite, epoch.time) {
                Ok(Ephemeris::Precise(_)) => {
                    is_covered = true;
                    if self.served.insert(satellite) {
                        self.note_antenna(products, satellite, epoch.time);
                    }
                }
                Err(nav_gnss::Exclusion::Unhealthy) => {}
                _ => lacking.push(satellite),
            }
            let carriers = signals
                .iter()
                .filter(|signal| signal.carrier_cycles.is_some());
            let mut bands = carriers.map(|signal| signal.code.band());
            self.has_two_bands |= bands
                .next()
                .is_some_and(|first| bands.any(|band| band != first));
        }
        if is_covered {
            self.lacking.extend(lacking);
        } else if !lacking.is_empty() {
            let ((_, last), count) = self.uncovered.get_or_insert(((epoch.time, epoch.time), 0));
            (*last, *count) = (epoch.time, *count + 1);
        }
    }

    fn note_antenna(&mut self, products: &Products, satellite: Satellite, time: GpsTime) {
        match products.satellite_antenna(satellite, time) {
            Some(antenna) => self
                .families
                .extend(family(&antenna.model).map(str::to_owned)),
            None => _ = self.uncalibrated.insert(satellite),
        }
    }

    /// What the user should know at the end of the run.
    pub(super) fn warnings(&self, navigation: &Navigation, config: &Config) -> Vec<String> {
        let products = navigation.products();
        let mut warnings = self.flaws.clone();
        if config.use_rtk || config.use_ppp {
            warnings.extend(antennas::warning(navigation, "rover", &self.rover_antenna));
        }
        let fallback = match config.use_ppp {
            true => "PPP went without them",
            false => "broadcast orbits served where there were any",
        };
        if let Some((span, count)) = self.uncovered {
            warnings.push(format!(
                "precise orbits and clocks are missing at {count} epochs within {}, and {fallback}. \
                 The orbits cover {}: add the products of the neighbouring day",
                describe_span(Some(span)),
                describe_span(products.orbit_span()),
            ));
        }
        let (satellites, absent): (Vec<Satellite>, _) = self
            .lacking
            .iter()
            .partition(|satellite| products.has_orbits_of(satellite.system));
        let absent: BTreeSet<System> = absent.iter().map(|satellite| satellite.system).collect();
        if !self.lacking.is_empty() {
            let names = absent
                .iter()
                .map(ToString::to_string)
                .chain(satellites.iter().map(ToString::to_string));
            warnings.push(format!(
                "the precise products lack or flag {} for some or all of the time, and {fallback}",
                list(names)
            ));
        }
        if config.use_ppp && self.lacks_orbits() {
            warnings.push(format!("{NO_ORBITS}. These fixes are from code alone"));
        }
        if !self.served.is_empty() && !config.use_rtk {
            warnings.extend(self.antenna_warnings(products));
        }
        if config.use_ppp
            && !self.served.is_empty()
            && !(self.has_two_bands && config.use_second_frequency)
        {
            warnings.push(
                "no satellite has carrier phase on two bands. With one, PPP needs hours for a \
                 decimetre, and stays at some decimetres in motion"
                    .to_owned(),
            );
        }
        warnings
    }

    fn antenna_warnings(&self, products: &Products) -> Vec<String> {
        if !products.has_antennas() {
            return vec![
                "precise orbits are of a satellite's centre of mass, up to metres from its antenna: \
                 add the ANTEX file that they were made with, such as igs20.atx".to_owned(),
            ];
        }
        let mut warnings = Vec::new();
        if !self.uncalibrated.is_empty() {
            warnings.push(format!(
                "the ANTEX file lacks the antennas of {}, whose ranges are the worse for it. Get a newer one",
                list(&self.uncalibrated)
            ));
        }
        let wanted: BTreeSet<_> = products
            .origins()
            .filter_map(|origin| family(&origin.antenna_model))
            .collect();
        let foreign: Vec<_> = self
            .families
            .iter()
            .filter(|family| !wanted.contains(family.as_str()))
            .collect();
        if !wanted.is_empty() && !foreign.is_empty() {
            warnings.push(format!(
                "the products were made with the antenna model {}, but the ANTEX file has satellites \
                 of {}, which can cost centimetres in height",
                list(wanted),
                list(foreign)
            ));
        }
        warnings
    }
}

/// Signs that the orbits and clocks are not of one solution.
fn flaws(products: &Products) -> Vec<String> {
    let of_orbits = products.origins().filter(|origin| !origin.frame.is_empty());
    let makers: BTreeSet<_> = of_orbits
        .map(|origin| format!("{} in {}", origin.agency, origin.frame))
        .collect();
    let mut flaws = Vec::new();
    if makers.len() > 1 {
        flaws.push(format!(
            "the orbits are of several solutions ({}), which do not fit each other to centimetres: \
             give those of one",
            list(makers)
        ));
    }
    if let Some(apart_m) = products
        .clock_disagreement_m()
        .filter(|&m| m > SAME_CLOCKS_M)
    {
        flaws.push(format!(
            "the clock file differs by {apart_m:.2} m from the clocks in the orbit file, so they do \
             not belong together: give those of one analysis centre and grade"
        ));
    }
    flaws
}
