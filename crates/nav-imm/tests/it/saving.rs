//! Whole filters through serde.

use nav_imm::nav_core::{
    ConstantVelocity, CoordinatedTurn, Either, Ekf, Embedded, Filter, Gaussian, Huber, Measurement,
    SigmaPoints, Ukf, Update, Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{VariationalNoise, VbConfig};
use serde_json::{Value, json};

/// `tracker()` after the first [`STORED_AFTER`] calls of `advance`.
const STORED: &str = include_str!("../fixtures/imm-v1.json");
/// `unscented()` after as many.
const STORED_UNSCENTED: &str = include_str!("../fixtures/ukf-v1.json");
const STORED_AFTER: usize = 32;

type Motion = Either<Embedded<4, 1, ConstantVelocity>, CoordinatedTurn>;
type Mode = Ekf<5, Motion, Huber, VariationalNoise>;

fn mode(motion: Motion) -> Mode {
    let start = Gaussian::from_sigmas([10.0, 0.0, 0.0, 1.0, 0.0], [1.0, 1.0, 1.0, 1.0, 0.1]);
    let noise = VariationalNoise::new(VbConfig::robust().with_forgetting(0.7)).unwrap();
    Ekf::new(start, motion)
        .unwrap()
        .with_loss(Huber::new(2.0).unwrap())
        .with_noise(noise)
}

fn turning() -> Mode {
    mode(Either::Right(CoordinatedTurn::new(0.01, 1e-3))).with_relinearization()
}

type Unscented = Ukf<5, CoordinatedTurn, Huber, VariationalNoise>;

fn unscented() -> Unscented {
    let like = turning();
    Ukf::new(*like.estimate(), CoordinatedTurn::new(0.01, 1e-3))
        .and_then(|plain| plain.with_sigma_points(SigmaPoints::scaled(0.5, 2.0, 1.0)))
        .and_then(|plain| plain.with_angles(&[4]))
        .unwrap()
        .with_loss(Huber::new(2.0).unwrap())
        .with_noise(like.noise().clone())
}

fn tracker() -> Imm<5, Mode> {
    let turn_rate = Gaussian::from_sigmas([0.0], [0.1]);
    let straight = Embedded::new(ConstantVelocity::new(0.01), [0, 1, 2, 3], turn_rate).unwrap();
    // The first row does not sum to one exactly, so scaling it and scaling back changes it.
    let chain = TransitionMatrix::new(&[[0.9, 0.1 + 1e-12], [0.3, 0.7]], 1.0).unwrap();
    let imm = Imm::new(vec![mode(Either::Left(straight)), turning()], chain);
    imm.unwrap().with_angles(&[4]).unwrap()
}

/// One call of a cycle: a prediction, then two unnamed sensors, and now and then a slow one.
fn advance(filter: &mut impl Filter<5>, call: usize) -> Option<Update> {
    let (cycle, noise) = (call / 3, ((call * call) as f64).sin());
    let angle = 0.1 * cycle as f64;
    let model = |x: &Vector<5>| {
        if call % 3 == 1 {
            let outward = x.xy().normalize().fixed_resize::<5, 1>(0.0);
            return vec![Measurement::new(10.0 + noise - x.xy().norm(), outward, 0.5)];
        }
        let along =
            |axis, z: f64| Measurement::new(z + noise - x[axis], Vector::ith(axis, 1.0), 1.0);
        let slow = cycle
            .is_multiple_of(4)
            .then(|| along(0, 10.0 * angle.cos()).on_channel(70));
        [along(1, 10.0 * angle.sin())]
            .into_iter()
            .chain(slow)
            .collect()
    };
    if call.is_multiple_of(3) {
        filter
            .predict(if cycle % 4 == 2 { 1.7 } else { 1.0 })
            .unwrap();
        return None;
    }
    Some(filter.update(&model).unwrap().clone())
}

fn goes_on_exactly<F: Filter<5>>(mut original: F, through_text: impl Fn(&F) -> F) {
    let mut restored = through_text(&original);
    for call in 0..120 {
        assert_eq!(
            advance(&mut restored, call),
            advance(&mut original, call),
            "call {call}"
        );
        if call == 60 {
            let reset = *original.estimate();
            original.set_estimate(&reset);
            restored.set_estimate(&reset);
        }
        restored = through_text(&restored);
        assert_eq!(restored.estimate(), original.estimate(), "call {call}");
    }
}

#[test]
fn a_filter_restored_after_every_call_goes_on_bit_for_bit() {
    goes_on_exactly(turning(), |ekf| {
        serde_json::from_str(&json!(ekf).to_string()).unwrap()
    });
    goes_on_exactly(unscented(), |ukf| {
        serde_json::from_str(&json!(ukf).to_string()).unwrap()
    });
    goes_on_exactly(tracker(), |imm| {
        serde_json::from_str(&json!(imm).to_string()).unwrap()
    });
}

#[test]
fn version_1_opens_whole_and_goes_on() {
    let imm = serde_json::from_str(STORED).unwrap();
    assert_eq!(json!(imm), STORED.parse::<Value>().unwrap());
    goes_on_as(imm, tracker());
    let ukf = serde_json::from_str(STORED_UNSCENTED).unwrap();
    assert_eq!(json!(ukf), STORED_UNSCENTED.parse::<Value>().unwrap());
    goes_on_as(ukf, unscented());
}

fn goes_on_as<F: Filter<5>>(mut restored: F, mut original: F) {
    for call in 0..STORED_AFTER + 30 {
        advance(&mut original, call);
        if call >= STORED_AFTER {
            advance(&mut restored, call);
            // Another processor may round differently.
            assert!((restored.estimate().mean - original.estimate().mean).amax() < 1e-9);
        }
    }
}

#[test]
fn a_damaged_or_newer_file_is_refused_with_its_reason() {
    for (place, value, reason) in [
        ("/version", json!(2), "a newer format"),
        ("/mixer/version", json!(2), "a newer format"),
        ("/modes/0/version", json!(2), "a newer format"),
        ("/modes/0/noise/version", json!(2), "a newer format"),
        ("/modes", json!([]), "expected 2 modes"),
        ("/estimate/covariance/0", json!(-1.0), "positive definite"),
        (
            "/mixer/probabilities",
            json!([0.9, 0.9]),
            "sum of the probabilities",
        ),
        ("/mixer/angles", json!([5]), "an angle's index"),
        ("/mixer/scaled_to", json!(-1.0), "time step"),
        (
            "/modes/1/estimate/covariance/0",
            json!(-1.0),
            "positive definite",
        ),
        (
            "/modes/0/motion/Left/places",
            json!([0, 1, 2, 9]),
            "a state's place",
        ),
        (
            "/modes/0/motion/Left/places",
            json!([0]),
            "expected 4 places",
        ),
        ("/modes/0/noise/config/forgetting", json!(7.0), "forgetting"),
        ("/modes/0/noise/channels/0/belief/beta", json!(0.0), "beta"),
        ("/modes/0/noise/channels/0/id", json!(99), "a channel's id"),
    ] {
        let mut file: Value = serde_json::from_str(STORED).unwrap();
        *file.pointer_mut(place).unwrap() = value;
        let error = serde_json::from_value::<Imm<5, Mode>>(file).unwrap_err();
        assert!(error.to_string().contains(reason), "{place}: {error}");
    }
}

#[test]
fn a_damaged_or_newer_unscented_filter_is_refused_with_its_reason() {
    for (place, value, reason) in [
        ("/version", json!(2), "a newer format"),
        ("/estimate/covariance/0", json!(-1.0), "positive definite"),
        ("/sigma_points/kappa", json!(-5.0), "sigma points"),
        ("/angles", json!([5]), "an angle's index"),
    ] {
        let mut file: Value = STORED_UNSCENTED.parse().unwrap();
        *file.pointer_mut(place).unwrap() = value;
        let error = serde_json::from_value::<Unscented>(file).unwrap_err();
        assert!(error.to_string().contains(reason), "{place}: {error}");
    }
}

#[test]
fn settings_saved_before_the_newer_choices_keep_their_meaning() {
    let text = r#"{"prior": {"alpha": 1.0, "beta": 1.0}, "forgetting": 0.9, "relaxes": true}"#;
    let expected = VbConfig::default().with_forgetting(0.9).with_relaxing(true);
    assert_eq!(serde_json::from_str::<VbConfig>(text).unwrap(), expected);
}

#[test]
fn channels_that_never_return_do_not_pile_up() {
    let mut filter = turning();
    for id in 0..1000 {
        filter.predict(1.0).unwrap();
        let reading = |x: &Vector<5>| {
            [id, 5000].map(|id| Measurement::new(-x[0], Vector::x(), 1.0).on_channel(id))
        };
        filter.update(&reading).unwrap();
    }
    assert_eq!(
        json!(filter.noise())["channels"].as_array().unwrap().len(),
        256
    );
    assert!(
        filter.noise().channel(990).is_some() && filter.noise().channel(5000).unwrap().alpha > 1.6
    );
}
