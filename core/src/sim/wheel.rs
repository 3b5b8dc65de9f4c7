//! The event queue: a hierarchical timing wheel.
//!
//! A binary heap costs `log n` unpredictable branches per event. The wheel costs a few bit
//! operations however many events wait, and keeps events of one instant in the order of their
//! pushes without numbering them.

use alloc::vec::Vec;
use core::hint::black_box;

use super::slots::{LAST_US, Slots};

#[derive(Clone)]
pub(super) struct Wheel<T> {
    slots: Slots,
    entries: Vec<Entry<T>>,
    free_entries: Vec<u32>,
    len: usize,
}

#[derive(Clone)]
struct Entry<T> {
    due_us: u64,
    /// Nothing once the event has been popped or extracted.
    item: Option<T>,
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
            let Some(slot) = self.slots.first_due() else {
                self.slots.cascade(limit_us, &|index| self.entries[index].due_us)?;
                continue;
            };
            let index = self.slots.pop(slot, limit_us)?;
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

    /// Brings the entries that the next `count` pushes will fill into the processor's caches.
    pub(super) fn preload_free_entries(&self, count: usize) {
        for &index in self.free_entries.iter().rev().take(count) {
            let entry = &self.entries[index as usize];
            black_box((entry.due_us, entry.item.is_some()));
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
