//! Running the command, the macro and rustc from tests.

use serde_json::Value;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The command's executable and the macro's library, which cargo does not build for another package's tests.
fn artifacts() -> &'static (PathBuf, PathBuf) {
    static BUILT: OnceLock<(PathBuf, PathBuf)> = OnceLock::new();
    BUILT.get_or_init(|| {
        let profile = if cfg!(debug_assertions) { "test" } else { "release" };
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(ROOT).args([
            "build",
            "--bins",
            "--examples",
            "--message-format=json",
            "--profile",
            profile,
        ]);
        let built = Run::of(&mut cargo).succeeds();
        let messages: Vec<Value> =
            built.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let file = |name: &str| {
            PathBuf::from(
                messages
                    .iter()
                    .find(|it| it["target"]["name"] == name && it["filenames"].is_array())
                    .unwrap()["filenames"][0]
                    .as_str()
                    .unwrap(),
            )
        };
        (file("cargo-polyinv"), file("polyinv_macro"))
    })
}

pub fn executable() -> &'static Path {
    &artifacts().0
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } =
            command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        Self {
            code: status.code(),
            stdout: String::from_utf8_lossy(&stdout).into(),
            stderr: String::from_utf8_lossy(&stderr).into(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Asserts that either stream has this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in:\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.stdout, self.stderr))
    }
}

/// A folder outside the checkout.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("CLICOLOR_FORCE")
            .env_remove("RUST_BACKTRACE");
        command
    }

    pub fn run(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Run {
        Run::of(self.command(program).args(arguments))
    }

    pub fn polyinv(&self, arguments: &[&str]) -> Run {
        self.run(executable(), &[&["polyinv"], arguments].concat())
    }

    pub fn fix(&self, name: &str) -> Run {
        self.polyinv(&[name, "--fix", "--allow-no-vcs"]).succeeds()
    }

    /// Compiles a file into `program`, with the macro at hand. `driver` is `rustc` or `clippy-driver`.
    pub fn compile(&self, driver: &str, name: &str, flags: &[&str]) -> Run {
        let library = format!("polyinv_macro={}", artifacts().1.display());
        let edition = if flags.contains(&"--edition") { &[][..] } else { &["--edition", "2024"] };
        self.run(driver, &[&[name, "-o", "program", "--extern", &library], edition, flags].concat())
    }

    /// What a file prints when it is compiled and run.
    #[track_caller]
    pub fn output_of(&self, name: &str, flags: &[&str]) -> String {
        self.compile("rustc", name, flags).succeeds();
        self.run(self.path("program"), &[]).succeeds().stdout
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            eprintln!("the test's files are kept in {}", self.0.path().display());
        }
    }
}

pub fn case_file(name: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join("tests/cases").join(name)).unwrap()
}

/// A seeded generator (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }
}

/// A number from the environment, for longer runs of the seeded tests.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name)
        .map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// The loops of one file's JSON report.
#[track_caller]
pub fn loops_of(source: &str, flags: &[&str]) -> Vec<Value> {
    let run = Scratch::with(&[("input.rs", source)])
        .polyinv(&[&["input.rs", "--message-format", "json"], flags].concat());
    assert!(matches!(run.code, Some(0 | 1)), "{}", run.stderr);
    run.json()["loops"].as_array().unwrap().clone()
}

pub fn texts(list: &Value) -> Vec<&str> {
    list.as_array().map_or(Vec::new(), |list| {
        list.iter().map(|item| item.get("equation").unwrap_or(item).as_str().unwrap()).collect()
    })
}

pub const SUM: &str = "\
pub fn sum_to(n: u64) -> u64 {
    let (mut i, mut sum) = (0, 0);
    while i < n {
        i += 1;
        sum += i;
    }
    sum
}
";
