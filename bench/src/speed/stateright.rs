//! The register as a model for the `stateright` crate, beside our own search of the same states.
//!
//! Each search runs in a process of its own, whose peak memory is read from Linux's `/proc`.

use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use quorumlab_core::explore::Reductions;
use stateright::{Checker, Model, Property};

use super::explore;
use crate::page::Section;

const SERVERS: u8 = 3;
/// Tells a process which one search to run, as `WHO PRUNING CLIENTS`.
const JOB_VARIABLE: &str = "QUORUMLAB_BENCH_SEARCH";

/// A counter, a writer and a value. The value 0 is the empty register.
type Tagged = (u8, u8, u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Body {
    Query,
    Reply(Tagged),
    Store(Tagged),
    Ack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Message {
    client: u8,
    server: u8,
    round: u8,
    body: Body,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Client {
    round: u8,
    last_counter: u8,
    /// The operation's index, whether it is storing, what it has found, and who has answered.
    open: Option<(u8, bool, Tagged, u8)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    servers: [Tagged; SERVERS as usize],
    clients: Vec<Client>,
    /// Sorted.
    network: Vec<Message>,
    /// By operation: the operations that ended before it began, and the value that it ended with.
    history: Vec<(Option<u16>, Option<u8>)>,
}

#[derive(Clone, Debug, PartialEq)]
enum Step {
    Begin(usize),
    Deliver(usize),
}

struct Register {
    /// Each operation's client, and the value that it writes or 0.
    operations: Vec<(u8, u8)>,
    drops_stale_messages: bool,
}

impl Model for Register {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        let clients = self.operations.last().map_or(0, |(client, _)| usize::from(client + 1));
        vec![State {
            servers: Default::default(),
            clients: vec![Client::default(); clients],
            network: Vec::new(),
            history: vec![(None, None); self.operations.len()],
        }]
    }

    fn actions(&self, state: &State, steps: &mut Vec<Step>) {
        if state.history.iter().all(|(_, result)| result.is_some()) {
            return;
        }
        for (at, &(client, _)) in self.operations.iter().enumerate() {
            let follows_own = at > 0 && self.operations[at - 1].0 == client;
            if state.history[at].0.is_none() && (!follows_own || state.history[at - 1].1.is_some())
            {
                steps.push(Step::Begin(at));
            }
        }
        steps.extend((0..state.network.len()).map(Step::Deliver));
    }

    fn next_state(&self, before: &State, step: Step) -> Option<State> {
        let mut state = before.clone();
        match step {
            Step::Begin(at) => {
                let ended = state.history.iter().enumerate().filter(|(_, it)| it.1.is_some());
                state.history[at].0 = Some(ended.map(|(other, _)| 1 << other).sum());
                begin_phase(&mut state, self.operations[at].0, at as u8, None);
            }
            Step::Deliver(at) => {
                let message = state.network.remove(at);
                self.deliver(&mut state, message);
            }
        }
        if self.drops_stale_messages {
            let State { servers, clients, network, .. } = &mut state;
            network.retain(|message| {
                let client = &clients[usize::from(message.client)];
                let is_awaited = client.open.is_some() && client.round == message.round;
                let held = servers[usize::from(message.server)];
                is_awaited || matches!(message.body, Body::Store(offered) if offered > held)
            });
        }
        state.network.sort_unstable();
        Some(state)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("linearizable", |model: &Self, state| model.has_order(state, 0, 0))]
    }
}

impl Register {
    fn deliver(&self, state: &mut State, message: Message) {
        let (held, client) = (
            &mut state.servers[usize::from(message.server)],
            &mut state.clients[usize::from(message.client)],
        );
        let found = match message.body {
            Body::Query => {
                // A writer is told the tag alone. Every operation has two rounds.
                let own = self.operations.iter().filter(|(owner, _)| *owner == message.client);
                let is_write =
                    own.clone().nth(usize::from(message.round / 2)).is_some_and(|it| it.1 > 0);
                let told = if is_write { (held.0, held.1, 0) } else { *held };
                return state.network.push(Message { body: Body::Reply(told), ..message });
            }
            Body::Store(offered) => {
                *held = offered.max(*held);
                return state.network.push(Message { body: Body::Ack, ..message });
            }
            Body::Reply(found) => found,
            Body::Ack => Tagged::default(),
        };
        let Some((at, is_storing, tagged, answered)) =
            client.open.as_mut().filter(|_| client.round == message.round)
        else {
            return;
        };
        (*tagged, *answered) = (found.max(*tagged), *answered | 1 << message.server);
        let (at, mut tagged, written) = (*at, *tagged, self.operations[usize::from(*at)].1);
        if answered.count_ones() <= u32::from(SERVERS / 2) {
        } else if *is_storing {
            (client.open, state.history[usize::from(at)].1) = (None, Some(tagged.2));
        } else {
            if written > 0 {
                client.last_counter = client.last_counter.max(tagged.0) + 1;
                tagged = (client.last_counter, message.client, written);
            }
            begin_phase(state, message.client, at, Some(tagged));
        }
    }

    /// Whether the operations not yet `placed` can follow, once the register holds `held`.
    fn has_order(&self, state: &State, placed: u16, held: u8) -> bool {
        let mut left = state.history.iter().enumerate().filter(|(at, _)| placed >> at & 1 == 0);
        left.clone().all(|(_, (_, result))| result.is_none())
            || left.any(|(at, &(follows, result))| {
                let written = self.operations[at].1;
                follows.is_some_and(|follows| follows & !placed == 0)
                    && (written > 0 || result == Some(held))
                    && self.has_order(
                        state,
                        placed | 1 << at,
                        if written > 0 { written } else { held },
                    )
            })
    }
}

fn begin_phase(state: &mut State, client: u8, operation: u8, stored: Option<Tagged>) {
    let own = &mut state.clients[usize::from(client)];
    own.round += 1;
    own.open = Some((operation, stored.is_some(), stored.unwrap_or_default(), 0));
    let (round, body) = (own.round, stored.map_or(Body::Query, Body::Store));
    state.network.extend((0..SERVERS).map(|server| Message { client, server, round, body }));
}

fn stateright_states(clients: &[&str], drops_stale_messages: bool) -> u64 {
    let (mut operations, mut values) = (Vec::new(), 1..);
    for (client, letters) in (0..).zip(clients) {
        let value = |letter| if letter == "w" { values.next().unwrap_or(0) } else { 0 };
        operations.extend(letters.split(' ').map(value).map(|value| (client, value)));
    }
    let checker =
        Register { operations, drops_stale_messages }.checker().threads(1).spawn_bfs().join();
    checker.assert_properties();
    checker.unique_state_count() as u64
}

/// Runs one search, and gives its states, seconds and peak megabytes.
fn run_job(job: &str) -> String {
    let [who, pruning, clients] = job.splitn(3, ' ').collect::<Vec<_>>()[..] else {
        panic!("{job}")
    };
    let (clients, stale_messages): (Vec<_>, _) = (clients.split(',').collect(), pruning != "none");
    let reductions = Reductions { stale_messages, symmetry: pruning == "all", ..Reductions::ALL };
    let began = Instant::now();
    let states = match who {
        "ours" => explore::search(&clients, reductions).0,
        _ => stateright_states(&clients, stale_messages),
    };
    let seconds = began.elapsed().as_secs_f64();
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak_kb = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    format!("{states} {seconds:.4} {:.0}", peak_kb.unwrap_or(f64::NAN) / 1000.0)
}

fn in_own_process(job: &str) -> Vec<String> {
    let program = env::current_exe().expect("this program has a path");
    let output =
        Command::new(program).args(["speed", "stateright"]).env(JOB_VARIABLE, job).output();
    let text = String::from_utf8(output.expect("it starts again").stdout).expect("it prints text");
    text.lines().last().unwrap_or_default().split(' ').map(Into::into).collect()
}

pub(crate) fn section() -> Section {
    let mut section = Section::new("Every schedule, beside Stateright");
    if let Ok(job) = env::var(JOB_VARIABLE) {
        section.text(&run_job(&job));
        return section;
    }
    let mut rows = Vec::new();
    for (clients, pruning) in [("w,r", "none"), ("w,r r", "stale"), ("w r,w r", "stale")] {
        let [theirs, ours] =
            ["stateright", "ours"].map(|who| in_own_process(&format!("{who} {pruning} {clients}")));
        assert_eq!(theirs[0], ours[0], "both must count the same states");
        let reduced = in_own_process(&format!("ours all {clients}"));
        rows.push(
            [&[clients.into(), pruning.into()], &theirs[..], &ours[1..], &reduced[..2]].concat(),
        );
    }
    let header = [
        "Clients",
        "Pruning",
        "States",
        "Stateright, s",
        "MB",
        "Ours, s",
        "MB",
        "States with all our reductions",
        "s",
    ];
    section.table(&header, rows);
    section
}
