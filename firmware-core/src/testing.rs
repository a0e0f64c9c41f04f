//! Machines and settings that the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::config::{Config, Delta, Kinematics};

/// The same cases on every run, and no files left behind.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

pub(crate) fn cartesian() -> Config {
    let axis = "steps_per_mm = 80, max_mm = 200, endstop_mm = 0";
    let text = format!(
        "dialect = 'klipper'
        kinematics = 'cartesian'
        x = {{ {axis}, jerk_mm_s = 10 }}
        y = {{ {axis}, jerk_mm_s = 10 }}
        z = {{ {axis}, jerk_mm_s = 0.4, max_speed_mm_s = 5, max_accel_mm_s2 = 100 }}
        extruder = {{ steps_per_mm = 100, max_speed_mm_s = 60, max_accel_mm_s2 = 1500 }}
        heaters.extruder = {{ max_c = 275, control.pid = {{ kp = 22, ki = 1, kd = 114 }} }}
        [motion]
        max_speed_mm_s = 300
        accel_mm_s2 = 3000
        cornering = 'square-corner'
        minimum_cruise_ratio = 0.5"
    );
    toml::from_str(&text).unwrap()
}

pub(crate) fn any_geometry() -> impl Strategy<Value = Config> {
    let arms = prop::array::uniform3(295f32..305.0);
    let delta = (130f32..150.0, arms, -2f32..2.0).prop_map(|(radius_mm, arms_mm, skew)| {
        let angles_deg = [210.0 + skew, 330.0, 90.0 - skew];
        Kinematics::Delta(Delta { radius_mm, arms_mm, angles_deg, print_radius_mm: None })
    });
    prop_oneof![Just(Kinematics::Cartesian), Just(Kinematics::Corexy), delta].prop_map(
        |kinematics| {
            let mut config = Config { kinematics, ..cartesian() };
            [config.x.endstop_mm, config.y.endstop_mm, config.z.endstop_mm] = [200.0; 3];
            config
        },
    )
}
