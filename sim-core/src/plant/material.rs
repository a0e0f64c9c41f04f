//! The plastic, and what its temperature does to the nozzle's lag and to the flow that it can take.

use serde::{Deserialize, Serialize};

use super::Extruder;

/// τ falls by a factor of e over this. It is assumed.
const TAU_FOLD_K: f64 = 100.0;

/// The flow limit rises by a factor of e over this. Fitted to CNC Kitchen's weights of PLA.
const FLOW_FOLD_K: f64 = 66.1;

/// A PID's ripple about the usual temperature changes nothing, so that τ is then exactly as set.
const RIPPLE_K: f64 = 2.0;

/// What melts below this flows unheated, so that the hotend's temperature changes nothing.
const UNHEATED_C: f64 = 50.0;

/// A kind of filament.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the plastics' usual names")]
pub enum Material {
    #[default]
    Pla,
    Petg,
    Abs,
    Asa,
    Tpu,
}

impl Material {
    /// The temperature at which a machine's τ and flow limit hold.
    #[doc(hidden)]
    pub fn usual_c(self) -> f64 {
        match self {
            Material::Pla => 210.0,
            Material::Tpu => 225.0,
            Material::Petg => 235.0,
            Material::Abs | Material::Asa => 245.0,
        }
    }

    /// Above this, laid plastic gives under the next layer. PLA's is where it melts; the rest are assumed.
    pub(crate) fn soft_c(self) -> f32 {
        match self {
            Material::Pla => 160.0,
            Material::Petg | Material::Tpu => 180.0,
            Material::Abs | Material::Asa => 195.0,
        }
    }

    /// The melt's viscosity over the filament's stiffness. ABS's is from KISSlicer's notes on
    /// Preload. The other stiff plastics are assumed to be the same, and TPU five times as soft.
    fn viscoelasticity_s(self) -> f64 {
        if self == Material::Tpu { 5.0 * 0.65e-6 } else { 0.65e-6 }
    }
}

impl Extruder {
    /// τ = 32·D²·L·l·VE/d⁴, for a drive L from the melt and a bore of length l.
    #[doc(hidden)]
    pub fn tau_of_geometry_s(&self, drive_length_mm: f64, bore_length_mm: f64) -> f64 {
        let (filament_mm, bore_mm) = (self.filament_diameter_mm, self.nozzle_diameter_mm);
        let shape = filament_mm * filament_mm * drive_length_mm * bore_length_mm
            / (bore_mm * bore_mm * bore_mm * bore_mm);
        32.0 * shape * self.material.viscoelasticity_s()
    }

    /// The nozzle's lag at a temperature.
    #[doc(hidden)]
    pub fn tau_at_s(&self, hotend_c: f64) -> f64 {
        let above_k = self.above_usual_k(hotend_c);
        match above_k - above_k.clamp(-RIPPLE_K, RIPPLE_K) {
            0.0 => self.elastic_tau_s,
            beyond_k => self.elastic_tau_s * libm::exp(-beyond_k / TAU_FOLD_K),
        }
    }

    pub(super) fn max_flow_at_mm3_s(&self, hotend_c: f64) -> Option<f64> {
        Some(self.max_flow_mm3_s? * libm::exp(self.above_usual_k(hotend_c) / FLOW_FOLD_K))
    }

    fn above_usual_k(&self, hotend_c: f64) -> f64 {
        if self.melt_c < UNHEATED_C { 0.0 } else { hotend_c - self.material.usual_c() }
    }
}
