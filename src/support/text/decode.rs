//! Any saved text file as a stream of UTF-8 with `\n` line ends.
//!
//! Gzip and UTF-16 are recognised by their first bytes. Other text is UTF-8 where it is valid as
//! such, and otherwise in the encoding that its XML declaration names, or Windows-1252.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::support::error::{Error, Result};
use crate::support::observer::Log;

const BLOCK_BYTES: usize = 1 << 16;

pub type Bytes<'a> = Box<dyn Read + Send + 'a>;

/// Reads up to `count` bytes, and returns them with a reader that starts over.
pub fn peek<'a>(mut source: Bytes<'a>, count: u64) -> io::Result<(Vec<u8>, Bytes<'a>)> {
    let mut head = Vec::new();
    source.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// `source`, decompressed if it is gzip.
pub fn gunzip(source: Bytes<'_>) -> io::Result<Bytes<'_>> {
    let (head, source) = peek(source, 2)?;
    Ok(if head == [0x1f, 0x8b] { Box::new(MultiGzDecoder::new(source)) } else { source })
}

/// The byte order of text that starts with `head`, if it is UTF-16.
pub fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = &head[memchr::memmem::find(head, b"<?xml")?..];
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label(label).filter(|found| found.is_ascii_compatible() && *found != UTF_8)
}

pub fn open(path: &Path) -> Result<TextReader<'static>> {
    File::open(path)
        .and_then(|file| TextReader::new(Box::new(file)))
        .map_err(|error| Error::io(path, "read this file", &error))
}

pub struct TextReader<'a> {
    source: BufReader<Bytes<'a>>,
    /// `None` for as long as the text has been valid UTF-8.
    decoder: Option<Decoder>,
    declared: Option<&'static Encoding>,
    is_guessing: bool,
    /// Bytes of a character that the last block cut in two.
    pending: Vec<u8>,
    text: String,
    position: usize,
    after_carriage_return: bool,
    finished: bool,
}

impl<'a> TextReader<'a> {
    pub fn new(source: Bytes<'a>) -> io::Result<Self> {
        let (head, source) = peek(gunzip(source)?, 1024)?;
        let marked = utf16(&head).or(head.starts_with(b"\xef\xbb\xbf").then_some(UTF_8));
        Ok(Self {
            source: BufReader::with_capacity(BLOCK_BYTES, source),
            decoder: marked.map(Encoding::new_decoder_with_bom_removal),
            declared: declared_encoding(&head),
            is_guessing: false,
            pending: Vec::new(),
            text: String::new(),
            position: 0,
            after_carriage_return: false,
            finished: false,
        })
    }

    /// Nothing tells one code page from another, so the user is told when one was assumed.
    pub fn warn_of_guess(&self, path: &Path, log: &Log) {
        if self.is_guessing {
            let text = format!(
                "{} is not UTF-8, and was read as Windows-1252. If its letters come out wrong, save it as UTF-8",
                path.display()
            );
            log.warn("files that are not UTF-8", text);
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let wanted = BLOCK_BYTES as u64;
        self.finished = self.source.by_ref().take(wanted).read_to_end(&mut self.pending)? == 0;
        self.text.clear();
        self.position = 0;
        if self.decoder.is_none() {
            let valid = match std::str::from_utf8(&self.pending) {
                Ok(text) => Some(text.len()),
                Err(cut) if cut.error_len().is_none() && !self.finished => Some(cut.valid_up_to()),
                Err(_) => None,
            };
            match valid {
                Some(length) => {
                    self.text.push_str(&String::from_utf8_lossy(&self.pending[..length]));
                    self.pending.drain(..length);
                }
                None => {
                    self.is_guessing = self.declared.is_none();
                    self.decoder = Some(
                        self.declared.unwrap_or(WINDOWS_1252).new_decoder_without_bom_handling(),
                    );
                }
            }
        }
        if let Some(decoder) = &mut self.decoder {
            self.text.reserve(decoder.max_utf8_buffer_length(self.pending.len()).unwrap_or(0));
            // The room reserved is enough for all of it, and bad bytes become U+FFFD.
            let _ = decoder.decode_to_string(&self.pending, &mut self.text, self.finished);
            self.pending.clear();
        }
        self.unify_line_ends();
        Ok(())
    }

    fn unify_line_ends(&mut self) {
        if self.after_carriage_return && self.text.starts_with('\n') {
            self.position = 1;
        }
        self.after_carriage_return = self.text.ends_with('\r');
        if self.text.contains('\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
        }
    }
}

impl BufRead for TextReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.text.len() && !self.finished {
            self.decode_block()?;
        }
        Ok(&self.text.as_bytes()[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl Read for TextReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        io::read_to_string(TextReader::new(Box::new(bytes)).unwrap()).unwrap()
    }

    #[test]
    fn encodings_give_the_same_text() {
        let text = "é€\r\nb\rc\n";
        let little: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = format!("\u{feff}{text}");
        for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big, b"\xe9\x80\r\nb\rc\n"] {
            assert_eq!(decoded(bytes), "é€\nb\nc\n");
        }
    }

    #[test]
    fn a_declared_encoding_is_used() {
        assert!(decoded(b"<?xml version='1.0' encoding='ISO-8859-2'?>\xb3").ends_with('ł'));
    }

    #[test]
    fn characters_and_line_ends_may_straddle_blocks() {
        let padding = "a".repeat(BLOCK_BYTES - 1);
        assert_eq!(decoded(format!("{padding}é").as_bytes()), format!("{padding}é"));
        assert_eq!(decoded(format!("{padding}\r\nb").as_bytes()), format!("{padding}\nb"));
    }
}
