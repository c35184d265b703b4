//! Where the loops of macros are reported, and what `--fix` writes into them.

use crate::support::{Scratch, texts};

const STEPPING: &str = "macro_rules! stepping {
    ($name:ident, $t:ty, $by:expr) => {
        pub fn $name(n: $t) -> $t {
            let (mut i, mut even, mut at): ($t, $t, $t) = (0, 0, 0);
            while i != n {
                i += 1;
                even += 2;
                at += $by;
            }
            even + at
        }
    };
}
";

fn with_calls(attribute: &str, calls: &str) -> Scratch {
    let main = format!("#[macro_use] mod rules; {calls} fn main() {{ print!(\"{{}}\", a(3)) }}");
    Scratch::with(&[("main.rs", &main), ("rules.rs", &format!("{attribute}{STEPPING}"))])
}

fn many_calls() -> String {
    (0..40).map(|it| format!("stepping!(a{it}, u32, 3);")).collect::<String>() + "use a0 as a;"
}

#[test]
fn a_loop_is_reported_in_its_definition_once_for_each_result() {
    let scratch =
        with_calls("", "stepping!(a, u32, 3); stepping!(b, u32, 3); stepping!(c, u32, 5);");
    let report = scratch.polyinv(&["main.rs", "--message-format=json"]).succeeds().json();
    let loops = report["loops"].as_array().unwrap();
    assert_eq!((loops.len(), &report["unread"]), (2, &serde_json::json!([])));
    for (it, wanted) in loops.iter().zip(["at == 3*i", "at == 5*i"]) {
        assert_eq!((&it["file"], &it["line"]), (&"rules.rs".into(), &5.into()));
        assert!(texts(&it["invariants"]).contains(&wanted), "{it}");
    }
    scratch.polyinv(&["main.rs", "--function=a", "--function=b"]).succeeds();
}

#[test]
fn calls_beyond_the_limit_are_unread() {
    with_calls("", &many_calls())
        .polyinv(&["main.rs", "--all"])
        .succeeds()
        .says("at == 3*i")
        .says("beyond the limits");
}

#[test]
fn only_what_holds_in_every_expansion_is_written() {
    let scratch = with_calls("", "stepping!(a, u8, 3); stepping!(b, i64, 5);");
    let fix = || scratch.polyinv(&["main.rs", "--fix", "--allow-no-vcs"]).succeeds();
    fix();
    let fixed = scratch.read("rules.rs");
    assert!(fixed.contains("polyinv: even == 2*i") && !fixed.contains("polyinv: at =="), "{fixed}");
    assert_eq!(scratch.output_of("main.rs", &[]), "15");
    scratch.polyinv(&["main.rs", "--check"]).succeeds();
    fix();
    assert_eq!(scratch.read("rules.rs"), fixed);
    scratch.write("rules.rs", fixed.replace("even += 2", "even += $by - 1"));
    scratch.polyinv(&["main.rs", "--check"]).exits(1).says("`even == 2*i` is false");
    fix().says("removed the stale assertion");
}

#[test]
fn nothing_is_written_unless_every_expansion_is_in_sight() {
    for (attribute, more) in [
        ("#[macro_export] ", ""),
        ("", "unknown! { stepping!(b, u32, 5); }"),
        ("", "unknown!(stepping);"),
        ("", "use stepping as other;"),
        ("", "#[cfg(x)] mod absent;"),
        ("", &many_calls().replace("use a0 as a;", "")),
    ] {
        let scratch = with_calls(attribute, &format!("stepping!(a, u32, 3); {more}"));
        scratch.polyinv(&["main.rs", "--fix", "--allow-no-vcs"]).succeeds();
        assert!(!scratch.read("rules.rs").contains("polyinv"), "{attribute}{more}");
    }
}

#[test]
fn no_other_macro_of_the_name_is_taken_for_the_one_that_a_module_shares() {
    let root =
        "macro_rules! k { () => { 1 } } mod o; pub fn f() { let x = k!(); assert!(x == 1); }";
    let other = "macro_rules! k { () => { 2 } }";
    let conditional = format!("#![cfg_attr(all(), macro_use)] {other}");
    let off =
        "#[cfg_attr(any(), macro_use)] mod o; pub fn f() { let x = line!(); assert!(x == 7); }";
    for files in [
        &[("lib.rs", root), ("o.rs", &*conditional)][..],
        &[("lib.rs", root), ("o.rs", "#![macro_use] #[macro_use] mod p;"), ("o/p.rs", other)],
        &[("lib.rs", off), ("o.rs", "macro_rules! line { () => { 7 } }")],
    ] {
        let run = Scratch::with(files).polyinv(&["lib.rs", "--panics", "--message-format=json"]);
        assert_eq!(run.succeeds().json()["checks"][0]["verdict"], "unknown", "{files:?}");
    }
}

#[test]
fn a_claim_or_a_deny_in_a_macro_holds_for_every_call() {
    let denying = "macro_rules! make { ($($f:ident $k:expr),*) => { $(
        #[cfg_attr(any(), polyinv(deny(index)))] pub fn $f(v: [u8; 4], i: usize) -> u8 { v[i % $k] }
    )* } }";
    let harmless = String::from_iter((0..300).map(|at| format!("f{at} 3, ")));
    let looping = "macro_rules! m { ($k:expr) => {{ let (mut i, mut j) = (0u32, 0u32);
        while i < 3 { /*claim*/ i += 1; j += $k; } }} } fn two() { m!(2) }";
    let claim = "debug_assert! { j == 2*i, \"polyinv: j == 2*i\" }";
    let scratch = Scratch::with(&[
        ("deny.rs", &format!("{denying} make!({harmless} last 5);")),
        ("option.rs", &format!("{looping} fn main() {{ #[allow(unused)] m!(3); }}")),
        ("main.rs", &(looping.replace("/*claim*/", claim) + "fn main() { include!(\"m.in\") }")),
        ("m.in", "m!(3)"),
    ]);
    scratch.polyinv(&["deny.rs", "--check"]).exits(1).says("`last`");
    scratch.polyinv(&["option.rs", "--prove", "j == 2*i"]).exits(1).says("is undecided");
    scratch.polyinv(&["main.rs", "--check"]).exits(1).says("cannot check");
}
