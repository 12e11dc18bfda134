//! Reading typed values from a case, each error with its key.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use ndfm::{Bounds, Condition, Field, GroupKey};
use ndfm_io::text::{excerpt, invisible_in};
use toml::Value;

use super::document::Document;
use super::given_mesh::GivenMesh;
use crate::expression::{Expression, Ground, Heights};
use crate::{Failure, suggest};

pub(crate) type Read<T> = Result<T, Failure>;

/// A value of the case, with the dotted key that leads to it.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    pub document: &'a Document,
    pub key: String,
    pub value: &'a Value,
}

impl<'a> Node<'a> {
    pub fn root(document: &'a Document) -> Self {
        Self { document, key: String::new(), value: &document.root }
    }

    fn child(&self, name: impl Display, value: &'a Value) -> Self {
        let key = if self.key.is_empty() { name.to_string() } else { format!("{}.{name}", self.key) };
        Self { key, value, ..*self }
    }

    /// An error of this value. Text that looks right but is not gets its cause named.
    pub fn error(&self, message: impl Display) -> Failure {
        match self.value.as_str().filter(|text| !text.contains('\n')).and_then(invisible_in) {
            Some(invisible) => {
                self.document.error(&self.key, format!("{message}; the text holds {invisible}"))
            }
            None => self.document.error(&self.key, message),
        }
    }

    /// `code` is what programs know the warning by. The manual lists each, and none may change.
    pub fn warn(&self, code: &'static str, message: impl Display) {
        self.document.warnings.push((code, format!("{}: {message}", self.key)));
    }

    pub fn expected<T>(&self, what: &str) -> Read<T> {
        Err(self.error(format!("expected {what}, but found {}", excerpt(&self.value.to_string()))))
    }

    /// The entries of a table.
    pub fn entries(&self) -> Read<Vec<(&'a str, Self)>> {
        let Value::Table(table) = self.value else { return self.expected("a table of keys") };
        Ok(table.iter().map(|(name, value)| (name.as_str(), self.child(name, value))).collect())
    }

    /// Requires a table with none but the known keys.
    pub fn allow(&self, known: &[&str]) -> Read<&Self> {
        match self.entries()?.into_iter().find(|(name, _)| !known.contains(name)) {
            Some((name, node)) => {
                Err(node.error(format!("unknown key {}; {}", excerpt(name), suggest(name, known))))
            }
            None => Ok(self),
        }
    }

    pub fn get(&self, name: &str) -> Option<Self> {
        Some(self.child(name, self.value.get(name)?))
    }

    pub fn require(&self, name: &str) -> Read<Self> {
        self.get(name).ok_or_else(|| self.error(format!("`{name}` is missing; add it")))
    }

    /// Reads a key if it is there.
    pub fn optional<T>(&self, name: &str, read: impl FnOnce(&Self) -> Read<T>) -> Read<Option<T>> {
        self.get(name).as_ref().map(read).transpose()
    }

    /// The one of these keys that is there.
    pub fn one_of(&self, names: &[&'static str]) -> Read<(&'static str, Self)> {
        let mut present = names.iter().filter_map(|&name| Some((name, self.get(name)?)));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some((a, _)), Some((b, node))) => {
                Err(node.error(format!("`{a}` and `{b}` exclude each other; keep one")))
            }
            _ => Err(self.error(format!("give one of {}", names.join(", ")))),
        }
    }

    /// Refuses keys that would have no effect beside `chosen`.
    pub fn refuse(&self, names: &[&str], chosen: &str) -> Read<()> {
        names
            .iter()
            .find_map(|name| self.get(name))
            .map_or(Ok(()), |node| Err(node.error(format!("it has no meaning with {chosen}; remove it"))))
    }

    pub fn list(&self) -> Read<Vec<Self>> {
        let Value::Array(items) = self.value else { return self.expected("a list in [brackets]") };
        Ok(items.iter().enumerate().map(|(index, value)| self.child(index, value)).collect())
    }

    pub fn each<T>(&self, read: impl FnMut(&Self) -> Read<T>) -> Read<Vec<T>> {
        self.list()?.iter().map(read).collect()
    }

    /// The tables of a `[[name]]` list, if there are any.
    pub fn tables(&self, name: &str) -> Read<Vec<Self>> {
        match self.get(name) {
            Some(node) if node.value.is_table() => {
                Err(node
                    .error(format!("this is a list; head each entry [[{}]], with double brackets", node.key)))
            }
            node => node.map_or(Ok(Vec::new()), |node| node.list()),
        }
    }

    pub fn text(&self) -> Read<&'a str> {
        self.refuse_supplied()?;
        self.value.as_str().map_or_else(|| self.expected("text in quotes"), Ok)
    }

    /// Text, or a whole number written without quotes.
    pub fn name(&self) -> Read<String> {
        self.value.as_integer().map_or_else(|| self.text().map(Into::into), |number| Ok(number.to_string()))
    }

    pub fn flag(&self) -> Read<bool> {
        self.value.as_bool().map_or_else(|| self.expected("true or false"), Ok)
    }

    pub fn choice<T: Clone>(&self, options: &[(&str, T)]) -> Read<T> {
        let text = self.text()?;
        if let Some((_, chosen)) = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            return Ok(chosen.clone());
        }
        let names: Vec<&str> = options.iter().map(|&(name, _)| name).collect();
        Err(self.error(format!(
            "{} is not one of {}; {}",
            excerpt(text),
            names.join(", "),
            suggest(text, &names)
        )))
    }

    /// A path, taken from the case file's folder.
    pub fn path(&self) -> Read<PathBuf> {
        let path = self.document.path.parent().unwrap_or("".as_ref()).join(self.text()?);
        self.document.inputs.push(path.clone());
        self.document.paths.push((self.key.clone(), path.clone()));
        Ok(path)
    }

    pub fn group(&self) -> Read<GroupKey> {
        match self.value.as_integer() {
            Some(tag) => Ok(GroupKey::Tag(tag)),
            None => Ok(GroupKey::Name(self.text()?.into())),
        }
    }

    pub fn expression(&self, variables: &[&str]) -> Read<Expression> {
        self.refuse_supplied()?;
        match self.value {
            Value::Integer(number) => Ok(Expression::number(*number as f64)),
            Value::Float(number) => Ok(Expression::number(*number)),
            Value::String(text) => Expression::parse(text, variables, &self.document.constants)
                .map_err(|fault| self.error(fault)),
            _ => self.expected("a number, or an expression in quotes"),
        }
    }

    /// An expression whose first variables are x and y, and which may name some surfaces.
    pub fn over(&self, heights: &Heights, variables: &[&str]) -> Read<Expression> {
        let Value::String(text) = self.value else { return self.expression(variables) };
        self.refuse_supplied()?;
        Expression::parse_over(text, variables, &self.document.constants, heights)
            .map_err(|fault| self.error(fault))
    }

    /// A finite number, or an expression without variables.
    pub fn number(&self) -> Read<f64> {
        let value = self.expression(&[])?.value(&[]);
        if value.is_finite() { Ok(value) } else { self.expected("a finite number") }
    }

    /// What lengths or times are multiplied by.
    pub fn factor(&self) -> Read<f64> {
        match self.number()? {
            factor if factor > 0.0 => Ok(factor),
            _ => self.expected("a positive factor"),
        }
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, most: usize) -> Read<usize> {
        let number = self.number()?;
        if number.fract() != 0.0 || !(1.0..=most as f64).contains(&number) {
            return self.expected(&format!("a whole number from 1 to {most}"));
        }
        Ok(number as usize)
    }

    /// That of some random numbers.
    pub fn seed(&self) -> Read<u64> {
        let seed = self.value.as_integer().and_then(|seed| u64::try_from(seed).ok());
        seed.map_or_else(|| self.expected("a whole number from 0"), Ok)
    }

    /// A list of so many numbers.
    pub fn numbers(&self, count: usize, what: &str) -> Read<Vec<f64>> {
        let numbers = self.each(Self::number)?;
        if numbers.len() == count { Ok(numbers) } else { self.expected(&format!("{count} {what}")) }
    }

    /// In 3D its z may name a surface.
    pub fn point(&self, dimension: usize) -> Read<Vec<f64>> {
        if let (3, Some([_, _, Value::String(_)])) = (dimension, self.value.as_array().map(Vec::as_slice)) {
            let entries = self.list()?;
            let [x, y] = [entries[0].number()?, entries[1].number()?];
            let z = entries[2].height()?([x, y]);
            return if z.is_finite() { Ok(vec![x, y, z]) } else { entries[2].expected("a finite number") };
        }
        self.numbers(dimension, &format!("coordinates, as the mesh is {dimension}D"))
    }

    pub fn points<const N: usize>(&self) -> Read<Vec<[f64; N]>> {
        self.each(|point| point.point(N).map(|coordinates| std::array::from_fn(|axis| coordinates[axis])))
    }

    /// An expression whose variables are x, y, z and then `more`.
    pub fn spatial(&self, dimension: usize, more: &[&str]) -> Read<Expression> {
        let expression = self.in_space(more)?;
        self.warn_of(&expression, dimension, more == ["t"]);
        Ok(expression)
    }

    /// The same without its warnings.
    pub fn in_space(&self, more: &[&str]) -> Read<Expression> {
        let surfaces = &self.document.surfaces;
        let draped =
            self.document.mesh.get().map_or_else(|| surfaces.clone(), |given| surfaces.on(&given.mesh));
        self.over(&draped, &[&["x", "y", "z"], more].concat())
    }

    /// A variable's name, or an empty one if the case has given that name to a parameter or a surface.
    pub fn unless_taken(&self, name: &'static str) -> &'static str {
        let parameters = self.document.constants.iter().map(|(own, _)| own.as_str());
        if parameters.chain(self.document.surfaces.names()).any(|own| own == name) { "" } else { name }
    }

    /// Warns of each way in which the mesh may not follow an expression in space.
    pub fn warn_of(&self, expression: &Expression, dimension: usize, has_time: bool) {
        if dimension == 2 && expression.uses(2) {
            self.warn("z_in_2d", "z is 0 throughout a 2D mesh; its second coordinate is y");
        }
        if let Some(given) = self.document.mesh.get().filter(|_| expression.varies_in_space()) {
            for (code, text) in expression.doubts(given.mesh.domain_box(), has_time) {
                self.warn(code, text);
            }
        }
    }

    pub fn given_mesh(&self) -> &GivenMesh {
        self.document.mesh.get().expect("the mesh is read before any field")
    }

    /// Makes sure that the files which this key names can be read.
    pub fn afford_files(&self, paths: &[impl AsRef<Path>]) -> Read<()> {
        self.document.budget.check_files(paths).map_err(|fault| self.error(fault))
    }

    /// Counts the fractures that this key is about to make, with the corners of their segments or polygons.
    pub fn afford_fractures(&self, fractures: f64, corners: f64) -> Read<()> {
        self.document.budget.take_fractures(fractures, corners).map_err(|error| self.error(error))
    }

    /// The box that fields and conditions range over.
    pub fn domain(&self) -> Bounds {
        self.given_mesh().mesh.domain_box()
    }

    /// What fields are laid over.
    pub fn ground(&self) -> Ground {
        let tolerance =
            Self::root(self.document).get("method").and_then(|method| method.get("tolerance")?.number().ok());
        Ground { domain: self.domain(), largest_cell: self.given_mesh().largest_cell(), tolerance }
    }

    fn refuse_supplied(&self) -> Read<()> {
        let supplied = &self.document.supplied;
        if supplied.fields.contains_key(&self.key) || supplied.contents.contains_key(&self.key) {
            let kind = self.value.as_str().unwrap_or_default();
            return Err(self.error(format!("{kind} has no meaning here; give a number, or text")));
        }
        Ok(())
    }

    /// The field that a program gave in its place.
    pub fn supplied_field(&self) -> Option<Field> {
        self.document.supplied.fields.get(&self.key).map(|make| make(self.given_mesh().mesh.dimension()))
    }

    /// The content that a program gave in the place of a file.
    pub fn supplied_content(&self) -> Option<&'a [u8]> {
        self.document.supplied.contents.get(&self.key).map(Vec::as_slice)
    }

    pub fn condition(&self, dimension: usize) -> Read<Condition> {
        let expression = self.spatial(dimension, &[])?;
        if !expression.is_condition() {
            return self.expected("a condition, such as \"y < 10 and x > 0\"");
        }
        Ok(expression.into_condition(self.domain()))
    }
}
