//! The sizes and the accuracy of kernels, and bases that must not get one.

use holomax_codegen::{Error, Recurrences, Search};

use crate::{codegen, recurrences};

const BUBBLES: &str = "variables = ['x', 'y']\nindices = ['m', 'n']\nlowest = [2, 0]\ndegree = ['m', 'n']\n\
                       expression = '(LegendreP(m,x)-LegendreP(m-2,x))*LegendreP(n,y)'\n";

fn derive(basis: &str, operator: &str) -> Result<Recurrences, Error> {
    let text = format!("format = 1\n[basis]\nname = 'b'\n{basis}\n[[operator]]\nname = 'map'\n{operator}");
    Recurrences::parse(&text)?.derive(&Search::new())
}

fn in_one_index(expression: &str) -> String {
    format!("variables = ['x']\nindices = ['n']\nexpression = '{expression}'\n")
}

#[test]
fn forms_that_differ_at_the_lowest_index_each_bound_their_own_indices() {
    let kernel = |basis: &str, operator| derive(basis, operator).unwrap().kernel("map", 4).unwrap();
    assert_eq!(kernel(BUBBLES, "apply = 'D_y'").inputs(4), 3 * 5);
    let weighted = "variables = ['x', 'y', 'z']\nindices = ['i', 'j', 'k']\ndegree = ['i+2', 'j+k']\n\
                    expression = '(1-x^2)*JacobiP(i,1,1,x)*LegendreP(j,y)*LegendreP(k,z)'";
    assert_eq!(kernel(weighted, "apply = 'D_z'").inputs(4), 3 * 15);
    let square = "variables = ['x', 'y']\nindices = ['m', 'n']\ndegree = ['m', 'n']\n\
                  expression = 'LegendreP(m,x)*LegendreP(n,y)'";
    let onto_bubbles = format!("{square}\n[[target]]\nname = 't'\n{BUBBLES}");
    assert_eq!(kernel(&onto_bubbles, "apply = '1-x^2'\ntarget = 't'").outputs(4), 5 * 7);
}

#[test]
fn a_small_norm_of_large_factorials_does_not_overflow() {
    let norm = "norm_squared = '8/(2*n+3)*Factorial(n+1)^2/(Factorial(n)*Factorial(n+2))'";
    let kernel = derive(&(in_one_index("JacobiP(n,1,1,x)") + norm), "apply = 'x'").unwrap().kernel("map", 100).unwrap();
    let mut input = vec![0.0; 101];
    input[100] = 1.0;
    // The recurrence of orthonormal Gegenbauer polynomials, DLMF 18.9.
    let expected = |n: f64| (n * (n + 2.0) / ((2.0 * n + 1.0) * (2.0 * n + 3.0))).sqrt();
    let output = kernel.apply(100, &input);
    assert!((output[99] - expected(100.0)).abs() < 1e-13 && (output[101] - expected(101.0)).abs() < 1e-13);
}

#[test]
fn a_loss_to_rounding_is_reported_with_its_first_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lossy.toml");
    // Ten running sums in one recurrence, whose root is tenfold.
    let target = "[[target]]\nname = 't'\n".to_string() + &in_one_index("LaguerreL(n,0,x)");
    let lossy = derive(&(in_one_index("LaguerreL(n,10,x)") + &target), "target = 't'").unwrap();
    std::fs::write(&path, lossy.to_string()).unwrap();
    let first = lossy.kernels_with_losses(100).unwrap().1.iter().map(|loss| loss.order).min().unwrap();
    assert!(lossy.kernels_with_losses(first - 1).unwrap().1.is_empty());
    for command in ["emit", "audit"] {
        let outcome = codegen(&[command, path.to_str().unwrap(), "--max-order", "100"]);
        assert!(outcome.status == 0 && outcome.stderr.contains(&format!("from order {first},")), "{}", outcome.stderr);
        let stable = codegen(&[command, recurrences().join("interval.toml").to_str().unwrap(), "--max-order", "100"]);
        assert!(stable.status == 0 && !stable.stderr.contains("warning"));
    }
}

#[test]
fn a_basis_function_without_a_value_gets_no_relation() {
    for expression in ["LegendreP(n,x)/(n-40)", "LegendreP(n,x)*(n-9)/(n-9)", "LegendreP(n,x)*Factorial(30-n)"] {
        assert!(derive(&in_one_index(expression), "apply = 'x'").is_err(), "{expression}");
    }
}

#[test]
fn a_relation_that_holds_on_one_branch_is_refused() {
    let target = "[[target]]\nname = 't'\n".to_string() + &in_one_index("x*LegendreP(n,x)");
    let refusal = derive(&(in_one_index("sqrt(x^2)*LegendreP(n,x)") + &target), "target = 't'").err();
    assert!(matches!(&refusal, Some(Error::Input(cause)) if cause.contains("a branch decides")), "{refusal:?}");
    let weighted = derive(&in_one_index("sqrt(1-x^2)*ChebyshevU(n,x)"), "apply = 'x'").unwrap();
    assert_eq!(weighted.kernel("map", 1).unwrap().apply(1, &[0.0, 1.0]), [0.5, 0.0, 0.5]);
    assert!(weighted.audit(4, &Search::new()).is_ok());
}

/// A file that was written by hand, with one relation: the operator takes each function to these terms of the target.
fn by_hand(tables: &str, operator: &str, target: &str) -> Recurrences {
    let relation = "name = 'map.1'\noperator = 'map'\nvalid = 'n >= 0'\nsource = [{ at = 'n', coefficient = '1' }]";
    let operator = format!("[[operator]]\nname = 'map'\n{operator}\n[[relation]]\n{relation}\ntarget = [{target}]");
    Recurrences::parse(&format!("format = 1\n[basis]\nname = 'b'\n{tables}\n{operator}")).unwrap()
}

#[test]
fn a_written_relation_gets_a_kernel_only_if_it_holds_on_every_branch() {
    let kernel = |from: &str, to: &str| {
        let tables = in_one_index(from) + "[[target]]\nname = 't'\n" + &in_one_index(to);
        by_hand(&tables, "target = 't'", "{ at = 'n', coefficient = '1' }").kernel("map", 2)
    };
    for (root, one_branch) in [("sqrt(x^2)", "x"), ("sqrt(x^2)", "(-x)"), ("sqrt((x+20)^2)", "(x+20)")] {
        assert!(kernel(&format!("{root}*x^n"), &format!("{one_branch}*x^n")).is_err(), "{root} is not {one_branch}");
    }
    assert!(kernel("sqrt(x)^2*x^n", "(1+1/10^30)*x^(n+1)").is_err());
    assert_eq!(kernel("sqrt(x)^2*x^n", "x^(n+1)").unwrap().apply(2, &[1.0, 2.0, 3.0]), [1.0, 2.0, 3.0]);
}

#[test]
fn a_family_that_contradicts_itself_beyond_the_order_gets_no_kernel() {
    let kernel = |step: &str| {
        let family = format!("name = 'F'\narguments = ['n', 'x']\noperators = ['S_n-{step}', 'D_x']\ninitial = ['1']");
        by_hand(&(in_one_index("F(n,x)") + "[[family]]\n" + &family), "apply = 'D_x'", "").kernel("map", 2)
    };
    assert!(kernel("1-n*(n-1)*(n-2)*(n-3)*(n-4)*(n-5)*(n-6)*x").is_err());
    assert_eq!(kernel("1-n").unwrap().outputs(2), 0);
}

#[test]
fn constants_that_cancel_or_overflow_are_refused() {
    let refusal =
        |basis: String, operator| derive(&basis, operator).unwrap().kernel("map", 100).unwrap_err().to_string();
    for norm in ["sqrt(10^14+n+1)-10^7", "sqrt(10^16+n+1)-10^8", "pi-3141592653589/10^12"] {
        assert!(refusal(in_one_index("x^n") + &format!("norm_squared = '{norm}'"), "apply = 'x'").contains("cancels"));
    }
    let point = "[[target]]\nname = 't'\nvariables = []\nindices = []\nexpression = '1'";
    assert!(
        refusal(in_one_index("LegendreP(n,x)") + point, "restrict = ['x = 1000000']\ntarget = 't'")
            .contains("overflows")
    );
}

#[test]
fn a_parameter_named_pi_has_one_value() {
    let tables = "norm_squared = 'pi'\n[parameters]\npi = { above = 0, value = 4 }\n[[target]]\nname = 't'\n";
    let derived = derive(&(in_one_index("x^n") + tables + &in_one_index("pi*x^n")), "target = 't'").unwrap();
    assert_eq!(derived.kernel("map", 0).unwrap().apply(0, &[1.0]), [0.125]);
}
