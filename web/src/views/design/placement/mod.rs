//! The Placement tab: where should the replicas go?

mod map;
mod results;
mod sidebar;

use js_sys::Date;
use quorumlab_core::InputError;
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::{self, Placements, Prices, Request, Usage};
use quorumlab_core::wording::quoted;

pub(super) use self::results::Results;
pub(super) use self::sidebar::Sidebar;
use crate::state::Placement;
use crate::worker::{Job, Reporter};

/// A search settles for the best found after this long.
const MAX_SEARCH_MS: f64 = 60_000.0;
const REPORT_EVERY_MS: f64 = 500.0;

/// The user's matrix, or the built-in regions without one.
fn matrix_of(text: &str) -> Result<RttMatrix, InputError> {
    if text.is_empty() { Ok(placement::cloud_regions()) } else { RttMatrix::parse(text) }
}

pub(super) struct PlaceJob;

impl Job for PlaceJob {
    const NAME: &str = "place";
    /// The matrix and the question, as JSON.
    type Input = String;
    type Output = Placements;

    fn run(json: String, reporter: &Reporter<Placements>) -> Result<Placements, InputError> {
        let (matrix, asked): (String, Placement) =
            serde_json::from_str(&json).expect("the page wrote it");
        let (matrix, mut notes) = (matrix_of(&matrix)?, Vec::new());
        let request = request(&asked, &matrix, &mut notes)?;
        let (began_ms, mut reported_ms) = (Date::now(), Date::now());
        let go_on = &mut |so_far: &Placements, done: f64| {
            reporter.progress(done, || "Searching".to_owned());
            if Date::now() - reported_ms > REPORT_EVERY_MS {
                reported_ms = Date::now();
                reporter.partial(so_far);
            }
            Date::now() - began_ms < MAX_SEARCH_MS
        };
        let mut answer =
            placement::place(&placement::parse_system(&asked.system)?, &matrix, &request, go_on)?;
        answer.warnings.extend(notes);
        Ok(answer)
    }
}

fn request(
    asked: &Placement,
    matrix: &RttMatrix,
    notes: &mut Vec<String>,
) -> Result<Request, InputError> {
    let sites = |names: &[String]| names.iter().filter_map(|name| matrix.site(name)).collect();
    let mut request = Request::new(Vec::new());
    for (name, share) in &asked.clients {
        if let Some(site) = matrix.site(name) {
            request.clients.push((site, number(share, &format!("the share of {name}"))?));
        }
    }
    (request.required, request.excluded) = (sites(&asked.required), sites(&asked.excluded));
    (request.objective, request.p) =
        (asked.objective, number(&asked.p, "the chance that a site is up")?);
    if !asked.prices.trim().is_empty() {
        let usage = Usage {
            operations_per_s: number(&asked.operations_per_s, "the rate of operations")?,
            read_fraction: number(&asked.read_fraction, "the share of reads")?,
            value_bytes: number(&asked.value_bytes, "the size of a value")?,
            stored_gb: number(&asked.stored_gb, "the stored size")?,
        };
        let prices =
            Prices::parse(&asked.prices, matrix, notes).map_err(|error| error.in_file("Prices"))?;
        request.costs = Some((prices, usage));
    }
    Ok(request)
}

fn number(text: &str, what: &str) -> Result<f64, InputError> {
    text.trim().parse().map_err(|_| {
        InputError::new(
            format!("{what} cannot be {}", quoted(text)),
            "give a number such as 2 or 0.5",
        )
    })
}
