//! One predict and update, beside adskalman's on the same model and measurements.

use std::hint::black_box;

use adskalman::{
    KalmanFilterNoControl, ObservationModel, StateAndCovariance, TransitionModelLinearNoControl,
};
use criterion::{Criterion, criterion_group, criterion_main};
use nav_core::nalgebra::{Const, DimMin, SMatrix};
use nav_core::{
    Ekf, Filter, Gaussian, Huber, Matrix, Measurement, MeasurementModel, MotionModel, Transition,
    Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::VariationalNoise;

/// Four positions with velocities, and further states that wander. F and H are held as plain dense
/// matrices by both filters. `xtask/filterpy_imm.py` builds the same model.
#[derive(Clone)]
struct Model<const N: usize, const M: usize> {
    f: Matrix<N>,
    f_transposed: Matrix<N>,
    q: Matrix<N>,
    h: SMatrix<f64, M, N>,
    h_transposed: SMatrix<f64, N, M>,
    r: Matrix<M>,
}

impl<const N: usize, const M: usize> Model<N, M> {
    fn new(process_noise: f64) -> Self {
        let f = Matrix::from_fn(|i, j| f64::from(i == j || (i < 4 && j == i + 4)));
        let h = SMatrix::from_fn(|i, j| (((i + 1) * (j + 2)) as f64).sin());
        Self {
            f,
            f_transposed: f.transpose(),
            q: Matrix::identity() * process_noise,
            h,
            h_transposed: h.transpose(),
            r: Matrix::identity(),
        }
    }

    fn start() -> Gaussian<N> {
        Gaussian::new(Vector::zeros(), Matrix::identity() * 100.0)
    }

    /// Endless readings of unit noise, with one in 17 an outlier.
    fn readings() -> impl FnMut() -> Vector<M> {
        let reading =
            |n: usize| 1.4 * ((n * n) as f64).sin() + if n.is_multiple_of(17) { 20.0 } else { 0.0 };
        let all: Vec<_> = (0..256)
            .map(|step| Vector::from_fn(|i, _| reading(step * M + i)))
            .collect();
        let mut step = 0;
        move || {
            step += 1;
            all[step % 256]
        }
    }

    fn step(&self, filter: &mut impl Filter<N>, z: &Vector<M>) -> f64 {
        filter.predict(1.0).expect("the model is sound");
        filter
            .update(&Readings(self, z))
            .expect("the model is sound")
            .log_likelihood
    }
}

impl<const N: usize, const M: usize> MotionModel<N> for Model<N, M> {
    fn transition(&self, state: &Vector<N>, _dt: f64) -> Transition<N> {
        Transition::linear(state, self.f, self.q)
    }
}

struct Readings<'a, const N: usize, const M: usize>(&'a Model<N, M>, &'a Vector<M>);

impl<const N: usize, const M: usize> MeasurementModel<N> for Readings<'_, N, M> {
    fn linearize(&self, state: &Vector<N>, measurements: &mut Vec<Measurement<N>>) {
        let Self(model, z) = self;
        let innovations = *z - model.h * state;
        measurements.extend(
            (0..M).map(|i| Measurement::new(innovations[i], model.h_transposed.data.0[i], 1.0)),
        );
    }
}

impl<const N: usize, const M: usize> TransitionModelLinearNoControl<f64, Const<N>> for Model<N, M> {
    fn F(&self) -> &Matrix<N> {
        &self.f
    }
    fn FT(&self) -> &Matrix<N> {
        &self.f_transposed
    }
    fn Q(&self) -> &Matrix<N> {
        &self.q
    }
}

impl<const N: usize, const M: usize> ObservationModel<f64, Const<N>, Const<M>> for Model<N, M>
where
    Const<M>: DimMin<Const<M>, Output = Const<M>>,
{
    fn H(&self) -> &SMatrix<f64, M, N> {
        &self.h
    }
    fn HT(&self) -> &SMatrix<f64, N, M> {
        &self.h_transposed
    }
    fn R(&self) -> &Matrix<M> {
        &self.r
    }
}

fn ekf<const N: usize, const M: usize>(criterion: &mut Criterion)
where
    Const<M>: DimMin<Const<M>, Output = Const<M>>,
{
    let (model, mut readings) = (Model::<N, M>::new(0.1), Model::<N, M>::readings());
    let start = Model::<N, M>::start();
    let mut group = criterion.benchmark_group(format!("ekf-{N}x{M}"));
    let mut ours = Ekf::new(start, model.clone()).expect("the start is sound");
    group.bench_function("navfix", |bencher| {
        bencher.iter(|| black_box(&model).step(&mut ours, &readings()))
    });
    let mut theirs = StateAndCovariance::new(start.mean, start.covariance);
    group.bench_function("adskalman", |bencher| {
        bencher.iter(|| {
            let model = black_box(&model);
            theirs = KalmanFilterNoControl::new(model, model)
                .step(&theirs, &readings())
                .expect("the model is sound");
        });
    });
}

fn imm_vbhekf(criterion: &mut Criterion) {
    let (model, mut readings) = (Model::<8, 8>::new(0.1), Model::<8, 8>::readings());
    let modes = [0.01, 1.0].map(|process_noise| {
        let plain = Ekf::new(Model::<8, 8>::start(), Model::<8, 8>::new(process_noise))
            .expect("the start is sound");
        plain
            .with_loss(Huber::default())
            .with_noise(VariationalNoise::default())
    });
    let chain = TransitionMatrix::uniform(2, 0.95, 1.0).expect("the chain is sound");
    let mut imm = Imm::new(modes.into(), chain).expect("the chain has two modes");
    criterion
        .benchmark_group("imm-8x8")
        .bench_function("navfix", |bencher| {
            bencher.iter(|| black_box(&model).step(&mut imm, &readings()))
        });
}

criterion_group!(steps, ekf::<8, 8>, ekf::<11, 40>, imm_vbhekf);
criterion_main!(steps);
