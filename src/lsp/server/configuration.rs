//! Gets the settings from the client, and applies a change of them.

use serde_json::Value;
use tower_lsp::lsp_types::{ConfigurationItem, MessageType, Registration};

use super::Server;
use super::settings::Settings;

impl Server {
    /// Asks the client to announce changes of settings, if it needs asking.
    pub(super) fn watch_settings(&self) {
        if self.abilities().configuration_registration {
            let client = self.client.clone();
            let method = String::from("workspace/didChangeConfiguration");
            let register_options = Some(serde_json::json!({"section": "tca"}));
            let registration = Registration { id: method.clone(), method, register_options };
            tokio::spawn(async move { client.register_capability(vec![registration]).await });
        }
    }

    /// Takes the settings that the client has sent, or asks for them if it sent none.
    pub(super) fn update_settings(&self, sent: &Value) {
        if Settings::are_in(sent) {
            self.apply_settings(sent);
        } else if self.abilities().configuration {
            let server = self.clone();
            // Waiting for the client inside a handler can deadlock.
            tokio::spawn(async move {
                let item = ConfigurationItem { scope_uri: None, section: Some("tca".into()) };
                if let Ok([given]) = server.client.configuration(vec![item]).await.as_deref() {
                    server.apply_settings(given);
                }
            });
        }
    }

    fn apply_settings(&self, given: &Value) {
        let mut state = self.state();
        let (new, complaints) = state.initial_settings.with(given);
        let old = std::mem::replace(&mut state.settings, new);
        if old.budget != new.budget || old.fail_on != new.fail_on {
            for document in state.documents.values() {
                document.revise(document.text(), new);
            }
        }
        drop(state);
        if old.code_lens != new.code_lens || old.budget != new.budget {
            self.refresh_lenses();
        }
        if old.inlay_hints != new.inlay_hints {
            self.refresh_inlay_hints();
        }
        self.tell(MessageType::WARNING, complaints);
    }
}
