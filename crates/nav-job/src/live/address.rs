//! The addresses of live sources. No error here repeats the text, which may hold a password.

use std::path::Path;

use percent_encoding::percent_decode_str;

use crate::error::{Error, Result};
use crate::wording::without_passwords;

pub(super) const PASSWORD_VARIABLE: &str = "NAVFIX_NTRIP_PASSWORD";
const USUAL_BAUD: u32 = 115_200;
/// Registered with IANA for RTCM over the Internet.
const NTRIP_PORT: u16 = 2101;
const TLS_PORT: u16 = 443;

#[derive(Clone)]
pub(crate) struct Address {
    /// As written, without the user and the password.
    pub(crate) name: String,
    pub(super) kind: Kind,
}

#[derive(Clone)]
pub(super) enum Kind {
    Serial { device: String, baud: u32 },
    Tcp(Server),
    Ntrip(Caster),
}

#[derive(Clone)]
pub(super) struct Server {
    /// An IPv6 address is without its brackets.
    pub(super) host: String,
    pub(super) port: u16,
}

#[derive(Clone)]
pub(super) struct Caster {
    pub(super) server: Server,
    pub(super) has_tls: bool,
    /// `USER:PASSWORD`.
    pub(super) login: Option<Vec<u8>>,
    pub(super) mount: String,
}

impl Address {
    /// `None` for what is a path.
    pub(crate) fn parse(path: &Path) -> Result<Option<Self>> {
        let text = path.to_string_lossy();
        let parts = text.split_once("://").filter(|_| !path.exists());
        // One letter is a Windows drive.
        let Some((scheme, rest)) = parts.filter(|(scheme, _)| scheme.len() > 1) else {
            return Ok(None);
        };
        let (kind, form) = match scheme.to_ascii_lowercase().as_str() {
            "serial" => (serial(rest), "serial://DEVICE:BAUD"),
            "tcp" | "tcpcli" => {
                let server = Server::parse(rest.trim_end_matches('/'), None);
                (server.map(Kind::Tcp), "tcp://HOST:PORT")
            }
            "ntrip" => (caster(rest, false), "ntrip://USER:PASSWORD@HOST:PORT/MOUNT"),
            "ntrips" => (caster(rest, true), "ntrips://USER:PASSWORD@HOST:PORT/MOUNT"),
            _ => (None, "a file, serial://, tcp://, ntrip:// or ntrips://"),
        };
        let Some(kind) = kind else {
            let cause =
                format!("an input that begins with {scheme}:// cannot be used: expected {form}");
            return Err(Error::invalid(cause));
        };
        let name = without_passwords(&text);
        Ok(Some(Self { name, kind }))
    }

    pub(crate) const fn is_caster(&self) -> bool {
        matches!(self.kind, Kind::Ntrip(_))
    }
}

fn serial(text: &str) -> Option<Kind> {
    // str2str's `:8:n:1:off` spells out what is used anyway.
    let text = text.trim_end_matches(":off").trim_end_matches(":8:n:1");
    let (device, baud) = match text.rsplit_once(':') {
        // The names in /dev/serial/by-path have colons of their own.
        Some((device, baud)) if !Path::new(text).exists() => (device, baud.parse().ok()?),
        _ => (text, USUAL_BAUD),
    };
    let is_bare = cfg!(unix) && !device.starts_with(['/', '.']) && !Path::new(device).exists();
    let folder = match is_bare {
        true if device.starts_with("dev/") => "/",
        true => "/dev/",
        false => "",
    };
    (baud > 0 && !device.is_empty()).then(|| Kind::Serial {
        device: format!("{folder}{device}"),
        baud,
    })
}

fn caster(text: &str, has_tls: bool) -> Option<Kind> {
    // Passwords hold any character, and a user's name is often a mail address.
    let (login, place) = text.rsplit_once('@').unwrap_or(("", text));
    let (server, mount) = place.split_once('/').unwrap_or((place, ""));
    let (user, written) = login.split_once(':').unwrap_or((login, ""));
    let password: Vec<u8> = match written {
        "" => std::env::var(PASSWORD_VARIABLE).unwrap_or_default().into(),
        _ => percent_decode_str(written).collect(),
    };
    let login = percent_decode_str(user).chain(*b":").chain(password);
    let usual_port = if has_tls { TLS_PORT } else { NTRIP_PORT };
    let is_fit_for_a_request = mount.bytes().all(|byte| byte.is_ascii_graphic());
    is_fit_for_a_request.then_some(Kind::Ntrip(Caster {
        server: Server::parse(server, Some(usual_port))?,
        has_tls,
        login: (!user.is_empty() || !written.is_empty()).then(|| login.collect()),
        mount: mount.trim_end_matches('/').to_owned(),
    }))
}

impl Server {
    fn parse(text: &str, usual_port: Option<u16>) -> Option<Self> {
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok()?),
            None => (text, usual_port?),
        };
        let bracketed = host
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let is_of_a_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let is_sound = match bracketed {
            Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
            None => !host.is_empty() && host.chars().all(is_of_a_name),
        };
        is_sound.then(|| Self {
            host: bracketed.unwrap_or(host).to_owned(),
            port,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn parse(text: &str) -> Result<Address> {
        Address::parse(Path::new(text)).map(Option::unwrap)
    }

    #[test]
    fn a_password_may_hold_any_character() {
        let address = parse("ntrip://me@mail.example:p@s/s: %23@[::1]/ROOF").unwrap();
        assert_eq!(address.name, "ntrip://[::1]/ROOF");
        let Kind::Ntrip(caster) = address.kind else {
            panic!("no caster");
        };
        assert_eq!(caster.login.unwrap(), b"me@mail.example:p@s/s: #");
        assert_eq!((&caster.server.host[..], caster.server.port), ("::1", 2101));
    }

    #[cfg(unix)]
    #[test]
    fn a_device_is_named_as_for_str2str_or_by_its_path() {
        for (text, expected) in [
            ("serial://ttyX9:9600", ("/dev/ttyX9", 9600)),
            ("serial:///dev/ttyX9", ("/dev/ttyX9", 115_200)),
            ("serial://dev/ttyX9:38400:8:n:1:off", ("/dev/ttyX9", 38_400)),
        ] {
            let Kind::Serial { device, baud } = parse(text).unwrap().kind else {
                panic!("{text}");
            };
            assert_eq!((&device[..], baud), expected);
        }
    }

    #[test]
    fn a_malformed_address_is_refused_without_being_repeated() {
        for text in [
            "ntrip://me:secret",
            "ntirp://me:secret@localhost/A",
            "ntrip://me:secret@localhost:port/A",
            "ntrip://me:secret@localhost/A\r\nB: c",
            "tcp://me:secret@localhost:1",
            "tcp://localhost",
            "serial://ttyX9:fast",
        ] {
            let message = parse(text).err().expect(text).to_string();
            assert!(message.contains("expected") && !message.contains("secret"));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn the_name_never_depends_on_the_login(login in "\\PC{0,20}") {
            let address = parse(&format!("ntrips://{login}@localhost:8/A")).unwrap();
            prop_assert_eq!(address.name, "ntrips://localhost:8/A");
        }
    }
}
