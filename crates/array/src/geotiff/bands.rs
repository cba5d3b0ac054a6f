//! Chooses the bands of a GeoTIFF, and finds their dates.

use super::metadata::Metadata;
use crate::raster_view::{BandChoice, RasterView};

/// A year, month, day, hour, minute and second.
type DateTime = [u32; 6];

#[derive(PartialEq)]
struct FoundDate {
    date: DateTime,
    /// How many fields of `date` the text states.
    field_count: usize,
    text_around: String,
}

pub struct Bands {
    /// The indices of the chosen bands, in order of time if they have dates.
    pub indices: Vec<usize>,
    /// The date of each chosen band, as text. `None` for a constant, and for bands that the caller dates.
    pub dates: Option<Vec<String>>,
}

/// The error is the reason why the file cannot be used.
pub fn choose_bands(view: &RasterView, band_count: usize, metadata: &Metadata) -> Result<Bands, String> {
    let indices = matching_bands(view.band.as_ref(), band_count, metadata)?;
    let is_described = |&band: &usize| band_count > 1 || view.band.is_some() && !metadata.description(band).is_empty();
    let own_dates = |bands: &[usize]| {
        let dates_from = |text_of: &dyn Fn(usize) -> Option<String>| -> Option<Vec<FoundDate>> {
            bands.iter().map(|&band| find_date(&text_of(band)?)).collect()
        };
        dates_from(&|band| metadata.of_band(band, "DATE_TIME").map(String::from))
            .or_else(|| {
                dates_from(&|band| view.band_dates.get(band).filter(|_| view.band_dates.len() == band_count).cloned())
            })
            // The description of a single band is often the file's name, which may only look like a date.
            .or_else(|| dates_from(&|band| is_described(&band).then(|| metadata.description(band).into())))
    };
    let is_constant = match (&view.band, &indices[..]) {
        (Some(BandChoice::Name(name)), &[band]) => metadata.description(band) == name,
        (choice, _) => matches!(choice, Some(BandChoice::Number(_))),
    };
    let dates = match (&view.file_date, indices.len()) {
        (Some(file_date), 1) => {
            let all = own_dates(&Vec::from_iter(0..band_count)).filter(|_| view.band.is_some()).unwrap_or_default();
            let is_finer_than_name = |found: &FoundDate| view.is_named_by_year && matches!(found.field_count, 2 | 3);
            if all.iter().any(|found| found.date != all[0].date || is_finer_than_name(found)) {
                return Err(
                    "its bands have more exact dates than its name, so the chosen band does not stand for the \
                            whole period in the name. In files, write * in place of the date"
                        .into(),
                );
            }
            find_date(file_date).map(|found| vec![found])
        }
        (None, 1) if is_constant => None,
        _ => own_dates(&indices),
    };
    // Some programs repeat the file's name, with its date, in every band.
    let is_one_text = |dates: &[FoundDate]| dates.len() > 1 && dates.iter().all(|found| *found == dates[0]);
    let Some(dates) = dates.filter(|dates| !is_one_text(dates)) else {
        return check_undated_count(view, indices.len()).map(|()| Bands { indices, dates: None });
    };
    let mut dated = Vec::from_iter(dates.into_iter().map(|found| found.date).zip(indices.iter().copied()));
    dated.sort_unstable();
    if let Some(pair) = dated.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        if view.is_only_described {
            return Ok(Bands { indices, dates: None });
        }
        let [first, second] =
            [pair[0].1, pair[1].1].map(|band| format!("{} (\"{}\")", band + 1, metadata.description(band)));
        return Err(format!(
            "the date {} occurs twice, in the bands {first} and {second}. If they are different variables, set band to the name of one",
            &format_date(pair[0].0)[..10]
        ));
    }
    let (dates, indices) = dated.into_iter().map(|(date, band)| (format_date(date), band)).unzip();
    Ok(Bands { indices, dates: Some(dates) })
}

fn check_undated_count(view: &RasterView, count: usize) -> Result<(), String> {
    match view.max_undated_bands {
        _ if count == 1 || view.is_only_described => Ok(()),
        Some(max) if count <= max => Ok(()),
        Some(max) => Err(format!("it has {count} bands, but the period in its name has only {max} steps. Check step")),
        None => Err(format!(
            "its {count} bands have no dates. If they are time steps, set {}step to their length. To read one of them, \
             set the variable's band",
            if view.file_date.is_some() { "" } else { "start to the date of the first, and " }
        )),
    }
}

fn matching_bands(choice: Option<&BandChoice>, band_count: usize, metadata: &Metadata) -> Result<Vec<usize>, String> {
    match choice {
        None => Ok((0..band_count).collect()),
        Some(&BandChoice::Number(number)) if (1..=band_count).contains(&number) => Ok(vec![number - 1]),
        Some(BandChoice::Number(number)) => {
            Err(format!("band is {number}, but the file's bands are numbered from 1 to {band_count}"))
        }
        Some(BandChoice::Name(name)) => {
            let is_match = |&band: &usize| {
                let description = metadata.description(band);
                // Earth Engine puts the number or the date of each image before the name.
                let is_numbered = |(number, rest): (&str, &str)| rest == name && number.parse::<u32>().is_ok();
                description == name
                    || description.split_once('_').is_some_and(is_numbered)
                    || find_date(description).is_some_and(|found| found.text_around == *name)
            };
            let indices = Vec::from_iter((0..band_count).filter(is_match));
            let examples =
                Vec::from_iter((0..band_count.min(8)).map(|band| format!("\"{}\"", metadata.description(band))));
            Some(indices)
                .filter(|indices| !indices.is_empty())
                .ok_or_else(|| format!("no band is called \"{name}\". Its first bands are {}", examples.join(", ")))
        }
    }
}

fn format_date([year, month, day, hour, minute, second]: DateTime) -> String {
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}

/// Finds a date such as 2001-04-23T12:00:00, 20010423, X2001.04.23 or 2001-04, or a text that is only a year.
fn find_date(text: &str) -> Option<FoundDate> {
    let bytes = text.as_bytes();
    let is_digit = |index: usize| bytes.get(index).is_some_and(u8::is_ascii_digit);
    // The end of a range of years, as in the normals of 1981-2010, is not a date.
    let ends_range = |index: usize| index >= 5 && bytes[index - 1] == b'-' && (index - 5..index - 1).all(is_digit);
    let starts_number = |index: usize| is_digit(index) && (index == 0 || !is_digit(index - 1));
    let mut starts = (0..bytes.len()).filter(|&index| starts_number(index) && !ends_range(index));
    starts.find_map(|start| {
        let (fields, length) = date_fields(&text[start..]);
        let around = format!("{}{}", &text[..start], &text[start + length..]);
        let mut date = [0, 1, 1, 0, 0, 0];
        date[..fields.len()].copy_from_slice(&fields);
        let limits = [1700..=2300, 1..=12, 1..=31, 0..=23, 0..=59, 0..=59];
        let is_valid = date.iter().zip(limits).all(|(field, limit)| limit.contains(field));
        (is_valid && (fields.len() > 1 || ["", "X"].contains(&around.as_str()))).then(|| FoundDate {
            date,
            field_count: fields.len(),
            text_around: around.trim_matches(['_', '.', '-', ' ']).into(),
        })
    })
}

/// Reads the fields of a date from the start of `text`, as far as they go. Also returns the bytes that they take.
fn date_fields(text: &str) -> (Vec<u32>, usize) {
    let mut fields = Vec::new();
    let mut length = 0;
    loop {
        let separators: &[char] = match fields.len() {
            0 => &[],
            1 | 2 => &['-', '.', '_', '/'],
            3 => &['T', ' '],
            4 | 5 => &[':'],
            _ => return (fields, length),
        };
        let Some(rest) = text[length..].strip_prefix(separators).or(fields.is_empty().then_some(text)) else {
            return (fields, length);
        };
        let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let widths: &[usize] = match (fields.len(), digits.len()) {
            // A number before a letter, as in 2001_2m, belongs to a name. T and z start a time and a zone.
            _ if after.starts_with(|next: char| next.is_alphabetic() && !"TzZ".contains(next)) => {
                return (fields, length);
            }
            (0, 4) => &[4],
            (0, 6) => &[4, 2],
            (0, 8) => &[4, 2, 2],
            (3, 6) => &[2, 2, 2],
            (1.., 1 | 2) => &[digits.len()],
            _ => return (fields, length),
        };
        let mut remaining = digits;
        for &width in widths {
            fields.extend(remaining[..width].parse::<u32>());
            remaining = &remaining[width..];
        }
        length = text.len() - after.len();
    }
}
