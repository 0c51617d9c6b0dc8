//! Closure properties, membership, families, and the cases where such tools go wrong.

use holomax_codegen::{Function, Query, Search};
use itertools::{Itertools, iproduct};

use crate::oracle::{assert_holds, values};
use crate::{codegen, relations};

const IN_N_AND_X: [&str; 4] = ["--shift", "n", "--der", "x"];

#[test]
fn every_function_and_closure_is_annihilated_from_the_first_index() {
    let expressions = [
        "JacobiP(n,a,b,x)",
        "GegenbauerC(n,a,x)",
        "ChebyshevT(n,x)",
        "ChebyshevU(n,x)",
        "HermiteH(n,x)*exp(-x^2/2)",
        "LaguerreL(n,a,x)",
        "Binomial(2*n,n)*x^n/Factorial(n)*Pochhammer(a,n)",
        "LegendreP(n,x)+ChebyshevT(n+1,x)",
        "LegendreP(n,x)*LegendreP(n+1,x)",
        "LegendreP(2*n+1,(1-x)/(1+x))",
        "JacobiP(n,a+n,2*n,x^2)",
        "n*(n-1)*LegendreP(n,x)",
        "(1-x)^(-n)",
        "JacobiP(n,-1/2,-1/2,x)",
        "JacobiP(n,-2,-2,x)",
        "JacobiP(n,0,-2,x)",
        "JacobiP(n,-n,1,x)",
        "JacobiP(n,a,2-n,x)",
        "LaguerreL(n,1-n,x)",
    ];
    for expression in expressions {
        let basis = relations(&[&["annihilator", expression], &IN_N_AND_X[..]].concat());
        for (relation, n) in iproduct!(&basis, 0..5) {
            assert_holds(relation, expression, &values(&[("n", n.into()), ("x", 0.37), ("a", 0.7), ("b", 1.9)]));
        }
    }
}

#[test]
fn eliminated_relations_hold_at_degenerate_parameters() {
    for expression in
        ["JacobiP(n,-1/2,-1/2,x)", "JacobiP(n,-2,-2,x)", "JacobiP(n,0,-2,x)", "n*(n-1)*LegendreP(n,x)", "(1-x)^(-n)"]
    {
        let found = relations(&[&["find", expression, "--eliminate", "x"], &IN_N_AND_X[..]].concat());
        (0..6).for_each(|n| assert_holds(&found[0], expression, &values(&[("n", n.into()), ("x", 0.37)])));
    }
}

#[test]
fn values_at_degenerate_parameters() {
    let cases = [
        ("JacobiP(2,-1/2,-1/2,1/2)", "-3/16"),
        ("JacobiP(5,-2,-2,1/2)", "27/512"),
        ("JacobiP(1,0,-2,x)", "1"),
        ("2^-10*x", "x/1024"),
        ("(−α)**2/α", "α"),
    ];
    for (expression, value) in cases {
        assert_eq!(codegen(&["eval", expression]).stdout.trim(), value);
    }
}

#[test]
fn parameters_can_be_shifted() {
    let expression = "JacobiP(n,a,b,x)";
    for relation in
        relations(&["find", expression, "--shift", "n,a,b", "--der", "x", "--eliminate", "x", "--bound", "2"])
    {
        assert_holds(&relation, expression, &values(&[("n", 3.0), ("x", 0.37), ("a", 0.7), ("b", 1.9)]));
    }
}

#[test]
fn reduce_decides_membership() {
    let reduce = |operator| codegen(&[&["reduce", operator, "LegendreP(n,x)"], &IN_N_AND_X[..]].concat());
    let (member, other) = (reduce("S_n^2*D_x - (2*n+3)*S_n - D_x"), reduce("S_n^2*D_x - (2*n+3)*S_n"));
    assert_eq!((member.status, member.stdout.trim()), (0, "0"));
    assert_eq!((other.status, other.stdout.trim()), (1, "D_x"));
}

#[test]
fn reduce_proves_identities_between_families_by_induction() {
    let reduce = |operator, expression| codegen(&[&["reduce", operator, expression], &IN_N_AND_X[..]].concat()).status;
    assert_eq!(reduce("(1-x^2)*D_x^2 - x*D_x + 4*n^2", "2*ChebyshevT(n,x)^2 - 1"), 0);
    assert_eq!(reduce("1", "LegendreP(2*n,x) - JacobiP(n,0,-1/2,2*x^2-1)"), 0);
    assert_eq!(reduce("1", "HermiteH(2*n,x) - (-4)^n*Factorial(n)*LaguerreL(n,-1/2,x^2)"), 0);
    // These vanish at their first indices alone.
    assert_eq!(reduce("1", "n*(n-1)*(n-2)*(n-3)*(n-4)*LegendreP(n,x)"), 1);
    assert_eq!(reduce("1", "LegendreP(n-7,x)"), 1);
    assert_eq!(reduce("D_x^6", "LegendreP(n,x)"), 1);
}

#[test]
fn a_difference_of_indices_can_be_a_degree() {
    for expression in ["ChebyshevT(n-m,x)", "Binomial(n,m)*LegendreP(n,x)", "Pochhammer(-n,m)*HermiteH(n,x)"] {
        let basis = relations(&["annihilator", expression, "--shift", "n,m"]);
        for (relation, n, m) in iproduct!(&basis, 0..5, 0..5) {
            assert_holds(relation, expression, &values(&[("n", n.into()), ("m", m.into()), ("x", 0.37)]));
        }
    }
}

#[test]
fn the_seed_does_not_matter() {
    let function = Function::new("(1-x)^i*JacobiP(j,2*i+1,a,2*x-1)", &["i", "j"], &["x"]).unwrap();
    let find =
        |seed| function.find(&Query::new().eliminate(&["x"]), &Search::new().seed(seed)).unwrap().iter().join("\n");
    assert!((0..5).map(find).all_equal());
}

fn family(operators: &str, initial: &str) -> String {
    format!("[[family]]\nname = 'P'\narguments = ['n', 'x']\noperators = [{operators}]\ninitial = [{initial}]")
}

const BONNET: &str = "'(n+2)*S_n^2 - (2*n+3)*x*S_n + (n+1)'";

#[test]
fn a_family_given_by_operators_has_the_relations_of_the_classical_one() {
    let definition = family(&format!("{BONNET}, '(1-x^2)*D_x + (n+1)*S_n - (n+1)*x'"), "'1', 'x'");
    let find =
        |function: Function| function.find(&Query::new().eliminate(&["x"]), &Search::new()).unwrap()[0].to_string();
    let own = Function::with_families("P(n,2*x-1)", &["n"], &["x"], &definition).unwrap();
    assert_eq!(find(own), find(Function::new("LegendreP(n,2*x-1)", &["n"], &["x"]).unwrap()));
}

#[test]
fn a_family_given_by_a_differential_equation() {
    let airy = "[[family]]\nname = 'A'\narguments = ['x']\noperators = ['D_x^2 - x']\ninitial = ['1', '0']";
    let square = Function::with_families("A(x)^2", &[], &["x"], airy).unwrap();
    let remainder = |operator| square.reduce(operator, &Search::new()).unwrap().to_string();
    assert_eq!(remainder("D_x^3 - 4*x*D_x - 2"), "0");
    assert_ne!(remainder("D_x^3 - 4*x*D_x"), "0");
}

#[test]
fn faulty_families_are_explained() {
    let cases = [
        (family("'S_n*D_x - 1'", "'1'"), "not zero-dimensional"),
        (family("'S_n - x', 'D_x - 1'", "'1'"), "contradict"),
        (family(&format!("{BONNET}, '(1-x^2)*D_x + (n+1)*S_n - (n+1)*x'"), "'1', '2*x'"), "initial values contradict"),
    ];
    for (definition, cause) in cases {
        let error = Function::with_families("P(n,x)", &["n"], &["x"], &definition).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
