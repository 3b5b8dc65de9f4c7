//! `quorumlab place`.

use std::path::PathBuf;
use std::time::Instant;

use quorumlab_core::matrix::RttMatrix;
use quorumlab_core::placement::{
    self, Latency, Objective, Placement, Placements, Prices, Request, Usage,
};
use quorumlab_core::{InputError, Scenario};
use serde::Serialize;

use crate::{Status, files, output};

/// Choose a site for each replica, so that clients wait least.
///
/// The search is exact, unless it says that it ran out of time. Nothing is simulated.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quorumlab place 5 --clients Virginia:3,Frankfurt:2,Tokyo
  quorumlab place 'square(2)' --matrix rtt.csv --optimize worst --require oslo --out placed.toml
  quorumlab place 3 --matrix rtt.csv --prices prices.csv --rate 500 --value-bytes 4096")]
pub(crate) struct Args {
    /// A quorum system such as 'wheat(5, 1)', or a number of replicas for a majority.
    system: String,
    /// Round trips in ms between sites [default: estimates for 24 cloud regions].
    #[arg(long, value_name = "FILE")]
    matrix: Option<PathBuf>,
    /// The clients' sites, each with an optional weight, as in oslo:2,lima [default: all].
    #[arg(long, value_name = "SITES")]
    clients: Option<String>,
    /// What to minimise: the clients' mean latency, or that of the slowest client site.
    #[arg(long, value_name = "mean|worst", default_value = "mean", value_parser = ["mean", "worst"], hide_possible_values = true)]
    optimize: String,
    /// Sites that must get a replica.
    #[arg(long, value_name = "SITES")]
    require: Option<String>,
    /// Sites that must not.
    #[arg(long, value_name = "SITES")]
    exclude: Option<String>,
    /// The chance that a site is up.
    #[arg(long, default_value_t = 0.999)]
    p: f64,
    /// How many placements to rank.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..=100))]
    top: u16,
    /// Settle for the best found after this long.
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    seconds: u64,
    /// Write the best placement as a scenario.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object in place of the summary.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    costs: CostArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cost")]
struct CostArgs {
    /// A table with the columns site, egress (per GB) and storage (per GB and month).
    #[arg(long, value_name = "FILE", requires_all = ["rate", "value_bytes"])]
    prices: Option<PathBuf>,
    /// Operations a second, of all clients together.
    #[arg(long, value_name = "N", requires = "prices")]
    rate: Option<f64>,
    /// The size of a value.
    #[arg(long, value_name = "N", requires = "prices")]
    value_bytes: Option<f64>,
    /// The share of operations that are reads.
    #[arg(long, value_name = "SHARE", default_value_t = 0.5, requires = "prices")]
    read_fraction: f64,
    /// What each replica stores.
    #[arg(long, value_name = "GB", default_value_t = 0.0, requires = "prices")]
    stored_gb: f64,
}

/// The best placement's fields stand at the top.
#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    best: &'a Placement,
    #[serde(flatten)]
    all: &'a Placements,
}

pub(crate) fn execute(args: &Args) -> Result<Status, InputError> {
    let system = placement::parse_system(&args.system)?;
    let matrix = match &args.matrix {
        Some(path) => files::parse(path, RttMatrix::parse)?,
        None => placement::cloud_regions(),
    };
    let mut notes = Vec::new();
    let request = args.request(&matrix, &mut notes)?;
    let (bar, began) = (output::progress(100, "%"), Instant::now());
    let mut answer = placement::place(&system, &matrix, &request, &mut |_, done| {
        bar.set_position((100.0 * done) as u64);
        began.elapsed().as_secs() < args.seconds
    })?;
    bar.finish_and_clear();
    answer.warnings.extend(notes);

    if args.json {
        output::print_json(&Json { best: &answer.placements[0], all: &answer });
    } else {
        output::print(&summary(&answer, &request));
    }
    if let Some(path) = &args.out {
        let source = args.matrix.clone().unwrap_or_default();
        let name = source.file_name().unwrap_or_default().to_string_lossy();
        let text = placement::scenario_text(&answer.system, &answer.placements[0], &matrix, &name);
        let load = |_: &str| files::read_or_built_in(&source);
        files::write_scenario(path, &Scenario::parse_with_files(&text, &load)?)?;
        output::tell_how_to_replay(path);
    }
    Ok(Status::Fine)
}

impl Args {
    fn request(&self, matrix: &RttMatrix, notes: &mut Vec<String>) -> Result<Request, InputError> {
        let clients = self.clients.as_deref().unwrap_or_default();
        let mut request = Request::for_list(matrix, clients, notes)
            .map_err(|error| error.in_file("--clients"))?;
        let mut sites = |list: &Option<String>, flag: &str| {
            Request::find_sites(matrix, list.as_deref().unwrap_or_default(), notes)
                .map_err(|error| error.in_file(flag))
        };
        (request.required, request.excluded) =
            (sites(&self.require, "--require")?, sites(&self.exclude, "--exclude")?);
        request.objective =
            if self.optimize == "worst" { Objective::Worst } else { Objective::Mean };
        (request.p, request.count) = (self.p, self.top.into());
        if let CostArgs {
            prices: Some(path),
            rate: Some(operations_per_s),
            value_bytes: Some(value_bytes),
            read_fraction,
            stored_gb,
        } = &self.costs
        {
            let usage = Usage {
                operations_per_s: *operations_per_s,
                read_fraction: *read_fraction,
                value_bytes: *value_bytes,
                stored_gb: *stored_gb,
            };
            request.costs =
                Some((files::parse(path, |text| Prices::parse(text, matrix, notes))?, usage));
        }
        Ok(request)
    }
}

fn summary(answer: &Placements, request: &Request) -> String {
    let quality = if answer.optimal {
        "The best placements"
    } else {
        "The best placements found before time ran out"
    };
    let mut text = format!(
        "{quality} of {}, with the latency of a whole read or write in ms:\n\n",
        answer.system
    );
    text += &ranking(&answer.placements, &answer.roles);
    let best = &answer.placements[0];
    text += &format!("\nIn the first, by client site:\n\n{}", by_client(best));
    if let Some(availability) = answer.availability {
        text += &format!(
            "\nAvailability is {availability:.9}, if each site is up with chance {}.\n",
            request.p
        );
    }
    for weighted in &answer.weighted {
        text += &format!("\n{}\n", weighted.summary);
        if weighted.is_faster {
            text += &format!("  {}\n", sites(&weighted.placement, &weighted.roles));
        }
    }
    if let Some(leader) = &answer.leader {
        text += &format!("\n{}\n  {}\n", leader.summary, leader.sites.join(", "));
    }
    if !answer.frontier.is_empty() {
        text += &format!(
            "\nNo other placement is both faster and cheaper than one of these:\n\n{}",
            ranking(&answer.frontier, &answer.roles)
        );
    }
    format!("{text}\n{}", output::notes(&answer.warnings))
}

fn ranking(placements: &[Placement], roles: &[String]) -> String {
    let cost = placements.iter().any(|it| it.cost_per_month.is_some()).then_some("a month");
    let header = ["mean", "worst", "after the worst loss"].into_iter().chain(cost).chain(["sites"]);
    let row = |placement: &Placement| {
        let Latency { mean, worst } = placement.operation_ms;
        let after = placement
            .operation_after_loss_ms
            .map_or("no quorum".into(), |it| format!("{:.1} and {:.1}", it.mean, it.worst));
        let cells = [
            format!("{mean:.1}"),
            format!("{worst:.1}"),
            format!("{after} without {}", placement.worst_loss),
        ];
        let cost = placement.cost_per_month.map(|cost| format!("{cost:.2}"));
        cells.into_iter().chain(cost).chain([sites(placement, roles)]).collect()
    };
    let rows = std::iter::once(header.map(Into::into).collect()).chain(placements.iter().map(row));
    output::columns(&rows.collect::<Vec<_>>())
}

fn sites(placement: &Placement, roles: &[String]) -> String {
    let named = placement.sites.iter().enumerate().map(|(node, site)| match roles.get(node) {
        Some(role) => format!("{site} ({role})"),
        None => site.clone(),
    });
    named.collect::<Vec<_>>().join(", ")
}

fn by_client(placement: &Placement) -> String {
    let after = format!("without {}", placement.worst_loss);
    let header =
        ["site", "share", "query", "store", "read or write", &after].map(Into::into).into();
    let rows = placement.clients.iter().map(|client| {
        let times = [
            Some(client.query_ms),
            Some(client.store_ms),
            Some(client.operation_ms),
            client.operation_after_loss_ms,
        ];
        let times = times.map(|ms| ms.map_or("no quorum".into(), |ms| format!("{ms:.1}")));
        [client.site.clone(), format!("{:.0}%", 100.0 * client.share)]
            .into_iter()
            .chain(times)
            .collect()
    });
    output::columns(&std::iter::once(header).chain(rows).collect::<Vec<_>>())
}
