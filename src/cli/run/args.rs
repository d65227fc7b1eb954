//! The flags of `tca run`.

use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use crate::log::{self, Column, DateOrder, DecimalMark, Options, RowOrder, Spelling, TimeUnit};

#[derive(clap::Args)]
pub struct Args {
    /// The contract
    pub file: PathBuf,
    /// A .trace file, or an event log in CSV, TSV, JSON, XES or OCEL, with or without gzip; - is standard input
    pub log: PathBuf,
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Count by a column, by a fact, or by the day, week, month, quarter or year in which a case begins
    #[arg(long, value_name = "NAME")]
    pub by: Vec<String>,
    /// In text, list the cases with nothing to report however many there are
    #[arg(long)]
    pub all_cases: bool,
    #[command(flatten)]
    pub reading: LogFlags,
}

// The flags that say how to read a log. This is no doc comment, since clap would print it.
#[derive(clap::Args)]
pub struct LogFlags {
    /// When every case starts [default: at its first row]
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// Let time pass until then, or until `now`, to find the deadlines missed in silence
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Judge what was known then: leave out later rows, and let time pass until then
    #[arg(long, value_name = "TIME", conflicts_with = "until")]
    as_of: Option<String>,

    /// The value of a fact in the cases that have none of their own, such as consumer=yes
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    fact: Vec<(String, String)>,
    /// Promise that the rows of all cases are in time order, so that any row shows the deadlines missed in every case
    #[arg(long, conflicts_with_all = ["event_column", "row_order"])]
    pub ordered: bool,
    /// Judge the log without the rows that cannot be read, and list them. The status is then never 0
    #[arg(long)]
    skip_bad_rows: bool,

    /// The column that holds the time [default: time, timestamp or the like]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    time_column: Option<String>,
    /// The column that holds the party [default: party, or else the one that the contract has do the action]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    party_column: Option<String>,
    /// The column that holds the action [default: action, activity or the like]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    action_column: Option<String>,
    /// The column that tells the cases apart [default: case, case id or the like, if there is one]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    case_column: Option<String>,
    /// The column that is true for a blocked attempt [default: attempt, if there is one]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    attempt_column: Option<String>,
    /// The column that holds the day, where the time is a time of day [default: date, if there is one]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    date_column: Option<String>,
    /// The column that holds the stage of an activity [default: lifecycle:transition or lifecycle, if there is one]
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    lifecycle_column: Option<String>,
    /// The stages at which a row is an event, or `any` [default: complete]
    #[arg(long, value_name = "STAGE", value_delimiter = ',', help_heading = "Columns")]
    lifecycle: Vec<String>,
    /// Where a row is a whole case: a column of times and its event, such as Created=open. Give one for each event
    #[arg(long, value_name = "COLUMN=EVENT", value_parser = assignment, help_heading = "Columns")]
    event_column: Vec<(String, String)>,
    /// The column that says which invoice, order or other instance a row is about [default: the one named for the kind]
    #[arg(long, value_name = "KIND=COLUMN", value_parser = assignment, help_heading = "Columns")]
    key: Vec<(String, String)>,
    /// The characters between several keys in a cell, or '' if a cell without brackets is one key [default: ,;|]
    #[arg(long, value_name = "CHARACTERS", help_heading = "Columns")]
    key_separators: Option<String>,
    /// The column that holds a fact [default: the one of its name]
    #[arg(long, value_name = "FACT=COLUMN", value_parser = assignment, help_heading = "Columns")]
    fact_column: Vec<(String, String)>,

    /// The order of day, month and year in a date such as 03/04/2026
    #[arg(long, value_enum, value_name = "ORDER", help_heading = "Times")]
    date_order: Option<DateOrder>,
    /// The zone of timestamps that have no offset, such as Europe/Malta or +01:00
    #[arg(long, value_name = "ZONE", value_parser = log::time_zone, allow_hyphen_values = true, help_heading = "Times")]
    time_zone: Option<TimeZone>,
    /// What a bare number counts: a unit, Unix time, or a spreadsheet's serial date
    #[arg(long, value_enum, value_name = "UNIT", help_heading = "Times")]
    time_unit: Option<TimeUnit>,
    /// The decimal mark in a number such as 1,500
    #[arg(long, value_enum, value_name = "MARK", help_heading = "Times")]
    decimal_mark: Option<DecimalMark>,
    /// Which way a file lists the rows that have equal times [default: the way its other rows run]
    #[arg(long, value_enum, value_name = "ORDER", help_heading = "Times")]
    row_order: Option<RowOrder>,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    /// A row for each breach, or with --by for each group and norm
    Csv,
    /// CSV with a row for each duty, met or not
    Duties,
    /// One page with charts, which needs no network
    Html,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.rsplit_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or("write it with `=` in the middle")
}

impl LogFlags {
    /// The flag that adds a final `wait`.
    pub fn end_flag(&self) -> &'static str {
        if self.as_of.is_some() { "--as-of" } else { "--until" }
    }

    pub fn options(&self, log: &Path) -> Options {
        let given = |column| match column {
            Column::Time => self.time_column.clone(),
            Column::Party => self.party_column.clone(),
            Column::Action => self.action_column.clone(),
            Column::Case => self.case_column.clone(),
            Column::Attempt => self.attempt_column.clone(),
            Column::Lifecycle => self.lifecycle_column.clone(),
            Column::Date => self.date_column.clone(),
            // `--party-column ''` leaves the parties to the contract alone.
            Column::Resource | Column::Role | Column::Group => self.party_column.as_ref().map(|_| String::new()),
        };
        Options {
            columns: Column::ALL.map(given),
            event_columns: self.event_column.clone(),
            lifecycle: self.lifecycle.clone(),
            facts: self.fact.clone(),
            fact_columns: self.fact_column.clone(),
            keys: self.key.clone(),
            key_separators: self.key_separators.clone(),
            row_order: self.row_order,
            skips_bad_rows: self.skip_bad_rows,
            is_ordered: self.ordered,
            spelling: Spelling {
                date_order: self.date_order,
                decimal_mark: self.decimal_mark,
                unit: self.time_unit,
                zone: self.time_zone.clone(),
            },
            clock: Some(crate::system::now),
            start: self.start.clone(),
            until: self.until.clone(),
            as_of: self.as_of.clone(),
            is_trace: log.extension().is_some_and(|end| end.eq_ignore_ascii_case("trace")),
            ..Options::default()
        }
    }
}
