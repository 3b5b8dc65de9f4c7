//! The event queue: a hierarchical timing wheel.
//!
//! A binary heap costs `log n` unpredictable branches per event. The wheel costs a few bit
//! operations however many events wait, and keeps events of one instant in the order of their
//! pushes without numbering them.
//!
//! An event stays where it was put, and the slots list it in arrays. With linked lists, each step
//! would wait for memory once the events outgrow the processor's caches.

use alloc::boxed::Box;
use alloc::vec::Vec;

const SLOT_BITS: u32 = 12;
const SLOTS: usize = 1 << SLOT_BITS;
const LEVELS: usize = 4;
/// A longer list gives its memory back when its slot is emptied.
const MAX_SPARE_TICKETS: usize = 256;

/// Almost nine years. Later events are due then, which no run reaches.
const LAST_US: u64 = (1 << (SLOT_BITS * LEVELS as u32)) - 1;

#[derive(Clone)]
pub(super) struct Wheel<T> {
    slots: Slots,
    entries: Vec<Entry<T>>,
    free_entries: Vec<u32>,
    len: usize,
}

/// A slot of level `k` spans `SLOTS^k` microseconds. An event waits on the level of the highest
/// digit in which its time differs from `cursor_us`, and moves down when the cursor gets there.
#[derive(Clone)]
struct Slots {
    levels: Box<[Level; LEVELS]>,
    /// When the first slot of level 0 begins.
    cursor_us: u64,
    /// Lent to the slots that are occupied, which are few at a time.
    lists: Vec<List>,
    free_lists: Vec<u16>,
}

#[derive(Clone)]
struct Entry<T> {
    due_us: u64,
    /// Nothing once the event has been popped or extracted.
    item: Option<T>,
}

/// The events of a slot, in the order of their pushes.
#[derive(Clone, Default)]
struct List {
    tickets: Vec<Ticket>,
    popped: usize,
}

/// Stands for an entry in a slot, and repeats enough of its time to move it without a look at it.
#[derive(Clone, Copy)]
struct Ticket {
    entry: u32,
    low_bits_us: u32,
}

#[derive(Clone)]
struct Level {
    /// The list of each slot, valid where `occupied` has its bit.
    lists: [u16; SLOTS],
    occupied: [u64; SLOTS / 64],
    /// Which words of `occupied` are not zero.
    summary: u64,
}

impl Level {
    const EMPTY: Self = Self { lists: [0; SLOTS], occupied: [0; SLOTS / 64], summary: 0 };

    #[inline]
    fn first_occupied(&self) -> Option<usize> {
        let word = self.summary.trailing_zeros() as usize;
        Some(word * 64 + self.occupied.get(word)?.trailing_zeros() as usize)
    }

    #[inline]
    fn is_occupied(&self, slot: usize) -> bool {
        self.occupied[slot / 64] & 1 << (slot % 64) != 0
    }

    #[inline]
    fn occupy(&mut self, slot: usize, list: u16) {
        self.occupied[slot / 64] |= 1 << (slot % 64);
        self.summary |= 1 << (slot / 64);
        self.lists[slot] = list;
    }

    /// Returns the slot's list.
    #[inline]
    fn vacate(&mut self, slot: usize) -> u16 {
        self.occupied[slot / 64] &= !(1 << (slot % 64));
        self.summary &= !(u64::from(self.occupied[slot / 64] == 0) << (slot / 64));
        self.lists[slot]
    }
}

impl<T> Wheel<T> {
    pub(super) fn new() -> Self {
        Self { slots: Slots::new(), entries: Vec::new(), free_entries: Vec::new(), len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Adds an event, which must not be due before the last one popped or the last limit reached.
    #[inline]
    pub(super) fn push(&mut self, due_us: u64, item: T) {
        let due_us = due_us.min(LAST_US);
        let entry = Entry { due_us, item: Some(item) };
        let index = self.free_entries.pop().unwrap_or(self.entries.len() as u32);
        match self.entries.get_mut(index as usize) {
            Some(free) => *free = entry,
            None => self.entries.push(entry),
        }
        self.len += 1;
        self.slots.insert(index, due_us);
    }

    /// Removes the earliest event if it is due by `limit_us`.
    #[inline]
    pub(super) fn pop_until(&mut self, limit_us: u64) -> Option<(u64, T)> {
        loop {
            let index = self.slots.pop_until(limit_us, &|index| self.entries[index].due_us)?;
            self.free_entries.push(index);
            let entry = &mut self.entries[index as usize];
            if let Some(item) = entry.item.take() {
                self.len -= 1;
                return Some((entry.due_us, item));
            }
        }
    }

    /// Shows up to `N` of the events that are due next, as far as the wheel has them in order.
    pub(super) fn preview<const N: usize>(&self, mut look: impl FnMut(u64, &T)) {
        let mut indices = [0; N];
        let count = self.slots.preview(&mut indices);
        for entry in indices[..count].iter().map(|&index| &self.entries[index as usize]) {
            entry.item.iter().for_each(|item| look(entry.due_us, item));
        }
    }

    /// The waiting events in an order that is arbitrary but the same in every run.
    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        self.entries.iter().filter_map(|entry| Some((entry.due_us, entry.item.as_ref()?)))
    }

    /// Removes the events that fit, offering them in the order of [`Self::iter`].
    pub(super) fn extract(&mut self, fits: &mut dyn FnMut(&T) -> bool) -> Vec<(u64, T)> {
        let entries = self.entries.iter_mut();
        let taken: Vec<_> = entries
            .filter_map(|entry| Some((entry.due_us, entry.item.take_if(|item| fits(item))?)))
            .collect();
        self.len -= taken.len();
        taken
    }
}

impl Slots {
    fn new() -> Self {
        let levels = Box::new([Level::EMPTY; LEVELS]);
        Self { levels, cursor_us: 0, lists: Vec::new(), free_lists: Vec::new() }
    }

    #[inline]
    fn insert(&mut self, entry: u32, due_us: u64) {
        debug_assert!(due_us >= self.cursor_us);
        let depth = ((due_us ^ self.cursor_us) | 1).ilog2() / SLOT_BITS;
        let slot = (due_us >> (depth * SLOT_BITS)) as usize % SLOTS;
        let level = &mut self.levels[depth as usize % LEVELS];
        if !level.is_occupied(slot) {
            let list = self.free_lists.pop().unwrap_or_else(|| {
                self.lists.push(List::default());
                (self.lists.len() - 1) as u16
            });
            level.occupy(slot, list);
        }
        let ticket = Ticket { entry, low_bits_us: due_us as u32 };
        self.lists[usize::from(level.lists[slot])].tickets.push(ticket);
    }

    /// The earliest entry, if it is due by `limit_us`.
    #[inline]
    fn pop_until(&mut self, limit_us: u64, due_us: &dyn Fn(usize) -> u64) -> Option<u32> {
        let slot = loop {
            match self.levels[0].first_occupied() {
                Some(slot) => break slot,
                None => self.cascade(limit_us, due_us)?,
            }
        };
        if self.cursor_us + slot as u64 > limit_us {
            return None;
        }
        let list = &mut self.lists[usize::from(self.levels[0].lists[slot])];
        let ticket = list.tickets[list.popped];
        list.popped += 1;
        if list.popped == list.tickets.len() {
            list.clear();
            self.free_lists.push(self.levels[0].vacate(slot));
        }
        Some(ticket.entry)
    }

    /// Fills `entries` with the earliest of level 0, and says how many there were.
    fn preview(&self, entries: &mut [u32]) -> usize {
        let level = &self.levels[0];
        let first = level.first_occupied().unwrap_or(SLOTS);
        let slots = (first..SLOTS).filter(|&slot| level.is_occupied(slot));
        let lists = slots.map(|slot| &self.lists[usize::from(level.lists[slot])]);
        let tickets = lists.flat_map(|list| &list.tickets[list.popped..]);
        entries.iter_mut().zip(tickets).map(|(entry, ticket)| *entry = ticket.entry).count()
    }

    /// Spreads the earliest slot above level 0 over the levels below, if it begins by `limit_us`.
    fn cascade(&mut self, limit_us: u64, due_us: &dyn Fn(usize) -> u64) -> Option<()> {
        let (depth, slot) =
            (1..LEVELS).find_map(|depth| Some((depth, self.levels[depth].first_occupied()?)))?;
        let shift = depth as u32 * SLOT_BITS;
        let begin_us = (self.cursor_us >> shift >> SLOT_BITS << SLOT_BITS | slot as u64) << shift;
        if begin_us > limit_us {
            return None;
        }
        self.cursor_us = begin_us;
        let number = self.levels[depth].vacate(slot);
        let mut list = core::mem::take(&mut self.lists[usize::from(number)]);
        for &Ticket { entry, low_bits_us } in &list.tickets {
            let suffices = shift <= u32::BITS;
            let exact_us =
                if suffices { begin_us | u64::from(low_bits_us) } else { due_us(entry as usize) };
            self.insert(entry, exact_us);
        }
        list.clear();
        self.lists[usize::from(number)] = list;
        self.free_lists.push(number);
        Some(())
    }
}

impl List {
    #[inline]
    fn clear(&mut self) {
        self.popped = 0;
        self.tickets.clear();
        self.tickets.shrink_to(MAX_SPARE_TICKETS);
    }
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use super::*;
    use crate::Rng;

    #[test]
    fn the_wheel_pops_what_a_sorted_set_would() {
        let (mut ties, mut extracted, mut previewed) = (0, 0, 0);
        for seed in 0..20 {
            let mut rng = Rng::new(seed);
            let (mut wheel, mut sorted, mut now_us) = (Wheel::new(), BTreeSet::new(), 0);
            for number in 0..3000u32 {
                let scale = 1 << rng.below(38);
                let later_us = now_us + rng.below(scale);
                if rng.chance(0.7) {
                    wheel.push(later_us, number);
                    sorted.insert((later_us, number));
                } else if rng.chance(0.05) {
                    extracted += wheel.extract(&mut |item| item % 3 == 0).len();
                    sorted.retain(|(_, item)| item % 3 != 0);
                } else {
                    let due = sorted.first().copied().filter(|&(due_us, _)| due_us <= later_us);
                    let mut shown = Vec::new();
                    wheel.preview::<3>(|due_us, &item| shown.push((due_us, item)));
                    assert!(sorted.iter().take(shown.len()).eq(&shown));
                    previewed += shown.len();
                    assert_eq!(wheel.pop_until(later_us), due);
                    due.map(|due| sorted.remove(&due));
                    now_us = due.map_or(later_us, |(due_us, _)| due_us);
                    ties += usize::from(sorted.first().is_some_and(|next| next.0 == now_us));
                }
                assert_eq!(wheel.len(), sorted.len());
            }
        }
        assert!(ties > 10 && extracted > 100, "{ties} ties, {extracted} extracted");
        assert!(previewed > 100, "{previewed} previewed");
    }
}
