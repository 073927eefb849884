//! The model's tuned constants, one struct for each folder. They are no settings, and may change or
//! go in any release. `cargo xtask accuracy --write` measures what each is worth.

macro_rules! tuning {
    ($($folder:ident: $name:ident { $($(#[doc = $doc:literal])+ $key:ident = $default:expr;)* })*) => {
        $(
            #[derive(Clone, Debug, PartialEq)]
            pub(crate) struct $name {
                $($(#[doc = $doc])+ pub(crate) $key: f64,)*
            }
        )*

        #[derive(Clone, Debug, PartialEq)]
        pub(crate) struct Tuning {
            $(pub(crate) $folder: $name,)*
        }

        impl Default for Tuning {
            fn default() -> Self {
                Self { $($folder: $name { $($key: $default,)* },)* }
            }
        }

        #[cfg(feature = "tuning")]
        impl Tuning {
            pub(super) fn constants(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$($((concat!(stringify!($folder), ".", stringify!($key)), &mut self.$folder.$key),)*)*]
            }
        }
    };
}

tuning! {
    observe: ObserveTuning {
        /// How long an error in Doppler lasts, s.
        doppler_time_s = 0.3;
        /// A gap between TDCP and integrated Doppler is a slip from this many standard deviations on.
        slip_sigmas = 3.0;
        /// It is always one from this size, m.
        slip_m = 0.3;
        /// The error of integrating Doppler from its two ends, over the cube of the step, m/s³.
        integration_error = 0.03;
        /// Over a longer step Doppler cannot check the carrier, and is the safer of the two, s.
        longest_checked_step_s = 2.5;
        /// A first epoch's ranges count for this much, so that a poor start is soon outweighed.
        first_share = 0.1;
        /// How fast the difference between two bands wanders, m²/s.
        difference_density = 1e-4;
        /// How long multipath in that difference lasts, s.
        difference_time_s = 30.0;
        /// What the broadcast group delays leave in it, m.
        group_delay_sigma_m = 0.3;
        /// How far from the median one satellite may pull the inter-band bias, m.
        bias_pull_m = 2.0;
    }
    model: ModelTuning {
        /// How far the reference for "strong" follows this receiver's strongest signals. Antennas
        /// differ by 15 dB, and NLOS shows by how far it falls below its peers; but noise depends
        /// on the level itself, and under a roof even the strongest signal is a poor one.
        own_level_share = 0.6;
        /// That level rises quickly, s.
        level_rise_s = 5.0;
        /// It falls slowly, so that a street canyon does not lower it, s.
        level_fall_s = 200.0;
        /// How long the receiver's noise levels are remembered, s.
        level_memory_s = 60.0;
        /// The median squared standardised residual of a range. It is below a normal one's, as the
        /// fix and the biases absorb much of the lasting errors.
        range_median_square = 0.2;
        /// What broadcast orbits, clocks and the troposphere's model leave in a range at the zenith, m.
        model_sigma_m = 0.5;
        /// The share of the modelled ionosphere by which one satellite's is wrong. The common part
        /// of the error is larger, but goes into the clock.
        ionosphere_share = 0.25;
        /// What a base station's correction leaves, m.
        corrected_sigma_m = 0.1;
        /// Receivers delay each GLONASS frequency channel differently, m.
        glonass_sigma_m = 3.0;
        /// How fast the unmodelled atmosphere changes at the zenith, m/s.
        atmosphere_drift_mps = 0.001;
        /// Above town speeds, reflections pass too quickly to be tracked and multipath stops growing, m/s.
        town_speed_mps = 10.0;
        /// Multipath in TDCP, relative to that in Doppler.
        carrier_multipath = 0.06;
        /// The pull of a range that is too short fades from this many standard deviations on.
        /// Further out, one faulty satellite could outweigh several good ones.
        short_threshold = 3.0;
        /// Vertical acceleration noise on the ground at rest, m²/s³.
        ground_vertical_noise = 0.003;
        /// Its growth with the square of the speed, as the slope changes, 1/s.
        slope_noise = 0.0002;
        /// In `auto`, this share of the manoeuvring noise is upward, so that a climb can begin.
        lift_share = 0.05;
        /// How much a still antenna sways, m/s.
        sway_mps = 0.005;
        /// How much it settles, m²/s.
        settling_density = 1e-5;
        /// The time over which real acceleration changes, s.
        smoothness_s = 3.0;
        /// Vibration of a moving antenna, m²/s.
        vibration_density = 1e-4;
        /// Lets the position follow the slow change of unmodelled errors, m²/s.
        position_density = 1e-4;
        /// The pseudoranges' clock is left loose, m²/s. A tight one gains a few per cent with a
        /// good receiver, and drags the position along in a phone.
        code_clock_density = 20.0;
        /// How fast an inter-system bias wanders, m²/s.
        bias_density = 1e-3;
        /// How long the clock's learnt noise is remembered, s.
        clock_memory_s = 30.0;
    }
    filter: FilterTuning {
        /// How well an inter-system bias is known beforehand, m.
        start_bias_sigma_m = 10.0;
        /// How long an error in the measured movement lasts, s.
        rate_error_time_s = 3.0;
        /// How long the standstill test averages the velocity, s.
        standstill_memory_s = 10.0;
        /// The drift that the atmosphere and multipath fake in Doppler and carrier, m/s.
        rate_floor_mps = 0.003;
        /// An antenna that seems still mostly is, so it gets this share of a creeping one's walk.
        creep_share = 0.3;
        /// How long it is remembered which way the ranges drag a still position, s.
        drag_memory_s = 60.0;
    }
    integrity: IntegrityTuning {
        /// For how long the ranges must agree on another position, s.
        patience_s = 5.0;
        /// The filter works off a smaller error by itself, m.
        smallest_offset_m = 15.0;
        /// The position error that stays however long one averages, m.
        single_floor_m = 0.5;
        /// The same with a base station, m.
        differential_floor_m = 0.1;
        /// How long the geometry of the lasting error is averaged, s.
        geometry_memory_s = 3.0;
    }
}
