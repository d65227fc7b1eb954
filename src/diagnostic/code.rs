//! The kinds of finding. `docs/lints.md`, `docs/queries.md` or `docs/text.md` has an entry for each.

use std::fmt;

macro_rules! codes {
    ($($variant:ident $name:literal $fails:literal $summary:literal)*) => {
        /// A kind of finding. Its name is part of the output, and never changes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $(#[doc = $summary] $variant,)*
        }

        impl Code {
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }

            /// Whether a warning of this kind fails a check without `--deny-warnings`.
            pub fn fails_check(self) -> bool {
                match self {
                    $(Code::$variant => $fails,)*
                }
            }

            /// One sentence that says what findings of this kind mean.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Code::$variant => $summary,)*
                }
            }
        }
    };
}

// The variant, its name, whether it fails a check, and its summary.
codes! {
    Conflict "conflict" true "Opposed norms can be in force together."
    PossibleConflict "possible-conflict" true "Whether opposed norms can be in force together is not settled."
    AllowedConflict "allowed-conflict" false "An `allow` line accepts this conflict."
    DeadEnd "dead-end" false "A lawful run can come to a point from which nobody can prevent a breach."
    Impossible "impossible" true "Nobody can comply with the contract."
    Unsettled "unsettled" false "A dead end, compliance, a lint, a query or a hint is neither shown nor ruled out."
    Scenario "scenario" true "A scenario does not end as it expects."
    Claim "claim" true "A claim is false, or is not settled."
    UnreachableState "unreachable-state" false "No lawful run enters this state."
    DeadTransition "dead-transition" false "No lawful run takes this transition."
    NeverInForce "never-in-force" false "No lawful run has this norm in force."
    LapsedObligation "lapsed-obligation" false "An obligation can be imposed when it is already too late to meet it."
    ProlongedNorm "prolonged-norm" false "A reset moves the end of a norm that is still active."
    PastDate "past-date" false "A rule or period can start after the date that should end it."
    DoubtfulCalendar "doubtful-calendar" false "A holiday file or a line of the calendar may not do what it seems to."
    Unused "unused" false "A name is declared and never used."
    UnusedAllow "unused-allow" false "An `allow` line accepts no conflict and no query."
    TwoLengths "two-lengths" false "Two rules give one thing different times."
    PreEmpted "pre-empted" false "A party may act while another still has time to prevent that."
    Gap "gap" false "Rules divide the values of a fact among them, and leave some out."
    OutOfOrder "out-of-order" false "What has to come first is due last."
    MixedUnits "mixed-units" false "Two lengths look the same, and only one counts business time."
    Lopsided "lopsided" false "Two provisions mirror each other in all but one point."
    OpenEnded "open-ended" false "A party may suspend something, and need never reinstate it."
    SkippedStart "skipped-start" false "A rule misses the trigger that begins the period which it needs."
    TooLate "too-late" false "A period that is needed ends before something else that is needed comes."
    NoDeadline "no-deadline" false "A duty has no deadline, though nearly all the others have one."
    NotInText "not-in-text" false "A rule has a length or a date that its passage does not state."
    NotModelled "not-modelled" false "The text states a time limit that no rule has."
    WordsAndFigures "words-and-figures" false "A number's words and its figures differ."
    MissingSection "missing-section" false "The text refers to a section that it does not have."
    UnreadBlock "unread-block" false "What looks like a block of rules is not read as one."
    Redundant "redundant" false "Removing this rule makes nothing stricter or looser."
    Syntax "syntax" true "The line cannot be read."
    UnknownParty "unknown-party" true "The party is not declared."
    UnknownAction "unknown-action" true "The action is not declared."
    UnknownEvent "unknown-event" true "The event is not declared."
    UnknownKind "unknown-kind" true "No action or event is declared for this kind."
    UnknownFact "unknown-fact" true "No fact, period or event has this name."
    UnknownConst "unknown-const" true "The constant is not declared."
    UnknownClock "unknown-clock" true "The clause has no such clock."
    UnknownState "unknown-state" true "The clause has no such state."
    UnknownClause "unknown-clause" true "No rule, period, section or clause has this name."
    Duplicate "duplicate" true "Two things have one name."
    WrongKind "wrong-kind" true "A name or a value is of a kind that cannot stand here."
    Units "units" true "Some durations have a unit and others have none."
    CalendarUnit "calendar-unit" true "A calendar length stands where only a fixed one can."
    Calendar "calendar" true "The calendar, a date or a holiday file is not valid."
    Length "length" true "A length is below 0, or renews without taking time."
    MustFor "must-for" true "An obligation has `for` where it needs `within`."
    AfterAndUntil "after-and-until" true "One trigger both starts and ends a rule."
    Circle "circle" true "Triggers, priorities or constants depend on one another in a circle."
    Priority "priority" true "A priority or a proviso cannot apply to this norm."
    Import "import" true "A file cannot be imported, or `replace` or `remove` does not fit what is imported."
    Reset "reset" true "A clock cannot be reset in this way."
    TimeOrder "time-order" true "A step is earlier than the one before it."
    InitialState "initial-state" true "A clause needs exactly one initial state."
    Overlap "overlap" true "Two `on` lines of a state can apply at once."
    TimeoutGroup "timeout-group" true "The lines of a timeout do not cover every case exactly once."
    TimeoutCycle "timeout-cycle" true "Timeouts can follow one another for ever without time passing."
    Limit "limit" true "The input is past one of the limits of tca."
    Unreadable "unreadable" true "The file cannot be read."
    Export "export" true "The format cannot express this contract."
    Internal "internal" true "tca met a fault of its own."
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
