//! The analysis centres' precise products: their names, and where they are kept without a login.

use nav_io::Format;

use super::day::Day;

/// From this GPS week on, products have long names and are made with igs20.atx.
const FIRST_WEEK_OF_IGS20: i32 = 2238;
pub(super) const ANTENNA_FOLDER: &str = "https://files.igs.org/pub/station/general";
const BKG_CENTRES: &str = "https://igs.bkg.bund.de/root_ftp/IGSac/products/WEEK";
const BKG_COMBINED: &str = "https://igs.bkg.bund.de/root_ftp/IGS/products/WEEK";

/// One centre's products of one grade. They hold only together.
pub(super) struct Series {
    pub(super) name: &'static str,
    /// With `WEEK` or `YEAR` in it.
    folder: &'static str,
    /// The ends of the names of the hosts that its server hands its files over to.
    pub(super) stores: &'static [&'static str],
    /// Its archive has it under these names from this GPS week on.
    first_week: i32,
    /// The steps of its orbits and of its clocks, as their names spell them.
    steps: [&'static str; 2],
    pub(super) has_biases: bool,
}

const fn series(name: &'static str, folder: &'static str, steps: [&'static str; 2]) -> Series {
    Series {
        name,
        folder,
        stores: &[],
        first_week: FIRST_WEEK_OF_IGS20,
        steps,
        has_biases: matches!(name.as_bytes(), [b'C', b'O', b'D', ..]),
    }
}

/// Final before rapid, and then by their biases and constellations.
pub(super) static BEST_FIRST: [Series; 6] = [
    Series {
        stores: &[".aiub.unibe.ch", ".s3.cloud.switch.ch"],
        ..series(
            "COD0MGXFIN",
            "https://www.aiub.unibe.ch/download/CODE_MGEX/CODE/YEAR",
            ["05M", "30S"],
        )
    },
    series("COD0OPSFIN", BKG_CENTRES, ["05M", "30S"]),
    Series {
        first_week: 0,
        ..series(
            "ESA0MGNFIN",
            "https://navigation-office.esa.int/products/gnss-products/WEEK",
            ["05M", "30S"],
        )
    },
    series("IGS0OPSFIN", BKG_COMBINED, ["15M", "30S"]),
    series("COD0OPSRAP", BKG_CENTRES, ["05M", "30S"]),
    series("IGS0OPSRAP", BKG_COMBINED, ["15M", "05M"]),
];

impl Series {
    pub(super) fn is_final(&self) -> bool {
        self.name.ends_with("FIN")
    }

    /// Whether it is worth asking for. The earliest final products come after three days.
    pub(super) fn may_have(&self, day: Day, is_mirror: bool) -> bool {
        (is_mirror || day.week() >= self.first_week)
            && day.age_days() > if self.is_final() { 3.0 } else { 0.0 }
    }

    pub(super) fn file_name(&self, day: Day, format: Format) -> String {
        let (step, content) = match format {
            Format::Sp3 => (self.steps[0], "ORB.SP3"),
            Format::RinexClock => (self.steps[1], "CLK.CLK"),
            _ => ("01D", "OSB.BIA"),
        };
        let (year, day) = day.ordinal();
        format!("{}_{year}{day:03}0000_01D_{step}_{content}.gz", self.name)
    }

    pub(super) fn folder(&self, day: Day) -> String {
        let folder = self.folder.replace("WEEK", &format!("{:04}", day.week()));
        folder.replace("YEAR", &day.ordinal().0.to_string())
    }
}

/// The calibrations that the products of `day` were made with.
pub(super) fn antenna_file(day: Day) -> &'static str {
    match day.week() >= FIRST_WEEK_OF_IGS20 {
        true => "igs20.atx",
        false => "igs14.atx",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As public clients spell them.
    #[test]
    fn addresses_are_those_of_the_archives() {
        let day = |date| Day::of(crate::parse_date(date).unwrap());
        for (index, date, format, expected) in [
            (
                0,
                "2026-04-30",
                Format::RinexClock,
                "www.aiub.unibe.ch/download/CODE_MGEX/CODE/2026/COD0MGXFIN_20261200000_01D_30S_CLK.CLK.gz",
            ),
            (
                2,
                "2021-12-12",
                Format::Sp3,
                "navigation-office.esa.int/products/gnss-products/2188/ESA0MGNFIN_20213460000_01D_05M_ORB.SP3.gz",
            ),
            (
                3,
                "2022-11-27",
                Format::Sp3,
                "igs.bkg.bund.de/root_ftp/IGS/products/2238/IGS0OPSFIN_20223310000_01D_15M_ORB.SP3.gz",
            ),
            (
                4,
                "2026-09-03",
                Format::BiasSinex,
                "igs.bkg.bund.de/root_ftp/IGSac/products/2434/COD0OPSRAP_20262460000_01D_01D_OSB.BIA.gz",
            ),
        ] {
            let (series, day) = (&BEST_FIRST[index], day(date));
            let address = format!("{}/{}", series.folder(day), series.file_name(day, format));
            assert_eq!(address, format!("https://{expected}"));
        }
        assert_eq!(
            ["2022-11-26", "2022-11-27"].map(day).map(antenna_file),
            ["igs14.atx", "igs20.atx"]
        );
    }
}
