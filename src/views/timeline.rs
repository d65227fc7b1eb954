//! The timeline of a conflict's witness.

use serde_json::{Value, json};

use super::{View, unavailable};
use crate::analysis::conflicts::Conflict;
use crate::ide::focus;
use crate::ide::timeline::{self, Moment, Subject, Track};
use crate::wording;

impl View<'_> {
    /// `chosen` is nothing if the conflict that was asked for is not among those found.
    pub fn timeline(&self, chosen: Option<&Conflict>) -> Value {
        let contract = &self.snapshot.contract;
        if !self.assessment.is_valid(self.snapshot) {
            return unavailable("errors", "The contract has errors. Correct them to see how a conflict happens.");
        }
        let Some(found) = chosen else {
            return match self.assessment.conflicts.len() {
                _ if self.is_checking() => unavailable("checking", "The contract is still being checked."),
                0 => unavailable("none", "The contract has no conflicts."),
                count => {
                    let rest = wording::count(count, "conflict");
                    unavailable(
                        "gone",
                        &format!("That conflict is resolved or reworded. The contract still has {rest}."),
                    )
                }
            };
        };
        let Some(timeline) = timeline::of(contract, found) else {
            let message = "This conflict is only possible, since no example of it was found. Its warning says why.";
            return unavailable("unsettled", message);
        };
        let lane = |id| {
            let norm = contract.norm(id);
            let lane = json!({"text": norm.text, "modality": norm.modality.words(), "place": contract.place_text(id)});
            self.located(norm.span, lane)
        };
        let moment = |moment: &Moment| {
            let told = json!({
                "time": moment.time.text(contract, &timeline.start),
                "when": moment.time.opening(contract, &timeline.start),
                "title": moment.title,
                "notes": moment.notes,
                "lanes": moment.lanes,
                "isOverlap": moment.is_overlap,
                "clauses": moment.clauses,
                "transitions": moment.transitions,
            });
            self.located(moment.span, told)
        };
        let track = |whole @ Track { subject, stretches, breaches, .. }: &Track| {
            let kind = subject.kind(contract);
            let name = whole.name(contract);
            let norm = if let Subject::Norm(id) = subject { Some(contract.norm(*id).text) } else { None };
            let track = json!({"kind": kind, "name": name, "norm": norm, "stretches": stretches, "breaches": breaches});
            self.located(subject.span(contract), track)
        };
        json!({
            "conflict": focus::conflict_id(contract, found),
            "title": timeline.title,
            "summary": timeline.summary,
            "given": timeline.given(contract),
            "norms": found.norms.map(lane),
            "tracks": timeline.tracks.iter().map(track).collect::<Value>(),
            "moments": timeline.moments.iter().map(moment).collect::<Value>(),
            "lastStep": timeline.last_step,
            "pointOfNoReturn": timeline.point_of_no_return,
            "grade": found.grading.grade().map(|grade| grade.name()),
        })
    }
}
