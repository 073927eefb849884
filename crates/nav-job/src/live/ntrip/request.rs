//! What is sent to a caster.

use base64::prelude::{BASE64_STANDARD, Engine};
use nav_gnss::Fix;
use nav_io::track::{Format, TrackWriter};

use crate::live::address::Caster;
use crate::tls::USER_AGENT;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Version {
    One,
    #[default]
    Two,
}

impl Version {
    pub(super) const fn other(self) -> Self {
        match self {
            Self::One => Self::Two,
            Self::Two => Self::One,
        }
    }
}

pub(super) fn get(caster: &Caster, mount: &str, version: Version, gga: Option<&str>) -> String {
    let (host, port) = (&caster.server.host, caster.server.port);
    let mut text = format!(
        "GET /{mount} HTTP/1.{}\r\n",
        u8::from(version == Version::Two)
    );
    text += &match host.contains(':') {
        true => format!("Host: [{host}]:{port}\r\n"),
        false => format!("Host: {host}:{port}\r\n"),
    };
    // Casters tell clients from browsers by this first word.
    text += &format!("User-Agent: NTRIP {USER_AGENT}\r\n");
    if let Some(login) = &caster.login {
        text += &format!("Authorization: Basic {}\r\n", BASE64_STANDARD.encode(login));
    }
    if version == Version::Two {
        text += "Ntrip-Version: Ntrip/2.0\r\nConnection: close\r\n";
        text.extend(gga.map(|sentence| format!("Ntrip-GGA: {sentence}")));
    }
    text + "\r\n"
}

/// The fix's GGA sentence, with GPS as the talker: some casters know no other.
pub(super) fn gga(fix: &Fix) -> Option<String> {
    let mut writer = TrackWriter::new(Vec::new(), Format::Nmea);
    writer.write(fix).ok()?;
    let sentences = String::from_utf8(writer.finish().ok()?).ok()?;
    let (fields, _) = sentences.split_once("GGA,")?.1.split_once('*')?;
    let body = format!("GPGGA,{fields}");
    let checksum = body.bytes().fold(0, |sum, byte| sum ^ byte);
    Some(format!("${body}*{checksum:02X}\r\n"))
}
