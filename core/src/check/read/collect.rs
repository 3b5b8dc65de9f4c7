//! Makes operations of entries: of one each, or of an invocation and its completion.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::call::{Call, Function};
use super::fields::{Entry, Field, Happening, missing};
use super::names::Names;
use super::timeline::Timeline;
use crate::InputError;
use crate::check::{Action, Labels, Operation, Outcome, Recording, Value};
use crate::input::Datum;
use crate::wording::{counted, quoted};

#[derive(Default)]
pub(super) struct Collector {
    timeline: Timeline,
    values: Names,
    processes: Names,
    keys: Names,
    /// Whether each value is `[key value]`.
    is_keyed: bool,
    /// Whether each entry is a whole operation. The first one decides.
    has_intervals: Option<bool>,
    /// By process, the index and the function of its open operation.
    open: Vec<Option<(usize, Function)>>,
    has_gets: bool,
    has_appends: bool,
    has_deletes: bool,
    /// How many operations name no key, and the line of the first.
    keyless: (usize, usize),
    /// The first pair that was written as one value, to no key.
    whole_pair: Option<String>,
}

impl Collector {
    pub(super) fn new(is_keyed: bool) -> Self {
        Self { is_keyed, ..Self::default() }
    }

    pub(super) fn add(&mut self, entry: &Entry<'_>) -> Result<(), InputError> {
        if entry.is_nemesis() {
            return self.timeline.add_fault(entry.function()?.word(), entry);
        }
        if *self.has_intervals.get_or_insert_with(|| entry.is_interval()) {
            return self.add_interval(entry);
        }
        let happening = entry.happening()?.ok_or_else(|| missing(Field::Type))?;
        let process = self.processes.number(&entry.require(Field::Process)?.name());
        self.open.resize(self.processes.spellings.len(), None);
        let call = Call::of(entry, self.is_keyed)?;
        match happening {
            Happening::Invocation => self.invoke(entry, process, &call),
            Happening::Completion(outcome) => self.complete(entry, process, &call, outcome),
        }
    }

    fn add_interval(&mut self, entry: &Entry<'_>) -> Result<(), InputError> {
        let process = match entry.get(Field::Process) {
            Some(name) => self.processes.number(&name.name()),
            None => self.processes.number(&format!("the client of line {}", entry.line)),
        };
        let call = Call::of(entry, self.is_keyed)?;
        let (function, key, mut action) = self.request(entry, &call)?;
        let stated = match entry.happening()? {
            Some(Happening::Completion(outcome)) => Some(outcome),
            Some(Happening::Invocation) => {
                let cause = "this entry is an event, but the first is a whole operation";
                return Err(InputError::new(cause, "write all entries alike"));
            }
            None => None,
        };
        let (span, outcome) = self.timeline.span(entry, stated)?;
        if function == Function::Read && outcome == Outcome::Ok {
            action = self.result(&call)?;
        }
        self.timeline.add_interval(entry, (process, key, action), span, outcome);
        Ok(())
    }

    fn invoke(
        &mut self,
        entry: &Entry<'_>,
        process: u32,
        call: &Call<'_>,
    ) -> Result<(), InputError> {
        let (function, key, action) = self.request(entry, call)?;
        let index = self.timeline.start(entry, (process, key, action))?;
        let Some((earlier, _)) = self.open[process as usize].replace((index, function)) else {
            return Ok(());
        };
        let (name, line) = (self.process_name(process), self.timeline.line(earlier));
        Err(InputError::new(
            format!("process {name} begins an operation while the one from line {line} is open"),
            "end that one with `ok`, `fail` or `info`, or use another process",
        ))
    }

    /// Takes a read's result from its completion, and checks that the rest repeats the invocation.
    fn complete(
        &mut self,
        entry: &Entry<'_>,
        process: u32,
        call: &Call<'_>,
        outcome: Outcome,
    ) -> Result<(), InputError> {
        let (index, function) = self.open[process as usize].take().ok_or_else(|| {
            let name = self.process_name(process);
            InputError::new(
                format!("process {name} ends an operation that it never began"),
                "add its `invoke` before this entry, or use the history from its start",
            )
        })?;
        let (begun, line) = (*self.timeline.operation(index), self.timeline.line(index));
        let differs = |what: &str| {
            let cause = format!("the {what} differs from that of the invocation on line {line}");
            Err(InputError::new(cause, "repeat it as it was, or check the process"))
        };
        if call.function.is_some_and(|repeated| repeated != function) {
            return differs("function");
        }
        // After a failure, a message may stand where a delete had its key.
        let key = call.key.filter(|_| function != Function::Delete || outcome == Outcome::Ok);
        if key.is_some_and(|key| !key.is_nil() && self.keys.find(&key.name()) != Some(begun.key)) {
            return differs("key");
        }
        // Key-value stores answer a write with an empty string.
        let repeats = |value: &Datum<'_>| !value.is_nil() && *value != Datum::Text("".into());
        match (outcome, function) {
            (Outcome::Ok, Function::Read) => {
                self.timeline.operation(index).action = self.result(call)?;
            }
            (Outcome::Ok, _)
                if call.value.is_some_and(repeats)
                    && self.action(function, call)? != begun.action =>
            {
                return differs("value");
            }
            _ => {}
        }
        self.timeline.end(entry, index, outcome)
    }

    fn process_name(&self, process: u32) -> String {
        quoted(self.processes.spellings.get(process.into()).unwrap_or_default())
    }

    /// The function, the key and the action with which an operation begins.
    #[inline(always)]
    fn request(
        &mut self,
        entry: &Entry<'_>,
        call: &Call<'_>,
    ) -> Result<(Function, u32, Action), InputError> {
        let function = call.function.ok_or_else(|| {
            let cause = "this transaction (`txn`) holds no read, write or append of a key";
            InputError::new(cause, "give it a value such as `[[:r key nil]]`")
        })?;
        self.require_key(call)?;
        self.has_gets |= entry.function()?.word().eq_ignore_ascii_case("get");
        self.has_appends |= function == Function::Append;
        self.has_deletes |= function == Function::Delete;
        let key = call.key.unwrap_or(&Datum::Nil);
        if key.is_nil() {
            let first_line = if self.keyless.0 == 0 { entry.line } else { self.keyless.1 };
            self.keyless = (self.keyless.0 + 1, first_line);
            if let (None, Some(pair)) =
                (&self.whole_pair, call.value.filter(|it| it.items().len() == 2))
            {
                self.whole_pair = Some(quoted(&pair.spelling()));
            }
        }
        Ok((function, self.keys.number_of(key, &key.name()), self.action(function, call)?))
    }

    fn require_key(&self, call: &Call<'_>) -> Result<(), InputError> {
        if self.is_keyed && call.key.is_none() {
            let cause = "this value has no key, but others are `[key value]`";
            return Err(InputError::new(cause, "write each as `[key value]`, or `[key nil]`"));
        }
        Ok(())
    }

    #[inline(always)]
    fn action(&mut self, function: Function, call: &Call<'_>) -> Result<Action, InputError> {
        match (function, call.expected, call.value) {
            (Function::Read, ..) => Ok(Action::Read(None)),
            (Function::Delete, ..) => Ok(Action::Write(None)),
            (Function::Write, _, Some(value)) => Ok(Action::Write(self.value(value))),
            (Function::Append, _, Some(value)) => Ok(Action::Append(self.value(value))),
            (Function::Cas, Some(from), Some(to)) => {
                Ok(Action::Cas(self.value(from), self.value(to)))
            }
            (Function::Cas, ..) => Err(InputError::new(
                "a compare-and-set needs two values",
                "give the expected value and the new one, like [1, 2]",
            )),
            _ => Err(InputError::new("this write has no value", "give the `value` that it writes")),
        }
    }

    /// A read that has succeeded.
    #[inline(always)]
    fn result(&mut self, call: &Call<'_>) -> Result<Action, InputError> {
        let fix = "give the `value` that it returned, or nil for an empty register";
        let value = call.value.ok_or_else(|| InputError::new("this read has no result", fix))?;
        self.require_key(call)?;
        Ok(Action::Read(self.value(value)))
    }

    fn value(&mut self, value: &Datum<'_>) -> Value {
        (!value.is_nil()).then(|| self.values.number_of(value, &value.spelling()).into())
    }

    pub(super) fn finish(mut self, mut notes: Vec<String>) -> Result<Recording, InputError> {
        let mut recording = core::mem::take(&mut self.timeline).finish(&mut notes)?;
        let empty = self.unify_empty(&mut recording.operations, &mut notes);
        notes.extend(self.notes_on_keys(&recording.operations));
        notes.extend(self.values.note("Values").into_iter().chain(self.keys.note("Keys")));
        notes.extend(notes_on_outcomes(&recording.operations));
        let labels = Labels {
            values: self.values.spellings,
            processes: self.processes.spellings,
            keys: self.keys.spellings,
            empty,
            has_deletes: self.has_deletes,
            ..recording.labels
        };
        Ok(Recording { labels, notes, ..recording })
    }

    /// In a key-value store, a missing key reads as `""`, or as `[]` if the values are lists.
    /// Makes that value the empty register, and returns it.
    fn unify_empty(&self, operations: &mut [Operation], notes: &mut Vec<String>) -> Value {
        let is_read = |value: Value| {
            operations
                .iter()
                .any(|op| op.outcome == Outcome::Ok && op.action == Action::Read(value))
        };
        let list = || self.values.find("[]").filter(|_| self.has_appends);
        let empty = u64::from(self.values.find("\"\"").or_else(list)?);
        // A store that answers both nil and "" tells them apart.
        if !self.has_appends && (!self.has_gets || is_read(None)) {
            return None;
        }
        if is_read(Some(empty)) {
            let spelling = self.values.spellings.get(empty).unwrap_or_default();
            notes.push(format!("A read of {spelling} was taken to mean that the key is missing."));
        }
        for operation in operations {
            operation.action = operation.action.map(|value| value.filter(|&value| value != empty));
        }
        Some(empty)
    }

    fn notes_on_keys(&self, operations: &[Operation]) -> Option<String> {
        let (keyless, line) = self.keyless;
        if self.is_keyed {
            Some("Each value was read as `[key value]`, with a register for each key.".into())
        } else if (1..operations.len()).contains(&keyless) {
            Some(format!(
                "The operations without a key share a register of their own: \
                 {} from line {line} on.",
                counted(keyless as u64, "operation"),
            ))
        } else {
            self.whole_pair.as_ref().map(|pair| {
                format!(
                    "Pairs such as {pair} were read as whole values of one register. \
                     If the first part is a key, give it a field `key`."
                )
            })
        }
    }
}

fn notes_on_outcomes(operations: &[Operation]) -> impl Iterator<Item = String> + use<> {
    let open = operations.iter().filter(|op| op.end.is_none() && op.outcome == Outcome::Unknown);
    let open = match open.count() {
        0 => None,
        1 => Some("One operation never ends. It counts as timed out.".into()),
        count => Some(format!("{count} operations never end. They count as timed out.")),
    };
    let is_vacuous = operations.iter().all(|op| op.outcome != Outcome::Ok);
    let vacuous = "No operation succeeded, so the verdict says nothing about the system.";
    open.into_iter().chain(is_vacuous.then(|| vacuous.into()))
}
