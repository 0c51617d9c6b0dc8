//! Random expressions in the indices `n` and `m`, the parameter `a` and the variable `x`, rich in special cases.

use fastrand::Rng;
use itertools::Itertools;

use super::pick;

/// Expressions that are zero wherever the index `N` is not negative and the roots are real, or that nearly are.
const IDENTITIES: [&str; 20] = [
    "ChebyshevT(2*N,x)-2*ChebyshevT(N,x)^2+1",
    "ChebyshevU(2*N+1,x)-2*ChebyshevT(N+1,x)*ChebyshevU(N,x)",
    "ChebyshevT(N+1,x)^2-(x^2-1)*ChebyshevU(N,x)^2-1",
    "ChebyshevT(2*N,x)-ChebyshevT(N,2*x^2-1)",
    "HermiteH(2*N,x)-(-4)^N*Factorial(N)*LaguerreL(N,-1/2,x^2)",
    "LegendreP(2*N,x)-JacobiP(N,0,-1/2,2*x^2-1)",
    "(N+1)*LegendreP(N+1,x)-(2*N+1)*x*LegendreP(N,x)+N*LegendreP(N-1,x)",
    "2*ChebyshevT(N,x)-ChebyshevU(N,x)+ChebyshevU(N-2,x)",
    "4*JacobiP(N+2,-1,-1,x)-(x^2-1)*JacobiP(N,1,1,x)",
    "(N+1)*LaguerreL(N+1,-1,x)+x*LaguerreL(N,1,x)",
    "LaguerreL(N,a,x)-LaguerreL(N,a+1,x)+LaguerreL(N-1,a+1,x)",
    "Factorial(2*N)-4^N*Pochhammer(1/2,N)*Factorial(N)",
    "Binomial(2*N,N)-(-4)^N*Binomial(-1/2,N)",
    "Pochhammer(-3,N)-(-1)^N*Factorial(N)*Binomial(3,N)",
    "Binomial(N,m)*Factorial(m)*Factorial(N-m)-Factorial(N)",
    "Binomial(N,m)-Binomial(N,N-m)",
    "2*ChebyshevT(N+m,x)*ChebyshevT(m,x)-ChebyshevT(N+2*m,x)-ChebyshevT(N,x)",
    "sqrt(U*V)-sqrt(U)*sqrt(V)",
    "sqrt(U/V)*V-sqrt(U*V)",
    "(U^2)^(N/2)-U^N",
];
const RADICANDS: [&str; 9] = ["x", "(-x)", "(1-x)", "(1+x)", "(x-1)", "(x-2)", "(1-x^2)", "(x^2+1)", "(x^2)"];

pub fn expression(rng: &mut Rng) -> String {
    match rng.u8(..10) {
        0..5 => product(rng),
        5 => format!("{}{}{}", product(rng), pick(rng, &["+", "-"]), factor(rng)),
        6 | 7 => format!("({})*{}", identity(rng), simple_factor(rng)),
        8 => identity(rng),
        _ => format!("{}+{}*Binomial({},{})", identity(rng), simple_factor(rng), rng.u8(..2), index(rng)),
    }
}

fn identity(rng: &mut Rng) -> String {
    let [u, v] = [(); 2].map(|()| pick(rng, &RADICANDS));
    let with_roots = pick(rng, &IDENTITIES).replace("vU", "v#").replace('U', u).replace('V', v).replace('#', "U");
    with_roots.replace('N', &format!("({})", index(rng)))
}

fn product(rng: &mut Rng) -> String {
    let first = factor(rng);
    [first].into_iter().chain((0..rng.u8(..3)).map(|_| simple_factor(rng))).join("*")
}

fn index(rng: &mut Rng) -> String {
    format!("n{:+}", pick(rng, &[0, 0, 0, 1, 2, -1, -2, -3, -4, -6]))
}

fn count(rng: &mut Rng) -> String {
    match rng.u8(..12) {
        0 => format!("n+{}", index(rng)),
        1 => format!("{}-m", index(rng)),
        2 => format!("{}-n", rng.u8(2..7)),
        _ => index(rng),
    }
}

fn parameter(rng: &mut Rng) -> &'static str {
    pick(rng, &["0", "1", "2", "-1", "-2", "-3", "1/2", "-1/2", "-3/2", "7/2", "a", "a-1", "m", "-m", "n", "-n", "2-n"])
}

fn factor(rng: &mut Rng) -> String {
    let (n, x) = (count(rng), pick(rng, &["x", "x", "x", "x", "-x", "2*x-1", "x^2", "1", "-1", "0"]));
    match rng.u8(..10) {
        0 | 1 => format!("JacobiP({n},{},{},{x})", parameter(rng), parameter(rng)),
        2..5 => format!("{}({n},{},{x})", pick(rng, &["GegenbauerC", "LaguerreL"]), parameter(rng)),
        5..8 => format!("{}({n},{x})", pick(rng, &["LegendreP", "ChebyshevT", "ChebyshevU", "HermiteH"])),
        _ => simple_factor(rng),
    }
}

fn simple_factor(rng: &mut Rng) -> String {
    let (sign, radicand) = (pick(rng, &[1, -1]), pick(rng, &RADICANDS));
    match rng.u8(..12) {
        0 | 1 => format!("({})^({sign})", count(rng)),
        2 => format!("(({})*({}))^({sign})", index(rng), index(rng)),
        3 | 4 => format!("Factorial({})^({sign})", count(rng)),
        5 => format!("Pochhammer({},{})^({sign})", parameter(rng), count(rng)),
        6 => format!("Binomial({},{})", count(rng), rng.u8(..5)),
        7 => format!("Binomial({},{})", parameter(rng), count(rng)),
        8 => format!("{}^({})", pick(rng, &["2", "(-1)", "(-1/2)", "x", "(1-x)", "(x-1)", "0"]), count(rng)),
        9 => format!("sqrt({radicand}*{})", pick(rng, &RADICANDS)),
        10 => format!("{radicand}^({}/2)", pick(rng, &["1", "-1", "3", "n"])),
        _ => radicand.into(),
    }
}
