//! What downloads and casters share of TLS.

use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;

pub(crate) const USER_AGENT: &str = concat!("navfix/", env!("CARGO_PKG_VERSION"));

#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds far faster than aws-lc"
)]
pub(crate) fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// The system's trusted authorities, or those in `SSL_CERT_FILE` and `SSL_CERT_DIR`.
pub(crate) fn authorities() -> Result<Vec<CertificateDer<'static>>, &'static str> {
    match rustls_native_certs::load_native_certs().certs {
        none if none.is_empty() => Err("this system trusts no certificates: install \
            ca-certificates, or name a file of them in SSL_CERT_FILE"),
        certificates => Ok(certificates),
    }
}
