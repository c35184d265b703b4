//! `--fix` in packages, where the compiler checks the edits.

use crate::support::{Run, Scratch, executable};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const NOT_COMPILED: &str = "the result was not compiled";

fn manifest(name: &str, more: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{more}\n")
}

fn package(more: &str, files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with(files);
    scratch.write("Cargo.toml", manifest("sample", more));
    scratch
}

/// A function whose one assertion is [`equation`], which needs a snapshot.
fn counter(step: u32) -> String {
    format!(
        "pub fn by_{step}(mut left: u32) -> u32 {{
    let mut done: u32 = 0;
    while left > 0 {{
        left -= 1;
        done += {step};
    }}
    done
}}
"
    )
}

fn equation(step: u32) -> String {
    format!("{step}*left + done == {step}*old(left)")
}

/// Any line added to `above` brings an error outside it, which no analysis could foresee.
fn with_error(above: &str) -> String {
    format!("{above}const _: () = assert!(line!() == {});\n", above.lines().count() + 1)
}

/// The same with a warning, of an unreachable pattern.
fn with_warning(above: &str) -> String {
    let later = above.lines().count() + 2;
    format!(
        "{above}const LINE: u32 = line!();\npub fn at(n: u32) -> u8 {{ match n {{ {later}.. => 0, LINE => 1, _ => 2 }} }}\n"
    )
}

fn fix(scratch: &Scratch, more: &[&str]) -> Run {
    scratch.polyinv(&[&["--fix", "--allow-no-vcs"], more].concat())
}

#[track_caller]
fn fix_and_compile(scratch: &Scratch, more: &[&str]) -> Run {
    let run = fix(scratch, more).succeeds();
    assert!(!run.stderr.contains(NOT_COMPILED), "{}", run.stderr);
    run
}

fn asserted(text: &str) -> Vec<&str> {
    text.split("\"polyinv: ").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        files.extend(path.is_dir().then(|| tree(&path)).into_iter().flatten());
        files.insert(path.clone(), fs::read(path).unwrap_or_default());
    }
    files
}

fn cargo_check(scratch: &Scratch) -> Run {
    let mut cargo = scratch.command(env!("CARGO"));
    cargo
        .args(["check", "--all-targets", "--offline"])
        .env("CARGO_TARGET_DIR", scratch.path("target"));
    Run::of(&mut cargo).succeeds()
}

#[test]
fn only_the_assertion_at_fault_is_taken_out_with_its_snapshot() {
    type Trap = fn(&str) -> String;
    let traps: [(Trap, _); 2] =
        [(with_error, "error[E0080]"), (with_warning, "warning[unreachable_patterns]")];
    for (trap, complaint) in traps {
        let source = trap(&counter(2)) + &counter(3) + &counter(4);
        let scratch = package("", &[("src/lib.rs", &source)]);
        fix_and_compile(&scratch, &[])
            .says(&format!(
                "src/lib.rs:4: took out the assertion `{}`: it brings {complaint}",
                equation(2)
            ))
            .says("2 assertions added");
        let written = scratch.read("src/lib.rs");
        assert!(written.starts_with(&trap(&counter(2))));
        assert_eq!(asserted(&written), [equation(3), equation(4)]);
        scratch.polyinv(&["--check"]).succeeds().says("2 claims proved");
        fix_and_compile(&scratch, &[]).says("nothing to change");
        assert_eq!(scratch.read("src/lib.rs"), written);
    }
}

#[test]
fn code_that_is_easy_to_break_gains_no_error_and_no_warning() {
    let source = "
        pub struct S { #[deprecated] pub old: u32, pub r#gen: u32 }
        impl S { #[allow(deprecated)] fn bump(&mut self) { self.old += 1; } }
        pub fn deprecated(s: &mut S) { for _i in 0..3u32 { s.bump(); } }
        pub fn borrowed(buf: &mut [u8]) -> usize {
            let (mut left, mut done) = (buf.len(), 0usize);
            let head = &mut buf[0];
            while left > 0 { left -= 1; done += 1; *head ^= 1; }
            done
        }
        pub fn boxed(b: &Box<u32>) -> u32 {
            let (c, mut s) = (b.clone(), 0u32);
            for _i in 0..4u32 { s += c.pow(1); }
            s
        }
        #[expect(unused_variables)]
        pub fn expected(n: u32) -> u32 {
            let start = n / 2;
            let (mut i, mut j) = (0u32, n / 2);
            while i < n { i += 1; j += 1; }
            j
        }\n";
    let scratch = package("", &[("src/lib.rs", &(source.to_owned() + &counter(2)))]);
    fix_and_compile(&scratch, &[]);
    assert!(asserted(&scratch.read("src/lib.rs")).contains(&equation(2).as_str()));
    let stderr = cargo_check(&scratch).stderr;
    assert!(!stderr.contains("warning"), "{stderr}");
}

#[test]
fn a_warning_that_only_moves_or_shrinks_is_not_new() {
    let source = format!("\u{feff}// ü\n{}fn unused() {{ let idle = 1; }}\n", counter(2))
        .replace('\n', "\r\n");
    let shrinks = "struct S { a: u32, b: u32 }
        pub fn f(n: u32) { let (mut s, mut i) = (S { a: 0, b: 0 }, 0); while i < n { i += 1; s.a += 2; } }";
    let scratch = package("", &[("src/lib.rs", &(source + shrinks))]);
    let run = fix_and_compile(&scratch, &["--assert-all"]).says("3 assertions added");
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

#[test]
fn an_error_in_the_library_does_not_hide_those_in_other_targets() {
    let in_tests = format!("#[cfg(test)]\npub mod tests {{\n{}", counter(3));
    let scratch = package(
        "",
        &[
            ("src/lib.rs", &format!("pub mod a;\npub mod b;\n{}", counter(6))),
            ("src/a.rs", &with_error(&counter(2))),
            ("src/b.rs", &(with_error(&in_tests) + "}")),
            ("src/main.rs", &(with_error(&counter(4)) + "fn main() { by_4(1); }")),
            ("examples/e.rs", &(with_error(&counter(5)) + "fn main() { by_5(1); }")),
        ],
    );
    let run = fix_and_compile(&scratch, &["--all-targets"]);
    (2..=5)
        .fold(run, |run, step| run.says(&format!("took out the assertion `{}`", equation(step))));
    assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(6)]);
    cargo_check(&scratch);
}

#[test]
fn it_checks_with_and_without_debug_assertions_whatever_the_profile() {
    for (profile, condition) in [("false", "debug_assertions"), ("true", "not(debug_assertions)")] {
        let source =
            with_error(&counter(2)).replace("const _", &format!("#[cfg({condition})] const _"));
        let scratch = package(
            &format!("[profile.dev]\ndebug-assertions = {profile}"),
            &[(
                "src/lib.rs",
                &(source.replace("mut left: u32) -> u32 {", "n: u32) -> u32 { let mut left = n;")
                    + &counter(3)),
            )],
        );
        fix_and_compile(&scratch, &[]).says("took out");
        assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(3)]);
    }
}

#[test]
fn it_says_what_was_not_compiled() {
    let source = format!("{}#[cfg(feature = \"extra\")]\n{}", counter(2), counter(3));
    let scratch =
        package("[features]\nextra = []", &[("src/lib.rs", &source), ("notes/a.rs", &counter(2))]);
    fix(&scratch, &[])
        .succeeds()
        .says(&format!("warning: src/lib.rs:13: {NOT_COMPILED}: `cargo check` does not reach"));
    fix(&scratch, &["notes"]).succeeds().says(&format!("warning: notes/a.rs: {NOT_COMPILED}"));

    let broken = package("", &[("src/lib.rs", &(counter(2) + "const A: u8 = true;"))]);
    fix(&broken, &[])
        .succeeds()
        .says(&format!("{NOT_COMPILED}: the package did not compile before (error[E0308]"));
    assert_eq!(asserted(&broken.read("src/lib.rs")), [equation(2)]);

    Scratch::with(&[("a.rs", &counter(2))])
        .fix("a.rs")
        .says(&format!("a.rs: {NOT_COMPILED}: there is no Cargo.toml"));

    let scratch = package("", &[("src/lib.rs", &counter(2))]);
    let mut without_cargo = scratch.command(executable());
    without_cargo.args(["src", "--fix", "--allow-no-vcs"]).env("CARGO", scratch.path("absent"));
    Run::of(&mut without_cargo)
        .succeeds()
        .says(&format!("{NOT_COMPILED}: cannot run `cargo metadata`"));
}

#[test]
fn a_broken_test_does_not_stop_the_library_from_being_checked() {
    let source = with_error(&counter(2)) + &counter(3);
    let scratch = package("", &[("src/lib.rs", &source), ("tests/t.rs", "const A: u8 = true;")]);
    fix_and_compile(&scratch, &[]).says("part of the package did not compile before");
    assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(3)]);
}

#[test]
fn workspaces_and_paths_are_checked_and_left_without_litter() {
    let source = |first: &str| with_error(&format!("{first}\n{}", counter(2))) + &counter(3);
    let selections: [&[&str]; 4] = [
        &[],
        &["-p", "a", "-p", "b"],
        &["a/src/lib.rs", "b", "../shared.rs"],
        &["--manifest-path=b/../Cargo.toml", "--workspace"],
    ];
    for selection in selections {
        let scratch = Scratch::with(&[
            ("top/Cargo.toml", "[workspace]\nmembers = [\"a\", \"b\"]\nresolver = \"2\""),
            ("top/.cargo/config.toml", "[env]\nGREETING = \"hello\""),
            (
                "top/a/Cargo.toml",
                &manifest("a", "[dependencies]\noutside.path = \"../../outside\""),
            ),
            (
                "top/a/src/lib.rs",
                &source(
                    "pub const A: &str = concat!(include_str!(\"../../../note\"), env!(\"GREETING\"));",
                ),
            ),
            ("top/b/Cargo.toml", &manifest("b", "[dependencies]\na.path = \"../a\"")),
            ("top/b/src/lib.rs", &source("pub use a::A;")),
            ("outside/Cargo.toml", &manifest("outside", "")),
            ("outside/src/lib.rs", ""),
            ("shared.rs", ""),
            ("note", ""),
        ]);
        let (before, temporary) = (tree(&scratch.path("")), Scratch::with(&[]));
        let mut command = scratch.command(executable());
        command.current_dir(scratch.path("top")).env("TMPDIR", temporary.path(""));
        let run = Run::of(command.args(["--fix", "--allow-no-vcs"]).args(selection)).succeeds();
        assert!(!run.stderr.contains(NOT_COMPILED), "{}", run.stderr);
        for name in ["top/a/src/lib.rs", "top/b/src/lib.rs"] {
            assert_eq!(asserted(&scratch.read(name)), [equation(3)], "{selection:?}");
        }
        assert!(tree(&scratch.path("")).keys().eq(before.keys()));
        assert!(tree(&temporary.path("")).is_empty());
    }
}

#[test]
fn an_outdated_lock_file_and_the_target_folder_stay_as_they_are() {
    let scratch = package(
        "",
        &[("src/lib.rs", &counter(2)), ("Cargo.lock", "version = 3\n"), ("target/own", "")],
    );
    fix_and_compile(&scratch, &[]).says("1 assertion added");
    assert_eq!(scratch.read("Cargo.lock"), "version = 3\n");
    assert_eq!(tree(&scratch.path("target")).len(), 1);
}

#[test]
fn a_failure_with_no_diagnostic_is_traced_to_its_assertion() {
    let script = "fn main() {
        println!(\"cargo:rerun-if-changed=src/lib.rs\");
        assert!(!std::fs::read_to_string(\"src/lib.rs\").unwrap().contains(\"3*left\"));
    }";
    let source: String = (2..=4).map(counter).collect();
    let scratch = package("", &[("src/lib.rs", &source), ("build.rs", script)]);
    fix_and_compile(&scratch, &[]).says("failed to run custom build command");
    assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(2), equation(4)]);
}

#[test]
fn an_assertion_in_an_empty_body_can_stay_without_the_one_before_it() {
    let source = "pub fn f() {\n    let (mut a, mut b, mut c) = (0u8, 0u8, 0u8);\n    while { a += 1; b += 2; c += 3; a < 9 } {}\n    drop((b, c));\n}\n";
    let loose = Scratch::with(&[("a.rs", source)]);
    loose.fix("a.rs");
    let both = loose.read("a.rs");
    assert_eq!(asserted(&both).len(), 2);
    for unwanted in asserted(&both) {
        let script = format!(
            "fn main() {{ assert!(!include_str!(\"src/lib.rs\").contains(\"{unwanted}\")); }}"
        );
        let scratch = package("", &[("src/lib.rs", source), ("build.rs", &script)]);
        fix_and_compile(&scratch, &[]);
        let others = both.split_inclusive('\n').filter(|line| !line.contains(unwanted));
        assert_eq!(scratch.read("src/lib.rs"), others.collect::<String>());
    }
}

#[test]
fn removing_a_stale_assertion_is_checked_too() {
    let stale = |head: &str, name: &str| {
        format!(
            "{head}\npub fn f(n: u32, spare: u32) {{\n    for _ in 0..n {{\n        debug_assert! {{ {name} as i128 == 0, \"polyinv: {name} == 0\" }}\n    }}\n}}\n"
        )
    };
    let scratch = package("", &[("src/lib.rs", &stale("", "spare"))]);
    fix_and_compile(&scratch, &[])
        .says("removing its stale assertions brings warning[unused_variables]");
    assert!(asserted(&scratch.read("src/lib.rs")).is_empty());

    let denied = stale("#![deny(unused)]", "spare");
    scratch.write("src/lib.rs", &denied);
    fix(&scratch, &[])
        .exits(2)
        .says("the file was not changed: removing its stale assertions brings error");
    assert_eq!(scratch.read("src/lib.rs"), denied);

    // It compiles only once the stale one is gone.
    scratch.write("src/lib.rs", with_error(&counter(2)) + &stale("", "renamed") + &counter(3));
    fix_and_compile(&scratch, &[]);
    assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(3)]);
}

#[test]
fn the_crate_s_own_debug_assert_is_not_used() {
    let own = "#[allow(unused)] macro_rules! debug_assert { ($($any:tt)*) => { panic!() } }\n";
    let imported = "#[allow(unused)] use std::unreachable as debug_assert;\n";
    for (edition, head, path) in [
        ("2021", own.to_owned(), " ::core::debug_assert!"),
        ("2021", imported.to_owned(), " ::core::debug_assert!"),
        ("2015", own.to_owned(), " core::debug_assert!"),
        ("2015", format!("{own}mod core {{}}\n"), " ::std::debug_assert!"),
    ] {
        let scratch = Scratch::with(&[
            ("Cargo.toml", &manifest("sample", "").replace("2021", edition)),
            ("src/lib.rs", &(head + &counter(2))),
        ]);
        fix_and_compile(&scratch, &[]);
        assert!(scratch.read("src/lib.rs").contains(path), "{}", scratch.read("src/lib.rs"));
        scratch.polyinv(&["--check"]).succeeds().says("1 claim proved");
        fix_and_compile(&scratch, &[]).says("nothing to change");
    }
}

#[cfg(unix)]
#[test]
fn a_linked_module_is_compiled_with_its_edits() {
    let source = with_error(&counter(2)) + &counter(3);
    let scratch = package("", &[("src/lib.rs", "pub mod a;"), ("real/a.rs", &source)]);
    std::os::unix::fs::symlink(scratch.path("real/a.rs"), scratch.path("src/a.rs")).unwrap();
    fix_and_compile(&scratch, &[]);
    assert_eq!(asserted(&scratch.read("real/a.rs")), [equation(3)]);
}

/// A stand-in for cargo kills the command at its first call, then at its second, and so on.
#[cfg(unix)]
#[test]
fn a_run_that_is_killed_at_any_step_has_changed_nothing() {
    use std::os::unix::fs::PermissionsExt;
    let script = "#!/bin/sh\necho >> \"$0.calls\"\nif [ $(wc -l < \"$0.calls\") -eq \"$FATAL\" ]; then kill -9 $PPID; exit 1; fi\nexec \"$REAL\" \"$@\"\n";
    let tools = Scratch::with(&[("cargo", script)]);
    fs::set_permissions(tools.path("cargo"), fs::Permissions::from_mode(0o755)).unwrap();
    let scratch = package("", &[("src/lib.rs", &(with_error(&counter(2)) + &counter(3)))]);
    let before = tree(&scratch.path(""));
    for fatal in 1.. {
        tools.write("cargo.calls", "");
        let mut command = scratch.command(executable());
        command.args(["--fix", "--allow-no-vcs"]).env("TMPDIR", tools.path(""));
        command.env("CARGO", tools.path("cargo")).env("REAL", env!("CARGO"));
        let run = Run::of(command.env("FATAL", fatal.to_string()));
        if run.code.is_some() {
            run.succeeds();
            assert!(fatal > 6, "{fatal}");
            break;
        }
        assert!(tree(&scratch.path("")) == before, "killed at call {fatal}");
    }
    assert_eq!(asserted(&scratch.read("src/lib.rs")), [equation(3)]);
}
