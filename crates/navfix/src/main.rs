//! Robust GNSS positioning from RINEX, u-blox, RTCM 3 and Android logs.

fn main() {}
