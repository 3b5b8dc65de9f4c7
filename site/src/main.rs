//! The steps of building the site that are not Trunk's. `scripts/` calls this program from the
//! repository's root.

mod assemble;
mod pack;
mod serve;
mod single_file;
mod streams;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use pack::Effort;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const USAGE: &str = "usage: quorumlab-site assemble FOLDER | finish FOLDER release|debug | \
                     serve FOLDER PORT";

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let outcome = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["assemble", folder] => assemble::assemble(folder.as_ref()),
        ["finish", folder, "release"] => finish(folder.as_ref(), Effort::Smallest),
        ["finish", folder, "debug"] => finish(folder.as_ref(), Effort::Quickest),
        ["serve", folder, port] => serve::serve(folder.as_ref(), port),
        _ => Err(USAGE.into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Replaces the WebAssembly module of a site by its packed form, and writes the single file.
fn finish(folder: &Path, effort: Effort) -> Result<()> {
    let module = folder.join(name_ending(folder, ".wasm")?);
    let packed = pack::pack(&fs::read(&module)?, effort)?;
    let page = read_text(&folder.join("index.html"))?;
    let glue = read_text(&folder.join(name_ending(folder, ".js")?))?;
    fs::write(folder.join("quorumlab.html"), single_file::single_file(&page, &glue, &packed)?)?;
    fs::write(module.with_added_extension("bin"), packed)?;
    Ok(fs::remove_file(module)?)
}

fn read_text(path: &Path) -> Result<String> {
    Ok(fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?)
}

/// The name of the file in `folder` that ends in `ending`.
fn name_ending(folder: &Path, ending: &str) -> Result<String> {
    let entries = fs::read_dir(folder)?.flatten();
    let mut names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let missing = || format!("there is no {ending} file in {}", folder.display()).into();
    names.find(|name| name.ends_with(ending)).ok_or_else(missing)
}

/// Every file in or below `folder`, relative to it.
fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = PathBuf::from(entry?.file_name());
        if folder.join(&name).is_dir() {
            files.extend(files_under(&folder.join(&name))?.iter().map(|inner| name.join(inner)));
        } else {
            files.push(name);
        }
    }
    Ok(files)
}
