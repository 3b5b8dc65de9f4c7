//! The same work in Quorum Lab and in its peers from crates.io, in one run.

use std::cell::Cell;
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::time::Duration;

use quorumlab_core::analysis::{self, Options};
use quorumlab_core::quorum::QuorumSystem;
use turmoil::net::UdpSocket;

use super::{simulator, timed};
use crate::page::Section;

const CLIENTS: usize = 10;
const PORT: u16 = 7000;

pub(crate) fn section() -> Section {
    let exchange = |servers: u64| {
        let ours = simulator::pace(&simulator::majority(servers, 10_000_000));
        let (messages, seconds) =
            timed(|| turmoil_exchange(servers, Duration::from_millis(500_000 / servers)));
        let theirs = messages as f64 / seconds;
        let [peer, us] = [theirs, ours].map(|pace| format!("{:.2} M messages/s", pace / 1e6));
        vec![
            format!("Two-phase majority exchange, {servers} servers"),
            format!("turmoil: {peer}"),
            us,
            format!("{:.0}×", ours / theirs),
        ]
    };
    let loads = [("a majority of 15", 15, None), ("a 6×6 grid", 36, Some(6))].map(
        |(name, nodes, width)| {
            let capacities: Vec<f64> =
                (0..nodes).map(|node| f64::from(100 + node * 37 % 101)).collect();
            let (our_load, ours_s) = timed(|| our_load(&capacities, width));
            let (their_load, theirs_s) = timed(|| quoracle_load(&capacities, width));
            assert!(
                (our_load / their_load - 1.0).abs() < 1e-6,
                "loads {our_load} and {their_load} differ"
            );
            let [peer, us] = [theirs_s, ours_s].map(|seconds| format!("{:.2} ms", seconds * 1e3));
            vec![
                format!("Optimal load, {name}, unequal nodes"),
                format!("quoracle: {peer}"),
                us,
                format!("{:.0}×", theirs_s / ours_s),
            ]
        },
    );
    let mut section = Section::new("Beside the peers");
    section
        .text(
            "The exchange has 10 clients and delays of 5–15 ms. Turmoil ticks every 5 ms \
             and only echoes datagrams; Quorum Lab runs the register with its checker and \
             metrics. Both solvers must find the same load.",
        )
        .table(
            &["Work", "Peer", "Quorum Lab", "Ratio"],
            [5, 101].map(exchange).into_iter().chain(loads),
        );
    section
}

/// Clients ask all servers and wait for a majority, phase after phase, on turmoil's simulated
/// sockets. Returns the messages delivered.
fn turmoil_exchange(servers: u64, duration: Duration) -> u64 {
    let delivered = Rc::new(Cell::new(0));
    let mut sim = turmoil::Builder::new()
        .simulation_duration(2 * duration)
        .tick_duration(Duration::from_millis(5))
        .min_message_latency(Duration::from_millis(5))
        .max_message_latency(Duration::from_millis(15))
        .udp_capacity(4096)
        .rng_seed(1)
        .build();
    for server in 0..servers {
        let delivered = delivered.clone();
        sim.host(format!("s{server}"), move || echo(delivered.clone()));
    }
    for client in 0..CLIENTS {
        sim.client(format!("c{client}"), gather_majorities(servers, duration, delivered.clone()));
    }
    sim.run().expect("the exchange ends");
    delivered.get()
}

async fn echo(delivered: Rc<Cell<u64>>) -> turmoil::Result {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
    let mut phase = [0; 8];
    loop {
        let (_, client) = socket.recv_from(&mut phase).await?;
        delivered.update(|count| count + 1);
        socket.send_to(&phase, client).await?;
    }
}

async fn gather_majorities(
    servers: u64,
    duration: Duration,
    delivered: Rc<Cell<u64>>,
) -> turmoil::Result {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
    let addresses: Vec<_> =
        (0..servers).map(|server| (turmoil::lookup(format!("s{server}")), PORT)).collect();
    let (mut phase, mut reply) = (0u64, [0; 8]);
    while turmoil::elapsed() < duration {
        phase += 1;
        for &address in &addresses {
            socket.send_to(&phase.to_le_bytes(), address).await?;
        }
        let mut answers = 0;
        while answers <= servers / 2 {
            socket.recv_from(&mut reply).await?;
            delivered.update(|count| count + 1);
            answers += u64::from(reply == phase.to_le_bytes());
        }
    }
    Ok(())
}

/// Of a majority, or of a grid of this width that reads one node of each row; half are reads.
fn our_load(capacities: &[f64], width: Option<usize>) -> f64 {
    let text = width.map_or_else(
        || format!("majority({})", capacities.len()),
        |width| format!("square({width})"),
    );
    let system = QuorumSystem::parse(&text).expect("the system is valid");
    let mut options = Options::default();
    for (index, &capacity) in capacities.iter().enumerate() {
        let mut node = analysis::Node::new(system.name(index));
        (node.read_capacity, node.write_capacity) = (capacity, capacity);
        options.nodes.push(node);
    }
    analysis::analyze(&system, &options).expect("there is a strategy").strategy.load
}

fn quoracle_load(capacities: &[f64], width: Option<usize>) -> f64 {
    use quoracle::{Distribution, Expr, Node, Objective, StrategyLimits, choose, majority};

    let solve = || {
        let nodes = capacities
            .iter()
            .enumerate()
            .map(|(name, &capacity)| Node::new(name).with_capacity(capacity).map(Expr::Node));
        let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
        let reads = match width {
            Some(width) => choose(
                width,
                nodes.chunks(width).map(|row| choose(1, row.to_vec())).collect::<Result<_, _>>()?,
            )?,
            None => majority(nodes)?,
        };
        let (system, half) = (quoracle::QuorumSystem::from_reads(reads), Distribution::fixed(0.5)?);
        system
            .strategy(Objective::Load, Some(&half), None, &StrategyLimits::default(), 0)?
            .load(Some(&half), None)
    };
    solve().expect("there is a strategy")
}
