//! Servers on loopback that do as a test tells them.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::{Ran, Scratch};

/// Ends a live run with the last epoch of the drive.
pub(crate) const TO_THE_END: &str = "--end 04:10:39";

pub(crate) trait Duplex: Read + Write + Send {}

impl<T: Read + Write + Send> Duplex for T {}

/// One connection, from the server's side.
pub(crate) struct Client {
    /// From 0, in order of arrival.
    pub(crate) number: usize,
    stream: BufReader<Box<dyn Duplex>>,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Client {
    /// Empty once the client has gone.
    pub(crate) fn line(&mut self) -> String {
        let mut line = String::new();
        let _ = self.stream.read_line(&mut line);
        line
    }

    /// The head of its request, which the server also keeps.
    pub(crate) fn request(&mut self) -> String {
        let lines = std::iter::repeat_with(|| self.line());
        let head: String = lines.take_while(|line| !line.trim().is_empty()).collect();
        self.requests.lock().unwrap().push(head.clone());
        head
    }

    pub(crate) fn send(&mut self, bytes: impl AsRef<[u8]>) {
        // A client may hang up at any time.
        let stream = self.stream.get_mut();
        let _ = stream
            .write_all(bytes.as_ref())
            .and_then(|()| stream.flush());
    }

    pub(crate) fn reply(&mut self, status: &str, body: &[u8]) {
        self.send(format!(
            "HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n",
            body.len()
        ));
        self.send(body);
    }

    /// Stays connected, and silent, until the client hangs up.
    pub(crate) fn hold(&mut self) {
        while !self.line().is_empty() {}
    }
}

pub(crate) struct Server {
    /// `127.0.0.1:PORT`.
    pub(crate) at: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    pub(crate) fn start(serve: impl Fn(&mut Client) + Send + Sync + 'static) -> Self {
        Self::wrapping(|stream| Box::new(stream), serve)
    }

    /// With a new certificate, which is left in `scratch` as `cert.pem`. It needs openssl.
    pub(crate) fn with_tls(
        scratch: &Scratch,
        serve: impl Fn(&mut Client) + Send + Sync + 'static,
    ) -> Self {
        let arguments = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem \
            -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
            -addext basicConstraints=critical,CA:FALSE";
        let mut openssl = Command::new("openssl");
        let made = openssl
            .args(arguments.split(' '))
            .current_dir(scratch.path("."))
            .output();
        Ran::from(made.expect("openssl is installed")).ends(0, &[]);
        let certificate = CertificateDer::from_pem_file(scratch.path("cert.pem")).unwrap();
        let key = PrivateKeyDer::from_pem_file(scratch.path("key.pem")).unwrap();
        #[allow(deprecated, reason = "ring is what navfix itself is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let config = config.unwrap().with_no_client_auth();
        let config = Arc::new(config.with_single_cert(vec![certificate], key).unwrap());
        let session = move || ServerConnection::new(Arc::clone(&config)).unwrap();
        Self::wrapping(
            move |stream| Box::new(StreamOwned::new(session(), stream)),
            serve,
        )
    }

    fn wrapping(
        wrap: impl Fn(TcpStream) -> Box<dyn Duplex> + Send + 'static,
        serve: impl Fn(&mut Client) + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            at: listener.local_addr().unwrap().to_string(),
            requests: Arc::default(),
        };
        let (serve, requests) = (Arc::new(serve), Arc::clone(&server.requests));
        thread::spawn(move || {
            for (number, stream) in listener.incoming().enumerate() {
                let mut client = Client {
                    number,
                    stream: BufReader::new(wrap(stream.unwrap())),
                    requests: Arc::clone(&requests),
                };
                let serve = Arc::clone(&serve);
                thread::spawn(move || serve(&mut client));
            }
        });
        server
    }

    /// Sends `content` to each client, and stays connected.
    pub(crate) fn streaming(content: impl Into<Vec<u8>>) -> Self {
        let content = content.into();
        Self::start(move |client| {
            client.send(&content);
            client.hold();
        })
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}
