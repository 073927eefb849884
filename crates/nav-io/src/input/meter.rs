//! Counting the bytes that go into decompression and come out of it.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::Error;
use crate::limits::{EXPANSION_ALLOWANCE_BYTES, MAX_DECOMPRESSED_BYTES, MAX_EXPANSION};

/// The bytes taken from a source, and those that all its decompressors made of them.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    stored: AtomicU64,
    expanded: AtomicU64,
}

impl Meter {
    pub(crate) fn stored_bytes(&self) -> u64 {
        self.stored.load(Relaxed)
    }
}

pub(super) struct Stored<R>(pub(super) R, pub(super) Arc<Meter>);

impl<R: Read> Read for Stored<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        self.1.stored.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

pub(super) struct Expanded<R>(pub(super) R, pub(super) Arc<Meter>);

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        let total = self.1.expanded.fetch_add(count as u64, Relaxed) + count as u64;
        check_expansion(total, self.1.stored_bytes()).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// Refuses a decompression bomb.
pub(super) fn check_expansion(expanded: u64, stored: u64) -> Result<(), Error> {
    if expanded > MAX_DECOMPRESSED_BYTES {
        Err(Error::limit("decompressed bytes", MAX_DECOMPRESSED_BYTES))
    } else if expanded > EXPANSION_ALLOWANCE_BYTES && expanded / MAX_EXPANSION > stored {
        Err(Error::limit(
            "decompressed bytes for each byte stored",
            MAX_EXPANSION,
        ))
    } else {
        Ok(())
    }
}
