//! The simulator's stages and its processor's costs, for the project's benchmarks. Not a stable interface.

use crate::batch::Batch;
use crate::clock::SLICES_PER_SAMPLE;
use crate::front::Front;
use crate::job_port::{Job, JobPort};
pub use crate::processor::{TERMS, Work, load_ratio};
use crate::recorder::Recorder;
use crate::rig::Rig;
use crate::{Error, Machine};

/// All that a job did to the motors.
pub struct Turns(Vec<Batch>);

/// Runs the firmware, the step interrupts and the drivers. Returns the result, and the pulses.
pub fn step(machine: &Machine, job: &[u8]) -> Result<(Turns, u64), Error> {
    let mut memory = Box::default();
    let (mut rig, mut batches) = (
        Rig::new(
            machine,
            &mut memory,
            Front::Job(JobPort::new(Job::Text(Box::new(job)))),
            &[],
            0,
            false,
        )?,
        Vec::new(),
    );
    while rig.outcome.is_none() {
        let mut batch = Batch::default();
        rig.run(&mut batch)?;
        batches.push(batch);
    }
    Ok((Turns(batches), rig.board.channels.iter().map(|channel| channel.driver.pulses).sum()))
}

/// Runs the frame, the nozzle, the bead and its checks. Returns the slices that they advanced by.
pub fn lay(machine: &Machine, turns: &mut Turns) -> usize {
    let mut recorder = Recorder::new(machine);
    turns.0.iter_mut().for_each(|batch| recorder.run(batch));
    turns.0.iter().map(|batch| batch.recording.samples.len() * SLICES_PER_SAMPLE).sum()
}
