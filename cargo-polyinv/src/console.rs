//! Standard output for the report, and standard error for everything else.

use crate::args::Args;
use anstream::{AutoStream, ColorChoice};
use clap_cargo::style::{ERROR, HEADER, WARN};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt;
use std::io::{ErrorKind, Write};

/// Ends the run.
pub struct Failure(pub String);

/// Something wrong with one input. The others are still reported.
#[derive(Clone, PartialEq, serde::Serialize)]
pub struct Problem {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    pub message: String,
}

impl Problem {
    pub fn general(message: impl ToString) -> Self {
        Self { file: None, line: None, column: None, message: message.to_string() }
    }

    pub fn in_file(file: &str, message: impl ToString) -> Self {
        Self { file: Some(file.to_owned()), ..Self::general(message) }
    }

    pub fn at(file: &str, (line, column): (usize, usize), message: impl ToString) -> Self {
        Self { line: Some(line), column: Some(column), ..Self::in_file(file, message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line.zip(self.column)) {
            (Some(file), Some((line, column))) => {
                write!(f, "{}:{line}:{column}: ", printable(file))?
            }
            (Some(file), None) => write!(f, "{}: ", printable(file))?,
            _ => {}
        }
        f.write_str(&printable(&self.message))
    }
}

/// Text from a user's files, with nothing in it that could drive a terminal or end a line.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub struct Console {
    color: ColorChoice,
    is_quiet: bool,
}

impl Console {
    pub fn new(args: &Args) -> Self {
        let color = match args.color {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        Self { color, is_quiet: args.quiet }
    }

    /// A reader that has closed the pipe has seen enough, which is no error.
    pub fn report(&self, text: &str) -> Result<(), Failure> {
        let mut stdout = AutoStream::new(std::io::stdout().lock(), self.color);
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure(format!("cannot write the report: {error}")))
            }
            _ => Ok(()),
        }
    }

    fn remark(&self, line: fmt::Arguments) {
        // There is nowhere left to report a failure to write here.
        let _ = writeln!(AutoStream::new(std::io::stderr().lock(), self.color), "{line}");
    }

    pub fn error(&self, message: &str) {
        self.remark(format_args!("{ERROR}error{ERROR:#}: {message}"));
    }

    pub fn warning(&self, message: &str) {
        self.remark(format_args!("{WARN}warning{WARN:#}: {}", printable(message)));
    }

    pub fn status(&self, verb: &str, message: &str) {
        if !self.is_quiet {
            self.remark(format_args!("{HEADER}{verb:>12}{HEADER:#} {}", printable(message)));
        }
    }

    /// It draws only on a terminal.
    pub fn progress(&self, total: usize) -> ProgressBar {
        let style = ProgressStyle::with_template("   Analysing [{bar:25}] {pos}/{len}")
            .map(|style| style.progress_chars("=> "));
        match style {
            Ok(style) if !self.is_quiet => ProgressBar::new(total as u64).with_style(style),
            _ => ProgressBar::hidden(),
        }
    }
}
