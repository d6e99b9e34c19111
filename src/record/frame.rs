//! The header and the checksums of a record. They are the same in every version, so that any release can name what is wrong.

use super::{Read, Reader, Writer, require};
use crate::error::ErrorKind;

const MAGIC: [u8; 8] = *b"volcut\r\n";
const VERSION: u32 = 2;
/// The magic, the version, the length of the whole record, and their checksum.
const HEADER: usize = 24;
/// The checksum of the body.
const FOOTER: usize = 4;

/// CRC-32, as in zlib.
#[derive(Default)]
pub struct Checksum(u32);

impl Checksum {
    /// Entry k of table t is the remainder of the byte k, followed by t zero bytes.
    const TABLES: &[[u32; 256]; 4] = &{
        let (mut tables, mut k) = ([[0; 256]; 4], 0);
        while k < 256 {
            let (mut remainder, mut bits) = (k as u32, 0);
            while bits < 32 {
                (remainder, bits) = (remainder >> 1 ^ if remainder & 1 == 1 { 0xedb8_8320 } else { 0 }, bits + 1);
                tables[(bits - 1) / 8][k] = remainder;
            }
            k += 1;
        }
        tables
    };

    fn add(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<4>();
        let state = words.iter().fold(!self.0, |state, word| {
            let bytes = (state ^ u32::from_le_bytes(*word)).to_be_bytes();
            Self::TABLES.iter().zip(bytes).fold(0, |sum, (table, byte)| sum ^ table[usize::from(byte)])
        });
        self.0 = !rest.iter().fold(state, |state, &byte| state >> 8 ^ Self::TABLES[0][usize::from(state as u8 ^ byte)]);
    }

    /// The checksum of the bytes that `fill` writes. They are also passed on to `sink`.
    pub fn of(sink: &mut dyn FnMut(&[u8]), fill: &dyn Fn(&mut Writer<'_>)) -> u32 {
        let mut checksum = Self::default();
        fill(&mut Writer(&mut |bytes| {
            checksum.add(bytes);
            sink(bytes);
        }));
        checksum.0
    }

    /// Checks that the last four bytes are the checksum of the others, and returns the others.
    fn verify(bytes: &[u8]) -> Read<&[u8]> {
        let ((content, stated), mut checksum) =
            (bytes.split_last_chunk().ok_or(ErrorKind::DamagedRecord)?, Self::default());
        checksum.add(content);
        require(checksum.0 == u32::from_le_bytes(*stated)).map(|()| content)
    }
}

/// The length of the record whose body `fill` writes.
pub fn length_of(fill: &dyn Fn(&mut Writer<'_>)) -> usize {
    let mut length = HEADER + FOOTER;
    fill(&mut Writer(&mut |bytes| length = length.saturating_add(bytes.len())));
    length
}

/// Gives `sink` the header and the body, each followed by its checksum. `length` comes from [`length_of`].
pub fn write(sink: &mut dyn FnMut(&[u8]), length: usize, fill: &dyn Fn(&mut Writer<'_>)) {
    for part in [&|to: &mut Writer<'_>| to.put((MAGIC, (VERSION, length))), fill] {
        let checksum = Checksum::of(sink, part);
        sink(&checksum.to_le_bytes());
    }
}

impl<'r> Reader<'r> {
    /// The version and the body of the record that `bytes` begin with.
    pub fn open(bytes: &'r [u8]) -> Read<(u32, Self)> {
        require(bytes.iter().zip(MAGIC).all(|(&byte, wanted)| byte == wanted))?;
        let header = Checksum::verify(bytes.get(..HEADER).ok_or(ErrorKind::TruncatedRecord)?)?;
        let (version, length): (u32, u64) = Reader(&header[MAGIC.len()..]).get()?;
        let whole =
            usize::try_from(length).ok().and_then(|length| bytes.get(..length)).ok_or(ErrorKind::TruncatedRecord)?;
        let body = Checksum::verify(whole.get(HEADER..).ok_or(ErrorKind::DamagedRecord)?)?;
        if version > VERSION {
            Err(ErrorKind::NewerRecord)
        } else {
            require(version > 0).map(|()| (version, Self(body)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_has_the_standard_check_value_however_the_bytes_are_split() {
        for split in 0..=9 {
            let (mut checksum, (first, second)) = (Checksum::default(), b"123456789".split_at(split));
            checksum.add(first);
            checksum.add(second);
            assert_eq!(checksum.0, 0xcbf4_3926);
        }
    }
}
