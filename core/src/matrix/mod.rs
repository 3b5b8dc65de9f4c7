//! Round trips between named sites: measured, or estimated from where the sites lie.
//!
//! ```
//! use quorumlab_core::matrix::RttMatrix;
//!
//! let matrix = RttMatrix::parse("from,to,rtt\nOslo,Rome,40\nRome,Oslo,42\n")?;
//! assert_eq!(matrix.round_trip_ms(matrix.find("oslo")?, matrix.find("Rome")?), Some(41.0));
//! # Ok::<(), quorumlab_core::InputError>(())
//! ```

mod find;
#[cfg(feature = "std")]
mod grid;
#[cfg(feature = "std")]
mod json;
#[cfg(feature = "std")]
mod pairs;
#[cfg(feature = "std")]
mod read;
#[cfg(all(test, feature = "std"))]
mod tests;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use self::find::{find_site, guess_note};
use crate::InputError;
use crate::keys::micros;
use crate::wording::quoted;

/// The most sites that a matrix may have.
pub const MAX_SITES: usize = 1000;

const EARTH_RADIUS_KM: f64 = 6371.0;
/// Light in glass.
const FIBRE_KM_PER_MS: f64 = 200.0;
/// Cables do not follow great circles.
const DETOUR_FACTOR: f64 = 1.5;
/// Switches and hosts, even within one city.
const EQUIPMENT_RTT_MS: f64 = 1.0;

/// The round trip from each site to each other. Sites are numbered from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct RttMatrix {
    sites: Vec<String>,
    /// Rows are senders. A pair that was measured in neither direction is infinite in both.
    rtts_ms: Vec<f64>,
    longest_ms: f64,
    /// Latitude and longitude of each site, if the round trips are estimated from them.
    coordinates: Option<Vec<(f64, f64)>>,
    notes: Vec<String>,
}

impl RttMatrix {
    fn new(sites: Vec<String>, rtts_ms: Vec<f64>, notes: Vec<String>) -> Self {
        let longest_ms = rtts_ms.iter().copied().filter(|ms| ms.is_finite()).fold(0.0, f64::max);
        Self { sites, rtts_ms, longest_ms, coordinates: None, notes }
    }

    /// Reads a table with a row and a column for each site, a table with a pair of sites in each
    /// row, or JSON. [`Self::notes`] says what was guessed or left out.
    ///
    /// # Errors
    ///
    /// If the text is none of those, or if this build lacks the feature `std`.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        #[cfg(feature = "std")]
        return read::read(text);
        #[cfg(not(feature = "std"))]
        Err(InputError::new(
            format!("this build cannot read the matrix {}", quoted(text)),
            "enable the feature `std`, or use `cities`",
        ))
    }

    /// The first name of [`Self::parse`].
    #[doc(hidden)]
    pub fn from_csv(text: &str) -> Result<Self, InputError> {
        Self::parse(text)
    }

    /// Estimates round trips from each site's latitude and longitude in degrees.
    pub fn estimate(cities: Vec<(String, (f64, f64))>) -> Self {
        let (sites, places): (Vec<_>, Vec<_>) = cities.into_iter().unzip();
        let rtt_ms = |from, to| {
            EQUIPMENT_RTT_MS + 2.0 * DETOUR_FACTOR * distance_km(from, to) / FIBRE_KM_PER_MS
        };
        let rtts_ms =
            places.iter().flat_map(|&from| places.iter().map(move |&to| rtt_ms(from, to)));
        let note = "Round trips are estimates from the distances between cities.";
        let matrix = Self::new(sites, rtts_ms.collect(), alloc::vec![note.into()]);
        Self { coordinates: Some(places), ..matrix }
    }

    /// The names of the sites.
    pub fn sites(&self) -> &[String] {
        &self.sites
    }

    /// The site with exactly this name.
    pub fn site(&self, name: &str) -> Option<usize> {
        self.sites.iter().position(|site| site == name)
    }

    /// The site that has `part` in its name, in any letter case.
    ///
    /// # Errors
    ///
    /// If no site fits, or several fit equally well. The error lists them.
    pub fn find(&self, part: &str) -> Result<usize, InputError> {
        find_site(&self.sites, part)
    }

    /// What was guessed or left out in reading the matrix, in sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The mean of the two directions between two sites, unless neither was measured.
    ///
    /// # Panics
    ///
    /// If there is no such site.
    pub fn round_trip_ms(&self, a: usize, b: usize) -> Option<f64> {
        Some((self.rtt_ms(a, b) + self.rtt_ms(b, a)) / 2.0).filter(|ms| ms.is_finite())
    }

    /// Latitude and longitude of each site, if the round trips are estimates.
    pub fn coordinates(&self) -> Option<&[(f64, f64)]> {
        self.coordinates.as_deref()
    }

    /// Whether the round trips are estimated from distances.
    pub fn is_estimate(&self) -> bool {
        self.coordinates.is_some()
    }

    /// The round trip as `from` measured it. It is infinite if neither site did.
    ///
    /// # Panics
    ///
    /// If there is no such site.
    pub fn rtt_ms(&self, from: usize, to: usize) -> f64 {
        self.rtts_ms[from * self.sites.len() + to]
    }

    /// Only two clients can lack a round trip in a run. They get the longest one.
    pub(crate) fn rtt_us(&self, from: usize, to: usize) -> u64 {
        micros(self.rtt_ms(from, to).min(self.longest_ms))
    }

    pub(crate) fn longest_us(&self) -> u64 {
        micros(self.longest_ms)
    }

    pub(crate) fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.notes.extend((!self.notes.contains(&note)).then_some(note));
        }
    }
}

/// The error for two sites whose round trip is needed but was not measured.
pub(crate) fn unmeasured(a: &str, b: &str) -> InputError {
    InputError::new(
        format!("the latency matrix has no round trip between {} and {}", quoted(a), quoted(b)),
        "give it in milliseconds, since an empty cell or 0 means that it was not measured, \
         or use other sites",
    )
}

/// Along a great circle, by the haversine formula.
fn distance_km(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (1.0 - libm::cos(degrees.to_radians())) / 2.0;
    let spread = libm::cos(from.0.to_radians()) * libm::cos(to.0.to_radians());
    let central = haversine(to.0 - from.0) + spread * haversine(to.1 - from.1);
    2.0 * EARTH_RADIUS_KM * libm::asin(libm::sqrt(central.clamp(0.0, 1.0)))
}
