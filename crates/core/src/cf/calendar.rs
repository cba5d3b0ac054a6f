//! The CF calendars. Each numbers its days consecutively, and a time is a count of seconds from the start of day 0. The
//! standard, proleptic Gregorian and Julian calendars give the same number to the same real day.

/// The seconds in a day.
pub const DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calendar {
    /// Julian until 4 October 1582, Gregorian from the 15th.
    Standard,
    Proleptic,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    pub year: i32,
    pub month: u32,
    pub day: u32,
}

const DAYS_BEFORE_MONTH: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const FIRST_GREGORIAN: Date = Date { year: 1582, month: 10, day: 15 };

impl Calendar {
    pub fn parse(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "standard" | "gregorian" | "" => Self::Standard,
            "proleptic_gregorian" => Self::Proleptic,
            "julian" => Self::Julian,
            "noleap" | "no_leap" | "365_day" | "365" => Self::NoLeap,
            "all_leap" | "366_day" | "366" => Self::AllLeap,
            "360_day" | "360" => Self::Days360,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Proleptic => "proleptic_gregorian",
            Self::Julian => "julian",
            Self::NoLeap => "noleap",
            Self::AllLeap => "all_leap",
            Self::Days360 => "360_day",
        }
    }

    /// Whether both calendars give the same dates for all times from `from` on.
    pub fn agrees_with(self, other: Self, from: i64) -> bool {
        let is_gregorian = |calendar| matches!(calendar, Self::Standard | Self::Proleptic);
        self == other || (is_gregorian(self) && is_gregorian(other) && from >= Self::Proleptic.year_start(1583) * DAY)
    }

    pub fn day_number(self, date: Date) -> i64 {
        let full_years = i64::from(date.year) - 1;
        let month = date.month.clamp(1, 12) as usize - 1;
        let day_in_year = DAYS_BEFORE_MONTH[month] + i64::from(date.day) - 1;
        // The current year's leap day counts only from March on.
        let years_past_february = full_years + i64::from(month >= 2);
        let leap_days = |interval: i64| years_past_february.div_euclid(interval);
        match self {
            Self::Standard if date < FIRST_GREGORIAN => Self::Julian.day_number(date),
            Self::Standard | Self::Proleptic => {
                365 * full_years + leap_days(4) - leap_days(100) + leap_days(400) + day_in_year
            }
            // In the year 1 the Julian calendar is two days ahead.
            Self::Julian => 365 * full_years + leap_days(4) + day_in_year - 2,
            Self::NoLeap => 365 * full_years + day_in_year,
            Self::AllLeap => 365 * full_years + years_past_february + day_in_year,
            Self::Days360 => 360 * full_years + 30 * month as i64 + i64::from(date.day) - 1,
        }
    }

    /// Returns `None` if the date does not exist in the calendar.
    pub fn checked_day_number(self, date: Date) -> Option<i64> {
        let day = self.day_number(date);
        (self.date_of(day * DAY) == date).then_some(day)
    }

    /// The calendar in which users count days: standard if this one is, and otherwise proleptic Gregorian.
    pub fn real(self) -> Self {
        if self == Self::Standard { self } else { Self::Proleptic }
    }

    /// The day of the `other` calendar that has the same date, or else the last day of that month.
    pub fn same_date_in(self, other: Self, day: i64) -> i64 {
        if self == other {
            return day;
        }
        let date = self.date_of(day * DAY);
        other.day_number(date).min(other.month_start(date.year, date.month + 1) - 1)
    }

    /// Converts a day of `year` to that of the same date in the `other` calendar. 1 January is 1, and `count` may lie
    /// outside the year.
    pub fn recount_in(self, other: Self, year: i32, count: i64) -> i64 {
        self.same_date_in(other, self.year_start(year) + count - 1) - other.year_start(year) + 1
    }

    pub fn year_start(self, year: i32) -> i64 {
        self.month_start(year, 1)
    }

    /// The day number of the first day of a month. Month 13 is January of the next year.
    pub fn month_start(self, year: i32, month: u32) -> i64 {
        let (year, month) = if month > 12 { (year + 1, month - 12) } else { (year, month) };
        self.day_number(Date { year, month, day: 1 })
    }

    pub fn year_of(self, seconds: i64) -> i32 {
        let day = seconds.div_euclid(DAY);
        // Estimate the year from the mean length of 4,000 years, then correct it.
        let mut year = (day * 4000 / (self.year_start(4001) - self.year_start(1))) as i32 + 1;
        while self.year_start(year) > day {
            year -= 1;
        }
        while self.year_start(year + 1) <= day {
            year += 1;
        }
        year
    }

    /// Converts a day number to the day of the year, where 1 January is 1.
    pub fn day_of_year(self, day: i64) -> u32 {
        (day - self.year_start(self.year_of(day * DAY))) as u32 + 1
    }

    pub fn date_of(self, seconds: i64) -> Date {
        let year = self.year_of(seconds);
        let day = seconds.div_euclid(DAY);
        if self == Self::Standard && year == FIRST_GREGORIAN.year && day >= self.day_number(FIRST_GREGORIAN) {
            return Self::Proleptic.date_of(seconds);
        }
        let month = (1..=12).rev().find(|&month| self.month_start(year, month) <= day).unwrap_or(1);
        Date { year, month, day: (day - self.month_start(year, month)) as u32 + 1 }
    }

    /// Formats a time as `2000-01-31`.
    pub fn format_date(self, seconds: i64) -> String {
        self.format(seconds, false)
    }

    /// Formats a time as `2000-01-31T06:00:00`.
    pub fn format_timestamp(self, seconds: i64) -> String {
        self.format(seconds, true)
    }

    /// Formats a time as `2000-01-31`, or as `2000-01-31T06:00:00` if `with_time` is set.
    pub fn format(self, seconds: i64, with_time: bool) -> String {
        let Date { year, month, day } = self.date_of(seconds);
        let date = format!("{year:04}-{month:02}-{day:02}");
        let time = seconds.rem_euclid(DAY);
        if with_time { format!("{date}T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60) } else { date }
    }
}
