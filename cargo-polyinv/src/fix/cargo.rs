//! Runs `cargo check` on a mirror of a workspace.

use super::mirror::{Mirror, private_folder};
use super::workspace::Workspace;
use crate::args::Args;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use cargo_metadata::{Artifact, Message, PackageId, Target};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};
use tempfile::TempDir;

/// Snapshots exist only with debug assertions, and the user's code may differ without them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DebugAssertions {
    On,
    Off,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TargetId {
    package: PackageId,
    root: PathBuf,
    pub name: String,
}

/// One run of the compiler: a target, as itself or as its tests.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unit {
    pub target: TargetId,
    is_test: bool,
}

#[derive(Default)]
pub struct Build {
    /// What compiled, each with the files in which rustc lists what it read.
    pub units: Vec<(Unit, Vec<PathBuf>)>,
    /// The errors and warnings.
    pub diagnostics: Vec<(TargetId, Diagnostic)>,
    /// Why it failed, if it did.
    pub failure: Option<String>,
}

pub struct Cargo {
    pub workspace: Workspace,
    pub mirror: Mirror,
    /// Not the user's own: cargo would take what was built from the mirror for their files' result.
    output: TempDir,
    jobs: Option<String>,
}

impl TargetId {
    fn new(package: PackageId, target: Target) -> Self {
        Self { package, root: target.src_path.into(), name: target.name }
    }
}

pub fn is_error(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.level, DiagnosticLevel::Error | DiagnosticLevel::Ice)
}

/// As the compiler's first line has it.
pub fn headline(diagnostic: &Diagnostic) -> String {
    let level = if is_error(diagnostic) { "error" } else { "warning" };
    let code = diagnostic.code.as_ref().map(|it| format!("[{}]", it.code)).unwrap_or_default();
    format!("{level}{code}: {}", diagnostic.message.lines().next().unwrap_or_default())
}

/// `a-1f.d` is beside `liba-1f.rmeta`. A build script has a folder to itself.
fn dependency_lists(artifact: &Artifact) -> Vec<PathBuf> {
    let of_file = |file: &Path| {
        if artifact.target.is_custom_build() {
            let beside = fs::read_dir(file.parent()?).ok()?.flatten().map(|entry| entry.path());
            return beside.into_iter().find(|it| it.extension().is_some_and(|it| it == "d"));
        }
        let stem = file.file_stem()?.to_str()?;
        Some(file.with_file_name(format!("{}.d", stem.strip_prefix("lib").unwrap_or(stem))))
    };
    artifact.filenames.iter().filter_map(|file| of_file(file.as_std_path())).collect()
}

impl Cargo {
    /// `sources` are all the files that were analysed.
    pub fn new(workspace: Workspace, sources: &[&Path], args: &Args) -> io::Result<Self> {
        let metadata = &workspace.metadata;
        let lock = metadata.workspace_root.join("Cargo.lock").into_std_path_buf();
        let known = metadata.packages.iter().flat_map(|package| {
            package.targets.iter().map(|it| &it.src_path).chain([&package.manifest_path])
        });
        let known = known.map(|path| path.as_std_path()).chain([lock.as_path()]);
        let mirror = Mirror::new(known.chain(sources.iter().copied()))?;
        if lock.exists() {
            mirror.write(&lock, &fs::read(&lock)?)?;
        } else if mirror.path(&lock).is_symlink() {
            fs::remove_file(mirror.path(&lock))?;
        }
        // Where the user builds there is room, and programs may run. The folder is not made for this.
        let output = private_folder(metadata.target_directory.as_std_path())
            .or_else(|_| private_folder(&env::temp_dir()))?;
        let jobs = args.jobs.map(|jobs| format!("--jobs={jobs}"));
        Ok(Self { workspace, mirror, output, jobs })
    }

    /// The file that a diagnostic names, with links resolved.
    pub fn locate(&self, name: &str) -> PathBuf {
        let path =
            self.mirror.path(self.workspace.metadata.workspace_root.as_std_path()).join(name);
        fs::canonicalize(&path).unwrap_or(path)
    }

    /// Checks every target, as `cargo fix` does.
    pub fn check(&self, assertions: DebugAssertions) -> io::Result<Build> {
        let build = self.run(assertions, &["--all-targets"])?;
        // Only tests need the development dependencies, which may be out of reach.
        let never_started = build.units.is_empty() && build.diagnostics.is_empty();
        if never_started { self.run(assertions, &[]) } else { Ok(build) }
    }

    fn run(&self, assertions: DebugAssertions, targets: &[&str]) -> io::Result<Build> {
        let Workspace { metadata, manifest, folder, selection, .. } = &self.workspace;
        let is_on = assertions == DebugAssertions::On;
        // For each member alone, so that the dependencies are built once.
        let profiles = metadata.packages.iter().map(|package| {
            format!("--config=profile.dev.package.\"{}\".debug-assertions={is_on}", package.name)
        });
        let output = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
            .args(["check", "--keep-going", "--message-format=json", "--color=never"])
            .arg("--manifest-path")
            .arg(self.mirror.path(manifest))
            .args(targets)
            .args(selection)
            .args(profiles)
            .args(&self.jobs)
            .env("CARGO_TARGET_DIR", self.output.path())
            .env("CARGO_BUILD_BUILD_DIR", self.output.path())
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()?;
        if output.status.code().is_none() {
            return Err(io::Error::other(format!("it was stopped ({})", output.status)));
        }
        let mut build = Build::default();
        for line in output.stdout.split(|&byte| byte == b'\n') {
            match serde_json::from_slice(line) {
                Ok(Message::CompilerArtifact(it)) => {
                    let (lists, is_test) = (dependency_lists(&it), it.profile.test);
                    let target = TargetId::new(it.package_id, it.target);
                    build.units.push((Unit { target, is_test }, lists));
                }
                Ok(Message::CompilerMessage(it))
                    if is_error(&it.message) || it.message.level == DiagnosticLevel::Warning =>
                {
                    build.diagnostics.push((TargetId::new(it.package_id, it.target), it.message));
                }
                _ => {}
            }
        }
        // Cargo's order depends on which compiler finishes first.
        build.diagnostics.sort_by(|a, b| a.0.cmp(&b.0));
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            let error = build.diagnostics.iter().map(|it| &it.1).find(|it| is_error(it));
            let own = stderr.lines().find(|line| line.starts_with("error")).map(str::to_owned);
            build.failure = error.map(headline).or(own).or_else(|| Some(output.status.to_string()));
        }
        Ok(build)
    }
}
