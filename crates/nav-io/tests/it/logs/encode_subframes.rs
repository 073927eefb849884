//! Writers of BeiDou's and GLONASS's navigation messages, laid out as their ICDs draw them.

use super::WEEK;
use super::encode::*;

/// Ten words of 30 bits, with zeros for parity.
fn beidou(satellite: u8, subframe: i64, second: i64, body: Fields) -> Vec<u8> {
    let header = vec![(11, 0x712), (4, 0), (3, subframe), (20, second)];
    let mut data = bits(&[header, body].concat());
    data.resize(224, false);
    let words = [&data[..26]].into_iter().chain(data[26..].chunks(22));
    sfrbx_of(3, satellite, 0, words.map(|word| number(word, 30)))
}

/// Subframe 1 to 3 of C07, with the orbit of [`kepler`], in the frame that starts at `frame_s`.
pub(super) fn beidou_d1(subframe: i64, frame_s: i64, toe_s: i64) -> Vec<u8> {
    let (week, time) = (i64::from(WEEK) - 1356, toe_s / 8);
    #[rustfmt::skip]
    let body = match subframe {
        1 => vec![(1, 0), (5, 2), (4, 1), (13, week), (17, time), (10, DELAY), (10, 31), (64, -1),
                  (11, AF2), (24, AF0), (22, AF1), (5, ISSUE)],
        2 => vec![(16, DELTA_N), (18, CUC), (32, M0), (32, ECCENTRICITY), (18, CUS), (18, CRC), (18, CRS),
                  (32, SQRT_A), (2, time >> 15)],
        _ => vec![(15, time), (32, I0), (18, CIC), (24, OMEGA_DOT), (18, CIS), (14, I_DOT), (32, OMEGA0), (32, OMEGA)],
    };
    beidou(7, subframe, frame_s + 6 * (subframe - 1), body)
}

/// The same for page 1 to 10 of geostationary C05.
pub(super) fn beidou_d2(page: i64, frame_s: i64, toe_s: i64) -> Vec<u8> {
    let (week, time) = (i64::from(WEEK) - 1356, toe_s / 8);
    #[rustfmt::skip]
    let body = match page {
        1 => vec![(1, 0), (5, 2), (4, 1), (13, week), (17, time), (10, DELAY), (10, 31), (12, -1)],
        2 => vec![(64, -1)],
        3 => vec![(38, -1), (24, AF0), (4, AF1 >> 18)],
        4 => vec![(18, AF1), (11, AF2), (5, ISSUE), (16, DELTA_N), (14, CUC >> 4)],
        5 => vec![(4, CUC), (32, M0), (18, CUS), (10, ECCENTRICITY >> 22)],
        6 => vec![(22, ECCENTRICITY), (32, SQRT_A), (10, CIC >> 8)],
        7 => vec![(8, CIC), (18, CIS), (17, time), (21, I0 >> 11)],
        8 => vec![(11, I0), (18, CRC), (18, CRS), (19, OMEGA_DOT >> 5)],
        9 => vec![(5, OMEGA_DOT), (32, OMEGA0), (27, OMEGA >> 5)],
        _ => vec![(5, OMEGA), (14, I_DOT)],
    };
    beidou(
        5,
        1,
        frame_s + 3 * (page - 1),
        [vec![(4, page)], body].concat(),
    )
}

/// String 1 to 4 of slot 5, with the orbit of [`glonass`] at 13:00, which the receiver takes for
/// `slot` and counts as in `frame`.
pub(super) fn glonass_string(slot: u8, string: i64, frame: u32, ln: bool) -> Vec<u8> {
    #[rustfmt::skip]
    let body = match string {
        1 => vec![(4, 0), (5, 13), (7, 0), (24, 0), (5, 0), (1, 1), (26, 25_500 << 11)],
        2 => vec![(4, 0), (7, 52), (5, 0), (24, 3 << 20), (32, 0)],
        3 => vec![(15, 0), (1, ln.into()), (56, 0)],
        _ => vec![(22, 1 << 16), (43, 0), (5, 5), (2, 1)],
    };
    let mut data = bits(&[vec![(5, string)], body].concat());
    // Check bit k covers the data bits whose place, skipping the powers of two, has bit k.
    let places: Vec<u32> = (3..=84_u32)
        .filter(|place| place.count_ones() > 1)
        .collect();
    let check = |k: u32| {
        data.iter()
            .rev()
            .zip(&places)
            .fold(false, |sum, (&bit, place)| {
                sum ^ (bit && place >> k & 1 == 1)
            })
    };
    let checks: Vec<bool> = (0..7).rev().map(check).collect();
    let overall = data.iter().chain(&checks).fold(false, |sum, bit| sum ^ bit);
    data.push(overall);
    data.extend(checks);
    let words = data.chunks(32).map(|word| number(word, 32)).chain([frame]);
    sfrbx_of(6, slot, (CHANNEL + 7) as u8, words)
}
