//! Which columns of a satellite's record make up which signal.

use nav_gnss::{Code, System};

/// An observation type as the header lists it, such as `C1C`, or `P2` and a blank.
pub(super) type TypeName = [u8; 3];

/// A column number past the last possible one, whose value is always blank.
pub(super) const NO_COLUMN: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(super) struct Signal {
    pub(super) code: Code,
    pub(super) range: u8,
    pub(super) carrier: u8,
    pub(super) doppler: u8,
    pub(super) strength: u8,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Own,
    /// Another name for a signal that the header lists too. It counts where that one is blank.
    Alias,
    /// A version 2 band's second code. Where the first has no range, it takes over the band's
    /// carrier, Doppler and strength.
    Second,
}

/// The signals of one constellation.
#[derive(Clone, Default)]
pub(super) struct Layout {
    pub(super) columns: usize,
    pub(super) signals: Vec<Signal>,
    /// Columns that are stored multiplied, and by what.
    pub(super) scales: Vec<(usize, f64)>,
}

impl Layout {
    pub(super) fn new(system: System, version: u16, types: &[TypeName]) -> Self {
        let mut layout = Self {
            columns: types.len(),
            ..Self::default()
        };
        let mut written = Vec::new();
        for (column, &name) in types.iter().enumerate() {
            let named = if version < 300 {
                version2_code(system, name, types)
            } else {
                version3_code(name)
            };
            let (Some(code), b'C' | b'P' | b'L' | b'D' | b'S') = (named, name[0]) else {
                continue;
            };
            let index = written
                .iter()
                .position(|&known| known == code)
                .unwrap_or_else(|| {
                    written.push(code);
                    layout.signals.push(Signal {
                        code: current_name(system, version, code),
                        range: NO_COLUMN,
                        carrier: NO_COLUMN,
                        doppler: NO_COLUMN,
                        strength: NO_COLUMN,
                        role: Role::Own,
                    });
                    written.len() - 1
                });
            let signal = &mut layout.signals[index];
            let slot = match name[0] {
                b'L' => &mut signal.carrier,
                b'D' => &mut signal.doppler,
                b'S' => &mut signal.strength,
                _ => &mut signal.range,
            };
            *slot = (*slot).min(column as u8);
        }
        layout.assign_roles(version);
        layout
    }

    fn assign_roles(&mut self, version: u16) {
        let range_only =
            |signal: &Signal| signal.carrier.min(signal.doppler).min(signal.strength) == NO_COLUMN;
        if version < 300 {
            self.signals
                .sort_by_key(|signal| (signal.code.band(), range_only(signal)));
        }
        for index in 1..self.signals.len() {
            let signal = self.signals[index];
            if self.signals[..index]
                .iter()
                .any(|earlier| earlier.code == signal.code)
            {
                self.signals[index].role = Role::Alias;
            } else if version < 300 && range_only(&signal) {
                self.signals[index].role = Role::Second;
            }
        }
    }
}

/// BeiDou B1I was band 1 up to version 3.02, and 3.03 still asks readers to accept that.
fn current_name(system: System, version: u16, code: Code) -> Code {
    let is_b1i =
        matches!(code.attribute(), b'I' | b'Q') || code.attribute() == b'X' && version < 304;
    match (system, code.band()) {
        (System::BeiDou, 1) if is_b1i => Code::new(2, code.attribute()),
        _ => code,
    }
}

fn version3_code([_, band, attribute]: TypeName) -> Option<Code> {
    let attribute = if attribute.is_ascii_uppercase() {
        attribute
    } else {
        b'X'
    };
    matches!(band, b'1'..=b'9').then(|| Code::new(band - b'0', attribute))
}

/// Version 2 names no tracking mode, so each type gets the usual one of its band.
fn version2_code(system: System, [kind, band, _]: TypeName, types: &[TypeName]) -> Option<Code> {
    use System::{BeiDou, Galileo, Glonass, Gps, NavIc, Sbas};
    let lists = |kind| types.contains(&[kind, band, b' ']);
    let has_p_code = matches!(system, Gps | Glonass);
    let p_code = match kind {
        b'C' => false,
        b'P' => true,
        _ => has_p_code && lists(b'P') && (band != b'1' || !lists(b'C')),
    };
    let (band, attribute) = match (system, band) {
        // Version 2.12 names the civil signals by letters.
        (_, b'A') => (b'1', b'C'),
        (_, b'B') => (b'1', b'X'),
        (_, b'C') => (b'2', b'X'),
        (_, b'D') => (b'2', b'C'),
        (_, b'0' | ..b'0' | b':'..) => return None,
        (Glonass, _) if p_code => (band, b'P'),
        (Gps, _) if p_code => (band, b'W'),
        _ if p_code && lists(b'C') => return None,
        (BeiDou, _) | (Sbas, b'5') => (band, b'I'),
        (NavIc, _) => (band, b'A'),
        (Galileo, _) => (band, b'X'),
        (_, b'1') | (Glonass, b'2') => (band, b'C'),
        _ => (band, b'X'),
    };
    Some(Code::new(band - b'0', attribute))
}
