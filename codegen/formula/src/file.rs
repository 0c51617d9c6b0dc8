//! Replacing a file in one step.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Where a chain of symbolic links ends, whether or not a file is there.
fn resolve(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), follow).take(MAX_LINKS).last().unwrap_or_default()
}

/// Whether two paths lead to one file that exists.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Gives a file new content, or else leaves it as it was. Its permissions and the links to it stay. A device or a pipe
/// is written to.
pub fn replace_file(path: &Path, content: &[u8]) -> io::Result<()> {
    let earlier = path.metadata().ok();
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
        return fs::write(path, content);
    }
    let target = resolve(path);
    let stamp = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let draft = target.with_file_name(format!(".holomax-{}-{stamp}.unfinished", std::process::id()));
    let mut file = File::create_new(&draft)?;
    let mut fill = || {
        earlier.iter().try_for_each(|earlier| file.set_permissions(earlier.permissions()))?;
        file.write_all(content)?;
        file.sync_all()?;
        fs::rename(&draft, &target)
    };
    fill().inspect_err(|_| drop(fs::remove_file(&draft)))
}
