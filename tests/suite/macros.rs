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
