use super::*;

/// The counts and the staleness of each stale read in milliseconds, by the plain definitions.
/// Where a timeout `retires` a process, what it did before is no longer its own.
fn naive(all: &[Operation], retires: bool) -> ([u64; 3], Vec<f64>) {
    let is_read = |op: &Operation| matches!(op.action, Action::Read(_));
    let write_of = |op: &Operation| {
        all.iter().find(|it| (it.key, it.action) == (op.key, Action::Write(op.action.leaves())))
    };
    let (mut counts, mut staleness_ms) = ([0; 3], Vec::new());
    for read in all.iter().filter(|op| is_read(op) && op.outcome == Outcome::Ok) {
        let written_by = write_of(read).map_or(0, |write| match write.outcome {
            Outcome::Unknown => u64::MAX,
            _ => write.given_up(),
        });
        let newer = all.iter().filter(|op| {
            let is_newer = write_of(op).is_some_and(|write| write.start.order > written_by);
            op.key == read.key && op.precedes(read) && is_newer
        });
        let is_own = |op: &Operation| {
            let between = op.start.order..read.start.order;
            let mut since = all.iter().filter(|it| between.contains(&it.start.order));
            let timed_out =
                since.any(|it| (it.process, it.outcome) == (op.process, Outcome::Unknown));
            op.process == read.process && !(retires && timed_out)
        };
        let first_ns = newer.clone().filter(|op| !is_read(op)).map(|op| op.end.unwrap().ns).min();
        staleness_ms.extend(first_ns.map(|ns| (read.start.ns - ns) as f64 / 1e6));
        counts[0] += u64::from(first_ns.is_some());
        counts[1] += u64::from(newer.clone().any(|op| !is_read(op) && is_own(op)));
        counts[2] += u64::from(newer.clone().any(|op| is_read(op) && is_own(op)));
    }
    (counts, staleness_ms)
}

/// A random history whose values start from 1, as those of a run do.
fn improvised(seed: u64, events: usize) -> Vec<Operation> {
    let mut run = Run::default();
    run.improvise(&mut Rng::new(seed), events, |_| {});
    let from_1 = |op: &Operation| Operation { action: op.action.map(|it| Some(it? + 1)), ..*op };
    run.history.operations().iter().map(from_1).collect()
}

fn count_as_a_run(all: &[Operation], mut counter: AnomalyCounter) -> AnomalyCounter {
    for (order, index) in history::events(all) {
        match (all[index].action, order == all[index].start.order) {
            (Action::Write(Some(value)), true) => counter.begin_write(all[index].key, value),
            (_, true) => {}
            (_, false) => counter.end(&all[index], false),
        }
    }
    counter
}

fn assert_agrees(got: &Anomalies, (counts, staleness_ms): ([u64; 3], Vec<f64>), seed: u64) {
    assert_eq!(got.counts(), counts, "seed {seed}");
    assert_eq!(got.kinds().map(|kind| kind.2.is_some()), counts.map(|count| count > 0));
    assert_eq!(got.staleness_ms.map(|it| it.max), staleness_ms.iter().copied().reduce(f64::max));
    if let Some(got) = got.staleness_ms {
        let mean_ms = staleness_ms.iter().sum::<f64>() / staleness_ms.len() as f64;
        assert!((got.mean - mean_ms).abs() < 1e-3, "seed {seed}");
    }
}

#[test]
fn runs_and_whole_histories_agree_with_the_definitions() {
    let mut total = [0; 3];
    for seed in 0..1000 {
        let all = improvised(seed, if seed % 2 == 0 { 16 } else { 120 });
        let of_run = count_as_a_run(&all, AnomalyCounter::default()).summary();
        assert_agrees(&of_run, naive(&all, true), seed);
        assert_eq!(of_run.uncertain_reads, 0);
        let decision = Recording::new(all.clone(), Vec::new()).check(&Options::default());
        assert_agrees(&decision.anomalies.unwrap(), naive(&all, false), seed);
        total = core::array::from_fn(|kind| total[kind] + of_run.counts()[kind]);
    }
    assert!(total.iter().all(|&count| count > 100), "{total:?}");
}

#[test]
fn a_short_memory_misses_no_more_than_it_admits() {
    let mut missed = 0;
    for seed in 0..100 {
        let mut all = improvised(seed, 400);
        let mut rng = Rng::new(seed);
        for index in 0..all.len() {
            let old = all[rng.index(index + 1)];
            if matches!(all[index].action, Action::Read(Some(_))) && old.key == all[index].key {
                all[index].action = Action::Read(old.action.leaves());
            }
        }
        let counter = count_as_a_run(&all, AnomalyCounter::remembering(1));
        assert!(counter.size() < 60, "seed {seed}");
        let got = counter.summary();
        for (got_count, count) in got.counts().into_iter().zip(naive(&all, true).0) {
            assert!((got_count..=got_count + got.uncertain_reads).contains(&count), "seed {seed}");
            missed += count - got_count;
        }
    }
    assert!(missed > 0);
}

#[cfg(feature = "std")]
fn anomalies_of(rows: &str, options: &Options) -> Option<Anomalies> {
    let csv = alloc::format!("client,operation,value,start_ms,end_ms\n{rows}");
    Recording::parse(&csv).unwrap().check(options).anomalies
}

#[cfg(feature = "std")]
#[test]
fn examples_use_the_files_own_words() {
    let rows = "Ann,write,red,0,10\nAnn,write,blue,20,30\nAnn,read,blue,35,40\nAnn,read,red,50,60\n\
                Bob,read,nil,90,95\nBob,read,green,96,99";
    let got = anomalies_of(rows, &Options::default()).unwrap();
    assert_eq!((got.reads, got.counts(), got.uncertain_reads), (4, [2, 1, 1], 1));
    assert_eq!(got.staleness_ms, Some(Staleness { mean: 50.0, max: 80.0 }));
    assert_eq!(
        got.examples[2].explanation,
        "The read that Ann began at 50 ms returned red, although it had itself read the newer blue \
         by 40 ms."
    );
    let lenient = Options { nil_reads: NilReads::Unknown, ..Options::default() };
    assert_eq!(anomalies_of(rows, &lenient).unwrap().stale_reads, 1);
}

#[cfg(feature = "std")]
#[test]
fn only_unique_values_have_anomalies_and_only_earlier_operations_count() {
    let options = Options { initial: Some("0".into()), ..Options::default() };
    let counts = |rows: &str| anomalies_of(rows, &options).map(|got| got.counts());
    assert_eq!(counts("a,write,1,0,1\nb,read,0,2,3"), Some([1, 0, 0]));
    assert_eq!(counts("a,write,1,0,1\nb,read,0,2,9\nb,write,2,3,4"), Some([1, 0, 0]));
    assert_eq!(counts("a,write,1,0,1\na,write,1,2,3"), None);
    assert_eq!(counts("a,write,1,0,1\na,write,1,2,3\nb,read,0,4,5"), None);
    assert_eq!(counts("a,cas,0 -> 1,0,1\nb,read,0,4,5"), None);
}
