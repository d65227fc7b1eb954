use super::*;

const FACTS: &str = "party A\naction ask, pay, stop
fact amount: number\nfact tier: gold, Silver_Plus\nchanging fact busy
rule large: after A.ask if amount > 1000.5, A must pay within 1d unless busy
rule gold: A must not stop while tier == gold";

fn with(facts: &[(&str, &str)]) -> Options {
    Options { facts: facts.iter().map(|&(name, value)| (name.into(), value.into())).collect(), ..Options::default() }
}

#[track_caller]
fn judged(log: &str, facts: &[(&str, &str)]) -> String {
    let [file, stream] = [false, true].map(|is_stream| told(report(FACTS, log.as_bytes(), &with(facts), is_stream)));
    assert_eq!(file, stream);
    file
}

const CALM: [(&str, &str); 2] = [("tier", "silver plus"), ("busy", "no")];

#[test]
fn a_fixed_fact_may_stand_on_any_row_of_its_case() {
    let log = "case,time,action,Amount\na,0,ask,\nb,0,ask,1000.5\na,2d,pay,1001\nb,2d,pay,1000.50";
    assert_eq!(judged(log, &CALM), "a: step 2 misses 1d; b: kept");
    assert_eq!(judged(&log.replace("Amount", "(case) amount"), &CALM), "a: step 2 misses 1d; b: kept");
    let expected = "line 5: the fact `amount` is `7` here in case `b`, but `1000.5` on line 3";
    assert_has(&judged(&log.replace("1000.50", "7"), &CALM), expected);
}

#[test]
fn a_fact_of_xes_is_an_attribute_of_the_trace_or_of_an_event() {
    let event = |day, action| {
        format!(
            "<event><date key='time:timestamp' value='2026-03-0{day}'/><string key='concept:name' value='{action}'/>"
        )
    };
    let ask = event(1, "ask");
    let pay = event(3, "pay");
    let amount = "<float key='amount' value='2.0E3'/>";
    for (first, second) in [(amount, ""), ("", amount)] {
        let log = format!("<log><trace>{ask}</event>{pay}{first}</event>{second}</trace></log>");
        assert_eq!(judged(&log, &CALM), "trace 1: step 2 misses 2026-03-02T00:00:00");
    }
    assert_has(&judged(&format!("<log><trace>{ask}</event></trace></log>"), &CALM), "no column for the fact `amount`");
}

#[test]
fn values_are_read_as_tools_write_them() {
    let log = |amount: &str| format!("time;action;amount\n0;ask;{amount}\n2d;pay;NA");
    for amount in ["1001", "1.000,75", "1,000.75", "1000,6", "+1e4", "1000.50000000100000004"] {
        assert_eq!(judged(&log(amount), &CALM), "step 2 misses 1d", "{amount}");
    }
    assert_eq!(judged(&log("-2000"), &CALM), "kept");
    assert_has(&judged(&log("1.500"), &CALM), "line 2: `1.500` may have decimals or thousands");
    assert_has(&judged(&log("5d"), &CALM), "line 2: `5d` is no value of the fact `amount`, which is a number");
    assert_has(
        &judged("time,action,tier\n0,stop,tin", &[("amount", "0"), CALM[1]]),
        "which is `gold` or `Silver_Plus`",
    );
}

#[test]
fn a_fact_with_no_column_needs_a_flag() {
    let log = "time,action\n0,stop";
    assert_has(
        &judged(log, &CALM),
        "the log has no column for the fact `amount`; name its column with `--fact-column`, or give its value",
    );
    assert_eq!(judged(log, &[("amount", "-1"), ("busy", "true"), ("tier", "gold")]), "step 1 violates");
    assert_has(&judged(log, &[("teir", "gold")]), "`--fact`: the contract has no fact `teir`; did you mean `tier`?");
    assert_has(&judged(log, &[("busy", "NA")]), "`--fact`: `NA` is no value of the fact `busy`");
    assert_has(&judged(log, &[("busy", "no"), ("busy", "yes")]), "`busy` is given two values");
}

#[test]
fn a_case_with_no_value_is_judged_only_as_far_as_every_value_agrees() {
    let log = "case,time,action,amount\nsoon,0,ask,\nsoon,1h,pay,\nlate,0,ask,\nlate,2d,pay,\nown,0,ask,5\nown,2d,pay,";
    assert_eq!(judged(log, &CALM), "soon: kept; late: unsettled; own: kept");
    let report = report(FACTS, log.as_bytes(), &with(&CALM), false).unwrap();
    assert_has(&report.warnings[0], "no value for `amount` in 2 cases (`soon` and `late`); in 1 case, that leaves");
    assert_eq!((report.tallies[0].cases.unsettled, report.tallies[0].cases.applied), (1, 0));
    assert_eq!(judged(log, &[CALM[0], CALM[1], ("amount", "2000")]), "soon: kept; late: step 2 misses 1d; own: kept");
    let gold = [("tier", "gold"), CALM[1]];
    assert_eq!(judged("time,action,amount\n0,ask,\n2d,stop,", &gold), "step 2 violates");
}

#[test]
fn a_case_that_lacks_very_many_facts_is_unsettled() {
    let names: Vec<String> = (0..9).map(|number| format!("f{number}")).collect();
    let facts: String = names.iter().map(|name| format!("fact {name}\n")).collect();
    let contract = format!("party A\naction a\n{facts}rule r: A must not a while {}", names.join(" and "));
    let log = format!("time,action,{}\n0,a", names.join(","));
    assert_eq!(told(report(&contract, log.as_bytes(), &Options::default(), false)), "unsettled");
}

#[test]
fn a_changing_fact_is_set_before_the_event_of_its_row() {
    let rows = ["0,ask,no", "12h,,yes", "2d,set,no", "2d 12h,wait,", "3d,pay,no"];
    let facts = [("amount", "2000"), CALM[0]];
    let log = |rows: &[&str]| format!("time,action,busy\n{}", rows.join("\n"));
    assert_eq!(judged(&log(&rows), &facts), "step 5 misses 2d 12h");
    let reversed: Vec<&str> = rows.into_iter().rev().collect();
    assert_eq!(told(report(FACTS, log(&reversed).as_bytes(), &with(&facts), false)), "step 5 misses 2d 12h");
    assert_eq!(judged(&log(&["0,ask,", "2d,pay,no"]), &facts), "unsettled");
}

#[test]
fn an_amount_may_have_a_currency() {
    let contract =
        "party A\naction a\nfact amount: number\nrule r: A must not a while amount == 1200.5 or amount == -5";
    let judged = |cells: &[&str]| {
        let rows: String = cells.iter().enumerate().map(|(case, cell)| format!("{case}\t0\ta\t{cell}\n")).collect();
        report(contract, format!("case\ttime\taction\tamount\n{rows}").as_bytes(), &Options::default(), false)
    };
    for cell in
        ["$1,200.50", "1.200,50 €", "EUR 1200.5", "US$ 1200.50", "1 200,50 zł", "-$5", "$-5", "($5.00)", "(5)", "5-"]
    {
        assert_eq!(told(judged(&[cell])), "0: step 1 violates", "{cell}");
    }
    for cell in ["$", "$5k", "5%", "$5 EUR", "--5", "(5", "1-5", "about 5"] {
        assert_has(&told(judged(&[cell])), "is no value of the fact `amount`");
    }
    assert_has(&judged(&["$5", "$6"]).unwrap().reading.unwrap().notes[1], "of `amount` without their `$`");
    assert_has(&judged(&["$5", "£6"]).unwrap().warnings[0], "are in `$` and `£`, and are compared as bare numbers");
}

#[test]
fn a_flag_names_the_column_of_a_fact() {
    let contract = "party A\naction a\nfact amount: number\nrule r: A must not a while amount > 5";
    let named = |column: &str| Options { fact_columns: vec![("amount".into(), column.into())], ..Options::default() };
    let log = br#"{"time": 0, "action": "a", "amount": 1, "order": {"total": 7}}"#;
    assert_eq!(told(report(contract, log, &named("order.total"), false)), "step 1 violates");
    let absent = Options { facts: vec![("amount".into(), "1".into())], ..named("sum") };
    assert_has(&told(report(contract, log, &absent, false)), "no column `sum`, which `--fact-column` names");
}
