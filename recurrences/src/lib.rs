//! Proved recurrences for finite element bases, as the text that `holomax-codegen` reads.
//!
//! Each file is derived from the one of the same name in `bases/`.

/// Legendre polynomials on the unit interval.
pub const INTERVAL: &str = include_str!("../interval.toml");

/// Dubiner's basis on the triangle.
pub const TRIANGLE: &str = include_str!("../triangle.toml");

/// Dubiner's basis on the tetrahedron, collapsed towards x: the solver's basis.
pub const TETRAHEDRON: &str = include_str!("../tetrahedron.toml");

/// Dubiner's basis on the tetrahedron, collapsed towards z.
pub const TETRAHEDRON_Z: &str = include_str!("../tetrahedron_z.toml");

/// Dubiner's basis on the prism.
pub const PRISM: &str = include_str!("../prism.toml");

/// Koornwinder's polynomials on the triangle, with parameters a, b, c.
pub const KOORNWINDER: &str = include_str!("../koornwinder.toml");

/// Integrated-Jacobi bubbles on the triangle.
pub const TRIANGLE_BUBBLES: &str = include_str!("../triangle_bubbles.toml");

/// Integrated Legendre polynomials.
pub const INTEGRATED_LEGENDRE: &str = include_str!("../integrated_legendre.toml");

/// Jacobi polynomials, with parameters a, b.
pub const JACOBI: &str = include_str!("../jacobi.toml");

/// Hermite functions.
pub const HERMITE: &str = include_str!("../hermite.toml");

/// Laguerre polynomials, with parameter a.
pub const LAGUERRE: &str = include_str!("../laguerre.toml");

/// Bernstein polynomials.
pub const BERNSTEIN: &str = include_str!("../bernstein.toml");

/// The radial Zernike polynomials.
pub const ZERNIKE: &str = include_str!("../zernike.toml");

/// A hierarchical basis of H1 on the triangle, with the forms `mass` and `stiffness`.
pub const H1_TRIANGLE: &str = include_str!("../h1_triangle.toml");

/// A hierarchical basis of H1 on the tetrahedron, with the forms `mass` and `stiffness`.
pub const H1_TETRAHEDRON: &str = include_str!("../h1_tetrahedron.toml");

/// A hierarchical basis of H(curl) on the triangle, with the forms `mass` and `curl_curl`.
pub const HCURL_TRIANGLE: &str = include_str!("../hcurl_triangle.toml");

/// The cell functions of H(curl) on the tetrahedron, with the forms `mass` and `curl_curl`.
pub const HCURL_TETRAHEDRON: &str = include_str!("../hcurl_tetrahedron.toml");

/// A hierarchical basis of H(div) on the triangle, with the forms `mass` and `div_div`.
pub const HDIV_TRIANGLE: &str = include_str!("../hdiv_triangle.toml");

/// Every file, by the name of its basis.
pub const ALL: &[(&str, &str)] = &[
    ("interval", INTERVAL),
    ("triangle", TRIANGLE),
    ("tetrahedron", TETRAHEDRON),
    ("tetrahedron_z", TETRAHEDRON_Z),
    ("prism", PRISM),
    ("koornwinder", KOORNWINDER),
    ("triangle_bubbles", TRIANGLE_BUBBLES),
    ("integrated_legendre", INTEGRATED_LEGENDRE),
    ("jacobi", JACOBI),
    ("hermite", HERMITE),
    ("laguerre", LAGUERRE),
    ("bernstein", BERNSTEIN),
    ("zernike", ZERNIKE),
    ("h1_triangle", H1_TRIANGLE),
    ("h1_tetrahedron", H1_TETRAHEDRON),
    ("hcurl_triangle", HCURL_TRIANGLE),
    ("hcurl_tetrahedron", HCURL_TETRAHEDRON),
    ("hdiv_triangle", HDIV_TRIANGLE),
];
