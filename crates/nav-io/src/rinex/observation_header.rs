//! The header lines that say how to read observations. Event records may repeat them.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Calendar, GpsTime, InvalidDate, Satellite, System};

use super::fields::{self, columns, integer, number, numbers, words};
use super::header::{Preamble, labelled};
use super::layout::{Layout, TypeName};
use crate::decoder::Context;
use crate::input::{Excerpt, Line, decode_bytes};
use crate::limits::MAX_OBSERVATION_TYPES;
use crate::{Error, Place};

const SYSTEMS: usize = System::ALL.len();

/// Turns a date in a file's time system into GPS time.
pub(super) type TimeSystem = fn(Calendar) -> Result<GpsTime, InvalidDate>;

#[derive(Default)]
pub(super) struct TypeList {
    pub(super) names: Vec<TypeName>,
    pub(super) declared: usize,
    /// Where the list began, until it has been checked.
    unchecked: Option<Place>,
    /// The factor of each type that has one. `None` stands for every type.
    scales: Vec<(Option<TypeName>, f64)>,
}

pub(super) struct Header {
    pub(super) preamble: Preamble,
    pub(super) time_system: TimeSystem,
    /// `None` if the header does not give the unit of signal strength.
    pub(super) strength_in_dbhz: Option<bool>,
    /// By constellation. Version 2 has one list for all, kept as the first.
    types: [TypeList; SYSTEMS],
    layouts: [Layout; SYSTEMS],
    channels: [Option<i8>; 100],
    /// What a continuation line goes on with: a list of types, and a scale factor.
    continued: (Option<usize>, f64),
    changed: bool,
}

impl Header {
    pub(super) fn new(preamble: Preamble) -> Self {
        Self {
            preamble,
            time_system: match preamble.system {
                Some(System::Glonass) => GpsTime::from_utc,
                Some(System::BeiDou) => GpsTime::from_beidou_calendar,
                _ => GpsTime::from_calendar,
            },
            strength_in_dbhz: None,
            types: Default::default(),
            layouts: Default::default(),
            channels: [None; 100],
            continued: (None, 1.0),
            changed: false,
        }
    }

    pub(super) fn types(&self, system: System) -> &TypeList {
        &self.types[if self.preamble.is_version2() {
            0
        } else {
            system as usize
        }]
    }

    pub(super) fn has_types(&self) -> bool {
        self.types.iter().any(|list| !list.names.is_empty())
    }

    pub(super) fn layout(&self, system: System) -> &Layout {
        &self.layouts[system as usize]
    }

    pub(super) fn glonass_channel(&self, satellite: Satellite) -> Option<i8> {
        self.channels[usize::from(satellite.number)].filter(|_| satellite.system == System::Glonass)
    }

    /// Reads a satellite's name. Without a letter it is of the file's constellation, or GPS in version 2.
    pub(super) fn satellite(&self, text: &[u8]) -> Option<Satellite> {
        let Preamble { system, .. } = self.preamble;
        fields::satellite(
            text,
            system.or(self.preamble.is_version2().then_some(System::Gps)),
        )
    }

    /// Takes in one header line. Call [`Self::settle`] after the last.
    pub(super) fn apply(&mut self, line: Line<'_>, context: &mut Context) -> Result<(), Error> {
        let with = |label| labelled(line.text, label);
        if let Some(content) = with("SYS / # / OBS TYPES").or_else(|| with("# / TYPES OF OBSERV")) {
            self.list_types(content, line.place)?;
        } else if let Some(content) = with("SYS / SCALE FACTOR") {
            self.list_scales(content);
        } else if let Some(content) = with("GLONASS SLOT / FRQ #") {
            self.list_channels(content);
        } else if let Some(content) = with("SIGNAL STRENGTH UNIT") {
            self.strength_in_dbhz = words(content)
                .next()
                .map(|unit| unit.to_ascii_uppercase().starts_with(b"DB"));
        } else if let Some(content) = with("TIME OF FIRST OBS") {
            let start = content
                .iter()
                .position(u8::is_ascii_alphabetic)
                .unwrap_or(content.len());
            match &content[start..].trim_ascii().to_ascii_uppercase()[..] {
                b"" => {}
                // RINEX's GLO is UTC, without the three hours of GLONASS time.
                b"GLO" | b"UTC" => self.time_system = GpsTime::from_utc,
                b"BDT" | b"BDS" => self.time_system = GpsTime::from_beidou_calendar,
                b"GPS" | b"GAL" | b"GST" | b"QZS" | b"IRN" => {
                    self.time_system = GpsTime::from_calendar
                }
                other => context.warn(
                    line.place,
                    "unknown time system, taken as the file's usual one",
                    Excerpt(other),
                )?,
            }
        } else if let Some(content) = with("MARKER NAME") {
            context.info.marker = text_field(content, 0, 60);
        } else if let Some(content) = with("REC # / TYPE / VERS") {
            context.info.receiver_serial = text_field(content, 0, 20);
            context.info.receiver = text_field(content, 20, 20);
        } else if let Some(content) = with("ANT # / TYPE") {
            context.info.antenna = text_field(content, 20, 20);
        } else if let Some(content) = with("PGM / RUN BY / DATE") {
            context.info.program = text_field(content, 0, 20);
        } else if let Some(content) = with("APPROX POSITION XYZ") {
            let axes: Option<Vec<f64>> = numbers(content).map(number).collect();
            let axes = axes.filter(|axes| axes.len() == 3 && axes != &[0.0; 3]);
            context.info.approximate_position_m = axes.map(Vector3::from_vec);
        } else if let Some(content) = with("ANTENNA: DELTA H/E/N") {
            match antenna_offset_enu_m(content) {
                Some(offset_m) => context.info.antenna_offset_enu_m = offset_m,
                None => context.warn(
                    line.place,
                    "left out a damaged antenna height",
                    Excerpt(content),
                )?,
            }
        }
        Ok(())
    }

    /// Moves `continued` to the list that a line names, if it names one. Returns the rest of it.
    fn select_list<'a>(&mut self, content: &'a [u8]) -> &'a [u8] {
        self.changed = true;
        match content.trim_ascii_start() {
            _ if self.preamble.is_version2() => self.continued.0 = Some(0),
            [letter @ b'A'..=b'Z', rest @ ..] if rest.first() == Some(&b' ') => {
                self.continued.0 =
                    System::from_letter(char::from(*letter)).map(|system| system as usize);
                return rest;
            }
            _ => {}
        }
        content
    }

    fn list_types(&mut self, content: &[u8], place: Place) -> Result<(), Error> {
        let rest = self.select_list(content);
        let Some(index) = self.continued.0 else {
            return Ok(());
        };
        let list = &mut self.types[index];
        for word in words(rest) {
            match integer(word) {
                Some(count) => {
                    (list.declared, list.unchecked) = (count.unsigned_abs() as usize, Some(place));
                    list.names.clear();
                }
                None => list.names.push(type_name(word)),
            }
            if list.declared.max(list.names.len()) > MAX_OBSERVATION_TYPES {
                return Err(
                    Error::limit("observation types", MAX_OBSERVATION_TYPES as u64).at(place),
                );
            }
        }
        Ok(())
    }

    fn list_scales(&mut self, content: &[u8]) {
        let mut words = words(self.select_list(content)).peekable();
        let Some(index) = self.continued.0 else {
            return;
        };
        let scales = &mut self.types[index].scales;
        if let Some(factor) = words.peek().and_then(|word| integer(word)) {
            self.continued.1 = factor.max(1) as f64;
        }
        let mut names: Vec<_> = words
            .filter(|word| integer(word).is_none())
            .map(|word| Some(type_name(word)))
            .collect();
        if names.is_empty() {
            scales.clear();
            names.push(None);
        }
        for name in names {
            scales.retain(|&(known, _)| known != name);
            if scales.len() <= MAX_OBSERVATION_TYPES {
                scales.push((name, self.continued.1));
            }
        }
    }

    fn list_channels(&mut self, content: &[u8]) {
        for entry in content.split(|&byte| byte == b'R').skip(1) {
            if let (Some(slot @ 1..100), Some(channel @ -7..=6)) =
                (integer(columns(entry, 0..2)), integer(columns(entry, 2..6)))
            {
                self.channels[slot as usize] = Some(channel as i8);
            }
        }
    }

    /// Checks the lists of types, and works out the signals from them.
    pub(super) fn settle(&mut self, context: &mut Context) -> Result<(), Error> {
        if !std::mem::take(&mut self.changed) {
            return Ok(());
        }
        for list in &mut self.types {
            let (declared, listed) = (list.declared, list.names.len());
            if let Some(place) = list.unchecked.take().filter(|_| declared != listed) {
                let detail = format_args!("{declared} declared, {listed} listed");
                context.warn(
                    place,
                    "the count of observation types is wrong, so the list is used",
                    detail,
                )?;
            }
        }
        for &system in System::ALL {
            let list = self.types(system);
            let mut layout = Layout::new(system, self.preamble.version, &list.names);
            for (column, &name) in list.names.iter().enumerate() {
                let scale = list
                    .scales
                    .iter()
                    .rfind(|(scaled, _)| scaled.is_none_or(|scaled| scaled == name));
                layout
                    .scales
                    .extend(scale.map(|&(_, factor)| (column, factor)));
            }
            self.layouts[system as usize] = layout;
        }
        Ok(())
    }
}

fn type_name(word: &[u8]) -> TypeName {
    std::array::from_fn(|index| word.get(index).map_or(b' ', u8::to_ascii_uppercase))
}

/// Free text, with columns counted in characters.
fn text_field(content: &[u8], start: usize, width: usize) -> String {
    let field: String = decode_bytes(content)
        .chars()
        .skip(start)
        .take(width)
        .filter(|c| !c.is_control())
        .collect();
    field.trim().to_owned()
}

/// Reads height, east and north. Writers leave off the last ones, or all, when they are zero.
fn antenna_offset_enu_m(content: &[u8]) -> Option<Vector3<f64>> {
    let mut values = numbers(content).map(number);
    let [up, east, north] = std::array::from_fn(|_| values.next().unwrap_or(Some(0.0)));
    Some(Vector3::new(east?, north?, up?))
}
