//! The commands that take an expression.

use holomax_codegen::{Error, Function, Operator, Query, Search, read_text};
use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::Answer;
use crate::arguments::Expression;

/// The estimated number of terms up to which a Gröbner basis is computed unasked.
const QUICK_BASIS: f64 = 2e5;

fn trimmed(names: &[String]) -> Vec<&str> {
    names.iter().map(|name| name.trim()).filter(|name| !name.is_empty()).collect()
}

fn function(expression: &Expression) -> Result<Function, Error> {
    let families = expression.families.as_deref().map(read_text).transpose()?.unwrap_or_default();
    let (shifts, derivatives) = (trimmed(&expression.shift), trimmed(&expression.der));
    let function = Function::with_families(&expression.text, &shifts, &derivatives, &families)?;
    for name in shifts.iter().chain(&derivatives).filter(|name| !function.mentions(name)) {
        eprintln!("warning: `{name}` does not occur in the expression");
    }
    Ok(function)
}

fn terms(operator: &Operator) -> Value {
    let object = |powers: &[(String, u32)]| {
        powers.iter().map(|(name, power)| (name.clone(), json!(power))).collect::<Map<_, _>>()
    };
    let terms = operator.terms().iter();
    terms
        .map(|term| json!({ "coefficient": term.coefficient, "shift": object(&term.shift), "der": object(&term.der) }))
        .collect()
}

fn listing(relations: &[Operator]) -> (String, Value) {
    if relations.iter().any(|relation| relation.to_string() == "1") {
        eprintln!("the expression is zero, so every operator annihilates it");
    }
    let entry = |relation| json!({ "proved": true, "terms": terms(relation) });
    (relations.iter().map(|relation| format!("{relation}\n")).collect(), relations.iter().map(entry).collect())
}

pub fn find(
    expression: &Expression,
    eliminate: &[String],
    pattern: Option<String>,
    bound: Option<u32>,
    search: &Search,
) -> Result<Answer, Error> {
    let query = Query::new().eliminate(&trimmed(eliminate));
    let query = pattern.iter().fold(query, |query, pattern| query.pattern(pattern));
    let query = bound.into_iter().fold(query, Query::bound);
    let (text, relations) = listing(&function(expression)?.find(&query, search)?);
    Ok(Answer::yes(text, json!({ "relations": relations })))
}

pub fn annihilator(
    expression: &Expression,
    full: bool,
    only_staircase: bool,
    search: &Search,
) -> Result<Answer, Error> {
    let function = function(expression)?;
    let staircase = function.annihilator(search)?;
    let (rank, leading) =
        (staircase.rank(), staircase.leading_monomials().iter().map(Operator::to_string).collect_vec());
    let heading = format!("rank {rank}, leading monomials {}", leading.join(", "));
    let mut complete = !only_staircase;
    if complete && !full {
        let size = staircase.estimated_terms(search)?;
        complete = size <= QUICK_BASIS;
        if !complete {
            eprintln!("the whole basis may have {size:.0e} terms; --full computes it");
        }
    }
    let (text, relations) = listing(&if complete { staircase.basis(search)? } else { Vec::new() });
    let json = json!({ "rank": rank, "leading_monomials": leading, "complete": complete, "relations": relations });
    Ok(Answer::yes(format!("# {heading}\n{text}"), json))
}

pub fn reduce(operator: &str, expression: &Expression, search: &Search) -> Result<Answer, Error> {
    let normal_form = function(expression)?.reduce(operator, search)?;
    let is_member = normal_form.terms().is_empty();
    let json = json!({ "member": is_member, "normal_form": normal_form.to_string(), "terms": terms(&normal_form) });
    Ok(Answer { text: format!("{normal_form}\n"), json, is_yes: is_member })
}

pub fn eval(expression: &Expression) -> Result<Answer, Error> {
    let not_rational =
        || Error::Input("this is not a rational function; give each degree and exponent a whole value".into());
    let value = function(expression)?.value().ok_or_else(not_rational)?;
    Ok(Answer::yes(format!("{value}\n"), json!({ "value": value })))
}
