//! The client's side of NTRIP 1 and 2 (RTCM 10410).

mod body;
mod reply;
mod request;
mod table;

use std::time::{Duration, Instant};

use self::body::Body;
use self::reply::Reply;
use self::request::Version;
use super::address::{Caster, PASSWORD_VARIABLE};
use super::channel::{self, Channel, Fault, PATIENCE};
use super::tether::Tether;

/// Networks ask for one every 5 to 30 s, and drop a client that sends none for a minute.
const POSITION_INTERVAL: Duration = Duration::from_secs(5);
const ANSWER_EXPECTED: Duration = Duration::from_secs(1);
const LARGEST_TABLE_BYTES: usize = 4 << 20;

pub(super) struct Session {
    channel: Box<dyn Channel>,
    body: Body,
    /// Received, and not yet decoded.
    raw: Vec<u8>,
    position_sent: Option<Instant>,
}

/// What earlier connections have shown of a caster.
#[derive(Default)]
pub(super) struct Acquaintance {
    /// The one to ask in next, and whether it has brought data.
    version: Version,
    has_worked: bool,
    has_tried_both: bool,
    /// The last attempt took two connections.
    pub(super) has_asked_twice: bool,
    /// The mountpoint is in its table.
    is_listed: bool,
}

impl Session {
    /// Asks for the caster's mountpoint. Casters ban clients that connect often, so only the first
    /// failure is followed at once by the other version, and one that has worked is kept.
    pub(super) fn open(
        caster: &Caster,
        known: &mut Acquaintance,
        tether: &Tether,
    ) -> Result<Self, Fault> {
        let (mut reply, mut session) = Self::ask(caster, &caster.mount, known.version, tether)?;
        // Some casters of version 1, RTKLIB's among them, hang up on HTTP/1.1.
        let is_misunderstood = match reply {
            Reply::Malformed => known.version == Version::Two,
            Reply::HungUp | Reply::Silent | Reply::Status(400 | 501 | 505) => !known.has_worked,
            _ => false,
        };
        if is_misunderstood {
            known.version = known.version.other();
            if std::mem::replace(&mut known.has_tried_both, true) {
                let (Fault::Passing(why)
                | Fault::Offline(why)
                | Fault::Absent(why)
                | Fault::Refused(why)) = explain(reply, caster);
                return Err(Fault::Passing(why));
            }
            known.has_asked_twice = true;
            // A caster may allow one connection for each login.
            drop(session);
            (reply, session) = Self::ask(caster, &caster.mount, known.version, tether)?;
        }
        let table = match reply {
            // Nothing is left to fall back to, so the data is taken from where it seems to begin.
            Reply::Stream | Reply::Malformed => {
                known.has_asked_twice = false;
                return Ok(session);
            }
            Reply::Table | Reply::Status(404) if known.is_listed || known.has_worked => {
                return Err(Fault::Offline(format!(
                    "the caster does not serve {} now",
                    caster.mount
                )));
            }
            Reply::Table => session.read_table(),
            Reply::Status(404) => match Self::ask(caster, "", known.version, tether) {
                Ok((Reply::Table | Reply::Stream, session)) => session.read_table(),
                _ => String::new(),
            },
            other => return Err(explain(other, caster)),
        };
        known.is_listed = table::lists(&table, &caster.mount);
        let why = table::explain(&table, &caster.mount, tether.rover().as_ref());
        Err(if known.is_listed {
            Fault::Offline(why)
        } else {
            Fault::Absent(why)
        })
    }

    fn ask(
        caster: &Caster,
        mount: &str,
        version: Version,
        tether: &Tether,
    ) -> Result<(Reply, Self), Fault> {
        let mut session = Self {
            channel: match caster.has_tls {
                true => channel::secure(&caster.server)?,
                false => Box::new(channel::tcp(&caster.server)?),
            },
            body: Body::Plain,
            raw: Vec::new(),
            position_sent: None,
        };
        let position = tether.rover().and_then(|fix| request::gga(&fix));
        session.send(&request::get(caster, mount, version, position.as_deref()))?;
        let start = Instant::now();
        while start.elapsed() < PATIENCE && !tether.is_released() {
            if session.channel.receive(&mut session.raw).is_err() {
                return Ok((reply::at_close(&session.raw), session));
            }
            if let Some(head) = reply::parse(&session.raw) {
                session.raw.drain(..head.length);
                session.body = head.body;
                return Ok((head.reply, session));
            }
            // Some virtual stations do not even finish their answer without it.
            if start.elapsed() > ANSWER_EXPECTED {
                session.send_position(tether);
            }
        }
        match tether.is_released() {
            true => Err(Fault::closed()),
            false => Ok((Reply::Silent, session)),
        }
    }

    fn send(&mut self, text: &str) -> std::io::Result<()> {
        self.channel.write_all(text.as_bytes())?;
        self.channel.flush()
    }

    fn send_position(&mut self, tether: &Tether) {
        if self
            .position_sent
            .is_none_or(|sent| sent.elapsed() >= POSITION_INTERVAL)
            && let Some(sentence) = tether.rover().and_then(|fix| request::gga(&fix))
        {
            // If the connection is gone, reading will say so, after the data that is still to be had.
            let _ = self.send(&sentence);
            self.position_sent = Some(Instant::now());
        }
    }

    pub(super) const fn has_sent_position(&self) -> bool {
        self.position_sent.is_some()
    }

    /// Appends the data that arrives within a moment, and keeps the caster told of the rover.
    pub(super) fn receive(
        &mut self,
        into: &mut Vec<u8>,
        known: &mut Acquaintance,
        tether: &Tether,
    ) -> Result<(), Fault> {
        self.send_position(tether);
        let read = self.read_body(into);
        known.has_worked |= !into.is_empty();
        // Some casters declare chunks and send none. Version 1 has no chunks to get wrong.
        if read.is_err() && self.body == Body::Broken {
            if known.version == Version::One {
                self.body = Body::Plain;
                return Ok(());
            }
            (known.version, known.has_worked) = (Version::One, false);
        }
        read
    }

    fn read_body(&mut self, into: &mut Vec<u8>) -> Result<(), Fault> {
        let before = into.len();
        self.body.decode(&mut self.raw, into);
        match self.body {
            _ if into.len() > before => Ok(()),
            Body::Ended => Err(Fault::closed()),
            Body::Broken => Err(Fault::Passing(
                "the caster's chunks are malformed".to_owned(),
            )),
            _ => self.channel.receive(&mut self.raw),
        }
    }

    fn read_table(mut self) -> String {
        let (mut table, start) = (Vec::new(), Instant::now());
        while !table.trim_ascii_end().ends_with(b"ENDSOURCETABLE")
            && table.len() < LARGEST_TABLE_BYTES
            && start.elapsed() < PATIENCE
            && self.read_body(&mut table).is_ok()
        {}
        String::from_utf8_lossy(&table).into_owned()
    }
}

/// The caster's own words are left out, since they may repeat the request.
fn explain(reply: Reply, caster: &Caster) -> Fault {
    match reply {
        Reply::Status(401) if caster.login.is_none() => Fault::Refused(format!(
            "the caster wants a user and password (401): put USER:PASSWORD@ before the host, or \
             USER@ with the password in {PASSWORD_VARIABLE}"
        )),
        Reply::Status(401) => Fault::Refused("the caster refused the user or password (401)".into()),
        Reply::Status(code @ (408 | 409 | 429 | 500..)) => {
            Fault::Passing(format!("the caster is not available ({code})"))
        }
        Reply::Status(code) => Fault::Refused(format!("the caster refused the request ({code})")),
        Reply::Silent => Fault::Passing("the caster did not answer".to_owned()),
        Reply::Malformed => Fault::Passing("the caster's answer is malformed".to_owned()),
        Reply::HungUp => Fault::Passing("the caster hung up without an answer".to_owned()),
        _ => Fault::Absent(
            "the answer is no NTRIP caster's. Check the port, and whether it is ntrip://, ntrips:// \
             or tcp://"
                .to_owned(),
        ),
    }
}
