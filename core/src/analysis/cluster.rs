//! Options, checked and laid out by the node numbers of one system.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::odds::Odds;
use super::sites::{Site, sites};
use super::zones::Zone;
use super::{Node, Options};
use crate::InputError;
use crate::collections::Map;
use crate::error::nearest;
use crate::quorum::{Access, NodeSet, QuorumSystem, Rule, Shape, is_combining_accent};
use crate::wording::{quoted, unused};

/// The most nodes that [`analyze`](super::analyze) and [`Strategy`](super::Strategy) take.
pub const MAX_NODES: usize = 10_201;
/// The solver loses precision beyond this.
const MAX_CAPACITY_RATIO: f64 = 1e6;

pub(super) struct Cluster {
    pub(super) nodes: Vec<Node>,
    pub(super) odds: Vec<Odds>,
    pub(super) zones: Vec<Zone>,
    /// By access, then node.
    pub(super) capacities: [Vec<f64>; 2],
    /// Never empty.
    pub(super) sites: Vec<Site>,
    /// What was guessed or left out in laying it out, in sentences.
    pub(super) warnings: Vec<String>,
}

impl Cluster {
    pub(super) fn new(system: &QuorumSystem, options: &Options) -> Result<Self, InputError> {
        options.check()?;
        if system.len() > MAX_NODES {
            let cause = format!("this system has {} nodes, too many to analyse", system.len());
            return Err(InputError::new(cause, format!("use at most {MAX_NODES}")));
        }
        let mut warnings = Vec::new();
        let mut nodes = assign(system, &options.nodes, &mut warnings)?;
        let have_no_names = options.nodes.is_empty() && !matches!(system.shape(), Shape::Custom);
        if nodes.iter().any(|node| node.zone.is_none() && node.zone_p.is_some()) {
            warnings.push("The `zone_p` of a node without a `zone` was not used.".into());
        }
        let sites = sites(&mut nodes, have_no_names, &options.clients, &mut warnings)?;
        let column = |value: fn(&Node) -> f64| nodes.iter().map(value).collect();
        let cluster = Self {
            odds: nodes.iter().map(|node| Odds::new(node.p.unwrap_or(options.p))).collect(),
            zones: zones(&nodes, options.zone_p)?,
            capacities: [column(|node| node.read_capacity), column(|node| node.write_capacity)],
            sites,
            nodes,
            warnings,
        };
        let (least, most) = cluster.capacity_range();
        if most / least > MAX_CAPACITY_RATIO {
            let cause = format!("capacities range from {least} to {most}");
            return Err(InputError::new(cause, "keep them within a factor of a million"));
        }
        Ok(cluster)
    }

    pub(super) fn capacity_range(&self) -> (f64, f64) {
        let all = self.capacities.iter().flatten();
        all.fold((f64::INFINITY, 0.0), |(least, most), &c| (least.min(c), c.max(most)))
    }

    /// The longest round trip from any client to any node.
    pub(super) fn slowest_ms(&self) -> f64 {
        self.sites.iter().flat_map(|site| &site.latencies_ms).fold(0.0, |most, &ms| ms.max(most))
    }
}

fn assign(
    system: &QuorumSystem,
    table: &[Node],
    warnings: &mut Vec<String>,
) -> Result<Vec<Node>, InputError> {
    let names = || (0..system.len()).map(|node| system.name(node));
    if table.is_empty() {
        return Ok(names().map(Node::new).collect());
    }
    let rows: Map<&str, usize> = table.iter().map(|node| node.name.as_str()).zip(0..).collect();
    let Some(missing) = names().find(|name| !rows.contains_key(name)) else {
        let used: NodeSet = names().map(|name| rows[name]).collect();
        let spare = used.complement(table.len());
        warnings.extend(unused("table's node", spare.iter().map(|row| table[row].name.as_str())));
        return Ok(names().map(|name| table[rows[name]].clone()).collect());
    };
    if matches!(system.shape(), Shape::Custom) {
        let fix = match nearest(missing, table.iter().map(|node| node.name.as_str())) {
            Some(close) if has_loose_accent(close) != has_loose_accent(missing) => {
                format!("copy {} from the table, which encodes accents differently", quoted(close))
            }
            Some(close) => format!("did you mean {}?", quoted(close)),
            None => "add a row for it".into(),
        };
        return Err(InputError::new(format!("the node table has no {}", quoted(missing)), fix));
    }
    if table.len() == system.len() {
        let are_alike =
            matches!((system.shape(), system.rule(Access::Read)), (Shape::Ring, Rule::Disjoint(_)));
        let note = "The table's rows were taken as the nodes n0, n1 and so on, in order.";
        warnings.extend((!are_alike).then(|| note.into()));
        return Ok(table.to_vec());
    }
    let cause = format!("the system has {} nodes, but the table has {}", system.len(), table.len());
    Err(InputError::new(cause, "give one row for each node, or name the nodes in an expression"))
}

/// An accent can be part of its letter or follow it, and the two look the same.
fn has_loose_accent(name: &str) -> bool {
    name.chars().any(is_combining_accent)
}

fn zones(nodes: &[Node], default_p: f64) -> Result<Vec<Zone>, InputError> {
    let mut numbers = Map::default();
    let mut zones: Vec<(Option<f64>, Vec<usize>)> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let Some(name) = node.zone.as_deref() else { continue };
        let number = *numbers.entry(name).or_insert(zones.len());
        zones.resize(zones.len().max(number + 1), (None, Vec::new()));
        let (p, members) = &mut zones[number];
        if let Some((old, new)) = p.zip(node.zone_p).filter(|(old, new)| old != new) {
            let cause = format!("the zone {} has a zone_p of both {old} and {new}", quoted(name));
            return Err(InputError::new(cause, "give it in one row, or the same in all"));
        }
        *p = p.or(node.zone_p);
        members.push(index);
    }
    let zone =
        |(p, nodes): (Option<f64>, _)| Zone { odds: Odds::new(p.unwrap_or(default_p)), nodes };
    Ok(zones.into_iter().map(zone).collect())
}
