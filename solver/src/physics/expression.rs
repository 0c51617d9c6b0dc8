//! Formulas in `x`, `y` and `z`.

use holomax_formula::{Diagnostic, Expr, Formula, Kind};

use crate::mesh::Point;
use crate::units::{IMPEDANCE, LIGHT};

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: [(&str, Unary); 15] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("sign", f64::signum),
    ("step", |value| f64::from(value > 0.0)),
];
const BINARY: [(&str, Binary); 3] = [("atan2", f64::atan2), ("min", f64::min), ("max", f64::max)];
const AXES: [&str; 3] = ["x", "y", "z"];
const CONSTANTS: [(&str, f64); 4] =
    [("pi", std::f64::consts::PI), ("π", std::f64::consts::PI), ("c0", LIGHT), ("Z0", IMPEDANCE)];

#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Constant(f64),
    Coordinate(usize),
    Unary(Unary, Box<Self>),
    /// From left to right.
    Fold(Binary, Vec<Self>),
}

fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let functions: Vec<_> = (UNARY.iter().map(|f| (f.0, 1))).chain(BINARY.iter().map(|f| (f.0, 2))).collect();
        let formula = Formula::parse(text, &functions)?;
        formula.check_names(&AXES.into_iter().chain(CONSTANTS.map(|constant| constant.0)).collect::<Vec<_>>())?;
        Self::compile(&formula, formula.root())
    }

    fn compile(formula: &Formula, part: &Expr) -> Result<Self, Diagnostic> {
        let one = |part| Self::compile(formula, part);
        let all = |parts: &[Expr]| parts.iter().map(|part| Self::compile(formula, part)).collect::<Result<_, _>>();
        let compiled = match &part.kind {
            Kind::Number(number) => Self::Constant(number.to_f64()),
            Kind::Name(name) => match AXES.iter().position(|axis| axis == name) {
                Some(axis) => Self::Coordinate(axis),
                None => Self::Constant(look_up(&CONSTANTS, name).unwrap_or(f64::NAN)),
            },
            Kind::Sum(terms) => Self::Fold(|a, b| a + b, all(terms)?),
            Kind::Product(factors) => Self::Fold(|a, b| a * b, all(factors)?),
            Kind::Negation(operand) => Self::Unary(|a| -a, one(operand)?.into()),
            Kind::Reciprocal(operand) => Self::Unary(f64::recip, one(operand)?.into()),
            Kind::Power(base, exponent) => Self::Fold(f64::powf, vec![one(base)?, one(exponent)?]),
            Kind::Call(name, arguments) => match (look_up(&UNARY, name), look_up(&BINARY, name)) {
                (Some(function), _) => Self::Unary(function, one(&arguments[0])?.into()),
                (_, Some(function)) => Self::Fold(function, all(arguments)?),
                _ => return Err(formula.blame(part, format!("`{name}` is not a function of fields or materials"))),
            },
        };
        let is_constant = match &compiled {
            Self::Unary(_, operand) => operand.constant().is_some(),
            Self::Fold(_, operands) => operands.iter().all(|operand| operand.constant().is_some()),
            _ => false,
        };
        Ok(if is_constant { Self::Constant(compiled.at(&Point::zeros())) } else { compiled })
    }

    pub fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = self { Some(*value) } else { None }
    }

    pub fn at(&self, point: &Point) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Coordinate(axis) => point[*axis],
            Self::Unary(function, operand) => function(operand.at(point)),
            Self::Fold(function, operands) => {
                operands.iter().map(|operand| operand.at(point)).reduce(function).unwrap_or(0.0)
            }
        }
    }
}
