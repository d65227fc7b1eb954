//! The errors of `for each`, `any`, keys and date facts.

use crate::contract::read_trace;
use crate::testing;

const HEAD: &str = "party A, B\naction bill, pay for each invoice\naction ask for each ticket\naction stop\n\
                    fact sum: number for each invoice\nfact due: date for each invoice\nfact trade\n\
                    period late for each invoice: from A.bill until B.pay\n";

#[test]
fn each_mistake_has_one_error_that_names_its_cause() {
    for (line, marked, message) in [
        ("rule r for each invoce: B may pay", "invoce", "there is no kind `invoce`; did you mean `invoice`?"),
        ("action pay", "pay", "`pay` is declared again with a different `for each`"),
        (
            "changing fact busy for each invoice",
            "for each invoice",
            "a fact of a kind is fixed, and cannot be `changing`",
        ),
        ("changing fact day: date", "day", "a date is fixed, and cannot be `changing`"),
        (
            "rule r: A may stop while late",
            "late",
            "each invoice has its own `late`, and this test does not say which it means",
        ),
        (
            "rule r for each ticket: A may stop while sum > 1",
            "sum",
            "each invoice has its own `sum`, and this test does not say which it means",
        ),
        (
            "rule r: A may stop while B.pay",
            "pay",
            "each invoice has its own `B.pay`, and this test does not say which it means",
        ),
        (
            "rule r: A may stop while any (late and B.ask)",
            "r",
            "one `any` ranges over one kind, and this test is about `invoice` and `ticket`",
        ),
        (
            "rule r: after A.bill, B must pay by due",
            "due",
            "each invoice has its own `due`, and this deadline does not say which it means",
        ),
        ("rule r for each invoice: B may pay while due", "due", "`due` is a date, which a test cannot read"),
        (
            "rule r: B must not pay, subject to s\nrule s for each invoice: B may pay",
            "subject to s",
            "`r` is about every invoice at once, so it cannot give way to `s`, which is for one",
        ),
        (
            "section s for each invoice { rule r for each ticket: B may ask }",
            "for each ticket",
            "its section is for each `invoice`, so this cannot be for another kind",
        ),
        (
            "section s for each invoice while late { rule r: A may stop only }",
            "A may stop only",
            "`only` forbids `stop` for the whole contract, but its section's provisos are about one invoice",
        ),
        ("scenario s { 0 B.pay }", "B.pay", "this step does not say which invoice it is about"),
        ("scenario s { 0 A.stop(I1) }", "(I1)", "`stop` belongs to no kind, so its step takes no key"),
        ("scenario s { given sum = 1 }", "sum", "each invoice has its own `sum`"),
        ("scenario s { 0 A.bill(I1, trade = yes) }", "trade", "`trade` belongs to no kind"),
        ("scenario s { 0 A.bill(I1, due = 5) }", "5", "the fact `due` is a date, such as `2027-01-31`"),
        (
            "scenario s { 0 A.bill(I1, sum = 1); 0 B.pay(I1, sum = 2) }",
            "(I1, sum = 2)",
            "an earlier step gave `sum` another value for this invoice",
        ),
    ] {
        let text = format!("{HEAD}{line}");
        let errors = testing::try_load(&text).err().unwrap_or_default();
        let found: Vec<_> = errors.iter().map(|error| (&text[error.span.range()], error.message.as_str())).collect();
        assert_eq!(found, [(marked, message)], "{line}");
    }
}

#[test]
fn the_new_words_take_away_no_name() {
    testing::load(
        "party each\naction date, for, each\nfact date: date, each\nrule each: each may for for 2 while date == each",
    );
}

#[test]
fn a_trace_reads_back_with_its_keys_and_facts() {
    let contract = testing::load(HEAD);
    let lines = [
        "0 A.bill(I1, sum = -2.5, due = 2027-01-31)",
        "0 B.ask(I1)",
        "1 attempt B.pay(\"INV 7\")",
        "2 B.pay(17)",
        "3 B.pay(I1)",
    ];
    let trace = read_trace(&contract, &lines.join("\n")).unwrap().trace;
    assert_eq!(trace.start.instances.len(), 4);
    assert_eq!(contract.trace_lines(&trace), lines);
}

#[test]
fn the_formatter_keeps_a_key_beside_its_event() {
    let text = "scenario s {\n0 A.bill ( I1,sum=-2 )\n}";
    let formatted = crate::syntax::format::format(text, &crate::syntax::parse(text));
    assert_eq!(formatted.unwrap(), "scenario s {\n  0 A.bill(I1, sum = -2)\n}\n");
}
