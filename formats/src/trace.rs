//! Reads a trace back. `export` writes one.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use hdf5::types::VarLenUnicode;

use crate::Error;
use crate::error::Place;

pub(crate) const FORMAT_NAME: &str = "dryprint-trace";
pub(crate) const FORMAT_VERSION: u32 = 1;

/// An open trace. Its tables are `moves`, `bead` and `samples`.
#[derive(Debug)]
pub struct Trace {
    path: PathBuf,
    file: hdf5::File,
}

impl Trace {
    /// Opens a trace, and checks that it is of a format that this version reads.
    pub fn open(path: &Path) -> Result<Trace, Error> {
        std::fs::File::open(path).map_err(|error| Error::reading(path, &error))?;
        let opened = hdf5::File::open(path).and_then(|file| {
            let name: VarLenUnicode = file.attr("format")?.read_scalar()?;
            let version: u32 = file.attr("format_version")?.read_scalar()?;
            if name.as_str() == FORMAT_NAME {
                Ok((file, version))
            } else {
                Err("another format".into())
            }
        });
        let (file, version) = opened.map_err(|error| damaged(path, error))?;
        if version > FORMAT_VERSION {
            let cause = format!(
                "the trace is of format {version}, and this dryprint reads format {FORMAT_VERSION}"
            );
            return Err(Error::new(Place::file(path), cause, "use a newer dryprint"));
        }
        Ok(Trace { path: path.into(), file })
    }

    /// The job's text.
    pub fn job_gcode(&self) -> Result<String, Error> {
        self.text("job_gcode")
    }

    /// The machine, as TOML.
    pub fn machine_toml(&self) -> Result<String, Error> {
        self.text("machine_toml")
    }

    /// The report, as JSON.
    pub fn report_json(&self) -> Result<String, Error> {
        self.text("report_json")
    }

    /// The names of a table's columns.
    pub fn column_names(&self, table: &str) -> Result<Vec<String>, Error> {
        self.file
            .group(table)
            .and_then(|group| group.member_names())
            .map_err(|error| damaged(&self.path, error))
    }

    /// A whole column.
    pub fn column(&self, table: &str, name: &str) -> Result<Vec<f64>, Error> {
        self.read(&format!("{table}/{name}"))
    }

    fn text(&self, name: &str) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(&self.read(name)?).into_owned())
    }

    fn read<T: hdf5::H5Type>(&self, name: &str) -> Result<Vec<T>, Error> {
        self.file
            .dataset(name)
            .and_then(|dataset| dataset.read_raw())
            .map_err(|error| damaged(&self.path, error))
    }
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    let cause = format!("this is not a trace, or it is damaged ({cause})");
    Error::new(Place::file(path), cause, "write one with `dryprint run JOB --trace F.h5`")
}
