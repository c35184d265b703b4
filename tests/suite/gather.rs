//! Nothing is passed over in silence: each file that rustc reads is read, and the rest is listed.

use crate::support::{Scratch, texts};
use polyinv_core::rust::{Crate, ItemMacros, SourceFile};
use serde_json::Value;
use std::collections::BTreeSet;

const MANIFEST: &str = "[package]\nname = \"a\"\nversion = \"0.1.0\"\nedition = \"2021\"\n";
const CLAIMING: &str = "#[cfg_attr(any(), polyinv(prove(j == i)))] while i < 9 { i += 1; j += 2; }";
const PASSING: &str = "macro_rules! pass { ($($i:item)*) => { $(#[cfg(all())] $i)* } }";

/// A function with a false claim.
fn wrong() -> String {
    format!("pub fn wrong() {{ let (mut i, mut j) = (0, 0); {CLAIMING} }}")
}

/// A function whose invariant shows what it takes `step` to be.
fn stepping(step: &str) -> String {
    format!(
        "fn f(n: u32) {{ let (mut i, mut at) = (0u32, 0u32); while i < n {{ i += 1; at += {step}; }} }}"
    )
}

/// `WRONG` in a text stands for [`wrong`].
fn package(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with(&[("Cargo.toml", MANIFEST)]);
    for (name, text) in files {
        scratch.write(&format!("src/{name}"), text.replace("WRONG", &wrong()));
    }
    scratch
}

fn report(scratch: &Scratch, flags: &[&str]) -> Value {
    let run = scratch.polyinv(&[flags, &["--message-format", "json"]].concat());
    assert!(matches!(run.code, Some(0 | 1)), "{}", run.stderr);
    run.json()
}

fn list<'a>(report: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    report[key].as_array().unwrap().iter()
}

fn unread(scratch: &Scratch) -> Vec<String> {
    let show = |it: &Value| {
        format!(
            "{}:{}: {}",
            it["file"].as_str().unwrap(),
            it["line"],
            it["reason"].as_str().unwrap()
        )
    };
    list(&report(scratch, &[]), "unread").map(show).collect()
}

fn invariants(files: &[(&str, &str)]) -> Vec<String> {
    let report = report(&package(files), &[]);
    list(&report, "loops").flat_map(|it| texts(&it["invariants"])).map(str::to_owned).collect()
}

/// Puts a false claim in each file of `leaves`. Those that are refuted must be just those that rustc
/// reads under some `cfg`, and there must be `count`.
#[track_caller]
fn reads_as_rustc(files: &[(&str, &str)], leaves: &str, count: usize) {
    let leaves: Vec<_> = leaves.split(' ').map(|name| (name, "WRONG")).collect();
    let scratch = package(&[files, &leaves].concat());
    let mut compiled = BTreeSet::new();
    for cfg in ["one", "two", "neither"] {
        let flags = [
            "src/lib.rs",
            "--edition=2021",
            "--crate-type=lib",
            "--emit=dep-info,metadata",
            "--cfg",
            cfg,
        ];
        scratch.run("rustc", &flags).succeeds();
        let listed = scratch.read("lib.d");
        let paths = listed.lines().filter_map(|line| line.strip_suffix(".rs:"));
        compiled.extend(paths.map(|it| scratch.path(&format!("{it}.rs")).canonicalize().unwrap()));
    }
    compiled.retain(|path| std::fs::read_to_string(path).unwrap().contains(CLAIMING));
    let report = report(&scratch, &["--check"]);
    let refuted = list(&report, "loops").filter(|it| it["claims"][0]["verdict"] == "refuted");
    let refuted =
        refuted.map(|it| scratch.path(it["file"].as_str().unwrap()).canonicalize().unwrap());
    assert_eq!(refuted.collect::<BTreeSet<_>>(), compiled);
    assert_eq!((compiled.len(), &report["unread"]), (count, &Value::Array(Vec::new())));
}

#[test]
fn paths_are_read_as_rustc_reads_them() {
    let a = r#"#[path = "d"] mod t { mod e; #[path = "p.rs"] mod p; mod u { mod v; } }
        mod plain { #[path = "q.rs"] mod q; #[path = "w"] mod t { mod x; } }
        #[cfg(one)] #[path = "given.rs"] mod usual;
        #[path = "first.rs"] #[cfg_attr(one, path = "second.rs")] mod both;"#;
    let leaves = "d/e.rs a/d/e.rs d/p.rs d/u/v.rs a/plain/q.rs plain/q.rs a/plain/w/x.rs given.rs a/usual.rs first.rs second.rs";
    reads_as_rustc(&[("lib.rs", "mod a;"), ("a.rs", a)], leaves, 7);
}

#[test]
fn every_conditional_path_is_followed() {
    let a = r#"#[cfg_attr(one, path = "x.rs")] #[cfg_attr(two, path = "y.rs")] mod m;
        #[cfg_attr(one, path = "p")] #[cfg_attr(all(), cfg_attr(two, allow(unused), path = "q"))] mod t { mod e; }
        #[cfg_attr(path = "decoy.rs", allow(unused))] mod n;"#;
    let leaves = "x.rs y.rs a/m.rs p/e.rs q/e.rs a/t/e.rs decoy.rs a/n.rs";
    reads_as_rustc(&[("lib.rs", "mod a;"), ("a.rs", a)], leaves, 7);
}

#[test]
fn modules_in_functions_are_followed() {
    let a = r#"fn f() { #[path = "x.rs"] mod x; { mod i { #[path = "y.rs"] mod y; } #[path = "d"] mod t { mod e; } } }
        mod inline { struct S; impl S { const C: () = { #[path = "z.rs"] mod z; }; } }
        fn g() { cfg_select! { one => { #[path = "s.rs"] mod s; } _ => {} } }"#;
    let leaves = "x.rs a/x.rs i/y.rs a/i/y.rs d/e.rs a/inline/z.rs s.rs";
    reads_as_rustc(&[("lib.rs", "mod a;"), ("a.rs", a)], leaves, 5);
}

#[test]
fn item_macros_are_followed() {
    let macros = format!(
        r#"{PASSING}
        pass! {{ macro_rules! forward {{ ($($t:tt)*) => {{ #[cfg(one)] pass! {{ $($t)* }} }} }} }}
        macro_rules! feature {{ (#![$m:meta] $($i:item)*) => {{ $(#[cfg($m)] $i)* }} }}
        macro_rules! named {{ ($($n:ident),* $(,)?) => {{ $(pub mod $n;)* }} }}
        macro_rules! fixed {{ () => {{ mod fixed; mod around {{ mod inner; }} include!("made.rs"); }} }}
        macro_rules! at {{ ($v:vis $n:ident = $p:literal) => {{ #[path = $p] $v mod $n; }} }}
        #[cfg(one)] macro_rules! twice {{ ($i:item) => {{ $i }} }}
        #[cfg(not(one))] macro_rules! twice {{ ($i:item) => {{}} }}"#
    );
    let lib = r#"#[macro_use] mod macros;
        pass! { mod a; forward! { /** Text. */ mod b; } }
        feature! { #![two] mod c; } named!(d, e,); fixed!(); at!(pub f = "other.rs"); twice!(mod g;);
        std::cfg_select! { one => { mod h; } _ => { pass! { mod i; } } }
        mod member; mod provided;"#;
    let files = [
        ("lib.rs", lib),
        ("macros.rs", &macros),
        ("a.rs", "forward! { mod deep; }"),
        ("member.rs", "struct S; impl S { pass! { forward! { WRONG } } }"),
        ("provided.rs", &format!("trait T {{ pass! {{ {} }} }}", wrong().replace("pub ", ""))),
    ];
    let leaves = "a/deep.rs b.rs c.rs d.rs e.rs fixed.rs around/inner.rs made.rs other.rs f.rs g.rs h.rs i.rs";
    reads_as_rustc(&files, leaves, 14);
}

#[test]
fn included_items_are_followed() {
    let files = [
        ("lib.rs", "mod a;"),
        ("a.rs", r#"mod t { include!(concat!("parts/", "p.rs")); }"#),
        ("parts/p.rs", r#"WRONG mod m; mod n { std::include!("more/q.rs"); }"#),
    ];
    reads_as_rustc(&files, "parts/m.rs a/t/m.rs parts/more/q.rs more/q.rs", 3);
    let scratch =
        package(&[("lib.rs", "const A: u32 = 3; include!(\"p.rs\");"), ("p.rs", &stepping("A"))]);
    assert_eq!(report(&scratch, &["src"]), report(&scratch, &[]));
    scratch.polyinv(&["--fix", "--allow-no-vcs"]).succeeds();
    assert!(scratch.read("src/p.rs").contains("polyinv: at == 3*i"));
    scratch.polyinv(&["--check"]).succeeds().says("1 claim proved");
}

#[test]
fn included_names_belong_to_the_including_module() {
    let lib = format!(
        "use m::*; mod m {{ pub const A: u32 = 1; }} include!(\"p.rs\"); {}",
        stepping("A")
    );
    assert_eq!(invariants(&[("lib.rs", &lib), ("p.rs", "const A: u32 = 5;")]), ["at == 5*i"]);
    let twice = "mod a { const A: u32 = 1; include!(\"p.rs\"); } mod b { const A: u32 = 2; include!(\"p.rs\"); }";
    let found = invariants(&[("lib.rs", twice), ("p.rs", &stepping("A"))]);
    assert!(found.iter().all(|it| it.contains('A')), "{found:?}");
}

#[test]
fn cfg_if_is_read_by_any_path() {
    for path in ["cfg_if", "cfg_if::cfg_if", "::cfg_if::cfg_if", "crate::cfg_if"] {
        let lib = format!(
            "{path}! {{ if #[cfg(a)] {{ mod a; }} else if #[cfg(b)] {{ WRONG }} else {{ mod absent; }} }}"
        );
        package(&[("lib.rs", &lib), ("a.rs", "WRONG")])
            .polyinv(&["--check"])
            .exits(1)
            .says("2 false");
    }
}

#[test]
fn an_item_in_a_call_is_analysed_where_the_macro_puts_it() {
    let read = |definition: &str, name: &str| {
        let lib = format!("{definition} const A: u32 = 1; {name}! {{ {} }}", stepping("A"));
        let report = report(&package(&[("lib.rs", &lib)]), &[]);
        let found = list(&report, "loops").flat_map(|it| texts(&it["invariants"]));
        (Vec::from_iter(found).join(", "), list(&report, "unread").count())
    };
    assert_eq!(read(PASSING, "pass"), ("at == i".into(), 0));
    for (rules, found, unread) in [
        ("($i:item) => { mod m { const A: u32 = 2; $i } }", "at == 2*i", 0),
        ("($i:item) => { $i mod m { const A: u32 = 2; $i } }", "at == i, at == 2*i", 0),
        ("($i:item) => { $i other! { $i } }", "at == i*A", 1),
        ("(fn $n:ident $($t:tt)*) => { fn $n<const A: u32> $($t)* }", "at == i*A", 0),
        (
            "($f:tt $n:tt $p:tt { $($t:tt)* }) => { $f $n $p { const A: u32 = 2; $($t)* } }",
            "at == 2*i",
            0,
        ),
        ("($($t:tt)*) => { pass! { $($t)* $($t)* } }", "", 1),
    ] {
        let definition = format!("macro_rules! pass {{ {rules} }}");
        assert_eq!(read(&definition, "pass"), (found.into(), unread), "{rules}");
    }
    let rival = "#[macro_use] mod m { macro_rules! pass { ($i:item) => { mod n { $i } } } }";
    assert_eq!(read(&format!("{PASSING} {rival}"), "pass"), (String::new(), 1));
    assert_eq!(read(PASSING, "other::pass"), (String::new(), 1));
}

#[test]
fn a_module_in_an_unknown_macro_is_analysed_without_its_surroundings() {
    let found = |name: &str| {
        let lib = format!("{PASSING} const A: u32 = 7; {name}! {{ pub(crate) mod a; }}");
        invariants(&[("lib.rs", &lib), ("a.rs", &stepping("super::A"))])
    };
    assert_eq!(found("pass"), ["at == 7*i"]);
    assert!(found("unknown").iter().all(|it| it.contains("super::A")));
    package(&[("lib.rs", "unknown! { x => mod a; }"), ("a.rs", "WRONG")])
        .polyinv(&["--check"])
        .exits(1);
}

#[test]
fn a_missing_file_below_a_cfg_is_no_error() {
    for (lib, a) in [
        ("#[cfg(x)] mod a;", "mod b;"),
        ("mod a;", "#![cfg(x)] mod b;"),
        ("mod a;", "#[cfg_attr(x, cfg(y))] mod b;"),
        ("#![cfg(x)] mod a;", "mod b;"),
    ] {
        let scratch =
            package(&[("lib.rs", lib), ("a.rs", a), ("a/b.rs", "mod c; include!(\"d.rs\");")]);
        let wanted = [
            "src/a/b.rs:1: a module `c` that has no file",
            "src/a/b.rs:1: an `include!` whose file cannot be read",
        ];
        assert_eq!(unread(&scratch), wanted);
        scratch.polyinv(&["src", "--check"]).succeeds();
    }
    package(&[("lib.rs", "include!(\"d.rs\");")])
        .polyinv(&[])
        .exits(2)
        .says("src/d.rs: cannot read");
}

#[test]
fn what_is_not_read_is_listed() {
    let lib = r#"macro_rules! each { (for $x:ident in $v:expr) => { for $x in $v {} } }
        fn f() { select! { x = a => loop {}, } let t = include!("table.rs"); include!("plain.rs"); }
        include!(concat!(env!("OUT_DIR"), "/made.rs"));
        enum E { A = { while false {} 1 } }
        harmless! { impl<T> A for B where T: for<'a> F<'a> {} "loop {}" r#loop }
        macro_rules! hidden { ($n:ident) => { #[path = "x.rs"] mod $n; } } fn g() { hidden!(m); }"#;
    let scratch = package(&[("lib.rs", lib), ("table.rs", "{\nloop {} }"), ("plain.rs", "[1, 2]")]);
    let wanted = [
        "src/lib.rs:1: a loop in the definition of `each!`",
        "src/lib.rs:2: a loop in a call of `select!`",
        "src/lib.rs:3: an `include!` whose path the build decides",
        "src/lib.rs:4: a loop in a type or a discriminant",
        "src/lib.rs:6: a module that `hidden!` may declare",
        "src/table.rs:2: a loop in a file that is included in a function, a value or a macro",
    ];
    assert_eq!(unread(&scratch), wanted);
    let summary = "0 loops seen: 0 with invariants; unread: 4 loops, 1 module, 1 included file\n";
    assert_eq!(scratch.polyinv(&["src"]).succeeds().stdout, summary);
    scratch
        .polyinv(&["--check", "--all"])
        .succeeds()
        .says("not read: a loop in a call")
        .says("src/table.rs:2:1");
    let log = scratch.polyinv(&["--message-format=sarif"]).json();
    assert_eq!(list(&log["runs"][0], "results").filter(|it| it["ruleId"] == "unread").count(), 6);
}

#[test]
fn a_claim_that_is_not_read_fails_the_check() {
    for claim in [
        "#[polyinv(degree = 2, prove(a == b))] loop {}",
        CLAIMING,
        "debug_assert!(a == b, \"polyinv: a == b\");",
    ] {
        for (lib, place) in [
            ("macro_rules! m { () => {\nCLAIM } }", "src/lib.rs:2:"),
            ("fn f() { select! { x => {\nCLAIM } } }", "src/lib.rs:2:"),
            ("unknown! { fn f() {\nCLAIM } }", "src/lib.rs:2:"),
            ("impl S { unknown! { fn f() {\nCLAIM } } }", "src/lib.rs:2:"),
            ("const A: () = include!(\"outer.rs\");", "src/e.rs:1:"),
        ] {
            let scratch = package(&[
                ("lib.rs", &lib.replace("CLAIM", claim)),
                ("outer.rs", "include!(\"e.rs\")"),
                ("e.rs", &format!("{{ {claim} }}")),
            ]);
            scratch.polyinv(&["src/lib.rs"]).succeeds().says("1 claim");
            scratch
                .polyinv(&["src/lib.rs", "--check"])
                .exits(1)
                .says("error: cannot check a claim")
                .says(place);
        }
    }
}

#[test]
fn a_false_claim_behind_cfg_attr_never_passes() {
    let nested =
        wrong().replace("polyinv(prove(j == i))", "cfg_attr(any(), polyinv(prove(j == i)))");
    for lib in [nested, wrong().replace("while", "if")] {
        package(&[("lib.rs", &lib)]).polyinv(&["src/lib.rs", "--check"]).exits(1);
    }
}

#[test]
fn a_crate_knows_whether_it_has_all_its_files() {
    let parse = |text: &str| SourceFile::parse(text.to_owned()).unwrap();
    let has_all = |root: SourceFile, module: Option<SourceFile>| {
        let mut krate = Crate::new();
        let root = krate.add_root(root);
        module.map(|it| krate.add_module(root, 0, it));
        krate.has_all_files()
    };
    assert!(has_all(parse("mod a;"), Some(parse(""))));
    assert!(!has_all(parse("mod a;"), None));
    assert!(!has_all(parse("mod a;"), Some(SourceFile::unreadable())));
    let including = parse("include!(\"a.rs\");");
    assert!(has_all(
        including.in_crate(&ItemMacros::default(), &|_| Some(parse(""))).unwrap(),
        None
    ));
    assert!(!has_all(including, None));
}

#[test]
fn the_attribute_refuses_a_claim_inside_a_macro() {
    let source = format!(
        "#[polyinv_macro::polyinv] fn main() {{ let (mut i, mut j) = (0, 0); drop(vec![{{ {CLAIMING} }}]); }}"
    );
    let scratch = Scratch::with(&[("a.rs", &source)]);
    scratch
        .compile("rustc", "a.rs", &[])
        .exits(1)
        .says("a `prove` inside a macro cannot be checked");
}

#[test]
fn macros_and_inclusions_that_never_end_are_cut_short() {
    let lib = "macro_rules! m { ($($t:tt)*) => { m! { $($t)* } m! { [$($t)*] } } } m! { WRONG }";
    package(&[("lib.rs", lib)]).polyinv(&["--check"]).exits(1).says("cannot check a claim");
    let cycle = "include!(\"lib.rs\"); include!(\"lib.rs\"); WRONG";
    package(&[("lib.rs", cycle)])
        .polyinv(&["--all"])
        .exits(1)
        .says("beyond the limits")
        .says("1 loop seen");
}

#[test]
fn a_long_file_reads_as_a_short_one() {
    let filler: String = (0..2000).map(|it| format!("fn g{it}() {{ '}}'; }} // é\n")).collect();
    let lib = format!(
        "mod m {{ #![cfg(x)] {filler} struct S; impl S {{ {filler} {} }} mod absent; const A: u32 = 4; }}",
        stepping("A")
    );
    let report = report(&package(&[("lib.rs", &lib)]), &[]);
    let found = &report["loops"][0];
    assert_eq!((&found["function"], &found["line"]), (&"S::f".into(), &4001.into()));
    assert_eq!(texts(&found["invariants"]), ["at == 4*i"]);
    package(&[("lib.rs", &lib.replace("mod absent", "mod 1"))])
        .polyinv(&[])
        .exits(2)
        .says("src/lib.rs:4001:");
}
