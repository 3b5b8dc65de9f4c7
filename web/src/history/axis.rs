//! The horizontal axis of a diagram: time, or just the order of events.

use quorumlab_core::check::{Clock, Labels, Moment};

use super::strip::Window;
use crate::chart::{round_step, svg};
use crate::theme::Ink;

pub(crate) const AXIS_PX: f64 = 24.0;
const TICK_EVERY_PX: f64 = 90.0;
const NS_PER_UNIT: f64 = 1e6;

pub(crate) enum Axis {
    /// In the clock's units.
    Time,
    /// These moments stand at 0, 1, 2 and so on.
    Order(Vec<(u64, u64)>),
}

impl Axis {
    pub(crate) fn order_of(moments: impl Iterator<Item = Moment>) -> Self {
        let mut moments: Vec<_> = moments.map(|moment| (moment.ns, moment.order)).collect();
        moments.sort_unstable();
        moments.dedup();
        Self::Order(moments)
    }

    pub(crate) fn place(&self, moment: Moment) -> f64 {
        match self {
            Self::Time => moment.ns as f64 / NS_PER_UNIT,
            Self::Order(moments) => match moments.binary_search(&(moment.ns, moment.order)) {
                Ok(rank) => rank as f64,
                Err(next) => next as f64 - 0.5,
            },
        }
    }

    /// The axis along the bottom of the window, on paper that covers what scrolls under it.
    pub(crate) fn draw(&self, window: &Window, labels: &Labels) -> String {
        let y = window.height - AXIS_PX + 0.5;
        let mut line = format!("M{} {y}H{}", window.gutter, window.width);
        let mut words = String::new();
        for (place, ns, decimals) in self.ticks(window, labels.clock) {
            let (x, label) = (window.x(place).floor() + 0.5, labels.time(ns, decimals));
            let half = label.len() as f64 * svg::CHAR_PX / 2.0;
            line += &format!("M{x} {y}v4");
            if (half..window.width - half).contains(&x) {
                words += &svg::text(x, y + 17.0, "middle", Ink::Muted, &label);
            }
        }
        window.cover(y, AXIS_PX) + &*svg::stroke(&line, Ink::Muted, "") + &*words
    }

    /// Each tick's place, time and decimals.
    fn ticks(&self, window: &Window, clock: Clock) -> Vec<(f64, u64, usize)> {
        let is_whole =
            matches!(self, Self::Order(_)) || matches!(clock, Clock::Lines | Clock::Entries);
        let step = round_step(TICK_EVERY_PX / window.scale).max(if is_whole { 1.0 } else { 1e-6 });
        let (left, right) = window.range();
        let places = ((left / step).ceil().max(0.0) as u64..=(right / step) as u64)
            .map(|nth| nth as f64 * step);
        let tick = |place: f64| match self {
            Self::Time => Some((place, (place * NS_PER_UNIT).round() as u64, 6)),
            Self::Order(moments) => moments.get(place as usize).map(|&(ns, _)| (place, ns, 1)),
        };
        places.filter_map(tick).collect()
    }
}

/// Faults as dashed lines from the top down to `bottom`, named where there is room.
pub(crate) fn draw_faults(faults: &[(f64, String)], window: &Window, bottom: f64) -> String {
    let (mut lines, mut names, mut free_from) = (String::new(), String::new(), 0.0);
    for (place, name) in window.sample(faults, |fault| (fault.0, fault.0)) {
        let x = window.x(*place).floor() + 0.5;
        let is_named = x >= free_from;
        lines += &format!("M{x} {}V{bottom}", if is_named { 3 } else { 16 });
        if is_named {
            let width = name.chars().count() as f64 * svg::CHAR_PX;
            let fits = x + width < window.width || x - width < free_from;
            let (at, anchor) = if fits { (x + 4.0, "start") } else { (x - 4.0, "end") };
            names += &svg::text(at, 12.0, anchor, Ink::Fault, name);
            free_from = x + width + 8.0;
        }
    }
    svg::stroke(&lines, Ink::Fault, "stroke-dasharray='3 3' opacity='.7'") + &*names
}
