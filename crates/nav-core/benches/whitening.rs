//! The algebra of `whiten`, a Cholesky factor and a triangular solve for 11 states, in nalgebra and
//! in faer. The size at which faer wins is the one from which `whiten` uses it.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use nav_core::nalgebra::DMatrix;

fn whitening(criterion: &mut Criterion) {
    for size in [4, 8, 16, 24, 32, 64, 128] {
        let covariance = DMatrix::from_fn(size, size, |i, j| 0.5_f64.powf(i.abs_diff(j) as f64));
        let system = DMatrix::from_fn(size, 12, |i, j| ((i + j) as f64).sin());
        let mut group = criterion.benchmark_group(format!("whitening-{size}"));
        group.bench_function("nalgebra", |bencher| {
            bencher.iter(|| {
                black_box(&covariance)
                    .clone()
                    .cholesky()
                    .map(|factors| factors.l_dirty().solve_lower_triangular(&system))
            });
        });
        let (covariance, system) = (
            faer::Mat::from_fn(size, size, |i, j| covariance[(i, j)]),
            faer::Mat::from_fn(size, 12, |i, j| system[(i, j)]),
        );
        group.bench_function("faer", |bencher| {
            bencher.iter(|| {
                let mut solved = system.clone();
                black_box(&covariance)
                    .llt(faer::Side::Lower)
                    .map(|factors| factors.L().solve_lower_triangular_in_place(&mut solved))
                    .map(|()| solved)
            });
        });
    }
}

criterion_group!(benches, whitening);
criterion_main!(benches);
