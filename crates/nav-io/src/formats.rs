//! Telling formats apart by content. A new format is a [`Decoder`] and a line in [`recognise`].

use crate::decoder::Decoder;
use crate::input::Input;
use crate::{Error, ErrorKind, Format, android, foreign, products, receiver_log, rinex};

/// How far into a file the first sign of its format may lie, bytes.
const RECOGNITION_BYTES: usize = 64 << 10;

/// The format that `head`, the bytes so far, is known to be in. After `None` it is asked again
/// with more.
fn recognise(head: &[u8]) -> Option<(Format, Box<dyn Decoder>)> {
    if let Some(product) = products::recognise(head) {
        return Some(product);
    }
    if rinex::recognises(head) {
        // The header settles which kind of RINEX it is.
        return Some((
            Format::RinexObservation,
            Box::<rinex::RinexDecoder>::default(),
        ));
    }
    if android::recognises(head) {
        return Some((Format::Android, Box::<android::AndroidDecoder>::default()));
    }
    Some((
        receiver_log::recognise(head)?,
        Box::<receiver_log::LogDecoder>::default(),
    ))
}

/// Finds the decoder for `input`, without consuming any of it.
pub(crate) fn detect(input: &mut Input) -> Result<(Format, Box<dyn Decoder>), Error> {
    loop {
        let head = input.buffered();
        if let Some(found) = recognise(head) {
            return Ok(found);
        }
        // A slow stream would take many minutes to fill the search.
        if input.is_live() && foreign::is_rtcm2(head) {
            return Err(Error::unsupported(format!(
                "this is RTCM 2, which is not read: choose a source that sends RTCM 3, or convert \
                 a log of it with {}",
                foreign::converter("rtcm2")
            )));
        }
        if head.len() >= RECOGNITION_BYTES || !input.fill()? {
            return Err(match input.take_damage() {
                Some(damage) => Error::malformed(format!(
                    "the compressed data is damaged or cut short: {damage}"
                )),
                None => explain_refusal(input.buffered()),
            });
        }
    }
}

fn explain_refusal(head: &[u8]) -> Error {
    let text = head.trim_ascii().to_ascii_lowercase();
    let has = |word: &str| memchr::memmem::find(&text, word.as_bytes()).is_some();
    let archives: [(&[u8], &str); 5] = [
        (b"BZh", "bzip2"),
        (b"\xfd7zXZ", "xz"),
        (b"\x28\xb5\x2f\xfd", "Zstandard"),
        (b"7z\xbc\xaf", "7-Zip"),
        (b"Rar!", "RAR"),
    ];
    let archive = archives
        .iter()
        .find(|(magic, _)| head.starts_with(magic))
        .map(|&(_, name)| name);
    let tar = (head.get(257..262) == Some(b"ustar")).then_some("tar");
    if text.is_empty() {
        Error::new(ErrorKind::Empty)
    } else if text.starts_with(b"<") && (has("<html") || has("<!doctype html") || has("<body")) {
        Error::new(ErrorKind::Html)
    } else if let Some(name) = archive.or(tar) {
        Error::unsupported(format!("{name} files are not read: unpack it first"))
    } else if let Some(advice) =
        foreign::explain_raw_log(head).or_else(|| foreign::explain_track(head))
    {
        Error::unsupported(advice)
    } else {
        Error::new(ErrorKind::Unrecognised)
    }
}
