//! Notices a heater that does not heat, or a sensor that no longer feels it.

use super::PERIOD_S;
use crate::config::Runaway;

/// The next temperature that a heat-up must reach, and the time left for it.
#[derive(Clone, Copy)]
struct Milestone {
    temperature_c: f32,
    left_s: f32,
}

#[derive(Default)]
pub(super) struct Watch {
    target_c: f32,
    milestone: Option<Milestone>,
    shortfall_c_s: f32,
}

impl Watch {
    /// Takes one period's reading. Returns whether the heater has failed.
    pub(super) fn has_failed(&mut self, rule: &Runaway, target_c: f32, temperature_c: f32) -> bool {
        let raised = target_c > self.target_c;
        self.target_c = target_c;
        let below_c = target_c - rule.band_c - temperature_c;
        if target_c <= 0.0 || below_c <= 0.0 {
            (self.milestone, self.shortfall_c_s) = (None, 0.0);
            return false;
        }
        // Raising the target again during a heat-up buys no time, or a job could hide a dead heater.
        let progress = match self.milestone {
            Some(milestone) => temperature_c >= milestone.temperature_c,
            None => raised,
        };
        if progress {
            let temperature_c = temperature_c + rule.gain_c;
            self.milestone = Some(Milestone { temperature_c, left_s: rule.gain_time_s });
            self.shortfall_c_s = 0.0;
        }
        self.shortfall_c_s += below_c * PERIOD_S;
        let in_time = self.milestone.as_mut().is_some_and(|milestone| {
            milestone.left_s -= PERIOD_S;
            milestone.left_s > 0.0
        });
        !in_time && self.shortfall_c_s > rule.max_shortfall_c_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When the watch trips, given the target and the temperature against time.
    fn trips_at_s(history: impl Fn(f32) -> (f32, f32)) -> Option<f32> {
        let mut watch = Watch::default();
        (0..3000).map(|period| period as f32 * PERIOD_S).find(|time_s| {
            let (target_c, temperature_c) = history(*time_s);
            watch.has_failed(&Runaway::default(), target_c, temperature_c)
        })
    }

    #[test]
    fn a_slow_but_steady_heat_up_passes() {
        assert_eq!(trips_at_s(|time_s| (250.0, 25.0 + 0.15 * time_s)), None);
    }

    #[test]
    fn a_dead_heater_trips_after_the_gain_time_even_as_the_target_rises() {
        let time_s = trips_at_s(|time_s| (200.0 + time_s, 25.0)).unwrap();
        assert!((time_s - 20.0).abs() < 0.3, "{time_s}");
    }

    #[test]
    fn a_drop_from_the_target_trips_once_the_shortfall_adds_up() {
        let time_s =
            trips_at_s(|time_s| (200.0, if time_s < 50.0 { 200.0 } else { 185.0 })).unwrap();
        assert!((time_s - (50.0 + 120.0 / 10.0)).abs() < 0.3, "{time_s}");
    }
}
