//! The positions of marks, in the formats of a track and in OpenDroneMap's.

use std::io::{self, Write};

use super::{Line, LocalFix, check_finite, maps, nmea, tables};
use crate::track::{Format, MarkFix, Reference};

/// At 100 m/s, a microsecond is a tenth of a millimetre.
const TIME_DECIMALS: u32 = 6;

fn local(mark: &MarkFix) -> io::Result<LocalFix<'_>> {
    check_finite(&mark.fix)?;
    Ok(LocalFix {
        time_decimals: TIME_DECIMALS,
        ..LocalFix::new(&mark.fix)
    })
}

/// Writes `marks` as points with their numbers and names. `title` names the document.
pub fn write_marks(
    mut sink: impl Write,
    format: Format,
    title: &str,
    reference: &Reference,
    marks: &[MarkFix],
) -> io::Result<()> {
    let line = &mut Line::default();
    match format {
        Format::Pos => tables::pos_header(line, Some(reference)).text("  number name\n"),
        Format::Csv => (line.text("number,name,").text(tables::CSV_HEADER))
            .text(tables::CSV_REFERENCE_HEADER)
            .text(",duration_s\n"),
        Format::Nmea => line,
        Format::Gpx => (maps::gpx_start(line).text("<metadata>"))
            .element("name", title)
            .element("desc", reference)
            .text("</metadata>\n"),
        Format::Kml => maps::kml_start(line, title, Some(reference)),
        Format::GeoJson => maps::geojson_header(line, title, Some(reference)),
    };
    for (index, mark) in marks.iter().enumerate() {
        let local = &local(mark)?;
        let duration_s = mark.end.map(|end| end - mark.fix.time);
        match format {
            Format::Pos => {
                // One word, so that programs which split a row at blanks find it.
                let name = mark
                    .name
                    .replace(|c: char| c <= ' ' || ",;".contains(c), "_");
                tables::pos_row(line, local).display(format_args!(" {:7} {name}\n", mark.number));
            }
            Format::Csv => {
                line.display(mark.number)
                    .text(",")
                    .csv(&mark.name)
                    .text(",");
                tables::csv_row(line, local, Some(reference));
                line.cell(duration_s, 3).text("\n");
            }
            Format::Nmea => {
                nmea::sentences(line, local);
                nmea::waypoint(line, local, &mark.name);
                if index == 0 {
                    nmea::reference(line, reference);
                }
            }
            Format::Gpx => maps::gpx_point(line, local, Some(mark)),
            Format::Kml => maps::kml_placemark(line, local, mark),
            Format::GeoJson => {
                maps::geojson_feature(line, local, index == 0);
                line.text(",\"number\":").display(mark.number);
                line.text(",\"name\":").json(&mark.name);
                if let Some(duration_s) = duration_s {
                    line.text(",\"duration_s\":").number(duration_s, 3);
                }
                line.text(maps::GEOJSON_FEATURE_END);
            }
        }
    }
    line.text(match format {
        Format::Pos | Format::Csv | Format::Nmea => "",
        Format::Gpx => "</gpx>\n",
        Format::Kml => maps::KML_END,
        Format::GeoJson => maps::GEOJSON_FOOTER,
    });
    sink.write_all(&line.bytes)?;
    sink.flush()
}

/// Writes OpenDroneMap's `geo.txt`: each photo's name, longitude, latitude and ellipsoidal height,
/// and its horizontal and vertical standard deviations, m.
///
/// OpenDroneMap finds a photo by its name and splits lines at blanks, so a name that is repeated,
/// has a blank or begins with `#` is refused with [`io::ErrorKind::InvalidInput`].
pub fn write_geo_txt(
    mut sink: impl Write,
    reference: &Reference,
    marks: &[MarkFix],
) -> io::Result<()> {
    let mut names = std::collections::HashSet::new();
    let line = &mut Line::default();
    line.text("EPSG:4326\n");
    for mark in marks {
        let (local, name) = (local(mark)?, &mark.name);
        let fault = match name.starts_with('#') || name.contains(char::is_whitespace) {
            true => Some("has a blank or begins with #, which OpenDroneMap cannot read"),
            false => (!names.insert(name)).then_some("is that of two photos"),
        };
        if let Some(fault) = fault {
            let cause = format!("the name `{}` {fault}: rename it", name.escape_debug());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        let sigma_m = local.sigma_m();
        line.text(name)
            .column(local.longitude_deg, 0, 9)
            .column(local.latitude_deg, 0, 9)
            .column(local.height_m, 0, 4)
            // Zeros would replace the yaw, pitch and roll that the photo itself states.
            .text(" nan nan nan")
            .column(sigma_m.x.max(sigma_m.y), 0, 4)
            .column(sigma_m.z, 0, 4);
        // What follows the ninth column is free text.
        line.text(" ").display(mark.fix.quality);
        for words in [&reference.point, reference.frame_of(mark.fix.quality)] {
            line.text(" ")
                .text(&words.replace(char::is_whitespace, "_"));
        }
        line.text("\n");
    }
    sink.write_all(&line.bytes)?;
    sink.flush()
}
