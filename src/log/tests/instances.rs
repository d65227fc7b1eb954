use super::*;
use crate::testing::{Rng, pick};

const INVOICES: &str = "party P, C\naction invoice, pay, dispute, settle for each invoice\naction suspend, terminate
fact amount: number for each invoice
section fees for each invoice {
  period disputed: from C.dispute if payment applies until P.settle
  period overdue: from payment is breached until C.pay
  rule payment: after P.invoice, C must pay within 30 days unless disputed
  rule prompt: after P.invoice if amount > 1000, C must not dispute for 1 day
}
rule suspension: P may suspend only while any (overdue and amount > 100)
rule exit: after payment is breached 2 times within 90 days, P may terminate only for 30 days";
const PLAIN: &str = "party P\naction invoice, pay for each invoice
rule payment for each invoice: after P.invoice, P must pay within 30 days";
const DUE: &str = "party P\naction invoice, pay for each invoice\naction stop\nfact due: date for each invoice
rule payment for each invoice: after P.invoice, P must pay by due
rule exit: after payment is breached, P may stop only";

/// The verdict, which must be the same for a file and a stream.
#[track_caller]
fn both(contract: &str, log: &str, options: &Options) -> String {
    let [file, stream] = [false, true].map(|is_stream| told(report(contract, log.as_bytes(), options, is_stream)));
    assert_eq!(file, stream);
    file
}

fn judged(contract: &str, log: &str, options: &Options) -> Report {
    report(contract, log.as_bytes(), options, false).unwrap()
}

/// The norms that are unsettled in the first case, each as its rule and key.
fn unsettled(contract: &str, log: &str) -> Vec<String> {
    let case = &judged(contract, log, &Options::default()).cases[0];
    let contract = testing::load(contract);
    let name = |&(norm, instance): &(crate::automata::NormId, _)| {
        format!("{} {}", contract.origins[norm.automaton].name, case.names().key(instance).unwrap_or("-"))
    };
    case.unsettled.iter().map(name).collect()
}

#[test]
fn the_key_is_in_the_column_named_for_the_kind_and_belongs_to_its_case() {
    let log =
        "case,time,action,KEY\na,0,invoice,1\na,1d,invoice,2\nb,1d,invoice,1\nb,2d,pay,1\na,20d,pay,2\na,40d,pay,1";
    let verdict = "a: step 4 misses 30d for 1; b: kept";
    for name in ["invoice", "invoiceNumber", "Invoice ID", "ocel:type:invoices", "INVOICE_NO"] {
        assert_eq!(both(PLAIN, &log.replace("KEY", name), &Options::default()), verdict);
    }
    let named = |kind: &str| Options { keys: vec![(kind.into(), "key".into())], ..Options::default() };
    assert_eq!(both(PLAIN, log, &named("invoice")), verdict);
    assert_has(&both(PLAIN, log, &named("invoce")), "the contract has no kind `invoce`; did you mean `invoice`?");
    assert_has(&both(PLAIN, &log.replace("KEY", "x"), &named("invoice")), "the log has no column `key`");
    let skipping = Options { skips_bad_rows: true, ..Options::default() };
    assert_has(&both(PLAIN, log, &skipping), "name it with `--key invoice=COLUMN`");
    let keyless = format!("{}\na,50d,pay,", log.replace("KEY", "invoice"));
    assert_has(
        &both(PLAIN, &keyless, &Options::default()),
        "line 8: `P.pay` is for each invoice, but this row has no key",
    );
}

#[test]
fn an_action_that_no_rule_mentions_still_begins_its_instance() {
    let contract = "party A\naction open, close for each ticket\nrule r for each ticket: A must close within 4h";
    let log = "time,action,ticket\n0,wait,\n1h,open,a\n6h,close,a";
    assert_eq!(both(contract, log, &Options::default()), "step 3 misses 5h for a");
}

#[test]
fn a_list_of_keys_is_a_step_for_each() {
    let log = |cell: &str| format!("time\taction\tinvoice\n0\tinvoice\t{cell}\n1d\tpay\ta\n40d\tpay\tb");
    for cell in ["['a', 'b']", "[a,b]", "a, b", "a;b", "a|b"] {
        assert_eq!(both(PLAIN, &log(cell), &Options::default()), "step 4 misses 30d for b", "{cell}");
    }
    assert_has(&judged(PLAIN, &log("a;b"), &Options::default()).warnings[0], "`a;b`, on line 2, is read as a list");
    let whole = Options { key_separators: Some(String::new()), ..Options::default() };
    assert_eq!(both(PLAIN, &log("a;b"), &whole), "step 3 misses 30d for a;b");
    let json = r#"{"time": 0, "action": "invoice", "invoice": {"id": [1, "2"]}}
        {"time": "40d", "action": "pay", "invoice": {"id": 2}}"#;
    assert_eq!(both(PLAIN, json, &Options::default()), "step 3 misses 30d for 1, step 3 misses 30d for 2");
}

#[test]
fn a_row_may_be_an_instance_with_its_own_date() {
    let log = "customer,Ref,Issued,DueDate,Paid\nx,a,1/2/2013,2/1/2013,2/3/2013\nx,b,1/3/2013,3/13/2013,2/20/2013";
    let wide = Options {
        event_columns: vec![("Issued".into(), "invoice".into()), ("Paid".into(), "pay".into())],
        ..Options::default()
    };
    let report = judged(DUE, log, &wide);
    assert_eq!(report.cases[0].breaches[0].days_late, Some(2));
    assert_eq!(told(Ok(report)), "step 3 misses 2013-02-01T23:59:59.999999999Z for line 2");
    let by_customer = Options { columns: given(&[(Column::Case, "customer")]), ..wide };
    let report = judged(DUE, &log.replace("Ref", "id"), &by_customer);
    let counts = |counts: &Counts| [counts.applied, counts.met, counts.breached];
    assert_eq!(
        [counts(&report.tallies[0].cases), counts(report.tallies[0].instances.as_ref().unwrap())],
        [[1, 0, 1], [2, 1, 1]]
    );
    assert_eq!(told(Ok(report)), "x: step 3 misses 2013-02-01T23:59:59.999999999Z for a");
}

#[test]
fn the_objects_of_ocel_are_instances_with_their_attributes() {
    let contract = "party A\naction open, close for each ticket\nfact urgent for each ticket
        rule r for each ticket: after A.open if urgent, A must close within 1min";
    for (format, log) in &ocel::LOGS[1..] {
        assert_eq!(both(contract, log, &Options::default()), "step 3 misses 2026-03-02T09:01:00 for a", "{format}");
    }
}

#[test]
fn a_fact_may_stand_on_any_row_of_its_instance_but_has_one_value() {
    let log = "time,action,invoice,amount\n0,invoice,a,\n1h,dispute,a,\n2h,,a,2000";
    assert_eq!(told(report(INVOICES, log.as_bytes(), &Options::default(), false)), "step 2 violates for a");
    assert_has(
        &told(report(INVOICES, log.as_bytes(), &Options::default(), true)),
        "a stream must give it on the first row",
    );
    let twice = log.replace("invoice,a,\n", "invoice,a,5\n");
    assert_eq!(
        both(INVOICES, &twice, &Options::default()),
        "line 4: the fact `amount` of invoice `a` is `2000` here, but `5` on line 2"
    );
}

#[test]
fn what_hangs_on_a_missing_fact_is_unsettled_and_nothing_else() {
    let start = "time,action,invoice,amount\n0,invoice,a,\n0,invoice,b,5\n1h,dispute,a,\n1h,dispute,b,";
    assert_eq!(unsettled(INVOICES, start), ["prompt a"]);
    let overdue = "time,action,invoice,amount\n0,invoice,a,\n40d,wait,,";
    assert_eq!(unsettled(INVOICES, overdue), [""; 0]);
    assert_eq!(unsettled(INVOICES, &format!("{overdue}\n41d,suspend,,")), ["suspension -"]);

    // Only a mixture of values breaches this, so judging with all small and with all large would miss it.
    let mixed = "party A\naction add for each item\naction ship\nfact big for each item
        rule r: A must not ship while any big and any (not big)";
    assert_eq!(unsettled(mixed, "time,action,item,big\n0,add,a,\n0,add,b,\n1,ship,,"), ["r -"]);
    assert_eq!(unsettled(mixed, "time,action,item,big\n0,add,a,\n1,ship,,"), [""; 0]);

    let undated = "time,action,invoice,due\n2026-01-01,pay,old,\n2026-01-02,invoice,a,2026-01-03\n2026-01-05,stop,,";
    assert_eq!(unsettled(DUE, undated), [""; 0]);
    assert_eq!(unsettled(DUE, &undated.replace("2026-01-03", "")), ["payment a", "exit -"]);
}

#[test]
fn a_missing_date_leaves_unsettled_what_only_some_dates_would_breach() {
    let contract = "party A\naction a\nfact day: date\nrule r: after day, A must not a for 1 day";
    let log = |day: &str| format!("time,action,day\n2026-01-01,wait,{day}\n2026-01-05 09:00,a,");
    assert_eq!(both(contract, &log("2026-01-04"), &Options::default()), "step 2 violates");
    assert_eq!(both(contract, &log("2026-01-02"), &Options::default()), "kept");
    assert_eq!(both(contract, &log(""), &Options::default()), "unsettled");
}

fn random_log(rng: &mut Rng, rows: usize, keys: u32) -> Vec<(u32, &'static str, u32)> {
    let mut day = 0;
    let row = |_| {
        day += pick(rng, &[0, 0, 1, 5, 20]);
        (
            day,
            pick(
                rng,
                &["P.invoice", "P.invoice", "C.pay", "C.pay", "C.dispute", "P.settle", "P.suspend", "P.terminate"],
            ),
            rng.u32(..keys),
        )
    };
    (0..rows).map(row).collect()
}

#[test]
fn a_log_is_judged_as_its_trace_is_and_a_gap_in_it_hides_no_breach() {
    let contract = testing::load(INVOICES);
    let mut breaches = 0;
    for seed in 0..testing::cases(60) {
        let mut rng = Rng::with_seed(seed);
        let amounts = [(); 4].map(|()| pick(&mut rng, &["5", "500", "5000"]));
        let mut trace = String::new();
        let mut logs = [(); 2].map(|()| String::from("time,action,invoice,amount\n"));
        let mut named = Vec::new();
        for (day, event, key) in random_log(&mut rng, 20, 4) {
            let amount = amounts[key as usize];
            if event.contains("suspend") || event.contains("terminate") {
                trace += &format!("{day}d {event}\n");
            } else if named.contains(&key) {
                trace += &format!("{day}d {event}(k{key})\n");
            } else {
                trace += &format!("{day}d {event}(k{key}, amount = {amount})\n");
                named.push(key);
            }
            logs[0] += &format!("{day}d,{event},k{key},{amount}\n");
            logs[1] += &format!("{day}d,{event},k{key},{}\n", if key < 2 { "" } else { amount });
        }
        let options = bounded(Some("0"), None);
        let case = |text: &str, is_stream| {
            judge_with(&contract, text.as_bytes(), &options, is_stream).unwrap().cases.remove(0)
        };
        let found = |case: &Case| {
            let breach =
                |it: &Breach| (it.norm, case.names().key(it.instance).map(str::to_owned), it.place.number, it.done);
            case.breaches.iter().map(breach).collect::<std::collections::BTreeSet<_>>()
        };
        let expected = found(&case(&trace, false));
        for is_stream in [false, true] {
            assert_eq!(found(&case(&logs[0], is_stream)), expected, "{trace}");
            let gappy = case(&logs[1], is_stream);
            let certain = found(&gappy);
            let is_unsettled = |norm, key: &Option<String>| {
                gappy.unsettled.iter().any(|it| (it.0, gappy.names().key(it.1)) == (norm, key.as_deref()))
            };
            let is_in = |all: &std::collections::BTreeSet<(_, Option<String>, _, _)>, norm, key: &Option<String>| {
                all.iter().any(|it| (it.0, &it.1) == (norm, key))
            };
            assert!(certain.iter().all(|it| is_in(&expected, it.0, &it.1)), "{trace}");
            assert!(expected.iter().all(|it| is_in(&certain, it.0, &it.1) || is_unsettled(it.0, &it.1)), "{trace}");
        }
        breaches += expected.len();
    }
    assert!(breaches > 200, "{breaches}");
}

#[test]
fn a_stream_forgets_what_is_finished_and_still_counts_it() {
    const CASES: usize = crate::limits::FINISHED_INSTANCES / 10;
    let contract = testing::load(PLAIN);
    let mut log = String::from("case,time,action,invoice\nlong,0,invoice,late\n");
    log.extend((1..CASES).map(|case| format!("{case},0,wait,\n")));
    log.extend((0..500).map(|key| format!("long,{key}d,invoice,{key}\nlong,{key}d,pay,{key}\n")));
    log += "long,500d,pay,late";
    let write: Writer<'_> = &|case, overview, out| {
        if case.name.as_deref() == Some("long") {
            out.extend(format!("{} held; {}", case.instances.len(), told_case(case, overview.times)).bytes());
        }
    };
    let mut ignore = |_: CaseNames<'_>, _: &[Breach], _: &Times| {};
    let input = Box::new(io::Cursor::new(log));
    let report = judge(&contract, input, &Options::default(), Arrival::Stream(&mut ignore), Some(write)).unwrap();
    assert_eq!(String::from_utf8(report.text.concat()).unwrap(), "19 held; long: step 64 misses 30d for late");
    let counts = report.tallies[0].instances.as_ref().unwrap();
    assert_eq!((counts.applied, counts.met, counts.breached, counts.lateness.len()), (501, 500, 1, 1));
}

#[test]
fn instances_are_grouped_by_their_own_month_facts_and_columns() {
    let log = "case,time,action,invoice,amount,region\nx,2026-01-31,invoice,a,5,north\nx,2026-02-01,invoice,b,7,south
        x,2026-02-02,pay,b,,\nx,2026-04-01,pay,a,,";
    for (by, expected) in
        [("month", "2026-01 1/1, 2026-02 0/1"), ("amount", "5 1/1, 7 0/1"), ("region", "north 1/1, south 0/1")]
    {
        let groups = judged(INVOICES, log, &Options { by: vec![by.into()], ..Options::default() }).groups();
        let tell = |group: &Group| {
            let counts = group.tallies[0].instances.as_ref().filter(|counts| counts.applied > 0)?;
            Some(format!("{} {}/{}", group.labels[0], counts.breached, counts.applied))
        };
        assert_eq!(groups.iter().filter_map(tell).collect::<Vec<_>>().join(", "), expected);
    }
}
