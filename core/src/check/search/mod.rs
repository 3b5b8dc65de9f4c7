//! The general search, for one register with repeated values, compare-and-set and appends.
//!
//! It is Wing and Gong's depth-first search with Lowe's memory of dead ends. These rules keep it
//! small, and none of them loses a linearization:
//!
//! - A read that matches the register is placed at once.
//! - Of equal operations, the one that ends first is placed first.
//! - A write is placed only when it is due or someone wants its value. Once another write has been
//!   placed while it was open, it may be dropped: it happened unseen just before that one.
//! - Timed-out operations are *spares*. Equal ones are only counted, and one is spent only on the
//!   way to a value that a read or compare-and-set needs.
//! - A dead end remembers which spares it ran short of, and is never entered again with as few.
//! - An append is placed where it extends the register to a value that matters. Otherwise it is a
//!   write of a value that nobody wants.

mod case;
mod problem;
mod refute;
mod shrink;

use alloc::boxed::Box;
use alloc::vec::Vec;

use smallvec::SmallVec;

pub(super) use self::case::{Case, Extension, UNSEEN};
use self::problem::{Config, Entry, Placed, Problem};
use super::Outcome;
use super::violation::Proof;
use crate::collections::Map;

/// Dead ends are forgotten, and the path is given up, past this many 4-byte words each.
const MAX_WORDS: usize = 48 << 20;
/// What a frame or a dead end costs beside its open operations, in words and in steps.
const OVERHEAD: usize = 24;

/// What a search found. Operations are indices into the entries that it was given.
pub(super) enum Found {
    Order(Vec<usize>),
    /// The first operation to end that no order can include.
    Stuck(usize),
    /// The same, among the orders that there was time to try.
    OutOfSteps(usize),
}

/// How often a timed-out operation may take effect.
#[derive(Clone, Copy, PartialEq)]
enum Timeouts {
    Once,
    /// Far quicker to search. Any order that this finds is worthless, but a failure is a proof.
    Repeatedly,
}

/// A linearization as indices, or `None` if `steps` do not suffice. A rough search for a
/// contradiction then gets `rough_steps` more.
pub(super) fn decide(
    case: &Case,
    steps: &mut u64,
    mut rough_steps: u64,
) -> Result<Option<Vec<usize>>, Box<Proof>> {
    if let Some(proof) = refute::stale_result(case) {
        return Err(proof.into());
    }
    let entries: Vec<Entry> = case.operations.iter().map(Entry::of).collect();
    let problem = Problem::new(&entries, &[case.initial], &case.extensions);
    for (timeouts, steps) in [(Timeouts::Once, steps), (Timeouts::Repeatedly, &mut rough_steps)] {
        let (suspect, is_certain) = match search(&problem, timeouts, steps) {
            Found::Order(order) => return Ok((timeouts == Timeouts::Once).then_some(order)),
            Found::Stuck(culprit) => (culprit, true),
            Found::OutOfSteps(suspect) => (suspect, false),
        };
        if let Some(proof) = shrink::prove(case, suspect, is_certain) {
            return Err(proof.into());
        }
    }
    Ok(None)
}

/// Searches for an order in which what timed out took effect before that, or never.
pub(super) fn without_late_operations(case: &Case, mut steps: u64) -> Found {
    let entries = case.operations.iter().map(|operation| Entry {
        deadline: operation.given_up(),
        optional: operation.outcome != Outcome::Ok,
        ..Entry::of(operation)
    });
    let problem = Problem::new(&entries.collect::<Vec<_>>(), &[case.initial], &case.extensions);
    search(&problem, Timeouts::Once, &mut steps)
}

/// Searches from each initial value, and takes its work off `steps`.
fn search(problem: &Problem, timeouts: Timeouts, steps: &mut u64) -> Found {
    let mut search = Search {
        spent: alloc::vec![0; problem.spares.len()],
        problem,
        timeouts,
        stack: Vec::new(),
        trail: Vec::new(),
        dead_ends: Map::default(),
        dead_end_words: 0,
        stack_words: 0,
        furthest: 0,
        work: 0,
    };
    let found = search.run(*steps);
    *steps = steps.saturating_sub(search.work);
    found
}

/// A dead end holds whenever at least these numbers of these kinds of spares are spent.
#[derive(Clone, Default)]
struct Shortage(SmallVec<[(u32, u32); 2]>);

impl Shortage {
    fn require(&mut self, kind: u32, spent: u32) {
        match self.0.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, least)) => *least = spent.max(*least),
            None if spent > 0 => self.0.push((kind, spent)),
            None => {}
        }
    }

    fn holds(&self, spent: &[u32]) -> bool {
        self.0.iter().all(|&(kind, least)| spent[kind as usize] >= least)
    }
}

enum Goal {
    /// Place everything that is left.
    Finish(Config),
    /// Bring about `value` with spares, working backwards from the operation in `slot` of the
    /// configuration at `base` in the stack.
    Supply { value: u32, base: usize, slot: usize },
}

struct Frame {
    goal: Goal,
    /// The kind of spare that was spent to get here.
    spare: Option<u32>,
    next_choice: usize,
    /// What the choices so far have failed for.
    shortage: Shortage,
    trail_len: usize,
}

enum Choice {
    Try(Goal, Option<u32>),
    Skip,
    NoneLeft,
}

struct Search<'a> {
    problem: &'a Problem,
    timeouts: Timeouts,
    stack: Vec<Frame>,
    trail: Vec<Placed>,
    /// By kind of spare.
    spent: Vec<u32>,
    dead_ends: Map<Config, SmallVec<[Shortage; 1]>>,
    dead_end_words: usize,
    stack_words: usize,
    /// The latest task that was ever due.
    furthest: usize,
    work: u64,
}

impl Search<'_> {
    fn run(&mut self, steps: u64) -> Found {
        for &value in &self.problem.initial {
            self.trail.clear();
            let start = self.problem.start(value, &mut self.trail);
            let mut choice = Choice::Try(Goal::Finish(start), None);
            loop {
                match choice {
                    Choice::Try(Goal::Finish(config), _) if config.open.is_empty() => {
                        return Found::Order(problem::order(&self.trail));
                    }
                    Choice::Try(goal, spare) => self.enter(goal, spare),
                    Choice::Skip => {}
                    Choice::NoneLeft => self.retreat(),
                }
                if self.stack.is_empty() {
                    break;
                }
                if self.work > steps || self.stack_words > MAX_WORDS {
                    return Found::OutOfSteps(self.problem.tasks[self.furthest].entry);
                }
                choice = self.choose();
            }
        }
        Found::Stuck(self.problem.tasks[self.furthest].entry)
    }

    fn enter(&mut self, goal: Goal, spare: Option<u32>) {
        if let Some(kind) = spare {
            self.spent[kind as usize] += 1;
        }
        if let Goal::Finish(config) = &goal {
            if let Some(shortage) = self.dead_end(config) {
                return self.blame(&shortage, spare);
            }
            self.furthest = self.furthest.max(config.open[0].task());
            self.stack_words += config.open.len() + OVERHEAD;
        }
        let (shortage, trail_len) = (Shortage::default(), self.trail.len());
        self.stack.push(Frame { goal, spare, next_choice: 0, shortage, trail_len });
    }

    fn retreat(&mut self) {
        let Some(Frame { goal, spare, shortage, .. }) = self.stack.pop() else { return };
        self.blame(&shortage, spare);
        if let Goal::Finish(config) = goal {
            let words = config.open.len() + OVERHEAD;
            self.stack_words -= words;
            if self.dead_end_words > MAX_WORDS {
                self.dead_ends.clear();
                self.dead_end_words = 0;
            }
            self.dead_end_words += words + 2 * shortage.0.len();
            self.dead_ends.entry(config).or_default().push(shortage);
        }
    }

    /// Takes back `spare`, and tells the frame on top why the choice that spent it failed.
    fn blame(&mut self, shortage: &Shortage, spare: Option<u32>) {
        if let Some(kind) = spare {
            self.spent[kind as usize] -= 1;
        }
        if let Some(frame) = self.stack.last_mut() {
            self.work += (shortage.0.len() * frame.shortage.0.len() / 4) as u64;
            for &(kind, least) in &shortage.0 {
                frame.shortage.require(kind, least - u32::from(spare == Some(kind)));
            }
        }
    }

    fn dead_end(&mut self, config: &Config) -> Option<Shortage> {
        self.work += (config.open.len() + OVERHEAD) as u64;
        let mut known = self.dead_ends.get(config)?.iter().rev().inspect(|_| self.work += 1);
        known.find(|shortage| shortage.holds(&self.spent)).cloned()
    }

    fn choose(&mut self) -> Choice {
        let top = self.stack.len() - 1;
        let frame = &mut self.stack[top];
        let choice = frame.next_choice;
        frame.next_choice += 1;
        self.trail.truncate(frame.trail_len);
        match frame.goal {
            Goal::Finish(ref config) => {
                self.work += 1 + config.open.len() as u64 / 4;
                choose_task(self.problem, config, top, choice, &mut self.trail)
            }
            Goal::Supply { value, base, slot } => self.choose_spare(value, base, slot, choice),
        }
    }

    fn config(&self, base: usize) -> &Config {
        let Goal::Finish(config) = &self.stack[base].goal else { unreachable!("not a base") };
        config
    }

    fn choose_spare(&mut self, value: u32, base: usize, slot: usize, choice: usize) -> Choice {
        let (problem, top) = (self.problem, self.stack.len() - 1);
        self.work += (top - base) as u64;
        let config = self.config(base);
        let (held, deadline) = (config.value, problem.deadline(config));
        if choice == 0 {
            return if value == held { self.arrive(base, slot, None) } else { Choice::Skip };
        }
        let Some(kind) = problem.supplier(value, held, choice - 1) else { return Choice::NoneLeft };
        if value == held && !problem.has_write_to_hide(config) {
            return Choice::NoneLeft;
        }
        // If the best that any spare could lead to is a dead end, the others need no trying.
        let best = problem.place(config, slot, true, &mut Vec::new());
        if let Some(shortage) = self.dead_end(&best) {
            self.stack[top].shortage = shortage;
            return Choice::NoneLeft;
        }
        let spares = &problem.spares[kind as usize];
        let on_the_way = |frame: &Frame| match frame.goal {
            Goal::Supply { value, .. } => Some(value) == spares.needs,
            Goal::Finish(_) => false,
        };
        if self.stack[base..].iter().any(on_the_way) {
            return Choice::Skip;
        }
        let begun = spares.members.partition_point(|&(start, _)| start < deadline) as u32;
        if begun == 0 || (self.timeouts == Timeouts::Once && self.spent[kind as usize] >= begun) {
            self.stack[top].shortage.require(kind, begun);
            return Choice::Skip;
        }
        match spares.needs {
            Some(value) => Choice::Try(Goal::Supply { value, base, slot }, Some(kind)),
            None => self.arrive(base, slot, Some(kind)),
        }
    }

    /// Places the spare `write`, the spares chosen since `base`, and the task that they serve.
    fn arrive(&mut self, base: usize, slot: usize, write: Option<u32>) -> Choice {
        let mut trail = core::mem::take(&mut self.trail);
        let member = |kind: u32, back: u32| {
            let members = &self.problem.spares[kind as usize].members;
            members[(self.spent[kind as usize] - back) as usize % members.len()].1
        };
        trail.extend(write.map(|kind| Placed::Write(member(kind, 0))));
        let chain = self.stack[base + 1..].iter().rev().filter_map(|frame| frame.spare);
        trail.extend(chain.map(|kind| Placed::Other(member(kind, 1))));
        let next = self.problem.place(self.config(base), slot, write.is_some(), &mut trail);
        self.trail = trail;
        Choice::Try(Goal::Finish(next), write)
    }
}

/// Tries each open task as it is, then dropping the one that is due, then each with spares. In
/// that last round, an append that is due counts as a write.
fn choose_task(
    problem: &Problem,
    config: &Config,
    base: usize,
    choice: usize,
    trail: &mut Vec<Placed>,
) -> Choice {
    let open = config.open.len();
    let finish = |next| Choice::Try(Goal::Finish(next), None);
    if choice == open {
        return problem.drop_due(config, trail).map_or(Choice::Skip, finish);
    }
    if choice > 2 * open {
        return Choice::NoneLeft;
    }
    let (slot, with_spares) = (choice % (open + 1), choice > open);
    let task = &problem.tasks[config.open[slot].task()];
    match task.needs {
        _ if problem.has_earlier_twin(config, slot) => Choice::Skip,
        None if task.piece.is_some() => match problem.extended(config.value, task) {
            Some(_) if !with_spares => finish(problem.place(config, slot, false, trail)),
            _ if with_spares && slot == 0 => finish(problem.place(config, slot, true, trail)),
            _ => Choice::Skip,
        },
        Some(value) if with_spares => Choice::Try(Goal::Supply { value, base, slot }, None),
        Some(value) if value == config.value => finish(problem.place(config, slot, false, trail)),
        None if !with_spares && (slot == 0 || problem.is_wanted(config, slot)) => {
            finish(problem.place(config, slot, true, trail))
        }
        _ => Choice::Skip,
    }
}
