//! Writing SP3-d orbits and RINEX 3.00 clocks, in GPS time, and antenna offsets.

use std::collections::BTreeSet;
use std::io::{self, Write};

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Calendar, GpsTime, Origin, Product, Satellite};

use crate::rinex::header_line;

/// The modified Julian day on which GPS time began.
const FIRST_DAY: f64 = 44_244.0;
const UNKNOWN_CLOCK_US: f64 = 999_999.999_999;
const SATELLITES_PER_LINE: usize = 17;

fn origin(products: &[Product]) -> Origin {
    let found = products.iter().find_map(|product| match product {
        Product::Origin(origin) => Some(Origin::clone(origin)),
        _ => None,
    });
    found.unwrap_or_default()
}

fn date(time: GpsTime, decimals: usize) -> String {
    let Calendar {
        year,
        month,
        day,
        hour,
        minute,
        second,
    } = time.rounded(6).to_calendar();
    format!(
        "{year:4} {month:2} {day:2} {hour:2} {minute:2} {second:0$.decimals$}",
        decimals + 3
    )
}

/// Writes the [`Product::Orbits`] among `products`, which must be in time order, as an SP3-d file.
pub fn write_orbits(mut out: impl Write, products: &[Product]) -> io::Result<()> {
    let epochs = products.iter().filter_map(|product| match product {
        Product::Orbits(epoch) => Some(epoch),
        _ => None,
    });
    let first = epochs.clone().next().cloned().unwrap_or_default();
    let Origin { agency, frame, .. } = origin(products);
    let (start, count) = (first.time, epochs.clone().count());
    writeln!(
        out,
        "#dP{} {count:7} ORBIT {frame:5.5} FIT {agency:>4.4}",
        date(start, 8)
    )?;
    let days = FIRST_DAY + (start - GpsTime::default()) / SECONDS_PER_DAY;
    let (week, second, step_s) = (start.week(), start.seconds_of_week(), first.interval_s);
    writeln!(
        out,
        "## {week:4} {second:15.8} {step_s:14.8} {:5} {:15.13}",
        days.floor(),
        days.fract()
    )?;

    let positions = epochs.clone().flat_map(|epoch| &epoch.positions_m);
    let satellites: BTreeSet<Satellite> = positions.map(|entry| entry.0).collect();
    let lines = satellites.len().div_ceil(SATELLITES_PER_LINE).max(5);
    let mut names = satellites.iter().map(ToString::to_string);
    for line in 0..lines {
        let total = if line == 0 {
            satellites.len().to_string()
        } else {
            String::new()
        };
        let cells = (0..SATELLITES_PER_LINE).map(|_| names.next().unwrap_or("  0".to_owned()));
        writeln!(out, "+  {total:>3}   {}", cells.collect::<String>())?;
    }
    let accuracies = format!("++       {}\n", "  0".repeat(SATELLITES_PER_LINE)).repeat(lines);
    let fillers = "ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc";
    writeln!(
        out,
        "{accuracies}%c M  cc GPS {fillers}\n%c cc cc ccc {fillers}"
    )?;
    let unused = [
        "%f  0.0000000  0.000000000  0.00000000000  0.000000000000000\n".repeat(2),
        "%i    0    0    0    0      0      0      0      0         0\n".repeat(2),
        "/* \n".repeat(4),
    ];
    out.write_all(unused.concat().as_bytes())?;
    for epoch in epochs {
        writeln!(out, "*  {}", date(epoch.time, 8))?;
        for &satellite in &satellites {
            let position = epoch.positions_m.iter().find(|entry| entry.0 == satellite);
            let clock = epoch.clocks_s.iter().find(|entry| entry.0 == satellite);
            let km = position.map(|entry| entry.1 / 1e3).unwrap_or_default();
            let us = clock.map_or(UNKNOWN_CLOCK_US, |entry| entry.1 * 1e6);
            writeln!(
                out,
                "P{satellite}{:14.6}{:14.6}{:14.6}{us:14.6}",
                km.x, km.y, km.z
            )?;
        }
    }
    writeln!(out, "EOF")
}

/// Writes the [`Product::Clocks`] among `products` as a RINEX clock file.
pub fn write_clocks(mut out: impl Write, products: &[Product]) -> io::Result<()> {
    for (content, label) in [
        (
            "     3.00           CLOCK DATA          M",
            "RINEX VERSION / TYPE",
        ),
        (
            concat!("navfix ", env!("CARGO_PKG_VERSION")),
            "PGM / RUN BY / DATE",
        ),
        ("   GPS", "TIME SYSTEM ID"),
        ("     1    AS", "# / TYPES OF DATA"),
        (&origin(products).agency, "ANALYSIS CENTER"),
        ("", "END OF HEADER"),
    ] {
        header_line(&mut out, content, label)?;
    }
    for product in products {
        let Product::Clocks(time, clocks) = product else {
            continue;
        };
        let date = date(*time, 6);
        for (satellite, offset_s) in clocks {
            // In milliseconds, the twelve decimals resolve a femtosecond.
            writeln!(
                out,
                "AS {satellite}  {date}  1   {:15.12}E-03",
                offset_s * 1e3
            )?;
        }
    }
    Ok(())
}

/// Writes the [`Product::Antenna`]s among `products` as an ANTEX 1.4 file, with only the offsets of
/// their first frequency, for L1 and L2 alike. That is all that the simulator needs.
#[doc(hidden)]
pub fn write_antenna_offsets(mut out: impl Write, products: &[Product]) -> io::Result<()> {
    let out = &mut out;
    header_line(out, "     1.4            M", "ANTEX VERSION / SYST")?;
    header_line(out, "A", "PCV TYPE / REFANT")?;
    header_line(out, "", "END OF HEADER")?;
    for product in products {
        let Product::Antenna(antenna) = product else {
            continue;
        };
        let mut mm = (antenna.phase_centres.first())
            .map_or(Vector3::zeros(), |centre| centre.offset_m * 1e3);
        if antenna.satellite.is_none() {
            mm.swap_rows(0, 1);
        }
        let serial = antenna
            .satellite
            .map_or(antenna.serial.clone(), |name| name.to_string());
        header_line(out, "", "START OF ANTENNA")?;
        header_line(
            out,
            &format!("{:20.20}{serial}", antenna.name),
            "TYPE / SERIAL NO",
        )?;
        header_line(out, "     0.0", "DAZI")?;
        header_line(out, "     0.0  90.0  90.0", "ZEN1 / ZEN2 / DZEN")?;
        header_line(out, "     2", "# OF FREQUENCIES")?;
        for band in ["   G01", "   G02"] {
            header_line(out, band, "START OF FREQUENCY")?;
            header_line(
                out,
                &format!("{:10.2}{:10.2}{:10.2}", mm.x, mm.y, mm.z),
                "NORTH / EAST / UP",
            )?;
            writeln!(out, "   NOAZI    0.00    0.00")?;
            header_line(out, band, "END OF FREQUENCY")?;
        }
        header_line(out, "", "END OF ANTENNA")?;
    }
    Ok(())
}
