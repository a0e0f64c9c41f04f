//! A file that is written under another name, and takes its own only when it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub(super) struct PendingFile {
    path: PathBuf,
    draft: NamedTempFile,
    /// The file to replace, behind any link. `None` for a device or a pipe, which is written into.
    target: Option<PathBuf>,
}

impl PendingFile {
    pub(super) fn create(path: &Path) -> io::Result<PendingFile> {
        let existing = fs::metadata(path).ok();
        let target = match &existing {
            Some(existing) if existing.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(existing) if !existing.is_file() => None,
            Some(_) => Some(path.canonicalize()?),
            None => Some(std::path::absolute(path)?),
        };
        let folder = target
            .as_deref()
            .and_then(Path::parent)
            .map_or_else(std::env::temp_dir, Path::to_owned);
        // Unlike a temporary file, the result should have the permissions of any new file.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let draft = tempfile::Builder::new().prefix(".dryprint-").make_in(folder, create)?;
        if let Some(existing) = existing.filter(fs::Metadata::is_file) {
            if existing.permissions().readonly() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            draft.as_file().set_permissions(existing.permissions())?;
        }
        Ok(PendingFile { path: path.into(), draft, target })
    }

    /// The path as the user gave it.
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    pub(super) fn open(&self) -> io::Result<BufWriter<File>> {
        Ok(BufWriter::with_capacity(1 << 16, self.draft.as_file().try_clone()?))
    }

    pub(super) fn commit(self) -> io::Result<()> {
        match self.target {
            Some(target) => self.draft.persist(target).map(drop).map_err(|error| error.error),
            None => {
                let mut device = File::options().write(true).open(self.path)?;
                io::copy(&mut self.draft.reopen()?, &mut device).map(drop)
            }
        }
    }
}
