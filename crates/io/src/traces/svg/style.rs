//! What an SVG element's style says of where it is, and whether it is shown.

use kurbo::Affine;
use roxmltree::Node;

use crate::text::excerpt;

/// The fills that leave a page blank. A white stroke is no such thing, since traces are drawn so on photographs.
const BLANK: [&str; 5] = ["none", "transparent", "white", "#fff", "#ffffff"];

/// The rules of a drawing's style sheets, such as the `.st3` that hides a layer in Illustrator.
pub(super) struct Styles<'a> {
    /// Each selector, with its declarations.
    rules: Vec<(&'a str, &'a str)>,
}

/// Whether an element is filled and stroked. It takes both from those around it.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    has_fill: bool,
    has_stroke: bool,
    has_fill_opacity: bool,
    has_stroke_opacity: bool,
    has_stroke_width: bool,
}

impl Paint {
    pub fn shows(self) -> bool {
        self.has_fill && self.has_fill_opacity
            || self.has_stroke && self.has_stroke_opacity && self.has_stroke_width
    }
}

impl<'a> Styles<'a> {
    pub fn of(root: Node<'a, 'a>) -> Self {
        let sheets =
            root.descendants().filter(|node| node.has_tag_name("style")).flat_map(|node| node.children());
        let written = sheets.filter_map(|node| node.text()).flat_map(|sheet| sheet.split('}'));
        let mut rules = Vec::new();
        for (selectors, declarations) in written.filter_map(|rule| rule.split_once('{')) {
            rules.extend(selectors.split(',').map(|selector| (selector.trim(), declarations)));
        }
        Self { rules }
    }

    /// The value that an element itself has. Its own style comes first, then the sheets, and then its attribute.
    fn property(&self, node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
        let classes = node.attribute("class").unwrap_or_default();
        let selects = |selector: &str| match selector.split_at_checked(1) {
            Some((".", class)) => classes.split_whitespace().any(|own| own == class),
            Some(("#", id)) => node.attribute("id") == Some(id),
            _ => selector == "*" || node.has_tag_name(selector),
        };
        let mut rules = self.rules.iter().rev().filter(|(selector, _)| selects(selector));
        declared(node.attribute("style").unwrap_or_default(), name)
            .or_else(|| rules.find_map(|(_, declarations)| declared(declarations, name)))
            .or(node.attribute(name))
    }

    pub fn hides(&self, node: Node<'a, 'a>) -> bool {
        self.property(node, "display") == Some("none")
            || matches!(self.property(node, "visibility"), Some("hidden" | "collapse"))
            || self.property(node, "opacity").is_some_and(is_zero)
    }

    pub fn clips(&self, node: Node<'a, 'a>) -> bool {
        ["clip-path", "mask"]
            .iter()
            .any(|name| self.property(node, name).is_some_and(|value| value != "none"))
    }

    /// That of the page. A selector of several parts is not followed, so if one sets a stroke, anything may have it.
    pub fn first_paint(&self) -> Paint {
        let is_compound =
            |selector: &str| selector.chars().skip(1).any(|c| !c.is_alphanumeric() && !"-_".contains(c));
        let mut compound = self.rules.iter().filter(|(selector, _)| is_compound(selector));
        Paint {
            has_fill: true,
            has_stroke: compound.any(|(_, declarations)| declared(declarations, "stroke").is_some()),
            has_fill_opacity: true,
            has_stroke_opacity: true,
            has_stroke_width: true,
        }
    }

    pub fn paint(&self, node: Node<'a, 'a>, around: Paint) -> Paint {
        let is_set = |name, blank: &[&str], inherited| match self.property(node, name) {
            None | Some("inherit") => inherited,
            Some(value) => !blank.contains(&value.to_lowercase().as_str()) && !is_clear(value),
        };
        let is_above_zero = |name, inherited| match self.property(node, name) {
            None | Some("inherit") => inherited,
            Some(value) => !is_zero(value),
        };
        Paint {
            has_fill_opacity: is_above_zero("fill-opacity", around.has_fill_opacity),
            has_stroke_opacity: is_above_zero("stroke-opacity", around.has_stroke_opacity),
            has_stroke_width: is_above_zero("stroke-width", around.has_stroke_width),
            has_fill: is_set("fill", &BLANK, around.has_fill),
            has_stroke: is_set("stroke", &BLANK[..2], around.has_stroke),
        }
    }
}

fn is_clear(colour: &str) -> bool {
    colour.parse::<svgtypes::Color>().is_ok_and(|colour| colour.alpha == 0)
}

fn is_zero(value: &str) -> bool {
    value.parse::<svgtypes::Length>().is_ok_and(|length| length.number == 0.0)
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
