//! Axes: from values to pixels, and round numbers to label them with.

use crate::format;

/// An `f64` tells no more nines apart.
const MAX_NINES: f64 = 15.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Linear,
    Percent,
    Log,
    Nines,
}

/// One axis. Unless given a range it fits the data, and a linear `y` axis includes zero.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Axis {
    pub(super) label: String,
    kind: Kind,
    range: Option<(f64, f64)>,
    whole: bool,
    zoomed: bool,
    /// Whether its names take the place of its label.
    pub(super) is_self_evident: bool,
    names: Vec<String>,
    numbers: Vec<u32>,
}

impl Axis {
    /// The label carries the unit: `latency (ms)`.
    pub(crate) fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Fractions, shown in percent.
    pub(crate) fn percent(self) -> Self {
        Self { kind: Kind::Percent, ..self }
    }

    /// Logarithmic. Values that are not positive leave a gap.
    pub(crate) fn log(self) -> Self {
        Self { kind: Kind::Log, ..self }
    }

    /// Availabilities from 0 to 1, spaced by their nines. Exactly 1 is drawn at the top.
    pub(crate) fn nines(self) -> Self {
        Self { kind: Kind::Nines, ..self }
    }

    /// Fixed ends, in the data's own terms. Whatever lies beyond is cut off.
    pub(crate) fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    /// Fits the data without including zero, unless there are bars.
    pub(crate) fn zoomed(self) -> Self {
        Self { zoomed: true, ..self }
    }

    /// Ticks at whole numbers only.
    pub(crate) fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    /// Names for the positions 0, 1, 2, ….
    pub(crate) fn categories(self, names: Vec<String>) -> Self {
        Self { names, ..self.whole() }
    }

    /// Like [`Self::categories`], for names that need no label under them. They can use its line.
    pub(crate) fn names(self, names: Vec<String>) -> Self {
        Self { is_self_evident: true, ..self.categories(names) }
    }

    /// Like [`Self::categories`], for thousands of things that go by a number.
    pub(crate) fn numbered(self, numbers: Vec<u32>) -> Self {
        Self { numbers, ..self.whole() }
    }

    pub(super) fn name_at(&self, value: f64) -> Option<String> {
        let index = (value >= 0.0).then_some(value as usize)?;
        self.names.get(index).cloned().or_else(|| self.numbers.get(index).map(u32::to_string))
    }

    /// A value as tooltips and tables show it.
    pub(super) fn show(&self, value: f64) -> String {
        match (self.name_at(value), self.kind) {
            (Some(name), _) => name,
            (None, Kind::Percent | Kind::Nines) => format::percent(value),
            (None, Kind::Linear) if (1.0..1000.0).contains(&value) => format::decimals(value, 2),
            (None, _) => format::number(value),
        }
    }

    /// The value on a scale along which the axis is even.
    fn even(&self, value: f64) -> f64 {
        match self.kind {
            Kind::Linear | Kind::Percent => value,
            Kind::Log => value.log10(),
            Kind::Nines => format::nines(value),
        }
    }

    fn extent(&self, values: &[f64], from_zero: bool) -> (f64, f64) {
        let ends = self.range.map(<[f64; 2]>::from);
        let values =
            ends.as_ref().map_or(values, |ends| ends).iter().map(|&value| self.even(value));
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut perfect = false;
        for value in values {
            perfect |= value == f64::INFINITY && self.kind == Kind::Nines;
            if value.is_finite() {
                (low, high) = (low.min(value), high.max(value));
            }
        }
        if low > high {
            (low, high) = (0.0, if perfect { 2.0 } else { 1.0 });
        }
        if from_zero && self.range.is_none() && self.kind != Kind::Log {
            (low, high) = (low.min(0.0), high.max(0.0));
        }
        if self.kind == Kind::Nines {
            high = (high + f64::from(perfect)).min(MAX_NINES);
        }
        if high > low {
            (low, high)
        } else if low > 0.0 && self.kind == Kind::Percent {
            (0.0, high)
        } else {
            (low, low + low.abs().max(1.0))
        }
    }

    fn step(&self, span: f64, ticks: f64) -> f64 {
        let whole = self.whole || matches!(self.kind, Kind::Log | Kind::Nines);
        round_step(span / ticks.max(1.0)).max(f64::from(whole))
    }

    /// A horizontal scale that ends where the data does, plus `margin` at each side.
    pub(super) fn fit_x(&self, values: &[f64], margin: f64, ticks: f64) -> Scale<'_> {
        let (low, high) = match values {
            [only, rest @ ..] if margin > 0.0 && rest.iter().all(|x| x == only) => (*only, *only),
            _ => self.extent(values, false),
        };
        let step = self.step(high - low, ticks);
        Scale { axis: self, low: low - margin, high: high + margin, step, pixels: (0.0, 1.0) }
    }

    /// A vertical scale that ends on round numbers.
    pub(super) fn fit_y(&self, values: &[f64], has_bars: bool, ticks: f64) -> Scale<'_> {
        let (mut low, mut high) = self.extent(values, has_bars || !self.zoomed);
        let step = self.step(high - low, ticks);
        if self.range.is_none() {
            low = (low / step + 1e-9).floor() * step;
            high = ((high / step - 1e-9).ceil() * step).max(low + step);
        }
        Scale { axis: self, low, high, step, pixels: (0.0, 1.0) }
    }
}

/// An axis fitted to data and to a stretch of pixels.
pub(super) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
    step: f64,
    pub pixels: (f64, f64),
}

impl Scale<'_> {
    /// Where a value lies; not finite if it has no place on this axis.
    pub(super) fn pixel(&self, value: f64) -> f64 {
        let perfect = self.axis.kind == Kind::Nines && value >= 1.0;
        self.place(if perfect { self.high } else { self.axis.even(value) })
    }

    fn place(&self, even: f64) -> f64 {
        self.pixels.0 + (even - self.low) / (self.high - self.low) * (self.pixels.1 - self.pixels.0)
    }

    /// Each tick's pixel and label.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        if self.axis.kind == Kind::Log && self.high - self.low <= 2.0 {
            let decades = self.low.floor() as i32..=self.high.ceil() as i32;
            let values = decades.flat_map(|power| [1.0, 2.0, 5.0].map(|m| m * 10f64.powi(power)));
            let inside = |value: &f64| (self.low - 1e-9..self.high + 1e-9).contains(&value.log10());
            return values
                .filter(inside)
                .map(|value| (self.pixel(value), compact(value)))
                .collect();
        }
        let first = (self.low / self.step - 1e-6).ceil() as i64;
        let last = (self.high / self.step + 1e-6).floor() as i64;
        let evens = (first..=last).take(100).map(|index| index as f64 * self.step);
        evens.map(|even| (self.place(even), self.label(even))).collect()
    }

    fn label(&self, even: f64) -> String {
        let places = |step: f64| (-step.log10()).ceil().clamp(0.0, 12.0) as usize;
        match self.axis.kind {
            _ if self.axis.name_at(0.0).is_some() => self.axis.name_at(even).unwrap_or_default(),
            Kind::Linear if self.step >= 1000.0 || self.step < 1e-4 => compact(even),
            Kind::Linear => format::decimals(even, places(self.step)),
            Kind::Percent => format::decimals(even * 100.0, places(self.step * 100.0)) + "%",
            Kind::Log => compact(10f64.powf(even)),
            Kind::Nines if even > 4.5 => format!("{even} nines"),
            Kind::Nines => format::decimals(100.0 - 10f64.powf(2.0 - even), 2) + "%",
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is not below `rough`.
pub(crate) fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].map(|multiple| multiple * power).into_iter();
    steps.find(|&step| step >= rough * 0.999).unwrap_or(10.0 * power)
}

fn compact(value: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, unit) = units.into_iter().find(|unit| value.abs() >= unit.0).unwrap_or((1.0, ""));
    format::number(value / size) + unit
}
