//! The project's own scenarios, and a quick slice of the sweep. `scripts/mutants` scores just these.

use std::io::Write;

use dryprint_scenarios::{Plan, Status};

#[test]
fn the_suite_and_a_short_sweep_pass() {
    let mut plan = Plan::new(&[concat!(env!("CARGO_MANIFEST_DIR"), "/suite")]).unwrap();
    let scenarios = plan.case_count();
    plan.seeds = 0..100;
    // Broken firmware can make every case slow, so the first failure ends the run.
    let results = plan.run(|case| {
        if case.status != Status::Passed {
            // The test harness would keep `eprintln` to itself.
            write!(std::io::stderr(), "FAILED {}\n{case}", case.name).unwrap();
            std::process::exit(1);
        }
    });
    assert!(scenarios >= 60);
    assert_eq!(results.passed as u64, scenarios + 100);
}
