//! Keeps the schema in step with the parser.

use std::collections::BTreeSet;

use super::*;
use crate::job::{MatchMode, ResultFormat};
use crate::signal::Combine;

const SCHEMA: &str = include_str!("../../../schema/masschroq.xsd");

fn value<'t>(element: &Element<'t>, attribute: &str) -> &'t str {
    element.attributes().get(attribute).unwrap_or("")
}

fn declared<'s, 't>(schema: &'s Element<'t>, kind: &str, name: &str) -> &'s Element<'t> {
    let found =
        schema.children.iter().find(|child| child.name() == kind && value(child, "name") == name);
    found.unwrap_or_else(|| panic!("the schema has no {kind} {name}"))
}

/// Every descendant called `name`, with its parent.
fn below<'s, 't>(element: &'s Element<'t>, name: &str) -> Vec<(&'s Element<'t>, &'s Element<'t>)> {
    let direct =
        element.children.iter().filter(|child| child.name() == name).map(|child| (element, child));
    direct.chain(element.children.iter().flat_map(|child| below(child, name))).collect()
}

/// Each name, and whether its slot is required.
fn flattened(slots: &Slots) -> BTreeSet<(&str, bool)> {
    slots
        .slots
        .iter()
        .flat_map(|slot| slot.names.iter().map(|&name| (name, slot.required)))
        .collect()
}

#[test]
fn every_element_has_the_same_attributes_and_children_in_both() {
    let grammar = Grammar::new(false);
    let problems = Problems::new(SCHEMA);
    let schema = problems.parse().unwrap();
    let mut unchecked = vec!["masschroq"];
    while let Some(name) = unchecked.pop() {
        let element = declared(&schema, "element", name);
        let (attributes, children) = grammar.of(name);
        assert!(!below(element, "documentation").is_empty(), "{name} is not annotated");

        let in_schema = below(element, "attribute")
            .into_iter()
            .map(|(_, one)| (value(one, "name"), value(one, "use") == "required"));
        assert_eq!(
            in_schema.collect::<BTreeSet<_>>(),
            // The schema cannot require one of two attributes.
            flattened(attributes)
                .into_iter()
                .map(|(direct, is_required)| (
                    direct,
                    is_required && !["scan", "index"].contains(&direct)
                ))
                .collect(),
            "attributes of {name}"
        );

        let mut in_schema = BTreeSet::new();
        for (parent, child) in below(element, "element") {
            let required =
                [parent, child].iter().all(|particle| value(particle, "minOccurs") != "0");
            let aliases = schema
                .children
                .iter()
                .filter(|other| value(other, "substitutionGroup") == value(child, "ref"));
            in_schema.extend(
                aliases
                    .map(|alias| value(alias, "name"))
                    .chain([value(child, "ref")])
                    .map(|name| (name, required)),
            );
        }
        assert_eq!(in_schema, flattened(children), "children of {name}");
        assert_eq!(!value(element, "type").is_empty(), children.is_open, "text of {name}");
        unchecked.extend(children.names());
    }
}

#[test]
fn keywords_are_the_same_in_both() {
    let problems = Problems::new(SCHEMA);
    let schema = problems.parse().unwrap();
    let words = |name| -> Vec<_> {
        below(declared(&schema, "simpleType", name), "enumeration")
            .into_iter()
            .map(|(_, word)| value(word, "value"))
            .collect()
    };
    assert_eq!(words("mode"), MatchMode::NAMES.map(|(name, _)| name));
    assert_eq!(words("result_format"), ResultFormat::NAMES.map(|(name, _)| name));
    assert_eq!(words("peak_choice"), crate::job::PeakChoice::NAMES.map(|(name, _)| name));
    assert_eq!(words("xic_type"), Combine::NAMES.map(|(name, _)| name));
}
