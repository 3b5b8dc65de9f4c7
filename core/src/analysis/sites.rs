//! Finds each node in a latency matrix, and its round trip from each place that has clients.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{ClientSite, Node};
use crate::InputError;
use crate::collections::Map;
use crate::matrix::{find_site, guess_note, unmeasured};
use crate::wording::{listed, quoted};

const MAX_CLIENT_SITES: usize = 64;

/// A place that has clients.
pub(super) struct Site {
    pub(super) name: String,
    /// The shares of all sites add up to 1.
    pub(super) share: f64,
    /// By node.
    pub(super) latencies_ms: Vec<f64>,
}

/// The places that have clients, of which there is always one. Each node's `site` becomes its full
/// name in the matrix, if there is one. Nodes that `have_no_names` of their own may take the
/// sites in order.
pub(super) fn sites(
    nodes: &mut [Node],
    have_no_names: bool,
    clients: &[ClientSite],
    warnings: &mut Vec<String>,
) -> Result<Vec<Site>, InputError> {
    let Some(first) = clients.first() else {
        if nodes.iter_mut().filter_map(|node| node.site.take()).count() > 0 {
            warnings.push("The nodes' sites were not used, as there is no latency matrix.".into());
        }
        let latencies_ms = nodes.iter().map(|node| node.latency_ms).collect();
        return Ok(alloc::vec![Site { name: String::new(), share: 1.0, latencies_ms }]);
    };
    if nodes.iter().any(|node| node.latency_ms > 0.0) {
        warnings
            .push("The nodes' `latency_ms` was not used, as the matrix gives latencies.".into());
    }
    let known: Vec<&str> = first.round_trips_ms.iter().map(|(name, _)| name.as_str()).collect();
    let homes = homes(nodes, have_no_names, &known, warnings)?;
    nodes.iter_mut().zip(&homes).for_each(|(node, &home)| node.site = Some(home.into()));
    let (mut sites, mut left_out) = (Vec::new(), Vec::new());
    for client in clients {
        match latencies_ms(client, &homes) {
            Ok(latencies_ms) => {
                sites.push(Site { name: client.name.clone(), share: client.weight, latencies_ms });
            }
            // Nobody asked about this site.
            Err(_) if client.is_assumed && !homes.contains(&client.name.as_str()) => {
                left_out.push(quoted(&client.name));
            }
            Err(error) => return Err(error),
        }
        if sites.len() > MAX_CLIENT_SITES {
            let cause = format!("clients are at {} sites", clients.len());
            let fix = format!("name at most {MAX_CLIENT_SITES} client sites");
            return Err(InputError::new(cause, fix));
        }
    }
    if sites.is_empty() {
        latencies_ms(first, &homes)?;
    }
    if !left_out.is_empty() {
        let list = listed(left_out);
        warnings.push(format!(
            "These sites have no clients, as they lack a round trip to a node: {list}."
        ));
    }
    into_shares(sites)
}

/// The site of each node.
fn homes<'a>(
    nodes: &[Node],
    have_no_names: bool,
    known: &[&'a str],
    warnings: &mut Vec<String>,
) -> Result<Vec<&'a str>, InputError> {
    let are_all_known = || nodes.iter().all(|node| known.contains(&node.name.as_str()));
    if have_no_names && known.len() == nodes.len() && !are_all_known() {
        let list = listed(known.iter().map(|site| quoted(site)));
        warnings.push(format!("The nodes were placed at the matrix's sites in order: {list}."));
        return Ok(known.into());
    }
    let mut found: Map<&str, &str> = Map::default();
    let mut homes = Vec::new();
    for wanted in nodes.iter().map(|node| node.site.as_deref().unwrap_or(&node.name)) {
        if !found.contains_key(wanted) {
            let site = known[find_site(known, wanted).map_err(with_advice)?];
            warnings.extend(guess_note(wanted, site));
            found.insert(wanted, site);
        }
        homes.push(found[wanted]);
    }
    Ok(homes)
}

fn with_advice(error: InputError) -> InputError {
    let advice = "name each node after its site, as in `majority(oslo, rome, lima)`, \
                  or give the node table a column `site`";
    InputError::new(error.cause(), format!("{}; {advice}", error.fix()))
}

fn latencies_ms(client: &ClientSite, homes: &[&str]) -> Result<Vec<f64>, InputError> {
    let measured = client.round_trips_ms.iter().filter(|(_, ms)| (0.0..=1e9).contains(ms));
    let by_site: Map<&str, f64> = measured.rev().map(|(name, ms)| (name.as_str(), *ms)).collect();
    let latency_ms =
        |home| by_site.get(home).copied().ok_or_else(|| unmeasured(&client.name, home));
    homes.iter().copied().map(latency_ms).collect()
}

/// Divides each site's weight by the total.
fn into_shares(mut sites: Vec<Site>) -> Result<Vec<Site>, InputError> {
    let total: f64 = sites.iter().map(|site| site.share).sum();
    for site in &mut sites {
        let weight = site.share;
        site.share = weight / total;
        if !(weight > 0.0 && site.share >= 1e-6) {
            let cause = format!("the clients at {} weigh {weight}", quoted(&site.name));
            return Err(InputError::new(cause, "give each site at least a millionth of the total"));
        }
    }
    Ok(sites)
}
