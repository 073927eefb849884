//! Serves a track to TCP clients, none of which can hold up the run.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use nav_gnss::Fix;
use nav_io::track::{Format, Reference, TrackWriter};

use crate::error::{Error, Result};
use crate::wording::counted;

/// A client that is this far behind is dropped: minutes of NMEA at 10 Hz.
const LARGEST_BACKLOG_BYTES: usize = 4 << 20;
const MOST_CLIENTS: usize = 64;
/// How long the clients get to take the rest, once the track has ended.
const FAREWELL: Duration = Duration::from_secs(2);

/// The `HOST:PORT` of an output written as `tcp://HOST:PORT`.
pub(crate) fn served_at(output: &Path) -> Option<&str> {
    let (scheme, place) = output.to_str()?.split_once("://")?;
    (["tcp", "tcpsvr"]
        .iter()
        .any(|tcp| scheme.eq_ignore_ascii_case(tcp)))
    .then_some(place)
}

/// The way to one client's thread.
struct Queue {
    pieces: Sender<Vec<u8>>,
    backlog_bytes: Arc<AtomicUsize>,
}

impl Write for Queue {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if self.backlog_bytes.fetch_add(piece.len(), Ordering::Relaxed) > LARGEST_BACKLOG_BYTES {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        (self.pieces.send(piece.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Dropping it hangs up.
struct Connection {
    stream: TcpStream,
    sender: JoinHandle<io::Result<()>>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

pub(crate) struct Server {
    listener: TcpListener,
    pub(crate) address: SocketAddr,
    format: Format,
    track_name: String,
    /// Each client has a writer of its own, so one that comes late still gets a header.
    clients: Vec<(TrackWriter<Queue>, Connection)>,
    has_had_clients: bool,
    dropped: u64,
}

impl Server {
    pub(crate) fn open(place: &str, format: Format, track_name: String) -> Result<Self> {
        let parts = place.trim_end_matches('/').rsplit_once(':');
        let (host, port) = parts
            .and_then(|(host, port)| {
                Some((host.trim_matches(['[', ']']), port.parse::<u16>().ok()?))
            })
            .ok_or_else(|| {
                Error::invalid("a track is served at tcp://:PORT or tcp://ADDRESS:PORT")
            })?;
        let listen = || {
            let listener =
                TcpListener::bind((if host.is_empty() { "127.0.0.1" } else { host }, port))?;
            listener.set_nonblocking(true)?;
            Ok((listener.local_addr()?, listener))
        };
        let (address, listener) =
            listen().map_err(|error| Error::writing(format!("tcp://{place}"), &error))?;
        Ok(Self {
            listener,
            address,
            format,
            track_name,
            clients: Vec::new(),
            has_had_clients: false,
            dropped: 0,
        })
    }

    pub(crate) fn write(&mut self, fix: &Fix, reference: &Reference) {
        for _ in 0..MOST_CLIENTS {
            let Ok((stream, _)) = self.listener.accept() else {
                break;
            };
            if self.clients.len() < MOST_CLIENTS
                && let Ok((queue, connection)) = welcome(stream)
            {
                let mut writer = TrackWriter::new(queue, self.format).named(&self.track_name);
                writer.set_reference(reference);
                self.clients.push((writer, connection));
                self.has_had_clients = true;
            }
        }
        self.clients.retain_mut(|(writer, _)| {
            let written = writer.write(fix).map_err(|error| error.kind());
            self.dropped += u64::from(written == Err(io::ErrorKind::WouldBlock));
            written.is_ok()
        });
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let (address, dropped) = (self.address, counted(self.dropped, "client", "clients"));
        match self.dropped {
            _ if !self.has_had_clients => {
                Some(format!("no client took the track from tcp://{address}"))
            }
            0 => None,
            _ => Some(format!(
                "tcp://{address}: dropped {dropped} that did not keep up"
            )),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let end_document = |(writer, connection): (TrackWriter<Queue>, _)| {
            writer.finish().is_ok().then_some(connection)
        };
        let connections: Vec<Connection> =
            self.clients.drain(..).filter_map(end_document).collect();
        let start = Instant::now();
        while start.elapsed() < FAREWELL && !connections.iter().all(|to| to.sender.is_finished()) {
            thread::sleep(Duration::from_millis(10));
        }
    }
}

fn welcome(stream: TcpStream) -> io::Result<(Queue, Connection)> {
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    let (pieces, queued) = mpsc::channel();
    let backlog_bytes = Arc::<AtomicUsize>::default();
    let (copy, backlog) = (stream.try_clone()?, Arc::clone(&backlog_bytes));
    let sender = thread::Builder::new().spawn(move || send_all(copy, &queued, &backlog))?;
    Ok((
        Queue {
            pieces,
            backlog_bytes,
        },
        Connection { stream, sender },
    ))
}

fn send_all(
    mut stream: TcpStream,
    queued: &Receiver<Vec<u8>>,
    backlog_bytes: &AtomicUsize,
) -> io::Result<()> {
    for piece in queued {
        stream.write_all(&piece)?;
        backlog_bytes.fetch_sub(piece.len(), Ordering::Relaxed);
    }
    // Closing on unread input, such as gpsd's probes, would reset the connection and lose the end.
    stream.set_nonblocking(true)?;
    io::copy(
        &mut stream.take(LARGEST_BACKLOG_BYTES as u64),
        &mut io::sink(),
    )
    .map(drop)
}
