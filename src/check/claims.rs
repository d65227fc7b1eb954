//! Claims: what the drafter says can or cannot come about.

use super::conflict::story;
use super::unsettled::with_reason;
use crate::analysis::{self, Answer, Cancelled, Goal, Session, Task};
use crate::automata::Trace;
use crate::contract::{Claim, Contract};
use crate::diagnostic::{Code, Diagnostic};

/// What was found for one of the contract's claims.
#[derive(Clone, Debug)]
pub struct Finding {
    /// None if it is not settled.
    pub holds: Option<bool>,
    answer: Answer,
}

impl Finding {
    /// A lawful trace that ends with the claim's test true.
    pub fn witness(&self) -> Option<&Trace> {
        if let Answer::Reached(trace) = &self.answer { Some(trace) } else { None }
    }
}

/// By claim. `contract` must have no errors.
pub fn settle(contract: &Contract, session: &Session<'_>) -> Result<Vec<Finding>, Cancelled> {
    let claims = &contract.declared.claims;
    let goals: Vec<Goal> = claims.iter().filter_map(|claim| claim.test.clone()).map(Goal::Holds).collect();
    let (answers, _) = analysis::settle(&contract.network, &goals, session, session.share(Task::Claims, goals.len()))?;
    let finding = |(claim, answer): (&Claim, Answer)| {
        let holds = match answer {
            Answer::Never => Some(claim.is_never),
            Answer::Reached(_) => Some(!claim.is_never),
            Answer::Unsettled(_) => None,
        };
        Finding { holds, answer }
    };
    Ok(claims.iter().zip(answers).map(finding).collect())
}

/// Nothing for a claim that holds.
pub fn diagnostic(contract: &Contract, claim: &Claim, finding: &Finding) -> Option<Diagnostic> {
    let warning =
        |verdict: &str| Diagnostic::warning(Code::Claim, claim.span, format!("claim `{}` {verdict}", claim.name.name));
    match &finding.answer {
        _ if finding.holds == Some(true) => None,
        Answer::Never => Some(warning("is false: this never comes about without breaking the contract")),
        Answer::Reached(trace) => {
            Some(warning("is false: this can come about").note("how it happens", story(contract, trace)))
        }
        Answer::Unsettled(reason) => Some(with_reason(warning("is not settled"), "why", *reason, "this claim")),
    }
}
