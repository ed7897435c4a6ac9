//! What all the XML readers and writers share.

use std::borrow::Cow;

use quick_xml::escape::unescape;
use quick_xml::events::Event;

use crate::support::error::Fault;
use crate::support::limits;

/// The `name="value"` pairs of a tag, with values still escaped.
///
/// Runs hold millions of tags, and this is several times quicker than quick-xml's checking iterator.
#[derive(Clone)]
pub struct Attributes<'a> {
    rest: &'a str,
}

impl<'a> Attributes<'a> {
    /// `text` is what follows the element's name in its tag.
    pub fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.clone().find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    /// What follows the last pair, as it is.
    pub fn unread(&self) -> &'a str {
        self.rest
    }

    /// What is left when iteration ends: empty unless the tag is malformed.
    pub fn remainder(&self) -> &'a str {
        self.rest.trim_ascii()
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = (&'a str, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.rest.as_bytes();
        let equals = bytes.iter().position(|&byte| byte == b'=')?;
        let open =
            equals + 1 + bytes[equals + 1..].iter().position(|b| !b.is_ascii_whitespace())?;
        let quote = Some(bytes[open]).filter(|byte| matches!(byte, b'"' | b'\''))?;
        let close = open + 1 + bytes[open + 1..].iter().position(|&byte| byte == quote)?;
        let pair = (self.rest[..equals].trim_ascii(), &self.rest[open + 1..close]);
        self.rest = &self.rest[close + 1..];
        Some(pair)
    }
}

/// `text` with the five predefined entities and character references resolved; unchanged if it
/// holds any other entity.
pub fn unescape_leniently(text: &str) -> Cow<'_, str> {
    unescape(text).unwrap_or(Cow::Borrowed(text))
}

/// A name without its namespace prefix.
pub fn local_name(name: &str) -> &str {
    name.bytes().rposition(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

/// The name of the root element, if `head` is the start of an XML document.
pub fn root_name(head: &str) -> Option<&str> {
    let head = head.trim_start_matches('\u{feff}');
    let mut reader = quick_xml::Reader::from_str(head);
    loop {
        let start = reader.buffer_position() as usize + 1;
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return head.get(start..start + tag.name().0.len());
            }
            Event::Text(text) if text.trim().is_empty() => {}
            Event::Decl(_) | Event::PI(_) | Event::Comment(_) | Event::DocType(_) => {}
            _ => return None,
        }
    }
}

/// The fault of elements nested past the limit.
pub fn too_deep() -> Fault {
    let cause = format!("elements are nested deeper than the limit of {}", limits::XML_DEPTH);
    Fault::new(cause, "Check that the file is not damaged")
}

/// Appends `text` escaped for an attribute or an element of XML or HTML.
pub fn push_escaped(out: &mut String, text: &str) {
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            other => out.push(other),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attributes_allow_spaces_and_both_quotes() {
        let mut attributes = Attributes::new(" a =\n\"1=2\" b='\"' c=3");
        assert_eq!(attributes.by_ref().collect::<Vec<_>>(), [("a", "1=2"), ("b", "\"")]);
        assert_eq!(attributes.remainder(), "c=3");
    }
}
