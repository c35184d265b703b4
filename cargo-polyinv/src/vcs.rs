//! `--fix` runs only where version control can undo it, as `cargo fix` does.

use crate::args::Args;
use crate::console::{Failure, printable};
use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Output, Stdio};

const MAX_LISTED: usize = 10;

fn git(folder: &Path, arguments: &[&str]) -> Option<Output> {
    Command::new("git")
        .arg("-C")
        .arg(folder)
        .args(arguments)
        .stdin(Stdio::null())
        .output()
        .ok()
        .filter(|output| output.status.success())
}

pub fn check<'a>(files: impl Iterator<Item = &'a Path>, args: &Args) -> Result<(), Failure> {
    if args.allow_no_vcs {
        return Ok(());
    }
    let mut repositories = BTreeSet::new();
    for folder in files.filter_map(Path::parent).collect::<BTreeSet<_>>() {
        let is_ignored = || git(folder, &["check-ignore", "-q", "."]).is_some();
        match git(folder, &["rev-parse", "--show-toplevel"]).filter(|_| !is_ignored()) {
            Some(top) if repositories.insert(top.stdout.clone()) && !args.allow_dirty => {
                check_clean(folder, args)?
            }
            Some(_) => {}
            None if folder.ancestors().any(|above| above.join(".hg").is_dir()) => {}
            None => {
                let folder = printable(&folder.to_string_lossy());
                return Err(Failure(format!(
                    "{folder} is not under version control, so --fix could not be undone; pass --allow-no-vcs to go on"
                )));
            }
        }
    }
    Ok(())
}

fn check_clean(folder: &Path, args: &Args) -> Result<(), Failure> {
    let status = git(folder, &["status", "--porcelain", "--untracked-files=normal"])
        .ok_or_else(|| Failure("`git status` failed".to_owned()))?;
    let mut changes = Vec::new();
    for line in String::from_utf8_lossy(&status.stdout).lines() {
        let is_staged = line.as_bytes().get(1) == Some(&b' ');
        if !(is_staged && args.allow_staged) {
            changes.push(format!(
                "\n  {} ({})",
                line.get(3..).unwrap_or(line),
                if is_staged { "staged" } else { "dirty" }
            ));
        }
    }
    if changes.is_empty() {
        return Ok(());
    }
    let more = if changes.len() > MAX_LISTED {
        format!("\n  and {} more", changes.len() - MAX_LISTED)
    } else {
        String::new()
    };
    changes.truncate(MAX_LISTED);
    Err(Failure(format!(
        "there are uncommitted changes; commit them, or pass --allow-dirty or --allow-staged:{}{more}",
        changes.concat()
    )))
}
