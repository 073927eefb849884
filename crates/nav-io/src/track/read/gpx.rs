//! GPX: the points of its tracks or, if it has none, its waypoints and routes.

use nav_gnss::{Fix, GpsTime, Quality};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::records::{Height, Point, Records};
use super::times::{self, Scale};
use super::{number, position};
use crate::track::format::QualityCodes;

/// What navfix 0.1, which had no geoid, wrote in a track's description.
const ELLIPSOIDAL_NOTE: &str = "Heights are above the WGS 84 ellipsoid.";

pub(super) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('<') && (text.contains("<gpx") || text.contains(":gpx"))
}

/// A point's attributes and child elements, by name.
struct Element {
    line: usize,
    is_in_track: bool,
    values: Vec<(String, String)>,
}

pub(super) fn read(text: &str) -> Records {
    let mut records = Records::default();
    let mut elements = elements(text, &mut records);
    if elements.iter().any(|element| element.is_in_track) {
        elements.retain(|element| element.is_in_track);
    }
    let is_ellipsoidal = text.contains(ELLIPSOIDAL_NOTE);
    for element in &elements {
        let point = element.point(elements.len() == 1, is_ellipsoidal);
        records.add(element.line, point);
    }
    records
}

/// Every whole point up to the end, or up to where the XML is broken.
fn elements(text: &str, records: &mut Records) -> Vec<Element> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut elements, mut open) = (Vec::new(), None);
    // The names of the open elements inside a point.
    let mut inside: Vec<String> = Vec::new();
    let (mut line, mut counted) = (1, 0);
    loop {
        let reached = (reader.buffer_position() as usize).min(text.len());
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..reached]).count();
        counted = reached;
        match (reader.read_event(), &mut open) {
            (Ok(Event::Start(tag)), None) => open = Element::start(&tag, line),
            (Ok(Event::Start(tag)), Some(_)) => inside.push(lossy(tag.local_name().as_ref())),
            (Ok(Event::Text(value)), Some(point)) => {
                if let [name] = &inside[..] {
                    point.values.push((name.clone(), lossy(&value)));
                }
            }
            (Ok(Event::End(_)), Some(_)) if inside.pop().is_none() => elements.extend(open.take()),
            (Ok(Event::Eof), None) => return elements,
            (Ok(Event::Eof), Some(_)) => {
                records.damage(line, "the last point is cut short".to_owned());
                return elements;
            }
            (Err(error), _) => {
                records.damage(line, format!("nothing after this is read: {error}"));
                return elements;
            }
            _ => {}
        }
    }
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim().to_owned()
}

impl Element {
    fn start(tag: &BytesStart<'_>, line: usize) -> Option<Self> {
        let name = tag.local_name();
        matches!(name.as_ref(), b"trkpt" | b"rtept" | b"wpt").then(|| Self {
            line,
            is_in_track: name.as_ref() == b"trkpt",
            values: (tag.attributes().flatten())
                .map(|attribute| (lossy(attribute.key.as_ref()), lossy(&attribute.value)))
                .collect(),
        })
    }

    fn get(&self, name: &str) -> Option<&str> {
        let mut values = self.values.iter().filter(|(_, value)| !value.is_empty());
        let (_, value) = values.find(|(key, _)| key == name)?;
        Some(value)
    }

    /// A point that is alone needs no time.
    fn point(&self, is_alone: bool, is_ellipsoidal: bool) -> Result<Point, String> {
        let optional = |name, what| self.get(name).map(|text| number(text, what)).transpose();
        let required = |name, what| number(self.get(name).unwrap_or(""), what);
        let (height_m, height) = match (
            optional("ele", "elevation")?,
            optional("geoidheight", "geoid height")?,
        ) {
            (None, _) => (0.0, Height::Absent),
            (Some(elevation_m), Some(geoid_m)) => (elevation_m + geoid_m, Height::Ellipsoidal),
            (Some(elevation_m), None) if is_ellipsoidal => (elevation_m, Height::Ellipsoidal),
            (Some(elevation_m), None) => (elevation_m, Height::AboveSeaLevel),
        };
        let time = match self.get("time") {
            Some(text) => times::from_text(text, Some(Scale::UTC))?,
            None if is_alone => GpsTime::default(),
            None => return Err("the point has no time".to_owned()),
        };
        let place = [
            required("lat", "latitude")?,
            required("lon", "longitude")?,
            height_m,
        ];
        let mut fix = Fix::new(time, position::from_degrees(place)?);
        let named = |name| QualityCodes::named(self.get(name)?);
        fix.quality = named("type").or(named("fix")).unwrap_or(Quality::Single);
        Ok(Point { fix, height })
    }
}
