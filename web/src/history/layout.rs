//! Where each operation of a history goes in the diagram.

use std::collections::BTreeMap;
use std::rc::Rc;

use quorumlab_core::check::{Action, Moment, Operation, Outcome, linearization_points};

use super::Subject;
use super::axis::Axis;
use super::strip::Focus;

/// With more clients than this, as when Jepsen replaces each that times out, they share lanes.
const MAX_NAMED_CLIENTS: usize = 32;
/// With more lanes than this, some are out of sight, so those of a proof move to the top.
const LANES_IN_SIGHT: usize = 12;
/// A longer proof goes without arrows.
const MAX_LINKED_OPERATIONS: usize = 12;
/// So many lanes are tried before a new one is opened.
const LANES_TRIED: usize = 256;

/// What the user has chosen to see.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Filter {
    pub key: Option<u32>,
    pub only_proof: bool,
    pub in_order: bool,
}

pub(super) struct Bar {
    pub index: usize,
    pub from: f64,
    pub to: f64,
    /// Where it took effect.
    pub point: Option<f64>,
}

#[derive(Default)]
pub(super) struct Lane {
    /// Empty for a client's further lanes, and for shared ones.
    pub name: String,
    /// In order, and without overlap.
    pub bars: Vec<Bar>,
    /// The stretches from a timeout to a later linearization point.
    pub tails: Vec<(f64, f64)>,
}

/// A place on the axis, and a lane.
pub(super) type Spot = (f64, usize);

pub(super) struct Layout {
    pub subject: Rc<Subject>,
    pub axis: Axis,
    pub lanes: Vec<Lane>,
    /// Each stretch for which the register held one value, with the action that first shows it.
    /// Empty unless one key is shown and all is well.
    pub values: Vec<(f64, f64, Action)>,
    pub faults: Vec<(f64, String)>,
    /// Within a proof, from the end of one operation to the start of a later one.
    pub precedences: Vec<[Spot; 2]>,
    pub has_several_keys: bool,
    pub range: (f64, f64),
    /// The length of a typical operation.
    pub typical: f64,
    pub focus: Focus,
}

impl Layout {
    pub(super) fn new(subject: Rc<Subject>, filter: Filter) -> Self {
        let operations = subject.recording.operations();
        let is_shown = |&index: &usize| {
            filter.key.is_none_or(|key| key == operations[index].key)
                && (!filter.only_proof || subject.number_in_proof(&operations[index]).is_some())
        };
        let shown: Vec<usize> = (0..operations.len()).filter(is_shown).collect();
        let now =
            subject.now_ns.filter(|_| !filter.only_proof).map(|ns| Moment { order: u64::MAX, ns });
        let moments =
            shown.iter().flat_map(|&index| [Some(operations[index].start), operations[index].end]);
        let axis = if filter.in_order {
            Axis::order_of(moments.chain([now]).flatten())
        } else {
            Axis::Time
        };
        let order: Vec<usize> = subject.order.iter().copied().filter(is_shown).collect();
        let (bars, typical) = bars(operations, &shown, &order, &axis, now);

        let low = bars.first().map_or(0.0, |bar| bar.from);
        let high = bars
            .iter()
            .map(|bar| bar.to.max(bar.point.unwrap_or(low)))
            .chain(now.map(|now| axis.place(now)))
            .fold(low, f64::max);
        let has_several_keys =
            shown.iter().any(|&index| operations[index].key != operations[shown[0]].key);
        let proof = bars.iter().filter(|bar| subject.is_proof(bar));
        let focus = match proof.map(|bar| (bar.from, bar.to)).reduce(|a, b| (a.0, a.1.max(b.1))) {
            Some((from, to)) => Focus::Range(from, to),
            None if now.is_some() => Focus::End,
            None => Focus::Start,
        };
        let faults = subject
            .recording
            .faults()
            .iter()
            .map(|fault| (axis.place(fault.at), fault.label.clone()));
        let values =
            if has_several_keys { Vec::new() } else { values(operations, &order, &bars, high) };
        let lanes = lanes(&subject, bars);
        Self {
            values,
            precedences: precedences(&subject, &lanes),
            faults: faults.filter(|fault| (low..=high).contains(&fault.0)).collect(),
            lanes,
            range: (low, high),
            has_several_keys,
            typical,
            focus,
            axis,
            subject,
        }
    }
}

/// The bars in the order of their starts, and their median length.
fn bars(
    operations: &[Operation],
    shown: &[usize],
    order: &[usize],
    axis: &Axis,
    now: Option<Moment>,
) -> (Vec<Bar>, f64) {
    let points = linearization_points(operations, order, &|moment| axis.place(moment));
    let length = |op: &Operation| Some(axis.place(op.end?) - axis.place(op.start));
    let sample = shown
        .iter()
        .step_by(shown.len() / 1000 + 1)
        .filter_map(|&index| length(&operations[index]));
    let mut lengths: Vec<f64> = sample.filter(|&length| length > 0.0).collect();
    lengths.sort_unstable_by(f64::total_cmp);
    let typical = lengths.get(lengths.len() / 2).copied().unwrap_or(4.0);
    let bar = |&index: &usize| {
        let from = axis.place(operations[index].start);
        let to = operations[index].end.or(now).map_or(from + typical, |end| axis.place(end));
        Bar { index, from, to, point: points[index] }
    };
    let mut bars: Vec<Bar> = shown.iter().map(bar).collect();
    // A run may excuse reads, as after a scramble, and then what is left need have no order.
    let is_astray = |bar: &Bar| {
        let latest = if operations[bar.index].outcome == Outcome::Ok { bar.to } else { f64::MAX };
        bar.point.is_some_and(|point| !(bar.from..=latest).contains(&point))
    };
    if bars.iter().any(is_astray) {
        bars.iter_mut().for_each(|bar| bar.point = None);
    }
    (bars, typical)
}

fn values(
    operations: &[Operation],
    order: &[usize],
    bars: &[Bar],
    end: f64,
) -> Vec<(f64, f64, Action)> {
    let mut values: Vec<(f64, f64, Action)> = Vec::new();
    for &index in order {
        let bar = bars.binary_search_by_key(&index, |bar| bar.index).ok();
        let Some(point) = bar.and_then(|bar| bars[bar].point) else { continue };
        let action = operations[index].action;
        let changes = |before: Action| match (before, action) {
            (_, Action::Read(_)) => false,
            (Action::Append(_), _) | (_, Action::Append(_)) => true,
            _ => before.leaves() != action.leaves(),
        };
        match values.last_mut() {
            Some(last) if !changes(last.2) => continue,
            Some(last) => last.1 = point,
            None => {}
        }
        values.push((point, end, action));
    }
    values
}

/// For each operation of a proof, an arrow from the last one that had surely ended before it.
fn precedences(subject: &Subject, lanes: &[Lane]) -> Vec<[Spot; 2]> {
    let operations = subject.recording.operations();
    let bars =
        lanes.iter().zip(0..).flat_map(|(lane, nth)| lane.bars.iter().map(move |it| (it, nth)));
    let mut proof: Vec<(&Bar, usize)> = bars.filter(|(bar, _)| subject.is_proof(bar)).collect();
    if proof.len() > MAX_LINKED_OPERATIONS {
        proof.clear();
    }
    let end = |bar: &Bar| {
        let operation = &operations[bar.index];
        operation.end.filter(|_| operation.outcome == Outcome::Ok).map_or(u64::MAX, |end| end.order)
    };
    let arrow = |&(later, lane): &(&Bar, usize)| {
        let before = proof.iter().filter(|it| end(it.0) < operations[later.index].start.order);
        let &(earlier, earlier_lane) = before.max_by_key(|it| end(it.0))?;
        Some([(earlier.to, earlier_lane), (later.from, lane)])
    };
    proof.iter().filter_map(arrow).collect()
}

impl Subject {
    fn is_proof(&self, bar: &Bar) -> bool {
        self.number_in_proof(&self.recording.operations()[bar.index]).is_some()
    }
}

fn lanes(subject: &Subject, bars: Vec<Bar>) -> Vec<Lane> {
    let groups = lanes_by_client(subject, bars);
    let is_crowded = groups.iter().map(Vec::len).sum::<usize>() > LANES_IN_SIGHT;
    let (first, rest): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| {
        is_crowded && group.iter().flat_map(|lane| &lane.bars).any(|bar| subject.is_proof(bar))
    });
    first.into_iter().chain(rest).flatten().collect()
}

/// The lanes of each client or, where clients share them, each lane by itself.
fn lanes_by_client(subject: &Subject, bars: Vec<Bar>) -> Vec<Vec<Lane>> {
    let labels = subject.recording.labels();
    let process = |bar: &Bar| subject.recording.operations()[bar.index].process;
    let mut latest_lane: BTreeMap<u32, usize> = bars.iter().map(|bar| (process(bar), 0)).collect();
    if latest_lane.len() > MAX_NAMED_CLIENTS {
        let mut lanes = Vec::new();
        for bar in bars {
            let latest = latest_lane.entry(process(&bar)).or_default();
            *latest = put(&mut lanes, bar, *latest);
        }
        return lanes.into_iter().map(|lane| vec![lane]).collect();
    }
    // By number, and those with names as the file brings them up.
    let number = |client: u32| labels.process(client).parse().unwrap_or(u64::MAX);
    let mut clients: Vec<(u64, usize)> =
        latest_lane.into_keys().map(|client| (number(client), client as usize)).collect();
    clients.sort_unstable();
    let mut groups: Vec<Vec<Lane>> = clients.iter().map(|_| Vec::new()).collect();
    for bar in bars {
        let group = clients.iter().position(|client| client.1 == process(&bar) as usize);
        put(&mut groups[group.unwrap_or(0)], bar, 0);
    }
    for (group, &(_, client)) in groups.iter_mut().zip(&clients) {
        group[0].name = labels.client(client as u32);
    }
    groups
}

/// Adds the bar to the `preferred` lane or another that is free, and says to which.
fn put(lanes: &mut Vec<Lane>, bar: Bar, preferred: usize) -> usize {
    let is_free = |&lane: &usize| {
        lanes.get(lane).is_none_or(|lane| lane.bars.last().is_none_or(|last| last.to <= bar.from))
    };
    let chosen = [preferred].into_iter().chain(0..LANES_TRIED).find(is_free).unwrap_or(lanes.len());
    if chosen == lanes.len() {
        lanes.push(Lane::default());
    }
    lanes[chosen]
        .tails
        .extend(bar.point.filter(|&point| point > bar.to).map(|point| (bar.to, point)));
    lanes[chosen].bars.push(bar);
    chosen
}
