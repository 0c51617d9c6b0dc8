//! Losses in time: loss tangents, skins, dispersive media and lumped elements.

use std::f64::consts::{PI, TAU};

use itertools::{Itertools, iproduct};
use num_complex::Complex64;

use crate::exact::{BESSEL_ZERO, Chain, IMPEDANCE, scattering, section, shunt};
use crate::grid::{Grid, steps};
use crate::lines::{coax_impedance, wave};
use crate::local_steps::gain;
use crate::validation::{assert_below, sweep};
use crate::{Folder, LIGHT, assert_mentions, deviation, each, read, two_port, worst};

pub const LINE: f64 = IMPEDANCE / 2.0;
const J: Complex64 = Complex64::I;

/// A unit line of two plates, 14, with wave ports. Region 2 is a slab from x = 0.5 to 0.75, and 13 its near face. If it
/// `is_graded`, that face lies on a layer of flat elements.
pub fn line(is_graded: bool, case: &str) -> Folder {
    let along = steps(0.0, 1.0, 8).into_iter().chain(is_graded.then_some(0.502)).sorted_by(f64::total_cmp).collect();
    let mesh =
        Grid::new([along, steps(0.0, 0.2, 1), steps(0.0, 0.1, 1)], |[x, ..]| 1 + i32::from((0.5..0.75).contains(&x)));
    let planes = [(10, 1, 0.0), (10, 1, 0.2), (11, 0, 0.0), (12, 0, 1.0), (13, 0, 0.5), (14, 2, 0.0), (14, 2, 0.1)];
    let mesh =
        planes.into_iter().fold(mesh, |mesh, (group, axis, at)| mesh.with_surface(group, |point| point[axis] == at));
    Folder::new(mesh.text(), &format!("{case}\n[[boundary]]\nsurfaces = [10]\ntype = 'pmc'\n"))
}

fn swept(is_graded: bool, case: &str) -> Folder {
    line(is_graded, &format!("{case}\n[sweep]\nstart = 1e8\nstop = 5e8\npoints = 17\n{}{}", wave(11, ""), wave(12, "")))
}

/// The worst error of S, with uniform and with local steps.
fn against(case: &str, options: &str, chain: impl Fn(f64) -> Chain) -> f64 {
    worst([false, true].map(|is_graded| sweep(&swept(is_graded, case), options, |k| scattering(chain(k), LINE))[0]))
}

/// The worst relative error of the attenuation, which `nepers` gives at a wavenumber.
fn attenuation(folder: &Folder, options: &str, nepers: impl Fn(f64) -> f64) -> f64 {
    folder.is_silent(&format!("sparams case.toml --out out {options}"));
    let rows = two_port(&read(folder.file("out/sparams.s2p")));
    worst(rows.iter().map(|(hertz, s)| -s[1].norm().ln() / nepers(TAU * hertz / LIGHT) - 1.0))
}

/// Of `examples/coax`: with a lossy filling, and with lossy walls.
pub fn lossy_coax(options: &str) -> [f64; 2] {
    let filled = [("[\"plug\"]", "[\"plug\", \"air\"]\nloss_tangent = 0.02"), ("41", "5")];
    let walls = "1\n[[boundary]]\nsurfaces = ['walls']\ntype = 'pec'\nconductivity = 1e5";
    let resistance = |k: f64| (k * IMPEDANCE / 2e5).sqrt() / TAU * (1.0 / 1.52e-3 + 1.0 / 3.5e-3);
    [
        attenuation(&Folder::example("coax/case", &filled), options, |k| 0.024 * k * 2.1f64.sqrt() * 0.01),
        attenuation(&Folder::example("coax/case", &[("2.1", walls), ("41", "5")]), options, |k| {
            0.024 * resistance(k) / (2.0 * coax_impedance())
        }),
    ]
}

/// The worst errors of S for slabs of Debye's, Drude's and Lorentz's medium.
pub fn slabs(options: &str) -> [f64; 3] {
    let slab = |keys: &str, permittivity: &dyn Fn(f64) -> Complex64| {
        against(&format!("[[material]]\nregions = [2]\n{keys}"), options, |k| {
            let index = permittivity(k * LIGHT / TAU).sqrt();
            section(LINE, 0.5 * k) * section(LINE / index, 0.25 * k * index) * section(LINE, 0.25 * k)
        })
    };
    let debye = "permittivity = 2\nconductivity = 2e-3\ndebye = [{ strength = 3, relaxation_time = '0.6 ns' }, \
        { strength = 0.5, relaxation_time = '1 fs' }]";
    let lorentz = "permittivity = 1.5\nlorentz = [{ strength = 0.8, frequency = '300 MHz', damping = '60 MHz' }]";
    [
        slab(debye, &|f| 2.5 + 3.0 / (1.0 + J * TAU * f * 0.6e-9) - J * 2e-3 * IMPEDANCE * LIGHT / (TAU * f)),
        slab("drude = [{ plasma_frequency = 3e8, damping = 4e7 }]", &|f| 1.0 - 9e16 / (f * f - J * f * 4e7)),
        slab(lorentz, &|f| 1.5 + 0.8 * 9e16 / (9e16 - f * f + J * f * 6e7)),
    ]
}

pub fn across(keys: &str) -> String {
    format!("[[lumped]]\nsurfaces = [13]\ndirection = [0, 0, 1]\n{keys}\n")
}

fn shunted(keys: &str, options: &str, admittance: impl Fn(Complex64) -> Complex64) -> f64 {
    against(&across(keys), options, |k| {
        section(LINE, 0.5 * k) * shunt(admittance(J * k * LIGHT)) * section(LINE, 0.5 * k)
    })
}

/// The worst errors of S for a series and a parallel circuit across a line.
pub fn circuits(options: &str) -> [f64; 2] {
    let series = "circuit = 'series'\nresistance = '20 ohm'\ninductance = '100 nH'\ncapacitance = '3 pF'";
    let parallel = "circuit = 'parallel'\nresistance = '1 kohm'\ninductance = '15 nH'\ncapacitance = '20 pF'";
    [
        shunted(series, options, |s| 1.0 / (20.0 + s * 100e-9 + 1.0 / (s * 3e-12))),
        shunted(parallel, options, |s| 1e-3 + 1.0 / (s * 15e-9) + s * 20e-12),
    ]
}

#[test]
fn a_coaxial_line_has_the_attenuation_of_its_filling_and_of_its_walls() {
    assert_below(lossy_coax("--order 2"), [0.03; 2]);
}

#[test]
fn so_have_plates_with_local_steps_and_in_single_precision() {
    let filling = "[[material]]\nregions = [1, 2]\nloss_tangent = 0.01";
    let walls = "[[boundary]]\nsurfaces = [14]\ntype = 'pec'\nconductivity = 3e3";
    for options in ["--precision double", "--precision single"] {
        let of_walls = attenuation(&swept(true, walls), options, |k| (k / (6e3 * IMPEDANCE)).sqrt() / 0.1);
        assert_below([attenuation(&swept(true, filling), options, |k| 0.005 * k), of_walls], [0.015; 2]);
    }
}

#[test]
fn a_guide_has_the_attenuation_of_its_walls_and_loses_it_when_its_planes_meet() {
    let mesh = Grid::new([steps(0.0, 1.0, 3), steps(0.0, 0.4, 1), steps(0.0, 1.0, 3)], |_| 1);
    let planes = [(13, 0, 0.0), (13, 0, 1.0), (13, 1, 0.0), (13, 1, 0.4), (11, 2, 0.0), (12, 2, 1.0)];
    let mesh =
        planes.into_iter().fold(mesh, |mesh, (group, axis, at)| mesh.with_surface(group, |point| point[axis] == at));
    let case = |keys: &str| {
        let start = "[sweep]\nstart = 1.8e8\nstop = 2.8e8\npoints = 3\n[[boundary]]\nsurfaces = [13]\ntype = 'pec'\nconductivity = 1e3";
        Folder::new(mesh.text(), &format!("order = 4\n{start}\n{}{}", wave(11, keys), wave(12, "")))
    };
    let nepers = |k: f64| {
        (k / (2e3 * IMPEDANCE)).sqrt() * (1.0 + 0.8 * (PI / k).powi(2)) / (0.4 * (1.0 - (PI / k).powi(2)).sqrt())
    };
    assert_below([attenuation(&case(""), "--threads 1", nepers)], [0.02]);
    let nothing = |_| [0.0, 1.0, 1.0, 0.0].map(Complex64::from);
    assert_below([sweep(&case("deembed = 1"), "--threads 1", nothing)[0]], [1e-3]);
}

#[test]
fn dispersive_slabs_reflect_as_they_should() {
    assert_below(slabs("--order 4"), [1e-2; 3]);
}

#[test]
fn circuits_across_a_line() {
    assert_below(circuits("--order 3"), [1e-2; 2]);
}

#[test]
fn parts_of_any_size_are_shorts_and_opens() {
    let options = "--order 3 --precision single";
    let errors = [
        shunted("capacitance = '100 nF'", options, |s| s * 1e-7),
        shunted("inductance = '1 fH'", options, |s| 1.0 / (s * 1e-15)),
        shunted("circuit = 'series'\ninductance = '1 pH'\ncapacitance = '2 pF'", options, |s| s * 2e-12),
        shunted("resistance = '1 Gohm'", options, |_| 0.0.into()),
    ];
    assert_below(errors, [1e-2; 4]);
}

const RUNG: &str =
    "order = 2\n[initial]\nelectric = ['sin(90*y)', 'x', 'cos(70*x*x)']\n[time]\nlocal_steps = true\nsteps = 3000";

#[test]
fn media_and_circuits_without_resistance_conserve_the_energy() {
    let medium = "[[material]]\nregions = [2]\npermeability = '1 + x'\ndrude = [{ plasma_frequency = 4e8 }]\n\
        lorentz = [{ strength = 2, frequency = 5e8 }]";
    let circuit = across("circuit = 'parallel'\ninductance = 2e-8\ncapacitance = 1e-11");
    for is_graded in [false, true] {
        let folder = line(is_graded, &format!("{RUNG}\n{medium}\n{circuit}"));
        folder.json("run case.toml --out out");
        let energies = folder.table("out/energy.csv").iter().map(|row| row[2]).collect_vec();
        assert_below([deviation(&energies, &[energies[0]; 300])], [1e-10]);
    }
}

#[test]
fn no_loss_shortens_the_step_much_or_lets_a_run_grow() {
    let material = |keys: &str| format!("[[material]]\nregions = [2]\n{keys}");
    let wall = |siemens: f64| format!("[[boundary]]\nsurfaces = [14]\ntype = 'pec'\nconductivity = {siemens}");
    let cases = [
        material("loss_tangent = 0.02"),
        material("debye = [{ strength = 1e4, relaxation_time = 1e-12 }]"),
        material("drude = [{ plasma_frequency = '2 PHz', damping = '10 THz' }]"),
        material("drude = [{ plasma_frequency = '30 GHz' }]\nlorentz = [{ strength = 50, frequency = '10 GHz' }]"),
        wall(1e-3),
        wall(58e6),
        across("circuit = 'series'\ninductance = 1e-11\ncapacitance = 1e-11"),
    ];
    let plain = [false, true].map(|is_graded| gain(&line(is_graded, RUNG)));
    for (is_graded, case) in iproduct!([false, true], &cases) {
        let folder = line(is_graded, &format!("{RUNG}\n{case}"));
        assert!(gain(&folder) > [0.99, 0.75][usize::from(is_graded)] * plain[usize::from(is_graded)], "{case}");
        let energy = &folder.json("run case.toml --out out")["energy"];
        assert!(energy["final"].as_f64().unwrap() < 1.000001 * energy["initial"].as_f64().unwrap(), "{case}: {energy}");
    }
}

#[test]
fn a_curved_cavity_rings_down_with_the_q_of_its_walls_and_its_filling() {
    let lossy = "[[material]]\nregions = ['vacuum']\nloss_tangent = 1e-3\n[[boundary]]\nsurfaces = ['wall']\ntype = 'pec'\n\
        conductivity = 1e5\n[time]";
    let found = &Folder::example("pillbox/ringdown", &[("[time]", lossy)]).json("run case.toml --out out --order 3")["resonances"]
        [0];
    let of_walls = 0.04 * 0.05 / ((2.0 * 0.05 / (BESSEL_ZERO * IMPEDANCE * 1e5)).sqrt() * 0.09);
    assert_below([deviation(&[found["q"].as_f64().unwrap()], &[1.0 / (1e-3 + 1.0 / of_walls)])], [1e-2]);
}

#[test]
fn what_has_no_model_is_refused() {
    let material = |keys: &str| format!("[[material]]\nregions = [2]\n{keys}");
    for (case, command, phrase) in [
        (across(""), "check", "give a `resistance`"),
        (across("resistance = 5\ncapacitance = 1e-12"), "check", "`circuit` is missing"),
        (across("inductance = '3 nF'"), "check", "not a unit of an inductance"),
        (across("resistance = 5").replace("0, 0, 1", "0, 1, 0"), "check", "lumped element 1 joins no two conductors"),
        (across("resistance = 5"), "modes", "`run` finds the resonances"),
        (material("drude = [{ plasma_frequency = 1e9, damping = -1 }]"), "check", "make the fields grow"),
        (material("debye = [{ strength = -1, relaxation_time = 1e-9 }]"), "check", "`strength` must be"),
        (material("permittivity = '1 + x'\ndrude = [{ plasma_frequency = 1e9 }]"), "check", "one number"),
        (material("drude = [{ plasma_frequency = 1e9 }]\n[pml]\nregions = [2]"), "check", "a PML is unstable"),
        (material("quoted_at = 1e9"), "check", "needs a `loss_tangent`"),
        (material("loss_tangent = 0.1\n[time]\nsteps = 9\nintegrator = 'fourth-order'"), "run", "fourth-order"),
    ] {
        let out = if command == "run" { " --out out" } else { "" };
        assert_mentions(&line(false, &case).fails(&format!("{command} case.toml{out}"), 2), &[phrase]);
    }
}

#[test]
fn a_wave_that_poles_shorten_must_be_resolved() {
    let water = "[[material]]\nregions = [2]\ndebye = [{ strength = 80, relaxation_time = '8 ps' }]";
    swept(false, water).warns("check case.toml", &["points per wavelength"]);
}

#[test]
fn a_permittivity_holds_where_it_is_quoted() {
    let case = "[[material]]\nregions = [1, 2]\npermittivity = 4\nloss_tangent = 0.02\nquoted_at = '1 MHz'";
    let answer = swept(false, &format!("order = 2\n{case}")).json("sparams case.toml --out out");
    // By Kramers and Kronig, a constant loss tangent makes it fall like this power.
    let expected = 4.0 * 300f64.powf(-2.0 / PI * 0.02f64.atan());
    assert_below([deviation(&each(&answer["ports"], "effective_permittivity"), &[expected])], [1e-3]);
}

#[test]
fn a_run_counts_the_loss_at_sharp_edges_as_modes_do() {
    let rung = format!("{}[time]\nduration = '200 ns'", crate::time::PULSE.replace("240 MHz", "150 MHz"));
    for pinch in [1.0, 0.1] {
        let lines = [steps(-1.0, 1.0, 4), steps(-1.0, 1.0, 4), steps(0.0, 1.0, 2)];
        let mesh = Grid::new(lines, |[x, y, _]| 1 + i32::from(x < 0.0 && y < 0.0)).pinched(
            [0.5, 0.0, 0.5],
            [0.0, 0.0, 0.5],
            pinch,
        );
        let folder =
            Folder::new(mesh.text(), &format!("order = 2\n[[material]]\nregions = [2]\nconductivity = 1e5\n{rung}"));
        let found = [folder.json("run case.toml --out out")["resonances"][0]["q"].as_f64().unwrap()];
        assert_below([deviation(&found, &each(&folder.json("modes case.toml --count 1")["modes"], "q"))], [0.015]);
    }
}

/// A microstrip with all that remembers: a lossy substrate, lossy walls with sharp edges, and a circuit. It takes local
/// steps.
pub fn board(more: &str) -> Folder {
    let lines = [vec![0.0, 4.0, 8.0, 8.2, 12.0], vec![-4.0, -1.0, 1.0, 4.0], vec![0.0, 1.0, 4.0]];
    let mesh = Grid::new(lines, |[.., z]| 1 + i32::from(z < 1.0)).with_surface(10, |[.., z]| z == 0.0);
    let mesh = mesh.with_surface(10, |[_, y, z]| z == 1.0 && y.abs() <= 1.0).with_surface(11, |[x, ..]| x == 0.0);
    let mesh =
        mesh.with_surface(12, |[x, ..]| x == 12.0).with_surface(13, |[x, y, z]| x == 8.0 && y.abs() <= 1.0 && z <= 1.0);
    let case = "length_unit = 'mm'\norder = 2\n[sweep]\nstart = 2e9\nstop = 16e9\npoints = 5\ntolerance = 1e-2\n[[material]]\nregions = [2]\n\
        permittivity = 4\nloss_tangent = 0.01\n[[boundary]]\nsurfaces = [10]\ntype = 'pec'\nconductivity = 58e6\n";
    let circuit = across("circuit = 'series'\nresistance = 5\ninductance = '3 nH'\ncapacitance = '1 pF'");
    Folder::new(mesh.text(), &format!("{case}{circuit}{}{}{more}", wave(11, ""), wave(12, "")))
}

#[test]
fn a_board_from_a_program_is_that_of_its_file() {
    use holomax::build::{Boundary, CaseBuilder, Lumped, Material, Port, Sweep};
    let folder = board("");
    let answer = folder.json("sparams case.toml --out out");
    let circuit = Lumped::series([13]).direction([0.0, 0.0, 1.0]).resistance(5.0).inductance(3e-9).capacitance(1e-12);
    let case = CaseBuilder::new(folder.file("mesh.msh"))
        .length_unit(1e-3)
        .order(2)
        .sweep(Sweep::new(2e9, 16e9).points(5).tolerance(1e-2));
    let case = case.material(Material::new([2]).permittivity(4.0).loss_tangent(0.01)).lumped(circuit);
    let case = case.boundary(Boundary::pec([10]).conductivity(58e6)).port(Port::wave([11])).port(Port::wave([12]));
    let network = holomax::Study::of(&case.build().unwrap()).sparams().unwrap();
    let typed = two_port(&read(folder.file("out/sparams.s2p")));
    assert_below(
        [worst(typed.iter().zip(network.s(2, 1).unwrap()).map(|(row, built)| (row.1[1] - built).norm()))],
        [1e-9],
    );
    assert_eq!(serde_json::to_value(&network).unwrap()["ports"], answer["ports"]);
    assert!(network.ports == 2 && network.vswr(2).unwrap()[0] > 1.0 && network.input_impedance(3).is_none());
    assert!(folder.json("check case.toml")["local_levels"] != 0);
}
