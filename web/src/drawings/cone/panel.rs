//! Each host's share against its fair share, beside consistent hashing, and the hosts' controls.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::{Action, Targets};
use yew::prelude::*;

use super::{Cone, resize, two_digits};
use crate::chart::{Axis, Chart, Series};
use crate::form::with_table;
use crate::format;
use crate::run::{Command, RunView};
use crate::theme::Ink;
use crate::ui;

/// Of more hosts, the charts show the first so many, which are as random as any.
const MAX_CHARTED_HOSTS: usize = 200;
const MAX_LISTED_HOSTS: usize = 32;

const SCHEMES: [(&str, &str); 3] = [
    ("Cones", "Measured from the ranges that hosts hold."),
    ("Plain ring", "Computed for consistent hashing with one point for each host."),
    ("Virtual nodes", "Computed for consistent hashing with points in proportion to capacity."),
];

/// Buttons that add a host, and that resize or remove the selected one of `hosts`, or else the
/// first. Each is given by its number and its capacity.
pub(crate) fn host_controls(
    run: &RunView,
    hosts: &[(u32, f64)],
    name: &dyn Fn(u32) -> String,
) -> Html {
    let mut controls = vec![ui::button("Add a host", run.on(|()| Command::Act(Action::Join(1))))];
    let selected = hosts.iter().find(|host| run.selected == Some(NodeId::server(host.0)));
    if let Some(&(number, capacity)) = selected.or(hosts.first()) {
        let name = name(number);
        for (verb, factor) in [("Double", 2.0), ("Halve", 0.5)] {
            let on_press = run.on(move |()| resize(number, two_digits(capacity * factor)));
            controls.push(ui::button(&format!("{verb} {name}"), on_press));
        }
        let leave =
            move |()| Command::Act(Action::Leave(Targets::These(vec![NodeId::server(number)])));
        controls.push(ui::button(&format!("Let {name} leave"), run.on(leave)));
    }
    controls.into_iter().collect()
}

impl Cone {
    pub(super) fn shares(&self, run: &RunView) -> Html {
        let charts = (0..SCHEMES.len()).map(|scheme| self.chart(scheme));
        html! {
            <div class="stack">
                if !run.locked { <div class="row">{self.controls(run)}</div> }
                <div class="figures">{for charts}</div>
                {self.table()}
            </div>
        }
    }

    fn controls(&self, run: &RunView) -> Html {
        let load = run.on(|picked| match ui::texts(picked) {
            Ok(files) => Command::edit(move |scenario| match files.first() {
                Some(file) => with_table(scenario, "protocol.hosts_file", file),
                None => Ok(scenario.clone()),
            }),
            Err(error) => Command::Report(Some(error)),
        });
        let resizable = self.picture.live_hosts().filter(|(_, host)| host.capacity > 0.0);
        let hosts: Vec<_> = resizable.map(|(number, host)| (number, host.capacity)).collect();
        let controls = host_controls(run, &hosts, &|number| self.name(number));
        [ui::file_button("Load hosts (CSV)", load), controls].into_iter().collect()
    }

    fn chart(&self, scheme: usize) -> Html {
        let hosts = || self.picture.live_hosts().take(MAX_CHARTED_HOSTS).map(|(_, host)| host);
        let mut points: Vec<(f64, f64)> =
            hosts().map(|host| (host.fair_share.into(), host.shares[scheme].into())).collect();
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let fairest = points.last().map_or(1.0, |point| point.0);
        let largest = hosts().flat_map(|host| host.shares).fold(fairest as f32, f32::max);
        let (title, note) = SCHEMES[scheme];
        let share = Axis::new("share").percent().range(0.0, largest.into());
        Chart::new(title, Axis::new("fair share").percent(), share)
            .with(Series::line("fair", Ink::Muted, vec![(0.0, 0.0), (fairest, fairest)]).dashed())
            .with(Series::dots("hosts", Ink::Series(scheme), points))
            .note(note)
            .view()
    }

    fn table(&self) -> Html {
        if self.picture.live_hosts().nth(MAX_LISTED_HOSTS).is_some() {
            return Html::default();
        }
        let head =
            ["Host", "Capacity", "Fair share"].into_iter().chain(SCHEMES.map(|scheme| scheme.0));
        let rows = self.picture.live_hosts().map(|(number, host)| {
            let shares = [host.fair_share]
                .into_iter()
                .chain(host.shares)
                .map(|share| format::percent(share.into()));
            [self.name(number), self.amount(host.capacity)].into_iter().chain(shares).collect()
        });
        ui::table(
            "Shares by host",
            &head.map(String::from).collect::<Vec<_>>(),
            &rows.collect::<Vec<_>>(),
        )
    }
}
