//! Finding code, and the forms of the report.

use crate::support::{ROOT, Run, SUM, Scratch, executable, loops_of, texts};
use serde_json::{Value, json};
use std::process::Stdio;

fn function(name: &str) -> String {
    SUM.replace("sum_to", name)
}

fn manifest(name: &str, more: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{more}")
}

fn field(scratch: &Scratch, flags: &[&str], key: &str) -> Vec<Value> {
    let report =
        scratch.polyinv(&[flags, &["--message-format", "json"]].concat()).succeeds().json();
    report["loops"].as_array().unwrap().iter().map(|it| it[key].clone()).collect()
}

#[test]
fn the_json_report_has_its_documented_form() {
    let wanted = json!({
        "file": "input.rs", "function": "sum_to", "line": 3, "column": 5, "degree": 3, "variables": ["n", "i", "sum"],
        "status": "complete", "dimension": 4, "notes": [],
        "invariants": [{ "equation": "2*sum == i^2 + i", "degree": 2, "holds": "integers" }],
        "facts": [{ "formula": "i <= n", "kind": "bound" }],
        "at_exit": [{ "equation": "2*sum == n^2 + n", "degree": 2, "holds": "integers" }],
    });
    assert_eq!(loops_of(SUM, &["--degree", "3"]), [wanted]);
    let wrapping = &loops_of(
        "fn f(n: u8) { let (mut a, mut b) = (0usize, 0usize); while n > 0 { a = a.wrapping_add(1); b = b.wrapping_sub(1); } }",
        &[],
    )[0];
    assert_eq!(
        wrapping["invariants"],
        json!([{ "equation": "a + b == 0", "degree": 1, "holds": "modulo", "bits": "usize" }])
    );
}

#[test]
fn packages_and_targets_are_selected_as_cargo_does() {
    let scratch = Scratch::with(&[
        ("Cargo.toml", "[workspace]\nmembers = [\"one\", \"two\"]\ndefault-members = [\"one\"]\n"),
        ("one/Cargo.toml", &manifest("one", "")),
        ("one/src/lib.rs", &function("library")),
        ("one/src/main.rs", &function("binary")),
        ("one/src/orphan.rs", &function("orphan")),
        ("one/examples/demo.rs", &function("example")),
        ("two/Cargo.toml", &manifest("two", "")),
        ("two/src/lib.rs", &function("second")),
    ]);
    for (flags, wanted) in [
        (&[][..], &["library", "binary"][..]),
        (&["--workspace"], &["library", "binary", "second"]),
        (&["--workspace", "--exclude", "o*"], &["second"]),
        (&["-p", "two@0.1"], &["second"]),
        (&["--manifest-path", "two/Cargo.toml"], &["second"]),
        (&["--example", "demo"], &["example"]),
        (&["--all-targets"], &["example", "library", "binary"]),
        (&["--function", "binary"], &["binary"]),
    ] {
        assert_eq!(field(&scratch, flags, "function"), wanted, "{flags:?}");
    }
    scratch.polyinv(&["-p", "three"]).exits(2).says("package `three` is not a member");
    scratch
        .polyinv(&["--function", "nobody"])
        .exits(2)
        .says("no function named `nobody` has a loop");
}

#[test]
fn modules_are_followed_and_lend_their_constants() {
    let user = "fn user(n: u32) { let (mut i, mut at) = (0, 0); while i < n { i += 1; at += crate::sizes::STEP; } }";
    let scratch = Scratch::with(&[
        ("Cargo.toml", &manifest("a", "")),
        (
            "src/lib.rs",
            "mod sizes; mod outer; #[path = \"odd name.rs\"] mod odd; #[cfg(windows)] mod absent; mod inline { mod deep; }",
        ),
        ("src/sizes.rs", "pub const STEP: u32 = 12;"),
        ("src/outer.rs", "mod inner;"),
        ("src/outer/inner/mod.rs", user),
        ("src/odd name.rs", &format!("{} #[path = \"lib.rs\"] mod cycle;", function("odd"))),
        ("src/inline/deep.rs", &function("deep")),
    ]);
    assert_eq!(
        field(&scratch, &[], "file"),
        ["src/inline/deep.rs", "src/odd name.rs", "src/outer/inner/mod.rs"]
    );
    scratch.write("src/odd name.rs", "");
    assert_eq!(texts(&field(&scratch, &["--function", "user"], "invariants")[0]), ["at == 12*i"]);
    assert_eq!(field(&scratch, &["src"], "invariants"), field(&scratch, &[], "invariants"));
    scratch.write("src/outer.rs", "mod missing;");
    scratch
        .polyinv(&[])
        .exits(2)
        .says("src/outer.rs: there is no file for module `missing`")
        .says("in `deep`");
}

#[test]
fn a_file_in_two_crates_borrows_from_neither() {
    let shared = "fn f(n: u32) { let (mut i, mut at) = (0, 0u32); while i < n { i += 1; at += crate::STEP; } }";
    let [library, binary] = ["1", "2"].map(|step| format!("mod shared; const STEP: u32 = {step};"));
    let scratch = Scratch::with(&[
        ("Cargo.toml", &manifest("a", "")),
        ("src/lib.rs", &library),
        ("src/main.rs", &binary),
        ("src/shared.rs", shared),
    ]);
    assert_eq!(
        field(&scratch, &[], "invariants").iter().map(texts).collect::<Vec<_>>(),
        [["at == i*`crate::STEP`"]]
    );
}

#[test]
fn the_2015_edition_is_read() {
    let source = "mod sizes { pub const STEP: u32 = 4; } trait Old { fn take(&self, u8, Vec<(u8, u8)>) -> Box<Fn(u8) + Send>; }
        mod user { use sizes::STEP; fn f(n: u32) -> Result<u32, ()> { let (mut async, mut dyn) = (0, 0); while async < n { async += 1; dyn += STEP; try!(Ok(())); } Ok(dyn) } }";
    let scratch = Scratch::with(&[
        ("Cargo.toml", &manifest("a", "").replace("2021", "2015")),
        ("src/lib.rs", source),
    ]);
    assert_eq!(texts(&field(&scratch, &[], "invariants")[0]), ["dyn == 4*async"]);
}

#[test]
fn a_flag_overrides_an_attribute_which_overrides_the_configuration() {
    let source = format!(
        "{}#[polyinv(degree = 4)] {}#[polyinv(skip)] {}",
        function("plain"),
        function("marked"),
        function("skipped")
    );
    let configured = |more: &str| {
        manifest("a", &format!("[workspace]\n[workspace.metadata.polyinv]\ndegree = 1\n{more}"))
    };
    let scratch = Scratch::with(&[("Cargo.toml", &configured("")), ("src/lib.rs", &source)]);
    assert_eq!(field(&scratch, &[], "degree"), [1, 4, 1]);
    assert_eq!(field(&scratch, &[], "status"), ["complete", "complete", "skipped"]);
    assert_eq!(field(&scratch, &["--degree", "5"], "degree"), [5, 5, 5]);
    scratch.write("Cargo.toml", configured("[package.metadata.polyinv]\ndegree = 3\ndegre = 2"));
    assert_eq!(field(&scratch, &["src/lib.rs"], "degree"), [3, 4, 3]);
    scratch.polyinv(&[]).succeeds().says("unknown key `degre` in [package.metadata.polyinv]");
    scratch.write("Cargo.toml", configured("budget = \"much\""));
    scratch.polyinv(&[]).exits(2).says("`budget` in [workspace.metadata.polyinv]");
}

#[test]
fn output_does_not_depend_on_the_number_of_threads() {
    let (scratch, cases) = (Scratch::with(&[]), format!("{ROOT}/tests/cases"));
    let [one, five] =
        ["-j1", "-j5"].map(|jobs| scratch.polyinv(&[&cases, "--all", jobs]).succeeds().stdout);
    assert!(one.len() > 10_000 && one == five);
}

#[test]
fn colour_is_only_for_those_who_want_it() {
    let scratch = Scratch::with(&[("a.rs", SUM)]);
    let is_coloured = |flags: &[&str], variables: &[&str]| {
        Run::of(
            scratch
                .command(executable())
                .arg("a.rs")
                .args(flags)
                .envs(variables.iter().map(|name| (name, "1"))),
        )
        .stdout
        .contains('\x1b')
    };
    assert!(is_coloured(&["--color", "always"], &[]) && is_coloured(&[], &["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&[], &[]) && !is_coloured(&[], &["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (scratch, (reader, writer)) = (Scratch::with(&[("a.rs", SUM)]), std::io::pipe().unwrap());
    drop(reader);
    assert_eq!(
        Run::of(scratch.command(executable()).arg("a.rs").stdout(Stdio::from(writer)))
            .succeeds()
            .stderr,
        ""
    );
}

#[test]
fn all_gives_each_loop_its_reason() {
    let source = "fn a(v: &[u8]) { for x in v { print(x); } } fn b(mut x: u8) { while x > 0 { x = hash(x); } }";
    let scratch = Scratch::with(&[("a.rs", source)]);
    assert_eq!(
        scratch.polyinv(&["a.rs"]).succeeds().stdout,
        "2 loops seen: 0 with invariants, 1 without numbers\n"
    );
    scratch
        .polyinv(&["a.rs", "--all"])
        .says("the loop changes no number")
        .says("`x` is lost: this is a call")
        .says("no equation of degree 6");
}

#[test]
fn sarif_has_a_rule_and_a_region_for_each_result() {
    let scratch = Scratch::with(&[("my dir/é.rs", SUM)]);
    let log = scratch
        .polyinv(&["my dir", "--message-format", "sarif", "--prove", "sum == i"])
        .exits(1)
        .json();
    let (run, results) = (&log["runs"][0], log["runs"][0]["results"].as_array().unwrap());
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(
        results.iter().map(|it| it["level"].as_str().unwrap()).collect::<Vec<_>>(),
        ["note", "note", "error"]
    );
    for result in results {
        assert_eq!(
            run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
            result["ruleId"]
        );
        let region = json!({ "startLine": 3, "startColumn": 5, "endLine": 3, "endColumn": 16 });
        assert_eq!(
            result["locations"][0]["physicalLocation"],
            json!({ "artifactLocation": { "uri": "my%20dir/%C3%A9.rs" }, "region": region })
        );
    }
}

#[test]
fn a_bad_file_is_named_and_the_others_are_still_reported() {
    let scratch = Scratch::with(&[
        ("good.rs", SUM),
        ("broken.rs", "fn f() {\n    let = 1;\n}"),
        ("open.rs", "fn f() {"),
        ("composed.rs", "// e\u{301}\nconst \u{c9}: &str = \"e\u{301}\";"),
        ("accent.rs", "fn f(mut \u{e9}: u8) { e\u{301} += 1; }"),
    ]);
    scratch.write("latin.rs", b"// ok\n// caf\xe9\n");
    scratch.write("wide.rs", b"\xff\xfef\0n\0");
    let run = scratch
        .polyinv(&[".", "absent.rs"])
        .exits(2)
        .says("2*sum == i^2 + i")
        .says("absent.rs: cannot read");
    assert!(!run.stderr.contains("composed.rs"));
    run.says("broken.rs:2:9: cannot parse")
        .says("accent.rs:1:19: cannot parse the file: this name is not in Unicode's form NFC")
        .says("open.rs:1:8: cannot parse")
        .says("latin.rs:2:7: the file is not UTF-8")
        .says("looks like UTF-16");
}

#[cfg(unix)]
#[test]
fn a_cycle_of_links_gives_each_file_once() {
    let scratch = Scratch::with(&[("src/z.rs", SUM)]);
    std::os::unix::fs::symlink(scratch.path("src"), scratch.path("src/again")).unwrap();
    std::os::unix::fs::symlink("z.rs", scratch.path("src/alias.rs")).unwrap();
    assert_eq!(field(&scratch, &["src"], "file"), ["src/z.rs"]);
}
