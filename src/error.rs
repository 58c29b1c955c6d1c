//! The one error type.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in sylva that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what would work. Its `Display` form is written for end users.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A file or a value is not what it must be.
    #[non_exhaustive]
    Invalid {
        /// The file, if the value came from one.
        file: Option<PathBuf>,
        /// The line in it, counted from 1.
        line: Option<usize>,
        /// The column in that line, counted from 1.
        column: Option<usize>,
        /// The cause.
        message: String,
    },
    /// A file could not be read or written.
    #[non_exhaustive]
    Io {
        /// The file.
        file: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// There is no device, or it lacks something that was asked for.
    Unsupported(String),
    /// A Vulkan call failed. A lost device and exhausted memory are reported this way.
    #[non_exhaustive]
    Vulkan {
        /// The call, such as `vkCreateBuffer`.
        call: &'static str,
        /// The debug name of the object concerned.
        object: String,
        /// The raw `VkResult`.
        code: i32,
    },
    /// A call came out of order, or named a species, tree or view that no longer exists.
    Misuse(String),
}

impl Error {
    /// An [`Error::Invalid`] with no place yet.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { file: None, line: None, column: None, message: message.into() }
    }

    /// An [`Error::Io`].
    pub fn io(file: impl AsRef<Path>, source: std::io::Error) -> Self {
        Self::Io { file: file.as_ref().to_owned(), source }
    }

    /// Names the file that a bad value came from, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        if let Self::Invalid { file: file @ None, .. } = &mut self {
            *file = Some(path.as_ref().to_owned());
        }
        self
    }

    #[must_use]
    pub(crate) fn at_line(mut self, number: usize) -> Self {
        if let Self::Invalid { line: line @ None, .. } = &mut self {
            *line = Some(number);
        }
        self
    }

    #[must_use]
    pub(crate) fn at(mut self, line_number: usize, column_number: usize) -> Self {
        if let Self::Invalid { column, line: None, .. } = &mut self {
            *column = Some(column_number);
        }
        self.at_line(line_number)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { file, line, column, message } => {
                let mut place: Vec<String> = file.iter().map(|file| file.display().to_string()).collect();
                let named = if file.is_some() { "" } else { "line " };
                place.extend(line.map(|line| format!("{named}{line}")));
                place.extend(column.map(|column| column.to_string()));
                if place.is_empty() { write!(f, "{message}") } else { write!(f, "{}: {message}", place.join(":")) }
            }
            Self::Io { file, source } if source.kind() == std::io::ErrorKind::NotFound => {
                write!(f, "{}: no such file or folder", file.display())
            }
            Self::Io { file, source } => write!(f, "{}: {source}", file.display()),
            Self::Unsupported(message) | Self::Misuse(message) => write!(f, "{message}"),
            Self::Vulkan { call, object, code } => {
                let result = ash::vk::Result::from_raw(*code);
                let cause = match result {
                    ash::vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => "the device is out of memory",
                    ash::vk::Result::ERROR_OUT_OF_HOST_MEMORY => "the computer is out of memory",
                    _ => return write!(f, "{call} failed for {object}: {result:?}"),
                };
                let remedy = "a smaller picture, fewer samples, a lower quality or fewer kinds of tree need less";
                write!(f, "{cause}; {remedy} ({call} failed for {object}: {result:?})")
            }
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io { source, .. } => Some(source),
            _ => None,
        }
    }
}

/// Returns an [`Error::Invalid`] with a formatted message.
macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::Error::invalid(format!($($message)*))) };
}
pub(crate) use bail;

/// "1 tree", "2 trees".
#[cfg(feature = "files")]
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "; did you mean `x`?" if one of `known` is close to `word`, else nothing.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    // Jaro's measure alone is harsh on a slip in a short word.
    let likeness = |a: &str, b: &str| {
        strsim::jaro_winkler(a, b).max(if b.len() > 2 && strsim::osa_distance(a, b) == 1 { 0.85 } else { 0.0 })
    };
    known
        .into_iter()
        .map(|name| (likeness(&word, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn exhausted_memory_is_said_in_words_with_a_remedy() {
        let code = ash::vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.as_raw();
        let said = super::Error::Vulkan { call: "vkAllocateMemory", object: "a".into(), code }.to_string();
        assert!(said.starts_with("the device is out of memory; a smaller picture"), "{said}");
    }
}
