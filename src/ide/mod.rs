//! One file a feature, each from a snapshot to plain data. Knows nothing of LSP.

pub mod accept;
mod agenda;
pub mod completion;
pub mod declare;
pub mod diagram;
pub mod expand;
pub mod flat_clause;
pub mod focus;
pub mod folding;
pub mod for_each;
pub mod highlight;
pub mod hints;
pub mod hover;
pub mod lens;
pub mod names;
pub mod navigation;
pub mod nouns;
pub mod outline;
pub mod passages;
pub mod prose;
pub mod rename;
pub mod selection;
pub mod timeline;
mod tree;
