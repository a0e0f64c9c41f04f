//! A one-dimensional HDF5 dataset that grows by whole compressed chunks.

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, Group, Location};

use super::chunk::{self, Element, ROWS};

pub(super) struct Series<T> {
    dataset: Dataset,
    waiting: Vec<T>,
    written: usize,
}

impl<T: Element> Series<T> {
    pub(super) fn create(group: &Group, name: &str, units: &str) -> hdf5::Result<Series<T>> {
        let builder = group.new_dataset::<T>().obj_track_times(false);
        let dataset = builder.chunk(ROWS).shuffle().deflate(1).shape(0..).create(name)?;
        label(&dataset, "units", units)?;
        Ok(Series { dataset, waiting: Vec::new(), written: 0 })
    }

    pub(super) fn extend<R>(
        &mut self,
        mut rows: &[R],
        field: impl Fn(&R) -> T,
    ) -> hdf5::Result<()> {
        while !rows.is_empty() {
            let fitting;
            (fitting, rows) = rows.split_at(rows.len().min(ROWS - self.waiting.len()));
            self.waiting.extend(fitting.iter().map(&field));
            if self.waiting.len() == ROWS {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Nothing may follow a chunk that is not full.
    pub(super) fn flush(&mut self) -> hdf5::Result<()> {
        if !self.waiting.is_empty() {
            self.dataset.resize(self.written + self.waiting.len())?;
            chunk::write(&self.dataset, self.written, &self.waiting)?;
            self.written += self.waiting.len();
            self.waiting.clear();
        }
        Ok(())
    }
}

/// Gives an object an attribute of text.
pub(super) fn label(object: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let text: VarLenUnicode = text.parse().map_err(|error| format!("{error}"))?;
    object.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text)
}

/// One field of rows of type `R`, whatever the field's type.
trait Column<R>: Send {
    fn append(&mut self, rows: &[R]) -> hdf5::Result<()>;
    fn flush(&mut self) -> hdf5::Result<()>;
}

impl<R, T: Element, F: Fn(&R) -> T + Send> Column<R> for (Series<T>, F) {
    fn append(&mut self, rows: &[R]) -> hdf5::Result<()> {
        self.0.extend(rows, &self.1)
    }

    fn flush(&mut self) -> hdf5::Result<()> {
        self.0.flush()
    }
}

/// A group of datasets of equal length.
pub(super) struct Table<R> {
    group: Group,
    columns: Vec<Box<dyn Column<R>>>,
}

impl<R> Table<R> {
    pub(super) fn new(group: Group) -> Table<R> {
        Table { group, columns: Vec::new() }
    }

    pub(super) fn column<T: Element>(
        &mut self,
        name: &str,
        units: &str,
        field: impl Fn(&R) -> T + Send + 'static,
    ) -> hdf5::Result<()> {
        self.columns.push(Box::new((Series::create(&self.group, name, units)?, field)));
        Ok(())
    }

    pub(super) fn append(&mut self, rows: &[R]) -> hdf5::Result<()> {
        self.columns.iter_mut().try_for_each(|column| column.append(rows))
    }

    pub(super) fn flush(&mut self) -> hdf5::Result<()> {
        self.columns.iter_mut().try_for_each(|column| column.flush())
    }
}
