//! Holds a file's operations and faults, and puts their starts and ends in order.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::fields::{Entry, Field};
use super::time::{self, Time, TimeReader};
use crate::InputError;
use crate::check::labels::UNIT_NS;
use crate::check::{Action, Clock, Labels, Mark, Moment, Operation, Outcome, Recording, ties};

/// Times that begin later than this, such as dates, are counted from the first instead.
const LATEST_ORIGIN_NS: u64 = 10_000_000 * UNIT_NS;

/// A process, a key, and what the one asks of the other.
pub(super) type Request = (u32, u32, Action);

/// Until [`Timeline::finish`], a moment is the number of its entry and that of its line.
#[derive(Default)]
pub(super) struct Timeline {
    operations: Vec<Operation>,
    lines: Vec<u32>,
    /// For each operation its start and its end, as long as no event lacks a time.
    times: Vec<[Time; 2]>,
    /// Each with its own time, or else that of the event before it.
    faults: Vec<(Mark, Option<Time>)>,
    reader: TimeReader,
    latest: Option<Moment>,
    shares_lines: bool,
    /// The line of the first event without a time.
    untimed_line: Option<usize>,
    latest_time: Option<Time>,
    latest_end_time: Option<Time>,
    has_intervals: bool,
    is_out_of_order: bool,
    /// Whether a start follows an end that has the same time.
    has_ties: bool,
    has_largest_end: bool,
}

impl Timeline {
    pub(super) fn operation(&mut self, index: usize) -> &mut Operation {
        &mut self.operations[index]
    }

    pub(super) fn line(&self, index: usize) -> u32 {
        self.lines[index]
    }

    /// Adds an open operation, and returns its index.
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        event: &Entry<'_>,
        request: Request,
    ) -> Result<usize, InputError> {
        if let Some(time) = self.time_of(event)? {
            self.has_ties |= self.latest_end_time == Some(time);
            self.times.push([time, Time::MAX]);
        }
        self.push(event, request);
        Ok(self.operations.len() - 1)
    }

    pub(super) fn end(
        &mut self,
        event: &Entry<'_>,
        index: usize,
        outcome: Outcome,
    ) -> Result<(), InputError> {
        if let Some(time) = self.time_of(event)? {
            self.latest_end_time = Some(time);
            self.times[index][1] = time;
        }
        let end = Some(self.next_moment(event));
        (self.operations[index].outcome, self.operations[index].end) = (outcome, end);
        Ok(())
    }

    /// The start and the end of a whole operation, and its outcome given the `stated` one.
    pub(super) fn span(
        &mut self,
        entry: &Entry<'_>,
        stated: Option<Outcome>,
    ) -> Result<([Time; 2], Outcome), InputError> {
        let start = self.reader.read(entry, Field::Start)?.ok_or_else(|| {
            InputError::new("this operation has no start", "give the time at which it began")
        })?;
        if entry.get(Field::End).is_some_and(|end| time::is_largest_number(end.word())) {
            self.has_largest_end = true;
            let outcome = stated.filter(|&stated| stated == Outcome::Failed);
            return Ok(([start, Time::MAX], outcome.unwrap_or(Outcome::Unknown)));
        }
        match (self.reader.read(entry, Field::End)?, stated) {
            (Some(end), _) => Ok(([start, end], stated.unwrap_or(Outcome::Ok))),
            (None, Some(Outcome::Ok)) => {
                Err(InputError::new("this operation succeeded but has no end", "give its end"))
            }
            (None, _) => Ok(([start, Time::MAX], stated.unwrap_or(Outcome::Unknown))),
        }
    }

    pub(super) fn add_interval(
        &mut self,
        entry: &Entry<'_>,
        request: Request,
        span: [Time; 2],
        outcome: Outcome,
    ) {
        (self.has_intervals, self.latest_time) = (true, Some(span[0]));
        self.times.push(span);
        let operation = self.push(entry, request);
        operation.outcome = outcome;
        operation.end = (span[1] < Time::MAX).then_some(operation.start);
    }

    pub(super) fn add_fault(&mut self, label: &str, entry: &Entry<'_>) -> Result<(), InputError> {
        let field = if entry.peek(Field::Time).is_some() { Field::Time } else { Field::Start };
        let time = self.reader.read(entry, field)?.or(self.latest_time);
        let mark = Mark { at: self.next_moment(entry), label: label.into() };
        self.faults.push((mark, time));
        Ok(())
    }

    fn push(&mut self, entry: &Entry<'_>, (process, key, action): Request) -> &mut Operation {
        let (start, outcome) = (self.next_moment(entry), Outcome::Unknown);
        self.lines.push(entry.line as u32);
        self.operations.push_mut(Operation { process, key, action, outcome, start, end: None })
    }

    fn next_moment(&mut self, entry: &Entry<'_>) -> Moment {
        let ns = entry.line as u64 * UNIT_NS;
        self.shares_lines |= self.latest.is_some_and(|latest| latest.ns == ns);
        *self.latest.insert(Moment { order: self.latest.map_or(1, |latest| latest.order + 1), ns })
    }

    /// An event's time, unless it or an earlier event has none.
    #[inline(always)]
    fn time_of(&mut self, event: &Entry<'_>) -> Result<Option<Time>, InputError> {
        let Some(time) = self.reader.read(event, Field::Time)? else {
            self.untimed_line.get_or_insert(event.line);
            return Ok(None);
        };
        self.is_out_of_order |= self.latest_time.replace(time).is_some_and(|latest| time < latest);
        Ok(self.untimed_line.is_none().then_some(time))
    }

    /// The recording, without its spellings and notes.
    pub(super) fn finish(mut self, notes: &mut Vec<String>) -> Result<Recording, InputError> {
        if self.latest.is_none() {
            return Err(super::empty().on_line(1));
        }
        let is_timed = self.untimed_line.is_none() && !self.times.is_empty();
        let clock = if is_timed { self.follow_times(notes)? } else { self.follow_file(notes) };
        self.operations.shrink_to_fit();
        Ok(Recording {
            operations: self.operations,
            lines: self.lines,
            labels: Labels { clock, ..Labels::default() },
            faults: self.faults.into_iter().map(|(mark, _)| mark).collect(),
            notes: Vec::new(),
            has_ties_in_file_order: is_timed && self.has_ties && !self.is_out_of_order,
        })
    }

    /// Lines stand in for times, or entries where they share lines.
    fn follow_file(&mut self, notes: &mut Vec<String>) -> Clock {
        if let (Some(line), Some(_)) = (self.untimed_line, self.latest_time) {
            notes.push(format!(
                "The entry on line {line} has no time, so the times were not used \
                 and the order of the file decides."
            ));
        }
        if !self.shares_lines {
            return Clock::Lines;
        }
        let events =
            self.operations.iter_mut().flat_map(|op| [Some(&mut op.start), op.end.as_mut()]);
        let moments = events.flatten().chain(self.faults.iter_mut().map(|(mark, _)| &mut mark.at));
        moments.for_each(|moment| moment.ns = moment.order * UNIT_NS);
        Clock::Entries
    }

    fn follow_times(&mut self, notes: &mut Vec<String>) -> Result<Clock, InputError> {
        notes.extend(self.reader.note());
        if self.has_largest_end {
            notes.push("An end at the largest number was taken as a timeout.".into());
        }
        let first = self.times.iter().map(|&[start, _]| start).min().unwrap_or(0);
        let origin = if (0..time::from_ns(LATEST_ORIGIN_NS)).contains(&first) { 0 } else { first };
        if origin != 0 {
            notes.push("Times are counted from the start of the history.".into());
        }
        for ((operation, &[start, end]), &line) in
            self.operations.iter_mut().zip(&self.times).zip(&self.lines)
        {
            let refuse =
                |cause: &str, fix: &str| InputError::new(cause, fix).on_line(line as usize);
            if end < start {
                return Err(refuse("this operation ends before it starts", "correct its times"));
            }
            for (moment, time) in
                [(Some(&mut operation.start), start), (operation.end.as_mut(), end)]
            {
                let Some(moment) = moment else { continue };
                moment.ns = time::to_ns(time - origin).ok_or_else(|| {
                    let fix = "check the times, and name their unit, as in `start_ns`";
                    refuse("a time here is centuries after the first", fix)
                })?;
            }
        }
        for (mark, time) in &mut self.faults {
            let since_origin = (time.unwrap_or(first) - origin).max(0);
            mark.at.ns = time::to_ns(since_origin).unwrap_or(u64::MAX);
        }
        if self.is_out_of_order {
            notes.push(
                "The entries are not in the order of their times. The times were trusted.".into(),
            );
        }
        if (self.is_out_of_order || self.has_intervals) && self.sort() {
            notes.push(
                "Some operations start just as others end. They count as overlapping.".into(),
            );
        }
        Ok(self.reader.clock())
    }

    /// Orders everything by its time, and says whether some operations touch.
    fn sort(&mut self) -> bool {
        let times = self.times.as_flattened();
        let (edges, has_ties) = ties::renumber(&mut self.operations, &|edge| times[edge]);
        for (mark, time) in &mut self.faults {
            let is_before = |&edge: &u32| Some(times[edge as usize]) <= *time;
            mark.at.order = edges.partition_point(is_before) as u64;
        }
        let starts = edges.iter().filter(|&edge| edge % 2 == 0);
        self.lines = starts.map(|&edge| self.lines[edge as usize / 2]).collect();
        self.operations.sort_unstable_by_key(|operation| operation.start.order);
        has_ties
    }
}
