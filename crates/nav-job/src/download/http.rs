//! One file over HTTP or HTTPS.

use std::io::{self, Read};
use std::net::IpAddr;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::{Response, Uri, header};
use ureq::tls::{Certificate, TlsConfig};
use ureq::{Agent, Body, Proxy, ProxyProtocol};

use crate::tls;
use crate::wording::without_passwords;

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

/// The file at `address`, of at most `largest_mib`. Its server may hand over to hosts whose names end
/// in one of `stores`. `progress` gets the share so far, and returns whether to go on.
pub(super) fn get(
    address: &str,
    largest_mib: u64,
    stores: &[&str],
    progress: &dyn Fn(f64) -> bool,
) -> Result<Vec<u8>, Miss> {
    let response = follow_redirects(address, stores)?;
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
        if length.max(Some(file.len() as u64)) > Some(largest_mib << 20) {
            return Err(Miss::Unfit(format!(
                "the reply is larger than {largest_mib} MiB, which no such file is"
            )));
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

/// The login in an address, as the value of its header.
fn authorization(uri: &Uri) -> Option<String> {
    let (login, _) = uri.authority()?.as_str().rsplit_once('@')?;
    let mut login: Vec<u8> = percent_decode_str(login).collect();
    if !login.contains(&b':') {
        login.push(b':');
    }
    Some(format!("Basic {}", BASE64_STANDARD.encode(login)))
}

/// Only within the server that the user chose, which alone gets the login, and to its `stores`.
fn follow_redirects(address: &str, stores: &[&str]) -> Result<Response<Body>, Miss> {
    let mut uri: Uri = (address.parse()).map_err(|_| Miss::Refused("it is no address".into()))?;
    let login = authorization(&uri).filter(|_| stores.is_empty());
    for _ in 0..=MOST_REDIRECTS {
        let mut request = agent(&uri)?.get(&uri);
        if let Some(login) = &login {
            request = request.header(header::AUTHORIZATION, login);
        }
        let response = request.call().map_err(|error| match error {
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
        uri = within_server(&uri, location)
            .or_else(|| in_store(location, stores))
            .ok_or_else(|| {
                let location = without_passwords(location);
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

fn in_store(location: &str, stores: &[&str]) -> Option<Uri> {
    let to: Uri = location.parse().ok()?;
    let host = to.host().filter(|_| to.scheme_str() == Some("https"))?;
    stores
        .iter()
        .any(|store| host.ends_with(store))
        .then_some(to)
}

/// The proxy for `uri`, of the one that the environment `is_asking` for and that was `found` there.
/// Going direct would show the user's address against their will.
fn proxy(uri: &Uri, is_asking: bool, found: Option<Proxy>) -> Result<Option<Proxy>, Miss> {
    let is_exempt = uri.host().is_some_and(is_loopback)
        || found.as_ref().is_some_and(|proxy| proxy.is_no_proxy(uri));
    let is_usable =
        |proxy: &Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    match found.filter(is_usable) {
        _ if is_exempt => Ok(None),
        None if is_asking => Err(Miss::Refused(
            "the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY cannot be used. The first of these \
             that is set must be an http:// or https:// address, not a SOCKS one"
                .to_owned(),
        )),
        usable => Ok(usable),
    }
}

fn is_proxy_asked_for() -> bool {
    let names = ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"].into_iter();
    let mut spellings = names.flat_map(|name| [name.to_owned(), name.to_lowercase()]);
    spellings.any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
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
        .proxy(proxy(uri, is_proxy_asked_for(), Proxy::try_from_env())?)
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
    fn a_proxy_is_used_or_refused_and_never_passed_over() {
        let choose = |address: &str, set: &str| {
            let chosen = proxy(
                &address.parse().unwrap(),
                !set.is_empty(),
                Proxy::new(set).ok(),
            );
            chosen.ok().map(|proxy| proxy.is_some())
        };
        assert_eq!(
            choose("https://a.example/", "http://b.example:8080"),
            Some(true)
        );
        assert_eq!(choose("https://a.example/", ""), Some(false));
        for unusable in [
            "socks5://b.example",
            "socks5h://b.example",
            "gopher://b.example",
        ] {
            assert_eq!(choose("https://a.example/", unusable), None, "{unusable}");
            assert_eq!(choose("http://127.0.0.1/", unusable), Some(false));
        }
    }

    #[test]
    fn a_server_hands_over_only_to_its_stores_and_over_tls() {
        let is_followed = |to| in_store(to, &[".a.example"]).is_some();
        assert!(is_followed("https://files.a.example/z"));
        let others = [
            "http://files.a.example/z",
            "https://xa.example/z",
            "https://x.a.example@b.example/",
        ];
        assert!(!others.into_iter().any(is_followed));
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
