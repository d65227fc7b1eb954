//! Which case a row belongs to.

use super::is_same;
use super::name_table::NameTable;
use super::names::composed;
use super::time::{Kind, Moment};

#[derive(Default)]
pub struct Cases {
    /// The one case of a log that names none has the empty name.
    pub table: NameTable,
    /// By case, the kind of its first time.
    kinds: Vec<Kind>,
    latest: u32,
}

impl Cases {
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn name(&self, case: u32) -> &str {
        self.table.names.get(case)
    }

    /// The number of the case, from 0 in order of first appearance. `is_mixed` says that the log has several kinds of time.
    #[inline]
    pub fn number(&mut self, name: &str, moment: Moment, is_mixed: bool) -> Result<u32, String> {
        if self.kinds.is_empty() || !is_same(self.name(self.latest), name) {
            self.latest = match self.table.find(name) {
                Some(case) => case,
                None => self.add(name, moment)?,
            };
        }
        if is_mixed && self.kinds[self.latest as usize] != moment.kind {
            return Err(format!(
                "this row's time is {}, but that of an earlier row is {}; give the zone with `--time-zone`",
                moment.kind.words(),
                self.kinds[self.latest as usize].words()
            ));
        }
        Ok(self.latest)
    }

    #[inline(never)]
    fn add(&mut self, written: &str, moment: Moment) -> Result<u32, String> {
        let name = composed(if written == "\\N" { "" } else { written });
        if !self.kinds.is_empty() && name.is_empty() != self.name(0).is_empty() {
            return Err(match name.is_empty() {
                true => "this row has no case, but earlier rows have".into(),
                false => "this row has a case, but earlier rows have none".into(),
            });
        }
        let case = if is_same(&name, written) { self.table.add(&name) } else { self.table.number(&name) };
        self.kinds.resize(self.table.names.len(), moment.kind);
        Ok(case)
    }
}
