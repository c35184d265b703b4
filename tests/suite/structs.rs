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
