//! The estimate of all keyed states.

use super::process::{Process, State};
use crate::dynamic::{Estimate, Measurements, Noise, Updater};
use crate::{Error, Loss, NoiseModel, Update};

/// A normal distribution over states that are found by a key `K`.
///
/// A *combination* is a list of keys, each with a coefficient. In one, a state that has not been
/// declared counts as exactly zero, so a model may leave out the states that are too small to matter.
#[derive(Clone, Debug)]
pub struct States<K> {
    estimate: Estimate,
    /// In the order of the estimate.
    processes: Vec<Process>,
    /// Each key with its place in that order, sorted by key.
    places: Vec<(K, usize)>,
}

impl<K> Default for States<K> {
    fn default() -> Self {
        Self {
            estimate: Estimate::default(),
            processes: Vec::new(),
            places: Vec::new(),
        }
    }
}

impl<K: Ord> States<K> {
    /// Adds a state that is independent of the others. One that is already there keeps its
    /// estimate and takes the new process model. Returns whether it is new.
    pub fn declare(&mut self, key: K, state: State) -> bool {
        match self.find(&key) {
            Ok(found) => {
                self.processes[self.places[found].1] = state.process;
                false
            }
            Err(slot) => {
                let place = self.estimate.push(state.mean, state.variance);
                self.places.insert(slot, (key, place));
                self.processes.push(state.process);
                true
            }
        }
    }

    /// Marginalises out the states for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(&K) -> bool) {
        let mut is_kept = vec![false; self.places.len()];
        self.places.retain(|(key, place)| {
            is_kept[*place] = keep(key);
            is_kept[*place]
        });
        self.estimate.retain(|place| is_kept[place]);
        let (mut moved_to, mut next) = (Vec::with_capacity(is_kept.len()), 0);
        self.processes.retain(|_| {
            let stays = is_kept[moved_to.len()];
            moved_to.push(next);
            next += usize::from(stays);
            stays
        });
        for (_, place) in &mut self.places {
            *place = moved_to[*place];
        }
    }

    /// The keys, in ascending order.
    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.places.iter().map(|(key, _)| key)
    }

    /// The whole estimate, for work on many states at once.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// A state's index in the [`estimate`](Self::estimate), until the next [`retain`](Self::retain).
    pub fn index(&self, key: &K) -> Option<usize> {
        self.find(key).ok().map(|found| self.places[found].1)
    }

    /// A state's mean.
    pub fn mean(&self, key: &K) -> Option<f64> {
        Some(self.estimate.mean()[self.index(key)?])
    }

    /// The covariance of two states, or the variance of one.
    pub fn covariance(&self, one: &K, other: &K) -> Option<f64> {
        Some(self.estimate.covariances(self.index(one)?)[self.index(other)?])
    }

    /// Lets `dt` pass for each state by its own process model. Fails, and changes nothing, if `dt`
    /// or a model's variance is negative or not finite.
    pub fn predict(&mut self, dt: f64) -> Result<(), Error> {
        Error::require_time_step(dt)?;
        let steps = self.processes.iter().map(|process| process.step(dt));
        let (factors, variances): (Vec<f64>, Vec<f64>) = steps.unzip();
        if let Some(&bad) = variances.iter().find(|q| !(q.is_finite() && **q >= 0.0)) {
            return Err(Error::out_of_range(
                "process noise",
                "finite and not negative",
                bad,
            ));
        }
        self.estimate.scale(&factors);
        for (place, variance) in variances.into_iter().enumerate() {
            self.estimate.add_noise(&[(place, 1.0)], variance);
        }
        Ok(())
    }

    /// Moves a state by a known amount, such as a control input.
    pub fn shift(&mut self, key: &K, amount: f64) {
        if let Some(place) = self.index(key) {
            self.estimate.mean_mut()[place] += amount;
        }
    }

    /// Replaces a state by a combination, which may include itself. This couples states, as in
    /// position ← position + dt · velocity.
    pub fn assign(&mut self, key: &K, combination: impl IntoIterator<Item = (K, f64)>) {
        if let Some(place) = self.index(key) {
            let combination: Vec<_> = self.indexed(combination).collect();
            self.estimate.assign(place, &combination);
        }
    }

    /// Adds one source of noise that moves the states by the combination g: P ← P + q g gᵀ.
    pub fn add_noise(&mut self, combination: impl IntoIterator<Item = (K, f64)>, variance: f64) {
        let combination: Vec<_> = self.indexed(combination).collect();
        self.estimate.add_noise(&combination, variance);
    }

    /// Appends to `rows` the measurement `value` = `combination` + noise of this `variance`. For a
    /// nonlinear z = h(x) + v, the value is z − h(x̂) + ∂h/∂x · x̂. The rows hold until the states change.
    pub fn measure<'a>(
        &self,
        rows: &'a mut Measurements,
        value: f64,
        combination: impl IntoIterator<Item = (K, f64)>,
        variance: f64,
    ) -> &'a mut Noise {
        let mut jacobian: Vec<_> = self.indexed(combination).collect();
        jacobian.sort_unstable_by_key(|term| term.0);
        let mean = self.estimate.mean();
        let predicted: f64 = jacobian
            .iter()
            .map(|&(place, slope)| slope * mean[place])
            .sum();
        rows.push(value - predicted, jacobian, variance)
    }

    /// H P Hᵀ, by columns: the covariance of what the `rows` measure, without their noise. It serves
    /// to test them before an update. Panics if they name a state that is no longer there.
    pub fn project(&self, rows: &Measurements) -> Vec<f64> {
        let mut projected = Vec::new();
        self.estimate
            .project(rows, &|_| true, &mut Vec::new(), &mut projected);
        projected
    }

    /// Takes in the `rows`, with the `updater`'s loss and noise model.
    ///
    /// The update is in Kalman's gain form, so a state may be known exactly. For n states and m rows
    /// it takes time of the order n² m + m³.
    pub fn update<'a, L: Loss, V: NoiseModel>(
        &mut self,
        updater: &'a mut Updater<L, V>,
        rows: &Measurements,
    ) -> Result<&'a Update, Error> {
        updater.update_by_gain(&mut self.estimate, rows)
    }

    fn indexed(
        &self,
        combination: impl IntoIterator<Item = (K, f64)>,
    ) -> impl Iterator<Item = (usize, f64)> {
        (combination.into_iter()).filter_map(|(key, factor)| Some((self.index(&key)?, factor)))
    }

    fn find(&self, key: &K) -> Result<usize, usize> {
        self.places.binary_search_by(|(known, _)| known.cmp(key))
    }
}
