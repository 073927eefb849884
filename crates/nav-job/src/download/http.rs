//! One file over HTTP or HTTPS.

use std::io::{self, Read};
use std::net::IpAddr;
use std::time::Duration;

use ureq::http::{Response, Uri, header};
use ureq::tls::{Certificate, TlsConfig};
use ureq::{Agent, Body, Proxy};

use crate::tls;

/// A day's file has 1 to 3 MB.
const LARGEST_BYTES: u64 = 32 << 20;
const TOO_LARGE: &str = "the reply is larger than 32 MiB, which no day's file is";
const LONGEST_SILENCE: Duration = Duration::from_secs(15);
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(600);
const MOST_REDIRECTS: usize = 4;

/// Why there is no file, by what is worth doing next.
pub(super) enum Miss {
    /// Ask for another name.
    Absent,
    /// The same, for a reason worth telling.
    Unfit(String),
    /// Ask again.
    Interrupted(String),
    /// Ask again, but another name would fare no better.
    Unreachable(String),
    /// Give up.
    Refused(String),
}

/// The file at `address`. `progress` gets the share so far, and returns whether to go on.
pub(super) fn get(address: &str, mut progress: impl FnMut(f64) -> bool) -> Result<Vec<u8>, Miss> {
    let response = follow_redirects(address)?;
    let status = || format!("the server answered {}", response.status());
    match response.status().as_u16() {
        200 => {}
        404 | 410 => return Err(Miss::Absent),
        408 | 429 | 500.. => return Err(Miss::Interrupted(status())),
        401 | 407 => return Err(Miss::Refused(status())),
        _ => return Err(Miss::Unfit(status())),
    }
    let length = response.body().content_length();
    let mut body = response.into_body().into_reader();
    let mut file = Vec::new();
    loop {
        if length.max(Some(file.len() as u64)) > Some(LARGEST_BYTES) {
            return Err(Miss::Unfit(TOO_LARGE.to_owned()));
        }
        let share = length.map_or(0.0, |length| file.len() as f64 / length.max(1) as f64);
        let piece = if progress(share) { 1 << 14 } else { 0 };
        match (&mut body).take(piece).read_to_end(&mut file) {
            Ok(0) => return Ok(file),
            Ok(_) => {}
            Err(error) => return Err(cut_short(error)),
        }
    }
}

fn cut_short(error: io::Error) -> Miss {
    match ureq::Error::from(error) {
        ureq::Error::Timeout(_) => Miss::Unreachable("the server stopped sending".into()),
        error => Miss::Interrupted(format!("it was cut short ({error})")),
    }
}

/// Only within the server that the user chose.
fn follow_redirects(address: &str) -> Result<Response<Body>, Miss> {
    let mut uri: Uri = (address.parse()).map_err(|_| Miss::Refused("it is no address".into()))?;
    for _ in 0..=MOST_REDIRECTS {
        let response = agent(&uri)?.get(&uri).call().map_err(|error| match error {
            ureq::Error::Rustls(_) | ureq::Error::Tls(_) => Miss::Refused(error.to_string()),
            ureq::Error::Io(error) if error.kind() == io::ErrorKind::InvalidData => {
                Miss::Refused(error.to_string())
            }
            ureq::Error::Io(error) => Miss::Unreachable(error.to_string()),
            ureq::Error::Timeout(_) => Miss::Unreachable("the server did not answer".into()),
            _ => Miss::Unreachable(error.to_string()),
        })?;
        let location = response.headers().get(header::LOCATION);
        let location = location.filter(|_| response.status().is_redirection());
        let Some(location) = location.and_then(|value| value.to_str().ok()) else {
            return Ok(response);
        };
        uri = within_server(&uri, location).ok_or_else(|| {
            Miss::Refused(format!(
                "the server points to {location}, which is another one"
            ))
        })?;
    }
    Err(Miss::Unfit("the server redirects in circles".into()))
}

fn within_server(from: &Uri, location: &str) -> Option<Uri> {
    let (scheme, authority) = (from.scheme_str()?, from.authority()?);
    let to: Uri = match location {
        _ if location.contains("://") => location.to_owned(),
        _ if location.starts_with("//") => format!("{scheme}:{location}"),
        _ if location.starts_with('/') => format!("{scheme}://{authority}{location}"),
        _ => format!("{}/{location}", from.to_string().rsplit_once('/')?.0),
    }
    .parse()
    .ok()?;
    let is_as_safe = [scheme, "https"].contains(&to.scheme_str()?);
    (is_as_safe && to.host() == from.host() && to.port_u16() == from.port_u16()).then_some(to)
}

fn agent(uri: &Uri) -> Result<Agent, Miss> {
    let mut security = TlsConfig::builder().unversioned_rustls_crypto_provider(tls::provider());
    if uri.scheme_str() == Some("https") {
        let authorities = tls::authorities().map_err(|why| Miss::Refused(why.to_owned()))?;
        let authorities = authorities
            .iter()
            .map(|der| Certificate::from_der(der).to_owned());
        security = security.root_certs(authorities.into());
    }
    let config = Agent::config_builder()
        .tls_config(security.build())
        .proxy(Proxy::try_from_env().filter(|_| !uri.host().is_some_and(is_loopback)))
        .user_agent(tls::USER_AGENT)
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_resolve(Some(LONGEST_SILENCE))
        .timeout_connect(Some(LONGEST_SILENCE))
        .timeout_per_read(Some(LONGEST_SILENCE))
        .timeout_global(Some(LONGEST_DOWNLOAD));
    Ok(config.build().into())
}

fn is_loopback(host: &str) -> bool {
    let name = host.trim_matches(['[', ']', '.']).to_ascii_lowercase();
    match name.parse::<IpAddr>() {
        Ok(address) => address.to_canonical().is_loopback(),
        Err(_) => name == "localhost" || name.ends_with(".localhost"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_past_a_proxy() {
        let local = [
            "localhost",
            "LOCALHOST.",
            "127.3.2.1",
            "[::1]",
            "[::ffff:127.0.0.1]",
        ];
        assert!(local.into_iter().all(is_loopback));
        let remote = ["localhost.example", "127.0.0.1.example", "192.0.2.1"];
        assert!(!remote.into_iter().any(is_loopback));
    }

    #[test]
    fn a_redirect_stays_on_the_server_and_keeps_tls() {
        let follow = |from: &str, to| within_server(&from.parse().unwrap(), to);
        let from = "https://a.example/x/y";
        assert_eq!(follow(from, "/z").unwrap(), "https://a.example/z");
        assert_eq!(follow(from, "z").unwrap(), "https://a.example/x/z");
        assert!(follow("http://a.example/x", from).is_some());
        for elsewhere in [
            "//b.example/z",
            "http://a.example/z",
            "https://a.example:8/z",
        ] {
            assert_eq!(follow(from, elsewhere), None, "{elsewhere}");
        }
    }
}
