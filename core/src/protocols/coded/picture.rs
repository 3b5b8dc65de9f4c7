//! What the app draws: who holds which version of key 0, and the quorums being gathered.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::audit::{Auditor, Health};
use super::client::Step;
use super::server::Server;
use super::{Coded, Dimensions, Phase, Tag};
use crate::protocol::{NodeId, World};

/// More than the stage has room for.
const MAX_VERSIONS: usize = 24;
const MAX_GATHERINGS: usize = 32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub size: Dimensions,
    /// By server.
    pub holdings: Vec<Holding>,
    /// The highest tags that any server knows, by falling tag.
    pub versions: Vec<Version>,
    pub gatherings: Vec<Gathering>,
    pub resets: u64,
    /// Nothing before the first scramble.
    pub health: Option<Health>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holding {
    pub records: usize,
    pub is_frozen: bool,
    pub is_corrupting: bool,
    pub times_caught: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Version {
    pub tag: Tag,
    /// By server.
    pub marks: Vec<Option<Mark>>,
}

/// A record without its tag and its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    pub phase: Phase,
    pub has_share: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gathering {
    pub client: NodeId,
    pub step: String,
    pub answers: usize,
    /// The version of key 0 that is being written or read, once the query has found it.
    pub tag: Option<Tag>,
}

impl Picture {
    pub(super) fn of(world: &World<'_, Coded>, auditor: &Auditor) -> Self {
        let gatherings = (0..).zip(world.clients()).filter_map(|(number, client)| {
            let operation = client.operation.as_ref()?;
            let is_querying = matches!(operation.step, Step::Query { .. });
            Some(Gathering {
                client: NodeId::client(number),
                step: operation.step.name().into(),
                answers: client.round.answered.len(),
                tag: (operation.request.key == 0 && !is_querying).then_some(operation.tag),
            })
        });
        Self {
            size: world.protocol().size,
            holdings: world.servers().iter().zip(&auditor.times_caught).map(Holding::of).collect(),
            versions: highest_versions(world.servers()),
            gatherings: gatherings.take(MAX_GATHERINGS).collect(),
            resets: auditor.resets,
            health: auditor.health(world.protocol()),
        }
    }
}

impl Holding {
    fn of((server, &times_caught): (&Server, &u64)) -> Self {
        Self {
            records: server.registers[0].list().len(),
            is_frozen: server.epoch.is_frozen,
            is_corrupting: server.is_corrupting,
            times_caught,
        }
    }
}

/// Merges the servers' sorted records from the top.
fn highest_versions(servers: &[Server]) -> Vec<Version> {
    let mut rests: Vec<_> = servers.iter().map(|server| server.registers[0].list()).collect();
    let next = || {
        let tag = rests.iter().filter_map(|rest| Some(rest.last()?.tag)).max()?;
        let marks = rests.iter_mut().map(|rest| {
            let (record, lower) = rest.split_last().filter(|(record, _)| record.tag == tag)?;
            *rest = lower;
            Some(Mark { phase: record.phase, has_share: record.share.is_some() })
        });
        Some(Version { tag, marks: marks.collect() })
    };
    core::iter::from_fn(next).take(MAX_VERSIONS).collect()
}
