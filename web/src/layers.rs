//! Holds the modules to the layers that `docs/architecture.md` gives them.

use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The modules in the first column of the page's map, from the top.
fn layers() -> Vec<String> {
    let text = fs::read_to_string(Path::new(ROOT).join("../docs/architecture.md")).unwrap();
    let section = text.split("\n## ").find(|section| section.starts_with("The page")).unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    cells.flat_map(|cell| cell.split('`').step_by(2)).map(str::to_owned).collect()
}

/// Each source file's path within `src`, and its code without comments.
fn sources() -> Vec<(PathBuf, String)> {
    let root = Path::new(ROOT).join("src");
    let (mut pending, mut sources) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if !path.ends_with("main.rs") && !path.ends_with("layers.rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            sources.push((path.strip_prefix(&root).unwrap().to_owned(), code));
        }
    }
    sources
}

/// The names that follow `prefix` in paths, also within braces.
fn named_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let first_word = |path: &'a str| {
        path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    };
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        names.push(first_word(rest));
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => names.push(first_word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn paths_are_found_in_every_form() {
    let code = "use crate::{a, b::{c, d},    e,}; crate::f::g(); use crate::h::{i, j};";
    assert_eq!(named_after("crate::", code), ["a", "b", "e", "f", "h"]);
}

#[test]
fn a_module_uses_only_those_above_it_in_the_map() {
    let layers = layers();
    let place = |name: &str| {
        let place = layers.iter().position(|layer| layer == name);
        place.unwrap_or_else(|| panic!("docs/architecture.md lacks the module `{name}`"))
    };
    for (path, code) in sources() {
        let module = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        for used in named_after("crate::", &code) {
            assert!(place(used) <= place(module), "{} uses `{used}`", path.display());
        }
    }
}

#[test]
fn only_lessons_use_another_view() {
    for (path, code) in sources().iter().filter(|(path, _)| path.starts_with("views")) {
        for used in named_after("crate::views::", code) {
            let is_own = path.starts_with(Path::new("views").join(used));
            let is_lesson_run = path.starts_with("views/lessons") && used == "simulate";
            assert!(is_own || is_lesson_run, "{} uses `{used}`", path.display());
        }
    }
}

#[test]
fn no_data_of_the_user_lives_outside_the_store() {
    // A worker's run, the order of file reads, and two caches of what is slow to compute.
    let allowed =
        ["run/driver.rs", "ui/files.rs", "drawings/register", "drawings/store/close_up.rs"];
    for (path, code) in sources() {
        let is_allowed = allowed.iter().any(|start| path.to_str().unwrap().starts_with(start));
        assert!(is_allowed || !code.contains("thread_local!"), "{}", path.display());
    }
}
