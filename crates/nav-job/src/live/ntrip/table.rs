//! What a caster's source table has in place of the mountpoint that was asked for.

use nav_gnss::{Fix, Geodetic};

const SHOWN: usize = 5;
/// The place of these among the fields of a `STR` record.
const LATITUDE_FIELD: usize = 9;
const LONGITUDE_FIELD: usize = 10;

struct Mount<'a> {
    name: &'a str,
    place: Option<Geodetic>,
}

fn mounts(table: &str) -> impl Iterator<Item = Mount<'_>> {
    table.lines().filter_map(|line| {
        let fields: Vec<&str> = line.split(';').map(str::trim).collect();
        let degrees = |index: usize| {
            fields
                .get(index)?
                .parse::<f64>()
                .ok()
                .filter(|d| d.is_finite())
        };
        // A network's virtual stations are often listed at 0, 0.
        let place = (degrees(LATITUDE_FIELD).zip(degrees(LONGITUDE_FIELD)))
            .filter(|&place| place != (0.0, 0.0))
            .map(|(latitude, longitude)| Geodetic::from_degrees(latitude, longitude, 0.0));
        match fields[..] {
            ["STR", name, ..] => Some(Mount { name, place }),
            _ => None,
        }
    })
}

pub(super) fn lists(table: &str, wanted: &str) -> bool {
    !wanted.is_empty() && mounts(table).any(|mount| mount.name == wanted)
}

/// Names the mountpoints that are nearest in spelling to `wanted`, and in space to the rover.
pub(super) fn explain(table: &str, wanted: &str, rover: Option<&Fix>) -> String {
    let mut mounts: Vec<Mount<'_>> = mounts(table).collect();
    let mut text = match wanted {
        "" => "the address names no mountpoint".to_owned(),
        _ if lists(table, wanted) => {
            format!("the caster lists the mountpoint {wanted}, but does not serve it now")
        }
        _ => format!("the caster has no mountpoint {wanted}"),
    };
    let distance_km =
        |mount: &Mount<'_>| Some((mount.place?.to_ecef() - rover?.position_m).norm() / 1e3);
    let mut near: Vec<_> = (mounts.iter())
        .filter_map(|mount| Some((distance_km(mount)?, mount.name)))
        .collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    let near = near
        .iter()
        .take(SHOWN)
        .map(|(km, name)| format!("{name} ({km:.0} km)"));

    let wanted = wanted.to_lowercase();
    mounts.sort_by_cached_key(|mount| {
        strsim::damerau_levenshtein(&mount.name.to_lowercase(), &wanted)
    });
    let alike = mounts.iter().take(SHOWN).map(|mount| mount.name.to_owned());
    let alike_heading = if wanted.is_empty() {
        "Some that it has"
    } else {
        "Nearest by name"
    };
    for (heading, names) in [
        (alike_heading, alike.collect::<Vec<_>>()),
        ("Nearest to the rover", near.collect()),
    ] {
        if !names.is_empty() {
            text += &format!(". {heading}: {}", names.join(", "));
        }
    }
    text
}
