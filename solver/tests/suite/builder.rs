//! Cases that a program builds, against the case files that say the same.

use holomax::build::{
    Axis, Boundary, CaseBuilder, FarField, Integrator, Material, Mesh, Output, Pml, Port, Source, Sweep, Time, Value,
    Waveform,
};
use holomax::{Edges, Error, ModeSearch, Reuse, Study};

use crate::grid::{Grid, steps};
use crate::{Folder, assert_mentions, deviation};

fn builder(folder: &Folder) -> CaseBuilder {
    CaseBuilder::new(folder.file("mesh.msh"))
}

/// Every byte, the checkpoint's too: so either can resume the other.
#[track_caller]
fn assert_same_files(folder: &Folder, count: usize) {
    let names = folder.file("typed").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| !name.starts_with('.') && name != "report.html").collect();
    assert_eq!(names.len(), count, "{names:?}");
    for name in names {
        let [typed, built] = ["typed", "built"].map(|out| std::fs::read(folder.file(out).join(&name)).unwrap());
        assert!(typed == built, "{name}");
    }
}

#[test]
fn an_open_run_with_every_key_is_that_of_its_file() {
    let is_on_box = |at: [f64; 3]| at.iter().all(|x| (1.0..=4.0).contains(x));
    let lines = [6, 5, 5].map(|count| steps(0.0, count as f64, count));
    let mut grid = Grid::new(lines, |[x, y, z]| if x > 5.0 { 2 } else { 1 + 2 * i32::from([x, y, z] == [2.5; 3]) });
    for (axis, level) in itertools::iproduct!(0..3, [1.0, 4.0]) {
        grid = grid.with_surface(4, |at| is_on_box(at) && at[axis] == level);
    }
    let folder = Folder::new(
        grid.with_surface(5, |[x, ..]| x == 0.0).with_surface(6, |[_, y, _]| y == 0.0).text(),
        "length_unit = 0.01\norder = 2\npenalty = 0.7\n\
         [[material]]\nregions = [3]\npermittivity = 2\nconductivity = 0.1\n\
         [[boundary]]\nsurfaces = [5]\ntype = 'absorbing'\n[[boundary]]\nsurfaces = [6]\ntype = 'pmc'\n\
         [pml]\nregions = [2]\nreflection = 1e-3\n\
         [time]\nduration = 4e-10\ncourant = 0.8\nintegrator = 'symplectic-euler'\n\
         [[source]]\ntype = 'dipole'\nposition = [2.4, 2.3, 2.2]\ndirection = [0, 1, 1]\nmoment = 1e-6\n\
         waveform = { type = 'gaussian', width = 3e-11, delay = 1.5e-10 }\n\
         [[probe]]\nname = 'p'\nposition = [0.5, 0.6, 0.7]\n\
         [far_field]\nsurfaces = [4]\nfrequencies = [2e9, 3e9]\nresolution = 30\n\
         [output]\nprobes_every = 2\nenergy_every = 3\nsnapshots = 2\ncheckpoint_every = 99\nslice_axis = 'y'\nslice_at = 1.5",
    );
    let output = Output::new().probes_every(2).energy_every(3).snapshots(2).checkpoint_every(99.0);
    let case = builder(&folder)
        .length_unit(0.01)
        .order(2)
        .penalty(0.7)
        .material(Material::new([3]).permittivity(2).conductivity(0.1))
        .boundary(Boundary::absorbing([5]))
        .boundary(Boundary::pmc([6]))
        .pml(Pml::new([2]).reflection(1e-3))
        .time(Time::new().duration(4e-10).courant(0.8).integrator(Integrator::SymplecticEuler))
        .source(
            Source::dipole([2.4, 2.3, 2.2], [0.0, 1.0, 1.0], Waveform::gaussian().width(3e-11).delay(1.5e-10))
                .moment(1e-6),
        )
        .probe("p", [0.5, 0.6, 0.7])
        .far_field(FarField::new([4], [2e9, 3e9]).resolution(30.0))
        .output(output.slice_axis(Axis::Y).slice_at(1.5));
    let typed = folder.json("run case.toml --out typed");
    let built = Study::of(&case.build().unwrap()).folder(folder.file("built"), Reuse::Refuse).run().unwrap();
    assert_eq!(serde_json::to_value(built).unwrap(), typed);
    assert_same_files(&folder, 8);

    let text = crate::read(folder.file("case.toml"));
    let wave = "[[source]]\ntype = 'plane-wave'\nsurfaces = [4]\ndirection = [1, 0, 0]\npolarization = [0, 0, 1]\n\
        amplitude = 3\nwaveform = { type = 'modulated', frequency = 3e9, bandwidth = 3e10 }";
    folder.write("case.toml", format!("{text}\n{wave}"));
    let pulse = Waveform::modulated(3e9).bandwidth(3e10);
    let case = case.source(Source::plane_wave([4], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0], pulse).amplitude(3.0));
    folder.json("run case.toml --out typed --force");
    Study::of(&case.build().unwrap()).folder(folder.file("built"), Reuse::Replace).run().unwrap();
    assert_same_files(&folder, 8);
}

#[test]
fn tensors_formulas_and_losses_are_those_of_a_file() {
    let notched =
        Grid::new([0; 3].map(|_| steps(0.0, 2.0, 2)), |[x, y, z]| if x + y > 2.5 { 0 } else { 1 + i32::from(z > 1.0) });
    let folder = Folder::new(
        notched.with_surface(3, |[.., z]| z == 0.0).text(),
        "order = 2\nedges = 'weak'\n[[material]]\nregions = [1]\npermittivity = [[2, 0.5, 0], [0.5, 2, 0], [0, 0, 1]]\n\
         loss_tangent = 0.01\n[[material]]\nregions = [2]\npermeability = ['1 + x', 1, 1.5]\n\
         [[boundary]]\nsurfaces = [3]\ntype = 'pec'\nconductivity = 1e6\n\
         [initial]\nelectric = ['y', 'z', 'x']\nmagnetic = [0, 0.001, 0]\n[time]\nsteps = 9\nstep = 1e-11",
    );
    let case = builder(&folder)
        .order(2)
        .edges(Edges::Weak)
        .material(
            Material::new([1]).permittivity([[2.0, 0.5, 0.0], [0.5, 2.0, 0.0], [0.0, 0.0, 1.0]]).loss_tangent(0.01),
        )
        .material(Material::new([2]).permeability([Value::from("1 + x"), 1.into(), 1.5.into()]))
        .boundary(Boundary::pec([3]).conductivity(1e6))
        .initial_electric(["y", "z", "x"])
        .initial_magnetic([0.0, 0.001, 0.0])
        .time(Time::new().steps(9).step(1e-11));
    let case = case.build().unwrap();
    let modes = Study::of(&case).modes(&ModeSearch::lowest(2)).unwrap();
    assert_eq!(serde_json::to_value(modes).unwrap(), folder.json("modes case.toml --count 2"));
    folder.json("run case.toml --out typed");
    Study::of(&case).folder(folder.file("built"), Reuse::Refuse).run().unwrap();
    assert_same_files(&folder, 2);
}

#[test]
fn ports_and_samples_are_those_of_a_file() {
    let guide = Grid::new([steps(0.0, 2.0, 2), steps(0.0, 1.0, 1), steps(0.0, 3.0, 3)], |_| 1);
    let folder = Folder::new(guide.with_surface(2, |[.., z]| z == 0.0).text(), "");
    let line = Folder::example("parallel_plate/case", &[]);
    let ports = "order = 1\nlength_unit = 0.001\n[[boundary]]\nsurfaces = ['sides']\ntype = 'pmc'\n\
        [[port]]\nsurfaces = ['far']\ntype = 'lumped'\ndirection = [0, 0, 1]\nresistance = 200\n\
        [[port]]\nsurfaces = ['near']\ntype = 'lumped'\ndirection = [0, 0, 1]\n";
    let near = Port::lumped(["near"], [0.0, 0.0, 1.0]);
    let case = builder(&line).order(1).length_unit(1e-3).boundary(Boundary::pmc(["sides"]));
    let case = case.port(Port::lumped(["far"], [0.0, 0.0, 1.0]).resistance(200.0));

    line.set_case(&format!("{ports}[sweep]\nstart = 1e9\nstop = 2e9\npoints = 3\ndecay = 1e-6"));
    line.json("sparams case.toml --out typed");
    let swept = case.clone().port(near.clone()).sweep(Sweep::new(1e9, 2e9).points(3).decay(1e-6)).build().unwrap();
    Study::of(&swept).folder(line.file("built"), Reuse::Refuse).sparams().unwrap();
    assert_same_files(&line, 4);

    line.write("w.csv", "0,0\n1e-10,2\n3e-10,0");
    line.set_case(&format!("{ports}voltage = 3\nwaveform = {{ type = 'csv', file = 'w.csv' }}\n[time]\nsteps = 99"));
    line.json("run case.toml --out typed --force");
    let driven = |peak: f64| {
        let port = near.clone().voltage(3.0).waveform(Waveform::samples([[0.0, 0.0], [1e-10, peak], [3e-10, 0.0]]));
        let case = case.clone().port(port).time(Time::new().steps(99)).build().unwrap();
        Study::of(&case).folder(line.file("driven"), Reuse::Resume).run()
    };
    let typed: Vec<_> = line.table("typed/ports.csv").iter().map(|row| row[3]).collect();
    assert_eq!(driven(2.0).unwrap().signal("port2.V").unwrap().values, typed);
    assert_mentions(&driven(2.5).unwrap_err().to_string(), &["another case", "waveforms differ"]);

    folder.set_case("order = 1\n[[port]]\nsurfaces = [2]\ntype = 'wave'\ndirection = [0, -1, 0]\n[sweep]\nstart = 1e8\nstop = 1.2e8");
    folder.json("sparams case.toml --out typed");
    let case =
        builder(&folder).order(1).port(Port::wave([2]).direction([0.0, -1.0, 0.0])).sweep(Sweep::new(1e8, 1.2e8));
    Study::of(&case.build().unwrap()).folder(folder.file("built"), Reuse::Refuse).sparams().unwrap();
    assert_same_files(&folder, 4);
}

#[test]
fn a_mesh_from_arrays_has_the_exact_modes() {
    // A quarter of a cube of side 2, cut at its magnetic planes of symmetry, and filled with the index 2.
    let grid =
        Grid::new([steps(0.0, 1.0, 2), steps(0.0, 1.0, 2), steps(0.0, 1.0, 1)], |[x, ..]| 1 + i32::from(x > 0.5));
    let mesh = grid.with_surface(7, |[x, ..]| x == 1.0).with_surface(7, |[_, y, _]| y == 1.0).arrays();
    let case = CaseBuilder::with_mesh(mesh).order(5).boundary(Boundary::pmc(["7"]));
    let case = case.material(Material::new(["1"]).permittivity(4)).material(Material::new([2]).permittivity(4.0));
    let lowest = ModeSearch::lowest(1).find(&case.build().unwrap()).unwrap()[0].wavenumber;
    assert!(deviation(&[lowest], &[std::f64::consts::PI / 8f64.sqrt()]) < 1e-7);
}

#[test]
fn a_checkpoint_knows_its_arrays() {
    let folder = Folder::new("", "");
    let run = |mesh: Mesh| {
        let case = CaseBuilder::with_mesh(mesh).order(1).time(Time::new().steps(2)).build().unwrap();
        Study::of(&case).folder(folder.file("out"), Reuse::Resume).run()
    };
    run(tetrahedron(1.0)).unwrap();
    run(tetrahedron(1.0)).unwrap();
    for other in [tetrahedron(1.01), tetrahedron(1.0).region("a", [0]), tetrahedron(1.0).surface("a", [[0, 1, 2]])] {
        assert_mentions(&run(other).unwrap_err().to_string(), &["its mesh differs"]);
    }
    // Stored checkpoints hold this CRC-32, which is zlib's of the counts and the numbers as 8 bytes each.
    let bytes = std::fs::read(folder.file("out/checkpoint.bin")).unwrap();
    assert_mentions(&String::from_utf8_lossy(&bytes), &["\"mesh\":4189638333,"]);
}

fn tetrahedron(size: f64) -> Mesh {
    Mesh::new([[0.0; 3], [size, 0.0, 0.0], [0.0, size, 0.0], [0.0, 0.0, size]], [[0, 1, 2, 3]])
}

#[track_caller]
fn assert_refused(case: CaseBuilder, phrases: &[&str]) {
    let Err(Error::Input(message)) = case.build() else { panic!("{phrases:?}: not refused") };
    assert_mentions(&message, phrases);
}

#[test]
fn bad_arrays_are_refused() {
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 1.0, 1.0]];
    let meshes = [
        (Mesh::new([], []), "no tetrahedra"),
        (Mesh::new(corners, [[1, 2, 3, 5]]), "element 0 uses node 5"),
        (Mesh::new(corners, [[0, 1, 2, 2]]), "element 0"),
        (Mesh::new(corners, [[0, 1, 2, 3], [3, 2, 1, 0]]), "element 1 has the corners of an earlier one"),
        (tetrahedron(f64::NAN), "node 1 has a coordinate that is not finite"),
        (tetrahedron(1.0).region("a", [1]), "`a` has element 1"),
        (tetrahedron(1.0).surface("a", [[0, 1, usize::MAX]]), "`a` uses node"),
        (Mesh::new(corners, [[0, 1, 2, 3]]).surface("a", []).surface("b", [[1, 2, 4]]), "[1, 2, 4] of the surface `b`"),
    ];
    meshes.into_iter().for_each(|(mesh, phrase)| assert_refused(CaseBuilder::with_mesh(mesh), &[phrase]));
}

#[test]
fn a_refusal_names_the_table_and_the_key() {
    let cube = || CaseBuilder::with_mesh(Grid::cube(1).with_surface(2, |[x, ..]| x == 0.0).arrays());
    let dipole = |at, waveform| cube().source(Source::dipole(at, [0.0, 0.0, 1.0], waveform));
    let (pulse, centre) = (Waveform::gaussian().width(1e-9), [0.5; 3]);
    let cases: [(CaseBuilder, &[&str]); 19] = [
        (CaseBuilder::new("none.msh"), &["cannot read none.msh"]),
        (cube().order(usize::MAX), &["`order`", "from 1 to"]),
        (cube().length_unit(f64::NAN), &["`length_unit`"]),
        (cube().penalty(f64::NAN), &["`penalty`"]),
        (cube().material(Material::new(["glass"])), &["material 1: `regions`", "no region `glass`"]),
        (
            cube().material(Material::new(["1"])).material(Material::new([1])),
            &["material 2", "the material of material 1"],
        ),
        (cube().material(Material::new([1]).permittivity(-1)), &["material 1: `permittivity`", "positive"]),
        (cube().material(Material::new([1]).permittivity("1 +")), &["material 1: `permittivity`"]),
        (cube().material(Material::new([1]).conductivity(f64::NAN)), &["material 1: `conductivity`"]),
        (cube().boundary(Boundary::pmc(["2"])).port(Port::wave(["2"])), &["port 1: `surfaces`", "that of boundary 1"]),
        (cube().port(Port::wave(["2"]).resistance(50.0)), &["port 1: `resistance`"]),
        (cube().probe("a", centre).probe("b", [f64::NAN; 3]), &["probe 2: `position`"]),
        (dipole([2.0; 3], pulse.clone()), &["source 1: `position`", "outside the mesh"]),
        (dipole(centre, pulse.delay(f64::INFINITY)), &["source 1: `delay`"]),
        (dipole(centre, Waveform::modulated(1e9)), &["source 1: `waveform`", "`width` or `bandwidth`"]),
        (dipole(centre, Waveform::samples([[1.0, 0.0], [1.0, 1.0]])), &["`samples`", "must rise"]),
        (dipole(centre, Waveform::samples([[0.0, 0.0], [1.0, f64::NAN]])), &["`samples`", "sample 1 is not finite"]),
        (cube().sweep(Sweep::new(f64::NAN, 1e9)), &["`start`"]),
        (cube().time(Time::new().steps(u64::MAX)), &["`steps` must be from 1"]),
    ];
    cases.into_iter().for_each(|(case, phrases)| assert_refused(case, phrases));
}
