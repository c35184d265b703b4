//! `[package.metadata.polyinv]` and `[workspace.metadata.polyinv]`.

use crate::console::{Console, Failure};
use cargo_metadata::{Metadata, Package};
use polyinv_core::Degree;
use polyinv_core::rust::MAX_BUDGET;
use serde_json::Value;

#[derive(Clone, Copy, Default)]
pub struct Config {
    pub degree: Option<u32>,
    pub budget: Option<u32>,
}

impl Config {
    pub fn of_workspace(metadata: &Metadata, console: &Console) -> Result<Self, Failure> {
        let place = format!(
            "[workspace.metadata.polyinv] in {}",
            metadata.workspace_root.join("Cargo.toml")
        );
        Self::default().overridden(&metadata.workspace_metadata, &place, console)
    }

    pub fn with_package(self, package: &Package, console: &Console) -> Result<Self, Failure> {
        self.overridden(
            &package.metadata,
            &format!("[package.metadata.polyinv] in {}", package.manifest_path),
            console,
        )
    }

    fn overridden(
        mut self,
        metadata: &Value,
        place: &str,
        console: &Console,
    ) -> Result<Self, Failure> {
        let Some(table) = metadata.get("polyinv") else { return Ok(self) };
        for (key, value) in
            table.as_object().ok_or_else(|| Failure(format!("{place} must be a table")))?
        {
            let (slot, most) = match key.as_str() {
                "degree" => (&mut self.degree, Degree::MAX),
                "budget" => (&mut self.budget, MAX_BUDGET),
                _ => {
                    // As in cargo, so that a manifest written for a later release still works.
                    console.warning(&format!(
                        "unknown key `{key}` in {place}; the keys are `degree` and `budget`"
                    ));
                    continue;
                }
            };
            let number = value
                .as_u64()
                .and_then(|number| u32::try_from(number).ok())
                .filter(|number| (1..=most).contains(number));
            *slot = Some(number.ok_or_else(|| {
                Failure(format!(
                    "`{key}` in {place} must be a whole number from 1 to {most}, not {value}"
                ))
            })?);
        }
        Ok(self)
    }
}
