//! The orbits, clocks, biases and antenna calibrations for PPP, from the cache or an archive.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use nav_io::Format;

use super::archive::Download;
use super::cache;
use super::content::{self, Flaw};
use super::day::Day;
use super::fetch::{Fetch, Fetched, Worker};
use super::http::{self, Miss};
use super::series::{ANTENNA_FOLDER, BEST_FIRST, Series, antenna_file};
use crate::error::{Error, ErrorKind, Result};
use crate::wording::without_passwords;

/// A day's clocks have up to 10 MB, and the calibrations, which are not packed, about 60.
const LARGEST_MIB: u64 = 160;
/// Calibrations are issued about once a week, and not asked for more often than this.
const ANTENNAS_KEPT: Duration = Duration::from_secs(24 * 3600);

impl Fetch {
    /// One series' products of `days`, and its orbits of the `neighbours` where it has them.
    pub(crate) fn products(
        download: &Download,
        days: BTreeSet<Day>,
        neighbours: BTreeSet<Day>,
    ) -> Self {
        Self::spawn(download, move |worker| {
            Order::new(worker)?.products(&days, &neighbours)
        })
    }

    /// The ANTEX file for products up to `day`.
    pub(crate) fn antennas(download: &Download, day: Day) -> Self {
        Self::spawn(download, move |worker| Order::new(worker)?.antennas(day))
    }
}

struct Order<'a> {
    worker: &'a Worker,
    folder: PathBuf,
    fetched: Fetched,
    /// What has failed and is not asked for again: files, and whole servers.
    failed: BTreeSet<String>,
    /// The first failure that was more than a file's absence.
    trouble: Option<String>,
}

impl<'a> Order<'a> {
    fn new(worker: &'a Worker) -> Result<Self> {
        Ok(Self {
            worker,
            folder: worker.download.cache_folder()?,
            fetched: Fetched::default(),
            failed: BTreeSet::new(),
            trouble: None,
        })
    }

    fn products(mut self, days: &BTreeSet<Day>, neighbours: &BTreeSet<Day>) -> Result<Fetched> {
        let _turn = self.worker.take_turn(&self.folder, "products")?;
        let is_mirror = self.worker.download.mirror().is_some();
        let mut had: Vec<Day> = days.iter().copied().collect();
        // The latest days may have none yet.
        let series = loop {
            match self.choose(&had)? {
                Some(series) => break series,
                None if had.len() > 1 => had.pop(),
                None => return Err(self.failure(&format!("precise products of {}", spell(days)))),
            };
        };
        let lacking: BTreeSet<Day> = days.iter().copied().skip(had.len()).collect();
        if !lacking.is_empty() {
            let what = format!("{} of {}", series.name, spell(&lacking));
            self.fetched.warning = Some(self.failure(&what).to_string());
        }
        for &day in &had {
            for format in [Format::Sp3, Format::RinexClock] {
                self.fetched
                    .paths
                    .push(self.folder.join(series.file_name(day, format)));
            }
            if series.has_biases {
                let biases = self.product(series, day, Format::BiasSinex)?;
                if biases.is_none() {
                    self.fetched
                        .notes
                        .push(format!("{} has no code biases of {day}", series.name));
                }
                self.fetched.paths.extend(biases);
            }
        }
        for &day in neighbours
            .iter()
            .filter(|&&day| series.may_have(day, is_mirror))
        {
            let orbits = self.product(series, day, Format::Sp3)?;
            self.fetched.paths.extend(orbits);
        }
        let grade = if series.is_final() { "final" } else { "rapid" };
        let folder = self.folder.display();
        (self.fetched.notes).push(format!(
            "using the {grade} products {} in {folder}",
            series.name
        ));
        Ok(self.fetched)
    }

    /// The best series with orbits and clocks of all `days`, which are then in the cache. Final ones
    /// that are there already will do.
    fn choose(&mut self, days: &[Day]) -> Result<Option<&'static Series>> {
        let files = || {
            days.iter()
                .flat_map(|&day| [(day, Format::Sp3), (day, Format::RinexClock)])
        };
        let is_mirror = self.worker.download.mirror().is_some();
        let possible = BEST_FIRST
            .iter()
            .filter(|series| days.iter().all(|&day| series.may_have(day, is_mirror)));
        let is_kept = |series: &&Series| {
            series.is_final()
                && files().all(|(day, format)| {
                    self.kept(&series.file_name(day, format), format).is_some()
                })
        };
        if let Some(series) = possible.clone().find(is_kept) {
            return Ok(Some(series));
        }
        'series: for series in possible {
            for (day, format) in files() {
                if self.product(series, day, format)?.is_none() {
                    continue 'series;
                }
            }
            return Ok(Some(series));
        }
        Ok(None)
    }

    fn product(&mut self, series: &Series, day: Day, format: Format) -> Result<Option<PathBuf>> {
        let name = series.file_name(day, format);
        if let Some(path) = self.kept(&name, format) {
            return Ok(Some(path));
        }
        let (folder, stores) = match self.worker.download.mirror() {
            Some(mirror) => (day.folder(mirror), &[][..]),
            None => (series.folder(day), series.stores),
        };
        self.download(&folder, &name, stores, format, Some(day))
    }

    /// A file from before the end of `day` may lack a new satellite, and is fetched again.
    fn antennas(mut self, day: Day) -> Result<Fetched> {
        let _turn = self.worker.take_turn(&self.folder, "antennas")?;
        let name = antenna_file(day);
        let kept = self.kept(name, Format::Antex);
        let age = kept
            .as_ref()
            .and_then(|path| path.metadata().ok()?.modified().ok()?.elapsed().ok());
        let day_age = Duration::try_from_secs_f64(day.age_days() * 86_400.0).unwrap_or_default();
        let mut path = kept
            .clone()
            .filter(|_| age.is_none_or(|age| age < day_age.max(ANTENNAS_KEPT)));
        if path.is_none() {
            let folder = self.worker.download.mirror().unwrap_or(ANTENNA_FOLDER);
            path = self.download(folder, name, &[], Format::Antex, None)?;
        }
        let failure = self.failure(name);
        if path.is_none() && kept.is_some() {
            self.fetched.warning = Some(format!("{failure}. An earlier copy was used"));
        }
        self.fetched.paths.push(path.or(kept).ok_or(failure)?);
        Ok(self.fetched)
    }

    fn kept(&self, name: &str, format: Format) -> Option<PathBuf> {
        let path = self.folder.join(name);
        let file = fs::read(&path).ok()?.into();
        content::open_whole(&file, format).is_ok().then_some(path)
    }

    fn download(
        &mut self,
        folder: &str,
        name: &str,
        stores: &[&str],
        format: Format,
        day: Option<Day>,
    ) -> Result<Option<PathBuf>> {
        let address = format!("{folder}/{name}");
        let shown = without_passwords(&address);
        let server = shown.split('/').nth(2).unwrap_or_default().to_owned();
        if self.failed.contains(&server) || self.failed.contains(&shown) {
            return Ok(None);
        }
        let got = self.worker.insist(|progress| {
            let file = http::get(&address, LARGEST_MIB, stores, progress)?.into();
            content::inspect_product(&file, format, day).map_err(Flaw::into_miss)?;
            Ok(file)
        });
        let why = match got? {
            Ok(file) => {
                let path = cache::store(&self.folder, name, &file)?;
                let size_kb = file.len().div_ceil(1000);
                self.fetched
                    .notes
                    .push(format!("downloaded {shown} ({size_kb} kB)"));
                return Ok(Some(path));
            }
            Err(Miss::Absent) => None,
            Err(Miss::Unfit(why) | Miss::Interrupted(why)) => Some(why),
            Err(Miss::Unreachable(why) | Miss::Refused(why)) => {
                self.failed.insert(server);
                Some(why)
            }
        };
        if let Some(why) = why {
            // It explains a lesser series, too.
            self.fetched.notes.push(format!("{shown}: {why}"));
            self.trouble.get_or_insert(format!("{shown}: {why}"));
        }
        self.failed.insert(shown);
        Ok(None)
    }

    fn failure(&self, what: &str) -> Error {
        let why = match (&self.trouble, self.failed.first()) {
            (Some(trouble), _) => trouble.clone(),
            (None, Some(address)) if self.failed.len() == 1 => {
                format!("{address} was not found (404)")
            }
            (None, Some(address)) => format!(
                "{address} was not found (404), nor were those of other centres. The first come \
                 about 17 hours after a day's end"
            ),
            (None, None) => "the first come about 17 hours after a day's end".to_owned(),
        };
        Error::new(ErrorKind::Network, format!("cannot download {what}: {why}"))
    }
}

fn spell(days: &BTreeSet<Day>) -> String {
    days.iter()
        .map(Day::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}
