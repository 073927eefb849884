//! The precise products at hand, and the ephemerides that are made from them.

mod biases;
mod product;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use nalgebra::Vector3;

use crate::constants::{SECONDS_PER_DAY, SPEED_OF_LIGHT};
use crate::{
    Antenna, Code, Ephemeris, GpsTime, GroupDelay, OceanLoading, PreciseEphemeris, Satellite,
    System,
};
use biases::{Biases, ionosphere_free};
pub use product::{CodeBias, OrbitEpoch, Origin, Product};
pub use table::PreciseClock;
use table::{Row, Table, median};

/// Ten positions a quarter of an hour apart give an orbit to a millimetre, and to a centimetre at
/// the table's end.
const NODES: usize = 10;
const FEWEST_NODES: usize = 8;
/// An orbit that interpolates worse than this has a break or a wrong position in it, m.
const WORST_INTERPOLATION_M: f32 = 1.0;
/// The longest step of the IGS's clock files, s.
const LONGEST_CLOCK_STEP_S: f32 = 300.0;
/// The wander of a caesium clock, the worst in orbit, m²/s.
const WORST_WANDER_M2PS: f64 = 1e-5;
/// Ocean loading changes little over this distance, m.
const LOADING_REACH_M: f64 = 10e3;

/// All that is known of one satellite.
#[derive(Clone, Debug, Default)]
struct Tables {
    positions: Table<Vector3<f64>>,
    /// Those of clock files, and those that came with the orbits.
    clocks: [Table<f64>; 2],
    biases: Biases,
    antennas: Vec<Arc<Antenna>>,
}

impl Tables {
    fn clock(&self, time: GpsTime, wander_m2ps: f64) -> Option<PreciseClock> {
        self.clocks
            .iter()
            .find_map(|table| table.clock(time, wander_m2ps))
    }
}

/// What is worked out when it is first asked for.
#[derive(Clone, Debug)]
struct Derived {
    /// One for each row of a satellite's positions.
    ephemerides: BTreeMap<Satellite, Vec<OnceLock<Option<Box<Ephemeris>>>>>,
    /// How far a constellation's precise clocks are ahead of its broadcast ones on a day, s.
    leads_s: BTreeMap<(System, i64), OnceLock<Option<f64>>>,
}

fn day_of(time: GpsTime) -> i64 {
    time.as_nanos()
        .div_euclid(SECONDS_PER_DAY as i64 * 1_000_000_000)
}

/// An antenna's name as its type and its radome, whatever the blanks and the case.
fn type_and_radome(name: &str) -> (String, String) {
    let name = name.trim().to_ascii_uppercase();
    let (kind, radome) = match name.rsplit_once(' ') {
        Some((kind, radome)) if radome.len() == 4 => (kind, radome),
        // A type of sixteen letters runs on into its radome.
        _ => name
            .split_at_checked(16)
            .filter(|_| name.len() == 20)
            .unwrap_or((&name, "NONE")),
    };
    (kind.trim().to_owned(), radome.to_owned())
}

impl Ephemeris {
    /// The clock at `time` as precise products tabulate it, s: without relativity, and for the
    /// ionosphere-free combination of the constellation's two reference codes.
    pub fn tabulated_clock_s(&self, time: GpsTime) -> f64 {
        let state = self.state_at(time);
        let relativity_s =
            -2.0 * state.position_m.dot(&state.velocity_mps) / SPEED_OF_LIGHT.powi(2);
        let delay_s = ionosphere_free(self.satellite().system, |code| self.group_delay_s(code));
        state.clock_offset_s - relativity_s - delay_s
    }
}

/// Precise orbits, clocks, biases and calibrations, from any number of files in any order.
#[derive(Clone, Debug, Default)]
pub struct Products {
    satellites: BTreeMap<Satellite, Tables>,
    receiver_antennas: BTreeMap<(String, String), Arc<Antenna>>,
    loadings: Vec<(Vector3<f64>, OceanLoading)>,
    origins: BTreeSet<Origin>,
    derived: OnceLock<Derived>,
}

impl Products {
    pub(crate) fn insert(&mut self, product: Product) {
        self.forget_derived();
        match product {
            Product::Origin(origin) => _ = self.origins.insert(*origin),
            Product::Orbits(epoch) => {
                let (time, reach_s) = (epoch.time, 1.5 * epoch.interval_s as f32);
                for (satellite, value) in epoch.positions_m {
                    self.tables(satellite).positions.insert(Row {
                        time,
                        reach_s,
                        value,
                    });
                }
                for (satellite, value) in epoch.clocks_s {
                    self.tables(satellite).clocks[1].insert(Row {
                        time,
                        reach_s,
                        value,
                    });
                }
            }
            Product::Clocks(time, clocks) => {
                let reach_s = LONGEST_CLOCK_STEP_S;
                for (satellite, value) in clocks {
                    self.tables(satellite).clocks[0].insert(Row {
                        time,
                        reach_s,
                        value,
                    });
                }
            }
            Product::Bias(bias) => self.tables(bias.satellite).biases.insert(bias),
            Product::Antenna(antenna) => match antenna.satellite {
                Some(satellite) => self.tables(satellite).antennas.push(antenna),
                None => {
                    let known = self.receiver_antennas.entry(type_and_radome(&antenna.name));
                    let known = known.or_insert_with(|| Arc::clone(&antenna));
                    if antenna.serial.is_empty() && !known.serial.is_empty() {
                        *known = antenna;
                    }
                }
            },
            Product::Loading(loading) => self.loadings.push((loading.place.to_ecef(), *loading)),
        }
    }

    fn tables(&mut self, satellite: Satellite) -> &mut Tables {
        self.satellites.entry(satellite).or_default()
    }

    pub(crate) fn forget_derived(&mut self) {
        self.derived.take();
    }

    /// Whether ephemerides of `system` were made with no broadcast clocks to align them to.
    pub(crate) fn awaits_broadcast(&self, system: System) -> bool {
        let mut leads = self
            .derived
            .get()
            .into_iter()
            .flat_map(|derived| &derived.leads_s);
        leads.any(|(key, lead)| key.0 == system && lead.get() == Some(&None))
    }

    fn derived(&self) -> &Derived {
        self.derived.get_or_init(|| {
            let (mut ephemerides, mut leads_s) = (BTreeMap::new(), BTreeMap::new());
            for (&satellite, tables) in &self.satellites {
                let rows = &tables.positions.0;
                ephemerides.insert(satellite, vec![OnceLock::new(); rows.len()]);
                for row in rows {
                    leads_s
                        .entry((satellite.system, day_of(row.time)))
                        .or_default();
                }
            }
            Derived {
                ephemerides,
                leads_s,
            }
        })
    }

    /// The precise ephemeris at `time`. Its clock is moved to the time scale of the `broadcast`
    /// ephemerides, so that a satellite which falls back on those still fits the others.
    pub(crate) fn ephemeris<'a>(
        &self,
        satellite: Satellite,
        time: GpsTime,
        broadcast: impl Fn(Satellite, GpsTime) -> Option<&'a Ephemeris>,
    ) -> Option<&Ephemeris> {
        let tables = self.satellites.get(&satellite)?;
        tables.positions.intervals_at(time).find_map(|first| {
            let derived = self.derived();
            let made = derived
                .ephemerides
                .get(&satellite)?
                .get(first)?
                .get_or_init(|| {
                    let mut orbit = self.interpolate(satellite, tables, first)?;
                    let (system, day) = (satellite.system, day_of(tables.positions.0[first].time));
                    let lead_s = derived.leads_s.get(&(system, day))?;
                    let lead_s = lead_s.get_or_init(|| self.lead_s(system, day, &broadcast));
                    orbit.clock_offset_s -= lead_s.unwrap_or(0.0);
                    Some(Box::new(Ephemeris::Precise(orbit)))
                });
            made.as_deref()
        })
    }

    fn interpolate(
        &self,
        satellite: Satellite,
        tables: &Tables,
        first: usize,
    ) -> Option<PreciseEphemeris> {
        let [start, end] = [first, first + 1].map(|at| tables.positions.0[at].time);
        let toe = start.plus((end - start) / 2.0);
        let rows = tables.positions.around(first, NODES);
        let positions = rows.iter().map(|row| (row.time, row.value));
        let mut orbit = PreciseEphemeris::through(satellite, toe, positions);
        let clock_s = |time| Some(tables.clock(time, 0.0)?.offset_s);
        let (start_s, _, end_s) = (clock_s(start)?, clock_s(toe)?, clock_s(end)?);
        orbit.clock_offset_s = (start_s + end_s) / 2.0;
        orbit.clock_drift = (end_s - start_s) / (end - start);
        let wander = tables
            .clocks
            .iter()
            .find_map(|table| table.wander_m2ps(toe));
        orbit.clock_wander_m2ps = wander.unwrap_or(WORST_WANDER_M2PS) as f32;
        let antenna = self.satellite_antenna(satellite, toe);
        let offset_m = |code: Code| {
            let centre = antenna?.phase_centre(code.frequency_hz(satellite.system, Some(0))?)?;
            Some(centre.offset_m.z)
        };
        orbit.antenna_offset_m =
            ionosphere_free(satellite.system, |code| offset_m(code).unwrap_or(0.0)) as f32;
        (rows.len() >= FEWEST_NODES && orbit.sigma_m < WORST_INTERPOLATION_M).then_some(orbit)
    }

    fn lead_s<'a>(
        &self,
        system: System,
        day: i64,
        broadcast: impl Fn(Satellite, GpsTime) -> Option<&'a Ephemeris>,
    ) -> Option<f64> {
        let midnight = GpsTime::default().plus(day as f64 * SECONDS_PER_DAY);
        let mut leads_s = Vec::new();
        for (&satellite, tables) in self
            .satellites
            .iter()
            .filter(|entry| entry.0.system == system)
        {
            for time in (0..24).map(|step| midnight.plus(f64::from(step) * SECONDS_PER_DAY / 24.0))
            {
                if let (Some(precise), Some(sent)) =
                    (tables.clock(time, 0.0), broadcast(satellite, time))
                {
                    leads_s.push(precise.offset_s - sent.tabulated_clock_s(time));
                }
            }
        }
        median(leads_s)
    }

    /// The finest clock at `time`, on the products' own time scale.
    pub(crate) fn clock(&self, orbit: &PreciseEphemeris, time: GpsTime) -> Option<PreciseClock> {
        self.satellites
            .get(&orbit.satellite)?
            .clock(time, f64::from(orbit.clock_wander_m2ps))
    }

    pub(crate) fn group_delay(
        &self,
        orbit: &PreciseEphemeris,
        code: Code,
        broadcast: Option<impl Fn(Code) -> GroupDelay>,
    ) -> GroupDelay {
        let none = Biases::default();
        let biases = self
            .satellites
            .get(&orbit.satellite)
            .map_or(&none, |tables| &tables.biases);
        biases.group_delay(orbit.satellite.system, code, orbit.toe, broadcast)
    }

    /// How far the clock files' clocks are from those that came with the orbits, m: the median
    /// difference between two satellites, in which the time scales cancel. `None` without both.
    pub fn clock_disagreement_m(&self) -> Option<f64> {
        let mut previous_s = BTreeMap::new();
        let mut differences_m = Vec::new();
        for (
            satellite,
            Tables {
                clocks: [fine, coarse],
                ..
            },
        ) in &self.satellites
        {
            for row in &coarse.0 {
                let Ok(place) = fine.0.binary_search_by_key(&row.time, |row| row.time) else {
                    continue;
                };
                let apart_s = fine.0[place].value - row.value;
                let other_s = previous_s.insert((satellite.system, row.time), apart_s);
                differences_m
                    .extend(other_s.map(|other_s| SPEED_OF_LIGHT * (apart_s - other_s).abs()));
            }
        }
        median(differences_m)
    }

    /// Whether `code` is one that the precise clocks refer to, or has a bias that ties it to them.
    pub fn has_code_bias(&self, satellite: Satellite, code: Code, time: GpsTime) -> bool {
        let tables = self.satellites.get(&satellite);
        tables.is_some_and(|tables| tables.biases.cover(satellite.system, code, time))
    }

    /// The antenna of the satellite that had this number at `time`.
    pub fn satellite_antenna(&self, satellite: Satellite, time: GpsTime) -> Option<&Antenna> {
        let antennas = self.satellites.get(&satellite)?.antennas.iter();
        let valid = antennas.filter(|antenna| {
            antenna.valid_from <= Some(time) && antenna.valid_until.is_none_or(|end| time <= end)
        });
        valid
            .max_by_key(|antenna| (antenna.valid_from, &antenna.model))
            .map(Arc::as_ref)
    }

    /// The receiver antenna of this IGS name. If the radome is unknown it is the bare antenna, as
    /// in the IGS's own processing.
    pub fn receiver_antenna(&self, name: &str) -> Option<&Arc<Antenna>> {
        let key = type_and_radome(name);
        let exact = self.receiver_antennas.get(&key);
        exact.or_else(|| self.receiver_antennas.get(&(key.0, "NONE".to_owned())))
    }

    /// Whether any antenna's calibration is at hand.
    pub fn has_antennas(&self) -> bool {
        !self.receiver_antennas.is_empty()
            || self
                .satellites
                .values()
                .any(|tables| !tables.antennas.is_empty())
    }

    /// The ocean loading of the nearest station within 10 km of an ECEF position.
    pub fn ocean_loading(&self, position_m: &Vector3<f64>) -> Option<&OceanLoading> {
        let distances = self
            .loadings
            .iter()
            .map(|(at_m, loading)| ((at_m - position_m).norm(), loading));
        let near = distances.filter(|entry| entry.0 < LOADING_REACH_M);
        Some(near.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// Whether any station's ocean loading is at hand.
    pub fn has_ocean_loading(&self) -> bool {
        !self.loadings.is_empty()
    }

    /// What the files of orbits and clocks say of themselves, without repeats.
    pub fn origins(&self) -> impl Iterator<Item = &Origin> + Clone {
        self.origins.iter()
    }

    /// Whether there are orbits of any satellite of `system`.
    pub fn has_orbits_of(&self, system: System) -> bool {
        let mut satellites = self.satellites.iter();
        satellites
            .any(|(satellite, tables)| satellite.system == system && !tables.positions.0.is_empty())
    }

    /// The first and the last epoch of the orbits.
    pub fn orbit_span(&self) -> Option<(GpsTime, GpsTime)> {
        let rows = || self.satellites.values().map(|tables| &tables.positions.0);
        let first = rows().filter_map(|rows| Some(rows.first()?.time)).min();
        first.zip(rows().filter_map(|rows| Some(rows.last()?.time)).max())
    }
}
