//! Receivers' logs in formats that are not read here, known so that the user can be told what to do.

/// So many frames in a row, each starting where the last ended, are no accident.
const FRAMES_IN_A_ROW: usize = 3;

/// The length of the frame that some bytes start with, if they look like one.
type FrameLength = fn(&[u8]) -> Option<usize>;

/// Each format's name, its name for `convbin -r`, and its framing.
const FRAMED: [(&str, &str, FrameLength); 7] = [
    ("Septentrio SBF", "sbf", |bytes| match *bytes {
        [b'$', b'@', _, _, _, _, low, high, ..] => {
            Some(little(low, high)).filter(|&length| length >= 8 && length % 4 == 0)
        }
        _ => None,
    }),
    ("NovAtel OEM", "nov", |bytes| match *bytes {
        [0xaa, 0x44, 0x12, header, _, _, _, _, low, high, ..] => {
            Some(usize::from(header) + little(low, high) + 4)
        }
        // Inertial data has a short header.
        [0xaa, 0x44, 0x13, length, ..] => Some(usize::from(length) + 16),
        _ => None,
    }),
    ("Unicore", "unicore", |bytes| match *bytes {
        [0xaa, 0x44, 0xb5, _, _, _, low, high, ..] => Some(little(low, high) + 28),
        _ => None,
    }),
    ("Hemisphere", "hemis", |bytes| match *bytes {
        [b'$', b'B', b'I', b'N', _, _, low, high, ..] => Some(little(low, high) + 12),
        _ => None,
    }),
    ("SkyTraq", "stq", |bytes| match *bytes {
        [0xa0, 0xa1, high, low, ..] => Some(little(low, high) + 7),
        _ => None,
    }),
    ("Trimble RT17", "rt17", |bytes| match *bytes {
        [0x02, _, 0x55 | 0x57, length, ..] => {
            Some(usize::from(length) + 6).filter(|&end| bytes.get(end - 1) == Some(&0x03))
        }
        _ => None,
    }),
    ("BINEX", "binex", binex_length),
];

fn little(low: u8, high: u8) -> usize {
    u16::from_le_bytes([low, high]).into()
}

/// A big-endian record of site data, ephemerides or observations. Its checksum grows with it.
fn binex_length(bytes: &[u8]) -> Option<usize> {
    let covered = match *bytes {
        [0xe2, 0 | 1 | 0x7d..=0x7f, length @ 0..0x80, ..] => 2 + usize::from(length),
        [0xe2, 0 | 1 | 0x7d..=0x7f, high, low @ 0..0x80, ..] => {
            3 + (usize::from(high & 0x7f) << 7 | usize::from(low))
        }
        _ => return None,
    };
    Some(1 + covered + if covered < 128 { 1 } else { 2 })
}

/// Two letters of name and three hexadecimal digits of length, and as a rule a line ending after.
fn greis_length(bytes: &[u8]) -> Option<usize> {
    let (&[first @ b'0'..=b'~', second @ b'0'..=b'~', a, b, c], _) = bytes.split_first_chunk()?
    else {
        return None;
    };
    // A table of numbers could pass for this.
    if first.is_ascii_digit() && second.is_ascii_digit() {
        return None;
    }
    let digit = |byte: u8| {
        char::from(byte)
            .to_digit(16)
            .filter(|_| !byte.is_ascii_lowercase())
    };
    let end = 5 + (digit(a)? << 8 | digit(b)? << 4 | digit(c)?) as usize;
    let ending = bytes.get(end..)?.iter().take(2);
    let ending = ending.take_while(|byte| matches!(byte, b'\r' | b'\n'));
    Some(end + ending.count()).filter(|&length| length > end && end > 5)
}

fn has_frames(head: &[u8], count: usize, length: FrameLength) -> bool {
    let starts_run =
        |start: usize| (0..count).try_fold(start, |at, _| Some(at + length(head.get(at..)?)?));
    (0..head.len()).any(|start| starts_run(start).is_some())
}

/// RTCM 2 has six bits to a byte, lowest first, in words of 30 with the parity of GPS.
pub(crate) fn is_rtcm2(head: &[u8]) -> bool {
    const WORDS_IN_A_ROW: usize = 8;
    // IS-GPS-200 table 20-XIV, over the previous word's last two bits and this word's data.
    const PARITY: [u32; 6] = [
        0xbb1f_3480,
        0x5d8f_9a40,
        0xaec7_cd00,
        0x5763_e680,
        0x6bb1_f340,
        0x8b7a_89c0,
    ];
    let holds = |bytes: &[u8]| {
        let sent = bytes.iter().fold(0_u32, |bits, byte| {
            bits << 6 | u32::from(byte.reverse_bits() >> 2)
        });
        let word = sent ^ ((sent >> 30 & 1) * 0x3fff_ffc0);
        let parity = PARITY
            .iter()
            .fold(0, |sum, mask| sum << 1 | (word & mask).count_ones() & 1);
        bytes.iter().all(|byte| byte >> 6 == 1) && parity == word & 0x3f
    };
    // A message opens with the preamble 0x66, or with its inverse.
    let is_message =
        |bytes: &[u8]| matches!(bytes[1], 0x66 | 0x59) && bytes.windows(6).step_by(5).all(holds);
    head.windows(1 + 5 * WORDS_IN_A_ROW).any(is_message)
}

fn is_nmea(head: &[u8]) -> bool {
    head.split(|&byte| byte == b'$').skip(1).any(|sentence| {
        matches!(sentence, [b'A'..=b'Z', b'A'..=b'Z', rest @ ..]
            if [b"GGA,", b"RMC,", b"GNS,", b"GLL,"].iter().any(|kind| rest.starts_with(*kind)))
    })
}

/// What to tell the user of a log in the format `name`, which `convbin -r` calls `option`.
pub(crate) fn conversion(name: &str, option: &str) -> String {
    format!(
        "this is a log in the {name} format, which is not read. Convert it to RINEX with {}",
        converter(option)
    )
}

/// The program and its command that convert the format `option`.
pub(crate) fn converter(option: &str) -> String {
    let (program, date) = match option {
        "unicore" => ("RTKLIB-EX", ""),
        "rtcm2" => ("RTKLIB", " -tr YYYY/MM/DD hh:mm:ss"),
        _ => ("RTKLIB", ""),
    };
    format!("{program}: convbin -r {option}{date} -od -os -oi FILE")
}

/// The advice for a log of raw measurements that starts with `head`, if its format is known.
pub(crate) fn explain_raw_log(head: &[u8]) -> Option<String> {
    let mut framed = FRAMED.iter();
    match framed.find(|(.., length)| has_frames(head, FRAMES_IN_A_ROW, *length)) {
        Some((name, option, _)) => Some(conversion(name, option)),
        // Its framing has no mark, so it takes more frames to be sure.
        None if head.starts_with(b"JP055RLOGF") || has_frames(head, 8, greis_length) => {
            Some(conversion("Javad GREIS (JPS)", "javad"))
        }
        None => is_rtcm2(head).then(|| conversion("RTCM 2", "rtcm2")),
    }
}

/// The same for a file of positions.
pub(crate) fn explain_track(head: &[u8]) -> Option<String> {
    let has = |word: &str| memchr::memmem::find(head, word.as_bytes()).is_some();
    let kind = match head.trim_ascii_start() {
        [b'<', ..] if has("<gpx") => "a GPX track",
        [b'<', ..] if has("<kml") => "a KML track",
        _ if is_nmea(head) => "an NMEA log",
        _ => return None,
    };
    Some(format!(
        "this is {kind}: it holds finished positions, not the raw measurements that they are \
         solved from. Record a raw log: UBX with RXM-RAWX and RXM-SFRBX, RTCM 3 with MSM, Android's \
         GnssLogger with Measurements on, or RINEX"
    ))
}
