//! The `[explore]` table: what each client does, and how much may go wrong.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::keys::{Keys, Value};
use crate::protocol::{FaultModel, Links, Recovery, Request};
use crate::{InputError, wording};

/// Far more than any search can finish.
pub(super) const MAX_OPERATIONS: usize = 16;
const MAX_FAULTS: u32 = 100;

/// The runs whose schedules are tried.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// Each operation with its client, client by client.
    pub(super) operations: Vec<(u32, Request)>,
    pub clients: u32,
    /// How often a server may crash and come back.
    pub restarts: u32,
    /// How many timers may fire.
    pub timers: u32,
    /// How many messages may arrive twice.
    pub duplicates: u32,
}

impl Scope {
    pub(crate) fn read(keys: &mut Keys<'_>, model: &FaultModel) -> Result<Self, InputError> {
        let help = "Each client's operations on one key: w for a write and r for a read.";
        let clients = match keys.optional("clients", "[\"w\", \"r r\"]", help) {
            Some(list) => read_clients(&list)?,
            None => alloc::vec![alloc::vec![true], alloc::vec![false, false]],
        };
        let mut count = |key, help| keys.integer(key, 0..=MAX_FAULTS, 0, help);
        let mut scope = Self {
            operations: Vec::new(),
            clients: clients.len() as u32,
            restarts: count("restarts", "How often a server may crash and come back.")?,
            timers: count("timers", "How many timers may fire.")?,
            duplicates: count("duplicates", "How many messages may arrive twice.")?,
        };
        if scope.restarts > 0 && model.recovery == Recovery::Never {
            let cause = "in this protocol a crashed server stays down";
            return Err(keys.error("restarts", cause, "remove `restarts`"));
        }
        if scope.duplicates > 0 && model.links != Links::Lossy {
            let cause = "this protocol assumes links that deliver each message once";
            return Err(keys.error("duplicates", cause, "remove `duplicates`"));
        }
        let mut last_value = 0;
        for (client, operations) in (0..).zip(clients) {
            for is_write in operations {
                last_value += u64::from(is_write);
                let request = Request { key: 0, write: is_write.then_some(last_value) };
                scope.operations.push((client, request));
            }
        }
        Ok(scope)
    }

    pub fn operation_count(&self) -> usize {
        self.operations.len()
    }

    /// Such as "one write and two reads on three servers, with one restart".
    pub fn in_words(&self, servers: u32) -> String {
        let writes = self.operations.iter().filter(|(_, it)| it.write.is_some()).count() as u32;
        let reads = self.operations.len() as u32 - writes;
        let operations = counts_in_words(&[(writes, "write"), (reads, "read")]);
        let run = format!("{operations} on {}", counts_in_words(&[(servers, "server")]));
        let faults =
            [(self.restarts, "restart"), (self.timers, "timer"), (self.duplicates, "duplicate")];
        match counts_in_words(&faults) {
            faults if faults.is_empty() => run,
            faults => format!("{run}, with up to {faults}"),
        }
    }
}

/// For each client, whether each of its operations is a write.
fn read_clients(list: &Value<'_>) -> Result<Vec<Vec<bool>>, InputError> {
    let clients = list.one_or_each(|client| {
        let letters = client.text()?.chars().filter(|c| !c.is_whitespace() && *c != ',');
        let is_write = |letter: char| match letter.to_ascii_lowercase() {
            'w' => Some(true),
            'r' => Some(false),
            _ => None,
        };
        let operations: Option<Vec<bool>> = letters.map(is_write).collect();
        operations.filter(|operations| !operations.is_empty()).ok_or_else(|| {
            client.expected("one client's operations, such as \"w r\" for a write and then a read")
        })
    })?;
    match clients.iter().map(Vec::len).sum() {
        1..=MAX_OPERATIONS => Ok(clients),
        _ => Err(list.expected(&format!("1 to {MAX_OPERATIONS} operations in all"))),
    }
}

/// The counts that are not 0, each with its noun.
fn counts_in_words(counts: &[(u32, &str)]) -> String {
    const WORDS: [&str; 9] =
        ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
    let in_words = |&(count, noun): &(u32, &str)| match WORDS.get(count.checked_sub(1)? as usize) {
        Some(word) if count == 1 => Some(format!("{word} {noun}")),
        Some(word) => Some(format!("{word} {noun}s")),
        None => Some(format!("{count} {noun}s")),
    };
    wording::listed(counts.iter().filter_map(in_words))
}
