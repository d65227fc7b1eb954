use super::*;

const REFUNDS: &str = "party S\naction ask, pay, leak\nfact trade
    rule r: after S.ask, S must pay within 2d\nrule s: S must not leak";
const ROWS: &str = "case,time,action,region,trade
a,2026-01-31,ask,10,yes\na,2026-02-04,pay,,
b,2026-02-01,ask,9,no\nb,2026-02-02,pay,9,
c,2026-12-31,ask,,TRUE
d,2026-02-10,ask,9,\nd,2026-02-20,pay,North,";

/// For each group: its labels, and the cases that applied and breached each norm.
fn groups(by: &[&str]) -> String {
    let options = Options { by: by.iter().map(|&name| name.into()).collect(), ..Options::default() };
    let [file, stream] = [false, true].map(|is_stream| match report(REFUNDS, ROWS.as_bytes(), &options, is_stream) {
        Ok(report) => {
            let counts = |tally: &NormCounts| format!(" {}/{}", tally.cases.breached, tally.cases.applied);
            let group = |it: &Group| it.labels.join("+") + &it.tallies.iter().map(counts).collect::<String>();
            report.groups().iter().map(group).chain(report.warnings.clone()).collect::<Vec<_>>().join("; ")
        }
        outcome => told(outcome),
    });
    assert_eq!(file, stream);
    file
}

#[test]
fn cases_are_counted_by_period_fact_and_column() {
    assert_eq!(groups(&["month"]), "2026-01 1/1 0/1; 2026-02 1/2 0/2; 2026-12 0/1 0/1");
    assert_eq!(groups(&["Week"]), "2026-W05 1/2 0/2; 2026-W07 1/1 0/1; 2026-W53 0/1 0/1");
    assert_eq!(
        groups(&["trade", "quarter"]),
        "no+2026-Q1 0/1 0/1; yes+2026-Q1 1/1 0/1; yes+2026-Q4 0/1 0/1; +2026-Q1 1/1 0/1"
    );
    assert_eq!(
        groups(&["Region"]),
        "9 1/2 0/2; 10 1/1 0/1;  0/1 0/1; in 1 case, `Region` has several values; `--by` takes the first"
    );
    assert_eq!(groups(&["case"]).matches(';').count(), 3);
}

#[test]
fn a_grouping_that_the_log_cannot_give_is_refused() {
    assert_has(&groups(&["country"]), "`--by country` names no column of the log");
    let options = Options { by: vec!["month".into()], ..Options::default() };
    assert_has(&desk("time,action\n1h,open", &options).0, "`--by month` needs dates");
}
