//! Numbers as people read them. Anything that is not a number shows as a dash.

use quorumlab_core::wording::csv_cell;
pub(crate) use quorumlab_core::wording::grouped;

/// Three significant digits, or all digits before the point: `0.0123`, `45.6`, `12,345`, `2e-9`.
pub(crate) fn number(value: f64) -> String {
    let size = value.abs();
    if !value.is_finite() {
        "–".to_owned()
    } else if size != 0.0 && !(1e-4..1e12).contains(&size) {
        let text = format!("{value:.2e}");
        let (digits, exponent) = text.split_once('e').unwrap_or_default();
        format!("{}e{exponent}", trim_zeros(digits))
    } else if size >= 999.5 {
        format!("{}{}", if value < 0.0 { "-" } else { "" }, grouped(size.round() as u64))
    } else {
        decimals(value, (2.0 - size.log10().floor()).clamp(0.0, 6.0) as usize)
    }
}

/// At most `places` decimals.
pub(crate) fn decimals(value: f64, places: usize) -> String {
    // Adding zero turns a negative zero into a plain one.
    trim_zeros(&format!("{:.places$}", value + 0.0)).to_owned()
}

fn trim_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}

/// A fraction in percent, with enough digits to tell it from 100%: `60%`, `99.9983%`.
pub(crate) fn percent(fraction: f64) -> String {
    if !fraction.is_finite() {
        "–".to_owned()
    } else if fraction > 0.99 && fraction < 1.0 {
        format!("{}%", decimals(fraction * 100.0, (nines(fraction).ceil() as usize - 1).min(13)))
    } else {
        format!("{}%", number(fraction * 100.0))
    }
}

/// An availability in nines: 0.999 has three.
pub(crate) fn nines(availability: f64) -> f64 {
    -(1.0 - availability).log10()
}

/// Milliseconds in a fitting unit: `45.6 ms`, `1.25 s`.
pub(crate) fn duration(ms: f64) -> String {
    match ms {
        _ if !ms.is_finite() => "–".to_owned(),
        ..999.5 => format!("{} ms", number(ms)),
        _ => format!("{} s", decimals(ms / 1000.0, 3)),
    }
}

/// A size in decimal units: `512 B`, `1.5 MB`.
pub(crate) fn bytes(size: f64) -> String {
    const UNITS: [&str; 6] = ["B", "kB", "MB", "GB", "TB", "PB"];
    let power = ((size.max(1.0).log10() / 3.0) as usize).min(UNITS.len() - 1);
    format!("{} {}", number(size / 1000f64.powi(power as i32)), UNITS[power])
}

/// One line of a CSV file. Text that a spreadsheet would run as a formula is made inert.
pub(crate) fn csv_row(cells: &[String]) -> String {
    cells.iter().map(|cell| csv_cell(cell)).collect::<Vec<_>>().join(",") + "\r\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        let shown =
            [0.0, -0.0, 0.012345, 45.67, 100.0, 999.7, -12345.6, 2e-9, f64::NAN].map(number);
        assert_eq!(shown, ["0", "0", "0.0123", "45.7", "100", "1,000", "-12,346", "2e-9", "–"]);
    }

    #[test]
    fn an_outage_is_never_rounded_away() {
        let shown = [0.6, 0.9991, 0.999_983, 1.0].map(percent);
        assert_eq!(shown, ["60%", "99.91%", "99.9983%", "100%"]);
    }
}
