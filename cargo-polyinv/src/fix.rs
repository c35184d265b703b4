//! Writes the edits of `--fix`.

use crate::analysis::FileReport;
use crate::console::{Console, Problem, counted};
use polyinv_core::rust::{Edit, Purpose, SourceFile};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

pub fn apply(reports: &[FileReport], console: &Console, problems: &mut Vec<Problem>) {
    let mut total = 0;
    for file in reports.iter().filter(|file| !file.edits.is_empty()) {
        let (name, old) = (&file.path.shown, file.source.text());
        if let Err(error) =
            edited(old, &file.edits).and_then(|new| replace(&file.path.real, old, &new))
        {
            problems.push(Problem::in_file(name, format!("the file was not changed: {error}")));
            continue;
        }
        let mut added = 0;
        for edit in &file.edits {
            match &edit.purpose {
                Purpose::Assert(equations) => added += equations.len(),
                Purpose::RemoveStale(equation) => {
                    console.warning(&format!(
                        "{name}:{}: removed the stale assertion `{equation}`",
                        file.source.position(edit.bytes.start).0
                    ));
                }
                _ => {}
            }
        }
        console.status("Fixed", &format!("{name} ({} added)", counted(added, "assertion")));
        total += 1;
    }
    if total == 0 && problems.is_empty() {
        console.status("Finished", "with nothing to change");
    }
}

fn edited(old: &str, edits: &[Edit]) -> io::Result<String> {
    let mut ordered: Vec<_> = edits.iter().collect();
    ordered.sort_by_key(|edit| (edit.bytes.start, edit.bytes.end));
    let (mut new, mut done) = (String::new(), 0);
    for edit in ordered {
        new += old
            .get(done..edit.bytes.start)
            .ok_or_else(|| io::Error::other("internal error: two edits overlap"))?;
        new += &edit.text;
        done = edit.bytes.end;
    }
    new += &old[done..];
    SourceFile::parse(new.clone())
        .map(|_| new)
        .map_err(|error| io::Error::other(format!("the result would not parse ({error})")))
}

/// Swaps in a complete new file, so that a crash leaves the old one whole.
fn replace(path: &Path, old: &str, new: &str) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut temporary = tempfile::Builder::new()
        .prefix(".polyinv")
        .tempfile_in(path.parent().unwrap_or(Path::new(".")))?;
    temporary.write_all(new.as_bytes())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        // Only root may give a file away, and anyone else already owns what they write.
        let _ = std::os::unix::fs::fchown(
            temporary.as_file(),
            Some(metadata.uid()),
            Some(metadata.gid()),
        );
    }
    temporary.as_file().set_permissions(metadata.permissions())?;
    temporary.as_file().sync_all()?;
    if fs::read(path)? != old.as_bytes() {
        return Err(io::Error::other("something else changed it during the analysis"));
    }
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changed_meanwhile_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.rs");
        fs::write(&path, "// edited").unwrap();
        assert!(replace(&path, "// as analysed", "// fixed").is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "// edited");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
