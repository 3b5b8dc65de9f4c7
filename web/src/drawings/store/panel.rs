//! The operator's controls, one shard's chain of configurations, and each host's share.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::store::{GroupView, Picture};
use quorumlab_core::sim::Action;
use yew::prelude::*;

use super::{chain, look, names};
use crate::chart::{Axis, Chart, Series};
use crate::drawings::cone::host_controls;
use crate::run::{Command, RunView};
use crate::theme::Ink;
use crate::ui;

/// Of more hosts, the chart shows the first so many, which are as random as any.
const MAX_CHARTED_HOSTS: usize = 200;
const GROUPS: [(&str, &str); 4] = [
    ("a majority of 3", r#"{ kind = "register", quorum = "majority(3)" }"#),
    ("a square of 9", r#"{ kind = "register", quorum = "square(3)" }"#),
    ("5 weighted servers", r#"{ kind = "weighted", servers = 5, f = 1 }"#),
    ("5 coded shares", r#"{ kind = "coded", servers = 5, f = 1, k = 3 }"#),
];

pub(super) fn view(run: &RunView, picture: &Picture) -> Html {
    let may_operate = !run.locked && !picture.follows_plan;
    html! {
        <div class="stack">
            if may_operate {
                <div class="row">{hosts(run, picture)}</div>
                <div class="row">{regroup_buttons(run)}</div>
            }
            if !picture.follows_plan { <div class="row">{steps(run, picture)}</div> }
            {picture.close_up.as_ref().map_or_else(|| groups(picture), configurations)}
            if !picture.follows_plan { <div class="figures">{shares(picture)}</div> }
        </div>
    }
}

fn hosts(run: &RunView, picture: &Picture) -> Html {
    let willing = (0..).zip(&picture.hosts).filter(|(_, host)| host.is_up && host.capacity > 0.0);
    let hosts: Vec<_> = willing.map(|(number, host)| (number, host.capacity)).collect();
    host_controls(run, &hosts, &|number| NodeId::server(number).to_string())
}

fn regroup_buttons(run: &RunView) -> Html {
    let button = |(name, table): (&str, &'static str)| {
        let regroup = move |()| Command::Act(Action::Regroup(table.into()));
        ui::button(&format!("Regroup to {name}"), run.on(regroup))
    };
    GROUPS.into_iter().map(button).collect()
}

/// The keyboard's way to a shard.
fn steps(run: &RunView, picture: &Picture) -> Html {
    let button = |label: &str, shard| ui::button(label, run.on(move |()| Command::LookAt(shard)));
    let shards = picture.states.len() as u32;
    let buttons = match &picture.close_up {
        None => vec![button("Look at shard 0", Some(0))],
        Some(GroupView { shard, .. }) => vec![
            button("All shards", None),
            button("Previous shard", Some((shard + shards - 1) % shards)),
            button("Next shard", Some((shard + 1) % shards)),
        ],
    };
    buttons.into_iter().collect()
}

fn groups(picture: &Picture) -> Html {
    let rows = picture.groups.iter().zip(&picture.states).enumerate();
    let rows = rows.map(|(shard, (members, &state))| {
        vec![format!("shard {shard}"), names(members), look(state).1.into()]
    });
    let rows: Vec<_> = rows.collect();
    let head = ["Shard", "Members", "State"].map(String::from);
    if rows.is_empty() { Html::default() } else { ui::table("Groups by shard", &head, &rows) }
}

fn configurations(group: &GroupView) -> Html {
    let rows = group.chain.iter().map(|link| {
        vec![link.number.to_string(), chain::since(link), names(&link.members), link.group.clone()]
    });
    let head = ["Configuration", "From", "Members", "Protocol"].map(String::from);
    ui::table(&format!("Configurations of shard {}", group.shard), &head, &rows.collect::<Vec<_>>())
}

fn shares(picture: &Picture) -> Html {
    let up = || picture.hosts.iter().filter(|host| host.is_up);
    let capacity = up().map(|host| host.capacity).sum::<f64>().max(f64::MIN_POSITIVE);
    let seats = f64::from(picture.hosts.iter().map(|host| host.seats).sum::<u32>());
    let points = up().map(|host| (host.capacity / capacity, f64::from(host.seats) / seats));
    let mut points: Vec<(f64, f64)> = points.take(MAX_CHARTED_HOSTS).collect();
    points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let largest = points.last().map_or(1.0, |point| point.0);
    let (x, y) = (Axis::new("share of capacity").percent(), Axis::new("share of copies").percent());
    Chart::new("Each host's share now", x, y)
        .with(Series::line("fair", Ink::Muted, vec![(0.0, 0.0), (largest, largest)]).dashed())
        .with(Series::dots("hosts", Ink::Series(0), points))
        .note("A host holds at most one copy of each shard, however large it is.")
        .view()
}
