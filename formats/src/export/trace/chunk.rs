//! One chunk of a dataset, as HDF5's shuffle and deflate filters would leave it.
//!
//! Those would take longer than the simulation, mostly over the bytes that are noise. Here a faster
//! zlib packs the rest, and those are stored as they are. Any reader of HDF5 takes the result.

use std::cell::RefCell;

use hdf5::{Dataset, H5Type};
use zlib_rs::{Deflate, DeflateFlush, Status};

pub(super) const ROWS: usize = 16_384;

/// A number that a column can hold.
pub(super) trait Element: Send + H5Type + Copy {
    /// One of its bytes, as they lie in memory.
    fn byte(self, index: usize) -> u8;
}

/// A shift becomes vector instructions, and an index into the bytes does not.
macro_rules! elements {
    ($($number:ty: $bits:ty),*) => {$(
        impl Element for $number {
            #[inline]
            fn byte(self, index: usize) -> u8 {
                (<$bits>::from_le_bytes(self.to_ne_bytes()) >> (8 * index)) as u8
            }
        }
    )*};
}

elements!(u8: u8, u16: u16, u32: u32, i32: u32, f32: u32, i64: u64, f64: u64);

thread_local! {
    /// It is too large to make for each chunk, or to keep for each column.
    static ZLIB: RefCell<Deflate> = RefCell::new(Deflate::new(1, true, 15));
}

/// Writes the chunk that starts at a row. The dataset must be long enough for the values.
pub(super) fn write<T: Element>(
    dataset: &Dataset,
    first_row: usize,
    values: &[T],
) -> hdf5::Result<()> {
    let packed = ZLIB.with_borrow_mut(|zlib| pack(zlib, values)).ok_or("zlib failed")?;
    let offset = [first_row as u64];
    // SAFETY: the dataset is open and has one dimension, as `offset` has. HDF5 only reads the
    // `packed.len()` bytes during the call, and `sync` holds the lock that all its calls share.
    #[allow(unsafe_code, reason = "the hdf5 crate has no safe form of this call")]
    hdf5::sync::sync(|| {
        hdf5::h5check(unsafe {
            use hdf5_sys::{h5d::H5Dwrite_chunk, h5p::H5P_DEFAULT};
            H5Dwrite_chunk(
                dataset.id(),
                H5P_DEFAULT,
                0,
                offset.as_ptr(),
                packed.len(),
                packed.as_ptr().cast(),
            )
        })
    })
    .map(drop)
}

/// All the values' first bytes, then all their second ones, and so on, as one zlib stream.
fn pack<T: Element>(zlib: &mut Deflate, values: &[T]) -> Option<Vec<u8>> {
    // The fastest level can take nine bits for a byte.
    let (mut packed, mut plane) = (vec![0; size_of::<T>() * ROWS * 5 / 4], [0; ROWS]);
    zlib.reset();
    for index in 0..size_of::<T>() {
        plane.iter_mut().zip(values).for_each(|(byte, value)| *byte = value.byte(index));
        zlib.set_level(if size_of::<T>() > 1 && is_noise(&plane) { 0 } else { 1 }).ok()?;
        zlib.compress(&plane, &mut packed[zlib.total_out() as usize..], DeflateFlush::SyncFlush)
            .ok()?;
    }
    let status = zlib.compress(&[], &mut packed[zlib.total_out() as usize..], DeflateFlush::Finish);
    packed.truncate(zlib.total_out() as usize);
    let is_whole = zlib.total_in() as usize == size_of::<T>() * ROWS;
    (status == Ok(Status::StreamEnd) && is_whole).then_some(packed)
}

/// Whether under a quarter of some pairs of neighbours are equal.
fn is_noise(plane: &[u8]) -> bool {
    let pairs = plane.as_chunks::<16>().0;
    4 * pairs.iter().filter(|bytes| bytes[0] == bytes[1]).count() < pairs.len()
}
