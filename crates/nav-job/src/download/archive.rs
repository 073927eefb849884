//! Which archive to ask, and where to keep what it gives.

use std::fmt;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use nav_gnss::GpsTime;
use ureq::http::Uri;

use super::cache;
use super::day::{Day, FROM_STATIONS};
use crate::error::{Error, Result};
use crate::wording::without_passwords;

const BKG: &str = "https://igs.bkg.bund.de/root_ftp/IGS/BRDC";
const FIRST_YEAR_OF_MERGED_AT_BKG: i32 = 2022;
/// How often a long run asks again for a day that is still growing.
pub(crate) const REFRESH: Duration = Duration::from_secs(15 * 60);

/// Permission to fetch the mixed broadcast file of each day that a log touches and, for PPP, its
/// precise products and the antenna calibrations.
///
/// The default asks the IGS data centre of BKG. A complete day is fetched once and then kept. An
/// incomplete one is fetched again, unless that was done since this value was made and within the
/// last 15 minutes.
#[derive(Clone)]
pub struct Download {
    /// Without a slash at its end.
    pub(super) archive: String,
    is_mirror: bool,
    cache: Option<PathBuf>,
    pub(super) asked: SystemTime,
}

impl Default for Download {
    fn default() -> Self {
        Self {
            archive: BKG.to_owned(),
            is_mirror: false,
            cache: None,
            asked: SystemTime::now(),
        }
    }
}

impl Download {
    /// Asks only the mirror at `url`, which is laid out as `URL/YYYY/DDD/FILE`, with an ANTEX file
    /// directly under `URL`.
    pub fn from_mirror(url: &str) -> Result<Self> {
        let archive = url.trim_end_matches('/').to_owned();
        let is_usable =
            |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https")) && uri.query().is_none();
        if archive.contains('#') || !archive.parse().is_ok_and(is_usable) {
            return Err(Error::invalid(
                "a mirror is the http:// or https:// address of the folder that holds YYYY/DDD/",
            ));
        }
        Ok(Self {
            archive,
            is_mirror: true,
            ..Self::default()
        })
    }

    /// Keeps the files in `folder`, and not in `NAVFIX_CACHE` or the user's cache folder.
    #[must_use]
    pub fn with_cache(mut self, folder: impl Into<PathBuf>) -> Self {
        self.cache = Some(folder.into());
        self
    }

    /// The only server to ask, if the user has named one.
    pub(super) fn mirror(&self) -> Option<&str> {
        self.is_mirror.then_some(self.archive.as_str())
    }

    pub(super) fn cache_folder(&self) -> Result<PathBuf> {
        (self.cache.clone().or_else(cache::default_folder))
            .ok_or_else(|| Error::invalid("there is no folder for downloads: set NAVFIX_CACHE"))
    }
}

impl fmt::Debug for Download {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let archive = without_passwords(&self.archive);
        f.debug_tuple("Download").field(&archive).finish()
    }
}

/// How to get the navigation data for observations from `first` to `last`.
pub(crate) fn advice(first: GpsTime, last: GpsTime) -> String {
    let day = Day::of(first);
    let product = day.products()[0];
    let mut text = format!(
        "Add --download to fetch the broadcast ephemerides of {day}, or get {} from {}",
        day.file_name(product),
        day.address(BKG, product),
    );
    if day.ordinal().0 < FIRST_YEAR_OF_MERGED_AT_BKG {
        text += &format!(" (for so early a day it may be named {FROM_STATIONS})");
    }
    if Day::of(last) != day {
        text += &format!(" and each day's until {}", Day::of(last));
    }
    text + " and give it as an input"
}
