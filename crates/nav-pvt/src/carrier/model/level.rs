//! Factors on expected variances, learnt by variational Bayes.

use nav_vb::InverseGamma;

/// An outlier counts as this many variances.
const CLIPPED_SQUARE: f64 = 9.0;

/// A factor on a variance. It starts at 1, and returns there as its evidence fades.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Level {
    belief: InverseGamma,
    /// How many errors the start is worth.
    prior_count: f64,
}

impl Level {
    pub(super) const fn new(prior_count: f64) -> Self {
        Self {
            belief: InverseGamma::new(0.5 * prior_count, 0.5 * prior_count),
            prior_count,
        }
    }

    pub(super) fn factor(&self) -> f64 {
        self.belief.factor()
    }

    /// Multiplies the factor.
    pub(super) fn scale(&mut self, by: f64) {
        self.belief.beta *= by;
    }

    /// Takes in this `share` of an error, as its square over the variance with the present factor.
    pub(super) fn observe(&mut self, square: f64, share: f64) {
        self.belief = self
            .belief
            .observed(square.min(CLIPPED_SQUARE) * self.factor(), share);
    }

    /// The same for the scale of Student's t with `degrees` of freedom, which up to
    /// 1 / (1 + degrees) of the errors cannot run away with.
    pub(super) fn observe_robustly(&mut self, square: f64, degrees: f64, share: f64) {
        self.observe((degrees + 1.0) / (degrees / square + 1.0), share);
    }

    /// Keeps the share `kept` of the evidence, and stays where it is.
    pub(super) fn loosen(&mut self, kept: f64) {
        let mut prior = Self::new(self.prior_count);
        prior.scale(self.factor());
        self.belief = self.belief.faded(kept, &prior.belief);
    }

    /// Keeps the share `kept` of the evidence.
    pub(super) fn fade(&mut self, kept: f64) {
        self.belief = self.belief.faded(kept, &Self::new(self.prior_count).belief);
    }
}

/// A level for each key.
#[derive(Clone, Debug)]
pub(super) struct Levels<K> {
    prior: Level,
    /// Sorted by key.
    known: Vec<(K, Level)>,
}

impl<K: Copy + Ord> Levels<K> {
    pub(super) const fn new(prior_count: f64) -> Self {
        Self {
            prior: Level::new(prior_count),
            known: Vec::new(),
        }
    }

    pub(super) fn factor(&self, key: K) -> f64 {
        self.find(key)
            .map_or(1.0, |place| self.known[place].1.factor())
    }

    pub(super) fn of(&mut self, key: K) -> &mut Level {
        let place = self.find(key).unwrap_or_else(|place| {
            self.known.insert(place, (key, self.prior));
            place
        });
        &mut self.known[place].1
    }

    pub(super) fn fade(&mut self, kept: f64) {
        self.known
            .iter_mut()
            .for_each(|(_, level)| level.fade(kept));
    }

    fn find(&self, key: K) -> Result<usize, usize> {
        self.known.binary_search_by_key(&key, |entry| entry.0)
    }
}
