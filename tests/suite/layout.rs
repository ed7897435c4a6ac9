//! The source's modules depend on each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex_lite::Regex;

use crate::support::project;

type Module = Vec<String>;

/// Each module's text, without its comments and tests.
fn read_modules(folder: &Path, parent: &Module, modules: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let module = [&parent[..], std::slice::from_ref(&name)].concat();
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs")
            && !["lib", "main", "tests"].contains(&name.as_str())
        {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
            modules.insert(module, code.filter(|line| !line.trim().starts_with("//")).collect());
        }
    }
}

/// Each path that `text` names, with `a::{b, c}` as `a::b` and `a::c`.
fn paths(text: &str, start: &str) -> Vec<Vec<String>> {
    let pattern = Regex::new(&format!(r"{start}((?:\w+::)+)(?:\{{([^}}]*)\}}|(\w+))")).unwrap();
    let expand = |found: regex_lite::Captures| {
        let names = found.get(2).or(found.get(3)).unwrap().as_str().split(',');
        let path = |name: &str| {
            let whole = format!("{}{}", &found[1], name.rsplit(" as ").next().unwrap().trim());
            whole.split("::").map(String::from).collect()
        };
        names.map(path).collect::<Vec<_>>()
    };
    pattern.captures_iter(text).flat_map(expand).collect()
}

/// The module that defines what `path` means in the module `from`.
fn resolve(from: &Module, path: &[String], modules: &BTreeMap<Module, String>) -> Module {
    let mut module = from.clone();
    for step in path {
        let child = [&module[..], std::slice::from_ref(step)].concat();
        match step.as_str() {
            "crate" => module.clear(),
            "super" => _ = module.pop(),
            _ if modules.contains_key(&child) => module = child,
            _ => {
                let imports = paths(modules.get(&module).map_or("", String::as_str), "use ");
                let origin = imports.iter().find(|import| import.last() == Some(step));
                return match origin.filter(|_| module != *from) {
                    Some(import) => resolve(&module, import, modules),
                    None => module,
                };
            }
        }
    }
    module
}

#[test]
fn there_are_few_rooms_and_no_cycle_between_or_inside_them() {
    let mut modules = BTreeMap::new();
    read_modules(&project("src"), &Vec::new(), &mut modules);
    assert!(modules.keys().filter(|module| module.len() == 1).count() <= 14);

    // A use of one module by another counts between their two ancestors that are siblings.
    let mut edges = BTreeSet::new();
    for (from, text) in &modules {
        let named = paths(text, r"\b");
        for path in named.iter().filter(|path| ["crate", "super"].contains(&path[0].as_str())) {
            let to = resolve(from, path, &modules);
            if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                edges.insert((from[..=depth].join("/"), to[..=depth].join("/")));
            }
        }
    }
    assert!(edges.contains(&("output".into(), "analyse".into())));
    assert!(edges.contains(&("signal/zivy".into(), "signal/peak".into())));
    for _ in 0..modules.len() {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        edges.retain(|(from, to)| used.contains(from) && users.contains(to));
    }
    assert!(edges.is_empty(), "cycles: {edges:#?}");
}
