//! Phrases shared with the `navfix` command. They are no part of the stable interface.

use nav_gnss::GpsTime;
use nav_io::Omission;

/// `1 fix`, `2 fixes`.
pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Two times, and their time scale.
pub fn describe_span(span: Option<(GpsTime, GpsTime)>) -> String {
    match span {
        Some((first, last)) => format!("{first} to {last} GPS time"),
        None => "no time".to_owned(),
    }
}

/// One line for each reason that a log could not give measurements that it holds.
pub fn describe_omissions(omissions: &[Omission]) -> Vec<String> {
    let mut sorted: Vec<_> = omissions.iter().collect();
    sorted.sort_by_key(|omission| (omission.reason, omission.system));
    let line = |alike: &[&Omission]| {
        let count = alike.iter().map(|omission| omission.count).sum();
        let share = |omission: &&Omission| Some(format!("{} {}", omission.system?, omission.count));
        let shares: Vec<_> = alike.iter().filter_map(share).collect();
        let shares = match shares.is_empty() {
            true => String::new(),
            false => format!(" ({})", shares.join(", ")),
        };
        let count = counted(count, "measurement", "measurements");
        format!("{count} in the log{shares}: {}", alike[0].reason)
    };
    sorted
        .chunk_by(|a, b| a.reason == b.reason)
        .map(line)
        .collect()
}

/// `text` without the `USER:PASSWORD@` of an address in it.
///
/// A password may hold any character, so all goes from the `://` to the last `@`.
pub fn without_passwords(text: &str) -> String {
    let Some((before, rest)) = text.split_once("://") else {
        return text.to_owned();
    };
    let after = rest.rsplit_once('@').map_or(rest, |(_, after)| after);
    format!("{before}://{after}")
}
