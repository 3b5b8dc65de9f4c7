//! Operations as intervals, with linearization points or a contradiction.

use quorumlab_core::check::{Action, Labels, Operation, Outcome};

use super::axis::{AXIS_PX, draw_faults};
use super::layout::{Bar, Lane, Layout};
use super::strip::{Extent, Picture, Window, with_tip};
use crate::chart::svg::{CHAR_PX, fill, stroke, text};
use crate::theme::Ink;

const LANE_PX: f64 = 34.0;
/// From the top of a lane to its line.
const LINE_PX: f64 = 24.0;
const FAULT_NAMES_PX: f64 = 16.0;
const VALUES_PX: f64 = 28.0;
const TYPICAL_BAR_PX: f64 = 110.0;
/// A narrower bar is a bare line, without label, point or tooltip.
const DETAILED_BAR_PX: f64 = 14.0;
const MAX_NAME_CHARS: usize = 12;
const MAX_LABEL_CHARS: usize = 28;
const MAX_TABLE_ROWS: usize = 200;

impl Picture for Layout {
    fn extent(&self) -> Extent {
        let names = self.lanes.iter().map(|lane| lane.name.chars().count().min(MAX_NAME_CHARS));
        let widest = names.chain((!self.values.is_empty()).then_some("register".len())).max();
        Extent {
            range: self.range,
            height_px: self.head_px() + self.lanes.len() as f64 * LANE_PX + 6.0 + self.foot_px(),
            gutter_px: widest.unwrap_or(0) as f64 * CHAR_PX + 6.0,
            scale: TYPICAL_BAR_PX / self.typical,
            focus: self.focus,
        }
    }

    fn draw(&self, window: &Window) -> String {
        let floor = window.height - self.foot_px();
        let (mut body, mut names) = (String::new(), String::new());
        for (y, lane) in self.visible_lanes(window) {
            body += &self.lane(lane, y, floor, window);
            names +=
                &text(0.0, y + 4.0, "start", Ink::Muted, &shortened(&lane.name, MAX_NAME_CHARS));
        }
        for spots in &self.precedences {
            let [from, to] = spots.map(|(place, lane)| (window.x(place), self.y(lane, window)));
            body += &precedence(from, to);
        }
        let covers = window.cover(0.0, self.head_px()) + &*window.cover(floor, self.foot_px());
        let mut overlay = draw_faults(&self.faults, window, floor);
        let mut svg = window.clipped(&body) + &*names + &*covers;
        if !self.values.is_empty() {
            overlay += &self.register(floor, window);
            svg += &text(0.0, floor + 15.0, "start", Ink::Muted, "register");
        }
        svg + &*window.clipped(&overlay) + &*self.axis.draw(window, self.labels())
    }

    fn table(&self, window: &Window) -> Vec<Vec<String>> {
        let (left, right) = window.range();
        let mut shown: Vec<(u64, usize)> = Vec::new();
        for (_, lane) in self.visible_lanes(window) {
            let bars = lane.bars[lane.bars.partition_point(|bar| bar.to < left)..].iter();
            let bars = bars.take_while(|bar| bar.from <= right).take(MAX_TABLE_ROWS);
            // By linearization point where there is one. The bits of positive floats are in order.
            shown.extend(bars.map(|bar| (bar.point.unwrap_or(bar.from).to_bits(), bar.index)));
        }
        shown.sort_unstable();
        let recording = &self.subject.recording;
        let shown =
            shown.iter().take(MAX_TABLE_ROWS).map(|&(_, index)| recording.operations()[index]);
        recording.table(&shown.collect::<Vec<_>>())
    }
}

impl Layout {
    fn labels(&self) -> &Labels {
        self.subject.recording.labels()
    }

    fn head_px(&self) -> f64 {
        if self.faults.is_empty() { 0.0 } else { FAULT_NAMES_PX }
    }

    fn foot_px(&self) -> f64 {
        AXIS_PX + if self.values.is_empty() { 0.0 } else { VALUES_PX }
    }

    fn y(&self, lane: usize, window: &Window) -> f64 {
        self.head_px() + lane as f64 * LANE_PX + LINE_PX - window.top
    }

    /// Each with the height of its line.
    fn visible_lanes(&self, window: &Window) -> Vec<(f64, &Lane)> {
        let lanes = self.lanes.iter().enumerate().skip((window.top / LANE_PX) as usize);
        lanes
            .map(|(nth, lane)| (self.y(nth, window), lane))
            .take_while(|lane| lane.0 < window.height)
            .collect()
    }

    fn lane(&self, lane: &Lane, y: f64, floor: f64, window: &Window) -> String {
        let clamped = |place: f64| window.x(place).clamp(-10.0, window.width + 10.0);
        let mut ground = stroke(&format!("M0 {y}H{}", window.width), Ink::Rule, "opacity='.5'");
        let (left, right) = window.range();
        let is_detailed = self.typical * window.scale >= DETAILED_BAR_PX;
        for &(from, to) in
            lane.tails.iter().filter(|tail| is_detailed && tail.0 < right && tail.1 > left)
        {
            let path = format!("M{:.1} {y}v6H{:.1}", clamped(from), clamped(to));
            ground += &stroke(&path, Ink::Write, "stroke-dasharray='1 3' stroke-width='1.5'");
            ground += &self.point(clamped(to), y + 6.0, floor);
        }
        let (mut detailed, mut slight) = (String::new(), [String::new(), String::new()]);
        let bars = window.sample(&lane.bars, |bar| (bar.from, bar.to));
        let mut free_from = window.gutter;
        for bar in bars {
            let operation = &self.subject.recording.operations()[bar.index];
            let (from, to) = (clamped(bar.from), clamped(bar.to));
            if to - from >= DETAILED_BAR_PX || self.subject.number_in_proof(operation).is_some() {
                let label = self.label(operation, (from, to), y, &mut free_from, window);
                detailed += &self.bar(bar, (from, to), y, &label);
                let point = bar.point.filter(|&point| point <= bar.to);
                detailed.extend(point.map(|point| self.point(clamped(point), y, floor)));
            } else {
                let is_read = matches!(operation.action, Action::Read(_));
                slight[usize::from(is_read)] +=
                    &format!("M{from:.1} {y}h{:.1}", (to - from - 1.0).max(2.0));
            }
        }
        let style = format!(
            "stroke-width='5' opacity='{}'",
            if self.subject.violation.is_some() { 0.3 } else { 0.8 }
        );
        ground
            + &*stroke(&slight[0], Ink::Write, &style)
            + &*stroke(&slight[1], Ink::Read, &style)
            + &*detailed
    }

    fn ink(&self, operation: &Operation) -> Ink {
        match operation.action {
            _ if self.subject.is_culprit(operation) => Ink::Fault,
            _ if operation.outcome == Outcome::Failed => Ink::Muted,
            Action::Read(_) => Ink::Read,
            _ => Ink::Write,
        }
    }

    fn bar(&self, bar: &Bar, (from, to): (f64, f64), y: f64, label: &str) -> String {
        let operation = &self.subject.recording.operations()[bar.index];
        let (from, to) = (from + 1.5, (to - 1.5).max(from + 1.5));
        let line = format!("M{from:.1} {y}H{to:.1}");
        let shape = interval(from, to, y, operation.outcome, self.ink(operation));
        let is_aside =
            self.subject.violation.is_some() && self.subject.number_in_proof(operation).is_none();
        let body = format!("<g opacity='{}'>{shape}{label}</g>", if is_aside { 0.4 } else { 1.0 });
        let table = self.subject.recording.table(&[*operation]);
        let facts = table[0].iter().zip(&table[1]).skip(1).filter(|(_, cell)| !cell.is_empty());
        let facts: Vec<String> = facts.map(|(name, cell)| format!("{name}: {cell}")).collect();
        with_tip(&body, &line, &facts.join(" · "))
    }

    /// The longest label that fits over the bar. An operation of the proof always gets its own.
    fn label(
        &self,
        operation: &Operation,
        (from, to): (f64, f64),
        y: f64,
        free_from: &mut f64,
        window: &Window,
    ) -> String {
        let action = shortened(&self.labels().action(operation), MAX_LABEL_CHARS);
        let number = self.subject.number_in_proof(operation);
        let mut full = number.map(|number| format!("({number}) ")).unwrap_or_default();
        if self.has_several_keys {
            full += &format!("{}: ", shortened(&self.labels().key(operation.key), MAX_NAME_CHARS));
        }
        full += &action;
        if self.subject.is_culprit(operation) {
            full += " ✗";
        }
        let (verb, value) = action.split_once(' ').unwrap_or((&action, ""));
        let brief = format!("{}{value}", if verb == "cas" { "" } else { &verb[..1] });
        let width = |label: &str| label.chars().count() as f64 * CHAR_PX;
        let (from, to) = (from.max(*free_from), to.min(window.width));
        let fitting = [&full, &brief]
            .into_iter()
            .find(|label| number.is_some() || width(label) <= to - from + 6.0);
        let Some(label) = fitting else { return String::new() };
        let half = width(label) / 2.0;
        let x = ((from + to) / 2.0).max(*free_from + half).min(window.width - half);
        *free_from = x + half;
        let weight = if number.is_some() { 600 } else { 400 };
        format!(
            "<g font-weight='{weight}'>{}</g>",
            text(x, y - 9.0, "middle", self.ink(operation), label)
        )
    }

    /// A linearization point, with a plumb line down to the register.
    fn point(&self, x: f64, y: f64, floor: f64) -> String {
        let plumb =
            if self.values.is_empty() { String::new() } else { format!("M{x:.1} {y}V{floor}") };
        stroke(&plumb, Ink::Text, "opacity='.16' pointer-events='none'") + &*dot(x, y)
    }

    /// The value that the register holds from point to point.
    fn register(&self, top: f64, window: &Window) -> String {
        let (mut boxes, mut words) = (String::new(), String::new());
        for &(from, to, action) in window.sample(&self.values, |stretch| (stretch.0, stretch.1)) {
            let (from, to) = (window.x(from).max(window.gutter), window.x(to).min(window.width));
            boxes += &format!("M{from:.1} {top}h{:.1}v22H{from:.1}z", (to - from - 1.5).max(1.0));
            let earlier_part = if matches!(action, Action::Append(_)) { "…" } else { "" };
            let name = earlier_part.to_owned() + &*self.labels().value(action.leaves());
            if name.chars().count() as f64 * CHAR_PX < to - from - 2.0 {
                words += &text((from + to) / 2.0, top + 15.0, "middle", Ink::Text, &name);
            }
        }
        fill(&boxes, Ink::Rule, 0.55) + &*words
    }
}

/// A line between two ticks. It is dashed and open if the outcome is unknown, and ends in a cross
/// if the operation failed.
pub(crate) fn interval(from: f64, to: f64, y: f64, outcome: Outcome, ink: Ink) -> String {
    let (end, style) = match outcome {
        Outcome::Ok => ("m0-5v10", "stroke-width='3'"),
        Outcome::Failed => ("m-6-3l6 6m0-6l-6 6", "stroke-width='1'"),
        Outcome::Unknown => ("m-4-4l4 4-4 4", "stroke-width='2' stroke-dasharray='4 3'"),
    };
    let ticks = format!("M{from:.1} {y}m0-5v10M{to:.1} {y}{end}");
    stroke(&format!("M{from:.1} {y}H{to:.1}"), ink, style)
        + &*stroke(&ticks, ink, "stroke-width='1.5'")
}

/// An arrow from one operation's end to another's start, if there is room for it.
pub(super) fn precedence((x0, y0): (f64, f64), (x1, y1): (f64, f64)) -> String {
    const HEAD_PX: f64 = 5.0;
    let bend = if y0 == y1 { 0.0 } else { ((x1 - x0) / 2.0).clamp(20.0, 60.0) };
    let (c0, c1) = (x0 + bend, x1 - bend);
    let curve = format!("M{x0:.1} {y0}C{c0:.1} {y0} {c1:.1} {y1} {:.1} {y1}", x1 - HEAD_PX);
    let head = format!("M{x1:.1} {y1}l-{HEAD_PX}-3v6z");
    if y0 == y1 && x1 - x0 < 2.0 * HEAD_PX {
        return String::new();
    }
    stroke(&curve, Ink::Text, "opacity='.6'") + &*fill(&head, Ink::Text, 0.7)
}

pub(super) fn dot(x: f64, y: f64) -> String {
    let (ink, halo) = (Ink::Text.css(), Ink::Paper.css());
    format!(
        "<circle cx='{x:.1}' cy='{y}' r='4.2' style='fill:{ink};stroke:{halo}' stroke-width='1.5' \
         pointer-events='none'/>"
    )
}

fn shortened(words: &str, most_chars: usize) -> String {
    if words.chars().nth(most_chars).is_none() {
        return words.to_owned();
    }
    words.chars().take(most_chars - 1).chain(['…']).collect()
}
