//! Claims that look like identities and are none, and identities that are hard to prove.

use holomax_codegen::{Error, Function, Query, Search};

use crate::codegen;

/// The status and the output of `reduce`. `options` is split at spaces.
fn reduce(operator: &str, expression: &str, options: &str) -> (i32, String) {
    let options: Vec<_> = options.split_whitespace().collect();
    let outcome = codegen(&[&["reduce", operator, expression], &options[..]].concat());
    (outcome.status, outcome.stdout + &outcome.stderr)
}

#[track_caller]
fn expect(status: i32, message: &str, claims: &[(&str, &str, &str)]) {
    let wrong = claims.iter().filter_map(|&(operator, expression, options)| {
        let (found, text) = reduce(operator, expression, options);
        (found != status || !text.contains(message)).then(|| format!("{operator} on {expression}: [{found}] {text}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn induction_does_not_start_from_zeros_and_poles() {
    let claims = [
        ("1", "LegendreP(n-2,x)/(n-2)", "--shift n"),
        ("1", "(1-x^2)^2*JacobiP(n-4,2,2,x)/((n-2)*(n-3))", "--shift n"),
        ("S_n-17*x", "Factorial(n-3)/Factorial(n+3)*GegenbauerC(n-3,7/2,x)", "--shift n"),
        ("1", "LegendreP(n-40,x)/(n-40)", "--shift n"),
        ("1", "LegendreP(n-900,x)", "--shift n"),
        ("1", "HermiteH(n-m-20,x)/(n-m-20)", "--shift n,m"),
        ("1", "Binomial(n,30)*(ChebyshevT(2*n,x)-2*ChebyshevT(n,x)^2)", "--shift n"),
        // The identity of the first three terms is true, and the last is not zero at n = 25 alone.
        ("1", "ChebyshevT(2*n,x)-2*ChebyshevT(n,x)^2+1+Binomial(0,n-25)", "--shift n"),
        // The step changes where the second polynomial starts.
        ("1", "ChebyshevT(n-30,x)*(ChebyshevT(2*n-70,x)-2*ChebyshevT(n-35,x)^2+1)", "--shift n"),
    ];
    expect(1, "", &claims);
}

#[test]
fn true_identities_are_proved_with_or_without_a_shift() {
    for expression in [
        "HermiteH(2*n,x)-(-4)^n*Factorial(n)*LaguerreL(n,-1/2,x^2)",
        "ChebyshevT(2*n,x)-2*ChebyshevT(n,x)^2+1",
        "(ChebyshevT(2*n,x)-2*ChebyshevT(n,x)^2+1)/((n-3)*(n-24))",
        "Factorial(n-20)*(ChebyshevU(2*n+1,x)-2*ChebyshevT(n+1,x)*ChebyshevU(n,x))",
        "ChebyshevU(2*n-41,x)-2*ChebyshevT(n-20,x)*ChebyshevU(n-21,x)",
        "2*ChebyshevT(n+m,x)*ChebyshevT(m,x)-ChebyshevT(n+2*m,x)-ChebyshevT(n,x)",
        "Factorial(2*n)-4^n*Pochhammer(1/2,n)*Factorial(n)",
        "LegendreP(2*n,x)-JacobiP(n,0,-1/2,2*x^2-1)",
    ] {
        expect(0, "0\n", &[("1", expression, ""), ("1", expression, "--shift n")]);
    }
}

#[test]
fn an_identity_on_one_branch_is_refused() {
    let claims = [
        ("1", "sqrt(x^2)-x", ""),
        ("1", "sqrt(x-1)*sqrt(x-2)+sqrt((x-1)*(x-2))", ""),
        ("1", "sqrt((n-5)^2)-(n-5)*Binomial(n,n)", ""),
        ("1", "(x^2)^(3/2)-x^3", ""),
        ("1", "sqrt(x^2*y^2)-x*y", ""),
        ("1", "sqrt((x-1000)^2)+x-1000", ""),
        ("1", "sqrt((1-x^2)^2)-1+x^2", ""),
        ("1", "(x^2)^a-x^a*x^a*sqrt(x^2)/x", ""),
        ("S_n-x", "sqrt(x^2)^n", "--shift n"),
        ("x*D_x-1", "sqrt((x-1)^2)+1", "--der x"),
    ];
    for (operator, expression, options) in claims {
        let (status, text) = reduce(operator, expression, options);
        assert!(status == 1 || status == 2 && text.contains("a branch decides"), "{expression}: [{status}] {text}");
    }
    expect(2, "x < 0", &claims[..1]);
    assert_eq!(codegen(&["eval", "sqrt(x^2)"]).status, 2);
    assert_eq!(codegen(&["eval", "sqrt((-3)^2)"]).stdout, "3\n");
}

#[test]
fn roots_keep_the_identities_that_hold_wherever_they_are_real() {
    let claims = [
        ("(1-x^2)*D_x^2-x*D_x+(n+1)^2", "sqrt(1-x^2)*ChebyshevU(n,x)", "--der x"),
        ("S_n^2-2*x*S_n+1", "sqrt(1-x^2)*ChebyshevU(n,x)", "--shift n"),
        ("1", "sqrt(1-x^2)-sqrt(1-x)*sqrt(1+x)", ""),
        ("1", "sqrt(1/x)-1/sqrt(x)", ""),
        ("1", "sqrt(x^4)-x^2", ""),
        ("1", "sqrt(8)-2*sqrt(2)", ""),
        ("1", "(x^2)^n-x^(2*n)", "--shift n"),
        ("1", "(-1)^(2*n)-1", "--shift n"),
        ("x*D_x-1", "sqrt(x^2)", "--der x"),
    ];
    expect(0, "0\n", &claims);
    let weighted = Function::new("sqrt((1-x)^a*(1+x)^b)*JacobiP(n,a,b,x)", &["n"], &["x"]).unwrap();
    assert_eq!(weighted.annihilator(&Search::new()).unwrap().rank(), 2);
    assert!(weighted.find(&Query::new(), &Search::new()).is_ok());
}

#[test]
fn a_claim_without_proof_or_counterexample_is_called_undecided() {
    expect(
        1,
        "undecided",
        &[("1", "sqrt(2)*sqrt(3+2*x^2)*sqrt(x^4+3*x^2+2)-sqrt(6+4*x^2)*sqrt(x^2+1)*sqrt(x^2+2)", "")],
    );
}

fn family(arguments: &str, operators: &[&str], initial: &[&str]) -> Result<Function, Error> {
    let names: Vec<_> = arguments.split(',').collect();
    let toml =
        format!("[[family]]\nname = 'f'\narguments = {names:?}\noperators = {operators:?}\ninitial = {initial:?}");
    Function::with_families(&format!("f({arguments})"), &names[..names.len() - 1], &["x"], &toml)
}

#[test]
fn every_operator_of_a_family_is_checked_against_its_initial_values() {
    let kummer = ["x*D_x^2+(b-x)*D_x-a", "a*S_a-x*D_x-a", "(b-a)*S_b+b*D_x-b"];
    let legendre = ["(n+2)*S_n^2-(2*n+3)*x*S_n+(n+1)", "(1-x^2)*D_x+(n+1)*S_n-(n+1)*x"];
    let consistent: [(_, &[_], &[_]); 6] = [
        ("x", &["D_x^2-1", "D_x-1"], &["1", "1"]),
        ("x", &["D_x^4-1", "D_x^2+1"], &["0", "1", "0", "-1"]),
        ("x", &["x*D_x^2+D_x+x"], &["1", "0"]),
        ("a,b,x", &kummer, &["1", "a/b"]),
        ("n,x", &legendre, &["1", "x"]),
        ("n,x", &["x*D_x^2+(3-x)*D_x+n", "(n+1)*S_n-x*D_x-(n+3-x)"], &["Binomial(n+2,n)", "-Binomial(n+2,n-1)"]),
    ];
    for (arguments, operators, initial) in consistent {
        let function = family(arguments, operators, initial).unwrap();
        assert!(operators.iter().all(|operator| function.reduce(operator, &Search::new()).unwrap().terms().is_empty()));
    }
    let refused: [(_, &[_], &[_], _); 10] = [
        ("x", &["D_x^2-1", "D_x-1"], &["1", "0"], "contradict `D_x-1`"),
        ("x", &["D_x^4-1", "D_x^2+1"], &["0", "1", "0", "1"], "contradict `D_x^2+1`"),
        // The series is 1 + x^2, whose image starts with x^2.
        ("x", &["D_x^3", "x*D_x^2"], &["1", "0", "2"], "contradict `x*D_x^2`"),
        ("x", &["x*D_x^2+D_x+x"], &["1", "1"], "contradict `x*D_x^2+D_x+x`"),
        ("x", &["x*D_x-3"], &["0"], "x^3 stays free"),
        ("x", &["x^2*D_x-1"], &["0"], "irregular"),
        ("a,b,x", &kummer, &["a", "a^2/b"], "contradict `a*S_a-x*D_x-a`"),
        (
            "n,x",
            &["x^2*D_x^2+x*D_x+x^2-n^2", "x*S_n+x*D_x-n"],
            &["Binomial(0,n)", "7*Binomial(0,n-1)"],
            "cannot be checked",
        ),
        ("a,x", &["D_x-1", "S_a-2"], &["3^a"], "contradict `S_a-2`"),
        ("n,x", &legendre, &["1", "x+1"], "contradict `(1-x^2)*D_x"),
    ];
    for (arguments, operators, initial, cause) in refused {
        let error = family(arguments, operators, initial).err();
        assert!(matches!(&error, Some(Error::Input(text)) if text.contains(cause)), "{operators:?}: {error:?}");
    }
}

#[test]
fn a_family_has_no_value_where_it_was_not_checked() {
    let toml = "[[family]]\nname = 'f'\narguments = ['a', 'x']\noperators = ['D_x-1', 'S_a-1']\n\
                initial = ['1+Binomial(0,a+50)']\n\
                [[family]]\nname = 'g'\narguments = ['n', 'x']\noperators = ['(n-2)*S_n-(n-2)*x']\ninitial = ['1']";
    let reduced = |expression| Function::with_families(expression, &[], &[], toml)?.reduce("1", &Search::new());
    for without_value in ["f(-50,x)-f(-49,x)", "(f(-n-1,x)-f(-n-2,x))*Binomial(n,n)", "f(1/2,x)"] {
        assert!(matches!(reduced(without_value), Err(Error::Input(_))), "{without_value}");
    }
    assert!(reduced("g(n,x)-x^n").unwrap().terms().is_empty());
    assert!(!reduced("g(n,x)-x^n+Binomial(n,2)").unwrap().terms().is_empty());
}
