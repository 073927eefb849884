//! Single differences: the rover's signals less the base's.

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Code, GpsTime, Satellite, System};

use super::expected::{Expected, Reception};
use super::reading::{Antenna, Path, Reading};
use super::station::{Correction, Station, Tracked};
use crate::Config;
use crate::observe::selection::rank;

/// Signals that the two receivers delay alike, so that their ambiguities differ by whole cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group {
    system: System,
    /// Some makes shift BeiDou's geostationary satellites by half a cycle against the others.
    geostationary: bool,
    rover: Code,
    base: Code,
}

/// An unbroken run of one signal's carrier at both receivers, as far as their flags tell.
pub(super) type Arc = u64;

/// One band of one satellite. With x the rover's position, x₀ the `origin_m` and g the `slope`:
///
/// - `range_m` = g · (x − x₀) + clock + the group's bias
/// - `carrier` = g · (x − x₀) + clock + the group's bias + λ N
#[derive(Clone, Copy, Debug)]
pub(super) struct Difference {
    pub(super) satellite: Satellite,
    pub(super) group: Group,
    pub(super) wavelength_m: f64,
    pub(super) path: Path,
    pub(super) range_m: f64,
    pub(super) carrier: Option<(f64, Arc)>,
    /// Whether N is a whole number.
    pub(super) whole: bool,
    cn0_dbhz: Option<f64>,
    pub(super) expected: Expected,
    pub(super) base: Correction,
}

impl Difference {
    /// Names the satellite and band, for what is learnt about them.
    pub(super) fn channel(&self) -> u64 {
        let Satellite { system, number, .. } = self.satellite;
        (system as u64) << 16 | u64::from(number) << 8 | u64::from(self.group.rover.band())
    }

    /// (f_L1 / f)².
    pub(super) fn ionosphere_factor(&self) -> f64 {
        (self.wavelength_m * L1_FREQUENCY / SPEED_OF_LIGHT).powi(2)
    }
}

/// One epoch's differences, by satellite.
#[derive(Clone, Debug)]
pub(crate) struct Differences {
    pub(super) time: GpsTime,
    /// Where the models were linearised.
    pub(super) origin_m: Vector3<f64>,
    pub(super) base_m: Vector3<f64>,
    /// The modelled delay at the zenith, less the base's.
    pub(super) zenith_delay_m: f64,
    /// Whether the base has anything that is recent enough.
    pub(super) has_base: bool,
    pub(super) signals: Vec<Difference>,
}

impl Differences {
    pub(super) fn baseline_m(&self) -> f64 {
        (self.origin_m - self.base_m).norm()
    }

    /// The number of satellites with a signal that is `wanted`.
    pub(super) fn satellites(&self, wanted: impl Fn(&Difference) -> bool) -> usize {
        let satellites = self.signals.chunk_by(|a, b| a.satellite == b.satellite);
        satellites.filter(|bands| bands.iter().any(&wanted)).count()
    }
}

/// What must stay the same for an arc to go on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Lock {
    satellite: Satellite,
    group: Group,
    half_cycle: bool,
    base_arc: u64,
}

/// Pairs the two receivers' signals, and follows their arcs from one epoch to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Differencer {
    locks: Vec<(Lock, Arc)>,
    arcs: Arc,
}

impl Differencer {
    /// Ends all arcs.
    pub(super) fn interrupt(&mut self) {
        self.locks.clear();
    }

    pub(super) fn form(
        &mut self,
        readings: &[Reading],
        time: GpsTime,
        rover: &Antenna,
        station: &Station,
        config: &Config,
    ) -> Differences {
        let sin_mask = config.elevation_mask_deg.to_radians().sin();
        let earlier = std::mem::take(&mut self.locks);
        let mut signals = Vec::with_capacity(earlier.len());
        for seen in readings.chunk_by(|a, b| a.satellite == b.satellite) {
            let Some(tracked) = station.satellites.get(&seen[0].satellite) else {
                continue;
            };
            let path = rover.path(&tracked.ephemeris, time, seen[0].range_m);
            if path.sin_elevation < sin_mask {
                continue;
            }
            let bands = seen.chunk_by(|a, b| a.code.band() == b.code.band());
            let pairs = bands.filter_map(|modes| pair(modes, tracked, time, config));
            for pair in pairs.take(if config.use_second_frequency {
                usize::MAX
            } else {
                1
            }) {
                signals.push(self.subtract(pair, path, &earlier));
            }
        }
        set_expected_noise(&mut signals);
        Differences {
            time,
            origin_m: rover.position_m,
            base_m: station.antenna.position_m,
            zenith_delay_m: rover.zenith_delay_m - station.antenna.zenith_delay_m,
            has_base: station
                .time
                .is_some_and(|last| time - last <= config.correction_age_limit_s),
            signals,
        }
    }

    fn subtract(&mut self, pair: Pair<'_>, path: Path, earlier: &[(Lock, Arc)]) -> Difference {
        let (rover, base_code, base) = pair;
        let satellite = rover.satellite;
        let group = Group {
            system: satellite.system,
            geostationary: satellite.system == System::BeiDou
                && !(6..59).contains(&satellite.number),
            rover: rover.code,
            base: base_code,
        };
        let carriers = rover.carrier_m.zip(base.carrier);
        let carrier = carriers.map(|(rover_m, (base_m, base_arc))| {
            let lock = Lock {
                satellite,
                group,
                half_cycle: rover.half_cycle,
                base_arc,
            };
            let kept = earlier
                .iter()
                .find(|(known, _)| *known == lock && !rover.lost_lock);
            self.arcs += 1;
            let arc = kept.map_or(self.arcs, |&(_, arc)| arc);
            self.locks.push((lock, arc));
            (rover_m - path.modelled_m - base_m, arc)
        });
        Difference {
            satellite,
            group,
            wavelength_m: rover.wavelength_m,
            path,
            range_m: rover.range_m - path.modelled_m - base.range_m,
            carrier,
            // Receivers of different makes delay each of GLONASS's frequencies differently.
            whole: carrier.is_some()
                && !(rover.half_cycle || base.half_cycle || satellite.system == System::Glonass),
            cn0_dbhz: rover.cn0_dbhz,
            expected: Expected::default(),
            base,
        }
    }
}

/// The usual loss against the base is the lower quartile of the signals that the antennas receive alike.
fn set_expected_noise(signals: &mut [Difference]) {
    let loss_db = |signal: &Difference| Some(signal.base.cn0_dbhz? - signal.cn0_dbhz?);
    let kind = |signal: &Difference| {
        if signal.group.is_semi_codeless() {
            2
        } else {
            usize::from(signal.wavelength_m > 0.2)
        }
    };
    let usual_db = [0, 1, 2].map(|wanted| {
        let mut losses_db: Vec<f64> = signals
            .iter()
            .filter(|signal| kind(signal) == wanted)
            .filter_map(loss_db)
            .collect();
        losses_db.sort_by(f64::total_cmp);
        losses_db
            .get(losses_db.len() / 4)
            .copied()
            .unwrap_or_default()
    });
    for signal in signals {
        let reception = Reception {
            wavelength_m: signal.wavelength_m,
            sin_elevation: signal.path.sin_elevation,
            cn0_dbhz: [signal.cn0_dbhz, signal.base.cn0_dbhz],
            fade_db: loss_db(signal)
                .map_or(0.0, |loss_db| (loss_db - usual_db[kind(signal)]).max(0.0)),
            is_semi_codeless: signal.group.is_semi_codeless(),
        };
        signal.expected = reception.expected();
    }
}

type Pair<'a> = (&'a Reading, Code, Correction);

/// The best match among one band's tracking `modes`: with carriers, then with the same code.
fn pair<'a>(
    modes: &'a [Reading],
    tracked: &Tracked,
    time: GpsTime,
    config: &Config,
) -> Option<Pair<'a>> {
    let on_band = tracked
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
            base.age_s as u32,
            rover.code != *code,
            rank(rover.code),
            rank(*code),
        )
    })
}

impl Group {
    fn is_semi_codeless(&self) -> bool {
        let is = |code: Code| matches!(code.attribute(), b'W' | b'P' | b'Y' | b'D');
        self.system == System::Gps && (is(self.rover) || is(self.base))
    }
}
