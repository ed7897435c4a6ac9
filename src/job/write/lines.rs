//! Indented XML, an element to a line. The first write error is kept until the end.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use crate::support::text::xml::push_escaped;

const COMMENT_WIDTH: usize = 92;

pub struct Lines<'a> {
    out: &'a mut dyn Write,
    outcome: io::Result<()>,
    /// Those not written yet.
    notes: Vec<&'a (&'static str, String)>,
    depth: usize,
    line: String,
    unescaped: String,
}

/// An opening tag that is still taking attributes.
#[must_use]
pub struct Tag<'l, 'a> {
    lines: &'l mut Lines<'a>,
    name: &'static str,
}

impl<'a> Lines<'a> {
    pub fn new(out: &'a mut dyn Write, notes: &'a [(&'static str, String)]) -> Self {
        let outcome = out.write_all(b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        Self {
            out,
            outcome,
            notes: notes.iter().collect(),
            depth: 0,
            line: String::new(),
            unescaped: String::new(),
        }
    }

    pub fn start(&mut self, name: &'static str) -> Tag<'_, 'a> {
        while let Some(index) = self.notes.iter().position(|(before, _)| *before == name) {
            let (_, note) = self.notes.remove(index);
            self.comment(note);
        }
        self.line.extend(["<", name]);
        Tag { lines: self, name }
    }

    /// An element that holds only text.
    pub fn value(&mut self, name: &'static str, value: impl Display) {
        let tag = self.start(name);
        tag.lines.line.push('>');
        self.push_value(value);
        self.line.extend(["</", name, ">"]);
        self.end_line();
    }

    /// An element that holds `items`; nothing if there are none.
    pub fn list<T>(
        &mut self,
        name: &'static str,
        items: &[T],
        mut write: impl FnMut(&mut Self, &T),
    ) {
        if !items.is_empty() {
            self.start(name).holding(|lines| items.iter().for_each(|item| write(lines, item)));
        }
    }

    pub fn finish(self) -> io::Result<()> {
        self.outcome
    }

    fn comment(&mut self, text: &str) {
        self.line.push_str("<!--");
        for word in text.split_whitespace() {
            if self.line.len() + word.len() > COMMENT_WIDTH {
                self.end_line();
                self.line.push_str("    ");
            }
            self.line.push(' ');
            // Two hyphens in a row are not allowed in a comment.
            for character in word.chars().filter(|character| !character.is_control()) {
                self.line.push(if character == '-' && self.line.ends_with('-') {
                    '‐'
                } else {
                    character
                });
            }
        }
        self.line.push_str(" -->");
        self.end_line();
    }

    fn push_value(&mut self, value: impl Display) {
        self.unescaped.clear();
        // Writing to a string cannot fail.
        let _ = write!(self.unescaped, "{value}");
        push_escaped(&mut self.line, &self.unescaped);
    }

    fn end_line(&mut self) {
        if self.outcome.is_ok() {
            self.outcome =
                writeln!(self.out, "{:indent$}{}", "", self.line, indent = 2 * self.depth);
        }
        self.line.clear();
    }
}

impl<'a> Tag<'_, 'a> {
    pub fn with(self, attribute: &str, value: impl Display) -> Self {
        self.lines.line.extend([" ", attribute, "=\""]);
        self.lines.push_value(value);
        self.lines.line.push('"');
        self
    }

    pub fn maybe(self, attribute: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.with(attribute, value),
            None => self,
        }
    }

    pub fn empty(self) {
        self.lines.line.push_str("/>");
        self.lines.end_line();
    }

    pub fn holding(self, children: impl FnOnce(&mut Lines<'a>)) {
        let Self { lines, name } = self;
        lines.line.push('>');
        lines.end_line();
        lines.depth += 1;
        children(lines);
        lines.depth -= 1;
        lines.line.extend(["</", name, ">"]);
        lines.end_line();
    }
}
