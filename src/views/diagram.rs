//! The diagram of a part of a contract.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::View;
use crate::analysis::Cancelled;
use crate::analysis::conflicts::Conflict;
use crate::analysis::flatten::Refusal;
use crate::check::conflict;
use crate::export::dot;
use crate::ide::diagram::{self, Diagram, Mark, Marked};
use crate::ide::focus;
use crate::wording;

impl View<'_> {
    /// Draws the two sides of the `chosen` conflict, or else what is at `offset`.
    pub fn diagram(
        &self,
        offset: usize,
        chosen: Option<&Conflict>,
        is_flat: bool,
        is_dark: bool,
    ) -> Result<Value, Cancelled> {
        let snapshot = self.snapshot;
        let contract = &snapshot.contract;
        let diagram = diagram::around(snapshot, &self.assessment.conflicts, offset, chosen, is_flat, &self.session)?;
        let dot = dot::diagram(snapshot, &diagram, if is_dark { &dot::DARK } else { &dot::LIGHT });
        let place = |(id, span): &(String, _)| self.located(*span, json!({"id": id}));
        let confirmed = diagram.conflicts.iter().filter(|marked| marked.mark == Mark::Confirmed);
        let listed = |Marked { conflict: found, .. }: &Marked<'_>| {
            let id = focus::conflict_id(contract, found);
            json!({"id": id, "title": conflict::title(contract, found)})
        };
        let names: IndexSet<&str> = diagram.clauses.iter().map(|picture| picture.origin.name.as_str()).collect();
        Ok(json!({
            "dot": dot.text,
            "places": dot.places.iter().map(place).collect::<Value>(),
            "clauses": names.into_iter().collect::<Value>(),
            "conflicts": confirmed.map(listed).collect::<Value>(),
            "isBroken": diagram.clauses.iter().any(|picture| picture.automaton.is_broken),
            "notice": self.notice(&diagram),
        }))
    }

    /// Whatever keeps the picture from being the whole truth.
    fn notice(&self, diagram: &Diagram<'_>) -> Option<String> {
        if !self.assessment.is_valid(self.snapshot) {
            return Some("The contract has errors, so conflicts may be missing here.".into());
        }
        if diagram.clauses.is_empty() {
            return Some("Write a rule or a clause to see it here.".into());
        }
        let mut notices = Vec::new();
        if self.is_checking() {
            notices.push("Still checking, so conflicts may be missing here.".into());
        }
        for picture in &diagram.clauses {
            let name = &picture.origin.name;
            notices.extend(picture.refusal.map(|refusal| match refusal {
                Refusal::TooManyStates => {
                    format!("The flattening of {name} is too large to draw, so it is shown as written.")
                }
                _ => format!("The budget ran out while flattening {name}, so it is shown as written."),
            }));
        }
        let elsewhere = self.assessment.conflicts.iter().filter(|found| {
            let is_drawn = |automaton| diagram.picture(automaton).is_some();
            !found.norms.iter().all(|norm| is_drawn(norm.automaton))
                && conflict::allowed(&self.snapshot.contract, found).is_none()
        });
        let hidden = elsewhere.count();
        if hidden > 0 {
            notices.push(format!("Not shown: {} elsewhere in the contract.", wording::count(hidden, "conflict")));
        }
        if notices.is_empty() { None } else { Some(notices.join(" ")) }
    }
}
