//! Reads the keys of a scripted protocol.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;

use rhai::{Dynamic, Map};

use super::Script;
use super::examples::EXAMPLES;
use super::host::Environment;
use super::limits::MAX_SERVERS;
use super::program::Program;
use crate::error::nearest;
use crate::keys::{FieldKind, Keys, Quoted, Value};
use crate::protocol::{Links, NodeId};
use crate::protocols::Configured;
use crate::sim::setup::Setup;
use crate::{InputError, wording};

pub(in crate::protocols) fn read(keys: &mut Keys<'_>, _: &Setup) -> Result<Configured, InputError> {
    let script = read_script(keys)?;
    let code = Some(script.environment.program.source.clone());
    Ok(Configured { code, ..Configured::explorable(Arc::new(script)) })
}

pub(super) fn read_script(keys: &mut Keys<'_>) -> Result<Script, InputError> {
    let program = read_program(keys)?;
    let servers = keys.integer("servers", 1..=MAX_SERVERS, 3, "The number of servers.")?;
    let (settings, unused_settings) = read_settings(keys, &program)?;
    let links = [("lossy", Links::Lossy), ("reliable", Links::Reliable), ("fifo", Links::Fifo)];
    let links = keys.choice("links", &links, "What the script may assume of the network.")?;
    let help = "How many servers a hunt may crash for good.";
    let tolerated_crashes =
        keys.integer("tolerated_crashes", 0..=servers, (servers - 1) / 2, help)?;
    let help = "An operation that waits longer than this without a new fault counts as stuck.";
    let max_wait = keys.optional("max_wait_ms", "1000", help);
    let name = |server: u32| NodeId::server(server).to_string().into();
    let servers = (0..servers).map(name).collect();
    Ok(Script {
        environment: Arc::new(Environment { program, servers, settings }),
        links,
        tolerated_crashes,
        max_wait_us: max_wait.map(|value| value.duration_us(1.0..=3.6e6)).transpose()?,
        unused_settings,
    })
}

fn read_program(keys: &mut Keys<'_>) -> Result<Program, InputError> {
    let given: Vec<_> =
        ["source", "file", "example"].into_iter().filter(|it| keys.has(it)).collect();
    if let [first, second, ..] = given[..] {
        let cause = format!("both `{first}` and `{second}` give the script");
        return Err(keys.error(second, cause, "keep one of the two"));
    }
    let help = "A file with the script, in Rhai.";
    if let Some(program) = keys.file("file", "\"mine.rhai\"", help, Program::compile)? {
        return Ok(program);
    }
    match keys.get("source") {
        Some(source) => Program::compile(source.text()?).map_err(|error| {
            let line = error.line().map_or(String::new(), |line| format!("line {line} of "));
            source.error(format!("{line}the script: {}", error.cause()), error.fix())
        }),
        None => Program::compile(keys.choice("example", EXAMPLES, "A script of the lab's own.")?),
    }
}

/// The values of the `settings` table, and a note on those that the script does not read.
fn read_settings(
    keys: &mut Keys<'_>,
    program: &Program,
) -> Result<(Map, Option<String>), InputError> {
    let given = keys.get("settings").map_or(Ok(Vec::new()), |table| table.entries())?;
    let (mut settings, mut unused) = (Map::new(), Vec::new());
    for (name, value) in &given {
        let known = program.settings.iter().find(|setting| setting.name == name);
        if known.is_none() && !program.computes_setting_names {
            let names = program.settings.iter().map(|setting| setting.name.as_str());
            if let Some(meant) = nearest(name, names).filter(|_| name.len() > 1) {
                let cause = format!("the script has no setting {}", wording::quoted(name));
                return Err(value.error(cause, format!("did you mean `{meant}`?")));
            }
            unused.push(*name);
        }
        let default = known.and_then(|setting| setting.default.as_ref());
        settings.insert((*name).into(), read_setting(value, default)?);
    }
    for setting in &program.settings {
        let (kind, default) = match &setting.default {
            Some(it) if it.is_bool() => (FieldKind::Flag, Some(it.to_string())),
            Some(it) if it.is_string() => {
                (FieldKind::Text, Some(Quoted(&it.to_string()).to_string()))
            }
            Some(it) if it.as_int().is_ok_and(|number| number >= 0) => {
                (FieldKind::Integer { min: 0, max: u32::MAX.into() }, Some(it.to_string()))
            }
            _ => (FieldKind::Toml { example: "1".into() }, None),
        };
        let value = given.iter().find(|(name, _)| setting.name == name).map(|(_, value)| value);
        keys.describe(&format!("settings.{}", setting.name), kind, value, default, &setting.help);
    }
    Ok((settings, wording::unused("setting", unused)))
}

/// A setting has the type of its default, where the source spells that out.
fn read_setting(value: &Value<'_>, default: Option<&Dynamic>) -> Result<Dynamic, InputError> {
    const LARGEST: f64 = 9e15;
    let integer = || {
        let number = value.number(-LARGEST..=LARGEST).ok().filter(|number| number % 1.0 == 0.0);
        number.map(|number| (number as i64).into()).ok_or_else(|| value.expected("a whole number"))
    };
    let (flag, text) = (|| value.flag().map(Into::into), || value.text().map(Into::into));
    match default {
        Some(it) if it.is_bool() => flag(),
        Some(it) if it.is_string() => text(),
        Some(it) if it.is_int() => integer(),
        _ => integer()
            .or_else(|_| flag())
            .or_else(|_| text())
            .or_else(|_| value.each(|item| read_setting(&item, None)).map(Dynamic::from_array))
            .map_err(|_| value.expected("a whole number, true, false, text, or a list of those")),
    }
}
