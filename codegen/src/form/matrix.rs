//! The matrix of a form at one order.

use std::fmt;

use itertools::Itertools;
use rug::Rational;

use super::closed::Closed;
use super::{Integral, Parameters};
use crate::audit::wide;
use crate::error::{Error, Result, refuse};
use crate::module::{Defined, Element};
use crate::norm::Chart;
use crate::number::{Number, Wide};
use crate::ore;
use crate::recurrence::format::File;
use crate::recurrence::{Form, Member, Recurrences};
use crate::search::Search;

const MAX_ORDER: usize = 1000;
const MAX_FUNCTIONS: usize = 30_000;
/// In one, two, and more variables: up to so many functions, integration is about as quick as a closed form's proof.
const FEW_FUNCTIONS: [usize; 3] = [60, 240, 400];
/// The most entries that are integrated.
const MAX_INTEGRATED: usize = 10_000_000;

/// The exact matrix of a form, for the functions as they are written. It prints as a list of its entries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Matrix {
    /// Such as `mass of triangle, order 4`.
    pub title: String,
    /// The index of the function of each row and column, in the order of [`Recurrences::indices`].
    pub indices: Vec<Vec<i64>>,
    /// The name of the block of each. Empty for a basis that is not written in blocks.
    pub blocks: Vec<String>,
    /// Those that are not zero, by row and then by column.
    pub entries: Vec<MatrixEntry>,
}

/// The integral with one function for `u`, and one for `v`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatrixEntry {
    /// That of `u`, from 0.
    pub row: usize,
    /// That of `v`, from 0.
    pub column: usize,
    /// Such as `8/45` or `pi/2`.
    pub exact: String,
    /// The nearest double, or for an irrational entry one within 1e-13. `None` if there is no such double.
    pub value: Option<f64>,
    /// The same without a limit on its exponent.
    pub(crate) wide: Option<Wide>,
}

impl Recurrences {
    /// The matrix of `form` on the space of this order. It needs no stored relations.
    ///
    /// ```
    /// use holomax_codegen::{Recurrences, Search};
    ///
    /// let bubbles = Recurrences::parse(holomax_recurrences::TRIANGLE_BUBBLES)?;
    /// assert_eq!(bubbles.matrix("stiffness", 3, &Search::new())?.entries[0].exact, "8/45");
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn matrix(&self, form: &str, order: usize, search: &Search) -> Result<Matrix> {
        let (form, basis) = (self.form(form)?, self.basis());
        if order > MAX_ORDER || basis.members(order as i64).nth(MAX_FUNCTIONS).is_some() {
            refuse!("a matrix may have order {MAX_ORDER} and {MAX_FUNCTIONS} rows at most");
        }
        let members = basis.space(order as i64);
        let is_small = members.len() <= FEW_FUNCTIONS[basis.variables().len().clamp(1, 3) - 1];
        let entries = match is_small {
            true => self.entries(&Form { pairs: Vec::new(), ..form.clone() }, &[&members], search)?,
            false if form.pairs.is_empty() => {
                let (closed, own) = (self.with_closed_form(form, search)?, form.name.as_str());
                closed.entries(closed.form(own)?, &[&members], search)?
            }
            false => self.entries(form, &[&members], search)?,
        };
        Ok(Matrix {
            title: format!("{} of {}, order {order}{}", form.name, basis.name, self.settings()),
            blocks: members.iter().filter_map(|(block, _)| basis.blocks[*block].label.clone()).collect(),
            indices: members.into_iter().map(|(_, index)| index).collect(),
            entries: entries.concat(),
        })
    }

    fn with_closed_form(&self, form: &Form, search: &Search) -> Result<Self> {
        let mut file = File { operator: Vec::new(), ..self.file.underived() };
        file.form.retain(|own| own.name == form.name);
        let families: Vec<Defined> = self.families.iter().map(ore::define).try_collect()?;
        let closed = Self::from_file(Self::from_file(file)?.with_closed_forms(&families, search)?.0)?;
        Ok(Self { parameters: self.parameters.clone(), ..closed })
    }

    /// Those of each space. A stored closed form is proved again, and then used.
    pub(crate) fn entries(&self, form: &Form, spaces: &[&[Member]], search: &Search) -> Result<Vec<Vec<MatrixEntry>>> {
        let compute = || {
            let families: Vec<Defined> = self.families.iter().map(ore::define).try_collect()?;
            let unbanded = self.audit_form(form, &families, search)?.unbanded;
            let integral = || Integral::new(self, form, &families, Parameters::Given, search);
            let closed = (!form.pairs.is_empty()).then(|| Closed::new(integral()?)).transpose()?;
            let integral = integral()?;
            let of_space = |members: &&[Member]| {
                let open = members.iter().filter(|(block, _)| unbanded.contains(&self.basis().blocks[*block].name));
                if open.count() * members.len() > MAX_INTEGRATED {
                    refuse!("without a closed form, {MAX_INTEGRATED} entries are integrated at most");
                }
                let numbered = members.iter().enumerate().collect_vec();
                let entries = closed
                    .as_ref()
                    .map_or_else(|| integral.integrated([&numbered; 2]), |own| own.entries([&numbered; 2]))?;
                Ok(entries
                    .into_iter()
                    .map(|(place, value)| entry(place, value.factored(), &integral.chart))
                    .collect_vec())
            };
            spaces.iter().map(of_space).collect::<Result<Vec<_>>>()
        };
        compute().map_err(|error: Error| error.within(format_args!("form `{}`", form.name)))
    }
}

fn entry([row, column]: [usize; 2], number: Element, chart: &Chart) -> MatrixEntry {
    let wide = match number.as_ratfun().as_ref().and_then(|own| own.as_constant()) {
        Some(rational) => Some(nearest(rational)),
        None => chart.approximation(&number),
    };
    let value = wide.map(Wide::to_f64).filter(|value| value.is_normal());
    MatrixEntry { row, column, exact: number.text(&chart.names), value, wide }
}

fn nearest(exact: &Rational) -> Wide {
    let near = wide(exact);
    let (mantissa, exponent) = near.parts();
    let rest = exact.clone() - (Rational::from_f64(mantissa).unwrap_or_default() << exponent);
    near + if rest.is_zero() { Wide::integer(0) } else { wide(&rest) }
}

impl Matrix {
    /// Such as `cell(2, 1)`.
    fn label(&self, at: usize) -> String {
        format!("{}({})", self.blocks.get(at).map_or("", String::as_str), self.indices[at].iter().join(", "))
    }

    /// The `value` of each entry. Fails if one has none.
    pub fn doubles(&self) -> Result<Vec<f64>> {
        let double = |&MatrixEntry { row, column, value, .. }: &MatrixEntry| match value {
            Some(value) => Ok(value),
            None => refuse!(
                "no double is close to the entry between {} and {}; JSON holds it exactly",
                self.label(row),
                self.label(column)
            ),
        };
        self.entries.iter().map(double).collect()
    }

    /// A file in the coordinate format of Matrix Market, which counts from 1 and holds doubles.
    pub fn matrix_market(&self) -> Result<String> {
        let size = self.indices.len();
        let mut text = format!(
            "%%MatrixMarket matrix coordinate real general\n% Written by holomax-codegen: {}\n{size} {size} {}\n",
            self.title,
            self.entries.len()
        );
        for (MatrixEntry { row, column, .. }, value) in self.entries.iter().zip(self.doubles()?) {
            text += &format!("{} {} {value:e}\n", row + 1, column + 1);
        }
        Ok(text)
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "# Matrix {}: {} rows, {} entries that are not zero",
            self.title,
            self.indices.len(),
            self.entries.len()
        )?;
        let labels = (0..self.indices.len()).map(|at| format!("{at} {}", self.label(at))).collect_vec();
        let width = labels.iter().map(String::len).max().unwrap_or(0);
        self.entries
            .iter()
            .try_for_each(|own| writeln!(f, "{:width$}  {:width$}  {}", labels[own.row], labels[own.column], own.exact))
    }
}
