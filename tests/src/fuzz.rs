//! What must hold for any bytes that a parser is given. Each function panics if it does not, and
//! says whether the input was accepted. `scripts/fuzz` and a seeded test both call them.

use std::io::Cursor;

use quorumlab_core::analysis::Node;
use quorumlab_core::check::{Action, Operation, Options, Outcome, Recording, Value, Verdict};
use quorumlab_core::input::{self, Table};
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::quorum::{Access, NodeSet, QuorumSystem};
use quorumlab_core::{InputError, Rng};

/// Exhaustive search is affordable for this many operations on a key.
const MAX_ENUMERATED_OPERATIONS: usize = 7;

/// A history is refused with its line, or gets the verdict of an exhaustive search. Reading it in
/// blocks changes nothing.
pub fn history(bytes: &[u8]) -> bool {
    let block_bytes = 1 + bytes.len() as u64 % 200;
    if let Some(in_blocks) = Recording::parse_in_blocks(Cursor::new(bytes), block_bytes) {
        assert_eq!(input::text(bytes).and_then(|text| Recording::parse(&text)), Ok(in_blocks));
    }
    let Ok(text) = input::text(bytes) else { return false };
    let Some(recording) = placed(Recording::parse(&text), &text) else { return false };
    let mut options = Options::default();
    options.budget_steps = 100_000;
    let (decision, operations) = (recording.check(&options), recording.operations());
    assert!(operations.is_sorted_by_key(|op| op.start.order));
    assert_eq!(recording.table(operations).len(), operations.len() + 1);
    assert_eq!(decision.violation.is_some(), decision.verdict == Verdict::Violation);
    let counts = |op: &&Operation| match op.action {
        Action::Read(_) => op.outcome == Outcome::Ok,
        _ => op.outcome != Outcome::Failed,
    };
    let mut counted: Vec<Operation> = operations.iter().filter(counts).copied().collect();
    counted.sort_by_key(|op| op.key);
    let mut keys = counted.chunk_by(|a, b| a.key == b.key);
    let labels = recording.labels();
    let is_append = |op: &Operation| matches!(op.action, Action::Append(_));
    // Values that are shown as they are, and that are no lists, can be joined here.
    let is_plain = |op: &Operation| {
        let shown = labels.action(op);
        shown.is_ascii() && !shown.contains(['[', '\\']) && !shown.contains("nil")
    };
    let joins = |key: &[Operation]| key.iter().any(is_append);
    let is_easy = |key: &[Operation]| {
        key.len() <= MAX_ENUMERATED_OPERATIONS && (!joins(key) || operations.iter().all(is_plain))
    };
    let is_fine = |key: &[Operation]| {
        let text = |value: Value| match value {
            None => String::new(),
            Some(number) if !joins(key) => number.to_string(),
            _ => {
                let shown = labels.value(value);
                shown.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(&shown).into()
            }
        };
        has_order(key, "", &text)
    };
    if keys.clone().all(is_easy) {
        assert_eq!(decision.verdict == Verdict::Linearizable, keys.all(is_fine));
    }
    true
}

fn has_order(left: &[Operation], held: &str, text: &dyn Fn(Value) -> String) -> bool {
    let sure = || left.iter().filter(|op| op.outcome == Outcome::Ok);
    let can_be_next = |(index, op): (usize, &Operation)| {
        let fits = !matches!(op.action, Action::Read(v) | Action::Cas(v, _) if text(v) != held);
        let kept = if let Action::Append(_) = op.action { held } else { "" };
        let (rest, next) =
            ([&left[..index], &left[index + 1..]].concat(), text(op.action.leaves()));
        fits && !sure().any(|other| other.end.is_some_and(|end| end.order < op.start.order))
            && has_order(&rest, &format!("{kept}{next}"), text)
    };
    sure().next().is_none() || left.iter().enumerate().any(can_be_next)
}

/// A quorum system is refused with its place, or reads back and has quorums that meet.
pub fn quorums(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let Some(system) = placed(QuorumSystem::parse(&text), &text) else { return false };
    assert_eq!(QuorumSystem::parse(&system.to_string()).map(|again| again.len()), Ok(system.len()));
    for (access, other) in [(Access::Read, Access::Write), (Access::Write, Access::Read)] {
        let quorum = system.pick(access, &NodeSet::default(), &mut Rng::new(1)).expect("a quorum");
        assert!(system.is_quorum(access, &quorum));
        assert!(!system.is_quorum(other, &quorum.complement(system.len())));
    }
    true
}

/// A table is refused with its line, or yields finite numbers only.
pub fn table(bytes: &[u8]) -> bool {
    let Ok(text) = input::text(bytes) else { return false };
    if let Some(table) = placed(Table::read(&text, &[]), &text) {
        for row in table.rows().map_while(|row| placed(row, &text)) {
            let numbers = (0..row.width()).filter_map(|at| placed(table.number(&row, at), &text));
            numbers.for_each(|number| assert!(number.is_finite()));
        }
    }
    let matrix = placed(RttMatrix::parse(&text), &text).inspect(|matrix| {
        let sites = 0..matrix.sites().len();
        for (from, to) in sites.clone().flat_map(|from| sites.clone().map(move |to| (from, to))) {
            assert!(matrix.round_trip_ms(from, to).map_or(from != to, |ms| ms > 0.0 || from == to));
            assert_eq!(matrix.find(&matrix.sites()[to]), Ok(to));
        }
    });
    let nodes = placed(Node::read_table(bytes), &text).inspect(|nodes| {
        assert!(nodes.iter().all(|node| node.p.is_none_or(|p| (0.0..=1.0).contains(&p))));
    });
    matrix.is_some() || nodes.is_some()
}

/// Checks that an error names a line of `text`, a cause and a fix.
fn placed<T>(result: Result<T, InputError>, text: &str) -> Option<T> {
    let check = |error: &InputError| {
        let lines = 1..=text.split('\n').count();
        assert!(error.line().is_some_and(|line| lines.contains(&line)), "{error}");
        assert!(!error.cause().is_empty() && !error.fix().is_empty(), "{error}");
    };
    result.inspect_err(check).ok()
}
