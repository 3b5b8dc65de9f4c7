//! Carries out the script and the churn.

use alloc::vec::Vec;

use super::{Engine, Envelope, Event};
use crate::keys::Millis;
use crate::protocol::{
    Auditor, Fault, InFlight, Life, Node, NodeId, Protocol, Recovery, Role, ScrambleTarget, on_node,
};
use crate::sim::workload::Order;
use crate::sim::{Action, FlightState, Targets};

impl<P: Protocol> Engine<P> {
    pub(super) fn perform_next_action(&mut self) {
        let script = self.run.script.clone();
        let action = &script[self.run.actions_done].action;
        self.run.actions_done += 1;
        self.run.last_visible_us = self.run.now_us;
        if !matches!(action, Action::Read { .. } | Action::Write { .. } | Action::Rate { .. }) {
            self.run.disturb(self.run.now_us);
        }
        if matches!(action, Action::Scramble | Action::Set { .. } | Action::Regroup(_)) {
            self.run.tracer.transcribe(self.run.now_us, || action.clone());
        }
        if !self.perform(action) {
            self.run.idle_steps.push(self.run.actions_done - 1);
        }
    }

    /// Says whether a step found its message or timer.
    fn perform(&mut self, action: &Action) -> bool {
        match action {
            Action::Crash(targets) => self.hit(targets, Life::Up, Self::crash),
            Action::Recover(targets) => self.hit(targets, Life::Crashed, Self::recover),
            Action::Leave(targets) => self.hit(targets, Life::Up, Self::ask_to_leave),
            Action::Partition(groups) => self.partition(groups, Fault::Partitioned),
            Action::OneWay(direction) => {
                self.run.network.cut_one_way(direction);
                self.announce(Fault::Partitioned);
            }
            Action::Heal => self.partition(&[], Fault::Healed),
            Action::Slow { nodes, factor } => {
                self.run.network.slow(nodes, *factor);
                // What is under way keeps its old pace.
                self.run.disturb(self.run.network.drained_us);
            }
            Action::Move { nodes, site } => self.run.network.relocate(nodes, site),
            Action::Scramble => self.scramble(),
            Action::Join(count) => (0..*count).for_each(|_| self.join()),
            Action::Set { server, setting, value } => self.set(*server, setting, *value),
            Action::Regroup(table) => self.regroup(table),
            Action::Rate { every_us } => self.run.workload.every_us = Some(*every_us),
            &Action::Read { client, key } => self.order(client, Order { key, is_write: false }),
            &Action::Write { client, key } => self.order(client, Order { key, is_write: true }),
            Action::Manual(is_manual) => self.set_manual(*is_manual),
            Action::Message(handling, selector) => return self.handle_by_hand(*handling, selector),
            Action::Fire { node, timer } => return self.fire_by_hand(*node, timer.as_deref()),
        }
        true
    }

    /// Applies `fault` to those of the targets that are in the given state.
    fn hit(&mut self, targets: &Targets, life: Life, fault: fn(&mut Self, NodeId)) {
        let mut victims: Vec<NodeId> = match targets {
            Targets::These(ids) => ids.clone(),
            Targets::Fraction(_) | Targets::Random(_) => {
                let servers = self.nodes.lives.ids_of(Role::Server);
                servers
                    .filter(|&id| {
                        self.nodes.lives[id] == life && self.nodes.servers[id.index()].is_member()
                    })
                    .collect()
            }
        };
        let count = match *targets {
            Targets::These(_) => None,
            Targets::Fraction(fraction) => {
                Some(libm::round(fraction * victims.len() as f64) as usize)
            }
            Targets::Random(count) => Some(count as usize),
        };
        if let Some(count) = count {
            self.run.fault_rng.shuffle(&mut victims);
            victims.truncate(count);
        }
        for id in victims {
            if self.nodes.lives.get(id) == Some(&life) {
                fault(self, id);
            }
        }
    }

    fn crash(&mut self, id: NodeId) {
        self.nodes.lives[id] = Life::Crashed;
        if id.is_client() {
            self.abandon_operation(id);
        }
        self.announce(Fault::Crashed(id));
    }

    fn recover(&mut self, id: NodeId) {
        self.nodes.lives[id] = Life::Up;
        self.run.will_recover.remove(&id);
        let mut overdue: Vec<_> = self.overdue.extract_if(.., |(node, _)| *node == id).collect();
        if id.is_client() {
            self.schedule(0, Event::Idle(id));
        } else if self.run.recovery == Recovery::Restart {
            overdue.clear();
            self.queue
                .extract(&mut |event| matches!(event, Event::Timer { node, .. } if *node == id));
        }
        self.call(id, |nodes, context| on_node!(nodes, id, on_recover(context)));
        self.announce(Fault::Recovered(id));
        for (node, timer) in overdue {
            self.schedule(0, Event::Timer { node, timer });
        }
        self.unblock();
    }

    pub(super) fn schedule_churn(&mut self, server: NodeId, goes_down: bool) {
        if let Some(churn) = self.run.setup.churn {
            let mean_us = if goes_down { churn.mean_up_us } else { churn.mean_down_us };
            let after_us = self.run.churn_rngs[server.index()].exponential(mean_us as f64) as u64;
            self.schedule(after_us + 1, Event::Churn { server, goes_down });
        }
    }

    pub(super) fn churn(&mut self, server: NodeId, goes_down: bool) {
        match (self.nodes.lives[server], goes_down) {
            (Life::Up, true) => self.crash(server),
            (Life::Crashed, false) => self.recover(server),
            (Life::Left, _) => return,
            // A fault has been there first.
            (Life::Up | Life::Crashed, _) => {}
        }
        self.schedule_churn(server, !goes_down);
    }

    fn partition(&mut self, groups: &[Vec<NodeId>], fault: Fault) {
        self.run.network.partition(groups);
        self.announce(fault);
        self.unblock();
    }

    fn join(&mut self) {
        let id = NodeId::server(self.nodes.servers.len() as u32);
        let Some(server) = self.protocol.joiner(id, &mut self.run.fault_rng) else { return };
        self.nodes.servers.push(server);
        self.nodes.lives.add(Role::Server, |_| Life::Up);
        self.run.provide_for(id);
        self.announce(Fault::Joined(id));
        self.start(id);
    }

    fn ask_to_leave(&mut self, id: NodeId) {
        self.announce(Fault::AskedToLeave(id));
        self.call(id, |nodes, context| nodes.server_mut(id).on_leave(context));
    }

    pub(super) fn depart(&mut self, id: NodeId) {
        self.nodes.lives[id] = Life::Left;
        self.announce(Fault::Left(id));
    }

    fn set(&mut self, id: NodeId, setting: &str, value: f64) {
        if self.nodes.is_up(id) {
            self.call(id, |nodes, context| nodes.server_mut(id).on_set(context, setting, value));
            self.announce(Fault::SettingChanged(id));
        } else {
            let at_ms = Millis(self.run.now_us);
            self.run.warn(
                "set-while-down",
                format_args!(
                    "Setting `{setting}` at {at_ms} ms had no effect, as {id} was not up."
                ),
            );
        }
    }

    fn regroup(&mut self, table: &str) {
        let id = NodeId::DIRECTORY;
        if self.nodes.is_up(id) {
            self.call(id, |nodes, context| nodes.server_mut(id).on_regroup(context, table));
        }
    }

    fn scramble(&mut self) {
        let envelopes = self.take_messages(&mut |envelope| envelope.state != FlightState::Lost);
        self.run.network.empty_channels();
        let flights = envelopes.into_iter().map(|Envelope { from, to, message, .. }| InFlight {
            from,
            to,
            message,
        });
        let mut in_flight = flights.collect();
        let live_servers: Vec<_> = self.world().live_servers().map(|(id, _)| id).collect();
        self.protocol.scramble(&mut ScrambleTarget {
            servers: &mut self.nodes.servers,
            clients: &mut self.nodes.clients,
            live_servers: &live_servers,
            in_flight: &mut in_flight,
            rng: &mut self.run.fault_rng,
        });
        for InFlight { from, to, message } in in_flight {
            if self.nodes.lives.get(from).and(self.nodes.lives.get(to)).is_some() {
                self.send_again(Envelope::new(from, to, self.run.now_us, message));
            }
        }
        self.announce(Fault::Scrambled);
    }

    fn announce(&mut self, fault: Fault) {
        self.run.disturb(self.run.now_us);
        if let Some(action) = Action::causing(fault) {
            self.run.tracer.transcribe(self.run.now_us, || action);
        }
        self.audit(|auditor, world| auditor.on_fault(world, fault));
    }
}
