//! The stored form of a model. Reading one makes every check that building one does.

use super::{Location, Model, Transition};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::borrow::Cow;

/// Format 2 adds conditions. A model that has none is written in format 1.
const FORMAT: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    format: u32,
    locations: Cow<'a, [Location]>,
    transitions: Cow<'a, [Transition]>,
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (locations, transitions) = (Cow::from(&self.locations), Cow::from(&self.transitions));
        let is_plain = transitions.iter().all(|transition| transition.conditions.is_empty());
        Stored { format: if is_plain { 1 } else { FORMAT }, locations, transitions }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        if !(1..=FORMAT).contains(&stored.format) {
            let message = format!(
                "the model has format {}, and this release reads formats 1 to {FORMAT}",
                stored.format
            );
            return Err(D::Error::custom(message));
        }
        let mut model = Self { locations: stored.locations.into_owned(), transitions: Vec::new() };
        for (index, transition) in stored.transitions.into_owned().into_iter().enumerate() {
            model
                .add_transition(transition)
                .map_err(|error| D::Error::custom(format!("transition {index}: {error}")))?;
        }
        Ok(model)
    }
}
