//! Other programs' scores on the recordings, from peers.csv.

use std::fmt;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::workspace::shared;

/// A peer is compared if it keeps this share of RTKLIB's fixes.
const KEPT_SHARE: f64 = 0.99;

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Peer {
    recording: String,
    peer: String,
    pub(super) fixes: f64,
    pub(super) h_rms: f64,
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} ({})", self.h_rms, self.peer)
    }
}

pub(super) struct Peers(Vec<Peer>);

impl Peers {
    pub(super) fn read() -> Result<Self> {
        let mut reader = csv::Reader::from_path(shared("recordings/peers.csv")?)?;
        Ok(Self(reader.deserialize().collect::<Result<_, _>>()?))
    }

    /// RTKLIB with all its epochs, and the best of those that keep as many.
    pub(super) fn of(&self, recording: &str, base: bool) -> Result<(&Peer, &Peer)> {
        let own = self
            .0
            .iter()
            .filter(|peer| peer.recording == recording && (peer.peer == "rtklib-dgps") == base);
        let rtklib = own
            .clone()
            .find(|peer| base || peer.peer == "rtklib-ungated");
        let rtklib = rtklib.with_context(|| format!("peers.csv has no RTKLIB for {recording}"))?;
        let keeping = own.filter(|peer| peer.fixes >= KEPT_SHARE * rtklib.fixes);
        Ok((
            rtklib,
            keeping
                .min_by(|a, b| a.h_rms.total_cmp(&b.h_rms))
                .unwrap_or(rtklib),
        ))
    }
}
