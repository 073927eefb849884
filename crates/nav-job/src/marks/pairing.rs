//! Pairs photos with marks, in order, and says where the two sequences part.

use nav_io::Mark;

use super::photos::Photo;
use crate::wording::counted;

/// A photo's time is cut to the second, and is taken a little after its mark, s.
const CLOCK_SPREAD_S: f64 = 1.5;
/// An interval this many times the usual one, or its inverse, stands out.
const ODD_INTERVAL: f64 = 1.6;

/// Names each mark after its photo. Returns a warning, or why they cannot be paired.
pub(super) fn pair(marks: &mut [Mark], photos: &[Photo]) -> Result<Option<String>, String> {
    // A DJI drone may end its file with a line that has neither a time nor a photo.
    let surplus = marks.get(photos.len()..);
    if !surplus.is_some_and(|surplus| surplus.iter().all(|mark| mark.time.is_none())) {
        let clue = by_clock(marks, photos)
            .or_else(|| by_numbers(marks, photos))
            .or_else(|| by_rhythm(marks, photos))
            .unwrap_or_else(|| by_ends(marks, photos));
        return Err(format!(
            "there are {} but {}, and a shift by one would misplace every later photo. {clue}. \
             Remove the photos or marks that have no partner",
            counted(photos.len() as u64, "photo", "photos"),
            counted(marks.len() as u64, "mark", "marks"),
        ));
    }
    let warning = by_clock(marks, photos)
        .map(|clue| format!("the photos may not belong to their marks. {clue}"));
    for (mark, photo) in marks.iter_mut().zip(photos) {
        mark.name.clone_from(&photo.name);
    }
    Ok(warning)
}

/// The camera's clock may be set to anything, but it must stay the same distance from the marks.
fn by_clock(marks: &[Mark], photos: &[Photo]) -> Option<String> {
    let (mut least_s, mut most_s) = (f64::INFINITY, f64::NEG_INFINITY);
    marks.iter().zip(photos).find_map(|(mark, photo)| {
        let ahead_s = photo.taken? - mark.time?;
        let jump_s = (ahead_s - least_s).max(most_s - ahead_s);
        (least_s, most_s) = (least_s.min(ahead_s), most_s.max(ahead_s));
        (jump_s > CLOCK_SPREAD_S).then(|| {
            format!(
                "The sequence seems to break at {} and mark {}, where the camera's clock jumps by \
                 {jump_s:.0} s against the marks",
                photo.name, mark.number
            )
        })
    })
}

/// The side that has fewer may have skipped a number.
fn by_numbers(marks: &[Mark], photos: &[Photo]) -> Option<String> {
    let skips = |from: u64, to: u64| to.saturating_sub(from) > 1;
    if photos.len() < marks.len() {
        let is_break =
            |pair: &[Photo]| (pair[0].number.zip(pair[1].number)).is_some_and(|(a, b)| skips(a, b));
        let at = photos.windows(2).position(is_break)?;
        Some(format!(
            "The sequence seems to break at mark {}: the photos' numbers jump from {} to {}",
            marks[at + 1].number,
            photos[at].name,
            photos[at + 1].name
        ))
    } else {
        let at = (marks.windows(2)).position(|pair| skips(pair[0].number, pair[1].number))?;
        Some(format!(
            "The sequence seems to break at {}: the marks' numbers jump from {} to {}",
            photos[at + 1].name,
            marks[at].number,
            marks[at + 1].number
        ))
    }
}

/// A lost mark leaves a long interval, and a contact that bounced a short one.
fn by_rhythm(marks: &[Mark], photos: &[Photo]) -> Option<String> {
    let interval = |(at, pair): (usize, &[Mark])| Some((pair[1].time? - pair[0].time?, at + 1));
    let mut intervals: Vec<_> = marks.windows(2).enumerate().filter_map(interval).collect();
    intervals.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (usual_s, _) = *intervals.get(intervals.len() / 2)?;
    let (odd_s, at) = *if photos.len() < marks.len() {
        intervals
            .first()
            .filter(|(short_s, _)| short_s * ODD_INTERVAL < usual_s)
    } else {
        // Turns between a survey's lines are longer still.
        intervals
            .iter()
            .find(|(long_s, _)| *long_s > usual_s * ODD_INTERVAL)
    }?;
    Some(format!(
        "The sequence may break at {} and mark {}, which comes {odd_s:.2} s after the one before, \
         where {usual_s:.2} s is usual",
        photos.get(at).or(photos.last())?.name,
        marks[at].number
    ))
}

fn by_ends(marks: &[Mark], photos: &[Photo]) -> String {
    let ends = [photos.first(), photos.last()].map(|photo| photo.map_or("", |photo| &photo.name));
    let kind = if photos.len() < marks.len() {
        "mark"
    } else {
        "photo"
    };
    format!(
        "No break shows from {} to {}, so look for an extra {kind} at the start or the end",
        ends[0], ends[1]
    )
}
