//! The menu of families, and the numbers that each takes.

use quorumlab_core::quorum::QuorumSystem;

pub(super) struct Family {
    pub title: &'static str,
    /// What choosing it from the menu gives.
    pub example: &'static str,
    /// Each number's label, least and greatest value on its slider. Empty if it has no sliders.
    pub parameters: &'static [(&'static str, usize, usize)],
    /// Which numbers rise together when the family grows.
    grows: &'static [usize],
    pub about: &'static str,
}

const fn family(
    title: &'static str,
    example: &'static str,
    parameters: &'static [(&'static str, usize, usize)],
    grows: &'static [usize],
    about: &'static str,
) -> Family {
    Family { title, example, parameters, grows, about }
}

const NODES: (&str, usize, usize) = ("Nodes", 2, 64);
const BASE: (&str, usize, usize) = ("Small base", 1, 12);
const HEIGHT: (&str, usize, usize) = ("Height", 1, 16);
const LEVELS: &str = "Read one node of every level; write all nodes of one level.";

/// The last is for everything else.
#[rustfmt::skip]
pub(super) const FAMILIES: [Family; 22] = [
    family("Majority", "majority(5)", &[NODES], &[0], "Any more than half of the nodes."),
    family(
        "Read one, write all",
        "rowa(5)",
        &[NODES],
        &[0],
        "The cheapest reads; one failure stops writes.",
    ),
    family(
        "Threshold",
        "threshold(7, 3, 5)",
        &[NODES, ("Read size", 1, 64), ("Write size", 1, 64)],
        &[],
        "The two sizes must add up to more than the nodes.",
    ),
    family("Weighted", "weighted(3, 2, 2, 1, 1)", &[], &[], "More than half of the total weight."),
    family(
        "WHEAT",
        "wheat(7, 2)",
        &[NODES, ("Failures tolerated", 1, 16)],
        &[0],
        "A few heavy nodes make quorums small.",
    ),
    family("A2DS: any levels", "levels(2, 4, 5, 3)", &[], &[], LEVELS),
    family("A2DS: line", "line(6)", &[NODES], &[0], LEVELS),
    family("A2DS: triangle", "triangle(3)", &[("Height", 1, 7)], &[0], LEVELS),
    family("A2DS: square", "square(4)", &[("Width", 2, 32)], &[0], LEVELS),
    family("A2DS: trapezoid", "trapezoid(2, 3)", &[BASE, HEIGHT], &[1], LEVELS),
    family(
        "A2DS: rectangle",
        "rectangle(3, 4)",
        &[("Width", 1, 16), ("Height", 1, 40)],
        &[1],
        LEVELS,
    ),
    family("A2DS: hexagon", "hexagon(3, 2)", &[BASE, HEIGHT], &[1], LEVELS),
    family(
        "A2DS: octagon",
        "octagon(3, 1, 2)",
        &[BASE, ("Height of the slopes", 1, 12), ("Height of the middle", 1, 12)],
        &[1, 2],
        LEVELS,
    ),
    family("A2DS: read two, write majority", "rtwm(9)", &[NODES], &[0], LEVELS),
    family("A2DS: stacked shapes", "stack(trapezoid(2, 2), flip(triangle(2)))", &[], &[], LEVELS),
    family(
        "Arbitrary Tree",
        "arbitrary_tree(31)",
        &[("Nodes", 4, 273)],
        &[0],
        "About √n levels, the first of four nodes each. A reconstruction.",
    ),
    family(
        "Grid",
        "grid(4, 4)",
        &[("Rows", 1, 24), ("Columns", 1, 24)],
        &[0, 1],
        "Read one node of every column; write those and one whole column.",
    ),
    family(
        "Projective plane",
        "fpp(2)",
        &[("Order", 2, 19)],
        &[0],
        "A quorum is a line, and any two lines meet in one point.",
    ),
    family(
        "Paths",
        "paths(2)",
        &[("Depth", 1, 11)],
        &[0],
        "Nodes are the edges of a grid. A quorum crosses it, and crosses its dual the other way.",
    ),
    family(
        "Tree",
        "tree(3)",
        &[("Height", 1, 7)],
        &[0],
        "A path from the root to a leaf. Both children stand in for a node.",
    ),
    family(
        "Hierarchical",
        "hierarchical(3, 3)",
        &[],
        &[],
        "A majority of groups, and in each of them a majority.",
    ),
    family(
        "Expression",
        "a*b + choose(2, c, d, e)",
        &[],
        &[],
        "The read quorums: * is and, + is or, choose(k, …) is any k of.",
    ),
];

/// A system's text, seen as a family with numbers.
pub(super) struct Form {
    /// An index into [`FAMILIES`].
    pub index: usize,
    /// Empty unless all arguments are whole numbers.
    pub numbers: Vec<usize>,
}

impl Form {
    pub(super) fn of(text: &str) -> Self {
        let (name, rest) = text.trim().split_once('(').unwrap_or_default();
        let arguments = rest.strip_suffix(')').unwrap_or_default().split(',');
        let numbers: Option<Vec<usize>> = arguments.map(|word| word.trim().parse().ok()).collect();
        let named = FAMILIES.iter().position(|family| family.name() == name);
        let index = named.filter(|_| name != "majority" || numbers.is_some());
        Self { index: index.unwrap_or(FAMILIES.len() - 1), numbers: numbers.unwrap_or_default() }
    }

    pub(super) fn family(&self) -> &'static Family {
        &FAMILIES[self.index]
    }

    pub(super) fn is_expression(&self) -> bool {
        self.index == FAMILIES.len() - 1
    }

    /// The text with one number changed. Planes skip the orders that do not exist.
    pub(super) fn with(&self, position: usize, value: usize) -> String {
        let (mut numbers, name) = (self.numbers.clone(), self.family().name());
        numbers[position] = value;
        while name == "fpp" && numbers[0] > 2 && QuorumSystem::parse(&call(name, &numbers)).is_err()
        {
            numbers[0] = if value > self.numbers[0] { numbers[0] + 1 } else { numbers[0] - 1 };
        }
        call(name, &numbers)
    }

    /// Members of the family up to some size, each clearly larger than the one before.
    pub(super) fn relatives(&self, most_nodes: usize) -> Vec<QuorumSystem> {
        let (family, mut relatives) = (self.family(), Vec::<QuorumSystem>::new());
        for value in 1..=most_nodes {
            let mut numbers = self.numbers.clone();
            match family.name() {
                "hierarchical" if !numbers.is_empty() => numbers = vec![numbers[0]; value],
                _ if family.grows.is_empty() || numbers.len() != family.parameters.len() => break,
                _ => family.grows.iter().for_each(|&position| numbers[position] = value),
            }
            let Ok(system) = QuorumSystem::parse(&call(family.name(), &numbers)) else { continue };
            if system.len() > most_nodes {
                break;
            }
            if relatives.last().is_none_or(|last| system.len() * 5 > last.len() * 6) {
                relatives.push(system);
            }
        }
        relatives
    }
}

impl Family {
    pub(super) fn name(&self) -> &'static str {
        self.example.split('(').next().unwrap_or_default()
    }
}

pub(super) fn call(name: &str, numbers: &[usize]) -> String {
    format!("{name}({})", numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
}

/// The text of these levels, with one of them changed.
pub(super) fn with_width(widths: &[usize], level: usize, width: usize) -> String {
    let mut widths = widths.to_vec();
    widths[level] = width;
    call("levels", &widths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_parses_and_is_recognised() {
        for (index, family) in FAMILIES.iter().enumerate() {
            let form = Form::of(family.example);
            assert!(QuorumSystem::parse(family.example).is_ok(), "{}", family.example);
            assert_eq!(form.index, index);
            assert!(family.parameters.is_empty() || family.parameters.len() == form.numbers.len());
            assert!(family.grows.is_empty() || form.relatives(120).len() > 3, "{}", family.title);
        }
    }

    #[test]
    fn the_order_of_a_plane_steps_over_six() {
        assert_eq!(Form::of("fpp(5)").with(0, 6), "fpp(7)");
        assert_eq!(Form::of("fpp(7)").with(0, 6), "fpp(5)");
    }
}
