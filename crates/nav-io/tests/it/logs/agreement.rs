//! Whether two decodings agree, to the last digit that RINEX prints.

use std::collections::BTreeMap;

use nav_gnss::{Ephemeris, Epoch, Observation};

/// Checks every signal of `theirs`, and returns their number.
pub(super) fn assert_same_observations(ours: &[Epoch], theirs: &[Epoch]) -> usize {
    assert_eq!(ours.len(), theirs.len());
    let (mut count, mut carriers) = (0, Vec::new());
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert_eq!(ours.time, theirs.time);
        let by_name = |epoch: &Epoch| -> BTreeMap<_, _> {
            epoch
                .observations
                .iter()
                .map(|signal| ((signal.satellite, signal.code), *signal))
                .collect()
        };
        let (time, ours, theirs) = (ours.time, by_name(ours), by_name(theirs));
        assert_eq!(ours.len(), theirs.len(), "{time}");
        for (name, a) in &ours {
            let b = &theirs[name];
            let values = |signal: &Observation| {
                [
                    signal.pseudorange_m,
                    signal.carrier_cycles,
                    signal.doppler_hz,
                    signal.cn0_dbhz,
                ]
            };
            // convbin keeps Doppler in single precision.
            let slack = [1e-7, 1e-7, a.doppler_hz.unwrap_or(0.0).abs() * 6e-8, 1e-7];
            for ((x, y), slack) in values(a).into_iter().zip(values(b)).zip(slack) {
                assert!(
                    (x.unwrap_or(0.0) - y.unwrap_or(0.0)).abs() <= 0.0005 + slack,
                    "{time}\n{a:?}\n{b:?}"
                );
            }
            if a.carrier_cycles.is_some() {
                assert_eq!(a.half_cycle, b.half_cycle, "{time}\n{a:?}");
                // convbin does not compare the lock time with the length of a gap.
                let is_after_gap = !carriers.contains(&(a.satellite, a.code));
                assert!(
                    a.lost_lock == b.lost_lock || a.lost_lock && is_after_gap,
                    "{time}\n{a:?}"
                );
            }
            count += 1;
        }
        carriers = ours
            .into_iter()
            .filter_map(|(name, signal)| signal.carrier_cycles.map(|_| name))
            .collect();
    }
    count
}

fn numbers(ephemeris: &Ephemeris) -> Vec<f64> {
    match *ephemeris {
        #[rustfmt::skip]
        Ephemeris::Kepler(k) => vec![
            k.toc - k.toe, k.af0, k.af1, k.af2, k.sqrt_a, k.eccentricity, k.m0, k.delta_n, k.omega, k.omega0,
            k.omega_dot, k.i0, k.i_dot, k.cuc, k.cus, k.crc, k.crs, k.cic, k.cis, k.group_delays_s[0],
            k.group_delays_s[1], k.iode.into(), k.iodc.into(), k.accuracy_m, k.health.into(), (k.message as u8).into(),
        ],
        Ephemeris::Glonass(g) => {
            let rest = [
                g.clock_offset_s,
                g.clock_drift,
                g.channel.unwrap().into(),
                g.health.into(),
                g.transmitted.unwrap() - g.toe,
            ];
            // RINEX prints kilometres.
            [g.position_m, g.velocity_mps, g.acceleration_mps2]
                .iter()
                .flatten()
                .map(|metres| metres / 1e3)
                .chain(rest)
                .collect()
        }
        _ => panic!("unknown kind of ephemeris"),
    }
}

/// Whether all twelve printed digits agree.
pub(super) fn is_same_ephemeris(ours: &Ephemeris, theirs: &Ephemeris) -> bool {
    let agree =
        |(a, b): (f64, f64)| (a - b).abs() <= 0.501e-11 * 10_f64.powf(b.abs().log10().floor());
    (ours.satellite(), ours.toe()) == (theirs.satellite(), theirs.toe())
        && numbers(ours).into_iter().zip(numbers(theirs)).all(agree)
}

pub(super) fn assert_same_ephemerides(ours: &[Ephemeris], theirs: &[Ephemeris]) -> usize {
    assert_eq!(ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert!(is_same_ephemeris(ours, theirs), "\n{ours:?}\n{theirs:?}");
    }
    ours.len()
}
