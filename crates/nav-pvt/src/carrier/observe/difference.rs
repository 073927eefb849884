//! Single differences: the rover's signals less the base's.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Code, Epoch, GpsTime, Navigation, Satellite, Site};

use super::expected::{Expected, Strength};
use super::priors::Baseline;
use super::reading::{Reading, geometry, readings, troposphere_slope};
use super::signal::{Carrier, Group, LockId, Observed, Signal, obliquity};
use super::station::{Correction, Modelled, Station};
use crate::Config;
use crate::observe::base::BaseEpoch;
use crate::observe::selection::rank;

/// What must stay the same for a carrier to go on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Lock {
    satellite: Satellite,
    group: Group,
    half_cycle: bool,
    base_arc: u64,
}

/// One band at the rover, and the base's tracking code and correction for it.
type Pair<'a> = (&'a Reading, Code, Correction);

/// Pairs the two receivers' signals, and follows their locks from one epoch to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pairing {
    station: Option<Station>,
    /// How many stations there have been.
    stations: u64,
    locks: Vec<(Lock, LockId)>,
    lock_count: LockId,
}

impl Pairing {
    /// Drops the base's epochs, as when another one takes over.
    pub(crate) fn forget_base(&mut self) {
        self.station = None;
        self.locks.clear();
    }

    pub(crate) fn push_base(
        &mut self,
        base: &BaseEpoch<'_>,
        navigation: &Navigation,
        config: &Config,
    ) {
        let station = self.station.get_or_insert_with(|| {
            self.stations += 1;
            let antenna = navigation.receiver_antenna(base.antenna);
            Station::new(Site::new(base.position_m, base.epoch.time).with_antenna(antenna))
        });
        station.push(base.epoch, navigation, config);
    }

    /// The differences of the rover's `epoch`, modelled at `rover_m`. `None` without a base.
    pub(crate) fn push(
        &mut self,
        epoch: &Epoch,
        rover_m: Vector3<f64>,
        navigation: &Navigation,
        config: &Config,
    ) -> Option<Observed> {
        let (station, time) = (self.station.as_ref()?, epoch.time);
        let rover = Site::new(rover_m, time).with_antenna(navigation.rover_antenna());
        let (baseline, air) = (
            Baseline::between(&rover, &station.site),
            troposphere_slope(&rover, epoch),
        );
        let sin_mask = config.elevation_mask_deg.to_radians().sin();
        let most_bands = if config.use_second_frequency {
            usize::MAX
        } else {
            1
        };
        let earlier = std::mem::take(&mut self.locks);
        let (mut signals, mut strengths_dbhz) = (Vec::with_capacity(earlier.len()), Vec::new());
        for seen in readings(epoch, navigation, config).chunk_by(|a, b| a.satellite == b.satellite)
        {
            let satellite = seen[0].satellite;
            let Some(modelled) = station.satellites.get(&satellite) else {
                continue;
            };
            let path = rover.path(&modelled.ephemeris, time, seen[0].range_m);
            let mut geometry = geometry(&path, &air);
            // The two receivers see a satellite at slightly different elevations.
            geometry.shell_mapping -=
                obliquity((station.site.frame().rotation() * path.direction).z);
            if geometry.sin_elevation < sin_mask {
                continue;
            }
            let bands = seen.chunk_by(|a, b| a.code.band() == b.code.band());
            let pairs = bands.filter_map(|modes| pair(modes, modelled, time, config));
            for (reading, base_code, base) in pairs.take(most_bands) {
                let group = Group::new(satellite, reading.code, base_code);
                let modelled_m = reading.modelled_m(&rover, &path);
                let carrier =
                    reading
                        .carrier_m
                        .zip(base.carrier)
                        .map(|(rover_m, (base_m, base_arc))| {
                            let lock = Lock {
                                satellite,
                                group,
                                half_cycle: reading.half_cycle,
                                base_arc,
                            };
                            let kept = earlier
                                .iter()
                                .find(|known| known.0 == lock && !reading.lost_lock);
                            self.lock_count += 1;
                            let id = kept.map_or(self.lock_count, |known| known.1);
                            self.locks.push((lock, id));
                            Carrier {
                                value_m: rover_m - modelled_m - base_m,
                                lock: id,
                                is_whole: !(reading.half_cycle || base.half_cycle),
                            }
                        });
                strengths_dbhz.push([reading.cn0_dbhz, base.cn0_dbhz]);
                signals.push(Signal {
                    satellite,
                    group,
                    wavelength_m: reading.wavelength_m,
                    frequency_number: reading.frequency_number,
                    geometry,
                    range_m: reading.range_m - modelled_m - base.range_m,
                    carrier,
                    expected: Expected::default(),
                    extra_m2: reading.extra_m2,
                    bias_m2: 0.0,
                    path_m2: baseline.path_m2(&geometry),
                    latency: base.latency,
                });
            }
        }
        set_expected_noise(&mut signals, &strengths_dbhz);
        Some(Observed {
            time,
            origin_m: rover_m,
            reference: self.stations,
            has_corrections: (station.time)
                .is_some_and(|last| time - last <= config.correction_age_limit_s),
            priors: baseline.priors(&rover, time, navigation),
            signals,
        })
    }
}

/// From each signal's C/N0 at the rover and at the base. The usual loss against the base is the
/// lower quartile of the signals that the antennas receive alike.
fn set_expected_noise(signals: &mut [Signal], strengths_dbhz: &[[Option<f64>; 2]]) {
    let loss_db = |[rover, base]: [Option<f64>; 2]| Some(base? - rover?);
    let kind = |signal: &Signal| {
        if signal.group.is_semi_codeless() {
            2
        } else {
            usize::from(signal.wavelength_m > 0.2)
        }
    };
    let usual_db = [0, 1, 2].map(|wanted| {
        let alike = signals
            .iter()
            .zip(strengths_dbhz)
            .filter(|(signal, _)| kind(signal) == wanted);
        let mut losses_db: Vec<f64> = alike.filter_map(|(_, &both)| loss_db(both)).collect();
        losses_db.sort_by(f64::total_cmp);
        losses_db
            .get(losses_db.len() / 4)
            .copied()
            .unwrap_or_default()
    });
    for (signal, &cn0_dbhz) in signals.iter_mut().zip(strengths_dbhz) {
        let strength = Strength {
            wavelength_m: signal.wavelength_m,
            sin_elevation: signal.geometry.sin_elevation,
            cn0_dbhz,
            fade_db: loss_db(cn0_dbhz)
                .map_or(0.0, |loss_db| (loss_db - usual_db[kind(signal)]).max(0.0)),
            is_semi_codeless: signal.group.is_semi_codeless(),
        };
        signal.expected = strength.expected();
    }
}

/// The best match among one band's tracking `modes`: with carriers, then with the same code.
fn pair<'a>(
    modes: &'a [Reading],
    modelled: &Modelled,
    time: GpsTime,
    config: &Config,
) -> Option<Pair<'a>> {
    let on_band = modelled
        .signals
        .iter()
        .filter(|series| series.code.band() == modes[0].code.band());
    let corrections = on_band
        .filter_map(|series| Some((series.code, series.at(time, config.correction_age_limit_s)?)));
    let pairs =
        corrections.flat_map(|(code, base)| modes.iter().map(move |rover| (rover, code, base)));
    pairs.min_by_key(|(rover, code, base)| {
        let lacks_carrier = rover.carrier_m.is_none() || base.carrier.is_none();
        let rank = |code| rank(rover.satellite.system, code);
        (
            lacks_carrier,
            base.latency.age_s as u32,
            rover.code != *code,
            rank(rover.code),
            rank(*code),
        )
    })
}
