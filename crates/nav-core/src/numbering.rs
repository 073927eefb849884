//! Channels for unnamed measurements that come in several updates of one instant.

use crate::Measurement;

/// Counts places on from one update to the next, as if the two were one, unless the later looks
/// like the same sensors read again.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Numbering {
    /// Whether time has ever passed. A filter that only updates has no instants to tell apart.
    timed: bool,
    /// The first place, the length and the [`signature`] of this instant's last update.
    first: u32,
    count: u32,
    signature: u32,
}

impl Numbering {
    #[inline]
    pub(crate) fn predict(&mut self, dt: f64) {
        if dt > 0.0 {
            *self = Self {
                timed: true,
                ..Self::default()
            };
        }
    }

    /// The channel of the first of `measurements`, if it is unnamed.
    pub(crate) fn first_place<const N: usize>(&mut self, measurements: &[Measurement<N>]) -> u64 {
        if self.timed && measurements.iter().any(|given| given.channel.is_none()) {
            let signature = signature(measurements);
            if signature != self.signature {
                self.first = self.first.wrapping_add(self.count);
            }
            (self.count, self.signature) = (measurements.len() as u32, signature);
        }
        self.first.into()
    }
}

/// A hash of the stated variances and of the states that each measurement sees. Saved filters hold
/// it, so it must not change.
fn signature<const N: usize>(measurements: &[Measurement<N>]) -> u32 {
    /// 2⁶⁴ over the golden ratio, as in Fibonacci hashing.
    const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |hash: u64, word: u64| (hash.rotate_left(32) ^ word).wrapping_mul(SCATTER);
    let mut hash = 0;
    for given in measurements {
        let mut seen = 0;
        for (state, &slope) in given.jacobian.data.0[0].iter().enumerate() {
            seen |= u64::from(slope != 0.0) << (state % 64);
        }
        hash = mix(mix(hash, given.variance.to_bits()), seen);
    }
    (hash >> 32) as u32
}
