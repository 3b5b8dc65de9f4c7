//! Runs many generated scenarios, and counts what they show and what they could not have shown.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use quorumlab_core::experiment::Trial;
use quorumlab_core::{Finding, Scenario, Tally};

use super::examples::dynamo_trial;
use super::generate;

/// So many findings are kept to look at.
const MAX_FINDINGS: usize = 10;

/// What the scenarios of a range of seeds showed.
#[derive(Default)]
pub struct Campaign {
    /// The counts, as of a hunt.
    pub tally: Tally,
    /// The first findings. Each seed is that of [`generate`].
    pub findings: Vec<Finding>,
    /// The operations that succeeded.
    pub ok: u64,
    /// The operations that did not.
    pub not_ok: u64,
    /// The sum of each of the protocol's figures, which shows what the scenarios exercised.
    pub detail: BTreeMap<String, f64>,
}

/// Runs a scenario, and holds it to what this protocol or example promises.
pub fn trial(kind: &str, scenario: &Scenario) -> Trial {
    if kind == "dynamo" { dynamo_trial(scenario) } else { Trial::run(scenario) }
}

/// Runs the scenario of each seed.
pub fn campaign(kind: &str, flaw: Option<&str>, seeds: Range<u64>) -> Campaign {
    let mut campaign = Campaign::default();
    for seed in seeds {
        let trial = trial(kind, &generate(kind, flaw, seed));
        let operations = trial.report.operations;
        campaign.ok += operations.ok;
        campaign.not_ok += operations.failed + operations.timed_out + operations.open;
        for (name, figure) in trial.report.detail.iter().filter(|(_, it)| it.as_f64().is_finite()) {
            *campaign.detail.entry(name.clone()).or_default() += figure.as_f64();
        }
        if campaign.findings.len() < MAX_FINDINGS {
            campaign.findings.extend(trial.finding.clone());
        }
        campaign.tally.add(trial);
    }
    campaign
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally {
            runs,
            violations,
            stuck,
            problems,
            undecided,
            blind_to_stuck,
            unjudged_reads,
            ..
        } = self.tally;
        writeln!(
            f,
            "{runs} scenarios: {violations} not linearizable, {stuck} stuck, {problems} with other problems"
        )?;
        writeln!(
            f,
            "  {undecided} undecided, {blind_to_stuck} blind to a stuck operation, {unjudged_reads} reads not judged"
        )?;
        writeln!(f, "  {} operations succeeded and {} did not", self.ok, self.not_ok)?;
        for (name, sum) in &self.detail {
            writeln!(f, "  sum of {name}: {sum:.0}")?;
        }
        for Finding { seed, explanation, .. } in &self.findings {
            writeln!(f, "  seed {seed}: {explanation}")?;
        }
        Ok(())
    }
}
