//! Lists every file in this package's folders, so that adding an example needs no code.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let mut table = String::from("&[\n");
    for folder in sorted_entries(&root)? {
        if !folder.is_dir() || folder.ends_with("src") || folder.ends_with("target") {
            continue;
        }
        for file in sorted_entries(&folder)?.iter().filter(|file| file.is_file()) {
            let path = format!("{}/{}", name(&folder), name(file));
            // Without an absolute path, the table stays right when the checkout is moved.
            let place = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), '/', {path:?})");
            writeln!(table, "File {{ path: {path:?}, text: include_str!({place}) }},")
                .expect("a string takes any text");
        }
    }
    table.push(']');
    println!("cargo::rerun-if-changed=.");
    fs::write(Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("files.rs"), table)
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| !name(path).starts_with('.'));
    // A lesson's number gives its place, so `10-` follows `9-`.
    let number = |path: &Path| name(path).split('-').next()?.parse::<u32>().ok();
    paths.sort_by_key(|path| (number(path), path.clone()));
    Ok(paths)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
