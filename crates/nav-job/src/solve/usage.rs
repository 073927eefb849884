//! Accounts for the measurements that went unused: how many, why, and what to do.

use std::collections::BTreeMap;

use nav_gnss::{Code, Epoch, Exclusion, Fix, GpsTime, Navigation, Satellite, System, SystemSet};
use nav_pvt::Config;

use crate::wording::counted;

/// A live receiver has heard every ephemeris after this long, s.
const EPHEMERIS_WAIT_S: f64 = 120.0;

/// A constellation and the number of a band.
type Band = (System, u8);

/// What became of one band's measurements.
#[derive(Default)]
struct Counts {
    total: u64,
    excluded: Vec<(Exclusion, u64)>,
}

impl Counts {
    fn of(&self, exclusion: Exclusion) -> u64 {
        let found = self.excluded.iter().find(|entry| entry.0 == exclusion);
        found.map_or(0, |entry| entry.1)
    }

    /// Those that passed the checks that come before the search for an ephemeris.
    fn admitted(&self) -> u64 {
        let screens = [
            Exclusion::SystemOff,
            Exclusion::BadPseudorange,
            Exclusion::Weak,
        ];
        self.total - screens.map(|screen| self.of(screen)).iter().sum::<u64>()
    }

    /// Whether `exclusion` is the main reason that the band went all but unused.
    fn is_lost_to(&self, exclusion: Exclusion) -> bool {
        let unused: u64 = self.excluded.iter().map(|entry| entry.1).sum();
        2 * self.of(exclusion) > self.total && 10 * unused >= 9 * self.total
    }
}

/// Counts of measurements, each being of one signal at one epoch.
pub(super) struct Usage {
    is_live: bool,
    bands: BTreeMap<Band, Counts>,
    span: Option<(GpsTime, GpsTime)>,
}

impl Usage {
    pub(super) const fn new(is_live: bool) -> Self {
        Self {
            is_live,
            bands: BTreeMap::new(),
            span: None,
        }
    }

    fn count(&mut self, satellite: Satellite, code: Code, exclusion: Option<Exclusion>) {
        let band = self
            .bands
            .entry((satellite.system, code.band()))
            .or_default();
        band.total += 1;
        let Some(exclusion) = exclusion else { return };
        match band.excluded.iter_mut().find(|entry| entry.0 == exclusion) {
            Some(entry) => entry.1 += 1,
            None => band.excluded.push((exclusion, 1)),
        }
    }

    /// Counts an epoch. Without a fix, only the lack of an ephemeris can be told.
    pub(super) fn add(
        &mut self,
        epoch: &Epoch,
        fix: Option<&Fix>,
        navigation: &Navigation,
        config: &Config,
    ) {
        self.span = Some((self.span.map_or(epoch.time, |span| span.0), epoch.time));
        if let Some(fix) = fix.filter(|fix| !fix.signals.is_empty()) {
            for signal in &fix.signals {
                self.count(signal.satellite, signal.code, signal.exclusion);
            }
            return;
        }
        for signal in &epoch.observations {
            let exclusion = match is_on(signal.satellite.system, config) {
                true => navigation.select(signal.satellite, epoch.time).err(),
                false => Some(Exclusion::SystemOff),
            };
            self.count(signal.satellite, signal.code, exclusion);
        }
    }

    fn of_system(&self, system: System) -> impl Iterator<Item = (&Band, &Counts)> + Clone {
        self.bands.range((system, 0)..=(system, u8::MAX))
    }

    /// How many of a constellation's measurements had no ephemeris, and how many needed one, if
    /// that is most of them.
    fn lack_of_ephemerides(&self, system: System) -> Option<(u64, u64)> {
        let bands = self.of_system(system).map(|(_, counts)| counts);
        let lacking: u64 = bands
            .clone()
            .map(|band| band.of(Exclusion::NoEphemeris))
            .sum();
        let total: u64 = bands.map(Counts::admitted).sum();
        (2 * lacking > total).then_some((lacking, total))
    }

    fn day(&self) -> String {
        let day = self.span.unwrap_or_default().0.to_calendar();
        format!("{}-{:02}-{:02}", day.year, day.month, day.day)
    }

    /// Whether it is the time to warn of single constellations. A live receiver may not have
    /// heard them yet, and files without any ephemerides get an error that says more.
    fn may_warn(&self) -> bool {
        let has_some = |band: &Counts| band.of(Exclusion::NoEphemeris) < band.admitted();
        match self.is_live {
            true => self
                .span
                .is_some_and(|(first, last)| last - first >= EPHEMERIS_WAIT_S),
            false => self.bands.values().any(has_some),
        }
    }

    /// One for each constellation that is observed but mostly has no ephemerides.
    pub(super) fn warnings(&self) -> Vec<String> {
        let warning = |system| {
            let (lacking, total) = self.lack_of_ephemerides(system)?;
            // A live run repeats a warning whose words have changed.
            let extent = match self.is_live {
                true => "most of its".to_owned(),
                false if lacking == total => format!("its {total}"),
                false => format!("{lacking} of its {total}"),
            };
            Some(format!(
                "{system} is observed but has no ephemerides for {extent} measurements, which \
                 went unused. Add a navigation file of {} that has {system}",
                self.day()
            ))
        };
        let systems = SystemSet::SUPPORTED.iter().filter(|_| self.may_warn());
        systems.filter_map(warning).collect()
    }

    /// One for each cause that took a band or many measurements, and has no warning.
    pub(super) fn lines(&self, config: &Config) -> Vec<String> {
        let total: u64 = self.bands.values().map(|band| band.total).sum();
        let line = |cause: Cause| {
            let is_counted = |&system: &System| {
                let is_told = self.may_warn() && self.lack_of_ephemerides(system).is_some();
                cause.systems.contains(system)
                    && !(cause.exclusion == Exclusion::NoEphemeris && is_told)
            };
            let systems = System::ALL.iter().copied().filter(is_counted);
            let bands = systems.clone().flat_map(|system| self.of_system(system));
            let mut lost_bands = bands
                .clone()
                .filter(|(_, band)| band.is_lost_to(cause.exclusion));
            let is_all = lost_bands.all(|(_, band)| band.of(cause.exclusion) == band.total);
            let count: u64 = bands.map(|(_, band)| band.of(cause.exclusion)).sum();
            let lost: Vec<_> = systems
                .filter_map(|system| self.lost(system, cause.exclusion))
                .collect();
            let percent = 100.0 * count as f64 / total as f64;
            let scope = match lost.is_empty() {
                true => (count > 0 && percent >= cause.least_percent).then(String::new)?,
                false if is_all => format!(", with all of {}", lost.join(", ")),
                false => format!(", with most of {}", lost.join(", ")),
            };
            let count = counted(count, "measurement", "measurements");
            Some(format!("{count} ({percent:.0} %){scope}: {}", cause.text))
        };
        causes(config, &self.day())
            .into_iter()
            .filter_map(line)
            .collect()
    }

    /// The constellation, or those of its bands, that `exclusion` took.
    fn lost(&self, system: System, exclusion: Exclusion) -> Option<String> {
        let bands = self.of_system(system);
        let lost = bands
            .clone()
            .filter(|(_, counts)| counts.is_lost_to(exclusion));
        let names: Vec<_> = lost.map(|(&band, _)| band_name(band)).collect();
        match names.len() {
            0 => None,
            count if count == bands.count() => Some(system.to_string()),
            _ => Some(format!("{system} {}", names.join(" + "))),
        }
    }
}

fn is_on(system: System, config: &Config) -> bool {
    SystemSet::SUPPORTED.contains(system) && config.systems.contains(system)
}

fn band_name((system, band): Band) -> String {
    let name = match (system, band) {
        (System::Galileo, 5) => "E5a",
        (System::Galileo, 7) => "E5b",
        (System::Galileo, 8) => "E5",
        (System::BeiDou, 1) => "B1C",
        (System::BeiDou, 2) => "B1I",
        (System::BeiDou, 5) => "B2a",
        (System::BeiDou, 6) => "B3I",
        (System::BeiDou, 7) => "B2I/B2b",
        (System::BeiDou, 8) => "B2",
        (System::Galileo, _) => return format!("E{band}"),
        (System::Glonass, _) => return format!("G{band}"),
        _ => return format!("L{band}"),
    };
    name.to_owned()
}

/// An exclusion among some constellations, as the user is told of it.
struct Cause {
    exclusion: Exclusion,
    systems: SystemSet,
    /// The share of all measurements from which it is told, though it takes no whole band.
    least_percent: f64,
    text: String,
}

fn causes(config: &Config, day: &str) -> [Cause; 11] {
    use Exclusion::*;
    const ONLY_BANDS: f64 = f64::INFINITY;
    let cause = |exclusion, least_percent, text: &str| Cause {
        exclusion,
        systems: SystemSet::SUPPORTED,
        least_percent,
        text: text.to_owned(),
    };
    let (cn0_dbhz, elevation_deg) = (config.cn0_mask_dbhz, config.elevation_mask_deg);
    let spare = match config.use_second_frequency {
        true if config.use_rtk => {
            "two bands of a satellite give its range. RTK does use the others, if the base has them"
        }
        true => "two bands of a satellite give its range, and more would add little",
        false => "one band of a satellite gives its range. Set use_second_frequency for two",
    };
    let others = System::ALL.iter().copied();
    [
        cause(
            NoEphemeris,
            2.0,
            &format!("no ephemeris. Add a navigation file that covers all of {day}"),
        ),
        cause(
            BadPseudorange,
            2.0,
            "no pseudorange, or an impossible one. Check the receiver's or converter's settings",
        ),
        cause(
            Unhealthy,
            10.0,
            "the satellite is marked unhealthy. If none was out of service, try another navigation file",
        ),
        cause(
            Weak,
            10.0,
            &format!(
                "weaker than {cn0_dbhz} dB-Hz. Give the antenna more sky, or lower cn0_mask_dbhz"
            ),
        ),
        cause(
            NoCorrection,
            10.0,
            "no correction for the signal. Use a base that tracks the same constellations and bands",
        ),
        cause(
            Outlier,
            10.0,
            "too far from the other ranges. See --diagnostics for the satellites",
        ),
        cause(
            Held,
            0.0,
            "the receiver had lost the signal, and only held its last Doppler and C/N0",
        ),
        cause(
            LowElevation,
            25.0,
            &format!("below {elevation_deg}°. A lower --elevation-mask takes more"),
        ),
        cause(SystemOff, ONLY_BANDS, "switched off. Add it to --systems"),
        Cause {
            systems: others
                .filter(|&system| !SystemSet::SUPPORTED.contains(system))
                .collect(),
            ..cause(
                SystemOff,
                ONLY_BANDS,
                "navfix has no orbits for it, so it need not be logged",
            )
        },
        cause(OtherSignal, ONLY_BANDS, spare),
    ]
}
