//! What tca refuses to attempt. `docs/limits.md` states the same figures.

use crate::time::Time;

pub const CONTRACT_BYTES: usize = 16 << 20;
/// A file given to `tca draft`, which may be mostly pictures.
pub const DRAFTED_FILE_BYTES: u64 = 256 << 20;
/// What the parts of a Word file that hold its text may unpack to, together.
pub const WORD_BYTES: u64 = 64 << 20;
/// The nesting of the XML in a Word file.
pub const WORD_DEPTH: usize = 128;
/// One message to the language server. It leaves room for a contract at its limit with every byte escaped.
pub const MESSAGE_BYTES: usize = 128 << 20;
/// Parentheses in a condition.
pub const NESTING: usize = 64;
pub const COMPARISONS_IN_A_CONDITION: usize = 5_000;
/// The number before `times`.
pub const TIMES: usize = 100;
/// One for each way of filling its roles.
pub const COPIES_OF_A_RULE: usize = 1_000;
/// The triggers and questions that names, `any` and counts add to one statement when it is written out.
pub const EXPANDED_PARTS: usize = 50_000;
pub const LARGEST_CONSTANT: Time = Time::ONE.times(10i128.pow(15));
/// Six decimals coarser than [`Time::TICK`], which leaves room for the steps of a witness between two constants.
pub const FINEST_CONSTANT: Time = Time::from_ticks(10i128.pow(6));
/// The time of a step.
pub const LATEST_TIME: Time = Time::ONE.times(10i128.pow(21));
/// A length in months, business days or another calendar unit.
pub const YEARS_IN_A_LENGTH: u16 = 1_000;
/// After so many statements with a syntax error, the rest of a file is not read.
pub const FAULTY_STATEMENTS: usize = 10_000;
/// Units of work to show that a contract's guards and timeouts are well-formed.
pub const WELL_FORMEDNESS_WORK: u64 = 400_000_000;
/// Timeouts that one clause may take within one step of a run, apart from the laps of a cycle that are skipped.
pub const TIMEOUTS_IN_A_STEP: u32 = 2_000_000;
pub const IMPORTED_FILES: usize = 256;
pub const OPPOSED_PAIRS: usize = 200_000;
/// Of one action that a way out of an obligation needs. A search would have to hold them all at once.
pub const BANS_IN_A_GRADE: usize = 48;
pub const FLATTENED_STATES: usize = 50_000;
/// A clause's states times its persistent norms, for showing what each state inherits.
pub const INHERITANCE_PAIRS: usize = 1_000_000;
/// In a report. The other conflicts have their story alone.
pub const TIMELINES_IN_A_REPORT: usize = 100;
/// For one document in an editor.
pub const DIAGNOSTICS_PUBLISHED: usize = 10_000;
pub const ERRORS_SHOWN: usize = 100;
/// One row of a log.
pub const ROW_BYTES: usize = 16 << 20;
/// Not counting blank lines and comments.
pub const LINES_ABOVE_A_HEADER: usize = 50;
/// Counting blank lines and comments.
pub const BYTES_ABOVE_A_HEADER: usize = 1 << 20;
/// How many times its own size gzip data may unpack to. Event logs reach 10 to 50.
pub const GZIP_EXPANSION: u64 = 200;
/// What gzip data of any size may unpack to.
pub const GZIP_FREE_BYTES: u64 = 32 << 20;
pub const XML_DEPTH: usize = 64;
/// The ways in which one case is judged, where its facts are missing or its times can be read twice.
pub const READINGS_OF_A_CASE: usize = 256;
/// Those in which nothing is running or breached, and whose keys a stream still knows. Its cases share this number.
pub const FINISHED_INSTANCES: usize = 50_000;
/// Different undeclared events that the warning about them keeps apart.
pub const UNDECLARED_EVENTS_KEPT: usize = 1_000;
/// The moments at which something changes that one agenda goes through, apart from those that instances add.
pub const AGENDA_MOMENTS: usize = 20_000;
/// The years, months, weeks and days that the rules of one holiday file may go through.
pub const REPEATS_IN_A_FILE: usize = 10_000_000;
/// The days that one holiday file covers, with its yearly events repeated up to the year 9999.
pub const HOLIDAYS_IN_A_FILE: usize = 2_000_000;
