//! Does to `index.html` what Trunk does, so that the first page need not wait for Trunk to compile.
//!
//! It knows only what the page uses. `tests/e2e/first-page.test.js` holds the two results alike.

use std::fs;
use std::path::Path;

use crate::{Result, files_under, name_ending, read_text};

/// Adds the page and its assets to a folder that holds the output of `wasm-bindgen`.
pub(crate) fn assemble(folder: &Path) -> Result<()> {
    let source = read_text("index.html".as_ref())?;
    let (mut page, mut rest) = (String::new(), source.as_str());
    while let Some(start) = rest.find("<link") {
        let end = start + rest[start..].find('>').ok_or("a <link> in index.html has no end")? + 1;
        let tag = &rest[start..end];
        page += &rest[..start];
        page += &if tag.contains("data-trunk") { expand(tag, folder)? } else { tag.into() };
        rest = &rest[end..];
    }
    Ok(fs::write(folder.join("index.html"), page + rest)?)
}

/// What stands in the page in place of one of Trunk's links.
fn expand(tag: &str, folder: &Path) -> Result<String> {
    let path = Path::new(between(tag, "href=\"", '"')?);
    match (between(tag, "rel=\"", '"')?, path.extension().and_then(|it| it.to_str())) {
        ("inline", Some("css")) => Ok(format!("<style>{}</style>", read_text(path)?)),
        ("inline", Some("js")) => Ok(format!("<script>{}</script>", read_text(path)?)),
        ("copy-dir", _) => {
            let name = path.file_name().ok_or("copy-dir needs a named folder")?;
            for file in files_under(path)? {
                let copy = folder.join(name).join(&file);
                fs::create_dir_all(copy.parent().unwrap_or(folder))?;
                fs::copy(path.join(file), copy)?;
            }
            Ok(String::new())
        }
        ("rust", _) => {
            let settings = read_text("Trunk.toml".as_ref())?;
            Ok(between(&settings, "pattern_script = '", '\'')?
                .replace("{base}", between(&settings, "public_url = \"", '"')?)
                .replace("{js}", &name_ending(folder, ".js")?)
                .replace("{wasm}", &name_ending(folder, ".wasm")?))
        }
        _ => Err(format!("site/src/assemble.rs does not know {tag}").into()),
    }
}

fn between<'a>(text: &'a str, opening: &str, closing: char) -> Result<&'a str> {
    let found = text.split_once(opening).and_then(|(_, rest)| rest.split_once(closing));
    Ok(found.ok_or_else(|| format!("{opening}…{closing} is missing"))?.0)
}
