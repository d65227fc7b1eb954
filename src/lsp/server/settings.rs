//! The user's settings, from whichever message carries them.

use serde_json::Value;

use crate::analysis::DEFAULT_BUDGET;
use crate::analysis::grades::Grade;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// In millions of units of work.
    pub budget: u64,
    pub fail_on: Option<Grade>,
    pub inlay_hints: bool,
    pub code_lens: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { budget: DEFAULT_BUDGET, fail_on: None, inlay_hints: true, code_lens: true }
    }
}

impl Settings {
    /// Whether the message has any setting of tca, with or without the `tca` wrapper.
    pub fn are_in(message: &Value) -> bool {
        ["tca", "budget", "failOn", "inlayHints", "codeLens"].iter().any(|key| message.get(key).is_some())
    }

    /// These settings with what `given` sets, and a complaint for each value that cannot be used.
    pub fn with(mut self, given: &Value) -> (Settings, Vec<String>) {
        let given = given.get("tca").unwrap_or(given);
        let mut complaints = Vec::new();
        let mut refuse = |key: &str, expected: &str| {
            if !given[key].is_null() {
                complaints.push(format!("The setting tca.{key} must be {expected}, so {} is ignored.", given[key]));
            }
        };
        match given["budget"].as_f64().filter(|&budget| budget >= 0.0) {
            Some(budget) => self.budget = budget.ceil() as u64,
            None => refuse("budget", "a number of 0 or more"),
        }
        match given["failOn"].as_str().and_then(Grade::named) {
            Some(grade) => self.fail_on = Some(grade),
            None => refuse("failOn", "\"passing\", \"dependent\" or \"dead-end\""),
        }
        for (key, switch) in [("inlayHints", &mut self.inlay_hints), ("codeLens", &mut self.code_lens)] {
            match given[key].as_bool() {
                Some(is_on) => *switch = is_on,
                None => refuse(key, "true or false"),
            }
        }
        (self, complaints)
    }
}
