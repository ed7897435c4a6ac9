//! Walks the tags of one chunk, which need not be a well-formed document by itself.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use quick_xml::events::Event;
use quick_xml::{Error, Reader};

use super::chunks::Chunk;
use crate::error::Fault;
use crate::limits;
use crate::text::xml::{Attributes, local_name, too_deep};

pub trait Handler {
    /// May return the start of a closing tag, to pass over everything up to it.
    fn open(
        &mut self,
        name: &str,
        attributes: Attributes,
    ) -> Result<Option<&memchr::memmem::Finder<'static>>, Fault>;
    /// `content` is the raw text since the last opening tag.
    fn close(&mut self, name: &str, content: &str) -> Result<(), Fault>;
}

/// Returns the number of elements opened less the number closed.
pub fn walk(chunk: &Chunk, handler: &mut impl Handler) -> Result<isize, Fault> {
    // Every name and value that matters is ASCII, so any single-byte encoding will do.
    let text = std::str::from_utf8(chunk.bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(chunk.bytes).0, Cow::Borrowed);
    let text = text.trim_start_matches('\u{feff}');
    let (mut base, mut reader) = (0, lenient_reader(text));
    let (mut content_start, mut balance, mut depth) = (0, 0, 0_usize);
    loop {
        let start = base + reader.buffer_position() as usize;
        let place = |fault: Fault| fault.at(format_args!("byte {}", chunk.offset + start as u64));
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                let name = local_name(tag.name().0);
                balance += 1;
                // Some mzXML converters leave scans unclosed.
                depth += usize::from(name != "scan");
                if depth > limits::XML_DEPTH {
                    return Err(place(too_deep()));
                }
                content_start = base + reader.buffer_position() as usize;
                if let Some(closing) = handler.open(name, Attributes::new(tag.attributes_raw()))? {
                    let skipped = closing.find(&text.as_bytes()[content_start..]).unwrap_or(0);
                    base = content_start + skipped;
                    reader = lenient_reader(&text[base..]);
                }
            }
            Ok(Event::Empty(tag)) => {
                let name = local_name(tag.name().0);
                handler.open(name, Attributes::new(tag.attributes_raw()))?;
                handler.close(name, "")?;
            }
            Ok(Event::End(tag)) => {
                let name = local_name(tag.name().0);
                balance -= 1;
                depth = depth.saturating_sub(usize::from(name != "scan"));
                handler.close(name, text.get(content_start..start).unwrap_or(""))?;
            }
            Ok(Event::Eof) => return Ok(balance),
            Ok(_) => {}
            // A tag left open by the end of the file; the caller sees that the root is not closed.
            Err(Error::Syntax(_)) if chunk.is_last => return Ok(balance),
            Err(error) => {
                return Err(place(Fault::new(
                    format!("the XML is damaged ({error})"),
                    "Copy or convert the run again",
                )));
            }
        }
    }
}

fn lenient_reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    config.allow_dangling_amp = true;
    config.trim_text_start = false;
    reader
}
