//! Which operations clients ask for, and when.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::metrics::OpenOperations;
use super::setup::{Setup, Stream, Workload};
use crate::Rng;
use crate::check::Ticket;
use crate::protocol::{Key, NodeId, Request, Value};

/// An operation that is yet to be given its value.
#[derive(Clone, Copy)]
pub(super) struct Order {
    pub(super) key: Key,
    pub(super) is_write: bool,
}

#[derive(Clone, Copy)]
pub(super) struct OpenOperation {
    pub(super) request: Request,
    pub(super) ticket: Ticket,
    pub(super) began_us: u64,
    /// The interval of the open loop when it began.
    pub(super) every_us: Option<u64>,
}

/// What the workload knows of one client.
#[derive(Clone)]
pub(super) struct ClientState {
    pub(super) open: Option<OpenOperation>,
    /// Operations asked for by hand while the client was busy.
    pub(super) waiting: VecDeque<Order>,
    /// One timeout event serves many operations; it is put off when it comes too early.
    pub(super) has_timeout_event: bool,
    is_listed_idle: bool,
    rng: Rng,
}

#[derive(Clone)]
pub(super) struct WorkloadState {
    workload: Workload,
    pub(super) by_client: Vec<ClientState>,
    /// The clients that an open loop may use, longest idle first.
    idle: VecDeque<NodeId>,
    /// By declared client: which of the clients that share its place was last given an operation.
    last_in_place: Vec<u32>,
    /// The interval of the open loop, which a fault can change.
    pub(super) every_us: Option<u64>,
    open_loop_rng: Rng,
    pub(super) drawn: u64,
    last_value: Value,
}

impl WorkloadState {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            workload: setup.workload.clone(),
            by_client: Vec::new(),
            idle: VecDeque::new(),
            last_in_place: Vec::new(),
            every_us: setup.workload.every_us,
            open_loop_rng: setup.rng(Stream::Requests, 0),
            drawn: 0,
            last_value: 0,
        }
    }

    pub(super) fn add(&mut self, setup: &Setup, client: NodeId) {
        self.by_client.push(ClientState {
            open: None,
            waiting: VecDeque::new(),
            has_timeout_event: false,
            is_listed_idle: false,
            rng: setup.rng(Stream::Requests, client.bits()),
        });
    }

    /// What an idle client does next. In an open loop it waits to be called.
    pub(super) fn next_for(&mut self, client: NodeId, now_us: u64) -> Option<Order> {
        let is_over = self.is_over(now_us);
        let state = &mut self.by_client[client.index()];
        if let Some(order) = state.waiting.pop_front() {
            return Some(order);
        }
        if self.every_us.is_some() {
            if !core::mem::replace(&mut state.is_listed_idle, true) {
                self.idle.push_back(client);
            }
            return None;
        }
        if is_over || client.number() >= self.workload.clients {
            return None;
        }
        self.drawn += 1;
        Some(draw(&self.workload, &mut state.rng))
    }

    /// The open loop's next operation.
    pub(super) fn next_arrival(&mut self, now_us: u64) -> Option<Order> {
        if self.is_over(now_us) {
            return None;
        }
        self.drawn += 1;
        Some(draw(&self.workload, &mut self.open_loop_rng))
    }

    /// The client that has been idle longest, of those that are up.
    pub(super) fn take_idle(&mut self, is_up: &dyn Fn(NodeId) -> bool) -> Option<NodeId> {
        while let Some(client) = self.idle.pop_front() {
            let state = &mut self.by_client[client.index()];
            state.is_listed_idle = false;
            if state.open.is_none() && is_up(client) {
                return Some(client);
            }
        }
        None
    }

    /// The declared client whose turn it is in the open loop, if there is any.
    pub(super) fn place_in_turn(&self) -> Option<u32> {
        self.drawn.checked_rem(self.workload.clients.into()).map(|place| place as u32)
    }

    /// A free client that is up, among the declared client `place` and those added beside it.
    pub(super) fn take_idle_at(
        &mut self,
        place: u32,
        is_up: &dyn Fn(NodeId) -> bool,
    ) -> Option<NodeId> {
        let declared = self.workload.clients;
        let count = (self.by_client.len() as u32 - place).div_ceil(declared);
        self.last_in_place.resize(declared as usize, 0);
        let last = &mut self.last_in_place[place as usize];
        // Clients come free in about the order in which they were taken, so this search is short.
        let client = (1..=count)
            .map(|step| NodeId::client(place + (*last + step) % count * declared))
            .find(|&client| self.by_client[client.index()].open.is_none() && is_up(client))?;
        *last = client.number() / declared;
        Some(client)
    }

    /// The time that an operation stands for in the uptime, if its client is free at `free_us`:
    /// one interval of an open loop, or all until then that lies within the workload.
    pub(super) fn weight_us(&self, operation: &OpenOperation, free_us: u64) -> u64 {
        let closed_us = free_us.min(self.workload.until_us).saturating_sub(operation.began_us);
        operation.every_us.unwrap_or(closed_us).max(1)
    }

    pub(super) fn open(&self) -> impl Iterator<Item = &OpenOperation> {
        self.by_client.iter().filter_map(|client| client.open.as_ref())
    }

    /// Counts the open operations, and weighs those older than `overdue_us` from `from_us` on.
    pub(super) fn open_at(&self, now_us: u64, overdue_us: u64, from_us: u64) -> OpenOperations {
        let mut open = OpenOperations::default();
        for operation in self.open() {
            open.writes += u64::from(operation.request.write.is_some());
            open.reads += u64::from(operation.request.write.is_none());
            let due_us = operation.began_us.saturating_add(overdue_us);
            if due_us < now_us && (operation.every_us.is_none() || due_us >= from_us) {
                let began_us = operation.began_us.max(from_us);
                open.overdue_weight_us +=
                    self.weight_us(&OpenOperation { began_us, ..*operation }, now_us);
            }
        }
        open
    }

    pub(super) fn request_for(&mut self, order: Order) -> Request {
        self.last_value += u64::from(order.is_write);
        Request { key: order.key, write: order.is_write.then_some(self.last_value) }
    }

    fn is_over(&self, now_us: u64) -> bool {
        now_us >= self.workload.until_us || self.drawn >= self.workload.most_operations
    }
}

fn draw(workload: &Workload, rng: &mut Rng) -> Order {
    let is_write = rng.unit() >= workload.read_fraction;
    let key = match &workload.popularity {
        Some(cumulative) => {
            let point = rng.unit() * cumulative[cumulative.len() - 1];
            cumulative.partition_point(|&below| below < point) as u64
        }
        None => rng.below(workload.keys.into()),
    };
    Order { key: key as Key, is_write }
}
