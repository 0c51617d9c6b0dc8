//! Netgen's `.vol`.

use super::cursor::Cursor;
use super::raw::Raw;
use crate::error::Result;

/// Where Gmsh's ten nodes of a quadratic tetrahedron stand among Netgen's.
const QUADRATIC: [usize; 10] = [0, 1, 2, 3, 4, 7, 5, 6, 9, 8];
/// From this kind on, an identification only pairs surfaces or edges that are close.
const CLOSE: i64 = 3;

pub(super) fn is_netgen(bytes: &[u8]) -> bool {
    let mut cursor = Cursor::new(bytes);
    std::iter::from_fn(|| cursor.line()).find(|line| !line.starts_with(b"#")) == Some(b"mesh3d")
}

pub(super) fn read(bytes: &[u8]) -> Result<Raw> {
    let (mut cursor, mut raw) = (Cursor::new(bytes), Raw::default());
    let (mut pairs, mut kinds) = (Vec::new(), Vec::new());
    loop {
        let line = cursor.line().ok_or_else(|| cursor.truncated())?;
        let keyword = String::from_utf8_lossy(&line[..line.len().min(40)]).into_owned();
        match keyword.as_str() {
            "endmesh" => {
                let is_periodic =
                    |number: u64| kinds.get(number.wrapping_sub(1) as usize).is_none_or(|&kind| kind < CLOSE);
                raw.periodic.extend(pairs.iter().filter(|&&(_, number)| is_periodic(number)).map(|&(pair, _)| pair));
                return Ok(raw);
            }
            "identifications" => {
                for _ in 0..cursor.count_line()? {
                    pairs.push(([cursor.tag()?, cursor.tag()?], cursor.tag()?));
                }
            }
            "identificationtypes" => kinds = (0..cursor.count_line()?).map(|_| cursor.int()).collect::<Result<_>>()?,
            "surfaceelements" | "surfaceelementsgi" | "surfaceelementsuv" | "volumeelements" | "points"
            | "materials" | "bcnames" => {
                cursor.section = format!("`{keyword}`");
                for number in 1..=cursor.count_line()? as u64 {
                    entry(&mut cursor, &mut raw, &keyword, number)?;
                }
                cursor.section.clear();
            }
            "curvedelements" => {
                return Err(cursor.error(
                    "Netgen's own curved elements are not supported; call `SecondOrder()` instead of `Curve()` before saving, \
                     or export the mesh for Gmsh",
                ));
            }
            _ => {}
        }
    }
}

fn entry(cursor: &mut Cursor, raw: &mut Raw, keyword: &str, number: u64) -> Result<()> {
    let nodes = |cursor: &mut Cursor| (0..cursor.count()?).map(|_| cursor.tag()).collect::<Result<Vec<u64>>>();
    match keyword {
        "points" => raw.nodes.push((number, cursor.point()?)),
        "materials" | "bcnames" => {
            let (tag, name) = (cursor.word("a number")?, String::from_utf8_lossy(cursor.rest_of_line()));
            if !name.is_empty() {
                raw.names.insert((if keyword == "materials" { 3 } else { 2 }, tag), name.into());
            }
            return Ok(());
        }
        "volumeelements" => {
            let (material, nodes) = (cursor.word("a material")?, nodes(cursor)?);
            match nodes.len() {
                4 => raw.add(true, number, 1, &nodes, &[material]),
                10 => raw.add(true, number, 2, &QUADRATIC.map(|at| nodes[at]), &[material]),
                5 | 13 => raw.foreign.entry("pyramids").or_default().push(number),
                6 | 12 | 15 => raw.foreign.entry("prisms").or_default().push(number),
                7 | 8 | 20 => raw.foreign.entry("hexahedra").or_default().push(number),
                count => return Err(cursor.error(format_args!("no volume element has {count} nodes"))),
            }
        }
        _ => {
            let (_surface, condition, _inside, _outside) =
                (cursor.int()?, cursor.word("a boundary number")?, cursor.int()?, cursor.int()?);
            match nodes(cursor)? {
                nodes if matches!(nodes.len(), 3 | 6) => raw.add(false, number, 1, &nodes, &[condition]),
                _ => raw.has_surface_elements = true,
            }
        }
    }
    cursor.rest_of_line();
    Ok(())
}
