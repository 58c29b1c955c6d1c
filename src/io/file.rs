//! Files as people really keep them: any encoding and line end, and paths that were written on another computer.

use crate::error::{Error, Result, bail};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The limits of files that people type, and of those that programs write.
pub(super) const SMALL_BYTES: u64 = 16 << 20;
pub(super) const LARGE_BYTES: u64 = 4 << 30;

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

/// UTF-8, UTF-16 or Windows-1252, with or without a mark, as text whose lines end in `\n`.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String> {
    let zeros = |first: usize| bytes.iter().take(64).skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let wide = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => Some(encoding),
        None if zeros(1) > 1 && zeros(0) == 0 => Some(encoding_rs::UTF_16LE),
        None if zeros(0) > 1 && zeros(1) == 0 => Some(encoding_rs::UTF_16BE),
        None => None,
    };
    let mut text = match wide {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => {
            String::from_utf8(bytes).unwrap_or_else(|it| encoding_rs::WINDOWS_1252.decode(it.as_bytes()).0.into_owned())
        }
    };
    text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
    if text.contains('\0') {
        bail!("the file is not text");
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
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
/// beside the file and in the usual folders for textures.
pub(super) fn find_beside(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.trim().trim_matches('"');
    if folder.join(written).is_file() {
        return Some(folder.join(written));
    }
    let steps: Vec<&str> = written.split(['/', '\\']).filter(|step| !step.is_empty()).collect();
    let usual = |place: &[&str]| follow(folder, &[place, &[*steps.last()?]].concat());
    let ends = (steps.len().saturating_sub(8)..steps.len()).find_map(|first| follow(folder, &steps[first..]));
    ends.or_else(|| [&["textures"][..], &["maps"], &["materials"], &["..", "textures"]].into_iter().find_map(usual))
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
