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
        let mut faults = Vec::new();
        for (offset, fault) in found {
            for &byte in &self.text.as_bytes()[reached..offset] {
                let starts_character = byte & 0xc0 != 0x80;
                if byte == b'\n' {
                    line += 1;
                    column = 1;
                } else if starts_character {
                    column += 1;
                }
            }
            reached = offset;
            faults.push(fault.at(format_args!("line {line}, column {column}")));
        }
        faults
    }

    /// The root element, unless the text is not well-formed.
    pub fn parse(&self) -> Option<Element<'t>> {
        parse(self.text).map_err(|(offset, fault)| self.add_at(offset, fault)).ok()
    }
}

pub const ESCAPES: &str =
    "Write & as &amp; and < as &lt;: entities other than XML's own five are never expanded";

const MEND: &str = "Mend the XML there";

/// A fault, after its offset in the text.
type PlacedFault = (usize, Fault);

fn parse(text: &str) -> Result<Element<'_>, PlacedFault> {
    let body = text.trim_start_matches('\u{feff}');
    let skipped = text.len() - body.len();
    let mut reader = Reader::from_str(body);
    let mut tree = Tree { text, open: Vec::new(), root: None };
    loop {
        let start = skipped + reader.buffer_position() as usize;
        let taken = match reader.read_event() {
            Ok(Event::Eof) => return tree.finish(),
            Ok(event) => tree.take(&event, start),
            Err(error) => Err(Fault::new(format!("this is not well-formed XML ({error})"), MEND)),
        };
        taken.map_err(|fault| (start, fault))?;
    }
}

/// A job's elements as far as they have been read.
struct Tree<'t> {
    text: &'t str,
    open: Vec<OpenElement<'t>>,
    root: Option<Element<'t>>,
}

struct OpenElement<'t> {
    element: Element<'t>,
    content: String,
    offset: usize,
}

impl<'t> Tree<'t> {
    fn take(&mut self, event: &Event, offset: usize) -> Result<(), Fault> {
        if let Event::Start(tag) | Event::Empty(tag) = event {
            self.begin(offset, tag.len(), tag.name().0.len())?;
        }
        match (event, self.open.last_mut()) {
            (Event::Empty(_) | Event::End(_), _) => self.end(),
            (Event::Text(piece), Some(open))
                if !open.content.is_empty() || !piece.trim_ascii().is_empty() =>
            {
                open.content.push_str(piece)
            }
            (Event::CData(piece), Some(open)) => open.content.push_str(piece),
            (Event::GeneralRef(name), Some(open)) => match unescape(&format!("&{};", &**name)) {
                Ok(character) => open.content.push_str(&character),
                Err(_) => {
                    return Err(Fault::new(
                        format!("&{}; is not a known entity", excerpt(name)),
                        ESCAPES,
                    ));
                }
            },
            (Event::Text(piece), None) if !piece.trim().trim_matches('\u{1a}').is_empty() => {
                let cause = format!("\"{}\" is not XML", excerpt(piece.trim()));
                return Err(Fault::new(
                    cause,
                    "Give a masschroqML job, with nothing outside its <masschroq> element",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn begin(&mut self, offset: usize, tag_length: usize, name_length: usize) -> Result<(), Fault> {
        if self.open.len() == limits::XML_DEPTH {
            return Err(too_deep());
        }
        if self.root.is_some() {
            return Err(Fault::new(
                "an element follows the end of the job",
                "Keep one job to a file",
            ));
        }
        let tag = &self.text[offset + 1..offset + 1 + tag_length];
        let element = Element { tag, name_length, text: "".into(), children: Vec::new() };
        self.open.push(OpenElement { element, content: String::new(), offset });
        Ok(())
    }

    fn end(&mut self) {
        let Some(OpenElement { mut element, content, .. }) = self.open.pop() else { return };
        element.text = content.trim().into();
        match self.open.last_mut() {
            Some(parent) => parent.element.children.push(element),
            None => self.root = Some(element),
        }
    }

    fn finish(self) -> Result<Element<'t>, PlacedFault> {
        if let Some(OpenElement { element, offset, .. }) = self.open.last() {
            let cause =
                format!("<{}> is never closed: the file may be cut off", excerpt(element.name()));
            return Err((*offset, Fault::new(cause, MEND)));
        }
        self.root.ok_or((0, Fault::new("the file holds no job", "Give a masschroqML job")))
    }
}
