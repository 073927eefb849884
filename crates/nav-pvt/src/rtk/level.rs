//! Learnt factors on expected variances.

use nav_vb::InverseGamma;

/// A level rests on about this much of the past, s.
pub(super) const MEMORY_S: f64 = 30.0;
/// An outlier counts as this many variances.
const CLIPPED_SQUARE: f64 = 9.0;

/// A factor on a variance, learnt from squared errors that are normalised by that variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level(InverseGamma);

impl Level {
    /// A factor that is trusted as much as `count` errors.
    pub(super) const fn new(factor: f64, count: f64) -> Self {
        Self(InverseGamma::new(0.5 * count, 0.5 * count * factor))
    }

    pub(super) fn factor(&self) -> f64 {
        self.0.factor()
    }

    /// Takes in an error, as its square over the variance that includes the present factor.
    pub(super) fn observe(&mut self, square: f64) {
        self.0 = self
            .0
            .observed(square.min(CLIPPED_SQUARE) * self.factor(), 1.0);
    }

    /// The same for a level that many signals share: the scale of Student's t with `degrees` of
    /// freedom, which up to 1 / (1 + degrees) of them cannot run away with.
    pub(super) fn observe_shared(&mut self, square: f64, degrees: f64) {
        self.observe((degrees + 1.0) / (degrees / square + 1.0));
    }

    /// Forgets, towards `prior`.
    pub(super) fn age(&mut self, dt_s: f64, prior: Self) {
        self.0 = self.0.faded(kept(dt_s), &prior.0);
    }
}

fn kept(dt_s: f64) -> f64 {
    (-dt_s / MEMORY_S).exp()
}

/// A level for each key that has been seen, and a prior for the others.
#[derive(Clone, Debug)]
pub(super) struct Levels<K> {
    prior: Level,
    /// Sorted by key.
    known: Vec<(K, Level)>,
}

impl<K: Copy + Ord> Levels<K> {
    pub(super) const fn new(prior: Level) -> Self {
        Self {
            prior,
            known: Vec::new(),
        }
    }

    pub(super) fn factor(&self, key: K) -> f64 {
        let level = self
            .find(key)
            .map_or(&self.prior, |place| &self.known[place].1);
        level.factor()
    }

    pub(super) fn of(&mut self, key: K) -> &mut Level {
        let place = self.find(key).unwrap_or_else(|place| {
            self.known.insert(place, (key, self.prior));
            place
        });
        &mut self.known[place].1
    }

    pub(super) fn age(&mut self, dt_s: f64) {
        let kept = kept(dt_s);
        for (_, Level(belief)) in &mut self.known {
            *belief = belief.faded(kept, &self.prior.0);
        }
    }

    fn find(&self, key: K) -> Result<usize, usize> {
        self.known.binary_search_by_key(&key, |entry| entry.0)
    }
}
