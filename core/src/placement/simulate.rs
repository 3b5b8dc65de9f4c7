//! Writes a placement as a scenario, whose run measures what the placement predicts.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::Placement;
use crate::keys::Quoted;
use crate::matrix::RttMatrix;

/// Shares are met by the number of clients at each site, with up to this many for each site.
const MAX_CLIENTS_PER_SITE: usize = 40;
const MIN_OPERATIONS: usize = 200;
/// Fewer clients will do once the mean latency is this close to that of the exact shares.
const TOLERANCE: f64 = 0.005;

/// The scenario's text. A measured matrix is read from `matrix_file`; estimates need no file.
pub fn scenario_text(
    system: &str,
    placement: &Placement,
    matrix: &RttMatrix,
    matrix_file: &str,
) -> String {
    let list = |names: &mut dyn Iterator<Item = &String>| {
        names.map(|name| Quoted(name).to_string()).collect::<Vec<_>>().join(", ")
    };
    let counts = clients_by_site(placement);
    let client_sites = placement
        .clients
        .iter()
        .zip(&counts)
        .flat_map(|(client, &count)| core::iter::repeat_n(&client.site, count));
    let clients: usize = counts.iter().sum();
    let network = match matrix.coordinates() {
        Some(places) => {
            let is_used = |name: &String| {
                placement.sites.contains(name)
                    || placement.clients.iter().any(|it| it.site == *name)
            };
            let used = matrix.sites().iter().zip(places).filter(|(name, _)| is_used(name));
            let cities =
                used.map(|(name, (north, east))| format!("{} = [{north}, {east}]", Quoted(name)));
            format!("cities = {{ {} }}", cities.collect::<Vec<_>>().join(", "))
        }
        None => format!("matrix = {}", Quoted(matrix_file)),
    };
    // Each operation ends before the next begins, so clients take strict turns and the sites keep
    // their shares.
    let every_ms = libm::ceil(placement.operation_ms.worst) + 1.0;
    let description = format!(
        "An operation should take {:.1} ms on average, and {:.1} ms at the slowest client site. \
         Crash a server to see the loss of its site.",
        placement.operation_ms.mean, placement.operation_ms.worst
    );
    format!(
        "version = 1\ntitle = {}\ndescription = {}\nduration_ms = {}\n\n\
         [protocol]\nkind = \"register\"\nquorum = {}\n\n\
         [network]\n{network}\nserver_sites = [{}]\nclient_sites = [{}]\n\n\
         [workload]\nclients = {clients}\nevery_ms = {every_ms}\ntimeout_ms = {}\n",
        Quoted(&format!("A placement of {system}")),
        Quoted(&description),
        every_ms * (clients * MIN_OPERATIONS.div_ceil(clients)) as f64,
        Quoted(system),
        list(&mut placement.sites.iter()),
        list(&mut client_sites.into_iter()),
        (5.0 * every_ms).max(1000.0),
    )
}

/// The fewest clients, at least one at each site, whose mean latency is that of the shares.
fn clients_by_site(placement: &Placement) -> Vec<usize> {
    let sites = &placement.clients;
    let counts = |total: usize| -> Vec<usize> {
        sites.iter().map(|site| (libm::round(site.share * total as f64) as usize).max(1)).collect()
    };
    let is_close = |counts: &Vec<usize>| {
        let sum_ms: f64 =
            sites.iter().zip(counts).map(|(site, &count)| site.operation_ms * count as f64).sum();
        let mean_ms = sum_ms / counts.iter().sum::<usize>() as f64;
        (mean_ms - placement.operation_ms.mean).abs() <= TOLERANCE * mean_ms
    };
    let most = MAX_CLIENTS_PER_SITE * sites.len();
    (sites.len()..most).map(counts).find(is_close).unwrap_or_else(|| counts(most))
}
