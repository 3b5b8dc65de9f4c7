//! Reads the `[protocol]` table, and the groups that it and `regroup` faults describe.

use alloc::format;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::group::{Group, GroupProtocol, Kind, same_kind};
use super::{Flaw, Store};
use crate::InputError;
use crate::keys::{Document, Value, no_files};
use crate::protocol::movable::Movable;
use crate::protocol::{Deployment, Keys, NodeId, Protocol};
use crate::protocols::coded::Coded;
use crate::protocols::cone::Cone;
use crate::protocols::register::Register;
use crate::protocols::weighted::Weighted;

const MAX_HOSTS: u32 = 10_000;
const MAX_SHARDS: u32 = 16_384;
/// Every member makes its own survey, which visits every other.
const MAX_MEMBERS: u32 = 32;
const DEFAULT_GROUP: &str = "{ kind = \"register\", quorum = \"majority(3)\" }";
const FLAWS: [(&str, Flaw); 2] =
    [("activate-before-seal", Flaw::ActivateBeforeSeal), ("redirect-retags", Flaw::RedirectRetags)];

pub(super) fn read(keys: &mut Keys<'_>, deployment: &Deployment) -> Result<Store, InputError> {
    let overlay = Cone::read_bare(keys, deployment)?;
    let hosts = overlay.server_count();
    if hosts > MAX_HOSTS {
        let cause = format!("a store starts with at most {MAX_HOSTS} hosts, not {hosts}");
        return Err(keys.error("hosts", cause, "use fewer hosts"));
    }
    let help = "The keys are spread over so many shards. Each has a group of hosts of its own.";
    let shards =
        keys.integer("shards", 1..=MAX_SHARDS, if keys.has("plan") { 1 } else { 8 }, help)?;
    let deployment = Deployment { keys: deployment.keys.div_ceil(shards), ..*deployment };
    let help = "What each group runs: `register`, `weighted` or `coded`, with that protocol's \
                keys. Without it, a majority of three.";
    let group = match keys.optional("group", DEFAULT_GROUP, help) {
        Some(table) => read_group(&table, &deployment, 0)?,
        None => parse_group(DEFAULT_GROUP, &deployment, 0)?,
    };
    if group.size() > hosts as usize {
        let cause =
            format!("a group has {} members, but there are only {hosts} hosts", group.size());
        let key = if keys.has("hosts") { "hosts" } else { "group" };
        return Err(keys.error(key, cause, "add hosts, or choose a smaller group"));
    }
    let help = "How long a new capacity must last before a host announces it, so that one that \
                flaps moves no data.";
    let default_ms = (10 * overlay.tick_us()).div_ceil(1000).min(3_600_000) as f64;
    let capacity_hold_us = keys.duration_us("capacity_hold_ms", 0.0..=3.6e6, default_ms, help)?;
    let help = "The members of each group in turn, in place of what the cones suggest. This is for \
                schedules by hand, and for trying them all.";
    let plan = keys.optional("plan", "[[0, 1, 2], [1, 2, 3]]", help);
    Ok(Store {
        plan: plan.map_or(Ok(Vec::new()), |plan| read_plan(&plan, hosts, group.size()))?,
        flaws: keys.choices("flaws", &FLAWS, "Mistakes to switch on, to see what they break.")?,
        overlay,
        shards,
        first_group: Arc::new(group),
        capacity_hold_us,
        deployment,
    })
}

fn read_plan(plan: &Value<'_>, hosts: u32, size: usize) -> Result<Vec<Vec<NodeId>>, InputError> {
    let groups = plan.each(|group| {
        let members = group.each(|host| host.integer(0..=hosts - 1).map(NodeId::server))?;
        match members.len() == size && are_distinct(&members) {
            true => Ok(members),
            false => Err(group.expected(&format!("{size} different hosts, one for each seat"))),
        }
    })?;
    match (1..=MAX_MEMBERS as usize).contains(&groups.len()) && are_distinct(&groups) {
        true => Ok(groups),
        false => Err(plan.expected(&format!("1 to {MAX_MEMBERS} different lists of hosts"))),
    }
}

fn are_distinct<T: PartialEq>(items: &[T]) -> bool {
    (0..items.len()).all(|at| !items[..at].contains(&items[at]))
}

pub(super) fn check_regroup(store: &Store, keys: &mut Keys<'_>) -> Result<(), InputError> {
    if store.follows_plan() {
        let cause = "a store that follows a `plan` keeps its protocol";
        return Err(keys.error("kind", cause, "remove `plan`, or this fault"));
    }
    read_protocol(keys, &store.deployment).map(drop)
}

impl Store {
    /// The group of a table that [`check_regroup`] has accepted.
    pub(super) fn accepted_group(&self, table: &str, order: u32) -> Group {
        parse_group(table, &self.deployment, order).expect("the scenario has been validated")
    }
}

fn parse_group(table: &str, deployment: &Deployment, order: u32) -> Result<Group, InputError> {
    let text = format!("group = {table}");
    let document = Document::parse_with_files(&text, &no_files)?;
    read_group(&document.keys().required("group", DEFAULT_GROUP)?, deployment, order)
}

fn read_group(table: &Value<'_>, deployment: &Deployment, order: u32) -> Result<Group, InputError> {
    if !table.is_table() {
        return Err(table.expected(&format!("a table, such as `{DEFAULT_GROUP}`")));
    }
    let protocol = table.table(|keys| read_protocol(keys, deployment))?;
    Ok(Group { order, table: table.to_string(), protocol })
}

fn read_protocol(
    keys: &mut Keys<'_>,
    deployment: &Deployment,
) -> Result<GroupProtocol, InputError> {
    let kinds = [Register::KIND, Weighted::KIND, Coded::KIND];
    let protocol = match keys.required("kind", "\"register\"")?.position_among(&kinds)? {
        0 => Kind::Register(Register::configure_movable(keys, deployment)?),
        1 => Kind::Weighted(Weighted::configure_movable(keys, deployment)?),
        _ => Kind::Coded(Coded::configure_movable(keys, deployment)?),
    };
    if let Some(flaws) = keys.get("flaws")
        && !flaws.each(Ok)?.is_empty()
    {
        let cause = "a group with a flaw is not atomic by itself, and no hand-over can mend that";
        return Err(flaws.error(cause, "remove `flaws`, or run that protocol without the store"));
    }
    let size = same_kind!(it = &protocol => it.server_count());
    if size > MAX_MEMBERS {
        let cause = format!("a group has at most {MAX_MEMBERS} members, not {size}");
        let key = if keys.has("quorum") { "quorum" } else { "servers" };
        return Err(keys.error(key, cause, "choose a smaller group, and more shards"));
    }
    Ok(protocol)
}
