//! Random machines: a built-in one, with tweaks that keep its two halves in agreement.

use super::dice::Dice;

/// Settings that go together, as keys and TOML values.
type Tweak = Vec<(String, String)>;

/// Jobs keep within this of the centre, and under this height.
pub(super) const REACH_MM: f64 = 45.0;
pub(super) const HEIGHT_MM: f64 = 6.0;

#[derive(Clone, Debug)]
pub(super) struct Printer {
    pub(super) base: &'static str,
    /// The middle of the bed, in X and in Y.
    pub(super) centre_mm: f64,
    /// Whether the job heats it. Most do not, because that takes longer than the rest of the job.
    pub(super) heated: bool,
    pub(super) tweaks: Vec<Tweak>,
}

fn firmware(key: &str, value: impl ToString) -> Tweak {
    vec![(format!("firmware.{key}"), value.to_string())]
}

fn both_halves(key: &str, value: impl ToString) -> Tweak {
    ["firmware", "plant"].map(|half| (format!("{half}.{key}"), value.to_string())).into()
}

impl Printer {
    pub(super) fn generate(dice: &mut Dice) -> Printer {
        let bases = [
            ("ender3", 117.0),
            ("voron24", 175.0),
            ("kossel", 0.0),
            ("prusa-mini", 90.0),
            ("adventurer3", 0.0),
        ];
        let (base, centre_mm) = dice.pick(&bases);
        let accel_mm_s2 = dice.whole(200..20_000);
        let (pulse_us, setup_us) = dice.pick(&[(0.1, 0.02), (1.0, 0.2), (1.9, 0.65), (2.5, 15.0)]);
        let steps_per_mm = dice.pick(&[57.143, 80.0, 100.0, 160.0, 320.0]);
        let shaper = |dice: &mut Dice| {
            let (kind, hz) = (dice.pick(&["zv", "mzv", "zvd"]), dice.between(15.0, 120.0));
            format!(
                "{{ kind = \"{kind}\", frequency_hz = {hz}, damping_ratio = {} }}",
                dice.between(0.0, 0.3)
            )
        };
        let cornering = dice.pick(&["square-corner", "junction-deviation", "classic-jerk"]);
        let mut tweaks = vec![
            firmware("dialect", format!("\"{}\"", dice.pick(&["klipper", "marlin"]))),
            firmware("motion.cornering", format!("\"{cornering}\"")),
            ["motion.accel_mm_s2", "x.max_accel_mm_s2", "y.max_accel_mm_s2"]
                .iter()
                .flat_map(|key| firmware(key, accel_mm_s2))
                .collect(),
            firmware("motion.max_speed_mm_s", dice.whole(30..400)),
            firmware("motion.minimum_cruise_ratio", dice.between(0.0, 0.9)),
            firmware("motion.square_corner_speed_mm_s", dice.between(0.0, 20.0)),
            firmware("x.shaper", shaper(dice)),
            firmware("y.shaper", shaper(dice)),
            firmware("x.homing_retract_mm", dice.pick(&[0, 1, 5])),
            firmware("extruder.pressure_advance_s", dice.between(0.0, 0.6)),
            firmware("extruder.smooth_time_s", dice.between(0.005, 0.2)),
            both_halves("extruder.steps_per_mm", dice.between(90.0, 900.0)),
            ["x", "y"]
                .iter()
                .flat_map(|axis| both_halves(&format!("{axis}.steps_per_mm"), steps_per_mm))
                .collect(),
            [
                both_halves("drivers.pulse_us", pulse_us),
                both_halves("drivers.direction_setup_us", setup_us),
                both_halves("drivers.both_edges", dice.one_in(2)),
            ]
            .concat(),
        ];
        tweaks.retain(|_| dice.one_in(2));
        Printer { base, centre_mm, heated: dice.one_in(4), tweaks }
    }

    pub(super) fn is_delta(&self) -> bool {
        self.base == "kossel"
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = (String, String)> {
        let cold = ["firmware.extruder.min_extrude_c", "plant.extruder.melt_c"]
            .map(|key| (key.into(), "0".into()));
        cold.into_iter().filter(|_| !self.heated).chain(self.tweaks.concat())
    }
}
