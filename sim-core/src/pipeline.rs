//! Hands the rig's batches to the second stage, on one thread or between two.
//!
//! Two cores are seldom equally fast: one may be small, or shared with another machine. So a thread
//! that keeps waiting for the other changes stages with it, and the faster core does more of the work.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::Error;
use crate::batch::Batch;
use crate::rig::Rig;

/// Waking a thread costs as much as a tenth of a batch, so they cross by the crate.
const BATCHES_PER_CRATE: usize = 16;

/// Enough that the rig runs on while a sink compresses what it has gathered.
const MOST_CRATES: usize = 8;

/// The waits after which the threads change stages. A change holds up the slower stage for a moment.
const WAITS_PER_CHANGE: u32 = 3;

pub(crate) fn in_turn(
    rig: &mut Rig,
    mut finish: impl FnMut(&mut Batch) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut batch = Batch::default();
    while rig.outcome.is_none() {
        rig.run(&mut batch)?;
        finish(&mut batch)?;
    }
    Ok(())
}

/// Gives `finish` the same batches as [`in_turn`] does, and ends in the same way.
pub(crate) fn side_by_side(
    rig: &mut Rig,
    mut finish: impl FnMut(&mut Batch) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    // A log of the pins is large, and a live printer is slow.
    let is_single = rig.board.pins.log.is_some() || rig.front.is_attended();
    let size = if is_single { 1 } else { BATCHES_PER_CRATE };
    let mut fill = |it: &mut Crate| it.fill(rig, size);
    let mut empty = |it: &mut Crate| {
        if let Err(error) = it.batches.iter_mut().try_for_each(&mut finish) {
            it.end = Some(Err(error));
        }
    };
    Line::new([&mut fill, &mut empty]).run()
}

#[derive(Default)]
struct Crate {
    batches: Vec<Batch>,
    /// How the run ends, if it does so with these.
    end: Option<Result<(), Error>>,
}

impl Crate {
    fn fill(&mut self, rig: &mut Rig, size: usize) {
        self.batches.resize_with(size, Batch::default);
        for filled in 0..size {
            let ran = rig.run(&mut self.batches[filled]);
            if ran.is_err() || rig.outcome.is_some() {
                self.batches.truncate(filled + usize::from(ran.is_ok()));
                self.end = Some(ran);
                return;
            }
        }
    }
}

type Stage<'a> = &'a mut (dyn FnMut(&mut Crate) + Send);

/// Two stages, and the crates that go round between them.
struct Line<'a> {
    stages: [Mutex<Stage<'a>>; 2],
    floor: Mutex<Floor>,
    has_changed: Condvar,
}

#[derive(Default)]
struct Floor {
    empty: Vec<Crate>,
    full: VecDeque<Crate>,
    /// The thread that has the first stage.
    filler: usize,
    is_one_waiting: bool,
    waits: u32,
    is_filled: bool,
    end: Option<Result<(), Error>>,
}

/// A panic is passed on by the scope, so a lock need not tell of it as well.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Line<'a> {
    fn new(stages: [Stage<'a>; 2]) -> Self {
        let empty = (0..MOST_CRATES).map(|_| Crate::default()).collect();
        let floor = Mutex::new(Floor { empty, ..Floor::default() });
        Line { stages: stages.map(Mutex::new), floor, has_changed: Condvar::new() }
    }

    fn run(self) -> Result<(), Error> {
        thread::scope(|scope| {
            let helper = scope.spawn(|| self.work(1));
            self.work(0);
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        lock(&self.floor).end.take().unwrap_or(Ok(()))
    }

    fn work(&self, thread: usize) {
        let _last_out = Closer(self);
        let mut floor = lock(&self.floor);
        while floor.end.is_none() {
            let is_filler = floor.filler == thread;
            let Some(mut taken) = floor.take(is_filler) else {
                floor.is_one_waiting = true;
                floor = self.has_changed.wait(floor).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(floor);
            lock(&self.stages[usize::from(!is_filler)])(&mut taken);
            floor = lock(&self.floor);
            floor.put(taken, is_filler);
            self.has_changed.notify_one();
        }
    }
}

impl Floor {
    fn take(&mut self, is_filler: bool) -> Option<Crate> {
        match is_filler {
            true if self.is_filled => None,
            true => self.empty.pop(),
            false => self.full.pop_front(),
        }
    }

    fn put(&mut self, done: Crate, is_filler: bool) {
        match done {
            _ if is_filler => {
                self.is_filled = done.end.is_some();
                self.full.push_back(done);
            }
            Crate { end: None, .. } => self.empty.push(done),
            Crate { end, .. } => self.end = end,
        }
        // Only then is no stage at work.
        if std::mem::take(&mut self.is_one_waiting) {
            self.waits += 1;
            self.filler ^= usize::from(self.waits.is_multiple_of(WAITS_PER_CHANGE));
        }
    }
}

/// Lets the other thread go when one has left, even by a panic.
struct Closer<'a, 'b>(&'a Line<'b>);

impl Drop for Closer<'_, '_> {
    fn drop(&mut self) {
        lock(&self.0.floor).end.get_or_insert(Ok(()));
        self.0.has_changed.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// Fills crates that each hold their number, as the bytes read of a job.
    fn numbering(count: u64) -> impl FnMut(&mut Crate) + Send {
        let mut number = 0;
        move |it| {
            number += 1;
            it.batches.resize_with(1, Batch::default);
            it.batches[0].recording.job_bytes = number;
            it.end = (number == count).then_some(Err(Error::TooLong { line: 7 }));
        }
    }

    #[test]
    fn crates_stay_in_order_while_the_threads_change_stages() {
        let (mut numbers, mut threads) = (Vec::new(), HashSet::new());
        let mut slowly = |it: &mut Crate| {
            thread::sleep(std::time::Duration::from_micros(200));
            numbers.push(it.batches[0].recording.job_bytes);
            threads.insert(thread::current().id());
        };
        let end = Line::new([&mut numbering(500), &mut slowly]).run();
        assert!(matches!(end, Err(Error::TooLong { line: 7 })));
        assert_eq!((numbers, threads.len()), ((1..=500).collect(), 2));
    }

    #[test]
    #[should_panic = "in a sink"]
    fn a_panic_in_one_stage_ends_both() {
        let _ = Line::new([&mut numbering(u64::MAX), &mut |_| panic!("in a sink")]).run();
    }
}
