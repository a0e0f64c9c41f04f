//! Draws beads as lit, flattened tubes at their true width, with a depth buffer.

use std::io;

use super::palette::{self, Rgb};
use super::spool::{Piece, Spool};
use super::subject::Slab;

/// Each pixel is the mean of this many samples a side, or layer lines would make moiré.
const OVERSAMPLE: usize = 2;

const MARGIN: f32 = 1.12;

/// A view shows at least this much, so that a single dot does not fill it.
const LEAST_SPAN_MM: f32 = 5.0;

/// A parallel projection.
#[derive(Clone, Copy)]
pub(super) struct Camera {
    /// The sine and cosine of its turn about Z, and of its height over the horizon.
    turn: (f32, f32),
    tilt: (f32, f32),
}

impl Camera {
    pub(super) const TOP: Camera = Camera { turn: (0.0, 1.0), tilt: (1.0, 0.0) };
    /// From the front right, and 37° up.
    pub(super) const OBLIQUE: Camera = Camera { turn: (0.5, 0.866_025_4), tilt: (0.6, 0.8) };

    /// Right, down, and towards the camera.
    fn project(&self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        let (right, away) = (x * self.turn.1 + y * self.turn.0, y * self.turn.1 - x * self.turn.0);
        [right, -(away * self.tilt.0 + z * self.tilt.1), z * self.tilt.0 - away * self.tilt.1]
    }
}

pub(super) struct View {
    camera: Camera,
    /// In samples.
    size: [usize; 2],
    samples_per_mm: f32,
    centre_mm: [f32; 2],
    colours: Vec<Rgb>,
    nearness_mm: Vec<f32>,
}

impl View {
    /// Draws the pieces of `shown`, framed to fit those of `framed`.
    pub(super) fn render(
        spool: &mut Spool,
        camera: Camera,
        size_px: [usize; 2],
        framed: Slab,
        shown: Slab,
    ) -> io::Result<View> {
        let mut all_ooze = true;
        spool.for_each(|piece| all_ooze &= piece.is_ooze() || !framed.holds(piece))?;
        let (mut low, mut high) = ([f32::MAX; 2], [f32::MIN; 2]);
        spool.for_each(|piece| {
            if framed.holds(piece) && (all_ooze || !piece.is_ooze()) {
                let at = camera.project(piece.to_mm);
                (low, high) =
                    ([0, 1].map(|i| low[i].min(at[i])), [0, 1].map(|i| high[i].max(at[i])));
            }
        })?;
        let size = size_px.map(|side| side * OVERSAMPLE);
        let fits = |i: usize| size[i] as f32 / ((high[i] - low[i]).max(LEAST_SPAN_MM) * MARGIN);
        let mut view = View {
            camera,
            size,
            samples_per_mm: fits(0).min(fits(1)),
            centre_mm: [0, 1].map(|i| (low[i] + high[i]) / 2.0),
            colours: vec![palette::PANEL; size[0] * size[1]],
            nearness_mm: vec![f32::MIN; size[0] * size[1]],
        };
        spool.for_each(|piece| {
            if shown.holds(piece) {
                view.draw(piece);
            }
        })?;
        Ok(view)
    }

    pub(super) fn pixels_per_mm(&self) -> f32 {
        self.samples_per_mm / OVERSAMPLE as f32
    }

    pub(super) fn pixel(&self, x: usize, y: usize) -> Rgb {
        let corner = y * OVERSAMPLE * self.size[0] + x * OVERSAMPLE;
        let samples = (0..OVERSAMPLE * OVERSAMPLE)
            .map(|i| self.colours[corner + i / OVERSAMPLE * self.size[0] + i % OVERSAMPLE]);
        let sum =
            samples.fold([0; 3], |sum, colour| [0, 1, 2].map(|i| sum[i] + usize::from(colour[i])));
        sum.map(|channel| (channel / (OVERSAMPLE * OVERSAMPLE)) as u8)
    }

    /// A piece is an ellipsoid swept along a line. On screen that is an ellipse swept along a line,
    /// and with each axis measured in the ellipse's radii, a unit circle.
    fn draw(&mut self, piece: &Piece) {
        let [from, to] = [piece.from_mm, piece.to_mm].map(|[x, y, z]| {
            let [right, down, near] = self.camera.project([x, y, z - piece.height_mm / 2.0]);
            let sample = |mm: f32, i: usize| {
                (mm - self.centre_mm[i]) * self.samples_per_mm + self.size[i] as f32 / 2.0
            };
            [sample(right, 0), sample(down, 1), near]
        });
        let (sine, cosine) = self.camera.tilt;
        let across = |a: f32, b: f32| {
            ((piece.width_mm * a).powi(2) + (piece.height_mm * b).powi(2)).sqrt() / 2.0
        };
        let radius = [piece.width_mm / 2.0, across(sine, cosine)]
            .map(|mm| (mm * self.samples_per_mm).max(0.75));
        let bulge_mm = across(cosine, sine);
        let along = [0, 1].map(|i| (to[i] - from[i]) / radius[i]);
        let per_length2 = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-12);
        let (colour, wall) = (palette::of(piece), self.wall_light(piece));

        let [columns, rows] = [0, 1].map(|i| {
            let (first, last) = (from[i].min(to[i]) - radius[i], from[i].max(to[i]) + radius[i]);
            first as usize..((last + 1.0) as usize).min(self.size[i])
        });
        for row in rows {
            for column in columns.clone() {
                let (x, y) = (
                    (column as f32 + 0.5 - from[0]) / radius[0],
                    (row as f32 + 0.5 - from[1]) / radius[1],
                );
                let share = ((x * along[0] + y * along[1]) * per_length2).clamp(0.0, 1.0);
                let (x, y) = (x - share * along[0], y - share * along[1]);
                let facing2 = 1.0 - x * x - y * y;
                if facing2 <= 0.0 {
                    continue;
                }
                let (facing, index) = (facing2.sqrt(), row * self.size[0] + column);
                let near_mm = from[2] + (to[2] - from[2]) * share + facing * bulge_mm;
                if near_mm >= self.nearness_mm[index] {
                    // Light from the upper left. The underside of a wall takes the wall's own shade.
                    let lit = 0.5 + 0.45 * facing - 0.12 * x - 0.15 * y;
                    let light = lit * (1.0 - wall * (y + 0.6).clamp(0.0, 0.6));
                    self.nearness_mm[index] = near_mm;
                    self.colours[index] = colour.map(|channel| (f32::from(channel) * light) as u8);
                }
            }
        }
    }

    /// How far a wall that runs as this piece does is turned from the light, from 0 to 1.
    fn wall_light(&self, piece: &Piece) -> f32 {
        let (dx, dy) = (piece.to_mm[0] - piece.from_mm[0], piece.to_mm[1] - piece.from_mm[1]);
        0.7 * self.camera.tilt.1 * dy * dy / (dx * dx + dy * dy).max(1e-12)
    }
}
