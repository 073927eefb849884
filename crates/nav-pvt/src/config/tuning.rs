//! The model's tuned constants, one struct for each folder. They are no settings, and may change or
//! go in any release. `cargo xtask studies` measures what each is worth.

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
        difference_time_s = 20.0;
        /// What the broadcast group delays leave in it, m.
        group_delay_sigma_m = 0.3;
        /// How far the ionosphere scatters the differences about the inter-band bias, m.
        difference_scatter_m = 1.0;
        /// How long a signal's C/N0 is averaged, s.
        cn0_memory_s = 4.0;
    }
    model: ModelTuning {
        /// How far the reference for "strong" follows this receiver's strongest signals. Antennas
        /// differ by 15 dB, and NLOS shows by how far it falls below its peers; but noise depends
        /// on the level itself, and under a roof even the strongest signal is a poor one.
        own_level_share = 0.75;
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
        glonass_sigma_m = 6.0;
        /// How fast the unmodelled atmosphere changes at the zenith, m/s.
        atmosphere_drift_mps = 0.001;
        /// Above town speeds, reflections pass too quickly to be tracked and multipath stops growing, m/s.
        town_speed_mps = 10.0;
        /// Multipath in TDCP, relative to that in Doppler.
        carrier_multipath = 0.08;
        /// The pull of a range that is too short fades from this many standard deviations on.
        /// Further out, one faulty satellite could outweigh several good ones.
        short_threshold = 2.2;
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
        code_clock_density = 15.0;
        /// How fast an inter-system bias wanders, m²/s.
        bias_density = 0.0001;
        /// How long the clock's learnt noise is remembered, s.
        clock_memory_s = 30.0;
        /// A strong signal's white range noise, from which learning starts, m².
        first_white_m2 = 2.0;
        /// The most that the multipath level may rise by.
        largest_multipath = 4.0;
        /// How many epochs it takes to outweigh the first level of a class of codes.
        class_prior_epochs = 5.0;
        /// The white noise of a wideband code such as L5 over that of C/A, from which learning starts.
        wideband_white = 0.6;
        /// The fall in C/N0 that makes the variance of white range noise tenfold, dB.
        white_tenfold_db = 11.7;
        /// The same for multipath in a range that is too long, dB.
        multipath_tenfold_db = 7.0;
        /// The same for multipath in a range that is too short, dB.
        short_tenfold_db = 10.0;
        /// The same for Doppler, dB.
        doppler_tenfold_db = 6.8;
        /// The same for TDCP, dB.
        carrier_tenfold_db = 8.5;
        /// Multipath's variance grows as this power of 1 / sin(elevation).
        multipath_slant_power = 0.8;
        /// The odds that a strong signal is reflected.
        nlos_odds = 0.2;
        /// The fall in C/N0 that makes them tenfold, dB.
        nlos_tenfold_db = 8.5;
        /// A reflection's median extra path, m.
        nlos_delay_m = 30.0;
        /// The share of direct ranges that look reflected, and of reflected ones that look direct.
        range_overlap = 0.07;
        /// The share of gross errors on either kind of path.
        gross_share = 0.013;
        /// The weight of a gross error that shortens a range.
        short_pull = 0.5;
        /// A range's share is multiplied by this power of its weight as a direct one.
        range_weight_power = 0.1;
        /// The share of reflections that come from a wall along the road.
        wall_along_share = 0.68;
        /// What such a wall does to a rate, as a share of the speed.
        wall_along_spread = 0.22;
        /// What any other does, as a share of the speed.
        wall_across_spread = 0.5;
        /// The most that one row says of a reflection, as a logarithm of odds.
        evidence_limit = 4.5;
        /// How much the satellite's other rows of the epoch count towards a row's odds.
        other_rows_share = 0.7;
        /// How much the mean of its nearby epochs counts.
        nearby_epochs_share = 0.55;
        /// How far those reach, s.
        nlos_memory_s = 3.0;
        /// How long a climb on the ground lasts, s.
        climb_time_s = 12.0;
        /// The share of a recovery's jump squared that the filter's variance gains along it.
        jump_along = 0.25;
        /// The share that it gains in every direction.
        jump_across = 0.03;
        /// How far a range's multipath goes by the averaged C/N0, which fading does not fool.
        range_mean_cn0_share = 0.3;
        /// A signal that has just been acquired counts as this much weaker, dB.
        fresh_db = 3.0;
        /// That wears off over this time, s.
        fresh_s = 5.0;
        /// A wideband code is as sound as a civil one that is this much stronger, dB.
        wideband_gain_db = 2.0;
        /// How long the errors of orbits, delays and atmosphere count as lasting, even on the move, s.
        model_error_time_s = 2.5;
        /// How long one lasts in the manoeuvring mode, s.
        manoeuvre_climb_time_s = 25.0;
    }
    filter: FilterTuning {
        /// How well an inter-system bias is known beforehand, m.
        start_bias_sigma_m = 8.0;
        /// How long an error in the measured movement lasts, s.
        rate_error_time_s = 4.5;
        /// How long the standstill test averages the velocity, s.
        standstill_memory_s = 10.0;
        /// The drift that the atmosphere and multipath fake in Doppler and carrier, m/s.
        rate_floor_mps = 0.003;
        /// An antenna that seems still mostly is, so it gets this share of a creeping one's walk.
        creep_share = 0.3;
        /// How long it is remembered which way the ranges drag a still position, s.
        drag_memory_s = 60.0;
        /// In the smoother, the share of the noise's memory that each side of an epoch has.
        one_side_memory = 0.5;
        /// The smoother's `range_weight_power`.
        hindsight_weight_power = 0.3;
    }
    integrity: IntegrityTuning {
        /// The position error that stays however long one averages, m.
        single_floor_m = 0.5;
        /// The same with a base station, m.
        differential_floor_m = 0.1;
        /// For how long a faint signal that agreed with a sound fix counts as real, s.
        confirmation_s = 30.0;
        /// How fast the rival forgets its position at rest, m²/s.
        rival_density = 1.2;
        /// How much faster for each m/s of speed, m.
        rival_density_per_mps = 0.45;
        /// The share of that in height.
        rival_vertical_share = 0.22;
        /// How fast it forgets its clock, m²/s.
        rival_clock_density = 20.0;
        /// How fast it forgets its inter-system biases, m²/s.
        rival_bias_density = 0.1;
        /// How soon those return to the filter's, s.
        rival_bias_memory_s = 30.0;
        /// Rival and filter differ by this much on account of multipath alone, m.
        rival_floor_m = 4.0;
        /// The rival scores in full from this many standard deviations off the filter.
        rival_apart_sigmas = 3.0;
        /// The most that it scores in a second, as a logarithm of the likelihood ratio.
        fastest_lead = 10.0;
        /// What it loses each second.
        handicap = 0.5;
        /// How long its lead is remembered, s.
        lead_memory_s = 10.0;
        /// The lead at which the filter moves to it.
        winning_lead = 18.0;
        /// A track's lasting error is this many times larger at first, in variance.
        start_widening = 8.0;
        /// That wears off over this time, s.
        start_time_s = 20.0;
        /// The lead at which the fix's variance towards the rival is their distance squared.
        widening_lead = 5.0;
        /// How much of its three best ranges does not count towards a move, since any place fits three.
        free_fits_share = 0.7;
        /// How long the geometry of the lasting error is averaged, s.
        geometry_memory_s = 40.0;
        /// A part of it goes by a shorter time, so that the ellipse grows on entering a deep street, s.
        recent_geometry_s = 4.0;
        /// That part.
        recent_geometry_share = 0.25;
    }
}
