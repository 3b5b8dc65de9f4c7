//! Figures 3 to 8 of the A2DS paper.

use std::ops::RangeInclusive;

use quorumlab_core::analysis::a2ds::{Comparison, Family, Figures, Member};

use crate::page::Section;

const READ: usize = 0;
const WRITE: usize = 1;

/// The numbers of replicas at which claims are tried. Each family sends its nearest member.
const SIZES: [usize; 5] = [16, 36, 64, 127, 256];
const RTWM_SIZES: [usize; 5] = [5, 10, 20, 30, 50];

const ANY: RangeInclusive<usize> = 0..=usize::MAX;

const fn above(replicas: usize) -> RangeInclusive<usize> {
    replicas + 1..=usize::MAX
}

/// What the paper's text says of a figure: the families that come lowest or highest in a measure.
struct Claim {
    figure: &'static str,
    measure: &'static str,
    families: &'static [&'static str],
    /// The sizes for which the paper says so.
    replicas: RangeInclusive<usize>,
    /// Signed so that the families claimed should have the lowest.
    value: fn(&[Figures; 2]) -> f64,
}

const fn claim(
    figure: &'static str,
    measure: &'static str,
    families: &'static [&'static str],
    replicas: RangeInclusive<usize>,
    value: fn(&[Figures; 2]) -> f64,
) -> Claim {
    Claim { figure, measure, families, replicas, value }
}

fn availability(of: &Figures, chance: usize) -> f64 {
    of.availability[chance].availability
}

#[rustfmt::skip]
const SHAPE_CLAIMS: [Claim; 12] = [
    claim("3", "Highest read cost", &["Rectangle"], above(20), |of| -of[READ].cost),
    claim("3", "Lowest write cost", &["Rectangle"], above(20), |of| of[WRITE].cost),
    claim("3", "Lowest read cost", &["Triangle"], above(20), |of| of[READ].cost),
    claim("3", "Highest write cost", &["Triangle"], above(20), |of| -of[WRITE].cost),
    claim("4", "Lowest read load", &["Square"], ANY, |of| of[READ].load),
    claim("4", "Highest read load", &["Triangle"], ANY, |of| -of[READ].load),
    claim("4", "Lowest write load", &["Rectangle"], ANY, |of| of[WRITE].load),
    claim("4", "Highest write load", &["Triangle"], ANY, |of| -of[WRITE].load),
    claim("4", "Lowest expected write load, p = 0.7 †", &["Rectangle"], ANY,
        |of| of[WRITE].expected_load(0)),
    claim("4", "Lowest expected write load, p = 0.9 †", &["Rectangle"], ANY,
        |of| of[WRITE].expected_load(2)),
    claim("4", "Highest expected write load, p = 0.7", &["Square"], ANY,
        |of| -of[WRITE].expected_load(0)),
    claim("4", "Highest expected write load, p = 0.9", &["Triangle"], ANY,
        |of| -of[WRITE].expected_load(2)),
];

#[rustfmt::skip]
const RTWM_CLAIMS: [Claim; 3] = [
    claim("5", "Lowest write cost", &["RTWM"], ANY, |of| of[WRITE].cost),
    claim("5", "Lowest write load", &["RTWM"], ANY, |of| of[WRITE].load),
    claim("5", "Highest write availability, p = 0.7", &["RTWM"], ANY,
        |of| -availability(&of[WRITE], 0)),
];

#[rustfmt::skip]
const BASELINE_CLAIMS: [Claim; 17] = [
    claim("6", "Highest read cost", &["Rectangle"], ANY, |of| -of[READ].cost),
    claim("6", "Lowest read cost", &["Square", "FPP", "Grid"], ANY, |of| of[READ].cost),
    claim("6", "Lowest write cost", &["Rectangle"], ANY, |of| of[WRITE].cost),
    claim("6", "Highest write cost", &["Grid"], ANY, |of| -of[WRITE].cost),
    claim("6", "Highest combined cost", &["Grid", "Paths"], ANY,
        |of| -of[READ].cost - of[WRITE].cost),
    claim("7", "Lowest write availability, p = 0.8", &["Square", "Grid"], ANY,
        |of| availability(&of[WRITE], 1)),
    claim("7", "Highest write availability, p = 0.7", &["Paths"], ANY,
        |of| -availability(&of[WRITE], 0)),
    claim("8", "Lowest read load", &["Square", "Grid"], ANY, |of| of[READ].load),
    claim("8", "Highest read load", &["Arbitrary Tree"], above(24), |of| -of[READ].load),
    claim("8", "Highest expected read load, p = 0.7", &["Arbitrary Tree"], 25..=199,
        |of| -of[READ].expected_load(0)),
    claim("8", "Highest expected read load, p = 0.7", &["FPP"], above(200),
        |of| -of[READ].expected_load(0)),
    claim("8", "Lowest write load", &["Rectangle"], ANY, |of| of[WRITE].load),
    claim("8", "Highest write load", &["Grid"], ANY, |of| -of[WRITE].load),
    claim("8", "Lowest expected write load, p = 0.7 †", &["Rectangle"], ANY,
        |of| of[WRITE].expected_load(0)),
    claim("8", "Lowest expected write load, p = 0.9 †", &["Rectangle"], ANY,
        |of| of[WRITE].expected_load(2)),
    claim("8", "Highest expected write load, p = 0.7", &["Grid"], ANY,
        |of| -of[WRITE].expected_load(0)),
    claim("8", "Highest expected write load, p = 0.9", &["Grid"], ANY,
        |of| -of[WRITE].expected_load(2)),
];

pub(crate) fn section() -> Section {
    let comparisons = [
        (Comparison::Shapes, &SHAPE_CLAIMS[..], SIZES, "Figures 3 and 4: the shapes"),
        (Comparison::Rtwm, &RTWM_CLAIMS[..], RTWM_SIZES, "Figure 5: RTWM and ROWA"),
        (
            Comparison::Baselines,
            &BASELINE_CLAIMS[..],
            SIZES,
            "Figures 6 to 8: against other protocols",
        ),
    ];
    let mut section = Section::new("A2DS");
    section.text(
        "Basmadjian and de Meer, *An Arbitrary 2D Structured Replica Control Protocol*. The Design \
         view draws its figures with all their points. This section checks what the paper's text \
         says about them: which family of systems comes lowest or highest in a measure. We compute \
         everything from the systems themselves, and nothing from the paper's closed forms.",
    );
    section.text(
        "Each claim is tried at five sizes, or at those of them for which the paper makes it. A \
         tie counts for the paper. The families do not come in equal sizes, so each is represented \
         by its nearest member, and a narrow result can come from that alone: FPP has the lowest \
         read load near 256 only because it has 273 replicas. † marks a claim that the paper makes \
         \"except for certain cases\".",
    );
    section.text(
        "Cost is the mean size of a quorum for systems made of levels, and otherwise the smallest. \
         As in the paper, a write's figures leave out its query to a read quorum. `~` marks a \
         sampled availability with its 95% margin, and a range of load runs from a lower bound to \
         the best strategy found. Order 11 stands in for the paper's plane of order 10, which does \
         not exist, and Arbitrary Tree is a [reconstruction](quorums.md#families).",
    );
    for (comparison, claims, sizes, title) in comparisons {
        let families = comparison.compute(&mut |_, _| {}).expect("the paper's systems are valid");
        section.heading(title);
        section.table(
            &["Figure", "Measure", "Paper", "Holds near", "Fails near", "Ours, at the last size"],
            claims.iter().map(|claim| judge(claim, &families, &sizes)),
        );
        let head = [
            "System",
            "Replicas",
            "Access",
            "Cost",
            "Load",
            "Availability, p = 0.7",
            "p = 0.9",
            "Expected load, p = 0.7",
            "p = 0.9",
        ];
        section.table(&head, families.iter().flat_map(|family| rows(nearest(family, sizes[4]))));
    }
    section
}

fn nearest(family: &Family, replicas: usize) -> &Member {
    let members = family.members.iter();
    members.min_by_key(|member| member.nodes.abs_diff(replicas)).expect("a family has members")
}

/// The families' values near a size, from the lowest up.
fn ranked<'a>(claim: &Claim, families: &'a [Family], replicas: usize) -> Vec<(f64, &'a str)> {
    let value = |family| (claim.value)(&nearest(family, replicas).accesses);
    let mut ranked: Vec<_> = families.iter().map(|it| (value(it), it.name.as_str())).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

fn judge(claim: &Claim, families: &[Family], sizes: &[usize]) -> Vec<String> {
    /// Loads come from a solver, so values that are equal may differ by this much.
    const ROUNDING: f64 = 1e-9;
    let holds = |&replicas: &usize| {
        let (claimed, others): (Vec<_>, Vec<_>) = ranked(claim, families, replicas)
            .into_iter()
            .partition(|(_, name)| claim.families.contains(name));
        claimed[claimed.len() - 1].0 <= others[0].0 + ROUNDING
    };
    let tried: Vec<_> = sizes.iter().copied().filter(|it| claim.replicas.contains(it)).collect();
    let (held, failed): (Vec<usize>, Vec<usize>) = tried.iter().copied().partition(holds);
    let listed = |sizes: Vec<usize>, emphasis: &str| {
        sizes.iter().map(|it| format!("{emphasis}{it}{emphasis}")).collect::<Vec<_>>().join(", ")
    };
    // The leaders, and the next one to show their margin.
    let ours = ranked(claim, families, tried[tried.len() - 1]).into_iter();
    let ours = ours.take(claim.families.len() + 1).map(|(value, name)| match value.abs() {
        value @ 1.0.. => format!("{name} {value:.1}"),
        value @ 0.001.. => format!("{name} {value:.4}"),
        value => format!("{name} {value:.1e}"),
    });
    vec![
        claim.figure.into(),
        claim.measure.into(),
        claim.families.join(", "),
        listed(held, ""),
        listed(failed, "**"),
        ours.collect::<Vec<_>>().join(", "),
    ]
}

fn rows(member: &Member) -> [Vec<String>; 2] {
    [(READ, "read"), (WRITE, "write")].map(|(access, name)| {
        let of = &member.accesses[access];
        let floor = of.load_lower_bound.map_or(String::new(), |low| format!("{low:.3} to "));
        let availability = |chance: usize| {
            let chance = of.availability[chance];
            match chance.interval {
                Some([low, high]) => {
                    format!("~{:.4} ± {:.4}", chance.availability, (high - low) / 2.0)
                }
                None => format!("{:.4}", chance.availability),
            }
        };
        vec![
            format!("`{}`", member.system),
            member.nodes.to_string(),
            name.into(),
            format!("{:.1}", of.cost),
            format!("{floor}{:.3}", of.load),
            availability(0),
            availability(2),
            format!("{:.3}", of.expected_load(0)),
            format!("{:.3}", of.expected_load(2)),
        ]
    })
}
