//! Formats for maps: GPX, KML and GeoJSON.

use std::io::{self, Read, Write};

use nav_gnss::Quality;

use super::{Line, LocalFix, PROGRAM};
use crate::track::format::QualityCodes;
use crate::track::{MarkFix, Reference};

pub(super) fn gpx_start(line: &mut Line) -> &mut Line {
    line.display(format_args!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="{PROGRAM}" xmlns="http://www.topografix.com/GPX/1/1">
"#
    ))
}

pub(super) fn gpx_header<'a>(
    line: &'a mut Line,
    name: &str,
    reference: Option<&Reference>,
) -> &'a mut Line {
    gpx_start(line).text("<trk>").element("name", name);
    if let Some(reference) = reference {
        line.element("desc", reference);
    }
    line.text("<trkseg>\n")
}

pub(super) const GPX_FOOTER: &str = "</trkseg></trk>\n</gpx>\n";

/// A point of the track, or a mark's waypoint. The elements stand in the order of the GPX schema.
pub(super) fn gpx_point(line: &mut Line, local: &LocalFix<'_>, mark: Option<&MarkFix>) {
    let (fix, geoid_m) = (local.fix, local.geoid_m());
    let tag = if mark.is_some() { "wpt" } else { "trkpt" };
    line.text("<")
        .text(tag)
        .text(" lat=\"")
        .number(local.latitude_deg, 9);
    line.text("\" lon=\"").number(local.longitude_deg, 9);
    let decimals = local.by_precision(3, 4);
    line.text("\"><ele>")
        .number(local.height_m - geoid_m, decimals);
    line.text("</ele><time>").iso_utc(fix.time);
    line.text("</time><geoidheight>").number(geoid_m, decimals);
    line.text("</geoidheight>");
    if let Some(mark) = mark {
        let (number, [east, north, up]) = (mark.number, local.sigma_m().into());
        let description = format_args!(
            "mark {number}, {}; standard deviations {east:.4} m east, {north:.4} m north, \
             {up:.4} m up",
            fix.quality
        );
        line.element("name", &mark.name)
            .element("desc", description);
    }
    if !matches!(fix.quality, Quality::Single | Quality::Differential) {
        line.text("<type>").display(fix.quality).text("</type>");
    }
    line.text("<fix>")
        .text(QualityCodes::of(fix.quality).gpx_fix)
        .text("</fix>");
    line.text("<sat>")
        .digits(fix.satellites_used as u64, 1)
        .text("</sat>");
    if let Some(dop) = fix.dop {
        line.text("<hdop>").number(dop.horizontal, 2);
        line.text("</hdop><vdop>").number(dop.vertical, 2);
        line.text("</vdop><pdop>").number(dop.position, 2);
        line.text("</pdop>");
    }
    if let Some(age_s) = fix.correction_age_s {
        line.text("<ageofdgpsdata>")
            .number(age_s, 2)
            .text("</ageofdgpsdata>");
    }
    line.text("</").text(tag).text(">\n");
}

pub(super) fn kml_start<'a>(
    line: &'a mut Line,
    name: &str,
    reference: Option<&Reference>,
) -> &'a mut Line {
    line.text(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">
<Document>"#,
    );
    line.element("name", name);
    if let Some(reference) = reference {
        line.element("description", reference);
    }
    line.text("\n")
}

pub(super) const KML_END: &str = "</Document>\n</kml>\n";

fn kml_line_placemark<'a>(line: &'a mut Line, name: &str) -> &'a mut Line {
    line.text("<Placemark>")
        .element("name", name)
        .text("\n<Style><LineStyle><color>ff0055ff</color><width>3</width></LineStyle></Style>\n")
}

/// The track lies on the ground, or terrain would hide wherever its height is a little low.
pub(super) fn kml_header<'a>(
    line: &'a mut Line,
    name: &str,
    reference: Option<&Reference>,
) -> &'a mut Line {
    kml_start(line, name, reference).text(
        "<Schema id=\"fix\"><gx:SimpleArrayField name=\"quality\" type=\"string\"/></Schema>\n",
    );
    kml_line_placemark(line, name).text("<gx:Track><altitudeMode>clampToGround</altitudeMode>\n")
}

/// Longitude, latitude and height above sea level.
pub(super) fn kml_coordinates<'a>(
    line: &'a mut Line,
    local: &LocalFix<'_>,
    separator: &str,
) -> &'a mut Line {
    line.number(local.longitude_deg, 9).text(separator);
    line.number(local.latitude_deg, 9).text(separator);
    line.number(local.height_m - local.geoid_m(), local.by_precision(3, 4))
}

/// Each time stands beside its position, as in Google's own exports, so that none is held back.
pub(super) fn kml_point(line: &mut Line, local: &LocalFix<'_>) {
    line.text("<when>").iso_utc(local.fix.time);
    kml_coordinates(line.text("</when><gx:coord>"), local, " ").text("</gx:coord>\n");
}

pub(super) fn kml_placemark(line: &mut Line, local: &LocalFix<'_>, mark: &MarkFix) {
    line.text("<Placemark>").element("name", &mark.name);
    line.text("<TimeStamp><when>").iso_utc(local.fix.time);
    line.text("</when></TimeStamp><ExtendedData>");
    let sigma_m = local.sigma_m().map(|sigma_m| format!("{sigma_m:.4}"));
    for (name, value) in [
        ("number", &mark.number.to_string()),
        ("quality", &local.fix.quality.to_string()),
        ("sd_east_m", &sigma_m[0]),
        ("sd_north_m", &sigma_m[1]),
        ("sd_up_m", &sigma_m[2]),
    ] {
        line.display(format_args!("<Data name=\"{name}\">"));
        line.element("value", value).text("</Data>");
    }
    line.text("</ExtendedData><Point><coordinates>");
    kml_coordinates(line, local, ",").text("</coordinates></Point></Placemark>\n");
}

/// Ends a `gx:Track` with the quality of each point, given as runs and their lengths.
pub(super) fn kml_track_end(sink: &mut impl Write, runs: &[(Quality, usize)]) -> io::Result<()> {
    sink.write_all(
        b"<ExtendedData><SchemaData schemaUrl=\"#fix\"><gx:SimpleArrayData name=\"quality\">\n",
    )?;
    for &(quality, length) in runs {
        let value = format!("<gx:value>{quality}</gx:value>\n");
        (0..length).try_for_each(|_| sink.write_all(value.as_bytes()))?;
    }
    sink.write_all(b"</gx:SimpleArrayData></SchemaData></ExtendedData>\n</gx:Track></Placemark>\n")
}

/// The track again as a plain line, for programs that do not know `gx:Track`.
pub(super) fn kml_line_string(
    sink: &mut impl Write,
    name: &str,
    coordinates: &mut impl Read,
) -> io::Result<()> {
    let mut line = Line::default();
    kml_line_placemark(&mut line, name).text(
        "<LineString><tessellate>1</tessellate><altitudeMode>clampToGround</altitudeMode>\
         <coordinates>\n",
    );
    sink.write_all(&line.bytes)?;
    io::copy(coordinates, sink)?;
    sink.write_all(b"</coordinates></LineString></Placemark>\n")
}

pub(super) fn geojson_header<'a>(
    line: &'a mut Line,
    name: &str,
    reference: Option<&Reference>,
) -> &'a mut Line {
    line.text(r#"{"type":"FeatureCollection","name":"#)
        .json(name);
    if let Some(reference) = reference {
        line.text(",\"description\":").json(&reference.to_string());
    }
    line.text(",\"features\":[\n")
}

pub(super) const GEOJSON_FEATURE_END: &str = "}}\n";
pub(super) const GEOJSON_FOOTER: &str = "]}\n";

/// The comma leads, so that each feature is a whole line when it is flushed. The properties are
/// left open.
pub(super) fn geojson_feature(line: &mut Line, local: &LocalFix<'_>, is_first: bool) {
    let (fix, sigma) = (local.fix, local.sigma_m());
    let time = fix.time.rounded(local.time_decimals);
    line.text(if is_first { " " } else { "," })
        .text(r#"{"type":"Feature","geometry":{"type":"Point","coordinates":["#);
    let decimals = local.by_precision(3, 4);
    line.number(local.longitude_deg, 9)
        .cell(local.latitude_deg, 9)
        .cell(local.height_m, decimals)
        .text(r#"]},"properties":{"utc":""#);
    line.iso_utc(time).text(r#"","quality":""#);
    line.display(fix.quality).text("\"");
    for (name, value, decimals) in [
        ("gps_week", time.week().into(), 0),
        ("tow_s", time.seconds_of_week(), local.time_decimals),
        ("satellites_used", fix.satellites_used as f64, 0),
        ("speed_mps", local.speed_mps(), 3),
        ("course_deg", local.course_deg(), 2),
        ("sd_east_m", sigma.x, decimals),
        ("sd_north_m", sigma.y, decimals),
        ("sd_up_m", sigma.z, decimals),
    ] {
        line.text(",\"").text(name).text("\":");
        line.number(value, decimals);
    }
    if let Some(ratio) = local.ambiguity_ratio() {
        line.text(",\"ambiguity_ratio\":").number(ratio, 1);
    }
}
