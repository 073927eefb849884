//! One day's broadcast file, from the cache or else from the archive.

use std::path::{Path, PathBuf};

use nav_io::{ReadOptions, Reader, Record};

use super::archive::{Download, REFRESH};
use super::cache::Shelf;
use super::content::{self, Content, Flaw};
use super::day::{Day, FROM_STREAMS, MERGED};
use super::fetch::{Fetch, Fetched, Worker};
use super::http::{self, Miss};
use crate::error::{Error, ErrorKind, Result};
use crate::wording::{counted, without_passwords};

/// Until this long after a day's end, stations' files come in and the IGS's merge may appear, days.
const SETTLING_DAYS: f64 = 2.0;
/// A day's file has 1 to 3 MB.
const LARGEST_MIB: u64 = 32;

impl Fetch {
    pub(crate) fn start(download: &Download, day: Day) -> Self {
        Self::spawn(download, move |worker| {
            let mut fetched = obtain(worker, day)?;
            if !fetched.is_complete {
                add_ionosphere(worker, day, &mut fetched);
            }
            Ok(fetched)
        })
    }
}

/// The file of a running day has no ionosphere coefficients, so the latest file with them is added.
/// If none can be had, the navigator says that they are lacking.
fn add_ionosphere(worker: &Worker, day: Day, fetched: &mut Fetched) {
    let has_ionosphere = |path: &PathBuf| {
        let records = Reader::open(path, ReadOptions::default())
            .into_iter()
            .flatten();
        (records.flatten())
            .any(|record| matches!(record, Record::Ionosphere(set) if set.alpha != [0.0; 4]))
    };
    if fetched.paths.iter().any(has_ionosphere) {
        return;
    }
    let mut earlier =
        (1..=SETTLING_DAYS as i32 + 1).filter_map(|back| obtain(worker, day.plus(-back)).ok());
    if let Some(mut found) = earlier.find(|found| found.paths.iter().any(has_ionosphere)) {
        let notes = found.notes.iter();
        (fetched.notes)
            .extend(notes.map(|note| format!("{note}, for its ionosphere coefficients")));
        fetched.paths.append(&mut found.paths);
    }
}

fn obtain(worker: &Worker, day: Day) -> Result<Fetched> {
    let shelf = Shelf {
        folder: &worker.download.cache_folder()?,
        day,
    };
    if let Some(fetched) = look_up(&worker.download, &shelf) {
        return Ok(fetched);
    }
    let _turn = worker.take_turn(shelf.folder, &day.to_string())?;
    // The run whose turn it was may have got it.
    if let Some(fetched) = look_up(&worker.download, &shelf) {
        return Ok(fetched);
    }
    ask_archive(worker, &shelf).or_else(|error| {
        let Some((_, path)) = shelf.incomplete() else {
            return Err(error);
        };
        Ok(Fetched {
            warning: Some(format!("{error}. An earlier, incomplete copy was used")),
            ..cached(path, false)
        })
    })
}

/// A cached file that needs no refreshing.
fn look_up(download: &Download, shelf: &Shelf<'_>) -> Option<Fetched> {
    if let Some(path) = shelf.complete() {
        return Some(cached(path, true));
    }
    let (fetched, path) = shelf.incomplete()?;
    let is_recent = fetched.elapsed().is_ok_and(|age| age < REFRESH);
    (is_recent && fetched >= download.asked).then(|| cached(path, false))
}

fn ask_archive(worker: &Worker, shelf: &Shelf<'_>) -> Result<Fetched> {
    let (day, archive) = (shelf.day, &worker.download.archive);
    let mut trouble = None;
    for product in day.products() {
        let address = day.address(archive, product);
        let got = worker.insist(|progress| {
            let file = http::get(&address, LARGEST_MIB, &[], progress)?.into();
            let content = content::inspect(&file, day).map_err(Flaw::into_miss)?;
            Ok((file, content))
        });
        let address = without_passwords(&address);
        match got? {
            Ok((file, content)) => return keep(shelf, product, &address, &file, &content),
            Err(Miss::Absent) => {}
            Err(Miss::Unfit(why) | Miss::Interrupted(why)) => {
                trouble.get_or_insert(format!("{address}: {why}"));
            }
            Err(Miss::Unreachable(why) | Miss::Refused(why)) => {
                trouble.get_or_insert(format!("{address}: {why}"));
                break;
            }
        }
    }
    let trouble = trouble.unwrap_or_else(|| {
        let (first, others) = (day.products()[0], day.products()[1..].join(", "));
        let address = without_passwords(&day.address(archive, first));
        format!("{address} was not found (404), nor under the names {others}")
    });
    let message = format!("cannot download the navigation data of {day}: {trouble}");
    Err(Error::new(ErrorKind::Network, message))
}

fn keep(
    shelf: &Shelf<'_>,
    product: &str,
    address: &str,
    file: &[u8],
    content: &Content,
) -> Result<Fetched> {
    let age_days = shelf.day.age_days();
    let is_complete = match product {
        MERGED => age_days > SETTLING_DAYS || age_days > 0.0 && content.fills_the_day,
        FROM_STREAMS => age_days > SETTLING_DAYS && content.fills_the_day,
        _ => age_days > SETTLING_DAYS,
    };
    let path = shelf.store(product, file, is_complete)?;
    let note = format!(
        "downloaded {address} ({} kB, {}{}) to {}",
        file.len().div_ceil(1000),
        counted(content.ephemerides, "ephemeris", "ephemerides"),
        if is_complete { "" } else { " so far" },
        path.parent().unwrap_or(Path::new("")).display(),
    );
    Ok(Fetched {
        notes: vec![note],
        ..cached(path, is_complete)
    })
}

fn cached(path: PathBuf, is_complete: bool) -> Fetched {
    Fetched {
        notes: vec![format!("using {} from the cache", path.display())],
        paths: vec![path],
        is_complete,
        warning: None,
    }
}
