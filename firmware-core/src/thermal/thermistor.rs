//! From an ADC reading to a temperature, by the β equation: 1/T = 1/T₂₅ + ln(R/R₂₅)/β.

use crate::config::Thermistor;
use crate::hal::ADC_FULL_SCALE;

const ZERO_C_K: f32 = 273.15;

/// Within this many counts of either rail, the sensor is shorted or open.
const RAIL_COUNTS: f32 = 4.0;

/// The temperature, as an error if the reading is at a rail.
pub(super) fn temperature_c(sensor: &Thermistor, counts: f32) -> Result<f32, f32> {
    let full = f32::from(ADC_FULL_SCALE);
    let inside = counts.clamp(0.5, full - 0.5);
    let resistance_ohm = sensor.pullup_ohm * inside / (full - inside);
    let per_k =
        1.0 / (ZERO_C_K + 25.0) + libm::logf(resistance_ohm / sensor.nominal_ohm) / sensor.beta_k;
    let temperature_c = 1.0 / per_k.max(1e-4) - ZERO_C_K;
    if (RAIL_COUNTS..=full - RAIL_COUNTS).contains(&counts) {
        Ok(temperature_c)
    } else {
        Err(temperature_c)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_sensor_meets_its_data_sheet_at_25_and_250_degrees() {
        for (resistance_ohm, expected_c) in [(100_000.0, 25.0), (226.15, 250.0)] {
            let counts = 4095.0 * resistance_ohm / (resistance_ohm + 4700.0);
            let read_c = temperature_c(&Thermistor::default(), counts).unwrap();
            assert!((read_c - expected_c).abs() < 0.05, "{read_c}");
        }
    }

    #[test]
    fn an_open_or_shorted_sensor_is_an_error() {
        assert!(temperature_c(&Thermistor::default(), 0.0).is_err());
        assert!(temperature_c(&Thermistor::default(), 4095.0).is_err());
    }
}
