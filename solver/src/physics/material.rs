//! Relative permittivity and permeability, and losses.

use nalgebra::Matrix3;
use num_complex::Complex;

use super::{Branch, Expression, Fit};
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
    pub loss_tangent: f64,
    /// The wavenumber at which the permittivity holds, if that is not the middle of the band.
    pub quoted_at: Option<f64>,
    /// The factor on the permittivity that gives the loss tangent in time.
    pub fit: Fit,
    /// Those of Debye, Drude and Lorentz, relative to the permittivity.
    pub poles: Vec<Branch>,
    /// The wall that stands for it, if it conducts too well for any order to resolve its skin.
    pub metal: Option<super::Wall>,
}

impl Material {
    pub const VACUUM: Self = Self {
        permittivity: Tensor::ONE,
        permeability: Tensor::ONE,
        relaxation: 0.0,
        loss_tangent: 0.0,
        quoted_at: None,
        fit: Fit::ONE,
        poles: Vec::new(),
        metal: None,
    };

    /// All of its poles in time. They are relative to the permittivity that a sudden field meets, as is the rate of
    /// [`Self::conduction`].
    pub fn branches(&self) -> impl Iterator<Item = Branch> {
        let fitted = self.fit.poles.iter().map(|&[weight, rate]| Branch::debye(weight / rate, rate.recip()));
        fitted.chain(self.poles.iter().copied()).map(|branch| branch.times(self.fit.constant.recip()))
    }

    pub fn conduction(&self) -> f64 {
        self.relaxation / self.fit.constant
    }

    /// That of its own poles, relative to the permittivity.
    pub fn susceptibility(&self, wavenumber: f64) -> Complex<f64> {
        self.poles.iter().map(|pole| pole.susceptibility(wavenumber)).sum()
    }

    /// What its losses and poles multiply the permittivity by.
    pub fn factor(&self, wavenumber: f64) -> Complex<f64> {
        self.fit.at(wavenumber) + self.susceptibility(wavenumber) - Complex::new(0.0, self.relaxation / wavenumber)
    }

    /// Whether a pole may make its permittivity negative.
    pub fn rings(&self) -> bool {
        self.poles.iter().any(|pole| pole.inductance > 0.0)
    }

    /// Whether it has neither losses nor poles.
    pub fn is_plain(&self) -> bool {
        self.relaxation == 0.0 && self.loss_tangent == 0.0 && self.poles.is_empty()
    }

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
