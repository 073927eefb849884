//! One share of a batch.

use std::str::FromStr;

/// Every `count`-th recording. Share 0 is share `count`, so that jobs may count from 0 or from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Whether the recording at `index`, from 0, belongs to this share.
    pub(crate) const fn holds(self, index: usize) -> bool {
        (index + 1) % self.count == self.number % self.count
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (number, count) = text.split_once('/')?;
            let (number, count) = (number.parse().ok()?, count.parse().ok()?);
            (count > 0 && number <= count).then_some(Self { number, count })
        };
        parse().ok_or("expected I/N with I at most N, as in 2/8")
    }
}
