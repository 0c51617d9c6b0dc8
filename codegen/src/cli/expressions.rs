//! The commands that take an expression.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::Answer;
use super::arguments::Expression;
use crate::commands::{self, Annihilator};
use crate::{Error, Function, Operator, Query, Search, read_text};

fn trimmed(names: &[String]) -> Vec<&str> {
    names.iter().map(|name| name.trim()).filter(|name| !name.is_empty()).collect()
}

fn function(expression: &Expression) -> Result<Function, Error> {
    let families = expression.families.as_deref().map(read_text).transpose()?.unwrap_or_default();
    let (shifts, derivatives) = (trimmed(&expression.shift), trimmed(&expression.der));
    let (function, warnings) = commands::function(&expression.text, &shifts, &derivatives, &families)?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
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
    commands::remark(relations).iter().for_each(|remark| eprintln!("{remark}"));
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
    let Annihilator { rank, leading_monomials, relations, omission } =
        commands::annihilator(&function(expression)?, full, only_staircase, search)?;
    omission.iter().for_each(|omission| eprintln!("{omission}"));
    let (complete, leading) = (relations.is_some(), leading_monomials.iter().map(Operator::to_string).collect_vec());
    let heading = format!("rank {rank}, leading monomials {}", leading.join(", "));
    let (text, relations) = listing(&relations.unwrap_or_default());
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
