//! The command line.

use crate::config::Config;
use clap::{ArgGroup, CommandFactory, Parser, ValueEnum};
use polyinv_core::Degree;
use polyinv_core::rust::{MAX_BUDGET, Options, Task, TypeChoice, Verifier};
use std::num::NonZeroU16;
use std::path::PathBuf;

/// Finds and proves the polynomial invariants of loops.
#[derive(Clone, Parser)]
#[command(name = "cargo-polyinv", bin_name = "cargo polyinv", version, styles = clap_cargo::style::CLAP_STYLING)]
#[command(group = ArgGroup::new("task").args(["fix", "check", "emit"]))]
#[command(
    after_help = "Exit status: 0 done; 1 a claim or a denied check is false or undecided; 2 could not run, or some input could not be read."
)]
pub struct Args {
    /// Rust files or folders, which need no manifest [default: the current package or workspace]
    #[arg(value_name = "PATH", conflicts_with_all = ["package", "workspace", "exclude", "lib", "bins", "bin", "examples", "example", "test", "benches", "bench"])]
    pub paths: Vec<PathBuf>,

    /// Highest total degree [default: the highest from 2 to 6 that is cheap for the loop]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Degree::MAX)))]
    pub degree: Option<u32>,
    /// Only functions of this name, such as `gcd` or `Ledger::pay`
    #[arg(long, value_name = "NAME")]
    pub function: Vec<String>,
    /// Multiply the work limit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_BUDGET)))]
    pub budget: Option<u32>,
    /// Decide a formula at the selected loops
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub prove: Vec<String>,
    /// Decide each operation that can panic: prove it, or find an input that makes it
    #[arg(long)]
    pub panics: bool,
    /// Prove that each loop exits, or find the starting values from which it never does
    #[arg(long)]
    pub termination: bool,
    /// Show how the invariants depend on the starting values
    #[arg(long, conflicts_with = "emit")]
    pub parametric: bool,
    /// Show the quantities that each loop conserves from any start
    #[arg(long, conflicts_with = "emit")]
    pub conserved: bool,

    /// Write assertions of what the report shows into the source
    #[arg(long, help_heading = "Assertions")]
    pub fix: bool,
    /// Prove again the assertions that --fix wrote, and every `prove` and `deny`
    #[arg(long, help_heading = "Assertions")]
    pub check: bool,
    /// Fix even if there are uncommitted changes
    #[arg(long, requires = "fix", help_heading = "Assertions")]
    pub allow_dirty: bool,
    /// Fix even if there are staged changes
    #[arg(long, requires = "fix", help_heading = "Assertions")]
    pub allow_staged: bool,
    /// Fix even without version control
    #[arg(long, requires = "fix", help_heading = "Assertions")]
    pub allow_no_vcs: bool,
    /// For polyinv's own tests: also assert what the report hides
    #[arg(long, requires = "fix", hide = true)]
    pub assert_all: bool,

    /// The form of the report
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "human",
        conflicts_with = "emit",
        help_heading = "Output"
    )]
    pub message_format: Format,
    /// Print annotations for a verifier, or the evidence, in place of the report
    #[arg(long, value_name = "WHAT", help_heading = "Output")]
    pub emit: Option<Emit>,
    /// Also show the loops with nothing to show, each with the reason; or every check
    #[arg(long, help_heading = "Output")]
    pub all: bool,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: clap::ColorChoice,
    /// Print no progress and no summary
    #[arg(short, long, conflicts_with = "verbose", help_heading = "Output")]
    pub quiet: bool,
    /// Also show each loop's degree and variables, and all that is proved of it
    #[arg(short, long, action = clap::ArgAction::Count, help_heading = "Output")]
    pub verbose: u8,
    /// The number of threads
    #[arg(short, long, value_name = "N", help_heading = "Output")]
    pub jobs: Option<NonZeroU16>,

    #[command(flatten, next_help_heading = "Package selection")]
    pub packages: Packages,
    #[command(flatten)]
    pub manifest: clap_cargo::Manifest,
    #[command(
        flatten,
        next_help_heading = "Target selection [default: the library and the binaries]"
    )]
    pub targets: Targets,
}

/// clap-cargo's own flags would take `--all` for `--workspace`.
#[derive(Clone, clap::Args)]
#[group(skip)]
pub struct Packages {
    /// Only this package
    #[arg(short, long, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Every package of the workspace
    #[arg(long)]
    pub workspace: bool,
    /// Leave out this package
    #[arg(long, value_name = "SPEC", requires = "workspace")]
    pub exclude: Vec<String>,
}

#[derive(Clone, clap::Args, Default, PartialEq)]
#[group(skip)]
pub struct Targets {
    /// The library
    #[arg(long)]
    pub lib: bool,
    /// All binaries
    #[arg(long)]
    pub bins: bool,
    /// This binary
    #[arg(long, value_name = "NAME")]
    pub bin: Vec<String>,
    /// All examples
    #[arg(long)]
    pub examples: bool,
    /// This example
    #[arg(long, value_name = "NAME")]
    pub example: Vec<String>,
    /// All test targets, and the test code in the others
    #[arg(long)]
    pub tests: bool,
    /// This test target
    #[arg(long, value_name = "NAME")]
    pub test: Vec<String>,
    /// All benchmarks
    #[arg(long)]
    pub benches: bool,
    /// This benchmark
    #[arg(long, value_name = "NAME")]
    pub bench: Vec<String>,
    /// All of the above
    #[arg(long)]
    pub all_targets: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Human,
    Short,
    Json,
    Sarif,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    Kani,
    Verus,
    Creusot,
    Prusti,
    Smtlib,
    Model,
    IntegerModel,
    Certificate,
    Horn,
    // For polyinv's own tests.
    #[value(hide = true)]
    Probes,
}

impl Args {
    /// Cargo passes the subcommand's name as the first argument. A direct call may leave it out.
    pub fn from_environment() -> Self {
        let mut words: Vec<_> = std::env::args_os().collect();
        if words.get(1).is_some_and(|word| word == "polyinv") {
            words.remove(1);
        }
        let args = Self::parse_from(words);
        if args.function.iter().any(|name| name.trim().is_empty()) {
            Self::command()
                .error(clap::error::ErrorKind::InvalidValue, "--function needs a name")
                .exit();
        }
        if args.termination
            && !matches!(
                args.emit,
                None | Some(Emit::IntegerModel | Emit::Smtlib | Emit::Certificate)
            )
        {
            let message =
                "--termination goes only with `--emit integer-model`, `smtlib` or `certificate`";
            Self::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit();
        }
        if args.panics && !matches!(args.emit, None | Some(Emit::Horn)) {
            let message = "--panics goes only with `--emit horn`";
            Self::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit();
        }
        args
    }

    /// Whether test code is asked for, by a target or by a function's name.
    pub fn wants_tests(&self) -> bool {
        let Targets { tests, test, benches, bench, all_targets, .. } = &self.targets;
        *tests || *benches || *all_targets || test.len() + bench.len() + self.function.len() > 0
    }

    /// Whether functions without loops are analysed too.
    pub fn wants_checks(&self) -> bool {
        self.panics || self.emit == Some(Emit::Horn)
    }

    pub fn task(&self) -> Task {
        match self.emit {
            Some(Emit::Kani) => Task::Annotate(Verifier::Kani),
            Some(Emit::Verus) => Task::Annotate(Verifier::Verus),
            Some(Emit::Creusot) => Task::Annotate(Verifier::Creusot),
            Some(Emit::Prusti) => Task::Annotate(Verifier::Prusti),
            Some(Emit::Smtlib | Emit::Model | Emit::IntegerModel | Emit::Certificate) => {
                Task::Evidence
            }
            Some(Emit::Horn) => Task::Horn,
            Some(Emit::Probes) => Task::Probe,
            None if self.fix => Task::Fix,
            None if self.check => Task::Check,
            None => Task::Report,
        }
    }

    /// The `--check` that follows this `--fix`. It has no `--degree`, since assertions need none.
    pub fn for_check(&self) -> Self {
        let mut args = self.clone();
        (args.fix, args.check, args.degree, args.prove) = (false, true, None, Vec::new());
        (args.termination, args.parametric, args.conserved, args.panics) =
            (false, false, false, false);
        args
    }

    /// Where the flags and a package's configuration meet.
    /// A choice of functions leaves out the structs.
    pub fn types(&self) -> Option<TypeChoice> {
        let lists_all = self.message_format == Format::Json || self.all || self.verbose > 0;
        match self.task() {
            _ if !self.function.is_empty() => None,
            Task::Report if lists_all => Some(TypeChoice::All),
            Task::Report if !self.panics => Some(TypeChoice::Changing),
            Task::Report | Task::Check => Some(TypeChoice::Claiming),
            _ => None,
        }
    }

    pub fn options(&self, config: Config) -> Options {
        let mut options = Options::default();
        (options.degree, options.default_degree) = (self.degree, config.degree);
        (options.budget, options.default_budget) = (self.budget, config.budget);
        (options.functions, options.prove) = (self.function.clone(), self.prove.clone());
        (options.termination, options.parametric, options.conserved) =
            (self.termination, self.parametric, self.conserved);
        (options.panics, options.spares_tests) = (self.panics, !self.wants_tests());
        options.only_counts_tests = options.spares_tests
            && self.task() == Task::Report
            && matches!(self.message_format, Format::Human | Format::Short);
        (options.asserts_all, options.task) = (self.assert_all, self.task());
        options
    }
}
