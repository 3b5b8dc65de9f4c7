//! The names of nodes.

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

const INDEX_BITS: u32 = 30;

/// A node's address. It is shown as `s3` for a server and `c0` for a client.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Role {
    Server,
    Client,
    Directory,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Life {
    #[default]
    Up,
    Crashed,
    Left,
}

impl NodeId {
    #[doc(hidden)]
    pub const DIRECTORY: Self = Self::new(Role::Directory, 0);

    /// The server with this number.
    pub const fn server(index: u32) -> Self {
        Self::new(Role::Server, index)
    }

    /// The client with this number.
    pub const fn client(index: u32) -> Self {
        Self::new(Role::Client, index)
    }

    /// The server or the client that is shown as `name`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let (letter, digits) = name.split_at_checked(1)?;
        let number = digits.parse().ok().filter(|&number: &u32| number < 1 << INDEX_BITS)?;
        match letter {
            "s" => Some(Self::server(number)),
            "c" => Some(Self::client(number)),
            _ => None,
        }
    }

    const fn new(role: Role, index: u32) -> Self {
        Self((role as u32) << INDEX_BITS | index & ((1 << INDEX_BITS) - 1))
    }

    /// The node's number among the servers, or among the clients.
    #[inline]
    pub const fn number(self) -> u32 {
        self.0 & ((1 << INDEX_BITS) - 1)
    }

    /// [`Self::number`] as an index.
    #[inline]
    pub const fn index(self) -> usize {
        self.number() as usize
    }

    /// Whether this is a server.
    #[inline]
    pub fn is_server(self) -> bool {
        self.role() == Role::Server
    }

    /// Whether this is a client.
    #[inline]
    pub fn is_client(self) -> bool {
        self.role() == Role::Client
    }

    #[doc(hidden)]
    #[inline]
    pub fn role(self) -> Role {
        match self.0 >> INDEX_BITS {
            0 => Role::Server,
            1 => Role::Client,
            _ => Role::Directory,
        }
    }

    /// A number that no other node has.
    #[inline]
    pub(crate) fn bits(self) -> u64 {
        self.0.into()
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.role() {
            Role::Server => write!(f, "s{}", self.number()),
            Role::Client => write!(f, "c{}", self.number()),
            Role::Directory => f.write_str("directory"),
        }
    }
}

impl fmt::Debug for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// One `T` for every node.
#[derive(Clone)]
pub(crate) struct PerNode<T>([Vec<T>; 3]);

impl<T> Default for PerNode<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> PerNode<T> {
    /// Adds the next node of a role, made from its id.
    pub(crate) fn add(&mut self, role: Role, make: impl FnOnce(NodeId) -> T) -> NodeId {
        let id = NodeId::new(role, self.of(role).len() as u32);
        self.0[role as usize].push(make(id));
        id
    }

    #[inline]
    pub(crate) fn get(&self, id: NodeId) -> Option<&T> {
        self.of(id.role()).get(id.index())
    }

    #[inline]
    pub(crate) fn of(&self, role: Role) -> &[T] {
        &self.0[role as usize]
    }

    pub(crate) fn of_mut(&mut self, role: Role) -> &mut [T] {
        &mut self.0[role as usize]
    }

    pub(crate) fn ids_of(&self, role: Role) -> impl Iterator<Item = NodeId> + use<T> {
        (0..self.of(role).len() as u32).map(move |index| NodeId::new(role, index))
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = NodeId> + use<T> {
        let servers = self.ids_of(Role::Directory).chain(self.ids_of(Role::Server));
        servers.chain(self.ids_of(Role::Client))
    }
}

impl<T> Index<NodeId> for PerNode<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: NodeId) -> &T {
        &self.0[id.role() as usize][id.index()]
    }
}

impl<T> IndexMut<NodeId> for PerNode<T> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut T {
        &mut self.0[id.role() as usize][id.index()]
    }
}
