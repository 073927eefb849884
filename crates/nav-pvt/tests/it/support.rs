use nav_pvt::nalgebra::Vector3;
use nav_pvt::nav_gnss::constants::SPEED_OF_LIGHT;
use nav_pvt::nav_gnss::{Epoch, Fix, Navigation, Observation};
use nav_pvt::{Config, Navigator, NoFix, Notice};
use nav_sim::Scenario;

/// Half a minute at rest, a start, a corner and a straight.
pub(crate) const TOWN: &str = "{ duration_s = 30 }, { duration_s = 10, end_speed_mps = 12 }, { duration_s = 10, turn_deg = 90 }";

/// A simulated recording, to put faults into.
#[derive(Clone)]
pub(crate) struct Recording {
    pub(crate) navigation: Navigation,
    pub(crate) epochs: Vec<Epoch>,
    pub(crate) truth: Vec<Fix>,
}

impl Recording {
    /// Two minutes in the open, along `legs`.
    pub(crate) fn along(legs: &str) -> Self {
        Self::open_sky(legs, "duration_s = 120", 1)
    }

    pub(crate) fn open_sky(legs: &str, timing: &str, seed: u64) -> Self {
        let text = format!(
            "version = 1\n{timing}\n[trajectory]\nlatitude_deg = -33.9\nlongitude_deg = -70.6\nlegs = [{legs}]\n\
             [sky]\nsystems = \"GEC\"\n[receiver]\nclock_drift_mps = 40\nclock_walk_mps = 0.05\nzenith_cn0_dbhz = 47\n\
             doppler_sigma_mps = 0.03\ncarrier_sigma_m = 0.003\n[[noise]]\nsigma_m = 1\n"
        );
        Self::of(&Scenario::from_toml(&text).unwrap(), seed)
    }

    pub(crate) fn built_in(name: &str) -> Self {
        Self::of(&Scenario::built_in(name).unwrap(), 1)
    }

    pub(crate) fn of(scenario: &Scenario, seed: u64) -> Self {
        let simulation = scenario.simulate(seed);
        let navigation = simulation.navigation().clone();
        let (epochs, truth) = simulation.map(|step| (step.epoch, step.truth)).unzip();
        Self {
            navigation,
            epochs,
            truth,
        }
    }

    /// With `change` applied to each observation and the index of its epoch.
    pub(crate) fn changed(&self, mut change: impl FnMut(usize, &mut Observation)) -> Self {
        let mut copy = self.clone();
        for (index, epoch) in copy.epochs.iter_mut().enumerate() {
            epoch
                .observations
                .iter_mut()
                .for_each(|observation| change(index, observation));
        }
        copy
    }

    pub(crate) fn navigator(&self, config: Config) -> Navigator {
        let mut navigator = Navigator::smoothing(config).unwrap();
        *navigator.navigation_mut() = self.navigation.clone();
        navigator
    }

    pub(crate) fn solve(&self) -> Solution {
        self.solve_with(Config::default())
    }

    pub(crate) fn solve_with(&self, config: Config) -> Solution {
        self.run(self.navigator(config), |_, _| {})
    }

    /// Solves, with a call to `before` ahead of each epoch.
    pub(crate) fn run(
        &self,
        mut navigator: Navigator,
        mut before: impl FnMut(&mut Navigator, &Epoch),
    ) -> Solution {
        let push = |epoch| {
            before(&mut navigator, epoch);
            navigator.push(epoch)
        };
        let results = self.epochs.iter().map(push).collect();
        Solution {
            results,
            notices: navigator.notices().to_vec(),
            navigator,
            truth: self.truth.clone(),
        }
    }
}

pub(crate) struct Solution {
    pub(crate) results: Vec<Result<Fix, NoFix>>,
    pub(crate) notices: Vec<Notice>,
    pub(crate) navigator: Navigator,
    truth: Vec<Fix>,
}

impl Solution {
    #[track_caller]
    pub(crate) fn fix(&self, index: usize) -> &Fix {
        self.results[index]
            .as_ref()
            .unwrap_or_else(|reason| panic!("epoch {index}: {reason}"))
    }

    pub(crate) fn error_m(&self, index: usize) -> Vector3<f64> {
        self.fix(index).position_m - self.truth[index].position_m
    }

    pub(crate) fn horizontal_m(&self, index: usize) -> f64 {
        (self.fix(index).local_frame().rotation() * self.error_m(index))
            .xy()
            .norm()
    }

    /// The largest error from epoch `from` on: horizontal, or half the vertical, which the geometry
    /// makes twice as large. Each epoch must have a fix.
    #[track_caller]
    pub(crate) fn worst_m(&self, from: usize) -> f64 {
        largest((from..self.results.len()).flat_map(|index| {
            let up_m = (self.fix(index).local_frame().rotation() * self.error_m(index)).z;
            [self.horizontal_m(index), up_m.abs() / 2.0]
        }))
    }

    /// The same without the height.
    #[track_caller]
    pub(crate) fn worst_horizontal_m(&self, from: usize) -> f64 {
        largest((from..self.results.len()).map(|index| self.horizontal_m(index)))
    }

    /// How many fixes are over 10 m off, and outside twice their 95 % ellipse.
    pub(crate) fn misleading(&self) -> usize {
        let fixes = self.results.iter().zip(&self.truth);
        fixes
            .filter(|(fix, truth)| {
                fix.as_ref()
                    .is_ok_and(|fix| is_misleading(fix, &truth.position_m))
            })
            .count()
    }
}

/// The largest of some errors, of which there must be one, and none that is not a number.
#[track_caller]
pub(crate) fn largest(errors_m: impl Iterator<Item = f64>) -> f64 {
    let checked = errors_m.inspect(|error_m| assert!(error_m.is_finite()));
    checked.reduce(f64::max).unwrap()
}

pub(crate) fn is_misleading(fix: &Fix, truth_m: &Vector3<f64>) -> bool {
    let frame = fix.local_frame();
    let error_m = frame.to_enu(truth_m).xy();
    let covariance = frame.covariance_to_enu(&fix.position_covariance);
    let information = covariance.fixed_view::<2, 2>(0, 0).try_inverse().unwrap();
    error_m.norm() > 10.0 && error_m.dot(&(information * error_m)) > 4.0 * 5.991
}

pub(crate) fn config(text: &str) -> Config {
    Config::from_toml(text).unwrap()
}

pub(crate) fn add(value: &mut Option<f64>, amount: f64) {
    *value = value.map(|value| value + amount);
}

pub(crate) fn wavelength_m(observation: &Observation) -> f64 {
    SPEED_OF_LIGHT
        / observation
            .code
            .frequency_hz(observation.satellite.system, None)
            .unwrap()
}
