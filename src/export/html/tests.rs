use crate::analysis::DEFAULT_BUDGET;
use crate::check::Snapshot;
use crate::testing;

const SUPPLY: &str = r#"contract "Supply"
party Buyer "The Buyer", Seller, Court
action order, deliver, refund "return the price", freeze, release
event outage_begins, outage_ends
period outage: from outage_begins until outage_ends
/// What is supplied.
section goods unless outage {
  /// Clause 4.1.
  rule delivery: after Buyer.order, Seller must deliver within 10d, otherwise Seller must refund within 1w
}
rule frozen: after Court.freeze, Seller must not deliver until Court.release
claim ordered: sometimes Buyer.order
claim kept: never delivery applies
scenario prompt { 0 Buyer.order; 2d Seller.deliver; expect ok }
scenario tardy { 0 Buyer.order; 11d Seller.deliver; expect ok }
"#;

fn page_of(snapshot: &Snapshot, budget: u64) -> String {
    assert_eq!(snapshot.errors, []);
    testing::with_session(budget, |session| super::report(snapshot, "a.tca", session)).unwrap().unwrap()
}

fn page(text: &str, budget: u64) -> String {
    page_of(&Snapshot::new(text.into()), budget)
}

/// The words of the section with that id, with a `|` after each cell.
fn part(page: &str, id: &str) -> String {
    let section = page.split("<section").find(|section| section.split('>').next().unwrap().contains(id));
    let section = section.unwrap_or_else(|| panic!("there is no part {id}")).split("</section>").next().unwrap();
    let cells = section.replace("</td>", "|").replace("</th>", "|");
    cells.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, words)| words)).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{text}\nlacks: {part}"));
}

#[test]
fn the_contract_is_told_with_its_labels_comments_and_exceptions() {
    let page = page(SUPPLY, DEFAULT_BUDGET);
    assert_has(
        &part(&page, "provisions"),
        &["GoodsWhat is supplied.Delivery", "Clause 4.1.Once The Buyer does order", "return the price within 1 week"],
    );
    let duties = part(&page, "duties");
    assert_has(
        &duties,
        &["SellerMust|When|By when|", "|Within 10 days|delivery|", "|Until Court does release|frozen|"],
    );
    assert_has(&duties, &["suspended while the period outage is running", "The BuyerThe contract gives this party no"]);
}

#[test]
fn a_conflict_has_both_sides_in_full_a_story_and_a_timeline() {
    let conflicts = part(&page(SUPPLY, DEFAULT_BUDGET), "conflicts");
    assert_has(
        &conflicts,
        &["The obligation in delivery, line\u{a0}9", "suspended while the period outage is running"],
    );
    assert_has(&conflicts, &["How it happens", "Court does freeze", "Both apply from here", "✕ breached"]);
}

#[test]
fn grades_dead_ends_and_compliance_are_told() {
    let head = "party A, B\naction ask, hold, lift, pay\nrule duty: after B.ask, A must pay within 5d\n";
    let contracts: [(&str, &[&str]); 4] = [
        (
            "rule ban: after B.ask, A must not pay until A.lift",
            &["1 conflict (passing)", "No dead ends", "always go on"],
        ),
        ("rule ban: after B.hold, A must not pay until B.lift", &["Confirmed Dependent", "depends on B’s “lift”"]),
        (
            "rule ban: after B.hold, A must not pay\nallow duty with ban \"rare\"",
            &[
                "Accepted Dead end",
                "Point of no return",
                "1 obligation can come to a dead end",
                "unavoidable violation",
            ],
        ),
        (
            "rule ban: A must not pay\nrule first: B must ask within 1d",
            &["Nobody can comply", "by 6 days at the latest"],
        ),
    ];
    for (rules, expected) in contracts {
        let page = page(&format!("{head}{rules}"), DEFAULT_BUDGET);
        assert_has(&["summary", "conflicts", "prospects"].map(|id| part(&page, id)).concat(), expected);
    }
}

#[test]
fn a_contract_of_several_files_is_told_as_amended() {
    let folder = tempfile::tempdir().unwrap();
    let master = "party A\naction pay, train\ncalendar { holidays 2027-01-01 }\nconst term = 30d
        rule payment: A must pay within term\nrule training: A must train\nrule hold: A may pay";
    std::fs::write(folder.path().join("master.tca"), master).unwrap();
    let amendment =
        "import \"master.tca\"\nreplace const term = 9d\nremove training\nreplace rule hold: A must not pay";
    let page = page_of(&Snapshot::on_disk(amendment.into(), &folder.path().join("a.tca")), DEFAULT_BUDGET);
    assert_has(&part(&page, "amendments"), &["a.tcaBuilds on master.tca.Replaces term. line 2Removes training"]);
    assert_has(&part(&page, "conflicts"), &["payment, master.tca, line\u{a0}5", "hold, a.tca, line\u{a0}4"]);
    assert_has(&part(&page, "terms"), &["9 days Amended", "holidays 2027-01-01"]);
    assert_has(&part(&page, "fingerprint"), &["a.tca", "master.tca"]);
    let provisions = part(&page, "provisions");
    assert_has(&provisions, &["within 9 days", "line\u{a0}4Amended"]);
    assert!(!provisions.contains("train") && !page.contains(&*folder.path().to_string_lossy()));
}

#[test]
fn each_scenario_and_claim_has_its_own_result() {
    let page = page(SUPPLY, DEFAULT_BUDGET);
    assert_has(&part(&page, "scenarios"), &["Prompt Passes", "Tardy Fails"]);
    assert_has(&part(&page, "claims"), &["Ordered Holds", "Kept False"]);
    assert_has(&part(&page, "summary"), &["Scenarios that fail: 1 of 2", "Claims that are false: 1 of 2"]);
}

#[test]
fn what_is_unsettled_is_neither_a_yes_nor_a_no() {
    let page = page(&SUPPLY.replace(", otherwise Seller must refund within 1w", ""), 0);
    assert_has(&part(&page, "summary"), &["1 possible conflict", "Claims that are not settled: 2 of 2"]);
    assert_has(&part(&page, "conflicts"), &["Not settled", "Possibly, Seller must deliver"]);
    assert_has(&part(&page, "summary"), &["dead ends are not settled", "can always be kept is not settled"]);
    assert!(!part(&page, "summary").contains("without a violation"));
    assert_has(&part(&page, "claims"), &["Ordered Not settled", "Kept Not settled"]);
    for verdict in
        ["No conflicts", "Confirmed", "Holds", "False", "No course of events", "How it happens", "No dead ends"]
    {
        assert!(!page.contains(verdict), "{verdict}");
    }
}

#[test]
fn an_accepted_query_keeps_its_reason() {
    let rules = "party A; action a, b\nrule r: after A.b, A must a within 1\nrule s: after A.b, A must a within 2";
    let page = page(&format!("{rules}\nallow r with s \"Both are meant\""), DEFAULT_BUDGET);
    assert_has(&part(&page, "queries"), &["Does A have 1 or 2 to a?", "Accepted by the drafter. Both are meant"]);
}

#[test]
fn an_accepted_conflict_is_not_passed_off_as_none() {
    let page = page(&format!("{SUPPLY}allow delivery with frozen \"The court decides\""), DEFAULT_BUDGET);
    assert_has(&part(&page, "conflicts"), &["Accepted by the drafter. The court decides"]);
    assert!(!page.contains("No conflicts"));
}

#[test]
fn a_users_text_stays_text_wherever_it_is_written() {
    let text = |place: &str| format!("</style><x-{place} a='1'>&amp; `5d` \u{202e}");
    let places = ["title", "party", "action", "event", "fact", "section", "rule", "state", "norm", "line", "reason"];
    let [title, party, action, event, fact, section, rule, state, norm, line, reason] = places.map(text);
    let contract = format!(
        "contract \"{title}\"\nparty A \"{party}\"\naction a \"{action}\"\nevent e \"{event}\"\n/// {fact}\nfact f
         /// {section}\nsection s {{\n/// {rule}\nrule r: after e if f, A must a within 1d\n}}
         clause c {{\n/// {state}\ninitial state q {{\n/// {norm}\nA must not a\n/// {line}\non e -> q\n}} }}
         allow r with c \"{reason}\""
    );
    let page = page(&contract, DEFAULT_BUDGET);
    for place in places {
        assert_has(&page, &[&format!("&lt;/style&gt;&lt;x-{place} a='1'&gt;&amp;amp; `5d` \u{fffd}")]);
    }
    assert!(!page.contains("<x-") && page.matches("</style>").count() == 1 && !page.contains('\u{202e}'));
}

#[test]
fn it_opens_with_what_to_act_on_the_worst_first() {
    let more = "action audit, report\nrule never_due: after Buyer.audit if outage and not outage, Seller may report
        /// 9.2 The Seller shall report on each audit, in writing, and without undue delay.
        rule reports: after Buyer.audit, Seller must report within 2d\nrule gag: Seller must not report";
    let page = page(&format!("{SUPPLY}{more}"), DEFAULT_BUDGET);
    let actions = part(&page, "actions");
    let in_order = [
        "Dead end Seller must report and must not report",
        "See reports (9.2 The Seller shall report on each audit, in …); gag (line\u{a0}",
        "One remedy: ",
        "Conflict Seller must deliver and must not deliver",
        "delivery (Clause 4.1)",
        "Failed scenario Scenario “tardy” fails",
        "See delivery (Clause 4.1).",
        "False claim Claim “kept” is false",
        "See delivery (Clause 4.1).",
        "Warning “Seller may report” is never in force",
    ];
    let mut rest = actions.as_str();
    for expected in in_order {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("{actions}\nlacks, in its turn: {expected}")).1;
    }
    assert!(page.find("id=\"actions\"") < page.find("id=\"summary\""));
    assert_has(
        &part(&page, "conflicts"),
        &["What could be done", "Provide that the time to deliver stands still while “frozen”"],
    );
}

#[test]
fn only_a_settled_contract_without_findings_has_nothing_to_act_on() {
    let text = "party A\naction a, b\nrule r: after A.b, A must a within 1d\nrule s: A must not a until A.b";
    assert_has(&part(&page(text, DEFAULT_BUDGET), "actions"), &["nothing to act on"]);
    let unsettled = part(&page(text, 0), "actions");
    assert!(unsettled.contains("Not settled") && !unsettled.contains("nothing to act on"), "{unsettled}");
}

#[test]
fn duties_without_a_deadline_and_breaches_without_a_consequence_are_listed() {
    let more = "action support, sell\n/// 7\nrule help: Seller must support\nrule resale: Buyer may sell";
    let loose_ends = part(&page(&format!("{SUPPLY}{more}"), DEFAULT_BUDGET), "loose-ends");
    let (no_deadline, no_consequence) = loose_ends.split_once("Breaches with no stated consequence").unwrap();
    assert!(no_deadline.ends_with("Sellermust support – help (7)"), "{no_deadline}");
    let listed = "Sellermust return the price – delivery (Clause 4.1)must not deliver – frozen (line\u{a0}11)";
    assert!(no_consequence.ends_with(listed), "{no_consequence}");
}

#[test]
fn a_rule_without_a_comment_is_cited_by_the_number_above_it_in_its_paragraph() {
    let text = "party A\naction a\n/// 7.1\nrule r: A must a\nrule s: A must a\n\nrule t: A must a";
    let cited = ["r (7.1)", "s (line\u{a0}5, below 7.1)", "t (line\u{a0}7)"];
    assert_has(&part(&page(text, DEFAULT_BUDGET), "loose-ends"), &cited);
}

#[test]
fn the_fingerprint_is_the_sha_256_of_the_text() {
    let expected = "a.tca8bef45ebb6f1d4b42d74e310efac0d5282fd18cdbce8911a3a1f6ad384def55a";
    assert_has(&part(&page("party A\n", DEFAULT_BUDGET), "fingerprint"), &[expected]);
}

#[test]
fn a_changed_holiday_file_changes_the_fingerprints() {
    let folder = tempfile::tempdir().unwrap();
    let holidays = folder.path().join("days-off.ics");
    let fingerprints = ["20270101", "20270104"].map(|date| {
        let event = format!("BEGIN:VEVENT\nDTSTART;VALUE=DATE:{date}\nEND:VEVENT");
        std::fs::write(&holidays, format!("BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n")).unwrap();
        let text = "calendar { holidays \"./days-off.ics\" }".into();
        part(&page_of(&Snapshot::on_disk(text, &folder.path().join("a.tca")), DEFAULT_BUDGET), "fingerprint")
    });
    assert_has(&fingerprints[0], &["days-off.ics"]);
    assert_ne!(fingerprints[0], fingerprints[1]);
}

#[test]
fn any_contract_has_a_report_whose_links_lead_somewhere() {
    for (text, _) in testing::contracts(25).chain(testing::contracts_of_sentences(40)) {
        let page = page(&text, 5);
        for link in page.split("href=\"").skip(1).map(|rest| &rest[..rest.find('"').unwrap()]) {
            let target = format!(" id=\"{}\"", link.strip_prefix('#').expect("no link leaves the page"));
            assert_eq!(page.matches(&target).count(), 1, "{link}\n{text}");
        }
    }
}
