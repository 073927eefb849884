use nav_sim::{MonteCarlo, Run, RunError, Scenario, StudyFilter};

use crate::{STORED, built_in};

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let scenario = Scenario::from_toml(STORED).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let results = pool.install(|| MonteCarlo::new(&scenario, 0..7)).unwrap();
        results
            .scores()
            .map(|score| score.enu_m)
            .collect::<Vec<_>>()
    });
    assert_eq!((one.len(), &one), (4, &three));
}

#[test]
fn statistics_are_those_of_the_runs() {
    let scenario = Scenario::from_toml(STORED).unwrap();
    let results = MonteCarlo::new(&scenario, 4..6).unwrap();
    let rms_m = |filter| {
        let runs = [4, 5].map(|seed| Run::new(&scenario, seed).unwrap());
        let steps = runs
            .iter()
            .flat_map(|run| &run.trace(filter).unwrap().steps);
        (steps
            .map(|step| step.error_enu_m.norm_squared())
            .sum::<f64>()
            / 240.0)
            .sqrt()
    };
    let (ekf, best) = (StudyFilter::Ekf, StudyFilter::Best);
    assert!((results.score(ekf).unwrap().total_m.value - rms_m(ekf)).abs() < 1e-9);
    assert!(
        (results.difference_m(ekf, best).unwrap().value - (rms_m(ekf) - rms_m(best))).abs() < 1e-9
    );
    assert_eq!(results.score(StudyFilter::Hekf), None);
    assert_eq!(
        MonteCarlo::new(&scenario, 4..5).unwrap_err(),
        RunError::TooFewSeeds
    );
}

#[test]
fn every_filter_finds_a_noise_free_truth() {
    let results = MonteCarlo::new(&built_in("noise-free"), 0..2).unwrap();
    assert_eq!(results.scores().count(), 13);
    assert!(results.scores().all(|score| score.total_m.value < 1.0));
    assert!(results.score(StudyFilter::Oracle).unwrap().total_m.value < 0.01);
}

#[test]
fn every_filter_gets_through_the_city() {
    for trace in Run::new(&built_in("urban"), 1).unwrap().traces {
        assert!(
            trace.steps[599].error_enu_m.norm() < 100.0,
            "{}",
            trace.filter
        );
    }
}

#[test]
fn the_modes_stay_different_to_the_end() {
    let run = Run::new(&built_in("paper-varying"), 1).unwrap();
    let steps = &run.trace(StudyFilter::ImmVbhekf).unwrap().steps;
    for (seconds, noisy) in [
        (140..240, true),
        (245..265, false),
        (380..570, true),
        (575..600, false),
    ] {
        let probabilities = steps[seconds.clone()]
            .iter()
            .map(|step| step.disturbed_probability.unwrap());
        let mean = probabilities.sum::<f64>() / seconds.len() as f64;
        assert!(
            if noisy { mean > 0.9 } else { mean < 0.1 },
            "{seconds:?}: {mean}"
        );
    }
}

#[test]
fn learnt_noise_follows_the_true_noise() {
    let run = Run::new(&built_in("paper-varying"), 1).unwrap();
    for filter in [
        StudyFilter::Vbekf,
        StudyFilter::ImmVbhekf,
        StudyFilter::Best,
    ] {
        for (seconds, sigma_m) in [(150..240, 10.0), (290..360, 1.0), (400..570, 17.0)] {
            let steps = &run.trace(filter).unwrap().steps[seconds];
            let mean_m = steps.iter().flat_map(|step| &step.sigmas_m).sum::<f64>()
                / (8 * steps.len()) as f64;
            assert!((mean_m / sigma_m - 1.0).abs() < 0.25, "{filter}: {mean_m}");
        }
    }
}

#[test]
fn the_printed_modes_become_one_filter() {
    let run = Run::new(&built_in("paper-both"), 1).unwrap();
    for (interacting, single) in [
        (StudyFilter::ImmVbekfPrinted, StudyFilter::Vbekf),
        (StudyFilter::ImmVbhekfPrinted, StudyFilter::Vbhekf),
    ] {
        let [interacting, single] =
            [interacting, single].map(|filter| &run.trace(filter).unwrap().steps);
        assert!((interacting[0].disturbed_probability.unwrap() - 0.5).abs() > 0.1);
        for (two, one) in interacting.iter().zip(single).skip(200) {
            assert!((two.error_enu_m - one.error_enu_m).norm() < 0.01);
            assert!((two.disturbed_probability.unwrap() - 0.5).abs() < 0.01);
        }
    }
}
