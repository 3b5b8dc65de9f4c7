//! How values, clients, keys and times are put into words.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::{Action, Operation, Outcome, Value};

/// One millisecond, line or event in the scale of [`Moment::ns`](super::Moment::ns).
pub(super) const UNIT_NS: u64 = 1_000_000;

/// A longer name or value is shown by its beginning and its end.
const MAX_SHOWN_CHARS: usize = 80;
/// An initial value that the history does not mention.
const UNMENTIONED: Value = Some(u64::MAX);

/// What the times of a history count. Each unit is a million steps of `Moment::ns`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clock {
    /// Real or simulated time.
    #[default]
    Milliseconds,
    /// Times whose unit the file does not give.
    Unitless,
    /// The lines of a file without times.
    Lines,
    /// The entries of a file without times that has several on a line.
    Entries,
}

/// The spellings that a file used. Numbers without one, as in a simulation, stand for themselves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Labels {
    pub(super) values: Spellings,
    pub(super) processes: Spellings,
    pub(super) keys: Spellings,
    /// The value, such as `""`, that the file has for the empty register.
    pub(super) empty: Value,
    /// Whether writes of nil are called deletes.
    pub(super) has_deletes: bool,
    /// What the times count.
    pub clock: Clock,
}

/// Texts by number, kept in one piece since there may be millions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Spellings {
    text: String,
    ends: Vec<u32>,
}

impl Spellings {
    #[cfg(feature = "std")]
    pub(super) fn push(&mut self, spelling: &str) -> u32 {
        self.text.push_str(spelling);
        self.ends.push(self.text.len() as u32);
        self.ends.len() as u32 - 1
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn get(&self, number: u64) -> Option<&str> {
        let index = usize::try_from(number).ok()?;
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.text.get(start as usize..end as usize)
    }

    fn find(&self, is_wanted: impl Fn(&str) -> bool) -> Option<u64> {
        (0..self.len() as u64).find(|&number| self.get(number).is_some_and(&is_wanted))
    }

    fn get_or_number(&self, number: u64) -> Cow<'_, str> {
        self.get(number).map_or_else(|| number.to_string().into(), Cow::Borrowed)
    }
}

/// `text` as it is safe to print on a terminal.
fn printable(text: &str) -> String {
    if text.contains(char::is_control) { text.escape_debug().collect() } else { text.into() }
}

/// `text` without its middle, if it is long. The end of a value shows the latest appends.
pub(super) fn shortened(text: &str) -> String {
    let chars = text.chars().count();
    if chars <= MAX_SHOWN_CHARS {
        return printable(text);
    }
    let (head, tail) = (MAX_SHOWN_CHARS / 4, MAX_SHOWN_CHARS * 3 / 4);
    let kept = text.chars().take(head).chain(['…']).chain(text.chars().skip(chars - tail));
    printable(&kept.collect::<String>())
}

/// Whether a person or a program means the empty register by this.
pub(super) fn is_nil(text: &str) -> bool {
    ["", "nil", "null", "none", "⊥"].iter().any(|nil| text.eq_ignore_ascii_case(nil))
}

impl Labels {
    /// A value, or `nil` for the empty register. A long one is shortened.
    pub fn value(&self, value: Value) -> String {
        shortened(&self.whole_value(value))
    }

    pub(super) fn whole_value(&self, value: Value) -> Cow<'_, str> {
        value.or(self.empty).map_or("nil".into(), |value| self.values.get_or_number(value))
    }

    /// The value that a user means by `spelled`, which need not occur in the history.
    pub(super) fn find(&self, spelled: &str) -> Value {
        let exact = self.values.find(|known| known == spelled);
        let spelled = spelled.trim();
        if exact.is_none() && is_nil(spelled) {
            return None;
        }
        let bare = |text: &'_ str| {
            let text = text.trim_matches(['"', ':']);
            let is_fraction =
                text.contains('.') && !text.contains('e') && text.parse::<f64>().is_ok();
            String::from(if is_fraction {
                text.trim_end_matches('0').trim_end_matches('.')
            } else {
                text
            })
        };
        let wanted = bare(spelled);
        let found = exact.or_else(|| self.values.find(|known| bare(known) == wanted));
        let itself = spelled.parse().ok().filter(|_| self.values.len() == 0);
        found.or(itself).or(UNMENTIONED).filter(|&value| Some(value) != self.empty)
    }

    /// Another value that differs from this one only in being, or not being, a string.
    pub(super) fn lookalike(&self, value: Value) -> Option<String> {
        let spelled = self.whole_value(value);
        let is_alike =
            |other: &str| other != spelled && other.trim_matches('"') == spelled.trim_matches('"');
        self.values.find(is_alike).map(|other| self.value(Some(other)))
    }

    /// A process's name.
    pub fn process(&self, process: u32) -> String {
        printable(&self.processes.get_or_number(process.into()))
    }

    /// "client 2", or a name such as "Alice".
    pub fn client(&self, process: u32) -> String {
        let name = self.process(process);
        if name.parse::<i64>().is_ok() { format!("client {name}") } else { shortened(&name) }
    }

    /// Whether the file has several keys. A run's labels do not know.
    pub(super) fn has_keys(&self) -> bool {
        self.keys.len() > 1
    }

    /// A key's name.
    pub fn key(&self, key: u32) -> String {
        printable(&self.keys.get_or_number(key.into()))
    }

    /// "write 3", "read 3", "cas 3→4", or "read" for one that returned nothing.
    pub fn action(&self, operation: &Operation) -> String {
        self.action_with(operation, &|value| self.value(value))
    }

    /// Like [`Self::action`], with long values in full.
    pub fn whole_action(&self, operation: &Operation) -> String {
        self.action_with(operation, &|value| printable(&self.whole_value(value)))
    }

    fn action_with(&self, operation: &Operation, spell: &dyn Fn(Value) -> String) -> String {
        match operation.action {
            Action::Read(_) if operation.outcome != Outcome::Ok => "read".into(),
            Action::Write(None) if self.has_deletes => "delete".into(),
            Action::Cas(from, to) => format!("cas {}→{}", spell(from), spell(to)),
            action => format!("{} {}", action.name(), spell(action.leaves())),
        }
    }

    /// "412.5 ms", "time 3" or "line 12", cut after at most `decimals` places.
    pub fn time(&self, ns: u64, decimals: usize) -> String {
        let fraction = format!(".{:06}", ns % UNIT_NS);
        let fraction = fraction[..=decimals.min(6)].trim_end_matches('0').trim_end_matches('.');
        let number = format!("{}{fraction}", ns / UNIT_NS);
        match self.clock {
            Clock::Milliseconds => format!("{number} ms"),
            Clock::Unitless => format!("time {number}"),
            Clock::Lines => format!("line {number}"),
            Clock::Entries => format!("entry {number}"),
        }
    }

    /// The fewest decimal places that keep the different times of a few `operations` apart.
    pub fn decimals(operations: &[Operation]) -> usize {
        let moments =
            operations.iter().rev().take(32).flat_map(|op| [Some(op.start), op.end]).flatten();
        let times: Vec<u64> = moments.map(|moment| moment.ns).collect();
        let apart = |&decimals: &usize| {
            let step = UNIT_NS / 10u64.pow(decimals as u32);
            times.iter().all(|a| times.iter().all(|b| a == b || a / step != b / step))
        };
        (0..6).find(apart).unwrap_or(6)
    }
}

/// Values as texts, such that an append joins two of them.
pub(super) struct Texts<'a> {
    labels: &'a Labels,
    /// How the user spelled the initial value.
    initial: &'a str,
    /// Whether the register holds a list, to which an append adds one item.
    has_lists: bool,
}

impl<'a> Texts<'a> {
    pub(super) fn new(labels: &'a Labels, operations: &[Operation], initial: &'a str) -> Self {
        let is_list = |value: Value| labels.whole_value(value).starts_with('[');
        let appended = || {
            let appends = operations.iter().filter(|op| matches!(op.action, Action::Append(_)));
            appends.map(|op| op.action.leaves())
        };
        // Texts that begin with a bracket are no lists.
        let has_lists = appended().any(|piece| !is_list(piece))
            && operations.iter().filter_map(|op| op.action.needs()).any(is_list);
        Self { labels, initial, has_lists }
    }

    /// The text of what a register holds. That of a list has a space after each item.
    pub(super) fn whole(&self, value: Value) -> Cow<'a, str> {
        let spelled = match value {
            None => return "".into(),
            UNMENTIONED => self.initial,
            Some(value) => self.labels.values.get(value).unwrap_or_default(),
        };
        let inside = |open: char, close: char| spelled.strip_prefix(open)?.strip_suffix(close);
        match inside('[', ']').filter(|_| self.has_lists) {
            Some("") => "".into(),
            Some(items) => format!("{items} ").into(),
            None => inside('"', '"').unwrap_or(spelled).into(),
        }
    }

    /// The text that an append of `value` adds.
    pub(super) fn piece(&self, value: Value) -> Cow<'a, str> {
        match self.has_lists {
            true => format!("{} ", self.labels.whole_value(value)).into(),
            false => self.whole(value),
        }
    }
}
