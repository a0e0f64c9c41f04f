//! Files that a simulation writes as it runs. Each appears whole, or not at all.

mod bead_csv;
mod pending;
mod picture;
mod steps_csv;
mod trace;
mod waveform;

use std::io;
use std::path::{Path, PathBuf};

use dryprint_sim_core::{Recording, Report, Sink};

use crate::{Error, Job, MachineFile};
#[doc(hidden)]
pub use {
    pending::{PendingFile, is_stdout, is_stream, spare},
    picture::palette,
};

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An HDF5 trace, with all that a replay needs.
    Trace,
    /// A CSV table with a row for each step.
    Steps,
    /// A CSV table of the nozzle's path and the plastic on it.
    Bead,
    /// A VCD waveform of every pin.
    Vcd,
    /// A PNG picture of the print, coloured by width error.
    Png,
}

/// Writes a small file so that it appears whole or not at all.
#[doc(hidden)]
pub fn write_whole(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let write = |file: PendingFile| {
        std::fs::write(file.draft_path(), contents).and_then(|()| file.commit())
    };
    PendingFile::create(path).and_then(write).map_err(|error| Error::writing(path, error))
}

/// The writer of one format.
trait Writer: Sink {
    fn finish(self: Box<Self>, report: &Report) -> io::Result<()>;
}

/// Files being written. Give them to a simulation as a [`Sink`]. Dropped, they leave nothing behind.
pub struct Exports(Vec<(Box<dyn Writer>, PendingFile)>);

impl Exports {
    /// Starts the files, so that a path that cannot be written fails before the simulation runs.
    /// The path `-` is standard output.
    ///
    /// A trace stores `machine` as the one that printed, so make any change to that with
    /// [`MachineFile::with`].
    pub fn create<'a>(
        outputs: impl IntoIterator<Item = (Format, &'a Path)>,
        job: &Job,
        machine: &MachineFile,
    ) -> Result<Exports, Error> {
        let inputs = machine.files().iter().map(PathBuf::as_path).chain([job.path()]);
        let outputs = Vec::from_iter(outputs);
        spare(inputs, outputs.iter().map(|(_, path)| path))?;
        let mut exports = Vec::new();
        for (format, path) in outputs {
            let failed = |error| Error::writing(path, error);
            let file = PendingFile::create(path).map_err(failed)?;
            let writer = match format {
                Format::Trace => {
                    trace::writer(file.draft_path(), &job.name(), job.reader()?, machine)
                }
                Format::Steps => {
                    file.open().and_then(|out| steps_csv::writer(out, machine.machine()))
                }
                Format::Bead => file.open().and_then(bead_csv::writer),
                Format::Vcd => file.open().and_then(|out| waveform::writer(out, machine.machine())),
                Format::Png => file.open().and_then(|out| picture::writer(out, job.name())),
            };
            exports.push((writer.map_err(failed)?, file));
        }
        Ok(Exports(exports))
    }

    /// Completes all the files, and only then puts them in place.
    pub fn finish(self, report: &Report) -> Result<(), Error> {
        let mut files = Vec::new();
        for (writer, file) in self.0 {
            writer.finish(report).map_err(|error| Error::writing(file.path(), error))?;
            files.push(file);
        }
        // A stream can still fail, and a rename hardly.
        files.sort_by_key(|file| !file.is_stream());
        files.into_iter().try_for_each(|file| {
            let path = file.path().to_owned();
            file.commit().map_err(|error| Error::writing(&path, error))
        })
    }
}

impl Sink for Exports {
    fn record(&mut self, piece: &Recording) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|(writer, file)| {
            writer
                .record(piece)
                .map_err(|error| io::Error::other(Error::writing(file.path(), error)))
        })
    }

    fn wants_pins(&self) -> bool {
        self.0.iter().any(|(writer, _)| writer.wants_pins())
    }
}
