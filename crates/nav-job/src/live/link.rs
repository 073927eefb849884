//! A live source as one endless stream, which connects again when it has to.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::address::{Address, Kind};
use super::channel::{self, Channel, Fault};
use super::ntrip::{Acquaintance, Session};
use super::tether::{News, Tether};

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(64);
/// A caster may refuse a login while it still counts the dropped connection. The pause grows fourfold.
const FIRST_REFUSAL_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_REFUSAL_PAUSE: Duration = Duration::from_secs(600);
/// It doubles each time that it is reached, so that a station that sends every 30 s is kept.
const FIRST_SILENCE_LIMIT: Duration = Duration::from_secs(10);
const LONGEST_SILENCE_LIMIT: Duration = Duration::from_secs(80);
/// A connection that gave data for this long was sound, and the pauses start afresh after it.
const SOUND_AFTER: Duration = Duration::from_secs(10);
/// A rover that is not reached in this many attempts is a mistake in its address.
const FIRST_ATTEMPTS: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// There is no track without it.
    Rover,
    /// The track goes on without it.
    Base,
}

enum Connection {
    Plain(Box<dyn Channel>),
    Ntrip(Session),
}

struct Open {
    connection: Connection,
    since: Instant,
    last_data: Option<Instant>,
}

pub(crate) struct Link {
    address: Address,
    role: Role,
    tether: Arc<Tether>,
    open: Option<Open>,
    unread: Vec<u8>,
    acquaintance: Acquaintance,
    has_connected: bool,
    /// Since the last sound connection.
    failures: u32,
    silence_limit: Duration,
    refusal_pause: Duration,
}

impl Link {
    pub(crate) fn new(address: Address, role: Role, tether: Arc<Tether>) -> Self {
        Self {
            address,
            role,
            tether,
            open: None,
            unread: Vec::new(),
            acquaintance: Acquaintance::default(),
            has_connected: false,
            failures: 0,
            silence_limit: FIRST_SILENCE_LIMIT,
            refusal_pause: FIRST_REFUSAL_PAUSE,
        }
    }

    fn connect(&mut self) -> Result<(), Fault> {
        let connection = match &self.address.kind {
            Kind::Serial { device, baud } => Connection::Plain(channel::serial(device, *baud)?),
            Kind::Tcp(server) => Connection::Plain(Box::new(channel::tcp(server)?)),
            Kind::Ntrip(caster) => {
                Connection::Ntrip(Session::open(caster, &mut self.acquaintance, &self.tether)?)
            }
        };
        let text = format!("connected to {}", self.address.name);
        self.tether.tell(News::Connected(text));
        self.has_connected = true;
        self.open = Some(Open {
            connection,
            since: Instant::now(),
            last_data: None,
        });
        Ok(())
    }

    fn receive(&mut self) -> Result<(), Fault> {
        let Some(open) = &mut self.open else {
            return self.connect();
        };
        match &mut open.connection {
            Connection::Plain(channel) => channel.receive(&mut self.unread)?,
            Connection::Ntrip(session) => {
                session.receive(&mut self.unread, &mut self.acquaintance, &self.tether)?
            }
        }
        if !self.unread.is_empty() {
            open.last_data = Some(Instant::now());
            self.tether.note_data();
            if open.since.elapsed() > SOUND_AFTER {
                (self.failures, self.refusal_pause) = (0, FIRST_REFUSAL_PAUSE);
            }
        } else if open.last_data.unwrap_or(open.since).elapsed() > self.silence_limit {
            let mut why = format!("nothing came for {} s", self.silence_limit.as_secs());
            if matches!(&open.connection, Connection::Ntrip(session) if !session.has_sent_position())
            {
                why +=
                    " (a virtual station waits for the rover's position, and there is no fix yet)";
            }
            self.silence_limit = LONGEST_SILENCE_LIMIT.min(self.silence_limit * 2);
            return Err(Fault::Passing(why));
        }
        Ok(())
    }

    /// Pauses before the next attempt, unless there should be none.
    fn recover(&mut self, fault: Fault) -> io::Result<()> {
        self.open = None;
        // A second connection in the other version of NTRIP was an attempt too.
        self.failures += u32::from(std::mem::take(&mut self.acquaintance.has_asked_twice));
        let mut pause = LONGEST_PAUSE.min(FIRST_PAUSE * 2u32.pow(self.failures.min(16)));
        self.failures += 1;
        let is_unreachable =
            self.role == Role::Rover && !self.has_connected && self.failures >= FIRST_ATTEMPTS;
        let why = match fault {
            Fault::Refused(why) if self.tether.has_had_data() => {
                pause = pause.max(self.refusal_pause);
                self.refusal_pause = LONGEST_REFUSAL_PAUSE.min(self.refusal_pause * 4);
                why
            }
            Fault::Refused(why) => return Err(io::Error::other(why)),
            Fault::Absent(why) if !self.has_connected => return Err(io::Error::other(why)),
            Fault::Passing(why) if is_unreachable => return Err(io::Error::other(why)),
            Fault::Absent(why) | Fault::Passing(why) | Fault::Offline(why) => why,
        };
        let text = format!(
            "{}: {why}; trying again in {} s",
            self.address.name,
            pause.as_secs()
        );
        self.tether.tell(News::Trouble(text));
        self.tether.pause(pause);
        Ok(())
    }
}

impl Read for Link {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && !self.tether.is_released() {
            if let Err(fault) = self.receive() {
                self.recover(fault)?;
            }
        }
        let count = self.unread.as_slice().read(out)?;
        self.unread.drain(..count);
        Ok(count)
    }
}
