//! Reads GDAL's metadata: the XML in which a file states the scale, units and description of each band.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The items of the file (without a band) and of each band, by name or by role.
#[derive(Default)]
pub struct Metadata(HashMap<(Option<usize>, String), String>);

impl Metadata {
    /// Returns `None` if the XML is malformed.
    pub fn parse(xml: &str) -> Option<Self> {
        let mut items = HashMap::new();
        let mut reader = Reader::from_str(xml);
        loop {
            match reader.read_event().ok()? {
                Event::Start(item) if item.name().as_ref() == "Item" => {
                    let text = &xml[range_to_usize(reader.read_to_end(item.name()).ok()?)];
                    let band = attribute(&item, "sample").map(|index| index.parse()).transpose().ok()?;
                    // Only an item with the role "scale" is applied by GDAL, so a role must not be confused with a name.
                    let key = attribute(&item, "role").map(|role| format!("role {role}")).or(attribute(&item, "name"));
                    // GDAL escapes the text twice.
                    let text = unescape(&unescape(text.trim()));
                    items.insert((band, key.unwrap_or_default()), text);
                }
                Event::Eof => return Some(Self(items)),
                _ => {}
            }
        }
    }

    /// Returns a band's item, unless it is empty.
    pub fn of_band(&self, band: usize, key: &str) -> Option<&str> {
        self.get(Some(band), key)
    }

    /// Returns the first of the items that the band has, or else the first that the file has.
    pub fn of_band_or_file(&self, band: usize, keys: &[&str]) -> Option<&str> {
        [Some(band), None].into_iter().find_map(|owner| keys.iter().find_map(|key| self.get(owner, key)))
    }

    pub fn description(&self, band: usize) -> &str {
        self.of_band(band, "role description").unwrap_or_default()
    }

    fn get(&self, band: Option<usize>, key: &str) -> Option<&str> {
        self.0.get(&(band, key.into())).map(String::as_str).filter(|text| !text.is_empty())
    }
}

fn range_to_usize(range: std::ops::Range<u64>) -> std::ops::Range<usize> {
    range.start as usize..range.end as usize
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    Some(element.try_get_attribute(name).ok()??.value.into())
}

fn unescape(text: &str) -> String {
    quick_xml::escape::unescape(text).map_or_else(|_| text.into(), String::from)
}
