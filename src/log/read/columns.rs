//! Which column, key or attribute holds what.

use crate::log::{loose, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Time,
    Party,
    Action,
    Case,
    Attempt,
    Lifecycle,
    /// The day, where the time is only a time of day.
    Date,
    /// This and the next two may name a party, or else staff and departments, of which a contract knows nothing.
    Resource,
    Role,
    Group,
}

/// The place of a cell in a row that has been read: each [`Column`], and then those of the events, attributes and
/// kinds in [`Columns`].
pub type Slot = usize;

/// What is wanted of a log.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// By [`Column`], the name that a flag gives in place of the usual ones. An empty name means no column.
    pub given: [Option<String>; Column::ALL.len()],
    /// The columns of a wide log that hold the times of events.
    pub events: Vec<String>,
    /// The facts, and then the columns of `--by`.
    pub attributes: Vec<Attribute>,
    /// The kinds of instance, each of which has a column of keys.
    pub kinds: Vec<KeyColumn>,
    /// A row of a wide log is an instance, and not a case.
    pub rows_are_instances: bool,
}

/// Something that is so of a case or of an instance. It has two slots: its value on a row, and its value on the trace
/// or object that the row belongs to.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// What its column may be called, the best first.
    pub names: Vec<String>,
    /// An index into [`Columns::kinds`], unless it is of the case.
    pub kind: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct KeyColumn {
    pub kind: String,
    /// The name that `--key` gives in place of the usual ones.
    pub given: Option<String>,
}

/// By [`Slot`], the name that the log has for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Found(Vec<Option<String>>);

impl Column {
    pub const ALL: [Column; 10] = {
        use Column::*;
        [Time, Party, Action, Case, Attempt, Lifecycle, Date, Resource, Role, Group]
    };

    pub fn word(self) -> &'static str {
        ["time", "party", "action", "case", "attempt", "lifecycle", "date", "resource", "role", "group"][self as usize]
    }

    /// Whether a log is read well enough without it, so that nothing in it is a reason to refuse the log.
    pub fn is_hint(self) -> bool {
        matches!(self, Column::Date | Column::Resource | Column::Role | Column::Group)
    }

    pub fn flag(self) -> String {
        format!("`--{}-column`", self.word())
    }

    /// The best first. Those of XES come before our own, since such logs may have an attribute called `Action` too.
    fn usual_names(self) -> &'static str {
        match self {
            Column::Time => {
                "ocel:timestamp, time:timestamp, event time:timestamp, complete timestamp, timestamp, time, \
                 event timestamp, event time, date time, event date time, timestamp utc, time utc, complete time, \
                 completion time, completed at, end timestamp, end time, occurred at, ts, time of day, event date, \
                 date, end date, created at, start timestamp, start time, start date"
            }
            Column::Party => "party",
            Column::Action => {
                "ocel:activity, concept:name, event concept:name, activity, action, activity name, activity en, event, \
                 event name, action name, task, task name, event type, activity id, event activity"
            }
            Column::Case => {
                "case:concept:name, case, case id, case identifier, case key, case number, case no, case name, \
                 trace id, process instance id"
            }
            Column::Attempt => "attempt",
            Column::Lifecycle => {
                "lifecycle:transition, event lifecycle:transition, lifecycle, lifecycle id, lifecycle:state"
            }
            Column::Date => "date, event date, day",
            Column::Resource => "org:resource, event org:resource, resource, resource id, actor, user, performer",
            Column::Role => "org:role, role",
            Column::Group => "org:group, group",
        }
    }
}

/// In OCEL, the column that lists the objects of a type is called this, and then the type.
pub const OBJECTS: &str = "ocel:type:";

/// What may follow the name of a kind in that of its column.
const KEY_ENDINGS: [&str; 12] =
    ["id", "number", "no", "nr", "num", "key", "ref", "reference", "code", "ids", "numbers", "keys"];

/// In a wide log a row is a case or an instance, so what names the row names that.
const ROW_NAMES: &str = "issue key, ticket id, ticket number, ticket, key, number, id";

/// Whether two names differ only in case, spaces, hyphens and underscores.
fn agree(first: &str, second: &str) -> bool {
    let is_letter = |c: &char| !c.is_whitespace() && !matches!(c, '_' | '-' | '\u{FEFF}');
    let [first, second] = [first, second].map(|name| name.chars().filter(is_letter).flat_map(char::to_lowercase));
    first.eq(second)
}

/// The one of `names` that is `wanted`. Other punctuation is overlooked only if no name agrees better.
pub fn find<'n>(wanted: &str, names: &[(&'n str, String)]) -> Result<Option<&'n str>, String> {
    let key = loose(wanted);
    let mut alike: Vec<&str> = names.iter().filter(|name| name.1 == key).map(|name| name.0).collect();
    if key.is_empty() || alike.iter().any(|name| agree(name, wanted)) {
        alike.retain(|name| agree(name, wanted));
    }
    match alike[..] {
        [] | [_] => Ok(alike.first().copied()),
        _ => Err(twice(wanted)),
    }
}

pub fn twice(name: &str) -> String {
    format!("{} is there twice; rename or remove one", quoted(name))
}

impl Columns {
    pub fn is_wide(&self) -> bool {
        !self.events.is_empty()
    }

    pub fn event_slot(event: usize) -> Slot {
        Column::ALL.len() + event
    }

    pub fn attribute_slots(&self, attribute: usize) -> [Slot; 2] {
        let first = Columns::event_slot(self.events.len()) + 2 * attribute;
        [first, first + 1]
    }

    pub fn key_slot(&self, kind: usize) -> Slot {
        self.attribute_slots(self.attributes.len())[0] + kind
    }

    /// Whether a flag, a fact or a kind may mean something within the JSON object that is the value of `key`.
    pub fn looks_within(&self, key: &str) -> bool {
        let key = loose(key);
        let is_within = |name: &String| loose(name).strip_prefix(&key).is_some_and(|rest| !rest.is_empty());
        let given = self.given.iter().flatten().chain(&self.events);
        let mut names = given.chain(self.attributes.iter().flat_map(|attribute| &attribute.names));
        !key.is_empty()
            && (names.any(is_within)
                || self.kinds.iter().any(|it| it.given.as_ref().map_or(loose(&it.kind) == key, is_within)))
    }

    pub fn nothing_found(&self) -> Found {
        Found(vec![None; self.key_slot(self.kinds.len())])
    }

    /// The name that a flag gives, or else our own.
    fn name(&self, slot: Slot) -> &str {
        match Column::ALL.get(slot) {
            Some(column) => self.given[slot].as_deref().unwrap_or(column.word()),
            None => &self.events[slot - Column::ALL.len()],
        }
    }

    /// The slots that a log must have.
    pub fn needed(&self) -> impl Iterator<Item = Slot> {
        let is_needed = |&column: &Column| match &self.given[column as Slot] {
            Some(name) if !name.is_empty() => true,
            _ => matches!(column, Column::Time | Column::Action) && !self.is_wide(),
        };
        let columns = Column::ALL.into_iter().filter(is_needed).map(|column| column as Slot);
        let keys =
            (0..self.kinds.len()).filter(|&kind| self.kinds[kind].given.is_some()).map(|kind| self.key_slot(kind));
        columns.chain((0..self.events.len()).map(Columns::event_slot)).chain(keys)
    }

    /// For a message: the name of a slot that is needed, and the flag that gives another.
    pub fn describe(&self, slot: Slot) -> (String, String) {
        if let Some(kind) = slot.checked_sub(self.key_slot(0)) {
            return (quoted(self.kinds[kind].given.as_deref().unwrap_or_default()), "`--key`".into());
        }
        (quoted(self.name(slot)), Column::ALL.get(slot).map_or("`--event-column`".into(), |column| column.flag()))
    }

    /// Gives each slot that has no name yet the best of `names`.
    pub fn choose(&self, names: &[&str], found: &mut Found) -> Result<(), String> {
        let names: Vec<(&str, String)> = names.iter().map(|&name| (name, loose(name))).collect();
        // A name that a flag gives to one column is no longer the usual name of another.
        let is_given = |name: &str| self.given.iter().flatten().chain(&self.events).any(|given| agree(given, name));
        let free: Vec<(&str, String)> = names.iter().filter(|name| !is_given(name.0)).cloned().collect();
        let has_own_names = [Column::Time, Column::Party, Column::Action]
            .iter()
            .all(|&column| names.iter().any(|name| agree(name.0, self.name(column as Slot))));
        for column in Column::ALL {
            let mut candidates: Vec<String> = column.usual_names().split(", ").map(str::to_owned).collect();
            match (column, found.name(Column::Time)) {
                (Column::Time | Column::Action | Column::Lifecycle, _) if self.is_wide() => candidates.clear(),
                (Column::Case, _) if self.is_wide() && !self.rows_are_instances => {
                    candidates.extend(ROW_NAMES.split(", ").map(str::to_owned));
                }
                (Column::Date, Some(time)) => {
                    candidates.insert(0, loose(time).replace("time", "date"));
                    candidates.retain(|name| loose(name) != loose(time));
                }
                _ if has_own_names => candidates.insert(0, column.word().into()),
                _ => {}
            }
            match &self.given[column as Slot] {
                Some(given) if given.is_empty() => {}
                Some(given) => found.fill(column as Slot, [given, &format!("{OBJECTS}{given}")], &names)?,
                None if column.is_hint() => _ = found.fill(column as Slot, candidates, &free),
                None => found.fill(column as Slot, candidates, &free)?,
            }
        }
        for (event, name) in self.events.iter().enumerate() {
            found.fill(Columns::event_slot(event), [name], &names)?;
        }
        for (index, attribute) in self.attributes.iter().enumerate() {
            let [of_row, of_owner] = self.attribute_slots(index);
            found.fill(of_row, &attribute.names, &names)?;
            found.fill(of_owner, attribute.names.iter().map(|name| format!("case:{name}")), &names)?;
        }
        // A column may name both the case and an instance, but the time of an event is never a key.
        let untimed: Vec<(&str, String)> =
            names.iter().filter(|name| !self.events.iter().any(|event| agree(event, name.0))).cloned().collect();
        for (kind, column) in self.kinds.iter().enumerate() {
            let mut candidates = column.candidates();
            if self.rows_are_instances && self.kinds.len() == 1 && column.given.is_none() {
                candidates.extend(ROW_NAMES.split(", ").map(str::to_owned));
            }
            found.fill(self.key_slot(kind), candidates, &untimed)?;
        }
        Ok(())
    }
}

impl KeyColumn {
    /// The best first.
    fn candidates(&self) -> Vec<String> {
        if let Some(given) = &self.given {
            return vec![given.clone(), format!("{OBJECTS}{given}"), format!("case:{given}")];
        }
        let kind = &self.kind;
        let mut plurals = vec![format!("{kind}s"), format!("{kind}es")];
        plurals.extend(kind.strip_suffix('y').map(|stem| format!("{stem}ies")));
        let mut names: Vec<String> = [kind].into_iter().chain(&plurals).map(|it| format!("{OBJECTS}{it}")).collect();
        names.extend(KEY_ENDINGS.map(|ending| format!("{kind} {ending}")));
        names.push(kind.clone());
        names.append(&mut plurals);
        names.push(format!("case:{kind}"));
        names
    }
}

impl Found {
    pub fn slots(&self) -> usize {
        self.0.len()
    }

    pub fn name(&self, column: Column) -> Option<&str> {
        self.slot_name(column as Slot)
    }

    pub fn slot_name(&self, slot: Slot) -> Option<&str> {
        self.0[slot].as_deref()
    }

    /// For a reader that knows better than [`Columns::choose`], or has more slots to fill.
    pub fn set(&mut self, slot: Slot, name: Option<String>) {
        if slot >= self.0.len() {
            self.0.resize(slot + 1, None);
        }
        self.0[slot] = name;
    }

    /// The slots that the column `name` fills.
    pub fn slots_of(&self, name: &str) -> impl Iterator<Item = Slot> {
        (0..self.slots()).filter(move |&slot| self.slot_name(slot).is_some_and(|found| agree(found, name)))
    }

    fn fill(
        &mut self,
        slot: Slot,
        candidates: impl IntoIterator<Item = impl AsRef<str>>,
        names: &[(&str, String)],
    ) -> Result<(), String> {
        for candidate in candidates {
            if self.0[slot].is_none() {
                self.0[slot] = find(candidate.as_ref(), names)?.map(str::to_owned);
            }
        }
        Ok(())
    }
}
