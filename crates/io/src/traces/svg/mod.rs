//! Traces drawn in SVG. A drawing's y runs down the page, so it is turned over: the map looks as it was drawn.

mod shapes;
mod style;

use kurbo::Affine;
use ndfm_geometry::Point;
use roxmltree::{Document, Node, ParsingOptions};
use rustc_hash::FxHashMap;
use style::{Paint, Styles};

use super::{Feature, Map, count};
use crate::Fault;
use crate::text::excerpt;

const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";
const XLINK: &str = "http://www.w3.org/1999/xlink";
/// Groups may hold groups, but no drawing nests them deeper.
const DEEPEST: usize = 200;
/// The most elements and points that clones may add up to: a few of them can hold each other a billion times.
const MOST_CLONED: usize = 5_000_000;

/// What an element takes from those around it.
#[derive(Clone, Copy)]
struct Context<'a> {
    transform: Affine,
    layer: Option<&'a str>,
    /// The layer that was asked for, if it holds this one.
    chosen: Option<&'a str>,
    paint: Paint,
    is_clipped: bool,
    depth: usize,
    is_clone: bool,
}

impl<'a> Context<'a> {
    /// The layer that it is chosen by.
    fn chosen_by(&self) -> &'a str {
        self.chosen.or(self.layer).unwrap_or_default()
    }
}

struct SvgReader<'a> {
    /// In lower case.
    wanted: Option<String>,
    text: &'a str,
    /// Where each line of the text ends.
    line_ends: Vec<usize>,
    by_id: FxHashMap<&'a str, Node<'a, 'a>>,
    styles: Styles<'a>,
    map: Map,
    /// The layer of each feature.
    layers: Vec<String>,
    /// Whether each has a fill or a stroke.
    are_painted: Vec<bool>,
    /// The rectangles, circles and ellipses, with the layer of each.
    skipped: Vec<(Node<'a, 'a>, &'a str)>,
    cloned: usize,
}

pub(super) fn parse(text: &str, wanted: Option<&str>) -> Result<Map, Fault> {
    check_nesting(text)?;
    let start = text.len() - text.trim_start().len();
    // Illustrator declares entities.
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&text[start..], options).map_err(|error| {
        Fault::new(format!("it is not valid XML, or was cut short: {error}; save it again"))
    })?;
    let root = document.root_element();
    let mut reader = SvgReader {
        wanted: wanted.map(str::to_lowercase),
        are_painted: Vec::new(),
        text: &text[start..],
        line_ends: text.match_indices('\n').map(|(end, _)| end.saturating_sub(start)).collect(),
        by_id: root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect(),
        styles: Styles::of(root),
        map: Map {
            reading: "SVG".into(),
            columns: ["layer", "id"].map(String::from).into(),
            ..Map::default()
        },
        layers: Vec::new(),
        skipped: Vec::new(),
        cloned: 0,
    };
    let mirror = page_mirror(root);
    let transform = Affine::new([1.0, 0.0, 0.0, -1.0, 0.0, mirror]);
    let paint = reader.styles.first_paint();
    reader.visit(
        root,
        Context { transform, layer: None, chosen: None, paint, is_clipped: false, depth: 0, is_clone: false },
    )?;
    reader.drop_unpainted();

    reader
        .skipped
        .retain(|(_, layer)| wanted.is_none_or(|wanted| wanted.to_lowercase() == layer.to_lowercase()));
    if let Some(&(first, _)) = reader.skipped.first() {
        let doubt = reader.fault(
            first,
            format!(
                "this {} was skipped, with {} more such shapes; convert them to paths if they are traces",
                first.tag_name().name(),
                reader.skipped.len() - 1
            ),
        );
        reader.map.doubts.push(doubt);
    }
    let SvgReader { mut map, layers, .. } = reader;
    map.keep_drawn_layer(&layers, wanted)?;
    map.reading += &format!(
        "; {} in the drawing's units, with y turned into {mirror} − y",
        count(map.features.len(), "shape")
    );
    Ok(map)
}

/// The parser calls itself for each element inside another.
fn check_nesting(text: &str) -> Result<(), Fault> {
    let mut depth: usize = 0;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.split('>').next().is_some_and(|inside| inside.ends_with('/'))
            && !tag.trim_end().ends_with("/>")
        {
            depth += 1;
        }
        if depth > DEEPEST {
            return Err(Fault::new(format!("its elements are nested over {DEEPEST} deep; ungroup them")));
        }
    }
    Ok(())
}

/// The sum of the y of the page's top and bottom. Without a page it is zero.
fn page_mirror(root: Node) -> f64 {
    if let Some(view) = root.attribute("viewBox").and_then(|view| view.parse::<svgtypes::ViewBox>().ok()) {
        return 2.0 * view.y + view.h;
    }
    root.attribute("height").and_then(shapes::length).unwrap_or(0.0)
}

/// A group's name, if it is one of Inkscape's layers or the outermost group that has a name.
fn layer_of<'a>(group: Node<'a, 'a>, around: Option<&'a str>) -> Option<&'a str> {
    let name =
        group.attribute((INKSCAPE, "label")).or(group.attribute("data-name")).or(group.attribute("id"));
    if group.attribute((INKSCAPE, "groupmode")) == Some("layer") { name.or(around) } else { around.or(name) }
}

impl<'a> SvgReader<'a> {
    fn place(&self, node: Node) -> String {
        let start = node.range().start.min(self.text.len());
        format!("line {}", 1 + self.line_ends.partition_point(|&end| end <= start))
    }

    fn fault(&self, node: Node, message: impl Into<String>) -> Fault {
        Fault::at(self.place(node), message)
    }

    fn visit(&mut self, node: Node<'a, 'a>, around: Context<'a>) -> Result<(), Fault> {
        self.cloned += usize::from(around.is_clone);
        if around.depth > DEEPEST || self.cloned > MOST_CLONED {
            return Err(self.fault(node, "its clones hold themselves, or are too many; unlink them"));
        }
        if !node.is_element() || self.styles.hides(node) {
            return Ok(());
        }
        let own = style::transform(node).map_err(|message| self.fault(node, message))?;
        let mut context = Context { transform: around.transform * own, depth: around.depth + 1, ..around };
        context.is_clipped |= self.styles.clips(node);
        context.paint = self.styles.paint(node, around.paint);
        match node.tag_name().name() {
            "svg" | "symbol" if around.depth > 0 && (around.is_clone || node.has_tag_name("svg")) => {
                return Err(self.fault(
                    node,
                    "a drawing or a symbol inside the drawing is not read; ungroup or unlink it",
                ));
            }
            "svg" | "g" | "a" | "switch" => {
                if around.depth > 0 {
                    context.layer = layer_of(node, around.layer);
                    let is_wanted = context.layer.map(str::to_lowercase) == self.wanted;
                    context.chosen = around.chosen.or(context.layer.filter(|_| is_wanted));
                }
                for child in node.children() {
                    self.visit(child, context)?;
                }
            }
            "use" => self.visit_clone(node, context)?,
            "line" | "polyline" | "polygon" | "path" => self.add(node, context)?,
            "rect" | "circle" | "ellipse" if context.paint.shows() => {
                self.skipped.push((node, context.chosen_by()))
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_clone(&mut self, node: Node<'a, 'a>, context: Context<'a>) -> Result<(), Fault> {
        let link = node.attribute((XLINK, "href")).or(node.attribute("href")).unwrap_or_default();
        let original = link.strip_prefix('#').and_then(|id| self.by_id.get(id)).copied();
        let original = original.ok_or_else(|| {
            self.fault(
                node,
                format!("the original {} of this clone is not in the file; unlink it", excerpt(link)),
            )
        })?;
        let shift = shapes::position(node, ["x", "y"]).map_err(|message| self.fault(node, message))?;
        let transform = context.transform * Affine::translate(shift.to_vec2());
        self.visit(original, Context { transform, is_clone: true, ..context })
    }

    fn add(&mut self, node: Node, context: Context) -> Result<(), Fault> {
        let values =
            vec![context.layer.unwrap_or_default().into(), node.attribute("id").unwrap_or_default().into()];
        let mut feature = Feature { place: self.place(node), values, ..Feature::default() };
        for line in shapes::lines(node).map_err(|message| self.fault(node, message))? {
            self.cloned += if context.is_clone { line.len() } else { 0 };
            let placed = line.into_iter().map(|point| context.transform * point);
            feature.lines.push(placed.map(|point| Point::new(point.x, point.y, 0.0)).collect());
        }
        if context.is_clipped
            && self.map.doubts.is_empty()
            && (self.wanted.is_none() || context.chosen.is_some())
        {
            let doubt = "this shape is clipped or masked, and perhaps others, but all were read whole; cut them where they are hidden";
            self.map.doubts.push(self.fault(node, doubt));
        }
        self.map.features.push(feature);
        self.layers.push(context.chosen_by().into());
        self.are_painted.push(context.paint.shows());
        Ok(())
    }

    /// Leaves out what cannot be seen, such as the frame of a page. If that is all, a program left out the paint.
    fn drop_unpainted(&mut self) {
        let unpainted = self.are_painted.iter().filter(|&&is_painted| !is_painted).count();
        if unpainted == 0 || unpainted == self.are_painted.len() {
            return;
        }
        let mut of_features = self.are_painted.iter();
        self.map.features.retain(|_| of_features.next() == Some(&true));
        let mut of_layers = self.are_painted.iter();
        self.layers.retain(|_| of_layers.next() == Some(&true));
        self.map.reading += &format!(", less {} with neither fill nor stroke", count(unpainted, "shape"));
    }
}
