//! Ways to make a recording harder.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use nav_pvt::nav_gnss::{Epoch, Observation, System};

use super::recording::Recording;

type Alteration = (&'static str, fn(&mut Recording));

pub(super) const ALTERATIONS: [Alteration; 10] = [
    ("base every 30 s", thin_base),
    ("the same, live", |recording| {
        thin_base(recording);
        recording.looks_ahead = false;
    }),
    (
        "base loses half its epochs and a tenth of its signals",
        |recording| {
            recording
                .base
                .retain(|epoch| !is_drawn(epoch.time.as_nanos(), 2));
            for Epoch {
                time, observations, ..
            } in &mut recording.base
            {
                observations.retain(|signal| {
                    !is_drawn((time.as_nanos(), signal.satellite, signal.code), 10)
                });
            }
        },
    ),
    ("one band", |recording| keep(recording, is_first_band)),
    ("GPS alone", |recording| keep(recording, is_gps)),
    ("GPS L1 alone", |recording| {
        keep(recording, |signal| is_gps(signal) && is_first_band(signal))
    }),
    ("Galileo alone", |recording| {
        keep(recording, |signal| {
            signal.satellite.system == System::Galileo
        })
    }),
    ("satellites with odd numbers alone", |recording| {
        keep(recording, |signal| signal.satellite.number % 2 == 1)
    }),
    (
        "2 % of carriers slip at each epoch, unflagged",
        |recording| {
            add_slips(&mut recording.rover, 0);
            add_slips(&mut recording.base, 1);
        },
    ),
    ("no flags and no C/N0", |recording| {
        let epochs = recording.rover.iter_mut().chain(&mut recording.base);
        for signal in epochs.flat_map(|epoch| &mut epoch.observations) {
            (signal.lost_lock, signal.half_cycle, signal.cn0_dbhz) = (false, false, None);
        }
    }),
];

fn draw(key: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish()
}

fn is_drawn(key: impl Hash, one_in: u64) -> bool {
    draw(key).is_multiple_of(one_in)
}

fn thin_base(recording: &mut Recording) {
    recording
        .base
        .retain(|epoch| epoch.time.seconds_of_week().round() % 30.0 == 0.0);
}

fn is_gps(signal: &Observation) -> bool {
    signal.satellite.system == System::Gps
}

fn is_first_band(signal: &Observation) -> bool {
    signal.code.band()
        == if signal.satellite.system == System::BeiDou {
            2
        } else {
            1
        }
}

fn keep(recording: &mut Recording, is_kept: fn(&Observation) -> bool) {
    recording
        .rover
        .iter_mut()
        .for_each(|epoch| epoch.observations.retain(is_kept));
}

fn add_slips(epochs: &mut [Epoch], seed: u8) {
    let mut slipped = BTreeMap::new();
    for (index, epoch) in epochs.iter_mut().enumerate() {
        for signal in &mut epoch.observations {
            let key = (signal.satellite, signal.code);
            let cycles = slipped.entry(key).or_insert(0.0);
            if is_drawn((seed, index, key), 50) {
                *cycles += [-2.0, -1.0, 1.0, 3.0][(draw((index, key)) % 4) as usize];
            }
            signal.carrier_cycles = signal.carrier_cycles.map(|phase| phase + *cycles);
        }
    }
}
