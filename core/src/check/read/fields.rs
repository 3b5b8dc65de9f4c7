//! The fields of an entry, and the one list of names that each has in every format.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use super::call::Function;
use crate::InputError;
use crate::check::Outcome;
use crate::input::{Datum, letters};
use crate::wording::{quoted, unused};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Process,
    Function,
    /// What kind of event the entry is. Where nothing else names the function, this does.
    Type,
    Outcome,
    Key,
    Value,
    Expected,
    /// What a read returned, if that is kept apart from what a write writes.
    Output,
    /// An outcome or an output.
    Result,
    Time,
    Start,
    End,
}

/// Without case and punctuation. Where an entry has two names of one field, the earlier counts.
const NAMES: [(Field, &str); 12] = [
    (Field::Process, "process client thread processid clientid threadid proc pid worker workerid"),
    (Field::Function, "f operation op action function optype method command cmd kind"),
    (Field::Type, "type event eventtype"),
    (Field::Outcome, "outcome status"),
    (Field::Key, "key register variable object k reg var obj keyid registerid"),
    (Field::Value, "value val v newvalue new input"),
    (Field::Expected, "expected old oldvalue expect"),
    (Field::Output, "output returned returnvalue"),
    (Field::Result, "result"),
    (Field::Time, "time timestamp ts t"),
    (
        Field::Start,
        "start starttime begin begintime invoke invoketime call calltime invocation \
         started startedat invoked invokedat",
    ),
    (
        Field::End,
        "end endtime finish finishtime response responsetime return returntime completion \
         ended finished finishedat completed completedat",
    ),
];

/// What may follow the name of a time.
const UNITS_NS: [(&str, u64); 8] = [
    ("ns", 1),
    ("nanos", 1),
    ("us", 1000),
    ("µs", 1000),
    ("ms", 1_000_000),
    ("millis", 1_000_000),
    ("s", 1_000_000_000),
    ("seconds", 1_000_000_000),
];

/// More names than this are not told apart in the note on unused ones.
const MAX_NAMES: usize = 200;

/// Every name of every field.
pub(super) fn all_names() -> impl Iterator<Item = &'static str> {
    NAMES.iter().flat_map(|(_, names)| names.split(' '))
}

/// Where an entry has a field.
#[derive(Clone, Copy)]
struct Slot {
    position: usize,
    /// The place of its name in the list of the field's names.
    rank: usize,
    unit_ns: Option<u64>,
}

fn recognise(name: &str, position: usize) -> Option<(Field, Slot)> {
    let name: String = letters(name).take(32).collect();
    NAMES.iter().find_map(|&(field, names)| {
        let is_time = matches!(field, Field::Time | Field::Start | Field::End);
        names.split(' ').zip(0..).find_map(|(known, rank)| {
            let unit_ns = match name.strip_prefix(known)? {
                "" => None,
                unit => Some(UNITS_NS.iter().find(|known| is_time && known.0 == unit)?.1),
            };
            Some((field, Slot { position, rank, unit_ns }))
        })
    })
}

/// Where the entries that have the same names in the same order have each field.
#[derive(Clone, Default)]
pub(super) struct Layout {
    slots: [Option<Slot>; NAMES.len()],
    /// The position of a name that an earlier one repeats.
    pub(super) repeated: Option<usize>,
}

impl Layout {
    pub(super) fn position(&self, field: Field) -> Option<usize> {
        Some(self.slots[field as usize]?.position)
    }

    /// Jepsen's `time` counts nanoseconds. No other name implies a unit.
    pub(super) fn in_jepsens_units(mut self) -> Self {
        if let Some(time) = self.slots[Field::Time as usize].as_mut().filter(|time| time.rank == 0)
        {
            time.unit_ns.get_or_insert(1);
        }
        self
    }
}

/// The names that a file has, and which fields were ever asked for.
#[derive(Default)]
pub(super) struct Usage {
    names: Vec<(String, Option<Field>)>,
    is_used: [Cell<bool>; NAMES.len()],
}

impl Usage {
    pub(super) fn layout(&mut self, names: &[impl AsRef<str>]) -> Layout {
        let mut layout = Layout::default();
        let found = names.iter().zip(0..).filter_map(|(name, at)| recognise(name.as_ref(), at));
        for (field, slot) in found {
            match &mut layout.slots[field as usize] {
                Some(best) if (best.rank, best.unit_ns) == (slot.rank, slot.unit_ns) => {
                    layout.repeated = Some(slot.position);
                }
                Some(best) if best.rank <= slot.rank => {}
                best => *best = Some(slot),
            }
        }
        for (position, name) in names.iter().map(AsRef::as_ref).enumerate() {
            let mut fields = NAMES.iter().map(|&(field, _)| field);
            let field = fields.find(|&field| layout.position(field) == Some(position));
            let is_known = self.names.iter().any(|known| (&*known.0, known.1) == (name, field));
            if !is_known && self.names.len() < MAX_NAMES {
                self.names.push((name.into(), field));
            }
        }
        layout
    }

    pub(super) fn note(&self, noun: &str) -> Option<String> {
        let is_used = |field: Field| self.is_used[field as usize].get();
        let spare = self.names.iter().filter(|(_, field)| !field.is_some_and(is_used));
        unused(noun, spare.map(|(name, _)| name.as_str()))
    }
}

/// What an entry says has happened.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Happening {
    Invocation,
    Completion(Outcome),
}

impl Happening {
    fn named(word: &str) -> Option<Self> {
        const WORDS: [(&[&str], Happening); 4] = [
            (&["invoke", "call", "start", "begin"], Happening::Invocation),
            (&["ok", "success", "return", "end"], Happening::Completion(Outcome::Ok)),
            (&["fail", "failed"], Happening::Completion(Outcome::Failed)),
            (&["info", "timeout", "timed out", "unknown"], Happening::Completion(Outcome::Unknown)),
        ];
        let is_among = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        WORDS.iter().find(|(words, _)| is_among(words)).map(|&(_, happening)| happening)
    }
}

/// An event or a whole operation, not yet understood.
pub(super) struct Entry<'e> {
    pub(super) line: usize,
    pub(super) layout: &'e Layout,
    pub(super) usage: &'e Usage,
    /// By position.
    pub(super) values: &'e [Datum<'e>],
}

impl<'e> Entry<'e> {
    /// A field's value. Asking for it counts as using it.
    pub(super) fn get(&self, field: Field) -> Option<&'e Datum<'e>> {
        self.mark_as_used(field);
        self.peek(field)
    }

    pub(super) fn mark_as_used(&self, field: Field) {
        self.usage.is_used[field as usize].set(true);
    }

    /// A field's value, only to see whether it can be used. An empty cell has none.
    pub(super) fn peek(&self, field: Field) -> Option<&'e Datum<'e>> {
        let value = self.values.get(self.layout.position(field)?)?;
        (!matches!(value, Datum::Atom(text) if text.is_empty())).then_some(value)
    }

    pub(super) fn require(&self, field: Field) -> Result<&'e Datum<'e>, InputError> {
        self.get(field).ok_or_else(|| missing(field))
    }

    pub(super) fn unit_ns(&self, field: Field) -> Option<u64> {
        self.layout.slots[field as usize]?.unit_ns
    }

    /// Whether the field goes by another name than its first.
    pub(super) fn has_alias(&self, field: Field) -> bool {
        self.layout.slots[field as usize].is_some_and(|slot| slot.rank > 0)
    }

    pub(super) fn is_nemesis(&self) -> bool {
        self.get(Field::Process).is_some_and(|name| name.word().eq_ignore_ascii_case("nemesis"))
    }

    /// Whether this is a whole operation, with its start and end, and not one event of it.
    pub(super) fn is_interval(&self) -> bool {
        let has_start = self.layout.position(Field::Start).is_some();
        has_start && self.happening() != Ok(Some(Happening::Invocation))
    }

    fn function_field(&self) -> Field {
        if self.layout.position(Field::Function).is_some() { Field::Function } else { Field::Type }
    }

    pub(super) fn function(&self) -> Result<&'e Datum<'e>, InputError> {
        self.get(self.function_field()).ok_or_else(|| missing(Field::Function))
    }

    /// The value that the client was given, where that has a field of its own.
    pub(super) fn output(&self) -> Option<&'e Datum<'e>> {
        let is_output =
            |result: &Datum<'_>| self.lacks_value() && Happening::named(result.word()).is_none();
        self.get(Field::Output).or_else(|| {
            self.peek(Field::Result).filter(|it| is_output(it)).and(self.get(Field::Result))
        })
    }

    /// What the type and the outcome say. An outcome may correct a type such as `return`.
    pub(super) fn happening(&self) -> Result<Option<Happening>, InputError> {
        let (mut found, mut unknown, mut is_open) = (None, None, true);
        for field in [Field::Type, Field::Outcome, Field::Result] {
            let Some(value) = self.peek(field).filter(|value| is_open && !value.is_nil()) else {
                continue;
            };
            match Happening::named(value.word()) {
                Some(happening) => {
                    found = self.get(field).and(Some(happening));
                    is_open =
                        ["return", "end"].iter().any(|it| it.eq_ignore_ascii_case(value.word()));
                }
                None if field == self.function_field() => {}
                // Beside a value, a result is meant as an outcome.
                None if field == Field::Result
                    && (self.lacks_value() || self.swapped().is_some()) => {}
                None => unknown = unknown.or(Some(value)),
            }
        }
        if matches!(found, None | Some(Happening::Completion(Outcome::Ok)))
            && self.swapped() == Some(false)
        {
            return Ok(Some(Happening::Completion(Outcome::Failed)));
        }
        let Some(value) = unknown.filter(|_| found.is_none()) else { return Ok(found) };
        Err(InputError::new(
            format!("{} is not a type of entry or an outcome", quoted(&value.name())),
            "use `invoke`, `ok`, `fail` (it did not happen), or `info` or `timeout` (it may have)",
        ))
    }

    /// Whether a compare-and-set found what it expected, if it returned `true` or `false`.
    fn swapped(&self) -> Option<bool> {
        let answer = self.peek(Field::Output).or(self.peek(Field::Result))?;
        let swapped = answer.word().to_ascii_lowercase().parse().ok()?;
        let is_cas = Function::named(self.function().ok()?.word()) == Some(Function::Cas);
        is_cas.then(|| {
            self.get(Field::Output).or_else(|| self.get(Field::Result)).and(Some(swapped))
        })?
    }

    fn lacks_value(&self) -> bool {
        self.peek(Field::Value).is_none_or(Datum::is_nil)
    }
}

pub(super) fn missing(field: Field) -> InputError {
    let name = NAMES[field as usize].1.split(' ').next().unwrap_or_default();
    InputError::new(
        format!("this entry has no `{name}`"),
        "give each event a `process`, a `type`, an `f` and a `value`, \
         or each operation a `client`, an `op`, a `value`, a `start` and an `end`",
    )
}
