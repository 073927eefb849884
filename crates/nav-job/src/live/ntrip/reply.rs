//! The head of a caster's answer. Version 1's is not HTTP.

use super::body::Body;

const LONGEST_HEAD_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reply {
    Stream,
    /// The list of mountpoints, which stands for "no such mountpoint".
    Table,
    Status(u16),
    HungUp,
    Silent,
    /// A stream whose data begins before its header has ended.
    Malformed,
    /// Another protocol, or a web page.
    Foreign,
}

pub(super) struct Head {
    pub(super) reply: Reply,
    pub(super) length: usize,
    pub(super) body: Body,
}

/// `None` until enough has arrived to tell.
pub(super) fn parse(received: &[u8]) -> Option<Head> {
    let head = |reply, length, body| {
        Some(Head {
            reply,
            length,
            body,
        })
    };
    let openings = [&b"ICY "[..], b"HTTP/", b"SOURCETABLE ", b"ERROR"];
    let may_open = |opening: &&[u8]| opening.iter().zip(received).all(|(a, b)| a == b);
    if !openings.iter().any(may_open) {
        return head(Reply::Foreign, 0, Body::Plain);
    }
    let mut lines = received
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| line.ends_with(b"\n"));
    let unfinished =
        || head(Reply::Foreign, 0, Body::Plain).filter(|_| received.len() > LONGEST_HEAD_BYTES);
    let Some(first) = lines.next() else {
        return unfinished();
    };
    let mut length = first.len();
    match status(first) {
        Reply::Stream if first.starts_with(b"ICY") => {
            return head(Reply::Stream, length, Body::Headers);
        }
        Reply::Stream => {}
        reply => return head(reply, length, Body::Plain),
    }
    let (mut reply, mut body, mut is_text) = (Reply::Stream, Body::Plain, false);
    for line in received[length..].split_inclusive(|&byte| byte == b'\n') {
        let mut name = line.iter().take_while(|&&byte| byte != b':');
        let is_whole = line.ends_with(b"\n");
        if name.any(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace())
            || is_whole && !line.contains(&b':') && !line.trim_ascii().is_empty()
        {
            let reply = if reply == Reply::Stream {
                Reply::Malformed
            } else {
                reply
            };
            return head(reply, length, Body::Plain);
        }
        if !is_whole {
            break;
        }
        length += line.len();
        let line = String::from_utf8_lossy(line).to_ascii_lowercase();
        match line
            .split_once(':')
            .map(|(name, value)| (name.trim(), value.trim()))
        {
            Some(("transfer-encoding", value)) if value.contains("chunked") => {
                body = Body::ChunkSize
            }
            Some(("content-type", value)) if value.contains("sourcetable") => reply = Reply::Table,
            Some(("content-type", value)) if value.contains("html") => reply = Reply::Foreign,
            Some(("content-type", value)) => is_text = value.starts_with("text/"),
            None if line.trim().is_empty() => {
                if is_text && reply == Reply::Stream && begins_as_table(body, &received[length..])?
                {
                    reply = Reply::Table;
                }
                return head(reply, length, body);
            }
            _ => {}
        }
    }
    unfinished()
}

/// What an answer was, whose connection closed before [`parse`] could tell.
pub(super) fn at_close(received: &[u8]) -> Reply {
    match status(received) {
        reply @ (Reply::Status(_) | Reply::Table) => reply,
        _ => Reply::HungUp,
    }
}

fn status(line: &[u8]) -> Reply {
    let line = String::from_utf8_lossy(line).to_ascii_lowercase();
    let mut words = line.split_whitespace();
    match (
        words.next(),
        words.next().and_then(|code| code.parse().ok()),
    ) {
        (Some("sourcetable"), _) => Reply::Table,
        (Some("error"), _) if line.contains("password") => Reply::Status(401),
        (Some("error"), _) => Reply::Status(404),
        (_, Some(200)) => Reply::Stream,
        (_, Some(code)) => Reply::Status(code),
        _ => Reply::Foreign,
    }
}

/// Some casters label a table as plain text, and some their data. `None` until it has begun.
fn begins_as_table(mut body: Body, raw: &[u8]) -> Option<bool> {
    let mut start = Vec::new();
    body.decode(&mut raw.to_vec(), &mut start);
    let openings = [b"STR;", b"CAS;", b"NET;", b"ENDS"];
    start
        .get(..4)
        .map(|start| openings.iter().any(|opening| start == *opening))
}
