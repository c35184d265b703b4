//! The outputs that the docs show are the real ones.
//!
//! A `console` block has commands and their output. They run in a folder with `examples/` and the
//! page's files: the `rust` blocks that begin with a comment such as `// sum.rs`.

use crate::support::{ROOT, Scratch, executable};
use std::fs;
use std::path::{Path, PathBuf};

fn files(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn pages() -> Vec<PathBuf> {
    [files("docs"), vec![Path::new(ROOT).join("README.md")]].concat()
}

/// With `POLYINV_BLESS` set, the pages are rewritten to agree.
#[cfg(unix)]
#[test]
fn every_shown_output_is_real() {
    let mut commands = 0;
    for page in pages() {
        let (text, scratch) = (fs::read_to_string(&page).unwrap(), Scratch::with(&[]));
        files("examples").iter().for_each(|path| {
            scratch.write(
                &format!("examples/{}", path.file_name().unwrap().display()),
                fs::read(path).unwrap(),
            )
        });
        let mut blocks: Vec<_> = text.split("```").map(str::to_owned).collect();
        for block in blocks.iter_mut().skip(1).step_by(2) {
            if let Some((name, _)) =
                block.strip_prefix("rust\n// ").and_then(|rest| rest.split_once('\n'))
            {
                scratch.write(name, &block["rust\n".len()..]);
            } else if block.starts_with("console\n") {
                let run = |line: &str| {
                    let script =
                        format!("cargo() {{ \"$0\" \"$@\"; }}; {{ {} ; }} 2>&1", &line[2..]);
                    format!(
                        "{line}\n{}",
                        scratch.run("sh", &["-c", &script, executable().to_str().unwrap()]).stdout
                    )
                };
                let shown: Vec<_> =
                    block.lines().filter(|line| line.starts_with("$ ")).map(run).collect();
                commands += shown.len();
                *block = format!("console\n{}", shown.concat());
            }
        }
        if std::env::var_os("POLYINV_BLESS").is_some() {
            fs::write(&page, blocks.join("```")).unwrap();
        } else {
            assert_eq!(text, blocks.join("```"), "{} is out of date", page.display());
        }
    }
    assert!(commands >= 15, "{commands}");
}

#[test]
fn every_link_and_path_in_the_docs_exists() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.parent().unwrap().join(link).exists(), "{}: {link}", page.display());
        }
        let tops = [
            "polyinv-core/",
            "polyinv-macro/",
            "cargo-polyinv/",
            "tests/",
            "benches/",
            "examples/",
            ".ci/",
        ];
        for path in text.split('`').filter(|code| {
            tops.iter().any(|top| code.starts_with(top)) && !code.contains(char::is_whitespace)
        }) {
            assert!(Path::new(ROOT).join(path).exists(), "{}: {path}", page.display());
        }
    }
}

#[test]
fn the_library_page_shows_the_example() {
    let (page, example) = (
        fs::read_to_string(format!("{ROOT}/docs/library.md")).unwrap(),
        fs::read_to_string(format!("{ROOT}/examples/library.rs")).unwrap(),
    );
    assert!(page.contains(example.split_once("\n\n").unwrap().1));
    let printed = Scratch::with(&[])
        .run(executable().with_file_name("examples").join("library"), &[])
        .succeeds()
        .stdout;
    assert!(page.contains(&printed), "{printed}");
}
