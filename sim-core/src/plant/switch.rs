//! An endstop's contacts, which may bounce, stick or never close.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

use crate::faults::Endstop;

pub(crate) struct Switch {
    touching: bool,
    changed_at: Option<u64>,
    chatter: Pcg32,
}

impl Switch {
    /// Each `stream` of a seed is noise of its own.
    pub(crate) fn new(seed: u64, stream: u64) -> Switch {
        Switch { touching: false, changed_at: None, chatter: Pcg32::new(seed, stream) }
    }

    /// Whether it reads pressed. A bounce begins with a true contact.
    pub(crate) fn read(&mut self, now: u64, touching: bool, state: Endstop) -> bool {
        if std::mem::replace(&mut self.touching, touching) != touching {
            self.changed_at = Some(now);
        }
        let bouncing = self.changed_at.is_some_and(|at| now > at && now - at < state.bounce_ticks);
        state.pressed.unwrap_or(if bouncing { self.chatter.next_u32() & 1 == 1 } else { touching })
    }
}
