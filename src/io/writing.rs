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

fn inputs() -> MutexGuard<'static, Option<BTreeSet<PathBuf>>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, in the whole process, no writer of this module replaces a file that one of its readers has read, by
/// whatever name or link. That suits a program which converts files, and not an editor.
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
        let fill = || {
            let (file, temporary) = if std::fs::metadata(path).is_ok_and(|about| !about.is_file()) {
                (File::create(path)?, None)
            } else {
                let create = |name: &Path| File::create_new(name);
                let made = tempfile::Builder::new().prefix(".sylva").make_in(or_here(folder_of(&place)), create)?;
                let (file, temporary) = made.into_parts();
                (file, Some(temporary))
            };
            let mut writer = BufWriter::new(file);
            write(&mut writer).and_then(|()| writer.flush()).map(|()| temporary)
        };
        let temporary = fill().map_err(|error| Error::io(path, error))?;
        // Some inputs are read only while the file is written.
        refuse_input(path)?;
        Ok(Self { temporary, place })
    }

    pub fn put_in_place(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        temporary.persist(&self.place).map_err(|failure| Error::io(&self.place, failure.error))
    }
}

/// Writes a file beside `path` and renames it once `write` has succeeded, so that no half-written file is ever left.
///
/// # Errors
/// If the folder cannot be written to, `write` fails, or `path` is an input under [`protect_inputs`].
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    Draft::new(path, write)?.put_in_place()
}
