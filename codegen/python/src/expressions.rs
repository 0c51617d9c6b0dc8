//! The commands that take an expression, and formulas as trees.

use holomax_codegen::{Error, Function, Operator, Query, Search, commands};
use holomax_formula::{Expr, Kind};
use holomax_python_bridge::{Arguments, Link};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::{PACKAGE, fault, search};

type Powers = Vec<(String, u32)>;
/// The text of an operator, and each coefficient with its shifts and derivatives.
type Listing = (String, Vec<(String, Powers, Powers)>);

fn listing(operator: &Operator) -> Listing {
    let terms = operator.terms().iter().map(|term| (term.coefficient.clone(), term.shift.clone(), term.der.clone()));
    (operator.to_string(), terms.collect())
}

fn listings(relations: &[Operator], link: &Link<String>) -> Vec<Listing> {
    commands::remark(relations).iter().for_each(|remark| link.note(remark));
    relations.iter().map(listing).collect()
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

fn ask<T: Send + 'static>(
    arguments: &Arguments,
    question: impl FnOnce(&Function, &Search, &Link<String>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (text, families): (String, String) = (arguments.require("expression")?, arguments.require("families")?);
    let (shifts, derivatives): (Vec<_>, Vec<_>) = (arguments.require("shift")?, arguments.require("der")?);
    search::run(arguments, move |search, link| {
        let (function, warnings) = commands::function(&text, &borrowed(&shifts), &borrowed(&derivatives), &families)?;
        warnings.iter().for_each(|warning| link.warn(warning));
        question(&function, &search, link)
    })
}

#[pyfunction]
pub(crate) fn find(given: &Bound<PyDict>) -> PyResult<Vec<Listing>> {
    let arguments = Arguments::new(PACKAGE, given);
    let query = Query::new().eliminate(&borrowed(&arguments.require::<Vec<_>>("eliminate")?));
    let query = arguments.get::<String>("pattern")?.iter().fold(query, |query, pattern| query.pattern(pattern));
    let query = arguments.get("bound")?.into_iter().fold(query, Query::bound);
    ask(&arguments, move |function, search, link| Ok(listings(&function.find(&query, search)?, link)))
}

/// The rank, the leading monomials, and the relations if they were computed.
#[pyfunction]
pub(crate) fn annihilator(given: &Bound<PyDict>) -> PyResult<(usize, Vec<Listing>, Option<Vec<Listing>>)> {
    let arguments = Arguments::new(PACKAGE, given);
    let (full, only_staircase) = (arguments.flag("full")?, arguments.flag("staircase")?);
    if full && only_staircase {
        return Err(arguments.refusal("staircase", "this cannot be used with `full`"));
    }
    ask(&arguments, move |function, search, link| {
        let ideal = commands::annihilator(function, full, only_staircase, search)?;
        ideal.omission.iter().for_each(|omission| link.warn(omission));
        let leading = ideal.leading_monomials.iter().map(listing).collect();
        Ok((ideal.rank, leading, ideal.relations.map(|relations| listings(&relations, link))))
    })
}

#[pyfunction]
pub(crate) fn reduce(given: &Bound<PyDict>) -> PyResult<Listing> {
    let arguments = Arguments::new(PACKAGE, given);
    let operator: String = arguments.require("operator")?;
    ask(&arguments, move |function, search, _| Ok(listing(&function.reduce(&operator, search)?)))
}

/// A formula that holomax wrote, as nested pairs of a head and its operands. A function's head is its name.
#[pyfunction]
pub(crate) fn tree<'py>(py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
    node(py, commands::parse_result(text).map_err(fault)?.root())
}

fn node<'py>(py: Python<'py>, expr: &Expr) -> PyResult<Bound<'py, PyAny>> {
    let (head, operands): (&str, Vec<&Expr>) = match &expr.kind {
        Kind::Number(number) => {
            return ("number", format!("{}e{}", number.digits, number.exponent)).into_bound_py_any(py);
        }
        Kind::Name(name) => return ("name", name).into_bound_py_any(py),
        Kind::Sum(terms) => ("sum", terms.iter().collect()),
        Kind::Product(factors) => ("product", factors.iter().collect()),
        Kind::Negation(operand) => ("negation", vec![operand]),
        Kind::Reciprocal(operand) => ("reciprocal", vec![operand]),
        Kind::Power(base, exponent) => ("power", vec![base, exponent]),
        Kind::Call(name, arguments) => (name, arguments.iter().collect()),
    };
    (head, operands.into_iter().map(|operand| node(py, operand)).collect::<PyResult<Vec<_>>>()?).into_bound_py_any(py)
}
