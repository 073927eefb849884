//! The Rauch-Tung-Striebel smoother.

use crate::algebra::Algebra;
use crate::kernels::vectorized;
use crate::{Error, Gaussian, Transition, Vector};

/// Turns a filter's updated estimates into estimates given all measurements, in place and in time
/// linear in their number.
///
/// `transition(k, state)` is the step from `estimates[k]` to the next, as the filter took it. Steps
/// may differ in length. Going backward, with G = P Fᵀ (P⁻)⁻¹: x += G (xˢ − x⁻) and
/// P += G (Pˢ − P⁻) Gᵀ, where ⁻ marks the next prediction and ˢ the next smoothed estimate.
///
/// This is for a single extended filter: an unscented one has [`Ukf::smooth`](crate::Ukf::smooth).
/// No one transition describes an IMM, and one mode's can make the
/// track far worse than it was: use `nav_imm::ImmSmoother`. Angles must not jump by 2π between
/// estimates here, so leave them unwrapped.
///
/// For a robust smoother, weigh each measurement by a [`Loss`](crate::Loss) of its residual at the
/// smoothed state, filter again with those weights, and repeat. On an error, the later estimates
/// are smoothed and the earlier ones are as they were.
///
/// ```
/// use nav_core::{Ekf, Filter, Gaussian, Measurement, MotionModel, RandomWalk, Vector, smooth};
///
/// let motion = RandomWalk::new(1e-6);
/// let mut filter = Ekf::new(Gaussian::from_sigmas([0.0], [100.0]), motion)?;
/// let mut track = Vec::new();
/// for reading in [1.0, 2.0, 6.0] {
///     filter.predict(1.0)?;
///     filter.update(&|x: &Vector<1>| [Measurement::new(reading - x[0], [1.0], 1.0)])?;
///     track.push(*filter.estimate());
/// }
/// smooth(&mut track, |_, state| motion.transition(state, 1.0))?;
/// assert!((track[0].mean[0] - 3.0).abs() < 1e-3);
/// # Ok::<(), nav_core::Error>(())
/// ```
pub fn smooth<const N: usize>(
    estimates: &mut [Gaussian<N>],
    mut transition: impl FnMut(usize, &Vector<N>) -> Transition<N>,
) -> Result<(), Error> {
    for next in (1..estimates.len()).rev() {
        let (filtered, smoothed) = (estimates[next - 1], estimates[next]);
        let step = transition(next - 1, &filtered.mean);
        let cross = vectorized!(simd => {
            let (p, f) = (simd.view(&filtered.covariance), simd.view(&step.jacobian));
            (p * f.t()).eval()
        });
        let mut predicted = filtered;
        predicted.predict(&step)?;
        estimates[next - 1].revise(&cross, &predicted, &smoothed)?;
    }
    Ok(())
}
