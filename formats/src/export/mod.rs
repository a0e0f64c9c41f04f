//! Files that a simulation writes as it runs. Each appears whole, or not at all.

mod bead_csv;
mod pending;
mod picture;
mod steps_csv;
mod trace;
mod waveform;

use std::io;
use std::path::Path;

use dryprint_sim_core::{Recording, Report, Sink};

use crate::{Error, Job, MachineFile};
use pending::PendingFile;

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

/// The writer of one format.
trait Writer: Sink {
    fn finish(self: Box<Self>, report: &Report) -> io::Result<()>;
}

/// A file being written. Give it to a simulation as a [`Sink`]. Dropped, it leaves nothing behind.
pub struct Export {
    writer: Box<dyn Writer>,
    file: PendingFile,
}

impl Export {
    /// Starts a file, so that a path that cannot be written fails before the simulation runs.
    pub fn create(
        format: Format,
        path: &Path,
        job: &Job,
        machine: &MachineFile,
    ) -> Result<Export, Error> {
        let failed = |error| Error::writing(path, error);
        let file = PendingFile::create(path).map_err(failed)?;
        let writer = match format {
            Format::Trace => trace::writer(file.draft_path(), &job.name(), job.reader()?, machine),
            Format::Steps => file.open().and_then(|out| steps_csv::writer(out, machine.machine())),
            Format::Bead => file.open().and_then(bead_csv::writer),
            Format::Vcd => file.open().and_then(|out| waveform::writer(out, machine.machine())),
            Format::Png => file.open().and_then(|out| picture::writer(out, job.name())),
        };
        Ok(Export { writer: writer.map_err(failed)?, file })
    }

    /// Completes the file and puts it in place.
    pub fn finish(self, report: &Report) -> Result<(), Error> {
        let Export { writer, file } = self;
        let path = file.path().to_owned();
        writer
            .finish(report)
            .and_then(|()| file.commit())
            .map_err(|error| Error::writing(&path, error))
    }
}

impl Sink for Export {
    fn record(&mut self, piece: &Recording) -> io::Result<()> {
        self.writer
            .record(piece)
            .map_err(|error| io::Error::other(Error::writing(self.file.path(), error)))
    }

    fn wants_pins(&self) -> bool {
        self.writer.wants_pins()
    }
}
