//! The JSON from which an editor draws a diagram, a timeline, a flattening or a report. Knows nothing of LSP.
//!
//! `docs/views.md` describes the shapes.

mod diagram;
mod timeline;

use serde_json::{Value, json};

use crate::analysis::{Cancelled, Session};
use crate::check::Snapshot;
use crate::check::assessment::{Assessment, Stage};
use crate::diagnostic::Span;
use crate::export::{flattened, html};

/// A contract, with as much as has been found in it so far.
pub struct View<'a> {
    pub snapshot: &'a Snapshot,
    pub assessment: &'a Assessment,
    pub session: Session<'a>,
    /// Gives an object with the fields by which the editor finds a span.
    pub locate: Box<dyn Fn(Span) -> Value + 'a>,
}

/// Says why there is nothing to show: `reason` for the editor, and `message` for its user.
pub fn unavailable(reason: &str, message: &str) -> Value {
    json!({"unavailable": reason, "message": message})
}

impl View<'_> {
    pub fn flattening(&self) -> Value {
        if !self.snapshot.errors.is_empty() {
            return unavailable("errors", "The contract has errors. Correct them to see its flattening.");
        }
        match flattened::contract(self.snapshot, &self.session) {
            Ok(text) => json!({"text": text}),
            Err(refusal) => unavailable("limit", &format!("There is no flattening to show: {}.", refusal.message)),
        }
    }

    pub fn report(&self, file_name: &str) -> Result<Value, Cancelled> {
        if !self.snapshot.errors.is_empty() {
            return Ok(unavailable("errors", "The contract has errors. Correct them to see its report."));
        }
        Ok(match html::report(self.snapshot, file_name, &self.session)? {
            Ok(page) => json!({"html": page}),
            Err(refusal) => unavailable("limit", &format!("There is no report to show: {}.", refusal.message)),
        })
    }

    /// While the search for conflicts goes on, the absence of one proves nothing.
    fn is_checking(&self) -> bool {
        self.assessment.stage < Stage::Conflicts
    }

    /// Adds the place of `span` to an object.
    fn located(&self, span: Span, mut object: Value) -> Value {
        if let (Some(fields), Value::Object(place)) = (object.as_object_mut(), (self.locate)(span)) {
            fields.extend(place);
        }
        object
    }
}
