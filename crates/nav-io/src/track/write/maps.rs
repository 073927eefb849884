//! Formats for maps: GPX, KML and GeoJSON.

use std::io::{self, Write};

use nav_gnss::Quality;

use super::{Line, LocalFix, PROGRAM};
use crate::track::format::QualityCodes;

pub(super) fn gpx_header<'a>(line: &'a mut Line, name: &str) -> &'a mut Line {
    line.display(format_args!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="{PROGRAM}" xmlns="http://www.topografix.com/GPX/1/1">
<trk><name>"#
    ));
    line.xml(name).text("</name><trkseg>\n")
}

pub(super) const GPX_FOOTER: &str = "</trkseg></trk>\n</gpx>\n";

/// The elements stand in the order that the GPX schema demands.
pub(super) fn gpx_point(line: &mut Line, local: &LocalFix<'_>, geoid_m: f64) {
    let fix = local.fix;
    line.text("<trkpt lat=\"").number(local.latitude_deg, 9);
    line.text("\" lon=\"").number(local.longitude_deg, 9);
    let decimals = local.by_precision(3, 4);
    line.text("\"><ele>")
        .number(local.height_m - geoid_m, decimals);
    line.text("</ele><time>").iso_utc(fix.time);
    line.text("</time><geoidheight>").number(geoid_m, decimals);
    line.text("</geoidheight>");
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
    line.text("</trkpt>\n");
}

/// The track lies on the ground, or terrain would hide wherever its height is a little low.
pub(super) fn kml_header<'a>(line: &'a mut Line, name: &str) -> &'a mut Line {
    line.text(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">
<Document><name>"#,
    );
    line.xml(name).text(
        r#"</name>
<Schema id="fix"><gx:SimpleArrayField name="quality" type="string"/></Schema>
<Placemark><name>"#,
    );
    line.xml(name).text(
        "</name>
<Style><LineStyle><color>ff0055ff</color><width>3</width></LineStyle></Style>
<gx:Track><altitudeMode>clampToGround</altitudeMode>\n",
    )
}

/// Each time stands beside its position, as in Google's own exports, so that none is held back.
pub(super) fn kml_point(line: &mut Line, local: &LocalFix<'_>, geoid_m: f64) {
    line.text("<when>").iso_utc(local.fix.time);
    line.text("</when><gx:coord>")
        .number(local.longitude_deg, 9);
    line.text(" ").number(local.latitude_deg, 9);
    line.text(" ")
        .number(local.height_m - geoid_m, local.by_precision(3, 4));
    line.text("</gx:coord>\n");
}

/// Ends a KML track with the quality of each point, given as runs and their lengths.
pub(super) fn kml_footer(sink: &mut impl Write, runs: &[(Quality, usize)]) -> io::Result<()> {
    sink.write_all(
        b"<ExtendedData><SchemaData schemaUrl=\"#fix\"><gx:SimpleArrayData name=\"quality\">\n",
    )?;
    for &(quality, length) in runs {
        let value = format!("<gx:value>{quality}</gx:value>\n");
        (0..length).try_for_each(|_| sink.write_all(value.as_bytes()))?;
    }
    sink.write_all(
        b"</gx:SimpleArrayData></SchemaData></ExtendedData>\n\
          </gx:Track></Placemark>\n</Document>\n</kml>\n",
    )
}

pub(super) fn geojson_header<'a>(line: &'a mut Line, name: &str) -> &'a mut Line {
    line.text(r#"{"type":"FeatureCollection","name":"#)
        .json(name)
        .text(",\"features\":[\n")
}

pub(super) const GEOJSON_FOOTER: &str = "]}\n";

/// The comma leads, so that each feature is a whole line when it is flushed.
pub(super) fn geojson_feature(line: &mut Line, local: &LocalFix<'_>, is_first: bool) {
    let (fix, sigma) = (local.fix, local.sigma_m());
    let time = fix.time.rounded(3);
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
        ("tow_s", time.seconds_of_week(), 3),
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
    line.text("}}\n");
}
