//! The aggregation of each operator.

use super::aggregation::Aggregation;
use super::chill::chill_sum;
use super::models::prediction;
use super::{statistics, thresholds};
use crate::request::{FeatureOperator, Operator};

impl Aggregation {
    pub fn of(operator: &FeatureOperator) -> Self {
        match *operator {
            FeatureOperator::Statistic(operator) => Self::of_statistic(operator),
            FeatureOperator::DegreeDays(formula) => thresholds::degree_days(formula),
            FeatureOperator::DaysAbove { threshold } => thresholds::days_above(threshold),
            FeatureOperator::DaysBelow { threshold } => thresholds::days_below(threshold),
            FeatureOperator::DayReached { degree_days, total } => {
                thresholds::day_reached(thresholds::degree_days(degree_days), total)
            }
            FeatureOperator::Chill(kind) => chill_sum(kind),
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
