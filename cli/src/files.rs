//! Reads and writes the user's files, and finds the built-in ones.

use std::io::{self, Read};
use std::path::Path;
use std::{env, fs};

use quorumlab_core::scenario::quote;
use quorumlab_core::{InputError, Scenario, input};

/// The text of a file in any usual encoding; `-` is standard input.
pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    let unreadable = |error: io::Error| {
        let fix = match env::current_dir() {
            Ok(folder) if path.is_relative() => {
                format!("check the path, which starts from {}", folder.display())
            }
            _ => "check the path".into(),
        };
        InputError::new(format!("cannot read {}: {error}", path.display()), fix)
    };
    let in_file = |error: InputError| error.in_file(path.display().to_string());
    let mut bytes = Vec::new();
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        let file = fs::File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        input::check_size(size).map_err(in_file)?;
        bytes.reserve(size as usize + 1);
        Box::new(file)
    };
    // A pipe or a device has no size to check in advance.
    source.take(input::MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    input::text(bytes).map_err(in_file)
}

/// The text of a file, or else of the built-in one of that name.
pub(crate) fn read_or_built_in(path: &Path) -> Result<String, InputError> {
    built_in(path)
        .filter(|_| !path.exists())
        .map_or_else(|| read_text(path), |text| Ok(text.into()))
}

/// Parses a file, or else the built-in one of that name.
pub(crate) fn parse<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, InputError>,
) -> Result<T, InputError> {
    parse(&read_or_built_in(path)?).map_err(|error| error.in_file(path.display().to_string()))
}

/// A file that the command line names for a scenario. It may also lie beside the scenario.
pub(crate) fn read_named(name: &str, scenario: &Path) -> Result<String, InputError> {
    let path = Path::new(name);
    let beside = || read_or_built_in(&scenario.with_file_name(name));
    read_or_built_in(path)
        .or_else(|error| if path.exists() { Err(error) } else { beside().or(Err(error)) })
}

pub(crate) fn write(path: &Path, text: &str) -> Result<(), InputError> {
    fs::write(path, text).map_err(|error| {
        InputError::new(
            format!("cannot write {}: {error}", path.display()),
            "choose a file in a folder that exists",
        )
    })
}

/// A scenario file, or else the built-in scenario of that name.
pub(crate) fn read_scenario(path: &Path) -> Result<Scenario, InputError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let scenario = match built_in(path).filter(|_| !path.is_file()) {
        Some(text) => Scenario::parse_with_files(text, &|name| {
            built_in(&folder.join(name))
                .map_or_else(|| read_text(&folder.join(name)), |text| Ok(text.into()))
        }),
        None if path.exists() || path == Path::new("-") => {
            Scenario::parse_with_files(&read_text(path)?, &|name| read_text(&folder.join(name)))
        }
        None => Err(InputError::new(
            "there is no such file or built-in scenario",
            "check the path; `quorumlab list` names the built-in scenarios",
        )),
    };
    scenario.map_err(|error| error.in_file(path.display().to_string()))
}

/// The text of a built-in file, whatever lies on the disk.
pub(crate) fn built_in_text(path: &Path) -> Result<String, InputError> {
    let missing = || format!("no built-in file is named `{}`", path.display());
    built_in(path).map(Into::into).ok_or_else(|| InputError::new(missing(), "see `quorumlab list`"))
}

fn built_in(path: &Path) -> Option<&'static str> {
    quorumlab_scenarios::find(&path.to_str()?.replace('\\', "/")).map(|file| file.text)
}

/// Writes a scenario so that it runs from there: a file that it names is copied beside it,
/// unless that name already leads to the same text.
pub(crate) fn write_scenario(path: &Path, scenario: &Scenario) -> Result<(), InputError> {
    let mut text = scenario.to_toml();
    for file in scenario.files() {
        if read_text(&path.with_file_name(&file.name)).is_ok_and(|there| there == file.text) {
            continue;
        }
        let [stem, name] = [path.file_stem(), Path::new(&file.name).file_name()]
            .map(|part| part.unwrap_or_default().display());
        let copy = format!("{stem}-{name}");
        write(&path.with_file_name(&copy), &file.text)?;
        text = quorumlab_core::scenario::edit_text(&text, &[(&file.key, Some(&quote(&copy)))])?;
    }
    write(path, &text)
}
