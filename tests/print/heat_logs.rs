//! `calibrate heat`, on a closed form and on other people's logs.

use crate::support::{Desk, assert_near, data, load, number_after, run};

/// A block of 12 J/K that loses 0.1 W/K: 60 s at 40 W, and then off. Its sensor lags by 2 s.
fn readings() -> impl Iterator<Item = (f64, f64, u8)> {
    let rise_k = |time_s: f64| {
        400.0 * (1.0 - (120.0 * (-time_s / 120.0).exp() - 2.0 * (-time_s / 2.0).exp()) / 118.0)
    };
    (0..240).map(f64::from).map(move |time_s| {
        (time_s, 21.0 + rise_k(time_s) - rise_k((time_s - 60.0).max(0.0)), u8::from(time_s < 60.0))
    })
}

#[test]
fn a_table_and_klippers_log_both_give_the_block_that_made_them() {
    let desk = Desk::new();
    let table: String = readings()
        .map(|(time_s, c, on)| format!("{time_s};{c:.2};{on}\r\n").replace('.', ","))
        .collect();
    desk.write("log.csv", format!("time_s;Temperature_C;PWM\r\n{table}"));
    let stats = readings().map(|(time_s, c, on)| {
        format!("Stats {:.1}: gcodein=0 heater_bed: target=0 temp=21.0 pwm=0.000 extruder: target=200 temp={c:.1} pwm={on}.000\n", time_s + 900.0)
    });
    desk.write("klippy.log", format!("Starting Klippy...\n{}", stats.collect::<String>()));
    let rows = readings().map(|(time_s, c, on)| format!("21,0,{time_s},{c:.2},{on}\n"));
    desk.write(
        "two.csv",
        format!("bed_temp,bed_pwm,run_time_s,hotend_temp,hotend_pwm\n{}", rows.collect::<String>()),
    );
    for log in ["log.csv", "klippy.log", "two.csv"] {
        let ran =
            desk.dryprint(&["calibrate", "heat", log, "--machine", "ender3", "-o", "m.toml"]).ok();
        let machine = load(desk.path("m.toml"), &[]);
        let heater = &machine.plant.heaters["extruder"];
        assert!(number_after(&ran.out, "miss the log by") < 0.2, "{}", ran.out);
        assert_near(heater.loss_w_k, 0.1, 0.001);
        assert_near(heater.capacity_j_k + heater.mount_j_k, 12.0, 0.2);
        assert!(!run(&machine, "M109 S200").has_errors());
    }
}

#[test]
fn a_log_that_cannot_be_fitted_is_refused_with_the_cause() {
    let desk = Desk::new();
    for (text, phrase) in [
        ("time_s,temperature_c\n0,20\n", "--duty"),
        ("time_s,temperature_c,duty\n0,20,1\n1,21,255\n", "log:3: a duty must be from 0 to 1"),
        ("time_s,temperature_c,duty\n0,20,5,1\n", "decimal comma"),
        ("time_s,temperature_c,duty\n0,20,1\n1,21,1\n", "ten readings"),
        ("time_s,temp_a,temp_b,duty\n0,20,20,1\n", "which of temp_a, temp_b"),
        ("time_s,bed_temp,duty\n0,20,1\n", "extruder has no column temperature_c"),
        ("time_s,heatbed_temp,duty\n0,20,1\n", "extruder has no column temperature_c"),
        ("time_s,chamber1_temp,duty\n0,20,1\n", "extruder has no column temperature_c"),
        ("time_s,hotend_temp,bed_pwm\n0,20,1\n", "extruder has no column duty"),
        ("Stats 1.0: gcodein=0\n", "no Stats line has a reading of extruder"),
    ] {
        desk.write("log", text);
        desk.dryprint(&["calibrate", "heat", "log"]).refused(&[phrase]);
    }
    desk.dryprint(&["calibrate", "heat", "log", "--heater", "extrudr"])
        .refused(&["did you mean `extruder`"]);
}

fn last_miss_c(log: &str, flags: &[&str]) -> f64 {
    let out = Desk::new()
        .dryprint(&[&["calibrate", "heat", data(log).to_str().unwrap()], flags].concat())
        .ok()
        .out;
    println!("{out}");
    number_after(out.lines().last().unwrap(), "miss by")
}

#[test]
#[ignore = "needs DRYPRINT_DATA"]
fn an_ultimakers_run_of_2017_predicts_that_of_2018() {
    let later = data("measured/hotend/um2_step_2018.csv");
    assert!(
        last_miss_c(
            "measured/hotend/um2_step_2017.csv",
            &["--duty", "0.392", "--predict", later.to_str().unwrap()]
        ) < 3.0
    );
}

#[test]
#[ignore = "needs DRYPRINT_DATA"]
fn an_ender_3s_heat_up_and_hold_predict_its_cool_down() {
    assert!(last_miss_c("measured/hotend/ender3_excerpt.csv", &["--until", "292"]) < 10.0);
}
