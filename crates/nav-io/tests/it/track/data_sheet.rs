//! Positions as data sheets print them.

use nav_gnss::Geodetic;
use nav_io::track::parse_position;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn every_spelling_gives_the_same_point() {
    let expected = Geodetic::from_degrees(-33.5125, -70.26, 304.8).to_ecef();
    for text in [
        "33°30'45\"S 70°15'36\"W 304.8 m",
        "33° 30′ 45.0″ S, 070° 15′ 36.0″ W, 304.8m",
        "33º30'45''S;70º15'36''W;1000 ft\r\n",
        "S33 30 45 W70 15 36 304.8",
        "33 30 45.00000(S) 070 15 36.00000(W) 304.800 (meters)",
        "-33 30 45 -70 15 36 304.8",
        "−33:30:45,−70:15:36,304.8",
        "33-30-45S 70-15-36W 999.998 US ft",
        "33d30m45sS 70d15m36sW 304.8",
        "33°30.75'S 70°15.6'W 304.8",
        "33.5125s,70.26w,304.8",
        "70.26°W 33.5125°S 304.8 metres",
        "33.5125S 289.74E 304.8",
        "-33.5125,-70.26,304.8 m",
        &format!("{} m, {} m, {} m", expected.x, expected.y, expected.z),
    ] {
        let found = parse_position(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!((found - expected).norm() < 1e-3, "{text}");
    }
    let just_south = parse_position("-0 30 00 10 00 00 0").unwrap();
    assert!((just_south - Geodetic::from_degrees(-0.5, 10.0, 0.0).to_ecef()).norm() < 1e-3);
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, why) in [
        ("33°30'45\"S 70°15'36\"W", "a height"),
        ("33 30 45 S 70 W 304.8", "same form"),
        ("33°30'45\" 70° 304.8", "same form"),
        ("33,5S 70,2W 304", "with a point"),
        ("-33.5S 70.2W 304", "not both"),
        ("33.5S 70.2N 304", "N or S"),
        ("33.5 70.2W 304", "N or S"),
        ("33 61 00 70 15 36 304", "minutes"),
        ("33.5 30 70 15 304", "minutes"),
        ("33.5S 70.2W 304 km", "no unit"),
        ("33.5S 70.2W 304 m MSL", "no unit"),
    ] {
        let error = parse_position(text).expect_err(text).to_string();
        assert!(error.contains(why), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_a_finite_point_or_an_error(text in "([-+−]?[0-9.]{1,3}[ ,°'″dmsNSEWé-]{0,2}){0,8}") {
        prop_assert!(parse_position(&text).ok().is_none_or(|position_m| position_m.norm().is_finite()));
    }
}
