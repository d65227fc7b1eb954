use super::*;
use crate::source::{Charset, Encoding};

pub const XES: &str = r#"<?xml version="1.0" encoding="UTF-8" ?>
<!-- <trace> -->
<log xes.version="1849-2016" xmlns="http://www.xes-standard.org/">
  <extension name="Time" prefix="time" uri="http://www.xes-standard.org/time.xesext"/>
  <global scope="event"><string key="concept:name" value="open"/></global>
  <string key="concept:name" value="the log"/>
  <trace>
    <string key="concept:name" value="a"/>
    <event>
      <string key="Action" value="close"/>
      <int key="time" value="3"/>
      <string key="concept:name" value="open"><string key="concept:name" value="nested"/></string>
      <date key="time:timestamp" value="2026-03-02T09:00:00.000"/>
    </event>
    <event>
      <date value='2026-03-02T19:00:00' key='time:timestamp'/>
      <list key="items"><values><string key="lifecycle:transition" value="start"/></values></list>
      <string key="concept:name" value="cl&#111;se"/>
    </event>
  </trace>
</log>"#;

fn plain(log: impl AsRef<[u8]>) -> (String, String) {
    desk(log, &Options::default())
}

#[test]
fn every_way_of_writing_xes_gives_the_same_verdict() {
    let name = r#"<string key="concept:name" value="a"/>"#;
    let texts = [
        XES.to_owned(),
        XES.replace('\n', ""),
        XES.replace('\n', "\r\n"),
        XES.replace(name, "").replace("</trace>\n", &format!("{name}</trace>")),
        XES.replace("<trace", "<x:trace").replace("</trace", "</x:trace"),
        XES.replace("<!-- <trace> -->", r#"<!DOCTYPE log SYSTEM "xes.dtd">"#),
        XES[XES.find("<log").unwrap()..].to_owned(),
    ];
    for text in texts {
        assert_eq!(plain(&text).0, LATE, "{text}");
    }
    assert_has(&plain(gzip(XES)).1, "read as XES in gzip: case `case:concept:name`, time `time:timestamp`");
    let accented = XES.replace(r#"value="a""#, r#"value="³""#);
    for (charset, label, name) in [(Charset::Utf16Le, "UTF-16", "³"), (Charset::Windows1252, "ISO-8859-2", "ł")] {
        let bytes =
            Encoding { charset, has_mark: charset == Charset::Utf16Le }.encode(&accented.replace("UTF-8", label));
        assert_eq!(plain(bytes.unwrap()).0, LATE.replacen('a', name, 1));
    }
}

#[test]
fn each_trace_is_a_case_whatever_its_name() {
    let trace = &XES[XES.find("  <trace>").unwrap()..XES.find("</log>").unwrap()];
    let nameless = trace.replace(r#"key="concept:name" value="a""#, "");
    let (verdict, notes) = plain(XES.replace("</log>", &format!("{trace}<trace/>{nameless}</log>")));
    assert_eq!(verdict, ["a:", "a (trace 2):", "trace 4:"].map(|name| LATE.replace("a:", name)).join("; "));
    assert_has(&notes, "a trace with no events is not judged; the log has 1");
}

#[test]
fn a_flag_names_an_attribute_of_the_trace_or_of_the_event() {
    let log = XES.replace("<trace>\n", r#"<trace><string key="ward" value="w"/>"#);
    for name in ["ward", "case:ward"] {
        let options = Options { columns: given(&[(Column::Case, name)]), ..Options::default() };
        assert_eq!(desk(&log, &options).0, LATE.replacen('a', "w", 1));
    }
    let absent = Options { columns: given(&[(Column::Case, "patient")]), ..Options::default() };
    assert_has(&desk(&log, &absent).0, "the log has no column `patient`");
}

#[test]
fn what_is_not_whole_xes_is_refused() {
    let cases = [
        (XES.replace("</log>", ""), "is it cut short?"),
        (XES.replace("</trace>", "</event>"), "line 20: the XML is malformed"),
        (XES.replace("key='time:timestamp'", ""), "line 15: this row has no time"),
        (XES.replace(r#"key="Action""#, r#"key="concept:name""#), "line 9: `concept:name` is there twice"),
        (XES.replace("<values>", "<values><event/>"), "line 17: `<event>` is out of place"),
        (XES.replace("&#111;", "&o;"), "line 18: the XML is malformed"),
        ("<WorkflowLog/>".into(), "MXML"),
        ("<?xml version='1.0'?><Workbook></Workbook>".into(), "spreadsheet"),
    ];
    cases.iter().for_each(|(log, message)| assert_has(&plain(log).0, message));
}

#[test]
fn what_would_expand_or_open_a_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.txt");
    std::fs::write(&other, "close").unwrap();
    let external = format!(r#"<!ENTITY e SYSTEM "file://{}">"#, other.display());
    for entities in [r#"<!ENTITY d "dd"><!ENTITY e "&d;&d;">"#, &external] {
        let log = XES.replace("<!-- <trace> -->", &format!("<!DOCTYPE log [{entities}]>")).replace("cl&#111;se", "&e;");
        assert_eq!(plain(log).0, "line 2: the DOCTYPE declares an entity; a log needs none, and the limit is 0");
    }
    assert_has(&plain(format!("<log>{}", "<list>".repeat(100_000))).0, "nested over the limit of 64");
    let endless = format!("<log><string value='{}", "x".repeat(17 << 20));
    assert_has(&told(report(DESK, endless.as_bytes(), &Options::default(), false)), "over the limit of 16 MiB");
}

fn event(name: &str, time: &str, more: &[(&str, &str)]) -> String {
    let time = format!("2026-03-02T{time}");
    let attributes = [("concept:name", name), ("time:timestamp", &time)].into_iter().chain(more.iter().copied());
    let attributes: String = attributes.map(|(key, value)| format!("<string key='{key}' value='{value}'/>")).collect();
    format!("<event>{attributes}</event>\n")
}

#[test]
fn events_outside_traces_get_their_cases_from_a_classifier_or_a_column() {
    let events = |key| {
        let rows = [("open", "09:00", "a"), ("open", "09:30", "b"), ("close", "10:00", "b"), ("close", "19:00", "a")];
        rows.map(|(name, time, case)| event(name, time, &[(key, case), ("the desk", "1")])).concat()
    };
    let classifier = |keys| format!("<classifier name='c' scope='trace' keys=\"{keys}\"/>");
    let verdict = format!("{LATE}; b: kept");
    assert_eq!(plain(format!("<log>{}{}</log>", classifier("ticket"), events("ticket"))).0, verdict);
    assert_eq!(plain(format!("<log>{}</log>", events("Case ID"))).0, verdict);
    let (joined, _) = plain(format!("<log>{}{}</log>", classifier("ticket 'the desk'"), events("ticket")));
    assert_eq!(joined, verdict.replace("a:", "a+1:").replace("b:", "b+1:"));
    assert_has(&plain(format!("<log>{}</log>", events("ticket"))).1, "if `ticket` tells the cases apart");
}

#[test]
fn a_stage_is_read_from_a_state_and_suspected_elsewhere() {
    let log = |stages: [&[(&str, &str)]; 3]| {
        let events =
            [event("open", "09:00", stages[0]), event("close", "10:00", stages[1]), event("close", "19:00", stages[2])];
        format!("<log><trace><string key='concept:name' value='a'/>{}</trace></log>", events.concat())
    };
    let done = ("lifecycle:state", "Closed.Completed");
    let running = ("lifecycle:state", "Open.Running.InProgress");
    let complete = ("lifecycle:transition", "complete");
    let start = ("lifecycle:transition", "start");
    let late = LATE.replace("step 2", "step 3");
    assert_eq!(plain(log([&[done], &[running], &[done]])).0, late);
    assert_eq!(plain(log([&[done, complete], &[running], &[complete, done]])).0, late);
    assert_eq!(plain(log([&[done], &[done, start], &[done]])).0, late);
    let (verdict, notes) = plain(log([&[("stage", "complete")], &[("stage", "start")], &[("stage", "complete")]]));
    assert_eq!(verdict, "a: kept");
    assert_has(&notes, "though `stage` says that some only start one");
}
