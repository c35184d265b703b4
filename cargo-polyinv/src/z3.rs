//! z3, as a process.

use polyinv_core::RealSolver;
use std::io::Write;
use std::process::{Command, Stdio};

/// The resource limit counts work, so answers do not depend on the machine. The limits on time and
/// memory only stop what it fails to count.
const LIMITS: [&str; 3] = ["rlimit=2000000", "-T:10", "-memory:512"];

pub struct Z3;

impl Z3 {
    /// `None` if it is not on the PATH.
    pub fn find() -> Option<Self> {
        Command::new("z3")
            .arg("-version")
            .stdin(Stdio::null())
            .output()
            .ok()
            .filter(|output| output.status.success())
            .map(|_| Self)
    }
}

impl RealSolver for Z3 {
    fn is_unsatisfiable(&self, script: &str) -> bool {
        let run = || {
            let mut child = Command::new("z3")
                .args(["-in", "-smt2"])
                .args(LIMITS)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()?;
            let written = child.stdin.take().map(|mut stdin| stdin.write_all(script.as_bytes()));
            let output = child.wait_with_output()?;
            written.transpose().map(|_| output)
        };
        run().is_ok_and(|output| output.stdout.trim_ascii() == b"unsat")
    }
}
