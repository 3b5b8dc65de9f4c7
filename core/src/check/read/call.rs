//! What an entry asks for: a function, a key and values, however they are packed.

use alloc::format;

use super::fields::{Entry, Field, Happening};
use crate::InputError;
use crate::input::Datum;
use crate::wording::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    Read,
    Write,
    Cas,
    Append,
    Delete,
}

impl Function {
    pub(super) fn named(word: &str) -> Option<Self> {
        const WORDS: [(&[&str], Function); 5] = [
            (&["read", "r", "get"], Function::Read),
            (&["write", "w", "put", "set"], Function::Write),
            (&["cas", "compare-and-set", "compare-and-swap"], Function::Cas),
            (&["append"], Function::Append),
            (&["delete", "del", "remove"], Function::Delete),
        ];
        WORDS.iter().find(|(words, _)| is_among(word, words)).map(|&(_, function)| function)
    }
}

fn is_among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub(super) struct Call<'e> {
    /// `None` for a transaction that does not show what it holds.
    pub(super) function: Option<Function>,
    pub(super) key: Option<&'e Datum<'e>>,
    /// The value that is read, written or appended.
    pub(super) value: Option<&'e Datum<'e>>,
    /// What a compare-and-set expects.
    pub(super) expected: Option<&'e Datum<'e>>,
}

impl<'e> Call<'e> {
    /// If values are `keyed`, one without a key gives a call without a key.
    #[inline(always)]
    pub(super) fn of(entry: &Entry<'e>, is_keyed: bool) -> Result<Self, InputError> {
        let name = entry.function()?;
        let function = Function::named(name.word());
        let is_transaction = function.is_none() && is_among(name.word(), &["txn", "transaction"]);
        if function.is_none() && !is_transaction {
            return Err(InputError::new(
                format!("{} is not an operation on a register", quoted(name.word())),
                "only `read`, `write`, `cas`, `append` and `delete` can be checked",
            ));
        }
        let output = (function == Some(Function::Read)).then(|| entry.output()).flatten();
        let value = output.filter(|it| !it.is_nil()).or(entry.get(Field::Value)).or(output);
        if let Some(call) = Self::of_transaction(value, is_transaction)? {
            return Ok(call);
        }
        let is_cas = function == Some(Function::Cas);
        let call = match value.map_or(&[][..], Datum::items) {
            [key, expected, value] if is_keyed && is_cas => {
                Self { function, key: Some(key), value: Some(value), expected: Some(expected) }
            }
            // The pair may be a key and a value, or a key that is a list.
            [_, value] if is_keyed && function == Some(Function::Delete) && !value.is_nil() => {
                Self { function, key: None, value: None, expected: None }
            }
            [key, value] if is_keyed => {
                Self { function, key: Some(key), value: Some(value), expected: None }
            }
            _ if is_keyed && function == Some(Function::Delete) => {
                let key = value.map(|key| if let [key] = key.items() { key } else { key });
                Self { function, key, value: None, expected: None }
            }
            _ if is_keyed => Self { function, key: None, value, expected: None },
            _ => {
                let expected = is_cas.then(|| entry.get(Field::Expected)).flatten();
                Self { function, key: entry.get(Field::Key), value, expected }
            }
        };
        Ok(call.with_pair_split())
    }

    /// The one micro-operation in a value such as `[[:r key nil]]`.
    #[inline(always)]
    fn of_transaction(
        value: Option<&'e Datum<'e>>,
        is_transaction: bool,
    ) -> Result<Option<Self>, InputError> {
        let Some(value) = value else { return Ok(None) };
        match value.items() {
            [only] => Ok(Self::of_micro_operation(only)),
            [first, _, ..] if Self::of_micro_operation(first).is_some() => {
                let (count, shown) = (value.items().len(), quoted(&value.spelling()));
                Err(InputError::new(
                    format!("the transaction (`txn`) {shown} has {count} micro-operations"),
                    "only transactions of one can be checked here; use a checker such as Elle",
                ))
            }
            _ => Ok(Self::of_micro_operation(value).filter(|_| is_transaction)),
        }
    }

    fn of_micro_operation(list: &'e Datum<'e>) -> Option<Self> {
        let [name, key, rest @ ..] = list.items() else { return None };
        let function = Function::named(name.word())?;
        let (expected, value) = match (function, rest) {
            (Function::Delete, []) => (None, None),
            (Function::Cas, [expected, value]) => (Some(expected), Some(value)),
            (_, [value]) => (None, Some(value)),
            _ => return None,
        };
        Some(Self { function: Some(function), key: Some(key), value, expected }.with_pair_split())
    }

    /// Takes a compare-and-set's value as `[old new]`, unless the old one has a place of its own.
    #[inline(always)]
    fn with_pair_split(self) -> Self {
        match (self.function, self.expected, self.value.map_or(&[][..], Datum::items)) {
            (Some(Function::Cas), None, [expected, value]) => {
                Self { expected: Some(expected), value: Some(value), ..self }
            }
            _ => self,
        }
    }
}

/// Whether values are `[key value]`, as with `jepsen.independent`, if this entry shows it.
pub(super) fn shows_keyed_values(entry: &Entry<'_>) -> Option<bool> {
    let is_interval = entry.is_interval();
    if entry.is_nemesis() || !(is_interval || entry.happening() == Ok(Some(Happening::Invocation)))
    {
        return None;
    }
    let is_pair = |value: &Datum<'_>| value.items().len() == 2;
    let items = entry.peek(Field::Value).map_or(&[][..], Datum::items);
    let has_key = entry.peek(Field::Key).is_some();
    match (entry.function().ok().and_then(|name| Function::named(name.word())), items) {
        (Some(Function::Read), [_, Datum::Nil]) => Some(!(is_interval && has_key)),
        _ if has_key => Some(false),
        (Some(Function::Cas), [_, _, _]) => Some(true),
        // `[[1 2] [3 4]]` may swap one pair for another, or 3 for 4 under the key `[1 2]`.
        (Some(Function::Cas), [first, second]) if is_pair(first) && is_pair(second) => None,
        (Some(Function::Cas), [first, second]) => Some(!first.is_nil() && is_pair(second)),
        (Some(Function::Read), [_, _]) if is_interval => None,
        (Some(Function::Write | Function::Append), [_, _]) | (Some(Function::Delete), _) => None,
        _ => Some(false),
    }
}
