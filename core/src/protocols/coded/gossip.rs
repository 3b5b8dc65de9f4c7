//! The self-stabilizing gossip service, and what a server does with what it hears.
//!
//! A server never queues gossip. In every period it sends its latest news, so a loss is made good
//! by the next period and a channel holds no more than one delay's worth of packets.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use super::message::{Content, Message};
use super::records::{Phase, Record, Tag};
use super::reset::{COORDINATOR, Epoch};
use super::server::Server;
use super::{Coded, Context};
use crate::protocol::NodeId;

/// What a server says about itself.
#[derive(Clone, Hash)]
pub(super) struct News {
    pub(super) epoch: Epoch,
    pub(super) needs_reset: bool,
    /// By key and then by phase: the highest tag in that phase or beyond.
    pub(super) highest: Vec<[Tag; 3]>,
    /// From the coordinator, by key: the tag that this epoch took over from the last.
    pub(super) kept: Vec<Tag>,
}

impl News {
    pub(super) fn visible(&self, key: usize) -> Tag {
        self.highest[key][Phase::Fin as usize]
    }
}

impl fmt::Display for News {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [pre, fin, finalized] = self.highest[0];
        write!(f, "pre {pre}, fin {fin}, FIN {finalized}, epoch {}", self.epoch)
    }
}

#[derive(Clone, Hash)]
pub(super) struct Gossip {
    pub(super) label: u32,
    /// The last label that the sender accepted from the receiver.
    pub(super) echo: u32,
    pub(super) news: Arc<News>,
}

impl Gossip {
    pub(super) fn size_bytes(&self) -> u32 {
        let tags = 3 * self.news.highest.len() + self.news.kept.len();
        14 + tags as u32 * Tag::SIZE_BYTES
    }
}

/// One end of the channel between two servers. It passes news on once and in order, which the
/// reset depends on, and gets back to doing so from any state.
#[derive(Clone, Default)]
pub(super) struct Link {
    pub(super) sent: u32,
    pub(super) accepted: u32,
    pub(super) latest: Option<Arc<News>>,
}

/// Labels wrap around, which is safe while no packet is overtaken by 2³¹ others.
pub(super) fn is_after(label: u32, other: u32) -> bool {
    label.wrapping_sub(other).cast_signed() > 0
}

impl Link {
    pub(super) fn wrap(&mut self, news: Arc<News>) -> Gossip {
        self.sent = self.sent.wrapping_add(1);
        Gossip { label: self.sent, echo: self.accepted, news }
    }

    /// Whether the packet is no duplicate, and has not been overtaken.
    pub(super) fn is_new(&self, gossip: &Gossip) -> bool {
        is_after(gossip.label, self.accepted)
    }

    /// Whether the peer waits for labels beyond those sent so far, which only corruption causes.
    pub(super) fn must_skip_labels(&self, gossip: &Gossip) -> bool {
        !is_after(self.sent.wrapping_add(1), gossip.echo)
    }

    /// The news, if it is new.
    pub(super) fn accept(&mut self, gossip: Gossip) -> Option<Arc<News>> {
        if self.must_skip_labels(&gossip) {
            self.sent = gossip.echo;
        }
        self.is_new(&gossip).then(|| {
            self.accepted = gossip.label;
            self.latest.insert(gossip.news).clone()
        })
    }
}

impl Server {
    pub(super) fn gossip(&mut self, context: &mut Context<'_>) {
        let (coded, id) = (context.protocol(), context.id());
        let highest =
            self.registers.iter().map(|records| Phase::ALL.map(|phase| records.highest(phase)));
        let news = Arc::new(News {
            epoch: self.epoch,
            needs_reset: self.needs_reset(coded),
            highest: highest.collect(),
            kept: if id == COORDINATOR { self.kept.clone() } else { Vec::new() },
        });
        for (peer, link) in coded.server_ids().zip(&mut self.links).filter(|(peer, _)| *peer != id)
        {
            context.send(peer, Message(Content::Gossip(link.wrap(news.clone()))));
        }
    }

    pub(super) fn on_gossip(&mut self, context: &mut Context<'_>, from: NodeId, gossip: Gossip) {
        // No gossip would ever replace garbage in the link to itself, so that link must not count.
        self.links[context.id().index()].latest = None;
        if from == context.id() {
            return;
        }
        let Some(news) = self.links[from.index()].accept(gossip) else { return };
        let before = self.epoch;
        if from == COORDINATOR {
            self.follow(&news);
        }
        if news.epoch.number == self.epoch.number && !self.epoch.is_frozen {
            self.learn_tags(context.protocol(), &news);
        }
        self.coordinate(context);
        // Clients wait while a reset lasts, so its steps do not wait for the next period.
        if self.epoch != before {
            self.gossip(context);
        }
    }

    fn learn_tags(&mut self, coded: &Coded, news: &News) {
        for (key, heard) in news.highest.iter().enumerate() {
            let records = &mut self.registers[key];
            for (phase, &tag) in Phase::ALL.into_iter().zip(heard) {
                records.update(coded, Record::bare(tag.max(records.highest(phase)), phase));
            }
            let visible = news.visible(key);
            if visible > records.highest(Phase::Finalized)
                && self.count_showing(key, visible) >= coded.size.quorum()
            {
                self.registers[key].update(coded, Record::bare(visible, Phase::Finalized));
            }
        }
    }

    /// How many servers are known to show readers `tag`, this one among them.
    fn count_showing(&self, key: usize, tag: Tag) -> usize {
        let heard = self.links.iter().filter_map(|link| link.latest.as_deref());
        let peers =
            heard.filter(|news| news.epoch.number == self.epoch.number && news.visible(key) == tag);
        peers.count() + usize::from(self.registers[key].highest(Phase::Fin) == tag)
    }
}
