// Tree-sitter looks for a keyword only where one can stand, so `action reset` needs no special case.

const UNITS = [
  "ms",
  "s", "second", "seconds",
  "min", "minute", "minutes",
  "h", "hour", "hours",
  "d", "day", "days",
  "w", "week", "weeks",
  "mo", "month", "months",
  "quarter", "quarters",
  "y", "yr", "year", "years",
];
const QUALIFIERS = ["business", "working", "calendar"];
const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const NUMBER = /[0-9]+(\.[0-9]+)?/;
const BLANK = /[\p{Zs}\t\v\f\u0085\u200b\u200e\u200f\u2028\u2029\u2060\ufeff]/u;
const ARROW = choice("->", "→");
const MINUS = choice("-", "−");
const RELATION = choice("<", "<=", "≤", "==", "!=", "≠", ">=", "≥", ">");

const separated = (separator, rule) => seq(rule, repeat(seq(separator, rule)));
const commas = (rule) => separated(",", rule);
/** The parts that follow a duty or a period's name. A comma before one lets the line break there. */
const parts = (...rules) => repeat(seq(optional(","), choice(...rules)));
/** A name at a place where these words are keywords too. */
const wordOr = ($, ...words) => choice($._word, ...words.map((word) => alias(word, "word")));

/** A line break or `;` ends each `line` but the last. A `braced` statement ends with its brace. */
const statements = ($, line, ...braced) =>
  seq(repeat(choice(seq(line, choice($._newline, ";")), ";", ...braced)), optional(line));
const block = (...args) => seq("{", statements(...args), "}");

module.exports = grammar({
  name: "tca",

  word: ($) => $._word,

  // A line break ends a statement that can end there and is skipped anywhere else. That covers
  // every continuation in the language without an external scanner.
  extras: ($) => [BLANK, $._newline, $.comment, $.doc_comment],

  conflicts: ($) => [
    // After `state a` and a line break, a `{` may still follow.
    [$.state, $._braced_state],
    // In the step `5 d.pay`, only the dot shows that `d` is a party and not a unit.
    [$.duration],
    // Only what follows `a.b` shows whether it is an event or a state.
    [$.party, $.name],
    // After a trigger, only a later `times` shows that a number is no length.
    [$._trigger, $.count],
    // Only a count after parentheses shows that they hold triggers, and no test.
    [$._countable, $._condition],
    [$._trigger, $._condition],
    // `a - b` may begin a comparison of clocks, or a length that is counted back.
    [$.clock, $.constant],
  ],

  rules: {
    source_file: ($) => statements($, $._item, $.clause, $.section, $.calendar, $.scenario),

    _item: ($) =>
      choice(
        $.title,
        $.import,
        $.removal,
        $.party_declaration,
        $.action_declaration,
        $.event_declaration,
        $.event_definition,
        $.condition_definition,
        $.role_declaration,
        $.once,
        $.termination,
        $.fact_declaration,
        $.const_declaration,
        $.exclusive,
        $.rule,
        $.period,
        $.claim,
        $.allow,
      ),

    title: ($) => seq("contract", $.string),
    import: ($) => seq("import", $.string),
    removal: ($) => seq("remove", $.name),
    party_declaration: ($) => seq("party", commas(seq($.party, optional($._label)))),
    action_declaration: ($) => seq("action", commas(seq($.action, optional($._label))), optional($.each)),
    event_declaration: ($) => seq("event", commas(seq($.variable, optional($._label))), optional($.each)),
    each: ($) => seq("for", "each", field("kind", $.variable)),
    _label: ($) => field("label", $.string),
    fact_declaration: ($) =>
      seq(
        optional("changing"),
        "fact",
        commas(field("name", $.variable)),
        optional(seq(":", $._fact_values)),
        optional($.each),
      ),
    event_definition: ($) => seq("event", field("name", $.variable), ":", $.events, optional($._if)),
    condition_definition: ($) => seq("condition", field("name", $.variable), ":", $._condition),
    role_declaration: ($) => seq("role", commas($.party), ":", commas($.party)),
    once: ($) => seq("once", commas(choice($.event, $.variable))),
    termination: ($) => seq(optional("replace"), "terminates", "on", $.events, optional($._if)),
    _fact_values: ($) =>
      choice(
        $.number_kind,
        $.date_kind,
        seq(choice($.variable, alias("number", $.variable), alias("date", $.variable)), ",", commas($.variable)),
      ),
    number_kind: () => "number",
    date_kind: () => "date",
    const_declaration: ($) =>
      seq(optional("replace"), "const", field("name", $.constant), "=", field("value", $._length)),
    exclusive: ($) => seq("exclusive", $.event, ",", commas($.event)),

    rule: ($) =>
      seq(
        optional("replace"),
        "rule",
        field("name", $.name),
        optional($._label),
        optional($.each),
        ":",
        optional(seq($._start, optional($._if), ",")),
        $._duty,
        parts($._limit, $._until, $._if, $.proviso, seq("otherwise", $._duty)),
      ),
    _start: ($) =>
      choice(
        seq(optional($._delay), "after", field("after", $.events)),
        seq($.countdown, optional(seq("or", field("after", $.events)))),
      ),
    _delay: ($) => field("delay", $._length),
    _if: ($) => seq("if", field("test", $._condition)),
    _until: ($) => seq("until", field("until", $.events)),
    proviso: ($) =>
      choice(
        seq(choice("while", "unless"), $._condition),
        seq(choice(seq("subject", "to"), "notwithstanding"), separated("and", $.place)),
        "surviving",
      ),

    period: ($) =>
      seq(
        optional("replace"),
        "period",
        field("name", $.name),
        optional($._label),
        optional($.each),
        ":",
        $._period_part,
        parts($._period_part),
      ),
    _period_part: ($) =>
      choice(
        seq("from", field("from", $.events)),
        seq("for", field("bound", $._length)),
        "renewing",
        $._if,
        seq("unless", $._condition),
        $._until,
      ),

    section: ($) =>
      seq(
        "section",
        field("name", $.name),
        optional($._label),
        optional($.each),
        parts($.proviso),
        field("body", $.section_body),
      ),
    section_body: ($) => block($, choice($.rule, $.period), $.clause),
    claim: ($) => seq("claim", field("name", $.name), ":", choice("never", "sometimes"), $._condition),

    calendar: ($) => seq("calendar", field("body", $.calendar_body)),
    calendar_body: ($) => block($, choice($.zone, $.weekend, $.hours, $.holidays, $.workdays, $.roll_forward)),
    zone: ($) => seq("zone", $.string),
    weekend: ($) => seq("weekend", commas($.weekday)),
    weekday: () => choice(...WEEKDAYS, "none"),
    hours: ($) => seq("hours", optional(commas($._weekdays)), commas($._shift)),
    _weekdays: ($) => seq($.weekday, optional(seq("to", $.weekday))),
    _shift: ($) => seq($.time_of_day, "to", $.time_of_day),
    holidays: ($) => seq("holidays", $._days),
    workdays: ($) => seq("workdays", $._days),
    _days: ($) => seq($._day, repeat(choice(seq(",", $._day), seq(optional(","), choice("only", "except"), $.string)))),
    _day: ($) => choice($.date, $.string),
    roll_forward: () => seq("roll", "forward"),

    clause: ($) => seq(optional("replace"), "clause", field("name", $.name), field("body", $.clause_body)),
    clause_body: ($) => block($, choice($.clock_declaration, $.state), alias($._braced_state, $.state)),
    clock_declaration: ($) => seq("clock", commas($.clock)),

    state: ($) => $._state_header,
    _braced_state: ($) => seq($._state_header, optional($._newline), field("body", $.state_body)),
    _state_header: ($) => seq(optional("initial"), "state", field("name", $.name)),
    state_body: ($) => block($, choice($.norm, $.transition, $.timeout)),

    norm: ($) => seq(optional("persistent"), $._duty, parts($._limit, $._guard, $.proviso)),
    _duty: ($) =>
      seq($.party, field("modality", choice($.obligation, $.prohibition, $.permission)), separated("or", $.action)),
    _limit: ($) =>
      choice(
        seq(choice("within", "for"), field("bound", $._length)),
        "promptly",
        "only",
        seq("by", field("bound", $.events)),
        seq(choice("without", "with"), field("without", $.events), optional(seq(field("notice", $._length), "before"))),
      ),
    obligation: () => "must",
    prohibition: () => seq("must", "not"),
    permission: () => "may",

    transition: ($) =>
      seq("on", $.events, optional($._guard), $._target, optional(seq("reset", commas($.reset)))),
    timeout: ($) =>
      seq(
        "timeout",
        optional(seq($.clock, ">")),
        field("bound", $._length),
        optional($._guard),
        $._target,
        optional(seq("reset", commas($.reset))),
      ),
    _guard: ($) => seq("when", field("guard", $._condition)),
    _target: ($) => seq(ARROW, field("target", $.name)),
    reset: ($) => seq($.clock, optional(seq("=", field("value", $._bound)))),

    // A delay stands before the first of the triggers that it covers.
    events: ($) => prec.right(separated("or", seq(repeat(seq($._delay, "after")), $._trigger))),
    _trigger: ($) => choice($._countable, $.count),
    _countable: ($) => choice($.event, $.variable, $.change, $.date, $.countdown, $.group),
    group: ($) => seq("(", $.events, optional($._if), ")"),
    countdown: ($) => seq(field("lead", $._length), "before", $.place, "ends"),
    count: ($) =>
      prec.right(seq($._countable, $.duration, "times", optional(seq("within", field("bound", $._length))))),
    event: ($) => seq($.party, ".", $.action),
    change: ($) => seq($.place, choice("starts", "ends", seq("is", "breached"))),

    _condition: ($) =>
      choice(
        $.disjunction,
        $.conjunction,
        $.negation,
        $.parenthesized,
        $.boolean,
        $.comparison,
        $.application,
        $.quantification,
        $.count,
        $.event,
        $.variable,
        alias("any", $.variable),
      ),
    quantification: ($) => prec(3, seq("any", $._condition)),
    application: ($) => seq($.name, "applies"),
    disjunction: ($) => prec.left(1, seq($._condition, "or", $._condition)),
    conjunction: ($) => prec.left(2, seq($._condition, "and", $._condition)),
    negation: ($) => prec(3, seq("not", $._condition)),
    parenthesized: ($) => seq("(", $._condition, ")"),
    boolean: () => choice("true", "false"),
    comparison: ($) =>
      seq(
        choice($.variable, alias("any", $.variable), seq($.clock, MINUS, $.clock)),
        RELATION,
        optional(MINUS),
        field("bound", $._bound),
      ),

    allow: ($) => seq("allow", $.place, optional(seq("with", $.place)), field("reason", $.string)),
    place: ($) => seq($.name, optional(seq(".", $.name))),

    scenario: ($) => seq("scenario", field("name", $.name), field("body", $.scenario_body)),
    scenario_body: ($) => block($, choice($.given, $.step, $.expectation)),
    given: ($) => seq("given", commas($.assignment)),
    assignment: ($) => seq($.variable, "=", optional(MINUS), field("value", choice($._bound, $.date))),
    step: ($) => seq(field("time", choice($.duration, $.date)), $._happening, optional($.instance)),
    instance: ($) =>
      seq("(", field("key", choice($.variable, $.duration, $.date, $.string)), repeat(seq(",", $.assignment)), ")"),
    _happening: ($) =>
      choice(
        seq("attempt", $.event),
        alias($._step_deed, $.event),
        seq("set", commas($.assignment)),
        "wait",
        alias($._step_event, $.variable),
      ),
    _step_deed: ($) => seq(alias($._step_party, $.party), ".", $.action),
    // After the time of a step these words are keywords too, so they have to be listed.
    _step_party: ($) => wordOr($, "attempt", "set", "wait", ...QUALIFIERS, ...UNITS),
    _step_event: ($) => wordOr($, "attempt", "set", ...QUALIFIERS),
    expectation: ($) => seq("expect", $.verdict),
    verdict: () => choice("ok", "breach", "violation", "conflict"),

    _length: ($) => choice($._bound, $.sum),
    sum: ($) => seq($._bound, repeat1(seq(choice("+", MINUS), $._bound))),
    _bound: ($) => choice($.duration, $.constant),
    duration: ($) =>
      choice($._number, repeat1(choice($._quantity, seq($._number, optional(choice(...QUALIFIERS)), choice(...UNITS))))),
    _number: () => NUMBER,
    // One token, or `1d12h` would be `1` and the name `d12h`.
    _quantity: () => token(seq(NUMBER, choice(...UNITS))),

    date: () => /[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9][0-9:.]*(Z|[-+][0-9][0-9:]*)?)?/,
    time_of_day: () => /[0-9][0-9]?:[0-9]{2}/,

    party: ($) => $._word,
    // An event, a fact, a period or a clock. Only the declarations can tell which.
    variable: ($) => $._word,
    action: ($) => $._word,
    clock: ($) => $._word,
    constant: ($) => $._word,
    name: ($) => $._word,
    _word: () => /[\p{XID_Start}_]\p{XID_Continue}*/,

    // One token, so that an unclosed string cannot run on past a skipped line break.
    string: () => token(choice(/"([^"\\\r\n]|\\[^\r\n])*"/, /[“”„]([^"“”\\\r\n]|\\[^\r\n])*["“”]/)),
    doc_comment: () => /\/\/\/([^/\r\n][^\r\n]*)?/,
    comment: () => /\/\/[^\r\n]*/,
    _newline: () => /\r\n?|\n/,
  },
});
