//! Files as people really keep them: any encoding and line end, and paths that were written on another computer.

use crate::error::{Error, Result, bail};
use encoding_rs::Encoding;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The limits of files that people type, and of those that programs write.
pub(super) const SMALL_BYTES: u64 = 16 << 20;
pub(super) const LARGE_BYTES: u64 = 4 << 30;

/// The detector of encodings skips ASCII quickly, and is slow from the first other byte on. It gets so many of those.
const TELLING_BYTES: usize = 1 << 18;
const START_BYTES: usize = 64;
/// The XML parser descends into each element, so no document may open more than this.
const MOST_XML_DEPTH: usize = 200;
/// Where the textures of a mesh are kept, in its folder or beside that.
const TEXTURE_FOLDERS: [&str; 6] = ["textures", "maps", "materials", "texture", "tex", "images"];

/// At most the first `count` bytes.
pub(super) fn read_start(path: &Path, count: u64) -> Result<Vec<u8>> {
    super::writing::note_input(path);
    let read = || {
        let size = std::fs::metadata(path).and_then(|about| match about.is_file() {
            true => Ok(about.len()),
            false => Err(std::io::Error::other("not a file")),
        })?;
        let mut bytes = Vec::with_capacity(size.min(count) as usize);
        std::fs::File::open(path)?.take(count).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|error| Error::io(path, error))
}

pub(super) fn check_size(bytes: u64, limit: u64) -> Result<()> {
    if bytes > limit {
        bail!("the file is larger than the limit of {} MB", limit >> 20);
    }
    Ok(())
}

pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    check_size(std::fs::metadata(path).map_or(0, |about| about.len()), limit).map_err(|error| error.in_file(path))?;
    let bytes = read_start(path, limit)?;
    if bytes.is_empty() { Err(Error::invalid("the file is empty").in_file(path)) } else { Ok(bytes) }
}

pub(super) fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?).map_err(|error| error.in_file(path))
}

/// The start of `bytes` that their encoding is judged by.
fn telling(bytes: &[u8]) -> &[u8] {
    // The detector takes NULs for UTF-16 only if they are many and regular, as they are in a header or a key.
    let start = &bytes[..bytes.len().min(START_BYTES) / 2 * 2];
    if start.contains(&0) {
        return start;
    }
    // No character of several bytes has one below the digits, and none of UTF-16 starts at an odd place.
    let least = (Encoding::ascii_valid_up_to(bytes) + TELLING_BYTES).next_multiple_of(2);
    let end = (least..least + TELLING_BYTES).step_by(2).find(|at| bytes.get(*at).is_none_or(|byte| *byte < b'0'));
    &bytes[..end.unwrap_or(least).min(bytes.len())]
}

/// Bytes in any usual encoding as text whose lines end in `\n`.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String> {
    let label = disarm::api::detect_encoding(telling(&bytes)).label;
    let encoding = Encoding::for_label(label.as_bytes()).expect("the detector names encodings as that crate does");
    let mut text = encoding.decode(&bytes).0.into_owned();
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    if text.contains('\0') {
        bail!("the file is not text, or is UTF-16 that needs a byte order mark");
    }
    Ok(without_fence(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }))
}

/// Text that was copied from a page of Markdown with the fence round it. Its lines keep their numbers.
fn without_fence(text: String) -> String {
    let inside = text.trim_end().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    inside.and_then(|inside| Some(inside[inside.find('\n')?..].into())).unwrap_or(text)
}

pub(super) fn xml(text: &str) -> Result<roxmltree::Document<'_>> {
    let step = |tag: &str| match tag.as_bytes().first() {
        Some(b'/') => -1,
        Some(b'!' | b'?') => 0,
        _ => isize::from(!tag.trim_end().ends_with("/>")),
    };
    let depths =
        text.split('<').skip(1).scan(0, |depth, tag| Some(std::mem::replace(depth, (*depth + step(tag)).max(0))));
    if depths.max() > Some(MOST_XML_DEPTH as isize) {
        bail!("the XML is nested more than {MOST_XML_DEPTH} deep");
    }
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    roxmltree::Document::parse_with_options(text.trim_start(), options).map_err(|error| {
        let lines_above = line_of(text, text.len() - text.trim_start().len()) - 1;
        Error::invalid(format!("not valid XML: {error}"))
            .at(lines_above + error.pos().row as usize, error.pos().col as usize)
    })
}

/// The line, counted from 1, that holds byte `offset`.
pub(super) fn line_of(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|byte| **byte == b'\n').count()
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

pub(super) fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// Follows `steps` from `folder`, in any letter case.
fn follow(folder: &Path, steps: &[&str]) -> Option<PathBuf> {
    let found = steps.iter().try_fold(folder.to_owned(), |at, step| {
        if at.join(step).exists() {
            return Some(at.join(step));
        }
        let names = std::fs::read_dir(or_here(&at)).ok()?.flatten().map(|entry| entry.file_name());
        names
            .filter(|name| name.to_string_lossy().to_lowercase() == step.to_lowercase())
            .min()
            .map(|name| at.join(name))
    });
    found.filter(|path| path.is_file())
}

/// The file that a file in `folder` means by `written`: as it stands, or else by ever shorter ends of that path,
/// beside the file and in the usual folders for textures. It counts as an input, whether or not it is then read.
pub(super) fn find_beside(folder: &Path, written: &str) -> Option<PathBuf> {
    seek(folder, written).inspect(|found| super::writing::note_input(found))
}

fn seek(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.trim().trim_matches('"');
    if folder.join(written).is_file() {
        return Some(folder.join(written));
    }
    let steps: Vec<&str> = written.split(['/', '\\']).filter(|step| !step.is_empty()).collect();
    let usual = |place: &[&str]| follow(folder, &[place, &[*steps.last()?]].concat());
    let ends = (steps.len().saturating_sub(8)..steps.len()).find_map(|first| follow(folder, &steps[first..]));
    let within = || TEXTURE_FOLDERS.into_iter().find_map(|name| usual(&[name]));
    ends.or_else(within).or_else(|| TEXTURE_FOLDERS.into_iter().find_map(|name| usual(&["..", name])))
}

/// Whether `path`, with all links followed, lies in `folder` or in one of the usual folders for textures beside it.
pub(super) fn belongs_to(folder: &Path, path: &Path) -> bool {
    let (Ok(folder), Ok(path)) = (or_here(folder).canonicalize(), path.canonicalize()) else { return false };
    let neighbour = folder.parent().and_then(|parent| path.parent()?.strip_prefix(parent).ok()?.iter().next());
    path.starts_with(&folder)
        || TEXTURE_FOLDERS.iter().any(|name| neighbour.is_some_and(|it| it.eq_ignore_ascii_case(name)))
}

/// The file of this name, in any letter case, in the folder of `path`.
pub(super) fn sidecar(path: &Path, name: &str) -> Option<PathBuf> {
    follow(folder_of(path), &[name])
}

/// As [`find_beside`], or else the path as written, for its reader to report.
pub(super) fn locate(folder: &Path, written: &str) -> PathBuf {
    find_beside(folder, written).unwrap_or_else(|| folder.join(written))
}

/// How a file in `folder` should name `path`.
pub(super) fn relative_to(folder: &Path, path: &Path) -> String {
    let whole = |path: &Path| or_here(path).canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_default();
    let path = whole(path);
    let relative = pathdiff::diff_paths(&path, whole(folder)).unwrap_or(path);
    relative.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf_16_without_a_mark_reads_in_any_script_and_with_a_terminator() {
        let text = format!("x,y,species,height,diameter,remark\n{}", "1,2,一位,3,4,Сосна обыкновенная\n".repeat(9));
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes = format!("{text}\0").encode_utf16().flat_map(order).collect();
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn a_long_file_reads_wherever_its_judged_part_ends() {
        let rows = "Řeřicha,Größe,🌲\n".repeat(TELLING_BYTES / 8);
        for header in ["x\n", "xy\n", "xyz\n", &"plain,words\n".repeat(TELLING_BYTES / 4)] {
            let text = format!("{header}{rows}");
            let wide = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
                assert!(decode(bytes).unwrap() == text);
            }
        }
    }
}
