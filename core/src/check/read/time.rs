//! Times, read without rounding: a float would merge the nanoseconds of a date.

use alloc::format;
use alloc::string::String;

use super::fields::{Entry, Field};
use crate::InputError;
use crate::check::Clock;
use crate::check::labels::{UNIT_NS, is_nil};
use crate::input::Datum;
use crate::wording::quoted;

/// Billionths of a nanosecond.
pub(super) type Time = i128;

const PER_NS: Time = 1_000_000_000;
const SECOND_NS: u64 = 1_000_000_000;
const SECOND: Time = SECOND_NS as Time * PER_NS;
const DAY: Time = 24 * 3600 * SECOND;
/// Two times of day are taken to lie on either side of midnight if that puts them this close.
const MAX_GAP_OVER_MIDNIGHT: Time = DAY / 4;

/// The ways to write a time, which cannot be compared with each other.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Unitless,
    WithUnit,
    TimeOfDay,
    Date,
}

/// Reads the times of one file, in the order in which it has them.
#[derive(Default)]
pub(super) struct TimeReader {
    scale: Option<Scale>,
    /// The latest time of day, with the days that have passed.
    latest: Option<Time>,
    /// The line on which midnight first passes.
    midnight_line: Option<usize>,
}

impl TimeReader {
    /// `None` if the entry has no such time, or a word for "never".
    pub(super) fn read(
        &mut self,
        entry: &Entry<'_>,
        field: Field,
    ) -> Result<Option<Time>, InputError> {
        let Some(text) = entry.peek(field).map(Datum::word) else { return Ok(None) };
        let unit_ns = entry.unit_ns(field);
        let scale = if unit_ns.is_some() { Scale::WithUnit } else { Scale::Unitless };
        let amount = number(text, unit_ns.unwrap_or(UNIT_NS)).map(|time| (time, scale));
        let Some((time, scale)) = amount.or_else(|| timestamp(text)) else {
            // A `timestamp` such as `[3 :n1]` is the protocol's own, and gets a note.
            if field == Field::Time && entry.has_alias(field) && !text.contains(':') {
                return Ok(None);
            }
            let fix = "write a number, or a date and time that exist, like 2024-05-01 14:03:07.250";
            let error = || InputError::new(format!("{} is not a time", quoted(text)), fix);
            return if is_never(entry.peek(field)) { Ok(None) } else { Err(error()) };
        };
        entry.mark_as_used(field);
        if *self.scale.get_or_insert(scale) != scale {
            return Err(InputError::new(
                format!("{} is not a time of the same kind as those before it", quoted(text)),
                "write all times as numbers, with a unit for all or for none, or all with a date, \
                 or all without",
            ));
        }
        Ok(Some(if scale == Scale::TimeOfDay { self.on_its_day(time, entry.line) } else { time }))
    }

    fn on_its_day(&mut self, time_of_day: Time, line: usize) -> Time {
        let latest = self.latest.unwrap_or(time_of_day);
        let same_day = latest.div_euclid(DAY) * DAY + time_of_day.rem_euclid(DAY);
        let is_near = |time: &Time| (time - latest).abs() <= MAX_GAP_OVER_MIDNIGHT;
        let other_day = [same_day + DAY, same_day - DAY].into_iter().find(is_near);
        self.midnight_line = self.midnight_line.or(other_day.and(Some(line)));
        *self.latest.insert(other_day.unwrap_or(same_day))
    }

    pub(super) fn clock(&self) -> Clock {
        if self.scale == Some(Scale::Unitless) { Clock::Unitless } else { Clock::Milliseconds }
    }

    pub(super) fn note(&self) -> Option<String> {
        let line = self.midnight_line?;
        Some(format!("The times have no dates. They were taken to cross midnight on line {line}."))
    }
}

fn is_never(time: Option<&Datum<'_>>) -> bool {
    let Some(Datum::Atom(text) | Datum::Text(text)) = time else {
        return time.is_none_or(Datum::is_nil);
    };
    let words = ["-", "?", "∞", "inf", "+inf", "##inf", "infinity", "nan", "n/a", "timeout"];
    is_nil(text) || words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether `text` is the largest number of some type, which programs write for "never".
pub(super) fn is_largest_number(text: &str) -> bool {
    // Those of 64 bits come back rounded from spreadsheets and from JavaScript.
    let is_largest = |number: f64| {
        let exact = [i32::MAX.into(), u32::MAX.into(), ((1u64 << 53) - 1) as f64];
        exact.contains(&number) || (number.is_finite() && number >= 9.2e18)
    };
    (text.len() > 9 || text.contains(['e', 'E'])) && text.parse().is_ok_and(is_largest)
}

pub(super) fn from_ns(ns: u64) -> Time {
    Time::from(ns) * PER_NS
}

pub(super) fn to_ns(time: Time) -> Option<u64> {
    u64::try_from(time / PER_NS).ok()
}

/// A decimal number of units, each `unit_ns` long.
#[inline]
fn number(text: &str, unit_ns: u64) -> Option<Time> {
    match text.parse::<u64>() {
        Ok(whole) => Some(Time::from(whole) * from_ns(unit_ns)),
        Err(_) => decimal(text, unit_ns),
    }
}

fn decimal(text: &str, unit_ns: u64) -> Option<Time> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut mantissa: Time = 0;
    for digit in whole.strip_prefix('-').unwrap_or(whole).chars().chain(fraction.chars()) {
        mantissa = mantissa.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())?;
    }
    let places = i64::from(exponent.parse::<i16>().ok()?) - fraction.len() as i64;
    let places = places + i64::from(from_ns(unit_ns).ilog10());
    let scale = Time::checked_pow(10, u32::try_from(places.abs()).ok()?)?;
    let size = if places < 0 { mantissa / scale } else { mantissa.checked_mul(scale)? };
    let usable = digits.contains(|c: char| c.is_ascii_digit()) && size < Time::MAX / 4;
    usable.then_some(if whole.starts_with('-') { -size } else { size })
}

/// `14:03:07.250`, perhaps after a date as in `2024-05-01T` and before a zone such as `+02:00`.
fn timestamp(text: &str) -> Option<(Time, Scale)> {
    let (days, clock, scale) = match text.split_once(['T', ' ']) {
        Some((date, clock)) => (days(date)?, clock.trim_end_matches(" UTC"), Scale::Date),
        None => (0, text, Scale::TimeOfDay),
    };
    let (clock, zone) = clock.split_at(clock.find(['Z', '+', '-']).unwrap_or(clock.len()));
    let (hours, rest) = clock.trim_end().split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = (days * 24 + field(hours, 0, 23)?) * 60 + field(minutes, 0, 59)?;
    // A leap second is the 61st.
    let seconds =
        number(&seconds.replace(',', "."), SECOND_NS).filter(|&time| time < 61 * SECOND)?;
    Some(((minutes - zone_minutes(zone)?) * 60 * SECOND + seconds, scale))
}

/// How far `Z`, `+02`, `+0200` or `+02:00` is ahead of UTC.
fn zone_minutes(zone: &str) -> Option<Time> {
    let Some(digits) = zone.strip_prefix(['+', '-']) else {
        return matches!(zone, "" | "Z").then_some(0);
    };
    let digits = digits.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { field(minutes, 0, 59)? };
    Some((field(hours, 0, 14)? * 60 + minutes) * if zone.starts_with('-') { -1 } else { 1 })
}

fn field(text: &str, first: u16, last: u16) -> Option<Time> {
    text.parse().ok().filter(|number| (first..=last).contains(number)).map(Time::from)
}

/// The days from a fixed day to a date written as year, month and day.
fn days(date: &str) -> Option<Time> {
    let (year, rest) = date.split_once(['-', '/'])?;
    let (month, day) = rest.split_once(['-', '/'])?;
    let (year, month) = (field(year, 1000, 9999)?, field(month, 1, 12)?);
    let is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let last_day = match month {
        2 => 28 + u16::from(is_leap_year),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let day = field(day, 1, last_day)?;
    // Counting years from March puts the leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    Some(year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day)
}
