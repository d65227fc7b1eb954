//! The zip archive that a Word file is, read within a limit.

use std::io::{Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::xml::{Outcome, Xml};
use crate::{limits, source};

pub struct Package<'b> {
    archive: ZipArchive<Cursor<&'b [u8]>>,
    /// The bytes that may still be unpacked.
    room: u64,
}

/// A link from one part to another in the same archive.
pub struct Relation {
    /// The last word of its type, such as `styles`.
    pub kind: String,
    pub target: String,
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it is a damaged zip archive: {cause}")
}

impl<'b> Package<'b> {
    pub fn open(bytes: &'b [u8]) -> Outcome<Package<'b>> {
        Ok(Package { archive: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, room: limits::WORD_BYTES })
    }

    pub fn has(&self, name: &str) -> bool {
        self.archive.index_for_name(name).is_some()
    }

    /// Nothing if there is no such part.
    pub fn part(&mut self, name: &str) -> Outcome<Option<String>> {
        let too_large = || format!("it unpacks to more than the limit of {} MiB", limits::WORD_BYTES >> 20);
        let file = match self.archive.by_name(name) {
            Ok(file) => file,
            Err(ZipError::FileNotFound) => return Ok(None),
            Err(ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED)) => return Err(super::PASSWORD.into()),
            Err(error) => return Err(damaged(error)),
        };
        if file.size() > self.room {
            return Err(too_large());
        }
        // The archive may understate the size.
        let mut bytes = Vec::with_capacity(file.size() as usize);
        file.take(self.room + 1).read_to_end(&mut bytes).map_err(damaged)?;
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(too_large)?;
        Ok(Some(source::decode(bytes).map_err(|error| format!("its part {name} is damaged: {error}"))?.0))
    }

    /// Those of the part `name`, or of the whole package if that is empty. Links to other files are left out.
    pub fn relations(&mut self, name: &str) -> Outcome<Vec<Relation>> {
        let (folder, file) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
        let Some(text) = self.part(&format!("{folder}_rels/{file}.rels"))? else { return Ok(Vec::new()) };
        let mut relations = Vec::new();
        Xml::open(&text)?.each_child(|link| {
            if let (Some(kind), Some(target)) = (link.attribute("Type"), link.attribute("Target"))
                && link.attribute("TargetMode").is_none_or(|mode| mode != "External")
            {
                let target = target.trim_start_matches("./");
                relations.push(Relation {
                    kind: kind.rsplit('/').next().unwrap_or_default().into(),
                    target: target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned),
                });
            }
        })?;
        Ok(relations)
    }
}
