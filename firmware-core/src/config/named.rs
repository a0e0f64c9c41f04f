//! Tables of devices that go by their names, such as the heaters.

use core::fmt;
use core::marker::PhantomData;
use core::ops::Index;

use heapless::Vec;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const NAME_BYTES: usize = 24;

/// The name of a device, of up to 24 bytes.
pub type Name = super::Text<NAME_BYTES>;

/// Devices of these names come first, in this order. The rest keep the order of their file.
const LEADING: [&str; 3] = ["extruder", "heater_bed", "fan"];

/// Up to `N` devices. A device's place in the table is its number on the board.
///
/// A later version may raise the `N` of a field, so do not name it.
#[derive(Clone, Debug, PartialEq)]
pub struct Named<T, const N: usize>(Vec<(Name, T), N>);

impl<T, const N: usize> Named<T, N> {
    /// Each device with its name, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &T)> + Clone {
        self.0.iter().map(|(name, device)| (&**name, device))
    }

    /// The device of that name.
    pub fn get(&self, name: &str) -> Option<&T> {
        self.position(name).map(|index| &self.0[index].1)
    }

    /// Its place in the table.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, _)| **known == *name)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (&str, &mut T)> {
        self.0.iter_mut().map(|(name, device)| (&**name, device))
    }

    pub(crate) fn at(&self, index: usize) -> &(Name, T) {
        &self.0[index]
    }

    /// Returns whether there was room.
    pub(super) fn insert(&mut self, name: Name, device: T) -> bool {
        let rank = |name: &str| LEADING.iter().position(|it| *it == name).unwrap_or(LEADING.len());
        let index = self.0.iter().take_while(|(other, _)| rank(other) <= rank(&name)).count();
        self.0.insert(index, (name, device)).is_ok()
    }
}

impl<T, const N: usize> Default for Named<T, N> {
    fn default() -> Self {
        Named(Vec::new())
    }
}

impl<T, const N: usize> Index<&str> for Named<T, N> {
    type Output = T;

    fn index(&self, name: &str) -> &T {
        self.get(name).expect("no device has that name")
    }
}

impl<T: Serialize, const N: usize> Serialize for Named<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for Named<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Table(PhantomData))
    }
}

struct Table<T, const N: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const N: usize> Visitor<'de> for Table<T, N> {
    type Value = Named<T, N>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table for each device")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut table = Named::default();
        while let Some((name, device)) = map.next_entry::<Name, T>()? {
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
            if name.is_empty() || !name.bytes().all(is_plain) {
                return Err(A::Error::custom("a name has only letters, digits, - and _"));
            }
            if !table.insert(name, device) {
                return Err(A::Error::custom(format_args!("there is room for only {N}")));
            }
        }
        Ok(table)
    }
}
