//! The files that `run` writes, read back by other programs where there is one.

use std::fs::File;
use std::io::BufReader;

use crate::support::{BEDSLINGER, DEMO, Desk, FILAMENT_MM2, Ran, assert_near, job, python};

/// Prints a 100 mm line, with the flags given.
fn print(flags: &[&str]) -> (Desk, serde_json::Value) {
    let desk = Desk::new();
    desk.write(
        "line.gcode",
        job("G1 X10 Y10 Z0.2 F18000 / M106 S51 / G1 X110 E4 F3000 / G1 E-1 / G1 Y200 F18000"),
    );
    let arguments = [&["run", "line.gcode", "--machine", BEDSLINGER, "--json"], flags].concat();
    let report = desk.dryprint(&arguments).ok().json();
    (desk, report)
}

#[test]
fn the_step_table_has_a_row_for_every_pulse_in_order() {
    let (desk, report) = print(&["--steps", "steps.csv"]);
    let table = desk.read("steps.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(rows[0], ["motor", "time_s", "position"]);
    assert!(rows[1..].is_sorted_by_key(|row| row[1].parse::<f64>().unwrap()));
    for (motor, pulses) in report["steps"].as_object().unwrap() {
        let positions: Vec<i64> =
            rows.iter().filter(|row| row[0] == motor).map(|row| row[2].parse().unwrap()).collect();
        assert_eq!(*pulses, positions.len());
        assert!(positions.windows(2).all(|pair| (pair[1] - pair[0]).abs() == 1));
    }
}

#[test]
fn the_bead_table_follows_the_nozzle_closely_and_holds_the_plastic() {
    let (desk, _) = print(&["--bead", "bead.csv"]);
    let table = desk.read("bead.csv");
    assert!(table.starts_with("time_s,line,x_mm,y_mm,z_mm,width_mm,"));
    let numbers =
        |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let rows: Vec<_> = table.lines().skip(1).map(numbers).collect();
    let mut laid_mm3 = 0.0;
    for pair in rows.windows(2) {
        let path_mm = (2..5).map(|i| (pair[1][i] - pair[0][i]).powi(2)).sum::<f64>().sqrt();
        assert!(path_mm <= 0.25);
        assert!(pair[1][5] == 0.0 || (pair[1][2] > 9.0 && pair[1][4] < 0.3));
        laid_mm3 += path_mm * pair[1][5] * 0.2;
    }
    assert_near(laid_mm3, 4.0 * FILAMENT_MM2, 0.04 * 4.0 * FILAMENT_MM2);
}

#[test]
fn the_waveform_has_every_edge_and_the_fans_duty() {
    let (desk, report) = print(&["--vcd", "pins.vcd"]);
    let waveform = desk.read("pins.vcd");
    let code = |name: &str| {
        let declaration = waveform.lines().find(|line| line.ends_with(&format!(" {name} $end")));
        declaration.unwrap().split(' ').nth(3).unwrap()
    };
    let edges = ["0", "1"].map(|level| format!("{level}{}", code("stepper_x_step")));
    // The driver steps on both edges, and the first value is no edge.
    assert_eq!(
        report["steps"]["stepper_x"],
        waveform.lines().filter(|line| edges.iter().any(|e| e == line)).count() - 1
    );
    assert!(waveform.contains(&format!("r0.2 {}\n", code("fan_duty"))));
    assert!(
        waveform.lines().filter_map(|line| line.strip_prefix('#')?.parse::<u64>().ok()).is_sorted()
    );
}

#[test]
fn h5py_reads_a_trace_that_holds_all_of_the_print() {
    let (desk, report) = print(&["--trace", "print.h5"]);
    let script = "
import h5py, json, sys
trace = h5py.File(sys.argv[1])
text = lambda name: trace[name][:].tobytes().decode()
names = []
trace.visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
assert all(trace[name].attrs['units'] and trace[name].compression == 'gzip' for name in names)
print(json.dumps({
    'format': [trace.attrs['format'], int(trace.attrs['format_version'])],
    'names': names, 'job': text('job_gcode'), 'machine': text('machine_toml'),
    'report': json.loads(text('report_json')),
    'motion_s': float(trace['moves/duration_s'][:].sum()),
    'laid_mm3': float(trace['bead/volume_mm3'][:].sum()),
    'peak_c': float(trace['samples/extruder_temperature_c'][:].max())}))";
    let read = Ran::of(python().args(["-c", script]).arg(desk.path("print.h5"))).ok().json();
    assert_eq!(read["format"], serde_json::json!(["dryprint-trace", 1]));
    assert_eq!((&read["job"], &read["report"]), (&desk.read("line.gcode").into(), &report));
    for (key, pointer) in [
        ("motion_s", "/time_s/motion"),
        ("laid_mm3", "/volume_mm3/laid"),
        ("peak_c", "/heaters/extruder/peak_c"),
    ] {
        assert_near(
            read[key].as_f64().unwrap(),
            report.pointer(pointer).unwrap().as_f64().unwrap(),
            0.005,
        );
    }

    let manual = include_str!("../../docs/trace.md");
    for name in read["names"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()) {
        let name = name.rsplit('/').next().unwrap();
        let devices = ["stepper_x", "stepper_y", "stepper_z", "extruder", "heater_bed"];
        let name = devices.iter().find_map(|device| name.strip_prefix(device)).unwrap_or(name);
        assert!(manual.contains(&format!("{name}`")), "{name} is not documented");
    }

    desk.write("again.toml", read["machine"].as_str().unwrap());
    let again =
        desk.dryprint(&["run", "line.gcode", "--machine", "again.toml", "--json"]).ok().json();
    assert_eq!(again, report);
}

#[test]
fn the_picture_is_red_where_the_bead_is_too_wide() {
    let red_pixels = |tau: &str| {
        let desk = Desk::new();
        let lag = format!("plant.extruder.elastic_tau_s={tau}");
        desk.dryprint(&["run", DEMO, "--machine", "prusa-mini", "--set", &lag, "--png", "p.png"])
            .ok();
        let mut png = png::Decoder::new(BufReader::new(File::open(desk.path("p.png")).unwrap()))
            .read_info()
            .unwrap();
        let mut pixels = vec![0; png.output_buffer_size().unwrap()];
        png.next_frame(&mut pixels).unwrap();
        pixels.chunks(3).filter(|pixel| pixel[0] > 100 && pixel[0] / 2 > pixel[1]).count()
    };
    // With τ = 0.2 s the advance in the demo's upper half is right, and with 0.8 s it is not.
    assert!(red_pixels("0.8") > red_pixels("0.2") * 3 / 2);
}
