//! The report as a SARIF 2.1.0 log, for code scanning.

use super::checks::{self, Urgency};
use super::{NEVER_EXITS, claim_text, each_loop, findings, is_unchecked, never_exits, unread_text};
use crate::analysis::FileReport;
use crate::args::Args;
use crate::console::Problem;
use crate::modules::UnreadAt;
use polyinv_core::rust::Verdict;
use serde_json::{Value, json};
use std::ops::Range;

#[derive(Clone, Copy)]
enum Rule {
    Invariant,
    NeverExits,
    FalseClaim,
    UndecidedClaim,
    Unread,
    UnreadClaim,
    Panic,
    UnknownCheck,
    ProvedCheck,
    Precondition,
    DeniedCheck,
}

/// The identifier, level and description of each [`Rule`].
const RULES: [[&str; 3]; 11] = [
    ["invariant", "note", "A proved fact about a loop or a struct"],
    ["never-exits", "warning", "A loop that only an overflow can end"],
    ["false-claim", "error", "A stated or asserted formula that fails on a real run"],
    ["undecided-claim", "error", "A stated or asserted formula that could not be proved"],
    ["unread", "note", "Code that may hold loops or modules, and was not read"],
    ["unread-claim", "error", "A stated or asserted formula in code that was not read"],
    ["panic", "warning", "An operation that panics on some input"],
    ["unknown-check", "note", "An operation that is not proved to be free of panics"],
    ["proved-check", "none", "An operation that never panics"],
    ["precondition", "none", "An assertion that a function begins with"],
    ["denied-check", "error", "An operation that `deny` wants proved, and that is not"],
];

fn uri(path: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!(
        "{}{}",
        if path.starts_with('/') { "file://" } else { "" },
        path.bytes().map(escape).collect::<String>()
    )
}

/// In a SARIF message, square brackets would begin a link, and braces a placeholder.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}") })
}

fn result(rule: Rule, text: &str, file: &FileReport, bytes: &Range<usize>) -> Value {
    let [start, end] = [bytes.start, bytes.end].map(|byte| file.source.position(byte));
    let region = json!({ "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 });
    result_at(rule, text, &file.path.shown, region)
}

fn result_at(rule: Rule, text: &str, file: &str, region: Value) -> Value {
    let [id, level, _] = RULES[rule as usize];
    let location = json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file) }, "region": region } });
    json!({ "ruleId": id, "ruleIndex": rule as usize, "level": level, "message": message(text), "locations": [location] })
}

/// `None` if the claim is proved.
fn failed(file: &FileReport, claim: &polyinv_core::rust::Claim) -> Option<Value> {
    let rule = match claim.verdict {
        Verdict::Proved => return None,
        Verdict::Refuted => Rule::FalseClaim,
        _ => Rule::UndecidedClaim,
    };
    Some(result(rule, &claim_text(claim), file, &claim.bytes))
}

pub fn log(
    reports: &[FileReport],
    unread: &[UnreadAt],
    problems: &[Problem],
    args: &Args,
) -> Value {
    let mut results = Vec::new();
    for (file, it) in checks::listed(reports, args) {
        let rule = match checks::urgency(it) {
            Urgency::Denied => Rule::DeniedCheck,
            Urgency::Panics | Urgency::PanicsPlainly => Rule::Panic,
            Urgency::Unknown => Rule::UnknownCheck,
            Urgency::Precondition => Rule::Precondition,
            Urgency::Proved => Rule::ProvedCheck,
        };
        results.push(result(rule, &checks::one_line(it), file, &it.bytes));
    }
    for (file, it) in each_loop(reports) {
        results.extend(findings(it, args).iter().map(|(label, line)| {
            result(Rule::Invariant, &format!("{}: {line}", label.trim()), file, &it.header)
        }));
        results.extend(
            never_exits(it, args).then(|| result(Rule::NeverExits, NEVER_EXITS, file, &it.header)),
        );
        results.extend(it.claims.iter().filter_map(|claim| failed(file, claim)));
    }
    for (file, it) in super::types::each(reports) {
        let invariant =
            |text| result(Rule::Invariant, &format!("invariant: {text}"), file, &it.header);
        results.extend(super::types::invariants(it, args).into_iter().map(invariant));
        results.extend(it.claims.iter().filter_map(|claim| failed(file, claim)));
    }
    for it in unread.iter().filter(|it| !args.check || args.all || it.is_claim()) {
        let rule = if is_unchecked(it, args) { Rule::UnreadClaim } else { Rule::Unread };
        let region = json!({ "startLine": it.unread.line, "startColumn": it.unread.column });
        results.push(result_at(rule, &unread_text(it, args), &it.file, region));
    }
    let rules = RULES.map(|[id, level, text]| json!({ "id": id, "shortDescription": { "text": text }, "defaultConfiguration": { "level": level } }));
    let notifications: Vec<_> = problems
        .iter()
        .map(|problem| json!({ "level": "error", "message": message(&problem.to_string()) }))
        .collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "polyinv", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": problems.is_empty(), "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}
