//! From the values that `_case.py` makes of a dict to the table that a case is read from. No key is named here.

use std::sync::Arc;

use ndfm_case::Supplied;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use toml::{Table, Value};

use crate::bytes;
use crate::caller::Caller;

pub struct Converter<'a> {
    pub caller: &'a Caller,
    pub supplied: Supplied,
}

impl Converter<'_> {
    /// `prefix` is the dict's dotted key, and a dot.
    pub fn table(&mut self, dict: &Bound<PyDict>, prefix: &str) -> PyResult<Table> {
        let mut table = Table::new();
        for (name, entry) in dict {
            let name: String = name.extract()?;
            let value = self.value(&entry, &format!("{prefix}{name}"))?;
            table.insert(name, value);
        }
        Ok(table)
    }

    fn value(&mut self, object: &Bound<PyAny>, key: &str) -> PyResult<Value> {
        if let Ok(dict) = object.cast::<PyDict>() {
            return Ok(Value::Table(self.table(dict, &format!("{key}."))?));
        }
        if let Ok(list) = object.cast::<PyList>() {
            let entries =
                list.iter().enumerate().map(|(index, entry)| self.value(&entry, &format!("{key}.{index}")));
            return Ok(Value::Array(entries.collect::<PyResult<_>>()?));
        }
        Ok(if object.is_instance_of::<PyBool>() {
            Value::Boolean(object.extract()?)
        } else if object.is_instance_of::<PyInt>() {
            Value::Integer(object.extract()?)
        } else if object.is_instance_of::<PyFloat>() {
            Value::Float(object.extract()?)
        } else if object.is_instance_of::<PyString>() {
            Value::String(object.extract()?)
        } else {
            self.beyond_toml(object, key.into())?
        })
    }

    /// An array, a function or a file's content, each a tuple that begins with its kind.
    fn beyond_toml(&mut self, tuple: &Bound<PyAny>, key: String) -> PyResult<Value> {
        let kind: String = tuple.get_item(0)?.extract()?;
        let payload = tuple.get_item(1)?;
        let numbers: Vec<Value> = match kind.as_str() {
            "reals" => bytes::reals(payload.extract()?).into_iter().map(Value::Float).collect(),
            "integers" => bytes::integers(payload.extract()?).into_iter().map(Value::Integer).collect(),
            "a function" => {
                let caller = self.caller.clone();
                let number = payload.extract()?;
                self.supplied.fields.insert(key, Arc::new(move |dimension| caller.field(number, dimension)));
                return Ok(Value::String(kind));
            }
            _ => {
                self.supplied.contents.insert(key, payload.extract::<&[u8]>()?.to_vec());
                return Ok(Value::String(kind));
            }
        };
        self.supplied.arrays.insert(key);
        let shape: Vec<usize> = tuple.get_item(2)?.extract()?;
        Ok(nested(&mut numbers.into_iter(), &shape))
    }
}

fn nested(numbers: &mut impl Iterator<Item = Value>, shape: &[usize]) -> Value {
    match shape {
        [] => numbers.next().unwrap_or(Value::Float(f64::NAN)),
        [length, rest @ ..] => Value::Array((0..*length).map(|_| nested(numbers, rest)).collect()),
    }
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Boolean(flag) => flag.into_bound_py_any(py),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Datetime(date) => date.to_string().into_bound_py_any(py),
        Value::Array(list) => {
            list.iter().map(|entry| to_python(py, entry)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Table(table) => {
            let dict = PyDict::new(py);
            for (name, entry) in table {
                dict.set_item(name, to_python(py, entry)?)?;
            }
            Ok(dict.into_any())
        }
    }
}
