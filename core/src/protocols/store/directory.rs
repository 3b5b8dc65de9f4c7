//! The directory: the one address that everybody knows. It never fails, but it can be cut off.
//!
//! Besides its work for the overlay, it remembers the latest configuration that it has been told of
//! each shard, and passes news on. It decides nothing, and what it says may be out of date.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use super::config::Config;
use super::group::Group;
use super::message::{Body, Inner, Message};
use super::{Context, Store};
use crate::protocol::{Inspection, NodeId};
use crate::protocols::cone;

#[derive(Clone, Default)]
struct Entry {
    latest: Option<Arc<Config>>,
    /// Who has asked for a configuration from which number on.
    askers: Vec<(NodeId, u32)>,
    /// Whether a review has ever been asked for. Members that are named later may have missed it.
    is_in_doubt: bool,
}

#[derive(Clone)]
pub(crate) struct Directory {
    pub(super) overlay: cone::Server,
    /// The operator's latest wish.
    pub(super) wanted: Arc<Group>,
    /// By shard.
    entries: Vec<Entry>,
}

impl Directory {
    pub(super) fn new(store: &Store, overlay: cone::Server) -> Self {
        let entries = alloc::vec![Entry::default(); store.shards as usize];
        Self { overlay, wanted: store.first_group.clone(), entries }
    }

    pub(super) fn on_message(&mut self, context: &mut Context<'_>, from: NodeId, message: Message) {
        match message {
            Message::Changed(shards) => self.ask_for_reviews(context, shards),
            Message::Shard(shard, Body::Lookup(from_number)) => {
                let entry = &mut self.entries[shard as usize];
                if !entry.askers.contains(&(from, from_number)) {
                    entry.askers.push((from, from_number));
                }
                entry.answer(context, shard);
            }
            Message::Shard(shard, Body::Decided(config)) => {
                let entry = &mut self.entries[shard as usize];
                if entry.latest.as_ref().is_none_or(|known| known.id.number < config.id.number) {
                    entry.latest = Some(config);
                    entry.answer(context, shard);
                    if entry.is_in_doubt {
                        self.ask_for_reviews(context, shard..shard + 1);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn regroup(&mut self, context: &mut Context<'_>, table: &str) {
        let store = context.protocol();
        self.wanted = Arc::new(store.accepted_group(table, self.wanted.order + 1));
        self.ask_for_reviews(context, 0..store.shards);
    }

    fn ask_for_reviews(&mut self, context: &mut Context<'_>, shards: Range<u32>) {
        for shard in shards {
            let entry = &mut self.entries[shard as usize];
            entry.is_in_doubt = true;
            let Some(config) = &entry.latest else { continue };
            for &member in &config.members {
                let review = Body::Within(config.id, Inner::Review(self.wanted.clone()));
                context.send(member, Message::Shard(shard, review));
            }
        }
    }

    pub(super) fn inspect(&self, rows: &mut Inspection) {
        rows.row("wanted group", &self.wanted.table);
        let askers: usize = self.entries.iter().map(|entry| entry.askers.len()).sum();
        rows.row("waiting for news", askers);
    }
}

impl Entry {
    fn answer(&mut self, context: &mut Context<'_>, shard: u32) {
        let Some(config) = &self.latest else { return };
        for (asker, _) in self.askers.extract_if(.., |asker| asker.1 <= config.id.number) {
            context.send(asker, Message::Shard(shard, Body::Decided(config.clone())));
        }
    }
}
