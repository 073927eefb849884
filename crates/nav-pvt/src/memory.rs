//! Lets smoothing run out of memory with an error.

use std::collections::TryReserveError;

/// Checks that `bytes` more can be had. Any other allocation that failed would abort, so this one
/// is to fail first.
pub(crate) fn ensure_room(bytes: usize) -> Result<(), TryReserveError> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes)?;
    std::hint::black_box(room);
    Ok(())
}
