//! Where the plastic goes: pressed onto a surface, strung across a gap, or left hanging.

use std::f64::consts::FRAC_PI_4;

use dryprint_firmware_core::lesser;

use super::Extruder;
use super::bead::{Drawn, Pool};
use super::height_map::{HeightMap, SAME_LAYER_MM};
use super::nozzle::{Nozzle, Supply};
use super::slip::Slip;
use crate::{Contact, Volumes};

/// A surface is out of reach beyond this many nozzle diameters.
const REACH_BORES: f64 = 1.3;

/// A gap this many times the last bead's height is a hole in the layer below, as in sparse infill.
const HOLE_RATIO: f64 = 1.5;

/// A strand stays attached until the nozzle is this far above where it last touched.
const TETHER_MM: f64 = 1.0;

/// The pool tears off the nozzle on a climb steeper than this.
const STEEPEST_SLOPE: f64 = 0.5;

/// The gap of a nozzle that is on the bed or in it.
const LEAST_GAP_MM: f64 = 0.02;

/// The path between two stamps on the height map, which is no more than a cell.
const STAMP_EVERY_MM: f64 = 0.25;

/// What changes too slowly to follow slice by slice.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DriveState {
    pub(crate) hotend_c: f64,
    pub(crate) clog_ratio: f64,
    pub(crate) slip_ratio: f64,
}

/// What one slice did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deposit {
    pub(crate) contact: Contact,
    /// Whether nothing has been printed under the nozzle.
    pub(crate) is_over_bed: bool,
    /// The path in X and Y.
    pub(crate) path_mm: f64,
    /// The bead is this wide if pressed to `gap_mm`, even where it is in fact a round strand.
    pub(crate) width_mm: f64,
    pub(crate) gap_mm: f64,
    pub(crate) out_mm3: f64,
    pub(crate) laid_mm3: f64,
    /// Plastic that hung from the nozzle and has now landed.
    pub(crate) blob_mm3: f64,
    pub(crate) pressure_mm: f64,
}

#[derive(Clone, PartialEq)]
pub(super) struct Deposition {
    nozzle: Nozzle,
    pub(crate) slip: Slip,
    pool: Pool,
    area_mm2: f64,
    bore_mm: f64,
    melt_c: f64,
    position_mm: [f64; 3],
    pub(super) motor_mm: f64,
    slipped_mm: f64,
    /// The height that the pool can have climbed to.
    pool_z_mm: f64,
    touched_z_mm: f64,
    /// The height of the last full bead that was pressed onto a surface.
    layer_mm: f64,
    /// The cross-section of what the last slice laid.
    section_mm2: f64,
    unstamped_mm: f64,
    hanging_mm3: f64,
    laid_mm3: f64,
    removed_mm3: f64,
}

impl Deposition {
    pub(super) fn new(config: &Extruder, position_mm: [f64; 3]) -> Deposition {
        Deposition {
            nozzle: Nozzle::new(config),
            slip: Slip::default(),
            pool: Pool::default(),
            area_mm2: config.filament_area_mm2(),
            bore_mm: config.nozzle_diameter_mm,
            melt_c: config.melt_c,
            position_mm,
            motor_mm: 0.0,
            slipped_mm: 0.0,
            pool_z_mm: position_mm[2],
            touched_z_mm: f64::NEG_INFINITY,
            layer_mm: config.nozzle_diameter_mm,
            section_mm2: 0.0,
            unstamped_mm: 0.0,
            hanging_mm3: 0.0,
            laid_mm3: 0.0,
            removed_mm3: 0.0,
        }
    }

    /// Follows the hotend's temperature, which is slow.
    pub(super) fn set_temperature(&mut self, config: &Extruder, hotend_c: f64) {
        self.nozzle.set_tau(config.tau_at_s(hotend_c));
        self.slip.set_limit(config.max_flow_at_mm3_s(hotend_c));
    }

    pub(super) fn wipe(&mut self) {
        self.removed_mm3 += std::mem::take(&mut self.hanging_mm3);
    }

    /// Takes the filament out, and puts in another whose tip is so far from the nozzle's.
    pub(super) fn exchange(&mut self, load_mm: f64) {
        self.removed_mm3 += (self.nozzle.pressure_mm + load_mm) * self.area_mm2;
        self.nozzle.pressure_mm = -load_mm;
    }

    /// Advances by a slice, at whose end the nozzle and the extruder motor are where given.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        position_mm: [f64; 3],
        motor_mm: f64,
        state: DriveState,
        map: &mut HeightMap,
    ) -> Deposit {
        let from_mm = std::mem::replace(&mut self.position_mm, position_mm);
        let (dx, dy) = (position_mm[0] - from_mm[0], position_mm[1] - from_mm[1]);
        let path_mm = (dx * dx + dy * dy).sqrt();
        let fed_mm = motor_mm - self.motor_mm;
        let ground_mm = fed_mm.max(0.0) * (1.0 - state.slip_ratio) * self.slip.ratio;
        self.slipped_mm += fed_mm * state.slip_ratio + ground_mm;
        self.motor_mm = motor_mm;
        let surface_mm = map.surface_under(position_mm);
        let (contact, gap_mm) = self.support(surface_mm);
        let Supply { free_mm, per_width } = self.nozzle.feed(motor_mm - self.slipped_mm);
        let open = if state.hotend_c < self.melt_c { 0.0 } else { 1.0 - state.clog_ratio };
        let supply = Supply { free_mm: free_mm * open, per_width: per_width * open };

        let torn_mm3 = self.tear_off(contact, path_mm);
        let mut blob_mm3 = 0.0;
        let drawn = match contact {
            Contact::Air => {
                let out_mm = supply.free_mm.max(0.0);
                self.hanging_mm3 += out_mm * self.area_mm2;
                Drawn { out_mm, ..Drawn::default() }
            }
            Contact::Strand => {
                self.pool.draw(Supply { per_width: 0.0, ..supply }, self.area_mm2, gap_mm, path_mm)
            }
            Contact::Surface => {
                blob_mm3 = std::mem::take(&mut self.hanging_mm3);
                self.touched_z_mm = position_mm[2];
                self.pool.draw(supply, self.area_mm2, gap_mm, path_mm)
            }
        };
        self.nozzle.release(drawn.out_mm);
        self.slip.follow((drawn.out_mm + ground_mm) * self.area_mm2);
        self.section_mm2 = drawn.width_mm * gap_mm;
        self.laid_mm3 += drawn.laid_mm3 + torn_mm3 + blob_mm3;

        let deposit = Deposit {
            contact,
            is_over_bed: surface_mm == 0.0,
            path_mm,
            width_mm: drawn.width_mm,
            gap_mm,
            out_mm3: drawn.out_mm * self.area_mm2,
            laid_mm3: drawn.laid_mm3 + torn_mm3,
            blob_mm3,
            pressure_mm: self.nozzle.pressure_mm,
        };
        self.stamp(from_mm, &deposit, map);
        deposit
    }

    /// What is under the nozzle, and the height that the pool has.
    #[inline]
    fn support(&self, surface_mm: f64) -> (Contact, f64) {
        let z_mm = self.position_mm[2];
        let gap_mm = (z_mm - surface_mm).max(LEAST_GAP_MM);
        let fills_gap = self.section_mm2 >= FRAC_PI_4 * gap_mm * gap_mm;
        let solid = surface_mm == 0.0 || gap_mm <= HOLE_RATIO * self.layer_mm || fills_gap;
        if solid && gap_mm <= REACH_BORES * self.bore_mm {
            (Contact::Surface, gap_mm)
        } else if z_mm - self.touched_z_mm <= TETHER_MM {
            (Contact::Strand, self.layer_mm)
        } else {
            (Contact::Air, 0.0)
        }
    }

    /// Leaves the pool behind when the nozzle lifts, and returns its volume.
    #[inline]
    fn tear_off(&mut self, contact: Contact, path_mm: f64) -> f64 {
        let z_mm = self.position_mm[2];
        self.pool_z_mm = lesser(self.pool_z_mm + STEEPEST_SLOPE * path_mm, z_mm);
        if contact == Contact::Air || z_mm - self.pool_z_mm > f64::from(SAME_LAYER_MM) {
            self.pool_z_mm = z_mm;
            return std::mem::take(&mut self.pool.volume_mm3);
        }
        0.0
    }

    /// Puts a full bead on the height map. A wisp of ooze carries nothing, and is left off.
    #[inline(always)]
    fn stamp(&mut self, from_mm: [f64; 3], deposit: &Deposit, map: &mut HeightMap) {
        if deposit.width_mm < self.bore_mm / 3.0 {
            return;
        }
        self.unstamped_mm += deposit.path_mm;
        while self.unstamped_mm >= STAMP_EVERY_MM {
            self.unstamped_mm -= STAMP_EVERY_MM;
            let back = self.unstamped_mm / deposit.path_mm;
            let along = |i: usize| self.position_mm[i] + (from_mm[i] - self.position_mm[i]) * back;
            let half_width_mm = (deposit.width_mm / 2.0).min(2.0 * self.bore_mm);
            map.stamp([along(0), along(1), self.position_mm[2]], half_width_mm);
            self.layer_mm = deposit.gap_mm;
        }
    }

    pub(super) fn volumes(&self) -> Volumes {
        Volumes {
            fed: self.motor_mm * self.area_mm2,
            laid: self.laid_mm3 + self.pool.volume_mm3,
            hanging: self.hanging_mm3,
            stored: self.nozzle.stored_mm(self.motor_mm - self.slipped_mm) * self.area_mm2,
            slipped: self.slipped_mm * self.area_mm2,
            removed: self.removed_mm3,
        }
    }
}
