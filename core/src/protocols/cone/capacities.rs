//! The hosts' capacities: drawn from a range, listed, or read with their names from a CSV file.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use crate::protocol::{Figure, Keys};
use crate::{InputError, Rng};

/// Times the partitions.
pub(super) const MAX_HOSTS: u32 = 250_000;

/// What a host's capacity may be, in any unit.
pub const CAPACITIES: RangeInclusive<f64> = 1e-6..=1e18;

/// The keys that each give the capacities, and so exclude each other.
const CAPACITY_KEYS: [&str; 3] = ["capacity", "capacities", "hosts_file"];
/// For each of them, the keys that an edit removes when it adds that one.
pub(crate) const REPLACED_KEYS: &[(&str, &[&str])] = &[
    ("capacity", &["capacities", "hosts_file"]),
    ("capacities", &["capacity", "hosts_file", "hosts"]),
    ("hosts_file", &["capacity", "capacities", "hosts"]),
];

#[derive(Default)]
pub(super) struct Capacities {
    /// By host. Without any, capacities are uniform in `range`.
    pub(super) listed: Vec<f64>,
    range: (f64, f64),
    pub(super) names: Vec<String>,
    /// Whether the file gives units, which makes every capacity a number of terabytes.
    pub(super) is_in_terabytes: bool,
    /// What was left out or guessed in reading the file.
    pub(super) notes: Vec<String>,
}

impl Capacities {
    /// Also gives the number of hosts at the start.
    pub(super) fn read(keys: &mut Keys<'_>) -> Result<(u32, Self), InputError> {
        let mut given = CAPACITY_KEYS.into_iter().filter(|key| keys.has(key));
        if let (Some(first), Some(second)) = (given.next(), given.next()) {
            let cause = format!("`{first}` and `{second}` both give the capacities");
            return Err(keys.error(second, cause, "keep one of them"));
        }
        let range = keys.optional(
            "capacity",
            "[1, 10]",
            "Each host's capacity is uniform between two bounds. Without any capacities, [1, 10].",
        );
        let list = keys.optional("capacities", "[4, 1, 8, 2]", "The capacity of each host.");
        let file = keys.file(
            "hosts_file",
            "\"hosts.csv\"",
            "A CSV file with each host's name and capacity, such as 4 TB or 500GB.",
            Self::from_csv,
        )?;
        let mut capacities = file.unwrap_or_default();
        capacities.range = range.map_or(Ok((1.0, 10.0)), |range| range.interval(CAPACITIES))?;
        if let Some(list) = list {
            capacities.listed = list.each(|capacity| capacity.number(CAPACITIES))?;
            if !(1..=MAX_HOSTS as usize).contains(&capacities.listed.len()) {
                return Err(list.expected(&format!("1 to {MAX_HOSTS} capacities")));
            }
        }
        let listed = capacities.listed.len() as u32;
        let help = "The hosts at the start. With a list or a file, the first so many; the rest \
                    wait to join.";
        let hosts =
            keys.integer("hosts", 1..=MAX_HOSTS, if listed > 0 { listed } else { 16 }, help)?;
        if listed > 0 && hosts > listed {
            let cause = format!("there are {hosts} hosts, but only {listed} capacities");
            return Err(keys.error("hosts", cause, "remove `hosts`, or list more capacities"));
        }
        Ok((hosts, capacities))
    }

    /// A host beyond the list is like a random one on it.
    pub(super) fn of(&self, host: u32, rng: &mut Rng) -> f64 {
        match self.listed.get(host as usize) {
            Some(&capacity) => capacity,
            None if self.listed.is_empty() => {
                self.range.0 + rng.unit() * (self.range.1 - self.range.0)
            }
            None => self.listed[rng.index(self.listed.len())],
        }
    }

    pub(super) fn amount(&self, capacity: f64) -> String {
        format!("{}{}", Figure::Number(capacity), if self.is_in_terabytes { " TB" } else { "" })
    }

    #[cfg(not(feature = "std"))]
    fn from_csv(_: &str) -> Result<Self, InputError> {
        Err(InputError::new(
            "this build reads no CSV",
            "enable the feature `std`, or use `capacities`",
        ))
    }
}
