use allocation_counter::measure;
use nav_core::{ConstantVelocity, Ekf, Filter, Gaussian, Huber, Measurement, Vector};
use nav_imm::{Imm, TransitionMatrix};
use nav_pvt::{Config, Navigator};
use nav_vb::VariationalNoise;

use crate::support::{Recording, TOWN};

#[test]
fn a_steady_imm_vbhekf_step_allocates_nothing() {
    let mode = |density| {
        let plain = Ekf::new(
            Gaussian::from_sigmas([0.0; 8], [10.0; 8]),
            ConstantVelocity::new(density),
        )
        .unwrap();
        plain
            .with_loss(Huber::default())
            .with_noise(VariationalNoise::default())
    };
    let mut imm = Imm::new(
        vec![mode(0.01), mode(1.0)],
        TransitionMatrix::uniform(2, 0.95, 1.0).unwrap(),
    )
    .unwrap();
    let mut step = |index: usize| {
        imm.predict(0.5 + (index % 3) as f64).unwrap();
        let readings = |x: &Vector<8>| {
            let x = *x;
            (0..12 - index % 5).map(move |i| {
                Measurement::new(
                    ((i * index) as f64).tan() - x[i % 4],
                    Vector::ith(i % 4, 1.0),
                    1.0,
                )
            })
        };
        imm.update(&readings).unwrap();
    };
    assert!(measure(|| step(0)).count_total > 0);
    assert_eq!(measure(|| (1..200).for_each(&mut step)).count_total, 0);
}

#[test]
fn a_steady_navigator_allocates_only_the_reports_that_it_hands_out() {
    let drive = Recording::along(TOWN);
    let mut navigator = Navigator::new(Config::default()).unwrap();
    *navigator.navigation_mut() = drive.navigation.clone();
    let mut push = |epoch| drop(navigator.push(epoch).unwrap());
    drive.epochs[..60].iter().for_each(&mut push);
    let counted = measure(|| drive.epochs[60..120].iter().for_each(&mut push));
    assert_eq!((counted.count_total, counted.count_current), (60, 0));
}
