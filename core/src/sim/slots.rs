//! The slots of the [wheel](super::wheel), which put the numbers of its entries in order of time.
//!
//! A slot lists its entries in an array. With linked lists, each step would wait for memory once
//! the events outgrow the processor's caches.

use alloc::boxed::Box;
use alloc::vec::Vec;

const SLOT_BITS: u32 = 12;
const SLOTS: usize = 1 << SLOT_BITS;
const LEVELS: usize = 4;
const NO_LIST: u16 = u16::MAX;
/// A longer list gives its memory back when its slot is emptied.
const MAX_SPARE_TICKETS: usize = 256;

/// Almost nine years. Later events are due then, which no run reaches.
pub(super) const LAST_US: u64 = (1 << (SLOT_BITS * LEVELS as u32)) - 1;

/// A slot of level `k` spans `SLOTS^k` microseconds. An event waits on the level of the highest
/// digit in which its time differs from `cursor_us`, and moves down when the cursor gets there.
#[derive(Clone)]
pub(super) struct Slots {
    levels: Box<[Level; LEVELS]>,
    /// When the first slot of level 0 begins.
    cursor_us: u64,
    /// Lent to the slots that have several events, which are few at a time.
    lists: Vec<List>,
    free_lists: Vec<u16>,
}

/// Stands for an entry, and repeats enough of its time to reach level 0 without a look at it.
#[derive(Clone, Copy)]
struct Ticket {
    entry: u32,
    low_bits_us: u32,
}

#[derive(Clone, Default)]
struct List {
    /// In the order of their pushes.
    tickets: Vec<Ticket>,
    popped: usize,
}

#[derive(Clone)]
struct Level {
    /// The first event of each slot, valid where `occupied` has its bit.
    firsts: [Ticket; SLOTS],
    /// The list of each slot's other events.
    others: [u16; SLOTS],
    occupied: [u64; SLOTS / 64],
    /// Which words of `occupied` are not zero.
    summary: u64,
}

impl Level {
    const EMPTY: Self = Self {
        firsts: [Ticket { entry: 0, low_bits_us: 0 }; SLOTS],
        others: [0; SLOTS],
        occupied: [0; SLOTS / 64],
        summary: 0,
    };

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
    fn occupy(&mut self, slot: usize, first: Ticket) {
        self.occupied[slot / 64] |= 1 << (slot % 64);
        self.summary |= 1 << (slot / 64);
        (self.firsts[slot], self.others[slot]) = (first, NO_LIST);
    }

    #[inline]
    fn vacate(&mut self, slot: usize) {
        self.occupied[slot / 64] &= !(1 << (slot % 64));
        self.summary &= !(u64::from(self.occupied[slot / 64] == 0) << (slot / 64));
    }
}

impl Slots {
    pub(super) fn new() -> Self {
        let levels = Box::new([Level::EMPTY; LEVELS]);
        Self { levels, cursor_us: 0, lists: Vec::new(), free_lists: Vec::new() }
    }

    #[inline]
    pub(super) fn insert(&mut self, entry: u32, due_us: u64) {
        debug_assert!(due_us >= self.cursor_us);
        let depth = ((due_us ^ self.cursor_us) | 1).ilog2() / SLOT_BITS;
        let slot = (due_us >> (depth * SLOT_BITS)) as usize % SLOTS;
        self.append(depth as usize % LEVELS, slot, Ticket { entry, low_bits_us: due_us as u32 });
    }

    #[inline(always)]
    fn append(&mut self, depth: usize, slot: usize, ticket: Ticket) {
        let level = &mut self.levels[depth];
        if !level.is_occupied(slot) {
            return level.occupy(slot, ticket);
        }
        match self.lists.get_mut(usize::from(level.others[slot])) {
            Some(list) => list.tickets.push(ticket),
            None => self.levels[depth].others[slot] = self.lend_list(ticket),
        }
    }

    #[inline(never)]
    fn lend_list(&mut self, ticket: Ticket) -> u16 {
        let number = self.free_lists.pop().unwrap_or_else(|| {
            self.lists.push(List::default());
            (self.lists.len() - 1) as u16
        });
        self.lists[usize::from(number)].tickets.push(ticket);
        number
    }

    #[inline(never)]
    fn take_back_list(&mut self, number: u16) {
        let list = &mut self.lists[usize::from(number)];
        list.popped = 0;
        list.tickets.clear();
        list.tickets.shrink_to(MAX_SPARE_TICKETS);
        self.free_lists.push(number);
    }

    /// The earliest slot of level 0 that has an event.
    #[inline]
    pub(super) fn first_due(&self) -> Option<usize> {
        self.levels[0].first_occupied()
    }

    /// The first entry of that slot, if it is due by `limit_us`.
    #[inline]
    pub(super) fn pop(&mut self, slot: usize, limit_us: u64) -> Option<u32> {
        let (level, slot) = (&mut self.levels[0], slot % SLOTS);
        if self.cursor_us + slot as u64 > limit_us {
            return None;
        }
        let (entry, others) = (level.firsts[slot].entry, level.others[slot]);
        let Some(list) = self.lists.get_mut(usize::from(others)) else {
            level.vacate(slot);
            return Some(entry);
        };
        level.firsts[slot] = list.tickets[list.popped];
        list.popped += 1;
        if list.popped == list.tickets.len() {
            level.others[slot] = NO_LIST;
            self.take_back_list(others);
        }
        Some(entry)
    }

    /// Fills `entries` with the earliest of level 0, and says how many there were.
    pub(super) fn preview(&self, entries: &mut [u32]) -> usize {
        let (level, mut count) = (&self.levels[0], 0);
        for slot in (self.first_due().unwrap_or(SLOTS)..SLOTS).filter(|&at| level.is_occupied(at)) {
            let list = self.lists.get(usize::from(level.others[slot]));
            let others = list.map_or(&[][..], |list| &list.tickets[list.popped..]);
            for ticket in [&level.firsts[slot]].into_iter().chain(others) {
                let Some(entry) = entries.get_mut(count) else { return count };
                (*entry, count) = (ticket.entry, count + 1);
            }
        }
        count
    }

    /// Spreads the earliest slot above level 0 over the levels below, if it begins by `limit_us`.
    #[inline(never)]
    pub(super) fn cascade(&mut self, limit_us: u64, due_us: &dyn Fn(usize) -> u64) -> Option<()> {
        let (depth, slot) =
            (1..LEVELS).find_map(|depth| Some((depth, self.levels[depth].first_occupied()?)))?;
        let shift = depth as u32 * SLOT_BITS;
        let begin_us = (self.cursor_us >> shift >> SLOT_BITS << SLOT_BITS | slot as u64) << shift;
        if begin_us > limit_us {
            return None;
        }
        self.cursor_us = begin_us;
        let level = &mut self.levels[depth];
        level.vacate(slot);
        let (first, number) = (level.firsts[slot], level.others[slot]);
        let move_down = |slots: &mut Self, tickets: &[Ticket]| match depth {
            1 => {
                tickets.iter().for_each(|&it| slots.append(0, it.low_bits_us as usize % SLOTS, it))
            }
            _ => tickets.iter().for_each(|it| slots.insert(it.entry, due_us(it.entry as usize))),
        };
        move_down(self, &[first]);
        if let Some(list) = self.lists.get_mut(usize::from(number)) {
            let tickets = core::mem::take(&mut list.tickets);
            move_down(self, &tickets);
            self.lists[usize::from(number)].tickets = tickets;
            self.take_back_list(number);
        }
        Some(())
    }
}
