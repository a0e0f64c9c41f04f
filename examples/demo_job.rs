//! Writes the demo print: `cargo run --example demo_job > demo/star.gcode`.
//!
//! It is a twisted star with two walls. Pressure advance is off for the lower half and on for the
//! upper, so that one picture shows what it does.

use std::f64::consts::{FRAC_PI_4, PI};

const CENTRE_MM: f64 = 90.0;
const LAYERS: u32 = 80;
const LAYER_MM: f64 = 0.25;
const WIDTH_MM: f64 = 0.5;
const POINTS: u32 = 6;
const FILAMENT_MM2: f64 = FRAC_PI_4 * 1.75 * 1.75;

fn main() {
    println!("; dryprint's demo, for a prusa-mini. Made by examples/demo_job.rs.");
    println!("M140 S60\nM104 S210\nG28\nM190 S60\nM109 S210\nG90\nM83\nG1 E-2 F2400");
    for layer in 1..=LAYERS {
        println!("; layer {layer}");
        match layer {
            2 => println!("M106 S255"),
            _ if layer == LAYERS / 2 + 1 => println!("M900 K0.2 ; pressure advance from here up"),
            _ => {}
        }
        for wall in [1.0, 0.0] {
            print_wall(layer, wall * WIDTH_MM);
        }
    }
    println!("G1 Z40 F720\nM107\nM104 S0\nM140 S0\nM84");
}

fn print_wall(layer: u32, inset_mm: f64) {
    let corner = |index: u32| {
        let radius_mm =
            if index.is_multiple_of(2) { 24.0 - 1.7 * inset_mm } else { 15.0 - 1.1 * inset_mm };
        let angle_rad = f64::from(index) * PI / f64::from(POINTS) + f64::from(layer) * 0.005;
        (CENTRE_MM + radius_mm * angle_rad.cos(), CENTRE_MM + radius_mm * angle_rad.sin())
    };
    let (x, y) = corner(1);
    println!("G1 X{x:.3} Y{y:.3} F9000\nG1 Z{:.2} F720\nG1 E2 F2400", f64::from(layer) * LAYER_MM);
    println!("G1 F{}", if layer == 1 { 1200 } else { 3600 });
    for index in 1..=2 * POINTS {
        let (from, (x, y)) = (corner(index), corner(index + 1));
        let filament_mm = (x - from.0).hypot(y - from.1) * WIDTH_MM * LAYER_MM / FILAMENT_MM2;
        println!("G1 X{x:.3} Y{y:.3} E{filament_mm:.4}");
    }
    println!("G1 E-2 F2400");
}
