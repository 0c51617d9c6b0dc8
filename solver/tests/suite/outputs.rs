//! Reports, and files that other programs read back.

use std::process::Command;

use crate::time::PULSE;
use crate::two_port;
use crate::validation::plates;
use crate::{Folder, assert_mentions, deviation, path, read, worst};

#[test]
fn names_stay_text() {
    let mesh = read(path("examples/meshes/box_coarse.msh")).replace("\"wall\"", "\"<script>alert(1)</script>\"");
    let folder = Folder::new(mesh, &format!("{PULSE}name = '=cmd(\"a\",<b>)'\n[time]\nduration = '200 ns'"));
    folder.json("run case.toml --out out");
    let report = read(folder.file("out/report.html"));
    assert!(!report.contains("<script") && !report.contains("<b>") && !report.contains("src=\"http"));
    assert_mentions(
        &report,
        &[
            "&lt;script&gt;",
            "&lt;b&gt;",
            "Set-up",
            "Energy",
            "Probes",
            "Spectra",
            "Resonances",
            "224.07",
            "<svg",
            "data:image/png",
        ],
    );
    let header = csv::Reader::from_path(folder.file("out/probes.csv")).unwrap().headers().unwrap().clone();
    assert_eq!((header.len(), &header[2]), (8, "'=cmd(\"a\",<b>).Ex"));
}

#[track_caller]
pub fn python(script: &str, arguments: &[String]) -> Vec<f64> {
    let output = Command::new("python3").arg(path("solver/tests").join(script)).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect()
}

#[test]
#[ignore = "needs Python with vtk"]
fn python_vtk_reads_the_field_inside_curved_elements() {
    for (order, tolerance) in [(3, 1e-2), (8, 1e-5)] {
        let points = [[4.8, 0.7, 1.1], [-1.2, -4.7, 3.3], [0.3, 0.2, 2.1]];
        let probes: String = points.iter().map(|point| format!("[[probe]]\nposition = {point:?}\n")).collect();
        let case = format!(
            "order = {order}\n[initial]\nelectric = ['y', '-x*z/9', 'sin(x/3)']\n[time]\nsteps = 2\ncourant = 1e-5\n[output]\nsnapshots = 2\n{probes}"
        );
        let folder = Folder::new(read(path("examples/pillbox/pillbox.msh")), &case);
        folder.json("run case.toml --out out");
        assert_mentions(&read(folder.file("out/fields.pvd")), &["fields_00001.vtu", "fields_00002.vtu"]);
        let arguments = [folder.file("out/fields_00002.vtu").display().to_string()]
            .into_iter()
            .chain(points.concat().iter().map(f64::to_string))
            .collect::<Vec<_>>();
        let (found, probed) = (python("read_vtk.py", &arguments), folder.table("out/probes.csv").pop().unwrap());
        assert_eq!(found[0], 113.0);
        let errors = found[1..]
            .chunks(3)
            .zip(probed[2..].chunks(6))
            .flat_map(|(found, probed)| found.iter().zip(probed).map(|(a, b)| a - b));
        assert!(found.len() == 10 && worst(errors) < tolerance, "order {order}: {found:?} {probed:?}");
    }
}

#[test]
#[ignore = "needs Python with scikit-rf"]
fn python_scikit_rf_reads_touchstone() {
    for ohms in [vec![50.0], vec![75.0, 75.0], vec![50.0, 200.0], vec![60.0; 3], vec![50.0, 60.0, 70.0]] {
        let port = |(ohms, surface)| {
            format!("[[port]]\nsurfaces = [{surface}]\ntype = 'lumped'\ndirection = [0, 0, 1]\nresistance = {ohms}\n")
        };
        let line =
            "order = 2\n[sweep]\nstart = 1e5\nstop = 3e8\npoints = 4\n[[boundary]]\nsurfaces = [10]\ntype = 'pmc'\n";
        let folder = Folder::new(plates(), &(line.to_string() + &ohms.iter().zip(11..).map(port).collect::<String>()));
        folder.json("sparams case.toml --out out");
        let file = folder.file(&format!("out/sparams.s{}p", ohms.len()));
        let found = python("read_touchstone.py", &[file.display().to_string()]);
        assert!(found[0] == 4.0 && deviation(&found[1..], &ohms) < 1e-12, "{found:?}");
        // At the lowest frequency the ports are simply in parallel, or shorted by the far end.
        let total =
            ohms.iter().map(|ohms: &f64| ohms.recip()).sum::<f64>() * if ohms.len() == 1 { f64::INFINITY } else { 1.0 };
        let expected = itertools::iproduct!(0..ohms.len(), 0..ohms.len())
            .map(|(a, b)| 2.0 / (total * (ohms[a] * ohms[b]).sqrt()) - f64::from(a == b));
        assert!(worst(expected.zip(&found[1 + ohms.len()..]).map(|(a, b)| a - b)) < 2e-2, "{found:?}");
        assert!(ohms.len() != 2 || (two_port(&read(file))[0].1[1].re - found[5]).abs() < 1e-12);
    }
}
