//! Catches a base position that was given for the marker, and not for the antenna above it.

use nav_io::{ReadOptions, Reader};

use crate::plan::Plan;

/// A warning if the given position is nearer to the marker in the base's header than half the way
/// to the antenna.
pub(super) fn warning(plan: &Plan<'_>) -> Option<String> {
    let given_m = plan.job.base_position_m?;
    plan.base.stored_files().find_map(|(path, _)| {
        let reader = Reader::open(&path, ReadOptions::default()).ok()?;
        let offset_m = reader.info().antenna_offset_enu_m.norm();
        let from_marker_m = (given_m - reader.info().approximate_position_m?).norm();
        (2.0 * from_marker_m < offset_m).then(|| {
            format!(
                "--base-position is taken as the antenna's, but it is that of the marker in {}, \
                 whose antenna stands {offset_m:.3} m from it. Add the antenna height, or leave \
                 the option out",
                path.display()
            )
        })
    })
}
