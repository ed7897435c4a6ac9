//! Typed values out of a job's elements.
//!
//! A bad value is reported and replaced by a harmless one, so that reading goes on and finds every
//! problem. A missing value is not reported here: the grammar has done that.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::document::{Element, Problems};
use crate::support::limits;
use crate::support::text::xml::unescape_leniently;
use crate::support::text::{excerpt, number};

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub element: &'a Element<'a>,
    pub problems: &'a Problems<'a>,
}

/// An attribute's value or an element's text.
pub struct Value<'a> {
    /// Of the attribute or element, as a slice of the job's text.
    name: &'a str,
    pub untrimmed: Cow<'a, str>,
    problems: &'a Problems<'a>,
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a str {
        self.element.name()
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.element.children.iter().map(move |element| Self { element, ..self })
    }

    pub fn all(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    /// The children called `name` of the children called `list`.
    pub fn listed(self, list: &'static str, name: &'static str) -> impl Iterator<Item = Self> {
        self.all(list).flat_map(move |list| list.all(name))
    }

    pub fn child(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    pub fn attribute(self, name: &str) -> Option<Value<'a>> {
        let (name, raw) = self.element.attributes().find(|(key, _)| *key == name)?;
        // XML reads a line break or a tab within an attribute as a space.
        let untrimmed = if raw.bytes().any(|byte| byte < b' ') {
            unescape_leniently(&raw.replace(['\n', '\t'], " ")).into_owned().into()
        } else {
            unescape_leniently(raw)
        };
        Some(Value { name, untrimmed, problems: self.problems })
    }

    /// An attribute's trimmed text, unless it is missing or blank.
    pub fn text(self, name: &str) -> Option<String> {
        self.attribute(name).map(|value| value.text().to_owned()).filter(|text| !text.is_empty())
    }

    pub fn content(self) -> Value<'a> {
        Value {
            name: self.name(),
            untrimmed: Cow::Borrowed(&self.element.text),
            problems: self.problems,
        }
    }

    /// An attribute of that name or, failing that, the text of a child.
    pub fn value(self, name: &'static str) -> Option<Value<'a>> {
        self.attribute(name).or_else(|| self.child(name).map(Self::content))
    }

    pub fn number(self, name: &'static str, range: RangeInclusive<f64>) -> Option<f64> {
        let value = self.value(name)?;
        value.number(value.text(), &range)
    }

    /// A moving window's half-width; 0 if it is missing.
    pub fn half_window(self, name: &'static str) -> usize {
        let parse = |text: &str| {
            usize::try_from(number::whole(text)?).ok().filter(|&half| half <= limits::HALF_WINDOW)
        };
        let expected = format!("a whole number from 0 to the limit of {}", limits::HALF_WINDOW);
        self.value(name).and_then(|value| value.parse(&expected, parse)).unwrap_or(0)
    }

    /// A text that must not be blank.
    pub fn filled(self, name: &'static str) -> String {
        let parse = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        self.attribute(name).and_then(|value| value.parse("something", parse)).unwrap_or_default()
    }

    /// The meaning of a keyword, whatever its case.
    pub fn keyword<T: Copy>(self, name: &str, choices: &[(&'static str, T)]) -> Option<T> {
        let value = self.attribute(name)?;
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value.text()));
        if found.is_none() {
            let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
            let cause =
                format!("{name} is \"{}\", not one of {}", excerpt(value.text()), words.join(", "));
            self.problems.add_unknown(value.name, cause, value.text(), words);
        }
        found.map(|(_, meaning)| *meaning)
    }

    pub fn report(self, cause: String, remedy: impl Into<String>) {
        self.problems.add(self.name(), cause, remedy);
    }
}

impl Value<'_> {
    pub fn text(&self) -> &str {
        self.untrimmed.trim()
    }

    pub fn parse<T>(&self, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let parsed = parse(self.text());
        if parsed.is_none() {
            self.refuse(self.text(), expected);
        }
        parsed
    }

    pub fn numbers(&self, range: RangeInclusive<f64>) -> Vec<f64> {
        self.text().split_whitespace().filter_map(|word| self.number(word, &range)).collect()
    }

    fn number(&self, text: &str, range: &RangeInclusive<f64>) -> Option<f64> {
        let parsed = number::finite(text).filter(|number| range.contains(number));
        if parsed.is_none() {
            let bounds = if range.end().is_finite() {
                format!("to the limit of {}", range.end())
            } else {
                "up".into()
            };
            self.refuse(
                text,
                &format!("a number from {} {bounds}, with a point as decimal mark", range.start()),
            );
        }
        parsed
    }

    fn refuse(&self, text: &str, expected: &str) {
        self.problems.add(
            self.name,
            format!("{} cannot be \"{}\"", self.name, excerpt(text)),
            format!("Write {expected}"),
        );
    }
}

/// The ids of one kind of element, in the job's order.
pub struct Ids {
    element: &'static str,
    indices: HashMap<String, usize>,
    ordered: Vec<String>,
}

impl Ids {
    pub fn new(element: &'static str) -> Self {
        Self { element, indices: HashMap::new(), ordered: Vec::new() }
    }

    /// Reads the `id` of the next element of this kind.
    pub fn define(&mut self, node: Node) -> String {
        let one_word = |text: &str| (text.split_whitespace().count() == 1).then(|| text.to_owned());
        let value = node.attribute("id");
        let id = value.as_ref().and_then(|value| value.parse("an id without spaces", one_word));
        if let Some((value, id)) = value.zip(id.as_ref())
            && self.indices.insert(id.clone(), self.ordered.len()).is_some()
        {
            let cause =
                format!("duplicate id: an earlier <{}> is also \"{}\"", self.element, excerpt(id));
            node.problems.add(value.name, cause, "Give each its own id");
        }
        self.ordered.push(id.clone().unwrap_or_default());
        id.unwrap_or_default()
    }

    pub fn contains(&self, id: &str) -> bool {
        self.indices.contains_key(id)
    }

    pub fn index(&self, id: &str) -> Option<usize> {
        self.indices.get(id).copied()
    }

    /// The index of the element that an attribute refers to.
    pub fn one(&self, node: Node, attribute: &str) -> usize {
        node.attribute(attribute).and_then(|value| self.find(value.text(), &value)).unwrap_or(0)
    }

    /// The same for a list of ids. One that is listed twice counts once.
    pub fn many(&self, node: Node, attribute: &str) -> Vec<usize> {
        let Some(value) = node.attribute(attribute) else { return Vec::new() };
        let mut indices: Vec<_> =
            value.text().split_whitespace().filter_map(|id| self.find(id, &value)).collect();
        if indices.len() > 1 {
            let mut seen = std::collections::HashSet::new();
            indices.retain(|&index| seen.insert(index));
        }
        indices
    }

    fn find(&self, id: &str, value: &Value) -> Option<usize> {
        let index = self.indices.get(id).copied();
        if index.is_none() {
            let cause = format!(
                "{} refers to \"{}\", but no <{}> has that id",
                value.name,
                excerpt(id),
                self.element
            );
            match &self.ordered[..] {
                [] => value.problems.add(value.name, cause, format!("Add that <{}>", self.element)),
                ids => value.problems.add_unknown(
                    value.name,
                    cause,
                    id,
                    ids.iter().map(String::as_str).filter(|id| !id.is_empty()),
                ),
            }
        }
        index
    }
}
