//! The exports for other systems.

use std::path::Path;
use std::process::Command;

use holomax_codegen::{Notation, Recurrences, Search};
use holomax_recurrences::{ALL, BERNSTEIN, LAGUERRE, TRIANGLE};
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use crate::mutants::{incomplete, late_mutants, mutants};
use crate::{codegen, recurrences, smaller_files, succeed};

/// A true relation, whose names mean something else in each of the three systems.
const AWKWARD_NAMES: &str = r#"
format = 1
[basis]
name = "awkward_basis"
variables = ["lambda"]
indices = ["E"]
expression = "0.50 * if(E, lambda) * ª * a * source * 名_1"
[parameters]
"ª" = { value = 1 }
a = { value = 1 }
source = { value = 1 }
"名_1" = { value = 1 }
[[family]]
name = "if"
arguments = ["in", "β"]
operators = ["S_in - β", "β*D_β - in"]
initial = ["1"]
[[operator]]
name = "d_x"
apply = "D_lambda"
[[relation]]
name = "\"'\\ #1 & 100% _^~${<*)\n\u00A0😀"
operator = "d_x"
valid = "E >= 0"
source = [{ at = "E", coefficient = "01" }]
target = [{ at = "E-1", coefficient = "E" }]
"#;

fn export(text: &str, notation: Notation) -> String {
    Recurrences::parse(text).unwrap().export(notation)
}

/// The exit status and the output of the script of each file. One interpreter runs all, as SymPy loads slowly.
fn verdicts<'a>(texts: impl IntoIterator<Item = &'a String>) -> Vec<(i32, String)> {
    const RUN_EACH: &str = "
import runpy, sys
for path in sys.argv[1:]:
    sys.argv = [path]
    try:
        runpy.run_path(path, run_name='__main__')
    except SystemExit as end:
        print(end.code, end='\\0')
";
    let folder = tempfile::tempdir().unwrap();
    let write = |(number, text): (usize, &String)| {
        let path = folder.path().join(format!("{number}.py"));
        std::fs::write(&path, export(text, Notation::Sympy)).unwrap();
        path
    };
    let paths = texts.into_iter().enumerate().map(write).collect_vec();
    let output = succeed(Command::new("python3").args(["-c", RUN_EACH]).args(&paths));
    let verdict = |run: &str| run.rsplit_once('\n').map(|(text, status)| (status.parse().unwrap(), text.into()));
    let verdicts = output.split('\0').filter_map(verdict).collect_vec();
    assert!(!paths.is_empty() && verdicts.len() == paths.len(), "{output}");
    verdicts
}

/// The file with only the operator of this relation, so that its script is short.
fn reduced_to(relation: &str, text: &str) -> String {
    let (mut file, operator) = (toml::from_str::<toml::Table>(text).unwrap(), relation.split('.').next());
    for (tables, key) in [("operator", "name"), ("relation", "operator")] {
        file[tables].as_array_mut().unwrap().retain(|table| table[key].as_str() == operator);
    }
    file.to_string()
}

/// Each case is a file, after a part of what its script must print.
#[track_caller]
fn assert_verdicts(expected_status: i32, cases: &[(String, String)]) {
    for ((expected, text), (status, output)) in cases.iter().zip(verdicts(cases.iter().map(|case| &case.1))) {
        assert!(status == expected_status && output.contains(expected), "{text}\n{output}\nlacks `{expected}`");
    }
}

/// A basis in `n` and `x` with one operator. `more` may hold further tables.
fn basis_file(expression: &str, apply: &str, more: &str) -> String {
    format!(
        "format = 1\n[basis]\nname = 'b'\nvariables = ['x']\nindices = ['n']\nexpression = '{expression}'\n\
         [[operator]]\nname = 'map'\napply = '{apply}'\n{more}\n"
    )
}

/// The derivative of the Legendre polynomials, which is right for the scale 1.
fn legendre_relation(source_scale: &str, target_scale: &str) -> String {
    format!(
        "[[relation]]\nname = 'map.1'\noperator = 'map'\nvalid = 'n >= 0'\n\
         source = [{{ at = 'n', coefficient = '{source_scale}' }}, {{ at = 'n-2', coefficient = '-({source_scale})' }}]\n\
         target = [{{ at = 'n-1', coefficient = '(2*n-1)*({target_scale})' }}]"
    )
}

fn family(arguments: &str, operators: &str, initial: &str) -> String {
    format!("[[family]]\nname = 'P'\narguments = [{arguments}]\noperators = [{operators}]\ninitial = [{initial}]\n")
}

const BONNET: &str = "'(n+2)*S_n^2 - (2*n+3)*x*S_n + (n+1)'";
const LEGENDRE_SLOPE: &str = "'(1-x^2)*D_x + (n+1)*S_n - (n+1)*x'";
const PARAMETER: &str = "[parameters]\na = { above = -1, value = 1 }\n";

#[test]
fn exports_hold_every_relation_with_balanced_brackets() {
    for (notation, (_, text)) in iproduct!([Notation::Latex, Notation::Mathematica], ALL) {
        let export = export(text, notation).replace("\\_", "_");
        let names = text
            .lines()
            .filter_map(|line| line.strip_prefix("name = \"")?.strip_suffix('"'))
            .filter(|name| name.contains('.'));
        names.for_each(|name| assert!(export.contains(name), "{name}"));
        for (open, close) in [('(', ')'), ('[', ']'), ('{', '}')] {
            assert_eq!(export.matches(open).count(), export.matches(close).count());
        }
    }
}

#[test]
fn names_are_escaped() {
    let latex = [r"\texttt{\char92} \#1 \& 100\% \_", r"\$\{", "*)[U+000A][U+00A0][U+1F600]", r"\text{[U+540D]}_{1}"];
    let mathematica = [r#""\"'\\ #1 & 100% _^~${<*)\:000a\:00a0\|01f600""#, "[user$E_]", "*user$source*", r"\[Beta]_"];
    for (notation, parts) in [(Notation::Latex, latex), (Notation::Mathematica, mathematica)] {
        let export = export(AWKWARD_NAMES, notation);
        assert!(export.is_ascii() && parts.iter().all(|part| export.contains(part)), "{export}");
    }
}

#[test]
fn a_file_that_the_audit_refuses_is_still_exported() {
    let folder = tempfile::tempdir().unwrap();
    let (file, out) = (folder.path().join("b.toml"), folder.path().to_str().unwrap());
    let contradictory = family("'n', 'x'", &format!("{BONNET}, 'D_x - 1'"), "'1', 'x'");
    std::fs::write(&file, basis_file("P(n,x)", "D_x", &(contradictory + &legendre_relation("1", "1")))).unwrap();
    let outcome = codegen(&["audit", file.to_str().unwrap(), "--export", "sympy", "--out", out]);
    assert_eq!(outcome.status, 2, "{}", outcome.stderr);
    assert!(std::fs::read_to_string(Path::new(out).join("b_relations.py")).unwrap().contains("\"map.1\""));
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_scripts_prove_all_stored_relations() {
    let folder = tempfile::tempdir().unwrap();
    let (files, out) = (recurrences(), folder.path().to_str().unwrap());
    let outcome = codegen(&["audit", files.to_str().unwrap(), "--max-order", "1", "--export", "sympy", "--out", out]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    smaller_files().par_bridge().for_each(|(name, text)| {
        let output = succeed(Command::new("python3").arg(folder.path().join(format!("{name}_relations.py"))).arg("2"));
        assert_eq!(output.matches(": holds at every index").count(), text.matches("[[relation]]").count(), "{name}");
    });
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_any_one_change_fails_the_script() {
    for text in [TRIANGLE, BERNSTEIN, LAGUERRE] {
        let changed = mutants(text).into_iter().map(|(relation, mutant, is_coefficient)| {
            (
                if is_coefficient { format!("{relation}: FAILS") } else { ": FAILS".into() },
                reduced_to(&relation, &mutant),
            )
        });
        let gaps = incomplete(text).into_iter().map(|(operator, mutant)| (format!("{operator}: FAILS"), mutant));
        assert_verdicts(1, &changed.chain(gaps).collect_vec());
    }
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_a_coefficient_that_is_right_at_low_indices_fails_the_script() {
    let cases = [TRIANGLE, BERNSTEIN, LAGUERRE].into_iter().flat_map(late_mutants);
    assert_verdicts(
        1,
        &cases.map(|(relation, mutant)| (format!("{relation}: FAILS"), reduced_to(&relation, &mutant))).collect_vec(),
    );
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_script_says_what_is_wrong() {
    let scaled =
        |source, target| basis_file("LegendreP(n,x)", "D_x", &(legendre_relation(source, target) + "\n" + PARAMETER));
    let own_family = |operators: &str, initial| {
        basis_file("P(n,x)", "D_x", &(family("'n', 'x'", operators, initial) + &legendre_relation("1", "1")))
    };
    // It agrees with Bonnet's recurrence up to degree 5.
    let late_recurrence = BONNET.replace("+ (n+1)", "+ (n+1) + n*(n-1)*(n-2)*(n-3)");
    let cases = [
        ("FAILS at n = 4: the two sides differ", scaled("1", "1 + n*(n-1)*(n-2)*(n-3)")),
        ("FAILS at n = 50: a formula divides by zero", scaled("1", "(n-50)/(n-50)")),
        ("FAILS at n = 50: the coefficient of the first term is zero", scaled("n-50", "n-50")),
        ("may be zero for parameters within their bounds", scaled("n-a", "n-a")),
        ("may be zero for parameters within their bounds", scaled("1", "(n-a)/(n-a)")),
        ("map.1: UNDECIDED", own_family(&format!("{late_recurrence}, {LEGENDRE_SLOPE}"), "'1', 'x'")),
        ("map.1: FAILS", own_family(&format!("{BONNET}, {LEGENDRE_SLOPE}"), "'1', '2*x'")),
        ("map: FAILS at n = 0: no relation", basis_file("LegendreP(n,x)", "D_x", "")),
    ];
    assert_verdicts(1, &cases.map(|(expected, text)| (expected.to_string(), text)));
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_script_trusts_no_hint_on_a_family() {
    let powers = family("'n', 'x'", "'S_n - x', 'x*D_x - n'", "'1'");
    // The relation follows from the hint, and both are true of `x^n` for the factor 1 only.
    let status = |factor: i32| {
        let relation = format!(
            "[[relation]]\nname = 'map.1'\noperator = 'map'\nvalid = 'n >= 0'\n\
             source = [{{ at = 'n', coefficient = '1' }}]\ntarget = [{{ at = 'n-1', coefficient = '{factor}*n' }}]"
        );
        let script = export(&basis_file("P(n,x)", "D_x", &format!("{powers}{relation}")), Notation::Sympy);
        let (before, hint) = script.rsplit_once(r#""D_x": ""#).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("script.py");
        std::fs::write(&path, format!(r#"{before}"D_x": "{factor}*{hint}"#)).unwrap();
        Command::new("python3").arg(path).arg("0").output().unwrap().status.code()
    };
    assert_eq!([1, 2].map(status), [Some(0), Some(1)]);
}

#[test]
#[ignore = "needs Python with SymPy"]
fn python_the_scripts_prove_what_is_derived() {
    let own = |operators: &str| family("'n', 'x'", &format!("{BONNET}, {operators}"), "'1', 'x'");
    let laguerre = family(
        "'n', 'a', 'x'",
        "'(n+2)*S_n^2 - (2*n+a+3-x)*S_n + n+a+1', 'x*D_x - (n+1)*S_n + n+a+1-x', 'S_a + D_x - 1'",
        "'1', '1+a-x'",
    );
    let raised = "target = 't'\n[[target]]\nname = 't'\nvariables = ['x']\nindices = ['n']\nexpression = 'P(n,a+1,x)'";
    let to_point = "target = 't'\n[[target]]\nname = 't'\nvariables = []\nindices = []\nexpression = '1'";
    let bases = [
        basis_file("ChebyshevT(n,x)", "D_x", ""),
        basis_file("ChebyshevU(n,1-2*x)", "x", ""),
        basis_file("GegenbauerC(n,a+1,x)", "D_x", PARAMETER),
        basis_file("exp(-x/2) * LaguerreL(n,0,x)", "D_x", ""),
        basis_file("sqrt(1-x^2) * JacobiP(n,1,1,x)", "x", ""),
        basis_file("x^n / Factorial(n)", "D_x", ""),
        basis_file("P(n,2*x-1)", "D_x", &own(LEGENDRE_SLOPE)),
        // At the end of the interval the recurrence loses an order, which takes an induction.
        basis_file("P(n,x)", "1", &format!("restrict = ['x = -1']\n{to_point}\n{}", own(LEGENDRE_SLOPE))),
        basis_file("P(n,x)", "D_x", &own("'(1-x^2)*D_x^2 - 2*x*D_x + n*(n+1)'")),
        basis_file("P(n,a,x)", "D_x", &format!("{raised}\n{PARAMETER}{laguerre}")),
    ];
    let derived = bases.map(|text| Recurrences::parse(&text).unwrap().derive(&Search::new()).unwrap().to_string());
    let files = derived.into_iter().chain([AWKWARD_NAMES.into()]);
    assert_verdicts(0, &files.map(|text| ("Everything is proved.".into(), text)).collect_vec());
}
