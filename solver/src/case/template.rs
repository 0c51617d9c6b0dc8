//! A commented case to start from.

use std::path::{Component, Path};

use itertools::Itertools;
use toml::Value;

use crate::error::{Error, Result, refuse};
use crate::mesh::{Group, Mesh, Point};
use crate::parallel;
use crate::physics::{Precision, checked_order};
use crate::units::{LIGHT, with_prefix};

/// The text of a case for a mesh, to be stored as the file `out`.
pub(crate) fn text(mesh_path: &Path, out: &Path, order: usize, precision: Precision) -> Result<String> {
    let mesh = parallel::agree(Mesh::read(mesh_path))?;
    let way = relative(out.parent().unwrap_or(Path::new("")), mesh_path);
    let way = way.map_err(|error| Error::Input(format!("cannot write {}: {error}", out.display())))?;
    Ok(template(&mesh, &way, checked_order(order)?, precision))
}

/// Replaces a file only if asked to, and never a mesh.
pub(crate) fn write(text: &str, mesh_path: &Path, out: &Path, replaces: bool) -> Result<()> {
    parallel::on_root(|| {
        if out.is_file() && (Mesh::is_in(out) || holomax_formula::is_same_file(out, mesh_path)) {
            refuse!("{} is a mesh; name another file with --out", out.display());
        }
        if out.is_file() && !replaces {
            refuse!("{} exists; name another file with --out, or replace it with --force", out.display());
        }
        holomax_formula::replace_file(out, text.as_bytes()).map_err(|error| Error::writing(out, error))
    })
    .map(drop)
}

/// The way from a folder to a file, with forward slashes.
fn relative(folder: &Path, file: &Path) -> std::io::Result<String> {
    let resolve = |path: Option<&Path>| Path::new(".").join(path.unwrap_or(Path::new(""))).canonicalize();
    let (folder, file) = (resolve(Some(folder))?, resolve(file.parent())?.join(file.file_name().unwrap_or_default()));
    let common = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if common <= 1 {
        return Ok(file.to_string_lossy().into());
    }
    let parts = folder.components().skip(common).map(|_| Component::ParentDir).chain(file.components().skip(common));
    Ok(parts.map(|part| part.as_os_str().to_string_lossy()).join("/"))
}

/// One line of TOML, whatever the name holds.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// The groups that have members, each with its name if that is its own, and else with its number.
fn labelled<T>(groups: &[Group<T>]) -> impl Iterator<Item = (&Group<T>, String)> {
    let uses = groups.iter().filter_map(|group| group.name.as_ref()).counts();
    groups.iter().filter(|group| !group.members.is_empty()).map(move |group| {
        let name = group.name.as_ref().filter(|name| uses[name] == 1);
        (group, name.map_or_else(|| group.tag.to_string(), |name| quoted(name)))
    })
}

/// A case that runs as it is: a pulse rings the cavity. `mesh_path` is relative to the case.
fn template(mesh: &Mesh, mesh_path: &str, order: usize, precision: Precision) -> String {
    let [low, high] = mesh.extent;
    let inside = |shares: [f64; 3]| {
        let wanted = low + (high - low).component_mul(&Point::from(shares));
        let centres = (0..mesh.elements.len()).map(|element| mesh.shape(element).middle().0);
        let centre = centres.min_by(|a, b| (a - wanted).norm().total_cmp(&(b - wanted).norm())).unwrap_or(wanted);
        let rounded = |digits: usize| centre.map(|value| format!("{value:.digits$e}").parse().unwrap_or(value));
        let point = (2..17).map(rounded).find(|point| !mesh.locate(point).is_empty()).unwrap_or(centre);
        format!("[{}]", point.iter().map(|&value| Value::from(value)).join(", "))
    };
    let hertz = LIGHT / (high - low).max();
    let (frequency, duration) = (with_prefix(hertz, 2, "Hz"), with_prefix(60.0 / hertz, 2, "s"));
    let size = (high - low).iter().map(|side| format!("{side:.3e}").parse().unwrap_or(*side)).join(" x ");

    let mut text = format!(
        "# Try `holomax check`, `holomax modes` or `holomax run` on this file.\n\
         mesh = {}\n\
         length_unit = \"m\"  # the mesh measures {size}; if you change the unit, scale the times below\n\
         order = {order}  # the degree of the electric field\n\
         precision = \"{}\"  # \"single\" is faster, and \"double\" gives more than five digits\n",
        quoted(mesh_path),
        precision.name()
    );
    for (group, label) in labelled(&mesh.regions) {
        text += &format!(
            "\n# {} elements. Regions without a material are vacuum.\n# [[material]]\n# regions = [{}]\n\
             # permittivity = 1.0\n# permeability = 1.0\n# conductivity = \"0 S/m\"\n",
            group.members.len(),
            label
        );
    }
    for (group, label) in labelled(&mesh.surfaces) {
        let outer = group.members.iter().filter(|&&side| mesh.across(side).is_none()).count();
        text += &format!(
            "\n# {outer} outer faces, which are \"pec\" unless named, and {} inner ones, which are open unless named.\n\
             # [[boundary]]\n# surfaces = [{}]\n# type = \"pec\"  # or \"pmc\", or \"absorbing\"\n",
            (group.members.len() - outer) / 2,
            label
        );
    }
    text + &format!(
        "\n[time]\nduration = \"{duration}\"\n\n\
         [[source]]\ntype = \"dipole\"\nposition = {}  # in the length unit\ndirection = [1, 1, 1]\n\
         waveform = {{ type = \"modulated\", frequency = \"{frequency}\", bandwidth = \"{frequency}\" }}\n\n\
         [[probe]]\nname = \"probe\"\nposition = {}\n\n\
         [output]\nsnapshots = 0  # field files for ParaView\n",
        inside([0.3, 0.37, 0.41]),
        inside([0.71, 0.6, 0.66])
    )
}
