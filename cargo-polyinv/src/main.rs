//! `cargo polyinv`: finds the files, has the core analyse them, and reports or edits.

mod analysis;
mod args;
mod config;
mod console;
mod evidence;
mod fix;
mod memory;
mod modules;
mod packages;
mod paths;
mod render;
mod vcs;
mod z3;

use args::Args;
use console::{Console, Failure};
use polyinv_core::rust::{Task, Verdict};
use std::process::ExitCode;

#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    ClaimFailed = 1,
    CouldNotRun = 2,
}

fn main() -> ExitCode {
    let args = Args::from_environment();
    let console = Console::new(&args);
    let outcome = memory::thread_pool(args.jobs.map(|jobs| jobs.get().into()))
        .map_err(|error| Failure(format!("cannot start threads: {error}")))
        .and_then(|pool| pool.install(|| run(&args, &console)));
    let exit = outcome.unwrap_or_else(|failure| {
        console.error(&failure.0);
        Exit::CouldNotRun
    });
    ExitCode::from(exit as u8)
}

fn run(args: &Args, console: &Console) -> Result<Exit, Failure> {
    let mut project = if args.paths.is_empty() {
        packages::load(args, console)?
    } else {
        paths::load(args, console)?
    };
    if args.task() == Task::Fix {
        vcs::check(project.files.iter().map(|file| file.path.real.as_path()), args)?;
    }
    let mut problems = std::mem::take(&mut project.problems);
    let reports = analysis::analyse(&project, args, console, &mut problems);
    let failing = match args.task() {
        Task::Fix => fix::apply(&project, &reports, args, console, &mut problems)?,
        _ => Vec::new(),
    };
    let text = match args.task() {
        Task::Evidence | Task::Annotate(_) | Task::Probe | Task::Horn => {
            evidence::render(&reports, args, &mut problems)
        }
        _ => render::render(&reports, &project.unread, &problems, args, console),
    };
    problems.iter().chain(&failing).for_each(|problem| console.error(&problem.to_string()));
    console.report(&text)?;
    let mut claims = reports.iter().flat_map(analysis::FileReport::claims);
    let mut checks = reports.iter().flat_map(|file| &file.checks);
    Ok(if !problems.is_empty() {
        Exit::CouldNotRun
    } else if !failing.is_empty()
        || claims.any(|claim| claim.verdict != Verdict::Proved)
        || checks.any(|check| check.denied && check.verdict != Verdict::Proved)
        || (args.check && project.unread.iter().any(|it| it.is_claim()))
    {
        Exit::ClaimFailed
    } else {
        Exit::Done
    })
}
