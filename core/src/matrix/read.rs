//! What all forms of a matrix file share: cells, units, and the way from pairs to a matrix.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{MAX_SITES, RttMatrix, grid, json, pairs};
use crate::InputError;
use crate::collections::Map;
use crate::input::{Row, Table};
use crate::wording::{listed, quoted};

/// People mark a site as unreachable with a huge number.
const MAX_RTT_MS: f64 = 1e9;
const MAX_SAMPLES: usize = 10_000_000;
/// A note names this many pairs of sites.
const MAX_NAMED_PAIRS: usize = 8;

pub(super) fn read(text: &str) -> Result<RttMatrix, InputError> {
    if json::is_json(text) {
        return json::read(text)?.into_matrix().map_err(|error| error.on_line(1));
    }
    let table = Table::read(text, &[])?;
    let measurements = match pairs::Columns::of(&table)? {
        Some(columns) => columns.read(&table)?,
        None => grid::read(&table)?,
    };
    measurements.into_matrix().map_err(|error| error.on_line(table.header().line()))
}

/// Round trips as a file lists them, with gaps and repeats.
#[derive(Default)]
pub(super) struct Measurements {
    sites: Vec<String>,
    numbers: Map<String, usize>,
    /// The bits of each round trip, after its place in a matrix of [`MAX_SITES`].
    samples: Vec<(usize, u64)>,
    has_zeros: bool,
    pub(super) notes: Vec<String>,
}

impl Measurements {
    /// The number of a site, which is added if it is new.
    pub(super) fn site(&mut self, name: &str) -> Result<usize, InputError> {
        if name.is_empty() {
            return Err(InputError::new("a site has no name", "give it one"));
        }
        let number = *self.numbers.entry_ref(name).or_insert(self.sites.len());
        if number == MAX_SITES {
            let cause = format!("there are more than {MAX_SITES} sites");
            return Err(InputError::new(cause, "leave out those that are not needed"));
        }
        self.sites.extend((number == self.sites.len()).then(|| name.into()));
        Ok(number)
    }

    /// `None`, and 0 between two sites, mean that nothing was measured.
    pub(super) fn add(
        &mut self,
        from: usize,
        to: usize,
        ms: Option<f64>,
    ) -> Result<(), InputError> {
        let Some(ms) = ms else { return Ok(()) };
        if !(0.0..=MAX_RTT_MS).contains(&ms) {
            let cause = format!("the round trip {} cannot be {ms}", self.pair(from, to));
            return Err(InputError::new(cause, format!("give 0 to {MAX_RTT_MS} milliseconds")));
        }
        if self.samples.len() == MAX_SAMPLES {
            let cause = format!("there are more than {MAX_SAMPLES} round trips");
            return Err(InputError::new(cause, "keep fewer for each pair of sites"));
        }
        if ms == 0.0 && from != to {
            self.has_zeros = true;
        } else {
            self.samples.push((from * MAX_SITES + to, ms.abs().to_bits()));
        }
        Ok(())
    }

    fn pair(&self, from: usize, to: usize) -> String {
        format!("from {} to {}", quoted(&self.sites[from]), quoted(&self.sites[to]))
    }

    fn into_matrix(mut self) -> Result<RttMatrix, InputError> {
        if self.samples.is_empty() {
            let fix = "give milliseconds above 0, with the sites in the first row and column";
            return Err(InputError::new("there are no round trips in this file", fix));
        }
        let (count, mut has_repeats) = (self.sites.len(), false);
        let mut rtts_ms = alloc::vec![f64::INFINITY; count * count];
        self.samples.sort_unstable();
        for same in self.samples.chunk_by(|a, b| a.0 == b.0) {
            let [low, high] = [same.len() - 1, same.len()].map(|at| f64::from_bits(same[at / 2].1));
            rtts_ms[same[0].0 / MAX_SITES * count + same[0].0 % MAX_SITES] = low.midpoint(high);
            has_repeats |= same.len() > 1;
        }
        let mut mirrored = Vec::new();
        for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
            let mirror_ms = if from == to { 0.0 } else { rtts_ms[to * count + from] };
            if rtts_ms[from * count + to].is_infinite() && mirror_ms.is_finite() {
                rtts_ms[from * count + to] = mirror_ms;
                mirrored.extend((from != to).then_some((from, to)));
            }
        }
        let median = "Where a pair of sites has several round trips, their median was taken.";
        let zero = "A round trip of 0 between two sites was taken as not measured.";
        let notes = [
            has_repeats.then(|| median.into()),
            self.has_zeros.then(|| zero.into()),
            self.mirror_note(&mirrored),
        ];
        self.notes.extend(notes.into_iter().flatten());
        Ok(RttMatrix::new(self.sites, rtts_ms, self.notes))
    }

    fn mirror_note(&self, pairs: &[(usize, usize)]) -> Option<String> {
        let named = pairs.iter().take(MAX_NAMED_PAIRS).map(|&(from, to)| self.pair(from, to));
        let more = pairs.len().saturating_sub(MAX_NAMED_PAIRS);
        let list = listed(named.chain((more > 0).then(|| format!("{more} more"))));
        (!pairs.is_empty()).then(|| {
            format!(
                "Round trips that are missing take the value of the opposite direction: {list}."
            )
        })
    }
}

/// Whether a cell says that nothing was measured.
pub(super) fn is_gap(cell: &str) -> bool {
    let mut words = "n/a #n/a na nan null none x ? -1 inf infinity timeout".split(' ');
    let is_dash = |c: char| matches!(c, '-' | '–' | '—' | '∞');
    cell.chars().all(is_dash) || words.any(|word| word.eq_ignore_ascii_case(cell))
}

/// How many milliseconds a unit of time has.
pub(super) fn unit_ms(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "s" | "sec" | "seconds" => Some(1e3),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1.0),
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some(1e-3),
        "ns" | "nanos" | "nanoseconds" => Some(1e-6),
        _ => None,
    }
}

/// The unit in which a name such as `rtt_us` ends, or else milliseconds.
pub(super) fn unit_ms_in(name: &str) -> f64 {
    words(name).last().and_then(|unit| unit_ms(unit)).unwrap_or(1.0)
}

/// The words of a name such as `src_region` or `avgRtt`, in lower case.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut was_lower) = (String::new(), false);
    for c in name.chars().take(100) {
        spaced.extend((was_lower && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
        was_lower = c.is_lowercase();
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

/// How well a name suits the usual round trip, from 0 for the best. `None` if it names no time.
pub(super) fn measure_rank(name: &str) -> Option<usize> {
    const TYPICAL: [&str; 5] = ["avg", "average", "mean", "median", "p50"];
    const PLAIN: [&str; 9] =
        ["rtt", "latency", "ping", "delay", "trip", "ms", "duration", "elapsed", "value"];
    const SPREAD: [&str; 9] =
        ["max", "maximum", "p90", "p95", "p99", "std", "stddev", "mdev", "jitter"];
    let words = words(name);
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    match (has(&SPREAD), has(&["min", "minimum"]), has(&TYPICAL), has(&PLAIN)) {
        (true, ..) => Some(5),
        (_, true, ..) => Some(4),
        (_, _, true, true) => Some(0),
        (_, _, true, false) => Some(1),
        (_, _, false, true) => Some(2),
        _ => has(&["time"]).then_some(3),
    }
}

/// A cell such as `12.3`, `12.3ms` or `N/A`. A bare number has `bare_ms` milliseconds.
pub(super) fn cell_ms(
    table: &Table<'_>,
    row: &Row,
    column: usize,
    bare_ms: f64,
) -> Result<Option<f64>, InputError> {
    if is_gap(row.cell(column)) {
        return Ok(None);
    }
    let (amount, unit) = table.quantity(row, column)?;
    let scale = if unit.is_empty() { Some(bare_ms) } else { unit_ms(unit) };
    scale.map(|scale| Some(amount * scale)).ok_or_else(|| {
        let cause = format!("{} is not a time", quoted(row.cell(column)));
        row.error(cause, "write a number of milliseconds, such as 12.5 or 12.5ms")
    })
}

/// Whether a cell is meant as a number, with or without a unit of time.
pub(super) fn is_amount(cell: &str) -> bool {
    let digits = cell.trim_end_matches(char::is_alphabetic);
    let unit = &cell[digits.len()..];
    let is_numeric = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,'eE+-".contains(c);
    digits.contains(|c: char| c.is_ascii_digit())
        && digits.chars().all(is_numeric)
        && digits.matches('.').count() < 3
        && !digits.starts_with(['e', 'E'])
        && (unit.is_empty() || unit_ms(unit).is_some())
}
