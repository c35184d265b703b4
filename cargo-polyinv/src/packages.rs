//! The roots of the targets that cargo would select.

use crate::args::{Args, Targets};
use crate::config::Config;
use crate::console::{Console, Failure};
use crate::modules::{self, Project, Root, Standing};
use cargo_metadata::{Edition, Metadata, MetadataCommand, Package, Target};

pub fn metadata(mut command: MetadataCommand) -> Result<Metadata, Failure> {
    command.no_deps().exec().map_err(|error| match error {
        cargo_metadata::Error::CargoMetadata { stderr } => {
            Failure(stderr.trim().trim_start_matches("error: ").to_owned())
        }
        other => Failure(format!("cannot run `cargo metadata`: {other}")),
    })
}

pub fn load(args: &Args, console: &Console) -> Result<Project, Failure> {
    let metadata = metadata(args.manifest.metadata()).map_err(|Failure(cause)| {
        let is_absent = cause.starts_with("could not find `Cargo.toml`");
        Failure(if is_absent {
            format!("{cause}; name a file or folder to analyse it without a manifest")
        } else {
            cause
        })
    })?;
    let (shared, packages) =
        (Config::of_workspace(&metadata, console)?, selected(&metadata, args, console)?);
    let Targets { bin, example, test, bench, .. } = &args.targets;
    type IsOfKind = fn(&Target) -> bool;
    let kinds: [(_, _, IsOfKind); 4] = [
        ("bin", bin, Target::is_bin),
        ("example", example, Target::is_example),
        ("test", test, Target::is_test),
        ("bench", bench, Target::is_bench),
    ];
    for (kind, names, is_kind) in kinds {
        let exists = |name: &&String| {
            packages
                .iter()
                .flat_map(|package| &package.targets)
                .any(|target| is_kind(target) && target.name == **name)
        };
        if let Some(missing) = names.iter().find(|name| !exists(name)) {
            return Err(Failure(format!(
                "no {kind} target named `{missing}` in the selected packages"
            )));
        }
    }
    let mut roots = Vec::new();
    for package in packages {
        let config = shared.with_package(package, console)?;
        for target in package.targets.iter().filter(|target| is_selected(target, &args.targets)) {
            roots.push(Root {
                path: target.src_path.clone().into(),
                standing: Standing::Root,
                is_2015: target.edition == Edition::E2015,
                config,
            });
        }
    }
    if roots.is_empty() {
        console.warning("no target is selected");
    }
    Ok(modules::load(roots, Some(metadata.workspace_root.as_std_path())))
}

/// A package's name, `name@version`, or a pattern with `*`.
fn matches(specification: &str, package: &Package) -> bool {
    let (pattern, version) = specification.split_once('@').unwrap_or((specification, ""));
    let mut pieces = pattern.split('*');
    let mut rest = pieces.next().and_then(|first| package.name.strip_prefix(first));
    let last = pieces.next_back();
    for piece in pieces {
        rest = rest.and_then(|rest| Some(rest.split_once(piece)?.1));
    }
    rest.is_some_and(|rest| last.map_or(rest.is_empty(), |last| rest.ends_with(last)))
        && package.version.to_string().starts_with(version)
}

fn selected<'a>(
    metadata: &'a Metadata,
    args: &Args,
    console: &Console,
) -> Result<Vec<&'a Package>, Failure> {
    let (members, wanted) = (metadata.workspace_packages(), &args.packages);
    let is_unknown =
        |specification: &&String| !members.iter().any(|package| matches(specification, package));
    if let Some(unknown) = wanted.package.iter().find(is_unknown) {
        return Err(Failure(format!("package `{unknown}` is not a member of the workspace")));
    }
    wanted.exclude.iter().filter(is_unknown).for_each(|unknown| {
        console.warning(&format!("excluded package `{unknown}` is not a member of the workspace"))
    });
    let among = |specifications: &[String], package: &Package| {
        specifications.iter().any(|it| matches(it, package))
    };
    Ok(match (wanted.workspace, wanted.package.is_empty()) {
        (true, _) => {
            members.into_iter().filter(|package| !among(&wanted.exclude, package)).collect()
        }
        (false, true) => metadata.workspace_default_packages(),
        (false, false) => {
            members.into_iter().filter(|package| among(&wanted.package, package)).collect()
        }
    })
}

fn is_selected(target: &Target, wanted: &Targets) -> bool {
    let (is_default, is_named) =
        (*wanted == Targets::default(), |names: &[String]| names.contains(&target.name));
    if target.is_custom_build() {
        false
    } else if wanted.all_targets || (wanted.tests && target.test) {
        true
    } else if target.is_bin() {
        is_default || wanted.bins || is_named(&wanted.bin)
    } else if target.is_example() {
        wanted.examples || is_named(&wanted.example)
    } else if target.is_test() {
        wanted.tests || is_named(&wanted.test)
    } else if target.is_bench() {
        wanted.benches || is_named(&wanted.bench)
    } else {
        is_default || wanted.lib
    }
}
