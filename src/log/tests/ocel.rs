use super::*;

/// The same log in each format. Ticket `a` is closed late and `b & c` in time. Only the first is urgent.
pub const LOGS: [(&str, &str); 6] = [
    (
        "CSV",
        r#"ocel:eid,ocel:activity,ocel:timestamp,ocel:type:tickets,ocel:type:desk
e1,open,2026-03-02 09:00,"['a', 'b & c']",['d']
e2,close,2026-03-02 10:00,['b & c'],
e3,Sign_off,2026-03-02 11:00, ,['d']
e4,close,2026-03-02 19:00,['a'],[]"#,
    ),
    (
        "OCEL 2.0 CSV",
        r#"id,activity,timestamp,ot:tickets,ot:desk,ea:note
,,2026-03-01 09:00,"a{""urgent"": true}/b & c{""urgent"": false}",,
e1,open,2026-03-02 09:00,a#first/b & c#sec\/ond/a#again,d,x
d,o2o,,a#handles,,
e2,close,2026-03-02 10:00,b & c,,
e3,Sign_off,2026-03-02 11:00,,d,
e4,close,2026-03-02 19:00,a,,"#,
    ),
    (
        "OCEL 1.0 JSON",
        r#"{"ocel:global-log": {"ocel:version": "1.0"}, "ocel:events": {
"e1": {"ocel:activity": "open", "ocel:timestamp": "2026-03-02T09:00:00", "ocel:omap": ["a", "d", "b & c"], "ocel:vmap": {"time": NaN}},
"e2": {"ocel:activity": "close", "ocel:timestamp": "2026-03-02T10:00:00", "ocel:omap": ["b & c"], "ocel:vmap": {}},
"e3": {"ocel:activity": "Sign_off", "ocel:timestamp": "2026-03-02T11:00:00", "ocel:omap": ["d"]},
"e4": {"ocel:activity": "close", "ocel:timestamp": "2026-03-02T19:00:00", "ocel:omap": ["a"]}}, "ocel:objects": {
"a": {"ocel:type": "tickets", "ocel:ovmap": {"urgent": true}}, "b & c": {"ocel:type": "tickets", "ocel:ovmap": {"urgent": false}},
"d": {"ocel:type": "desk", "ocel:ovmap": {}}}}"#,
    ),
    (
        "OCEL 2.0 JSON",
        r#"{"$schema": "x", "objectTypes": [], "objects": [{"id": "d", "type": "desk"},
{"id": "a", "type": "tickets", "attributes": [{"name": "urgent", "time": "1970-01-01T00:00:00Z", "value": "yes"}]},
{"id": "b & c", "type": "tickets", "attributes": [{"name": "urgent", "value": false}], "relationships": [{"objectId": "d"}]}], "events": [
{"id": "e1", "type": "open", "time": "2026-03-02T09:00:00", "relationships": [{"objectId": "a"}, {"objectId": "b & c"}, {"objectId": "a"}]},
{"id": "e2", "type": "close", "time": "2026-03-02T10:00:00", "relationships": [{"objectId": "b & c", "qualifier": "of"}]},
{"id": "e3", "type": "Sign_off", "time": "2026-03-02T11:00:00", "attributes": [{"name": "x", "value": [1]}], "relationships": [{"objectId": "d"}]},
{"id": "e4", "type": "close", "time": "2026-03-02T19:00:00", "relationships": [{"objectId": "a"}]}]}"#,
    ),
    (
        "OCEL 1.0 XML",
        r#"<log><global scope="event"><string key="activity" value="none"/></global><events>
<event><string key="activity" value="open"/><date key="timestamp" value="2026-03-02T09:00:00"/>
<list key="omap"><string key="object-id" value="a"/><string key="object-id" value="b &amp; c"/></list><list key="vmap"/></event>
<event><string key="activity" value="close"/><date key="timestamp" value="2026-03-02T10:00:00"/><list key="omap"><string value="b &amp; c"/></list></event>
<event><string key="activity" value="Sign_off"/><date key="timestamp" value="2026-03-02T11:00:00"/><list key="omap"><string value="d"/></list></event>
<event><string key="activity" value="close"/><date key="timestamp" value="2026-03-02T19:00:00"/><list key="omap"><string value="a"/></list></event>
</events><objects><object><string key="id" value="d"/><string key="type" value="desk"/></object>
<object><string key="id" value="a"/><string key="type" value="tickets"/><list key="ovmap"><boolean key="urgent" value="true"/></list></object>
<object><string key="id" value="b &amp; c"/><string key="type" value="tickets"/><list key="ovmap"><string key="urgent" value="no"/></list></object>
</objects></log>"#,
    ),
    (
        "OCEL 2.0 XML",
        r#"<log><object-types/><event-types><event-type name="open"><attributes/></event-type></event-types><objects>
<object id="a" type="tickets"><attributes><attribute name="urgent" time="0"> y&#101;<![CDATA[s]]> </attribute></attributes></object>
<object id="b &amp; c" type="tickets"><attributes><attribute name="urgent">no</attribute></attributes>
<objects><relationship object-id="d"/></objects></object><object id="d" type="desk"/></objects><events>
<event id="e1" type="open" time="2026-03-02T09:00:00"><objects><relationship object-id="a"/><object object-id="b &amp; c"/></objects></event>
<event id="e2" type="close" time="2026-03-02T10:00:00"><objects><relationship object-id="b &amp; c"/></objects></event>
<event id="e3" type="Sign_off" time="2026-03-02T11:00:00"><objects><relationship object-id="d"/></objects></event>
<event id="e4" type="close" time="2026-03-02T19:00:00"><objects><relationship object-id="a"/></objects></event></events></log>"#,
    ),
];

pub fn by_ticket() -> Options {
    Options { columns: given(&[(Column::Case, "tickets")]), ..Options::default() }
}

#[test]
fn every_format_gives_the_same_verdict() {
    for (format, log) in LOGS {
        for log in
            [log.into(), log.replace('\n', if format.ends_with("CSV") { "\r\n" } else { "" }).into_bytes(), gzip(log)]
        {
            let (verdict, notes) = desk(&log, &by_ticket());
            assert_eq!(verdict, format!("{LATE}; b & c: kept"), "{format}");
            assert_has(&notes, &format!("read as {format}"));
            assert_has(&notes, "4 of 4 rows matched, in 2 cases; 1 row that lists no case left out");
        }
        let (verdict, notes) = desk(log, &Options::default());
        assert_eq!(verdict, "kept");
        assert_has(&notes, "if `ocel:type:tickets` tells the cases apart");
    }
}

#[test]
fn the_attributes_of_an_object_are_the_facts_of_its_case() {
    let contract = "party A\naction open, close\nfact urgent\nrule r: after A.open if urgent, A must close within 1min";
    for (format, log) in &LOGS[1..] {
        let verdict = told(report(contract, log.as_bytes(), &by_ticket(), false));
        assert_eq!(verdict, "a: step 2 misses 2026-03-02T09:01:00; b & c: kept", "{format}");
    }
    let changing = LOGS[3].1.replace(r#""value": "yes"}"#, r#""value": "yes"}, {"name": "urgent", "value": "no"}"#);
    assert_has(&told(report(contract, changing.as_bytes(), &by_ticket(), false)), "changes from `yes` to `no`");
}

#[test]
fn what_is_not_whole_ocel_is_refused() {
    let [_, table, _, json, _, xml] = LOGS.map(|(_, log)| log);
    let cases = [
        (json[..json.len() - 2].to_owned(), "the JSON is malformed: it ends too soon"),
        (format!("{json}{{}}"), "something follows its end"),
        (json.replace(r#""objectId": "d"}]},"#, r#""id": "d"}]},"#), "line 6: this is no event or object of OCEL"),
        (json.replace(r#""id": "d""#, r#""id": "a""#), "line 2: the object `a` has two types, `desk` and `tickets`"),
        (json.replace(r#""events""#, r#""evens""#), "this OCEL has no `events`"),
        (json.replace("2026-03-02T10:00:00", ""), "line 5: this row has no time"),
        (
            json.replace(r#""x", "objectTypes": []"#, &format!("1, \"objectTypes\": [\"{}\"]", "x".repeat(17 << 20))),
            "over 16 MiB",
        ),
        (xml.replace("</log>", ""), "is it cut short?"),
        (xml.replace("&#101;", "&e;"), "line 2: the XML is malformed"),
        (xml.replace("<objects>\n", &"<a>".repeat(100)), "nested over the limit of 64"),
        (
            xml.replace(" y&", &format!("{}&", format!("{}&amp;", "x".repeat(1 << 20)).repeat(17))),
            "over the limit of 16 MiB",
        ),
        (format!("<!DOCTYPE log [<!ENTITY e 'x'>]>{xml}"), "the DOCTYPE declares an entity"),
        (table.replace("true}", "true"), "line 2: the attributes in"),
    ];
    for (log, message) in cases {
        assert_has(&told(report(DESK, log.as_bytes(), &by_ticket(), false)), message);
    }
    assert_has(&desk(json.replace(r#""id": "d""#, r#""id": "e""#), &by_ticket()).1, "first to `d` on line 6");
}
