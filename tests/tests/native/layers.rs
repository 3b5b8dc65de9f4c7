//! The core's modules use only those below them, and no node's code can name the simulator.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use quorumlab_core::protocols::CATALOG;

/// From the bottom up. A module may use those of earlier layers and of its own.
const LAYERS: [&[&str]; 10] = [
    &["error", "input", "keys", "rng", "collections", "wording"],
    &["check", "coding", "matrix", "quorum"],
    &["analysis", "placement"],
    &["protocol"],
    &["sim"],
    &["explore"],
    &["protocols"],
    &["scenario"],
    &["experiment"],
    &["lesson"],
];

/// The files of a protocol's folder that run on no node, and so may see more than a node does.
const OBSERVERS: [&str; 6] = ["audit", "picture", "scramble", "settings", "theory", "mod"];

/// What sees more than one node.
const GLOBAL: [&str; 10] = [
    "sim",
    "check",
    "analysis",
    "scenario",
    "experiment",
    "audit",
    "picture",
    "scramble",
    "World",
    "Simulation",
];

/// The path and the code of every source file of the core, without comments and tests.
fn sources() -> Vec<(String, String)> {
    fn visit(root: &Path, folder: &Path, found: &mut Vec<(String, String)>) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.strip_prefix(root).unwrap().with_extension("");
            if ["tests", "testing"].iter().any(|test| name.ends_with(test)) {
                continue;
            } else if path.is_dir() {
                visit(root, &path, found);
            } else {
                let text = fs::read_to_string(&path).unwrap();
                let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
                let code: Vec<_> = code.map(|line| line.split("//").next().unwrap()).collect();
                found.push((name.to_string_lossy().replace('\\', "/"), code.join("\n")));
            }
        }
    }
    let (root, mut found) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../core/src"), Vec::new());
    visit(&root, &root, &mut found);
    found
}

/// Every name in the paths that begin with `crate::` or `super::`, with those in their braces.
fn names_in_paths(code: &str, start: &str) -> Vec<Vec<String>> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let path = |rest: &str| {
        let mut depth = 0;
        let inside = rest.chars().take_while(|&c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth > 0 || is_name(c) || c == ':'
        });
        let path: String = inside.collect();
        path.split(|c| !is_name(c)).filter(|name| !name.is_empty()).map(Into::into).collect()
    };
    code.split(start).skip(1).map(path).collect()
}

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|modules| modules.contains(&module))
}

/// The modules that `code` names, also through what the crate's root exports.
fn modules_used(code: &str) -> BTreeSet<String> {
    let paths = names_in_paths(code, "crate::").into_iter();
    let module = |name: &str| match name {
        "Scenario" => "scenario".into(),
        "Simulation" | "Report" => "sim".into(),
        "Finding" | "Tally" => "experiment".into(),
        _ => name.to_owned(),
    };
    let first_names = paths.flat_map(|names| match names.first().and_then(|first| layer(first)) {
        Some(_) => names[..1].to_vec(),
        None => names,
    });
    first_names.map(|name| module(&name)).filter(|name| layer(name).is_some()).collect()
}

fn global_names(code: &str) -> BTreeSet<String> {
    let paths = ["crate::", "super::", "quorumlab_core::", "protocol::"]
        .map(|start| names_in_paths(code, start));
    paths.into_iter().flatten().flatten().filter(|name| GLOBAL.contains(&&**name)).collect()
}

#[test]
fn each_module_uses_only_those_below_it() {
    for (path, code) in sources().iter().filter(|(path, _)| path != "lib") {
        let own = path.split('/').next().unwrap();
        let level = layer(own).unwrap_or_else(|| panic!("give `{own}` a layer"));
        for used in modules_used(code) {
            assert!(layer(&used) <= Some(level), "{path} uses {used}");
            assert!(
                own != "protocol" || !["check", "analysis"].contains(&&*used),
                "{path} uses {used}"
            );
        }
    }
}

#[test]
fn only_the_catalog_and_the_store_name_a_protocol() {
    for (path, code) in sources() {
        let paths = names_in_paths(&code, "protocols::").concat();
        for kind in CATALOG.iter().map(|entry| entry.kind) {
            let is_inside =
                [kind, "store"].iter().any(|it| path.starts_with(&format!("protocols/{it}")));
            assert!(is_inside || !paths.iter().any(|name| name == kind), "{path} names {kind}");
        }
    }
}

#[test]
fn no_node_can_name_the_simulator_or_its_auditor() {
    let mut node_files = 0;
    for (path, code) in sources() {
        if let ["protocols", _, file, ..] = path.split('/').collect::<Vec<_>>()[..]
            && !OBSERVERS.contains(&file)
        {
            assert_eq!(global_names(&code), BTreeSet::new(), "{path}");
            node_files += 1;
        }
    }
    assert!(node_files > 30, "{node_files}");
}

#[test]
fn a_planted_import_is_seen() {
    for planted in
        ["use crate::{Rng, sim::Window};", "use super::audit::Note;", "let w: protocol::World;"]
    {
        assert_eq!(global_names(planted).len(), 1, "{planted}");
    }
    assert_eq!(
        Vec::from_iter(modules_used("use crate::{Rng, Scenario}; crate::sim::x()")),
        ["scenario", "sim"]
    );
}
