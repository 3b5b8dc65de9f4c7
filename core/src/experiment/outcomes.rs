//! What a comparison measures, run by run and in sum.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::warnings::add_new_kinds;
use super::{Comparison, Estimate, Finding, Seeds};
use crate::check::Verdict;
use crate::wording::csv_cell;
use crate::{InputError, Latencies, Latency, Report, Scenario};

/// Something that every run measures.
pub struct Measure {
    pub name: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    read: fn(&Report) -> Option<f64>,
}

/// A protocol's own figures join these, as `detail.<name>`.
pub const MEASURES: [Measure; 17] = [
    Measure { name: "uptime", label: "uptime", unit: "", read: |report| report.uptime },
    Measure {
        name: "availability",
        label: "operations that succeed",
        unit: "",
        read: |report| report.availability,
    },
    Measure {
        name: "load",
        label: "load",
        unit: "",
        read: |report| (!report.server_load.is_empty()).then_some(report.load),
    },
    Measure {
        name: "read_mean_ms",
        label: "mean read latency",
        unit: "ms",
        read: |report| reads(report).map(|it| it.mean),
    },
    Measure {
        name: "read_p50_ms",
        label: "median read latency",
        unit: "ms",
        read: |report| reads(report).map(|it| it.p50),
    },
    Measure {
        name: "read_p99_ms",
        label: "p99 read latency",
        unit: "ms",
        read: |report| reads(report).map(|it| it.p99),
    },
    Measure {
        name: "write_mean_ms",
        label: "mean write latency",
        unit: "ms",
        read: |report| writes(report).map(|it| it.mean),
    },
    Measure {
        name: "write_p50_ms",
        label: "median write latency",
        unit: "ms",
        read: |report| writes(report).map(|it| it.p50),
    },
    Measure {
        name: "write_p99_ms",
        label: "p99 write latency",
        unit: "ms",
        read: |report| writes(report).map(|it| it.p99),
    },
    Measure { name: "mean_ms", label: "mean latency", unit: "ms", read: mean_latency_ms },
    Measure {
        name: "messages_per_operation",
        label: "messages sent per operation",
        unit: "",
        read: |report| per_operation(report, report.messages_sent),
    },
    Measure {
        name: "bytes_per_operation",
        label: "bytes sent per operation",
        unit: "B",
        read: |report| per_operation(report, report.bytes_sent),
    },
    Measure {
        name: "stale_reads",
        label: "stale reads",
        unit: "",
        read: |report| report.anomalies.share(report.anomalies.stale_reads),
    },
    Measure {
        name: "own_write_missed",
        label: "own writes missed",
        unit: "",
        read: |report| report.anomalies.share(report.anomalies.own_write_missed),
    },
    Measure {
        name: "went_backwards",
        label: "reads that went backwards",
        unit: "",
        read: |report| report.anomalies.share(report.anomalies.went_backwards),
    },
    Measure {
        name: "staleness_mean_ms",
        label: "mean staleness",
        unit: "ms",
        read: |report| report.anomalies.staleness_ms.map(|it| it.mean),
    },
    Measure {
        name: "staleness_max_ms",
        label: "greatest staleness",
        unit: "ms",
        read: |report| report.anomalies.staleness_ms.map(|it| it.max),
    },
];

fn mean_latency_ms(report: &Report) -> Option<f64> {
    let Latencies { read, write } = report.latency_ms;
    let sum_ms = read.mean * read.count as f64 + write.mean * write.count as f64;
    (read.count + write.count > 0).then(|| sum_ms / (read.count + write.count) as f64)
}

fn reads(report: &Report) -> Option<Latency> {
    Some(report.latency_ms.read).filter(|latency| latency.count > 0)
}

fn writes(report: &Report) -> Option<Latency> {
    Some(report.latency_ms.write).filter(|latency| latency.count > 0)
}

fn per_operation(report: &Report, total: u64) -> Option<f64> {
    (report.operations.ok > 0).then(|| total as f64 / report.operations.ok as f64)
}

/// The measures of one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    values: Vec<(String, f64)>,
    has_finding: bool,
    is_undecided: bool,
    /// The sentences and their kinds.
    warnings: (Vec<String>, Vec<String>),
}

impl Sample {
    pub fn take(scenario: &Scenario, seed: u64) -> Self {
        let report = scenario.with_seed(seed).run();
        let common = MEASURES
            .iter()
            .filter_map(|measure| Some((measure.name.into(), (measure.read)(&report)?)));
        let own =
            report.detail.iter().map(|(name, figure)| (format!("detail.{name}"), figure.as_f64()));
        let values = common.chain(own).filter(|(_, value)| value.is_finite()).collect();
        Self {
            values,
            has_finding: Finding::in_report(&report).is_some(),
            is_undecided: report.verdict == Verdict::Unknown,
            warnings: (report.warnings, report.warning_kinds),
        }
    }
}

/// One case over all its seeds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub variant: String,
    pub value: Option<String>,
    /// The case's fingerprint; only rows with the same one merge.
    pub scenario: String,
    pub runs: u64,
    /// The runs with a violation, a stuck operation or another broken promise.
    pub findings: u64,
    /// The runs whose verdict is unknown.
    #[serde(default)]
    pub undecided: u64,
    /// A measure that none of the runs has is absent.
    pub measures: BTreeMap<String, Estimate>,
    /// The runs' first warning of each kind.
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(default)]
    warning_kinds: Vec<String>,
}

impl Row {
    fn absorb(&mut self, name: String, estimate: Estimate) {
        let sum = self.measures.entry(name).or_default();
        *sum = sum.merged(estimate);
    }
}

/// The result of a comparison. As JSON, it is the output of `quorumlab compare --json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcomes {
    pub seeds: Seeds,
    /// The swept key.
    pub sweep: Option<String>,
    /// One for each of [`Comparison::cases`].
    pub rows: Vec<Row>,
    /// How the variants differ in more than their protocols.
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl Outcomes {
    /// The outcomes of no runs yet over these seeds.
    pub fn new(comparison: &Comparison, seeds: Seeds) -> Self {
        let rows = comparison.cases().iter().map(|case| Row {
            variant: case.variant.clone(),
            value: case.value.clone(),
            scenario: case.scenario.fingerprint(),
            ..Row::default()
        });
        Self {
            seeds,
            sweep: comparison.sweep().map(|sweep| sweep.key.clone()),
            rows: rows.collect(),
            warnings: comparison.differences(),
        }
    }

    /// Counts one run of the case with this index.
    pub fn add(&mut self, case: usize, sample: Sample) {
        let row = &mut self.rows[case];
        row.runs += 1;
        row.findings += u64::from(sample.has_finding);
        row.undecided += u64::from(sample.is_undecided);
        add_new_kinds((&mut row.warnings, &mut row.warning_kinds), sample.warnings);
        for (name, value) in sample.values {
            row.absorb(name, Estimate::of([value]));
        }
    }

    /// Adds the runs of the same comparison under other seeds.
    pub fn merge(&mut self, other: Self) -> Result<(), InputError> {
        if !self.rows.iter().map(|row| &row.scenario).eq(other.rows.iter().map(|row| &row.scenario))
        {
            return Err(InputError::new(
                "the results are of different scenarios",
                "merge the parts of one comparison",
            ));
        }
        self.seeds.merge(&other.seeds)?;
        for (row, more) in self.rows.iter_mut().zip(other.rows) {
            row.runs = row.runs.saturating_add(more.runs);
            row.findings = row.findings.saturating_add(more.findings);
            row.undecided = row.undecided.saturating_add(more.undecided);
            let more_warnings = (more.warnings, more.warning_kinds);
            add_new_kinds((&mut row.warnings, &mut row.warning_kinds), more_warnings);
            more.measures.into_iter().for_each(|(name, estimate)| row.absorb(name, estimate));
        }
        Ok(())
    }

    /// Whether some case had a read that was stale or went backwards.
    pub fn has_anomalies(&self) -> bool {
        let occurs = |row: &Row, name: &str| row.measures.get(name).is_some_and(|it| it.mean > 0.0);
        self.rows.iter().any(|row| occurs(row, "stale_reads") || occurs(row, "went_backwards"))
    }

    /// One line for each case and measure.
    pub fn to_csv(&self) -> String {
        let mut csv = format!(
            "variant,{},measure,runs,mean,sd,ci95,warnings\n",
            csv_cell(self.sweep.as_deref().unwrap_or("value"))
        );
        for row in &self.rows {
            let case = format!(
                "{},{}",
                csv_cell(&row.variant),
                csv_cell(row.value.as_deref().unwrap_or_default())
            );
            let warnings = csv_cell(&[&row.warnings[..], &self.warnings].concat().join(" "));
            for (name, Estimate { runs, mean, sd, ci95 }) in &row.measures {
                let ci95 = ci95.map(|ci95| ci95.to_string()).unwrap_or_default();
                csv += &format!("{case},{},{runs},{mean},{sd},{ci95},{warnings}\n", csv_cell(name));
            }
        }
        csv
    }
}
