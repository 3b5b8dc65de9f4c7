//! Ready-made questions, with their built-in files.

use quorumlab_core::analysis::Metric;
use yew::Html;

use super::state::Design;
use crate::state::Saved;
use crate::ui;

const TITLES: [&str; 5] = [
    "Equal nodes",
    "Fast and slow machines",
    "Nine nodes in three zones",
    "Five regions, clients in three",
    "Square against grid and majority",
];

pub(super) fn menu(design: &Saved<Design>) -> Html {
    let button = |(index, title)| {
        let load =
            design.edit(move |design, ()| *design = Design { tab: design.tab, ..example(index) });
        ui::styled_button("quiet example", None, title, load)
    };
    ui::section("Examples", true, TITLES.into_iter().enumerate().map(button).collect())
}

pub(super) fn example(index: usize) -> Design {
    let file = |name| quorumlab_scenarios::find(name).map_or("", |file| file.text).to_owned();
    let mut design = Design::default();
    match index {
        1 => {
            design.system = "majority(6)".to_owned();
            design.nodes = file("systems/unequal.csv");
            design.read_fraction = "0.9".to_owned();
        }
        2 => {
            design.system = "hierarchical(3, 3)".to_owned();
            design.nodes = file("systems/zones.csv");
            design.overlays = vec!["majority(9)".to_owned(), "square(3)".to_owned()];
        }
        3 => {
            design.system = "majority(5)".to_owned();
            design.nodes = file("systems/regions.csv");
            design.matrix = file("systems/regions-rtt.csv");
            design.clients = "Virginia:2, Frankfurt:2, Tokyo:1".to_owned();
            design.optimize = Metric::Latency;
            design.limits[Metric::Load as usize] = "0.0007".to_owned();
        }
        4 => {
            design.system = "square(5)".to_owned();
            design.overlays = vec!["grid(5, 5)".to_owned(), "majority(25)".to_owned()];
        }
        _ => design = Design::opening(),
    }
    design
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_has_an_optimal_strategy() {
        for (index, title) in TITLES.iter().enumerate() {
            let design = example(index);
            let options = design.options().unwrap();
            let analysis =
                quorumlab_core::analysis::analyze(&design.parse_system().unwrap(), &options);
            assert!(analysis.unwrap().strategy.optimal, "{title}");
            assert_eq!(options.nodes.is_empty(), matches!(index, 0 | 4), "{title}");
        }
    }
}
