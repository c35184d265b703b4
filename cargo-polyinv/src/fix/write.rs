//! Replaces a file of the user's.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Swaps in a complete new file, so that a crash leaves the old one whole.
pub fn replace(path: &Path, old: &str, new: &str) -> io::Result<()> {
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
