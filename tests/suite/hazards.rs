//! Small programs that are easy to misread. The header of each file in `tests/hazards` says what to try.
//!
//! | Header | What must hold |
//! |---|---|
//! | `check: fix` | It does the same after `--fix`, and with the attribute on a module around it. |
//! | `check: attribute` | It compiles and runs as it is. With `must refuse`, it does not compile. |
//! | `run: OPTIONS`, `never: REGEX` | The report with these options has no match. |

use crate::support::{ROOT, Scratch};
use regex_lite::Regex;
use std::{fs, path::Path, thread};

fn header<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    text.lines().find_map(|line| line.strip_prefix("// ")?.strip_prefix(key)?.strip_prefix(": "))
}

fn keeps_its_output(scratch: &Scratch, text: &str, edition: &[&str]) {
    let before = scratch.output_of("main.rs", edition);
    if !text.contains("crate::") && !text.contains("#![") {
        let inner = text.replace("fn main(", "pub fn main(");
        let outer = "fn main() { all::main() }";
        scratch
            .write("in.rs", format!("#[polyinv_macro::polyinv]\nmod all {{\n{inner}}}\n{outer}"));
        assert_eq!(scratch.output_of("in.rs", edition), before);
    }
    // Only lints are left to the compiler. With no manifest, it takes out no assertion.
    if text.contains("#[expect(") {
        let manifest =
            "[package]\nname = 'a'\nedition = '2024'\n[[bin]]\nname = 'a'\npath = 'main.rs'";
        scratch.write("Cargo.toml", manifest);
    }
    scratch.fix("main.rs");
    assert_eq!(scratch.output_of("main.rs", edition), before);
    scratch.polyinv(&["main.rs", "--check"]).succeeds();
}

fn try_hazard(text: &str) {
    let scratch = Scratch::with(&[("main.rs", text)]);
    let edition = ["--edition", header(text, "edition").unwrap_or("2024")];
    match header(text, "check") {
        Some("fix") => keeps_its_output(&scratch, text, &edition),
        Some("attribute") => drop(scratch.output_of("main.rs", &edition)),
        Some("attribute must refuse") => {
            drop(scratch.compile("rustc", "main.rs", &edition).exits(1).says("prove("))
        }
        Some(other) => panic!("unknown check: {other}"),
        None => {
            let word = Regex::new("'[^']*'|[^ ]+").unwrap();
            let options = word.find_iter(header(text, "run").unwrap());
            let options = options.map(|it| it.as_str().trim_matches('\''));
            let run = scratch.polyinv(&Vec::from_iter(["main.rs"].into_iter().chain(options)));
            assert!(matches!(run.code, Some(0 | 1)), "{}", run.stderr);
            let never = Regex::new(&format!("(?m){}", header(text, "never").unwrap())).unwrap();
            assert!(!never.is_match(&run.stdout), "{}", run.stdout);
        }
    }
}

#[test]
fn no_hazard_gives_a_false_claim_or_a_broken_program() {
    let files = fs::read_dir(Path::new(ROOT).join("tests/hazards")).unwrap();
    let fails = |path: &Path| {
        let (text, name) = (fs::read_to_string(path).unwrap(), path.display().to_string());
        thread::Builder::new().name(name).spawn(move || try_hazard(&text)).unwrap().join().is_err()
    };
    let failed: Vec<_> = files.map(|it| it.unwrap().path()).filter(|it| fails(it)).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}
