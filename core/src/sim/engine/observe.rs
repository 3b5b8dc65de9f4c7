//! Looks at a run without changing it: snapshots and the state of single nodes.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde_json::{Map, Value, json};

use super::by_hand::sorted;
use super::{Engine, Envelope, Event, Run};
use crate::protocol::{Auditor, Inspection, Life, Message, Node, NodeId, Protocol, Role};
use crate::sim::snapshot::{MAX_FLIGHTS, MAX_LABELLED_FLIGHTS};
use crate::sim::{Flight, FlightState, NodeDetail, NodeView, Report, Selector, Snapshot};

impl<P: Protocol> Engine<P> {
    #[inline]
    pub(super) fn trace(&mut self, envelope: &Envelope<P::Message>, fate: FlightState) {
        if self.run.tracer.is_on(self.run.now_us) {
            self.record(envelope, fate);
        }
    }

    #[cold]
    fn record(&mut self, envelope: &Envelope<P::Message>, fate: FlightState) {
        if self.run.tracer.only.is_some() {
            return;
        }
        let selector = Some(envelope.selector());
        let flight = Flight { state: fate, selector, ..envelope.flight(self.run.now_us, true) };
        self.run.tracer.record(flight);
    }

    #[cold]
    pub(super) fn follow_state(&mut self, id: NodeId) {
        if self.run.tracer.can_follow(id) {
            self.run.tracer.follow(id, self.state_of(id), self.run.now_us);
        }
    }

    fn state_of(&self, id: NodeId) -> Inspection {
        let (protocol, mut rows) = (&*self.protocol, Inspection::default());
        match id.role() {
            Role::Server => self.nodes.servers[id.index()].inspect(protocol, &mut rows),
            Role::Client => self.nodes.clients[id.index()].inspect(protocol, &mut rows),
            Role::Directory => {
                self.nodes.directory.iter().for_each(|node| node.inspect(protocol, &mut rows))
            }
        }
        rows
    }

    pub(super) fn inspect(&self, id: NodeId) -> Option<NodeDetail> {
        const MAX_TIMERS: usize = 16;
        self.nodes.lives.get(id)?;
        let (mut names, mut ranks) = (Vec::new(), Vec::new());
        for (due_us, event) in self.queue.iter() {
            if let Event::Timer { node, timer } = event
                && *node == id
                && self.nodes.awaits(id, timer)
            {
                ranks.push((due_us, names.len() as u64, 0));
                names.push(P::own_timer_name(timer));
            }
        }
        let soonest = sorted(ranks).into_iter().take(MAX_TIMERS);
        Some(NodeDetail {
            id,
            rows: self.run.tracer.rows(id, self.state_of(id), self.run.now_us),
            timers: soonest.map(|(due_us, at, _)| (due_us, names[at as usize].into())).collect(),
        })
    }

    pub(super) fn dump(&self) -> String {
        let world = self.world();
        self.auditor.dump(&world).unwrap_or_else(|| {
            dump_rows(world.live_servers().map(|(id, _)| (id, self.state_of(id))).collect())
        })
    }

    pub(super) fn snapshot(&self, part: Option<u32>) -> Snapshot {
        let lives = &self.nodes.lives;
        let is_shown = |id: &NodeId| {
            !id.is_server()
                || lives[*id] != Life::Left && self.nodes.servers[id.index()].is_member()
        };
        let shown = lives.ids().filter(is_shown).map(|id| (id, lives[id])).collect();
        let picture = match part {
            Some(part) => self.auditor.picture_of_part(&self.world(), part),
            None => self.auditor.picture(&self.world()),
        };
        let mut snapshot = self.run.snapshot(shown, self.report(), picture);
        // Steps must be able to tell messages apart, so a schedule by hand shows them all.
        let part = part.filter(|_| !self.run.is_manual);
        let fits =
            |envelope: &Envelope<P::Message>| part.is_none() || envelope.message.part() == part;
        snapshot.flight_count = self.messages().filter(|(_, envelope)| fits(envelope)).count();
        snapshot.flights = self.sample_of_flights(snapshot.flight_count, &fits);
        if part.is_some() {
            snapshot.flights.iter_mut().for_each(|flight| flight.selector = None);
        }
        snapshot
    }

    fn sample_of_flights(
        &self,
        count: usize,
        fits: &dyn Fn(&Envelope<P::Message>) -> bool,
    ) -> Vec<Flight> {
        // A sample by a hash of the message keeps each one on the stage for its whole journey.
        let stride = count.div_ceil(MAX_FLIGHTS).next_power_of_two() as u64;
        self.flights(stride == 1, &mut |envelope| {
            let identity = envelope.sent_us ^ envelope.from.bits() << 40 ^ envelope.to.bits() << 20;
            (identity.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40).is_multiple_of(stride)
                && fits(envelope)
        })
    }

    pub(super) fn flights_among(&self, ids: &[NodeId]) -> Vec<Flight> {
        self.flights(true, &mut |envelope| {
            ids.contains(&envelope.from) && ids.contains(&envelope.to)
        })
    }

    /// Only if `fits` takes whole links can selectors be made that tell their messages apart.
    fn flights(
        &self,
        has_whole_links: bool,
        fits: &mut dyn FnMut(&Envelope<P::Message>) -> bool,
    ) -> Vec<Flight> {
        let listed = self.ranked(fits);
        let is_labelled = has_whole_links && listed.len() <= MAX_LABELLED_FLIGHTS;
        let first_blocked = self.held.len() as u64;
        let blocked = first_blocked..first_blocked + self.blocked.len() as u64;
        let mut flights: Vec<_> = listed
            .into_iter()
            .map(|((_, arrival_us, position), envelope)| Flight {
                state: if blocked.contains(&position) {
                    FlightState::Blocked
                } else {
                    envelope.state
                },
                selector: (is_labelled && envelope.is_in_transit()).then(|| envelope.selector()),
                ..envelope.flight(arrival_us, is_labelled)
            })
            .collect();
        number_twins(&mut flights);
        flights
    }

    pub(super) fn next_visible_us(&self) -> Option<u64> {
        let soonest = |fits: fn(&Event<P::Message, P::Timer>) -> bool| {
            self.queue.iter().filter(|(_, event)| fits(event)).map(|(due_us, _)| due_us).min()
        };
        let action_us = self.run.script.get(self.run.actions_done).map(|next| next.at_us);
        // A timer shows only through what it causes, so it counts while nothing else is under way.
        let event_us =
            soonest(|event| matches!(event, Event::Message(_) | Event::Idle(_) | Event::Arrival))
                .or_else(|| soonest(|_| true));
        action_us.into_iter().chain(event_us).min().filter(|&next_us| next_us <= self.run.end_us)
    }
}

impl<M: Message> Envelope<M> {
    fn flight(&self, arrival_us: u64, is_labelled: bool) -> Flight {
        let Self { from, to, sent_us, state, ref message, .. } = *self;
        let (name, label) = match is_labelled {
            true => (message.own_name().into(), message.describe()),
            false => Default::default(),
        };
        Flight {
            from,
            to,
            sent_us,
            arrival_us,
            state,
            traffic: message.traffic(),
            name,
            label,
            selector: None,
        }
    }

    fn selector(&self) -> Selector {
        let message = Some(self.message.own_name().into());
        Selector {
            from: alloc::vec![self.from],
            to: alloc::vec![self.to],
            message,
            ..Selector::default()
        }
    }
}

/// Tells apart the messages that one selector would otherwise pick together.
fn number_twins(flights: &mut [Flight]) {
    let plain: Vec<_> = flights.iter().map(|flight| flight.selector.clone()).collect();
    for (at, flight) in flights.iter_mut().enumerate() {
        if let Some(selector) = &mut flight.selector {
            let twins = |among: &[Option<Selector>]| {
                among.iter().filter(|other| **other == plain[at]).count()
            };
            selector.nth = (twins(&plain) > 1).then(|| twins(&plain[..=at]) as u32);
        }
    }
}

fn dump_rows(states: Vec<(NodeId, Inspection)>) -> String {
    let servers = states.into_iter().map(|(id, state)| {
        let rows: Map<_, _> =
            state.0.into_iter().map(|(label, value)| (label, value.into())).collect();
        json!({ "id": id.number(), "state": rows })
    });
    json!({ "servers": servers.collect::<Value>() }).to_string()
}

impl Run {
    /// The snapshot without its flights.
    fn snapshot(
        &self,
        shown: Vec<(NodeId, Life)>,
        mut report: Report,
        picture: Vec<u8>,
    ) -> Snapshot {
        let loads = core::mem::take(&mut report.server_load);
        let recent = self.metrics.recent();
        let recent_loads: Vec<_> = recent.server_loads().collect();
        let view = |&(id, life): &(NodeId, Life)| {
            let host = &self.network.hosts[id];
            let load = |of_servers: &[f64], of_directory: f64| match id.role() {
                Role::Server => of_servers.get(id.index()).map_or(0.0, |&load| load as f32),
                Role::Directory => of_directory as f32,
                Role::Client => 0.0,
            };
            let client = self.workload.by_client.get(id.index()).filter(|_| id.is_client());
            NodeView {
                id,
                life,
                group: host.group,
                site: host.site as u32,
                slowdown: host.slowdown as f32,
                rtt_us: host.rtt_us as u32,
                load: load(&loads, self.metrics.total.directory_load()),
                recent_load: load(&recent_loads, recent.directory_load()),
                queue_length: self.network.queue_length(id, self.now_us) as u32,
                operation: client.and_then(|client| client.open).map(|open| open.request),
            }
        };
        let of_role = |role: Role| shown.iter().filter(move |(id, _)| id.role() == role).map(view);
        Snapshot {
            now_us: self.now_us,
            duration_us: self.setup.duration_us,
            has_ended: self.has_ended(),
            servers: of_role(Role::Server).collect(),
            clients: of_role(Role::Client).collect(),
            directory: of_role(Role::Directory).next(),
            is_partitioned: self.network.is_partitioned,
            one_way: self.network.one_way.clone(),
            is_manual: self.is_manual,
            flights: Vec::new(),
            flight_count: 0,
            windows: self.metrics.windows.clone(),
            gauges: self.gauges.charts.clone(),
            script: self.script.to_vec(),
            report,
            log: self.log.clone(),
            halt: self.halt.clone(),
            picture,
        }
    }
}
