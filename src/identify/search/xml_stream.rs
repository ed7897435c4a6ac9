//! Streams the elements of a large XML file.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::xml::{Attributes, local_name, too_deep, unescape_leniently};
use crate::support::text::{excerpt, number};

const EXPORT_AGAIN: &str = "Copy or export the results again";

pub trait Visitor {
    fn open(&mut self, tag: &Tag) -> Result<(), Fault>;
    /// `text` is what the element holds after its last child.
    fn close(&mut self, name: &str, text: &str) -> Result<(), Fault>;
}

pub struct Tag<'a> {
    pub name: &'a str,
    attributes: Attributes<'a>,
}

impl Tag<'_> {
    /// Empty if it is missing. Case is ignored, since mzIdentML changed it between versions.
    pub fn text(&self, attribute: &str) -> Cow<'_, str> {
        let found = self.attributes.clone().find(|(name, _)| name.eq_ignore_ascii_case(attribute));
        unescape_leniently(found.map_or("", |(_, value)| value.trim()))
    }

    /// `None` if it is missing or NaN. Anything else that is no number is a fault.
    pub fn number(&self, attribute: &str) -> Result<Option<f64>, Fault> {
        self.required(attribute, number::optional)
    }

    pub fn required<T>(&self, attribute: &str, parse: fn(&str) -> Option<T>) -> Result<T, Fault> {
        let text = self.text(attribute);
        parse(&text).ok_or_else(|| {
            Fault::new(
                format!("{attribute} of <{}> cannot be \"{}\"", self.name, excerpt(&text)),
                EXPORT_AGAIN,
            )
        })
    }
}

/// Counts lines, and stops a tag or a text from growing without end.
struct Watched<R> {
    source: R,
    line: usize,
    token_bytes: usize,
}

impl<R: BufRead> BufRead for Watched<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > limits::TOKEN_BYTES {
            return Err(io::Error::other(format!(
                "a tag or a text is past the limit of {} MiB",
                limits::TOKEN_BYTES >> 20
            )));
        }
        self.source.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        if count > 0 {
            self.line += self
                .source
                .fill_buf()
                .map_or(0, |bytes| memchr::memchr_iter(b'\n', &bytes[..count]).count());
        }
        self.token_bytes += count;
        self.source.consume(count);
    }
}

impl<R: BufRead> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

pub fn walk(source: impl BufRead, visitor: &mut impl Visitor) -> Result<(), Fault> {
    let mut reader = Reader::from_reader(Watched { source, line: 1, token_bytes: 0 });
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut buffer = Vec::new();
    let mut text = String::new();
    let mut depth = 0;
    loop {
        buffer.clear();
        reader.get_mut().token_bytes = text.len();
        let outcome = match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(_)) if depth == limits::XML_DEPTH => Err(too_deep()),
            Ok(Event::Start(tag)) => {
                depth += 1;
                text.clear();
                visitor.open(&Tag {
                    name: local_name(tag.name().0),
                    attributes: Attributes::new(tag.attributes_raw()),
                })
            }
            Ok(Event::End(tag)) => {
                depth -= 1;
                visitor.close(
                    local_name(tag.name().0),
                    unescape_leniently(std::mem::take(&mut text).trim()).as_ref(),
                )
            }
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err(Fault::new("the file is cut off", EXPORT_AGAIN)),
            Ok(other) => {
                match other {
                    Event::Text(piece) => text.push_str(&piece),
                    Event::CData(piece) => text.push_str(&piece),
                    Event::GeneralRef(name) => text.extend(["&", &name, ";"]),
                    _ => {}
                }
                Ok(())
            }
            Err(error) => {
                Err(Fault::new(format!("the XML is damaged or cut off ({error})"), EXPORT_AGAIN))
            }
        };
        outcome.map_err(|fault| fault.at_line(reader.get_ref().line))?;
    }
}
