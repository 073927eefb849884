//! The simulated city, whose reflections lengthen ranges and turn Doppler and carrier alike.

use nav_sim::Scenario;

use crate::support::{Recording, TOWN, add, config};

#[test]
fn no_seed_of_the_city_is_confidently_wrong() {
    let scenario = Scenario::built_in("urban").unwrap();
    for seed in 1..=14 {
        let found = Recording::of(&scenario, seed).solve();
        let squares = (0..600).map(|index| found.horizontal_m(index).powi(2));
        let rms_m = (squares.sum::<f64>() / 600.0).sqrt();
        assert!(
            rms_m < 12.0 && found.misleading() <= 6,
            "{seed}: {rms_m} m, {}",
            found.misleading()
        );
        // The sky is open from 250 s on.
        assert!(
            found.horizontal_m(285) < 10.0,
            "{seed}: {}",
            found.horizontal_m(285)
        );
    }
}

#[test]
fn rates_of_a_reflected_majority_do_not_drag_the_track() {
    let drive = Recording::along(TOWN);
    let looks = drive
        .solve_with(config("elevation_mask_deg = 0"))
        .fix(60)
        .signals
        .clone();
    // Two thirds of the satellites agree on a velocity 1 m/s too far east, and only their ranges give them away.
    let found = drive
        .changed(|index, signal| {
            let place = looks
                .iter()
                .position(|report| report.satellite == signal.satellite);
            let Some(place) = place.filter(|place| index >= 60 && place % 3 != 0) else {
                return;
            };
            let angles = looks[place].look_angles.unwrap();
            let towards_hz = angles.azimuth_rad.sin() * angles.elevation_rad.cos() / 0.19;
            add(&mut signal.doppler_hz, towards_hz);
            add(
                &mut signal.carrier_cycles,
                -towards_hz * (index - 59) as f64,
            );
            add(&mut signal.pseudorange_m, 30.0 + 5.0 * place as f64);
        })
        .solve();
    assert!(
        found.worst_horizontal_m(60) < 5.0,
        "{}",
        found.worst_horizontal_m(60)
    );
}
