//! Compiles a call of every row against the real library, with exactly the types that the row states.

use super::{Owner, Row, entries};
use crate::rust::types::Library;
use std::io::Write;
use std::process::{Command, Stdio};

/// Arguments come before the function, so that the compiler cannot coerce them to what it takes.
const PRELUDE: &str = "
#![allow(warnings)]
use std::{cmp::{self, Ordering}, collections::*, convert, hint, iter, mem, num::{self, Wrapping}, ops::*, process, ptr};
fn any<T>() -> T { loop {} }
fn call0<R>(f: impl FnOnce() -> R) -> R { f() }
fn call1<A, R>(a: A, f: impl FnOnce(A) -> R) -> R { f(a) }
fn call2<A, B, R>(a: A, b: B, f: impl FnOnce(A, B) -> R) -> R { f(a, b) }
fn call3<A, B, C, R>(a: A, b: B, c: C, f: impl FnOnce(A, B, C) -> R) -> R { f(a, b, c) }
";

/// Types that stand for an owner, each with its `T`.
fn samples(owner: Owner, name: &str) -> Vec<(String, &'static str)> {
    let element = match name {
        "copied" | "cloned" => "&u16",
        "concat" | "join" | "flatten" => "Vec<u16>",
        _ => "u16",
    };
    let types: &[&str] = match owner {
        // These are other crates' functions, which a bound promises.
        Owner::Ring => &[],
        Owner::Free => &[""],
        Owner::Any | Owner::Byte => &["u8"],
        Owner::Integer => &["u32", "i32"],
        Owner::Signed => &["i32"],
        Owner::Unsigned => &["u32"],
        Owner::Float => &["f64"],
        Owner::Bool => &["bool"],
        Owner::Char => &["char"],
        Owner::Str => &["str"],
        Owner::Slice => &["[T]"],
        Owner::Bytes => &["[u8]"],
        Owner::Array => &["[T; 2]"],
        Owner::BoxedSlice => return vec![("[u16]".to_owned(), element)],
        Owner::OptionOfReference => &["Option<T>"],
        Owner::Iterator | Owner::Library(Library::Iterator) => &["std::vec::IntoIter<T>"],
        Owner::Pointer => &["*mut u16"],
        Owner::Library(Library::String) => &["String"],
        Owner::Library(kind @ (Library::Result | Library::HashMap | Library::BTreeMap)) => {
            return vec![(format!("{kind:?}<{element}, i64>"), element)];
        }
        Owner::Library(kind) => return vec![(format!("{kind:?}<{element}>"), element)],
    };
    types
        .iter()
        .map(|it| {
            (
                it.replace("<T", &format!("<{element}")).replace("[T", &format!("[{element}")),
                element,
            )
        })
        .collect()
}

/// What is given for `U`, and for `_` among the parameters.
fn open_types(owner: &str, name: &str) -> (&'static str, &'static str) {
    match (owner, name) {
        ("String", "from") => ("&str", ""),
        (_, "from") if owner.contains('<') => ("[u16; 2]", ""),
        (_, "collect") => ("Vec<u16>", ""),
        (_, "from_bits") => ("", "u64"),
        (_, "flat_map") => ("", "Vec<u8>"),
        (_, "offset_from") => ("", "*const u16"),
        ("*mut u16", _) => ("", "u16"),
        ("str", _) => ("char", "char"),
        (_, "binary_search_by_key") => ("", "&u8"),
        (_, "sort_by_key" | "sort_unstable_by_key" | "sort_by_cached_key") => ("", "u8"),
        _ => ("u16", "&u16"),
    }
}

/// The parameters, and the result.
fn split(signature: &str) -> (Vec<String>, String) {
    let (mut pieces, mut depth, mut has_result) = (vec![String::new()], 0, false);
    for c in signature.replace("->", "→").chars() {
        depth += i32::from("([<".contains(c)) - i32::from(")]>".contains(c));
        let last = pieces.last_mut().unwrap();
        let is_of_closure = last.trim_start().starts_with("Fn(") && !last.contains("->");
        match c {
            '→' if is_of_closure => last.push_str("->"),
            '→' | ',' if depth == 0 => {
                has_result = c == '→';
                pieces.push(String::new());
            }
            _ => last.push(c),
        }
    }
    let result = if has_result { pieces.pop().unwrap() } else { "()".to_owned() };
    pieces.retain(|it| !it.trim().is_empty());
    (pieces, result)
}

fn in_rust(text: &str, meaning: &dyn Fn(&str) -> Option<String>) -> String {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let words = text.split_inclusive(|c| !is_letter(c)).map(|piece| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
        meaning(word).unwrap_or_else(|| word.to_owned()) + rest
    });
    words.collect::<String>().trim().to_owned()
}

fn check(row: &Row, name: &str, owner: Owner, (path, element): (String, &str)) -> String {
    let own = if owner == Owner::BoxedSlice { format!("Box<{path}>") } else { path.clone() };
    let (open, anything) = open_types(&own, name);
    let meaning = |word: &str| {
        let rust = match word {
            "self" | "Self" => &own,
            "T" | "Output" => element,
            "E" => "i64",
            "U" => open,
            "V" if name == "try_for_each" => "Option<()>",
            "V" => "Option<u16>",
            "N" => "2",
            "Signed" => "i32",
            "Unsigned" => "u32",
            "Bytes" => "[u8; 4]",
            "Target" => "u16",
            "Items" => "Vec",
            "Fn" => "fn",
            "Index" => "usize",
            "Span" => "Range<usize>",
            _ => return None,
        };
        Some(rust.to_owned())
    };
    let (parameters, result) = split(row.signature);
    assert_eq!(parameters.len(), row.arity(), "{name}");
    let argument = |text: &String| {
        let anything =
            if name == "binary_search_by_key" && text.contains("Fn") { "u8" } else { anything };
        let ty =
            in_rust(text, &|word| meaning(word).or((word == "_").then(|| anything.to_owned())));
        format!("any::<{ty}>(), ")
    };
    let arguments: String = parameters.iter().map(argument).collect();
    let function = if owner == Owner::Free { name.to_owned() } else { format!("<{path}>::{name}") };
    let call = if name == "cast" {
        format!("{function}::<u8>({arguments})")
    } else if name.contains("unchecked") || owner == Owner::Pointer {
        format!("unsafe {{ {function}({arguments}) }}")
    } else {
        format!("call{}({arguments}{function})", parameters.len())
    };
    match in_rust(&result, &meaning).as_str() {
        "Never" => format!("let _: [u8; 0] = {function}({arguments});"),
        result => match result.strip_prefix("Iter<") {
            Some(item) => format!("let _: Option<{item} = Iterator::next(&mut {call});"),
            None => format!("let _: {result} = {call};"),
        },
    }
}

#[test]
fn every_signature_is_the_librarys() {
    let mut text = PRELUDE.to_owned();
    // Of a function that makes raw pointers, no type is used.
    for (row, name) in entries().filter(|it| !it.0.signature.starts_with('V')) {
        for &owner in row.owners {
            for sample in samples(owner, name) {
                text += &format!(
                    "const _: unsafe fn() = || unsafe {{ {} }};\n",
                    check(row, name, owner, sample)
                );
            }
        }
    }
    assert!(text.lines().count() > 500);
    let mut rustc = Command::new("rustc")
        .args(["-", "--edition=2024", "--crate-type=lib", "--emit=metadata=-"])
        .current_dir(std::env::temp_dir())
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    rustc.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let done = rustc.wait_with_output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

#[test]
fn no_owner_has_two_rows_of_one_name() {
    for (row, name) in entries() {
        for &owner in row.owners {
            assert!(std::ptr::eq(super::find(owner, name).unwrap().0, row), "{name} of {owner:?}");
        }
    }
}
