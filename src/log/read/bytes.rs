//! What a file's first bytes tell: gzip, a binary format, or an encoding.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::GzDecoder;

use crate::limits;
use crate::source::{Charset, Encoding};

pub type Bytes = Box<dyn Read + Send>;

const GZIP: &[u8] = b"\x1F\x8B";
const SAVE: &str = "save it as CSV";
const UNPACK: &str = "unpack it first, since only gzip is read as it is";

/// The first bytes of a format, its name, and what to do with it.
const BINARY_FORMATS: [(&[u8], &str, &str); 21] = [
    (b"PAR1", "a Parquet file", SAVE),
    (b"PK\x03\x04", "an Excel (.xlsx) or OpenDocument (.ods) spreadsheet, or another ZIP archive", SAVE),
    (b"\xD0\xCF\x11\xE0", "an Excel (.xls) spreadsheet, or another Office file", SAVE),
    (b"SQLite format 3", "an SQLite database", SAVE),
    (b"ARROW1", "an Arrow or Feather file", SAVE),
    (b"Obj\x01", "an Avro file", SAVE),
    (b"\x89HDF", "an HDF5 file", SAVE),
    (b"\x80\x04\x95", "a Python pickle", SAVE),
    (b"\x80\x05\x95", "a Python pickle", SAVE),
    (b"X\n\0\0", "an R data file", SAVE),
    (b"RDX3\n", "an R data file", SAVE),
    (b"%PDF-", "a PDF document", "export the log as CSV"),
    (b"\x89PNG", "a PNG image", "export the log as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with Zstandard (zstd)", UNPACK),
    (b"\xFD7zXZ", "compressed with xz", UNPACK),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\x04\x22\x4D\x18", "compressed with LZ4", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (GZIP, "compressed with gzip twice", "unpack it once with `gzip -d`"),
    (b"\xFF\xFE\0\0", "saved as UTF-32", "save it as UTF-8"),
    (b"\0\0\xFE\xFF", "saved as UTF-32", "save it as UTF-8"),
];

pub fn refusal(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

/// The text of `input`, unpacked and with no byte-order mark, in UTF-8 or Windows-1252. Also says if it was gzip.
pub fn open(mut input: Bytes) -> io::Result<(Bytes, bool)> {
    let mut start = first_bytes(&mut input)?;
    let is_gzip = start.starts_with(GZIP);
    if is_gzip {
        let packed = Box::new(Cursor::new(start).chain(input)) as Bytes;
        let packed = BufReader::with_capacity(1 << 15, packed.take(u64::MAX));
        input = Box::new(Unpacked { member: Some(GzDecoder::new(packed)), length: 0 });
        start = first_bytes(&mut input)?;
    }
    if let Some((_, format, advice)) = BINARY_FORMATS.iter().find(|format| start.starts_with(format.0)) {
        return Err(refusal(format!("it is {format}; {advice}")));
    }
    let encoding = match Encoding::sniff(&start[..start.len().min(SHORTEST_LINE)]).charset {
        Charset::Utf16Le => Some(UTF_16LE),
        Charset::Utf16Be => Some(UTF_16BE),
        Charset::Utf8 | Charset::Windows1252 => declared_encoding(&start),
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(encoding).utf8_passthru(true).strip_bom(true);
    Ok((Box::new(decoder.build(Cursor::new(start).chain(input))), is_gzip))
}

/// No step or header is shorter, so reading this much never waits for a second line.
const SHORTEST_LINE: usize = 6;

/// As much as has arrived, within reason.
fn first_bytes(input: &mut Bytes) -> io::Result<Vec<u8>> {
    let mut start = vec![0; 256];
    let mut length = 0;
    let is_in_declaration = |start: &[u8]| start.starts_with(b"<?xml") && !start.contains(&b'>');
    while length < SHORTEST_LINE || is_in_declaration(&start[..length]) {
        match input.read(&mut start[length..])? {
            0 => break,
            more => length += more,
        }
    }
    start.truncate(length);
    Ok(start)
}

/// That of an XML declaration, unless it is UTF-8. One that can be read as ASCII is not in UTF-16, whatever it says.
fn declared_encoding(start: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let quick_xml::events::Event::Decl(declaration) = quick_xml::Reader::from_reader(start).read_event().ok()? else {
        return None;
    };
    let encoding = encoding_rs::Encoding::for_label(declaration.encoding()?.ok()?.as_bytes())?;
    (encoding != UTF_8 && encoding.is_ascii_compatible()).then_some(encoding)
}

/// Why a file in which no header was found is no text at all, if it is not.
pub fn binary_refusal(text: &str) -> Option<io::Error> {
    let format = match text.find('\0')? {
        _ if text.contains("ustar") => "a tar archive; unpack it first",
        _ if text.starts_with("ORC") => "an ORC file; save it as CSV",
        _ => "a binary file; a log is CSV, TSV, JSON, XES or OCEL",
    };
    Some(refusal(format!("it is {format}")))
}

struct Unpacked {
    /// None after the last member. The limit of the `Take` counts down the packed bytes.
    member: Option<GzDecoder<BufReader<io::Take<Bytes>>>>,
    length: u64,
}

impl Unpacked {
    /// Reads on from member to member. Tapes and `dd` pad a file with zeros, which `gzip -d` passes over too.
    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let mut rest = self.member.take().expect("it has just been read").into_inner();
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(rest.buffer().iter().take_while(|&&byte| byte == 0).count());
            }
            if !rest.buffer().is_empty() {
                self.member = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.unpack(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => refusal("its gzip data is cut short"),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                refusal(format!("its gzip data is damaged: {error}"))
            }
            _ => error,
        })?;
        self.length += length as u64;
        let Some(member) = &self.member else { return Ok(length) };
        let packed = u64::MAX - member.get_ref().get_ref().limit();
        if self.length > limits::GZIP_FREE_BYTES.max(packed.saturating_mul(limits::GZIP_EXPANSION)) {
            return Err(refusal(format!(
                "its gzip data expands over the limit of {} times; if you trust it, unpack it with `gzip -d`",
                limits::GZIP_EXPANSION
            )));
        }
        Ok(length)
    }
}
