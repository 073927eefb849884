//! Finds the columns of a table by their names.

use super::times::Scale;

/// Each list is in order of preference. Names are compared in lower case, without punctuation.
const LATITUDE: &str = "latdeg latitudedeg latitudedegrees latitude lat";
const LONGITUDE: &str =
    "londeg lngdeg longdeg longitudedeg longitudedegrees longitude lon lng long";
const HEIGHT: &str = "heightm ellipsoidalheightm ellipsoidalheight ellipsoidheightm \
    ellipsoidheight heightabovewgs84ellipsoidm hellm hell height hgt hm h \
    altitudem altitudemeters altitude altm alt elevationm elevation ele";
const ECEF: [&str; 3] = [
    "xecefm ecefxm xecef ecefx xm x",
    "yecefm ecefym yecef ecefy ym y",
    "zecefm ecefzm zecef ecefz zm z",
];
pub(super) const WEEK: &str = "gpsweek week weeknumber wn";
const TIME_OF_WEEK: &str = "tows tow gpstows gpstow sows sow gpssow secondsofweek timeofweeks \
    timeofweek gpsseconds gpstimes gpstime seconds";
const SIGMAS: [&str; 3] = ["sdeastm sdem", "sdnorthm sdnm", "sdupm sdum"];
const COVARIANCES: [&str; 3] = ["coveastnorthm2", "covnorthupm2", "coveastupm2"];

/// How a single column gives the time.
#[derive(Clone, Copy)]
pub(super) enum Stamp {
    Calendar(Option<Scale>),
    Unix { unit_s: f64 },
    SinceGpsEpoch { unit_s: f64 },
}

impl Stamp {
    pub(super) const fn lacks_scale(self) -> bool {
        matches!(self, Self::Calendar(None))
    }
}

const STAMPS: [(&str, Stamp); 6] = [
    ("millissincegpsepoch", Stamp::SinceGpsEpoch { unit_s: 1e-3 }),
    (
        "unixtimemillis utctimemillis utctimeinms",
        Stamp::Unix { unit_s: 1e-3 },
    ),
    ("unixtimes unixtime", Stamp::Unix { unit_s: 1.0 }),
    ("gpst gpstime timegpst", Stamp::Calendar(Some(Scale::Gps))),
    (
        "utc utctime timeutc datetimeutc timestamputc",
        Stamp::Calendar(Some(Scale::UTC)),
    ),
    ("datetime timestamp time", Stamp::Calendar(None)),
];

#[derive(Clone, Copy)]
pub(super) enum TimeColumns {
    Week {
        week: usize,
        seconds: usize,
    },
    Stamp(usize, Stamp),
    /// Only a fixed point can do without.
    Absent,
}

impl TimeColumns {
    /// The cell that has the seconds.
    pub(super) fn text(self, cells: &[String]) -> &str {
        match self {
            Self::Week {
                seconds: column, ..
            }
            | Self::Stamp(column, _) => cells.get(column).map_or("", String::as_str),
            Self::Absent => "",
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum PositionColumns {
    Geodetic {
        latitude: usize,
        longitude: usize,
        height: Option<usize>,
    },
    Ecef([usize; 3]),
}

impl PositionColumns {
    pub(super) fn indices(self) -> Vec<usize> {
        match self {
            Self::Geodetic {
                latitude,
                longitude,
                height,
            } => [latitude, longitude].into_iter().chain(height).collect(),
            Self::Ecef(columns) => columns.to_vec(),
        }
    }
}

/// Where each quantity stands in a row.
pub(super) struct Columns {
    pub(super) time: TimeColumns,
    pub(super) position: PositionColumns,
    /// East, north and up.
    pub(super) sigmas: Option<[usize; 3]>,
    /// East-north, north-up and up-east.
    pub(super) covariances: Option<[usize; 3]>,
    pub(super) quality: Option<usize>,
    pub(super) ambiguity_ratio: Option<usize>,
}

impl Columns {
    /// `None` if `cells` is not a header, an error if it is one that cannot be used.
    pub(super) fn find(cells: &[String]) -> Option<Result<Self, String>> {
        let header = Header::new(cells);
        let position = match (header.find(LATITUDE), header.find(LONGITUDE)) {
            (Some(latitude), Some(longitude)) => PositionColumns::Geodetic {
                latitude,
                longitude,
                height: header.find(HEIGHT),
            },
            _ => PositionColumns::Ecef(header.find_three(ECEF)?),
        };
        let time = header.time();
        let mut used = position.indices();
        match time {
            TimeColumns::Week { week, seconds } => used.extend([week, seconds]),
            TimeColumns::Stamp(column, _) => used.push(column),
            TimeColumns::Absent => {}
        }
        let is_repeated = |&column: &usize| header.0[column + 1..].contains(&header.0[column]);
        if let Some(column) = used.into_iter().find(is_repeated) {
            let name = super::quoted(&cells[column]);
            return Some(Err(format!("two columns are named {name}: rename one")));
        }
        Some(Ok(Self {
            time,
            position,
            sigmas: header.find_three(SIGMAS),
            covariances: header.find_three(COVARIANCES),
            quality: header.find("quality"),
            ambiguity_ratio: header.find("ambiguityratio"),
        }))
    }
}

fn plain_name(cell: &str) -> String {
    let letters = cell.chars().filter(char::is_ascii_alphanumeric);
    letters.map(|c| c.to_ascii_lowercase()).collect()
}

pub(super) struct Header(pub(super) Vec<String>);

impl Header {
    pub(super) fn new(cells: &[String]) -> Self {
        Self(cells.iter().map(|cell| plain_name(cell)).collect())
    }

    pub(super) fn find(&self, names: &str) -> Option<usize> {
        names
            .split_whitespace()
            .find_map(|name| self.0.iter().position(|cell| cell == name))
    }

    fn find_three(&self, [a, b, c]: [&str; 3]) -> Option<[usize; 3]> {
        Some([self.find(a)?, self.find(b)?, self.find(c)?])
    }

    pub(super) fn time(&self) -> TimeColumns {
        if let (Some(week), Some(seconds)) = (self.find(WEEK), self.find(TIME_OF_WEEK)) {
            return TimeColumns::Week { week, seconds };
        }
        let stamp = |&(names, stamp)| Some(TimeColumns::Stamp(self.find(names)?, stamp));
        STAMPS.iter().find_map(stamp).unwrap_or(TimeColumns::Absent)
    }
}
