//! `quorumlab list`.

use std::path::Path;

use quorumlab_core::InputError;
use quorumlab_core::protocols::CATALOG;

use crate::{Status, files, output};

/// Name the built-in scenarios, or print one to start from.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print this file, such as register/majority.
    name: Option<String>,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    if let Some(name) = &args.name {
        output::print(&files::built_in_text(Path::new(name))?);
        return Ok(Status::Fine);
    }
    let all = CATALOG
        .iter()
        .map(|entry| entry.kind)
        .chain(["compare"])
        .flat_map(quorumlab_scenarios::in_folder)
        .filter(|file| file.path.ends_with(".toml"));
    let rows = all.map(|file| {
        Ok(vec![file.name().into(), files::read_scenario(Path::new(file.path))?.title().into()])
    });
    output::print(&output::columns(&rows.collect::<Result<Vec<_>, InputError>>()?));
    Ok(Status::Fine)
}
