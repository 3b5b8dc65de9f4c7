//! One register's operations as the search sees them, and the effect of placing one.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::{Extension, UNSEEN};
use crate::check::{Action, Operation, Value};
use crate::collections::Map;

/// An operation that may have taken effect.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) action: Action,
    pub(super) start: u64,
    /// `u64::MAX` if it timed out.
    pub(super) deadline: u64,
    /// Whether it may also not have happened, although it has a deadline.
    pub(super) optional: bool,
}

impl Entry {
    pub(super) fn of(operation: &Operation) -> Self {
        let (action, start) = (operation.action, operation.start.order);
        Self { action, start, deadline: operation.deadline(), optional: false }
    }
}

/// An entry with a deadline. Values are numbered from 0.
pub(super) struct Task {
    pub(super) entry: usize,
    /// `None` for a write or an append.
    pub(super) needs: Option<u32>,
    /// What an append adds.
    pub(super) piece: Option<Value>,
    leaves: u32,
    deadline: u64,
    optional: bool,
}

/// Equal entries without a deadline.
pub(super) struct Spares {
    pub(super) needs: Option<u32>,
    /// Start and entry, by start.
    pub(super) members: Vec<(u64, usize)>,
}

/// A task that has begun and is not placed, and whether it may be dropped.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Open(u32);

impl Open {
    pub(super) fn task(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn may_drop(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A point in the search. The first open task is *due*; all that end before it are placed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Config {
    pub(super) value: u32,
    /// How many tasks have begun.
    begun: u32,
    /// By deadline.
    pub(super) open: SmallVec<[Open; 6]>,
}

/// An entry in the order being built.
pub(super) enum Placed {
    Write(usize),
    Other(usize),
    /// It goes just before the latest write.
    Hidden(usize),
}

#[derive(Default)]
pub(super) struct Problem {
    /// By deadline.
    pub(super) tasks: Vec<Task>,
    /// Start and task, by start.
    by_start: Vec<(u64, usize)>,
    pub(super) spares: Vec<Spares>,
    /// The kind of spare for what it needs and what it leaves.
    kinds: Map<(Option<u32>, u32), u32>,
    values: Vec<ValueUse>,
    /// What a value becomes when a piece is appended, where that matters.
    extensions: Map<(u32, Value), u32>,
    pub(super) initial: Vec<u32>,
}

struct ValueUse {
    /// The kinds of spare that leave the value, with the write first.
    suppliers: Vec<u32>,
    /// The first start of a spare that needs it.
    wanted_from: u64,
}

impl Problem {
    /// `entries` are in the order of their starts.
    pub(super) fn new(entries: &[Entry], initial: &[Value], extensions: &[Extension]) -> Self {
        let mut problem = Self::default();
        let mut numbers: Map<Value, u32> = Map::default();
        let mut number = |value: Value, values: &mut Vec<ValueUse>| {
            *numbers.entry(value).or_insert_with(|| {
                values.push(ValueUse { suppliers: Vec::new(), wanted_from: u64::MAX });
                values.len() as u32 - 1
            })
        };
        problem.initial = initial.iter().map(|&value| number(value, &mut problem.values)).collect();
        for &Extension { to, piece, from } in extensions {
            let [from, to] = [from, to].map(|value| number(value, &mut problem.values));
            problem.extensions.insert((from, piece), to);
        }
        let mut by_deadline: Vec<_> = entries.iter().map(|entry| entry.deadline).zip(0..).collect();
        by_deadline.sort_unstable();
        for (deadline, entry) in by_deadline {
            let Entry { action, start, optional, .. }: Entry = entries[entry];
            let needs = action.needs().map(|value| number(value, &mut problem.values));
            let piece = if let Action::Append(piece) = action { Some(piece) } else { None };
            let leaves = piece.map_or(action.leaves(), |_| UNSEEN);
            // A spare serves one value, and an append can go on from several. So with appends,
            // what timed out stays an open task to the end, unless nobody can have seen it.
            let stays_open = !extensions.is_empty() && action != Action::Write(UNSEEN);
            let leaves = number(leaves, &mut problem.values);
            if deadline < u64::MAX || stays_open {
                let optional = optional || deadline == u64::MAX;
                problem.by_start.push((start, problem.tasks.len()));
                problem.tasks.push(Task { entry, needs, piece, leaves, deadline, optional });
            } else if needs != Some(leaves) {
                problem.add_spare(needs, leaves, start, entry);
            }
        }
        problem.by_start.sort_unstable();
        problem
    }

    fn add_spare(&mut self, needs: Option<u32>, leaves: u32, start: u64, entry: usize) {
        let kind = *self.kinds.entry((needs, leaves)).or_insert_with(|| {
            let suppliers = &mut self.values[leaves as usize].suppliers;
            suppliers.insert(needs.map_or(0, |_| suppliers.len()), self.spares.len() as u32);
            self.spares.push(Spares { needs, members: Vec::new() });
            self.spares.len() as u32 - 1
        });
        self.spares[kind as usize].members.push((start, entry));
        if let Some(needs) = needs {
            let wanted_from = &mut self.values[needs as usize].wanted_from;
            *wanted_from = start.min(*wanted_from);
        }
    }

    /// The `nth` kind of spare that leaves `value`. The one that needs just what is `held` comes
    /// first, since a write can serve anywhere and is worth keeping.
    pub(super) fn supplier(&self, value: u32, held: u32, nth: usize) -> Option<u32> {
        let direct = self.kinds.get(&(Some(held), value)).copied();
        let others = self.values[value as usize].suppliers.iter().copied();
        direct.into_iter().chain(others.filter(|&kind| Some(kind) != direct)).nth(nth)
    }

    pub(super) fn start(&self, value: u32, trail: &mut Vec<Placed>) -> Config {
        self.settle(Config { value, begun: 0, open: SmallVec::new() }, trail)
    }

    /// Whatever is placed next must have begun by then.
    pub(super) fn deadline(&self, config: &Config) -> u64 {
        config.open.first().map_or(u64::MAX, |due| self.tasks[due.task()].deadline)
    }

    /// What `task` makes of `value`, if it is an append and the result matters.
    pub(super) fn extended(&self, value: u32, task: &Task) -> Option<u32> {
        self.extensions.get(&(value, task.piece?)).copied()
    }

    /// Places the task in `slot`. If it or a spare before it acts as a write, `hides` is true.
    pub(super) fn place(
        &self,
        config: &Config,
        slot: usize,
        hides: bool,
        trail: &mut Vec<Placed>,
    ) -> Config {
        let mut next = config.clone();
        let task = &self.tasks[next.open.remove(slot).task()];
        let writes = hides && task.needs.is_none();
        trail.push(if writes { Placed::Write } else { Placed::Other }(task.entry));
        next.value = self.extended(config.value, task).filter(|_| !writes).unwrap_or(task.leaves);
        for open in &mut next.open {
            open.0 |= u32::from(hides && self.tasks[open.task()].needs.is_none());
        }
        self.settle(next, trail)
    }

    pub(super) fn drop_due(&self, config: &Config, trail: &mut Vec<Placed>) -> Option<Config> {
        let task = &self.tasks[config.open.first().filter(|due| due.may_drop())?.task()];
        trail.extend((!task.optional).then_some(Placed::Hidden(task.entry)));
        let mut next = config.clone();
        next.open.remove(0);
        Some(self.settle(next, trail))
    }

    /// Places the reads that match, and opens the tasks that begin before the due one ends.
    fn settle(&self, mut config: Config, trail: &mut Vec<Placed>) -> Config {
        let value = config.value;
        let mut matches = |task: &Task| {
            let matches = task.needs == Some(value) && task.leaves == value;
            trail.extend(matches.then_some(Placed::Other(task.entry)));
            matches
        };
        config.open.retain(|open| !matches(&self.tasks[open.task()]));
        while let Some(&(start, index)) = self.by_start.get(config.begun as usize)
            && start < self.deadline(&config)
        {
            let task = &self.tasks[index];
            config.begun += 1;
            if !matches(task) {
                let slot = config.open.partition_point(|open| open.task() < index);
                config.open.insert(slot, Open((index as u32) << 1 | u32::from(task.optional)));
            }
        }
        config
    }

    /// Whether an equal task that ends earlier can stand in for the one in `slot`.
    pub(super) fn has_earlier_twin(&self, config: &Config, slot: usize) -> bool {
        let task = &self.tasks[config.open[slot].task()];
        config.open[..slot].iter().any(|open| {
            let earlier = &self.tasks[open.task()];
            // The later one must be as easy to get rid of afterwards. A write hides its twin.
            let is_as_free = match (task.needs, task.piece) {
                (None, None) => true,
                _ => config.open[slot].may_drop() || !open.may_drop(),
            };
            (earlier.needs, earlier.piece, earlier.leaves) == (task.needs, task.piece, task.leaves)
                && is_as_free
        })
    }

    /// Whether something that has begun needs the value that the task in `slot` leaves.
    pub(super) fn is_wanted(&self, config: &Config, slot: usize) -> bool {
        let value = self.tasks[config.open[slot].task()].leaves;
        let wants = |task: &Task| task.needs == Some(value) || self.extended(value, task).is_some();
        self.values[value as usize].wanted_from < self.deadline(config)
            || config.open.iter().any(|open| wants(&self.tasks[open.task()]))
    }

    pub(super) fn has_write_to_hide(&self, config: &Config) -> bool {
        config.open.iter().any(|open| !open.may_drop() && self.tasks[open.task()].needs.is_none())
    }
}

/// The entries of a finished trail in the order in which they took effect.
pub(super) fn order(trail: &[Placed]) -> Vec<usize> {
    let (mut order, mut since_write) = (Vec::with_capacity(trail.len()), Vec::new());
    for placed in trail {
        match *placed {
            Placed::Write(entry) => {
                order.append(&mut since_write);
                since_write.push(entry);
            }
            Placed::Other(entry) => since_write.push(entry),
            Placed::Hidden(entry) => order.push(entry),
        }
    }
    order.append(&mut since_write);
    order
}
