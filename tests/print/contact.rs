//! What runs into the print, and what that knocks off the bed.

use dryprint_formats::Trace;
use dryprint_sim_core::Severity;

use crate::support::{BEDSLINGER, Desk, assert_near, errors, job, load, message, record, run};

/// A square tube of 10 mm, in layers of 0.3 mm, with a lift at its end.
pub(crate) fn tower([x, y]: [u32; 2], height_mm: u32) -> String {
    let (right, back) = (x + 10, y + 10);
    let layer = |n: u32| {
        format!(
            "G1 Z{:.1} / G1 X{right} E0.5 / G1 Y{back} E0.5 / G1 X{x} E0.5 / G1 Y{y} E0.5 / ",
            0.3 * f64::from(n)
        )
    };
    let layers: String = (1..=height_mm * 10 / 3).map(layer).collect();
    format!("G1 X{x} Y{y} F3000 / {layers}G1 E-2 / G1 Z{}", height_mm + 3)
}

/// Two towers, one after the other, and the line that comes down for the second.
fn pair(second: [u32; 2], height_mm: u32) -> (String, u32) {
    let first = format!("M106 / G1 Z1 / {}", tower([100, 100], height_mm));
    (
        job(&format!("{first} / G1 E2 / {}", tower(second, height_mm))),
        job(&first).lines().count() as u32 + 3,
    )
}

#[test]
fn two_objects_collide_at_the_line_that_comes_down_when_they_are_close_and_not_when_apart() {
    let machine = load(BEDSLINGER, &["plant.bed.adhesion_mpa=1000"]);
    let (close, line) = pair([120, 100], 15);
    let (report, recording) = record(&machine, &close);
    assert_eq!((errors(&report), recording.loose_parts.len()), (vec![("collision", line)], 0));
    // The toolhead's underside is 4 mm above the tip.
    assert!(
        message(&report, "collision")
            .contains("the toolhead hits the print at X 120.0 Y 100.0 Z 10.")
    );
    let apart = run(&machine, &pair([130, 100], 15).0);
    assert!(apart.findings.iter().all(|finding| finding.code != "collision"));
}

#[test]
fn the_gantry_hits_a_tall_object_in_its_row_however_far_away() {
    let machine = load(BEDSLINGER, &["plant.toolhead.gantry_mm=10"]);
    let (in_row, line) = pair([180, 100], 15);
    let report = run(&machine, &in_row);
    assert_eq!(errors(&report), [("collision", line)]);
    assert!(message(&report, "collision").starts_with("the gantry hits"));
    assert_eq!(errors(&run(&machine, &pair([180, 130], 15).0)), []);
}

#[test]
fn the_bed_and_its_clips_are_in_the_way() {
    let machine = load(BEDSLINGER, &["firmware.z.min_mm=-3", "plant.bed.clips_mm=[[100, 5]]"]);
    let report = run(&machine, "G28\nG1 X50 Y50 Z1 F3000\nG1 Z-0.1\nG1 Z-1.5\nG1 X60");
    assert_eq!(errors(&report), [("collision", 4)]);
    assert!(message(&report, "collision").contains("mm into the bed"));
    assert_eq!(
        errors(&run(&machine, "G28\nG1 Y5 Z0.3 F3000\nG1 X80\nG1 X150")),
        [("collision", 4)]
    );
    assert_eq!(errors(&run(&machine, "G28\nG1 Y5 Z2.1 F3000\nG1 X150")), []);
}

#[test]
fn a_travel_just_under_the_top_of_the_print_scrapes_it() {
    let scrapes = |z_mm: f64| {
        let report = run(
            &load(BEDSLINGER, &[]),
            &job(&format!("{} / G1 X90 Y105 / G1 Z{z_mm} / G1 X120", tower([100, 100], 3))),
        );
        report
            .findings
            .iter()
            .find(|finding| finding.code == "collision")
            .map(|finding| finding.severity)
    };
    assert_eq!(
        [3.0, 2.8, 1.5].map(scrapes),
        [None, Some(Severity::Warning), Some(Severity::Error)]
    );
}

/// The toolhead sweeps through a tower of 15 mm, along X.
pub(crate) fn knock() -> String {
    job(&format!(
        "M106 / G1 Z1 / {} / G1 X60 Y120 F9000 / G1 Z5 / G1 X130 F6000 / G4 S5",
        tower([100, 100], 15)
    ))
}

#[test]
fn a_part_that_is_hit_harder_than_it_sticks_is_pushed_along_and_comes_to_rest_on_the_bed() {
    let (report, recording) = record(&load(BEDSLINGER, &[]), &knock());
    assert!(message(&report, "collision").contains("knock off a part"));
    let ([part], pose) = (&recording.loose_parts[..], recording.part_poses.last().unwrap()) else {
        panic!()
    };
    assert!(part.squares_mm.iter().flatten().all(|mm| (99..=110).contains(mm)));
    assert!(pose.time_s < report.time_s.total - 0.2, "it never rests");
    let pose = glam::Affine3A::from_rotation_translation(
        glam::Quat::from_array(pose.rotation),
        pose.translation_mm.into(),
    );
    let middle_mm = pose.transform_point3(glam::Vec3::new(105.0, 105.0, 7.5));
    // The toolhead's face ends at X 148. The tower stands, or lies on a side.
    assert!(middle_mm.x > 148.0 && (4.0..8.0).contains(&middle_mm.z), "{middle_mm}");
}

#[test]
fn a_loose_part_that_is_pushed_about_for_minutes_is_followed_for_20_s() {
    let pushes = "G1 Z5 F600 / G1 X190 F30";
    let gcode =
        job(&format!("M106 / G1 Z1 / {} / G1 X60 Y120 F9000 / {pushes}", tower([100, 100], 15)));
    let (_, recording) = record(&load(BEDSLINGER, &[]), &gcode);
    let [first, .., last] = &recording.part_poses[..] else { panic!() };
    assert_near(last.time_s - first.time_s, 10.0, 10.0);
    assert!(recording.part_poses.len() > 900, "it must be pushed until the time is up");
}

#[test]
fn a_print_with_a_loose_part_gives_the_same_trace_on_every_run() {
    let desk = Desk::new();
    desk.write("job.gcode", knock());
    let traces = ["a.h5", "b.h5"].map(|name| {
        assert_eq!(
            desk.dryprint(&["run", "job.gcode", "--machine", BEDSLINGER, "--trace", name]).status,
            1
        );
        std::fs::read(desk.path(name)).unwrap()
    });
    assert!(traces[0] == traces[1]);
    let replay = dryprint_replay::Replay::read(&Trace::open(desk.path("a.h5")).unwrap()).unwrap();
    let chunks = dryprint_replay::Geometry::of(&replay).chunks;
    assert!(
        chunks
            .iter()
            .filter(|chunk| chunk.part == dryprint_replay::Part::Bead)
            .all(|chunk| chunk.body == Some(0))
    );
    let x_mm = |time_s| {
        replay.pose(Some(0), time_s).transform_point3(glam::Vec3::new(105.0, 105.0, 7.5)).x
    };
    assert!(x_mm(replay.plastic_s().end) == 105.0 && x_mm(replay.end_s()) > 148.0);
}

#[test]
fn a_layer_is_soft_until_it_has_cooled_as_the_exponential_says() {
    // PLA at 210 °C is under 160 °C after τ·ln(185/135): 4.7 s in still air, and 1.6 s with the fan.
    let is_soft = |fan: &str, layer_s: f64| {
        let gcode = job(&format!(
            "{fan} / {}",
            tower([100, 100], 2).replace("F3000", &format!("F{}", 2400.0 / layer_s))
        ));
        run(&load(BEDSLINGER, &[]), &gcode)
            .findings
            .iter()
            .any(|finding| finding.code == "soft-layer")
    };
    assert_eq!(
        [is_soft("M107", 4.3), is_soft("M107", 5.1), is_soft("M106", 1.35), is_soft("M106", 1.8)],
        [true, false, true, false]
    );
}
