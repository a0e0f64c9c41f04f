//! The number types that the stages share.

/// X, Y and Z in millimetres, or one value for each of the three motors that move the nozzle.
pub(crate) type Vec3 = [f32; 3];

/// An exact position: X, Y and Z in nanometres.
pub(crate) type PointNm = [i64; 3];

pub(crate) const X: usize = 0;
pub(crate) const Y: usize = 1;
pub(crate) const Z: usize = 2;

/// The G-code letter of each axis, the extruder last.
pub(crate) const AXIS_LETTERS: [char; 4] = ['X', 'Y', 'Z', 'E'];

/// The axes that feed filament: E for the tool in use, and U and V for the second and third extruder.
pub(crate) const LANE_LETTERS: [char; LANES] = ['E', 'U', 'V'];
pub(crate) const LANES: usize = 3;

const NM_PER_MM: f32 = 1e6;

pub(crate) fn mm(length_nm: i64) -> f32 {
    length_nm as f32 / NM_PER_MM
}

/// `==` on such arrays calls `memcmp`, which on a board goes byte by byte.
#[inline]
pub(crate) fn is_same(a: [i64; 3], b: [i64; 3]) -> bool {
    (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) == 0
}

pub(crate) fn nm(length_mm: f32) -> i64 {
    libm::roundf(length_mm * NM_PER_MM) as i64
}

/// From one exact point to another.
pub(crate) fn travel_mm(from_nm: PointNm, to_nm: PointNm) -> Vec3 {
    [X, Y, Z].map(|axis| mm(to_nm[axis] - from_nm[axis]))
}

pub(crate) fn norm(v: Vec3) -> f32 {
    libm::sqrtf(dot(v, v))
}

pub(crate) fn dot(a: Vec3, b: Vec3) -> f32 {
    a[X] * b[X] + a[Y] * b[Y] + a[Z] * b[Z]
}

pub(crate) fn add(a: Vec3, b: Vec3) -> Vec3 {
    [a[X] + b[X], a[Y] + b[Y], a[Z] + b[Z]]
}

pub(crate) fn sub(a: Vec3, b: Vec3) -> Vec3 {
    [a[X] - b[X], a[Y] - b[Y], a[Z] - b[Z]]
}

pub(crate) fn scale(v: Vec3, factor: f32) -> Vec3 {
    [v[X] * factor, v[Y] * factor, v[Z] * factor]
}

/// The same bits as [`libm::sqrtf`], whose assembly on an x86 keeps a loop from using vectors.
#[inline]
pub(crate) fn root(square: f32) -> f32 {
    num_traits::Float::sqrt(square)
}

/// The lesser of two numbers. Unlike [`f32::min`] it spends no instructions on NaN.
#[inline(always)]
pub fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// The greater of two numbers. Unlike [`f32::max`] it spends no instructions on NaN.
#[inline(always)]
pub fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}
