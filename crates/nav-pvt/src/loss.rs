//! Huber's loss, shaped for reflections.

use nav_core::{Huber, Loss};

/// Huber's loss, whose pull fades beyond a second threshold as 1 / r.
///
/// A reflection only adds path, so for pseudoranges the pull of long ones fades early and that of
/// short ones only when they can be nothing but faults. For rates both sides are alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FadingHuber {
    huber: Huber,
    long_from: f64,
    short_from: f64,
}

impl FadingHuber {
    pub(crate) fn for_ranges() -> Self {
        Self {
            huber: Huber::new(k!("hub", 1.345)).unwrap(),
            long_from: k!("long", 1.0),
            short_from: k!("short", 10.0),
        }
    }

    pub(crate) fn for_rates() -> Self {
        Self {
            huber: Huber::new(k!("hubr", 1.345)).unwrap(),
            long_from: k!("fader", 3.0),
            short_from: k!("fader", 3.0),
        }
    }

    #[inline]
    fn fades_from(&self, residual: f64) -> f64 {
        if residual > 0.0 {
            self.long_from
        } else {
            self.short_from
        }
    }
}

impl Loss for FadingHuber {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        let (size, edge) = (residual.abs(), self.fades_from(residual));
        if size <= edge {
            return self.huber.cost(size);
        }
        self.huber.cost(edge) + self.huber.weight(edge) * edge * edge * (size / edge).ln()
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        let (size, edge) = (residual.abs(), self.fades_from(residual));
        let fade = edge / size.max(edge);
        self.huber.weight(size.min(edge)) * fade * fade
    }
}
