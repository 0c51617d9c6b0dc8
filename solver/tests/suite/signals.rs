//! Sources, probes and units: each gives the right value, or says why not.

use std::f64::consts::{PI, TAU};

use itertools::{Itertools, iproduct};

use crate::grid::{Grid, steps};
use crate::model::{guide, wall, wave};
use crate::time::PULSE;
use crate::validation::{lumped, plates};
use crate::{Folder, LIGHT, assert_mentions, deviation, each, path, read, worst};

const RUN: &str = "run case.toml --out out --force";

fn dipole(position: &str, direction: &str, waveform: &str) -> String {
    format!(
        "[[source]]\ntype = 'dipole'\nposition = [{position}]\ndirection = [{direction}]\nwaveform = {{ {waveform} }}\n"
    )
}

fn probe(position: &str) -> String {
    format!("[[probe]]\nposition = [{position}]\n")
}

const BURST: &str = "type = 'modulated', frequency = 2.1e8, bandwidth = 8e7";

#[test]
fn resonances_are_right_however_seldom_the_probes_are_read() {
    let (mode, exact) = ("[initial]\nelectric = [0, 0, 'sin(pi*x)*sin(pi*y)']\n", [2f64.sqrt() * PI]);
    for (source, every) in iproduct!([dipole("0.4, 0.45, 0.3", "0, 0, 1", BURST), mode.into()], [3, 70, 190]) {
        let case =
            format!("{source}{}[time]\nsteps = 30000\n[output]\nprobes_every = {every}", probe("0.6, 0.55, 0.7"));
        let folder = Folder::new(Grid::cube(2).text(), &case);
        let answer = if every == 3 { folder.is_silent(RUN) } else { folder.warns(RUN, &["aliased", "`probes_every`"]) };
        assert!(deviation(&each(&answer["resonances"], "wavenumber"), &exact) < 1e-3, "{answer}");
    }
}

#[test]
fn a_far_field_must_lie_in_the_band_and_around_all_bodies() {
    let narrow = ("bandwidth = \"8 GHz\"", "bandwidth = \"1.6 GHz\"");
    let at = |hertz: &str| Folder::example("dipole/case", &[narrow, ("[\"4 GHz\"]", &format!("['4 GHz', {hertz}]"))]);
    at("3e9").is_silent("check case.toml");
    at("2.4e9").warns("check case.toml", &["2.40 GHz is outside the band"]);
    assert_mentions(&at("1e9").fails(RUN, 2), &["1.00 GHz is outside the band"]);
    assert_mentions(&at("4").fails(RUN, 2), &["did you mean \"4 GHz\""]);
    Folder::example("dipole/case", &[("[pml]\nregions = [\"layers\"]", "")])
        .warns("check case.toml", &["a wall", "far field"]);
    let glass = ("[pml]", "[[material]]\nregions = ['layers']\npermittivity = 2\n#");
    let folder = Folder::example("sphere/conducting", &[glass, ("#\nregions = [\"layers\"]", "")]);
    folder.warns("check case.toml --order 1", &["lies outside the surface of the far field"]);
}

#[test]
fn walls_cancel_their_components_exactly() {
    let field = |source: &str, warning: &[&str]| {
        let probes = ["0, 0.4, 0.3", "0.01, 0.4, 0.3", "0.4, 0, 0.3", "0, 0.4, 0"].map(probe).concat();
        let case = format!("order = 4\n{}{source}{probes}[time]\nduration = '80 ns'", wall("pmc", "1"));
        let folder = Folder::new(Grid::cube(2).with_surface(1, |[_, y, _]| y == 0.0).text(), &case);
        drop(if warning.is_empty() { folder.is_silent(RUN) } else { folder.warns(RUN, warning) });
        let rows = folder.table("out/probes.csv");
        (2..26).map(|column| worst(rows.iter().map(|row| row[column]))).collect_vec()
    };
    let peaks = field(&dipole("0.6, 0.55, 0.7", "1, 1, 1", BURST), &[]);
    assert!([1, 2, 13, 18, 19, 20].iter().all(|&at| peaks[at] < 1e-15 * peaks[0]), "{peaks:?}");
    assert!(deviation(&[peaks[0], peaks[4], peaks[5]], &[peaks[6], peaks[10], peaks[11]]) < 0.01, "{peaks:?}");
    assert!(worst(field(&dipole("1, 0.55, 0.7", "0, 1, 1", BURST), &["shorts it"])) < 1e-12 * peaks[0]);
    assert!(worst(field(&dipole("0.6, 0, 0.7", "0, 1, 0", BURST), &["shorts it"])) < 1e-12 * peaks[0]);
    let [upright, leaning] =
        ["1, 0, 0", "1, 0, 1"].map(|direction| field(&dipole("1, 0.55, 0.7", direction, BURST), &[])[0]);
    assert!(deviation(&[leaning], &[upright / 2f64.sqrt()]) < 1e-12);
}

#[test]
fn a_probe_on_a_metal_reads_the_field_outside() {
    let mesh =
        Grid::new([vec![0.0, 0.5, 1.0, 1.5], steps(0.0, 1.0, 2), steps(0.0, 1.0, 2)], |[x, ..]| 1 + i32::from(x > 1.0))
            .text();
    let case = |source: &str| {
        let probes = probe("1, 0.4, 0.3") + &probe("0.9999, 0.4, 0.3");
        format!(
            "[[material]]\nregions = [2]\nconductivity = 5e7\n{}{probes}[time]\nduration = '80 ns'",
            dipole(source, "1, 0, 0", BURST)
        )
    };
    let folder = Folder::new(&mesh, &case("0.3, 0.4, 0.6"));
    folder.json(RUN);
    let last = folder.table("out/probes.csv").pop().unwrap();
    assert!(deviation(&[last[2], last[6]], &[last[8], last[12]]) < 1e-2, "{last:?}");
    Folder::new(&mesh, &case("1.2, 0.4, 0.6"))
        .warns("check case.toml", &["inside a metal", "walled off from every source"]);
}

#[test]
fn points_in_doubtful_places_get_a_warning() {
    let source = Folder::example("pml/case", &[("[0, 0, 0]", "[1.4, 0.3, 0.3]")]);
    source.warns("check case.toml --order 2", &["dipole at (1.4, 0.3, 0.3) lies in the PML"]);
    let probes = Folder::example("pml/case", &[("0.85, 0.2", "1.6, 0.2"), ("0.8, 0.85", "0.8, 1.5")]);
    probes.warns("check case.toml --order 2", &["`face` lies in the PML", "likewise 1 more"]);
    let fin = Grid::cube(2).with_surface(1, |[x, _, z]| x == 0.5 && z <= 0.5).text();
    for (position, fault) in [("0.5, 0.3, 0.5", "sharp edge"), ("0.5, 0.3, 0.1", "on a sheet")] {
        Folder::new(&fin, &format!("{}{PULSE}{}", wall("pec", "1"), probe(position)))
            .warns("check case.toml", &[fault]);
    }
}

#[test]
fn absurd_values_get_a_hint_at_once() {
    let line = |sweep: &str| {
        Folder::new(plates(), &format!("length_unit = 'dm'\n{}{}[sweep]\n{sweep}", wall("pmc", "10"), lumped(11, 50.0)))
    };
    for command in ["check case.toml", "sparams case.toml --out out"] {
        for sweep in ["start = 1\nstop = 3", "start = 1000\nstop = 3000"] {
            assert_mentions(&line(sweep).fails(command, 2), &["did you mean \"1 GHz\" to \"3 GHz\""]);
        }
        assert_mentions(
            &line("start = '1 THz'\nstop = '3 THz'").fails(command, 2),
            &["per wavelength", "`length_unit`"],
        );
    }
    line("start = 0\nstop = '1 MHz'").is_silent("check case.toml");
    let mistakes = [
        ("type = 'modulated', frequency = 240, bandwidth = 2e8", "1e-7", "did you mean \"240 MHz\""),
        ("type = 'gaussian', width = 2", "1e-7", "give a unit"),
        ("type = 'gaussian', width = 2e-9, delay = 9", "1e-7", "next to zero"),
        ("type = 'gaussian', width = 2e-9, delay = 0", "1e-7", "under way"),
        ("type = 'gaussian', width = 2e-12", "1e-7", "faster than the time steps"),
        ("type = 'csv', file = 'bare.csv'", "1e-7", "`time (ns)`"),
        ("type = 'csv', file = 'early.csv'", "1e-7", "under way"),
        (BURST, "5", "did you mean \"5 "),
    ];
    for (waveform, duration, hint) in mistakes {
        let folder = Folder::new(
            Grid::cube(1).text(),
            &format!("{}[time]\nduration = {duration}", dipole("0.4, 0.3, 0.6", "0, 0, 1", waveform)),
        );
        folder.write("bare.csv", "0,0\n2,1\n4,0");
        folder.write("early.csv", "t/ns,I\n-4,0\n-1,1\n4,0");
        folder.warns("check case.toml", &[hint]);
        // The modes do not depend on any of it.
        folder.is_silent("modes case.toml --count 1 --order 5");
    }
    Folder::new(Grid::cube(1).text(), "").warns("modes case.toml --count 1 --near 0.24", &["did you mean \"240 MHz\""]);
    let driven = wave(11) + "waveform = { type = 'modulated', frequency = 1e8, bandwidth = 5e7 }";
    Folder::new(guide(&[0.0, 0.5], [9.0; 2], |_| 1), &driven).warns("check case.toml", &["cut-off of 150 MHz"]);
}

#[test]
fn the_examples_get_no_warning() {
    let folders = path("examples").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = folders.flat_map(|folder| folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    let cases = files
        .filter(|file| file.extension().is_some_and(|end| end == "toml") && read(file).contains("mesh = "))
        .collect_vec();
    assert!(cases.len() > 10);
    // That one is only a reference, whose far elements are coarse on purpose.
    cases
        .iter()
        .filter(|case| !case.ends_with("larger.toml"))
        .for_each(|case| drop(Folder::new("", "").is_silent(&format!("check {}", case.display()))));
}

fn ring(mesh: String, ends: &str, waveform: &str) -> Folder {
    let points = dipole("0.45, 0.2, 1.3", "0, 1, 0", waveform) + &probe("0.4, 0.2, 1.1") + &probe("0.6, 0.3, 0.3");
    Folder::new(mesh, &format!("{ends}{points}[time]\nduration = '500 ns'"))
}

const PLANES: [f64; 7] = [0.0, 0.45, 0.9, 1.3, 1.7, 2.15, 2.6];

#[test]
fn an_open_guide_has_no_resonance_however_it_ends() {
    let layered = guide(&steps(-0.9, 3.6, 10), [9.0; 2], |[.., z]| 1 + i32::from(!(0.0..2.7).contains(&z)));
    let empty = || guide(&PLANES, [9.0; 2], |_| 1);
    let ends = [
        (empty(), wave(11) + &wave(12)),
        (empty(), wave(11)),
        (empty(), wall("absorbing", "11, 12")),
        (layered, "[pml]\nregions = [2]\n".into()),
    ];
    for (mesh, ends) in ends {
        let folder = ring(mesh, &ends, "type = 'modulated', frequency = 2e8, bandwidth = 1.4e8");
        assert_eq!(folder.is_silent(RUN)["resonances"], serde_json::json!([]), "{ends}");
        assert_mentions(&read(folder.file("out/report.html")), &["Left out: "]);
    }
    ring(empty(), &(wave(11) + &wave(12)), "type = 'modulated', frequency = 2.9e8, bandwidth = 1e8")
        .warns(RUN, &["second mode"]);
}

#[test]
fn a_resonance_between_ports_is_that_of_the_sweep() {
    let (mesh, ports) = (guide(&PLANES, [0.9, 1.7], |_| 1), wall("pec", "13") + &wave(11) + &wave(12));
    let answer = ring(mesh.clone(), &ports, "type = 'modulated', frequency = 2.2e8, bandwidth = 1e8").is_silent(RUN);
    let [hertz, q] =
        ["frequency_hz", "q"].map(|key| each(&answer["resonances"], key).into_iter().exactly_one().unwrap());
    // A symmetric cavity passes all of the power at its resonance, and half of it at the edges of its band.
    let band =
        format!("[sweep]\nstart = {}\nstop = {}\npoints = 3\n", hertz * (1.0 - 0.5 / q), hertz * (1.0 + 0.5 / q));
    let folder = Folder::new(&mesh, &(band + &ports));
    folder.is_silent("sparams case.toml --out out");
    let powers =
        crate::two_port(&read(folder.file("out/sparams.s2p"))).iter().map(|row| row.1[1].norm_sqr()).collect_vec();
    assert!(deviation(&[powers[1], powers[0] + powers[2]], &[1.0, 1.0]) < 0.02, "{powers:?}");
    let absorbing = wall("pec", "13") + &wall("absorbing", "11, 12");
    ring(mesh, &absorbing, BURST).warns(RUN, &["reflects", "changes the Q"]);
    ring(guide(&PLANES, [0.9, 1.7], |_| 1), &ports, &BURST.replace("2.1e8", "1.8e8")).warns(RUN, &["changes the Q"]);
}

#[test]
fn a_resonance_that_long_guides_hide_is_pointed_out() {
    let planes = [&steps(-13.0, 0.45, 28), &PLANES[2..6], &steps(2.6, 16.0, 28)].concat();
    let case = format!("order = 2\n{}{}{}", wall("pec", "13"), wave(11), wave(12));
    let folder = ring(guide(&planes, [0.9, 1.7], |_| 1), &case, BURST);
    folder.write("case.toml", read(folder.file("case.toml")).replace("500 ns", "1500 ns"));
    folder.warns(RUN, &["near 21", "is left out", "shorten the guides"]);
}

#[test]
fn a_mode_that_is_trapped_below_the_cut_off_is_listed_without_a_q() {
    let mesh = guide(&PLANES, [9.0; 2], |[.., z]| 1 + i32::from((0.9..1.7).contains(&z)));
    let case = format!("[[material]]\nregions = [2]\npermittivity = 2\n{}{}", wave(11), wave(12));
    let found = &ring(mesh, &case, "type = 'modulated', frequency = 1.2e8, bandwidth = 8e7").json(RUN)["resonances"][0];
    let mismatch = |k: f64| {
        let inner = (2.0 * k * k - PI * PI).sqrt();
        inner * (0.4 * inner).tan() - (PI * PI - k * k).sqrt()
    };
    let exact = crate::exact::roots(mismatch, 2.3, 3.1)[0] * LIGHT / TAU;
    assert!(deviation(&[found["frequency_hz"].as_f64().unwrap()], &[exact]) < 0.01 && found["q"].is_null(), "{found}");
}
