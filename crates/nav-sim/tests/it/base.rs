use std::collections::BTreeMap;

use nav_sim::{Scenario, SimulatedEpoch};

use crate::{built_in, epochs};

fn scenario(tables: &str) -> Scenario {
    let start = "version = 1\nduration_s = 300\ntrajectory = { latitude_deg = 50, longitude_deg = 8 }\n\
                 receiver = { carrier_sigma_m = 0, second_band = true }";
    Scenario::from_toml(&format!("{start}\n{tables}")).unwrap()
}

/// What was added to each carrier, cycles, and whether it is flagged.
fn added(step: &SimulatedEpoch) -> impl Iterator<Item = (f64, bool)> {
    let pairs = step.epoch.observations.iter().zip(&step.signals);
    pairs.map(|(seen, truth)| {
        let ideal = truth.ideal.observation.carrier_cycles.unwrap();
        (seen.carrier_cycles.unwrap() - ideal, seen.lost_lock)
    })
}

#[test]
fn a_base_stands_where_it_is_put_at_its_own_rate() {
    assert!(built_in("urban").base().is_none());
    let rover = scenario("base = { east_m = 300, north_m = -400, up_m = 12, interval_s = 30 }");
    let base = epochs(&rover.base().unwrap(), 1);
    assert_eq!(base.len(), 10);
    let offset_m = epochs(&rover, 1)[0]
        .truth
        .local_frame()
        .to_enu(&base[9].truth.position_m);
    assert!(
        (offset_m.x - 300.0).abs() + (offset_m.y + 400.0).abs() + (offset_m.z - 12.0).abs() < 0.03
    );
}

#[test]
fn slips_are_whole_cycles_and_as_often_unflagged_as_asked() {
    let slipping = scenario(
        "carrier = { multipath_sigma_m = 0, time_constant_s = 1, mean_time_to_slip_s = 10, unflagged_share = 0.25 }",
    );
    let (mut last, mut steps, mut slips, mut unflagged) = (BTreeMap::new(), 0.0, 0.0, 0.0);
    for step in epochs(&slipping, 1) {
        for (seen, (cycles, flagged)) in step.epoch.observations.iter().zip(added(&step)) {
            assert!((cycles - cycles.round()).abs() < 1e-6);
            let before = last.insert((seen.satellite, seen.code), cycles.round());
            let slipped = before.is_some_and(|before| before != cycles.round());
            steps += 1.0;
            slips += f64::from(slipped);
            unflagged += f64::from(slipped && !flagged);
        }
    }
    assert!((slips / steps - 0.1_f64).abs() < 0.02 && (unflagged / slips - 0.25).abs() < 0.07);
}

#[test]
fn a_bases_ionosphere_delays_the_code_as_much_as_it_advances_the_carrier() {
    let base = scenario("base = { ionosphere_sigma_m = 0.02 }")
        .base()
        .unwrap();
    let step = base.simulate(1).next().unwrap();
    let mut on_l1_m = Vec::new();
    for ((seen, truth), (cycles, _)) in step
        .epoch
        .observations
        .iter()
        .zip(&step.signals)
        .zip(added(&step))
    {
        let wavelength_m = truth.ideal.wavelength_m;
        let delay_m = seen.pseudorange_m.unwrap() - truth.ideal.observation.pseudorange_m.unwrap();
        assert!(((cycles - cycles.round()) * wavelength_m + delay_m).abs() < 1e-6);
        on_l1_m.push(delay_m * (0.190_294 / wavelength_m).powi(2));
    }
    assert!(
        on_l1_m
            .chunks(2)
            .all(|bands| (bands[0] - bands[1]).abs() < 1e-6)
    );
    assert!(on_l1_m.iter().any(|delay_m| delay_m.abs() > 0.01));
}

#[test]
fn a_rover_and_its_base_look_through_one_ionosphere() {
    // The code of the highest satellite, less that without the ionosphere, at each epoch.
    let delays_m = |ionosphere: &str, is_base: bool| -> Vec<f64> {
        let [with, without] = [ionosphere, ""].map(|table| {
            let rover = scenario(&format!("base = {{ east_m = 50000 }}\n{table}"));
            epochs(
                &if is_base {
                    rover.base().unwrap()
                } else {
                    rover
                },
                1,
            )
        });
        let signals = without[0].signals.iter().map(|signal| signal.ideal);
        let on_l1 = signals.filter(|ideal| ideal.wavelength_m < 0.2);
        let highest = on_l1
            .max_by(|a, b| a.direction_enu.z.total_cmp(&b.direction_enu.z))
            .unwrap();
        let range_m = |step: &SimulatedEpoch| {
            let mut all = step.epoch.observations.iter();
            all.find(|seen| seen.satellite == highest.observation.satellite)
                .unwrap()
                .pseudorange_m
                .unwrap()
        };
        with.iter()
            .zip(&without)
            .map(|(a, b)| range_m(a) - range_m(b))
            .collect()
    };
    let gradient = "ionosphere = { east_mm_per_km = 4 }";
    let apart_m = delays_m(gradient, true)[0] - delays_m(gradient, false)[0];
    assert!((apart_m - 0.2).abs() < 0.03, "{apart_m}");

    // A crest takes 10 s from the rover to the base. At that speed the satellite's own motion is lost.
    let wave = "ionosphere = { waves = [{ amplitude_m = 1, wavelength_km = 200, period_s = 40, heading_deg = 90 }] }";
    let crest_s = |is_base| {
        let delays_m = delays_m(wave, is_base);
        (0..40)
            .max_by(|&a, &b| delays_m[a].total_cmp(&delays_m[b]))
            .unwrap()
    };
    let later_s = (40 + crest_s(true) - crest_s(false)) % 40;
    assert!((9..=11).contains(&later_s), "{later_s}");
}
