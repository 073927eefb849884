use nav_pvt::{Config, FilterKind, Motion, Navigator};

#[test]
fn the_printed_configuration_reads_back() {
    let mut config = Config::default();
    (
        config.filter,
        config.elevation_mask_deg,
        config.use_carrier,
        config.iteration_limit,
    ) = (FilterKind::Hekf, 12.5, false, 3);
    assert_eq!(Config::from_toml(&config.to_toml()), Ok(config));
    assert_eq!(Config::from_toml(""), Ok(Config::default()));
}

/// Reads a stored file, and checks that every setting in it has come through.
fn opened_whole(stored: &str) -> Config {
    let config = Config::from_toml(stored).unwrap();
    let again = config.to_toml();
    for line in stored
        .lines()
        .filter(|line| line.contains(" = ") && !line.starts_with("version"))
    {
        assert!(again.lines().any(|written| written == line), "{line}");
    }
    config
}

#[test]
fn a_version_1_file_opens_whole() {
    let config = opened_whole(include_str!("../fixtures/config-v1.toml"));
    assert_eq!(
        (config.motion, config.elevation_mask_deg),
        (Motion::Vehicle, 15.0)
    );
}

#[test]
fn the_defaults_that_the_second_release_printed_open_whole() {
    let config = opened_whole(include_str!("../fixtures/config-0f682a0.toml"));
    assert_eq!((config.doppler_multipath, config.use_ppp), (0.005, false));
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (text, words) in [
        ("elevation_mask = 5", "`elevation_mask` is not a setting"),
        (
            "elevation_mask_deg = 95",
            "`elevation_mask_deg` must be from 0 to 90, not 95",
        ),
        ("elevation_mask_deg = nan", "not NaN"),
        ("elevation_mask_deg = '5'", "expected a number"),
        ("iteration_limit = 2.5", "expected a whole number"),
        ("filter = 'ukf'", "`ukf` is not one of ekf, hekf"),
        ("version = 2\nnew_setting = 1", "reads version 1, not 2"),
        ("use_carrier = ", "quoted"),
        ("Elevation-Mask = 5", "Did you mean `elevation_mask_deg`?"),
        ("motion = \"\u{95}\\x\"", "another encoding"),
        ("motion = '\u{ff41}uto'", "full-width"),
        ("use_carier = true", "Did you mean `use_carrier`?"),
        ("colour = 5", "is not a setting; `navfix config`"),
        (
            "use_carrier\u{a0}= true",
            "column 12 holds a no-break space",
        ),
        ("motion = 'sta\u{a0}tic'", "no-break space"),
        ("motion = \u{201c}static\u{201d}", "curly quote"),
        ("motion \u{a3}\u{bd} 'static'", "another encoding"),
        (
            "use_carrier = 1 # caf\u{e9}\u{a0}",
            "expected true or false",
        ),
    ] {
        let error = Config::from_toml(&format!("\u{feff}# mine\r\n{text}")).unwrap_err();
        assert!(
            error.line() == Some(2) && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_navigator_refuses_settings_out_of_range() {
    let mut config = Config::default();
    config.huber_threshold = 0.0;
    assert!(
        Navigator::new(config)
            .unwrap_err()
            .to_string()
            .contains("huber_threshold")
    );
    assert!(Config::from_toml("systems = 'S'").is_err());
}
