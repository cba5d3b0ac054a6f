//! A model's prediction, as an operator.

use springtime_phenology::{Linear, Model, Progress, Rule};

use super::aggregation::{Aggregation, Day, ResultUnits, StartWalker, Walker};

pub fn model(Model { name, rule }: Model) -> Aggregation {
    let walk: StartWalker = Box::new(move |latitude| match rule {
        Rule::Summed(summed) => Box::new(UntilEvent(summed.walk(latitude))),
        Rule::Linear(line) => Box::new(Averaging { line, sum: 0.0, days: 0.0 }),
    });
    Aggregation {
        needs_latitude: matches!(rule, Rule::Summed(summed) if summed.progress == Progress::ByDayLength),
        ..Aggregation::walked(format!("day of the year by the {name} model"), ResultUnits::Number, walk)
    }
}

struct UntilEvent<IsEvent>(IsEvent);

impl<IsEvent: FnMut(i32, f64) -> bool + Send> Walker for UntilEvent<IsEvent> {
    fn take(&mut self, day: &Day) -> Option<f64> {
        self.0(day.number, day.values.mean()).then_some(day.number.into())
    }

    fn finish(&mut self) -> f64 {
        f64::NAN
    }
}

struct Averaging {
    line: Linear,
    sum: f64,
    days: f64,
}

impl Walker for Averaging {
    fn take(&mut self, day: &Day) -> Option<f64> {
        self.sum += day.values.mean();
        self.days += 1.0;
        None
    }

    fn finish(&mut self) -> f64 {
        self.line.day(self.sum / self.days)
    }
}
