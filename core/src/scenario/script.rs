//! Reads the `[[fault]]` and `[[step]]` tables.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::environment::{INTERVAL_MS, TIME_MS};
use super::limits::MAX_SERVERS;
use crate::InputError;
use crate::keys::{Keys, Value};
use crate::protocol::{Key, NodeId, Recovery};
use crate::protocols::Configured;
use crate::sim::setup::{Delay, Setup};
use crate::sim::{Action, Direction, Handling, MAX_CLIENTS, Scheduled, Selector, Targets};

const ACTIONS: [&str; 27] = [
    "crash",
    "crash_fraction",
    "crash_random",
    "recover",
    "recover_fraction",
    "recover_random",
    "partition",
    "partition_one_way",
    "heal",
    "slow",
    "move",
    "scramble",
    "join",
    "leave",
    "leave_fraction",
    "leave_random",
    "set",
    "regroup",
    "every_ms",
    "read",
    "write",
    "deliver",
    "hold",
    "drop",
    "duplicate",
    "fire",
    "manual",
];

/// One table, read as far as its time and the name of its action.
struct Entry<'a> {
    at_us: u64,
    name: &'static str,
    value: Value<'a>,
}

/// The actions in the order in which they happen: by time, and then as written.
pub(super) fn read(
    keys: &mut Keys<'_>,
    setup: &Setup,
    protocol: &Configured,
) -> Result<Vec<Scheduled>, InputError> {
    let mut entries = Vec::new();
    for tables in [keys.get("fault"), keys.get("step")].into_iter().flatten() {
        entries.extend(tables.each(|table| read_entry(&table))?);
    }
    entries.sort_unstable_by_key(|entry| (entry.at_us, entry.value.offset()));
    let mut reader = Reader {
        setup,
        protocol,
        servers: protocol.server_count + setup.random_faults.joins,
        clients: if setup.workload.every_us.is_some() {
            MAX_CLIENTS
        } else {
            setup.workload.clients
        },
    };
    let scheduled = |entry: &Entry<'_>| {
        Ok(Scheduled { at_us: entry.at_us, action: reader.action(entry.name, &entry.value)? })
    };
    entries.iter().map(scheduled).collect()
}

fn read_entry<'a>(table: &Value<'a>) -> Result<Entry<'a>, InputError> {
    let (at_us, mut actions) = table.table(|keys| {
        let actions: Vec<_> =
            ACTIONS.into_iter().filter_map(|name| Some((name, keys.get(name)?))).collect();
        Ok((keys.required("at_ms", "1000")?.duration_us(TIME_MS)?, actions))
    })?;
    match (actions.pop(), actions.pop()) {
        (Some((name, value)), None) => Ok(Entry { at_us, name, value }),
        (Some((name, value)), Some((other, _))) => Err(value.error(
            format!("one table has both `{other}` and `{name}`"),
            "give each action a table of its own",
        )),
        (None, _) => Err(table.error("this table has no action", "add one, such as `crash = [0]`")),
    }
}

/// Knows which nodes exist by the time of each action.
struct Reader<'s> {
    setup: &'s Setup,
    protocol: &'s Configured,
    servers: u32,
    clients: u32,
}

impl Reader<'_> {
    fn action(&mut self, name: &str, value: &Value<'_>) -> Result<Action, InputError> {
        let (verb, how) = name.split_once('_').unwrap_or((name, ""));
        let action = match verb {
            "crash" => Action::Crash(self.targets(how, value)?),
            "recover" => Action::Recover(self.targets(how, value)?),
            "leave" => Action::Leave(self.targets(how, value)?),
            "partition" if how.is_empty() => Action::Partition(self.groups(value)?),
            "partition" => match value.table(|keys| self.direction(keys))? {
                Direction { from, to } if from.is_empty() && to.is_empty() => {
                    return Err(value.expected("`from`, `to` or both, such as `{ from = [0] }`"));
                }
                direction => Action::OneWay(direction),
            },
            "heal" => only_true(value, Action::Heal)?,
            "scramble" => only_true(value, Action::Scramble)?,
            "slow" => value.table(|keys| self.slow(keys))?,
            "move" => value.table(|keys| self.relocation(keys))?,
            "join" => {
                let count = value.integer(0..=MAX_SERVERS.saturating_sub(self.servers))?;
                self.servers += count;
                Action::Join(count)
            }
            "set" => value.table(|keys| self.setting(keys))?,
            "regroup" => self.regrouping(value)?,
            "every" => Action::Rate { every_us: value.duration_us(INTERVAL_MS)? },
            "read" => self.operation(value).map(|(client, key)| Action::Read { client, key })?,
            "write" => self.operation(value).map(|(client, key)| Action::Write { client, key })?,
            "deliver" => self.handling(Handling::Deliver, value)?,
            "hold" => self.handling(Handling::Hold, value)?,
            "drop" => self.handling(Handling::Drop, value)?,
            "duplicate" => self.handling(Handling::Duplicate, value)?,
            "fire" => value.table(|keys| {
                Ok(Action::Fire {
                    timer: optional_text(keys, "timer")?,
                    node: self.node(&keys.required("node", "0")?)?,
                })
            })?,
            _ => Action::Manual(value.flag()?),
        };
        match self.objection(&action) {
            Some((cause, fix)) => Err(value.error(cause, fix)),
            None => Ok(action),
        }
    }

    /// Why an action that is well formed does not fit this scenario, and what to do.
    fn objection(&self, action: &Action) -> Option<(String, &'static str)> {
        let all_are = |targets: &Targets, role: fn(NodeId) -> bool| match targets {
            Targets::These(ids) => ids.iter().copied().all(role),
            _ => false,
        };
        let lacks = |what: &str| {
            Some((format!("`{}` has no {what}", self.protocol.kind), "remove this fault"))
        };
        match action {
            Action::Recover(targets)
                if self.protocol.fault_model.recovery == Recovery::Never
                    && !all_are(targets, NodeId::is_client) =>
            {
                lacks("recovery: it assumes that a crashed server stays down")
            }
            Action::Join(_) if !self.protocol.fault_model.joins => lacks("way to join"),
            Action::Leave(_) if !self.protocol.fault_model.leaves => lacks("way to leave"),
            Action::Scramble if !self.protocol.fault_model.scrambles => {
                lacks("recovery from arbitrary state")
            }
            Action::Leave(targets @ Targets::These(_)) if !all_are(targets, NodeId::is_server) => {
                Some(("only servers can leave".into(), "use `crash` to stop a client"))
            }
            Action::Crash(Targets::These(ids)) if ids.contains(&NodeId::DIRECTORY) => {
                Some(("the directory is assumed never to fail".into(), "take it off the list"))
            }
            Action::Rate { .. } if self.setup.workload.every_us.is_none() => Some((
                "`every_ms` changes an open loop, and this workload is closed".into(),
                "set `workload.every_ms`",
            )),
            _ => None,
        }
    }

    fn targets(&self, how: &str, value: &Value<'_>) -> Result<Targets, InputError> {
        match how {
            "fraction" => value.number(0.0..=1.0).map(Targets::Fraction),
            "random" => value.integer(0..=self.servers).map(Targets::Random),
            _ => self.nodes(value).map(Targets::These),
        }
    }

    fn groups(&self, value: &Value<'_>) -> Result<Vec<Vec<NodeId>>, InputError> {
        let groups = value.each(|group| group.each(|node| self.node(&node)))?;
        let mut seen = alloc::collections::BTreeSet::new();
        if let Some(twice) = groups.iter().flatten().find(|&&id| !seen.insert(id)) {
            return Err(
                value.error(format!("{twice} is listed twice"), "put each node in one group")
            );
        }
        if groups.len() < 2 {
            return Err(value.expected("two groups or more; whoever is not listed is in the first"));
        }
        Ok(groups)
    }

    fn direction(&self, keys: &mut Keys<'_>) -> Result<Direction, InputError> {
        let mut end = |key| keys.get(key).map_or(Ok(Vec::new()), |value| self.nodes(&value));
        Ok(Direction { from: end("from")?, to: end("to")? })
    }

    fn slow(&self, keys: &mut Keys<'_>) -> Result<Action, InputError> {
        let factor = keys.number("factor", 1.0..=1000.0, 10.0, "")?;
        Ok(Action::Slow { nodes: self.nodes(&keys.required("nodes", "[0]")?)?, factor })
    }

    fn relocation(&self, keys: &mut Keys<'_>) -> Result<Action, InputError> {
        let site = keys.required("site", "\"Tokyo\"")?;
        let Delay::Matrix { matrix, .. } = &self.setup.network.delay else {
            return Err(
                site.error("this network has no sites", "add `matrix` or `cities` to [network]")
            );
        };
        site.position_among(&matrix.sites().iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
        Ok(Action::Move {
            nodes: self.nodes(&keys.required("nodes", "[\"c0\"]")?)?,
            site: site.text()?.into(),
        })
    }

    fn setting(&self, keys: &mut Keys<'_>) -> Result<Action, InputError> {
        let server = NodeId::server(keys.required("server", "0")?.integer(0..=self.servers - 1)?);
        for setting in self.protocol.fault_model.settings {
            if let Some(value) = keys.get(setting.name) {
                return Ok(Action::Set {
                    server,
                    setting: setting.name.into(),
                    value: value.number(setting.range.clone())?,
                });
            }
        }
        let names: Vec<_> =
            self.protocol.fault_model.settings.iter().map(|setting| setting.name).collect();
        Err(match names[..] {
            [] => keys.error(
                "",
                format!("`{}` has nothing to set", self.protocol.kind),
                "remove this fault",
            ),
            _ => keys.error("", "this sets nothing", format!("add one of: {}", names.join(", "))),
        })
    }

    fn regrouping(&self, table: &Value<'_>) -> Result<Action, InputError> {
        let cause = format!("`{}` has no groups to change", self.protocol.kind);
        let refuse = || Err(table.error(cause, "remove this fault"));
        table.table(|keys| (self.protocol.check_regroup)(keys).unwrap_or_else(refuse))?;
        Ok(Action::Regroup(table.to_string()))
    }

    /// `"c0"` or `{ client = "c0", key = 1 }`. A client that does not exist yet is added.
    fn operation(&mut self, value: &Value<'_>) -> Result<(NodeId, Key), InputError> {
        let client_of = |value: &Value<'_>| {
            let id = parse_node(value).filter(|id| id.is_client() && id.number() < MAX_CLIENTS);
            id.ok_or_else(|| value.expected("a client, such as \"c0\""))
        };
        let last_key = self.setup.workload.keys - 1;
        let (client, key) = match value.is_table() {
            true => value.table(|keys| {
                let key = keys.integer("key", 0..=last_key, 0, "")?;
                Ok((client_of(&keys.required("client", "\"c0\"")?)?, key))
            })?,
            false => (client_of(value)?, 0),
        };
        self.clients = self.clients.max(client.number() + 1);
        Ok((client, key))
    }

    fn handling(&self, handling: Handling, value: &Value<'_>) -> Result<Action, InputError> {
        let selector = value.table(|keys| {
            let Direction { from, to } = self.direction(keys)?;
            Ok(Selector {
                from,
                to,
                message: optional_text(keys, "message")?,
                sent_us: keys.get("sent_ms").map(|value| value.duration_us(TIME_MS)).transpose()?,
                nth: keys.get("nth").map(|value| value.integer(1..=u32::MAX)).transpose()?,
            })
        })?;
        Ok(Action::Message(handling, selector))
    }

    fn nodes(&self, value: &Value<'_>) -> Result<Vec<NodeId>, InputError> {
        value.one_or_each(|node| self.node(&node))
    }

    fn node(&self, value: &Value<'_>) -> Result<NodeId, InputError> {
        let id = parse_node(value)
            .ok_or_else(|| value.expected("a server's number, or a client such as \"c0\""))?;
        let (role, count) =
            if id.is_client() { ("client", self.clients) } else { ("server", self.servers) };
        if id.number() >= count {
            let fix = format!("there are {count} at that time, numbered from 0");
            return Err(value.error(format!("there is no {role} {}", id.number()), fix));
        }
        Ok(id)
    }
}

fn parse_node(value: &Value<'_>) -> Option<NodeId> {
    const MAX_NUMBER: u32 = 999_999_999;
    match value.as_text() {
        Some("directory") => Some(NodeId::DIRECTORY),
        Some(name) => NodeId::named(name),
        None => value.integer(0..=MAX_NUMBER).ok().map(NodeId::server),
    }
}

fn only_true(value: &Value<'_>, action: Action) -> Result<Action, InputError> {
    if value.flag()? { Ok(action) } else { Err(value.expected("true, or remove the table")) }
}

fn optional_text(keys: &mut Keys<'_>, key: &'static str) -> Result<Option<String>, InputError> {
    keys.get(key).map(|value| value.text().map(Into::into)).transpose()
}
