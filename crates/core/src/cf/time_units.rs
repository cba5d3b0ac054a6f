//! Parses CF time units, and decodes the values of a time coordinate into whole seconds in its calendar.

use springtime_array::NumberType;

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY, Date};

/// About 100,000 years. A larger offset is a fill value or is corrupt.
const MAX_OFFSET_SECONDS: f64 = 3e12;
const INVALID_TIMES: &str = "its time axis has missing or invalid values";

#[derive(Clone, Copy)]
pub struct TimeUnits {
    pub calendar: Calendar,
    encoding: Encoding,
    /// The reference time of the units, in UTC.
    pub origin: i64,
    /// The UTC offset of the origin's time zone, in seconds.
    pub zone_offset: i64,
    /// Whether the origin's year depends on whether the calendar has a year 0, on which tools disagree.
    pub has_ambiguous_year: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    /// Offsets from the origin, in a unit of this many seconds.
    Seconds(f64),
    /// Offsets from the origin, in a unit of this many calendar months.
    Months(u32),
    /// Dates written as numbers, such as 20210131.5. They have no origin.
    Dates,
    /// Plain years, such as 2021. Each stands for its 1 January.
    Years,
}

impl TimeUnits {
    /// The error is the reason why the file is unsupported.
    pub fn parse(units: &str, calendar: &str) -> Result<Self, String> {
        let calendar = Calendar::parse(calendar).ok_or_else(|| {
            format!(
                "its calendar \"{calendar}\" is not supported. The supported calendars are standard, \
                 proleptic_gregorian, julian, noleap, all_leap and 360_day"
            )
        })?;
        Self::parse_with_origin(&units.to_lowercase(), calendar)
            .ok_or_else(|| format!("its time units \"{units}\" are not of the form \"days since 2000-01-01\""))
    }

    /// Parses a date and time in text form, and returns units that have it as their origin.
    pub fn from_date_text(text: &str, calendar: &str) -> Option<Self> {
        // Require a four-digit year. Otherwise 01-02-03 would be read as a day in the year 1.
        let starts_with_year = text.find('-') == Some(4);
        Self::parse(&format!("seconds since {}", text.replace('_', " ")), calendar).ok().filter(|_| starts_with_year)
    }

    /// Returns units for an axis without an origin. The values must be dates such as 20210131, or plain years if
    /// `are_years` is set.
    pub fn absolute(values: &[f64], are_years: bool, calendar: &str) -> Option<Self> {
        let encoding = if are_years { Encoding::Years } else { Encoding::Dates };
        let units = Self {
            calendar: Calendar::parse(calendar)?,
            encoding,
            origin: 0,
            zone_offset: 0,
            has_ambiguous_year: false,
        };
        units.decode(values, NumberType::F64).is_ok_and(|times| !times.is_empty()).then_some(units)
    }

    /// The step length that the unit suggests.
    pub fn hint(self) -> Option<Cadence> {
        match self.encoding {
            Encoding::Months(months) => Some(Cadence::Months(months)),
            Encoding::Years => Some(Cadence::Months(12)),
            Encoding::Seconds(_) | Encoding::Dates => None,
        }
    }

    /// Decodes `values` into times in UTC. The error is the reason why the file is unsupported.
    pub fn decode(self, values: &[f64], kind: NumberType) -> Result<Vec<i64>, String> {
        let decode_each = |decode_value: &dyn Fn(f64) -> Option<i64>| {
            values.iter().map(|&value| decode_value(value)).collect::<Option<Vec<i64>>>()
        };
        match self.encoding {
            Encoding::Seconds(unit) => self.add_seconds(values, unit, kind),
            Encoding::Months(months) if self.calendar == Calendar::Days360 => {
                self.add_seconds(values, f64::from(months * 30) * DAY as f64, kind)
            }
            Encoding::Months(_) if values.iter().any(|value| value.fract().abs() > 0.0) => {
                Err("its times are fractions of months or years, which have no fixed length".into())
            }
            Encoding::Months(months) => {
                decode_each(&|value| self.add_months(value * f64::from(months))).ok_or(INVALID_TIMES.into())
            }
            Encoding::Dates => decode_each(&|value| self.decode_numeric_date(value)).ok_or(INVALID_TIMES.into()),
            Encoding::Years => {
                decode_each(&|year| self.decode_numeric_date(year * 1e4 + 101.0).filter(|_| year.fract() == 0.0))
                    .ok_or(INVALID_TIMES.into())
            }
        }
    }

    fn add_seconds(self, values: &[f64], unit: f64, kind: NumberType) -> Result<Vec<i64>, String> {
        // Round down, so that 23:59:59.999 does not move to the next day.
        let seconds = |value: &f64| if unit < 1.0 { (value * unit + 1e-5).floor() } else { value * unit };
        let offsets: Vec<f64> = values.iter().map(seconds).collect();
        if !offsets.iter().all(|offset| offset.abs() < MAX_OFFSET_SECONDS) {
            return Err(INVALID_TIMES.into());
        }
        let resolution = if kind.is_float() { detect_resolution(&offsets, self.origin, kind) } else { 1 };
        Ok(offsets
            .iter()
            .map(|offset| ((self.origin as f64 + offset) / resolution as f64).round() as i64 * resolution)
            .collect())
    }

    /// Adds months to the origin. The day of the month is kept, or becomes the last day of a shorter month.
    fn add_months(self, months: f64) -> Option<i64> {
        let local = self.origin + self.zone_offset;
        let origin_date = self.calendar.date_of(local);
        let month_index =
            origin_date.year * 12 + origin_date.month as i32 - 1 + (months.abs() < 1e6).then_some(months as i32)?;
        let (year, month) = (month_index.div_euclid(12), month_index.rem_euclid(12) as u32 + 1);
        let day = (self.calendar.month_start(year, month) + i64::from(origin_date.day))
            .min(self.calendar.month_start(year, month + 1))
            - 1;
        Some(day * DAY + local.rem_euclid(DAY) - self.zone_offset)
    }

    fn decode_numeric_date(self, value: f64) -> Option<i64> {
        let digits = (1e7..1e8).contains(&value).then_some(value as u32)?;
        let date = Date { year: (digits / 10_000) as i32, month: digits / 100 % 100, day: digits % 100 };
        Some(self.calendar.checked_day_number(date)? * DAY + (value.fract() * DAY as f64).round() as i64)
    }

    fn parse_with_origin(units: &str, calendar: Calendar) -> Option<Self> {
        let (unit, origin) = units.split_once(" since ")?;
        let encoding = match unit.trim() {
            "months" | "month" => Encoding::Months(1),
            "years" | "year" | "yr" => Encoding::Months(12),
            other => Encoding::Seconds(unit_seconds(other)?),
        };
        let origin = origin.trim().trim_end_matches("utc").trim_end_matches("gmt").trim_end_matches('z').trim_end();
        let (date, clock) = origin.split_once([' ', 't']).unwrap_or((origin, "0"));
        let mut date = parse_date(date)?;
        let (clock, zone) = parse_clock(clock.trim())?;
        // In the standard and Julian calendars, the year 1 follows the year -1, but some tools count a year 0 between.
        // Julian day numbers start on 1 January -4713 without a year 0, and on 1 January -4712 with it.
        let has_no_year_zero = matches!(calendar, Calendar::Standard | Calendar::Julian);
        let has_ambiguous_year = has_no_year_zero && (date.year == 0 || date == Date { year: -4712, month: 1, day: 1 });
        if has_no_year_zero && date.year < 0 && !has_ambiguous_year {
            date.year += 1;
        }
        Some(Self {
            calendar,
            encoding,
            origin: calendar.checked_day_number(date)? * DAY + clock - zone,
            zone_offset: zone,
            has_ambiguous_year,
        })
    }
}

/// The seconds in a time unit of fixed length. `unit` must be in lower case.
pub fn unit_seconds(unit: &str) -> Option<f64> {
    Some(match unit {
        "nanoseconds" | "nanosecond" | "ns" => 1e-9,
        "microseconds" | "microsecond" | "us" => 1e-6,
        "milliseconds" | "millisecond" | "millisecs" | "millisec" | "msecs" | "msec" | "ms" => 1e-3,
        "seconds" | "second" | "secs" | "sec" | "s" => 1.0,
        "minutes" | "minute" | "mins" | "min" => 60.0,
        "hours" | "hour" | "hrs" | "hr" | "h" => 3600.0,
        "days" | "day" | "d" => DAY as f64,
        "weeks" | "week" => 7.0 * DAY as f64,
        _ => return None,
    })
}

/// Returns the number of seconds to round floating-point times to: the coarsest resolution that fits all of them. So
/// 0.99999 days becomes midnight, while an exact 23:59:59 is kept.
fn detect_resolution(offsets: &[f64], origin: i64, kind: NumberType) -> i64 {
    let largest = offsets.iter().fold(0.0_f64, |largest, offset| largest.max(offset.abs()));
    let precision = if kind == NumberType::F32 { largest * f64::from(f32::EPSILON) } else { 0.0 };
    let fits = |resolution: i64, tolerance: f64| {
        let shift = origin.rem_euclid(resolution) as f64;
        offsets
            .iter()
            .map(|offset| (offset + shift) / resolution as f64)
            .all(|x| (x - x.round()).abs() * resolution as f64 <= tolerance)
    };
    if precision < 1.0 && fits(1, 1e-3) {
        return 1;
    }
    [3600, 1800, 900, 600, 300, 60].into_iter().find(|&resolution| fits(resolution, precision.max(10.0))).unwrap_or(1)
}

fn parse_date(text: &str) -> Option<Date> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let parts: Vec<u16> = text.split('-').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let part = |index| parts.get(index).map_or(1, |&part: &u16| u32::from(part));
    (parts.len() <= 3).then(|| Date { year: sign * i32::from(parts[0]), month: part(1), day: part(2) })
}

/// Parses a time such as `06:30:00.0`, with an optional zone such as `+01:00`. Returns the seconds after midnight and
/// the UTC offset in seconds.
fn parse_clock(text: &str) -> Option<(i64, i64)> {
    let seconds = |text: &str| -> Option<i64> {
        let parts = text.trim().split(':').map(|part| part.parse::<f64>().ok().filter(|x| (0.0..=60.0).contains(x)));
        Some(parts.zip([3600.0, 60.0, 1.0]).map(|(part, size)| Some(part? * size)).sum::<Option<f64>>()?.round() as i64)
    };
    let Some(split) = text.find(['+', '-', ' ']) else { return Some((seconds(text)?, 0)) };
    let (clock, zone) = text.split_at(split);
    let digits = zone.trim().trim_start_matches(['+', '-']);
    let offset = match digits.split_at_checked(2) {
        Some((hours, minutes)) if digits.len() == 4 && !digits.contains(':') => seconds(&format!("{hours}:{minutes}"))?,
        _ => seconds(digits)?,
    };
    // A zone may follow the date directly, as in "2003-12-31 -6".
    Some((if clock.is_empty() { 0 } else { seconds(clock)? }, if zone.contains('-') { -offset } else { offset }))
}
