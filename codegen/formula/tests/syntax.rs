//! What parses, to what, and what the errors say.

use holomax_formula::{Expr, Formula, Kind, MAX_LENGTH, decode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FUNCTIONS: &[(&str, usize)] = &[("exp", 1), ("LegendreP", 2), ("Factorial", 1)];

/// Every name is 3 and every function doubles its first argument.
fn value(expr: &Expr) -> f64 {
    match &expr.kind {
        Kind::Number(number) => number.to_f64(),
        Kind::Name(_) => 3.0,
        Kind::Sum(terms) => terms.iter().map(value).sum(),
        Kind::Product(factors) => factors.iter().map(value).product(),
        Kind::Negation(operand) => -value(operand),
        Kind::Reciprocal(operand) => 1.0 / value(operand),
        Kind::Power(base, exponent) => value(base).powf(value(exponent)),
        Kind::Call(_, arguments) => 2.0 * value(&arguments[0]),
    }
}

fn error(text: &str) -> String {
    Formula::parse(text, FUNCTIONS).unwrap_err().to_string()
}

#[test]
fn precedence_is_that_of_mathematics() {
    for (text, expected) in [
        ("2^-10*x", 3.0 / 1024.0),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**3", 8.0),
        ("1/2x", 1.5),
        ("8/2/2", 2.0),
        ("1-2-3", -4.0),
        ("α − 2β", -3.0),
        ("x(1-x)", -6.0),
        ("(x+1)(x-1)", 8.0),
        ("x² + 2.5e-1", 9.25),
        ("Exp[2x] n!", 72.0),
        ("2exp(1)", 4.0),
    ] {
        assert_eq!(value(Formula::parse(text, FUNCTIONS).unwrap().root()), expected, "{text}");
    }
}

#[test]
fn a_typo_gets_a_caret_and_a_suggestion() {
    let expected = "unknown function `LegendrP`; did you mean `LegendreP`?\n    α*LegendrP(n,x)\n      ^^^^^^^^";
    assert_eq!(error("α*LegendrP(n,x)"), expected);
}

#[test]
fn errors_name_their_cause() {
    for (text, cause) in [
        ("", "ends too early"),
        ("(x", "expected `)`"),
        ("exp[x)", "expected `]`"),
        ("x)", "closes nothing"),
        ("1,5", "with a point"),
        ("LegendreP(x)", "takes 2 arguments, not 1"),
        ("f(x)", "write `f*(…)`"),
        ("1.2.3", "not a number"),
        ("1e99999", "at most 1000 digits"),
        ("x $", "unexpected character"),
        ("2 3", "expected an operator"),
    ] {
        assert!(error(text).contains(cause), "{text}: {}", error(text));
    }
}

#[test]
fn size_and_nesting_are_limited() {
    for opener in ["(", "-", "x^", "exp("] {
        assert!(error(&opener.repeat(100_000)).contains("nested at most"));
    }
    assert!(error(&"x".repeat(MAX_LENGTH + 1)).contains("bytes long"));
    assert_eq!(value(Formula::parse(&["x"; 100_000].join("+"), &[]).unwrap().root()), 300_000.0);
}

#[test]
fn files_from_windows_decode() {
    let wide: Vec<u8> = "\u{feff}µ\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(decode(&wide).unwrap(), "µ\n");
    assert_eq!(decode("\u{feff}µ\r\n".as_bytes()).unwrap(), "µ\n");
    assert!(decode(b"a\n\xb5").unwrap_err().contains("line 2"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_parses_or_gets_a_caret(text in "(exp|[-+*/^!,()\\[\\].0-9ex α−²\\n]|\\PC){0,20}") {
        match Formula::parse(&text, FUNCTIONS) {
            Ok(formula) => prop_assert!(formula.root().parts().all(|part| text.get(part.span.clone()).is_some())),
            Err(error) => prop_assert!(error.to_string().ends_with('^')),
        }
    }
}
