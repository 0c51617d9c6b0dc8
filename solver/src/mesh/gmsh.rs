//! Gmsh's MSH 1, 2.2, 4.0 and 4.1, as text and binary.

use std::collections::HashMap;

use super::cursor::{Binary, Cursor};
use super::gmsh_types::{Kind, element_type};
use super::raw::Raw;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    V2,
    V40,
    V41,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    version: Version,
    /// The physical groups of each entity, by dimension and tag.
    entities: HashMap<(i64, i64), Vec<u32>>,
    raw: Raw,
    nodes: Vec<u64>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Raw> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        version: Version::V2,
        entities: HashMap::new(),
        raw: Raw::default(),
        nodes: Vec::new(),
    };
    let mut seen = Vec::new();
    while let Some(line) = reader.cursor.line() {
        let Some(name) = line.strip_prefix(b"$") else { continue };
        reader.cursor.section = format!("${}", name[..name.len().min(40)].escape_ascii());
        let is_known = match (name, reader.version) {
            (b"MeshFormat", _) => reader.format().map(|()| true),
            (b"NOD", _) => reader.listed_nodes(false).map(|()| true),
            (b"ELM", _) => reader.first_elements().map(|()| true),
            (b"Nodes" | b"Elements", _) if !seen.contains(&&b"MeshFormat"[..]) => {
                Err(reader.cursor.error("`$MeshFormat` is missing; save the mesh as MSH 2.2 or 4.1"))
            }
            (b"PhysicalNames", _) => reader.names().map(|()| true),
            (b"Entities", Version::V40 | Version::V41) => reader.entities(false).map(|()| true),
            (b"PartitionedEntities", Version::V40 | Version::V41) => reader.entities(true).map(|()| true),
            (b"Nodes" | b"ParametricNodes", Version::V2) => reader.listed_nodes(name != b"Nodes").map(|()| true),
            (b"Nodes", _) => reader.node_blocks().map(|()| true),
            (b"Elements", Version::V2) => reader.listed_elements().map(|()| true),
            (b"Elements", _) => reader.element_blocks().map(|()| true),
            (b"Periodic", _) => reader.periodic().map(|()| true),
            _ => Ok(false),
        }?;
        let end = [if matches!(name, b"NOD" | b"ELM") { b"$END" } else { b"$End" }, name].concat();
        loop {
            match reader.cursor.line() {
                Some(line) if line.ends_with(&end) && (!is_known || line == end) => break,
                Some(line) if is_known && !end.starts_with(line) => {
                    return Err(reader.cursor.error("the section holds more than its counts say; save the mesh again"));
                }
                Some(_) => {}
                None => return Err(reader.cursor.truncated()),
            }
        }
        seen.push(name);
    }
    reader.cursor.section.clear();
    if seen.iter().any(|&name| matches!(name, b"Elements" | b"ELM")) {
        Ok(reader.raw)
    } else {
        Err(reader
            .cursor
            .error("there is no `$Elements` section, so the file is truncated or was saved before meshing"))
    }
}

impl Reader<'_> {
    fn format(&mut self) -> Result<()> {
        let cursor = &mut self.cursor;
        cursor.binary = None;
        self.version = match cursor.word("a version")? {
            2.0..=2.2 => Version::V2,
            4.0 => Version::V40,
            4.1 => Version::V41,
            _ => return Err(cursor.error("this version of MSH is not supported; save the mesh as MSH 2.2 or 4.1")),
        };
        let (is_binary, size) = (cursor.int()? != 0, cursor.int()?);
        cursor.rest_of_line();
        if is_binary {
            let little = Binary { big_endian: false, wide: size == 8 && self.version != Version::V2 };
            cursor.binary = Some(little);
            match cursor.int()? {
                1 => {}
                0x0100_0000 => cursor.binary = Some(Binary { big_endian: true, ..little }),
                _ => return Err(cursor.error("the binary data are damaged; copy the file again, not as text")),
            }
        }
        Ok(())
    }

    /// A sign only marks the orientation, which does not matter here.
    fn group(tag: i64) -> u32 {
        tag.unsigned_abs().min(u32::MAX.into()) as u32
    }

    fn names(&mut self) -> Result<()> {
        for _ in 0..self.cursor.count_line()? {
            let (dimension, tag) = (self.cursor.word("a dimension")?, self.cursor.word("a tag")?);
            let bytes = self.cursor.rest_of_line();
            // Gmsh on Windows can write names in the local code page, of which Latin-1 is the commonest.
            let name = String::from_utf8(bytes.to_vec())
                .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect());
            let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(&name);
            if !name.is_empty() {
                self.raw.names.insert((dimension, Self::group(tag)), name.into());
            }
        }
        Ok(())
    }

    fn tags(&mut self) -> Result<Vec<u32>> {
        (0..self.cursor.count()?).map(|_| self.cursor.int().map(Self::group)).collect()
    }

    fn entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            if self.version == Version::V40 { self.cursor.tag() } else { self.cursor.size() }?;
            let ghosts = if self.version == Version::V40 { self.cursor.tag() } else { self.cursor.size() }?;
            (0..2 * self.cursor.bounded(ghosts)?).try_for_each(|_| self.cursor.int().map(drop))?;
        }
        let counts = [self.cursor.count()?, self.cursor.count()?, self.cursor.count()?, self.cursor.count()?];
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let (tag, mut parent_dimension) = (self.cursor.int()?, dimension);
                if partitioned {
                    (parent_dimension, _, _) = (self.cursor.int()?, self.cursor.int()?, self.tags()?);
                }
                self.cursor.skip_reals(if dimension == 0 && self.version == Version::V41 { 3 } else { 6 })?;
                let groups = self.tags()?;
                if dimension > 0 {
                    self.tags()?;
                }
                // An interface between partitions carries the groups of the volume that it cuts.
                if parent_dimension == dimension {
                    self.entities.insert((dimension, tag), groups);
                }
            }
        }
        Ok(())
    }

    fn listed_nodes(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.cursor.count_line()? {
            self.raw.nodes.push((self.cursor.tag()?, self.cursor.point()?));
            if parametric {
                let (dimension, _entity) = (self.cursor.int()?, self.cursor.int()?);
                self.cursor.skip_reals(dimension % 3)?;
            }
        }
        Ok(())
    }

    /// Reads the counts that open a section, and returns the number of blocks.
    fn blocks(&mut self) -> Result<usize> {
        let (blocks, _total) = (self.cursor.count()?, self.cursor.count()?);
        if self.version == Version::V41 {
            let _range_of_tags = (self.cursor.size()?, self.cursor.size()?);
        }
        Ok(blocks)
    }

    /// The dimension and the tag of a block's entity.
    fn entity(&mut self) -> Result<(i64, i64)> {
        let (first, second) = (self.cursor.int()?, self.cursor.int()?);
        Ok(if self.version == Version::V41 { (first, second) } else { (second, first) })
    }

    fn tag(&mut self) -> Result<u64> {
        if self.version == Version::V41 { self.cursor.size() } else { self.cursor.tag() }
    }

    fn node_blocks(&mut self) -> Result<()> {
        for _ in 0..self.blocks()? {
            let ((dimension, _), parametric, count) = (self.entity()?, self.cursor.int()? != 0, self.cursor.count()?);
            let tags_first = if self.version == Version::V41 { count } else { 0 };
            let tags: Vec<u64> = (0..tags_first).map(|_| self.tag()).collect::<Result<_>>()?;
            for at in 0..count {
                let tag = tags.get(at).map_or_else(|| self.tag(), |&tag| Ok(tag))?;
                self.raw.nodes.push((tag, self.cursor.point()?));
                self.cursor.skip_reals(if parametric { dimension } else { 0 })?;
            }
        }
        Ok(())
    }

    fn kind(&mut self) -> Result<(Kind, usize)> {
        let code = self.cursor.int()?;
        element_type(code).ok_or_else(|| {
            self.cursor
                .error(format_args!("element type {code} is not supported; mesh with tetrahedra of order 1 to 10"))
        })
    }

    fn element(&mut self, tag: u64, (kind, count): (Kind, usize), groups: &[u32]) -> Result<()> {
        self.nodes.clear();
        for _ in 0..count {
            let node = self.tag()?;
            self.nodes.push(node);
        }
        match kind {
            Kind::Tetrahedron(order) => self.raw.add(true, tag, order, &self.nodes, groups),
            Kind::Triangle => self.raw.add(false, tag, 1, &self.nodes, groups),
            Kind::Quadrangle => self.raw.has_surface_elements = true,
            Kind::PointOrLine => {}
            Kind::Foreign(plural) => self.raw.foreign.entry(plural).or_default().push(tag),
        }
        Ok(())
    }

    fn listed_elements(&mut self) -> Result<()> {
        let mut left = self.cursor.count_line()?;
        while left > 0 {
            // Text gives the type with each element, and binary once for a run of them.
            let first = self.cursor.binary.is_none().then(|| self.cursor.tag()).transpose()?;
            let kind = self.kind()?;
            let run = if first.is_some() { 1 } else { self.cursor.count()? };
            let labels = self.cursor.count()?;
            left = left
                .checked_sub(run)
                .ok_or_else(|| self.cursor.error("there are more elements than the count says"))?;
            for _ in 0..run {
                let tag = first.map_or_else(|| self.cursor.tag(), Ok)?;
                let group = if labels > 0 { Self::group(self.cursor.int()?) } else { 0 };
                (1..labels).try_for_each(|_| self.cursor.int().map(drop))?;
                self.element(tag, kind, &[group])?;
            }
        }
        Ok(())
    }

    /// Those of MSH 1.
    fn first_elements(&mut self) -> Result<()> {
        for _ in 0..self.cursor.count_line()? {
            let (tag, kind, group) = (self.cursor.tag()?, self.kind()?, Self::group(self.cursor.int()?));
            let (_entity, count) = (self.cursor.int()?, self.cursor.count()?);
            if count != kind.1 {
                return Err(self.cursor.error(format_args!("an element of this type has {} nodes", kind.1)));
            }
            self.element(tag, kind, &[group])?;
        }
        Ok(())
    }

    fn periodic(&mut self) -> Result<()> {
        // MSH 2 has this section as text in a binary file too.
        let binary = self.cursor.binary;
        self.cursor.binary = binary.filter(|_| self.version != Version::V2);
        let is_text = self.cursor.binary.is_none();
        let links = if self.version == Version::V41 { self.cursor.size() } else { self.cursor.tag() }?;
        for _ in 0..self.cursor.bounded(links)? {
            let _entities = (self.cursor.int()?, self.cursor.int()?, self.cursor.int()?);
            // The affine map is counted, or else announced by a word or by a count of -1.
            let first = match is_text {
                true => self.cursor.word::<String>("a count")?.parse().unwrap_or(u64::MAX),
                false => self.cursor.size()?,
            };
            let count = match (self.version, first) {
                (Version::V41, _) | (_, u64::MAX) => {
                    self.cursor.skip_reals(first.min(16) as i64)?;
                    self.cursor.count()?
                }
                _ => self.cursor.bounded(first)?,
            };
            for _ in 0..count {
                let pair = [self.tag()?, self.tag()?];
                self.raw.periodic.push(pair);
            }
        }
        self.cursor.binary = binary;
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<()> {
        for _ in 0..self.blocks()? {
            let (entity, kind) = (self.entity()?, self.kind()?);
            let groups = self.entities.get(&entity).cloned().unwrap_or_default();
            if groups.len() > 1000 {
                return Err(self.cursor.error("an entity may belong to at most 1000 physical groups"));
            }
            for _ in 0..self.cursor.count()? {
                let tag = self.tag()?;
                self.element(tag, kind, &groups)?;
            }
        }
        Ok(())
    }
}
