//! Differentiates a Chebyshev series with a kernel that the build script emitted.

mod kernels {
    include!(concat!(env!("OUT_DIR"), "/kernels.rs"));
}

/// The coefficients of the derivative of `T_4`.
fn derivative() -> [f64; 4] {
    let mut result = [0.0; 4];
    kernels::dx::apply(4, &[0.0, 0.0, 0.0, 0.0, 1.0], &mut result);
    result
}

fn main() {
    println!("T_4' has the coefficients {:?}", derivative());
}

#[test]
fn the_derivative_of_t4_is_8_t1_plus_8_t3() {
    assert!(derivative().iter().zip([0.0, 8.0, 0.0, 8.0]).all(|(found, exact)| (found - exact).abs() < 1e-14));
}
