//! Least squares, with how sure each result is and which cannot be told apart.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use rayon::prelude::*;

use crate::Error;

/// Two parameters whose errors are this closely correlated cannot be separated.
const INSEPARABLE: f64 = 0.99;

/// Slopes are taken over this share of a value and of its first guess, as a simulation has steps.
const STRIDE: f64 = 0.03;

const NOTHING: &str =
    "the readings say nothing of the model\n  help: check their order and their units";

/// Something about the nozzle or a heater that can be fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// τ.
    Tau,
    /// Kb.
    BackPressure,
    /// Be.
    Backlash,
    /// A heater's block.
    Capacity,
    /// The mass behind that.
    MountCapacity,
    /// The link between them.
    MountLink,
    /// The block's loss to still air.
    Loss,
    /// What the fan adds.
    FanLoss,
    /// The sensor's lag.
    SensorLag,
}

impl Parameter {
    /// Its key in its device's table.
    pub fn key(self) -> &'static str {
        match self {
            Parameter::Tau => "elastic_tau_s",
            Parameter::BackPressure => "back_pressure",
            Parameter::Backlash => "backlash_mm",
            Parameter::Capacity => "capacity_j_k",
            Parameter::MountCapacity => "mount_j_k",
            Parameter::MountLink => "mount_w_k",
            Parameter::Loss => "loss_w_k",
            Parameter::FanLoss => "fan_loss_w_k",
            Parameter::SensorLag => "sensor_lag_s",
        }
    }
}

/// A fitted value.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Of what.
    pub parameter: Parameter,
    /// The best value.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

/// The result of a fit.
#[derive(Clone, Debug)]
pub struct Fit {
    /// Each parameter.
    pub estimates: Vec<Estimate>,
    /// The pairs of which the readings fix only a combination.
    pub inseparable: Vec<[Parameter; 2]>,
    /// The root mean square of what the model misses the readings by.
    pub miss: f64,
}

struct Problem<'a, F> {
    misses: F,
    guesses: &'a [(Parameter, f64)],
    values: DVector<f64>,
}

impl<F: Fn(&[f64]) -> Result<Vec<f64>, Error> + Sync> Problem<'_, F> {
    fn misses_at(&self, values: &DVector<f64>) -> Option<DVector<f64>> {
        (self.misses)(values.as_slice()).ok().map(DVector::from)
    }
}

impl<F: Fn(&[f64]) -> Result<Vec<f64>, Error> + Sync> LeastSquaresProblem<f64, Dyn, Dyn>
    for Problem<'_, F>
{
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, values: &DVector<f64>) {
        self.values = values.map(|value| value.max(0.0));
    }

    fn params(&self) -> DVector<f64> {
        self.values.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        self.misses_at(&self.values)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let slope = |i: usize| {
            let stride = STRIDE * (self.values[i] + self.guesses[i].1);
            let [mut low, mut high] = [self.values.clone(), self.values.clone()];
            (low[i], high[i]) = ((low[i] - stride).max(0.0), high[i] + stride);
            Some((self.misses_at(&high)? - self.misses_at(&low)?) / (high[i] - low[i]))
        };
        let columns: Option<Vec<_>> = (0..self.values.len()).into_par_iter().map(slope).collect();
        Some(DMatrix::from_columns(&columns?))
    }
}

/// Finds the values, none negative, for which the misses are least. Each reading is good to
/// `within`, or to what the model misses them by if that is more.
pub(super) fn least_squares(
    guesses: &[(Parameter, f64)],
    within: f64,
    misses: impl Fn(&[f64]) -> Result<Vec<f64>, Error> + Sync,
) -> Result<Fit, Error> {
    let values = DVector::from_iterator(guesses.len(), guesses.iter().map(|guess| guess.1));
    // The solver would hide the cause of a failure.
    misses(values.as_slice())?;
    let solver = LevenbergMarquardt::new().with_tol(1e-7).with_patience(25);
    let (problem, _) = solver.minimize(Problem { misses, guesses, values });
    let (left, slopes) =
        problem.residuals().zip(problem.jacobian()).ok_or("no model gives these readings")?;

    if slopes.iter().all(|slope| *slope == 0.0) {
        return Err(NOTHING.into());
    }

    let spread =
        within.max(left.norm() / (left.len().saturating_sub(guesses.len()).max(1) as f64).sqrt());
    // The ridge makes what the readings say nothing of come out as a huge error, and not as none.
    let ridge = DVector::from_iterator(
        guesses.len(),
        guesses.iter().map(|guess| (1e-4 * spread / guess.1).powi(2)),
    );
    let normal = slopes.transpose() * &slopes + DMatrix::from_diagonal(&ridge);
    let covariance = normal.try_inverse().ok_or(NOTHING)? * spread.powi(2);
    let error = |i: usize| covariance[(i, i)].sqrt();
    let pairs = (0..guesses.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let tied = pairs.filter(|&(i, j)| covariance[(i, j)].abs() > INSEPARABLE * error(i) * error(j));
    let estimate =
        |i: usize| Estimate { parameter: guesses[i].0, value: problem.values[i], error: error(i) };
    Ok(Fit {
        estimates: (0..guesses.len()).map(estimate).collect(),
        inseparable: tied.map(|(i, j)| [guesses[i].0, guesses[j].0]).collect(),
        miss: left.norm() / (left.len() as f64).sqrt(),
    })
}
