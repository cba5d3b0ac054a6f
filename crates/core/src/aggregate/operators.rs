//! The aggregation of each operator.

use super::aggregation::{Aggregation, Event};
use super::hourly::{Totals, hourly_sum};
use super::models::prediction;
use super::{statistics, thresholds};
use crate::request::{FeatureOperator, Operator};

impl Aggregation {
    pub fn of(operator: &FeatureOperator) -> Self {
        match *operator {
            FeatureOperator::Statistic(operator) => Self::of_statistic(operator),
            FeatureOperator::DegreeDays(formula) => thresholds::degree_days(formula),
            FeatureOperator::MeanOfPair => statistics::mean_of_days(),
            FeatureOperator::Days(summary, comparison) => thresholds::summarise_days(summary, comparison),
            FeatureOperator::DayReached { ref summed, total, is_continuous } => {
                let summed = match **summed {
                    FeatureOperator::Hourly(model) => hourly_sum(model, Totals::AfterEachDay),
                    ref other => Self::of(other),
                };
                thresholds::day_reached(summed, Event { counts_from_result_year: is_continuous, ..Event::at(total) })
            }
            FeatureOperator::Hourly(model) => hourly_sum(model, Totals::AtTheEnd),
            FeatureOperator::Model(ref model) => prediction(model),
        }
    }

    pub fn of_statistic(operator: Operator) -> Self {
        match operator {
            Operator::Mean => statistics::mean(),
            Operator::Sum => statistics::sum(),
            Operator::Min => statistics::min(),
            Operator::Max => statistics::max(),
            Operator::Median => statistics::median(),
        }
    }
}
