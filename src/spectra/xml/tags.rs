//! Walks the tags of one chunk, which need not be a well-formed document by itself.
//!
//! A run holds millions of tags, so this does no more than find them: one search for `<` to each
//! tag. In the profile of a whole job, a general XML reader cost over twice as much.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use memchr::memchr;
use memchr::memmem::{self, Finder};

use super::chunks::Chunk;
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::xml::{Attributes, too_deep};

pub trait Handler {
    /// May return the start of a closing tag, to pass over everything up to it.
    fn open(
        &mut self,
        name: &str,
        attributes: Attributes,
    ) -> Result<Option<&Finder<'static>>, Fault>;
    /// `content` is the raw text since the last opening tag.
    fn close(&mut self, name: &str, content: &str) -> Result<(), Fault>;
    /// Tells where in the run the next tag starts, and at last where the chunk ends.
    fn reach(&mut self, _offset: u64) {}
}

/// Returns the number of elements opened less the number closed.
pub fn walk(chunk: &Chunk, handler: &mut impl Handler) -> Result<isize, Fault> {
    // Every name and value that matters is ASCII, so any single-byte encoding will do.
    let text = std::str::from_utf8(chunk.bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(chunk.bytes).0, Cow::Borrowed);
    let bytes = text.as_bytes();
    let next_tag = |from: usize| memchr(b'<', &bytes[from..]).map_or(bytes.len(), |at| from + at);
    let mut start = next_tag(0);
    let mut content_start = 0;
    let mut balance = 0;
    let mut depth = 0_usize;
    let mut offset = chunk.offset;
    let mut passed = 0;
    while start < bytes.len() {
        // Once decoded, each byte of another encoding is one character.
        let is_recoded = bytes.len() != chunk.bytes.len();
        offset +=
            if is_recoded { text[passed..start].chars().count() } else { start - passed } as u64;
        passed = start;
        handler.reach(offset);
        let place = |fault: Fault| fault.at(format_args!("byte {offset}"));
        let mut next = next_tag(start + 1);
        let end = match tag_length(&bytes[start..], next - start) {
            Some(length) => start + length,
            // Left open by the end of the file. The caller sees that the root is not closed.
            None if chunk.is_last => break,
            None => {
                return Err(place(Fault::new(
                    "the XML is damaged: a tag has no end",
                    "Copy or convert the run again",
                )));
            }
        };
        if end > next {
            next = next_tag(end);
        }
        let tag = &text[start + 1..end - 1];
        if let Some(closing) = tag.strip_prefix('/') {
            let (name, _) = split_name(closing);
            balance -= 1;
            depth = depth.saturating_sub(usize::from(name != "scan"));
            handler.close(name, &text[content_start..start])?;
        } else if tag.starts_with(['!', '?']) {
            // Comments and declarations say nothing about scans.
        } else if let Some(empty) = tag.strip_suffix('/') {
            let (name, attributes) = split_name(empty);
            handler.open(name, attributes)?;
            handler.close(name, "")?;
        } else {
            let (name, attributes) = split_name(tag);
            balance += 1;
            // Some mzXML converters leave scans unclosed.
            depth += usize::from(name != "scan");
            if depth > limits::XML_DEPTH {
                return Err(place(too_deep()));
            }
            content_start = end;
            if let Some(closing) = handler.open(name, attributes)? {
                next += closing.find(&bytes[next..]).unwrap_or(0);
            }
        }
        start = next;
    }
    handler.reach(chunk.offset + chunk.bytes.len() as u64);
    Ok(balance)
}

/// The length, with its brackets, of the tag or comment that `bytes` starts with. The next `<` is at `next`.
fn tag_length(bytes: &[u8], next: usize) -> Option<usize> {
    let ending_with = |closing: &str| {
        memmem::find(&bytes[2..], closing.as_bytes()).map(|at| 2 + at + closing.len())
    };
    match bytes {
        [_, b'!', b'-', b'-', ..] => return ending_with("-->"),
        [_, b'!', b'[', ..] => return ending_with("]]>"),
        // A declaration may hold others, which are passed over one by one.
        [_, b'!' | b'?', ..] => return ending_with(">"),
        _ => {}
    }
    let up_to_next = bytes[..next].trim_ascii_end();
    if up_to_next.ends_with(b">") {
        return Some(up_to_next.len());
    }
    let mut quote = None;
    let ends_tag = |&byte: &u8| {
        match byte {
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
        byte == b'>' && quote.is_none()
    };
    bytes.iter().position(ends_tag).map(|at| at + 1)
}

/// A tag's name, without its namespace prefix, and its attributes.
fn split_name(tag: &str) -> (&str, Attributes<'_>) {
    if let Some(attributes) = tag.strip_prefix("cvParam ") {
        return ("cvParam", Attributes::new(attributes));
    }
    let mut start = 0;
    for (at, byte) in tag.bytes().enumerate() {
        match byte {
            b':' => start = at + 1,
            ..=b' ' => return (&tag[start..at], Attributes::new(&tag[at..])),
            _ => {}
        }
    }
    (&tag[start..], Attributes::new(""))
}
