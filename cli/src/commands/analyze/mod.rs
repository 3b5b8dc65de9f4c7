//! `quorumlab analyze`.

mod summary;

use std::collections::HashSet;
use std::path::PathBuf;

use quorumlab_core::InputError;
use quorumlab_core::analysis::{self, Analysis, Options, Search, SearchOptions};
use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::quorum::QuorumSystem;

use crate::{Status, files, output};

/// Compute a quorum system's availability, load and latency, or search for a better system.
///
/// Nothing is simulated. Results are exact, or else marked as estimates or bounds.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Systems:
  majority(n)  rowa(n)  threshold(n, r, w)  weighted(w0, w1, …)  wheat(n, f)
  levels(m0, m1, …)  line(n)  square(w)  triangle(h)  trapezoid(sb, h)  rectangle(w, h)
  hexagon(sb, h)  octagon(sb, h1, h2)  rtwm(n)  stack(shape, flip(shape))  recommended(hexagon, n)
  grid(rows, columns)  fpp(q)  paths(d)  hierarchical(3, 3, …)  tree(h)  arbitrary_tree(n)
  or read quorums over named nodes, with * for and, + for or: a*b + choose(2, c, d, e),
  majority(a, b, c)  weighted(a = 2, b = 1, c = 1)

Examples:
  quorumlab analyze 'square(4)' --p 0.95 --read-fraction 0.9
  quorumlab analyze 'majority(6)' --nodes systems/unequal.csv --optimize latency --load-limit 0.0003
  quorumlab analyze 'majority(5)' --nodes systems/regions.csv --matrix systems/regions-rtt.csv
  quorumlab analyze --search --nodes systems/unequal.csv --read-fraction 0.9

The files under systems/ are built in."
)]
pub(crate) struct Args {
    /// A family such as 'grid(3, 4)', or the read quorums as an expression.
    #[arg(required_unless_present = "search", conflicts_with = "search")]
    system: Option<String>,
    /// The write quorums, if not all sets that meet every read quorum.
    #[arg(long, value_name = "EXPRESSION", conflicts_with = "search")]
    writes: Option<String>,
    /// The share of reads, or a mix of shares with weights such as 0.1:1,0.75:3.
    #[arg(long, value_name = "FRACTION", default_value = "0.5")]
    read_fraction: String,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cluster: ClusterArgs,
    #[command(flatten)]
    strategy: StrategyArgs,
    #[command(flatten)]
    search: SearchArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Nodes")]
struct ClusterArgs {
    /// The chance that a node is up, unless the table gives one [default: 0.9].
    #[arg(long)]
    p: Option<f64>,
    /// A table with the column name, and any of p, capacity, read_capacity, write_capacity,
    /// latency_ms, zone, zone_p and site.
    #[arg(long, value_name = "FILE.csv")]
    nodes: Option<PathBuf>,
    /// The chance that a zone is up, unless the table gives one [default: 0.999].
    #[arg(long, value_name = "P")]
    zone_p: Option<f64>,
    /// Round trips in ms between sites, as CSV, Markdown or JSON. A node is at its `site`, or else
    /// at the site that has its name as a part.
    #[arg(long, value_name = "FILE")]
    matrix: Option<PathBuf>,
    /// The clients' sites, each with an optional weight, as in oslo:2,lima [default: all].
    #[arg(long, value_name = "SITES", requires = "matrix")]
    clients: Option<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Strategy")]
struct StrategyArgs {
    /// What to minimise: load, latency or network (the mean quorum size).
    #[arg(long, value_name = "METRIC", default_value = "load")]
    optimize: String,
    /// The most work per operation, over its capacity, that a node may get.
    #[arg(long, value_name = "LOAD")]
    load_limit: Option<f64>,
    /// The highest mean time until a quorum has answered.
    #[arg(long, value_name = "MS")]
    latency_limit_ms: Option<f64>,
    /// The highest mean quorum size.
    #[arg(long, value_name = "NODES")]
    network_limit: Option<f64>,
    /// Ask only sets that remain quorums when any F of their nodes fail.
    #[arg(long, default_value_t = 0)]
    f: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Find the best expression over the table's nodes, and analyse that.
    #[arg(long, requires = "nodes")]
    search: bool,
    /// How many failures of any nodes it must survive [default: 1].
    #[arg(long, value_name = "NODES", conflicts_with = "system")]
    resilience: Option<usize>,
    /// The least chance that it has a live read quorum and a live write quorum.
    #[arg(long, value_name = "P", conflicts_with = "system")]
    availability: Option<f64>,
    /// How many systems to try, with more than six nodes [default: 5000].
    #[arg(long, value_name = "COUNT", conflicts_with = "system")]
    candidates: Option<usize>,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let options = args.options()?;
    let system = match (&args.system, &args.writes) {
        (Some(reads), Some(writes)) => {
            QuorumSystem::parse(reads)?;
            QuorumSystem::parse_with_writes(reads, writes)?
        }
        (Some(text), None) => QuorumSystem::parse(text)?,
        (None, _) => args.search.run(&options)?,
    };
    let spinner = output::spinner();
    let on_stage = |stage: &str| spinner.set_message(stage.to_owned());
    let mut analysis = analysis::analyze_with_progress(&system, &options, &on_stage)?;
    drop(spinner);
    analysis.warnings.extend(args.unused_flags(&options, &analysis));
    if args.json {
        output::print_json(&analysis);
    } else {
        output::print(&summary::summary(&analysis, &options));
    }
    Ok(Status::Fine)
}

impl Args {
    fn options(&self) -> Result<Options, InputError> {
        let (mut options, cluster, strategy) = (Options::default(), &self.cluster, &self.strategy);
        options.p = cluster.p.unwrap_or(options.p);
        options.zone_p = cluster.zone_p.unwrap_or(options.zone_p);
        options.f = strategy.f;
        options.read_fraction = self.read_fraction.parse()?;
        options.optimize = strategy.optimize.parse()?;
        options.load_limit = strategy.load_limit;
        options.latency_limit_ms = strategy.latency_limit_ms;
        options.network_limit = strategy.network_limit;
        if let Some(path) = &cluster.nodes {
            files::parse(path, |text| options.read_nodes(text.as_bytes()))?;
        }
        if let Some(path) = &cluster.matrix {
            let sites = cluster.clients.as_deref().unwrap_or_default();
            options.place_clients(&files::parse(path, RttMatrix::parse)?, sites)?;
        }
        Ok(options)
    }

    /// A sentence for each flag that was given and changes nothing.
    fn unused_flags(&self, options: &Options, analysis: &Analysis) -> Vec<String> {
        let names: HashSet<&str> = analysis.strategy.nodes.iter().map(|node| &*node.name).collect();
        let nodes = || options.nodes.iter().filter(|node| names.contains(&*node.name));
        let zones_with_p: HashSet<_> =
            nodes().filter(|it| it.zone_p.is_some()).flat_map(|it| &it.zone).collect();
        let (has_p, has_zone_p) = (self.cluster.p.is_some(), self.cluster.zone_p.is_some());
        let all_have_p = nodes().filter(|node| node.p.is_some()).count() == analysis.nodes;
        let tries_all = options.nodes.len() <= Search::MAX_NODES_TO_TRY_ALL;
        let flags = [
            (has_p && all_have_p, "--p", "the table gives every node a `p`"),
            (has_zone_p && analysis.zones == 0, "--zone-p", "no node has a `zone` in a node table"),
            (
                has_zone_p && analysis.zones > 0 && zones_with_p.len() == analysis.zones,
                "--zone-p",
                "the table gives every zone a `zone_p`",
            ),
            (
                self.search.candidates.is_some() && tries_all,
                "--candidates",
                "every system was tried",
            ),
        ];
        let unused = flags.into_iter().filter(|&(is_unused, ..)| is_unused);
        unused.map(|(_, flag, reason)| format!("{flag} was not used, as {reason}.")).collect()
    }
}

impl SearchArgs {
    fn run(&self, options: &Options) -> Result<QuorumSystem, InputError> {
        let mut wanted = SearchOptions::default();
        wanted.resilience = self.resilience.unwrap_or(wanted.resilience);
        wanted.availability = self.availability.unwrap_or(wanted.availability);
        wanted.candidates = self.candidates.unwrap_or(wanted.candidates);
        let mut search = Search::new(options, &wanted)?;
        let (_, total) = search.progress();
        let bar = output::progress(total as u64, "systems");
        while search.step() {
            bar.inc(1);
            // On show, so that an interrupted search still leaves its result.
            if let Some((system, score)) = search.latest_record() {
                bar.set_message(format!("{} with {system}", score as f32));
            }
        }
        bar.finish_and_clear();
        let (best, _) = search.best()?;
        let scope = if search.is_exhaustive() { "all" } else { "a sample of" };
        eprintln!("The best of {scope} {total} expressions that name each node once:");
        Ok(best)
    }
}
