//! Takes a caster's framing off its data, however the bytes are split as they arrive.

/// No header or chunk size is longer.
const LONGEST_LINE_BYTES: usize = 1024;

/// What the next bytes are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Body {
    /// After `ICY 200 OK` come headers, an empty line or the data at once, as the caster pleases.
    Headers,
    Plain,
    ChunkSize,
    /// With this many bytes to go.
    Chunk(usize),
    Ended,
    Broken,
}

impl Body {
    /// Moves the data in `raw` to `data`, and leaves what cannot be judged yet.
    pub(super) fn decode(&mut self, raw: &mut Vec<u8>, data: &mut Vec<u8>) {
        let mut rest = raw.as_slice();
        while let Some((next, used)) = self.step(rest, data) {
            (*self, rest) = (next, &rest[used..]);
        }
        raw.drain(..raw.len() - rest.len());
    }

    fn step(self, raw: &[u8], data: &mut Vec<u8>) -> Option<(Self, usize)> {
        let line = raw.split_inclusive(|&byte| byte == b'\n').next()?;
        let (text, is_whole) = (line.trim_ascii(), line.ends_with(b"\n"));
        let is_too_long = line.len() > LONGEST_LINE_BYTES;
        Some(match self {
            Self::Ended | Self::Broken => return None,
            Self::Plain => {
                data.extend_from_slice(raw);
                (self, raw.len())
            }
            Self::Chunk(left) => {
                let used = left.min(raw.len());
                data.extend_from_slice(&raw[..used]);
                (
                    if used < left {
                        Self::Chunk(left - used)
                    } else {
                        Self::ChunkSize
                    },
                    used,
                )
            }
            Self::Headers if is_too_long || !may_be_header(line) => (Self::Plain, 0),
            Self::ChunkSize
                if is_too_long || text.first().is_some_and(|byte| !byte.is_ascii_hexdigit()) =>
            {
                (Self::Broken, 0)
            }
            _ if !is_whole => return None,
            Self::Headers if text.is_empty() => (Self::Plain, line.len()),
            Self::Headers => (self, line.len()),
            // The line end that follows a chunk.
            Self::ChunkSize if text.is_empty() => (self, line.len()),
            Self::ChunkSize => match chunk_size(text) {
                Some(0) => (Self::Ended, line.len()),
                Some(size) => (Self::Chunk(size), line.len()),
                None => (Self::Broken, 0),
            },
        })
    }
}

fn may_be_header(line: &[u8]) -> bool {
    let is_of_a_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-';
    match line.iter().position(|byte| !is_of_a_name(byte)) {
        None => true,
        Some(0) => b"\r\n".starts_with(line) || line == b"\n",
        Some(end) => line[end] == b':' && line.is_ascii(),
    }
}

fn chunk_size(line: &[u8]) -> Option<usize> {
    let digits = str::from_utf8(line).ok()?.split(';').next()?;
    usize::from_str_radix(digits.trim(), 16).ok()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    fn decode(mut body: Body, sent: &[u8], piece_bytes: usize) -> (Vec<u8>, Body) {
        let (mut raw, mut data) = (Vec::new(), Vec::new());
        for piece in sent.chunks(piece_bytes) {
            raw.extend(piece);
            body.decode(&mut raw, &mut data);
        }
        (data, body)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn chunks_give_their_data_however_they_are_split(
            chunks in vec(vec(any::<u8>(), 1..40), 0..8),
            piece_bytes in 1..50usize,
        ) {
            let frame = |chunk: &Vec<u8>| [format!("{:X};a=b\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat();
            let sent: Vec<u8> = chunks.iter().flat_map(frame).chain(*b"0\r\n\r\n").collect();
            prop_assert_eq!(decode(Body::ChunkSize, &sent, piece_bytes), (chunks.concat(), Body::Ended));
        }

        #[test]
        fn whatever_follows_icy_is_no_part_of_the_data(
            headers in "(Server: x 1\\.0\r\n){0,2}(\r\n)?",
            rest in vec(any::<u8>(), 0..60),
            piece_bytes in 1..50usize,
        ) {
            let data = [&[0xd3], &rest[..]].concat();
            let sent = [headers.as_bytes(), &data].concat();
            prop_assert_eq!(decode(Body::Headers, &sent, piece_bytes), (data, Body::Plain));
        }
    }
}
