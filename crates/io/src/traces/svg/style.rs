//! What an SVG element's style says of where it is, and whether it is shown.

use kurbo::Affine;
use roxmltree::Node;

use crate::text::excerpt;

/// The selectors of a drawing's style sheets that hide elements, such as the `.st3` of a hidden layer in Illustrator.
pub(super) struct Styles<'a> {
    hiding: Vec<&'a str>,
}

impl<'a> Styles<'a> {
    pub fn of(root: Node<'a, 'a>) -> Self {
        let sheets =
            root.descendants().filter(|node| node.has_tag_name("style")).flat_map(|node| node.children());
        let rules = sheets.filter_map(|node| node.text()).flat_map(|sheet| sheet.split('}'));
        let mut hiding = Vec::new();
        for (selectors, declarations) in rules.filter_map(|rule| rule.split_once('{')) {
            if is_hiding(|name| declared(declarations, name)) {
                hiding.extend(selectors.split(',').map(str::trim));
            }
        }
        Self { hiding }
    }

    pub fn hides(&self, node: Node) -> bool {
        let classes = node.attribute("class").unwrap_or_default();
        let selects = |selector: &&str| match selector.split_at_checked(1) {
            Some((".", class)) => classes.split_whitespace().any(|own| own == class),
            Some(("#", id)) => node.attribute("id") == Some(id),
            _ => false,
        };
        let style = node.attribute("style").unwrap_or_default();
        is_hiding(|name| declared(style, name).or(node.attribute(name))) || self.hiding.iter().any(selects)
    }
}

fn is_hiding<'a>(property: impl Fn(&str) -> Option<&'a str>) -> bool {
    property("display") == Some("none") || property("visibility") == Some("hidden")
}

/// A property's value among declarations such as `fill:none;stroke:red`.
fn declared<'a>(declarations: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = declarations.split(';').filter_map(|declaration| declaration.split_once(':'));
    pairs.rfind(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
}

/// An element's own transform.
pub(super) fn transform(node: Node) -> Result<Affine, String> {
    let style = node.attribute("style").unwrap_or_default();
    if declared(style, "transform").is_some_and(|value| value != "none")
        || node.has_attribute("transform-origin")
    {
        return Err("a transform in CSS is not read; save the drawing as plain SVG".into());
    }
    let text = node.attribute("transform").unwrap_or_default();
    let svgtypes::Transform { a, b, c, d, e, f } =
        text.parse().map_err(|_| format!("the transform {} is not valid; correct it", excerpt(text)))?;
    Ok(Affine::new([a, b, c, d, e, f]))
}
