//! Every word that the language gives a meaning. The lexer, the messages, completion and hovers read this table,
//! and the editors' grammars are checked against it.

use super::ast::Scope;

/// What a keyword does in a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Begins a statement that belongs in one of these bodies.
    Begins(&'static [Scope]),
    Modality,
    /// Joins the parts of a statement.
    Connective,
    /// `and`, `or` and `not`.
    Logic,
    /// One of a fixed set of values.
    Value,
    /// A name that needs no declaration. The grammar reads it as any other name.
    BuiltIn,
}

const FILE: Class = Class::Begins(&[Scope::File]);
const FILE_OR_SECTION: Class = Class::Begins(&[Scope::File, Scope::Section]);
const CLAUSE: Class = Class::Begins(&[Scope::Clause]);
const STATE: Class = Class::Begins(&[Scope::State]);
const CALENDAR: Class = Class::Begins(&[Scope::Calendar]);
const SCENARIO: Class = Class::Begins(&[Scope::Scenario]);
const SCENARIO_OR_TRACE: Class = Class::Begins(&[Scope::Scenario, Scope::Trace]);

/// Cannot name a party, event, fact, period, clock or constant. A valid file stays valid, so no word can become so.
const RESERVED: bool = true;
/// A keyword only where no name could stand in its place.
const CONTEXTUAL: bool = false;

macro_rules! keywords {
    ($($variant:ident $word:literal $reserved:ident $class:ident $description:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword {
            $(#[doc = $description] $variant,)*
        }

        impl Keyword {
            /// In the order in which they are offered.
            pub const ALL: &[Keyword] = &[$(Keyword::$variant,)*];

            pub fn from_word(word: &str) -> Option<Keyword> {
                match word {
                    $($word => Some(Keyword::$variant),)*
                    _ => None,
                }
            }

            pub fn word(self) -> &'static str {
                match self {
                    $(Keyword::$variant => $word,)*
                }
            }

            pub fn is_reserved(self) -> bool {
                match self {
                    $(Keyword::$variant => $reserved,)*
                }
            }

            pub fn class(self) -> Class {
                use Class::*;
                match self {
                    $(Keyword::$variant => $class,)*
                }
            }

            /// One sentence, in Markdown, for someone who drafts contracts.
            pub fn description(self) -> &'static str {
                match self {
                    $(Keyword::$variant => $description,)*
                }
            }
        }
    };
}

keywords! {
    Rule "rule" RESERVED FILE_OR_SECTION "One sentence of the contract: who must, must not or may do what, and when."
    Period "period" CONTEXTUAL FILE_OR_SECTION "A named stretch of time, such as a term, that rules can depend on."
    Section "section" CONTEXTUAL FILE "A group of rules, periods and clauses. Its provisos apply to each norm in it."
    Clause "clause" RESERVED FILE_OR_SECTION "A part of the contract with states, for what a rule cannot say."
    Party "party" RESERVED FILE "Declares who acts."
    Action "action" RESERVED FILE "Declares what the parties do."
    Event "event" CONTEXTUAL FILE "Declares something that happens and that no party does, or names some triggers."
    Fact "fact" CONTEXTUAL FILE "Declares a circumstance: yes or no, one of a list, a number or a date."
    Changing "changing" CONTEXTUAL FILE "Declares a fact that a step can `set` while the contract runs."
    Role "role" CONTEXTUAL FILE "Names parts that either party can play. A rule that mentions one holds each way round."
    Once "once" CONTEXTUAL FILE "Lists events that happen at most once. A repeat counts for nothing."
    Condition "condition" CONTEXTUAL FILE "Names a test."
    Terminates "terminates" CONTEXTUAL FILE "Says what ends the contract. What is owed then stays owed."
    Const "const" RESERVED FILE "Names a length of time."
    Calendar "calendar" CONTEXTUAL FILE "Says which time zone, weekend, business hours and holidays apply."
    Exclusive "exclusive" RESERVED FILE "Lists actions of which only one can be done at a time."
    Allow "allow" RESERVED FILE "Accepts the conflicts between two places, with a reason."
    Claim "claim" CONTEXTUAL FILE "A statement about every lawful run, which tca proves or refutes."
    Scenario "scenario" RESERVED FILE "A story that tests the contract."
    Contract "contract" RESERVED FILE "Gives the contract its title."
    Import "import" CONTEXTUAL FILE "Makes another file part of this contract."
    Replace "replace" CONTEXTUAL FILE_OR_SECTION "Takes the place of an imported constant, rule, period or clause."
    Remove "remove" CONTEXTUAL FILE "Deletes an imported constant, rule, period or clause."

    State "state" RESERVED CLAUSE "A situation that the clause can be in, with the norms that hold there."
    Initial "initial" RESERVED CLAUSE "Marks the state in which the clause starts."
    Clock "clock" RESERVED CLAUSE "Declares a clock, which measures the time since it was last reset."
    On "on" RESERVED STATE "Moves to another state when something happens."
    Timeout "timeout" RESERVED STATE "Moves to another state once a length of time has passed."
    Persistent "persistent" RESERVED STATE "Keeps the norm active after its state is left."

    Zone "zone" CONTEXTUAL CALENDAR "The time zone in which days end, such as `\"Europe/London\"`. The default is UTC."
    Weekend "weekend" CONTEXTUAL CALENDAR "The days that are no business days. The default is Saturday and Sunday."
    Hours "hours" CONTEXTUAL CALENDAR "The business hours of a business day. The default is 09:00 to 17:00."
    Holidays "holidays" CONTEXTUAL CALENDAR "Dates that are no business days, or an iCalendar file that lists them."
    Workdays "workdays" CONTEXTUAL CALENDAR "Dates that are business days, whatever the weekend and the holidays are."
    Roll "roll" CONTEXTUAL CALENDAR "Moves a deadline, a norm's time or a delay from a day off to the next business day."

    Given "given" CONTEXTUAL SCENARIO_OR_TRACE "Says what the facts are at the start."
    Expect "expect" CONTEXTUAL SCENARIO "Says how the scenario should end."
    Attempt "attempt" CONTEXTUAL Connective "A try that is blocked, which breaches a permission that is in force."
    Wait "wait" CONTEXTUAL Connective "A step in which only time passes."
    Set "set" CONTEXTUAL Connective "A step that gives a changing fact a new value."

    Must "must" RESERVED Modality "An obligation, or with `not` a prohibition."
    May "may" RESERVED Modality "A permission, which nobody is to block."
    After "after" RESERVED Connective "Names what starts the rule or period. A length before it delays the start."
    From "from" CONTEXTUAL Connective "Names what starts the period."
    Within "within" RESERVED Connective "The time allowed, counted from when the norm is imposed."
    For "for" RESERVED Connective "How long a prohibition, a permission or a period lasts."
    Each "each" CONTEXTUAL Connective "Gives every invoice, order or other instance of a kind its own copy."
    By "by" CONTEXTUAL Connective "The last date on which the obligation can be met, or what it must not come after."
    Promptly "promptly" CONTEXTUAL Connective "Within the time that `const promptly` gives."
    Without "without" CONTEXTUAL Connective "Lifts the prohibition once for each notice."
    Before "before" CONTEXTUAL Connective "How long ahead the notice has to come, or how long before a period ends."
    Only "only" CONTEXTUAL Connective "Forbids the act whenever no right to do it is in force, or picks holidays."
    Except "except" CONTEXTUAL Connective "Leaves out the events of a holiday file that one of these texts fits."
    Forward "forward" CONTEXTUAL Connective "Part of `roll forward`."
    Renewing "renewing" CONTEXTUAL Connective "Starts the period afresh each time that it runs out."
    Until "until" RESERVED Connective "Names what ends the rule or period for good, or until it is started again."
    When "when" RESERVED Connective "The condition under which the line applies."
    If "if" CONTEXTUAL Connective "A test that has to be true at that moment."
    While "while" CONTEXTUAL Connective "Suspends the norm whenever the test is false. A deadline then stands still."
    Unless "unless" CONTEXTUAL Connective "Suspends the norm, or stops the renewal, whenever the test is true."
    Subject "subject" CONTEXTUAL Connective "Gives way while a norm of the other place on the same action is in force."
    To "to" CONTEXTUAL Connective "Part of `subject to`, and of `hours 09:00 to 17:00`."
    Notwithstanding "notwithstanding" CONTEXTUAL Connective "Prevails over the other place's norms on the same action."
    Surviving "surviving" CONTEXTUAL Connective "Lets the rule go on after the contract terminates."
    Otherwise "otherwise" CONTEXTUAL Connective "What follows if the sentence before it is breached."
    Starts "starts" CONTEXTUAL Connective "The moment at which a period starts or renews, or a state is entered."
    Ends "ends" CONTEXTUAL Connective "The moment at which a period ends, or a state is left for another."
    Is "is" CONTEXTUAL Connective "The moment at which a norm of that place is breached."
    Breached "breached" CONTEXTUAL Connective "The moment at which a norm of that place is breached."
    Applies "applies" CONTEXTUAL Connective "True while the norm of the rule's first sentence is in force."
    Times "times" CONTEXTUAL Connective "Counts how often something has come, in all or `within` a length."
    Any "any" CONTEXTUAL Connective "True if the test holds for some instance, or with the roles filled in some way."
    Reset "reset" RESERVED Connective "Sets clocks back to 0, or to the given value."
    With "with" CONTEXTUAL Connective "Names the notice that a right needs, or joins the two places of an `allow`."
    Never "never" CONTEXTUAL Connective "Claims that no lawful run makes the test true."
    Sometimes "sometimes" CONTEXTUAL Connective "Claims that some lawful run makes the test true."
    Not "not" RESERVED Logic "The opposite of a test. After `must`, it makes a prohibition."
    And "and" RESERVED Logic "Both."
    Or "or" RESERVED Logic "Either."

    True "true" RESERVED Value "A test that always holds."
    False "false" RESERVED Value "A test that never holds."
    Number "number" CONTEXTUAL Value "The fact is an exact decimal of either sign."
    Date "date" CONTEXTUAL Value "The fact is a date, and can stand wherever one can."
    Ok "ok" CONTEXTUAL Value "Nothing is breached."
    Breach "breach" CONTEXTUAL Value "Something is breached, and the contract provides for all of it."
    Violation "violation" CONTEXTUAL Value "The last step is the first breach that the contract does not provide for."
    Conflict "conflict" CONTEXTUAL Value "Nothing is violated, and opposed norms are in force at the end."
    Monday "monday" CONTEXTUAL Value "A day of the week."
    Tuesday "tuesday" CONTEXTUAL Value "A day of the week."
    Wednesday "wednesday" CONTEXTUAL Value "A day of the week."
    Thursday "thursday" CONTEXTUAL Value "A day of the week."
    Friday "friday" CONTEXTUAL Value "A day of the week."
    Saturday "saturday" CONTEXTUAL Value "A day of the week."
    Sunday "sunday" CONTEXTUAL Value "A day of the week."
    NoDay "none" CONTEXTUAL Value "There is no weekend: every day but a holiday is a business day."

    Now "now" CONTEXTUAL BuiltIn "The time since the start."
    Yes "yes" CONTEXTUAL BuiltIn "The fact holds."
    No "no" CONTEXTUAL BuiltIn "The fact does not hold."
    Month "month" CONTEXTUAL BuiltIn "`month ends` comes at the end of the last day of each month."
    Quarter "quarter" CONTEXTUAL BuiltIn "`quarter ends` comes at the end of March, June, September and December."
    Year "year" CONTEXTUAL BuiltIn "`year ends` comes at the end of each 31 December."
}

impl Keyword {
    /// The bodies in which it begins a statement.
    pub fn scopes(self) -> &'static [Scope] {
        match self.class() {
            Class::Begins(scopes) => scopes,
            _ => &[],
        }
    }

    /// The word together with the one that always follows it.
    pub fn phrase(self) -> &'static str {
        match self {
            Keyword::Changing => "changing fact",
            Keyword::Each => "for each",
            Keyword::Initial => "initial state",
            Keyword::Subject => "subject to",
            Keyword::Terminates => "terminates on",
            Keyword::Roll => "roll forward",
            Keyword::Is => "is breached",
            _ => self.word(),
        }
    }
}
