//! The invariants of structs in the report, in claims and across files. What must be found is in
//! `tests/facts/structs.rs`.

use crate::support::Scratch;
use serde_json::json;

const POOL: &str = "/*claim*/
pub struct Pool { total: u32, free: u32, held: u32 }
impl Pool {
    pub fn new(total: u32) -> Self { Pool { total, free: total, held: 0 } }
    /*deny*/ pub fn hold(&mut self) { if self.free > 0 { self.free -= 1; self.held += 1; } }
}
";

fn claiming(claim: &str) -> String {
    POOL.replace("/*claim*/", &format!("#[polyinv(prove({claim}))]"))
}

#[test]
fn the_report_has_a_struct_in_each_format() {
    let scratch = Scratch::with(&[("a.rs", POOL)]);
    let equation = "self.free + self.held == self.total";
    let expected = json!([{
        "file": "a.rs", "name": "Pool", "line": 2, "column": 5, "facts": [], "notes": [],
        "invariants": [{ "equation": equation, "degree": 1, "holds": "integers" }],
    }]);
    assert_eq!(scratch.polyinv(&["a.rs", "--message-format=json"]).json()["types"], expected);
    for format in ["human", "short", "sarif"] {
        scratch.polyinv(&["a.rs", "--message-format", format]).succeeds().says(equation);
    }
}

#[test]
fn check_decides_a_claim_wherever_its_struct_stands() {
    let scratch = Scratch::with(&[
        ("true.rs", &claiming("self.held <= self.total")),
        ("false.rs", &claiming("self.held < self.total")),
        ("public.rs", &claiming("self.held <= self.total").replace("held: u32", "pub held: u32")),
        ("inner.rs", &format!("fn f() {{ {} }}", claiming("self.held <= self.total"))),
    ]);
    scratch.polyinv(&["true.rs", "--check"]).succeeds().says("1 claim proved");
    scratch.polyinv(&["false.rs", "--check"]).exits(1).says("is undecided");
    scratch.polyinv(&["public.rs", "--check"]).exits(1).says("`held` is not private");
    scratch.polyinv(&["inner.rs", "--check"]).exits(1).says("stands plainly in a module");
}

#[test]
fn the_attribute_on_a_module_decides_a_claim_and_relies_on_it() {
    let module = |claim: &str, more: &str| {
        let items = claiming(claim).replace("/*deny*/", "#[polyinv(deny(overflow))]");
        format!("#[polyinv_macro::polyinv] mod pool {{ {items} {more} }} fn main() {{}}")
    };
    let claim = "self.free + self.held == self.total";
    let scratch = Scratch::with(&[
        ("true.rs", &module(claim, "")),
        ("false.rs", &module("self.free == self.total", "")),
        ("unseen.rs", &module(claim, "fn tilt(it: &mut Pool) { outer!(it); }")),
        ("alone.rs", &format!("use polyinv_macro::polyinv; {} fn main() {{}}", claiming(claim))),
    ]);
    scratch.compile("rustc", "true.rs", &[]).succeeds();
    scratch.compile("rustc", "alone.rs", &[]).succeeds();
    scratch
        .compile("rustc", "false.rs", &[])
        .exits(1)
        .says("`self.free == self.total` is undecided");
    scratch.compile("rustc", "unseen.rs", &[]).exits(1).says("that the attribute cannot see");
}

#[test]
fn a_child_module_in_another_file_counts_and_so_does_a_missing_one() {
    let invariants = |child: &[(&str, &str)]| {
        let root = format!("{POOL}#[cfg(feature = \"x\")] mod child;");
        let scratch = Scratch::with(&[&[("lib.rs", &*root)], child].concat());
        let report = scratch.polyinv(&["lib.rs", "--message-format=json"]).json();
        report["types"][0]["invariants"].as_array().unwrap().len()
    };
    let method = "impl super::Pool { pub fn lose(&mut self) { self.held = 0; } }";
    assert_eq!(invariants(&[("child.rs", "pub fn f() {}")]), 1);
    assert_eq!(invariants(&[("child.rs", method)]), 0);
    assert_eq!(invariants(&[]), 0);
}

#[test]
fn a_file_that_is_also_included_has_no_private_names() {
    let files = [("lib.rs", "mod pool; include!(\"pool.rs\");"), ("pool.rs", POOL)];
    let report = Scratch::with(&files).polyinv(&["lib.rs", "--message-format=json"]).json();
    assert_eq!(report["types"][0]["invariants"], json!([]));
}

/// Whether the pool's equation is reported, and whether a private helper relies on its one plain caller.
/// In the files, `CODE` is either. `BREAK` is an item that spoils it by its private `NAME`, `RULE` a macro's
/// rule that does, and `CALL` an item that calls `spoil!`.
fn relies_on_privacy(files: &[(&str, &str)]) -> [bool; 2] {
    let pool = [
        POOL,
        "($it:expr) => { $it.held = 0 }",
        "impl Pool { pub fn lose(&mut self) { spoil!(self); } }",
        "impl Pool { pub fn lose(&mut self) { self.held = 0; } }",
        "held",
    ];
    let helper = [
        "fn get(v: &[u8], at: usize) -> u8 { v[at] }
        pub fn first(v: &[u8]) -> u8 { if v.len() > 0 { get(v, 0) } else { 0 } }",
        "($it:expr) => { get($it, 9) }",
        "pub fn far(v: &[u8]) -> u8 { spoil!(v) }",
        "pub fn far(v: &[u8]) -> u8 { get(v, 9) }",
        "get",
    ];
    let claims = [(pool, "self.free + self.held == self.total"), (helper, "proved: `v[at]`")];
    claims.map(|(pieces, claim)| {
        let scratch = Scratch::with(&[]);
        for (name, text) in files {
            let holes = ["CODE", "RULE", "CALL", "BREAK", "NAME"].into_iter().zip(pieces);
            scratch.write(name, holes.fold(text.to_string(), |text, it| text.replace(it.0, it.1)));
        }
        let run =
            scratch.polyinv(&[files[0].0, "--panics", "--all", "-v", "--message-format=short"]);
        run.succeeds().stdout.contains(claim)
    })
}

#[test]
fn a_private_name_is_not_relied_on_where_unseen_code_may_spell_it() {
    let maker = "macro_rules! make { ($name:ident $rules:tt) => { macro_rules! $name $rules } }";
    let harmless = format!("{maker} make!(other {{ () => {{}} }}); CODE");
    for root in ["CODE", &harmless, "CODE fn f() { other!(); }"] {
        assert_eq!(relies_on_privacy(&[("lib.rs", root)]), [true; 2], "{root}");
    }
    let (calling, made) =
        (("a.rs", "CODE CALL"), format!("{maker} make!(spoil {{ RULE }}); mod a;"));
    let told = "macro_rules! make { ($f:ident) => { macro_rules! spoil { ($it:expr) => { $it.$f = $f(9) } } } }
        make!(NAME); mod a;";
    let in_pieces = "macro_rules! end { ($a:tt $b:tt) => { $a $b; } } CODE end!(mod a);";
    let spoiling: [&[_]; 9] = [
        &[calling],
        &[("lib.rs", "macro_rules! spoil { RULE } mod a; #[path = \"a.rs\"] mod b;"), calling],
        &[("lib.rs", &made), calling],
        &[("lib.rs", told), calling],
        &[("lib.rs", in_pieces), ("a.rs", "use super::*; BREAK")],
        &[("lib.rs", "use std::include as paste; CODE paste!(\"a.rs\");"), ("a.rs", "BREAK")],
        &[("lib.rs", "#!/bin/run /*\nmacro_rules! spoil { RULE } mod a;"), calling],
        &[("lib.rs", "\u{feff}macro_rules! spoil { RULE } mod a;"), calling],
        &[("lib.rs", "macro_rules\u{200e}! spoil { RULE } mod a;"), calling],
    ];
    for files in spoiling {
        assert_eq!(relies_on_privacy(files), [false; 2], "{files:?}");
    }
}
