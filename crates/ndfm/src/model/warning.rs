/// A reason to doubt a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Warning {
    /// What programs know it by. The manual lists each, and none may change.
    pub code: &'static str,
    /// The doubt and its remedy, for people.
    pub text: String,
}

impl Warning {
    pub fn new(code: &'static str, text: impl Into<String>) -> Self {
        Self { code, text: text.into() }
    }
}
