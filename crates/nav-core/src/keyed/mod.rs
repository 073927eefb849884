//! A filter whose states are found by key, each with its own prior and process model.
//!
//! It suits states that come and go: the landmarks of a map, the biases of sensors, the ambiguities
//! of carrier phase. A key is any ordered value, usually an enum. A state is declared where it is
//! needed, so adding a kind of state touches one place. Updates take the [`Loss`](crate::Loss) and
//! [`NoiseModel`](crate::NoiseModel) of the fixed-size filter, and give its answers.
//!
//! ```
//! use nav_core::dynamic::{Measurements, Updater};
//! use nav_core::keyed::{Process, State, States};
//! use nav_core::{Huber, Iteration, KnownNoise};
//!
//! // A cart on a rail measures the distance to signs that it has never seen.
//! #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
//! enum Key {
//!     Cart,
//!     Sign(u8),
//! }
//!
//! let mut states = States::default();
//! let mut updater = Updater::new(Huber::default(), KnownNoise, Iteration::default());
//! states.declare(Key::Cart, State::new(0.0, 0.0, Process::RandomWalk { density: 0.04 }));
//! for sightings in [[(1, 5.0), (2, 9.0)], [(1, 3.8), (2, 7.8)], [(2, 6.6), (3, 12.0)]] {
//!     let mut rows = Measurements::default();
//!     for (sign, distance) in sightings {
//!         states.declare(Key::Sign(sign), State::new(0.0, 1e4, Process::Constant));
//!         states.measure(&mut rows, distance, [(Key::Sign(sign), 1.0), (Key::Cart, -1.0)], 1e-4);
//!     }
//!     states.update(&mut updater, &rows)?;
//!
//!     // Its wheels claim 1 m a second, but it goes 1.2 m.
//!     states.shift(&Key::Cart, 1.0);
//!     states.predict(1.0)?;
//! }
//! states.retain(|key| *key != Key::Sign(1));
//! assert!((states.mean(&Key::Sign(3)).unwrap() - 14.4).abs() < 0.01);
//! assert_eq!(states.mean(&Key::Sign(1)), None);
//! # Ok::<(), nav_core::Error>(())
//! ```

mod process;
mod states;

pub use process::{Process, State};
pub use states::States;
