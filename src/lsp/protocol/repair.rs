//! Mends what clients send and the framework would refuse, often in silence.

use serde_json::{Value, json};

use super::uri;

/// A message from the client, ready for the framework.
pub fn parse(body: &[u8]) -> serde_json::Result<Value> {
    let mut message = serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body))))?;
    mend_parameters(&mut message);
    clamp_positions(&mut message);
    uri::wrap_all(&mut message);
    Ok(message)
}

/// U+FFFD is as long as a lone surrogate in every position encoding, so later edits still land where they should.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(at) = rest.find('\\') {
        mended += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (1 + usize::from(rest[1..].starts_with('\\')), false),
        };
        mended += if is_lone { "\\ufffd" } else { &rest[..length] };
        rest = &rest[length..];
    }
    mended + rest
}

fn mend_parameters(message: &mut Value) {
    let Some(message) = message.as_object_mut() else { return };
    let parameters = message.get("params").unwrap_or(&Value::Null);
    let mended = match message.get("method").and_then(Value::as_str) {
        Some("shutdown") => return drop(message.remove("params")),
        Some("initialized") => json!({}),
        Some("workspace/didChangeConfiguration") => json!({"settings": parameters["settings"]}),
        // Only what the server reads, so that nothing else can make it refuse to start.
        Some("initialize") => json!({
            // The framework leaves this one field as it is, and `Abilities::of` reads it.
            "capabilities": {"experimental": parameters["capabilities"]},
            "processId": parameters["processId"].as_u64().and_then(|id| u32::try_from(id).ok()),
            "initializationOptions": parameters["initializationOptions"],
            "rootUri": parameters["rootUri"].as_str(),
            "workspaceFolders": readable_folders(&parameters["workspaceFolders"]),
        }),
        _ => return,
    };
    message.insert("params".into(), mended);
}

fn readable_folders(folders: &Value) -> Value {
    let uris = folders.as_array().into_iter().flatten().filter_map(|folder| folder["uri"].as_str());
    uris.map(|uri| json!({"uri": uri, "name": ""})).collect()
}

/// Some clients write "the end" as the largest number they have. To refuse such an edit would lose the text.
fn clamp_positions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(clamp_positions),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field.as_f64()) {
                    ("line" | "character" | "rangeLength", Some(number)) => *field = json!(number as u32),
                    _ => clamp_positions(field),
                }
            }
        }
        _ => {}
    }
}
