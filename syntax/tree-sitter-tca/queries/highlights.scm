; No two patterns capture the same text, since editors disagree on which would win.

(obligation) @keyword.obligation
(prohibition) @keyword.prohibition
(permission) @keyword.permission

[
  "contract" "import" "remove"
  "party" "action" "event" "fact" "const" "exclusive"
  "role" "once" "condition" "terminates" "only" "surviving" "times"
  "rule" "period" "section" "claim" "allow"
  "after" "from" "if" "until" "otherwise" "renewing" "with" "never" "sometimes"
  "within" "for" "each" "by" "promptly" "without" "before"
  "while" "unless" "subject" "to" "notwithstanding"
  "starts" "ends" "is" "breached" "applies"
  "clause" "clock" "state" "on" "timeout" "when" "reset"
  "zone" "weekend" "holidays" "workdays" "except" "roll" "forward"
  "scenario" "given" "expect" "wait"
] @keyword

; These are also parts of durations.
(calendar "calendar" @keyword)
(hours "hours" @keyword)

(step ["attempt" "set"] @keyword)

["initial" "persistent" "changing" "replace"] @keyword.modifier

["and" "or"] @keyword.operator

(negation "not" @keyword.operator)
(quantification "any" @keyword.operator)

(party) @type
(action) @function
(name) @label

([(clock) (variable) (constant)] @variable.builtin
  (#eq? @variable.builtin "now"))

([(clock) (variable) (constant)] @boolean
  (#any-of? @boolean "yes" "no"))

([(clock) (variable)] @variable
  (#not-any-of? @variable "now" "yes" "no"))

((constant) @constant
  (#not-any-of? @constant "now" "yes" "no"))

(boolean) @boolean
[(verdict) (weekday) (number_kind) (date_kind)] @constant.builtin
[(duration) (date) (time_of_day)] @number
(string) @string
(comment) @comment
(doc_comment) @comment.documentation

["->" "→" "+" "-" "−" "=" "<" "<=" "≤" "==" "!=" "≠" ">=" "≥" ">"] @operator
["{" "}" "(" ")"] @punctuation.bracket
["," "." ":" ";"] @punctuation.delimiter
