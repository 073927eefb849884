//! Writers of the three formats, sharing no code with the decoders.

use nav_gnss::constants::SPEED_OF_LIGHT;

use super::WEEK;

/// Fields as width and value.
pub(super) type Fields = Vec<(u32, i64)>;

pub(super) fn bits(fields: &[(u32, i64)]) -> Vec<bool> {
    fields
        .iter()
        .flat_map(|&(width, value)| {
            (0..width)
                .rev()
                .map(move |bit| value >> bit.min(63) & 1 == 1)
        })
        .collect()
}

pub(super) fn number(bits: &[bool], width: usize) -> u32 {
    (0..width).fold(0, |value, index| {
        value << 1 | u32::from(bits.get(index) == Some(&true))
    })
}

pub(super) fn pack(fields: &[(u32, i64)]) -> Vec<u8> {
    bits(fields)
        .chunks(8)
        .map(|byte| number(byte, 8) as u8)
        .collect()
}

fn crc24q(bits: impl IntoIterator<Item = bool>) -> i64 {
    bits.into_iter().fold(0, |crc, bit| {
        (crc << 1 & 0xff_ffff)
            ^ if (crc >> 23 == 1) == bit {
                0
            } else {
                0x86_4cfb
            }
    })
}

pub(super) fn rtcm_frame(message: &[u8]) -> Vec<u8> {
    let mut fields = vec![(8, 0xd3), (16, message.len() as i64)];
    fields.extend(message.iter().map(|&byte| (8, i64::from(byte))));
    fields.push((24, crc24q(bits(&fields))));
    pack(&fields)
}

pub(super) fn ubx_frame(class: u8, id: u8, payload: &[u8]) -> Vec<u8> {
    let body = [
        &[class, id][..],
        &(payload.len() as u16).to_le_bytes(),
        payload,
    ]
    .concat();
    let sum = |weight: fn(usize) -> usize| {
        body.iter()
            .rev()
            .enumerate()
            .map(|(index, &byte)| weight(index) * usize::from(byte))
            .sum::<usize>() as u8
    };
    [
        &[0xb5, 0x62][..],
        &body,
        &[sum(|_| 1), sum(|index| index + 1)],
    ]
    .concat()
}

/// One satellite's measurements. `lock` is in the message's own unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Track {
    pub(super) number: u8,
    pub(super) range_m: f64,
    pub(super) phase_m: f64,
    pub(super) rate_mps: f64,
    pub(super) lock: i64,
    pub(super) half_cycle: bool,
}

pub(super) const TRACK: Track = Track {
    number: 5,
    range_m: 21_234_567.89,
    phase_m: 21_234_571.234,
    rate_mps: -432.109_8,
    lock: 12,
    half_cycle: false,
};
pub(super) const CN0_DBHZ: i64 = 43;
pub(super) const CHANNEL: i64 = -3;

fn units(value: f64, unit: f64) -> i64 {
    (value / unit).round() as i64
}

/// An MSM with every signal, numbered from 1, on every satellite. `time` is the raw field.
pub(super) fn msm(
    message: i64,
    time: i64,
    more: bool,
    signals: &[i64],
    tracks: &[Track],
) -> Vec<u8> {
    let (has_rates, is_fine) = (message % 2 == 1, message % 10 >= 6);
    let mut fields = vec![
        (12, message),
        (12, 7),
        (30, time),
        (1, more.into()),
        (18, 0),
    ];
    fields.extend(
        (1..=64).map(|number| (1, tracks.iter().any(|track| track.number == number).into())),
    );
    fields.extend((1..=32).map(|signal| (1, signals.contains(&signal).into())));
    fields.push(((signals.len() * tracks.len()) as u32, -1));
    let step_m = SPEED_OF_LIGHT * 1e-3 / 1024.0;
    let rough = |track: &Track| units(track.range_m, step_m);
    let fine = |track: &Track, metres: f64, shift: u32| {
        units(
            metres - rough(track) as f64 * step_m,
            step_m / f64::from(1 << shift),
        )
    };
    let mut column = |repeats: usize, width: u32, value: &dyn Fn(&Track) -> i64| {
        fields.extend(
            tracks
                .iter()
                .flat_map(|track| vec![(width, value(track)); repeats]),
        );
    };
    let (rated, cells) = (usize::from(has_rates), signals.len());
    let by_level = |coarse: u32, fine: u32| if is_fine { fine } else { coarse };
    column(1, 8, &|track| rough(track) >> 10);
    column(rated, 4, &|_| CHANNEL + 7);
    column(1, 10, &rough);
    column(rated, 14, &|track| units(track.rate_mps, 1.0));
    column(cells, by_level(15, 20), &|track| {
        fine(track, track.range_m, by_level(14, 19))
    });
    column(cells, by_level(22, 24), &|track| {
        fine(track, track.phase_m, by_level(19, 21))
    });
    column(cells, by_level(4, 10), &|track| track.lock);
    column(cells, 1, &|track| track.half_cycle.into());
    column(cells, by_level(6, 10), &|_| CN0_DBHZ << by_level(0, 4));
    column(cells * rated, 15, &|track| {
        units(track.rate_mps - track.rate_mps.round(), 1e-4)
    });
    rtcm_frame(&pack(&fields))
}

/// Message 1002, 1004, 1010 or 1012. The second frequency's range is 2 m longer.
pub(super) fn legacy(message: i64, time_ms: i64, more: bool, track: Track) -> Vec<u8> {
    let glonass = u32::from(message > 1004);
    let modulus_m = SPEED_OF_LIGHT * 1e-3 * f64::from(1 + glonass);
    let remainder = units(track.range_m % modulus_m, 0.02);
    let whole = (track.range_m / modulus_m).floor();
    let phase = (
        20,
        units(
            track.phase_m - whole * modulus_m - remainder as f64 * 0.02,
            0.0005,
        ),
    );
    let mut fields = vec![
        (12, message),
        (12, 7),
        (30 - 3 * glonass, time_ms),
        (1, more.into()),
        (5, 1),
        (4, 0),
    ];
    fields.extend([
        (6, track.number.into()),
        (1, 0),
        (5 * glonass, CHANNEL + 7),
        (24 + glonass, remainder),
        phase,
    ]);
    fields.extend([
        (7, track.lock),
        (8 - glonass, whole as i64),
        (8, 4 * CN0_DBHZ),
    ]);
    if message % 4 == 0 {
        fields.extend([(2, 1), (14, 100), phase, (7, track.lock), (8, 4 * CN0_DBHZ)]);
    }
    rtcm_frame(&pack(&fields))
}

// One orbit's broadcast integers, all different, so that a swap shows.
pub(super) const CRS: i64 = -1_111;
pub(super) const DELTA_N: i64 = 12_222;
pub(super) const M0: i64 = -1_333_333_333;
pub(super) const CUC: i64 = -1_444;
pub(super) const ECCENTRICITY: i64 = 55_555_555;
pub(super) const CUS: i64 = 4_666;
pub(super) const SQRT_A: i64 = 2_702_000_777;
pub(super) const CIC: i64 = -88;
pub(super) const OMEGA0: i64 = 999_999_999;
pub(super) const CIS: i64 = 77;
pub(super) const I0: i64 = 656_565_656;
pub(super) const CRC: i64 = 7_878;
pub(super) const OMEGA: i64 = -898_989_898;
pub(super) const OMEGA_DOT: i64 = -22_323;
pub(super) const I_DOT: i64 = -909;
pub(super) const AF0: i64 = -345_678;
pub(super) const AF1: i64 = -45;
pub(super) const AF2: i64 = 3;
pub(super) const DELAY: i64 = -19;
pub(super) const ISSUE: i64 = 21;

/// Message 1019, 1042, 1044, 1045 or 1046 of satellite 5. `week` is the full GPS week, and
/// `health` fills the message's health bits.
pub(super) fn kepler(message: i64, week: i32, toe_s: i64, health: i64) -> Vec<u8> {
    let week = i64::from(week);
    let (harmonic, time) = match message {
        1042 => (18, (17, toe_s / 8)),
        1045 | 1046 => (16, (14, toe_s / 60)),
        _ => (16, (16, toe_s / 16)),
    };
    #[rustfmt::skip]
    let (before, after): (Fields, Fields) = match message {
        1019 => (
            vec![(6, 5), (10, week), (4, 1), (2, 1), (14, I_DOT), (8, ISSUE), time, (8, AF2), (16, AF1), (22, AF0), (10, 512 + ISSUE)],
            vec![(8, DELAY), (6, health), (2, 0)],
        ),
        1042 => (
            vec![(6, 5), (13, week - 1356), (4, 1), (14, I_DOT), (5, ISSUE), time, (11, AF2), (22, AF1), (24, AF0), (5, 2)],
            vec![(10, DELAY), (10, 31), (1, health)],
        ),
        1044 => (
            vec![(4, 5), time, (8, AF2), (16, AF1), (22, AF0), (8, ISSUE)],
            vec![(14, I_DOT), (2, 2), (10, week), (4, 1), (6, health), (8, DELAY), (10, 512 + ISSUE), (1, 0)],
        ),
        _ => (
            vec![(6, 5), (12, week - 1024), (10, ISSUE), (8, 107), (14, I_DOT), time, (6, AF2), (21, AF1), (31, AF0)],
            if message == 1045 { vec![(10, DELAY), (3, health), (7, 0)] } else { vec![(10, DELAY), (10, 31), (6, health), (2, 0)] },
        ),
    };
    #[rustfmt::skip]
    let orbit = vec![
        (harmonic, CRS), (16, DELTA_N), (32, M0), (harmonic, CUC), (32, ECCENTRICITY), (harmonic, CUS), (32, SQRT_A), time,
        (harmonic, CIC), (32, OMEGA0), (harmonic, CIS), (32, I0), (harmonic, CRC), (32, OMEGA), (24, OMEGA_DOT),
    ];
    rtcm_frame(&pack(&[vec![(12, message)], before, orbit, after].concat()))
}

/// Message 1020 of slot 5, 25,500 km out along -x, for this quarter of an hour of Moscow's day.
pub(super) fn glonass(quarter: i64) -> Vec<u8> {
    glonass_with_flags(quarter, 0, 0)
}

pub(super) fn glonass_with_flags(quarter: i64, almanac: i64, ln: i64) -> Vec<u8> {
    #[rustfmt::skip]
    let fields = [
        (12, 1020), (6, 5), (5, CHANNEL + 7), (2, almanac), (2, 0), (5, quarter / 4), (7, 0), (2, 0), (7, quarter),
        (24, 0), (1, 1), (26, 25_500 << 11), (5, 0), (24, 3 << 20), (32, 0), (56, 0),
        (15, ln), (22, 1 << 16), (53, 0), (54, 0),
    ];
    rtcm_frame(&pack(&fields))
}

/// One RXM-RAWX block. The phase and Doppler are in cycles of 0.2 m.
pub(super) fn measurement(gnss: u8, signal: u8, track: Track, status: u8) -> Vec<u8> {
    [
        &track.range_m.to_le_bytes()[..],
        &(track.phase_m / 0.2).to_le_bytes(),
        &((-track.rate_mps / 0.2) as f32).to_le_bytes(),
        &[gnss, track.number, signal, (CHANNEL + 7) as u8],
        &(track.lock as u16).to_le_bytes(),
        &[CN0_DBHZ as u8, 4, 1, 5, status, 0],
    ]
    .concat()
}

pub(super) fn rawx(week: i32, seconds: f64, blocks: &[Vec<u8>]) -> Vec<u8> {
    let header = [
        &seconds.to_le_bytes()[..],
        &(week as u16).to_le_bytes(),
        &[18, blocks.len() as u8, 1, 1, 0, 0],
    ];
    ubx_frame(2, 0x15, &[header.concat(), blocks.concat()].concat())
}

fn sfrbx(gnss: u8, words: impl Iterator<Item = u32>) -> Vec<u8> {
    sfrbx_of(gnss, 5, 0, words)
}

pub(super) fn sfrbx_of(
    gnss: u8,
    satellite: u8,
    frequency: u8,
    words: impl Iterator<Item = u32>,
) -> Vec<u8> {
    let words: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
    ubx_frame(
        2,
        0x13,
        &[
            &[
                gnss,
                satellite,
                0,
                frequency,
                words.len() as u8 / 4,
                0,
                2,
                0,
            ],
            &words[..],
        ]
        .concat(),
    )
}

/// Satellite 5's LNAV subframe 1 to 3 with the orbit of [`kepler`], or page 18 of subframe 4.
pub(super) fn lnav(gnss: u8, subframe: i64, toe_s: i64, new_issue: bool) -> Vec<u8> {
    let (time, issue) = ((16, toe_s / 16), (8, ISSUE + i64::from(new_issue)));
    #[rustfmt::skip]
    let body = match subframe {
        1 => vec![(10, WEEK.into()), (2, 1), (4, 1), (6, 0), (2, 2), (88, 0), (8, DELAY), issue, time, (8, AF2), (16, AF1), (22, AF0)],
        2 => vec![issue, (16, CRS), (16, DELTA_N), (32, M0), (16, CUC), (32, ECCENTRICITY), (16, CUS), (32, SQRT_A), time],
        3 => vec![(16, CIC), (32, OMEGA0), (16, CIS), (32, I0), (16, CRC), (32, OMEGA), (24, OMEGA_DOT), issue, (14, I_DOT)],
        _ => vec![(2, 1), (6, 56), (8, 12), (8, 2), (8, -1), (8, -2), (8, 44), (8, 3), (8, -3), (8, 1)],
    };
    let sent_s = (toe_s - 3_600).rem_euclid(604_800);
    let mut data = bits(
        &[
            vec![
                (8, 0x8b),
                (16, 0),
                (17, sent_s / 6),
                (2, 0),
                (3, subframe),
                (2, 0),
            ],
            body,
        ]
        .concat(),
    );
    data.resize(240, false);
    sfrbx(gnss, data.chunks(24).map(|word| number(word, 30)))
}

/// Satellite 5's I/NAV word 1 to 5 with the orbit of [`kepler`].
pub(super) fn inav(word: i64, toe_s: i64, health: i64) -> Vec<u8> {
    let (time, issue) = ((14, toe_s / 60), (10, ISSUE));
    #[rustfmt::skip]
    let body = match word {
        1 => vec![issue, time, (32, M0), (32, ECCENTRICITY), (32, SQRT_A)],
        2 => vec![issue, (32, OMEGA0), (32, I0), (32, OMEGA), (14, I_DOT)],
        3 => vec![issue, (24, OMEGA_DOT), (16, DELTA_N), (16, CUC), (16, CUS), (16, CRC), (16, CRS), (8, 107)],
        4 => vec![issue, (6, 5), (16, CIC), (16, CIS), time, (31, AF0), (21, AF1), (6, AF2)],
        _ => vec![(41, 0), (10, DELAY), (10, 31), (6, health), (12, (WEEK - 1024).into()), (20, toe_s + 700)],
    };
    let mut data = bits(&[vec![(6, word)], body].concat());
    data.resize(128, false);
    let even = [&[false, false], &data[..112]].concat();
    let odd = [&[true, false], &data[112..], &[false; 64]].concat();
    let crc = bits(&[(24, crc24q(even.iter().chain(&odd).copied()))]);
    let page = [even, vec![false; 14], odd, crc].concat();
    sfrbx(2, page.chunks(32).map(|word| number(word, 32)))
}

pub(super) const ANDROID_HEADER: &str = "# Version: v3.0.6.4 Platform: 14 Manufacturer: Acme Model: One 2\n\
    # Raw,Svid, TimeNanos,FullBiasNanos,DriftNanosPerSecond,HardwareClockDiscontinuityCount,State,Extra,\
    ReceivedSvTimeNanos,ReceivedSvTimeUncertaintyNanos,Cn0DbHz,PseudorangeRateMetersPerSecond,\
    AccumulatedDeltaRangeState,AccumulatedDeltaRangeMeters,CarrierFrequencyHz,ConstellationType\n";

/// A `Raw` row under [`ANDROID_HEADER`].
#[derive(Clone, Copy)]
pub(super) struct Raw {
    pub(super) constellation: u8,
    pub(super) svid: u8,
    pub(super) hardware_ns: i64,
    /// The phone's estimate of GPS time, from the start of [`WEEK`].
    pub(super) week_ns: i64,
    pub(super) discontinuities: i64,
    pub(super) state: i64,
    pub(super) sent_ns: i64,
    pub(super) uncertainty_ns: i64,
    pub(super) carrier_state: i64,
    pub(super) frequency_hz: f64,
}

impl Raw {
    /// GPS satellite 5 after 70 ms of travel, at this second of the week and of the hardware clock.
    pub(super) fn at(second: i64) -> Self {
        let nanos = second * 1_000_000_000;
        Self {
            constellation: 1,
            svid: 5,
            hardware_ns: nanos,
            week_ns: nanos,
            discontinuities: 0,
            state: 15,
            sent_ns: nanos - 70_000_000,
            uncertainty_ns: 20,
            carrier_state: 25,
            frequency_hz: 1_575_420_030.0,
        }
    }

    pub(super) fn line(&self) -> String {
        let full_bias = self.hardware_ns - super::at(0.0).as_nanos() - self.week_ns;
        let Self {
            svid,
            hardware_ns,
            discontinuities,
            state,
            sent_ns,
            uncertainty_ns,
            ..
        } = self;
        format!(
            "Raw,{svid},{hardware_ns},{full_bias},100.0,{discontinuities},{state},x,{sent_ns},{uncertainty_ns},38.5,-250.0,{},1000.0,{:E},{}\n",
            self.carrier_state, self.frequency_hz, self.constellation
        )
    }
}
