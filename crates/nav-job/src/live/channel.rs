//! One connection: a serial port, TCP or TLS. Its reads time out quickly, so that waiting can end.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use super::address::Server;
use crate::event::POLL;
use crate::tls;

/// How long a server may take over each step of connecting.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

/// Why there is no connection, or no longer.
#[derive(Debug)]
pub(super) enum Fault {
    /// Another attempt may work.
    Passing(String),
    /// The caster lists the mountpoint, so it may come back at any time.
    Offline(String),
    /// There is no such device or mountpoint. That passes only if there was one before.
    Absent(String),
    /// Another attempt would help only if one has worked before, and many may get the user banned.
    Refused(String),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::closed(),
            _ => Self::Passing(error.to_string()),
        }
    }
}

impl Fault {
    pub(super) fn closed() -> Self {
        Self::Passing("the connection was closed".to_owned())
    }
}

pub(super) trait Channel: Read + Write + Send {
    /// Appends what arrives within a moment, which may be nothing.
    fn receive(&mut self, into: &mut Vec<u8>) -> Result<(), Fault> {
        let mut piece = [0; 4096];
        match self.read(&mut piece) {
            Ok(0) => return Err(Fault::closed()),
            Ok(count) => into.extend_from_slice(&piece[..count]),
            Err(error) if is_timeout(&error) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

impl<T: Read + Write + Send> Channel for T {}

fn is_timeout(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), Interrupted | TimedOut | WouldBlock)
}

/// With 8 data bits, no parity, one stop bit and no flow control.
pub(super) fn serial(device: &str, baud: u32) -> Result<Box<dyn Channel>, Fault> {
    // Some USB receivers stay silent until DTR is set, which Windows does not do by itself.
    let port = serialport::new(device, baud)
        .dtr_on_open(true)
        .timeout(POLL)
        .open();
    let port = port.map_err(|error| {
        let advice = match error.kind() {
            serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied)
                if cfg!(target_os = "linux") =>
            {
                "; join the device's group, which is usually dialout"
            }
            _ => "",
        };
        Fault::Absent(format!("cannot open {device}: {error}{advice}"))
    })?;
    Ok(Box::new(port))
}

pub(super) fn tcp(server: &Server) -> Result<TcpStream, Fault> {
    let mut stream = Err(io::Error::other("the host has no address"));
    for address in (server.host.as_str(), server.port).to_socket_addrs()? {
        stream = stream.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
    }
    let stream = stream?;
    stream.set_read_timeout(Some(POLL))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

pub(super) fn secure(server: &Server) -> Result<Box<dyn Channel>, Fault> {
    let refused = |why: &dyn std::fmt::Display| Fault::Refused(format!("TLS failed: {why}"));
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(tls::authorities().map_err(|why| refused(&why))?);
    let name = ServerName::try_from(server.host.clone()).map_err(|why| refused(&why))?;
    let mut session = ClientConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()
        .map(|config| config.with_root_certificates(roots).with_no_client_auth())
        .and_then(|config| ClientConnection::new(Arc::new(config), name))
        .map_err(|why| refused(&why))?;
    let mut stream = tcp(server)?;
    let start = Instant::now();
    while session.is_handshaking() {
        match session.complete_io(&mut stream) {
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                return Err(refused(&error));
            }
            Err(error) if !is_timeout(&error) => return Err(error.into()),
            _ if start.elapsed() > PATIENCE => {
                return Err(Fault::Passing("the TLS handshake got no answer".to_owned()));
            }
            _ => {}
        }
    }
    Ok(Box::new(StreamOwned::new(session, stream)))
}
