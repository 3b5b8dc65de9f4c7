//! Puts Rhai's errors in plain words, with advice for those who know JavaScript.

use alloc::format;
use alloc::string::{String, ToString};

use rhai::{EvalAltResult, LexError, ParseError, ParseErrorType, Position};

use super::data;
use super::limits::{MAX_CALL_DEPTH, MAX_CODE_DEPTH, MAX_STEPS_PER_EVENT};
use crate::InputError;
use crate::wording::grouped;

const JAVASCRIPT: [(&[&str], &str); 14] = [
    (&["function", "def"], "write `fn`"),
    (&["var"], "write `let`"),
    (&["null", "nil", "undefined", "None"], "write `()`"),
    (&["===", "!=="], "write `==` or `!=`"),
    (&["++", "--"], "write `+= 1` or `-= 1`"),
    (&["console", "log", "println"], "write `print(…)`"),
    (&["Math"], "there are `min`, `max`, `abs` and `random(n)`"),
    (&["length", "size"], "write `.len()`"),
    (&["includes", "has"], "write `.contains(…)`"),
    (&["forEach"], "write `for item in list { … }`"),
    (&["every"], "write `.all(…)`"),
    (&["slice"], "write `.extract(start, length)`"),
    (&["setTimeout"], "write `set_timer(name, ms)`"),
    (&["self"], "write `this`"),
];

pub(super) fn in_place_of_javascript(word: &str) -> Option<&'static str> {
    JAVASCRIPT.iter().find(|(words, _)| words.contains(&word)).map(|(_, fix)| *fix)
}

pub(super) fn placed(error: InputError, source: &str, position: Position) -> InputError {
    let Some(line) = position.line() else { return error };
    let start: usize = source.split_inclusive('\n').take(line - 1).map(str::len).sum();
    let before = source[start..].chars().take(position.position().unwrap_or(1) - 1);
    error.at(source, start + before.take_while(|&it| it != '\n').map(char::len_utf8).sum::<usize>())
}

pub(super) fn of_syntax(error: &ParseError, source: &str) -> InputError {
    const MAP: &str = "write a map as `#{ name: value }`";
    let ParseError(kind, position) = error;
    let line = position.line().and_then(|line| source.lines().nth(line - 1)).unwrap_or_default();
    let mut cause = as_clause(&kind.to_string());
    let fix = match &**kind {
        ParseErrorType::VariableUndefined(name) if line.contains(&format!("{name}:")) => MAP,
        ParseErrorType::VariableUndefined(name) => {
            cause = format!("there is no variable `{name}`");
            "declare it with `let`; a function sees only its parameters and `this`"
        }
        ParseErrorType::ExprTooDeep => {
            cause = format!("the code is nested more than {MAX_CODE_DEPTH} deep");
            "move a part into a function of its own"
        }
        ParseErrorType::BadInput(LexError::MalformedChar(_)) => "put text in \"double quotes\"",
        ParseErrorType::Reserved(_) => "choose another name, since Rhai keeps this one for itself",
        _ if line.contains(['“', '”']) => "replace the curly quotes with straight ones",
        _ if line.contains("for (") => "write `for i in 0..n { … }` or `for item in list { … }`",
        _ if line.contains(": ") && line.contains('{') && !line.contains("#{") => MAP,
        _ if line.contains("=>") && !source.contains("switch") => "write a closure as `|x| x + 1`",
        _ => "look for a missing `;`, `,` or bracket here or just before",
    };
    let is_quoted =
        |word: &&str| ['\'', '`'].iter().any(|it| cause.contains(&format!("{it}{word}{it}")));
    let is_meant =
        |word: &&str| is_quoted(word) || line.trim_start().starts_with(&format!("{word} "));
    let foreign = JAVASCRIPT.iter().find(|(words, _)| words.iter().any(is_meant));
    placed(InputError::new(&cause, foreign.map_or(fix, |(_, fix)| fix)), source, *position)
}

pub(super) fn of_running(error: &EvalAltResult) -> InputError {
    const UNSET: &str = "a field or a key that was never set reads as `()`, so check its spelling";
    let (cause, fix) = match error {
        EvalAltResult::ErrorTooManyOperations(_) => (
            format!("one event took more than {} steps", grouped(MAX_STEPS_PER_EVENT)),
            "look for a loop that never ends",
        ),
        EvalAltResult::ErrorStackOverflow(_) => (
            format!("calls were nested more than {MAX_CALL_DEPTH} deep"),
            "look for a function that always calls itself",
        ),
        EvalAltResult::ErrorUnboundThis(_) => {
            ("this function has no `this`".into(), "call it as a method, as in `this.helper()`")
        }
        EvalAltResult::ErrorFunctionNotFound(signature, _) if signature.ends_with(')') => (
            format!(
                "`{}` does not exist for these arguments",
                signature.replace("&str | ImmutableString | String", "string")
            ),
            if signature.contains("(()") || signature.contains("())") {
                UNSET
            } else {
                "check their number and types, and call with `this.` what uses `this`"
            },
        ),
        EvalAltResult::ErrorRuntime(thrown, _) => {
            (format!("the script threw {}", data::brief(thrown)), "mend what it complains of")
        }
        EvalAltResult::ErrorArrayBounds(..) => {
            (without_place(error), "compare the index with `len()` first")
        }
        _ => {
            let cause = without_place(error);
            let mut words = cause.split('\'');
            let fix =
                words.find_map(in_place_of_javascript).unwrap_or(match cause.contains("()") {
                    true => UNSET,
                    false => "`print` the values on this line to see what they are",
                });
            (cause, fix)
        }
    };
    InputError::new(cause, fix)
}

fn without_place(error: &EvalAltResult) -> String {
    let text = error.to_string();
    as_clause(text.rsplit_once(" (line ").map_or(&*text, |(cause, _)| cause))
}

/// In lower case at the start, and cut short, since it may quote a script's data.
fn as_clause(sentence: &str) -> String {
    let mut chars = sentence.chars().take(200);
    chars.next().into_iter().flat_map(char::to_lowercase).chain(chars).collect()
}
