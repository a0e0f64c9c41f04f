//! A file that is written under another name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;
use crate::error::Place;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Dropped, it leaves nothing behind.
pub struct PendingFile {
    path: PathBuf,
    draft: NamedTempFile,
    /// The file to replace, behind any link. `None` for a device or a pipe, which is written into.
    target: Option<PathBuf>,
}

impl PendingFile {
    /// Starts it, so that a path that cannot be written fails early.
    pub fn create(path: &Path) -> io::Result<PendingFile> {
        let existing = fs::metadata(path).ok();
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if names_folder || existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let target = destination(path)?;
        let folder = target
            .as_deref()
            .and_then(Path::parent)
            .map_or_else(std::env::temp_dir, Path::to_owned);
        // Unlike a temporary file, the result should have the permissions of any new file.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let draft = tempfile::Builder::new().prefix(".dryprint-").make_in(folder, create)?;
        if let Some(existing) = existing.filter(|_| target.is_some()) {
            if existing.permissions().readonly() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            draft.as_file().set_permissions(existing.permissions())?;
        }
        Ok(PendingFile { path: path.into(), draft, target })
    }

    /// The path as the user gave it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Where to write its contents.
    pub fn open(&self) -> io::Result<BufWriter<File>> {
        Ok(BufWriter::with_capacity(1 << 16, self.draft.as_file().try_clone()?))
    }

    /// Gives it its name.
    pub fn commit(self) -> io::Result<()> {
        match self.target {
            Some(target) => self.draft.persist(target).map(drop).map_err(|error| error.error),
            None => {
                let mut stream: Box<dyn Write> = match is_stdout(&self.path) {
                    true => Box::new(io::stdout()),
                    false => Box::new(File::options().append(true).open(self.path)?),
                };
                match io::copy(&mut self.draft.reopen()?, &mut stream).and_then(|_| stream.flush())
                {
                    // A reader may leave early, as `head` does.
                    Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                    copied => copied,
                }
            }
        }
    }

    pub(super) fn is_stream(&self) -> bool {
        self.target.is_none()
    }
}

/// Refuses outputs that would replace an input, or each other. A device or a pipe may be shared.
pub fn spare(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    outputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    let mut used: Vec<_> = inputs.into_iter().flat_map(fs::canonicalize).collect();
    for output in outputs {
        // A path that leads nowhere is refused when it is written, with the cause.
        let Ok(Some(target)) = destination(output.as_ref()) else { continue };
        if used.contains(&target) {
            let (place, help) = (Place::file(output.as_ref()), "give the output a name of its own");
            return Err(Error::new(place, "this run already uses the file", help));
        }
        used.push(target);
    }
    Ok(())
}

/// Whether a path stands for standard output.
pub fn is_stdout(path: &Path) -> bool {
    matches!(path.to_str(), Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1"))
}

/// Whether a path leads to a device, a pipe or a file that the shell has opened.
pub fn is_stream(path: &Path) -> bool {
    matches!(destination(path), Ok(None))
}

/// The file that a path leads to through any links, or `None` if it leads to a stream.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        // Behind such a link may be the file that the shell sends all of our output to.
        if path == Path::new("-") || path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return Ok(None);
        }
        let absolute = std::path::absolute(&path)?;
        let (Some(folder), Some(name)) = (absolute.parent(), absolute.file_name()) else { break };
        match fs::read_link(&path) {
            Ok(linked) => path = folder.join(linked),
            Err(_) if path.exists() && !path.is_file() => return Ok(None),
            Err(_) => return Ok(Some(folder.canonicalize()?.join(name))),
        }
    }
    Err(io::ErrorKind::InvalidFilename.into())
}
