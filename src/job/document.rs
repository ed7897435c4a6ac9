//! A job's XML as a tree that borrows from its text, so that every piece knows its place.

use std::cell::RefCell;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::xml::{Attributes, local_name, too_deep};
use crate::support::text::{Suggester, excerpt};

pub struct Element<'t> {
    /// The tag without its brackets.
    tag: &'t str,
    name_length: usize,
    pub text: Box<str>,
    pub children: Vec<Element<'t>>,
}

impl<'t> Element<'t> {
    pub fn name(&self) -> &'t str {
        local_name(&self.tag[..self.name_length])
    }

    pub fn attributes(&self) -> Attributes<'t> {
        Attributes::new(&self.tag[self.name_length..])
    }
}

/// Everything found wrong in a job.
pub struct Problems<'t> {
    text: &'t str,
    found: RefCell<Vec<(usize, Fault)>>,
    suggester: Suggester,
    pub warnings: RefCell<Vec<String>>,
}

impl<'t> Problems<'t> {
    pub fn new(text: &'t str) -> Self {
        Self {
            text,
            found: RefCell::default(),
            suggester: Suggester::default(),
            warnings: RefCell::default(),
        }
    }

    /// `place` is a slice of the job's text.
    pub fn add(&self, place: &str, cause: String, remedy: impl Into<String>) {
        self.add_at(self.offset_of(place), Fault::new(cause, remedy));
    }

    pub fn offset_of(&self, place: &str) -> usize {
        place.as_ptr().addr().saturating_sub(self.text.as_ptr().addr())
    }

    pub fn is_empty(&self) -> bool {
        self.found.borrow().is_empty()
    }

    pub fn warn(&self, text: String) {
        self.warnings.borrow_mut().push(text);
    }

    fn add_at(&self, offset: usize, fault: Fault) {
        self.found.borrow_mut().push((offset.min(self.text.len()), fault));
    }

    /// Reports a wrong `name`, with the nearest of the `valid` ones.
    pub fn add_unknown<'v>(
        &self,
        place: &str,
        cause: String,
        name: &str,
        valid: impl IntoIterator<Item = &'v str>,
    ) {
        self.add(place, cause, self.suggester.remedy(name, valid));
    }

    /// The problems in the order of the text, each with its line and column.
    pub fn into_faults(self) -> Vec<Fault> {
        let mut found = self.found.into_inner();
        found.sort_by_key(|(offset, _)| *offset);
        let mut reached = 0;
        let mut line = 1;
        let mut column = 1;
        let placed = |(offset, fault): (usize, Fault)| {
            for &byte in &self.text.as_bytes()[reached..offset] {
                let starts_character = byte & 0xc0 != 0x80;
                (line, column) = if byte == b'\n' {
                    (line + 1, 1)
                } else {
                    (line, column + usize::from(starts_character))
                };
            }
            reached = offset;
            fault.at(format_args!("line {line}, column {column}"))
        };
        found.into_iter().map(placed).collect()
    }

    /// The root element, unless the text is not well-formed.
    pub fn parse(&self) -> Option<Element<'t>> {
        parse(self.text).map_err(|(offset, fault)| self.add_at(offset, fault)).ok()
    }
}

pub const ESCAPES: &str =
    "Write & as &amp; and < as &lt;: entities other than XML's own five are never expanded";

fn parse(text: &str) -> Result<Element<'_>, (usize, Fault)> {
    const MEND: &str = "Mend the XML there";
    let body = text.trim_start_matches('\u{feff}');
    let skipped = text.len() - body.len();
    let mut reader = Reader::from_str(body);
    let mut open: Vec<(Element, String, usize)> = Vec::new();
    let mut root = None;
    loop {
        let start = skipped + reader.buffer_position() as usize;
        let fail = |cause: String, remedy: &str| Err((start, Fault::new(cause, remedy)));
        let event = match reader.read_event() {
            Ok(event) => event,
            Err(error) => return fail(format!("this is not well-formed XML ({error})"), MEND),
        };
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            if open.len() == limits::XML_DEPTH {
                return Err((start, too_deep()));
            }
            if root.is_some() {
                return fail(
                    "an element follows the end of the job".into(),
                    "Keep one job to a file",
                );
            }
            let name_length = tag.name().0.len();
            let tag = &text[start + 1..start + 1 + tag.len()];
            open.push((
                Element { tag, name_length, text: "".into(), children: Vec::new() },
                String::new(),
                start,
            ));
        }
        match (&event, open.last_mut()) {
            (Event::Empty(_) | Event::End(_), _) => {
                let Some((mut element, content, _)) = open.pop() else { continue };
                element.text = content.trim().into();
                match open.last_mut() {
                    Some((parent, ..)) => parent.children.push(element),
                    None => root = Some(element),
                }
            }
            (Event::Text(piece), Some((_, content, _)))
                if !content.is_empty() || !piece.trim_ascii().is_empty() =>
            {
                content.push_str(piece);
            }
            (Event::CData(piece), Some((_, content, _))) => content.push_str(piece),
            (Event::GeneralRef(name), Some((_, content, _))) => {
                match unescape(&format!("&{};", &**name)) {
                    Ok(character) => content.push_str(&character),
                    Err(_) => {
                        return fail(format!("&{}; is not a known entity", excerpt(name)), ESCAPES);
                    }
                }
            }
            (Event::Text(piece), None) if !piece.trim().trim_matches('\u{1a}').is_empty() => {
                let cause = format!("\"{}\" is not XML", excerpt(piece.trim()));
                return fail(
                    cause,
                    "Give a masschroqML job, with nothing outside its <masschroq> element",
                );
            }
            (Event::Eof, Some((element, _, opened_at))) => {
                let cause = format!(
                    "<{}> is never closed: the file may be cut off",
                    excerpt(element.name())
                );
                return Err((*opened_at, Fault::new(cause, MEND)));
            }
            (Event::Eof, None) => {
                return root
                    .ok_or((0, Fault::new("the file holds no job", "Give a masschroqML job")));
            }
            _ => {}
        }
    }
}
