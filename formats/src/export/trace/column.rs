//! A one-dimensional HDF5 dataset that grows by whole compressed chunks.

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, Group, H5Type, Location};

const CHUNK_ROWS: usize = 16_384;

/// Higher levels take three times as long for a few percent.
const DEFLATE_LEVEL: u8 = 1;

pub(super) struct Series<T> {
    dataset: Dataset,
    waiting: Vec<T>,
    written: usize,
}

impl<T: H5Type> Series<T> {
    pub(super) fn create(group: &Group, name: &str, units: &str) -> hdf5::Result<Series<T>> {
        let dataset = group
            .new_dataset::<T>()
            .obj_track_times(false)
            .chunk(CHUNK_ROWS)
            .chunk_cache(1, 0, 1.0)
            .shuffle()
            .deflate(DEFLATE_LEVEL)
            .shape(0..)
            .create(name)?;
        label(&dataset, "units", units)?;
        Ok(Series { dataset, waiting: Vec::with_capacity(CHUNK_ROWS), written: 0 })
    }

    pub(super) fn push(&mut self, value: T) -> hdf5::Result<()> {
        self.waiting.push(value);
        if self.waiting.len() == CHUNK_ROWS { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> hdf5::Result<()> {
        let rows = self.written..self.written + self.waiting.len();
        if !rows.is_empty() {
            self.written = rows.end;
            self.dataset.resize(rows.end)?;
            self.dataset.write_slice(&self.waiting, rows)?;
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
trait Column<R> {
    fn append(&mut self, rows: &[R]) -> hdf5::Result<()>;
    fn flush(&mut self) -> hdf5::Result<()>;
}

impl<R, T: H5Type, F: Fn(&R) -> T> Column<R> for (Series<T>, F) {
    fn append(&mut self, rows: &[R]) -> hdf5::Result<()> {
        rows.iter().try_for_each(|row| self.0.push(self.1(row)))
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

    pub(super) fn column<T: H5Type>(
        &mut self,
        name: &str,
        units: &str,
        field: impl Fn(&R) -> T + 'static,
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
