//! Begins, times and ends the clients' operations.

use super::{Engine, Event, MAX_CLIENTS};
use crate::protocol::{Auditor, Client, NodeId, Outcome, Protocol, Request};
use crate::sim::workload::{OpenOperation, Order};
use crate::sim::{Action, StuckCheck};

impl<P: Protocol> Engine<P> {
    pub(super) fn on_idle(&mut self, client: NodeId) {
        if self.nodes.is_up(client)
            && self.run.workload.by_client[client.index()].open.is_none()
            && let Some(order) = self.run.workload.next_for(client, self.run.now_us)
        {
            self.begin_operation(client, order);
        }
    }

    pub(super) fn on_arrival(&mut self) {
        let workload = &mut self.run.workload;
        let (Some(every_us), Some(order)) =
            (workload.every_us, workload.next_arrival(self.run.now_us))
        else {
            return;
        };
        match self.client_for_arrival() {
            Some(client) => self.begin_operation(client, order),
            None => {
                let request = Request { key: order.key, write: order.is_write.then_some(0) };
                self.run.metrics.count_operation(request, Outcome::Failed, 0, every_us);
                self.run.warn(
                    "all-clients-busy",
                    format_args!("Operations failed because all {MAX_CLIENTS} clients were busy."),
                );
            }
        }
        self.schedule(every_us, Event::Arrival);
    }

    /// A free client for the open loop's next operation, which may be a new one.
    fn client_for_arrival(&mut self) -> Option<NodeId> {
        let (workload, is_up) = (&mut self.run.workload, &|client| self.nodes.is_up(client));
        // The side of a partition that answers has more free clients, and would get more than its
        // share of the operations. So the places of the declared clients take turns.
        let Some(place) = workload.place_in_turn().filter(|_| self.run.network.is_partitioned)
        else {
            return workload.take_idle(is_up).or_else(|| self.add_client());
        };
        let declared = self.run.setup.workload.clients;
        workload.take_idle_at(place, is_up).or_else(|| {
            core::iter::from_fn(|| self.add_client()).find(|new| new.number() % declared == place)
        })
    }

    /// Gives a client an operation from a step, for when it is free. The client may be new.
    pub(super) fn order(&mut self, client: NodeId, order: Order) {
        while self.nodes.clients.len() <= client.index() {
            self.add_client();
        }
        self.run.workload.by_client[client.index()].waiting.push_back(order);
        self.on_idle(client);
    }

    fn add_client(&mut self) -> Option<NodeId> {
        (self.nodes.clients.len() < MAX_CLIENTS as usize).then(|| {
            let client = self.nodes.add_client(&self.protocol);
            self.run.provide_for(client);
            self.start(client);
            client
        })
    }

    fn begin_operation(&mut self, client: NodeId, order: Order) {
        let began_us = self.run.now_us;
        self.run.last_visible_us = began_us;
        self.run.tracer.transcribe(began_us, || match order {
            Order { key, is_write: true } => Action::Write { client, key },
            Order { key, is_write: false } => Action::Read { client, key },
        });
        let request = self.run.workload.request_for(order);
        let ticket = self.run.checker.invoke(client, request, began_us);
        self.run.operations_began_us.get_or_insert((began_us, began_us)).1 = began_us;
        let every_us = self.run.workload.every_us;
        let state = &mut self.run.workload.by_client[client.index()];
        state.open = Some(OpenOperation { request, ticket, began_us, every_us });
        if !core::mem::replace(&mut state.has_timeout_event, true) {
            self.schedule(self.run.setup.workload.timeout_us, Event::Timeout(client));
        }
        self.call(client, |nodes, context| {
            nodes.clients[client.index()].on_request(context, request)
        });
    }

    pub(super) fn on_timeout(&mut self, client: NodeId) {
        let state = &mut self.run.workload.by_client[client.index()];
        state.has_timeout_event = false;
        let Some(open) = state.open else { return };
        let due_us = open.began_us + self.run.setup.workload.timeout_us;
        if due_us > self.run.now_us {
            state.has_timeout_event = true;
            return self.queue.push(due_us, Event::Timeout(client));
        }
        self.run.stuck += self.count_stuck([client]);
        self.abandon_operation(client);
    }

    pub(super) fn abandon_operation(&mut self, client: NodeId) {
        if self.run.workload.by_client[client.index()].open.is_some() {
            self.nodes.clients[client.index()].on_abandon();
            self.end_operation(client, Outcome::Unknown);
        }
    }

    pub(super) fn end_operation(&mut self, client: NodeId, outcome: Outcome) {
        let state =
            self.run.workload.by_client.get_mut(client.index()).filter(|_| client.is_client());
        let Some(open) = state.and_then(|state| state.open.take()) else { return };
        let is_excused = matches!(outcome, Outcome::Read(_))
            && self.auditor.excuses_read(&self.world(), open.request.key, open.began_us);
        let (now_us, setup) = (self.run.now_us, &self.run.setup);
        let latency_us = now_us - open.began_us;
        // A client that gives up on the spot would otherwise do so without end, at one instant.
        let least_pause_us = if latency_us == 0 { setup.round_trip_us() } else { 0 };
        let pause_us = setup.workload.pause_us.max(least_pause_us);
        let weight_us =
            self.run.workload.weight_us(&open, setup.duration_us.min(now_us + pause_us));
        self.run.checker.end(&open, outcome, is_excused, now_us);
        self.run.metrics.count_operation(open.request, outcome, latency_us, weight_us);
        self.schedule(pause_us, Event::Idle(client));
    }

    /// How long an operation may take now, or why nothing is promised.
    fn stuck_bound_us(&self) -> Result<u64, StuckCheck> {
        if self.run.setup.voids_progress() || !self.held.is_empty() {
            return Err(StuckCheck::Void);
        }
        let promised_us =
            self.auditor.progress_bound_us(&self.world()).ok_or(StuckCheck::NoPromise)?;
        let network = &self.run.network;
        Ok(self.run.setup.stuck_bound_us(promised_us, network.links, network.worst_slowdown))
    }

    /// An operation that began before this time and is still open is stuck: the protocol has had
    /// the time that it promises, undisturbed.
    fn stuck_before_us(&self) -> Option<u64> {
        let bound_us = self.stuck_bound_us().ok()?;
        (self.world().calm_for_us() > bound_us).then(|| self.run.now_us - bound_us)
    }

    /// How many of these clients have an operation that is stuck.
    pub(super) fn count_stuck(&self, clients: impl IntoIterator<Item = NodeId>) -> u64 {
        let (Some(before_us), world) = (self.stuck_before_us(), self.world()) else { return 0 };
        let is_stuck = |&client: &NodeId| {
            let open = self.run.workload.by_client[client.index()].open;
            open.is_some_and(|it| {
                it.began_us.max(self.auditor.restarted_us(&world, client)) < before_us
            })
        };
        clients.into_iter().filter(is_stuck).count() as u64
    }

    /// Whether any operation, had it hung, would have counted as stuck in this window.
    pub(super) fn stuck_check_now(&self) -> StuckCheck {
        let Some((first_us, last_us)) = self.run.operations_began_us else {
            return StuckCheck::NoOperation;
        };
        let timeout_us = self.run.setup.workload.timeout_us;
        let open_from_us = self.run.metrics.window_start_us().saturating_sub(timeout_us);
        let would_show = |bound_us: u64| {
            timeout_us > bound_us
                && last_us >= open_from_us
                && self.stuck_before_us().is_some_and(|us| first_us < us)
        };
        match self.stuck_bound_us() {
            Ok(bound_us) if would_show(bound_us) => StuckCheck::Able,
            Ok(bound_us) => StuckCheck::TooShort { bound_us },
            Err(reason) => reason,
        }
    }
}
