//! Formats for maps: GPX, KML and GeoJSON.

use nav_gnss::Quality;

use super::{Line, LocalFix, PROGRAM};

pub(super) fn gpx_header(line: &mut Line) -> &mut Line {
    line.display(format_args!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="{PROGRAM}" xmlns="http://www.topografix.com/GPX/1/1">
<trk><name>navfix track</name><desc>Heights are above the WGS 84 ellipsoid.</desc><trkseg>
"#
    ))
}

pub(super) const GPX_FOOTER: &str = "</trkseg></trk>\n</gpx>\n";

/// The elements stand in the order that the GPX schema demands.
pub(super) fn gpx_point(line: &mut Line, local: &LocalFix<'_>) {
    let fix = local.fix;
    line.text("<trkpt lat=\"").number(local.latitude_deg, 9);
    line.text("\" lon=\"").number(local.longitude_deg, 9);
    line.text("\"><ele>").number(local.height_m, 3);
    line.text("</ele><time>").iso_utc(fix.time);
    line.text("</time>").text(match fix.quality {
        Quality::Differential => "<fix>dgps</fix>",
        Quality::Coasting => "<type>coasting</type><fix>none</fix>",
        _ => "<fix>3d</fix>",
    });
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

/// The line lies on the ground, because KML would take its heights as above sea level.
pub(super) const KML_HEADER: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
<Document><name>navfix track</name>
<Placemark><name>navfix track</name>
<Style><LineStyle><color>ff0055ff</color><width>3</width></LineStyle></Style>
<LineString><tessellate>1</tessellate><altitudeMode>clampToGround</altitudeMode><coordinates>
"#;

pub(super) const KML_FOOTER: &str =
    "</coordinates></LineString></Placemark>\n</Document>\n</kml>\n";

pub(super) fn kml_point(line: &mut Line, local: &LocalFix<'_>) {
    coordinates(line, local).text("\n");
}

pub(super) const GEOJSON_HEADER: &str = "{\"type\":\"FeatureCollection\",\"features\":[\n";
pub(super) const GEOJSON_FOOTER: &str = "]}\n";

/// The comma leads, so that each feature is a whole line when it is flushed.
pub(super) fn geojson_feature(line: &mut Line, local: &LocalFix<'_>, is_first: bool) {
    let (fix, sigma) = (local.fix, local.sigma_m());
    let time = fix.time.rounded(3);
    line.text(if is_first { " " } else { "," })
        .text(r#"{"type":"Feature","geometry":{"type":"Point","coordinates":["#);
    coordinates(line, local).text(r#"]},"properties":{"utc":""#);
    line.iso_utc(time).text(r#"","quality":""#);
    line.display(fix.quality).text("\"");
    for (name, value, decimals) in [
        ("gps_week", time.week().into(), 0),
        ("tow_s", time.seconds_of_week(), 3),
        ("satellites_used", fix.satellites_used as f64, 0),
        ("speed_mps", local.speed_mps(), 3),
        ("course_deg", local.course_deg(), 2),
        ("sd_east_m", sigma.x, 3),
        ("sd_north_m", sigma.y, 3),
        ("sd_up_m", sigma.z, 3),
    ] {
        line.text(",\"").text(name).text("\":");
        line.number(value, decimals);
    }
    line.text("}}\n");
}

fn coordinates<'a>(line: &'a mut Line, local: &LocalFix<'_>) -> &'a mut Line {
    line.number(local.longitude_deg, 9)
        .cell(local.latitude_deg, 9)
        .cell(local.height_m, 3)
}
