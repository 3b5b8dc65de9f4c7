//! What hosts, clients and the directory send each other.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use super::config::{Config, ConfigId};
use super::group::{Group, GroupMessage, same_kind};
use super::survey::{Suggestion, Survey};
use crate::protocol::movable::{Content, Piece};
use crate::protocol::paxos;
use crate::protocol::store::Tag;
use crate::protocol::{self, NodeId, Protocol, Traffic};
use crate::protocols::cone::Cone;
use crate::wording::counted;

#[derive(Clone)]
pub(crate) enum Message {
    Overlay(<Cone as Protocol>::Message),
    /// A supervisor tells the directory that the cones above these shards may have changed.
    Changed(Range<u32>),
    Survey(u32, Box<Survey>),
    /// A client's question for a shard's members, on its way to the lowest cone there.
    Locate {
        shard: u32,
        client: NodeId,
        is_at_owner: bool,
    },
    Shard(u32, Body),
}

#[derive(Clone, Hash)]
pub(crate) enum Body {
    /// It makes sense only in this configuration, which its sender knows to be decided.
    Within(ConfigId, Inner),
    /// What a member of this configuration will start from, should it be decided.
    Install(Arc<Config>, Vec<Piece>),
    Installed(ConfigId),
    Decided(Arc<Config>),
    /// Asks the directory for a configuration from this number on, as soon as it knows one.
    Lookup(u32),
}

#[derive(Clone, Hash)]
pub(crate) enum Inner {
    Group(GroupMessage),
    /// A prepare lists what its sender holds, and a promise brings what that lacks.
    Paxos(paxos::Message<Arc<Config>>, Vec<Piece>),
    /// The directory asks a member to check its group, and names the operator's latest wish.
    Review(Arc<Group>),
    Suggest(Suggestion),
}

impl Message {
    fn group_message(&self) -> Option<&GroupMessage> {
        match self {
            Self::Shard(_, Body::Within(_, Inner::Group(message))) => Some(message),
            _ => None,
        }
    }

    fn pieces(&self) -> &[Piece] {
        match self {
            Self::Shard(_, Body::Install(_, it) | Body::Within(_, Inner::Paxos(_, it))) => it,
            _ => &[],
        }
    }
}

/// How many of the pieces bring a value or a share along.
pub(super) fn count_contents(pieces: &[Piece]) -> usize {
    pieces.iter().filter(|it| matches!(it.content, Content::Whole(_) | Content::Share(_))).count()
}

fn piece_bytes(piece: &Piece) -> u32 {
    let content_bytes = match &piece.content {
        Content::Whole(_) => 8,
        Content::Share(share) => share.len() as u32,
        Content::Missing | Content::Withheld => 0,
    };
    5 + Tag::SIZE_BYTES + content_bytes
}

impl protocol::Message for Message {
    fn name(&self) -> &'static str {
        match self {
            Self::Overlay(message) => message.name(),
            Self::Changed(_) => "changed",
            Self::Survey(..) => "survey",
            Self::Locate { .. } => "locate",
            Self::Shard(_, Body::Install(..)) => "install",
            Self::Shard(_, Body::Installed(_)) => "installed",
            Self::Shard(_, Body::Decided(_)) => "decided",
            Self::Shard(_, Body::Lookup(_)) => "lookup",
            Self::Shard(_, Body::Within(_, inner)) => match inner {
                Inner::Group(message) => same_kind!(it = message => it.name()),
                Inner::Paxos(message, _) => message.name(),
                Inner::Review(_) => "review",
                Inner::Suggest(_) => "suggest",
            },
        }
    }

    fn traffic(&self) -> Traffic {
        match self {
            Self::Shard(_, Body::Within(_, Inner::Group(message))) => {
                same_kind!(it = message => it.traffic())
            }
            Self::Shard(_, Body::Install(..)) => Traffic::Transfer,
            _ if count_contents(self.pieces()) > 0 => Traffic::Transfer,
            _ => Traffic::Upkeep,
        }
    }

    fn size_bytes(&self) -> u32 {
        let body = match self {
            Self::Overlay(message) => return 1 + message.size_bytes(),
            Self::Changed(_) | Self::Shard(_, Body::Lookup(_)) => 4,
            Self::Survey(_, survey) => survey.size_bytes(),
            Self::Locate { .. } => 5,
            Self::Shard(_, Body::Installed(_)) => ConfigId::SIZE_BYTES,
            Self::Shard(_, Body::Install(config, _) | Body::Decided(config)) => config.size_bytes(),
            Self::Shard(_, Body::Within(_, inner)) => {
                ConfigId::SIZE_BYTES
                    + match inner {
                        Inner::Group(message) => same_kind!(it = message => it.size_bytes()),
                        Inner::Paxos(message, _) => message.size_bytes(|next| next.size_bytes()),
                        Inner::Review(group) => group.size_bytes(),
                        Inner::Suggest(suggestion) => suggestion.size_bytes(),
                    }
            }
        };
        self.pieces().iter().map(piece_bytes).fold(5 + body, u32::saturating_add)
    }

    fn values(&self) -> u32 {
        let is_whole = |piece: &&Piece| matches!(piece.content, Content::Whole(_));
        match self.group_message() {
            Some(message) => same_kind!(it = message => it.values()),
            None => self.pieces().iter().filter(is_whole).count() as u32,
        }
    }

    fn part(&self) -> Option<u32> {
        match *self {
            Self::Overlay(_) | Self::Changed(_) => None,
            Self::Survey(shard, _) | Self::Locate { shard, .. } | Self::Shard(shard, _) => {
                Some(shard)
            }
        }
    }

    fn describe(&self) -> String {
        let (name, contents) = (self.name(), count_contents(self.pieces()) as u64);
        match self {
            Self::Overlay(message) => message.describe(),
            Self::Changed(shards) => format!("{name}: {}", counted(shards.len() as u64, "shard")),
            Self::Shard(_, Body::Within(id, Inner::Group(message))) => {
                let inner = same_kind!(it = message => it.describe());
                format!("{inner} in configuration {}", id.number)
            }
            Self::Shard(shard, Body::Decided(config)) => {
                format!("{name} configuration {} of shard {shard}", config.id.number)
            }
            Self::Shard(shard, _) if contents > 0 => {
                format!("{name} shard {shard} with {}", counted(contents, "value"))
            }
            Self::Survey(shard, _) | Self::Locate { shard, .. } | Self::Shard(shard, _) => {
                format!("{name} shard {shard}")
            }
        }
    }
}
