//! `tca agenda`.

use std::fs;

use icalendar::{CalendarDateTime, Component, DatePerhapsTime, EventStatus};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Ran, command, finish, tca};

const LEASE: &str = "tests/data/corpus/lease.tca";
const SUPPLY: &str = "contract \"Supply; Käufer, \\\\ 供应合同供应合同供应合同供应合同供应合同供应合同\"
party Buyer, Seller; action order, deliver, cancel
event strike_begins, strike_ends
calendar { zone \"Europe/Malta\" }
period strike: from strike_begins until strike_ends
rule delivery \"3.1\": after Buyer.order, Seller must deliver within 10 calendar days unless strike,
  otherwise Buyer may cancel for 48 hours
rule regret: after Buyer.order, Buyer may cancel for 2 hours
";

fn agenda(contract: &str, log: &str, flags: &[&str]) -> Ran {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("deal.tca"), contract).unwrap();
    finish(command(&[&["agenda", "deal.tca", "-"], flags].concat()).current_dir(&folder), log)
}

/// The entries of the first case that are `now` or `ahead`, each on a line.
fn entries(ran: &Ran, part: &str) -> Vec<String> {
    let json: Value = serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{}", ran.err));
    let line = |entry: &Value| {
        let when = if entry["date"].is_null() { "time" } else { "date" };
        let mut words: Vec<&str> =
            [when, "change", "text", "instance", "premise"].iter().filter_map(|&it| entry[it].as_str()).collect();
        words.extend(entry["depends_on"].as_array().unwrap().iter().filter_map(Value::as_str));
        words.join(" ")
    };
    json["cases"][0][part].as_array().unwrap().iter().map(line).collect()
}

fn ahead(contract: &str, log: &str, flags: &[&str]) -> Vec<String> {
    entries(&agenda(contract, log, &[&["--format", "json"], flags].concat()), "ahead")
}

#[track_caller]
fn assert_lists(entries: &[String], wanted: &str) {
    assert!(entries.iter().any(|entry| entry == wanted), "no `{wanted}` in {entries:#?}");
}

#[test]
fn the_lease_shows_the_next_rent_and_the_last_day_to_extend() {
    for log in ["2008-05-15T10:00 Tenant.sign", "time,party,action\n2008-05-15 10:00,Tenant,sign"] {
        let ran = tca(&["agenda", LEASE, "-", "--as-of", "2008-06-10", "--party", "tenant", "--format", "json"], log);
        let ahead = entries(&ran, "ahead");
        let rent = ahead.iter().find(|entry| entry.contains("pay_rent")).unwrap();
        assert_eq!(rent, "2008-07-01 due Tenant must pay_rent within 1 calendar day");
        // The term runs from the end of 31 May 2008 for ten years, and 180 days before that is 2 December 2017.
        assert_lists(&ahead, "2017-12-02 closes Tenant can extend, which starts first_chosen");
        assert!(!ahead.iter().any(|entry| entry.contains("Landlord must")));
    }
}

#[test]
fn the_last_chance_to_stop_a_renewal_is_found_however_it_is_written() {
    for (periods, last) in [
        ("unless A.leave", "2028-03-01"),
        ("unless left\nperiod left: from 60 calendar days after A.leave", "2027-12-31"),
        ("unless left\nperiod left: from A.leave if early\nperiod early: from term starts for 11 months", "2028-02-01"),
        ("unless A.leave\nrule late: after 30 days before term ends, A must not leave until term starts", "2028-01-31"),
    ] {
        let contract = format!("party A; action sign, leave\nperiod term: from A.sign for 1 year renewing {periods}");
        let ahead = ahead(&contract, "2027-03-01T10:00 A.sign", &["--as-of", "2027-04-01"]);
        assert_lists(&ahead, &format!("{last} closes A can leave, to stop term renewing at the end of Wed 1 Mar 2028"));
        assert_lists(&ahead, "2028-03-01 renews the period term");
    }
}

#[test]
fn what_rests_on_a_breach_or_on_a_fact_is_marked() {
    let contract = "party A, B; action bill, pay, remind, suspend, audit\nfact big
        rule due: after B.bill, A must pay within 30d
        period late: from 10d after B.bill until A.pay
        period unpaid: from 40d after B.bill until A.pay
        rule stop: B may suspend while unpaid, surviving
        rule check: 50d after B.bill, B may audit
        rule chase: 5d after B.bill if big, B must remind within 1d
        terminates on due is breached";
    let expected = [
        "6d due B must remind within 1d big",
        "10d opens the period late",
        "30d due A must pay within 30d",
        "30d closes the contract breach",
        "40d opens B may suspend breach",
        "40d opens the period unpaid breach",
        "50d opens B may audit no-breach",
    ];
    assert_eq!(ahead(contract, "time,party,action\n0d,B,bill", &[]), expected);
    assert_eq!(ahead(contract, "0 B.bill", &["--horizon", "10d"]), ["10d opens the period late"]);
    let ran = agenda(contract, "0 B.bill", &["--as-of", "45d"]);
    assert!(ran.out.contains("missed      A must pay within 30d; was due by 30d (due, deal.tca:3)"), "{}", ran.out);
    assert!(ran.out.contains("may         B may suspend") && ran.out.contains("terminated"), "{}", ran.out);
    assert!(!agenda(contract, "0 B.bill; 44d A.pay", &["--as-of", "45d"]).out.contains("missed"));
}

#[test]
fn a_duty_that_is_due_by_a_trigger_has_that_date() {
    let contract = "party A; action order, ship\nrule r: after A.order, A must ship by month ends";
    let ran = agenda(contract, "2027-02-10 A.order", &["--as-of", "2027-02-11"]);
    assert!(ran.out.contains("A must ship by month ends; due by the end of Sun 28 Feb 2027"), "{}", ran.out);
    assert!(!ran.out.contains("breach"), "{}", ran.out);
}

/// Each event's `UID`, summary, start and status, as another library reads them.
fn events(ran: &Ran) -> Vec<(String, String, String, EventStatus)> {
    assert!(ran.out.split_inclusive('\n').all(|line| line.ends_with("\r\n") && line.len() <= 77), "{}", ran.out);
    let calendar: icalendar::Calendar = ran.out.parse().unwrap_or_else(|error| panic!("{error} {}", ran.err));
    let read = |event: &icalendar::Event| {
        let start = match (event.get_start().unwrap(), event.get_end()) {
            (DatePerhapsTime::Date(day), Some(DatePerhapsTime::Date(end))) if day.succ_opt() == Some(end) => {
                day.to_string()
            }
            (DatePerhapsTime::DateTime(CalendarDateTime::Utc(instant)), None) => instant.to_string(),
            other => panic!("{other:?}"),
        };
        assert!(event.get_timestamp().is_some() && event.get_sequence().is_some());
        (
            event.get_uid().unwrap().to_owned(),
            event.get_summary().unwrap().to_owned(),
            start,
            event.get_status().unwrap(),
        )
    };
    calendar.components.iter().filter_map(|component| component.as_event()).map(read).collect()
}

#[test]
fn a_calendar_file_reads_back_and_keeps_its_uids_when_a_deadline_moves() {
    let export =
        |contract: &str, log: &str, as_of| events(&agenda(contract, log, &["--as-of", as_of, "--format", "ics"]));
    let ordered = "2027-03-01T10:00 Buyer.order\n";
    let first = export(SUPPLY, ordered, "2027-03-01T11:00");
    let title = "(Supply; Käufer, \\ 供应合同供应合同供应合同供应合同供应合同供应合同)";
    let expected = [
        ("Closes: Buyer may cancel for 2 hours", "2027-03-01 11:00:00 UTC", EventStatus::Confirmed),
        ("Due: Seller must deliver within 10 calendar days", "2027-03-11", EventStatus::Confirmed),
        ("Opens, only after a breach: Buyer may cancel for 48 hours", "2027-03-12", EventStatus::Tentative),
        ("Closes, only after a breach: Buyer may cancel for 48 hours", "2027-03-13", EventStatus::Tentative),
    ];
    let found: Vec<_> =
        first.iter().map(|(_, summary, start, status)| (summary.clone(), start.as_str(), *status)).collect();
    assert_eq!(found, expected.map(|(summary, start, status)| (format!("{summary} {title}"), start, status)));

    let amended = SUPPLY.replace("rule delivery", "rule other: Seller must not cancel\nrule delivery");
    let later = export(&amended, &format!("{ordered}2027-03-03 strike_begins\n2027-03-05 strike_ends"), "2027-03-06");
    let uids =
        |events: &[(String, String, String, EventStatus)]| events.iter().map(|it| it.0.clone()).collect::<Vec<_>>();
    assert_eq!((uids(&later), later[0].2.as_str()), (uids(&first[1..]), "2027-03-13"));
    let missed = export(SUPPLY, ordered, "2027-04-01");
    assert!(missed[0].0 == first[1].0 && missed[0].1.starts_with("Missed"), "{missed:?}");
    let again = export(SUPPLY, &format!("{ordered}2027-03-02 Seller.deliver\n2027-03-03 Buyer.order"), "2027-03-04");
    assert!(!uids(&first).contains(&again[0].0));
}

#[test]
fn each_case_has_its_rows_and_text_stays_text() {
    let log = "case,time,action\n=A1,2027-03-01 10:00,order\nB,2027-03-02 10:00,order\nC,2027-05-01 10:00,order";
    let ran = agenda(SUPPLY, log, &["--as-of", "2027-03-03", "--format", "csv", "--party", "Seller"]);
    let rows: Vec<csv::StringRecord> = csv::Reader::from_reader(&ran.bytes[..]).records().map(Result::unwrap).collect();
    let found: Vec<[&str; 4]> = rows.iter().map(|row| [&row[0], &row[1], &row[4], &row[14]]).collect();
    let expected = [
        ["'=A1", "2027-03-03", "in-force", "3.1"],
        ["'=A1", "2027-03-11", "due", "3.1"],
        ["B", "2027-03-03", "in-force", "3.1"],
        ["B", "2027-03-12", "due", "3.1"],
    ];
    assert_eq!(found, expected);
}

#[test]
fn with_no_log_the_contract_starts_now() {
    let ran = tca(&["agenda", "-", "--format", "json"], "party A; action renew\nrule r: A must renew by 2999-06-30");
    assert_eq!(entries(&ran, "ahead"), ["2999-06-30 due A must renew by 2999-06-30"]);
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
}

#[test]
fn what_cannot_be_listed_is_said() {
    let undated = "party A; action a\nrule r: A must a within 3d";
    let busy = "party A; action a\nperiod p: for 1s renewing\nrule r: A may a while p";
    let listed =
        "party A; action a\ncalendar { holidays 2027-01-01 }\nrule r: after year ends, A must a within 2 business days";
    for (contract, log, flags, status, message) in [
        (undated, "0 wait", &["--party", "B"][..], 2, "there is no party `B`"),
        (undated, "0 wait", &["--format", "ics"], 2, "needs dates"),
        (undated, "0 wait", &["--horizon", "2 months"], 2, "needs dates"),
        (undated, "0 wait", &["--horizon", "soon"], 2, "no date such as"),
        (undated, "2027-01-05 wait", &["--as-of", "2027-02-01", "--horizon", "2027-01-20"], 2, "earlier than"),
        (busy, "0 wait", &[], 2, "the agenda stops at"),
        (listed, "2027-06-01 wait", &["--as-of", "2027-06-01"], 0, "the agenda runs into 2028"),
    ] {
        let ran = agenda(contract, log, flags);
        assert!(ran.status == status && ran.err.contains(message), "{flags:?}: {}", ran.err);
    }
}

#[test]
fn each_instance_has_its_entries_with_its_key() {
    let contract = "party Provider, Customer; action invoice, pay for each invoice; action suspend
        fact due: date for each invoice
        calendar { roll forward }
        rule payment for each invoice: after Provider.invoice, Customer must pay by due
        period overdue for each invoice: from payment is breached until Customer.pay
        rule suspension: Provider may suspend while any overdue";
    let log = "2027-03-01 Provider.invoice(I1, due = 2027-03-31)\n2027-03-02 Provider.invoice(I2, due = 2027-03-20)
        2027-03-03 Provider.invoice(I3, due = 2027-03-10)\n2027-03-04 Customer.pay(I3)";
    let expected = [
        "2027-03-22 due Customer must pay by due I2",
        "2027-03-23 opens Provider may suspend breach",
        "2027-03-23 opens the period overdue I2 breach",
        "2027-03-31 due Customer must pay by due I1",
        "2027-04-01 opens the period overdue I1 breach",
    ];
    assert_eq!(ahead(contract, log, &["--as-of", "2027-03-05"]), expected);
    let ran = agenda(contract, log, &["--as-of", "2027-03-05"]);
    assert!(
        ran.out.contains("Customer must pay by due (invoice I2); due by the end of Mon 22 Mar 2027"),
        "{}",
        ran.out
    );
}
