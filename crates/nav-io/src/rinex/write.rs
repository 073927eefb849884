//! Writing RINEX 3.04.

use std::collections::BTreeMap;
use std::io::{self, Write};

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Calendar, Code, Ephemeris, Epoch, GlonassEphemeris, GpsTime, KeplerEphemeris, Klobuchar,
    Message, Observation, Satellite, System,
};

const UNKNOWN_TIME: f64 = 0.9999e9;
const SECOND_DECIMALS: u32 = 7;

/// Writes `epochs` as a RINEX 3.04 observation file in GPS time.
///
/// `marker` names the site, and `approximate_position_m` is ECEF. Values are rounded to three
/// decimals and times to 0.1 µs; a value too wide for its column is left blank. A satellite
/// numbered above 99 has no name in RINEX, and is left out: give GLONASS satellites their slots
/// with [`Navigation::name_glonass_slots`](nav_gnss::Navigation::name_glonass_slots) first.
pub fn write_observations(
    out: impl Write,
    epochs: &[Epoch],
    marker: &str,
    approximate_position_m: Option<Vector3<f64>>,
) -> io::Result<()> {
    write_marked_observations(out, epochs, &[], marker, approximate_position_m)
}

/// As [`write_observations`], with an external event at each of `marks`, which are in time order.
pub fn write_marked_observations(
    mut out: impl Write,
    epochs: &[Epoch],
    marks: &[GpsTime],
    marker: &str,
    approximate_position_m: Option<Vector3<f64>>,
) -> io::Result<()> {
    let mut signals: BTreeMap<System, Vec<Code>> = BTreeMap::new();
    let mut channels = BTreeMap::new();
    for observation in epochs.iter().flat_map(named) {
        let codes = signals.entry(observation.satellite.system).or_default();
        if let Err(index) = codes.binary_search(&observation.code) {
            codes.insert(index, observation.code);
        }
        channels.extend(
            observation
                .glonass_channel
                .map(|channel| (observation.satellite, channel)),
        );
    }
    if signals.is_empty() {
        signals.insert(System::Gps, vec![Code::L1C]);
    }
    let out = &mut out;
    let position_m = approximate_position_m.unwrap_or_default();
    first_lines(out, "OBSERVATION DATA")?;
    header_line(out, marker, "MARKER NAME")?;
    for label in ["OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE"] {
        header_line(out, "", label)?;
    }
    header_line(
        out,
        &format!(
            "{:14.4}{:14.4}{:14.4}",
            position_m.x, position_m.y, position_m.z
        ),
        "APPROX POSITION XYZ",
    )?;
    header_line(
        out,
        &format!("{0:14.4}{0:14.4}{0:14.4}", 0.0),
        "ANTENNA: DELTA H/E/N",
    )?;
    for (system, codes) in &signals {
        let names: Vec<_> = codes
            .iter()
            .flat_map(|code| ['C', 'L', 'D', 'S'].map(|kind| format!(" {kind}{code}")))
            .collect();
        header_list(
            out,
            format!("{}{:5}", system.letter(), names.len()),
            &names,
            13,
            "SYS / # / OBS TYPES",
        )?;
    }
    header_line(out, "DBHZ", "SIGNAL STRENGTH UNIT")?;
    if let Some(first) = epochs.first() {
        let date = first.time.rounded(SECOND_DECIMALS).to_calendar();
        let parts = [date.month, date.day, date.hour, date.minute]
            .map(|part| format!("{part:6}"))
            .concat();
        header_line(
            out,
            &format!("{:6}{parts}{:13.7}     GPS", date.year, date.second),
            "TIME OF FIRST OBS",
        )?;
    }
    let slots: Vec<_> = channels
        .iter()
        .map(|(satellite, channel)| format!(" {satellite}{channel:3}"))
        .collect();
    header_list(
        out,
        format!("{:3}", slots.len()),
        &slots,
        8,
        "GLONASS SLOT / FRQ #",
    )?;
    header_line(out, "", "END OF HEADER")?;
    let mut marks = marks.iter().peekable();
    for epoch in epochs {
        while let Some(&time) = marks.next_if(|&&time| time < epoch.time) {
            write_event(out, time)?;
        }
        write_epoch(out, epoch, &signals)?;
    }
    marks.try_for_each(|&time| write_event(out, time))?;
    out.flush()
}

fn write_event(out: &mut impl Write, time: GpsTime) -> io::Result<()> {
    let date = time.rounded(SECOND_DECIMALS).to_calendar();
    writeln!(out, "> {}{:11.7}  5  0", up_to_minute(date), date.second)
}

fn named(epoch: &Epoch) -> impl Iterator<Item = &Observation> {
    let observations = epoch.observations.iter();
    observations.filter(|signal| signal.satellite.number < 100)
}

fn write_epoch(
    out: &mut impl Write,
    epoch: &Epoch,
    signals: &BTreeMap<System, Vec<Code>>,
) -> io::Result<()> {
    let mut satellites: BTreeMap<Satellite, Vec<&Observation>> = BTreeMap::new();
    for observation in named(epoch) {
        satellites
            .entry(observation.satellite)
            .or_default()
            .push(observation);
    }
    let date = epoch.time.rounded(SECOND_DECIMALS).to_calendar();
    writeln!(
        out,
        "> {}{:11.7}  0{:3}",
        up_to_minute(date),
        date.second,
        satellites.len()
    )?;
    for (satellite, observations) in satellites {
        let mut line = satellite.to_string();
        for &code in &signals[&satellite.system] {
            let blank = Observation::new(satellite, code);
            let signal = observations
                .iter()
                .find(|observation| observation.code == code)
                .map_or(blank, |found| **found);
            let flag = [' ', '1', '2', '3']
                [usize::from(signal.lost_lock) + 2 * usize::from(signal.half_cycle)];
            for (value, flag) in [
                (signal.pseudorange_m, ' '),
                (signal.carrier_cycles, flag),
                (signal.doppler_hz, ' '),
                (signal.cn0_dbhz, ' '),
            ] {
                let field = value
                    .filter(|value| value.is_finite())
                    .map(|value| format!("{value:14.3}{flag} "));
                line += field
                    .as_deref()
                    .filter(|field| field.len() == 16)
                    .unwrap_or("                ");
            }
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// Writes a mixed RINEX 3.04 navigation file, with `ionosphere` as the coefficients of GPS.
///
/// Numbers keep 13 digits, and the ionosphere's five. Clock reference times are whole seconds.
pub fn write_navigation(
    mut out: impl Write,
    ephemerides: &[Ephemeris],
    ionosphere: Option<&Klobuchar>,
) -> io::Result<()> {
    let out = &mut out;
    first_lines(out, "N: GNSS NAV DATA")?;
    for (name, values) in ionosphere
        .iter()
        .flat_map(|model| [("GPSA", model.alpha), ("GPSB", model.beta)])
    {
        header_line(
            out,
            &format!(
                "{name} {}",
                values.map(|value| scientific(value, 4, 12)).concat()
            ),
            "IONOSPHERIC CORR",
        )?;
    }
    header_line(out, "", "END OF HEADER")?;
    for ephemeris in ephemerides {
        let (date, values) = match ephemeris {
            Ephemeris::Kepler(orbit) => kepler_fields(orbit),
            Ephemeris::Glonass(state) => glonass_fields(state),
            _ => {
                return Err(io::Error::new(
                    io::ErrorKind::Unsupported,
                    "RINEX 3 has no record for this ephemeris",
                ));
            }
        };
        let mut text = format!(
            "{} {} {:02}",
            ephemeris.satellite(),
            up_to_minute(date),
            date.second
        );
        for (index, value) in values.into_iter().enumerate() {
            if index % 4 == 3 {
                text += "\n    ";
            }
            text += &scientific(value, 12, 19);
        }
        writeln!(out, "{text}")?;
    }
    out.flush()
}

#[rustfmt::skip]
fn kepler_fields(orbit: &KeplerEphemeris) -> (Calendar, Vec<f64>) {
    let system = orbit.satellite.system;
    let (week, toe_s) = match system {
        System::BeiDou => orbit.toe.beidou_week_seconds(),
        _ => (orbit.toe.week(), orbit.toe.seconds_of_week()),
    };
    let lag_s = orbit.toe.plus(-toe_s).seconds_of_week();
    let [first_delay_s, second_delay_s] = orbit.group_delays_s;
    let iodc = f64::from(orbit.iodc);
    let (sources, after_delay, last) = match (system, orbit.message) {
        (System::Galileo, Message::GalileoFNav) => (258.0, second_delay_s, 0.0),
        (System::Galileo, _) => (517.0, second_delay_s, 0.0),
        (System::BeiDou, _) => (0.0, second_delay_s, iodc),
        _ => (0.0, iodc, 0.0),
    };
    let values = vec![
        orbit.af0, orbit.af1, orbit.af2,
        f64::from(orbit.iode), orbit.crs, orbit.delta_n, orbit.m0,
        orbit.cuc, orbit.eccentricity, orbit.cus, orbit.sqrt_a,
        toe_s, orbit.cic, orbit.omega0, orbit.cis,
        orbit.i0, orbit.crc, orbit.omega, orbit.omega_dot,
        orbit.i_dot, sources, f64::from(week), 0.0,
        orbit.accuracy_m, f64::from(orbit.health), first_delay_s, after_delay,
        orbit.transmitted.map_or(UNKNOWN_TIME, |sent| toe_s + (sent - orbit.toe)), last,
    ];
    (orbit.toc.plus(-lag_s).rounded(0).to_calendar(), values)
}

fn glonass_fields(state: &GlonassEphemeris) -> (Calendar, Vec<f64>) {
    let utc_of_week_s =
        |time: GpsTime| time.plus(-f64::from(time.leap_seconds())).seconds_of_week();
    let mut values = vec![
        state.clock_offset_s,
        state.clock_drift,
        state.transmitted.map_or(UNKNOWN_TIME, utc_of_week_s),
    ];
    // RINEX has no mark for an unknown channel, so it gets one that does not exist.
    let last_column = [
        f64::from(state.health),
        state.channel.map_or(99.0, f64::from),
        0.0,
    ];
    for (axis, last) in last_column.into_iter().enumerate() {
        values.extend(
            [
                state.position_m,
                state.velocity_mps,
                state.acceleration_mps2,
            ]
            .map(|vector| vector[axis] / 1e3),
        );
        values.push(last);
    }
    (state.toe.rounded(0).to_utc(), values)
}

fn first_lines(out: &mut impl Write, kind: &str) -> io::Result<()> {
    header_line(
        out,
        &format!("{:>9}{:11}{kind:20}M", "3.04", ""),
        "RINEX VERSION / TYPE",
    )?;
    header_line(
        out,
        concat!("navfix ", env!("CARGO_PKG_VERSION")),
        "PGM / RUN BY / DATE",
    )
}

pub(crate) fn header_line(out: &mut impl Write, content: &str, label: &str) -> io::Result<()> {
    let content = content.replace(|character| !matches!(character, ' '..='~'), "?");
    writeln!(out, "{content:60.60}{label}")
}

/// Writes `items`, `per_line` to a line, after `lead` on the first and as many blanks on the others.
fn header_list(
    out: &mut impl Write,
    mut lead: String,
    items: &[String],
    per_line: usize,
    label: &str,
) -> io::Result<()> {
    for items in items.chunks(per_line) {
        header_line(out, &format!("{lead}{}", items.concat()), label)?;
        lead = " ".repeat(lead.len());
    }
    Ok(())
}

fn up_to_minute(date: Calendar) -> String {
    format!(
        "{:04} {:02} {:02} {:02} {:02}",
        date.year, date.month, date.day, date.hour, date.minute
    )
}

/// With a signed exponent of two digits, as Fortran writes it.
fn scientific(value: f64, decimals: usize, width: usize) -> String {
    let text = format!(
        "{:.decimals$E}",
        if value.abs() < 1e-99 { 0.0 } else { value }
    );
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!(
        "{:>width$}",
        format!("{mantissa}E{:+03}", exponent.parse().unwrap_or(0))
    )
}
