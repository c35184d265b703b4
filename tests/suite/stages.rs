//! The stages of the front end: what each may import, and the resolver's types against the compiler's.

use crate::support::{ROOT, Scratch, case_file};
use regex_lite::Regex;
use std::{fs, path::Path};

/// The modules of `rust`, each with those that it may import.
const STAGES: [(&str, &str); 12] = [
    ("types", ""),
    ("functions", "types"),
    ("standard", "types functions report"),
    ("contract", ""),
    ("ir", "types standard contract"),
    ("graph", "types functions standard ir obligations observations"),
    ("observations", "types contract graph"),
    ("obligations", "types ir graph"),
    ("gather", "types attribute tokens syntax lexemes source report written"),
    ("resolve", "types standard contract ir gather attribute tokens syntax written"),
    ("execute", "types functions standard contract ir graph obligations observations"),
    ("readable", "types ir graph"),
];

fn code_under(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|it| code_under(&it.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn a_stage_imports_only_earlier_ones() {
    let folder = Path::new(ROOT).join("polyinv-core/src/rust");
    let import = Regex::new(r"crate::rust::(\{[^;]*|\w+)|(?m)^use super::(\{[^;]*|\w+)").unwrap();
    let is_module =
        |name: &str| folder.join(name).is_dir() || folder.join(format!("{name}.rs")).exists();
    for (stage, allowed) in STAGES {
        let (own, code) = (folder.join(stage), code_under(&folder.join(stage)));
        let lines: Vec<_> = code.lines().filter(|it| !it.trim_start().starts_with("//")).collect();
        for found in import.captures_iter(&lines.join("\n")) {
            let text = found.get(1).or(found.get(2)).unwrap().as_str();
            let is_own = |name: &str| {
                found.get(2).is_some()
                    && (own.join(name).is_dir() || own.join(format!("{name}.rs")).exists())
            };
            for name in text.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty()) {
                let is_allowed = name == stage || allowed.split(' ').any(|it| it == name);
                assert!(is_allowed || is_own(name) || !is_module(name), "{stage} imports {name}");
            }
        }
        let sees_syntax = lines.iter().any(|it| it.contains("syn::"));
        assert_eq!(sees_syntax, matches!(stage, "gather" | "resolve"), "{stage}");
    }
}

fn with_probes(scratch: &Scratch, name: &str) -> String {
    let run = scratch.polyinv(&[name, "--emit", "probes"]).succeeds();
    let parse = |line| serde_json::from_str::<(String, usize, String)>(line).unwrap();
    let (mut probes, mut text): (Vec<_>, _) =
        (run.stdout.lines().map(parse).collect(), scratch.read(name));
    probes.sort();
    probes.iter().rev().for_each(|(_, at, probe)| text.insert_str(*at, probe));
    text
}

#[test]
fn the_compiler_agrees_with_every_certain_type() {
    let scratch = Scratch::with(&[]);
    let library = format!("{ROOT}/tests/probe/lib.rs");
    let flags = ["--edition=2024", "--crate-type=lib", "--emit=metadata", "--cap-lints=allow"];
    scratch
        .run("rustc", &[&[&library, "--crate-name=polyinv_probe"], &flags[..]].concat())
        .succeeds();
    let compile = |text: &str| {
        scratch.write("probed.rs", text);
        let input = ["probed.rs", "--extern=polyinv_probe=libpolyinv_probe.rmeta"];
        scratch.run("rustc", &[&input[..], &flags].concat())
    };
    for name in ["idioms.rs", "kinds.rs", "standard.rs", "hazards.rs", "traps.rs"] {
        scratch.write(name, case_file(name));
        let probed = with_probes(&scratch, name);
        compile(&probed).succeeds();
        compile(&probed.replace("tag::USIZE", "tag::U8")).exits(1).says("mismatched types");
    }
    scratch.write("random.rs", (0..150).map(crate::random::module).collect::<String>());
    compile(&with_probes(&scratch, "random.rs")).succeeds();
}
