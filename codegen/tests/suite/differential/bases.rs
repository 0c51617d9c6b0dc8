//! Random bases in blocks, each as a file in the notation of papers and as polynomials.

use fastrand::Rng;
use itertools::Itertools;
use rug::ops::Pow;
use rug::{Integer, Rational};

use super::pick;
use super::polynomial::Polynomial;

pub const VARIABLES: [&str; 2] = ["x", "y"];
pub const INDICES: [&str; 2] = ["i", "j"];

/// An expression, and the lowest value of each index.
type Family = (&'static str, &'static [i64]);

/// `T` runs from -1 to 1.
const ON_INTERVAL: &[Family] = &[
    ("(LegendreP(i,T)-LegendreP(i-2,T))/(2*i-1)", &[2]),
    ("(1-T)/2", &[]),
    ("(1+T)^2", &[]),
    ("(1-T^2)*JacobiP(i,1,1,T)", &[0]),
    ("(1-T^2)^2*GegenbauerC(i-1,5/2,T)", &[1]),
    ("(1+T)*JacobiP(i,0,1,T)", &[0]),
    ("LegendreP(i,T)", &[0]),
    ("LegendreP(i,-T)", &[1]),
    ("(-1)^i*LegendreP(i,T)+LegendreP(i+1,-T)", &[0]),
    ("GegenbauerC(i,-1/2,T)", &[0]),
    ("(1+T)*JacobiP(i-1,-1,1,T)/i", &[1]),
];
const ON_SQUARE: &[Family] = &[
    ("x*(1-x)*JacobiP(i,1,1,2*x-1)*y*(1-y)*JacobiP(j,1,1,2*y-1)", &[0, 0]),
    ("GegenbauerC(j,-1/2,2*x-1)*GegenbauerC(i,-1/2,2*y-1)", &[2, 1]),
    ("y*GegenbauerC(i,-1/2,1-2*x)", &[2]),
    ("x*(1-y)", &[]),
];
const ON_TRIANGLE: &[Family] = &[
    ("(1-y)^i*GegenbauerC(i,-1/2,2*x/(1-y)-1)*y*JacobiP(j-1,2*i-1,1,2*y-1)", &[2, 1]),
    ("x*y*(1-x-y)*(1-y)^i*JacobiP(i,1,1,2*x/(1-y)-1)*JacobiP(j,2*i+3,1,2*y-1)", &[0, 0]),
    ("(1-y)^i*LegendreP(i,1-2*x/(1-y))*JacobiP(j,2*i+1,0,2*y-1)", &[0, 0]),
    ("(1-y)^i*GegenbauerC(i,-1/2,2*x/(1-y)-1)", &[2]),
    ("x*y*JacobiP(i,1,1,2*y-1)", &[0]),
    ("1-x-y", &[]),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Interval(i64, i64),
    Square,
    Triangle,
}

impl Cell {
    pub fn variables(self) -> &'static [&'static str] {
        &VARIABLES[..if matches!(self, Self::Interval(..)) { 1 } else { 2 }]
    }

    /// With a formula in `x` for `T`.
    pub fn text(self, text: &str) -> String {
        let (lower, upper) = if let Self::Interval(lower, upper) = self { (lower, upper) } else { (0, 1) };
        text.replace('T', &format!("((2*x-({}))/{})", lower + upper, upper - lower))
    }

    pub fn integral(self, polynomial: &Polynomial) -> Rational {
        let factorial = |n| Integer::from(Integer::factorial(n));
        let moment = |[a, b]: [u32; 2]| match self {
            Self::Interval(lower, upper) => {
                (Integer::from(upper).pow(a + 1) - Integer::from(lower).pow(a + 1), a + 1).into()
            }
            Self::Square => (1, (a + 1) * (b + 1)).into(),
            Self::Triangle => Rational::from((factorial(a) * factorial(b), factorial(a + b + 2))),
        };
        polynomial.terms().map(|(powers, c)| c * moment(powers)).sum()
    }

    fn domain(self) -> String {
        match self {
            Self::Interval(lower, upper) => format!("['{lower} <= x <= {upper}']"),
            Self::Square => "['0 <= x <= 1', '0 <= y <= 1']".into(),
            Self::Triangle => "['0 <= y <= 1', '0 <= x <= 1-y']".into(),
        }
    }
}

/// What a block makes of its scalar `F`: the value of `expression`, and the components that this means.
type Notation = (&'static str, fn(Polynomial) -> Vec<Polynomial>);

const SCALARS: &[Notation] = &[("'F'", |f| vec![f]), ("'F'", |f| vec![f]), ("'D(F, x)'", |f| vec![f.derivative(0)])];
const VECTORS: &[Notation] = &[
    ("'grad(F)'", |f| vec![f.derivative(0), f.derivative(1)]),
    ("'curl(F)'", |f| vec![f.derivative(1), f.derivative(0).times(&Polynomial::new("-1", &[]))]),
    ("['F', 'x*F']", |f| vec![f.clone(), f.times(&Polynomial::new("x", &[]))]),
    ("'F*grad(y)'", |f| vec![Polynomial::sum([]), f]),
];

struct Block {
    family: Family,
    notation: Notation,
    /// The scalar at its lowest index, if that is special.
    case: Option<&'static str>,
}

pub struct Basis {
    pub cell: Cell,
    pub components: usize,
    blocks: Vec<Block>,
}

pub struct Function {
    pub block: String,
    pub index: Vec<i64>,
    pub components: Vec<Polynomial>,
}

impl Basis {
    pub fn random(rng: &mut Rng) -> Self {
        let intervals = [(-1, 1), (0, 1), (2, 5)].map(|(lower, upper)| (Cell::Interval(lower, upper), ON_INTERVAL));
        let (cell, families) =
            pick(rng, &[&intervals[..], &[(Cell::Square, ON_SQUARE), (Cell::Triangle, ON_TRIANGLE)]].concat());
        let components = rng.usize(1..=cell.variables().len());
        let block = |_| {
            let (family, notation) = (pick(rng, families), pick(rng, [SCALARS, VECTORS][components - 1]));
            Block { family, notation, case: (rng.u8(..4) == 0 && !family.1.is_empty()).then_some("3-x^2") }
        };
        let count = if components > 1 { 2 } else { 3 };
        Self {
            cell,
            components,
            blocks: (0..count).map(block).collect_vec().into_iter().take(rng.usize(1..=count)).collect(),
        }
    }

    /// The tables `[basis]` and `[formulas]`.
    pub fn toml(&self, weight: &str) -> String {
        let (variables, domain) = (self.cell.variables(), self.cell.domain());
        let mut text =
            format!("[basis]\nname = 'b'\nvariables = {variables:?}\ndomain = {domain}\nweight = '{weight}'\n");
        for (at, Block { family: (scalar, lowest), notation, case }) in self.blocks.iter().enumerate() {
            let indices = &INDICES[..lowest.len()];
            let call = if indices.is_empty() { format!("f{at}") } else { format!("f{at}({})", indices.join(", ")) };
            let when = indices.iter().zip(*lowest).map(|(index, value)| format!("{index} = {value}")).join(", ");
            let cases = case.map(|value| format!("{{ when = '{when}', expression = '{value}' }}")).unwrap_or_default();
            text += &format!(
                "[[basis.block]]\nname = 'b{at}'\nindices = {indices:?}\nlowest = {lowest:?}\nexpression = {}\n\
                 [formulas.'{call}']\nexpression = '{}'\ncases = [{cases}]\n",
                notation.0.replace('F', &call),
                self.cell.text(scalar)
            );
        }
        text
    }

    /// By degree, then by block, then lexicographically.
    pub fn functions(&self, order: i64) -> Vec<Function> {
        let mut all = Vec::new();
        for (at, Block { family: (scalar, lowest), notation, case }) in self.blocks.iter().enumerate() {
            let indices = lowest.iter().map(|&from| from..=order).multi_cartesian_product();
            for index in indices.filter(|index| index.iter().sum::<i64>() <= order) {
                let text = self.cell.text(case.filter(|_| index == *lowest).unwrap_or(scalar));
                let scalar = Polynomial::new(&text, &INDICES.into_iter().zip(index.clone()).collect_vec());
                all.push(Function { block: format!("b{at}"), index, components: notation.1(scalar) });
            }
        }
        all.sort_by_key(|function| function.index.iter().sum::<i64>());
        all
    }
}
