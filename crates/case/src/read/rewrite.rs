//! A case's text with other values in it, to be run from any folder.

use toml::Value;

use super::document::Document;

impl Document {
    /// With a value for each of some dotted keys that it has, and with whole paths to the files that it reads. Its comments stay, unless
    /// a key was overridden. None if it has what TOML cannot hold.
    pub fn rewritten(&self, mut values: Vec<(String, Value)>) -> Option<String> {
        let supplied = &self.supplied;
        if !(supplied.fields.is_empty() && supplied.contents.is_empty()) {
            return None;
        }
        for (key, path) in self.paths.entries() {
            values.push((key, std::path::absolute(path).ok()?.to_str()?.into()));
        }
        values.sort_by(|a, b| a.0.cmp(&b.0));
        values.dedup_by(|a, b| a.0 == b.0);
        if let Some(text) = self.plain_text() {
            return self.edited(text, &values);
        }

        let mut root = self.root.clone();
        for (key, value) in values {
            let mut place = &mut root;
            for part in key.split('.') {
                place = if place.is_array() {
                    place.get_mut(part.parse::<usize>().ok()?)?
                } else {
                    place.get_mut(part)?
                };
            }
            *place = value;
        }
        toml::to_string(&root).ok()
    }

    fn edited(&self, text: &str, values: &[(String, Value)]) -> Option<String> {
        let mut edits = Vec::new();
        for (key, value) in values {
            let spelt = value.as_float().map_or_else(|| value.to_string(), |number| format!("{number:?}"));
            edits.push((self.span(key)?, spelt));
        }
        edits.sort_by_key(|(span, _)| span.start);
        let mut text = text.to_owned();
        for (span, spelt) in edits.into_iter().rev() {
            text.replace_range(span, &spelt);
        }
        Some(text)
    }
}
