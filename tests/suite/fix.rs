//! `--fix` and `--check`.

use crate::cases::FILES;
use crate::support::{SUM, Scratch, case_file, loops_of};

const COUNT: &str = "\
pub fn count(mut left: u32) -> u32 {
    let mut done: u32 = 0;
    while left > 0 {
        debug_assert!(left < 1000, \"the user's own\");
        left -= 1;
        done += 2;
    }
    done
}
";

/// As the first release writes it. Every later one must prove it, and leave it alone.
const COUNT_FIXED: &str = "\
pub fn count(mut left: u32) -> u32 {
    #[cfg(debug_assertions)]
    let polyinv_old_left = left;
    let mut done: u32 = 0;
    while left > 0 {
        #[cfg(debug_assertions)]
        debug_assert! {
            2 * left as i128 + done as i128 == 2 * polyinv_old_left as i128,
            \"polyinv: 2*left + done == 2*old(left)\"
        }
        debug_assert!(left < 1000, \"the user's own\");
        left -= 1;
        done += 2;
    }
    done
}
";

/// Its condition changes a variable, so one assertion goes at the end of the body.
const AFTER_AN_INNER_LOOP: &str = "fn f(n: u32) {
    let (mut one, mut two, mut three, mut i) = (0u8, 0u8, 1u8, 0);
    let (mut m, mut w) = (one, 1u8);
    while m != 0 { if m % 2 == 1 { two += w; } m /= 2; w *= 2; }
    while { one += 1; i < n } {
        i += 2;
        let mut stack = vec![1, 2, 3];
        while let Some(_) = stack.pop() { three += 1; one += 4; three += two; }
    }
}";

fn fixed(source: &str) -> String {
    let scratch = Scratch::with(&[("a.rs", source)]);
    scratch.fix("a.rs");
    scratch.read("a.rs")
}

fn only_inserts(before: &str, after: &str) -> bool {
    let mut rest = after.bytes();
    after.len() > before.len() && before.bytes().all(|byte| rest.any(|other| other == byte))
}

#[test]
fn it_writes_once_and_then_changes_nothing() {
    assert_eq!(fixed(COUNT), COUNT_FIXED);
    assert_eq!(fixed(COUNT_FIXED), COUNT_FIXED);
    Scratch::with(&[("a.rs", COUNT_FIXED)])
        .polyinv(&["a.rs", "--check"])
        .succeeds()
        .says("1 claim proved");
}

#[test]
fn check_catches_an_edit_and_fix_replaces_what_is_stale() {
    let scratch = Scratch::with(&[("a.rs", &COUNT_FIXED.replace("done += 2", "done += 3"))]);
    scratch
        .polyinv(&["a.rs", "--check"])
        .exits(1)
        .says("`2*left + done == 2*old(left)` is false")
        .says("after iteration 1");
    scratch.fix("a.rs").says("a.rs:6: removed the stale assertion `2*left + done == 2*old(left)`");
    assert_eq!(
        scratch.read("a.rs"),
        COUNT_FIXED.replace("2 *", "3 *").replace("2*", "3*").replace("+= 2", "+= 3")
    );
    scratch.write("a.rs", COUNT_FIXED.replace("done += 2", "done ^= left"));
    scratch.fix("a.rs");
    assert_eq!(scratch.read("a.rs"), COUNT.replace("done += 2", "done ^= left"));
}

#[test]
fn check_proves_what_fix_wrote_in_hard_places() {
    let computed_entry = "fn f(mut a: i8, mut b: i8, n: u32) {
        if let Some(sum) = a.checked_add(90) { a = sum; } else { b += 1; }
        for _ in 0..n { a += 2; }
        a *= b;
        for _ in 0..2 { a += 1; b += 2; }
    }";
    for source in [computed_entry, AFTER_AN_INNER_LOOP] {
        let written = fixed(source);
        assert!(written.contains("debug_assert!"));
        Scratch::with(&[("a.rs", &written)]).polyinv(&["a.rs", "--check"]).succeeds();
    }
}

#[test]
fn an_assertion_stays_proved_when_its_function_outgrows_the_search() {
    let source = r#"fn f(other: u32, data: &[u8]) {
        let (mut one, mut two, mut three, mut rest) = (other, 2u32, other, data);
        while let [_, tail @ ..] = rest {
            debug_assert! {
                three == u32::wrapping_sub(one, two).wrapping_mul((data.len() as u32).wrapping_sub(rest.len() as u32)).wrapping_add(one),
                "polyinv: three == (one - two)*(data.len() - rest.len()) + one (mod 2^32)"
            }
            rest = tail;
            let (mut m, mut w) = (one, 1u32);
            while m > 0 { if m & 1 != 0 { three = three.wrapping_add(w); } m >>= 1; w <<= 1; }
            (one, two) = (one + two, two + two);
        }
        LATER
    }"#;
    let later = "let (mut m, mut w) = (one, 1u32);
        for _ in 0..2 { while m > 0 { if m & 1 != 0 { three = three.wrapping_add(w); } m >>= 1; w <<= 1; } m = two; }";
    let source = source.replace("LATER", &later.repeat(7));
    let found = &loops_of(&source, &["--check"])[0];
    assert_eq!(
        (&found["status"], &found["claims"][0]["verdict"]),
        (&"partial".into(), &"proved".into())
    );
}

#[test]
fn a_false_assertion_at_the_end_of_a_body_is_not_proved() {
    let written = fixed(AFTER_AN_INNER_LOOP);
    assert!(written.contains("2 * one as i128 == 13 * i as i128"), "{written}");
    Scratch::with(&[("a.rs", &written.replace("== 13 * i as i128", "== 13 * i as i128 + 2"))])
        .polyinv(&["a.rs", "--check"])
        .exits(1);
}

#[test]
fn an_assertion_in_a_method_costs_its_callers_nothing() {
    let source = "struct S { at: u32, left: u32, rounds: u32 }
        impl S {
            fn rounds(&self) -> u32 { self.rounds }
            fn hop(&mut self) { for i in 0..3 { self.at += self.rounds(); } }
            fn run(&mut self) { while self.left > 0 { self.left -= 1; self.rounds += 1; self.hop(); } }
        }";
    let written = fixed(source);
    assert!(
        written.contains("self.left + self.rounds == old(") && written.contains("self.at"),
        "{written}"
    );
    Scratch::with(&[("a.rs", &written)]).polyinv(&["a.rs", "--check"]).succeeds();
}

#[test]
fn what_an_assertion_reads_gives_other_loops_no_new_variable() {
    let source = "fn pad(data: &[u8], rows: usize) -> Vec<u8> {
            let mut out = Vec::new();
            for row in 0..rows {
                for column in 0..2 { out.push(0); }
                out.extend_from_slice(data);
            }
            out
        }";
    let variables = |source: &str| {
        let scratch = Scratch::with(&[("a.rs", source)]);
        scratch.polyinv(&["a.rs", "--message-format=json"]).json()["loops"][1]["variables"].clone()
    };
    let written = fixed(source);
    assert!(written.contains("row * data.len()"), "{written}");
    assert_eq!(variables(&written), variables(source));
}

#[test]
fn check_reads_the_code_where_it_stands() {
    let moved = COUNT_FIXED
        .replace("        left -= 1;\n", "")
        .replace("> 0 {\n", "> 0 {\n        left -= 1;\n");
    let reworded = COUNT_FIXED.replace("2 * left", "5 * left");
    let late_snapshot = COUNT_FIXED.replace("    let mut done", "    left += 1;\n    let mut done");
    for source in [moved, reworded, late_snapshot] {
        Scratch::with(&[("a.rs", &source)]).polyinv(&["a.rs", "--check"]).exits(1);
    }
}

#[test]
fn an_assertion_from_a_higher_degree_stays() {
    let scratch = Scratch::with(&[("a.rs", SUM)]);
    scratch.fix("a.rs");
    let written = scratch.read("a.rs");
    scratch.polyinv(&["a.rs", "--fix", "--allow-no-vcs", "--degree", "1"]).succeeds();
    assert_eq!(scratch.read("a.rs"), written);
}

#[test]
fn a_formatted_file_stays_formatted_and_gains_no_lint() {
    for (name, config) in
        FILES.iter().flat_map(|name| [(name, "max_width=100"), (name, "hard_tabs=true")])
    {
        let scratch = Scratch::with(&[("a.rs", &case_file(name))]);
        let format = |more: &[&str]| {
            scratch
                .run(
                    "rustfmt",
                    &[&["--edition", "2024", "--config", config, "a.rs"], more].concat(),
                )
                .succeeds()
        };
        let lints = || {
            scratch
                .compile(
                    "clippy-driver",
                    "a.rs",
                    &["--emit=metadata", "--cap-lints=warn", "--error-format=short"],
                )
                .succeeds()
                .stderr
                .lines()
                .count()
        };
        format(&[]);
        let (before, lints_before) = (scratch.read("a.rs"), lints());
        scratch.fix("a.rs");
        format(&["--check"]);
        assert!(only_inserts(&before, &scratch.read("a.rs")));
        assert!(lints() <= lints_before, "{name}");
    }
}

#[test]
fn files_as_people_save_them_give_the_same_result_and_keep_their_form() {
    let forms: [fn(&str) -> String; 6] = [
        |text| format!("\u{feff}{text}"),
        |text| text.replace('\n', "\r\n"),
        |text| text.replace("    ", "\t"),
        |text| format!("#!/usr/bin/env cargo\n{text}"),
        |text| text.trim_end().to_owned(),
        |text| format!("// ünïcödé 🦀\n{}", text.replace("count", "zähle")),
    ];
    for form in forms {
        assert_eq!(fixed(&form(COUNT)), form(COUNT_FIXED));
        assert_eq!(
            loops_of(&form(COUNT), &[])[0]["invariants"],
            loops_of(COUNT, &[])[0]["invariants"]
        );
    }
}

#[test]
fn awkward_code_still_compiles_with_its_assertions() {
    let source = "struct S { r#type: u8 }
        fn raw(s: &mut S) { #![allow(unused)] let (mut r#fn, mut größe) = (0u8, 0u8); while r#fn < 3 { r#fn += 1; größe += 2; s.r#type += 1 } drop(größe) }
        fn empty(mut a: u8, mut b: u8) { while { a += 1; b += 1; a < 9 } {} }
        fn tail(mut stack: Vec<u8>) -> u8 { let mut n = 0; while let Some(_) = stack.pop() { n += 1; /* last */ } n }
        fn value(mut a: u8) -> u8 { a /= 2; let mut b = 0u8; let c = 'l: loop { // why
            if a == 0 { break 'l b } a -= 1; b += 1 }; c }
        fn main() { raw(&mut S { r#type: 1 }); empty(1, 2); println!(\"{} {}\", tail(vec![1, 2]), value(9)); }";
    let written = fixed(source);
    assert!(only_inserts(source, &written) && fixed(&written) == written);
    assert_eq!(written.matches("debug_assert!").count(), 5, "{written}");
    assert_eq!(Scratch::with(&[("a.rs", &written)]).output_of("a.rs", &[]), "2 4\n");
}

#[test]
fn it_refuses_what_version_control_could_not_undo() {
    let scratch = Scratch::with(&[("a.rs", SUM)]);
    let git = |arguments: &[&str]| {
        scratch
            .run(
                "git",
                &[
                    &[
                        "-c",
                        "user.name=test",
                        "-c",
                        "user.email=test@example.com",
                        "-c",
                        "commit.gpgsign=false",
                    ],
                    arguments,
                ]
                .concat(),
            )
            .succeeds()
    };
    scratch.polyinv(&["a.rs", "--fix"]).exits(2).says("--allow-no-vcs");
    git(&["init", "-q"]);
    scratch.polyinv(&["a.rs", "--fix", "--allow-staged"]).exits(2).says("a.rs (dirty)");
    git(&["add", "."]);
    scratch.polyinv(&["a.rs", "--fix"]).exits(2).says("a.rs (staged)");
    assert_eq!(scratch.read("a.rs"), SUM);
    git(&["commit", "-qm", "start"]);
    scratch.polyinv(&["a.rs", "--fix"]).succeeds().says("1 assertion added");
    scratch.polyinv(&["a.rs", "--fix", "--allow-dirty"]).succeeds().says("nothing to change");
}

#[cfg(unix)]
#[test]
fn it_keeps_permissions_and_links() {
    use std::fs::{Permissions, metadata, set_permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = Scratch::with(&[("real.rs", COUNT)]);
    symlink("real.rs", scratch.path("link.rs")).unwrap();
    set_permissions(scratch.path("real.rs"), Permissions::from_mode(0o444)).unwrap();
    scratch.polyinv(&["link.rs", "--fix", "--allow-no-vcs"]).exits(2).says("read-only");
    set_permissions(scratch.path("real.rs"), Permissions::from_mode(0o754)).unwrap();
    scratch.fix("link.rs");
    assert!(scratch.path("link.rs").is_symlink() && scratch.read("real.rs") == COUNT_FIXED);
    assert_eq!(metadata(scratch.path("real.rs")).unwrap().permissions().mode() & 0o777, 0o754);
}

#[test]
fn a_snapshot_takes_no_name_that_the_user_has() {
    let (item, parameter) =
        ("const polyinv_old_left: u32 = 0;\n", "polyinv_old_left_2: u32, mut left");
    let source = item.to_owned()
        + &COUNT
            .replace("mut left", parameter)
            .replace("    done\n", "    done + polyinv_old_left_2\n")
        + "fn main() { println!(\"{}\", count(100, 3)); }";
    let written = fixed(&source);
    assert!(written.contains("let polyinv_old_left_3 = left;"), "{written}");
    assert_eq!(Scratch::with(&[("a.rs", &written)]).output_of("a.rs", &[]), "106\n");
}

#[test]
fn an_assertion_never_casts_to_the_user_s_own_i128() {
    let main = "fn main() { println!(\"{}\", count(100)); }";
    for source in [
        format!("type i128 = i8;\n{COUNT}{main}"),
        COUNT.replace("    let mut done", "    struct i128;\n    let mut done") + main,
        COUNT.replace("count(", "count<i128>(") + &main.replace("count", "count::<()>"),
    ] {
        let scratch = Scratch::with(&[("a.rs", &fixed(&source))]);
        assert_eq!(scratch.output_of("a.rs", &[]), "200\n");
        scratch.polyinv(&["a.rs", "--check"]).succeeds();
    }
}
