//! Compiles a source, and refuses what cannot work.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use rhai::{Dynamic, Expr, ImmutableString, Module, Position};

use super::errors;
use super::host::{DATA_FUNCTIONS, ENGINE, NODE_FUNCTIONS};
use super::limits::MAX_SOURCE_BYTES;
use super::meter::{Call, Meter};
use crate::InputError;
use crate::error::nearest;
use crate::input;
use crate::keys::is_bare_key;

/// A function of the script that the lab calls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handler {
    Server,
    Client,
    OnRequest,
    OnMessage,
    OnStart,
    OnTimer,
    OnRecover,
    IsStale,
    Appearance,
}

/// The name and the parameters of each [`Handler`], in its order.
const HANDLERS: [(&str, &[&str]); 9] = [
    ("server", &[]),
    ("client", &[]),
    ("on_request", &["op"]),
    ("on_message", &["from", "message"]),
    ("on_start", &[]),
    ("on_timer", &["name"]),
    ("on_recover", &[]),
    ("is_stale", &["message"]),
    ("appearance", &[]),
];
const REQUIRED_HANDLERS: usize = 4;

impl Handler {
    pub(super) fn name(self) -> &'static str {
        HANDLERS[self as usize].0
    }
}

pub(super) struct Program {
    pub(super) source: Arc<str>,
    pub(super) functions: Arc<Module>,
    /// Where each handler begins, if the script has it.
    handlers: Vec<Option<Position>>,
    pub(super) settings: Vec<Setting>,
    /// Whether there may be more settings than those that the source spells out.
    pub(super) computes_setting_names: bool,
    pub(super) reads_clock: bool,
}

/// A call of `setting` in the source.
pub(super) struct Setting {
    pub(super) name: ImmutableString,
    pub(super) default: Option<Dynamic>,
    pub(super) help: String,
}

/// A function of the script, by its name, its number of parameters and its place.
type Definition = (ImmutableString, usize, Position);

impl Program {
    pub(super) fn compile(source: &str) -> Result<Self, InputError> {
        if source.len() > MAX_SOURCE_BYTES {
            let cause = format!("the script is larger than {} KiB", MAX_SOURCE_BYTES >> 10);
            return Err(InputError::new(cause, "shorten it"));
        }
        let source = input::plain_lines(source);
        let tree = ENGINE.compile(&source).map_err(|error| errors::of_syntax(&error, &source))?;
        if let Some(statement) = tree.statements().iter().find(|it| !it.is_noop()) {
            let error = InputError::new(
                "code outside a function never runs, and no function can see its variables",
                "move it into a function; for a constant, write `fn quorum() { 2 }`",
            );
            return Err(errors::placed(error, &source, statement.position()));
        }
        let (mut meter, metered) =
            Meter::rewrite(tree.iter_fn_def().map(|function| (**function).clone()).collect());
        let (mut functions, mut definitions) = (Module::new(), Vec::<Definition>::new());
        for function in metered {
            definitions.push((
                function.name.clone(),
                function.params.len(),
                function.body.position(),
            ));
            functions.set_script_fn(function);
        }
        // Rhai lists functions by their hashes, but the first mistake in the text must be told.
        definitions.sort_unstable_by_key(|(.., position)| *position);
        meter.calls.sort_unstable_by_key(|call| call.position);
        let unknown = meter.calls.iter().find_map(|call| unknown_call(call, &definitions));
        if let Some((error, position)) = meter.refusal.or(unknown) {
            return Err(errors::placed(error, &source, position));
        }
        let mut program = Self {
            handlers: find_handlers(&definitions, &meter.calls, &source)?,
            source: source.into(),
            functions: Arc::new(functions),
            settings: Vec::new(),
            computes_setting_names: false,
            reads_clock: meter.calls.iter().any(|call| call.name == "now_ms"),
        };
        let settings = meter.calls.iter().filter(|call| call.name == "setting");
        settings.for_each(|call| program.add_setting(call));
        Ok(program)
    }

    pub(super) fn position_of(&self, handler: Handler) -> Option<Position> {
        self.handlers[handler as usize]
    }

    fn add_setting(&mut self, call: &Call) {
        match &call.literals[..] {
            [Some(Expr::StringConstant(name, _)), default] if is_bare_key(name) => {
                if self.settings.iter().all(|known| known.name != *name) {
                    let default = default.as_ref().and_then(|it| it.get_literal_value(None));
                    let help = self.comment_at(call.position).unwrap_or("A setting of the script.");
                    self.settings.push(Setting { name: name.clone(), default, help: help.into() });
                }
            }
            _ => self.computes_setting_names = true,
        }
    }

    /// The comment at the end of the line, or on the line above.
    fn comment_at(&self, position: Position) -> Option<&str> {
        let line = |back: usize| self.source.lines().nth(position.line()?.checked_sub(back)?);
        let beside = line(1)?.split_once("// ").map(|(_, comment)| comment);
        beside.or_else(|| line(2)?.trim_start().strip_prefix("//")).map(str::trim)
    }
}

/// Only the listed functions are given, whatever else Rhai's packages hold.
fn unknown_call(call: &Call, definitions: &[Definition]) -> Option<(InputError, Position)> {
    let own = definitions.iter().map(|(name, ..)| name.as_str());
    let mut known =
        own.chain([NODE_FUNCTIONS, DATA_FUNCTIONS].into_iter().flat_map(str::split_whitespace));
    if known.clone().any(|name| name == call.name) {
        return None;
    }
    let fix = match errors::in_place_of_javascript(&call.name) {
        Some(fix) => fix.into(),
        None => nearest(&call.name, &mut known)
            .map_or("define it with `fn`".into(), |meant| format!("did you mean `{meant}`?")),
    };
    Some((InputError::new(format!("there is no function `{}`", call.name), fix), call.position))
}

fn find_handlers(
    definitions: &[Definition],
    calls: &[Call],
    source: &str,
) -> Result<Vec<Option<Position>>, InputError> {
    let is_handler = |name: &str| HANDLERS.iter().any(|(handler, _)| *handler == name);
    let is_idle = |name: &str| !is_handler(name) && calls.iter().all(|call| call.name != name);
    let find = |(index, &(name, parameters)): (usize, &(&str, &[&str]))| {
        let signature = format!("fn {name}({})", parameters.join(", "));
        let mut named = definitions.iter().filter(|it| it.0 == name);
        if let Some((.., position)) = named.clone().find(|it| it.1 == parameters.len()) {
            return Ok(Some(*position));
        }
        let is_needed = index < REQUIRED_HANDLERS;
        let is_misspelt = |it: &&Definition| {
            let meant = nearest(&it.0, HANDLERS.map(|(name, _)| name));
            is_idle(&it.0) && meant == Some(name) && (is_needed || it.0.starts_with("on"))
        };
        // An optional name with other parameters may be the script's own helper.
        let wrong = named.find(|_| is_needed || calls.iter().all(|call| call.name != name));
        match wrong.or_else(|| definitions.iter().find(is_misspelt)) {
            Some((written, _, position)) => {
                let cause = format!("the lab cannot call `{written}` as it is written");
                let error = InputError::new(cause, format!("write `{signature}`"));
                Err(errors::placed(error, source, *position))
            }
            None if is_needed => Err(InputError::new(
                format!("the function `{name}` is missing"),
                format!("add `{signature} {{ … }}`"),
            )),
            None => Ok(None),
        }
    };
    HANDLERS.iter().enumerate().map(find).collect()
}
