//! Writing files so that none is ever half written, and no input is lost.

use super::file::{folder_of, or_here};
use crate::error::{Error, Result};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::TempPath;

/// The files that have been read since [`protect_inputs`] was called.
static INPUTS: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(None);

/// The temporary files of all drafts. Whoever makes, moves or deletes one holds this meanwhile.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn inputs() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a program that is about to end, as on Ctrl-C. Deletes the temporary files of all writers of this module, each of
/// which waits for ever from then on. Files that are being put in place together get there first.
pub fn abandon_writing() {
    let unfinished = unfinished();
    unfinished.iter().for_each(|path| _ = std::fs::remove_file(path));
    std::mem::forget(unfinished);
}

/// An empty file beside `place`.
fn temporary_beside(place: &Path) -> std::io::Result<(File, TempPath)> {
    let made =
        tempfile::Builder::new().prefix(".sylva").make_in(or_here(folder_of(place)), |name| File::create_new(name));
    made.map(tempfile::NamedTempFile::into_parts)
}

/// From now on, in the whole process, no writer of this module replaces a file that one of its readers has read or seen
/// named, by whatever name or link. That suits a program which converts files, and not an editor.
pub fn protect_inputs() {
    inputs().get_or_insert_default();
}

pub(super) fn note_input(path: &Path) {
    inputs().iter_mut().for_each(|inputs| _ = inputs.insert(path.into()));
}

fn refuse_input(path: &Path) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let is_same = |input: &&PathBuf| same_file::is_same_file(input, path).unwrap_or(false);
    inputs().iter().flatten().find(is_same).map_or(Ok(()), |input| {
        Err(Error::invalid(format!("this would replace the input {}; name another file", input.display()))
            .in_file(path))
    })
}

/// A whole file that waits beside its place. Dropping it leaves that place as it was.
pub(super) struct Draft {
    /// `None` if the place is a device or a pipe, which cannot be replaced and has been written to.
    temporary: Option<TempPath>,
    place: PathBuf,
}

impl Draft {
    pub fn new(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<Self> {
        refuse_input(path)?;
        let place = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut draft = Self { temporary: None, place };
        let fill = || {
            let file = match std::fs::metadata(path) {
                Ok(about) if !about.is_file() => File::create(path)?,
                _ => draft.start()?,
            };
            let mut writer = BufWriter::new(file);
            write(&mut writer).and_then(|()| writer.flush())
        };
        fill().map_err(|error| Error::io(path, error))?;
        // Some inputs are read only while the file is written.
        refuse_input(path).map(|()| draft)
    }

    fn start(&mut self) -> std::io::Result<File> {
        let mut unfinished = unfinished();
        let (file, temporary) = temporary_beside(&self.place)?;
        unfinished.insert(temporary.to_path_buf());
        self.temporary = Some(temporary);
        // Some file systems have no permissions to keep.
        let _ = std::fs::metadata(&self.place).and_then(|old| file.set_permissions(old.permissions()));
        Ok(file)
    }

    /// With `keep_old`, returns the file that it replaces under another name.
    fn replace(&self, keep_old: bool) -> std::io::Result<Option<TempPath>> {
        let Some(temporary) = &self.temporary else { return Ok(None) };
        let old =
            (keep_old && self.place.exists()).then(|| temporary_beside(&self.place)).transpose()?.map(|made| made.1);
        old.iter().try_for_each(|old| std::fs::rename(&self.place, old))?;
        let renamed = std::fs::rename(temporary, &self.place);
        old.iter().filter(|_| renamed.is_err()).try_for_each(|old| std::fs::rename(old, &self.place))?;
        renamed.map(|()| old)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        self.temporary.take().into_iter().for_each(|temporary| _ = unfinished.remove(&*temporary));
    }
}

/// Puts all `drafts` in their places in order, or else none.
pub(super) fn put_in_place(drafts: &[Draft]) -> Result<()> {
    let (_no_interruption, mut replaced) = (unfinished(), Vec::new());
    for (at, draft) in drafts.iter().enumerate() {
        match draft.replace(at + 1 < drafts.len()) {
            Ok(old) => replaced.push((draft, old)),
            Err(error) => {
                for (draft, old) in replaced.into_iter().filter(|(draft, _)| draft.temporary.is_some()) {
                    // There is nothing more to try if this fails too.
                    let _ = old
                        .map_or_else(|| std::fs::remove_file(&draft.place), |old| std::fs::rename(old, &draft.place));
                }
                return Err(Error::io(&draft.place, error));
            }
        }
    }
    Ok(())
}

/// Writes a file beside `path` and renames it once `write` has succeeded, so that no half-written file is ever left.
///
/// # Errors
/// If the folder cannot be written to, `write` fails, or `path` is an input under [`protect_inputs`].
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    put_in_place(&[Draft::new(path, write)?])
}
