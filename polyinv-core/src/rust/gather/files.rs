//! The other files that a file names, and where rustc looks for them.

use crate::rust::SourceFile;
use crate::rust::attribute::Settings;
use proc_macro2::TokenTree;
use std::path::{Path, PathBuf};
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

/// The most folders that inline modules with several `path` attributes may stand for.
const MAX_FOLDERS: usize = 256;

/// A `mod name;` whose contents are in another file.
#[derive(Clone, Debug)]
pub struct ModuleDeclaration {
    pub(crate) name: String,
    pub(super) folders: Folders,
    pub(super) paths: Paths,
    pub(crate) is_conditional: bool,
    /// Whether it has `#[macro_use]`, in some build.
    #[cfg_attr(not(feature = "macros"), allow(dead_code))]
    pub(crate) may_share_macros: bool,
    /// The same, in every build.
    #[cfg_attr(not(feature = "macros"), allow(dead_code))]
    pub(crate) shares_macros: bool,
    /// The module around it, if that is known.
    pub(crate) module: Option<usize>,
    pub(crate) settings: Settings,
    pub(crate) site: Site,
}

/// A file that a [`ModuleDeclaration`] may stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModuleFile {
    /// It may not exist.
    pub path: PathBuf,
    /// Whether the files of its own modules are beside it, and not in a folder of its name.
    pub owns_folder: bool,
}

/// An `include!` of a file whose path is written out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inclusion {
    /// From the folder of the [`SourceFile`], also if an included file has the `include!`.
    pub path: PathBuf,
    /// Where the `include!` is.
    pub site: Site,
    /// Whether it depends on `cfg`, so that the file may be absent.
    pub is_conditional: bool,
    /// Whether it is among a module's items. If not, the file's code cannot be analysed.
    pub is_among_items: bool,
    pub(crate) source: Option<SourceFile>,
}

/// A place in a [`SourceFile`], or in a file that it includes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The number of the [`Inclusion`] that it is in.
    pub inclusion: Option<usize>,
    /// The line and column, both from 1.
    pub position: (usize, usize),
}

impl ModuleDeclaration {
    /// The module's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folders that the inline modules around the declaration stand for, outermost first.
    pub fn folders(&self) -> &[String] {
        &self.folders.names
    }

    /// The values of its `path` attributes, those behind `cfg_attr` too.
    pub fn paths(&self) -> &[String] {
        &self.paths.values
    }

    /// Whether the declaration or its path depends on `cfg`, so that a file may be absent.
    pub fn is_conditional(&self) -> bool {
        self.is_conditional
    }

    /// Where it is, or the macro call that makes it.
    pub fn site(&self) -> Site {
        self.site
    }

    /// The files that rustc may read for it, under any `cfg`. The declaring file is in `beside`, and
    /// its modules are in `below`: the same folder, or one of the file's name.
    pub fn files(&self, beside: &Path, below: &Path) -> Vec<ModuleFile> {
        let mut files = Vec::new();
        let mut add = |path, owns_folder| files.push(ModuleFile { path, owns_folder });
        for folder in &self.folders.options {
            let within = |is_below| if is_below { below } else { beside }.join(&folder.path);
            let explicit = within(folder.start == Start::Below);
            self.paths.values.iter().for_each(|path| add(explicit.join(path), true));
            if !self.paths.is_always_given {
                let usual = within(folder.start != Start::Beside);
                add(usual.join(format!("{}.rs", self.name)), false);
                add(usual.join(&self.name).join("mod.rs"), true);
            }
        }
        files
    }
}

/// The `path` attributes that may come first, which is the one that counts.
#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    values: Vec<String>,
    is_always_given: bool,
    pub depend_on_cfg: bool,
}

impl Paths {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn of(attributes: &[Attribute]) -> Self {
        let mut paths = Self::default();
        for attribute in attributes {
            let is_direct = attribute.path().is_ident("path");
            each_attribute(&attribute.meta, &mut |meta| {
                if let Meta::NameValue(pair) = meta
                    && pair.path.is_ident("path")
                    && !paths.is_always_given
                    && let Some(path) = constant_text(&pair.value)
                {
                    paths.values.push(path);
                    paths.is_always_given = is_direct;
                    paths.depend_on_cfg |= !is_direct;
                }
            });
        }
        paths
    }
}

/// Visits an attribute, or those that it holds if it is a `cfg_attr`, however nested.
pub(super) fn each_attribute(meta: &Meta, visit: &mut impl FnMut(&Meta)) {
    let held = |input: syn::parse::ParseStream| {
        while input.parse::<Option<Token![,]>>()?.is_none() {
            input.parse::<TokenTree>()?;
        }
        Punctuated::<Meta, Token![,]>::parse_terminated(input)
    };
    let list = meta.require_list().ok().filter(|list| list.path.is_ident("cfg_attr"));
    match list.and_then(|list| list.parse_args_with(held).ok()) {
        Some(held) => held.iter().for_each(|meta| each_attribute(meta, visit)),
        None => visit(meta),
    }
}

/// The value of a string literal, or of a `concat!` of such.
pub(super) fn constant_text(expr: &Expr) -> Option<String> {
    match crate::rust::tokens::bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
        Expr::Macro(it) if it.mac.path.is_ident("concat") => {
            let parts = it.mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
            parts.ok()?.iter().map(constant_text).collect()
        }
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Start {
    /// At the top of a file, a `path` starts beside it and a module's name below it.
    Either,
    Beside,
    Below,
}

#[derive(Clone, Debug, PartialEq)]
struct Folder {
    start: Start,
    path: PathBuf,
}

/// Where the files of the modules declared at some place are, under each `cfg`.
#[derive(Clone, Debug)]
pub(super) struct Folders {
    options: Vec<Folder>,
    names: Vec<String>,
}

impl Folders {
    fn one(start: Start, path: PathBuf) -> Self {
        Self { options: vec![Folder { start, path }], names: Vec::new() }
    }

    pub fn of_file() -> Self {
        Self::one(Start::Either, PathBuf::new())
    }

    pub fn of_included(file: &Path) -> Self {
        Self::one(Start::Beside, file.parent().unwrap_or(file).to_owned())
    }

    pub fn in_block(mut self) -> Self {
        for folder in self.options.iter_mut().filter(|it| it.start == Start::Either) {
            folder.start = Start::Beside;
        }
        self
    }

    /// With too many ways to go there is none, and the modules inside are reported as unread.
    pub fn in_module(&self, name: &str, paths: &Paths) -> Self {
        let mut options = Vec::new();
        for folder in &self.options {
            let step = |name: &str, start| Folder {
                start: if folder.start == Start::Either { start } else { folder.start },
                path: folder.path.join(name),
            };
            options.extend(paths.values.iter().map(|path| step(path, Start::Beside)));
            options.extend((!paths.is_always_given).then(|| step(name, Start::Below)));
        }
        if options.len() > MAX_FOLDERS {
            options.clear();
        }
        let name = paths.values.first().map_or(name, String::as_str).to_owned();
        Self { options, names: self.names.iter().cloned().chain([name]).collect() }
    }
}
