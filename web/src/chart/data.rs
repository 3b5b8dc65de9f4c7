//! A chart's numbers: for hovering, for its table and for CSV.

use super::{Chart, Series, Shape};
use crate::format;

impl Series {
    /// The value at exactly `x`, with its interval.
    pub(super) fn at(&self, x: f64) -> Option<(f64, Option<(f64, f64)>)> {
        let index = self.points.partition_point(|point| point.0 < x);
        let y = match (self.points.get(index), self.points.as_slice()) {
            (Some(&(found, y)), _) if found == x => y,
            (_, [level]) if self.shape == Shape::Level => level.1,
            _ => return None,
        };
        y.is_finite().then(|| (y, self.band.get(index).copied()))
    }
}

impl Chart {
    /// Every `x` at which some series has a value, in order.
    pub(super) fn positions(&self) -> Vec<f64> {
        let points = self.series.iter().flat_map(|series| &series.points);
        let known = points.filter(|(x, y)| x.is_finite() && y.is_finite());
        let mut positions: Vec<f64> = known.map(|point| point.0).collect();
        positions.sort_unstable_by(f64::total_cmp);
        positions.dedup();
        positions
    }

    /// A series' value at `x` in words, with its interval.
    pub(super) fn reading(&self, series: &Series, x: f64) -> Option<String> {
        let (y, band) = series.at(x)?;
        Some(match band.filter(|(low, high)| low < high) {
            Some((low, high)) => {
                format!("{} ({} to {})", self.y.show(y), self.y.show(low), self.y.show(high))
            }
            None => self.y.show(y),
        })
    }

    /// One row for each `x`, with every digit.
    pub(super) fn csv(&self) -> String {
        let mut head = vec![self.x.label.clone()];
        for series in &self.series {
            let ends: &[&str] = if series.band.is_empty() { &[""] } else { &["", " low", " high"] };
            head.extend(ends.iter().map(|end| format!("{}{end}: {}", series.name, self.y.label)));
        }
        let mut csv = format::csv_row(&head);
        let cell = |value: f64| if value.is_finite() { value.to_string() } else { String::new() };
        for x in self.positions() {
            let mut row = vec![self.x.name_at(x).unwrap_or_else(|| cell(x))];
            for series in &self.series {
                let (y, band) = series.at(x).unwrap_or((f64::NAN, None));
                row.push(cell(y));
                if !series.band.is_empty() {
                    row.extend(<[f64; 2]>::from(band.unwrap_or((f64::NAN, f64::NAN))).map(cell));
                }
            }
            csv += &format::csv_row(&row);
        }
        csv
    }

    /// What the picture shows, for those who cannot see it.
    pub(super) fn description(&self) -> String {
        let mut text = format!("{}: {} against {}.", self.title, self.y.label, self.x.label);
        for series in &self.series {
            let values = series.points.iter().map(|point| point.1).filter(|y| y.is_finite());
            if let (Some(low), Some(high)) =
                (values.clone().reduce(f64::min), values.reduce(f64::max))
            {
                text += &format!(
                    " {}: from {} to {}.",
                    series.name,
                    self.y.show(low),
                    self.y.show(high)
                );
            }
        }
        if let Some((name, stretches)) = &self.shade {
            let words =
                |&(from, to): &(f64, f64)| format!("{} to {}", self.x.show(from), self.x.show(to));
            let stretches: Vec<_> = stretches.iter().map(words).collect();
            text += &format!(" {name}: {}.", stretches.join(", "));
        }
        text
    }
}
