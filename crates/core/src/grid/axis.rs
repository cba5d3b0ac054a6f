//! One axis of a grid: crops it, and finds the nearest cell or the two cells around a coordinate.
//!
//! A cell is identified by its index in `centres`, which are sorted and may be cropped. Its index in the file can
//! differ, and is always called a file index.

use std::ops::Range;
use std::sync::Arc;

use springtime_array::NumberType;

use crate::cf::shortest_f32;

/// A cell reaches half its width from its centre. The small excess keeps a coordinate on the edge inside the cell.
const MAX_OFFSET_IN_CELL_WIDTHS: f64 = 0.500_01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AxisKind {
    Longitude,
    Latitude,
    Metres,
}

/// Some or all cells of a file's axis, with their centres in ascending order.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub centres: Vec<f64>,
    /// The file index of each cell in `centres`.
    pub indices: Vec<u32>,
    /// All coordinates of the axis, as stored in the file.
    stored: Arc<[f64]>,
    kind: AxisKind,
    /// Whether the file holds the centres as float32.
    is_float32: bool,
    /// Whether the file stores the coordinates in descending order.
    pub descending: bool,
    gap: Option<LongitudeGap>,
}

/// The gap in the sorted longitudes of a regional grid that crosses the seam (where longitudes wrap around). For
/// example, a grid with longitudes 0..10 and 350..359 has a gap from 10 to 350.
#[derive(Clone, Copy, Debug, PartialEq)]
struct LongitudeGap {
    /// The file indices, centres and widths of the cells west and east of the gap.
    indices: [u32; 2],
    centres: [f64; 2],
    widths: [f64; 2],
}

impl LongitudeGap {
    fn find(centres: &[f64], indices: &[u32]) -> Option<Self> {
        let count = centres.len();
        let gap_after = |cell: usize| (centres[(cell + 1) % count] - centres[cell % count]).rem_euclid(360.0);
        let west = (0..count).max_by(|&a, &b| gap_after(a).total_cmp(&gap_after(b)))?;
        let widths = [gap_after(west + count - 1), gap_after(west + 1)];
        // Compare with the adjacent spacings, so that the gradually widening cells of a stretched grid are not a gap.
        // One missing cell doubles the spacing, and 1.9 allows for rounding.
        let is_gap = west + 1 < count && widths.iter().all(|width| gap_after(west) > 1.9 * width);
        is_gap.then(|| Self {
            indices: [indices[west], indices[west + 1]],
            centres: [centres[west], centres[west + 1]],
            widths,
        })
    }
}

impl Axis {
    /// Returns `None` unless the values are in range and strictly monotonic. Longitudes may jump once, at the seam.
    pub fn new(values: &[f64], kind: AxisKind, is_float32: bool) -> Option<Self> {
        let ascending = |values: &[f64]| values.is_sorted_by(|a, b| a < b);
        // Try the values as they are, and then with the longitudes on the high side of a jump lowered by 360.
        let mut candidates = vec![values.to_vec()];
        if kind == AxisKind::Longitude
            && let Some(jump) = values.windows(2).position(|pair| (pair[1] - pair[0]).abs() > 180.0)
        {
            let drops_at_jump = values[jump] > values[jump + 1];
            let shift = |(index, x): (usize, &f64)| if (index <= jump) == drops_at_jump { x - 360.0 } else { *x };
            candidates.push(values.iter().enumerate().map(shift).collect());
        }
        // The limits leave room for unwrapped longitudes and for rounding at the poles, but not for fill values.
        let limit = match kind {
            AxisKind::Longitude => 720.0,
            AxisKind::Latitude => 90.001,
            AxisKind::Metres => 1e8,
        };
        if values.is_empty() || !values.iter().all(|value| value.abs() <= limit) {
            return None;
        }
        candidates.into_iter().find_map(|mut centres| {
            let mut indices: Vec<u32> = (0..centres.len() as u32).collect();
            let descending = !ascending(&centres);
            if descending {
                centres.reverse();
                indices.reverse();
            }
            let gap = (kind == AxisKind::Longitude).then(|| LongitudeGap::find(&centres, &indices)).flatten();
            let stored = values.into();
            ascending(&centres).then_some(Self { centres, indices, stored, kind, is_float32, descending, gap })
        })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    fn is_longitude(&self) -> bool {
        self.kind == AxisKind::Longitude
    }

    /// Lists a range of cells in the order in which the file stores them.
    pub fn in_file_order(&self, cells: Range<u32>) -> Vec<u32> {
        if self.descending { cells.rev().collect() } else { cells.collect() }
    }

    pub fn stored_type(&self) -> NumberType {
        if self.is_float32 { NumberType::F32 } else { NumberType::F64 }
    }

    pub fn bounds(&self) -> (f64, f64) {
        (self.display_centre(0), self.display_centre(self.len() - 1))
    }

    /// The centre for output, without rounding noise. For example, a float32 359.9 that was shifted by -360 gives -0.1.
    pub fn display_centre(&self, cell: usize) -> f64 {
        let centre = self.centres[cell];
        let stored = self.stored[self.indices[cell] as usize];
        let rounded = if self.is_float32 { shortest_f32(stored) } else { stored };
        if centre == stored { rounded } else { shift_longitude(rounded, (centre - stored).round()) }
    }

    /// Keeps the cells whose centres lie from `low` to `high`. Returns `None` if there are none.
    /// Longitudes are shifted by multiples of 360 to lie between the limits. If `high` is below `low`, the range
    /// crosses the antimeridian.
    pub fn crop(&self, low: f64, high: f64) -> Option<Self> {
        let high = if self.is_longitude() && high < low { high + 360.0 } else { high };
        let shifts: &[f64] = if self.is_longitude() { &[0.0, -360.0, 360.0, -720.0, 720.0] } else { &[0.0] };
        let mut kept: Vec<(f64, u32)> = Vec::new();
        for (&centre, &file_index) in self.centres.iter().zip(&self.indices) {
            // A limit of 29.6 must include the cell that float32 stores as 29.600000381.
            let tolerance = if self.is_float32 { centre.abs() * f64::from(f32::EPSILON) / 2.0 } else { 0.0 } + 1e-9;
            let inside =
                shifts.iter().map(|shift| centre + shift).find(|x| (low - tolerance..=high + tolerance).contains(x));
            kept.extend(inside.map(|centre| (centre, file_index)));
        }
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        kept.dedup_by_key(|cell| cell.0);
        let (centres, indices): (Vec<f64>, Vec<u32>) = kept.into_iter().unzip();
        (!centres.is_empty()).then_some(Self { centres, indices, stored: self.stored.clone(), ..*self })
    }

    /// The smallest contiguous part of this axis that has all cells of `cropped`. Coordinates are not shifted.
    pub fn contiguous_cover(&self, cropped: &Self) -> Self {
        let is_kept = |file_index: &u32| cropped.indices.contains(file_index);
        let first = self.indices.iter().position(is_kept).unwrap_or(0);
        let span = first..=self.indices.iter().rposition(is_kept).unwrap_or(first);
        let centres = self.centres[span.clone()].to_vec();
        let indices = self.indices[span].to_vec();
        Self { centres, indices, stored: self.stored.clone(), ..*self }
    }

    /// Shifts a longitude by a multiple of 360, to be as close as possible to the middle of this axis.
    fn wrap_to_axis(&self, coordinate: f64) -> f64 {
        if !self.is_longitude() {
            return coordinate;
        }
        let middle = (self.centres[0] + self.centres[self.len() - 1]) / 2.0;
        // Most coordinates need no shift.
        if (coordinate - middle).abs() < 179.0 {
            return coordinate;
        }
        coordinate - 360.0 * ((coordinate - middle + 180.0) / 360.0).floor()
    }

    /// The index of the first centre that is not below `coordinate`. Most axes are evenly spaced, so a linear estimate
    /// is tried first: it avoids the unpredictable branches of a binary search.
    fn lower_bound(&self, coordinate: f64) -> usize {
        let first = self.centres[0];
        let last = self.len() - 1;
        let guess = (((coordinate - first) / (self.centres[last] - first) * last as f64) as usize).min(last);
        match self.centres.get(guess..guess + 2) {
            Some(&[below, above]) if below < coordinate && coordinate <= above => guess + 1,
            _ => self.centres.partition_point(|&centre| centre < coordinate),
        }
    }

    /// The index in `centres` of the nearest cell. A tie goes to the larger coordinate.
    pub fn nearest(&self, coordinate: f64) -> usize {
        let coordinate = self.wrap_to_axis(coordinate);
        let above = self.lower_bound(coordinate).min(self.len() - 1);
        let below = above.saturating_sub(1);
        if coordinate - self.centres[below] < self.centres[above] - coordinate { below } else { above }
    }

    /// Returns the indexes in `centres` of the cells on either side of a coordinate, and how far the coordinate lies
    /// from the first to the second, from 0 to 1. If it is not between two adjacent cells, both are the nearest cell.
    pub fn bracket(&self, coordinate: f64) -> ([u32; 2], f64) {
        let coordinate = self.wrap_to_axis(coordinate);
        let last = self.len() - 1;
        let fraction = |from: f64, to: f64, coordinate: f64| (coordinate - from) / (to - from);
        let above = self.lower_bound(coordinate);
        if (1..=last).contains(&above) {
            let low = self.centres[above - 1];
            let high = self.centres[above];
            // Cropping may keep both ends of a regional grid and drop its middle. Two cells can then follow each other
            // in `centres` although they are far apart on the ground, and must not be interpolated between.
            let file_indices = [self.indices[above - 1], self.indices[above]];
            let skips_cells = file_indices[0].abs_diff(file_indices[1]) > 1 && !self.is_adjacent(high - low);
            if !skips_cells && self.gap.is_none_or(|gap| gap.indices != file_indices) {
                return ([above as u32 - 1, above as u32], fraction(low, high, coordinate));
            }
        } else if self.is_longitude() && self.is_adjacent(self.centres[0] + 360.0 - self.centres[last]) {
            let coordinate = if above == 0 { coordinate + 360.0 } else { coordinate };
            return ([last as u32, 0], fraction(self.centres[last], self.centres[0] + 360.0, coordinate));
        }
        ([self.nearest(coordinate) as u32; 2], 0.0)
    }

    /// Whether two cells at this distance are adjacent, judging by the spacing of the file's first two cells.
    fn is_adjacent(&self, distance: f64) -> bool {
        let [first, second, ..] = self.stored[..] else { return false };
        let spacing = (second - first).abs();
        // The seam may lie between the first two cells.
        let spacing = if self.is_longitude() { spacing.min(360.0 - spacing) } else { spacing };
        distance > 0.0 && distance < 1.5 * spacing
    }

    /// If the coordinate is outside all cells, returns the centre that the next cell on that side would have.
    pub fn next_centre_outside(&self, coordinate: f64) -> Option<f64> {
        let coordinate = self.wrap_to_axis(coordinate);
        let last = self.len() - 1;
        if let Some(LongitudeGap { centres: [west, east], widths, .. }) = self.gap
            && coordinate > west + widths[0] * MAX_OFFSET_IN_CELL_WIDTHS
            && coordinate < east - widths[1] * MAX_OFFSET_IN_CELL_WIDTHS
        {
            return Some(if coordinate - west < east - coordinate { west + widths[0] } else { east - widths[1] });
        }
        if (self.centres[0]..=self.centres[last]).contains(&coordinate) {
            return None;
        }
        // The width of a single cell is unknown, so assume that of a coarse grid: 100 km or 1 degree.
        let default_width = if self.kind == AxisKind::Metres { 1e5 } else { 1.0 };
        let width = |low: usize| self.centres.get(low + 1).map_or(default_width, |high| high - self.centres[low]);
        let first_width = width(0);
        let last_width = width(last.saturating_sub(1));
        if coordinate < self.centres[0] - first_width * MAX_OFFSET_IN_CELL_WIDTHS {
            Some(self.centres[0] - first_width)
        } else {
            (coordinate > self.centres[last] + last_width * MAX_OFFSET_IN_CELL_WIDTHS)
                .then(|| self.centres[last] + last_width)
        }
    }

    /// Whether both axes have the same centres, within a hundredth of the smallest spacing and at most 0.01.
    pub fn matches(&self, other: &Self) -> bool {
        let spacing = self.centres.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f64::min);
        self.len() == other.len()
            && self.centres.iter().zip(&other.centres).all(|(a, b)| (a - b).abs() <= spacing / 100.0)
    }
}

/// Adds a multiple of 360 degrees to a longitude, and removes the rounding noise of the addition.
pub fn shift_longitude(longitude: f64, degrees: f64) -> f64 {
    ((longitude + degrees) * 1e10).round() / 1e10
}
