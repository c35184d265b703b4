//! The output of `--emit`.

use crate::analysis::FileReport;
use crate::args::{Args, Emit};
use crate::console::{Problem, printable};
use polyinv_core::Budget;
use polyinv_core::rust::{Evidence, ModelKind};

pub fn render(reports: &[FileReport], args: &Args, problems: &mut Vec<Problem>) -> String {
    let mut pieces = Vec::new();
    for file in reports {
        let name = printable(&file.path.shown);
        for it in &file.loops {
            pieces.extend(it.annotation.as_ref().map(|text| {
                format!("// {name}:{}:{}, in {}\n{text}\n", it.line, it.column, it.function)
            }));
        }
        for it in &file.checks {
            let title = format!(
                "; {name}:{}:{}: {} in {}",
                it.line,
                it.column,
                it.kind.name(),
                it.function
            );
            pieces.extend(it.clauses.as_ref().map(|script| format!("{title}\n{script}")));
        }
        for edit in &file.edits {
            let probe = (file.path.real.to_string_lossy(), edit.bytes.start, &edit.text);
            pieces.extend(json_line(&probe));
        }
        for evidence in &file.evidence {
            let text = match args.emit {
                Some(Emit::Smtlib) => Ok(format!(
                    "; {name}, in {}\n{}",
                    evidence.function,
                    evidence.proof.to_smtlib(&evidence.model)
                )),
                Some(Emit::Certificate) => certificate(evidence, args),
                emit if (emit == Some(Emit::Model)) == (evidence.kind == ModelKind::Equations) => {
                    json_line(&evidence.model)
                }
                _ => continue,
            };
            pieces.extend(text.map_err(|cause| {
                problems
                    .push(Problem::in_file(&name, format!("in `{}`: {cause}", evidence.function)))
            }));
        }
    }
    pieces.concat()
}

fn json_line(value: &impl serde::Serialize) -> Result<String, String> {
    serde_json::to_string(value).map(|text| text + "\n").map_err(|error| error.to_string())
}

/// No certificate is printed that the checker has not accepted.
fn certificate(evidence: &Evidence, args: &Args) -> Result<String, String> {
    let budget = Budget::new(Budget::DEFAULT_UNITS * u64::from(args.budget.unwrap_or(1)));
    let certificate = evidence
        .proof
        .certificate(&evidence.model, &budget)
        .map_err(|error| format!("no certificate: {error}"))?;
    certificate.check().map_err(|flaw| format!("the checker rejects the certificate: {flaw}"))?;
    json_line(&certificate)
}
