//! A function with the operators that act on it.

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use super::algebra::{Algebra, Exponents, OrePoly};
use super::{Operator, define};
use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::{Error, Result, refuse};
use crate::module::{Closure, Defined, Element};
use crate::number::{FUNCTIONS, Number};
use crate::proof::{self, Region, Stop};
use crate::recurrence::{self, Definition};
use crate::search::{Ansatz, Search};
use crate::syntax::{DERIVATIVE, Vocabulary};

/// An expression, and the shifts and derivatives that act on it. Its other names are free parameters.
///
/// A name in the degree of a polynomial, or in the length of a product, ranges over 0, 1, 2, …. Every operator that
/// is returned as a relation has been proved at all those indices, and for all parameters, wherever each of its terms
/// has a real value. A polynomial of negative degree is zero, and a power takes its principal value.
#[derive(Clone)]
pub struct Function {
    pub(super) formula: Formula,
    pub(super) algebra: Algebra,
    pub(super) families: Vec<Defined>,
    pub(super) region: Region,
}

impl Function {
    /// Parses `expression`, to be acted on by `S_n` for each `n` in `shifts` and `D_x` for each `x` in `derivatives`.
    pub fn new(expression: &str, shifts: &[&str], derivatives: &[&str]) -> Result<Self> {
        Self::with_families(expression, shifts, derivatives, "")
    }

    /// Like [`Self::new`], with the functions that the `[[family]]` tables of a TOML text define.
    pub fn with_families(expression: &str, shifts: &[&str], derivatives: &[&str], toml: &str) -> Result<Self> {
        let definitions = recurrence::read_families(toml)?;
        let formula = parse(expression, &Definition::functions(&definitions))?;
        Self::assemble(formula, shifts, derivatives, definitions.iter().map(define).try_collect()?)
    }

    pub(super) fn assemble(
        formula: Formula,
        shifts: &[&str],
        derivatives: &[&str],
        families: Vec<Defined>,
    ) -> Result<Self> {
        let acted_on = [shifts, derivatives].concat();
        recurrence::check_distinct_names(&acted_on)?;
        let parameters = formula.root().names().into_iter().filter(|name| !acted_on.contains(name)).collect_vec();
        recurrence::check_distinct_names(&parameters)?;
        let names = [shifts, &parameters, derivatives].concat();
        let counted = counted_names(formula.root(), &families);
        if let Some(name) = derivatives.iter().find(|name| counted.contains(name)) {
            return Err(not_differentiable(name));
        }
        let (first_variable, names) =
            (names.len() - derivatives.len(), names.into_iter().map(String::from).collect_vec());
        let derivatives = (first_variable..names.len()).collect();
        let algebra = Algebra::new(names, (0..shifts.len()).collect(), derivatives)?;
        let among = |chosen: &[&str]| algebra.names.iter().map(|name| chosen.contains(&name.as_str())).collect_vec();
        let exponents = exponent_names(formula.root()).into_iter().filter(|name| shifts.contains(name)).collect_vec();
        let (indices, with_exponents) = (among(&counted), among(&[counted, exponents].concat()));
        let mut function = Self { formula, algebra, families, region: Region::orthant(indices.clone()) };
        // `x^n` has its relations for every `n`. Those of `(-x)^n` are meant for integers.
        let is_real = |element: Element| element.terms().all(|(term, _)| term.is_free_of_phases());
        if with_exponents != indices
            && !function.settle().is_ok_and(|at| is_real(at) && !function.region.has_branches())
        {
            function.region = Region::orthant(with_exponents);
        }
        check_holonomic(&function.settle()?, &function.algebra)?;
        Ok(function)
    }

    /// Chooses the branch on which relations are sought, and returns the function there.
    fn settle(&mut self) -> Result<Element> {
        self.region = self.region.at_home(&|region| self.apply(&self.algebra.one(), region))?;
        Ok(self.apply(&self.algebra.one(), &self.region.generic())?)
    }

    /// The expression as a rational function of its names, if it is one.
    ///
    /// ```
    /// # use holomax_codegen::Function;
    /// let value = Function::new("JacobiP(2,-1/2,-1/2,1/2)", &[], &[])?.value();
    /// assert_eq!(value.as_deref(), Some("-3/16"));
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn value(&self) -> Option<String> {
        let itself = |region: &Region| self.apply(&self.algebra.one(), region);
        let value = itself(&self.region.generic()).ok()?.as_ratfun()?;
        let difference = |region: &Region| match (itself(region), value.substitute(&region.point())) {
            (Err(Stop::Undefined(_)), _) => Ok(Element::default()),
            (element, value) => Ok(element? + (-value.ok_or(Stop::Singular)?).into()),
        };
        proof::gaps(&self.region, &difference).ok()?.is_empty().then(|| value.factored().text(&self.algebra.names))
    }

    /// Whether this name stands in the expression.
    ///
    /// ```
    /// let function = holomax_codegen::Function::new("LegendreP[n, 2x-1]", &["m"], &["x"])?;
    /// assert!(function.mentions("x") && !function.mentions("m"));
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn mentions(&self, name: &str) -> bool {
        self.formula.root().names().contains(&name)
    }

    pub(super) fn apply(&self, monomial: &Exponents, region: &Region) -> Result<Element, Stop> {
        let Algebra { names, shifts, derivatives } = &self.algebra;
        let mut forms = region.values().to_vec();
        shifts.iter().zip(&monomial.0).for_each(|(&symbol, &step)| forms[symbol].offset += step);
        let values = forms.iter().map(Affine::to_ratfun).collect_vec();
        let shifted =
            Closure { formula: &self.formula, names, values: &values, region, families: &self.families }.whole()?;
        let orders = derivatives.iter().zip(&monomial.0[shifts.len()..]);
        let mut symbols = orders.flat_map(|(&symbol, &order)| std::iter::repeat_n(symbol, order as usize));
        symbols.try_fold(shifted, |element, symbol| element.derivative(symbol, region))
    }

    /// Unless the region is strict, nothing is claimed where a coefficient or the function has no value.
    pub(super) fn apply_operator(&self, operator: &OrePoly, region: &Region) -> Result<Element, Stop> {
        let (point, mut sum) = (region.point(), Element::default());
        for (monomial, coefficient) in operator {
            let coefficient = match region.is_strict() {
                true => Some(region.substitute(coefficient, &point)?),
                false => coefficient.substitute(&point),
            };
            let Some(coefficient) = coefficient else { return Ok(Element::default()) };
            match self.apply(monomial, region) {
                Err(Stop::Undefined(_)) if !region.is_strict() => return Ok(Element::default()),
                term => sum = sum + term?.scaled(&coefficient),
            }
        }
        Ok(sum)
    }

    pub(super) fn gaps(&self, operator: &OrePoly, region: &Region) -> Result<Vec<Region>> {
        proof::gaps(region, &|region| self.apply_operator(operator, region))
    }

    /// The proved relation among `terms`, whose last leads. If it fails on a hyperplane of indices, it is multiplied
    /// by the form that vanishes there.
    pub(super) fn relation(
        &self,
        terms: &[&(Exponents, Element)],
        eliminated: &[Symbol],
        search: &Search,
    ) -> Result<Operator> {
        let (monomials, columns): (Vec<_>, Vec<_>) =
            terms.iter().map(|(monomial, column)| (monomial.clone(), column)).unzip();
        let lead = self.monomials(&monomials[monomials.len() - 1..]).remove(0);
        search.report(&format!("interpolating the {} coefficients of the relation for {lead}", terms.len()))?;
        let coefficients = Ansatz::new(&columns, eliminated, &self.region, search)?.coefficients()?;
        let mut operator: OrePoly = monomials.into_iter().zip(coefficients).collect();
        search.report(&format!("proving the relation for {lead}"))?;
        let mut vanishing: Vec<Affine> = Vec::new();
        for gap in
            self.gaps(&operator, &self.region)?.iter().sorted_by_key(|gap| (gap.is_away(), gap.equations().count()))
        {
            if !gap.equations().any(|form| vanishing.contains(&form)) {
                let unproved = || self.unproved(&format!("the relation for {lead}"), gap);
                let free = |form: &Affine| eliminated.iter().all(|&symbol| form.slope(symbol).is_zero());
                vanishing.push(gap.equations().find(free).ok_or_else(unproved)?);
            }
        }
        let scale =
            vanishing.iter().fold(RatFun::integer(1), |scale, form| scale * form.to_ratfun().numerator().into());
        operator.values_mut().for_each(|coefficient| *coefficient = &*coefficient * &scale);
        self.spot_check(&operator)?;
        Ok(Operator::new(&self.algebra, &operator))
    }

    pub(super) fn unproved(&self, claim: &str, gap: &Region) -> Error {
        match gap.is_away() {
            true => gap.branch_refusal(claim, &self.algebra.names),
            false => Error::NotFound(format!("{claim} could not be proved where {}", gap.text(&self.algebra.names))),
        }
    }

    pub(super) fn monomials(&self, monomials: &[Exponents]) -> Vec<Operator> {
        let single =
            |monomial: &Exponents| Operator::new(&self.algebra, &[(monomial.clone(), RatFun::integer(1))].into());
        monomials.iter().map(single).collect()
    }

    /// Reads an operator, whose new names join the parameters.
    pub(super) fn with_operator(&self, text: &str) -> Result<(Self, OrePoly)> {
        let formula = Formula::parse(text, FUNCTIONS)?;
        let Algebra { mut names, shifts, derivatives } = self.algebra.clone();
        let is_new =
            |name: &&str| !recurrence::is_generator(name) && !self.algebra.names.iter().any(|known| known == name);
        names.extend(formula.root().names().into_iter().filter(is_new).map(String::from));
        let algebra = Algebra::new(names, shifts, derivatives)?;
        let operator = algebra.parse(&formula)?;
        let region = self.region.with_parameters(algebra.names.len());
        Ok((Self { algebra, region, ..self.clone() }, operator))
    }
}

/// An expression may take derivatives with `D`, unless it uses that name for something else.
fn parse(text: &str, functions: &[(&str, usize)]) -> Result<Formula> {
    let formula = Formula::parse(text, functions).or_else(|error| {
        let takes_derivatives = error.message().contains("`D`") && functions.iter().all(|(name, _)| *name != "D");
        if takes_derivatives { Formula::parse(text, &[functions, &[("D", 2)]].concat()) } else { Err(error) }
    })?;
    let variables = formula.root().names().into_iter().map(String::from).collect_vec();
    let formula =
        Vocabulary { functions, helpers: &[], variables: &variables, bound: &[] }.expand(&formula.into())?.remove(0);
    recurrence::check_derivatives(&formula).map(|()| formula)
}

/// The names in a degree, in the length of a product, or in an argument that a family counts with.
pub(super) fn counted_names<'a>(expr: &'a Expr, families: &[Defined]) -> Vec<&'a str> {
    let counts = expr.parts().flat_map(|part| {
        let Kind::Call(name, arguments) = &part.kind else { return Vec::new() };
        let by_equation = families.iter().find(|own| own.family.name == *name && own.recurrence.is_empty());
        match (name.as_str(), by_equation) {
            ("Binomial" | "Pochhammer", _) => arguments.last().into_iter().collect(),
            ("Factorial" | "exp" | "sqrt" | DERIVATIVE, _) => Vec::new(),
            (_, Some(own)) => own.counted.iter().filter_map(|&at| arguments.get(at)).collect(),
            (_, None) => arguments.first().into_iter().collect(),
        }
    });
    counts.flat_map(Expr::names).collect()
}

/// The names in exponents that are no arguments of special functions.
fn exponent_names(expr: &Expr) -> Vec<&str> {
    let (mut exponents, mut arguments) = (Vec::new(), Vec::new());
    for part in expr.parts() {
        match &part.kind {
            Kind::Power(_, exponent) => exponents.extend(exponent.names()),
            Kind::Call(name, _) if !["sqrt", "Factorial", DERIVATIVE].contains(&name.as_str()) => {
                arguments.extend(part.names())
            }
            _ => {}
        }
    }
    exponents.retain(|name| !arguments.contains(name));
    exponents
}

/// Refuses the dependences under which the shifts or derivatives of `element` would span no finite module.
pub(crate) fn check_holonomic(element: &Element, algebra: &Algebra) -> Result<()> {
    for (term, _) in element.terms() {
        let classes = || term.atoms.iter().map(|atom| &atom.class);
        for &symbol in &algebra.shifts {
            let name = &algebra.names[symbol];
            let in_base = term.powers.keys().any(|base| base.contains(symbol))
                || term.windings.keys().any(|phase| !phase.slope(symbol).is_zero())
                || term.exponential.contains(symbol);
            if in_base || classes().any(|class| class.argument.contains(symbol)) {
                refuse!(
                    "`{name}` is shifted, so it cannot stand in `exp`, in the base of a symbolic power, or in the \
                     last argument of a special function: that satisfies no recurrence with rational coefficients"
                );
            }
            for class in classes() {
                let mut indices = class.indices.iter().zip(&class.family.steps);
                if indices.any(|(index, step)| step.is_none() && !index.slope(symbol).is_zero()) {
                    let family = &class.family.name;
                    refuse!(
                        "the ideal of `{family}` is not zero-dimensional: no operator bounds its shifts in `{name}`"
                    );
                }
            }
        }
        if let Some(&symbol) = algebra.derivatives.iter().find(|&&symbol| term.counts_with(symbol)) {
            return Err(not_differentiable(&algebra.names[symbol]));
        }
    }
    Ok(())
}

fn not_differentiable(name: &str) -> Error {
    Error::Input(format!(
        "`{name}` is differentiated, so it cannot stand in an exponent, a factorial, a degree or a parameter"
    ))
}
