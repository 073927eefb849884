use nav_gnss::{Code, Satellite, System, SystemSet};

#[test]
fn constellations_parse_from_letters_and_names() {
    for text in ["GE", "e,g", "GPS + galileo"] {
        assert_eq!(text.parse::<SystemSet>().unwrap().to_string(), "GE");
    }
    assert!("".parse::<SystemSet>().is_err() && "GX".parse::<SystemSet>().is_err());
}

#[test]
fn satellites_parse_as_rinex_writes_them() {
    assert_eq!("C 8".parse(), Ok(Satellite::new(System::BeiDou, 8)));
    assert_eq!(Satellite::new(System::Qzss, 2).to_string(), "J02");
    assert!("G00".parse::<Satellite>().is_err() && "é1".parse::<Satellite>().is_err());
}

#[test]
fn carriers_are_their_multiples_of_10_23_mhz() {
    use System::{BeiDou, Galileo, Glonass, Gps};
    for (system, band, multiple) in [
        (Gps, 1, 154.0),
        (Gps, 2, 120.0),
        (Gps, 5, 115.0),
        (Galileo, 7, 118.0),
        (BeiDou, 2, 152.6),
        (BeiDou, 6, 124.0),
    ] {
        let frequency_hz = Code::new(band, b'X').frequency_hz(system, None).unwrap();
        crate::assert_near(frequency_hz, multiple * 10.23e6, 1e-3);
    }
    assert_eq!(
        Code::L1C.frequency_hz(Glonass, Some(-7)),
        Some(1_598.062_5e6)
    );
    assert_eq!(Code::L1C.frequency_hz(Glonass, None), None);
}
