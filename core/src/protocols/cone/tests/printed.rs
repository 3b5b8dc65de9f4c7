//! The paper's overlay rules as we read them, to show that the repairs are needed.

use alloc::vec::Vec;

/// A position and the capacity believed.
type Reference = (i32, u32);

/// Each message lists references: one for build-triangle, any number for list-update.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Triangle,
    List,
}

struct Printed {
    capacities: Vec<u32>,
    /// By host, all four lists together.
    lists: Vec<Vec<Reference>>,
    channel: Vec<(i32, Kind, Vec<Reference>)>,
}

impl Printed {
    fn new(capacities: &[u32], edges: &[(usize, usize)]) -> Self {
        let mut lists = alloc::vec![Vec::new(); capacities.len()];
        edges.iter().for_each(|&(from, to)| lists[from].push((to as i32, capacities[to])));
        Self { capacities: capacities.into(), lists, channel: Vec::new() }
    }

    /// The smaller and the larger neighbours in a direction, outwards.
    fn side(&self, host: i32, direction: i32) -> (Vec<Reference>, Vec<Reference>) {
        let mut side = self.lists[host as usize].clone();
        side.retain(|other| (other.0 - host).signum() == direction);
        side.sort_unstable_by_key(|other| (other.0 - host).abs());
        side.into_iter().partition(|other| other.1 < self.capacities[host as usize])
    }

    fn introduce(&mut self, to: Reference, whom: Reference) {
        self.channel.push((to.0, Kind::Triangle, [whom].into()));
    }

    fn tick(&mut self, host: i32) {
        let me = (host, self.capacities[host as usize]);
        for direction in [-1, 1] {
            let ((smaller, larger), (_, opposite)) =
                (self.side(host, direction), self.side(host, -direction));
            for (at, &other) in smaller.iter().enumerate() {
                self.channel.push((other.0, Kind::List, [&opposite[..], &[me]].concat()));
                self.introduce(other, me);
                // The loop is over S⁻, so its last host and succ₁⁺ are never a pair.
                if at > 0 {
                    self.introduce(other, smaller[at - 1]);
                    self.introduce(smaller[at - 1], other);
                }
            }
            if let Some(&first_larger) = larger.first() {
                self.introduce(first_larger, me);
                opposite.iter().take(1).for_each(|&other| self.introduce(first_larger, other));
            }
        }
    }

    fn receive(&mut self, host: i32, kind: Kind, offered: &[Reference]) {
        let old = self.lists[host as usize].clone();
        // A known host stays as it is known: nothing in the rules replaces a capacity.
        let is_new = |new: &&Reference| new.0 != host && old.iter().all(|known| known.0 != new.0);
        let all: Vec<_> = old.iter().chain(offered.iter().filter(is_new)).copied().collect();
        let hider_of = |other: &Reference| {
            let between = host.min(other.0) + 1..host.max(other.0);
            all.iter()
                .copied()
                .filter(|hider| between.contains(&hider.0) && hider.1 > other.1)
                .min_by_key(|hider| (hider.0 - other.0).abs())
        };
        let kept: Vec<_> = all.iter().copied().filter(|other| hider_of(other).is_none()).collect();
        for &other in &all {
            let is_larger = other.1 > self.capacities[host as usize];
            // ListUpdate delegates candidates for P⁺ and S⁺ only if the list has changed.
            if let Some(hider) = hider_of(&other)
                && !(kind == Kind::List && is_larger && kept == old)
            {
                self.introduce(hider, other);
            }
        }
        self.lists[host as usize] = kept;
    }

    /// Every host's neighbours, long after the last change.
    fn settle(mut self) -> Vec<Vec<Reference>> {
        for _ in 0..50 {
            (0..self.lists.len() as i32).for_each(|host| self.tick(host));
            for (host, kind, offered) in core::mem::take(&mut self.channel) {
                self.receive(host, kind, &offered);
            }
        }
        self.lists.iter_mut().for_each(|list| list.sort_unstable());
        self.lists
    }
}

#[test]
fn the_printed_rules_converge_from_a_sorted_list() {
    let lists = Printed::new(&[2, 1, 3], &[(0, 1), (1, 2)]).settle();
    assert_eq!(lists, [[(1, 1), (2, 3)], [(0, 2), (2, 3)], [(0, 2), (1, 1)]]);
}

#[test]
fn the_printed_list_update_loses_a_host() {
    let mut printed = Printed::new(&[2, 3, 1], &[(1, 2), (2, 1)]);
    printed.channel.push((2, Kind::List, [(0, 2)].into()));
    assert_eq!(printed.settle(), [&[][..], &[(2, 1)], &[(1, 3)]]);
}

#[test]
fn the_printed_introductions_leave_two_neighbours_apart() {
    let lists = Printed::new(&[2, 1, 3], &[(0, 1), (0, 2)]).settle();
    assert_eq!(lists[1..], [[(0, 2)], [(0, 2)]]);
}

#[test]
fn the_printed_rules_keep_a_capacity_that_has_dropped() {
    let mut printed = Printed::new(&[10, 20, 30], &[(0, 1), (0, 2), (1, 0), (1, 2), (2, 1)]);
    printed.capacities[2] = 5;
    assert_eq!(printed.settle()[0], [(1, 20), (2, 30)]);
}
