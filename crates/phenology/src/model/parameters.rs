//! A model's parameters: their names, their roles, and their default bounds for fitting.

use super::recurrence::Recurrence;

/// The role of a parameter, for code outside the model's recurrence. [`Recurrence::advance`] defines "progress".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterRole {
    /// The first day of accumulation.
    Start,
    /// The number of days from the first day of accumulation to the last. Without it, the last day is 31 December.
    Length,
    /// A parameter of the recurrence, such as a temperature threshold.
    Shape,
    /// The forcing requirement (F in most models): the progress at which the event happens.
    Requirement,
    /// A model without a forcing requirement predicts the day as intercept + slope × the progress on its last day.
    Intercept,
    Slope,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub role: ParameterRole,
    /// The default bounds of a fit, given the median observed day.
    pub bounds: fn(f64) -> (f64, f64),
}

/// The definition of a model, without values for its parameters.
#[derive(Debug)]
pub struct ModelKind {
    /// The name in recipes.
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Builds the recurrence from the values of the `Shape` parameters, in their order in `parameters`.
    pub recurrence: fn(&[f64]) -> Box<dyn Recurrence>,
    /// Set if the model contains a simpler one, from whose best fit a second search starts.
    pub simpler: Option<SimplerModel>,
}

/// The simpler model that remains when one parameter is at its lower bound.
#[derive(Debug)]
pub struct SimplerModel {
    pub switch: &'static str,
    /// The parameters that then have no effect.
    pub unused: &'static [&'static str],
}

impl ModelKind {
    /// The index of the parameter with this role.
    pub fn index_of(&self, role: ParameterRole) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.role == role)
    }
}

/// A model with a value for each of its parameters.
#[derive(Clone, Debug)]
pub struct Model {
    pub kind: &'static ModelKind,
    pub values: Vec<f64>,
}

impl Model {
    pub fn value(&self, role: ParameterRole) -> Option<f64> {
        Some(self.values[self.kind.index_of(role)?])
    }

    pub fn recurrence(&self) -> Box<dyn Recurrence> {
        let parameters = self.kind.parameters.iter().zip(&self.values);
        let shape = parameters.filter(|(parameter, _)| parameter.role == ParameterRole::Shape).map(|(_, &value)| value);
        (self.kind.recurrence)(&Vec::from_iter(shape))
    }

    /// The first day of accumulation. 1 is 1 January, and 0 or less is in the year before.
    pub fn first_day(&self) -> i32 {
        self.value(ParameterRole::Start).map_or(1, |start| start.ceil() as i32)
    }

    /// The last day of accumulation, or `None` if the model runs to the end of the year.
    pub fn last_day(&self) -> Option<i32> {
        Some((self.value(ParameterRole::Start)? + self.value(ParameterRole::Length)?).floor() as i32)
    }

    /// The intercept and slope of a model that has no forcing requirement.
    pub fn intercept_and_slope(&self) -> Option<(f64, f64)> {
        self.value(ParameterRole::Intercept).zip(self.value(ParameterRole::Slope))
    }
}
