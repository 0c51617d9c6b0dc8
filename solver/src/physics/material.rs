//! Relative permittivity and permeability, and losses.

use nalgebra::Matrix3;

use super::Expression;
use crate::mesh::Point;

/// The range of the eigenvalues of a permittivity or a permeability.
const RANGE: std::ops::RangeInclusive<f64> = 1e-12..=1e12;

#[derive(Clone, Debug)]
pub(crate) enum Tensor {
    Scalar(Expression),
    /// Row by row.
    Full(Box<[[Expression; 3]; 3]>),
}

impl Tensor {
    pub const ONE: Self = Self::Scalar(Expression::Constant(1.0));

    pub fn varies(&self) -> bool {
        match self {
            Self::Scalar(value) => value.constant().is_none(),
            Self::Full(rows) => rows.as_flattened().iter().any(|value| value.constant().is_none()),
        }
    }

    /// Its value, if that is the same number everywhere and in every direction.
    pub fn number(&self) -> Option<f64> {
        let value = self.at(&Point::zeros());
        (!self.varies() && value == Matrix3::from_diagonal_element(value[0])).then_some(value[0])
    }

    pub fn at(&self, point: &Point) -> Matrix3<f64> {
        match self {
            Self::Scalar(value) => Matrix3::from_diagonal_element(value.at(point)),
            Self::Full(rows) => Matrix3::from_fn(|row, column| rows[row][column].at(point)),
        }
    }

    /// Its largest eigenvalue.
    pub fn largest(&self, point: &Point) -> f64 {
        match self {
            Self::Scalar(value) => value.at(point),
            Self::Full(_) => {
                self.at(point).try_symmetric_eigen(1e-15, 100).map_or(f64::NAN, |eigen| eigen.eigenvalues.max())
            }
        }
    }

    /// Its inverse, or how it fails to be symmetric and positive.
    pub fn inverse(&self, point: &Point) -> Result<Matrix3<f64>, String> {
        let (low, high) = RANGE.into_inner();
        if let Self::Scalar(value) = self {
            return match value.at(point) {
                value if RANGE.contains(&value) => Ok(Matrix3::from_diagonal_element(value.recip())),
                value => Err(format!("must be positive, from {low:e} to {high:e}, and is {value:?}")),
            };
        }
        let value = self.at(point);
        if (value - value.transpose()).amax() > 1e-12 * value.amax() {
            return Err("must be a symmetric matrix".into());
        }
        let inverse = value.cholesky().map(|factors| factors.inverse());
        (inverse.filter(|inverse| value.iter().all(|entry| entry.abs() <= high) && inverse.amax() * low <= 1.0))
            .ok_or_else(|| format!("must be positive definite, with eigenvalues from {low:e} to {high:e}"))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Material {
    pub permittivity: Tensor,
    pub permeability: Tensor,
    /// The conductivity over the permittivity: the rate at which a charge relaxes.
    pub relaxation: f64,
    /// It only enters the Q of a mode.
    pub loss_tangent: f64,
    /// The wall that stands for it, if it conducts too well for any order to resolve its skin.
    pub metal: Option<super::Wall>,
}

impl Material {
    pub const VACUUM: Self =
        Self { permittivity: Tensor::ONE, permeability: Tensor::ONE, relaxation: 0.0, loss_tangent: 0.0, metal: None };

    /// The permittivity and the permeability, if both are plain numbers.
    pub fn numbers(&self) -> Option<[f64; 2]> {
        Some([self.permittivity.number()?, self.permeability.number()?])
    }

    /// The largest refractive index in any direction.
    pub fn index(&self, point: &Point) -> f64 {
        (self.permittivity.largest(point) * self.permeability.largest(point)).sqrt()
    }

    /// The admittance that a plane wave meets, averaged over the directions.
    pub fn admittance(&self, point: &Point) -> f64 {
        (self.permittivity.at(point).trace() / self.permeability.at(point).trace()).sqrt()
    }
}
